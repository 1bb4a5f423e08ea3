//! Columns of dates besides the one that dates the rows.

use super::assemble::Table;
use super::axis::are_evenly_spaced;
use super::error::{ReadError, Result};
use super::grid::Cell;
use super::labels::names_time;
use super::values::Values;
use crate::Calendar;
use crate::stamp::{Dated, Stamp, resolve};

impl Table<'_> {
    /// Refuses tables that stand side by side, each after its own dates, unless those agree. Other
    /// dates that disagree get a note. `series` are the columns of numbers.
    pub fn check_other_dates(
        &self,
        series: &[usize],
        keys: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let Values { grid, options, .. } = self.values;
        let time_columns = &self.timeline.layout.time_columns;
        let Some(&own) = time_columns.first() else {
            return Ok(());
        };
        for column in (0..grid.width).filter(|at| !time_columns.contains(at) && !keys.contains(at))
        {
            let Some(row) = self.first_disagreement(column) else {
                continue;
            };
            let (left, right) = (own.min(column), own.max(column));
            let heads_a_table = series.iter().any(|&at| left < at && at < right)
                && series.last().is_some_and(|&last| last > right);
            let heading = &self.headings[column];
            let is_twin = *heading == self.headings[own];
            let claims_to_date =
                options.date.is_empty() && (heading.is_empty() || self.is_named_as_dates(column));
            let found = format!(
                "column {} has dates of its own: {} stands beside {}",
                column + 1,
                grid.cell(row, column).quoted(),
                grid.cell(row, own).quoted()
            );
            if heads_a_table && (is_twin || claims_to_date) {
                let remedy = "save each table as its own file; or, if they are one table, delete the other dates";
                return Err(ReadError::new(found, remedy).at(grid.line(row, column)));
            }
            notes.push(format!(
                "{found}; every series is dated by column {}",
                own + 1
            ));
        }
        Ok(())
    }

    /// pandas makes a repeated name distinct as `year.1`.
    fn is_named_as_dates(&self, column: usize) -> bool {
        let heading = self.headings[column].trim_end_matches(|c: char| !c.is_alphabetic());
        names_time(&Cell::of_text(heading))
    }

    /// If the column holds dates, the first row in which it names another period than the row's own.
    fn first_disagreement(&self, column: usize) -> Option<usize> {
        let calendar = self.timeline.calendar?;
        let Values {
            grid,
            rows,
            options,
        } = self.values;
        let filled = (rows.iter().zip(&self.timeline.periods))
            .filter(|&(&row, _)| !grid.cell(row, column).is_empty());
        let is_named = self.is_named_as_dates(column);
        let stamps: Vec<Stamp> = (filled.clone())
            .map(|(&row, _)| grid.cell(row, column).stamp())
            .map(|stamp| stamp.filter(|stamp| is_named || stamp.is_written()))
            .collect::<Option<_>>()?;
        if !stamps.first()?.is_written() && !are_evenly_spaced(&stamps) {
            return None;
        }
        let dates = resolve(&stamps, options.date_order, Some(calendar.frequency()))
            .or_else(|_| resolve(&stamps, options.date_order, None))
            .ok()?;
        let mut pairs = filled.zip(dates);
        let ((&row, _), _) =
            pairs.find(|&((_, &period), dated)| !overlap(calendar, period, dated))?;
        Some(row)
    }
}

/// A year agrees with each of its quarters, and a quarter with each of its days.
fn overlap(calendar: Calendar, period: usize, dated: Dated) -> bool {
    let holds_the_period =
        |unit| Calendar::new(unit, dated.date).row_of(calendar.date(period)) == 0;
    calendar.row_of(dated.date) == period as i64 || dated.unit.is_some_and(holds_the_period)
}
