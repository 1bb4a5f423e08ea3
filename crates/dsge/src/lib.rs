//! Dynare model files, steady states and first-order solutions.

pub mod solver;

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
