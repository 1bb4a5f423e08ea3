//! One regression among dated columns, with a constant.

use std::ops::Range;

use numerics::{Form, Matrix};

use crate::{Error, regression};

/// A column of the data, `shift` periods after the date of the regression's row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub column: usize,
    pub shift: i64,
}

/// `columns` at each of `shifts` in turn.
pub(super) fn terms(columns: &[usize], shifts: impl IntoIterator<Item = i64>) -> Vec<Term> {
    let at = |shift| columns.iter().map(move |&column| Term { column, shift });
    shifts.into_iter().flat_map(at).collect()
}

/// Lags `first..=last`, as shifts.
pub(super) fn lags(first: usize, last: usize) -> impl Iterator<Item = i64> {
    (first..=last).map(|lag| -(lag as i64))
}

/// Some terms regressed on others, at every date for which the data hold them all.
#[derive(Clone, Debug)]
pub(super) struct Design {
    /// The regressors, then the dependent terms.
    terms: Vec<Term>,
    pub regressors: usize,
    pub dates: Range<usize>,
}

/// A [`Design`] with its least-squares answer.
pub(super) struct Fit {
    centred: Matrix,
    factor: Matrix,
    /// A row for each regressor and a column for each dependent term.
    pub slopes: Matrix,
}

impl Design {
    pub fn new(mut terms: Vec<Term>, dependent: Vec<Term>, rows: usize) -> Self {
        let regressors = terms.len();
        terms.extend(dependent);
        let reach =
            |sign: i64| terms.iter().fold(0, |far, term| far.max(sign * term.shift)) as usize;
        let first = reach(-1);
        Self {
            dates: first..rows.saturating_sub(reach(1)).max(first),
            regressors,
            terms,
        }
    }

    /// Fails unless there are `spare` more rows than coefficients.
    pub fn check_rows(&self, rows: usize, spare: usize) -> Result<(), Error> {
        let coefficients = self.regressors + 1;
        if self.dates.len() >= coefficients + spare {
            return Ok(());
        }
        Err(Error::TooFewRows {
            rows,
            usable: self.dates.len(),
            coefficients,
            needed: coefficients + spare,
        })
    }

    /// The terms less their means. A date counts as often as `weights` says.
    pub fn centred(&self, data: &Matrix, weights: Option<&[f64]>) -> Matrix {
        let count = self.dates.len();
        let weights = weights.map(|all| &all[self.dates.clone()]);
        let ones = vec![1.0; count];
        let counts = weights.unwrap_or(&ones);
        let total = numerics::dot(counts, &ones);
        let mut entries = Vec::with_capacity(count * self.terms.len());
        for term in &self.terms {
            let first = self.dates.start.saturating_add_signed(term.shift as isize);
            let values = &data.col(term.column)[first..first + count];
            // Counting from the first value leaves exact zeros of a series that does not vary.
            entries.extend(values.iter().map(|value| value - values[0]));
            let start = entries.len() - count;
            let column = &mut entries[start..];
            let mean = numerics::dot(column, counts) / total;
            column.iter_mut().for_each(|value| *value -= mean);
            for (value, weight) in column.iter_mut().zip(weights.unwrap_or_default()) {
                *value *= weight.sqrt();
            }
        }
        Matrix::from_vec(count, self.terms.len(), entries)
    }

    pub fn fit(
        &self,
        data: &Matrix,
        names: &[String],
        weights: Option<&[f64]>,
    ) -> Result<Fit, Error> {
        let centred = self.centred(data, weights);
        let (k, (count, size)) = (self.regressors, centred.shape());
        let mut moments = Matrix::default();
        moments.set_product(Form::AtB, centred.view(0..count, 0..k), &centred);
        let name = |i: usize| regression::dated(&names[self.terms[i].column], self.terms[i].shift);
        let mut slopes = moments.block(0..k, k..size);
        moments.reshape(k, k);
        let factor = regression::factor(&moments, &name)?;
        for equation in 0..size - k {
            numerics::solve_lower(&factor, slopes.col_mut(equation));
            numerics::solve_lower_transposed(&factor, slopes.col_mut(equation));
        }
        Ok(Fit {
            centred,
            factor,
            slopes,
        })
    }
}

impl Fit {
    /// What one row adds to the error of the slopes: `(X'X)⁻¹ x[t] u[t]'`.
    pub fn influence(&self, row: usize) -> Matrix {
        let mut values = self.centred.row(row);
        let (regressors, residuals) = values.split_at_mut(self.slopes.nrows());
        numerics::axpy(-1.0, &self.slopes.t_mul_vec(regressors), residuals);
        numerics::solve_lower(&self.factor, regressors);
        numerics::solve_lower_transposed(&self.factor, regressors);
        Matrix::from_fn(regressors.len(), residuals.len(), |j, i| {
            regressors[j] * residuals[i]
        })
    }
}
