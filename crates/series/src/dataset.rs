//! Named columns of numbers, with or without dates.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Calendar, DataError, Suspects};

/// Time series side by side. NaN marks a missing value; simulated data have no calendar.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dataset {
    names: Arc<[String]>,
    rows: usize,
    /// One column after another.
    values: Vec<f64>,
    calendar: Option<Calendar>,
}

impl Dataset {
    /// Undated data from `values`, which holds one column after another.
    /// A replication can share its names by passing a clone of one `Arc`.
    ///
    /// # Panics
    /// If `values` does not divide evenly among the names.
    pub fn new(names: impl Into<Arc<[String]>>, values: Vec<f64>) -> Self {
        let names = names.into();
        let rows = values.len().checked_div(names.len()).unwrap_or(0);
        assert_eq!(rows * names.len(), values.len(), "columns differ in length");
        Self {
            names,
            rows,
            values,
            calendar: None,
        }
    }

    /// Undated data from named columns.
    ///
    /// # Panics
    /// If the columns differ in length.
    pub fn from_columns<N: Into<String>>(columns: impl IntoIterator<Item = (N, Vec<f64>)>) -> Self {
        let (names, columns): (Vec<String>, Vec<Vec<f64>>) = columns
            .into_iter()
            .map(|(name, column)| (name.into(), column))
            .unzip();
        assert!(
            columns
                .windows(2)
                .all(|pair| pair[0].len() == pair[1].len()),
            "columns differ in length"
        );
        Self::new(names, columns.concat())
    }

    /// The same data with these dates, or with none.
    pub fn with_calendar(self, calendar: Option<Calendar>) -> Self {
        Self { calendar, ..self }
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of periods.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The dates of the rows, if they have any.
    pub fn calendar(&self) -> Option<Calendar> {
        self.calendar
    }

    /// All values, one column after another.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The position of a column; the error suggests the nearest name.
    pub fn position(&self, name: &str) -> Result<usize, DataError> {
        self.names
            .iter()
            .position(|known| known == name)
            .ok_or_else(|| {
                DataError::new(format!(
                    "the data have no column `{name}`{}",
                    formula::did_you_mean(name, self.names())
                ))
            })
    }

    /// A column by name; the error suggests the nearest name.
    pub fn column(&self, name: &str) -> Result<&[f64], DataError> {
        Ok(self.column_at(self.position(name)?))
    }

    /// A column by position.
    pub fn column_at(&self, position: usize) -> &[f64] {
        &self.values[position * self.rows..][..self.rows]
    }

    /// Each column with its name.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.names
            .iter()
            .enumerate()
            .map(|(position, name)| (name.as_str(), self.column_at(position)))
    }

    /// A row as a message names it: `1966Q1`, or `row 5` in undated data.
    pub fn label(&self, row: usize) -> String {
        self.calendar.map_or_else(
            || format!("row {}", row + 1),
            |calendar| calendar.label(row),
        )
    }

    /// A row as the `date` column of an output gives it: `1966-01-01`, or `5` in undated data.
    pub fn date_text(&self, row: usize) -> String {
        self.calendar.map_or_else(
            || (row + 1).to_string(),
            |calendar| calendar.date(row).to_string(),
        )
    }

    /// These columns, in this order, with every row.
    pub fn select(&self, names: &[impl AsRef<str>]) -> Result<Self, DataError> {
        self.take(names, 0..self.rows)
    }

    /// These rows of every column.
    ///
    /// # Panics
    /// If the range passes the last row.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        let mut values = Vec::with_capacity(rows.len() * self.names.len());
        for (_, column) in self.columns() {
            values.extend_from_slice(&column[rows.clone()]);
        }
        Self::new(Arc::clone(&self.names), values).with_calendar(self.calendar_from(rows.start))
    }

    /// These columns, in this order, over the rows from the first to the last in which all have
    /// values. A missing value between them is an error that names its column and date.
    pub fn complete(&self, names: &[impl AsRef<str>]) -> Result<Self, DataError> {
        self.take(names, self.complete_rows(names)?)
    }

    /// The rows from a column's first value to its last; empty if it has none.
    pub fn observed_rows(&self, name: &str) -> Result<Range<usize>, DataError> {
        Ok(observed_span(self.column(name)?))
    }

    /// Whether there is such a column, with values before and after `row` but none in it.
    pub fn has_gap(&self, name: &str, row: usize) -> bool {
        self.column(name)
            .is_ok_and(|column| observed_span(column).contains(&row) && column[row].is_nan())
    }

    fn complete_rows(&self, names: &[impl AsRef<str>]) -> Result<Range<usize>, DataError> {
        let mut rows = 0..self.rows;
        for name in names.iter().map(AsRef::as_ref) {
            let own = self.observed_rows(name)?;
            if own.is_empty() {
                return Err(DataError::new(format!("the column `{name}` has no values")));
            }
            if own.start >= rows.end || own.end <= rows.start {
                return Err(DataError::new(format!(
                    "the column `{name}` covers {} and the columns before it {}, so no row is complete",
                    self.describe(&own),
                    self.describe(&rows)
                )));
            }
            rows = rows.start.max(own.start)..rows.end.min(own.end);
        }
        for name in names.iter().map(AsRef::as_ref) {
            let column = self.column(name)?;
            if let Some(row) = rows.clone().find(|&row| column[row].is_nan()) {
                return Err(DataError::new(format!(
                    "the column `{name}` has a gap at {}, inside the sample {}; \
                     supply the value, or set a `sample` that leaves it out",
                    self.label(row),
                    self.describe(&rows)
                ))
                .suspecting(self.suspects(&[name], row)));
            }
        }
        Ok(rows)
    }

    /// The values of these columns in `row`, if it has a date.
    pub fn suspects(&self, columns: &[&str], row: usize) -> Option<Suspects> {
        let calendar = self.calendar?;
        Some(Suspects {
            columns: columns.iter().map(|&name| name.to_owned()).collect(),
            days: calendar.date(row)..calendar.date(row + 1),
        })
    }

    /// Rows as a message names them: `1966Q1 to 2001Q4`.
    pub fn describe(&self, rows: &Range<usize>) -> String {
        format!(
            "{} to {}",
            self.label(rows.start),
            self.label(rows.end.saturating_sub(1))
        )
    }

    fn take(&self, names: &[impl AsRef<str>], rows: Range<usize>) -> Result<Self, DataError> {
        let mut values = Vec::with_capacity(rows.len() * names.len());
        for name in names {
            values.extend_from_slice(&self.column(name.as_ref())?[rows.clone()]);
        }
        let names: Arc<[String]> = if names.iter().map(AsRef::as_ref).eq(self.names.iter()) {
            Arc::clone(&self.names)
        } else {
            names.iter().map(|name| name.as_ref().to_owned()).collect()
        };
        Ok(Self::new(names, values).with_calendar(self.calendar_from(rows.start)))
    }

    fn calendar_from(&self, row: usize) -> Option<Calendar> {
        self.calendar.map(|calendar| calendar.shifted(row as i64))
    }
}

/// Two missing values count as equal.
impl PartialEq for Dataset {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        (&self.names, self.rows, self.calendar) == (&other.names, other.rows, other.calendar)
            && self.values.iter().zip(&other.values).all(same)
    }
}

/// From a column's first value to its last; empty if it has none.
pub(crate) fn observed_span(column: &[f64]) -> Range<usize> {
    let first = column.iter().position(|value| !value.is_nan());
    let last = column.iter().rposition(|value| !value.is_nan());
    first
        .zip(last)
        .map_or(0..0, |(first, last)| first..last + 1)
}
