//! Days of the Gregorian calendar.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A day. It prints in ISO form, `1966-01-01`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Date {
    /// Days since 1 January 1970.
    days: i64,
}

const DAYS_IN_400_YEARS: i64 = 146_097;
/// Counting years from March puts the leap day last. This is 1970-01-01 counted from 0000-03-01.
const EPOCH: i64 = 719_468;
/// 1 January 1970 was a Thursday, three days after a Monday.
pub(crate) const DAYS_AFTER_MONDAY: i64 = 3;

impl Date {
    /// The day, if the calendar has it.
    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
        let (year, month, day) = (i64::from(year), i64::from(month), i64::from(day));
        let date = Self::from_months(12 * year + month - 1).plus_days(day - 1);
        (date.parts() == (year, month, day)).then_some(date)
    }

    /// The first day of a month, counted from January of year 0.
    pub(crate) fn from_months(months: i64) -> Self {
        let (year, month) = ((months - 2).div_euclid(12), (months - 2).rem_euclid(12));
        Self {
            days: days_before(year) + (153 * month + 2) / 5 - EPOCH,
        }
    }

    /// The day that lies `days` after 1 January 1970.
    pub(crate) fn from_days(days: i64) -> Self {
        Self { days }
    }

    pub(crate) fn days(self) -> i64 {
        self.days
    }

    pub(crate) fn plus_days(self, days: i64) -> Self {
        Self {
            days: self.days + days,
        }
    }

    /// 0 for a Monday, 6 for a Sunday.
    pub(crate) fn days_after_monday(self) -> i64 {
        (self.days + DAYS_AFTER_MONDAY).rem_euclid(7)
    }

    /// Months since January of year 0.
    pub(crate) fn months(self) -> i64 {
        let (year, month, _) = self.parts();
        12 * year + month - 1
    }

    /// Year, month and day of the month.
    pub(crate) fn parts(self) -> (i64, i64, i64) {
        let days = self.days + EPOCH;
        let mut year = (400 * days).div_euclid(DAYS_IN_400_YEARS) + 1;
        while days_before(year) > days {
            year -= 1;
        }
        let day_of_year = days - days_before(year);
        let month = (5 * day_of_year + 2) / 153;
        let day = day_of_year - (153 * month + 2) / 5 + 1;
        (year + (month + 2) / 12, (month + 2) % 12 + 1, day)
    }
}

/// Days from 1 March of year 0 to 1 March of `year`.
fn days_before(year: i64) -> i64 {
    365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400)
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month, day) = self.parts();
        write!(out, "{year:04}-{month:02}-{day:02}")
    }
}
