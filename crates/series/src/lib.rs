//! Data files, dates, column expressions and filters for irfmatch.
//!
//! A [`Dataset`] is what passes between stages: named columns of numbers on an optional [`Calendar`].

mod calendar;
mod dataset;
mod date;
mod error;

pub use calendar::{Calendar, Frequency};
pub use dataset::Dataset;
pub use date::Date;
pub use error::DataError;

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
