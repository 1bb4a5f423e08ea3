//! The likelihood of an invertible model, with no matrix recursion over the periods.
//!
//! Given the starting state `s0`, the inverse filter yields the shocks `e[t] - G M^(t-1) s0`, which
//! are linear in `s0 ~ N(0, W)`. Integrating it out leaves the density at its most likely value,
//! times `det(I + W H)^(-1/2)`, where `H` sums the squares of `G M^(t-1)`.

use dsge::state_space::{Dual, Inadmissible, InverseFilter, StateSpace};
use numerics::{Lu, Matrix, dot};

use super::score::ErrorCovariance;
use super::{Sample, Score};

pub(super) fn score(
    sample: &Sample,
    space: &StateSpace,
    filter: &InverseFilter,
) -> Result<Score, Inadmissible> {
    let data = sample.deviations(space);
    let periods = data.value.ncols();
    let inputs = &filter.k * &data;
    let w = sample.starting_covariance(space)?;
    let h = filter
        .m
        .transpose()
        .power_sum(&filter.g.transpose().outer_square(), periods);
    let mut spread = &w * &h;
    spread.value.add_to_diagonal(1.0);
    let factors = Lu::new(&spread.value).map_err(|_| Inadmissible::SingularForecast)?;

    let pull = pull_on_start(filter, &data.value, &inputs.value);
    let mut start = w.value.mul_vec(&pull);
    factors.solve_in_place(&mut start);
    // `W⁻¹ s0`, which exists even where `W` is singular.
    let weighted = &Matrix::from_column(&pull) - &Matrix::from_column(&h.value.mul_vec(&start));

    let mut errors = data;
    errors.add_product(-1.0, &space.c, &filter.m.path(&start, &inputs));
    let mut score = Score::new(space.d.parameters());
    score.add(&errors, &ErrorCovariance::new(&space.d.outer_square())?);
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
fn pull_on_start(filter: &InverseFilter, data: &Matrix, inputs: &Matrix) -> Vec<f64> {
    let (m, g) = (&filter.m.value, &filter.g.value);
    let mut pull = vec![0.0; m.nrows()];
    let states = Dual::from(m.clone()).path(&pull, &inputs.clone().into());
    let mut terms = g.t_mul(&(&(&filter.d_inverse.value * data) - &(g * &states.value)));
    let backward = m.transpose();
    for t in (0..terms.ncols()).rev() {
        let later = numerics::View::new(&pull, pull.len(), 1);
        numerics::multiply(
            terms.col_mut(t),
            true,
            1.0,
            numerics::Form::AB,
            (&backward).into(),
            later,
        );
        pull.copy_from_slice(terms.col(t));
    }
    pull
}
