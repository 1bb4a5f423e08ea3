use series::{Aggregate, Frequency, JoinError, join};

use crate::{data, summary};

const MONTHLY: &str = "date,m\n1989M12,9\n1990M01,1\n1990M02,2\n1990M03,6\n1990M04,4\n1990M05,\n1990M06,5\n1990M07,7\n";

fn converted(file: &str, aggregate: Aggregate, frequency: Frequency) -> String {
    summary(&join(&[(&data(file), aggregate)], Some(frequency)).unwrap())
}

#[test]
fn a_quarter_needs_the_months_that_it_uses() {
    let quarters = |aggregate| converted(MONTHLY, aggregate, Frequency::Quarterly);
    assert_eq!(quarters(Aggregate::Average), "1989Q4: m = NaN 3 NaN NaN");
    assert_eq!(quarters(Aggregate::Sum), "1989Q4: m = NaN 9 NaN NaN");
    assert_eq!(quarters(Aggregate::First), "1989Q4: m = NaN 1 4 7");
    assert_eq!(quarters(Aggregate::Last), "1989Q4: m = 9 6 5 NaN");
}

#[test]
fn days_pass_over_holidays_but_not_over_an_unfinished_month() {
    let days = "date,d\n2024-01-01,\n2024-01-02,1\n2024-01-17,.\n2024-01-31,3\n2024-02-01,8\n2024-02-09,9\n";
    assert_eq!(
        converted(days, Aggregate::Average, Frequency::Monthly),
        "2024M01: d = 2 NaN"
    );
    assert_eq!(
        converted(days, Aggregate::First, Frequency::Monthly),
        "2024M01: d = 1 8"
    );
    let weeks = "date,w\n2024-01-24,9\n2024-01-31,9\n2024-02-07,1\n2024-02-14,2\n2024-02-21,3\n2024-02-28,6\n";
    assert_eq!(
        converted(weeks, Aggregate::Average, Frequency::Monthly),
        "2024M01: w = NaN 3"
    );
}

#[test]
fn short_and_padded_series_are_aligned_by_date() {
    let long = data("date,y\n1990Q1,1\n1990Q2,2\n1990Q3,3\n1990Q4,4\n");
    for shock in [
        "date,e\n1990Q3,6\n1990Q2,5\n",
        "date,e\n1990Q1,\n1990Q2,5\n1990Q3,6\n1990Q4,\n",
    ] {
        let joined = join(
            &[
                (&data(shock), Aggregate::Average),
                (&long, Aggregate::Average),
            ],
            None,
        )
        .unwrap();
        assert_eq!(summary(&joined), "1990Q1: e = NaN 5 6 NaN; y = 1 2 3 4");
        assert_eq!(
            summary(&joined.complete(&["y", "e"]).unwrap()),
            "1990Q2: y = 2 3; e = 5 6"
        );
    }
}

#[test]
fn what_cannot_be_joined() {
    let [monthly, annual, undated] = [MONTHLY, "year,a\n1990,1\n", "t,u\n1,5\n2,6\n"].map(data);
    let error = |other, frequency| {
        join(
            &[(&monthly, Aggregate::Sum), (other, Aggregate::Sum)],
            frequency,
        )
        .unwrap_err()
    };
    assert_eq!(
        error(&annual, Some(Frequency::Monthly)),
        JoinError::TooSlow(1, Frequency::Annual)
    );
    assert_eq!(error(&undated, None), JoinError::Undated(1));
    assert_eq!(
        error(&monthly, None),
        JoinError::SameName {
            name: "m".into(),
            parts: [0, 1]
        }
    );
}
