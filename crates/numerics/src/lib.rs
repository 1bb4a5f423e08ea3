//! Linear algebra, random streams and optimisers for irfmatch.

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
