//! The Kalman filter, for any number of shocks and any pattern of missing values.

use std::borrow::Cow;
use std::ops::Range;

use dsge::state_space::{Dual, Inadmissible, StateSpace};
use numerics::{Matrix, axpy};

use super::Score;
use super::score::ErrorCovariance;

/// Once a period moves no state's variance by more than this share, the gain is kept.
const SETTLED: f64 = 1e-14;

/// Data, and how the filter starts on them.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// Observables by periods; NaN is a missing value.
    pub data: Matrix,
    /// Whether the data are deviations from the steady state already.
    pub demeaned: bool,
    /// The variance of each state before the first period, in place of the stationary covariance.
    pub initial_variance: Option<f64>,
    /// The first periods inform the state but do not count in the likelihood.
    pub presample: usize,
    /// Whether to refuse parameters at which the model is not invertible.
    pub invertible_only: bool,
}

/// What the data say of the shocks and the last state.
#[derive(Clone, Debug)]
pub struct Filtered {
    /// The likelihood.
    pub score: Score,
    /// Shocks by periods: the expectation of each, given the data up to its own period.
    pub shocks: Matrix,
    /// The expectation of the last state.
    pub state: Vec<f64>,
    /// Its covariance.
    pub covariance: Matrix,
}

/// One period's update, for the observables in `rows`.
struct Gain<'a> {
    rows: Vec<usize>,
    c: Cow<'a, Dual>,
    errors: ErrorCovariance,
    /// `F⁻¹`.
    precision: Matrix,
    /// `K`.
    states: Dual,
    shocks: Matrix,
    /// The covariance of the state afterwards, and whether that is what it was before.
    covariance: Dual,
    is_settled: bool,
}

impl<'a> Gain<'a> {
    fn new(space: &'a StateSpace, rows: Vec<usize>, w: &Dual) -> Result<Self, Inadmissible> {
        let observed = |all: &'a Dual| match rows.len() == space.observables() {
            true => Cow::Borrowed(all),
            false => Cow::Owned(all.select_rows(&rows)),
        };
        let (c, d) = (observed(&space.c), observed(&space.d));
        let w_c = w.mul_t(&c);
        let (mut f, mut cross) = (d.outer_square(), space.b.mul_t(&d));
        f.add_product(1.0, &c, &w_c);
        cross.add_product(1.0, &space.a, &w_c);
        let errors = ErrorCovariance::new(&f)?;
        let f_inverse = errors.inverse();
        let states = &cross * &f_inverse;

        // Joseph's form is a sum of squares, so rounding cannot make a variance negative.
        let (mut a, mut b) = (space.a.clone(), space.b.clone());
        a.add_product(-1.0, &states, &c);
        b.add_product(-1.0, &states, &d);
        let mut covariance = a.sandwich(w);
        covariance.add_scaled(1.0, &b.outer_square());
        let is_still = |i: usize| {
            let now = covariance.value[(i, i)];
            let size = now
                + space
                    .b
                    .value
                    .columns()
                    .map(|shock| shock[i].powi(2))
                    .sum::<f64>();
            (now - w.value[(i, i)]).abs() <= SETTLED * size
        };
        Ok(Self {
            is_settled: (0..space.states()).all(is_still),
            shocks: &d.value.transpose() * &f_inverse.value,
            precision: f_inverse.value,
            rows,
            c,
            errors,
            states,
            covariance,
        })
    }
}

impl Sample {
    /// The data less the steady state.
    pub(super) fn deviations(&self, space: &StateSpace, periods: Range<usize>) -> Dual {
        let mut data = Dual::from(self.data.block(0..self.data.nrows(), periods.clone()));
        let slopes = |i| space.mean.slope(i, 0).iter();
        let is_zero = |i| space.mean.value[(i, 0)] == 0.0 && slopes(i).all(|&slope| slope == 0.0);
        if !self.demeaned && !(0..space.observables()).all(is_zero) {
            let ones = Matrix::from_fn(1, periods.len(), |_, _| 1.0);
            data.add_product(-1.0, &space.mean, &ones.into());
        }
        data
    }

    pub(super) fn starting_covariance(&self, space: &StateSpace) -> Result<Dual, Inadmissible> {
        match self.initial_variance {
            Some(variance) => Ok((&Matrix::identity(space.states()) * variance).into()),
            None => space.state_covariance(),
        }
    }

    /// Runs the filter.
    pub fn filter(&self, space: &StateSpace) -> Result<Filtered, Inadmissible> {
        self.filter_with(space, &mut |_, _| {})
    }

    /// Shocks by periods: the expectation of each, given the whole sample.
    pub fn smoothed_shocks(&self, space: &StateSpace) -> Result<Matrix, Inadmissible> {
        let mut periods = Vec::new();
        self.filter_with(space, &mut |gain, error| {
            let weighted = gain.precision.mul_vec(error);
            periods.push((gain.rows.clone(), gain.states.value.clone(), weighted));
        })?;
        let [a, b, c, d] = [&space.a, &space.b, &space.c, &space.d].map(|matrix| &matrix.value);
        let mut shocks = Matrix::zeros(space.shocks(), periods.len());
        // What the later forecast errors say of this period's state.
        let mut later = vec![0.0; space.states()];
        for (t, (rows, gain, mut weighted)) in periods.into_iter().enumerate().rev() {
            axpy(-1.0, &gain.t_mul_vec(&later), &mut weighted);
            let back = |state: &Matrix, observed: &Matrix| {
                let mut sum = state.t_mul_vec(&later);
                axpy(
                    1.0,
                    &observed.select_rows(&rows).t_mul_vec(&weighted),
                    &mut sum,
                );
                sum
            };
            shocks.col_mut(t).copy_from_slice(&back(b, d));
            later = back(a, c);
        }
        Ok(shocks)
    }

    /// Runs the filter, and shows `watch` each period's gain and forecast error.
    fn filter_with(
        &self,
        space: &StateSpace,
        watch: &mut dyn FnMut(&Gain<'_>, &[f64]),
    ) -> Result<Filtered, Inadmissible> {
        let data = self.deviations(space, 0..self.data.ncols());
        let mut score = Score::new(space.d.parameters());
        let mut shocks = Matrix::zeros(space.shocks(), self.data.ncols());
        let mut state = Dual::zeros(space.states(), 1);
        let start = self.starting_covariance(space)?;
        let mut last: Option<Gain<'_>> = None;
        for (t, values) in self.data.columns().enumerate() {
            let rows: Vec<usize> = (0..values.len()).filter(|&i| !values[i].is_nan()).collect();
            let gain = match last {
                Some(gain) if gain.is_settled && gain.rows == rows => gain,
                Some(gain) => Gain::new(space, rows, &gain.covariance)?,
                None => Gain::new(space, rows, &start)?,
            };
            let mut error = data.rearranged(gain.rows.len(), 1, |i, _| ((gain.rows[i], t), 1.0));
            error.add_product(-1.0, &gain.c, &state);
            watch(&gain, error.value.as_slice());
            if t >= self.presample {
                score.add(&error, &gain.errors);
            }
            gain.shocks
                .mul_vec_into(error.value.as_slice(), shocks.col_mut(t));
            state = &space.a * &state;
            state.add_product(1.0, &gain.states, &error);
            last = Some(gain);
        }
        Ok(Filtered {
            score,
            shocks,
            state: state.value.into_vec(),
            covariance: last.map_or(start, |gain| gain.covariance).value,
        })
    }
}

impl Filtered {
    /// Forecasts of the deviations from the steady state, and the standard deviations of their
    /// errors, at 1 to `horizon` periods ahead: both observables by horizons.
    pub fn forecasts(&self, space: &StateSpace, horizon: usize) -> (Matrix, Matrix) {
        let [a, b, c, d] = [&space.a, &space.b, &space.c, &space.d].map(|matrix| &matrix.value);
        let mut forecasts = Matrix::zeros(space.observables(), horizon);
        let mut deviations = forecasts.clone();
        let (mut state, mut covariance) = (self.state.clone(), self.covariance.clone());
        let (state_noise, noise) = (b.mul_t(b), d.mul_t(d));
        for h in 0..horizon {
            c.mul_vec_into(&state, forecasts.col_mut(h));
            let variance = &(c * &covariance).mul_t(c) + &noise;
            for (i, deviation) in deviations.col_mut(h).iter_mut().enumerate() {
                *deviation = variance[(i, i)].sqrt();
            }
            state = a.mul_vec(&state);
            covariance = &(a * &covariance).mul_t(a) + &state_noise;
        }
        (forecasts, deviations)
    }
}
