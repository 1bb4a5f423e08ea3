//! Why data cannot be used as asked.

use std::ops::Range;

use crate::Date;

/// A fault in data or in what was asked of them. The message names the column, the date and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DataError {
    message: String,
    suspects: Option<Suspects>,
}

/// The values that may have caused a fault, so that they can be traced to their files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suspects {
    /// Their columns.
    pub columns: Vec<String>,
    /// The days of their period.
    pub days: Range<Date>,
}

impl DataError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            suspects: None,
        }
    }

    pub(crate) fn suspecting(self, suspects: Option<Suspects>) -> Self {
        Self { suspects, ..self }
    }

    /// Where the fault lies in dated values, which they are.
    pub fn suspects(&self) -> Option<&Suspects> {
        self.suspects.as_ref()
    }
}
