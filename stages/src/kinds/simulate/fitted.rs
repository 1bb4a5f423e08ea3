//! The process that a fitted stage describes.

use engine::{Context, Error, Result};
use responses::StructuralVar;

use super::generator::Design;
use super::settings::Settings;
use super::{matched, observed, of_var};
use crate::irf_result::Irf;
use crate::kinds::matching::Matched;
use crate::kinds::var::FittedVar;

/// The stage `name`, which the setting `key` gives, at its estimates.
pub(super) fn design(
    key: &str,
    name: &str,
    settings: &Settings,
    context: &Context<'_>,
) -> Result<Design> {
    let outcome = &context.produced(name)?.outcome;
    if outcome.downcast::<Matched>().is_some() {
        return matched::design(key, name, settings, context);
    }
    if observed::KINDS.contains(&context.node_of(name)?.kind()) {
        return observed::design(name, settings, context);
    }
    let (var, rows) = match (outcome.downcast::<FittedVar>(), outcome.downcast::<Irf>()) {
        (Some(FittedVar { 0: var, .. }), _) => {
            // No shock is identified, so none may pass for an `irf` stage's shock of the same name.
            let shocks = var
                .form()
                .variables
                .iter()
                .map(|variable| format!("u_{variable}"))
                .collect();
            (
                StructuralVar {
                    shocks,
                    ..var.structure()
                },
                Some(var.data().nrows()),
            )
        }
        (_, Some(responses)) if let Some(structure) = &responses.structure => {
            (structure.clone(), responses.rows)
        }
        _ => {
            let kind = context.node_of(name)?.kind();
            return Err(Error::bad_input(format!(
                "`{name}` is a `{kind}` stage, which gives no process to simulate"
            ))
            .at_key(key)
            .remedy(
                "name a `simulate`, `var` or `irf` stage, or one that estimates a `.mod` file",
            ));
        }
    };
    settings.refuse_model_settings()?;
    Ok(of_var(&var, 0, rows, context))
}
