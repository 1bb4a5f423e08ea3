//! A file as rows of cells, whatever its format.

use std::borrow::Cow;
use std::collections::HashMap;

use super::error::{ReadError, Result};
use super::{MAX_CELLS, MAX_COLUMNS};
use crate::Date;
use crate::stamp::Stamp;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Cell {
    #[default]
    Empty,
    /// Trimmed and not empty.
    Text(Box<str>),
    Number(f64),
    Day(Date),
}

impl Cell {
    pub fn of_text(text: &str) -> Self {
        match text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
        {
            "" => Self::Empty,
            text => Self::Text(text.into()),
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::Empty
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Empty => "".into(),
            Self::Text(text) => (**text).into(),
            Self::Number(number) => number.to_string().into(),
            Self::Day(date) => date.to_string().into(),
        }
    }

    /// The text, cut to a length that suits a message.
    pub fn quoted(&self) -> String {
        const SHOWN: usize = 60;
        let text = self.text();
        let start: String = text
            .chars()
            .take(SHOWN)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        format!(
            "`{start}{}`",
            if text.chars().count() > SHOWN {
                "…"
            } else {
                ""
            }
        )
    }

    pub fn stamp(&self) -> Option<Stamp> {
        match self {
            Self::Empty => None,
            Self::Text(text) => Stamp::parse(text),
            Self::Number(number) => Some(Stamp::Number(*number)),
            Self::Day(date) => Some(Stamp::of_day(*date)),
        }
    }
}

pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<Cell>,
}

#[derive(Default)]
pub(super) struct Grid {
    /// None is wholly empty, and each is `width` long.
    pub rows: Vec<Row>,
    pub width: usize,
    /// The line of each column, if the file had its dates across and has been turned.
    pub column_lines: Vec<usize>,
    /// How many cells each line of a text file has before it is padded to the `width`.
    pub cells_in_line: HashMap<usize, usize>,
    /// Semicolons suggest a decimal comma, so that `1.234` may be a thousand.
    pub has_semicolons: bool,
}

impl Grid {
    pub fn new(mut rows: Vec<Row>) -> Result<Self> {
        let filled = |row: &Row| row.cells.iter().rposition(|cell| !cell.is_empty());
        rows.retain(|row| filled(row).is_some());
        let width = rows
            .iter()
            .filter_map(filled)
            .max()
            .map_or(0, |last| last + 1);
        check_size(rows.len(), width)?;
        rows.iter_mut()
            .for_each(|row| row.cells.resize(width, Cell::Empty));
        Ok(Self {
            rows,
            width,
            ..Self::default()
        })
    }

    pub fn cell(&self, row: usize, column: usize) -> &Cell {
        &self.rows[row].cells[column]
    }

    /// In a text file, a row can have line breaks in quotes.
    pub fn last_line(&self, row: usize) -> usize {
        let Row { line, cells } = &self.rows[row];
        let breaks = cells.iter().map(|cell| cell.text().matches('\n').count());
        let is_text_file = !self.cells_in_line.is_empty();
        line + if is_text_file { breaks.sum() } else { 0 }
    }

    pub fn line(&self, row: usize, column: usize) -> usize {
        self.column_lines
            .get(column)
            .copied()
            .unwrap_or(self.rows[row].line)
    }
}

pub(super) fn check_size(rows: usize, columns: usize) -> Result<()> {
    if columns > MAX_COLUMNS {
        Err(ReadError::too_large(format_args!("{MAX_COLUMNS} columns")))
    } else if rows.saturating_mul(columns) > MAX_CELLS {
        Err(ReadError::too_large(format_args!("{MAX_CELLS} cells")))
    } else {
        Ok(())
    }
}
