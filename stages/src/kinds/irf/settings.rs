//! The settings of `irf`.

use std::collections::BTreeMap;

use engine::{Error, Result};
use responses::{BandKind, Explosive, Identification, VarForm};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::checks::{check_range, needless, yes};
use crate::estimates::Level;
use crate::irf_settings::{self as shared, MAX_PERIODS, ShockChoice};

/// Identifies a VAR's shocks and gives the responses to them, with their joint covariance and
/// bands. Tables: `irf` and `fit`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The `var` stage.
    pub var: String,
    /// The restrictions. Each variable has one shock, which takes its name.
    #[serde(default)]
    pub identification: IdentificationScheme,
    /// With `long_run`: how many of the first variables are growth rates that carry a long-run
    /// shock. The default is 1.
    pub long_run_shocks: Option<usize>,
    /// With `long_run`: the policy rate. No variable reacts on impact to a later one from this one
    /// on. Without it, only the long-run shocks have a meaning.
    pub policy: Option<String>,
    /// The shocks to report; by default, all.
    #[serde(default)]
    pub shocks: Vec<ShockChoice>,
    /// Responses to report in place of the variables' own, as expressions in them and in one
    /// another: sums, multiples, `cumsum`, `diff` and `lag`. A name that starts with `_` is not
    /// reported.
    #[serde(default)]
    pub responses: BTreeMap<String, String>,
    /// The variables and `responses` to report, in order. By default the `responses`, or else all
    /// the variables.
    #[serde(default)]
    pub variables: Vec<String>,
    /// The last horizon; impact is 0.
    #[serde(default = "shared::default_horizon")]
    pub horizon: usize,
    /// Where the covariance of the responses comes from.
    #[serde(default)]
    pub covariance: VarCovariance,
    /// Where the delta covariance is taken.
    #[serde(default)]
    pub covariance_at: CovariancePoint,
    /// The number of draws behind any other covariance, or `"rows"` for as many as the data have
    /// rows.
    #[serde(default)]
    pub draws: Draws,
    /// What becomes of a draw whose VAR is explosive.
    #[serde(default)]
    pub explosive: Explosive,
    /// The confidence level of the bands.
    #[serde(default)]
    pub level: Level,
    /// How the bands are drawn.
    #[serde(default)]
    pub bands: BandKind,
    /// Whether to keep the joint covariance, which a `match` needs. For bands alone, `false` saves
    /// most of the time and space that thousands of responses take.
    #[serde(default = "yes")]
    pub joint_covariance: bool,
}

/// The restrictions that identify a VAR's shocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum IdentificationScheme {
    /// No variable reacts on impact to the shocks of later ones. Shocks are one standard deviation.
    #[default]
    Cholesky,
    /// As `cholesky`, with shocks that move their own variable by one on impact.
    UnitLower,
    /// No variable reacts on impact to the shocks of earlier ones, and a shock moves its own
    /// variable by one.
    UnitUpper,
    /// No shock has a lasting effect on the cumulated response of an earlier variable.
    BlanchardQuah,
    /// Long-run restrictions on the first `long_run_shocks` equations and recursive ones on the
    /// rest, by two-stage least squares.
    LongRun,
}

/// A source of the covariance of a VAR's responses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum VarCovariance {
    /// The delta method, for Gaussian errors.
    #[default]
    Delta,
    /// Samples rebuilt from residuals drawn with replacement.
    Bootstrap,
    /// Samples rebuilt from each period's own residuals times a random multiplier, which allows for
    /// heteroskedasticity.
    WildBootstrap,
    /// Normal coefficients and a Wishart residual covariance, drawn around the estimates.
    NormalDraws,
    /// No covariance and no bands.
    None,
}

/// Where a delta covariance is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CovariancePoint {
    /// At the estimated VAR.
    #[default]
    Estimates,
    /// Inside a study, at the VAR that generates the samples.
    Truth,
}

/// A number of draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "write a whole number of draws, or \"rows\"")]
pub enum Draws {
    /// This many.
    Count(usize),
    /// As many as the data have rows.
    Rule(DrawRule),
}

/// A number of draws that follows from the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DrawRule {
    /// As many as the data have rows.
    Rows,
}

impl Default for Draws {
    fn default() -> Self {
        Self::Count(1000)
    }
}

impl Settings {
    pub(super) fn makes_draws(&self) -> bool {
        !matches!(self.covariance, VarCovariance::Delta | VarCovariance::None)
    }

    pub(super) fn check(&self) -> Result<()> {
        check_range("horizon", self.horizon, 0, MAX_PERIODS)?;
        if let Draws::Count(draws) = self.draws {
            shared::check_draws(draws)?;
        }
        let long_run = "`identification` is \"long_run\"";
        match (self.identification, self.long_run_shocks, &self.policy) {
            (IdentificationScheme::LongRun, ..) | (_, None, None) => {}
            (_, Some(_), _) => return Err(needless("long_run_shocks", long_run)),
            (_, _, Some(_)) => return Err(needless("policy", long_run)),
        }
        if self.covariance_at == CovariancePoint::Truth && self.covariance != VarCovariance::Delta {
            return Err(needless("covariance_at", "`covariance` is \"delta\""));
        }
        if self.bands == BandKind::Percentile && !self.makes_draws() {
            return Err(needless("bands", "the covariance comes from draws"));
        }
        Ok(())
    }

    pub(super) fn restrictions(&self, form: &VarForm) -> Result<Identification> {
        match self.identification {
            IdentificationScheme::Cholesky => Ok(Identification::Cholesky),
            IdentificationScheme::UnitLower => Ok(Identification::UnitLower),
            IdentificationScheme::UnitUpper => Ok(Identification::UnitUpper),
            IdentificationScheme::BlanchardQuah => Ok(Identification::BlanchardQuah),
            IdentificationScheme::LongRun => self.long_run(form),
        }
    }

    fn long_run(&self, form: &VarForm) -> Result<Identification> {
        let (shocks, n) = (self.long_run_shocks.unwrap_or(1), form.variables.len());
        check_range("long_run_shocks", shocks, 1, n)?;
        if form.lags == 0 {
            return Err(
                Error::bad_input("long-run restrictions need a VAR with lags")
                    .remedy("give the `var` stage at least one")
                    .at_key("identification"),
            );
        }
        let policy = self
            .policy
            .as_ref()
            .map_or(Ok(n), |name| shared::position_of(name, &form.variables));
        let policy = policy.map_err(|error| error.at_key("policy"))?;
        if policy < shocks {
            return Err(Error::bad_input(
                "the policy rate is among the variables that carry long-run shocks",
            )
            .remedy(format!(
                "put it after the first {shocks} of the VAR's `variables`"
            ))
            .at_key("policy"));
        }
        Ok(Identification::LongRun { shocks, policy })
    }
}
