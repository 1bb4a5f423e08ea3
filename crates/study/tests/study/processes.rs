use numerics::{Matrix, Seed, stats};
use responses::{PathMap, VarProcess};
use study::{Dynamics, Part, Process, ShockColumn, StateSpace};

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// `y = 3 + z`, where `z = 0.5 z(-1) + 2 e`.
fn model() -> Part {
    let (transition, impact) = (Matrix::from_rows(&[[0.5]]), Matrix::from_rows(&[[2.0]]));
    let system = StateSpace::new(&transition, &impact, &[0], &[0], vec![3.0]);
    Part {
        dynamics: Dynamics::Model(system),
        columns: None,
        shocks: names(&["e"]),
    }
}

fn var(coefficients: Matrix, impact: f64, initial: Matrix) -> Part {
    let process = VarProcess {
        coefficients,
        constant: vec![1.0],
        trend: vec![0.0],
    };
    let dynamics = Dynamics::Var {
        process,
        impact: Matrix::from_rows(&[[impact]]),
        initial,
    };
    Part {
        dynamics,
        columns: None,
        shocks: names(&["u"]),
    }
}

fn process(parts: Vec<Part>, burn_in: usize) -> Process {
    Process {
        columns: names(&["y"]),
        parts,
        shock_columns: Vec::new(),
        burn_in,
    }
}

#[test]
fn a_recorded_shock_is_the_one_that_drove_the_sample() {
    let mut process = process(vec![model()], 7);
    process.shock_columns.push(ShockColumn::new("news", "e"));
    let sample = process.sample(20, &mut Seed::from_u64(1).stream(0));
    for t in 1..20 {
        let expected = 3.0 + 0.5 * (sample[(t - 1, 0)] - 3.0) + 2.0 * sample[(t, 1)];
        assert!((sample[(t, 0)] - expected).abs() < 1e-12);
    }
}

#[test]
fn independent_parts_add_their_means_and_variances() {
    let white_noise = var(Matrix::zeros(1, 0), 3.0, Matrix::zeros(0, 1));
    let sample =
        process(vec![model(), white_noise], 50).sample(200_000, &mut Seed::from_u64(2).stream(0));
    assert!((stats::mean(sample.col(0)) - 4.0).abs() < 0.04);
    assert!((stats::variance(sample.col(0)) - (4.0 / 0.75 + 9.0)).abs() < 0.2);
}

#[test]
fn a_var_continues_from_its_initial_rows_after_the_burn_in() {
    let part = var(
        Matrix::from_rows(&[[0.5, 0.25]]),
        0.0,
        Matrix::from_rows(&[[4.0], [8.0]]),
    );
    let sample = process(vec![part], 1).sample(2, &mut Seed::from_u64(3).stream(0));
    assert_eq!(sample.col(0), [6.0, 5.5]);
}

#[test]
fn true_responses_pass_through_the_columns_and_leave_out_the_mean() {
    let definitions = [("y".to_owned(), "cumsum(z)".to_owned())].into();
    let columns = PathMap::compile(&names(&["z"]), &definitions, &names(&["y"])).ok();
    let mut process = process(vec![Part { columns, ..model() }], 0);
    process.shock_columns.push(ShockColumn::new("news", "e"));
    let responses = process.responses("news", 2).unwrap();
    assert_eq!(
        responses,
        Matrix::from_rows(&[[2.0, 3.0, 3.5], [1.0, 0.0, 0.0]])
    );
    assert!(process.responses("other", 2).is_none());
}
