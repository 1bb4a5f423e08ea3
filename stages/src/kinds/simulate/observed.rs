//! The process of a stage that fits a whole model to observed series.

use engine::{Context, Result, Stage};

use super::generator::Design;
use super::model::overridden;
use super::of_model;
use super::settings::Settings;
use crate::kinds::bayes::Bayes;
use crate::kinds::likelihood::MaximumLikelihood;
use crate::kinds::omde::Omde;
use crate::state_space::Problem;

/// The kinds of stage that fit a whole model.
pub(super) const KINDS: [&str; 3] = [Omde::KIND, Bayes::KIND, MaximumLikelihood::KIND];

pub(super) fn design(name: &str, settings: &Settings, context: &Context<'_>) -> Result<Design> {
    let (problem, its_context) = problem_of(name, context)?;
    let mut settings = Settings {
        dependents: problem.dependents,
        ..settings.clone()
    };
    if settings.columns.is_empty() {
        settings.columns.clone_from(&problem.definitions);
    }
    let design = of_model(&overridden(&problem.model, &settings)?, &settings, context)?;
    Ok(Design {
        rows: Some(problem.data(&its_context)?.rows()),
        ..design
    })
}

fn problem_of<'a>(name: &str, context: &Context<'a>) -> Result<(&'a Problem, Context<'a>)> {
    match context.node_of(name)?.kind() {
        Omde::KIND => context
            .definition::<Omde>(name)
            .map(|(stage, own)| (&stage.problem, own)),
        Bayes::KIND => context
            .definition::<Bayes>(name)
            .map(|(stage, own)| (&stage.problem, own)),
        _ => context
            .definition::<MaximumLikelihood>(name)
            .map(|(stage, own)| (&stage.problem, own)),
    }
}
