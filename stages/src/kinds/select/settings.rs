//! The settings of a `select` stage.

use estimators::matching::{Method, Penalty};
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
    pub criterion: CriterionName,
    /// How the penalty for each response grows with the sample size `T`.
    #[serde(default)]
    pub penalty: PenaltyName,
    /// What RIRSC's penalty is divided by.
    #[serde(default)]
    pub penalty_scale: PenaltyScale,
    /// `T`. Default: the rows of the target's data, with the initial lags.
    pub sample_size: Option<usize>,
    /// The parameters whose precision RIRSC measures; the rest are nuisance. Default: all.
    pub interest: Option<Vec<String>>,
    /// The candidates.
    #[serde(default)]
    pub search: SearchName,
    /// The shortest last horizon in a search over horizons.
    #[serde(default = "default_min_horizon")]
    pub min_horizon: usize,
    /// How pairs or subsets are searched. Default: `exhaustive` up to 8 groups, then `pruned` up
    /// to 24 where it applies, then `greedy`.
    pub method: Option<MethodName>,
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
pub enum CriterionName {
    /// Drops responses that the model gets wrong.
    Virsc,
    /// Drops responses that add no information.
    #[default]
    Rirsc,
    /// VIRSC, then RIRSC inside its choice.
    Both,
}

/// The penalty for each response.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PenaltyName {
    /// `2`, which is not consistent.
    Aic,
    /// `ln T`.
    #[default]
    #[serde(alias = "bic")]
    Sic,
    /// `2 ln ln T`.
    #[serde(alias = "hq")]
    Hqc,
    /// `ln sqrt(T)`.
    SicRoot,
    /// `ln ln T`.
    HqcHalf,
    /// `ln ln sqrt(T)`.
    HqcRoot,
}

impl From<PenaltyName> for Penalty {
    fn from(name: PenaltyName) -> Self {
        match name {
            PenaltyName::Aic => Self::Aic,
            PenaltyName::Sic => Self::Sic,
            PenaltyName::Hqc => Self::Hqc,
            PenaltyName::SicRoot => Self::SicRoot,
            PenaltyName::HqcHalf => Self::HqcHalf,
            PenaltyName::HqcRoot => Self::HqcRoot,
        }
    }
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
pub enum SearchName {
    /// All responses up to each horizon.
    #[default]
    Horizons,
    /// Unions of whole paths of one variable after one shock.
    Pairs,
    /// Any set of responses.
    Subsets,
}

/// A way to search unions of groups.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MethodName {
    /// Fits every candidate; at most 16 groups.
    Exhaustive,
    /// Branch and bound on the linearised model, then fits the best few; at most 24 groups.
    Pruned,
    /// Drops one group at a time while the criterion falls; at most 200 groups.
    Greedy,
}

impl From<MethodName> for Method {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Exhaustive => Self::Exhaustive,
            MethodName::Pruned => Self::Pruned,
            MethodName::Greedy => Self::Greedy,
        }
    }
}
