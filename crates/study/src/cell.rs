//! One row of one stage's table, across all replications.

use std::collections::BTreeMap;

/// What names a row: its stage, that stage's axes and the keys of its table.
pub type Labels = Vec<(String, String)>;

/// The numbers collected for one row.
#[derive(Clone, Debug)]
pub struct Cell<'a> {
    /// The row's name.
    pub labels: Labels,
    /// Rows of the same table share this number. Together they form one vector of estimates.
    pub table: usize,
    /// The true value; NaN if it is unknown.
    pub truth: f64,
    /// For each column, one number for each replication; NaN where there is none.
    pub columns: BTreeMap<&'a str, &'a [f64]>,
}

pub(crate) fn label<'a>(labels: &'a Labels, name: &str) -> Option<&'a str> {
    let (_, value) = labels.iter().find(|(known, _)| known == name)?;
    Some(value)
}

pub(crate) fn describe(labels: &Labels) -> String {
    let pair = |(name, value): &(String, String)| format!("{name}={value}");
    labels.iter().map(pair).collect::<Vec<_>>().join(",")
}
