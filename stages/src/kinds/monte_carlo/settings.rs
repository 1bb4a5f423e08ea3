//! The settings of a `monte_carlo` stage.

use std::collections::BTreeMap;

use engine::format_number;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Puts simulated data in place of one stage, runs the stages after it again on each sample, and
/// summarises their results.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Where the samples come from: a `simulate` stage, or a fitted model or VAR at its estimates.
    pub simulate: String,
    /// The data stage whose result each sample replaces.
    pub replace: String,
    /// The stages to run on each sample, with all their variants.
    pub collect: Vec<String>,
    /// The number of samples. Raising it computes only the new ones.
    #[serde(default = "default_replications")]
    pub replications: usize,
    /// For a stage, a condition on its `fit` table under which a sample is counted and not used,
    /// such as `set_aside.var = "largest_root >= 1"`.
    #[serde(default)]
    pub set_aside: BTreeMap<String, String>,
    /// What to compute. By default: bias, spread, RMSE and coverage of estimates and responses,
    /// the J test's rejection rate, and how often each horizon or lag order is chosen.
    #[serde(default)]
    pub measure: Vec<MeasureSettings>,
    /// Whether to write the collected numbers of every replication to `replications.csv`.
    #[serde(default)]
    pub write_replications: bool,
}

fn default_replications() -> usize {
    1000
}

/// Statistics of one table.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct MeasureSettings {
    /// Which of the collected stages; by default every one that has the table.
    pub stages: Vec<String>,
    /// The table; by default `estimates`, or `irf` for a stage of responses.
    pub table: Option<String>,
    /// What `x` stands for: a column or an expression. By default the table's first column of numbers.
    pub value: Option<String>,
    /// Names of statistics, such as `median_bias` or `coverage`, and formulas such as
    /// `size = mean(j_p_value < 0.05)`.
    pub statistics: Vec<String>,
    /// A replication counts only where this holds, such as `converged`.
    #[serde(rename = "where")]
    pub condition: Option<String>,
    /// Keeps the rows with these labels, such as `only.parameter = ["rho"]`.
    pub only: BTreeMap<String, Vec<Label>>,
    /// Reports averages over groups of rows, such as `groups.horizon = { short = [0, 1, 2] }`.
    /// An empty list stands for every row.
    pub groups: BTreeMap<String, BTreeMap<String, Vec<Label>>>,
    /// The labels that turn a row into its benchmark, such as `{ stage = "fit", horizon = 19 }`.
    pub benchmark: BTreeMap<String, Label>,
    /// A stage whose table of the same name, outside the study, holds the true values.
    pub truth_from: Option<String>,
}

/// The label of a stage, of a point on an axis or of a table's row.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a label: text, a number, true or false")]
#[schemars(rename = "StudyLabel")]
pub enum Label {
    /// Text.
    Text(String),
    /// A number.
    Number(f64),
    /// `true` or `false`.
    Truth(bool),
}

impl Label {
    /// The label as tables and axes spell it.
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => format_number(*number),
            Self::Truth(truth) => truth.to_string(),
        }
    }
}
