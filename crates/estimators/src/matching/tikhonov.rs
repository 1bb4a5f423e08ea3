//! Tikhonov weights `(αI + V²)⁻¹ V`, and the choice of `α` from the data.

use numerics::optimize::{Minimum, Objective};
use numerics::{Cholesky, Matrix, dot};
use serde::{Deserialize, Serialize};

use super::Problem;
use super::distance::Distance;

/// A fit starts from its neighbour's estimate if their values of `α` are within this factor.
/// On a coarser grid the neighbour may lie in another valley.
const NEIGHBOURING_RATIO: f64 = 3.0;

/// The scan of the grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AlphaChoice {
    /// The values tried, increasing.
    pub grid: Vec<f64>,
    /// `r'r + trace((G'WG)⁻¹)` at each; infinite where it does not exist.
    pub scores: Vec<f64>,
    /// Whether each fit converged.
    pub converged: Vec<bool>,
    /// The position of the lowest score.
    pub chosen: usize,
}

impl AlphaChoice {
    /// The chosen `α`.
    pub fn value(&self) -> f64 {
        self.grid[self.chosen]
    }

    /// Whether a wider grid might have given another choice.
    pub fn is_end_point(&self) -> bool {
        self.grid.len() > 1 && (self.chosen == 0 || self.chosen + 1 == self.grid.len())
    }
}

/// `points` values from `from` to `to`, evenly spaced in logarithms.
pub fn log_grid(from: f64, to: f64, points: usize) -> Vec<f64> {
    let step = (to.log10() - from.log10()) / (points.max(2) - 1) as f64;
    (0..points)
        .map(|i| 10_f64.powf(from.log10() + step * i as f64))
        .collect()
}

/// Turns the eigenvalues of `V` into weights.
pub(super) fn damp(eigenvalues: &[f64], alpha: f64, weights: &mut [f64]) {
    for (weight, value) in weights.iter_mut().zip(eigenvalues) {
        *weight = value / (alpha + value * value);
    }
}

/// Fits at every point of the grid, and leaves `distance` with the weights of the best.
pub(super) fn choose(
    problem: &Problem<'_>,
    distance: &mut Distance<'_>,
    grid: &[f64],
) -> (Minimum, AlphaChoice) {
    let eigenvalues = distance.weights.scales.clone();
    let mut scores = vec![f64::INFINITY; grid.len()];
    let mut scorer = Scorer::default();
    // From the largest α down, since heavy damping gives the better-behaved problems.
    let mut minima: Vec<Minimum> = Vec::with_capacity(grid.len());
    let mut run = 0;
    for (i, &alpha) in grid.iter().enumerate().rev() {
        damp(&eigenvalues, alpha, &mut distance.weights.scales);
        let follows = minima.last().is_some_and(Minimum::converged)
            && grid[i + 1] <= NEIGHBOURING_RATIO * alpha;
        run = if follows { run + 1 } else { 0 };
        let start = next_start(problem, distance, &minima[minima.len() - run..]);
        let minimum = distance.minimize(&problem.optimizer, &start, problem.bounds);
        scores[i] = scorer.score(distance, &minimum.x).unwrap_or(f64::INFINITY);
        minima.push(minimum);
    }
    minima.reverse();

    let chosen = (0..grid.len()).fold(0, |best, i| if scores[i] < scores[best] { i } else { best });
    damp(&eigenvalues, grid[chosen], &mut distance.weights.scales);
    let converged = minima.iter().map(Minimum::converged).collect();
    let choice = AlphaChoice {
        grid: grid.to_vec(),
        scores,
        converged,
        chosen,
    };
    (minima.swap_remove(chosen), choice)
}

/// Extends the path of the estimates so far, if that is better than staying at its end.
fn next_start(problem: &Problem<'_>, distance: &mut Distance<'_>, path: &[Minimum]) -> Vec<f64> {
    match path {
        [] => problem.start.to_vec(),
        [.., a, b, c] => {
            let ahead: Vec<f64> = (0..c.x.len())
                .map(|j| 3.0 * (c.x[j] - b.x[j]) + a.x[j])
                .collect();
            let ahead = problem.bounds.clamped(&ahead);
            let staying = distance.cost(&c.x).unwrap_or(f64::INFINITY);
            let is_better = distance.cost(&ahead).is_some_and(|cost| cost < staying);
            if is_better { ahead } else { c.x.clone() }
        }
        [.., last] => last.x.clone(),
    }
}

#[derive(Default)]
struct Scorer {
    information: Matrix,
    factor: Cholesky,
}

impl Scorer {
    /// The unweighted squared misfit plus the sum of the squared efficient standard errors.
    fn score(&mut self, distance: &mut Distance<'_>, theta: &[f64]) -> Option<f64> {
        distance.linearize(theta).then_some(())?;
        distance.information(1.0, &mut self.information);
        self.factor.factor(&self.information).ok()?;
        let root = self.factor.inverse_lower();
        let score = dot(&distance.misfit, &distance.misfit) + dot(root.as_slice(), root.as_slice());
        score.is_finite().then_some(score)
    }
}
