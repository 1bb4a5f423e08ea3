//! The bundled Monte Carlo studies of Hall, Inoue, Nason and Rossi and of Sokullu.

use crate::project::Project;

#[test]
fn short_studies_meet_the_reference_and_cover_every_printed_cell() {
    let project =
        Project::new("[project]\ninclude = ['papers/*']\n[stage.scorecard]\nkind = 'scorecard'");
    project
        .copy("papers/hinr", "papers/hinr")
        .copy("papers/sokullu", "papers/sokullu")
        .copy("reference/hinr_stated.csv", "stated.csv");
    let sizes = [
        "hinr/ar1/study.replications=60",
        "hinr/watson/study.replications=25",
        "hinr/static/study.replications=200",
    ];
    project.make(&[
        "scorecard",
        "--set",
        sizes[0],
        "--set",
        sizes[1],
        "--set",
        sizes[2],
    ]);

    let printed =
        ["hinr", "sokullu"].map(|paper| project.rows(&format!("papers/{paper}/published.csv")));
    let results = printed
        .iter()
        .flatten()
        .filter(|row| !row["value"].is_empty())
        .count();
    let scorecard = project.rows("outputs/scorecard.csv");
    assert_eq!(scorecard.len(), results);
    // Only where no response depends on the parameter is there nothing to compare.
    let mut not_run = scorecard.iter().filter(|row| row["verdict"] == "not_run");
    assert!(not_run.all(|row| row["reason"].contains("no estimate")));

    for target in project.rows("stated.csv") {
        let labels = [
            "stage",
            "penalty",
            "horizon",
            "a4",
            "parameter",
            "statistic",
        ];
        let given = labels
            .into_iter()
            .filter(|label| !target[*label].is_empty());
        let row: Vec<_> = given
            .map(|label| (label, target[label].as_str()))
            .chain([("reading", "stated")])
            .collect();
        let file = format!("outputs/hinr/{}/summary.csv", target["study"]);
        let [value, error, count] = ["value", "std_error", "replications"]
            .map(|column| project.number(&file, &row, column));
        let expected: f64 = target["value"].parse().unwrap();
        let error = match target["statistic"].as_str() {
            "mean_h" | "median_bias" => error,
            // A short study may see no rare event at all.
            _ => (expected * (1.0 - expected) / count)
                .sqrt()
                .max(1.0 / count),
        };
        assert!(
            (value - expected).abs() < 4.0 * error,
            "{target:?}: {value}"
        );
    }
}
