//! Why data cannot be used as asked.

/// A fault in data or in what was asked of them. The message names the column, the date and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct DataError(pub(crate) String);
