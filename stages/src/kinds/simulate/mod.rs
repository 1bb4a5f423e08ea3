//! The `simulate` stage: a data-generating process, and one sample from it.

mod fitted;
mod generator;
mod given;
mod matched;
mod model;
mod observed;
mod settings;

use std::collections::BTreeMap;
use std::sync::Arc;

use dsge::Model;
use engine::{Context, Error, Link, Result, Setup, Stage};
use numerics::Seed;
use responses::StructuralVar;
use study::{Dynamics, Part, Process};

use crate::data::Data;
use crate::model_file;
use generator::Design;
pub use generator::Generator;
use model::SolvedModel;
use settings::Settings;

/// For a process that starts from zero.
const BURN_IN: usize = 200;

/// A data-generating process.
pub struct Simulate {
    settings: Settings,
    origin: Origin,
}

enum Origin {
    Model(Arc<Model>),
    Fitted(String),
    Given(Box<StructuralVar>),
}

impl Stage for Simulate {
    const KIND: &'static str = "simulate";
    const IN_MEMORY: bool = false;
    type Settings = Settings;
    type Outcome = Data;

    fn links(settings: &Settings) -> Vec<Link> {
        let from = settings
            .from
            .iter()
            .flat_map(|name| Generator::links("from", name));
        from.chain(settings.model.iter().map(|path| Link::reads("model", path)))
            .collect()
    }

    fn prepare(settings: Settings, setup: &mut Setup<'_>) -> Result<Self> {
        setup.uses_randomness();
        settings.check()?;
        let origin = match (&settings.model, &settings.from) {
            (Some(path), _) => Origin::Model(model_file::load(
                setup,
                path,
                &settings.parameters,
                &settings.defines,
            )?),
            (None, Some(name)) => Origin::Fitted(name.clone()),
            (None, None) => Origin::Given(Box::new(given::structural_var(&settings)?)),
        };
        Ok(Self { settings, origin })
    }

    fn run(&self, context: &Context<'_>) -> Result<Data> {
        let design = self.design(context)?;
        let periods = self.settings.periods.or(design.rows).ok_or_else(|| {
            Error::bad_input("the number of rows of the real data is not known")
                .at_key("from")
                .remedy("give the number of rows, as in `periods = 200`")
        })?;
        let generator = Generator::new(design, &self.settings)?;
        generator
            .sample(periods, &mut Seed(context.seed()).stream(0))
            .map(Data)
    }
}

impl Simulate {
    fn design(&self, context: &Context<'_>) -> Result<Design> {
        match &self.origin {
            Origin::Model(model) => of_model(model, &self.settings, context),
            Origin::Fitted(name) => fitted::design("from", name, &self.settings, context),
            Origin::Given(var) => {
                let burn_in = if self.settings.initial.is_some() {
                    0
                } else {
                    BURN_IN
                };
                Ok(of_var(var, burn_in, None, context))
            }
        }
    }
}

fn of_model(model: &Model, settings: &Settings, context: &Context<'_>) -> Result<Design> {
    let solved =
        SolvedModel::new(model, settings.dependents, settings, context)?.around_steady_state()?;
    let name = |variable: usize| model.variables()[variable].name.clone();
    let columns: Vec<String> = match model.observed() {
        _ if !settings.columns.is_empty() => settings.columns.keys().cloned().collect(),
        [] => (0..model.variables().len()).map(name).collect(),
        observed => observed.iter().copied().map(name).collect(),
    };
    let named = |shock: usize| (shock, model.shocks()[shock].name.clone());
    let shocks: Vec<_> = solved.active_shocks().into_iter().map(named).collect();
    if shocks.is_empty() {
        return Err(
            Error::bad_input(format!("no shock of `{}` has a variance", model.file()))
                .at_key("model")
                .remedy("give it one in the `shocks` block"),
        );
    }
    let parts = solved.parts(&shocks, &settings.columns, &columns)?;
    Ok(Design {
        process: Process {
            columns,
            parts,
            shock_columns: Vec::new(),
            burn_in: BURN_IN,
        },
        true_values: solved.true_values,
        var: None,
        rows: None,
    })
}

fn of_var(
    var: &StructuralVar,
    burn_in: usize,
    rows: Option<usize>,
    context: &Context<'_>,
) -> Design {
    let parts = vec![var_part(var, context)];
    Design {
        process: Process {
            columns: var.variables.clone(),
            parts,
            shock_columns: Vec::new(),
            burn_in,
        },
        true_values: BTreeMap::new(),
        var: Some(var.clone()),
        rows,
    }
}

fn var_part(var: &StructuralVar, context: &Context<'_>) -> Part {
    let root = if var.process.lags() > 0 {
        var.process.largest_root()
    } else {
        0.0
    };
    if root > 1.0 + 1e-9 {
        context.warn(format!(
            "the simulated VAR is explosive: its largest root is {root:.4}"
        ));
    }
    let StructuralVar {
        process,
        impact,
        initial,
        shocks,
        ..
    } = var.clone();
    Part {
        dynamics: Dynamics::Var {
            process,
            impact,
            initial,
        },
        columns: None,
        shocks,
    }
}
