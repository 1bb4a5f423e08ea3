//! The exact Gaussian likelihood of a state-space model, with its gradient and information.

mod inversion;
mod kalman;
mod score;

pub use kalman::{Filtered, Sample};
pub use score::Score;

use dsge::state_space::{Inadmissible, Observer, StateSpace};
use numerics::Matrix;
use numerics::optimize::Objective;

impl Sample {
    /// The log likelihood, with its derivatives if `space` has any.
    ///
    /// An invertible model with complete data takes a short cut to the Kalman filter's number.
    pub fn score(&self, space: &StateSpace) -> Result<Score, Inadmissible> {
        match space.inverse_filter() {
            Ok(filter) if self.presample == 0 && self.data.is_finite() => {
                inversion::score(self, space, &filter)
            }
            Err(reason) if self.invertible_only => Err(reason),
            _ => Ok(self.filter(space)?.score),
        }
    }
}

/// Minus the log likelihood as a function of the parameters, with the information as its curvature.
#[derive(Clone)]
pub struct Likelihood<'a> {
    /// The model.
    pub observer: Observer,
    /// The data.
    pub sample: &'a Sample,
}

impl Likelihood<'_> {
    /// The log likelihood at `parameters`.
    pub fn at(&mut self, parameters: &[f64]) -> Result<f64, Inadmissible> {
        Ok(self
            .sample
            .score(&self.observer.at(parameters)?)?
            .log_likelihood)
    }
}

impl Objective for Likelihood<'_> {
    fn cost(&mut self, x: &[f64]) -> Option<f64> {
        self.at(x).ok().map(|value| -value)
    }

    fn derivatives(&mut self, _: &[f64], gradient: &mut [f64], curvature: &mut Matrix) -> bool {
        let space = self.observer.differentiate();
        let Ok(score) = space.and_then(|space| self.sample.score(&space)) else {
            return false;
        };
        for (to, from) in gradient.iter_mut().zip(&score.gradient) {
            *to = -from;
        }
        *curvature = score.information;
        true
    }
}
