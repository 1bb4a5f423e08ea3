//! What the stages that fit a whole model to data share: `omde`, `likelihood` and `bayes`.

mod implications;
mod observables;
mod problem;
mod sample;
mod settings;

pub(crate) use implications::Implications;
pub(crate) use problem::{Problem, by_period};
pub use sample::Curvature;
pub(crate) use sample::{Filtering, Observed, std_errors};
pub use settings::TableHorizons;
pub(crate) use settings::{Common, MOST_DRAWS, filter_settings, model_settings};
