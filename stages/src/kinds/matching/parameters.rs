//! Which parameters are estimated, from where and within what.

use dsge::Model;
use engine::{Error, Result};
use numerics::optimize::Bounds;

use super::settings::{Settings, Start};
use crate::model_file;

/// The estimated parameters, in order.
pub struct Free {
    pub names: Vec<String>,
    pub start: Vec<f64>,
    pub bounds: Bounds,
}

impl Free {
    /// From `estimated_params`, as the settings amend it.
    pub fn new(settings: &Settings, model: &Model) -> Result<Self> {
        let declared = model.estimated().map_err(model_file::error)?;
        let names = match &settings.estimate {
            Some(names) => names.clone(),
            None => declared.iter().map(|row| row.name.clone()).collect(),
        };
        if names.is_empty() {
            return Err(Error::bad_input("there is no parameter to estimate")
                .remedy(
                    "add an `estimated_params` block to the model, or list them under `estimate`",
                )
                .at_key("model"));
        }
        let given_starts = match &settings.start {
            Start::Values(values) => Some(values),
            Start::From(_) => None,
        };
        let started = given_starts
            .into_iter()
            .flat_map(|values| values.keys())
            .map(|name| ("start", name));
        for (table, name) in started.chain(settings.bounds.keys().map(|name| ("bounds", name))) {
            if !names.contains(name) {
                return Err(
                    Error::bad_input(format!("`{name}` is not an estimated parameter"))
                        .suggest(name, &names)
                        .at_key(format!("{table}.{name}")),
                );
            }
        }

        let mut free = Self {
            start: Vec::new(),
            bounds: Bounds::unbounded(0),
            names: Vec::new(),
        };
        for name in names {
            let row = declared.iter().find(|row| row.name == name);
            if free.names.contains(&name) {
                let error = Error::bad_input(format!("`{name}` is listed twice"));
                return Err(error.remedy("remove one").at_key("estimate"));
            }
            if model.symbol(&name).is_none() {
                return Err(
                    Error::bad_input(format!("the model has no parameter `{name}`"))
                        .suggest(&name, model.parameters().iter().map(|symbol| &symbol.name))
                        .at_key("estimate"),
                );
            }
            let given = given_starts.and_then(|values| values.get(&name));
            let start = given.or(settings.parameters.get(&name)).copied();
            let start = start
                .or(row.map(|row| row.start))
                .or(model.value(&name))
                .unwrap_or(f64::NAN);
            let usual = row.map_or([f64::NEG_INFINITY, f64::INFINITY], |row| {
                [row.lower, row.upper]
            });
            let [lower, upper] = settings.bounds.get(&name).copied().unwrap_or(usual);
            if !(start.is_finite() && lower <= start && start <= upper && lower < upper) {
                let error = Error::bad_input(format!(
                    "`{name}` starts at {start}, which is not inside its bounds {lower} and {upper}"
                ));
                let error = error.remedy(format!("change `start.{name}` or `bounds.{name}`"));
                return Err(match row {
                    _ if given.is_some() => error.at_key(format!("start.{name}")),
                    _ if settings.bounds.contains_key(&name) => {
                        error.at_key(format!("bounds.{name}"))
                    }
                    Some(row) => error.in_file(model.file(), row.line),
                    None => error.at_key("estimate"),
                });
            }
            free.names.push(name);
            free.start.push(start);
            free.bounds.lower.push(lower);
            free.bounds.upper.push(upper);
        }
        Ok(free)
    }
}
