use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::process::ExitCode;

use engine::{Error, Result};
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use series::{Aggregate, DateOrder, Decimal, Frequency, MAX_FILE_BYTES, Options, Period, Reading};
use stages::data::Data;
use stages::kinds::ingest::read_error;

use crate::terminal::print;

const EXAMPLES: &str = "\
Examples:
  irfmatch read GDPC1.csv
  irfmatch read FEDFUNDS.csv --frequency quarterly
  irfmatch read accounts.xlsx --sheet Quarterly --missing -999
  irfmatch read undated.csv --start 1959Q1

An `ingest` stage takes the same options: files = [{ path = \"undated.csv\", start = \"1959Q1\" }]";

/// Print a data file as it is understood, as clean CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A CSV, TSV, xlsx, xls, ods or Stata file
    file: PathBuf,
    /// Convert to a slower frequency: annual, semiannual, quarterly, monthly or weekly
    #[arg(long, value_name = "F", value_parser = keyword::<Frequency>)]
    frequency: Option<Frequency>,
    /// How to convert: average, sum, first or last
    #[arg(long, value_name = "HOW", value_parser = keyword::<Aggregate>, default_value = "average")]
    aggregate: Aggregate,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The text encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "MARK")]
    separator: Option<String>,
    /// The decimal mark: `.` or `,`
    #[arg(long, value_name = "MARK", value_parser = keyword::<Decimal>)]
    decimal: Option<Decimal>,
    /// A further mark of a missing value; may be repeated
    #[arg(long, value_name = "MARK", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// The line that names the columns
    #[arg(long, value_name = "LINE")]
    header: Option<usize>,
    /// The column of dates; repeat it for year, then quarter or month, then day
    #[arg(long, value_name = "COLUMN")]
    date: Vec<String>,
    /// How to read 01/02/2024: day_first or month_first
    #[arg(long, value_name = "ORDER", value_parser = keyword::<DateOrder>)]
    date_order: Option<DateOrder>,
    /// The file's own frequency, where its dates leave that open
    #[arg(long, value_name = "F", value_parser = keyword::<Frequency>)]
    observed: Option<Frequency>,
    /// The first period of a file without dates, such as 1959Q1
    #[arg(long, value_name = "PERIOD")]
    start: Option<String>,
    /// A column that tells stacked series apart; may be repeated
    #[arg(long, value_name = "COLUMN")]
    by: Vec<String>,
}

/// A value spelt as in `pipeline.toml`.
fn keyword<T: DeserializeOwned>(word: &str) -> Result<T, value::Error> {
    T::deserialize(word.replace('-', "_").into_deserializer())
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let path = self.file.to_string_lossy();
        let mut bytes = Vec::new();
        // One byte past the limit is enough for the reader to refuse it.
        let load = |file: File| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        File::open(&self.file).and_then(load).map_err(|cause| {
            Error::bad_input(format!("cannot read `{path}`: {cause}"))
                .remedy("give the path of a data file")
        })?;
        let options = Options {
            sheet: self.sheet,
            encoding: self.encoding,
            separator: self.separator,
            decimal: self.decimal,
            missing: self.missing,
            header: self.header,
            date: self.date,
            date_order: self.date_order,
            observed: self.observed,
            start: self.start.map(Period::Text),
            by: self.by,
            ..Options::default()
        };
        let flag =
            |option: &str, example: &str| format!("--{} '{example}'", option.replace('_', "-"));
        let Reading {
            mut data,
            mut rows,
            notes,
            ..
        } = series::read(&bytes, &options).map_err(|cause| read_error(&path, cause, flag))?;
        for note in notes {
            tracing::warn!("{path}: {note}");
        }
        if let Some(frequency) = self.frequency {
            data = series::join(&[(&data, self.aggregate)], Some(frequency)).map_err(|_| {
                Error::bad_input(format!("`{path}` is observed less often than {frequency}"))
                    .remedy("choose a slower --frequency")
            })?;
            rows = (0..data.rows()).collect();
        }
        print(Data(data).rows_as_table(rows).to_csv())
    }
}
