//! Puts the numbers of a grid into columns on a calendar.

use std::collections::{HashMap, HashSet};

use super::error::{ReadError, Result};
use super::grid::{Cell, Grid, check_size};
use super::labels::{names_annotation, names_calendar, names_value, series_name};
use super::number::{is_missing, is_number};
use super::stacked::{Groups, Stack};
use super::timeline::Timeline;
use super::values::{Survey, Values};
use super::{Options, Reading};
use crate::{Dataset, Frequency};

pub(super) fn assemble(
    grid: &Grid,
    timeline: &Timeline,
    options: &Options,
    mut notes: Vec<String>,
) -> Result<Reading> {
    let Timeline {
        layout,
        periods,
        calendar,
    } = timeline;
    let heading = |column: usize| match layout.header {
        Some(header) => series_name(&grid.cell(header, column).text()),
        None => format!("column_{}", column + 1),
    };
    let headings: Vec<String> = (0..grid.width).map(heading).collect();
    if layout.header.is_none() {
        notes.push(
            "no line names the columns, so they are numbered; `header` gives that line".to_owned(),
        );
    }
    let table = Table {
        values: Values {
            grid,
            rows: &layout.rows,
            options,
        },
        timeline,
        headings: &headings,
    };
    let stack = Stack {
        grid,
        rows: &layout.rows,
        periods,
        names: &headings,
    };
    let (numeric, keys) = table.roles(&stack, &mut notes)?;
    let groups = stack.groups(&keys);
    let length = periods.iter().max().map_or(0, |last| last + 1);
    check_size(length, groups.names.len().saturating_mul(numeric.len()))?;
    table.check_duplicates(&groups)?;

    let surveys: Vec<&Survey> = numeric.iter().map(|(_, survey)| survey).collect();
    let (mut columns, mut lines) = (Vec::new(), Vec::new());
    for &(column, ref survey) in &numeric {
        let heading = &headings[column];
        let decimal = table.values.decimal(column, survey, &surveys)?;
        let values = table.values.read(column, heading, decimal, &mut notes)?;
        let is_generic = numeric.len() == 1 && names_value(&Cell::of_text(heading));
        let first = columns.len();
        for group in &groups.names {
            let name = match group.as_str() {
                "" => heading.clone(),
                group if is_generic => group.to_owned(),
                group => format!("{heading}_{group}"),
            };
            columns.push((options.prefix.clone() + &name, vec![f64::NAN; length]));
        }
        lines.resize(columns.len() * length, f64::NAN);
        for (at, value) in values.into_iter().enumerate() {
            let (series, period) = (first + groups.of_row[at], periods[at]);
            columns[series].1[period] = value;
            lines[series * length + period] = grid.line(layout.rows[at], column) as f64;
        }
    }
    table.check_names(columns.iter().map(|(name, _)| name))?;
    let data = Dataset::from_columns(columns).with_calendar(*calendar);
    let mut rows = periods.clone();
    rows.sort_unstable();
    rows.dedup();
    notes.extend(absent_rows(&data, &rows));
    notes.extend(
        numeric
            .last()
            .and_then(|&(last, _)| short_rows(grid, &layout.rows, last)),
    );
    let lines = Dataset::new(data.names(), lines).with_calendar(*calendar);
    Ok(Reading {
        data,
        rows,
        notes,
        lines,
    })
}

pub(super) struct Table<'a> {
    pub values: Values<'a>,
    pub timeline: &'a Timeline,
    pub headings: &'a [String],
}

type Roles = (Vec<(usize, Survey)>, Vec<usize>);

impl Table<'_> {
    /// The columns of numbers, and those that tell stacked series apart.
    fn roles(&self, stack: &Stack<'_>, notes: &mut Vec<String>) -> Result<Roles> {
        let time_columns = &self.timeline.layout.time_columns;
        let stated = stack.stated_keys(&self.values.options.by)?;
        if let Some((value, keys)) = time_columns
            .first()
            .and_then(|&time| stack.sdmx_columns(time))
        {
            let keys = if stated.is_empty() { keys } else { stated };
            return Ok((vec![(value, self.values.survey(value))], keys));
        }
        let (mut numeric, mut text) = (Vec::new(), Vec::new());
        for column in
            (0..self.headings.len()).filter(|at| !time_columns.contains(at) && !stated.contains(at))
        {
            let survey = self.values.survey(column);
            let heading = &self.headings[column];
            if survey.others > survey.numbers {
                text.push(column);
            } else if heading.is_empty() {
                self.check_unnamed(column)?;
            } else if !names_calendar(heading) && (survey.numbers > 0 || !names_annotation(heading))
            {
                numeric.push((column, survey));
            }
        }
        let keys = if stated.is_empty() {
            stack.evident_keys(&text)
        } else {
            stated
        };
        let series: Vec<usize> = numeric.iter().map(|&(column, _)| column).collect();
        self.check_other_dates(&series, &keys, notes)?;
        text.retain(|column| !keys.contains(column) && !self.repeats_dates(*column));
        let left_out: Vec<String> = text
            .iter()
            .map(|&column| self.describe_text(column))
            .collect();
        if numeric.is_empty() {
            let found = left_out
                .first()
                .map(|first| format!("; {first} is text"))
                .unwrap_or_default();
            let remedy = "remove units and notes from the cells; if the cells are split wrongly, state the separator";
            return Err(
                ReadError::new(format!("no column holds numbers{found}"), remedy)
                    .setting("separator", ";"),
            );
        }
        if !left_out.is_empty() {
            notes.push(format!(
                "columns of text are left out: {}",
                left_out.join(", ")
            ));
        }
        Ok((numeric, keys))
    }

    /// The filled cells of a column, with their lines.
    fn filled(&self, column: usize) -> impl Iterator<Item = (usize, &Cell)> {
        let Values {
            grid,
            rows,
            options,
        } = self.values;
        let cells = rows
            .iter()
            .map(move |&row| (grid.line(row, column), grid.cell(row, column)));
        cells.filter(|(_, cell)| !is_missing(cell, &options.missing))
    }

    fn repeats_dates(&self, column: usize) -> bool {
        self.filled(column).all(|(_, cell)| cell.stamp().is_some())
    }

    fn describe_text(&self, column: usize) -> String {
        let example = self.filled(column).find(|(_, cell)| !is_number(cell));
        let example = example.map(|(line, cell)| format!(" ({} in line {line})", cell.quoted()));
        format!(
            "{}{}",
            Cell::of_text(&self.headings[column]).quoted(),
            example.unwrap_or_default()
        )
    }

    /// R and pandas number the rows in a first column without a name. Numbers in any other such
    /// column mean that a row has been split in the wrong places.
    fn check_unnamed(&self, column: usize) -> Result<()> {
        let is_index = column == 0
            && self
                .filled(column)
                .all(|(_, cell)| cell.text().parse::<usize>().is_ok());
        let Some((line, cell)) = self.filled(column).next().filter(|_| !is_index) else {
            return Ok(());
        };
        let message = format!(
            "{} stands in column {}, which has no name",
            cell.quoted(),
            column + 1
        );
        let remedy =
            "name the column; or, if a number contains the separator, put that number in quotes";
        Err(ReadError::new(message, remedy).at(line))
    }

    fn check_duplicates(&self, groups: &Groups) -> Result<()> {
        let Timeline {
            layout,
            periods,
            calendar,
        } = self.timeline;
        let mut lines = HashMap::new();
        for ((&row, &period), &group) in layout.rows.iter().zip(periods).zip(&groups.of_row) {
            let line = self.values.grid.rows[row].line;
            if let Some(earlier) = lines.insert((group, period), line) {
                let date = calendar.map(|calendar| {
                    format!("{} ({})", calendar.label(period), calendar.date(period))
                });
                let message = format!(
                    "duplicate date: {} is also in line {earlier}",
                    date.unwrap_or_default()
                );
                let remedy = "delete one of the two; or, if they belong to different series, name the column that says so";
                return Err(ReadError::new(message, remedy)
                    .at(line)
                    .setting("by", "country"));
            }
        }
        Ok(())
    }

    fn check_names<'n>(&self, mut names: impl Iterator<Item = &'n String>) -> Result<()> {
        let mut seen = HashSet::new();
        let Some(name) = names.find(|&name| !seen.insert(name)) else {
            return Ok(());
        };
        let line = self.values.grid.rows[self.timeline.layout.header.unwrap_or(0)].line;
        let remedy = "rename one; or, if the names stand in another line, state which";
        let error = ReadError::new(format!("two series are named `{name}`"), remedy);
        Err(error
            .at(line)
            .setting("header", line.saturating_sub(1).max(1).to_string()))
    }
}

/// Some programs drop the empty cells at the end of a line, but a cell lost from its middle would
/// put the later values under the wrong names.
fn short_rows(grid: &Grid, rows: &[usize], last_column: usize) -> Option<String> {
    let is_short = |line: &usize| {
        grid.cells_in_line
            .get(line)
            .is_some_and(|&cells| cells <= last_column)
    };
    let mut lines = rows.iter().map(|&row| grid.rows[row].line).filter(is_short);
    let first = lines.next()?;
    let subject = match lines.count() {
        0 => format!("line {first} has"),
        more => format!("line {first} and {more} more have"),
    };
    Some(format!(
        "{subject} too few cells, and the last ones are taken to be missing; if it is another, write NA in its place"
    ))
}

/// Daily files skip holidays, so a few absent days are not worth a note.
fn absent_rows(data: &Dataset, rows: &[usize]) -> Option<String> {
    let frequency = data.calendar()?.frequency();
    let absent = data.rows() - rows.len();
    let (first, _) = rows
        .iter()
        .enumerate()
        .find(|&(period, &row)| period != row)?;
    (frequency < Frequency::Weekdays || 10 * absent > data.rows()).then(|| {
        format!(
            "the dates are read as {frequency}, and {absent} of {} periods have no row, the first being {}",
            data.rows(),
            data.label(first)
        )
    })
}
