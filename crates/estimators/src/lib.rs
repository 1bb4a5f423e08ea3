//! Minimum distance, GMM, likelihood and Bayesian estimators.

pub mod equations;
pub mod matching;

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
