//! Distribution functions. An argument outside the domain gives NaN.

use std::f64::consts::SQRT_2;

use statrs::distribution::{ChiSquared, ContinuousCDF};
use statrs::function::{erf, gamma};

/// The standard normal distribution function.
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * erf::erfc(-x / SQRT_2)
}

/// The standard normal quantile.
pub fn normal_quantile(probability: f64) -> f64 {
    if !(0.0..=1.0).contains(&probability) {
        return f64::NAN;
    }
    -SQRT_2 * erf::erfc_inv(2.0 * probability)
}

/// The chi-square upper tail: the p-value of the statistic `x`.
pub fn chi_square_sf(x: f64, degrees: f64) -> f64 {
    match ChiSquared::new(degrees) {
        Ok(law) if !x.is_nan() => law.sf(x),
        _ => f64::NAN,
    }
}

/// The logarithm of the gamma function.
pub fn ln_gamma(x: f64) -> f64 {
    gamma::ln_gamma(x)
}
