//! The `gmm` stage.

use std::collections::BTreeMap;

use engine::{Context, Link, Result, Setup, Stage};
use estimators::equations;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Problem, Shared, Texts, four, refused};
use crate::data::Data;
use crate::estimates::{Estimates, Level};

/// Two-step GMM for equations with expectations, with lagged variables as instruments.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The stage that holds the series.
    pub data: String,
    /// Equations such as `z = (1 - mu) * z(-1) + mu * z(+1) + gamma * x(+1)`. Each has a constant
    /// and an error, which are not written.
    pub equations: Texts,
    /// The series in the equations, and any further instruments. By default, those that the
    /// equations explain or date.
    pub variables: Option<Vec<String>>,
    /// Linear constraints on the parameters, such as `a + b = 1`.
    #[serde(default)]
    pub constraints: Texts,
    /// The variables whose lags are instruments, beside a constant. By default, all.
    pub instruments: Option<Vec<String>>,
    /// The instruments are lags 1 to `lags`.
    #[serde(default = "four")]
    pub lags: usize,
    /// The autocovariances in the Newey-West estimate. By default `4 (rows / 100)^(2/9)`, rounded
    /// down.
    pub hac_lags: Option<usize>,
    /// Formulas in the parameters, which are reported with delta-method errors.
    #[serde(default)]
    pub derived: BTreeMap<String, String>,
    /// The coverage of the intervals.
    #[serde(default)]
    pub level: Level,
}

/// The `gmm` stage.
pub struct Gmm {
    problem: Problem,
    estimator: equations::Gmm,
}

impl Stage for Gmm {
    const KIND: &'static str = "gmm";
    type Settings = Settings;
    type Outcome = Estimates;

    fn links(settings: &Settings) -> Vec<Link> {
        vec![Link::result::<Data>("data", &settings.data)]
    }

    fn prepare(settings: Settings, _: &mut Setup<'_>) -> Result<Self> {
        let problem = Problem::new(Shared {
            data: &settings.data,
            variables: settings.variables.as_deref(),
            equations: &settings.equations,
            constraints: &settings.constraints,
            derived: &settings.derived,
            level: settings.level,
        })?;
        let estimator = equations::Gmm {
            instruments: settings.instruments,
            lags: settings.lags,
            hac_lags: settings.hac_lags,
        };
        estimator.check(&problem.system).map_err(refused)?;
        Ok(Self { problem, estimator })
    }

    fn run(&self, context: &Context<'_>) -> Result<Estimates> {
        let fit = self
            .estimator
            .fit(&self.problem.system, &self.problem.data(context)?);
        Ok(self.problem.report(&fit.map_err(refused)?, context))
    }
}
