//! The result of every stage that gives time series.

use std::ops::Deref;

use engine::{Outcome, Table};
use serde::{Deserialize, Serialize};
use series::Dataset;

/// Time series, read, transformed or simulated. Its one table is `series`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Data(pub Dataset);

impl Data {
    /// These rows as a table with the key `date`.
    pub fn rows_as_table(&self, rows: impl IntoIterator<Item = usize>) -> Table {
        let mut table = Table::with_columns(vec!["date".to_owned()], self.names().to_vec());
        for row in rows {
            let values = self.columns().map(|(_, column)| column[row]);
            table.push([self.date_text(row)], values);
        }
        table
    }
}

impl Deref for Data {
    type Target = Dataset;

    fn deref(&self) -> &Dataset {
        &self.0
    }
}

impl Outcome for Data {
    fn table_names(&self) -> Vec<&str> {
        vec!["series"]
    }

    fn table(&self, name: &str) -> Option<Table> {
        (name == "series").then(|| self.rows_as_table(0..self.rows()))
    }
}
