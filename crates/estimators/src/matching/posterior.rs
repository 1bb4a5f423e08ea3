//! Bayesian matching, in which `exp(-r'Wr / 2)` takes the place of a likelihood.

use numerics::Matrix;
use numerics::optimize::Objective;

use super::distance::Distance;
use super::{AlphaChoice, Fit, MatchError, Predictor, Problem, Weighting, tikhonov};
use crate::bayes::{Posterior, Prior};
use crate::extremum::minimize;

/// Half the distance.
pub struct Evidence<'a> {
    distance: Distance<'a>,
    alpha: Option<AlphaChoice>,
}

impl Objective for Evidence<'_> {
    fn cost(&mut self, x: &[f64]) -> Option<f64> {
        Some(0.5 * self.distance.cost(x)?)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], curvature: &mut Matrix) -> bool {
        let exists = self.distance.derivatives(x, gradient, curvature);
        gradient.iter_mut().for_each(|slope| *slope *= 0.5);
        curvature.scale(0.5);
        exists
    }
}

impl Problem<'_> {
    /// What the responses at `positions` say of the parameters. Tikhonov's `α` is the one that the
    /// fit without priors chooses.
    pub fn evidence<'m>(
        &'m self,
        model: &'m mut dyn Predictor,
        positions: &[usize],
    ) -> Result<Evidence<'m>, MatchError> {
        let mut distance = self.distance(
            model,
            positions,
            self.target.covariance_of(positions).as_ref(),
        )?;
        let alpha = match self.weighting {
            Weighting::Tikhonov(grid) => Some(tikhonov::choose(self, &mut distance, grid).1),
            _ => None,
        };
        Ok(Evidence { distance, alpha })
    }

    /// The fit at the posterior mode. Its cost is the distance there, without the priors.
    pub fn mode(
        &self,
        model: &mut dyn Predictor,
        positions: &[usize],
        priors: &[Prior],
    ) -> Result<Fit, MatchError> {
        let mut evidence = self.evidence(model, positions)?;
        let mut posterior = Posterior {
            evidence: &mut evidence,
            priors,
        };
        let mut mode = minimize(
            &mut posterior,
            self.start,
            self.bounds,
            self.optimizer.max_iterations,
        );
        mode.cost = evidence
            .distance
            .cost(&mode.x)
            .ok_or(MatchError::InfeasibleStart)?;
        let covariance = self.target.covariance_of(positions);
        Ok(self.conclude(
            evidence.distance,
            positions,
            covariance.as_ref(),
            mode,
            evidence.alpha,
        ))
    }
}
