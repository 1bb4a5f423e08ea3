//! Tells the header and the rows of data from titles, units and footnotes.

use std::collections::HashSet;
use std::ops::Range;

use super::Options;
use super::axis::{Axis, HEADER_REACH, ROWS_SAMPLED};
use super::error::{ReadError, Result};
use super::grid::{Cell, Grid};
use super::labels::{names_codes, names_counter, names_identifier, names_time, names_units};
use super::number::{is_missing, is_number};
use crate::stamp::Stamp;

pub(super) struct Layout {
    pub header: Option<usize>,
    /// The rows of data.
    pub rows: Vec<usize>,
    /// The columns that date or number the rows.
    pub time_columns: Vec<usize>,
}

impl Layout {
    /// The layout around a column of dates, and the date of each row.
    pub fn dated(
        grid: &Grid,
        axis: &Axis,
        header: Option<usize>,
        notes: &mut Vec<String>,
    ) -> Result<(Self, Vec<Stamp>)> {
        let header = header.or_else(|| find_header(grid, axis.first, &axis.columns));
        let start = header.map_or(0, |header| header + 1);
        let stamps: Vec<Option<Stamp>> = axis.stamps(grid, start).collect();
        let has_numbers = |row: usize| axis.has_numbers_beside(grid, row);
        let first = stamps
            .iter()
            .position(Option::is_some)
            .map_or(0, |at| start + at);
        let last = stamps
            .iter()
            .rposition(Option::is_some)
            .map_or(0, |at| start + at);
        let are_written = stamps.iter().flatten().take(1).all(|it| it.is_written());
        notes.extend(header.and_then(|header| table_above(grid, axis, header)));
        let mut is_in_footer = false;
        let (mut rows, mut kept) = (Vec::new(), Vec::new());
        for (row, stamp) in (start..).zip(stamps) {
            let label = grid.cell(row, axis.columns[0]);
            let is_comment = label.text().starts_with("# ");
            let is_footnote = |&stamp: &Stamp| {
                matches!(stamp, Stamp::Number(number) if number < 100.0 || are_written)
                    && !has_numbers(row)
            };
            if let Some(stamp) = stamp.filter(|stamp| !is_footnote(stamp)) {
                rows.push(row);
                kept.push(stamp);
            } else if has_numbers(row) && !names_codes(label) && !is_comment {
                // A total or a note has words for a label and stands outside the data; a mistyped date does not.
                let text = label.text();
                let has_long_word = text
                    .split(|c: char| !c.is_alphabetic())
                    .any(|word| word.len() > 4);
                let is_word = has_long_word
                    || !(text.is_empty() || text.contains(|c: char| c.is_ascii_digit()));
                if (first..last).contains(&row) || !(is_word || is_in_footer) {
                    return Err(not_a_date(grid, axis, row));
                }
                is_in_footer = row > last;
                notes.push(format!(
                    "line {} has no date and is left out: {}",
                    grid.rows[row].line,
                    label.quoted()
                ));
            } else if let Some(header) = header.filter(|_| (first..last).contains(&row)) {
                notes.extend(words_among_data(grid, axis, header..first, row)?);
            }
        }
        Ok((
            Self {
                header,
                rows,
                time_columns: axis.columns.clone(),
            },
            kept,
        ))
    }

    /// The layout of a file whose rows follow one another without dates.
    pub fn undated(grid: &Grid, header: Option<usize>, options: &Options) -> Result<Self> {
        let is_data = |&row: &usize| {
            let filled = || grid.rows[row].cells.iter().filter(|cell| !cell.is_empty());
            let values =
                filled().filter(|cell| is_number(cell) || is_missing(cell, &options.missing));
            2 * values.count() >= filled().count()
        };
        let body = header.map_or(0, |header| header + 1)..grid.rows.len();
        let rows: Vec<usize> = match (body.clone().find(is_data), body.clone().rfind(is_data)) {
            (Some(first), Some(last)) => (first..=last).collect(),
            _ => Vec::new(),
        };
        let header = header.or_else(|| find_header(grid, *rows.first()?, &[]));
        let counts = |column: usize| {
            let counts_from = |start: usize| {
                rows.iter()
                    .zip(start..)
                    .all(|(&row, count)| grid.cell(row, column).text() == count.to_string())
            };
            counts_from(0) || counts_from(1)
        };
        let is_named =
            |&column: &usize| header.is_some_and(|header| names_counter(grid.cell(header, column)));
        let time_columns: Vec<usize> = (0..grid.width)
            .filter(is_named)
            .filter(|&column| counts(column))
            .collect();
        let has_index = !time_columns.is_empty() || (rows.len() > 2 && counts(0));
        let line = |row: usize| grid.rows[row].line;
        let skipped = rows
            .iter()
            .skip(usize::from(header.is_none()))
            .find(|&&row| line(row) > grid.last_line(row - 1) + 1);
        if let (Some(&row), false, Some(_)) = (skipped, has_index, &options.start) {
            let message = "without dates, an empty line could be a period or nothing";
            return Err(
                ReadError::new(message, "delete it, or write NA in its cells").at(line(row) - 1),
            );
        }
        Ok(Self {
            header,
            rows,
            time_columns,
        })
    }
}

fn table_above(grid: &Grid, axis: &Axis, header: usize) -> Option<String> {
    let stamps = (0..header).zip(axis.stamps(grid, 0));
    let mut dated =
        stamps.filter(|&(row, stamp)| stamp.is_some() && axis.has_numbers_beside(grid, row));
    let (first, _) = dated.next()?;
    let (last, _) = dated.last()?;
    Some(format!(
        "lines {} to {} hold another table and are left out; to read it, save it as its own file",
        grid.rows[first].line, grid.rows[last].line
    ))
}

/// The lines of `heading` may come again, as on a new page. Other words in the place of values get
/// a note, or an error if they look like the names of other series.
fn words_among_data(
    grid: &Grid,
    axis: &Axis,
    heading: Range<usize>,
    row: usize,
) -> Result<Option<String>> {
    let names = &grid.rows[heading.start].cells;
    let is_new = |&column: &usize| {
        let cell = grid.cell(row, column);
        let mut above = heading.start.saturating_sub(HEADER_REACH)..heading.end;
        !axis.columns.contains(&column)
            && !is_missing(cell, &[])
            && !names[column].is_empty()
            && above.all(|above| grid.cell(above, column) != cell)
    };
    let Some(column) = (0..grid.width).find(is_new) else {
        return Ok(None);
    };
    let (label, word, line) = (
        grid.cell(row, axis.columns[0]),
        grid.cell(row, column),
        grid.rows[row].line,
    );
    let found = format!(
        "{} stands in the column of {}",
        word.quoted(),
        names[column].quoted()
    );
    let is_a_header = names_time(label)
        || (!label.is_empty() && *label == names[axis.columns[0]])
        || names.contains(word);
    if !is_a_header {
        return Ok(Some(format!(
            "line {line} is left out, and the same series are taken to go on: {found}"
        )));
    }
    let remedy = "save each table as its own file; or, if the same series go on, delete this line";
    Err(ReadError::new(
        format!("another table seems to begin here: {found}"),
        remedy,
    )
    .at(line))
}

pub(super) fn not_a_date(grid: &Grid, axis: &Axis, row: usize) -> ReadError {
    let message = match axis.quoted(grid, row).as_str() {
        "``" => "this row has numbers but no date".to_owned(),
        text => format!("{text} is not a date"),
    };
    let remedy = "write its date like the others (1966Q1, 1966M01, 1966-01-31), or delete the row";
    ReadError::new(message, remedy).at(grid.rows[row].line)
}

/// Of the rows above `first` that name most of the columns, the one most like a header.
fn find_header(grid: &Grid, first: usize, time_columns: &[usize]) -> Option<usize> {
    let body = || grid.rows[first..].iter().take(ROWS_SAMPLED);
    let is_used = |&column: &usize| {
        !time_columns.contains(&column) && body().any(|row| !row.cells[column].is_empty())
    };
    let used: Vec<usize> = (0..grid.width).filter(is_used).collect();
    let rank = |row: usize| {
        let label = time_columns.first().map(|&column| grid.cell(row, column));
        // Numbers are names only beside a word like `date`, as with maturities of bonds.
        let is_named = label.is_some_and(|label| names_time(label) || names_identifier(label));
        let is_name = |cell: &&Cell| match cell {
            Cell::Empty | Cell::Day(_) => false,
            _ => is_named || !is_number(cell),
        };
        let names = used
            .iter()
            .map(|&column| grid.cell(row, column))
            .filter(is_name);
        let distinct = names.clone().map(Cell::text).collect::<HashSet<_>>().len();
        let is_labelled = label.is_some_and(|label| !label.is_empty());
        let is_fit = 2 * names.count() >= used.len() && !label.is_some_and(names_units);
        is_fit.then_some((is_named, distinct, is_labelled, row))
    };
    (first.saturating_sub(HEADER_REACH)..first)
        .filter_map(rank)
        .max()
        .map(|(.., row)| row)
}
