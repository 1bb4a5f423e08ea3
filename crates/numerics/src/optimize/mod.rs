//! Minimisers, a root finder and numerical derivatives.
//!
//! A function says that a point is infeasible (a model with no unique solution, say) by returning
//! `None` or `false`. The step is then rejected and the search goes on.

mod differences;
mod least_squares;
mod levenberg_marquardt;
mod newton;
mod simplex;

use serde::{Deserialize, Serialize};

pub use differences::{Differences, hessian};
pub use least_squares::Residuals;
pub use levenberg_marquardt::{LevenbergMarquardt, Objective};
pub use newton::{Newton, Root};
pub use simplex::NelderMead;

/// Lower and upper limits of each parameter. They may be infinite, or equal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// The least value of each parameter.
    pub lower: Vec<f64>,
    /// The greatest value of each parameter.
    pub upper: Vec<f64>,
}

impl Bounds {
    /// No limits on `n` parameters.
    pub fn unbounded(n: usize) -> Self {
        Self {
            lower: vec![f64::NEG_INFINITY; n],
            upper: vec![f64::INFINITY; n],
        }
    }

    /// The nearest point to `x` inside the bounds.
    pub fn clamped(&self, x: &[f64]) -> Vec<f64> {
        assert!(
            x.len() == self.lower.len() && x.len() == self.upper.len(),
            "each parameter needs its bounds"
        );
        (0..x.len()).map(|i| self.clamp(i, x[i])).collect()
    }

    fn clamp(&self, i: usize, value: f64) -> f64 {
        value.max(self.lower[i]).min(self.upper[i])
    }

    /// Which entries of `x` lie on a bound.
    pub fn touched_by(&self, x: &[f64]) -> Vec<bool> {
        (0..x.len())
            .map(|i| x[i] <= self.lower[i] || x[i] >= self.upper[i])
            .collect()
    }
}

/// Why a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stop {
    /// The tolerances were met.
    Converged,
    /// The iterations ran out.
    IterationLimit,
    /// The function has no value at the starting point.
    InfeasibleStart,
    /// The function still falls, but only towards infeasible points.
    Blocked,
    /// No step helps although the derivatives say that one should, or they cannot be computed.
    Stalled,
}

impl std::fmt::Display for Stop {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "reached the iteration limit",
            Self::InfeasibleStart => "could not be evaluated at the starting values",
            Self::Blocked => "stopped at the edge of the feasible region",
            Self::Stalled => "stalled before converging",
        })
    }
}

/// Where a minimiser ended.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Minimum {
    /// The best point found. It need not be the last one evaluated.
    pub x: Vec<f64>,
    /// The cost there; infinite after an infeasible start.
    pub cost: f64,
    /// Why the search ended.
    pub stop: Stop,
    /// The iterations used.
    pub iterations: usize,
    /// How often the cost was evaluated, not counting derivatives.
    pub evaluations: usize,
    /// Which parameters ended on a bound.
    pub on_bound: Vec<bool>,
}

impl Minimum {
    /// Whether the tolerances were met.
    pub fn converged(&self) -> bool {
        self.stop == Stop::Converged
    }
}
