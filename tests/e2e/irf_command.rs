//! `irfmatch irf`.

use crate::project::Project;

const MODEL: &str = "@#ifndef lag
@#define lag = 1
@#endif
var x y; varexo e unused; parameters rho scale;
rho = 0.5;
scale = 4*rho;
model; x = rho*x(-1) + e; y = scale*x(-@{lag}); end;
shocks; var e; stderr 2; end;
";

fn with_model(text: &str) -> Project {
    let project = Project::empty();
    project.write("m.mod", text);
    project
}

#[test]
fn responses_are_printed_as_csv() {
    let run = with_model(MODEL)
        .run(&["irf", "m.mod", "--horizon", "1"])
        .succeeds();
    assert_eq!(
        run.stdout,
        "shock,variable,horizon,value\ne,x,0,2.0\ne,x,1,1.0\ne,y,0,0.0\ne,y,1,4.0\n"
    );
    assert_eq!(run.stderr, "");
}

#[test]
fn parameters_and_macro_variables_can_be_set() {
    let arguments = [
        "irf",
        "m.mod",
        "--set",
        "rho=0.25",
        "--set",
        "stderr e=8",
        "-D",
        "lag=2",
    ];
    let run = with_model(MODEL)
        .run(&arguments)
        .succeeds()
        .says(&["`scale` is computed from"]);
    assert!(run.stdout.contains("e,y,1,0.0\ne,y,2,8.0\ne,y,3,2.0\n"));
    assert_eq!(run.stdout.lines().count(), 1 + 2 * 21);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let project = with_model(MODEL);
    project
        .run(&["irf", "m.mod", "--set", "rh=1"])
        .refuses(&["`rh`", "did you mean `rho`"]);
    project
        .run(&["irf", "m.mod", "--set", "rho=high"])
        .refuses(&["not a number"]);
    project
        .run(&["irf", "m.mod", "--set", "rho=2"])
        .refuses(&["m.mod:7", "explosive"]);
    project
        .run(&["irf", "other.mod"])
        .refuses(&["cannot read `other.mod`"]);
    project.write("m_steadystate.m", "");
    project.run(&["irf", "m.mod"]).refuses(&["m_steadystate.m"]);
}
