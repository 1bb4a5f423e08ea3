//! The `pmd` stage.

use std::collections::BTreeMap;

use engine::{Context, Error, Link, Outcome, Result, Setup, Stage, Table, Tables};
use estimators::equations::{self, LagCriterion, Orientation, Projections, Weighting};
use numerics::Matrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Problem, Shared, Texts, refused};
use crate::data::Data;
use crate::estimates::{Estimates, Level};

/// Projection minimum distance: fits equations to local projections, without solving a model.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The stage that holds the series.
    pub data: String,
    /// Equations such as `z = (1 - mu) * z(-1) + mu * z(+1) + gamma * x(+1)`. Each has a constant
    /// and an error, which are not written.
    pub equations: Texts,
    /// The series in the projections. By default, those that the equations explain or date.
    pub variables: Option<Vec<String>>,
    /// Linear constraints on the parameters, such as `a + b = 1`.
    #[serde(default)]
    pub constraints: Texts,
    /// The last horizon of the projections.
    #[serde(default = "eight")]
    pub horizon: usize,
    /// Also fits with each last horizon from this one up, for the tables `by_horizon` and `tests`.
    pub horizons_from: Option<usize>,
    /// The lags in the projections, or the criterion that chooses them.
    #[serde(default)]
    pub lags: Lags,
    /// The most lags that a criterion may choose.
    #[serde(default = "eight")]
    pub max_lags: usize,
    /// The weight on the conditions.
    #[serde(default)]
    pub weighting: Weighting,
    /// How the responses enter the conditions.
    #[serde(default)]
    pub orientation: Orientation,
    /// Whether to add the conditions on impact. They assume recursive errors of unit variance,
    /// in the order of `variables`.
    #[serde(default)]
    pub contemporaneous: bool,
    /// Formulas in the parameters, which are reported with delta-method errors.
    #[serde(default)]
    pub derived: BTreeMap<String, String>,
    /// The coverage of the intervals.
    #[serde(default)]
    pub level: Level,
}

fn eight() -> usize {
    8
}

/// A number of lags, or a criterion.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected a number of lags, \"aicc\", \"aic\" or \"bic\""
)]
pub enum Lags {
    /// This many.
    Fixed(usize),
    /// The number that is best for a VAR.
    Chosen(LagCriterion),
}

impl Default for Lags {
    fn default() -> Self {
        Self::Chosen(LagCriterion::Aicc)
    }
}

/// The `pmd` stage.
pub struct Pmd {
    problem: Problem,
    estimator: equations::Pmd,
    lags: Lags,
    max_lags: usize,
    horizons_from: Option<usize>,
}

/// The estimates, with the projections that they were fitted to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    estimates: Estimates,
    others: Tables,
}

impl Stage for Pmd {
    const KIND: &'static str = "pmd";
    type Settings = Settings;
    type Outcome = Fitted;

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
        if settings.max_lags == 0 {
            return Err(Error::bad_input("`max_lags` must be at least 1").at_key("max_lags"));
        }
        let estimator = equations::Pmd {
            horizon: settings.horizon,
            weighting: settings.weighting,
            orientation: settings.orientation,
            contemporaneous: settings.contemporaneous,
        };
        estimator.check(&problem.system).map_err(refused)?;
        if let Some(horizon) = settings.horizons_from {
            let fault = |message: String| Error::bad_input(message).at_key("horizons_from");
            if horizon > settings.horizon {
                return Err(
                    fault("`horizons_from` lies beyond `horizon`".into()).remedy("lower it")
                );
            }
            let shortest = equations::Pmd {
                horizon,
                ..estimator
            };
            shortest
                .check(&problem.system)
                .map_err(|cause| fault(cause.to_string()))?;
        }
        Ok(Self {
            problem,
            estimator,
            lags: settings.lags,
            max_lags: settings.max_lags,
            horizons_from: settings.horizons_from,
        })
    }

    fn run(&self, context: &Context<'_>) -> Result<Fitted> {
        let (system, data) = (&self.problem.system, self.problem.data(context)?);
        let lags = match self.lags {
            Lags::Fixed(lags) => lags,
            Lags::Chosen(criterion) => criterion
                .choose(system, &data, self.max_lags)
                .map_err(refused)?,
        };
        let (fit, projections) = self.estimator.fit(system, &data, lags).map_err(refused)?;
        let mut estimates = self.problem.report(&fit, context);
        estimates.set_fit("horizon", self.estimator.horizon as f64);
        estimates.set_fit("lags", lags as f64);
        // These speak of the settings, so a study would count them in every replication.
        if !context.is_replay() {
            if self.estimator.orientation == Orientation::AsPublished && data.ncols() > 1 {
                context.warn(
                    "`as_published` transposes the responses, so the estimates are inconsistent",
                );
            }
            if self.estimator.weighting == Weighting::OneStep && estimates.fit("j_df") > Some(0.0) {
                context.warn("the test is not chi-square under `one_step` weights; use `two_step`");
            }
        }
        let mut others = Tables::default();
        if let Some(first) = self.horizons_from {
            let (by_horizon, tests) = self.by_horizon(first, &data, lags, context)?;
            others.add("by_horizon", by_horizon);
            others.add("tests", tests);
        }
        let projections = context
            .wants("projections")
            .then(|| self.table(&projections));
        others.add("projections", projections.unwrap_or_default());
        Ok(Fitted { estimates, others })
    }
}

impl Pmd {
    /// The estimates and the test with each last horizon from `first` up.
    fn by_horizon(
        &self,
        first: usize,
        data: &Matrix,
        lags: usize,
        context: &Context<'_>,
    ) -> Result<(Table, Table)> {
        const TEST: [&str; 3] = ["j_statistic", "j_df", "j_p_value"];
        let mut estimates = Table::new(
            &["parameter", "horizon"],
            &["estimate", "std_error", "lower", "upper"],
        );
        let mut tests = Table::new(&["horizon"], &TEST);
        for horizon in first..=self.estimator.horizon {
            let estimator = equations::Pmd {
                horizon,
                ..self.estimator
            };
            let (fit, _) = estimator
                .fit(&self.problem.system, data, lags)
                .map_err(refused)?;
            let (report, label) = (self.problem.report(&fit, context), horizon.to_string());
            for row in report.table("estimates").iter().flat_map(Table::rows) {
                estimates.push([&row.keys[0], &label], row.values.iter().copied());
            }
            tests.push(
                [label],
                TEST.map(|name| report.fit(name).unwrap_or(f64::NAN)),
            );
        }
        Ok((estimates, tests))
    }

    /// The responses to each variable's own forecast error.
    fn table(&self, projections: &Projections) -> Table {
        let names = self.problem.system.variables();
        let (variances, critical) = (
            projections.covariance().diagonal(),
            self.problem.level.critical_value(),
        );
        let mut table = Table::new(
            &["shock", "variable", "horizon"],
            &["value", "std_error", "lower", "upper"],
        );
        for (innovation, shock) in names.iter().enumerate() {
            for (index, variable) in names.iter().enumerate() {
                for horizon in 0..=self.estimator.horizon {
                    let row = horizon * names.len() + index;
                    let (value, error) = (
                        projections.responses[(row, innovation)],
                        variances[row * names.len() + innovation].sqrt(),
                    );
                    table.push(
                        [shock, variable, &horizon.to_string()],
                        [
                            value,
                            error,
                            value - critical * error,
                            value + critical * error,
                        ],
                    );
                }
            }
        }
        table
    }
}

impl Outcome for Fitted {
    fn table_names(&self) -> Vec<&str> {
        [self.estimates.table_names(), self.others.table_names()].concat()
    }

    fn table(&self, name: &str) -> Option<Table> {
        self.estimates
            .table(name)
            .or_else(|| self.others.table(name))
    }
}
