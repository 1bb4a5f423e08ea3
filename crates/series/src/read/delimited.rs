//! CSV and its relatives, parsed by polars.
//!
//! Every column is read as text, because titles, decimal commas and dates like `1959:2` can only be
//! told apart once the layout is known.

use std::io::Cursor;
use std::sync::Arc;

use polars::prelude::{CsvReadOptions, DataType, Field, PolarsResult, Schema, SerReader};

use super::Options;
use super::dialect::{Regular, regularise};
use super::error::{ReadError, Result};
use super::grid::{Cell, Grid, Row};

pub(super) fn grid(text: &str, options: &Options) -> Result<Grid> {
    let start = text
        .trim_start()
        .get(..5)
        .unwrap_or_default()
        .to_ascii_lowercase();
    if ["<!doc", "<html", "<?xml"].contains(&start.as_str()) {
        let remedy =
            "download the data again as CSV, or open the file in a spreadsheet and save it as xlsx";
        return Err(ReadError::new(
            "this is a web page or XML, not a table",
            remedy,
        ));
    }
    let regular = regularise(text, options)?;
    if regular.records.is_empty() {
        return Ok(Grid::default());
    }
    let has_semicolons = regular.separator == ';';
    let cells_in_line = regular.records.iter().copied().collect();
    let rows = rows(regular).map_err(|cause| {
        ReadError::new(
            format!("this cannot be read as a table: {cause}"),
            "save it again as CSV",
        )
    })?;
    Ok(Grid {
        has_semicolons,
        cells_in_line,
        ..Grid::new(rows)?
    })
}

fn rows(regular: Regular) -> PolarsResult<Vec<Row>> {
    let width = regular.width();
    let names: Vec<String> = (0..width).map(|column| column.to_string()).collect();
    let schema = Schema::from_iter(
        names
            .iter()
            .map(|name| Field::new(name.into(), DataType::String)),
    );
    // polars takes the width from the first line, which in the file may be a short title.
    let text = names.join(&regular.separator.to_string()) + "\n" + &regular.text;
    let frame = CsvReadOptions::default()
        .with_schema(Some(Arc::new(schema)))
        .map_parse_options(|options| options.with_separator(regular.separator as u8))
        .into_reader_with_file_handle(Cursor::new(text.into_bytes()))
        .finish()?;
    let empty_row = |&(line, _): &(usize, usize)| Row {
        line,
        cells: Vec::with_capacity(width),
    };
    let mut rows: Vec<Row> = regular.records.iter().map(empty_row).collect();
    for column in frame.columns() {
        for (row, text) in rows.iter_mut().zip(column.str()?.iter()) {
            row.cells.push(text.map_or(Cell::Empty, Cell::of_text));
        }
    }
    Ok(rows)
}
