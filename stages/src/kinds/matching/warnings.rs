//! What the reader of a fit must know.

use engine::Context;
use estimators::matching::{Combination, Errors, Fit, Weighting};
use numerics::optimize::Stop;
use responses::CovarianceSource;

use super::Session;
use crate::estimates::Estimates;
use crate::model_file;

/// With fewer draws than this for each response, the inverse of their covariance is too large by
/// more than a tenth.
const DRAWS_PER_RESPONSE: usize = 10;

impl Session<'_> {
    pub(super) fn warn(&self, context: &Context<'_>, fit: &Fit, estimates: &Estimates) {
        let mut warnings = Vec::new();
        if !context.is_replay() {
            warnings = model_file::warnings(&self.stage.model, self.workspace);
            warnings.extend(self.about_idle_shocks(fit));
        }
        warnings.extend(self.about_search(fit));
        warnings.extend(self.about_bounds(fit));
        warnings.extend(self.about_identification(fit));
        warnings.extend(about_alpha(fit));
        warnings.extend(self.about_errors().map(str::to_owned));
        warnings.extend(self.about_inverting_draws(fit));
        if estimates.fit("j_statistic").is_some() {
            warnings.extend(self.about_j_test(fit));
        }
        warnings
            .into_iter()
            .for_each(|warning| context.warn(warning));
    }

    fn about_idle_shocks(&self, fit: &Fit) -> Vec<String> {
        let layout = &self.target.layout;
        let mut is_idle: Vec<Option<bool>> = vec![None; layout.shocks.len()];
        for (&position, &misfit) in fit.positions.iter().zip(&fit.misfit) {
            *is_idle[layout.cell(position).shock].get_or_insert(true) &=
                misfit == self.target.values[position];
        }
        let idle = layout
            .shocks
            .iter()
            .zip(is_idle)
            .filter(|(_, is)| *is == Some(true));
        let warning = |(shock, _)| {
            format!(
                "The model's matched responses to `{shock}` are all zero. Check that its shock has a variance in the `shocks` block."
            )
        };
        idle.map(warning).collect()
    }

    fn about_search(&self, fit: &Fit) -> Option<String> {
        if !fit.moved {
            return Some("The search never left the starting values, so it is not counted as converged. Try other starts.".into());
        }
        let (stop, iterations) = (fit.minimum.stop, fit.minimum.iterations);
        let advice = match stop {
            Stop::Blocked => {
                " The distance falls towards values at which the model has no unique stable solution."
            }
            Stop::IterationLimit => " Raise `max_iterations` to go on.",
            _ => "",
        };
        (!fit.converged()).then(|| {
            format!("The fit did not converge: the search {stop} after {iterations} iterations. Its last values are shown.{advice}")
        })
    }

    fn about_bounds(&self, fit: &Fit) -> Option<String> {
        let names = self
            .stage
            .free
            .names
            .iter()
            .zip(&fit.minimum.x)
            .zip(&fit.minimum.on_bound);
        let bound: Vec<String> = names
            .filter(|(_, is)| **is)
            .map(|((name, value), _)| format!("`{name}` = {value}"))
            .collect();
        (!bound.is_empty()).then(|| {
            format!(
                "On a bound, where standard errors mean little: {}.",
                bound.join(", ")
            )
        })
    }

    fn about_identification(&self, fit: &Fit) -> Option<String> {
        let names = &self.stage.free.names;
        let describe = |combination: &Combination| match combination.terms[..] {
            [(only, _)] => format!("`{}` changes", names[only]),
            _ => {
                let (moved, steps): (Vec<_>, Vec<_>) = (combination.terms.iter())
                    .map(|&(i, step)| (format!("`{}`", names[i]), format!("{step:.3}")))
                    .unzip();
                format!(
                    "{} change in the proportions {}",
                    moved.join(", "),
                    steps.join(" : ")
                )
            }
        };
        let directions: Vec<String> = fit.unidentified.iter().map(describe).collect();
        (!directions.is_empty()).then(|| {
            format!(
                "Not identified: the Jacobian has rank {} of {}. The matched responses stay the same when {}. Calibrate one parameter of each group, or match other responses.",
                names.len() - directions.len(),
                names.len(),
                directions.join(", and when ")
            )
        })
    }

    fn about_errors(&self) -> Option<&'static str> {
        if self.stage.bayesian.is_some() {
            return (!self.weighting.is_efficient()).then_some(
                "The posterior takes the weights for the inverse of the responses' full covariance. If they ignore correlations, its intervals can be too narrow.",
            );
        }
        let source = self.covariance.map(|covariance| covariance.source);
        match (self.problem().errors, self.weighting, source) {
            (Errors::Sandwich, _, None) => {
                Some("The target has no covariance, so there are no standard errors.")
            }
            (Errors::Efficient, Weighting::Given(_), _) => Some(
                "The standard errors hold only if the given weights are the inverse of the responses' full covariance.",
            ),
            (Errors::Efficient, Weighting::Identity | Weighting::Diagonal, _) => Some(
                "Efficient standard errors are not valid under these weights. Use `errors = \"sandwich\"`.",
            ),
            (.., Some(CovarianceSource::SuppliedDiagonal)) => Some(
                "The target gives no correlations between its responses. The standard errors and the J test take them as zero, and can be wrong several times over.",
            ),
            _ => None,
        }
    }

    /// The number of draws behind the covariance, and the rank that it would have to first order
    /// if that is below the number of matched responses.
    pub fn draws_and_excess(&self, fit: &Fit) -> Option<(usize, Option<usize>)> {
        let covariance = self.covariance?;
        let rank = covariance
            .delta_rank
            .filter(|&rank| rank < fit.positions.len());
        Some((covariance.source.draw_counts()?.draws, rank))
    }

    fn about_inverting_draws(&self, fit: &Fit) -> Option<String> {
        let (draws, rank) = self
            .draws_and_excess(fit)
            .filter(|_| self.weighting.is_efficient())?;
        let size = fit.positions.len();
        let cause = match rank {
            Some(rank) => format!(
                "The VAR's coefficients give it a rank of only {rank}, and the rest is noise"
            ),
            None if draws < DRAWS_PER_RESPONSE * size => {
                "That is too few draws to invert".to_owned()
            }
            None => return None,
        };
        Some(format!(
            "These weights invert a covariance of {size} responses from {draws} random draws. {cause}, so the intervals can cover far less often than they claim. Use `covariance = \"delta\"` with `generalized_inverse`, or `diagonal` weights."
        ))
    }

    fn about_j_test(&self, fit: &Fit) -> Option<String> {
        let size = fit.positions.len();
        let cause = match self.draws_and_excess(fit) {
            Some((_, Some(rank))) => format!(
                "the covariance of {size} responses comes from random draws of {rank} VAR coefficients"
            ),
            Some((draws, None)) if draws < DRAWS_PER_RESPONSE * size => {
                format!("{draws} draws are too few to invert the covariance of {size} responses")
            }
            _ if fit.minimum.on_bound.contains(&true) => "a parameter is on a bound".to_owned(),
            _ => return None,
        };
        Some(format!(
            "The J statistic is not chi-square here, since {cause}. Do not trust its p-value; `j_test = false` leaves it out."
        ))
    }
}

fn about_alpha(fit: &Fit) -> Option<String> {
    let choice = fit.alpha.as_ref().filter(|choice| choice.is_end_point())?;
    Some(format!(
        "Tikhonov's rule chose an end point of its grid, alpha = {:.3e}. Widen `alpha`: the right scale depends on the units of the responses.",
        choice.value()
    ))
}
