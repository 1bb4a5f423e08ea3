//! Tables for a reader: nested headings, labelled rows, and cells that can carry a mark.

mod html;
mod tex;

use serde::{Deserialize, Serialize};

use crate::{Text, csv_file};

/// What to set. The title and the notes belong to the exhibit around it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Table {
    /// The headings of the columns that name the rows.
    pub stubs: Vec<Text>,
    /// Each other column's headings, from the top. Neighbours share those that they begin with.
    pub columns: Vec<Vec<Text>>,
    /// From the top.
    pub rows: Vec<Row>,
}

/// One row of a [`Table`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row {
    /// One for each stub. Those that the row above also begins with are not repeated.
    pub labels: Vec<Text>,
    /// One for each column.
    pub cells: Vec<Cell>,
}

/// One entry of a [`Table`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cell {
    /// What is shown.
    pub text: Text,
    /// The number in full, for the CSV file.
    pub value: Option<f64>,
    /// Shown in brackets underneath, as a standard error is, with its number in full.
    pub below: Option<(Text, f64)>,
    /// How it stands out.
    pub tone: Tone,
    /// Refers to a note.
    pub mark: String,
    /// Shown when the pointer rests on it.
    pub hint: String,
    /// A page or a place in one.
    pub link: Option<String>,
}

/// How a cell stands out. Each differs from the others without colour too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tone {
    /// A number like any other.
    #[default]
    Plain,
    /// A number that is there for comparison.
    Quoted,
    /// A number that needs attention: bold.
    Alert,
    /// A number that needs attention but counts for less: bold and grey.
    Aside,
    /// A number that holds only under a condition: italic.
    Qualified,
    /// Words, which are set flush left and may run over several lines.
    Prose,
}

impl Cell {
    /// A number, shown as `text`.
    pub fn number(value: f64, text: Text) -> Self {
        Self {
            text,
            value: Some(value),
            ..Self::default()
        }
    }

    /// A count.
    pub fn count(count: usize) -> Self {
        Self::number(count as f64, Text::literal(&crate::number::count(count)))
    }

    /// Words.
    pub fn prose(text: impl Into<Text>) -> Self {
        Self {
            text: text.into(),
            tone: Tone::Prose,
            ..Self::default()
        }
    }
}

/// A heading over `span` columns.
struct Heading<'a> {
    text: Option<&'a Text>,
    span: usize,
}

impl Table {
    /// A table without rows whose headings take one line.
    pub fn new(stubs: &[&str], columns: &[&str]) -> Self {
        Self {
            stubs: stubs.iter().map(|&name| name.into()).collect(),
            columns: columns.iter().map(|&name| vec![name.into()]).collect(),
            rows: Vec::new(),
        }
    }

    /// Appends a row.
    pub fn push(&mut self, labels: Vec<Text>, cells: Vec<Cell>) {
        self.rows.push(Row { labels, cells });
    }

    /// The table with every label repeated and every number in full.
    pub fn csv(&self) -> Vec<u8> {
        let has_below = |column: usize| self.column(column).any(|cell| cell.below.is_some());
        let bracketed: Vec<bool> = (0..self.columns.len()).map(has_below).collect();
        let mut header: Vec<String> = self.stubs.iter().map(csv_file::text).collect();
        for (headings, &bracketed) in self.columns.iter().zip(&bracketed) {
            let name = Text::join(headings.iter().cloned(), ": ");
            header.push(csv_file::text(&name));
            header.extend(bracketed.then(|| csv_file::text(&name.then(" (in brackets)"))));
        }
        let record = |row: &Row| {
            let mut record: Vec<String> = row.labels.iter().map(csv_file::text).collect();
            for (cell, &bracketed) in row.cells.iter().zip(&bracketed) {
                record.push(
                    cell.value
                        .map_or_else(|| csv_file::text(&cell.text), csv_file::number),
                );
                let below = cell.below.as_ref().map_or(f64::NAN, |(_, value)| *value);
                record.extend(bracketed.then(|| csv_file::number(below)));
            }
            record
        };
        csv_file::write(std::iter::once(header).chain(self.rows.iter().map(record)))
    }

    fn column(&self, index: usize) -> impl Iterator<Item = &Cell> {
        self.rows.iter().filter_map(move |row| row.cells.get(index))
    }

    fn is_prose(&self, column: usize) -> bool {
        self.column(column).any(|cell| cell.tone == Tone::Prose)
    }

    /// The lines of the header. A column with fewer headings than others has them at the bottom.
    fn header(&self) -> Vec<Vec<Heading<'_>>> {
        let depth = self.columns.iter().map(Vec::len).max().unwrap_or(0).max(1);
        let line = |level: usize| {
            let shown = |headings: &[Text]| (headings.len() + level + 1).saturating_sub(depth);
            let shared =
                |a: &Vec<Text>, b: &Vec<Text>| level + 1 < depth && a[..shown(a)] == b[..shown(b)];
            let runs = self.columns.chunk_by(shared);
            runs.map(|run| Heading {
                text: run[0][..shown(&run[0])]
                    .last()
                    .filter(|text| !text.is_empty()),
                span: run.len(),
            })
            .collect()
        };
        (0..depth).map(line).collect()
    }
}

/// Each row with the count of its first labels that the row above has too.
fn with_repeats(rows: &[Row]) -> impl Iterator<Item = (&Row, usize)> {
    rows.iter().enumerate().map(|(index, row)| {
        let above = rows[..index].last().map_or(&[][..], |above| &above.labels);
        let same = row
            .labels
            .iter()
            .zip(above)
            .take_while(|(a, b)| a == b)
            .count();
        (row, same.min(row.labels.len().saturating_sub(1)))
    })
}
