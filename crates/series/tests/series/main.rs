//! Tests of the public interface. The files in `files/` hold made-up numbers, written by pandas
//! (Stata), openpyxl and xlwt.

mod dates;
mod expressions;
mod joins;
mod layouts;
mod mutation;
mod numbers;

use proptest::test_runner::{Config, RngSeed};
use series::{Dataset, Options, ReadError, Reading};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

/// `options` is the inside of a JSON object.
fn try_read(file: impl AsRef<[u8]>, options: &str) -> Result<Reading, ReadError> {
    let options: Options = serde_json::from_str(&format!("{{{options}}}")).unwrap();
    series::read(file.as_ref(), &options)
}

#[track_caller]
fn data(file: &str) -> Dataset {
    try_read(file, "")
        .unwrap_or_else(|error| panic!("{error:?} in\n{file}"))
        .data
}

/// `1990Q1: x = 1 2 NaN; y = 3 4 5`
fn summary(data: &Dataset) -> String {
    let column = |(name, values): (&str, &[f64])| {
        format!(
            "{name} = {}",
            Vec::from_iter(values.iter().map(f64::to_string)).join(" ")
        )
    };
    format!(
        "{}: {}",
        data.label(0),
        Vec::from_iter(data.columns().map(column)).join("; ")
    )
}

/// The summary of a file's data, or else its error as `line: message [setting]`.
fn outcome(file: impl AsRef<[u8]>, options: &str) -> String {
    match try_read(file, options) {
        Ok(reading) => summary(&reading.data),
        Err(ReadError {
            message,
            line,
            setting,
            ..
        }) => {
            format!(
                "{}: {message} [{}]",
                line.unwrap_or(0),
                setting.unwrap_or_default().0
            )
        }
    }
}
