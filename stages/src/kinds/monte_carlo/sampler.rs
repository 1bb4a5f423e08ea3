//! From a replication's number to its sample, and the verdict on whether to use it.

use engine::{Error, Node, Replay, Replication, Result};
use formula::Scalar;
use numerics::Seed;
use series::Dataset;

use crate::data::Data;
use crate::kinds::simulate::Generator;

pub(super) struct Sampler<'a> {
    pub generator: &'a Generator,
    /// The result that the samples replace.
    pub real: &'a Dataset,
    pub replay: Replay<'a>,
    pub seed: Seed,
    pub screens: Vec<Screen<'a>>,
}

/// A condition of `set_aside`, for one variant of its stage.
pub(super) struct Screen<'a> {
    pub key: String,
    pub node: &'a Node,
    pub condition: &'a Condition,
}

pub(super) struct Condition {
    pub columns: Vec<String>,
    formula: Scalar,
}

pub(super) struct Sample<'a> {
    pub data: Dataset,
    pub replication: Replication<'a>,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, formula::Error> {
        let expr = formula::parse(text)?;
        let columns: Vec<String> = expr.names().into_iter().map(str::to_owned).collect();
        Ok(Self {
            formula: Scalar::compile(&expr, &columns)?,
            columns,
        })
    }
}

impl Sampler<'_> {
    /// Sample `index`, unless it is set aside.
    pub fn sample(&self, index: usize) -> Result<Option<Sample<'_>>> {
        let data = self
            .generator
            .sample_like(self.real, &mut self.seed.stream(index as u64))?;
        let replication = self
            .replay
            .run(Data(data.clone()), self.seed.child(index as u64).0);
        for screen in &self.screens {
            if screen
                .rejects(&replication)
                .map_err(|error| error.at_key(&screen.key))?
            {
                return Ok(None);
            }
        }
        Ok(Some(Sample { data, replication }))
    }
}

impl Screen<'_> {
    /// A stage that fails rejects nothing: its failure is counted with the stages that need it.
    fn rejects(&self, replication: &Replication<'_>) -> Result<bool> {
        let Ok(produced) = replication.result(self.node) else {
            return Ok(false);
        };
        let name = self.node.name();
        let fit = produced
            .outcome
            .table("fit")
            .filter(|fit| fit.len() == 1)
            .ok_or_else(|| {
                Error::bad_input(format!("`{name}` has no `fit` table"))
                    .remedy("name a `var` stage or an estimator")
            })?;
        let value = |column: &String| {
            fit.row(0).value(column).ok_or_else(|| {
                Error::bad_input(format!(
                    "the `fit` table of `{name}` has no column `{column}`"
                ))
                .suggest(column, fit.value_names())
            })
        };
        let values: Vec<f64> = self
            .condition
            .columns
            .iter()
            .map(value)
            .collect::<Result<_>>()?;
        Ok(self.condition.formula.eval(&values).abs() > 0.0)
    }
}
