//! The search and standard errors of a `match` stage, without the stage's files and diagnostics.

use std::collections::BTreeMap;
use std::fs;

use dsge::{Dependents, Model};
use estimators::matching::{
    Binding, Impulse, Observation, Problem, Size, StandardErrors, Structural, Target, Weighting,
};
use numerics::Matrix;
use numerics::optimize::{Bounds, LevenbergMarquardt};
use responses::{Cell, Layout, PathMap};
use serde::Deserialize;

use crate::{HORIZON, Result, fastest};

/// What is read of the stage `fit`.
#[derive(Deserialize)]
struct Settings {
    model: String,
    shocks: BTreeMap<String, String>,
    delays: BTreeMap<String, usize>,
    responses: BTreeMap<String, String>,
}

#[derive(Deserialize)]
struct Response {
    shock: String,
    variable: String,
    horizon: usize,
    value: f64,
    std_error: f64,
}

/// The values are the distance, then the estimates.
pub fn fit(pipeline: &str, target: &str) -> Result<(f64, Vec<f64>)> {
    let pipeline: toml::Table = fs::read_to_string(pipeline)?.parse()?;
    let settings: Settings = pipeline["stage"]["fit"].clone().try_into()?;
    let model = Model::from_text(&fs::read_to_string(&settings.model)?)?;
    let binding = bind(&settings, &model)?;

    let layout = &binding.layout;
    let (mut values, mut variances) = (vec![0.0; layout.len()], vec![0.0; layout.len()]);
    for response in serde_json::from_str::<Vec<Response>>(&fs::read_to_string(target)?)? {
        let position = layout.index(Cell {
            horizon: response.horizon,
            variable: position(&layout.variables, &response.variable)?,
            shock: position(&layout.shocks, &response.shock)?,
        });
        (values[position], variances[position]) = (response.value, response.std_error.powi(2));
    }
    let positions: Vec<usize> = (0..layout.len()).filter(|&i| variances[i] > 0.0).collect();

    let rows = model.estimated()?;
    let names: Vec<&str> = rows.iter().map(|row| row.name.as_str()).collect();
    let start: Vec<f64> = rows.iter().map(|row| row.start).collect();
    let (lower, upper) = rows.iter().map(|row| (row.lower, row.upper)).unzip();
    let covariance = Matrix::from_diagonal(&variances);
    let problem = Problem {
        target: Target::new(&values, &covariance),
        weighting: &Weighting::Diagonal,
        errors: StandardErrors::Sandwich,
        start: &start,
        bounds: &Bounds { lower, upper },
        optimizer: LevenbergMarquardt::default(),
    };
    let mut predictor = Structural::new(model.compile(&names, Dependents::Frozen)?, &binding);
    let mut found = Vec::new();
    let seconds = fastest(|| {
        let minimum = problem.fit(&mut predictor, &positions)?.minimum;
        found = [vec![minimum.cost], minimum.x].concat();
        Ok(())
    })?;
    Ok((seconds, found))
}

fn bind(settings: &Settings, model: &Model) -> Result<Binding> {
    let layout = Layout {
        shocks: settings.shocks.keys().cloned().collect(),
        variables: settings.responses.keys().cloned().collect(),
        horizon: HORIZON,
    };
    let impulse = |(ours, models): (&String, &String)| {
        Some(Impulse {
            shock: model.shock_index(models)?,
            delay: settings.delays.get(ours).copied().unwrap_or(0),
            size: Size::StandardDeviation,
        })
    };
    let declared: Vec<String> = model.variables().iter().map(|it| it.name.clone()).collect();
    let paths = PathMap::compile(&declared, &settings.responses, &layout.variables)?;
    let paths = paths.without_unused_inputs();
    let variables = paths.inputs().iter().map(|name| position(&declared, name));
    let variables = variables.collect::<Result<_>>()?;
    Ok(Binding {
        impulses: settings.shocks.iter().map(impulse).collect(),
        outputs: (0..layout.variables.len()).map(Some).collect(),
        observation: Observation { paths, variables },
        layout,
    })
}

fn position(names: &[String], name: &str) -> Result<usize> {
    let found = names.iter().position(|known| known == name);
    Ok(found.ok_or_else(|| format!("`{name}` is unknown"))?)
}
