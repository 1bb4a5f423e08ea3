//! Indirect inference: the model's side is the mean of the responses of simulated samples.

use dsge::Workspace;
use numerics::optimize::{Bounds, Differences};
use numerics::{Matrix, axpy};
use responses::Recipe;

use super::{Observation, Predictor};

const DIFFERENCES: Differences = Differences {
    relative_step: 1e-5,
    least_size: 1.0,
    ..Differences::CENTRAL
};

/// Shocks that are drawn once and used at every parameter value.
#[derive(Clone, Debug)]
pub struct Histories {
    /// For each sample, standardised shocks: a column for each period, burn-in included. Any rows
    /// after the model's shocks are the measurement errors of the observation's variables.
    pub draws: Vec<Matrix>,
    /// The periods dropped from the start.
    pub burn_in: usize,
}

/// Simulates a model from its steady state, and treats each sample as the data were treated.
pub struct Indirect<'a> {
    workspace: Workspace,
    observation: &'a Observation,
    recipe: &'a Recipe,
    histories: Histories,
    positions: Vec<usize>,
}

impl<'a> Indirect<'a> {
    /// `observation` must give the variables of the recipe's VAR, in order, and there must be at
    /// least one history.
    pub fn new(
        workspace: Workspace,
        observation: &'a Observation,
        recipe: &'a Recipe,
        histories: Histories,
    ) -> Self {
        Self {
            workspace,
            observation,
            recipe,
            histories,
            positions: Vec::new(),
        }
    }

    /// One sample for each history; none where the model has no unique solution.
    pub fn samples(&mut self, theta: &[f64]) -> Option<Vec<Matrix>> {
        self.workspace.solve(theta).ok()?;
        let steady_state = self.workspace.steady_state().ok()?.to_vec();
        let loadings = &self.workspace.solution().impact * self.workspace.impulses();
        let sample = |history| self.sample(history, &loadings, &steady_state);
        Some(self.histories.draws.iter().map(sample).collect())
    }

    fn sample(&self, history: &Matrix, loadings: &Matrix, steady_state: &[f64]) -> Matrix {
        let Observation { paths, variables } = self.observation;
        let (solution, noise) = (
            self.workspace.solution(),
            self.workspace.measurement_errors(),
        );
        let (mut before, mut now) = (vec![0.0; loadings.nrows()], vec![0.0; loadings.nrows()]);
        let mut observed = Vec::with_capacity(history.ncols() * variables.len());
        for draws in history.columns() {
            let (shocks, errors) = draws.split_at(loadings.ncols());
            loadings.mul_vec_into(shocks, &mut now);
            for (column, &state) in solution.transition.columns().zip(&solution.states) {
                axpy(before[state], column, &mut now);
            }
            for (i, &variable) in variables.iter().enumerate() {
                let error = errors.get(i).map_or(0.0, |draw| draw * noise[variable]);
                observed.push(steady_state[variable] + now[variable] + error);
            }
            std::mem::swap(&mut before, &mut now);
        }
        let mut mapped = Matrix::zeros(paths.outputs().len(), history.ncols());
        paths.apply(&observed, 1, mapped.as_mut_slice());
        let first = self.histories.burn_in;
        Matrix::from_fn(history.ncols() - first, mapped.nrows(), |t, column| {
            mapped[(column, first + t)]
        })
    }
}

impl Predictor for Indirect<'_> {
    fn focus(&mut self, positions: &[usize]) {
        positions.clone_into(&mut self.positions);
    }

    fn responses(&mut self, theta: &[f64], out: &mut [f64]) -> bool {
        let samples = self.samples(theta);
        let Some(mean) = samples.and_then(|samples| self.recipe.mean_responses(&samples).ok())
        else {
            return false;
        };
        for (response, &position) in out.iter_mut().zip(&self.positions) {
            *response = mean[position];
        }
        true
    }

    fn jacobian(&mut self, theta: &[f64], at: &[f64], bounds: &Bounds, out: &mut Matrix) -> bool {
        DIFFERENCES.jacobian(
            &mut |theta, out| self.responses(theta, out),
            theta,
            at,
            bounds,
            out,
        )
    }
}
