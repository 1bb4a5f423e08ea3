//! The one expression syntax of a pipeline: columns, responses, statistics and equations.
//!
//! [`parse`] gives a tree that each user evaluates in its own way (over time series, over
//! horizons). [`Scalar`] compiles a tree over named numbers for use in an inner loop.
//!
//! ```
//! let duration = formula::Scalar::parse("1 / (1 - xi)", &["xi"])?;
//! assert_eq!(duration.eval(&[0.75]), 4.0);
//! # Ok::<(), formula::Error>(())
//! ```

mod error;
mod lexer;
mod parser;
mod scalar;
mod suggest;
mod tree;

pub use error::Error;
pub use parser::{MAX_DEPTH, MAX_LENGTH, MAX_NESTING, parse, parse_equation};
pub use scalar::{Function, Scalar};
pub use suggest::{did_you_mean, suggest};
pub use tree::{Equation, Expr, Node, Operator, quote};

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
