//! VARs, local projections and their impulse responses.

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
