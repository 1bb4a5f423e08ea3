//! The stage kinds of irfmatch pipelines.

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
