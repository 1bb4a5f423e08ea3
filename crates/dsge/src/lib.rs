//! Dynare model files, steady states and first-order solutions.

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
