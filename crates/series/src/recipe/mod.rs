//! New columns from expressions over a data set.

mod column;
mod compile;
mod evaluate;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::dataset::observed_span;
use crate::{DataError, Dataset, Sample, Suspects};
use column::Column;
use compile::{Step, compile};
use evaluate::Scope;

/// Named expressions, compiled once and applied to any number of data sets.
///
/// An expression may use the data and the other columns, in any order. Columns whose names begin
/// with `_` serve the others and are left out of the result.
#[derive(Debug)]
pub struct Recipe {
    /// Each after those that it uses.
    columns: Vec<Definition>,
    /// Positions in `columns`, in the order given.
    outputs: Vec<usize>,
    output_names: Arc<[String]>,
    sample: Option<Sample>,
}

#[derive(Debug)]
struct Definition {
    name: String,
    step: Step,
}

/// Why a recipe cannot be compiled or applied.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RecipeError {
    /// The fault lies in one column.
    #[error("column `{0}`: {1}")]
    Column(String, DataError),
    /// The fault lies in the sample.
    #[error(transparent)]
    Sample(DataError),
}

impl Recipe {
    /// Compiles pairs of name and expression. The `sample` is cut after the columns are computed.
    /// With no columns, it is cut from the data as they are.
    pub fn new<'a>(
        columns: impl IntoIterator<Item = (&'a str, &'a str)>,
        sample: Option<Sample>,
    ) -> Result<Self, RecipeError> {
        let mut given = Vec::new();
        for (name, text) in columns {
            let step = formula::parse(text).and_then(|expr| compile(&expr));
            let step = step.map_err(|cause| {
                RecipeError::Column(name.to_owned(), DataError::new(cause.to_string()))
            })?;
            given.push(Definition {
                name: name.to_owned(),
                step,
            });
        }
        let places = places_in_order_of_use(&given)?;
        let shown = || {
            given
                .iter()
                .zip(&places)
                .filter(|(column, _)| !column.name.starts_with('_'))
        };
        let output_names = shown().map(|(column, _)| column.name.clone()).collect();
        let outputs: Vec<usize> = shown().map(|(_, &place)| place).collect();
        if let (Some(column), []) = (given.first(), &outputs[..]) {
            let message = "every name begins with `_`, so no column is left; add one that does not";
            return Err(RecipeError::Column(
                column.name.clone(),
                DataError::new(message),
            ));
        }
        let mut placed: Vec<_> = places.into_iter().zip(given).collect();
        placed.sort_by_key(|&(place, _)| place);
        let columns = placed.into_iter().map(|(_, column)| column).collect();
        Ok(Self {
            columns,
            outputs,
            output_names,
            sample,
        })
    }

    /// The columns over the sample. Without one, dates at which no column has a value are dropped
    /// from both ends.
    pub fn apply(&self, data: &Dataset) -> Result<Dataset, RecipeError> {
        let rows = self
            .sample
            .as_ref()
            .map(|sample| sample.rows(data))
            .transpose();
        self.apply_to_rows(data, rows.map_err(RecipeError::Sample)?)
    }

    /// As [`apply`](Self::apply), as if there were no sample.
    pub fn apply_to_all(&self, data: &Dataset) -> Result<Dataset, RecipeError> {
        self.apply_to_rows(data, None)
    }

    /// The columns of the data from which a column is computed, directly or through others.
    pub fn sources<'a>(&'a self, name: &'a str) -> Vec<&'a str> {
        if self.columns.is_empty() {
            return vec![name];
        }
        let mut wanted = vec![name];
        let mut sources = Vec::new();
        for (place, column) in self.columns.iter().enumerate().rev() {
            if !wanted.contains(&column.name.as_str()) {
                continue;
            }
            for used in column.step.names() {
                if self.columns[..place]
                    .iter()
                    .any(|earlier| earlier.name == used)
                {
                    wanted.push(used);
                } else if !sources.contains(&used) {
                    sources.push(used);
                }
            }
        }
        sources
    }

    /// An expression knows the date of a fault, and the recipe which of the data go into it.
    fn blame(&self, place: usize, cause: DataError) -> RecipeError {
        let name = &self.columns[place].name;
        let suspects = cause.suspects().map(|known| Suspects {
            columns: self.sources(name).into_iter().map(str::to_owned).collect(),
            days: known.days.clone(),
        });
        RecipeError::Column(name.clone(), cause.suspecting(suspects))
    }

    fn apply_to_rows(
        &self,
        data: &Dataset,
        sample: Option<Range<usize>>,
    ) -> Result<Dataset, RecipeError> {
        if self.columns.is_empty() {
            return Ok(data.slice(sample.unwrap_or(0..data.rows())));
        }
        let mut computed: Vec<Column<'_>> = Vec::with_capacity(self.columns.len());
        for (place, column) in self.columns.iter().enumerate() {
            let scope = Scope {
                data,
                definitions: &self.columns,
                computed: &computed,
            };
            let value = scope
                .evaluate(&column.step)
                .map_err(|cause| self.blame(place, cause))?;
            computed.push(value.into_owned());
        }
        let checked = sample.clone().unwrap_or(0..data.rows());
        let mut covered: Option<Range<usize>> = None;
        for &place in &self.outputs {
            computed[place]
                .check(checked.clone())
                .map_err(|cause| self.blame(place, cause))?;
            let span = observed_span(&computed[place].values);
            if span.start.max(checked.start) >= span.end.min(checked.end) {
                let message = format!(
                    "it has no value from {}; check that the series it uses cover those dates",
                    data.describe(&checked)
                );
                return Err(self.blame(place, DataError::new(message)));
            }
            let so_far = covered.unwrap_or(span.clone());
            covered = Some(so_far.start.min(span.start)..so_far.end.max(span.end));
        }
        // Rows without dates keep their numbers.
        let rows = sample
            .or(covered.filter(|_| data.calendar().is_some()))
            .unwrap_or(checked);
        let mut values = Vec::with_capacity(rows.len() * self.outputs.len());
        for &place in &self.outputs {
            values.extend_from_slice(&computed[place].values[rows.clone()]);
        }
        let calendar = data
            .calendar()
            .map(|calendar| calendar.shifted(rows.start as i64));
        Ok(Dataset::new(Arc::clone(&self.output_names), values).with_calendar(calendar))
    }
}

/// A place for each column such that it follows the others that it uses.
fn places_in_order_of_use(columns: &[Definition]) -> Result<Vec<usize>, RecipeError> {
    let positions: HashMap<&str, usize> = columns
        .iter()
        .map(|column| column.name.as_str())
        .zip(0..)
        .collect();
    let uses = |(own, column): (usize, &Definition)| -> Vec<usize> {
        let others = column
            .step
            .names()
            .into_iter()
            .filter_map(|name| positions.get(name).copied());
        others.filter(|&other| other != own).collect()
    };
    let uses: Vec<Vec<usize>> = columns.iter().enumerate().map(uses).collect();
    let mut places = vec![None; columns.len()];
    let mut placed = 0;
    for wanted in 0..columns.len() {
        let mut path = vec![wanted];
        while let Some(&column) = path.last().filter(|_| places[wanted].is_none()) {
            match uses[column].iter().find(|&&used| places[used].is_none()) {
                Some(&used) if path.contains(&used) => {
                    let message = format!(
                        "it uses `{}`, which in turn depends on it; compute one of them from the data",
                        columns[used].name
                    );
                    return Err(RecipeError::Column(
                        columns[column].name.clone(),
                        DataError::new(message),
                    ));
                }
                Some(&used) => path.push(used),
                None => {
                    places[column] = Some(placed);
                    placed += 1;
                    path.pop();
                }
            }
        }
    }
    Ok(places.into_iter().flatten().collect())
}
