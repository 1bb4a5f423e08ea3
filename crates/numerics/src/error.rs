//! How a decomposition can fail.

/// A numerical failure. Pivots count from 0 here, and from 1 in messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum LinalgError {
    /// A column depends on the columns before it.
    #[error("the matrix is singular at column {}", pivot + 1)]
    Singular {
        /// The dependent column.
        pivot: usize,
    },
    /// A leading block is not positive definite.
    #[error("the matrix is not positive definite at row {}", pivot + 1)]
    NotPositiveDefinite {
        /// The last row of that block.
        pivot: usize,
    },
    /// An entry is infinite or not a number.
    #[error("the matrix has an entry that is not finite")]
    NotFinite,
    /// An iteration did not settle.
    #[error("the {0} did not converge")]
    NoConvergence(&'static str),
}
