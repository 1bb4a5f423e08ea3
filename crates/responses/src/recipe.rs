//! The whole way from a sample to its VAR responses.

use numerics::Matrix;
use serde::{Deserialize, Serialize};

use crate::lanes::{self, Source};
use crate::{Error, Identification, Selection, VarForm};

/// A VAR of fixed order, its identification and the responses to report.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    /// The regression.
    pub form: VarForm,
    /// The restrictions.
    pub identification: Identification,
    /// The reported responses.
    pub selection: Selection,
}

impl Recipe {
    /// The mean of the responses estimated from each sample. All have the same number of rows,
    /// and the VAR's variables as columns.
    ///
    /// # Panics
    /// If there is no sample.
    pub fn mean_responses(&self, samples: &[Matrix]) -> Result<Vec<f64>, Error> {
        self.form.check_rows(samples[0].nrows())?;
        let mut mean = vec![0.0; self.cells()];
        let mut all_estimated = true;
        let source = Source::Samples(samples);
        lanes::estimate(self, samples[0].nrows(), source, false, &mut |draw| {
            match draw.responses {
                Some(values) => numerics::axpy(1.0 / samples.len() as f64, values, &mut mean),
                None => all_estimated = false,
            }
            draw.index + 1 < samples.len()
        });
        all_estimated.then_some(mean).ok_or(Error::Unidentified)
    }

    pub(crate) fn cells(&self) -> usize {
        self.selection.cells(self.form.variables.len())
    }
}
