//! Tables from rows that do not all have the same labels.

use engine::Table;
use study::Labels;

/// A key column for every label that occurs, with `last` at the end; a row that lacks one is empty there.
pub(super) fn labelled_table(
    rows: Vec<(Labels, Vec<f64>)>,
    last: Option<&str>,
    columns: Vec<String>,
) -> Table {
    let mut keys = vec!["stage".to_owned()];
    for (name, _) in rows.iter().flat_map(|(labels, _)| labels) {
        if !keys.contains(name) && Some(name.as_str()) != last {
            keys.push(name.clone());
        }
    }
    keys.extend(last.map(str::to_owned));
    let mut table = Table::with_columns(keys.clone(), columns);
    for (labels, values) in rows {
        let label = |key: &String| {
            labels
                .iter()
                .find(|(name, _)| name == key)
                .map_or("", |(_, label)| label)
        };
        table.push(keys.iter().map(label), values);
    }
    table
}
