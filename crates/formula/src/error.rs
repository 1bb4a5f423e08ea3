//! What is wrong with an expression, and where.

/// A fault in an expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} (at character {column})")]
pub struct Error {
    /// What is wrong and, where known, the remedy.
    pub message: String,
    /// Position in the expression's text, counting characters from 1.
    pub column: usize,
}

impl Error {
    /// An error at a position, for evaluators outside this crate too.
    pub fn new(column: usize, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            column,
        }
    }
}
