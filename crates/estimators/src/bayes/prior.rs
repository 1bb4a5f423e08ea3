//! The prior densities of an `estimated_params` block, from their means and standard deviations.

use std::f64::consts::{LN_2, PI, TAU};

use dsge::PriorShape;
use numerics::distributions::ln_gamma;

/// A density on `lower..upper`, with the two parameters `a` and `b` of `docs/methods/bayesian.md`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prior {
    /// The family.
    pub shape: PriorShape,
    /// The mean, before any truncation.
    pub mean: f64,
    /// The standard deviation, before any truncation; an inverse gamma's may be infinite.
    pub std_dev: f64,
    /// The lower end of the support.
    pub lower: f64,
    /// The upper end of the support.
    pub upper: f64,
    /// The first parameter.
    pub a: f64,
    /// The second parameter.
    pub b: f64,
    log_constant: f64,
}

impl Prior {
    /// The density of a row of `estimated_params`. The ends of its support stretch a beta density,
    /// truncate a normal one, and shift and truncate the others.
    pub fn new(stated: &dsge::Prior) -> Self {
        use PriorShape::*;
        let dsge::Prior {
            shape,
            mean,
            std_dev,
            lower,
            upper,
            ..
        } = *stated;
        let (m, width) = (mean - lower, upper - lower);
        let spread = (std_dev / m).powi(2);
        let (a, b) = match shape {
            Normal => (mean, std_dev),
            Uniform => (lower, upper),
            Beta => {
                let total = m * (upper - mean) / std_dev.powi(2) - 1.0;
                (total * m / width, total * (1.0 - m / width))
            }
            Gamma => (1.0 / spread, m * spread),
            InverseGamma1 if std_dev.is_infinite() => (2.0, 2.0 * m * m / PI),
            InverseGamma1 => {
                let log_ratio = |x: f64| {
                    2.0 * (ln_gamma(1.0 + x / 2.0) - ln_gamma(0.5 + x / 2.0)) - (x / 2.0).ln()
                };
                let excess = where_falls_to(spread.ln_1p(), log_ratio);
                (2.0 + excess, excess * (m * m + std_dev * std_dev))
            }
            InverseGamma2 => (4.0 + 2.0 / spread, 2.0 * m * (1.0 + 1.0 / spread)),
            Weibull => {
                let log_ratio = |a: f64| ln_gamma(1.0 + 2.0 / a) - 2.0 * ln_gamma(1.0 + 1.0 / a);
                let a = where_falls_to(spread.ln_1p(), log_ratio);
                (a, m / ln_gamma(1.0 + 1.0 / a).exp())
            }
        };
        let log_constant = match shape {
            Normal => -0.5 * TAU.ln() - b.ln(),
            Uniform => -width.ln(),
            Beta => ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b) - (a + b - 1.0) * width.ln(),
            Gamma => -ln_gamma(a) - a * b.ln(),
            InverseGamma1 => LN_2 - ln_gamma(a / 2.0) + a / 2.0 * (b / 2.0).ln(),
            InverseGamma2 => -ln_gamma(a / 2.0) + a / 2.0 * (b / 2.0).ln(),
            Weibull => a.ln() - a * b.ln(),
        };
        Self {
            shape,
            mean,
            std_dev,
            lower,
            upper,
            a,
            b,
            log_constant,
        }
    }

    /// The log density; minus infinity outside the support.
    pub fn log_density(&self, x: f64) -> f64 {
        let value = self.log_constant + self.kernel(x)[0];
        if (self.lower..=self.upper).contains(&x) && value.is_finite() {
            value
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The first and second derivatives of the log density.
    pub fn log_density_slopes(&self, x: f64) -> (f64, f64) {
        let [_, first, second] = self.kernel(x);
        (first, second)
    }

    /// The least and greatest values at which the log density is sure to be finite.
    pub fn interior(&self) -> (f64, f64) {
        let margin = match self.shape {
            PriorShape::Normal | PriorShape::Uniform => 0.0,
            _ => 1e-8 * (self.mean - self.lower),
        };
        (self.lower + margin, self.upper - margin)
    }

    /// The standard deviation, or what stands in for an infinite one.
    pub fn width(&self) -> f64 {
        if self.std_dev.is_finite() {
            self.std_dev
        } else {
            2.0 * (self.mean - self.lower)
        }
    }

    /// The log density without its constant, and its two derivatives.
    fn kernel(&self, x: f64) -> [f64; 3] {
        let (a, b, y) = (self.a, self.b, x - self.lower);
        let log = |factor: f64, y: f64| [factor * y.ln(), factor / y, -factor / (y * y)];
        let power = |factor: f64, y: f64, exponent: f64| {
            let value = factor * y.powf(exponent);
            [
                value,
                value * exponent / y,
                value * exponent * (exponent - 1.0) / (y * y),
            ]
        };
        let (left, right) = match self.shape {
            PriorShape::Uniform => return [0.0; 3],
            PriorShape::Normal => {
                return [
                    -0.5 * ((x - a) / b).powi(2),
                    (a - x) / (b * b),
                    -1.0 / (b * b),
                ];
            }
            PriorShape::Beta => {
                let [value, first, second] = log(b - 1.0, self.upper - x);
                (log(a - 1.0, y), [value, -first, second])
            }
            PriorShape::Gamma => (log(a - 1.0, y), [-y / b, -1.0 / b, 0.0]),
            PriorShape::InverseGamma1 => (log(-a - 1.0, y), power(-b / 2.0, y, -2.0)),
            PriorShape::InverseGamma2 => (log(-a / 2.0 - 1.0, y), power(-b / 2.0, y, -1.0)),
            PriorShape::Weibull => {
                let [value, first, second] = power(-1.0, y / b, a);
                (log(a - 1.0, y), [value, first / b, second / (b * b)])
            }
        };
        [0, 1, 2].map(|order| left[order] + right[order])
    }
}

/// The positive argument at which a falling function equals `target`, by bisection of its logarithm.
fn where_falls_to(target: f64, function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (1e-14_f64, 1e8_f64);
    for _ in 0..64 {
        let middle = (low * high).sqrt();
        if function(middle) > target {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}
