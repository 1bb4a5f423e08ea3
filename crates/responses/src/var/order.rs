//! Choosing the number of lags.

use numerics::{Cholesky, Matrix};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, VarForm, regression};

/// An information criterion that chooses the number of lags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LagCriterion {
    /// Akaike's.
    Aic,
    /// Akaike's with Hurvich and Tsai's correction for small samples.
    Aicc,
    /// Schwarz's.
    Bic,
    /// Hannan and Quinn's.
    Hq,
}

impl LagCriterion {
    /// Every criterion.
    pub const ALL: [Self; 4] = [Self::Aic, Self::Aicc, Self::Bic, Self::Hq];

    /// What is added to the log determinant of the residual covariance, for `n` equations of `k`
    /// coefficients each.
    pub(crate) fn penalty(self, n: usize, k: usize, rows: usize) -> f64 {
        let (n, k, rows) = (n as f64, k as f64, rows as f64);
        match self {
            Self::Aic => 2.0 * n * k / rows,
            Self::Aicc => n * (rows + k) / (rows - k - n - 1.0).max(0.0),
            Self::Bic => rows.ln() * n * k / rows,
            Self::Hq => 2.0 * rows.ln().ln() * n * k / rows,
        }
    }
}

/// The criteria of each order from 1 up, all on the rows that the longest leaves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LagScores(
    /// Entry `p - 1` lists the criteria of `p` lags, in the order of [`LagCriterion::ALL`].
    pub Vec<[f64; 4]>,
);

impl LagScores {
    /// Scores every order up to that of `longest`.
    pub fn new(longest: &VarForm, data: &Matrix) -> Result<Self, Error> {
        longest.check_rows(data.nrows())?;
        let terms = longest.terms(data, longest.lags..data.nrows());
        let factor = regression::factor(&terms.t_mul(&terms), &|term| longest.term_name(term))?;
        let (n, rows, size) = (data.ncols(), terms.nrows(), terms.ncols());
        let score = |lags: usize| {
            let k = longest.deterministic.count() + n * lags;
            let unexplained = factor.block(size - n..size, k..size);
            let products = Cholesky::new(&unexplained.mul_t(&unexplained));
            let log_det = products.map_or(f64::INFINITY, |it| it.log_det());
            let fit = log_det - n as f64 * (rows as f64).ln();
            LagCriterion::ALL.map(|criterion| fit + criterion.penalty(n, k, rows))
        };
        Ok(Self((1..=longest.lags).map(score).collect()))
    }

    /// The longest order worth trying with `n` variables: `12 (rows / 100)^(1/4)`, but with lags
    /// that take up no more than a third of the rows.
    pub fn default_longest(n: usize, rows: usize) -> usize {
        let by_length = (12.0 * (rows as f64 / 100.0).powf(0.25)) as usize;
        by_length.min(rows / (3 * n + 1)).max(1)
    }

    /// The value of `criterion` at each order from 1 up.
    pub fn of(&self, criterion: LagCriterion) -> Vec<f64> {
        self.0.iter().map(|all| all[criterion as usize]).collect()
    }

    /// The order with the lowest score, the shorter on a tie.
    pub fn best(&self, criterion: LagCriterion) -> usize {
        let score = |lags: &usize| self.0[lags - 1][criterion as usize];
        let best = (1..=self.0.len()).min_by(|a, b| score(a).total_cmp(&score(b)));
        best.unwrap_or(0)
    }
}
