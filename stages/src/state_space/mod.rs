//! What the stages that fit a whole model to data share: `omde`, `likelihood` and `bayes`.

mod implications;
mod observables;
mod problem;
mod sample;
mod settings;

pub(crate) use implications::{Implications, Spread};
pub(crate) use problem::{Problem, by_period};
pub use sample::Curvature;
pub(crate) use sample::{Filtering, Observed, std_errors};
pub use settings::Horizons;
pub(crate) use settings::{Common, MOST_DRAWS, at_most, filter_settings, model_settings};

use engine::{Outcome, Table, Tables};
use serde::{Deserialize, Serialize};

use crate::estimates::Estimates;

/// The estimates of a model, with the tables that follow from them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    /// The tables `estimates`, `fit` and `parameters`.
    pub estimates: Estimates,
    /// All the others.
    pub tables: Tables,
}

impl Outcome for Fitted {
    fn table_names(&self) -> Vec<&str> {
        [self.estimates.table_names(), self.tables.table_names()].concat()
    }

    fn table(&self, name: &str) -> Option<Table> {
        self.estimates
            .table(name)
            .or_else(|| self.tables.table(name))
    }
}
