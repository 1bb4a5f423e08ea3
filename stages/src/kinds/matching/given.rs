//! Dynare's `matched_irfs` and `matched_irfs_weights` as a target and weights.

use dsge::{MatchedCell, Model};
use engine::{Error, Result};
use numerics::Matrix;
use responses::{Cell, Layout, Responses, ShockSize};

use crate::model_file;

/// The weights have a row and a column for each cell of the layout.
const MAX_CELLS: usize = 10_000;

/// The model file's own target, in which a cell that is not listed has no value, and its weights.
pub fn target_and_weights(model: &Model) -> Result<(Responses, Matrix)> {
    let given = model.matched_responses().map_err(model_file::error)?.ok_or_else(|| {
        Error::bad_input("there is nothing to match")
            .remedy("name a stage of responses as `target`, or add a `matched_irfs` block to the model")
            .at_key("model")
    })?;
    let distinct = |index: fn(&MatchedCell) -> usize| {
        let mut indices: Vec<usize> = given.cells.iter().map(index).collect();
        indices.sort_unstable();
        indices.dedup();
        indices
    };
    let (shocks, variables) = (distinct(|cell| cell.shock), distinct(|cell| cell.variable));
    let layout = Layout {
        shocks: shocks
            .iter()
            .map(|&i| model.shocks()[i].name.clone())
            .collect(),
        variables: variables
            .iter()
            .map(|&i| model.variables()[i].name.clone())
            .collect(),
        horizon: given
            .cells
            .iter()
            .map(|cell| cell.horizon)
            .max()
            .unwrap_or(0),
    };
    if layout.len() > MAX_CELLS {
        let message = format!("`matched_irfs` spans more than the limit of {MAX_CELLS} responses");
        return Err(Error::bad_input(message)
            .remedy("match fewer periods")
            .at_key("model"));
    }
    let position = |cell: &MatchedCell| {
        layout.index(Cell {
            horizon: cell.horizon,
            variable: variables.partition_point(|&i| i < cell.variable),
            shock: shocks.partition_point(|&i| i < cell.shock),
        })
    };
    let positions: Vec<usize> = given.cells.iter().map(position).collect();
    let mut values = vec![f64::NAN; layout.len()];
    let mut weights = Matrix::zeros(layout.len(), layout.len());
    for (a, &i) in positions.iter().enumerate() {
        values[i] = given.cells[a].value;
        for (b, &j) in positions.iter().enumerate() {
            weights[(j, i)] = given.weights[(b, a)];
        }
    }
    let target = Responses::new(layout, values, ShockSize::StandardDeviation);
    Ok((target, weights))
}
