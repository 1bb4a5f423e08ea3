//! The likelihood of an invertible model, with no matrix recursion over the periods.
//!
//! Given the starting state `s0`, the inverse filter yields the shocks `e[t] - G M^(t-1) s0`, which
//! are linear in `s0 ~ N(0, W)`. Integrating it out leaves the density at its most likely value,
//! times `det(I + W H)^(-1/2)`, where `H` sums the squares of `G M^(t-1)`.

use dsge::state_space::{Dual, Inadmissible, InverseFilter, StateSpace};
use numerics::{Form, Lu, Matrix, View, dot, multiply};

use super::score::ErrorCovariance;
use super::{Sample, Score};

/// Derivatives are taken over this many periods at a time, so that they stay in the cache.
const STRETCH: usize = 20;

pub(super) fn score(
    sample: &Sample,
    space: &StateSpace,
    filter: &InverseFilter,
) -> Result<Score, Inadmissible> {
    let periods = sample.data.ncols();
    let w = sample.starting_covariance(space)?;
    let h = filter
        .m
        .transpose()
        .power_sum(&filter.g.transpose().outer_square(), periods);
    let mut spread = &w * &h;
    spread.value.add_to_diagonal(1.0);
    let factors = Lu::new(&spread.value).map_err(|_| Inadmissible::SingularForecast)?;

    let pull = pull_on_start(filter, sample.deviations(space, 0..periods).value);
    let mut start = w.value.mul_vec(&pull);
    factors.solve_in_place(&mut start);
    // `W⁻¹ s0`, which exists even where `W` is singular.
    let weighted = &Matrix::from_column(&pull) - &Matrix::from_column(&h.value.mul_vec(&start));

    let mut score = Score::new(space.d.parameters());
    let covariance = ErrorCovariance::new(&space.d.outer_square())?;
    let stretch = if score.gradient.is_empty() {
        periods.max(1)
    } else {
        STRETCH
    };
    let mut state = Dual::from(Matrix::from_column(&start));
    for first in (0..periods).step_by(stretch) {
        let mut errors = sample.deviations(space, first..periods.min(first + stretch));
        let states = filter.m.path(&mut state, &(&filter.k * &errors));
        errors.add_product(-1.0, &space.c, &states);
        score.add(&errors, &covariance);
    }
    score.log_likelihood -= 0.5 * (factors.log_abs_det() + dot(&start, weighted.as_slice()));

    // The start is a maximum, so its own movement leaves the gradient alone.
    if spread.parameters() > 0 {
        spread.add_gradient(-0.5, &factors.inverse().transpose(), &mut score.gradient);
    }
    if w.parameters() > 0 {
        w.add_gradient(0.5, &weighted.mul_t(&weighted), &mut score.gradient);
    }
    Ok(score)
}

/// The sum of `(G M^(t-1))' e[t]`, with the shocks recovered from a zero state.
fn pull_on_start(filter: &InverseFilter, data: Matrix) -> Vec<f64> {
    let (m, g) = (&filter.m.value, &filter.g.value);
    let inputs = Dual::from(&filter.k.value * &data);
    let states = Dual::from(m.clone()).path(&mut Dual::zeros(m.nrows(), 1), &inputs);
    let mut terms = &g.transpose() * &(&(&filter.d_inverse.value * &data) - &(g * &states.value));
    let (backward, mut pull) = (m.transpose(), vec![0.0; m.nrows()]);
    for t in (0..terms.ncols()).rev() {
        multiply(
            terms.col_mut(t),
            true,
            1.0,
            Form::AB,
            (&backward).into(),
            View::new(&pull, pull.len(), 1),
        );
        pull.copy_from_slice(terms.col(t));
    }
    pull
}
