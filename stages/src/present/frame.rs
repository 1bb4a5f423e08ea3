//! Reshaping long tables. A key that a row does not have is empty.

use std::collections::{HashMap, HashSet};

use engine::{Error, Result, Row, Table};
use formula::Scalar;

/// The key that says which stage a row comes from.
pub const STAGE: &str = "stage";
/// The key that says which of several columns or formulas a row holds.
pub const COLUMN: &str = "column";

/// The key that says which part of a table a row belongs to.
pub const PART: &str = "part";

/// The items without repeats, in order of first appearance.
pub fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items
        .into_iter()
        .filter(|item| seen.insert(item.clone()))
        .collect()
}

/// A row's labels under some keys.
pub fn labels<'a>(row: Row<'a>, keys: &[String]) -> Vec<&'a str> {
    keys.iter()
        .map(|key| row.key(key).unwrap_or_default())
        .collect()
}

/// The labels that occur under a key.
pub fn levels<'a>(table: &'a Table, key: &str) -> Vec<&'a str> {
    distinct(table.rows().filter_map(|row| row.key(key)))
}

/// Whether a key's labels are numbers.
pub fn is_numeric(table: &Table, key: &str) -> bool {
    let mut given = levels(table, key)
        .into_iter()
        .filter(|label| !label.is_empty())
        .peekable();
    given.peek().is_some() && given.all(|label| label.parse().is_ok_and(f64::is_finite))
}

/// The combinations of labels that occur, with those that begin alike next to each other.
pub fn combinations<'a>(rows: impl Iterator<Item = Row<'a>>, keys: &[String]) -> Vec<Vec<&'a str>> {
    let mut all = distinct(rows.map(|row| labels(row, keys)));
    let mut first: HashMap<Vec<&str>, usize> = HashMap::new();
    for (index, labels) in all.iter().enumerate() {
        (1..=labels.len()).for_each(|n| _ = first.entry(labels[..n].to_vec()).or_insert(index));
    }
    all.sort_by_cached_key(|labels| {
        (1..=labels.len())
            .map(|n| first[&labels[..n]])
            .collect::<Vec<_>>()
    });
    all
}

/// The rows that share their labels under `keys`.
pub fn groups<'a>(table: &'a Table, keys: &[String]) -> Vec<(Vec<&'a str>, Vec<Row<'a>>)> {
    let mut places = HashMap::new();
    let mut groups: Vec<(Vec<&str>, Vec<Row<'_>>)> = Vec::new();
    for row in table.rows() {
        let place = *places
            .entry(labels(row, keys))
            .or_insert_with_key(|labels| {
                groups.push((labels.clone(), Vec::new()));
                groups.len() - 1
            });
        groups[place].1.push(row);
    }
    groups
}

/// The table's keys but for some.
pub fn keys_except(table: &Table, others: &[String]) -> Vec<String> {
    table
        .key_names()
        .iter()
        .filter(|key| !others.contains(key))
        .cloned()
        .collect()
}

/// Tables one under another, each with some constant keys put before its own.
pub fn stack(parts: &[(Vec<(String, String)>, &Table)]) -> Table {
    let constants = parts
        .iter()
        .flat_map(|(constants, _)| constants)
        .map(|(key, _)| key);
    let keys = distinct(
        constants
            .chain(parts.iter().flat_map(|(_, it)| it.key_names()))
            .cloned(),
    );
    let columns = distinct(parts.iter().flat_map(|(_, it)| it.value_names()).cloned());
    let mut all = Table::with_columns(keys.clone(), columns.clone());
    for (constants, table) in parts {
        let constant = |key: &str| {
            constants
                .iter()
                .find(|(name, _)| name == key)
                .map(|it| &*it.1)
        };
        for row in table.rows() {
            all.push(
                keys.iter()
                    .map(|key| row.key(key).or_else(|| constant(key)).unwrap_or_default()),
                columns
                    .iter()
                    .map(|column| row.value(column).unwrap_or(f64::NAN)),
            );
        }
    }
    all
}

/// Some rows of a table, in a table with the keys `keys`.
pub fn rebuilt<'a>(table: &Table, keys: Vec<String>, rows: impl Iterator<Item = Row<'a>>) -> Table {
    let mut out = Table::with_columns(keys, table.value_names().to_vec());
    rows.for_each(|row| out.push(row.keys, row.values.iter().copied()));
    out
}

/// Turns each label of `key` into columns: `label` for the first, `label_name` for the others.
pub fn spread(table: &Table, key: &str) -> Table {
    let (levels, width) = (levels(table, key), table.value_names().len());
    let mut columns = Vec::new();
    for level in &levels {
        columns.extend(
            table
                .value_names()
                .iter()
                .enumerate()
                .map(|(index, name)| match index {
                    0 => (*level).to_owned(),
                    _ => format!("{level}_{name}"),
                }),
        );
    }
    let keys = keys_except(table, &[key.to_owned()]);
    let mut out = Table::with_columns(keys.clone(), columns);
    for (labels, rows) in groups(table, &keys) {
        let of_level = |level: &&str| {
            let row = rows.iter().find(|row| row.key(key) == Some(level));
            (0..width).map(move |index| row.map_or(f64::NAN, |row| row.values[index]))
        };
        out.push(labels, levels.iter().flat_map(of_level));
    }
    out
}

/// Adds up the rows that differ only under `over`, and divides by their count if `averaged`.
pub fn total(table: &Table, over: &[String], averaged: bool) -> Table {
    let keys = keys_except(table, over);
    let mut out = Table::with_columns(keys.clone(), table.value_names().to_vec());
    for (labels, rows) in groups(table, &keys) {
        let divisor = if averaged { rows.len() as f64 } else { 1.0 };
        let sum = |index: usize| rows.iter().map(|row| row.values[index]).sum::<f64>() / divisor;
        out.push(labels, (0..table.value_names().len()).map(sum));
    }
    out
}

/// A column, a key or a formula of them, for each row.
pub fn evaluate(table: &Table, text: &str) -> Result<Vec<f64>> {
    if let Some(column) = table.value_column(text) {
        return Ok(table.rows().map(|row| row.values[column]).collect());
    }
    let slots = [table.value_names(), table.key_names()].concat();
    let formula = Scalar::parse(text, &slots).map_err(|cause| {
        let columns = table.value_names().join(", ");
        Error::bad_input(format!("in `{text}`: {cause}"))
            .remedy(format!("the columns are: {columns}"))
    })?;
    let value = |row: Row<'_>| {
        let keys = row
            .keys
            .iter()
            .map(|label| label.parse().unwrap_or(f64::NAN));
        formula.eval(&row.values.iter().copied().chain(keys).collect::<Vec<_>>())
    };
    Ok(table.rows().map(value).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary() -> Table {
        let mut table = Table::new(&["T", "statistic"], &["value", "std_error"]);
        table.push(["100", "mean"], [1.0, 0.1]);
        table.push(["200", "mean"], [2.0, 0.2]);
        table.push(["100", "rmse"], [4.0, 0.4]);
        table
    }

    #[test]
    fn spreading_leaves_gaps_empty() {
        let csv = String::from_utf8(spread(&summary(), "statistic").to_csv()).unwrap();
        assert_eq!(
            csv,
            "T,mean,mean_std_error,rmse,rmse_std_error\n100,1,0.1,4,0.4\n200,2,0.2,,\n"
        );
    }

    #[test]
    fn totals_and_formulas_use_the_keys() {
        let means = total(&summary(), &["statistic".to_owned()], true);
        assert_eq!(evaluate(&means, "value * T").unwrap(), [250.0, 400.0]);
        assert!(
            evaluate(&means, "valeu")
                .unwrap_err()
                .to_string()
                .contains("value, std_error")
        );
    }

    #[test]
    fn combinations_are_nested() {
        let table = summary();
        let all = combinations(table.rows(), table.key_names());
        assert_eq!(all, [["100", "mean"], ["100", "rmse"], ["200", "mean"]]);
    }
}
