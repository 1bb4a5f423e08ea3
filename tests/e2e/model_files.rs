//! What every stage that takes a Dynare file does with it.

use crate::project::Project;

/// The responses to be matched are those of `rho = 0.25`, if `scale` follows it.
const MODEL: &str = "var x y; varexo e; parameters rho scale size;
@#include \"values.inc\"
scale = 4*rho;
model; x = rho*x(-1) + size*e; y = scale*x; end;
shocks; var e = 1; end;
estimated_params; rho, 0.5, 0, 0.9; end;
matched_irfs; var y; varexo e; periods 1 2; values 1 0.25; end;
";
const VALUES: &str = "@#ifndef size\n@#define size = 1\n@#endif\nrho = 0.5; size = @{size};\n";

fn project() -> Project {
    let project = Project::new("[stage.fit]\nkind = \"match\"\nmodel = \"m.mod\"\n");
    project.write("m.mod", MODEL).write("values.inc", VALUES);
    project
}

fn estimate(project: &Project, settings: &[&str]) -> f64 {
    let arguments: Vec<&str> = settings
        .iter()
        .flat_map(|setting| ["--set", setting])
        .collect();
    project.make(&arguments);
    project.number(
        "outputs/fit/estimates.csv",
        &[("parameter", "rho")],
        "estimate",
    )
}

#[test]
fn only_the_meaning_of_a_model_and_its_includes_counts() {
    let project = project();
    assert_eq!(project.make(&[]), ["fit"]);
    project.write(
        "m.mod",
        format!("// A note.\n{MODEL}").replace('\n', "\r\n"),
    );
    assert!(project.make(&[]).is_empty());
    project.edit("values.inc", "0.5", "0.4");
    assert_eq!(project.make(&[]), ["fit"]);
}

#[test]
fn settings_change_the_model() {
    let project = project();
    project
        .run(&["make"])
        .succeeds()
        .says(&["`scale` is computed from the estimated `rho`", "dependents"]);
    for (settings, expected) in [
        (&[][..], 0.125),
        (&["fit.dependents=follow"], 0.25),
        (&["fit.parameters.size=2"], 0.0625),
        (&["fit.defines.size=4"], 0.03125),
    ] {
        assert!(
            (estimate(&project, settings) - expected).abs() < 1e-6,
            "{settings:?}"
        );
    }
}

#[test]
fn faults_point_at_the_file_that_holds_them() {
    let project = project();
    project.edit(
        "pipeline.toml",
        "m.mod\"\n",
        "m.mod\"\nparameters.sise = 2\n",
    );
    project
        .run(&["make"])
        .refuses(&["pipeline.toml:4", "did you mean `size`"]);
    project.edit("values.inc", "0.5", "(0.5");
    project.run(&["make"]).refuses(&["values.inc:4"]);
}
