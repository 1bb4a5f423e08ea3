//! CSV that a spreadsheet opens without running any of it.

/// A field of text. A spreadsheet would take some for a formula; those get an apostrophe.
pub(crate) fn text(field: &impl ToString) -> String {
    let field = field.to_string();
    let is_formula = field.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && field.parse::<f64>().is_err() {
        format!("'{field}")
    } else {
        field
    }
}

/// A field that reads back to the same number, and is empty if the number is missing.
pub(crate) fn number(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => String::new(),
        size if size == 0.0 || (1e-5..1e16).contains(&size) => value.to_string(),
        _ => format!("{value:e}"),
    }
}

pub(crate) fn write(records: impl IntoIterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for record in records {
        writer
            .write_record(record)
            .expect("writing to memory cannot fail");
    }
    writer.into_inner().expect("writing to memory cannot fail")
}
