//! A study keeps the size and direction that the stages give their shocks.

use crate::project::Project;

const MODEL: &str = "var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho * y(-1) + e; end;
shocks; var e; stderr 0.2; end;
estimated_params; rho, 0.3; stderr e, 0.3; end;";

const VAR: &str = "
[stage.var]
kind = 'var'
data = 'series'
lags = 1

[stage.plain]
kind = 'irf'
var = 'var'
horizon = 2
";

/// Runs `stages` on a long sample of the model, with a study that simulates and collects the named ones.
fn study(stages: &str, simulate: &str, collect: &str) -> Project {
    let project = Project::new(&format!(
        "[stage.sample]\nkind = 'simulate'\nmodel = 'm.mod'\nperiods = 2000\nshock_columns.z = 'e'\n\
         [stage.series]\nkind = 'transform'\ndata = 'sample'\n{stages}\n\
         [stage.study]\nkind = 'monte_carlo'\nsimulate = '{simulate}'\nreplace = 'series'\n\
         collect = ['{collect}']\nreplications = 20\nmeasure = [{{ statistics = ['truth', 'mean'] }}]"
    ));
    project.write("m.mod", MODEL).make(&[]);
    project
}

#[track_caller]
fn assert_centred(project: &Project, row: (&str, &str), expected: f64) {
    for statistic in ["truth", "mean"] {
        let found = project.number(
            "outputs/study/summary.csv",
            &[row, ("statistic", statistic)],
            "value",
        );
        assert!(
            (found / expected - 1.0).abs() < 0.1,
            "{statistic} is {found}, not {expected}"
        );
    }
}

#[test]
fn true_responses_follow_the_scale_of_a_shock() {
    for (settings, impact) in [
        ("shocks = [{ variable = 'y', scale = -3 }]", -0.6),
        (
            "shocks = [{ variable = 'y', scale = -3 }]\nidentification = 'blanchard_quah'",
            -0.6,
        ),
        (
            "shocks = [{ variable = 'y', name = 'fall', scale = -3 }]\nidentification = 'unit_lower'",
            -3.0,
        ),
    ] {
        let stages =
            format!("columns.y = 'y'{VAR}[stage.scaled]\nkind = 'irf'\nvar = 'var'\n{settings}");
        for simulate in ["plain", "scaled"] {
            assert_centred(
                &study(&stages, simulate, "scaled"),
                ("horizon", "0"),
                impact,
            );
        }
    }
}

#[test]
fn a_match_to_a_scaled_shock_finds_its_own_estimate_again() {
    let stages = format!(
        "columns.y = 'y'{VAR}shocks = [{{ variable = 'y', scale = 2 }}]\n\
         [stage.fit]\nkind = 'match'\ntarget = 'plain'\nmodel = 'm.mod'\nshocks.y = 'e'"
    );
    assert_centred(
        &study(&stages, "fit", "fit"),
        ("parameter", "stderr e"),
        0.4,
    );
}

#[test]
fn an_observed_shock_is_simulated_in_the_units_of_the_match() {
    let stages = "columns = { y = 'y', news = '0.2 * z' }\n\
        [stage.irf]\nkind = 'observed_shock'\ndata = 'series'\nshock = 'news'\nvariables = ['y']\nhorizon = 2\n\
        estimator = 'dl'\n\
        [stage.fit]\nkind = 'match'\ntarget = 'irf'\nmodel = 'm.mod'\nshocks.news = 'e'\n\
        estimate = ['rho']\nweighting = 'identity'";
    assert_centred(&study(stages, "fit", "fit"), ("parameter", "rho"), 0.5);
}

#[test]
fn an_observed_shock_is_simulated_as_late_and_as_large_as_the_match_reads_it() {
    let irf = "[stage.irf]\nkind = 'observed_shock'\ndata = 'series'\nshock = 'news'\nvariables = ['y']\n\
        horizon = 3\nestimator = 'dl'\n\
        [stage.fit]\nkind = 'match'\ntarget = 'irf'\nmodel = 'm.mod'\nshocks.news = 'e'\nestimate = ['rho']\n";
    for (columns, settings) in [
        ("y = 'y', news = '0.2 * lag(z)'", "delays.news = 1"),
        (
            "y = '3 * y', news = '0.6 * z'",
            "responses.y = '3 * y'\nnormalize.news = 'y'",
        ),
    ] {
        let stages = format!("columns = {{ {columns} }}\n{irf}{settings}");
        assert_centred(&study(&stages, "fit", "fit"), ("parameter", "rho"), 0.5);
    }
}

#[test]
fn a_transform_that_would_apply_twice_is_named() {
    let project = study(&format!("columns.y = '4 * y'{VAR}"), "plain", "plain");
    let warns = |replace: &str| {
        let run = project.run(&["make", "--set", replace, "--set", "study.replications=2"]);
        run.succeeds().stderr.contains("applied to it again")
    };
    assert!(warns("study.replace=sample") && !warns("study.replace=series"));
}

#[test]
fn indirect_inference_and_its_study_both_simulate_levels() {
    let stages = "columns.y = 'y'\n\
        [stage.var]\nkind = 'var'\ndata = 'series'\nlags = 1\ndeterministic = 'none'\n\
        [stage.irf]\nkind = 'irf'\nvar = 'var'\nhorizon = 1\n\
        [stage.fit]\nkind = 'match'\ntarget = 'irf'\nmodel = 'm.mod'\nindirect.simulations = 5";
    let project = study(stages, "fit", "fit");
    project.edit(
        "m.mod",
        "y = rho * y(-1) + e",
        "y = 0.2 * (1 - rho) + rho * y(-1) + e",
    );
    project
        .run(&["make"])
        .succeeds()
        .says(&["moves around 0.200"]);
    let rho = ("parameter", "rho");
    let estimate = project.number("outputs/fit/estimates.csv", &[rho], "estimate");
    assert_centred(&project, rho, estimate);
}

#[test]
fn a_parameter_that_a_simulation_freezes_is_named() {
    let stages = format!(
        "columns.y = 'y'{VAR}[stage.fit]\nkind = 'match'\ntarget = 'plain'\nmodel = 'm.mod'\nshocks.y = 'e'\n\
         dependents = 'follow'\n[stage.again]\nkind = 'simulate'\nfrom = 'fit'\nmodel = 'm.mod'\nperiods = 9"
    );
    let project = study(&stages, "fit", "fit");
    project
        .edit(
            "m.mod",
            "rho; rho = 0.5;",
            "rho root; rho = 0.5; root = rho;",
        )
        .edit("m.mod", "rho * y", "root * y");
    project
        .run(&["make", "again"])
        .succeeds()
        .says(&["warning: again", "`root`"]);
}
