//! A first-order solution, its derivatives, and the responses that follow from each.

use super::dense::{Dense, add_product, add_scaled};
use numerics::Matrix;

/// The unique stable solution `x = F x(-1)[states] + L e`.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// The variables that appear with a lag, in the order of the columns of `transition`.
    pub states: Vec<usize>,
    /// `F`: variables by states.
    pub transition: Matrix,
    /// `L`: variables by shocks.
    pub impact: Matrix,
}

impl Solution {
    /// Responses to the shocks `impulse`. Column `h` of `out` is horizon `h`; column 0 is the impact.
    pub fn responses(&self, impulse: &[f64], horizon: usize, out: &mut Matrix) {
        let n = self.impact.nrows();
        out.reset(n, horizon + 1);
        let path = out.as_mut_slice();
        add_product(
            &mut path[..n],
            impulse,
            self.impact.as_slice(),
            [1, impulse.len(), n],
        );
        numerics::vectorized(
            #[inline(always)]
            || {
                for h in 0..horizon {
                    let (before, now) = path[h * n..][..2 * n].split_at_mut(n);
                    for (j, &state) in self.states.iter().enumerate() {
                        add_scaled(
                            now,
                            before[state],
                            &self.transition.as_slice()[j * n..][..n],
                        );
                    }
                }
            },
        );
    }
}

/// Derivatives of a [`Solution`] by several parameters.
///
/// With `n` variables, row `p * n + v` belongs to parameter `p` and variable `v`.
#[derive(Clone, Debug, Default)]
pub struct Derivatives {
    /// Of `F`, with a column for each state.
    pub transition: Matrix,
    /// Of `L`, with a column for each shock.
    pub impact: Matrix,
    states: Dense,
}

impl Derivatives {
    /// Derivatives of the `path` that [`Solution::responses`] gave for `impulse`, a column for each
    /// horizon. `impulse_slopes` (shocks by parameters) holds the derivatives of the impulse itself.
    pub fn responses(
        &mut self,
        solution: &Solution,
        impulse: &[f64],
        impulse_slopes: &Matrix,
        path: &Matrix,
        out: &mut Matrix,
    ) {
        let (n, horizon, stacked) = (path.nrows(), path.ncols() - 1, self.impact.nrows());
        let (states, shocks, parameters) = (solution.states.len(), impulse.len(), stacked / n);
        out.reset(stacked, horizon + 1);
        // Column-major data read by rows are the transpose, so each product is written reversed.
        let out = out.as_mut_slice();
        let (impact, later) = out.split_at_mut(stacked);
        add_product(
            impact,
            impulse,
            self.impact.as_slice(),
            [1, shocks, stacked],
        );
        add_product(
            impact,
            impulse_slopes.as_slice(),
            solution.impact.as_slice(),
            [parameters, shocks, n],
        );

        gather(
            &mut self.states,
            &path.as_slice()[..horizon * n],
            n,
            &solution.states,
        );
        add_product(
            later,
            &self.states.data,
            self.transition.as_slice(),
            [horizon, states, stacked],
        );
        for h in 0..horizon {
            let (before, now) = out[h * stacked..][..2 * stacked].split_at_mut(stacked);
            gather(&mut self.states, before, n, &solution.states);
            add_product(
                now,
                &self.states.data,
                solution.transition.as_slice(),
                [parameters, states, n],
            );
        }
    }
}

/// The states within each run of `n` values, a row for each run.
fn gather(out: &mut Dense, runs: &[f64], n: usize, states: &[usize]) {
    out.reshape(runs.len() / n, states.len());
    for (i, run) in runs.chunks_exact(n).enumerate() {
        for (value, &state) in out.row_mut(i).iter_mut().zip(states) {
            *value = run[state];
        }
    }
}
