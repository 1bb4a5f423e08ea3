//! The CSV files of responses and of their covariance.

use csv::StringRecord;
use engine::{Error, Result};
use numerics::{Matrix, SymmetricEigen};

use crate::irf_settings::MAX_PERIODS;
use crate::records::records;

const HEADER: &str = "start with the line `shock,variable,horizon,value,std_error`";

const MISSING: [&str; 6] = ["", ".", "na", "nan", "n/a", "#n/a"];

/// One response as the file gives it. A missing number is NaN.
pub(super) struct Entry {
    pub line: usize,
    pub shock: String,
    pub variable: String,
    pub horizon: usize,
    pub value: f64,
    pub std_error: f64,
    pub band: [f64; 2],
}

/// `has_points` says that the file has decimal points, so that a comma cannot be one.
fn number(cell: &str, has_points: bool) -> Result<f64> {
    if MISSING.contains(&cell.to_lowercase().as_str()) {
        return Ok(f64::NAN);
    }
    let decimal = if has_points { "," } else { "." };
    let parsed = cell
        .replace('−', "-")
        .replace(',', decimal)
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    parsed.ok_or_else(|| {
        Error::bad_input(format!("`{cell}` is not a number"))
            .remedy("write it without thousands marks, or leave the cell empty")
    })
}

fn has_points(records: &[(usize, StringRecord)]) -> bool {
    let mut cells = records.iter().flat_map(|(_, record)| record);
    cells.any(|cell| cell.contains('.') && cell.parse::<f64>().is_ok())
}

/// A column's title as this stage knows it: `Std. Error` is `std_error`.
fn known_title(title: &str) -> String {
    let letters = title.to_lowercase().replace(['_', ' ', '.', '-'], "");
    match letters.as_str() {
        "stderror" | "stderr" | "standarderror" | "se" => "std_error".to_owned(),
        _ => letters,
    }
}

/// The responses in a file with a header and one response to a line.
pub(super) fn entries(path: &str, bytes: &[u8]) -> Result<Vec<Entry>> {
    let records = records(path, bytes)?;
    let [(first, header), rows @ ..] = &records[..] else {
        return Err(Error::bad_input("the file is empty")
            .remedy(HEADER)
            .in_file(path, None));
    };
    let titles: Vec<String> = header.iter().map(known_title).collect();
    let column = |name: &str| titles.iter().position(|title| title == name);
    let has_points = has_points(rows);
    if let Some(name) = ["shock", "variable", "horizon", "value"]
        .into_iter()
        .find(|name| column(name).is_none())
    {
        return Err(Error::bad_input(format!("there is no column `{name}`"))
            .remedy(HEADER)
            .in_file(path, Some(*first)));
    }
    let entry = |line: usize, record: &StringRecord| {
        let cell = |name: &str| {
            column(name)
                .and_then(|at| record.get(at))
                .unwrap_or_default()
        };
        let read = |name: &str| number(cell(name), has_points);
        let overflows = record
            .iter()
            .skip(header.len())
            .any(|cell| !cell.is_empty());
        if overflows || cell("shock").is_empty() || cell("variable").is_empty() {
            return Err(Error::bad_input("this line does not fit the header")
                .remedy("give a shock, a variable, and one cell for each column"));
        }
        let (horizon, std_error) = (read("horizon")?, read("std_error")?);
        if horizon.fract() != 0.0 || !(0.0..=MAX_PERIODS as f64).contains(&horizon) {
            return Err(
                Error::bad_input(format!("`{}` is not a horizon", cell("horizon"))).remedy(
                    format!("count whole periods from 0 (impact) to at most {MAX_PERIODS}"),
                ),
            );
        }
        let band = [read("lower")?, read("upper")?];
        if std_error < 0.0 || band[0] > band[1] {
            return Err(
                Error::bad_input("the standard error or the band's width is negative")
                    .remedy("correct it"),
            );
        }
        Ok(Entry {
            line,
            shock: cell("shock").to_owned(),
            variable: cell("variable").to_owned(),
            horizon: horizon as usize,
            value: read("value")?,
            std_error,
            band,
        })
    };
    let located = |(line, record): &(usize, StringRecord)| {
        entry(*line, record).map_err(|error: Error| error.in_file(path, Some(*line)))
    };
    rows.iter().map(located).collect()
}

/// A covariance matrix of order `size`, written as numbers alone.
pub(super) fn covariance(path: &str, bytes: &[u8], size: usize) -> Result<Matrix> {
    let shape = format!(
        "write {size} lines of {size} numbers with no header, in the order of the responses' lines"
    );
    let refuse =
        |message: String, line| Error::bad_input(message).remedy(&shape).in_file(path, line);
    let mut rows = Vec::new();
    let records = records(path, bytes)?;
    let has_points = has_points(&records);
    for (line, record) in records {
        let row: Vec<f64> = record
            .iter()
            .map_while(|cell| number(cell, has_points).ok().filter(|it| !it.is_nan()))
            .collect();
        if row.len() != size || record.len() != size {
            return Err(refuse(
                format!("this line does not hold {size} numbers"),
                Some(line),
            ));
        }
        rows.push(row);
    }
    if rows.len() != size {
        return Err(refuse(format!("there are {} lines", rows.len()), None));
    }
    // Files are often written with four or five digits.
    const ROUNDING: f64 = 1e-3;
    let mut matrix = Matrix::from_rows(&rows);
    let is_symmetric = (&matrix - &matrix.transpose()).max_abs() <= ROUNDING * matrix.max_abs();
    matrix.symmetrize();
    let values = SymmetricEigen::new(&matrix)
        .map(|it| it.values)
        .unwrap_or_default();
    let largest = values.iter().fold(0.0, |most: f64, &value| most.max(value));
    if !is_symmetric || values.iter().any(|&value| value < -ROUNDING * largest) {
        return Err(refuse(
            "this is no covariance: it is not symmetric and positive semidefinite".to_owned(),
            None,
        ));
    }
    Ok(matrix)
}
