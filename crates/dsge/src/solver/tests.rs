use super::Term::{Lag, Lead, Now, Shock};
use super::*;
use proptest::prelude::*;

type Equations = Vec<Vec<(Term, f64)>>;

fn prepare(equations: &Equations) -> (Solver, Vec<f64>) {
    let terms = equations.iter().enumerate().flat_map(|(equation, terms)| {
        terms
            .iter()
            .map(move |&(term, value)| (Entry { equation, term }, value))
    });
    let (entries, values): (Vec<_>, Vec<_>) = terms.unzip();
    (Solver::new(equations.len(), 1, &entries), values)
}

fn responses(equations: &Equations, horizon: usize) -> Result<Matrix, SolveError> {
    let (mut solver, values) = prepare(equations);
    let mut path = Matrix::zeros(0, 0);
    solver.solve(&values)?.responses(&[1.0], horizon, &mut path);
    Ok(path)
}

/// Gap, inflation, rate and an autoregressive policy shock; `inertia` smooths the rate.
fn new_keynesian(reaction: f64, persistence: f64, inertia: f64) -> Equations {
    vec![
        vec![
            (Now(0), 1.0),
            (Lead(0), -1.0),
            (Now(2), 1.0),
            (Lead(1), -1.0),
        ],
        vec![(Now(1), 1.0), (Lead(1), -0.99), (Now(0), -0.1)],
        vec![
            (Now(2), 1.0),
            (Lag(2), -inertia),
            (Now(1), -reaction),
            (Now(3), -1.0),
        ],
        vec![(Now(3), 1.0), (Lag(3), -persistence), (Shock(0), -1.0)],
    ]
}

/// One equation whose characteristic roots are `a` and `b`.
fn with_roots(a: f64, b: f64) -> Equations {
    vec![vec![
        (Lead(0), 1.0),
        (Now(0), -a - b),
        (Lag(0), a * b),
        (Shock(0), 1.0),
    ]]
}

#[test]
fn the_new_keynesian_model_has_its_closed_form() {
    for rho in [0.0, 0.5, 1.0] {
        let path = responses(&new_keynesian(1.5, rho, 0.0), 3).unwrap();
        let inflation = -0.1 / ((1.0 - 0.99 * rho) * (1.0 - rho) + 0.1 * (1.5 - rho));
        assert!((path[(1, 3)] - inflation * rho.powi(3)).abs() < 1e-12);
        assert!((path[(1, 0)] - inflation).abs() < 1e-12);
    }
}

#[test]
fn unit_roots_are_stable_even_when_repeated() {
    assert!((responses(&with_roots(1.0, 1.001), 50).unwrap()[(0, 50)] - 1.0 / 1.001).abs() < 1e-9);
    let twice_integrated = vec![
        vec![
            (Now(0), 1.0),
            (Lag(0), -2.0),
            (Lag(1), 1.0),
            (Shock(0), -1.0),
        ],
        vec![(Now(1), 1.0), (Lag(0), -1.0)],
    ];
    assert!((responses(&twice_integrated, 9).unwrap()[(0, 9)] - 10.0).abs() < 1e-12);
}

#[test]
fn each_failure_is_named() {
    let failure = |equations: Equations| responses(&equations, 0).unwrap_err();
    assert_eq!(
        failure(new_keynesian(0.9, 0.5, 0.0)),
        SolveError::Indeterminate {
            unstable: 1,
            forward: 2
        }
    );
    assert_eq!(
        failure(new_keynesian(1.0, 0.5, 0.0)),
        SolveError::Indeterminate {
            unstable: 1,
            forward: 2
        }
    );
    assert_eq!(
        failure(new_keynesian(1.5, 1.01, 0.0)),
        SolveError::Explosive {
            unstable: 3,
            forward: 2
        }
    );
    assert_eq!(
        failure(new_keynesian(0.9, 1.5, 0.0)),
        SolveError::Rank { forward: 2 }
    );
    assert_eq!(
        failure(new_keynesian(f64::NAN, 0.5, 0.0)),
        SolveError::NotFinite { equation: 2 }
    );
    let only_a_lead = vec![vec![(Lead(0), 1.0), (Shock(0), 1.0)]];
    assert_eq!(
        failure(only_a_lead),
        SolveError::Indeterminate {
            unstable: 0,
            forward: 1
        }
    );
    let repeated = vec![
        vec![(Now(0), 1.0), (Lag(1), 0.3)],
        vec![(Now(0), 2.0), (Lag(1), 0.6)],
    ];
    assert_eq!(failure(repeated), SolveError::Singular);
}

#[test]
fn an_unstable_endogenous_block_cannot_borrow_a_spare_stable_root() {
    let equations = vec![
        vec![(Now(0), 1.0), (Lag(1), -2.0), (Shock(0), 1.0)],
        vec![(Now(1), 1.0), (Now(0), -1.0)],
        vec![(Lead(2), 1.0), (Now(2), -0.5), (Now(1), 1.0)],
    ];
    assert_eq!(
        responses(&equations, 0),
        Err(SolveError::Rank { forward: 1 })
    );
}

#[test]
fn only_a_backward_system_may_be_allowed_to_explode() {
    let (solver, values) = prepare(&vec![vec![(Now(0), 1.0), (Lag(0), -1.2), (Shock(0), -1.0)]]);
    assert_eq!(
        solver.clone().solve(&values),
        Err(SolveError::Explosive {
            unstable: 1,
            forward: 0
        })
    );
    assert_eq!(
        solver.allow_explosive().solve(&values).unwrap().transition[(0, 0)],
        1.2
    );
    let (solver, values) = prepare(&with_roots(1.2, 1.5));
    assert!(solver.allow_explosive().solve(&values).is_err());
}

#[test]
fn a_static_system_is_solved() {
    let path = responses(&vec![vec![(Now(0), 2.0), (Shock(0), -1.0)]], 1).unwrap();
    assert_eq!(path.as_slice(), [0.5, 0.0]);
}

#[test]
fn a_result_does_not_depend_on_earlier_solves() {
    let (mut solver, values) = prepare(&new_keynesian(1.5, 0.5, 0.7));
    let first = solver.solve(&values).unwrap().clone();
    assert!(
        solver
            .solve(&prepare(&new_keynesian(0.1, 0.5, 0.2)).1)
            .is_err()
    );
    solver
        .solve(&prepare(&new_keynesian(3.0, 0.9, 0.2)).1)
        .unwrap();
    assert_eq!(solver.solve(&values).unwrap(), &first);
}

#[test]
fn derivatives_by_every_entry_agree_with_differences() {
    let mut equations = new_keynesian(1.5, 0.6, 0.7);
    equations[1].push((Lag(1), -0.005));
    equations[0]
        .iter_mut()
        .for_each(|(_, value)| *value *= 300.0);
    let (mut solver, values) = prepare(&equations);
    let count = values.len();
    let (mut path, mut exact) = (Matrix::zeros(0, 0), Matrix::zeros(0, 0));
    let mut derivatives = Derivatives::default();
    solver
        .solve(&values)
        .unwrap()
        .responses(&[2.0], 6, &mut path);
    solver
        .differentiate(&Matrix::identity(count), &mut derivatives)
        .unwrap();
    derivatives.responses(
        solver.solution(),
        &[2.0],
        &Matrix::from_fn(1, count, |_, _| 0.5),
        &path,
        &mut exact,
    );
    for p in 0..count {
        let [up, down] = [1e-6, -1e-6].map(|step| {
            let mut moved = values.clone();
            moved[p] += step;
            solver
                .solve(&moved)
                .unwrap()
                .responses(&[2.0 + 0.5 * step], 6, &mut path);
            path.clone()
        });
        for (v, h) in (0..4).flat_map(|v| (0..7).map(move |h| (v, h))) {
            let difference = (up[(v, h)] - down[(v, h)]) / 2e-6;
            assert!((exact[(p * 4 + v, h)] - difference).abs() < 1e-6 * (1.0 + difference.abs()));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// Independent equations with known roots, hidden by a change of variables.
    #[test]
    fn the_verdict_follows_the_roots(
        roots in prop::collection::vec((-1.05..1.05_f64, 0.9..3.0_f64), 1..7),
        mixing in prop::collection::vec(-0.15..0.15_f64, 36),
    ) {
        let n = roots.len();
        let weight = |i: usize, v: usize| f64::from(i == v) + mixing[6 * i + v];
        let equations: Equations = roots.iter().enumerate().map(|(i, (a, b))| {
            let terms = |v| [(Lead(v), 1.0), (Now(v), -a - b), (Lag(v), a * b)].map(|(t, c)| (t, c * weight(i, v)));
            (0..n).flat_map(terms).chain([(Shock(0), 1.0)]).collect()
        }).collect();
        let outside = |&(a, b): &(f64, f64)| usize::from(a.abs() > STABLE_BELOW) + usize::from(b > STABLE_BELOW);
        let (unstable, forward) = (roots.iter().map(outside).sum(), n);
        match responses(&equations, 2) {
            Ok(path) => for (i, &(a, b)) in roots.iter().enumerate() {
                prop_assert_eq!(outside(&(a, b)), 1);
                let (small, large) = if a.abs() < b { (a, b) } else { (b, a) };
                let unmixed: f64 = (0..n).map(|v| weight(i, v) * path[(v, 2)]).sum();
                prop_assert!((unmixed - small * small / large).abs() < 1e-9);
            },
            Err(error) if unstable > n => prop_assert_eq!(error, SolveError::Explosive { unstable, forward }),
            Err(error) if unstable < n => prop_assert_eq!(error, SolveError::Indeterminate { unstable, forward }),
            Err(error) => {
                prop_assert!(roots.iter().any(|pair| outside(pair) != 1));
                prop_assert_eq!(error, SolveError::Rank { forward });
            }
        }
    }

    #[test]
    fn units_do_not_matter(exponents in prop::collection::vec(-5.0..5.0_f64, 8)) {
        let plain = new_keynesian(1.5, 0.6, 0.7);
        let unit = |i: usize| 10_f64.powf(exponents[i]);
        let rescaled: Equations = plain.iter().enumerate().map(|(i, terms)| {
            terms.iter().map(|&(term, value)| (term, value * unit(4 + i) * term.variable().map_or(1.0, unit))).collect()
        }).collect();
        let (expected, path) = (responses(&plain, 4).unwrap(), responses(&rescaled, 4).unwrap());
        for v in 0..4 {
            prop_assert!((path[(v, 4)] * unit(v) - expected[(v, 4)]).abs() < 1e-8);
        }
    }
}
