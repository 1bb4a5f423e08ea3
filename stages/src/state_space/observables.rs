//! Which data columns measure what in the model.

use std::collections::BTreeMap;

use dsge::Model;
use engine::{Error, Result};
use formula::Scalar;
use numerics::{Matrix, dot};

/// Data columns, in the order in which the model declares what they measure.
pub(crate) struct Observables {
    pub columns: Vec<String>,
    /// Columns by declared variables.
    pub loadings: Matrix,
}

impl Observables {
    pub fn new(model: &Model, settings: &BTreeMap<String, String>) -> Result<Self> {
        let names: Vec<&str> = model
            .variables()
            .iter()
            .map(|variable| variable.name.as_str())
            .collect();
        let mut rows = Vec::new();
        for (column, text) in settings {
            let weights = weights(text, &names)
                .map_err(|error| error.at_key(format!("observables.{column}")))?;
            rows.push((column.clone(), weights));
        }
        rows.sort_by_key(|(_, weights)| weights.iter().position(|&weight| weight != 0.0));
        if rows.is_empty() {
            rows.extend(
                model
                    .observed()
                    .iter()
                    .map(|&v| (names[v].to_owned(), unit(names.len(), v))),
            );
        }
        if rows.is_empty() {
            return Err(Error::bad_input(format!(
                "`{}` does not say which variables are observed",
                model.file()
            ))
            .at_key("model")
            .remedy(
                "add a `varobs` line to it, or give `observables = { column = \"variable\" }`",
            ));
        }
        let (columns, rows): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        Ok(Self {
            columns,
            loadings: Matrix::from_rows(&rows),
        })
    }
}

fn unit(length: usize, place: usize) -> Vec<f64> {
    (0..length).map(|i| f64::from(i == place)).collect()
}

/// The weight of each variable in a sum, checked at two arbitrary points to be all there is to it.
fn weights(text: &str, names: &[&str]) -> Result<Vec<f64>> {
    let remedy = "write a weighted sum of the model's variables, such as \"4 * pi\"; for anything else, \
                  add a measurement equation to the model";
    let sum = Scalar::parse(text, names).map_err(|error| Error::bad_input(error).remedy(remedy))?;
    let weights: Vec<f64> = (0..names.len())
        .map(|v| sum.eval(&unit(names.len(), v)))
        .collect();
    let holds_at = |sign: f64| {
        let point: Vec<f64> = (0..names.len())
            .map(|v| sign * (2.0 + v as f64).sqrt())
            .collect();
        (sum.eval(&point) - dot(&weights, &point)).abs() < 1e-9 * numerics::norm(&weights)
    };
    if holds_at(1.0) && holds_at(-1.0) {
        Ok(weights)
    } else {
        Err(Error::bad_input(format!("`{text}` is not a weighted sum of variables")).remedy(remedy))
    }
}
