//! Naming sets of responses in settings.

use engine::{Error, Result};
use responses::{Cell, Layout};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The responses that meet all the conditions given.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cells {
    /// One or several of the target's shocks. Default: all.
    pub shock: Option<Names>,
    /// One or several of the target's variables. Default: all.
    pub variable: Option<Names>,
    /// The horizons; impact is 0. Default: all.
    #[serde(alias = "horizon")]
    pub horizons: Option<Horizons>,
}

/// One name or several.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name or a list of names")]
pub enum Names {
    /// One.
    One(String),
    /// Several.
    Several(Vec<String>),
}

/// Some horizons.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a horizon, a list of them, or { from, to }"
)]
pub enum Horizons {
    /// One.
    One(usize),
    /// Several.
    Several(Vec<usize>),
    /// A range, with both ends.
    Range {
        /// Default: impact.
        from: Option<usize>,
        /// Default: the last.
        to: Option<usize>,
    },
}

impl Horizons {
    fn holds(&self, horizon: usize) -> bool {
        match self {
            Self::One(one) => *one == horizon,
            Self::Several(several) => several.contains(&horizon),
            Self::Range { from, to } => {
                (from.unwrap_or(0)..=to.unwrap_or(horizon)).contains(&horizon)
            }
        }
    }
}

/// The position of `name` among the target's shocks or variables, which `what` names.
pub fn find(name: &str, known: &[String], what: &str, key: &str) -> Result<usize> {
    known.iter().position(|each| each == name).ok_or_else(|| {
        Error::bad_input(format!("the target has no {what} `{name}`"))
            .suggest(name, known)
            .at_key(key)
    })
}

fn flags(names: Option<&Names>, known: &[String], what: &str, key: &str) -> Result<Vec<bool>> {
    let names = match names {
        None => return Ok(vec![true; known.len()]),
        Some(Names::One(name)) => std::slice::from_ref(name),
        Some(Names::Several(names)) => names,
    };
    let mut flags = vec![false; known.len()];
    for name in names {
        flags[find(name, known, what, key)?] = true;
    }
    Ok(flags)
}

/// For each position of `layout`, whether any entry of the setting `key` names it.
pub fn named(list: &[Cells], layout: &Layout, key: &str) -> Result<Vec<bool>> {
    let mut named = vec![false; layout.len()];
    for (index, cells) in list.iter().enumerate() {
        let key = format!("{key}.{index}");
        let shocks = flags(cells.shock.as_ref(), &layout.shocks, "shock", &key)?;
        let variables = flags(cells.variable.as_ref(), &layout.variables, "variable", &key)?;
        if let Some(horizons @ (Horizons::One(_) | Horizons::Several(_))) = &cells.horizons
            && !(0..=layout.horizon).any(|horizon| horizons.holds(horizon))
        {
            return Err(Error::bad_input("the target has none of these horizons")
                .remedy(format!("name some from 0 to {}", layout.horizon))
                .at_key(key));
        }
        for (named, cell) in named.iter_mut().zip(layout.cells()) {
            *named |= shocks[cell.shock]
                && variables[cell.variable]
                && cells
                    .horizons
                    .as_ref()
                    .is_none_or(|horizons| horizons.holds(cell.horizon));
        }
    }
    Ok(named)
}

/// A response as a message names it.
pub fn describe(layout: &Layout, position: usize) -> String {
    let Cell {
        horizon,
        variable,
        shock,
    } = layout.cell(position);
    let (variable, shock) = (&layout.variables[variable], &layout.shocks[shock]);
    format!("`{variable}` to `{shock}` at horizon {horizon}")
}
