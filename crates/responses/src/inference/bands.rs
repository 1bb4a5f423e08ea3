//! Confidence bands, and the covariance of random draws.

use numerics::{Matrix, distributions::normal_quantile, stats};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Bands, Covariance, CovarianceSource, Error, Responses, regression};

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

/// The level and kind of the bands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    /// The share of samples that a band should cover, such as 0.95.
    pub level: f64,
    /// How it is drawn. Without draws, it is normal.
    pub kind: BandKind,
}

impl Responses {
    /// Sets the covariance, with normal bands at `level`.
    pub fn set_covariance(&mut self, covariance: Covariance, level: f64) -> Result<(), Error> {
        let errors = covariance.std_errors();
        if !covariance
            .matrix
            .diagonal()
            .iter()
            .all(|variance| variance.is_finite())
        {
            return Err(Error::Overflow);
        }
        let z = normal_quantile(0.5 + level / 2.0);
        let ends = |z: f64| {
            self.values
                .iter()
                .zip(&errors)
                .map(|(v, e)| v + z * e)
                .collect()
        };
        self.bands = Some(Bands {
            level,
            lower: ends(-z),
            upper: ends(z),
        });
        self.covariance = Some(covariance);
        Ok(())
    }

    /// Sets the covariance and the bands from `draws`, which has a column for each.
    pub(crate) fn set_draws(
        &mut self,
        mut draws: Matrix,
        source: CovarianceSource,
        delta_rank: Option<usize>,
        Confidence { level, kind }: Confidence,
    ) -> Result<(), Error> {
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
        let covariance = Covariance {
            matrix: regression::outer_products(&draws, 1.0 / (count - 1) as f64),
            source,
            delta_rank,
        };
        self.set_covariance(covariance, level)?;
        self.bands = percentiles.or(self.bands.take());
        Ok(())
    }
}

fn percentiles(draws: &Matrix, level: f64) -> Bands {
    let ends = |cell: usize| {
        let mut values = draws.row(cell);
        values.sort_unstable_by(f64::total_cmp);
        let quantile = |share: f64| stats::quantile_of_sorted(&values, share);
        (quantile(0.5 - level / 2.0), quantile(0.5 + level / 2.0))
    };
    let (lower, upper) = (0..draws.nrows()).map(ends).unzip();
    Bands {
        level,
        lower,
        upper,
    }
}
