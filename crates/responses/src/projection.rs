//! Local projections, with the joint Newey-West covariance of all horizons.

use numerics::{Form, Lu, Matrix};

use crate::inference::Spread;
use crate::{Confidence, ShockSize, VarForm, regression};
use crate::{CovarianceSource, Error, Identification, Responses, Selection};

/// For each `h`, a regression of `y[t+h-1]` on the terms of a VAR. All use the same rows.
///
/// The response at horizon `h` is the coefficient matrix of `y[t-1]` times the impact matrix, which
/// comes from the residuals of `h = 1`.
#[derive(Clone, Debug)]
pub struct LocalProjection {
    /// The regressors, with at least one lag. The residual covariance is divided by the rows.
    pub form: VarForm,
    /// `Cholesky`, `UnitLower` or `UnitUpper`.
    pub identification: Identification,
    /// The reported responses.
    pub selection: Selection,
    /// Scores this many periods apart get no weight. It is at least 1.
    pub bandwidth: usize,
    /// The confidence level of the bands.
    pub level: f64,
}

/// The regressions of one sample.
struct Fits {
    /// For each horizon from 0, the coefficient matrix of `y[t-1]`.
    slopes: Vec<Matrix>,
    /// For each horizon from 1, the residuals.
    residuals: Vec<Matrix>,
    /// Row `t` holds the entries for `y[t-1]` of `(X'X)⁻¹ x[t]`.
    leverage: Matrix,
}

impl LocalProjection {
    /// Estimates the responses from `data`, which has a column for each variable.
    pub fn estimate(&self, data: &Matrix) -> Result<Responses, Error> {
        let fits = self.regress(data)?;
        let (usable, n) = fits.leverage.shape();
        let root = self.covariance_root(&fits.residuals[0])?;
        let impact = &root * &self.selector(&root);
        let mut stacked = Vec::new();
        for slope in &fits.slopes {
            stack(&(slope * &impact), &mut stacked);
        }
        let mut values = vec![0.0; self.selection.cells(n)];
        self.selection.report(&stacked, 1, &mut values);
        let layout = self.selection.layout(&self.form.variables);
        let is_fixed = |h, variable, shock| h == 0 && self.identification.fixes(variable, shock);
        let mut responses = Responses {
            fixed: self.selection.fixed(n, is_fixed),
            rows: Some(data.nrows()),
            usable_rows: Some(usable),
            paths: self.selection.paths.clone(),
            ..Responses::new(layout, values, self.identification.shock_size())
        };
        let bandwidth = self.bandwidth;
        let spread = Spread::newey_west(&self.scores(&fits, &root)?, bandwidth);
        let source = CovarianceSource::Hac { bandwidth };
        responses.set_spread(&spread, source, None, Confidence::normal(self.level))?;
        Ok(responses)
    }

    /// Column `t` is what row `t` adds to the error of the responses, to first order.
    fn scores(&self, fits: &Fits, root: &Matrix) -> Result<Matrix, Error> {
        let (usable, n) = fits.leverage.shape();
        Spread::check_size(self.selection.cells(n), usable)?;
        let to_shocks = Lu::new(root).map_err(|_| Error::Unidentified)?.inverse();
        let shocks = fits.residuals[0].mul_t(&to_shocks);
        let to_selected = self.selector(root);
        let loadings = &fits.leverage * &(root * &to_selected);
        let mut scores = Matrix::zeros(self.selection.cells(n), usable);
        let mut stacked = Vec::new();
        for t in 0..usable {
            let change = &(root * &self.root_change(&shocks.row(t), usable)) * &to_selected;
            stacked.clear();
            for (h, slope) in fits.slopes.iter().enumerate() {
                let mut score = slope * &change;
                if h > 0 {
                    let residual = fits.residuals[h - 1].view(t..t + 1, 0..n);
                    let loading = loadings.view(t..t + 1, 0..loadings.ncols());
                    score.add_product(1.0, Form::AtB, residual, loading);
                }
                stack(&score, &mut stacked);
            }
            self.selection.report(&stacked, 1, scores.col_mut(t));
        }
        Ok(scores)
    }

    fn regress(&self, data: &Matrix) -> Result<Fits, Error> {
        let (form, horizon) = (&self.form, self.selection.horizon);
        let (n, k, first) = (data.ncols(), form.regressors(), form.deterministic.count());
        let end = data.nrows().saturating_sub(horizon.max(1) - 1);
        form.check_rows(end)
            .map_err(|error| error.with_rows(data.nrows()))?;
        let terms = form.terms(data, form.lags..end);
        let factor = regression::factor(&terms.t_mul(&terms), &|term| form.term_name(term))?;
        let (usable, lower) = (terms.nrows(), factor.block(0..k, 0..k));
        let regressors = terms.block(0..usable, 0..k);
        let mut weights = regressors.transpose();
        for t in 0..usable {
            numerics::solve_lower(&lower, weights.col_mut(t));
            numerics::solve_lower_transposed(&lower, weights.col_mut(t));
        }
        let centre = form.centre(data);
        let mut fits = Fits {
            slopes: vec![Matrix::identity(n)],
            residuals: Vec::new(),
            leverage: weights.block(first..first + n, 0..usable).transpose(),
        };
        for lead in 0..horizon.max(1) {
            let mut ahead = Matrix::from_fn(usable, n, |t, i| {
                data[(form.lags + t + lead, i)] - centre[i]
            });
            let coefficients = &weights * &ahead;
            ahead.add_product(-1.0, Form::AB, &regressors, &coefficients);
            fits.slopes
                .push(coefficients.block(first..first + n, 0..n).transpose());
            fits.residuals.push(ahead);
        }
        fits.slopes.truncate(horizon + 1);
        Ok(fits)
    }

    /// The triangular impacts of one standard deviation of each shock.
    fn covariance_root(&self, residuals: &Matrix) -> Result<Matrix, Error> {
        let mut order: Vec<usize> = (0..residuals.ncols()).collect();
        if self.identification == Identification::UnitUpper {
            order.reverse();
        }
        let covariance = &residuals.t_mul(residuals) * (residuals.nrows() as f64).recip();
        let name = |i: usize| regression::dated(&self.form.variables[order[i]], 0);
        let root = regression::factor(&covariance.select(&order, &order), &name)?;
        Ok(root.select(&order, &order))
    }

    /// Picks the selected columns of `root` and gives them their size.
    fn selector(&self, root: &Matrix) -> Matrix {
        let mut selector = Matrix::zeros(root.nrows(), self.selection.shocks.len());
        for (column, shock) in self.selection.shocks.iter().enumerate() {
            let j = shock.position;
            selector[(j, column)] = match self.identification.shock_size() {
                ShockSize::Unit => shock.scale / root[(j, j)],
                ShockSize::StandardDeviation => shock.scale,
            };
        }
        selector
    }

    /// `L` such that one period's `shocks` add `root L` to the estimate of `root`, leaving out what
    /// a unit normalisation takes away again.
    fn root_change(&self, shocks: &[f64], rows: usize) -> Matrix {
        Matrix::from_fn(shocks.len(), shocks.len(), |i, j| {
            let product = match self.identification.fixes(i, j) {
                true => 0.0,
                false if i == j => (shocks[i] * shocks[i] - 1.0) / 2.0,
                false => shocks[i] * shocks[j],
            };
            product / rows as f64
        })
    }
}

/// Appends one horizon's responses, by variable and then shock.
fn stack(responses: &Matrix, stacked: &mut Vec<f64>) {
    stacked.extend_from_slice(responses.transpose().as_slice());
}
