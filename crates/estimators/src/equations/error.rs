//! Why equations cannot be read or estimated.

/// A fault in the equations, in an estimator's settings or in the data.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// An equation that cannot be read.
    #[error("in `{text}`: {cause}")]
    Equation {
        /// The equation as written.
        text: String,
        /// What is wrong with it.
        cause: formula::Error,
    },
    /// A constraint that cannot be read or imposed.
    #[error("in the constraint `{text}`: {cause}")]
    Constraint {
        /// The constraint as written.
        text: String,
        /// What is wrong with it.
        cause: formula::Error,
    },
    /// A setting that does not suit the equations.
    #[error("{message}")]
    Setting {
        /// The setting's name.
        key: &'static str,
        /// What is wrong, and the remedy.
        message: String,
    },
    /// More coefficients than the rows can support.
    #[error(
        "infeasible: {what} at least {needed} rows, and the data have {rows}; \
         use a longer sample or {remedy}"
    )]
    Infeasible {
        /// The step that needs them, with its verb.
        what: String,
        /// The least number of rows, counting those lost to lags and leads.
        needed: usize,
        /// The rows of the data.
        rows: usize,
        /// What else the user can change.
        remedy: &'static str,
    },
    /// Parameters whose terms cannot be told apart.
    #[error("the equation is not identified: {}", unidentified(.terms))]
    Unidentified {
        /// Each parameter involved, with the terms that it multiplies.
        terms: Vec<String>,
    },
    /// Columns of the data that are linearly dependent.
    #[error("in these data {}; leave a variable out", collinear(.terms))]
    CollinearData {
        /// The dated variables involved.
        terms: Vec<String>,
    },
    /// A covariance matrix that must be inverted is singular.
    #[error(
        "the covariance of {0} is singular; check that no variable or equation is an exact \
         identity, and that the sample is long enough"
    )]
    Singular(&'static str),
    /// A missing or infinite observation.
    #[error("`{0}` has a missing or infinite value; cut the sample to where it is observed")]
    NotFinite(String),
    /// The likelihood is undefined at every starting point.
    #[error("at every starting value {0}; give other values under `estimate`")]
    NoFeasibleStart(String),
}

impl Error {
    pub(super) fn setting(key: &'static str, message: impl Into<String>) -> Self {
        Self::Setting {
            key,
            message: message.into(),
        }
    }

    /// The setting that is at fault, if one is.
    pub fn key(&self) -> Option<&'static str> {
        match self {
            Self::Equation { .. } | Self::Unidentified { .. } => Some("equations"),
            Self::Constraint { .. } => Some("constraints"),
            Self::NoFeasibleStart(_) => Some("estimate"),
            Self::Setting { key, .. } => Some(key),
            _ => None,
        }
    }
}

fn unidentified(terms: &[String]) -> String {
    match terms {
        [only] => format!(
            "nothing that is fitted depends on {only}; drop the term, or reach it with more lags or horizons"
        ),
        _ => format!(
            "these terms are collinear: {}; drop one or add a constraint",
            terms.join("; ")
        ),
    }
}

fn collinear(terms: &[String]) -> String {
    match terms {
        [only] => format!("{only} does not vary"),
        _ => format!("these terms are collinear: {}", terms.join(", ")),
    }
}
