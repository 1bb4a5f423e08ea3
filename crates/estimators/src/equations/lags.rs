//! The choice of a lag length by an information criterion.

use numerics::{Cholesky, Form, Matrix, solve_lower};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::regression::{Dated, centred};
use super::{Error, System};

/// The penalty added to `ln det` of a VAR's residual covariance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LagCriterion {
    /// Akaike's, corrected for small samples.
    Aicc,
    /// Akaike's.
    Aic,
    /// Schwarz's.
    Bic,
}

impl LagCriterion {
    /// The criterion at 1 to `most` lags, all on the same rows. A short sample lowers `most`.
    pub fn values(self, system: &System, data: &Matrix, most: usize) -> Result<Vec<f64>, Error> {
        let size = data.ncols();
        let needed = |lags: usize| lags + (size * lags + 1) + size + 2;
        let Some(most) = (1..=most.min(data.nrows())).rfind(|&lags| data.nrows() >= needed(lags))
        else {
            return Err(Error::Infeasible {
                what: "a choice of lags needs".into(),
                needed: needed(1),
                rows: data.nrows(),
                remedy: "fewer variables",
            });
        };
        let data = centred(system, data)?;
        let rows = most..data.nrows();
        let dated = Dated::lags(0..size, most);
        let lagged = dated.columns(&data, &rows);
        let factor = dated.factor(system, &lagged)?;
        let current = Dated::new(0..size, 0..=0).columns(&data, &rows);

        // Row block k of L⁻¹X'Y is what lag k explains beyond the lags before it.
        let mut whitened = lagged.t_mul(&current);
        (0..size).for_each(|column| solve_lower(factor.lower(), whitened.col_mut(column)));
        let mut residual = current.t_mul(&current);
        let (count, variables) = (rows.len() as f64, size as f64);
        let value = |lags: usize| {
            let block = whitened.view(size * (lags - 1)..size * lags, 0..size);
            residual.add_product(-1.0, Form::AtB, block, block);
            let factor =
                Cholesky::new(&residual).map_err(|_| Error::Singular("the innovations"))?;
            let each = (size * lags + 1) as f64;
            let penalty = match self {
                Self::Aicc => (count + each) / (count - each - variables - 1.0),
                Self::Aic => 2.0 * each / count,
                Self::Bic => each * count.ln() / count,
            };
            Ok(factor.log_det() + variables * (penalty - count.ln()))
        };
        (1..=most).map(value).collect()
    }

    /// The lag length with the least value; the shorter on a tie.
    pub fn choose(self, system: &System, data: &Matrix, most: usize) -> Result<usize, Error> {
        let values = self.values(system, data, most)?;
        let best = (1..).zip(values).min_by(|a, b| a.1.total_cmp(&b.1));
        Ok(best.map_or(1, |(lags, _)| lags))
    }
}
