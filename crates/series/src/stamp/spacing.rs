//! The frequency that a set of dates shows.

use super::Dated;
use crate::{Calendar, Date, Frequency};

/// The slowest frequency that gives each date a period of its own and spaces them evenly.
pub(crate) fn frequency_of(dated: &[Dated]) -> Frequency {
    let unit = dated.iter().filter_map(|dated| dated.unit).max();
    let mut dates = distinct(dated);
    // One mistyped day must not make a monthly file daily. It then counts with its period.
    let is_first = |date: &Date| date.parts().2 == 1;
    if 5 * dates.iter().filter(|date| is_first(date)).count() >= 4 * dates.len() {
        dates.retain(is_first);
    }
    if dates.len() < 2 {
        return unit.unwrap_or(Frequency::Daily);
    }
    // A quarter may be named by one of its months, but a year is not named by a quarter.
    if let Some(unit) = unit.filter(|&unit| unit < Frequency::Monthly) {
        return unit;
    }
    let all_steps = |of: fn(Date) -> i64, length: i64| {
        dates.windows(2).all(|pair| {
            let step = of(pair[1]) - of(pair[0]);
            step > 0 && step % length == 0
        })
    };
    // The first or last working day of a month moves by a few days.
    let days = || dates.iter().map(|date| date.parts().2);
    let keeps_its_day = days()
        .max()
        .zip(days().min())
        .is_some_and(|(max, min)| max - min <= 6);
    let by_months = Frequency::ALL.into_iter().find(|frequency| {
        keeps_its_day
            && frequency
                .months()
                .is_some_and(|length| all_steps(Date::months, length))
    });
    by_months.unwrap_or_else(|| {
        if all_steps(Date::days, 7) {
            Frequency::Weekly
        } else if dates.iter().all(|date| date.days_after_monday() < 5) {
            Frequency::Weekdays
        } else {
            Frequency::Daily
        }
    })
}

/// The share of the periods from the first date to the last that have a date.
pub(crate) fn regularity(dated: &[Dated]) -> f64 {
    let dates = distinct(dated);
    let (Some(&first), Some(&last)) = (dates.first(), dates.last()) else {
        return 0.0;
    };
    let periods = Calendar::new(frequency_of(dated), first).row_of(last) + 1;
    dates.len() as f64 / periods as f64
}

fn distinct(dated: &[Dated]) -> Vec<Date> {
    let mut dates: Vec<Date> = dated.iter().map(|dated| dated.date).collect();
    dates.sort_unstable();
    dates.dedup();
    dates
}
