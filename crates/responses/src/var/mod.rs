//! A VAR fitted by least squares.

mod form;
mod order;

use numerics::{Cholesky, Matrix};
use serde::{Deserialize, Serialize};

pub use form::{Deterministic, Divisor, VarForm};
pub use order::{LagCriterion, LagScores};

use crate::{Error, Identification, StructuralVar, VarProcess, lanes, regression};

/// A fitted VAR with its sample.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Var {
    form: VarForm,
    data: Matrix,
    /// The Cholesky factor of the centred terms' cross-products, which holds the whole fit.
    factor: Matrix,
}

impl Var {
    /// Fits `form` to `data`, which has a column for each variable.
    pub fn fit(form: VarForm, data: Matrix) -> Result<Self, Error> {
        form.check_rows(data.nrows())?;
        let terms = form.terms(&data, form.lags..data.nrows());
        let factor = regression::factor(&terms.t_mul(&terms), &|term| form.term_name(term))?;
        Ok(Self { form, data, factor })
    }

    /// The regression.
    pub fn form(&self) -> &VarForm {
        &self.form
    }

    /// The sample, with the initial lags.
    pub fn data(&self) -> &Matrix {
        &self.data
    }

    /// The number of rows in the regression.
    pub fn usable_rows(&self) -> usize {
        self.data.nrows() - self.form.lags
    }

    pub(crate) fn factor(&self) -> &Matrix {
        &self.factor
    }

    /// The least-squares coefficients.
    pub fn process(&self) -> VarProcess {
        let equations = regression::coefficients(&self.factor, self.form.regressors());
        self.uncentred(&equations.transpose())
    }

    /// The residual covariance.
    pub fn covariance(&self) -> Matrix {
        let root = self.covariance_root();
        root.mul_t(&root)
    }

    /// The standard errors of the coefficients, in the shape of [`process`](Self::process).
    pub fn std_errors(&self) -> VarProcess {
        let (k, terms) = (self.form.regressors(), self.form.deterministic.count());
        let mut inverse = Matrix::identity(k);
        let lower = self.factor.block(0..k, 0..k);
        (0..k).for_each(|j| numerics::solve_lower(&lower, inverse.col_mut(j)));
        // The constant of the uncentred data is less by the lags' coefficients times their means.
        let centre = self.form.centre(&self.data);
        for (j, mean) in (terms..k).zip(centre.iter().cycle()) {
            let lag = inverse.col(j).to_vec();
            numerics::axpy(-mean, &lag, inverse.col_mut(0));
        }
        let variances = self.covariance().diagonal();
        let error = |i: usize, j: usize| variances[i].sqrt() * numerics::norm(inverse.col(j));
        self.split(&Matrix::from_fn(variances.len(), k, error))
    }

    /// The Gaussian log likelihood, given the initial lags.
    pub fn log_likelihood(&self) -> f64 {
        let (n, rows) = (self.data.ncols() as f64, self.usable_rows() as f64);
        let pivots = &self.factor.diagonal()[self.form.regressors()..];
        let log_det = 2.0 * pivots.iter().map(|pivot| pivot.ln()).sum::<f64>() - n * rows.ln();
        -0.5 * rows * (n * (1.0 + std::f64::consts::TAU.ln()) + log_det)
    }

    /// The fitted process, driven by shocks in Cholesky order that take their variables' names.
    pub fn structure(&self) -> StructuralVar {
        self.with_shocks(self.process(), self.covariance_root())
    }

    /// The process and the shocks under `identification`.
    pub fn identify(&self, identification: Identification) -> Result<StructuralVar, Error> {
        let (coefficients, impact) = lanes::identify(self, identification);
        if !(coefficients.is_finite() && impact.is_finite()) {
            return Err(Error::Unidentified);
        }
        Ok(self.with_shocks(self.uncentred(&coefficients), impact))
    }

    /// This fit with known values in place of its estimates. The regressors stay the sample's.
    pub(crate) fn with_known(&self, known: &crate::KnownVar) -> Result<Self, Error> {
        let (k, terms) = (self.form.regressors(), self.form.deterministic.count());
        let root = Cholesky::new(&known.impact.mul_t(&known.impact));
        let root = root.map_err(|_| Error::Unidentified)?;
        let mut fit = self.clone();
        let scale = self.form.divisor_for(self.data.nrows()).sqrt();
        fit.factor.set_block(k, k, &(root.lower() * scale));
        let lags = self.factor.block(terms..k, terms..k);
        fit.factor
            .set_block(k, terms, &(&known.coefficients * &lags));
        Ok(fit)
    }

    fn covariance_root(&self) -> Matrix {
        let own = self.form.regressors()..self.factor.nrows();
        let scale = self.form.divisor_for(self.data.nrows()).sqrt().recip();
        &self.factor.block(own.clone(), own) * scale
    }

    fn with_shocks(&self, process: VarProcess, impact: Matrix) -> StructuralVar {
        StructuralVar {
            variables: self.form.variables.clone(),
            process,
            impact,
            shocks: self.form.variables.clone(),
            initial: self.data.block(0..self.form.lags, 0..self.data.ncols()),
        }
    }

    /// Parts a matrix with a row for each equation and a column for each regressor.
    fn split(&self, equations: &Matrix) -> VarProcess {
        let ((n, k), terms) = (equations.shape(), self.form.deterministic.count());
        let term = |j: usize| match j < terms {
            true => equations.col(j).to_vec(),
            false => vec![0.0; n],
        };
        VarProcess {
            coefficients: equations.block(0..n, terms..k),
            constant: term(0),
            trend: term(1),
        }
    }

    /// The process of the data, from the equations of the centred data.
    fn uncentred(&self, equations: &Matrix) -> VarProcess {
        let mut process = self.split(equations);
        let centre = self.form.centre(&self.data);
        numerics::axpy(1.0, &centre, &mut process.constant);
        for (column, mean) in process.coefficients.columns().zip(centre.iter().cycle()) {
            numerics::axpy(-mean, column, &mut process.constant);
        }
        process
    }
}
