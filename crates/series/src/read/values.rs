//! Decides which columns hold numbers, and under which decimal mark, and reads them.

use super::error::{ReadError, Result};
use super::grid::{Cell, Grid};
use super::number::{is_missing, is_number, value};
use super::{Decimal, Options};

/// Numbers that often stand for a missing value, but might be data.
const SENTINELS: [f64; 5] = [-99.99, -999.0, -999.99, -9999.0, -99999.0];

/// What the cells of a column look like.
#[derive(Default)]
pub(super) struct Survey {
    pub numbers: usize,
    pub others: usize,
    /// Cells that are numbers under only one decimal mark.
    only_point: usize,
    only_comma: usize,
    /// The row of the first cell that is a different number under each.
    ambiguous: Option<usize>,
    /// Cells like `997` and like `1.004`: together they suggest a series that passes a thousand.
    has_hundreds: bool,
    has_ambiguous_units: bool,
}

pub(super) struct Values<'a> {
    pub grid: &'a Grid,
    pub rows: &'a [usize],
    pub options: &'a Options,
}

impl Values<'_> {
    pub fn survey(&self, column: usize) -> Survey {
        let mut survey = Survey::default();
        for &row in self.rows {
            let cell = self.grid.cell(row, column);
            if is_missing(cell, &self.options.missing) {
                continue;
            }
            match (value(cell, Decimal::Point), value(cell, Decimal::Comma)) {
                (None, None) => {
                    survey.others += 1;
                    continue;
                }
                (Some(_), None) => survey.only_point += 1,
                (None, Some(_)) => survey.only_comma += 1,
                (Some(point), Some(comma)) if point != comma => {
                    survey.ambiguous = survey.ambiguous.or(Some(row));
                    survey.has_ambiguous_units |= point.abs() < 10.0;
                }
                (Some(whole), Some(_)) => {
                    survey.has_hundreds |= (100.0..1000.0).contains(&whole.abs())
                }
            }
            survey.numbers += 1;
        }
        survey
    }

    /// The mark that a column shows, or else the one that the other columns agree on.
    pub fn decimal(&self, column: usize, own: &Survey, all: &[&Survey]) -> Result<Decimal> {
        if let Some(stated) = self.options.decimal {
            return Ok(stated);
        }
        if own.only_comma > own.only_point {
            return Ok(Decimal::Comma);
        }
        let Some(row) = own.ambiguous.filter(|_| own.only_point == 0) else {
            return Ok(Decimal::Point);
        };
        let cell = self.grid.cell(row, column);
        let shown = |count: fn(&Survey) -> usize| all.iter().any(|survey| count(survey) > 0);
        let suggests_comma =
            self.grid.has_semicolons || (own.has_hundreds && own.has_ambiguous_units);
        match (
            shown(|survey| survey.only_point),
            shown(|survey| survey.only_comma),
        ) {
            (true, false) => Ok(Decimal::Point),
            (false, true) => Ok(Decimal::Comma),
            (false, false) if !suggests_comma && cell.text().contains('.') => Ok(Decimal::Point),
            _ => {
                let [point, comma] = [Decimal::Point, Decimal::Comma]
                    .map(|mark| value(cell, mark).unwrap_or_default());
                let message = format!(
                    "{} is ambiguous: {point} with a decimal point, {comma} with a decimal comma",
                    cell.quoted()
                );
                let error = ReadError::new(message, "state the decimal mark, `.` or `,`");
                Err(error
                    .at(self.grid.line(row, column))
                    .setting("decimal", if suggests_comma { "," } else { "." }))
            }
        }
    }

    pub fn read(
        &self,
        column: usize,
        name: &str,
        decimal: Decimal,
        notes: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
        let number = |&row: &usize| match self.grid.cell(row, column) {
            cell if is_missing(cell, &self.options.missing) => Ok(f64::NAN),
            cell => value(cell, decimal)
                .ok_or_else(|| not_a_number(cell, name, decimal).at(self.grid.line(row, column))),
        };
        let values: Vec<f64> = self.rows.iter().map(number).collect::<Result<_>>()?;
        if let Some(at) = values.iter().position(|value| SENTINELS.contains(value)) {
            notes.push(format!(
                "{} in line {} of `{name}` is read as a number; if it marks a missing value, list it under `missing`",
                values[at],
                self.grid.line(self.rows[at], column)
            ));
        }
        Ok(values)
    }
}

fn not_a_number(cell: &Cell, name: &str, decimal: Decimal) -> ReadError {
    let subject = format!("{} in column `{name}`", cell.quoted());
    if is_number(cell) {
        let mark = if decimal == Decimal::Point {
            "point"
        } else {
            "comma"
        };
        let message = format!("{subject} is not a number with a decimal {mark}");
        return ReadError::new(message, "use one decimal mark throughout the column");
    }
    let remedy = "correct it, or declare it a missing value";
    ReadError::new(format!("{subject} is not a number"), remedy).setting("missing", cell.text())
}
