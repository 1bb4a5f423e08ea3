//! The one shape in which every result can be read: rows of numbers, each named by text keys.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

/// Key columns, which hold text, then value columns, in which NaN is a missing number.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    key_names: Vec<String>,
    value_names: Vec<String>,
    rows: usize,
    keys: Vec<String>,
    values: Vec<f64>,
}

/// One row of a [`Table`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    table: &'a Table,
    /// In the order of [`Table::key_names`].
    pub keys: &'a [String],
    /// In the order of [`Table::value_names`].
    pub values: &'a [f64],
}

impl<'a> Row<'a> {
    /// The text in key column `name`.
    pub fn key(&self, name: &str) -> Option<&'a str> {
        Some(&self.keys[self.table.key_column(name)?])
    }

    /// The number in value column `name`.
    pub fn value(&self, name: &str) -> Option<f64> {
        Some(self.values[self.table.value_column(name)?])
    }
}

impl Table {
    /// An empty table with these columns.
    pub fn new(key_names: &[&str], value_names: &[&str]) -> Self {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Self::with_columns(owned(key_names), owned(value_names))
    }

    /// An empty table whose columns are only known at run time.
    pub fn with_columns(key_names: Vec<String>, value_names: Vec<String>) -> Self {
        Self {
            key_names,
            value_names,
            ..Self::default()
        }
    }

    /// A table of one row and no keys.
    pub fn of_values(values: &[(&str, f64)]) -> Self {
        let (names, numbers): (Vec<&str>, Vec<f64>) = values.iter().copied().unzip();
        let mut table = Self::new(&[], &names);
        table.push::<&str>([], numbers);
        table
    }

    /// Appends a row.
    ///
    /// # Panics
    /// If the row does not have one entry for each column.
    pub fn push<K: Into<String>>(
        &mut self,
        keys: impl IntoIterator<Item = K>,
        values: impl IntoIterator<Item = f64>,
    ) {
        self.rows += 1;
        self.keys.extend(keys.into_iter().map(Into::into));
        self.values.extend(values);
        assert_eq!(self.keys.len(), self.rows * self.key_names.len());
        assert_eq!(self.values.len(), self.rows * self.value_names.len());
    }

    /// The names of the text columns.
    pub fn key_names(&self) -> &[String] {
        &self.key_names
    }

    /// The names of the number columns.
    pub fn value_names(&self) -> &[String] {
        &self.value_names
    }

    /// The position of `name` among the keys.
    pub fn key_column(&self, name: &str) -> Option<usize> {
        self.key_names.iter().position(|known| known == name)
    }

    /// The position of `name` among the values.
    pub fn value_column(&self, name: &str) -> Option<usize> {
        self.value_names.iter().position(|known| known == name)
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// Row `index`, counted from 0.
    pub fn row(&self, index: usize) -> Row<'_> {
        let (keys, values) = (self.key_names.len(), self.value_names.len());
        Row {
            table: self,
            keys: &self.keys[index * keys..][..keys],
            values: &self.values[index * values..][..values],
        }
    }

    /// All rows, in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.rows).map(|index| self.row(index))
    }

    /// The table as CSV whose numbers read back to the same `f64`.
    pub fn to_csv(&self) -> Vec<u8> {
        let header = [&self.key_names[..], &self.value_names[..]].concat();
        let rows = self.rows().map(|row| {
            let numbers = row.values.iter().map(|&value| format_number(value));
            row.keys.iter().cloned().chain(numbers).collect()
        });
        write_csv(std::iter::once(header).chain(rows))
    }
}

/// The shortest text that reads back as `value`; empty for NaN.
pub fn format_number(value: f64) -> String {
    if value.is_nan() {
        return String::new();
    }
    let mut text = format!("{value:?}");
    if text.ends_with(".0") {
        text.truncate(text.len() - 2);
    }
    text
}

/// Rows of text as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
pub fn write_csv(rows: impl IntoIterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for row in rows {
        for cell in &row {
            writer
                .write_field(inert(cell).as_bytes())
                .expect("memory takes every write");
        }
        writer
            .write_record(None::<&[u8]>)
            .expect("memory takes every write");
    }
    writer.into_inner().expect("memory takes every write")
}

fn inert(cell: &str) -> Cow<'_, str> {
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err() {
        Cow::Owned(format!("'{cell}"))
    } else {
        Cow::Borrowed(cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn csv_quotes_text_and_disarms_formulas() {
        let mut table = Table::new(&["name"], &["value"]);
        table.push(["=1+1"], [-2.0]);
        table.push(["a,b"], [f64::NAN]);
        assert_eq!(table.to_csv(), b"name,value\n'=1+1,-2\n\"a,b\",\n");
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn numbers_read_back_exactly(bits: u64) {
            let value = f64::from_bits(bits);
            prop_assume!(!value.is_nan());
            prop_assert_eq!(format_number(value).parse::<f64>().unwrap().to_bits(), bits);
        }
    }
}
