//! The settings of a `select` stage.

use estimators::matching::{Penalty, SearchMethod};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::kinds::matching::cells::Cells;

/// Chooses which of a `match` stage's responses to use, and reports the fit on those.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The `match` stage. Each candidate is fitted afresh with its settings.
    #[serde(rename = "match")]
    pub fit: String,
    /// What is minimised.
    #[serde(default)]
    pub criterion: SelectionCriterion,
    /// How the penalty for each response grows with the sample size `T`.
    #[serde(default)]
    pub penalty: Penalty,
    /// What RIRSC's penalty is divided by.
    #[serde(default)]
    pub penalty_scale: PenaltyScale,
    /// `T`. Default: the rows of the target's data, with the initial lags.
    pub sample_size: Option<usize>,
    /// The parameters whose precision RIRSC measures; the rest are nuisance. Default: all.
    pub interest: Option<Vec<String>>,
    /// The candidates.
    #[serde(default)]
    pub search: Candidates,
    /// The shortest last horizon in a search over horizons.
    #[serde(default = "default_min_horizon")]
    pub min_horizon: usize,
    /// How pairs or subsets are searched. Default: `exhaustive` up to 8 groups, then `pruned` up
    /// to 24 where it applies, then `greedy`.
    pub method: Option<SearchMethod>,
    /// Responses that every candidate keeps.
    #[serde(default)]
    pub keep: Vec<Cells>,
    /// An earlier `select` stage of the same match, inside whose choice this one searches.
    pub within: Option<String>,
}

fn default_min_horizon() -> usize {
    1
}

/// A criterion for choosing responses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SelectionCriterion {
    /// Drops responses that the model gets wrong.
    Virsc,
    /// Drops responses that add no information.
    #[default]
    Rirsc,
    /// VIRSC, then RIRSC inside its choice.
    Both,
}

/// The divisor of RIRSC's penalty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PenaltyScale {
    /// `sqrt(T)`, as the criterion is defined.
    #[default]
    RootT,
    /// None. The smallest candidate then nearly always wins; this is for replication only.
    One,
}

/// A set of candidates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Candidates {
    /// All responses up to each horizon.
    #[default]
    Horizons,
    /// Unions of whole paths of one variable after one shock.
    Pairs,
    /// Any set of responses.
    Subsets,
}
