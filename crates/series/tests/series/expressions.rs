use proptest::prelude::*;
use series::{Calendar, Dataset, Date, Frequency, Period, Recipe, Sample};

use crate::{seeded, summary};

fn quarterly(columns: &[(&str, &[f64])]) -> Dataset {
    let calendar = Calendar::new(Frequency::Quarterly, Date::new(1990, 1, 1).unwrap());
    Dataset::from_columns(
        columns
            .iter()
            .map(|&(name, values)| (name, values.to_vec())),
    )
    .with_calendar(Some(calendar))
}

pub fn example() -> Dataset {
    quarterly(&[
        ("x", &[1.0, 4.0, -2.0, 9.0]),
        ("coût réel", &[2.0; 4]),
        ("holed", &[1.0, f64::NAN, 3.0, 4.0]),
    ])
}

fn outcome(columns: &[(&str, &str)], sample: Option<[&str; 2]>) -> String {
    let sample = sample.map(|ends| Sample(ends.map(|end| Period::Text(end.into()))));
    let result =
        Recipe::new(columns.iter().copied(), sample).and_then(|recipe| recipe.apply(&example()));
    result.map_or_else(|error| error.to_string(), |data| summary(&data))
}

fn computed(expression: &str, x: &[f64]) -> Vec<f64> {
    Recipe::new([("y", expression)], None)
        .unwrap()
        .apply(&quarterly(&[("x", x)]))
        .unwrap()
        .values()
        .to_vec()
}

pub const CASES: [(&str, &str); 18] = [
    ("-x^2 + `coût réel`", "1 -14 -2 -79"),
    ("diff(x)", "NaN 3 -6 11"),
    ("diff(x, 2)", "NaN NaN -3 5"),
    ("lag(x)", "NaN 1 4 -2"),
    ("lead(x, 2)", "-2 9 NaN NaN"),
    ("x(+1) - x(-1)", "NaN -3 5 NaN"),
    ("cumsum(diff(x))", "NaN 3 -3 8"),
    ("moving_average(x, 2)", "NaN 2.5 1 3.5"),
    ("demean(x)", "-2 1 -5 6"),
    ("x / mean(window(x, '1990Q2', '1990Q3'))", "1 4 -2 9"),
    ("std(window(holed, 'start', '1990:3'))^2 > 1.99", "1 1 1 1"),
    (
        "standardize(window(x, '1990Q1', '1990Q2')) < 0",
        "1 0 NaN NaN",
    ),
    ("between('1990Q3', 'end') * time()", "0 0 3 4"),
    ("if(x > 0, sqrt(x), 0)", "1 2 0 3"),
    ("max(x, holed, 2)", "2 NaN 3 9"),
    ("fill_missing(holed, 0)", "1 0 3 4"),
    ("is_missing(holed)", "0 1 0 0"),
    ("round(detrend(x, 0))", "-2 1 -5 6"),
];

#[test]
fn functions() {
    for (expression, values) in CASES {
        assert_eq!(
            outcome(&[("y", expression)], Some(["1990", "1990"])),
            format!("1990Q1: y = {values}"),
            "{expression}"
        );
    }
}

/// The expected values are those of statsmodels' `hpfilter` and `OLS`.
#[test]
fn filters_agree_with_statsmodels() {
    let x = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0, 8.0];
    let cases: [(&str, &[f64]); 3] = [
        (
            "hp_trend(x, 10)",
            &[
                2.0994309231,
                2.5262352974,
                3.0430965794,
                3.587448147,
                4.1924137203,
                4.6323722045,
                4.7624611329,
                4.8745808184,
                4.9843854604,
                5.2200711767,
                5.7113955389,
                6.366109001,
            ],
        ),
        (
            "hamilton_cycle(x, 2, 2)",
            &[
                -3.6125915537,
                1.2618824996,
                4.0038179835,
                -1.7023531245,
                0.9063425277,
                -1.8783699548,
                -1.0501792115,
                -0.6203054387,
                2.6917562724,
            ],
        ),
        (
            "detrend(x, '1991Q2')",
            &[
                1.3652968037,
                -1.3086757991,
                1.0173515982,
                -2.6566210046,
                0.6694063927,
                3.99543379,
                -3.1024135682,
                0.7997390737,
                -0.2981082844,
                -2.3959556425,
                -0.4938030007,
                2.4083496412,
            ],
        ),
    ];
    for (expression, expected) in cases {
        let ours = computed(expression, &x);
        assert_eq!(ours.len(), expected.len());
        assert!(
            ours.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
            "{expression}: {ours:?}"
        );
    }
}

#[test]
fn columns_use_one_another_in_any_order() {
    assert_eq!(
        outcome(&[("a", "b + 1"), ("b", "diff(_c)"), ("_c", "2 * x")], None),
        "1990Q2: a = 7 -11 23; b = 6 -12 22"
    );
    assert_eq!(outcome(&[("x", "2 * x")], None), "1990Q1: x = 2 8 -4 18");
    assert!(outcome(&[("a", "b"), ("b", "lag(a)")], None).contains("in turn depends on it"));
    assert!(outcome(&[("x", "2 * x"), ("y", "x")], None).contains("could mean"));
    let recipe = Recipe::new([("a", "b + x"), ("b", "holed"), ("c", "z")], None).unwrap();
    assert_eq!(recipe.sources("a"), ["x", "holed"]);
}

#[test]
fn an_undefined_value_matters_only_if_it_reaches_the_sample() {
    let fault = "column `y`: at 1990Q3, `sqrt` is taken of the negative number -2;";
    assert_eq!(
        outcome(&[("y", "sqrt(x)")], Some(["start", "1990Q2"])),
        "1990Q1: y = 1 2"
    );
    assert_eq!(
        outcome(&[("y", "sqrt(x)")], Some(["1990Q4", "end"])),
        "1990Q4: y = 3"
    );
    assert!(outcome(&[("y", "sqrt(x)")], None).starts_with(fault));
    assert!(
        outcome(
            &[("y", "diff(_s)"), ("_s", "sqrt(x)")],
            Some(["1990Q4", "end"])
        )
        .starts_with(fault)
    );
    assert!(outcome(&[("y", "demean(sqrt(x))")], Some(["start", "1990Q2"])).starts_with(fault));
}

#[test]
fn errors_name_the_cause() {
    for (expression, words) in [
        ("log(x - 1)", "at 1990Q1, `log` is taken of zero"),
        ("1 / (x - 4)", "at 1990Q2, 1 is divided by zero"),
        ("hoeld", "no column `hoeld`; did you mean `holed`?"),
        ("cout_réel", "did you mean `coût réel`?"),
        ("hp_cylce(x, 1600)", "did you mean `hp_cycle`?"),
        ("hp_cycle(x)", "write `hp_cycle(x, lambda)`"),
        ("hp_cycle(x, -1)", "lambda is a number"),
        ("hp_cycle(holed, 1)", "cannot cross the gap at 1990Q2"),
        ("lag(x, 1.5)", "whole number"),
        ("lag(x, 9)", "no value from 1990Q1 to 1990Q4"),
        ("detrend(x, '1995Q1')", "kink at 1995Q1 is not inside"),
        ("detrend(x, 3)", "cannot be fitted to 4 values"),
        (&format!("{}x", "-".repeat(5000)), "nested more than 100"),
        (&["x"; 5000].join("+"), "more than 500 operations"),
    ] {
        let outcome = outcome(&[("y", expression)], None);
        assert!(outcome.contains(words), "{outcome}");
    }
    for (sample, words) in [
        (["1989Q4", "1990Q4"], "cover 1990Q1 to 1990Q4"),
        (["1990Q3", "1990Q1"], "comes after"),
        (["soon", "end"], "not a date"),
    ] {
        assert!(outcome(&[], Some(sample)).contains(words));
    }
}

#[test]
fn the_longest_sum_fits_the_stack() {
    assert_eq!(
        computed(&["x"; formula::MAX_DEPTH].join("+"), &[1.0]),
        [500.0]
    );
}

proptest! {
    #![proptest_config(seeded(100))]

    /// The filter's first-order condition: the cycle is λ times the trend's fourth difference.
    #[test]
    fn the_hp_trend_is_optimal(x in prop::collection::vec(-10.0..10.0f64, 6..200), lambda in 0.0..2e5f64) {
        let trend = computed(&format!("hp_trend(x, {lambda})"), &x);
        for (t, near) in (2..).zip(trend.windows(5)) {
            let fourth = near[0] - 4.0 * near[1] + 6.0 * near[2] - 4.0 * near[3] + near[4];
            prop_assert!((x[t] - trend[t] - lambda * fourth).abs() < 1e-6);
        }
    }

    #[test]
    fn differences_undo_sums(x in prop::collection::vec(-10.0..10.0f64, 2..50)) {
        prop_assert!(computed("diff(cumsum(x)) - x", &x).iter().all(|error| error.abs() < 1e-12));
    }
}
