//! VARs, local projections and their impulse responses.
//!
//! Every source of responses gives a [`Responses`]. From a VAR: [`Var::fit`], then
//! [`Var::responses`] with an [`Identification`], a [`Selection`] and an [`Inference`].

mod error;
mod identification;
mod inference;
mod lanes;
mod layout;
mod observed;
mod paths;
mod process;
mod projection;
mod recipe;
mod regression;
mod result;
mod selection;
mod var;

pub use error::Error;
pub use identification::Identification;
pub use inference::{BandKind, Confidence, Explosive, Inference, KnownVar, Method, newey_west};
pub use layout::{Cell, Layout};
pub use observed::{Estimator, Lags, ObservedShock, Orders, Uncertainty};
pub use paths::{PathError, PathMap};
pub use process::{StructuralVar, VarProcess};
pub use projection::LocalProjection;
pub use recipe::Recipe;
pub use regression::factor_independent;
pub use result::{
    Bands, Covariance, CovarianceSource, DrawCounts, MAX_JOINT_CELLS, Responses, ShockSize,
};
pub use selection::{Selection, Shock};
pub use var::{Deterministic, Divisor, LagCriterion, LagScores, Var, VarForm};

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
