//! Puts data sets side by side on one calendar.

use std::collections::HashMap;
use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dataset::observed_span;
use crate::{Calendar, Dataset, Frequency, MAX_CELLS};

/// How the values of a faster series become one value for a period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Aggregate {
    /// Their mean.
    #[default]
    Average,
    /// Their sum, for flows and shocks.
    Sum,
    /// The value at the start of the period.
    First,
    /// The value at the end of the period, for stocks.
    Last,
}

/// Why data sets cannot be joined. They are named by their positions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JoinError {
    /// Two have a column of the same name.
    SameName {
        /// The column.
        name: String,
        /// The earlier and the later data set.
        parts: [usize; 2],
    },
    /// One is observed less often than was asked for.
    TooSlow(usize, Frequency),
    /// One has no dates, while another has.
    Undated(usize),
    /// The result would hold more than [`MAX_CELLS`] values.
    TooLarge,
}

/// All columns of `parts`, from the earliest date to the latest, at `frequency` or else at the
/// slowest among them. Data without dates are joined by row.
pub fn join(
    parts: &[(&Dataset, Aggregate)],
    frequency: Option<Frequency>,
) -> Result<Dataset, JoinError> {
    let mut owners = HashMap::new();
    for (part, (data, _)) in parts.iter().enumerate() {
        for name in data.names() {
            if let Some(earlier) = owners.insert(name, part) {
                return Err(JoinError::SameName {
                    name: name.clone(),
                    parts: [earlier, part],
                });
            }
        }
    }
    let target = common_calendar(parts, frequency)?;
    let end = |data: &Dataset| match data.calendar().zip(target) {
        Some((own, target)) => target.row_of(own.date(data.rows().saturating_sub(1))) as usize + 1,
        None => data.rows(),
    };
    let rows = parts.iter().map(|(data, _)| end(data)).max().unwrap_or(0);
    if rows.saturating_mul(owners.len()) > MAX_CELLS {
        return Err(JoinError::TooLarge);
    }
    let mut columns = Vec::new();
    for &(data, aggregate) in parts {
        let conversion = data
            .calendar()
            .zip(target)
            .map(|(own, target)| Conversion::new(own, target, rows));
        for (name, column) in data.columns() {
            let mut values = match &conversion {
                Some(conversion) => conversion.apply(column, aggregate),
                None => column.to_vec(),
            };
            values.resize(rows, f64::NAN);
            columns.push((name, values));
        }
    }
    Ok(Dataset::from_columns(columns).with_calendar(target))
}

fn common_calendar(
    parts: &[(&Dataset, Aggregate)],
    frequency: Option<Frequency>,
) -> Result<Option<Calendar>, JoinError> {
    let calendars: Vec<Calendar> = parts
        .iter()
        .filter_map(|(data, _)| data.calendar())
        .collect();
    let Some(&slowest) = calendars.iter().min_by_key(|calendar| calendar.frequency()) else {
        return Ok(None);
    };
    if let Some(part) = parts.iter().position(|(data, _)| data.calendar().is_none()) {
        return Err(JoinError::Undated(part));
    }
    let frequency = frequency.unwrap_or(slowest.frequency());
    if let Some(part) = calendars
        .iter()
        .position(|calendar| calendar.frequency() < frequency)
    {
        return Err(JoinError::TooSlow(part, calendars[part].frequency()));
    }
    // Weeks are those of a weekly file if there is one, and otherwise start on Monday.
    let mut anchor = slowest.date(0);
    if frequency == Frequency::Weekly && slowest.frequency() > frequency {
        anchor = anchor.plus_days(-anchor.days_after_monday());
    }
    let target = Calendar::new(frequency, anchor);
    let first = calendars
        .iter()
        .map(|calendar| target.row_of(calendar.date(0)))
        .min();
    Ok(first.map(|first| target.shifted(first)))
}

struct Conversion {
    /// The rows of the source that begin in each period; some lie outside the source.
    members: Vec<Range<i64>>,
    /// How many rows a series may lack at its start or end and still count for that period.
    /// Where there is such slack, missing values inside are holidays and are passed over.
    slack: Option<i64>,
}

impl Conversion {
    fn new(source: Calendar, target: Calendar, rows: usize) -> Self {
        let first_member = |row| source.row_of(target.date(row).plus_days(-1)) + 1;
        let slack = match source.frequency() {
            own if own == target.frequency() || own.months().is_some() => None,
            Frequency::Weekly => Some(0),
            _ => Some(3),
        };
        let members = (0..rows)
            .map(|row| first_member(row)..first_member(row + 1))
            .collect();
        Self { members, slack }
    }

    fn apply(&self, column: &[f64], aggregate: Aggregate) -> Vec<f64> {
        let span = observed_span(column);
        let (start, end) = (span.start as i64, span.end as i64);
        let at = |row| {
            if (start..end).contains(&row) {
                column[row as usize]
            } else {
                f64::NAN
            }
        };
        let slack = self.slack.unwrap_or(0);
        let value = |members: &Range<i64>| {
            let (has_start, has_end) = (start <= members.start + slack, end >= members.end - slack);
            let mut values = members
                .clone()
                .map(at)
                .filter(|x| self.slack.is_none() || !x.is_nan());
            let count = values.clone().count();
            match aggregate {
                Aggregate::First if has_start => values.next(),
                Aggregate::Last if has_end => values.next_back(),
                Aggregate::Sum if has_start && has_end => values.reduce(|a, b| a + b),
                Aggregate::Average if has_start && has_end => {
                    values.reduce(|a, b| a + b).map(|sum| sum / count as f64)
                }
                _ => None,
            }
        };
        self.members
            .iter()
            .map(|members| value(members).unwrap_or(f64::NAN))
            .collect()
    }
}
