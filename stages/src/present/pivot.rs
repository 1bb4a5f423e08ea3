//! From a table's settings and its rows to a grid with headings.

use std::collections::{HashMap, HashSet};

use engine::{Error, Result, Row, Table};
use report::number;
use report::table::{self, Cell};

use super::frame::{self, COLUMN, PART, STAGE};
use super::names::Names;
use super::selection::unknown_key;
use super::table::TableSettings;

const MAX_CELLS: usize = 50_000;
/// Columns of 0 and 1 that read better as words.
const SWITCHES: [&str; 4] = ["converged", "chosen", "matched", "invertible"];

/// The table of `settings`, given the rows of each of its parts.
pub fn build(settings: &TableSettings, tables: &[&Table], names: &Names) -> Result<table::Table> {
    let (all, varying) = measure(settings, tables)?;
    let (down, across) = directions(settings, &all, varying)?;
    let keys = [&down[..], &across[..]].concat();
    let mut entries: HashMap<Vec<&str>, Row<'_>> = HashMap::new();
    for row in all.rows() {
        if entries.insert(frame::labels(row, &keys), row).is_some() {
            let place = frame::labels(row, &keys).join(", ");
            return Err(
                Error::bad_input(format!("two numbers would share the cell ({place})"))
                    .remedy("give each part a `label`, or tell them apart with `keys`"),
            );
        }
    }
    let [rows, columns] = [&down, &across].map(|keys| frame::combinations(all.rows(), keys));
    if rows.len() * columns.len() > MAX_CELLS {
        let size = format!("{} rows and {} columns", rows.len(), columns.len());
        return Err(Error::bad_input(format!(
            "the table would have {size}; the limit is {MAX_CELLS} cells"
        ))
        .remedy("keep fewer rows with `where`"));
    }
    let measured = [COLUMN.to_owned(), "statistic".to_owned()];
    let fractions = all.rows().filter(|row| row.values[0].fract().abs() > 0.0);
    let fractional: HashSet<_> = fractions.map(|row| frame::labels(row, &measured)).collect();
    let cell = |row: &Row<'_>| {
        let (value, below) = (row.values[0], row.values[1]);
        let shown = |value| {
            settings
                .decimals
                .map_or(number::natural(value), |n| number::fixed(value, n))
        };
        let what = frame::labels(*row, &measured);
        let text = match fractional.contains(&what) {
            true => shown(value),
            false if SWITCHES.contains(&what[0]) && value == 1.0 => "yes".into(),
            false if SWITCHES.contains(&what[0]) && value == 0.0 => "no".into(),
            false => number::brief(value),
        };
        Cell {
            below: (!below.is_nan()).then(|| (shown(below), below)),
            ..Cell::number(value, text)
        }
    };

    let stub = |key: &String| match key.as_str() {
        COLUMN | PART => report::Text::default(),
        key => names.heading(key),
    };
    let mut out = table::Table {
        stubs: down.iter().map(stub).collect(),
        columns: names.headings(&across, &columns),
        rows: Vec::new(),
    };
    for labels in &rows {
        let entry = |column: &Vec<&str>| entries.get(&[&labels[..], column].concat()).map(cell);
        out.push(
            down.iter()
                .zip(labels)
                .map(|(key, label)| names.label(key, label))
                .collect(),
            columns
                .iter()
                .map(|column| entry(column).unwrap_or_default())
                .collect(),
        );
    }
    Ok(out)
}

/// All parts' numbers with the columns `values` and `below`, and the keys that vary within a part.
fn measure(settings: &TableSettings, tables: &[&Table]) -> Result<(Table, Vec<String>)> {
    let mut parts = Vec::new();
    let mut varying = Vec::new();
    for ((selection, part), table) in settings.parts().into_iter().zip(tables) {
        let mut values = part.values.list();
        if values.is_empty() {
            let is_shown = |name: &&String| Some(*name) != part.below.as_ref();
            values = table
                .value_names()
                .iter()
                .filter(is_shown)
                .cloned()
                .collect();
        }
        let table = selection.measure(
            table,
            ("values", &values),
            &[("below", part.below.as_deref())],
        )?;
        let varies = |key: &&String| frame::levels(&table, key).len() > 1;
        varying.extend(table.key_names().iter().filter(varies).cloned());
        parts.push((
            vec![(PART.to_owned(), part.label.unwrap_or_default())],
            table,
        ));
    }
    let all = frame::stack(
        &parts
            .iter()
            .map(|(keys, it)| (keys.clone(), it))
            .collect::<Vec<_>>(),
    );
    // A number that is missing takes no row or column of its own.
    let present = all.rows().filter(|row| !row.values[0].is_nan());
    Ok((
        frame::rebuilt(&all, all.key_names().to_vec(), present),
        frame::distinct(varying),
    ))
}

/// The keys down and across: those that are named, then those that it takes to tell cells apart.
fn directions(
    settings: &TableSettings,
    all: &Table,
    varying: Vec<String>,
) -> Result<(Vec<String>, Vec<String>)> {
    let (mut down, mut across) = (settings.rows.list(), settings.columns.list());
    for (setting, keys) in [("rows", &down), ("columns", &across)] {
        if let Some(key) = keys.iter().find(|key| all.key_column(key).is_none()) {
            return Err(unknown_key(key, all.key_names()).at_key(setting));
        }
    }
    let named = [&down[..], &across[..]].concat();
    let is_free = |key: &str| !named.iter().any(|name| name == key);
    if is_free(PART) && settings.part.iter().any(|part| part.label.is_some()) {
        across.insert(0, PART.to_owned());
    }
    down.extend(
        varying
            .iter()
            .filter(|key| is_free(key) && *key != COLUMN)
            .cloned(),
    );
    if is_free(COLUMN) && (across.is_empty() || varying.iter().any(|key| key == COLUMN)) {
        across.push(COLUMN.to_owned());
    }
    let keys = [&down[..], &across[..]].concat();
    let collides = frame::groups(all, &keys).len() < all.len();
    if collides && all.key_column(STAGE).is_some() && !keys.iter().any(|key| key == STAGE) {
        across.insert(0, STAGE.to_owned());
    }
    Ok((down, across))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::present::selection::Words;

    fn laid_out(settings: &TableSettings) -> String {
        let mut table = Table::new(&["stage", "lags", "parameter"], &["estimate", "std_error"]);
        table.push(["fit", "2", "rho"], [0.5, 0.25]);
        table.push(["fit", "4", "rho"], [-0.75, 0.125]);
        table.push(["fit", "4", "a_b"], [1.5, f64::NAN]);
        build(settings, &[&table], &Names::default())
            .unwrap()
            .tabular()
    }

    #[test]
    fn errors_stand_under_estimates_and_a_gap_stays_empty() {
        let tex = laid_out(&TableSettings {
            columns: Words::of(&["lags"]),
            below: Some("std_error".to_owned()),
            decimals: Some(2),
            ..TableSettings::default()
        });
        assert!(
            tex.contains("Parameter & Lags = 2 & Lags = 4 \\\\"),
            "{tex}"
        );
        assert!(
            tex.contains("0.50 & \\ensuremath{-}0.75 \\\\\n & (0.25) & (0.12)"),
            "{tex}"
        );
        assert!(tex.contains("a\\_b &  & 1.50"), "{tex}");
    }

    #[test]
    fn without_settings_keys_go_down_and_columns_across() {
        let tex = laid_out(&TableSettings::default());
        assert!(
            tex.contains("Lags & Parameter & Estimate & Std. error"),
            "{tex}"
        );
    }
}
