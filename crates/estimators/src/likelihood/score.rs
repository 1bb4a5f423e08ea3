//! What forecast errors add to the log likelihood and its derivatives.

use std::f64::consts::TAU;

use dsge::state_space::{Dual, Inadmissible};
use numerics::{Cholesky, Matrix, dot};

/// A forecast variance that the other observables explain to this share is rounding error.
const SINGULAR: f64 = 1e-12;

/// A log likelihood, constants included.
#[derive(Clone, Debug)]
pub struct Score {
    /// The log density of the sample.
    pub log_likelihood: f64,
    /// Its derivatives.
    pub gradient: Vec<f64>,
    /// Minus its second derivatives, each period's term in expectation given the past.
    pub information: Matrix,
}

/// The covariance `F = L L'` of a forecast error.
pub(super) struct ErrorCovariance {
    /// `L⁻¹`.
    whitener: Dual,
    /// The identity with the derivatives `L⁻¹ dF L⁻ᵀ`, if `F` has any.
    whitened: Option<Dual>,
    log_det: f64,
}

impl ErrorCovariance {
    pub fn new(covariance: &Dual) -> Result<Self, Inadmissible> {
        let mut factor = Cholesky::default();
        factor
            .factor_with_tolerance(&covariance.value, SINGULAR)
            .map_err(|_| Inadmissible::SingularForecast)?;
        let whitener = Dual::from(factor.inverse_lower());
        Ok(Self {
            whitened: (covariance.parameters() > 0).then(|| whitener.sandwich(covariance)),
            whitener,
            log_det: factor.log_det(),
        })
    }

    /// `F⁻¹`.
    pub fn inverse(&self) -> Dual {
        let root = Dual::from(self.whitener.value.transpose());
        let mut inverse = root.outer_square();
        if let Some(whitened) = &self.whitened {
            // `2 I - X` is the inverse of `X` to first order, where `X` is the identity.
            inverse.value.scale(2.0);
            inverse.add_scaled(-1.0, &root.sandwich(whitened));
        }
        inverse
    }
}

impl Score {
    pub(super) fn new(parameters: usize) -> Self {
        Self {
            log_likelihood: 0.0,
            gradient: vec![0.0; parameters],
            information: Matrix::zeros(parameters, parameters),
        }
    }

    /// Adds `errors`, a column for each period, which share one covariance.
    pub(super) fn add(&mut self, errors: &Dual, covariance: &ErrorCovariance) {
        let white = &covariance.whitener * errors;
        let (entries, periods) = (white.value.as_slice(), white.value.ncols() as f64);
        self.log_likelihood -= 0.5
            * (entries.len() as f64 * TAU.ln()
                + periods * covariance.log_det
                + dot(entries, entries));
        let Some(whitened) = &covariance.whitened else {
            return;
        };
        let mut surplus = white.value.mul_t(&white.value);
        surplus.add_to_diagonal(-periods);
        white.add_gradient(-1.0, &white.value, &mut self.gradient);
        whitened.add_gradient(0.5, &surplus, &mut self.gradient);
        white.add_curvature(1.0, &mut self.information);
        whitened.add_curvature(0.5 * periods, &mut self.information);
    }
}
