//! Reads the small CSV files that hold results and not time series.

use csv::StringRecord;
use engine::{Error, Result};

/// The records that are not blank, with their lines, whether commas, semicolons or tabs part them.
pub(crate) fn records(path: &str, bytes: &[u8]) -> Result<Vec<(usize, StringRecord)>> {
    let text = series::text(bytes).map_err(|cause| {
        Error::bad_input(&cause)
            .remedy("save the file as CSV in UTF-8")
            .in_file(path, cause.line)
    })?;
    let first = text
        .lines()
        .find(|line| !line.trim().is_empty())
        .unwrap_or_default();
    let delimiter = [b'\t', b';']
        .into_iter()
        .find(|mark| first.as_bytes().contains(mark));
    let mut builder = csv::ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .delimiter(delimiter.unwrap_or(b','));
    let mut records = Vec::new();
    for record in builder.from_reader(text.as_bytes()).records() {
        let record = record.map_err(|cause| Error::bad_input(cause).in_file(path, None))?;
        // A record that follows empty lines is placed at the first of them.
        let line = record.position().map_or(1, |at| {
            let rest = text.as_bytes()[at.byte() as usize..].iter();
            at.line() as usize + rest.take_while(|&&byte| byte == b'\n').count()
        });
        if record.iter().any(|cell| !cell.is_empty()) {
            records.push((line, record));
        }
    }
    Ok(records)
}
