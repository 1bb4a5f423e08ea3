//! The bundled replication of Jordà and Kozicki.

use serde_json::Value;

use crate::project::{Project, repository};

#[test]
fn the_bundled_replication_gives_the_reference_answers_from_raw_data() {
    let project =
        Project::new("[project]\ninclude = ['papers/*']\n[stage.scorecard]\nkind = 'scorecard'");
    project
        .copy("data", "data")
        .copy("papers/jorda-kozicki", "papers/jorda-kozicki");
    project.make(&["--profile", "smoke", "scorecard"]);
    let text = std::fs::read_to_string(repository("reference/fuhrer_olivei.json")).unwrap();
    let reference: Value = serde_json::from_str(&text).unwrap();
    let assert_near = |ours: f64, answer: &Value, tolerance| {
        assert!(
            (ours - answer.as_f64().unwrap()).abs() < tolerance,
            "{ours} is not {answer}"
        );
    };
    let folder = "outputs/jorda-kozicki/euler";
    let series = project.rows(&format!("{folder}/series/series.csv"));
    assert_eq!(series.len(), 149);
    for (index, row) in series.iter().enumerate() {
        for (name, value) in row.iter().filter(|(name, _)| *name != "date") {
            assert_near(
                value.parse().unwrap(),
                &reference["series"][name][index],
                1e-7,
            );
        }
    }
    for (case, answers) in reference["specs"].as_object().unwrap() {
        let slope = |stage: &str, variant: &str| {
            let file = format!("{folder}/{stage}/case={case}{variant}/estimates.csv");
            project.number(&file, &[("parameter", "gamma")], "estimate")
        };
        assert_near(slope("gmm", ""), &answers["gmm"]["estimate"][1], 1e-7);
        assert_near(slope("ml", ""), &answers["ml"]["estimate"][1], 1e-5);
        assert_near(
            slope("optimal", ",lagged_terms=false"),
            &answers["oi_gmm"]["estimate"][1],
            1e-4,
        );
        for reading in ["as_published", "consistent"] {
            let ours = slope("pmd", &format!(",form=constrained,reading={reading}"));
            assert_near(
                ours,
                &answers["pmd"][reading]["constrained"]["phi"][3],
                1e-7,
            );
        }
    }

    let rows = project.rows("outputs/scorecard.csv");
    assert_eq!(rows.len(), 646);
    assert!(
        rows.iter()
            .all(|row| row["paper"] == "jorda-kozicki" && row["verdict"] != "not_run")
    );
    let coefficients = rows
        .iter()
        .filter(|row| row["reading"] == "as_published" && row["cell"].ends_with("=estimate"));
    let gaps = coefficients.map(|row| {
        let number = |name: &str| row[name].parse::<f64>().unwrap();
        2.0 * (number("replicated") - number("published")).abs() / number("tolerance")
    });
    assert_eq!(
        gaps.filter(|&printed_errors| printed_errors < 0.5).count(),
        30
    );
}
