//! What a study tells the stages that it runs.

use std::collections::BTreeMap;

/// Passed through [`Context::hint`](engine::Context::hint).
#[derive(Clone, Debug, Default)]
pub struct Truth {
    /// The true values, by the names that estimators give them.
    pub parameters: BTreeMap<String, f64>,
}
