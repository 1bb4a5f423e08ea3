//! Why a fit or a search cannot be made.

use numerics::LinalgError;

/// Why a fit or a search cannot be made. A search that does not converge is not an error.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MatchError {
    /// The order condition fails.
    #[error("{responses} responses cannot determine {parameters} parameters")]
    TooFewResponses {
        /// The responses that carry weight.
        responses: usize,
        /// The estimated parameters.
        parameters: usize,
    },
    /// Optimal weights need an inverse.
    #[error("the covariance of the {size} matched responses is singular: its rank is {rank}")]
    Singular {
        /// The rank of the covariance.
        rank: usize,
        /// Its order.
        size: usize,
    },
    /// The weighting or criterion needs a covariance.
    #[error("the target responses have no covariance")]
    NoCovariance,
    /// The response at this position cannot be given a weight.
    #[error("a matched response has no variance")]
    NoVariance(usize),
    /// Given weights would reward a misfit.
    #[error("the weight matrix is not positive semidefinite")]
    IndefiniteWeights,
    /// The model has no responses at the starting values.
    #[error("the model cannot be solved at the starting values")]
    InfeasibleStart,
    /// An exhaustive or pruned search would not end in reasonable time.
    #[error("a search over {groups} groups has 2^{groups} candidates; the limit is {limit} groups")]
    SearchTooLarge {
        /// The groups that may be left out.
        groups: usize,
        /// The most that the method takes.
        limit: usize,
    },
    /// The bounds of a pruned search do not hold.
    #[error("RIRSC can be pruned only under optimal, generalised or sequential weights")]
    CannotPrune,
    /// Every candidate was skipped.
    #[error("no candidate set of responses identifies the parameters")]
    NoCandidate,
    /// A decomposition failed.
    #[error("the covariance of the responses cannot be used: {0}")]
    Linalg(#[from] LinalgError),
}
