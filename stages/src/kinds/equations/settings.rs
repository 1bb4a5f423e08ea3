//! The settings that these stages share. They are pasted in by macro, since serde's `flatten`
//! would hide unknown keys and their lines.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimates::Level;

/// Declares a settings type with the fields of [`Shared`] before its own.
macro_rules! equation_settings {
    ($(#[$meta:meta])* pub struct $name:ident { $($own:tt)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// The stage that holds the series.
            pub data: String,
            /// Equations such as `z = (1 - mu) * z(-1) + mu * z(+1) + gamma * x`, or
            /// `y = a * y(-1) + m * innovation(y(-1))`. Each has a constant and an error, which
            /// are not written.
            pub equations: $crate::kinds::equations::Equations,
            /// Linear constraints on the parameters, such as `a + b = 1`.
            #[serde(default)]
            pub constraints: $crate::kinds::equations::Equations,
            /// Formulas in the parameters, which are reported with delta-method errors.
            #[serde(default)]
            pub derived: std::collections::BTreeMap<String, String>,
            /// The coverage of the intervals.
            #[serde(default)]
            pub level: $crate::estimates::Level,
            $($own)*
        }

        impl $crate::kinds::equations::settings::HasEquations for $name {
            fn shared(&self) -> $crate::kinds::equations::settings::Shared<'_> {
                $crate::kinds::equations::settings::Shared {
                    data: &self.data,
                    equations: self.equations.as_slice(),
                    constraints: self.constraints.as_slice(),
                    derived: &self.derived,
                    level: self.level,
                }
            }
        }
    };
}

pub(super) use equation_settings;

/// The fields of [`equation_settings`].
pub struct Shared<'a> {
    pub data: &'a str,
    pub equations: &'a [String],
    pub constraints: &'a [String],
    pub derived: &'a BTreeMap<String, String>,
    pub level: Level,
}

/// A type that [`equation_settings`] declared.
pub trait HasEquations {
    fn shared(&self) -> Shared<'_>;
}

pub(super) fn default_lags() -> usize {
    4
}

/// One equation or a list of them.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected an equation in quotes, or a list of them"
)]
pub enum Equations {
    /// One.
    One(String),
    /// Several.
    Many(Vec<String>),
}

impl Default for Equations {
    fn default() -> Self {
        Self::Many(Vec::new())
    }
}

impl Equations {
    pub(super) fn as_slice(&self) -> &[String] {
        match self {
            Self::One(text) => std::slice::from_ref(text),
            Self::Many(texts) => texts,
        }
    }
}

/// Where the search for one parameter starts, and how far it may go.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ParameterRange {
    /// A starting value, or a list of them. All combinations over the parameters are tried.
    pub start: Option<Starts>,
    /// The least value.
    pub lower: Option<f64>,
    /// The greatest value.
    pub upper: Option<f64>,
}

/// One starting value or a list of them.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number or a list of numbers")]
pub enum Starts {
    /// One.
    One(f64),
    /// Several.
    Many(Vec<f64>),
}
