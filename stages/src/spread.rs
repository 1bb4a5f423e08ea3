//! Summaries of bootstrap and posterior draws.

use numerics::stats::{mean, quantile_of_sorted, std_dev};

use crate::estimates::{Estimates, Level};

/// The distribution of one number over draws; NaN if there are none.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub mean: f64,
    pub std_dev: f64,
    pub median: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Spread {
    pub fn of(draws: impl IntoIterator<Item = f64>, level: Level) -> Self {
        let mut draws: Vec<f64> = draws.into_iter().collect();
        draws.sort_unstable_by(f64::total_cmp);
        let (low, high) = level.tails();
        let [median, lower, upper] =
            [0.5, low, high].map(|share| quantile_of_sorted(&draws, share));
        Self {
            mean: mean(&draws),
            std_dev: std_dev(&draws),
            median,
            lower,
            upper,
        }
    }
}

impl Estimates {
    /// Gives a row the mean, standard deviation and interval of `draws`, and returns their median.
    pub(crate) fn set_from_draws(&mut self, row: usize, draws: &[f64]) -> f64 {
        let spread = Spread::of(draws.iter().copied(), self.level);
        let row = &mut self.rows[row];
        (row.value, row.std_error, row.interval) = (
            spread.mean,
            spread.std_dev,
            Some((spread.lower, spread.upper)),
        );
        spread.median
    }
}
