//! The `equation_likelihood` stage, and the `optimal_gmm` stage that builds on it.

use std::collections::BTreeMap;

use engine::{Context, Link, Result, Setup, Stage};
use estimators::equations::{OptimalInstruments, VarLikelihood};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Problem, Range, Shared, Texts, four, refused};
use crate::data::Data;
use crate::estimates::{Estimates, Level};

/// Maximum likelihood for equations with expectations, with a VAR for the other variables.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The stage that holds the series.
    pub data: String,
    /// Equations such as `z = (1 - mu) * z(-1) + mu * z(+1) + gamma * x(+1)`. Each has a constant
    /// and an error, which are not written.
    pub equations: Texts,
    /// The series in the equations, and any others for the VAR. By default, those that the
    /// equations explain or date.
    pub variables: Option<Vec<String>>,
    /// Linear constraints on the parameters, such as `a + b = 1`.
    #[serde(default)]
    pub constraints: Texts,
    /// The lags of the VAR.
    #[serde(default = "four")]
    pub lags: usize,
    /// Starts and bounds by parameter. By default there are no bounds, and a grid of starts
    /// from -0.5 to 1.2. The GMM estimate is always one start.
    #[serde(default)]
    pub estimate: BTreeMap<String, Range>,
    /// Formulas in the parameters, which are reported with delta-method errors.
    #[serde(default)]
    pub derived: BTreeMap<String, String>,
    /// The coverage of the intervals.
    #[serde(default)]
    pub level: Level,
}

/// The `equation_likelihood` stage.
pub struct EquationLikelihood {
    problem: Problem,
    estimator: VarLikelihood,
}

impl Stage for EquationLikelihood {
    const KIND: &'static str = "equation_likelihood";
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
        let estimator = VarLikelihood {
            lags: settings.lags,
            search: problem.search(&settings.estimate)?,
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

/// GMM whose instruments are the forecasts of a model fitted by `equation_likelihood`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OptimalGmmSettings {
    /// That stage. Its equations, data, derived quantities and level serve here too.
    pub likelihood: String,
    /// Whether a parameter's instrument includes the lags that it multiplies, as the forecast of
    /// its whole regressor does.
    #[serde(default = "yes")]
    pub lagged_terms: bool,
    /// The autocovariances in the Newey-West estimate. By default `4 (rows / 100)^(2/9)`, rounded
    /// down.
    pub hac_lags: Option<usize>,
}

fn yes() -> bool {
    true
}

/// The `optimal_gmm` stage.
pub struct OptimalGmm(OptimalGmmSettings);

impl Stage for OptimalGmm {
    const KIND: &'static str = "optimal_gmm";
    type Settings = OptimalGmmSettings;
    type Outcome = Estimates;

    fn links(settings: &OptimalGmmSettings) -> Vec<Link> {
        vec![
            Link::definition("likelihood", &settings.likelihood),
            Link::any_result("likelihood", &settings.likelihood),
        ]
    }

    fn prepare(settings: OptimalGmmSettings, _: &mut Setup<'_>) -> Result<Self> {
        Ok(Self(settings))
    }

    fn run(&self, context: &Context<'_>) -> Result<Estimates> {
        let (EquationLikelihood { problem, estimator }, its_context) =
            context.definition(&self.0.likelihood)?;
        let maximum = context.input::<Estimates>(&self.0.likelihood)?;
        let values: Vec<f64> = maximum.rows.iter().map(|row| row.value).collect();
        let instruments = OptimalInstruments {
            lagged_terms: self.0.lagged_terms,
            hac_lags: self.0.hac_lags,
        };
        let fit = instruments.fit(
            estimator,
            &problem.system,
            &problem.data(&its_context)?,
            &values,
        );
        Ok(problem.report(&fit.map_err(refused)?, context))
    }
}
