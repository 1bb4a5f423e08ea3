//! Checks and defaults that the settings of many stages share.

use engine::{Error, Result};

/// The default of a switch that is on.
pub(crate) fn yes() -> bool {
    true
}

/// Refuses a count outside `least..=most`.
pub(crate) fn check_range(key: &str, value: usize, least: usize, most: usize) -> Result<()> {
    let fault = match value {
        _ if value < least => format!("`{key}` cannot be {value}"),
        _ if value > most => format!("`{key}` is {value}, beyond the limit of {most}"),
        _ => return Ok(()),
    };
    let remedy = format!("give a number from {least} to {most}");
    Err(Error::bad_input(fault).remedy(remedy).at_key(key))
}

/// Refuses a count beyond its limit.
pub(crate) fn at_most(key: &str, value: usize, limit: usize) -> Result<()> {
    check_range(key, value, 0, limit)
}

/// Refuses a list that holds a name twice.
pub(crate) fn check_distinct(key: &str, names: &[String]) -> Result<()> {
    match (0..names.len()).find(|&i| names[..i].contains(&names[i])) {
        None => Ok(()),
        Some(i) => Err(Error::bad_input(format!("`{}` is listed twice", names[i]))
            .remedy("list it once")
            .at_key(format!("{key}.{i}"))),
    }
}

/// The error for a setting that would be ignored.
pub(crate) fn needless(key: &str, condition: &str) -> Error {
    Error::bad_input(format!("`{key}` has no effect here"))
        .remedy(format!("leave it out; it applies only where {condition}"))
        .at_key(key)
}
