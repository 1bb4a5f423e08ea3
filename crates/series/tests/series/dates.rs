use proptest::prelude::*;
use series::{Calendar, Date, Frequency};

use crate::{data, outcome, seeded, try_read};

/// A file with these dates, which are separated by `|`.
fn dated(dates: &str) -> String {
    let rows = dates
        .split('|')
        .zip(1..)
        .map(|(date, value)| format!("{date}\t{value}\n"));
    format!("date\tx\n{}", String::from_iter(rows))
}

#[track_caller]
fn all_start_at(first: &str, spellings: &[&str]) {
    for dates in spellings {
        assert_eq!(
            outcome(dated(dates), ""),
            format!("{first}: x = 1 2 3"),
            "{dates}"
        );
    }
}

#[test]
fn quarters() {
    all_start_at(
        "1999Q3",
        &[
            "1999Q3|1999Q4|2000Q1",
            "1999-q3|1999-q4|2000-q1",
            "1999 Q3|1999 Q4|2000 Q1",
            "1999:Q3|1999:Q4|2000:Q1",
            "Q3 1999|Q4 1999|Q1 2000",
            "Q3/99|Q4/99|Q1/00",
            "3Q1999|4Q1999|1Q2000",
            "3Q99|4Q99|1Q00",
            "99Q3|99Q4|00Q1",
            "1999:3|1999:4|2000:1",
            "1999:03|1999:04|2000:01",
            "1999-3|1999-4|2000-1",
            "1999.3|1999.4|2000.1",
            "1999.5|1999.75|2000",
            "1999,50|1999,75|2000,00",
            "19993|19994|20001",
            "199903|199904|200001",
            "1999-III|1999-IV|2000-I",
            "III/1999|IV/1999|I/2000",
            "1999-T3|1999-T4|2000-T1",
            "1999QIII|1999QIV|2000QI",
            "Jul-Sep 1999|Oct-Dec 1999|Jan-Mar 2000",
            "1999Q3|1999Q4 (p)|2000Q1*",
            "3rd quarter 1999|4th quarter 1999|1st quarter 2000",
            "3. Quartal 1999|4. Quartal 1999|1. Quartal 2000",
            "1999-07-01|1999-10-01|2000-01-01",
            "1999-09-30|1999-12-31|2000-03-31",
            "1999-08-15|1999-11-15|2000-02-15",
            "Sep-99|Dec-99|Mar-00",
            "1999-09|1999-12|2000-03",
            "7/1/1999|10/1/1999|1/1/2000",
            "01/07/1999|01/10/1999|01/01/2000",
            "01.07.99|01.10.99|01.01.00",
            "01jul1999|01oct1999|01jan2000",
            "36342|36434|36526",
            "1999-07-01T00:00:00Z|1999-10-01 00:00:00|2000-01-01T00:00:00+01:00",
        ],
    );
}

#[test]
fn months() {
    all_start_at(
        "1999M11",
        &[
            "1999M11|1999M12|2000M01",
            "1999m11|1999m12|2000m1",
            "1999-11|1999-12|2000-01",
            "1999:11|1999:12|2000:1",
            "11/1999|12/1999|1/2000",
            "11.1999|12.1999|01.2000",
            "199911|199912|200001",
            "1999.11|1999.12|2000.01",
            "1999.833|1999.917|2000",
            "Nov 1999|December 1999|Jan. 2000",
            "1999 NOV|1999 DEC|2000 JAN",
            "1999Nov|1999Dec|2000Jan",
            "nov. 1999|déc. 1999|janv. 2000",
            "1999年11月|1999年12月|2000年1月",
            "19991130|19991231|20000131",
            "November 1, 1999|December 1, 1999|January 1, 2000",
            "11/30/99|12/31/99|1/31/00",
        ],
    );
}

#[test]
fn years_halves_weeks_and_days() {
    all_start_at(
        "1999",
        &[
            "1999|2000|2001",
            "1999.0|2000.0|2001.0",
            "FY1999|FY2000|FY2001",
            "1999-12-31|2000-12-31|2001-12-31",
        ],
    );
    all_start_at(
        "1999H2",
        &["1999H2|2000H1|2000H2", "1999-S2|2000-S1|2000-S2"],
    );
    all_start_at(
        "2020-12-21",
        &[
            "2020-W52|2020-W53|2021-W01",
            "2020-12-21|2020-12-28|2021-01-04",
        ],
    );
    all_start_at(
        "2024-02-29",
        &[
            "29 Feb 2024|1 Mar 2024|4 Mar 2024",
            "2/29/2024|3/1/2024|3/2/2024",
        ],
    );
}

#[test]
fn two_columns() {
    for file in [
        "year,quarter,x\n1999,3,1\n1999,4,2\n2000,1,3\n",
        "x,Qtr,Year\n1,Q3,1999\n2,Q4,1999\n3,Q1,2000\n",
        "Jahr,,x\n1999,III,1\n,IV,2\n2000,I,3\n",
        "year,q,x\n1999.0,3.0,1\n1999.0,4.0,2\n2000.0,1.0,3\n",
        "Year,Period,x\n1999,Q03,1\n1999,Q04,2\n2000,Q01,3\n",
        "year,month,x\n1999,July,1\n1999,October,2\n2000,January,3\n",
        "year,month,day,x\n1999,9,30,1\n1999,12,31,2\n2000,3,31,3\n",
    ] {
        assert_eq!(outcome(file, ""), "1999Q3: x = 1 2 3", "{file}");
    }
    assert_eq!(
        outcome("x,a,b\n1,1999,4\n2,2000,1\n", r#""date": ["a", "b"]"#),
        "1999Q4: x = 1 2"
    );
    assert_eq!(
        outcome("year,mon\n1999,1.5\n2000,2.5\n", ""),
        "1999: mon = 1.5 2.5"
    );
}

#[test]
fn an_ambiguous_date_names_the_setting_that_settles_it() {
    let file = dated("01/01/2024|01/02/2024|01/03/2024");
    assert_eq!(
        outcome(&file, ""),
        "3: the date `01/02/2024` is ambiguous: the day or the month could come first [date_order]"
    );
    assert_eq!(
        outcome(&file, r#""date_order": "day_first""#),
        "2024M01: x = 1 2 3"
    );
    assert_eq!(
        outcome(&file, r#""date_order": "month_first""#),
        "2024-01-01: x = 1 2 3"
    );
    let file = dated("2024:2|2024:3");
    assert!(outcome(&file, "").ends_with("a quarter or a month [observed]"));
    assert_eq!(
        outcome(&file, r#""observed": "quarterly""#),
        "2024Q2: x = 1 2"
    );
}

#[test]
fn a_wrong_date_is_reported_with_its_line() {
    for (dates, error) in [
        ("1999Q3|1999Q5|2000Q1", "3: `1999Q5` is not a date []"),
        ("199Q3|1999Q4|2000Q1|2000Q2", "2: `199Q3` is not a date []"),
        ("1999Q3|1999Q4|2000QQ1", "4: `2000QQ1` is not a date []"),
        ("1999Q3|later|2000Q1", "3: `later` is not a date []"),
        ("1999Q3||2000Q1", "3: this row has numbers but no date []"),
        ("2023-02-28|2023-02-29", "3: `2023-02-29` is not a date []"),
        ("1999|20000|2001", "3: `20000` is not a date []"),
        (
            "1999Q3|1999Q4|1999Q3",
            "4: duplicate date: 1999Q3 (1999-07-01) is also in line 2 [by]",
        ),
    ] {
        assert_eq!(outcome(dated(dates), ""), error);
    }
    assert!(outcome("year,x\n1999,1\n1999,2\n2000,3\n", "").contains("duplicate date"));
}

#[test]
fn a_stray_day_counts_with_its_period() {
    let file = dated("1999-01-01|1999-04-01|1999-04-15|1999-07-01|1999-10-01");
    assert!(outcome(file, "").starts_with("4: duplicate date: 1999Q2"));
}

#[test]
fn a_stated_start_overrules_numbers_that_look_like_years() {
    let file = "x,y\n2001,1\n2002,2\n2003,3\n";
    assert_eq!(outcome(file, ""), "2001: y = 1 2 3");
    assert_eq!(
        outcome(file, r#""start": "1959Q1""#),
        "1959Q1: x = 2001 2002 2003; y = 1 2 3"
    );
}

#[test]
fn two_digit_years_run_on_through_1950() {
    let reading = try_read(dated("Jan-48|Jan-49|Jan-50"), "").unwrap();
    assert_eq!(reading.data.label(0), "1948");
    assert!(reading.notes[0].contains("`Jan-48` is read as 1948-01-01"));
}

#[test]
fn absent_rows_are_missing_and_noted() {
    let reading = try_read(dated("2000Q1|1999Q2|1999Q3"), "").unwrap();
    assert_eq!(crate::summary(&reading.data), "1999Q2: x = 2 3 NaN 1");
    assert_eq!(reading.rows, [0, 1, 3]);
    assert!(reading.notes[0].ends_with("the first being 1999Q4"));
}

#[test]
fn of_several_frequencies_one_is_kept() {
    let file = dated("1999|2000|1999 Q4|2000 Q1");
    assert_eq!(outcome(&file, ""), "1999Q4: x = 3 4");
    assert_eq!(outcome(&file, r#""observed": "annual""#), "1999: x = 1 2");
}

#[test]
fn a_file_without_dates_needs_a_start() {
    let file = "y,m\n1959.5,1\n1972.25,2\n1968,3\n";
    assert!(outcome(file, "").ends_with("[start]"));
    assert_eq!(
        outcome(file, r#""start": "1959Q2""#),
        "1959Q2: y = 1959.5 1972.25 1968; m = 1 2 3"
    );
    assert!(outcome(file, r#""start": 1"#).starts_with("row 1: y ="));
    assert!(outcome(file, r#""start": "1959-04-01""#).ends_with("[observed]"));
    assert_eq!(outcome("date,x\n1,5\n2,6\n", ""), "row 1: x = 5 6");
    assert!(outcome("x\n1\n\n2\n", r#""start": 1990"#).starts_with("3: without dates"));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_calendar_reads_back_from_its_labels_and_its_days(
        frequency in prop::sample::select(&Frequency::ALL),
        (year, month, day) in (1700..2200, 1..=12u32, 1..=28u32),
        rows in 8..40usize,
    ) {
        let calendar = Calendar::new(frequency, Date::new(year, month, day).unwrap());
        let labels: Vec<String> = (0..rows).map(|row| calendar.label(row)).collect();
        let days: Vec<String> = (0..rows).rev().map(|row| calendar.date(row).to_string()).collect();
        for dates in [labels, days] {
            let read = data(&dated(&dates.join("|")));
            prop_assert_eq!((read.calendar(), read.rows()), (Some(calendar), rows));
        }
    }
}
