//! The `arma` stage.

use std::collections::BTreeMap;

use engine::{Context, Link, Result, Setup, Stage};
use estimators::equations;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Problem, Range, Shared, Texts, refused};
use crate::data::Data;
use crate::estimates::{Estimates, Level};

/// Exact Gaussian maximum likelihood for one stationary, invertible ARMA series.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The stage that holds the series.
    pub data: String,
    /// Equations such as `y = a * y(-1) + m * innovation(y(-1))`. Each has a constant and an error,
    /// which are not written.
    pub equations: Texts,
    /// Linear constraints on the parameters, such as `a + b = 1`.
    #[serde(default)]
    pub constraints: Texts,
    /// Starts and bounds by parameter. By default the start is 0.1, and the only coefficient of
    /// a polynomial stays within ±0.99.
    #[serde(default)]
    pub estimate: BTreeMap<String, Range>,
    /// Formulas in the parameters, which are reported with delta-method errors.
    #[serde(default)]
    pub derived: BTreeMap<String, String>,
    /// The coverage of the intervals.
    #[serde(default)]
    pub level: Level,
}

/// The `arma` stage.
pub struct Arma {
    problem: Problem,
    estimator: equations::Arma,
}

impl Stage for Arma {
    const KIND: &'static str = "arma";
    type Settings = Settings;
    type Outcome = Estimates;

    fn links(settings: &Settings) -> Vec<Link> {
        vec![Link::result::<Data>("data", &settings.data)]
    }

    fn prepare(settings: Settings, _: &mut Setup<'_>) -> Result<Self> {
        let problem = Problem::new(Shared {
            data: &settings.data,
            variables: None,
            equations: &settings.equations,
            constraints: &settings.constraints,
            derived: &settings.derived,
            level: settings.level,
        })?;
        equations::Arma::check(&problem.system).map_err(refused)?;
        let estimator = equations::Arma {
            search: problem.search(&settings.estimate)?,
        };
        Ok(Self { problem, estimator })
    }

    fn run(&self, context: &Context<'_>) -> Result<Estimates> {
        let fit = self
            .estimator
            .fit(&self.problem.system, &self.problem.data(context)?);
        Ok(self.problem.report(&fit.map_err(refused)?, context))
    }
}
