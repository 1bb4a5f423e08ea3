//! The settings of an `omde` stage.

use engine::{Error, Link, Result, Setup};
use estimators::omde::Weights;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::checks::{at_most, yes};
use crate::state_space::{MOST_DRAWS, Problem, model_settings};

const MOST_LAGS: usize = 400;

model_settings! {
    /// Matches all of a model's responses, and the covariance of its innovations, to those of a
    /// VAR. The model identifies the VAR and supplies the weights, so it must be invertible, with as
    /// many shocks as observables.
    pub struct OmdeSettings {
        /// The lags of the VAR: a number, `"rule"` or `"aic"`.
        #[serde(default)]
        pub lags: OmdeLags,
        /// The last matched horizon. It is at most the number of lags, which is the default.
        pub horizon: Option<usize>,
        /// How the gaps are weighted.
        #[serde(default)]
        pub weighting: Weights,
        /// Whether to subtract each column's mean first. The VAR has no intercept.
        #[serde(default = "yes")]
        pub demean: bool,
        /// How many samples to draw from the fitted model and estimate again. They give the standard
        /// errors, the intervals, all bands and the J test's critical value.
        #[serde(default)]
        pub bootstrap: usize,
        /// How many samples to draw from the VAR's residuals, for bands around its responses.
        #[serde(default)]
        pub residual_bootstrap: usize,
        /// The lags at which the table `truncation` cuts the model's infinite VAR; by default, the
        /// lags of the fitted VAR.
        #[serde(default)]
        pub truncations: Vec<usize>,
    }
}

/// The lags of the VAR.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a number of lags, \"rule\" or \"aic\"")]
pub enum OmdeLags {
    /// So many.
    Count(usize),
    /// As the data suggest.
    Rule(LagRule),
}

impl Default for OmdeLags {
    fn default() -> Self {
        Self::Rule(LagRule::Rule)
    }
}

/// How the data choose the lags.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LagRule {
    /// The whole part of the cube root of the number of periods.
    Rule,
    /// The least AIC, from one lag up to that number.
    Aic,
}

impl OmdeSettings {
    pub(super) fn links(&self) -> Vec<Link> {
        self.common().links()
    }

    pub(super) fn problem(&self, setup: &mut Setup<'_>) -> Result<Problem> {
        if let OmdeLags::Count(lags) = self.lags {
            at_most("lags", lags, MOST_LAGS)?;
            if lags == 0 {
                return Err(Error::bad_input("the VAR needs a lag")
                    .at_key("lags")
                    .remedy("to match the covariance alone, set `horizon = 0`"));
            }
            if self.horizon.is_some_and(|horizon| horizon > lags) {
                return Err(Error::bad_input(format!(
                    "the weights hold only up to the VAR's {lags} lag(s)"
                ))
                .at_key("horizon")
                .remedy("lower `horizon` or raise `lags`"));
            }
        }
        self.truncations
            .iter()
            .try_for_each(|&lags| at_most("truncations", lags, MOST_LAGS))?;
        at_most("bootstrap", self.bootstrap, MOST_DRAWS)?;
        at_most("residual_bootstrap", self.residual_bootstrap, MOST_DRAWS)?;
        if self.bootstrap + self.residual_bootstrap > 0 {
            setup.uses_randomness();
        }
        Problem::prepare(&self.common(), setup)
    }
}
