//! Reads data files as people save them.
//!
//! Each format becomes a grid of cells (`delimited`, `workbook`, `stata`). The rest is the same for
//! all: find the dates (`axis`, `across`), the header and the rows of data (`layout`), their periods
//! (`timeline`), and the series (`assemble`). What could be read in two ways is an error that names
//! the option that settles it; what is left out is named in a note.

mod across;
mod assemble;
mod axis;
mod decode;
mod delimited;
mod dialect;
mod error;
mod grid;
mod labels;
mod layout;
mod number;
mod options;
mod stacked;
mod stata;
mod timeline;
mod values;
mod workbook;
mod year_rows;

pub use decode::text;
pub use error::ReadError;
pub use options::{DateOrder, Decimal, Options};

use crate::Dataset;
use axis::Axis;
use error::Result;
use grid::Grid;
use timeline::Timeline;
use workbook::Workbook;

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 256 << 20;
/// The most cells in a file, and the most values in the data made from it.
pub const MAX_CELLS: usize = 20_000_000;
/// The most columns in a file, and the most series.
pub const MAX_COLUMNS: usize = 20_000;

/// A file as it was understood.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The series, from the file's first date to its last.
    pub data: Dataset,
    /// The rows of `data` whose dates occur in the file.
    pub rows: Vec<usize>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

/// Reads delimited text, a workbook or a Stata file. The contents decide which it is.
pub fn read(bytes: &[u8], options: &Options) -> std::result::Result<Reading, ReadError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(ReadError::too_large(format_args!(
            "{} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    if workbook::is_workbook(bytes) {
        return read_workbook(bytes, options);
    }
    if stata::is_stata(bytes) {
        return interpret(stata::grid(bytes)?, options);
    }
    let (text, is_guess) = decode::decode(bytes, options.encoding.as_deref())?;
    let mut reading = interpret(delimited::grid(&text, options)?, options)?;
    if let Some(name) = reading
        .data
        .names()
        .iter()
        .find(|name| is_guess && !name.is_ascii())
    {
        reading.notes.push(format!(
            "the file is not Unicode and is read as Windows-1252; if `{name}` is misspelt, set `encoding`"
        ));
    }
    Ok(reading)
}

fn read_workbook(bytes: &[u8], options: &Options) -> Result<Reading> {
    let mut workbook = Workbook::open(bytes)?;
    let mut sheets = workbook.sheets();
    if let Some(wanted) = &options.sheet {
        if !sheets.contains(wanted) {
            let message = format!(
                "there is no sheet `{wanted}`{}",
                formula::did_you_mean(wanted, &sheets)
            );
            return Err(ReadError::new(message, "correct the setting `sheet`"));
        }
        sheets = vec![wanted.clone()];
    }
    // A fault in the sheet of data must be reported, so the sheet is chosen before it is read.
    let mut grids = Vec::new();
    for sheet in &sheets {
        let grid = workbook.grid(sheet)?;
        let has_dates = Axis::find(&grid, true).is_some() || across::turned(&grid).is_some();
        grids.push((has_dates, grid.rows.len() * grid.width, sheet));
    }
    let dated: Vec<&str> = grids
        .iter()
        .filter(|(has_dates, ..)| *has_dates)
        .map(|(.., sheet)| sheet.as_str())
        .collect();
    let largest = grids
        .iter()
        .max_by_key(|(_, cells, _)| *cells)
        .map(|(.., sheet)| sheet.as_str());
    let sheet = dated.first().copied().or(largest);
    let sheet = sheet.ok_or_else(|| {
        ReadError::new("the workbook has no sheet", "save it again with the data")
    })?;
    let in_sheet = |error: ReadError| ReadError {
        message: format!("sheet `{sheet}`: {}", error.message),
        ..error
    };
    let mut reading = interpret(workbook.grid(sheet)?, options).map_err(in_sheet)?;
    if let [_, others @ ..] = &dated[..]
        && !others.is_empty()
    {
        reading.notes.push(format!(
            "only the sheet `{sheet}` is read; `sheet` chooses another: {}",
            others.join(", ")
        ));
    }
    Ok(reading)
}

fn interpret(mut grid: Grid, options: &Options) -> Result<Reading> {
    let mut header = None;
    if let Some(line) = options.header {
        grid.rows.retain(|row| row.line >= line);
        if grid.rows.first().is_none_or(|row| row.line != line) {
            let message = format!("line {line} is empty, so it cannot be the header");
            return Err(ReadError::new(
                message,
                "correct the setting `header`; lines are counted from 1",
            ));
        }
        header = Some(0);
    }
    let mut axis = if options.date.is_empty() {
        Axis::find(&grid, options.start.is_none())
    } else {
        let (axis, row) = Axis::named(&grid, &options.date)?;
        header = Some(row);
        Some(axis)
    };
    if let (None, None) = (&axis, &options.start)
        && let Some(turned) = across::turned(&grid)
    {
        (grid, header, axis) = (
            turned?,
            Some(0),
            Some(Axis {
                columns: vec![0],
                first: 1,
            }),
        );
    }
    let mut notes = Vec::new();
    let timeline = match &axis {
        None => Timeline::undated(&grid, header, options)?,
        Some(axis) => {
            if options.start.is_some() {
                notes.push("the file has dates of its own, so `start` is not used".to_owned());
            }
            Timeline::dated(&grid, axis, header, options, &mut notes)?
        }
    };
    let reading = assemble::assemble(&grid, &timeline, options, notes)?;
    Ok(year_rows::unfolded(reading, &options.prefix))
}
