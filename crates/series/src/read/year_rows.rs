//! Tables with a row for each year and a column for each of its months or quarters.

use super::Reading;
use crate::dataset::observed_span;
use crate::stamp::{Stamp, Within};
use crate::{Calendar, Dataset, Frequency};

/// The one series that such a table holds; any other reading as it is.
pub(super) fn unfolded(mut reading: Reading, prefix: &str) -> Reading {
    let layouts = [(Frequency::Monthly, 12), (Frequency::Quarterly, 4)];
    let unfold_both = |(unit, parts)| {
        let [data, lines] =
            [&reading.data, &reading.lines].map(|it| unfold(it, prefix, unit, parts));
        let (data, lines) = (data?, lines?);
        let span = Some(observed_span(data.values())).filter(|span| !span.is_empty())?;
        Some((data.slice(span.clone()), lines.slice(span), parts))
    };
    let Some((data, lines, used)) = layouts.into_iter().find_map(unfold_both) else {
        return reading;
    };
    if reading.data.names().len() > used as usize {
        reading.notes.push(
            "the columns are read as parts of each year, and any others are left out".to_owned(),
        );
    }
    Reading {
        rows: (0..data.rows()).collect(),
        data,
        lines,
        ..reading
    }
}

fn unfold(data: &Dataset, prefix: &str, unit: Frequency, parts: u32) -> Option<Dataset> {
    let years = data
        .calendar()
        .filter(|years| years.frequency() == Frequency::Annual)?;
    let column = |part| {
        let wanted = Stamp::Written {
            year: 2000,
            within: Within::Part(unit, part),
        };
        let stamp = |name: &str| Stamp::parse(&format!("2000 {}", name.strip_prefix(prefix)?));
        data.columns()
            .find(|(name, _)| stamp(name) == Some(wanted))
            .map(|(_, values)| values)
    };
    let columns: Vec<&[f64]> = (1..=parts).map(column).collect::<Option<_>>()?;
    let values: Vec<f64> = (0..data.rows())
        .flat_map(|year| columns.iter().map(move |column| column[year]))
        .collect();
    let whole = Dataset::from_columns([(format!("{prefix}value"), values)]);
    Some(whole.with_calendar(Some(Calendar::new(unit, years.date(0)))))
}
