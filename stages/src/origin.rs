//! Traces a faulty value back through `transform` and `ingest` stages to its file and line.
//!
//! Results do not carry lines, so that a file saved in another way gives the same bytes. The files
//! are read again, on the way to an error only.

use std::fmt::Display;

use engine::{Context, Error, Result};
use series::{Dataset, Suspects};

use crate::kinds::ingest::Ingest;
use crate::kinds::transform::Transform;

/// Bad input in the data of the stage `data`, with the places of the `suspects` where they are known.
pub(crate) fn bad_data(
    context: &Context<'_>,
    data: &str,
    message: impl Display,
    suspects: Option<&Suspects>,
) -> Error {
    let suspects = suspects.filter(|_| !context.is_replay());
    let places = suspects.map_or_else(Vec::new, |suspects| places(context, data, suspects));
    if places.is_empty() {
        return Error::bad_input(message);
    }
    Error::bad_input(format!("{message} (see {})", places.join(", ")))
}

/// [`Dataset::complete`] of `data`, which is all or part of the result of `stage`.
pub(crate) fn complete(
    context: &Context<'_>,
    stage: &str,
    data: &Dataset,
    names: &[impl AsRef<str>],
) -> Result<Dataset> {
    data.complete(names)
        .map_err(|error| bad_data(context, stage, &error, error.suspects()))
}

fn places(context: &Context<'_>, data: &str, suspects: &Suspects) -> Vec<String> {
    if let Some((ingest, _)) = context.maker::<Ingest>(data) {
        return ingest.places(suspects);
    }
    let Some((transform, context)) = context.maker::<Transform>(data) else {
        return Vec::new();
    };
    places(&context, transform.data(), &transform.sources(suspects))
}
