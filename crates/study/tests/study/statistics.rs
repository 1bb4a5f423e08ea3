use numerics::{Seed, stats};
use study::{Cell, Draws, Groups, Labels, Measure, Statistic, SummaryRow};

fn labels(pairs: &[(&str, &str)]) -> Labels {
    pairs
        .iter()
        .map(|&(name, value)| (name.to_owned(), value.to_owned()))
        .collect()
}

fn cell<'a>(named: &[(&str, &str)], truth: f64, draws: &'a [f64]) -> Cell<'a> {
    Cell {
        labels: labels(named),
        table: 0,
        truth,
        columns: [("estimate", draws)].into(),
    }
}

fn measure(statistics: &[&str]) -> Measure {
    Measure {
        value: Draws::column("estimate"),
        condition: None,
        statistics: statistics
            .iter()
            .map(|text| Statistic::parse(text).unwrap())
            .collect(),
        groups: Groups::new(),
        benchmark: Labels::new(),
    }
}

fn normals(stream: u64, count: usize) -> Vec<f64> {
    let mut draws = vec![0.0; count];
    Seed::from_u64(1).stream(stream).fill_normal(&mut draws);
    draws
}

fn values(rows: &[SummaryRow]) -> Vec<f64> {
    rows.iter().map(|row| row.value).collect()
}

#[test]
fn statistics_of_normal_draws_have_their_textbook_errors() {
    const COUNT: usize = 100_000;
    let draws: Vec<f64> = normals(0, COUNT).iter().map(|z| 1.0 + 2.0 * z).collect();
    let expected = [
        ("mean_bias", 0.0, 2.0),
        ("median", 1.0, 2.0 * 1.2533),
        ("variance", 4.0, 4.0 * 2_f64.sqrt()),
        ("std_dev", 2.0, 2_f64.sqrt()),
        ("rmse", 2.0, 2_f64.sqrt()),
        (
            "upper = quantile(x, 0.9)",
            1.0 + 2.0 * 1.28155,
            2.0 * 0.3 / 0.17550,
        ),
        ("size = mean(abs(error) > 2 * 1.95996)", 0.05, 0.21794),
    ];
    for (statistic, limit, spread) in expected {
        let row = &measure(&[statistic])
            .summarise(&[cell(&[], 1.0, &draws)], COUNT)
            .unwrap()[0];
        let std_error = spread / (COUNT as f64).sqrt();
        assert!((row.value - limit).abs() < 4.0 * std_error, "{row:?}");
        assert!((row.std_error / std_error - 1.0).abs() < 0.05, "{row:?}");
    }
}

#[test]
fn a_ratio_over_a_group_has_the_error_of_paired_sums() {
    const COUNT: usize = 500;
    let base = [normals(1, COUNT), normals(2, COUNT)];
    let noisy = [0, 1].map(|h| -> Vec<f64> {
        base[h]
            .iter()
            .zip(normals(3 + h as u64, COUNT))
            .map(|(a, b)| a + 0.5 * b)
            .collect()
    });
    let cells = [
        cell(&[("stage", "rival"), ("horizon", "0")], 0.0, &noisy[0]),
        cell(&[("stage", "rival"), ("horizon", "1")], 0.0, &noisy[1]),
        cell(&[("stage", "base"), ("horizon", "0")], 0.0, &base[0]),
        cell(&[("stage", "base"), ("horizon", "1")], 0.0, &base[1]),
    ];
    let mut measure = measure(&["relative_mse"]);
    measure.benchmark = labels(&[("stage", "base")]);
    measure
        .groups
        .insert("horizon".into(), [("all".into(), Vec::new())].into());
    let rows = measure.summarise(&cells, COUNT).unwrap();

    let squares = |x: &[Vec<f64>; 2]| -> Vec<f64> {
        (0..COUNT)
            .map(|i| x[0][i].powi(2) + x[1][i].powi(2))
            .collect()
    };
    let (a, b) = (squares(&noisy), squares(&base));
    let ratio = stats::mean(&a) / stats::mean(&b);
    let gaps: Vec<f64> = a.iter().zip(&b).map(|(a, b)| a - ratio * b).collect();
    let std_error = stats::std_dev(&gaps) / (stats::mean(&b) * (COUNT as f64).sqrt());
    assert_eq!(
        rows[0].labels,
        labels(&[("stage", "rival"), ("horizon", "all")])
    );
    assert!((rows[0].value - ratio).abs() < 1e-12);
    assert!((rows[0].std_error / std_error - 1.0).abs() < 1e-6);
    assert!(rows[1].value == 1.0 && rows[1].std_error < 1e-9);
}

#[test]
fn missing_and_excluded_replications_lower_the_count() {
    let mut measure = measure(&["mean"]);
    measure.condition = Some(Draws::parse("estimate < 10").unwrap());
    let rows = measure
        .summarise(&[cell(&[], 0.0, &[1.0, f64::NAN, 3.0, 50.0])], 4)
        .unwrap();
    assert_eq!((rows[0].value, rows[0].replications), (2.0, 2));
    assert!((rows[0].std_error - 1.0).abs() < 1e-12);
}

#[test]
fn the_central_replication_is_one_whole_vector() {
    let cells = [
        cell(&[("p", "a")], 0.0, &[0.0, 1.0, 2.0]),
        cell(&[("p", "b")], 0.0, &[3.0, 9.0, 0.0]),
    ];
    assert_eq!(
        values(&measure(&["central"]).summarise(&cells, 3).unwrap()),
        [0.0, 3.0]
    );
    // The two nearest replications have b = 3 and b = 0.
    let rows = measure(&["central"]).summarise(&cells, 3).unwrap();
    assert!((rows[1].std_error - 4.5_f64.sqrt()).abs() < 1e-12);
}

#[test]
fn choices_have_frequencies_and_a_mode() {
    let rows = measure(&["h = frequency(x)", "mode"])
        .summarise(&[cell(&[], 0.0, &[3.0, 1.0, 3.0, 3.0])], 4)
        .unwrap();
    let names: Vec<&str> = rows.iter().map(|row| row.statistic.as_str()).collect();
    assert_eq!(names, ["h=1", "h=3", "mode"]);
    assert_eq!(values(&rows), [0.25, 0.75, 3.0]);
}

#[test]
fn a_row_without_a_true_value_has_no_bias() {
    let rows = measure(&["mean", "mean_bias"])
        .summarise(&[cell(&[], f64::NAN, &[1.0, 2.0])], 2)
        .unwrap();
    assert_eq!(values(&rows), [1.5]);
}

#[test]
fn faulty_formulas_say_what_to_write() {
    for (text, remedy) in [
        ("coverag", "`coverage`"),
        ("bias = estimate - truth", "`mean(estimate)`"),
        ("a = mean(median(x))", "cannot stand inside"),
        ("a = quantile(x, 5)", "between 0 and 1"),
        ("a = 2 * frequency(x)", "stand alone"),
    ] {
        let message = Statistic::parse(text).unwrap_err().0;
        assert!(message.contains(remedy), "{message}");
    }
    let circular = Measure {
        value: Draws::parse("2 * x").unwrap(),
        ..measure(&["mean"])
    };
    assert!(circular.check().is_err());
}
