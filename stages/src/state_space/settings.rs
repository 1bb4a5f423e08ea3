//! The settings that these stages share. They are pasted in by macro, since serde's `flatten`
//! would hide unknown keys and their lines.

use std::collections::BTreeMap;

use engine::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::checks::at_most;
use crate::estimates::Level;
use crate::free_parameters::Choice;
use crate::model_file::{Defines, Dependents};

/// The most draws of a bootstrap.
pub(crate) const MOST_DRAWS: usize = 100_000;
const LONGEST_HORIZON: usize = 400;

/// Declares a settings type with the fields of [`Common`] before its own.
macro_rules! model_settings {
    ($(#[$meta:meta])* pub struct $name:ident { $($own:tt)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// The stage that holds the data.
            pub data: String,
            /// The `.mod` file. Its `estimated_params` block gives starts, bounds and priors.
            pub model: String,
            /// For each data column, the model's variable or a weighted sum of its variables, such
            /// as `"4 * pi"`. By default, the columns named in `varobs`.
            #[serde(default)]
            pub observables: std::collections::BTreeMap<String, String>,
            /// Values that replace the file's. A parameter set here is not estimated, unless
            /// `estimate` lists it.
            #[serde(default)]
            pub parameters: std::collections::BTreeMap<String, f64>,
            /// Variables for the file's macro directives.
            #[serde(default)]
            pub defines: $crate::model_file::Defines,
            /// Whether a parameter computed from an estimated one stays as calibrated or follows it.
            #[serde(default)]
            pub dependents: $crate::model_file::Dependents,
            /// The parameters to estimate; by default, those of `estimated_params`. With `[]`, all
            /// tables describe the calibrated model.
            pub estimate: Option<Vec<String>>,
            /// Starting values by name, or `"truth"`: inside a study, the values that made the data.
            #[serde(default)]
            pub start: $crate::free_parameters::Start,
            /// Lower and upper bounds that replace the file's.
            #[serde(default)]
            pub bounds: std::collections::BTreeMap<String, [f64; 2]>,
            /// The most steps of the search; 500 by default.
            pub max_iterations: Option<usize>,
            /// The coverage of intervals and bands.
            #[serde(default)]
            pub level: $crate::estimates::Level,
            /// The last horizon of each table that describes the fitted model.
            #[serde(default)]
            pub horizons: $crate::state_space::TableHorizons,
            $($own)*
        }

        impl $name {
            fn common(&self) -> $crate::state_space::Common<'_> {
                $crate::state_space::Common {
                    data: &self.data,
                    model: &self.model,
                    observables: &self.observables,
                    defines: &self.defines,
                    dependents: self.dependents,
                    free: $crate::free_parameters::Choice {
                        estimate: self.estimate.as_deref(),
                        parameters: &self.parameters,
                        start: &self.start,
                        bounds: &self.bounds,
                    },
                    max_iterations: self.max_iterations.unwrap_or(500),
                    level: self.level,
                    horizons: self.horizons,
                }
            }
        }
    };
}

/// Like [`model_settings`], with the fields of [`Filtering`](super::Filtering) too.
macro_rules! filter_settings {
    ($(#[$meta:meta])* pub struct $name:ident { $($own:tt)* }) => {
        $crate::state_space::model_settings! {
            $(#[$meta])*
            pub struct $name {
                /// Whether to subtract each column's mean, in place of the model's steady state
                /// (Dynare's `prefilter`).
                #[serde(default)]
                pub demean: bool,
                /// How many first periods inform the filter without counting in the likelihood.
                #[serde(default)]
                pub presample: usize,
                /// The variance of each state before the first period, for a model with a unit
                /// root. By default the filter starts from the stationary distribution.
                pub initial_variance: Option<f64>,
                /// Whether to refuse parameters at which the model is not invertible, as `omde` does.
                #[serde(default)]
                pub invertible: bool,
                /// The matrix whose inverse gives the standard errors at the maximum.
                #[serde(default)]
                pub errors: $crate::state_space::Curvature,
                $($own)*
            }
        }

        impl $name {
            fn filtering(&self) -> $crate::state_space::Filtering {
                $crate::state_space::Filtering {
                    demean: self.demean,
                    presample: self.presample,
                    initial_variance: self.initial_variance,
                    invertible: self.invertible,
                }
            }
        }
    };
}

pub(crate) use {filter_settings, model_settings};

/// The last horizon of each table that describes a fitted model.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TableHorizons {
    /// Of the responses to each shock.
    pub irf: usize,
    /// Of the correlations between the observables and their lags.
    pub correlations: usize,
    /// Of the forecasts from the end of the sample.
    pub forecasts: usize,
}

impl Default for TableHorizons {
    fn default() -> Self {
        Self {
            irf: 20,
            correlations: 10,
            forecasts: 12,
        }
    }
}

impl TableHorizons {
    pub(super) fn check(self) -> Result<()> {
        at_most("horizons.irf", self.irf, LONGEST_HORIZON)?;
        at_most("horizons.correlations", self.correlations, LONGEST_HORIZON)?;
        at_most("horizons.forecasts", self.forecasts, LONGEST_HORIZON)
    }
}

/// The fields of [`model_settings`].
pub(crate) struct Common<'a> {
    pub data: &'a str,
    pub model: &'a str,
    pub observables: &'a BTreeMap<String, String>,

    pub defines: &'a Defines,
    pub dependents: Dependents,
    pub free: Choice<'a>,
    pub max_iterations: usize,
    pub level: Level,
    pub horizons: TableHorizons,
}
