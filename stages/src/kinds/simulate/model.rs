//! A solved model as part of a process.

use std::collections::BTreeMap;

use dsge::{Model, Workspace};
use engine::{Context, Error, Result};
use numerics::Matrix;
use responses::PathMap;
use study::{Dynamics, Part, StateSpace};

use super::settings::Settings;
use crate::model_file::{self, Dependents};

pub(super) struct SolvedModel<'a> {
    model: &'a Model,
    workspace: Workspace,
    /// What each variable moves around.
    means: Vec<f64>,
    /// Column `j` is one standard deviation of shock `j`.
    impulses: Matrix,
    pub true_values: BTreeMap<String, f64>,
}

impl<'a> SolvedModel<'a> {
    /// `model`, which already has the `parameters` of `settings`, at the estimates of its `from`.
    pub fn new(
        model: &'a Model,
        dependents: Dependents,
        settings: &Settings,
        context: &Context<'_>,
    ) -> Result<Self> {
        let estimates = settings
            .from
            .as_ref()
            .map(|name| estimates(name, model, context))
            .transpose()?;
        let mut estimates = estimates.unwrap_or_default();
        if !settings.parameters.is_empty() {
            // Derived quantities no longer hold once a parameter is overridden.
            estimates.retain(|name, _| {
                model.symbol(name).is_some() && !settings.parameters.contains_key(name)
            });
        }
        let free = estimates
            .iter()
            .filter(|(name, _)| model.symbol(name).is_some());
        let (free, values): (Vec<&str>, Vec<f64>) =
            free.map(|(name, value)| (name.as_str(), value)).unzip();
        let mut workspace = model_file::compile(model, &free, dependents)?;
        if let Err(failure) = workspace.solve(&values) {
            return Err(model_file::error(workspace.explain(&failure)));
        }
        if settings.model.is_some() {
            model_file::warnings(model, &workspace)
                .into_iter()
                .for_each(|warning| context.warn(warning));
        }
        let declared = model
            .parameters()
            .iter()
            .map(|parameter| parameter.name.clone());
        let deviations = model
            .shocks()
            .iter()
            .map(|shock| format!("stderr {}", shock.name));
        let others = model
            .estimated()
            .unwrap_or_default()
            .into_iter()
            .map(|parameter| parameter.name);
        let calibrated = |name: String| model.value(&name).map(|value| (name, value));
        let mut true_values: BTreeMap<_, _> = declared
            .chain(deviations)
            .chain(others)
            .filter_map(calibrated)
            .collect();
        true_values.extend(estimates);
        Ok(Self {
            model,
            impulses: workspace.impulses().clone(),
            workspace,
            means: vec![0.0; model.variables().len()],
            true_values,
        })
    }

    /// Simulates levels instead of deviations.
    pub fn around_steady_state(mut self) -> Result<Self> {
        match self.workspace.steady_state().map(<[f64]>::to_vec) {
            Ok(means) => Ok(Self { means, ..self }),
            Err(failure) => Err(model_file::error(self.workspace.explain(&failure))),
        }
    }

    /// Multiplies the standard deviation of a shock.
    pub fn scale_shock(&mut self, shock: usize, factor: f64) {
        self.impulses
            .col_mut(shock)
            .iter_mut()
            .for_each(|entry| *entry *= factor);
    }

    /// The standard deviation of a shock, given the earlier ones.
    pub fn std_dev(&self, shock: usize) -> f64 {
        self.impulses[(shock, shock)]
    }

    /// The shocks that have a variance, by position.
    pub fn active_shocks(&self) -> Vec<usize> {
        let impulses = &self.impulses;
        (0..impulses.ncols())
            .filter(|&shock| impulses.col(shock).iter().any(|&entry| entry != 0.0))
            .collect()
    }

    /// `columns` under some of the shocks, each with its name in the process; then their measurement
    /// errors, if there are any.
    pub fn parts(
        &self,
        shocks: &[(usize, String)],
        definitions: &BTreeMap<String, String>,
        columns: &[String],
    ) -> Result<Vec<Part>> {
        let variables: Vec<String> = self
            .model
            .variables()
            .iter()
            .map(|variable| variable.name.clone())
            .collect();
        let map = PathMap::compile(&variables, definitions, columns).map_err(|error| {
            Error::bad_input(format!("column `{}`: {}", error.name, error.message))
                .at_key(format!("columns.{}", error.name))
        })?;
        let map = map.without_unused_inputs();
        let observed: Vec<usize> = map
            .inputs()
            .iter()
            .filter_map(|name| self.model.variable_index(name))
            .collect();
        let (positions, names): (Vec<usize>, Vec<String>) = shocks.iter().cloned().unzip();
        let solution = self.workspace.solution();
        let impact = &solution.impact * &self.impulses.select_columns(&positions);
        let means = observed
            .iter()
            .map(|&variable| self.means[variable])
            .collect();
        let system = StateSpace::new(
            &solution.transition,
            &impact,
            &solution.states,
            &observed,
            means,
        );
        let mut parts = vec![Part {
            dynamics: Dynamics::Model(system),
            columns: Some(map.clone()),
            shocks: names,
        }];

        let errors = self.workspace.measurement_errors();
        let noisy: Vec<usize> = observed
            .iter()
            .copied()
            .filter(|&variable| errors[variable] > 0.0)
            .collect();
        if !noisy.is_empty() {
            let (impact, no_states) = (
                Matrix::from_diagonal(errors).select_columns(&noisy),
                Matrix::zeros(errors.len(), 0),
            );
            let system = StateSpace::new(
                &no_states,
                &impact,
                &[],
                &observed,
                vec![0.0; observed.len()],
            );
            let shocks = noisy
                .iter()
                .map(|&variable| format!("error in {}", variables[variable]))
                .collect();
            parts.push(Part {
                dynamics: Dynamics::Model(system),
                columns: Some(map),
                shocks,
            });
        }
        Ok(parts)
    }
}

fn estimates(stage: &str, model: &Model, context: &Context<'_>) -> Result<BTreeMap<String, f64>> {
    let table = context
        .produced(stage)?
        .outcome
        .table("estimates")
        .unwrap_or_default();
    let rows = table
        .rows()
        .filter_map(|row| Some((row.key("parameter")?.to_owned(), row.value("estimate")?)));
    let estimates: BTreeMap<String, f64> = rows.collect();
    if !estimates.keys().any(|name| model.symbol(name).is_some()) {
        return Err(Error::bad_input(format!(
            "`{stage}` estimates no parameter of `{}`",
            model.file()
        ))
        .at_key("from")
        .remedy("name an estimator of this model"));
    }
    Ok(estimates)
}

/// A fitted stage's model, with the `parameters` of `settings`.
pub(super) fn overridden(model: &Model, settings: &Settings) -> Result<Model> {
    if !settings.defines.is_empty() {
        return Err(Error::bad_input(
            "`defines` applies to `model`, and this stage takes its model from another",
        )
        .at_key("defines")
        .remedy("set it there, or give `model` here too"));
    }
    let values: Vec<(&str, f64)> = settings
        .parameters
        .iter()
        .map(|(name, &value)| (name.as_str(), value))
        .collect();
    model
        .with_values(&values)
        .map_err(|error| model_file::error(error).at_key("parameters"))
}
