//! Reads the small CSV files that hold results and not time series.

use csv::StringRecord;
use engine::{Error, Result};

/// The marks that may part the cells. A file with semicolons can have commas in its numbers.
const DELIMITERS: [char; 3] = ['\t', ';', ','];

/// The records that are not blank, with their lines. They start at the first line with a cell
/// `value`, if there is one, since titles and Excel's `sep=;` may stand above a header.
pub(crate) fn records(path: &str, bytes: &[u8]) -> Result<Vec<(usize, StringRecord)>> {
    let text = series::text(bytes).map_err(|cause| {
        Error::bad_input(&cause)
            .remedy("save the file as CSV in UTF-8")
            .in_file(path, cause.line)
    })?;
    let is_value = |cell: &str| cell.trim_matches([' ', '"']).eq_ignore_ascii_case("value");
    let lines = || text.lines().enumerate();
    let (skipped, first) = lines()
        .find(|(_, line)| line.split(DELIMITERS).any(is_value))
        .or_else(|| lines().find(|(_, line)| !line.trim().is_empty()))
        .unwrap_or_default();
    let delimiter = DELIMITERS.into_iter().find(|&mark| first.contains(mark));
    let above: usize = text.split_inclusive('\n').take(skipped).map(str::len).sum();
    let text = &text[above..];
    let mut builder = csv::ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .delimiter(delimiter.unwrap_or(',') as u8);
    let mut records = Vec::new();
    for record in builder.from_reader(text.as_bytes()).records() {
        let record = record.map_err(|cause| Error::bad_input(cause).in_file(path, None))?;
        // A record that follows empty lines is placed at the first of them.
        let line = record.position().map_or(1, |at| {
            let rest = text.as_bytes()[at.byte() as usize..].iter();
            at.line() as usize + rest.take_while(|&&byte| byte == b'\n').count()
        });
        if record.iter().any(|cell| !cell.is_empty()) {
            records.push((skipped + line, record));
        }
    }
    Ok(records)
}
