//! From draws or scores to a covariance and confidence bands.

use numerics::{Matrix, stats};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Bands, Covariance, CovarianceSource, Error, MAX_JOINT_CELLS, Responses};

/// The most numbers that the draws or scores behind a covariance may hold: 800 MB.
const MAX_ROOT_ENTRIES: usize = 100_000_000;

/// How a pointwise band is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BandKind {
    /// The estimate, plus and minus a normal quantile times its standard error.
    #[default]
    Normal,
    /// Quantiles of the draws.
    Percentile,
}

/// What is reported of the responses' uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    /// The share of samples that a band should cover, such as 0.95.
    pub level: f64,
    /// How a band is drawn. Without draws, it is normal.
    pub kind: BandKind,
    /// Whether the joint covariance is formed, which for many responses costs more than the draws.
    pub is_joint: bool,
}

impl Confidence {
    /// Normal bands at `level`, with the joint covariance.
    pub fn normal(level: f64) -> Self {
        Self {
            level,
            kind: BandKind::Normal,
            is_joint: true,
        }
    }

    /// Whether the joint covariance of so many responses is formed.
    pub(super) fn is_joint_for(self, cells: usize) -> bool {
        self.is_joint && cells <= MAX_JOINT_CELLS
    }
}

/// The long-run covariance of the sum of the columns of `scores`, with Bartlett weights that reach
/// zero at a distance of `bandwidth` periods.
pub fn newey_west(scores: &Matrix, bandwidth: usize) -> Matrix {
    Spread::newey_west(scores, bandwidth).matrix()
}

/// A covariance in the form `factor * root root'`.
pub(crate) struct Spread {
    pub root: Matrix,
    pub factor: f64,
}

impl Spread {
    /// Refuses a root of this shape if it would not fit in memory.
    pub fn check_size(cells: usize, columns: usize) -> Result<(), Error> {
        match cells.saturating_mul(columns) <= MAX_ROOT_ENTRIES {
            true => Ok(()),
            false => Err(Error::TooLarge { cells, columns }),
        }
    }

    /// Newey and West's `sum over t, s of max(0, 1 - |t - s| / bandwidth) psi[t] psi[s]'`, where
    /// `psi[t]` is column `t` of `scores`.
    ///
    /// Two periods share `bandwidth - |t - s|` windows of that length, so this is the sum of the
    /// outer products of the windows' totals, over the bandwidth.
    pub fn newey_west(scores: &Matrix, bandwidth: usize) -> Self {
        let (cells, periods) = scores.shape();
        let mut windows = Matrix::zeros(cells, periods + bandwidth - 1);
        for (period, score) in scores.columns().enumerate() {
            for window in period..period + bandwidth {
                numerics::axpy(1.0, score, windows.col_mut(window));
            }
        }
        Self {
            root: windows,
            factor: 1.0 / bandwidth as f64,
        }
    }

    fn std_errors(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.root.nrows()];
        for column in self.root.columns() {
            squares
                .iter_mut()
                .zip(column)
                .for_each(|(sum, entry)| *sum += entry * entry);
        }
        squares
            .iter()
            .map(|sum| (self.factor * sum).sqrt())
            .collect()
    }

    /// The covariance, exactly symmetric, at little over half the cost of a product.
    fn matrix(&self) -> Matrix {
        const PANEL: usize = 96;
        /// So many columns of the root stay in the cache while every panel passes over them.
        const DEPTH: usize = 192;
        let (size, depth) = self.root.shape();
        let empty = |start: usize| (start, Matrix::zeros(size - start, PANEL.min(size - start)));
        let mut panels: Vec<(usize, Matrix)> = (0..size).step_by(PANEL).map(empty).collect();
        for first in (0..depth).step_by(DEPTH) {
            for (start, panel) in &mut panels {
                let rows = |count: usize| {
                    self.root
                        .view(*start..*start + count, first..depth.min(first + DEPTH))
                };
                let (tall, short) = (rows(panel.nrows()), rows(panel.ncols()));
                panel.add_product(self.factor, numerics::Form::ABt, tall, short);
            }
        }
        let mut product = Matrix::zeros(size, size);
        for (start, panel) in panels {
            for i in 0..panel.nrows() {
                for j in 0..panel.ncols().min(i + 1) {
                    product[(start + i, start + j)] = panel[(i, j)];
                    product[(start + j, start + i)] = panel[(i, j)];
                }
            }
        }
        product
    }
}

impl Responses {
    /// Sets the covariance, with normal bands.
    pub(crate) fn set_spread(
        &mut self,
        spread: &Spread,
        source: CovarianceSource,
        delta_rank: Option<usize>,
        confidence: Confidence,
    ) -> Result<(), Error> {
        self.set_errors(spread.std_errors(), source, confidence.level)?;
        self.covariance = confidence
            .is_joint_for(self.values.len())
            .then(|| Covariance {
                matrix: spread.matrix(),
                source,
                delta_rank,
            });
        Ok(())
    }

    /// Sets normal bands alone.
    pub(super) fn set_errors(
        &mut self,
        errors: Vec<f64>,
        source: CovarianceSource,
        level: f64,
    ) -> Result<(), Error> {
        if !errors.iter().all(|error| error.is_finite()) {
            return Err(Error::Overflow);
        }
        self.bands = Some(Bands::normal(&self.values, errors, source, level));
        Ok(())
    }

    /// Sets the covariance and the bands from `draws`, which has a column for each.
    pub(crate) fn set_draws(
        &mut self,
        mut draws: Matrix,
        source: CovarianceSource,
        delta_rank: Option<usize>,
        confidence: Confidence,
    ) -> Result<(), Error> {
        let Confidence { level, kind, .. } = confidence;
        let percentiles = (kind == BandKind::Percentile).then(|| percentiles(&draws, level));
        let count = draws.ncols();
        // Counting from the first draw keeps a fixed response's variance at exactly zero.
        let first = draws.col(0).to_vec();
        let mut mean = vec![0.0; first.len()];
        for draw in 0..count {
            numerics::axpy(-1.0, &first, draws.col_mut(draw));
            numerics::axpy(1.0 / count as f64, draws.col(draw), &mut mean);
        }
        (0..count).for_each(|draw| numerics::axpy(-1.0, &mean, draws.col_mut(draw)));
        let spread = Spread {
            root: draws,
            factor: 1.0 / (count - 1) as f64,
        };
        self.set_spread(&spread, source, delta_rank, confidence)?;
        if let (Some(bands), Some(ends)) = (&mut self.bands, percentiles) {
            (bands.lower, bands.upper) = ends;
        }
        Ok(())
    }
}

fn percentiles(draws: &Matrix, level: f64) -> (Vec<f64>, Vec<f64>) {
    let ends = |cell: usize| {
        let mut values = draws.row(cell);
        values.sort_unstable_by(f64::total_cmp);
        let quantile = |share: f64| stats::quantile_of_sorted(&values, share);
        (quantile(0.5 - level / 2.0), quantile(0.5 + level / 2.0))
    };
    (0..draws.nrows()).map(ends).unzip()
}
