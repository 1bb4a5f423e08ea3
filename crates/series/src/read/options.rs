//! What a user can say about a file where it does not speak for itself.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Aggregate, Frequency, Period};

/// How to read one file. Whatever is left out is worked out from the file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The sheet of a workbook. Default: the first that holds dated series.
    pub sheet: Option<String>,
    /// The text encoding, such as `"windows-1250"` or `"shift_jis"`. Default: Unicode where the
    /// file is, and otherwise Windows-1252.
    pub encoding: Option<String>,
    /// The character between cells; `"tab"` and `"space"` may be spelt out.
    pub separator: Option<String>,
    /// The decimal mark. The other of the two marks then groups thousands.
    pub decimal: Option<Decimal>,
    /// Further marks of a missing value, such as `["-999"]`.
    pub missing: Vec<String>,
    /// The line that holds the names of the columns, counted from 1.
    pub header: Option<usize>,
    /// The column of dates; or those of the year and the quarter or month, and perhaps the day.
    pub date: Vec<String>,
    /// How to read a date like `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// The frequency of the file, where its dates leave that open.
    pub observed: Option<Frequency>,
    /// The first period of a file without dates, such as `"1959Q1"`; `1` just numbers the rows.
    pub start: Option<Period>,
    /// The columns that say to which series a row belongs, where series are stacked.
    pub by: Vec<String>,
    /// Text to put before the name of every series, to tell two files apart.
    pub prefix: String,
    /// How this file's series are brought to a slower frequency.
    pub aggregate: Aggregate,
}

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Decimal {
    /// `1,234.5`
    #[serde(rename = ".", alias = "point")]
    Point,
    /// `1.234,5`
    #[serde(rename = ",", alias = "comma")]
    Comma,
}

/// The order of day and month in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    /// `01/02/2024` is in February.
    DayFirst,
    /// `01/02/2024` is in January.
    MonthFirst,
}
