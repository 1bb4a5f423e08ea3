//! The ACEL application, from the raw data.

use crate::matching::{estimate, fit, reference};
use crate::project::Project;

#[test]
fn acel_and_cee_with_our_own_draws_are_near_the_reference() {
    let project = Project::new("[project]\ninclude = [\"papers/*\"]\n");
    project
        .copy("data", "data")
        .copy("papers/acel", "papers/acel");
    project.make(&["acel/best@price=durables", "acel/cee_best@price=durables"]);
    let answers = reference("acel.json");
    for (stage, key) in [
        ("acel/fit/price=durables", "acel_h20"),
        ("acel/cee/price=durables", "cee_h20"),
    ] {
        let expected = &answers["fits"][key];
        assert_eq!(
            expected["responses"].as_f64(),
            Some(fit(&project, stage, "responses"))
        );
        for (name, value) in expected["estimate"].as_object().unwrap() {
            let error = expected["std_error"][name].as_f64().unwrap();
            let gap = estimate(&project, stage, name, "estimate") - value.as_f64().unwrap();
            assert!(gap.abs() < 0.3 * error, "{stage} {name}");
            assert!(
                (estimate(&project, stage, name, "std_error") / error - 1.0).abs() < 0.25,
                "{stage} {name}"
            );
        }
    }
    let periods = |stage| fit(&project, stage, "horizon") + 1.0;
    assert!([3.0, 4.0].contains(&periods("acel/best/price=durables")));
    assert!([5.0, 6.0].contains(&periods("acel/cee_best/price=durables")));
}
