//! The process of a `match` or `select` stage: its model at the estimates, completed if need be by
//! the other shocks of its VAR.

use std::collections::BTreeMap;

use dsge::Model;
use engine::{Context, Error, Result, Stage};
use numerics::Matrix;
use responses::{Responses, ShockSize, StructuralVar, VarProcess};
use study::{Process, ShockColumn};

use super::generator::Design;
use super::model::{SolvedModel, overridden};
use super::settings::Settings;
use super::{BURN_IN, var_part};
use crate::irf_result::Irf;
use crate::irf_settings::ShockChoice;
use crate::kinds::matching::{self, Match};
use crate::kinds::select::Select;

pub(super) fn design(
    key: &str,
    name: &str,
    settings: &Settings,
    context: &Context<'_>,
) -> Result<Design> {
    let (stage, its_context) = match_behind(name, context)?;
    let fit = stage.settings();
    let target = fit
        .target
        .as_ref()
        .map(|target| its_context.input::<Irf>(target))
        .transpose()?;
    let target: &Responses = target.ok_or_else(|| {
        Error::bad_input(format!("`{name}` matches responses that come from no data"))
            .at_key(key)
            .remedy(format!(
                "use a `simulate` stage with `from = \"{name}\"`, the `model` and `periods`"
            ))
    })?;
    let model = overridden(stage.model(), settings)?;
    let mut solved = SolvedModel::new(&model, fit.dependents, settings, context)?;
    if fit.indirect.is_some() {
        solved = solved.around_steady_state()?;
    }
    let (columns, definitions) =
        columns(name, &model, fit, target, settings).map_err(|error| error.at_key(key))?;

    // Each matched shock of the target, with the model's.
    let counterpart = |shock: &String| match fit.shocks.is_empty() {
        true => model.shock_index(shock),
        false => model.shock_index(fit.shocks.get(shock)?),
    };
    let shocks = target.layout.shocks.iter();
    let matched: Vec<(usize, &String)> = shocks
        .filter_map(|shock| Some((counterpart(shock)?, shock)))
        .collect();
    // The model's shock stands for `scale` standard deviations of the data's.
    if fit.indirect.is_none() && target.shock_size == ShockSize::StandardDeviation {
        let target_stage = its_context.node_of(fit.target.as_deref().unwrap_or_default())?;
        for &(shock, alias) in &matched {
            solved.scale_shock(
                shock,
                ShockChoice::behind(alias, target_stage).1.abs().recip(),
            );
        }
    }
    // A delayed shock keeps the model's name, since its responses are not the target's.
    let named = |shock: usize| {
        let alias = matched
            .iter()
            .find(|(own, alias)| *own == shock && !fit.delays.contains_key(*alias));
        (
            shock,
            alias
                .map_or(&model.shocks()[shock].name, |(_, alias)| alias)
                .clone(),
        )
    };
    let mut active = solved.active_shocks();
    let is_short = target.structure.is_some() && active.len() < columns.len();
    let mut completion = None;
    if settings.complete.unwrap_or(is_short) {
        let var = target.structure.as_ref().ok_or_else(|| {
            Error::bad_input(format!("the target of `{name}` is not a VAR"))
                .at_key("complete")
                .remedy("remove `complete`")
        })?;
        active.retain(|shock| matched.iter().any(|(own, _)| own == shock));
        completion = Some(var_part(&other_shocks(var, &matched), context));
    }
    let shocks: Vec<(usize, String)> = active.into_iter().map(named).collect();
    let mut parts = solved.parts(&shocks, definitions, &columns)?;
    parts.extend(completion);

    let mut process = Process {
        columns,
        parts,
        shock_columns: Vec::new(),
        burn_in: BURN_IN,
    };
    for &(shock, alias) in &matched {
        // Without a VAR, a shock that is no column of the data was observed.
        if target.structure.is_some() || process.columns.contains(alias) {
            continue;
        }
        let mut column = ShockColumn::new(alias, &named(shock).1);
        column.delay = fit.delays.get(alias).copied().unwrap_or(0);
        // The match takes one unit of the column for one unit of the model's shock, or of its impact.
        if target.shock_size == ShockSize::Unit {
            let anchor = fit.normalize.get(alias);
            let impact = anchor.and_then(|anchor| impact_on(anchor, &column, &process, target));
            column.size = impact.unwrap_or(solved.std_dev(shock));
        }
        process.shock_columns.push(column);
    }
    Ok(Design {
        process,
        true_values: solved.true_values,
        var: None,
        rows: target.rows,
    })
}

/// The response of one of the target's variables in the period in which `column` shows the shock.
fn impact_on(
    variable: &str,
    column: &ShockColumn,
    process: &Process,
    target: &Responses,
) -> Option<f64> {
    let paths = process.responses(&column.shock, column.delay)?;
    let impacts = paths.select_columns(&[column.delay]);
    let (names, impacts) = match &target.paths {
        Some(map) => (
            map.outputs(),
            map.apply_to_named(&process.columns, &impacts)?,
        ),
        None => (&process.columns[..], impacts),
    };
    Some(impacts[(names.iter().position(|name| name == variable)?, 0)])
}

fn match_behind<'a>(name: &str, context: &Context<'a>) -> Result<(&'a Match, Context<'a>)> {
    if context.node_of(name)?.kind() != Select::KIND {
        return context.definition(name);
    }
    let (_, its_context) = context.definition::<Select>(name)?;
    let fit = its_context
        .node()
        .settings()
        .get("match")
        .and_then(toml::Value::as_str);
    its_context.definition(fit.unwrap_or_default())
}

/// The variables of the data, and the model's expression for each.
fn columns<'a>(
    name: &str,
    model: &Model,
    fit: &'a matching::Settings,
    target: &Responses,
    settings: &'a Settings,
) -> Result<(Vec<String>, &'a BTreeMap<String, String>)> {
    let columns = match (&target.structure, &target.paths) {
        (Some(var), _) => var.variables.clone(),
        _ if !settings.columns.is_empty() => settings.columns.keys().cloned().collect(),
        (None, Some(paths)) => paths.inputs().to_vec(),
        (None, None) => target.layout.variables.clone(),
    };
    let remedy = format!(
        "use a `simulate` stage with `from = \"{name}\"`, and define every variable in its `columns`"
    );
    let definitions = if !settings.columns.is_empty() {
        &settings.columns
    } else if fit.responses.is_empty() {
        &fit.observables
    } else if target.paths.is_none() {
        &fit.responses
    } else {
        let message = format!(
            "the `responses` of `{name}` stand for functions of the data's variables, not for those"
        );
        return Err(Error::bad_input(message).remedy(remedy));
    };
    match columns
        .iter()
        .find(|column| !definitions.contains_key(*column) && model.variable_index(column).is_none())
    {
        Some(column) => Err(Error::bad_input(format!(
            "the data's `{column}` has no counterpart in the model"
        ))
        .remedy(remedy)),
        None => Ok((columns, definitions)),
    }
}

/// The VAR without its deterministic terms, driven by the shocks that are not matched.
fn other_shocks(var: &StructuralVar, matched: &[(usize, &String)]) -> StructuralVar {
    let is_other = |&shock: &usize| {
        matched
            .iter()
            .all(|(_, alias)| **alias != var.shocks[shock])
    };
    let others: Vec<usize> = (0..var.shocks.len()).filter(is_other).collect();
    let n = var.variables.len();
    StructuralVar {
        variables: var.variables.clone(),
        process: VarProcess {
            constant: vec![0.0; n],
            trend: vec![0.0; n],
            ..var.process.clone()
        },
        impact: var.impact.select_columns(&others),
        shocks: others
            .iter()
            .map(|&shock| var.shocks[shock].clone())
            .collect(),
        initial: Matrix::zeros(var.process.lags(), n),
    }
}
