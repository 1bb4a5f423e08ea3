//! Fits and searches on one sample of Watson's model, against `reference/watson_sample.json`.

use dsge::{Dependents, Model, Workspace};
use estimators::matching::*;
use numerics::Matrix;
use numerics::optimize::{Bounds, Differences};
use responses::Layout;
use serde_json::Value;

use super::{assert_close, numbers, observe, problem, read, reference, strings};

pub const TRUTH: [f64; 3] = [0.35, 0.5, 0.95];
const INTEREST: [usize; 2] = [0, 2];
const PENALTIES: [(&str, Penalty); 6] = [
    ("AIC", Penalty::Aic),
    ("SIC", Penalty::Sic),
    ("HQC", Penalty::Hqc),
    ("SIC_root", Penalty::SicRoot),
    ("HQC_half", Penalty::HqcHalf),
    ("HQC_root", Penalty::HqcRoot),
];

pub struct Watson {
    pub workspace: Workspace,
    pub binding: Binding,
    pub bounds: Bounds,
    answers: Value,
}

/// The reference lists only the one estimated impact, which is the second of our four.
fn position(index: usize) -> usize {
    if index == 0 { 1 } else { index + 3 }
}

pub fn up_to(horizon: usize) -> Vec<usize> {
    (0..=4 * horizon).map(position).collect()
}

/// Responses and their covariance, with zeros for the fixed impacts.
fn spread(responses: &Value, covariance: &Value) -> (Vec<f64>, Matrix) {
    let (responses, covariance) = (numbers(responses), numbers(covariance));
    let count = responses.len();
    let (mut values, mut matrix) = (vec![0.0; count + 3], Matrix::zeros(count + 3, count + 3));
    for i in 0..count {
        values[position(i)] = responses[i];
        (0..count).for_each(|j| matrix[(position(i), position(j))] = covariance[i * count + j]);
    }
    (values, matrix)
}

impl Watson {
    pub fn new() -> Self {
        let model = Model::from_text(&read("papers/hinr/watson.mod")).unwrap();
        let workspace = model
            .compile(&["alpha_y", "gamma_1", "rho_l"], Dependents::Frozen)
            .unwrap();
        let binding = Binding {
            layout: Layout {
                shocks: strings(&["eta", "nu"]),
                variables: strings(&["x", "l"]),
                horizon: 12,
            },
            impulses: (0..2)
                .map(|shock| {
                    Some(Impulse {
                        shock,
                        delay: 0,
                        size: Size::Unit,
                    })
                })
                .collect(),
            outputs: vec![Some(0), Some(1)],
            observation: observe(&model, &[], &["x", "l"]),
        };
        let answers = reference("watson_sample.json");
        assert_eq!(numbers(&answers["theta_true"]), TRUTH);
        Self {
            workspace: workspace.allow_explosive(),
            binding,
            bounds: Bounds::unbounded(3),
            answers,
        }
    }

    pub fn model(&self) -> Structural<'_> {
        Structural::new(self.workspace.clone(), &self.binding)
    }

    fn sample(&self, covariance: &str) -> (Vec<f64>, Matrix) {
        spread(
            &self.answers["responses"],
            &self.answers["covariance"][covariance],
        )
    }
}

#[test]
fn the_models_responses_and_jacobian_are_the_references() {
    let watson = Watson::new();
    let (mut model, mut responses, mut jacobian) =
        (watson.model(), vec![0.0; 49], Matrix::default());
    model.focus(&up_to(12));
    assert!(model.responses(&TRUTH, &mut responses));
    assert!(model.jacobian(&TRUTH, &responses, &watson.bounds, &mut jacobian));
    assert_close(
        &responses,
        &numbers(&watson.answers["model_responses"]),
        1e-9,
        "g",
    );
    assert_close(
        jacobian.transpose().as_slice(),
        &numbers(&watson.answers["model_jacobian"]),
        1e-9,
        "G",
    );
}

#[test]
fn derivatives_hold_under_every_shock_size_and_a_delay() {
    let text = read("papers/hinr/watson.mod");
    let model = Model::from_text(&text).unwrap();
    let workspace = model
        .compile(&["alpha_y", "rho_l", "stderr e_nu"], Dependents::Frozen)
        .unwrap();
    let (theta, bounds) = ([0.3, 0.9, 2.0], Bounds::unbounded(3));
    let mut impacts = Vec::new();
    for (size, delay) in [
        (Size::StandardDeviation, 0),
        (Size::Unit, 0),
        (Size::UnitImpact(0), 0),
        (Size::Unit, 1),
    ] {
        let impulses = vec![
            None,
            Some(Impulse {
                shock: 1,
                delay,
                size,
            }),
        ];
        let binding = Binding {
            impulses,
            ..Watson::new().binding
        };
        let mut model = Structural::new(workspace.clone(), &binding);
        model.focus(&[1, 3, 5, 7, 11]);
        let (mut at, mut exact, mut rough) = ([0.0; 5], Matrix::default(), Matrix::default());
        assert!(
            model.responses(&theta, &mut at) && model.jacobian(&theta, &at, &bounds, &mut exact)
        );
        Differences::CENTRAL.jacobian(
            &mut |x, out| model.responses(x, out),
            &theta,
            &at,
            &bounds,
            &mut rough,
        );
        assert_close(exact.as_slice(), rough.as_slice(), 1e-7, "G");
        impacts.push(at[1]);
    }
    assert_close(
        &impacts,
        &[2.0, 1.0, -1.0 / 0.3, 0.9 - 2.0 * 0.3 * 0.5],
        1e-12,
        "hours",
    );
}

#[test]
fn condition_numbers_are_the_references() {
    let watson = Watson::new();
    let (_, covariance) = watson.sample("bootstrap");
    let of = |h| {
        Spectrum::of(&covariance.select(&up_to(h), &up_to(h)))
            .unwrap()
            .condition_number
    };
    let ours: Vec<f64> = (1..=12).map(of).collect();
    assert_close(
        &ours,
        &numbers(&watson.answers["condition_numbers"]),
        1e-4,
        "condition",
    );
}

#[test]
fn every_weighting_at_every_horizon_is_the_references() {
    let watson = Watson::new();
    let mut checked = 0;
    for (source, by_weighting) in watson.answers["fits"].as_object().unwrap() {
        let (values, covariance) = watson.sample(source);
        for (name, by_horizon) in by_weighting.as_object().unwrap() {
            let weighting = match name.as_str() {
                "identity" => Weighting::Identity,
                "diagonal" => Weighting::Diagonal,
                "optimal" => Weighting::Optimal,
                "generalized_inverse" => Weighting::GeneralizedInverse,
                _ => Weighting::Tikhonov(log_grid(1e-9, 1.0, 40)),
            };
            let problem = problem(
                Target::new(&values, &covariance),
                &weighting,
                &TRUTH,
                &watson.bounds,
            );
            for expected in by_horizon.as_array().unwrap() {
                check_fit(
                    &watson,
                    &problem,
                    expected,
                    &format!("{source} {name} h={}", expected["h"]),
                );
                checked += 1;
            }
        }
    }
    assert_eq!(checked, 96);
}

fn check_fit(watson: &Watson, problem: &Problem<'_>, expected: &Value, what: &str) {
    let positions = up_to(expected["h"].as_u64().unwrap() as usize);
    let fit = problem.fit(&mut watson.model(), &positions).unwrap();
    let efficient = Problem {
        errors: StandardErrors::Efficient,
        ..problem.clone()
    };
    let efficient = efficient.fit(&mut watson.model(), &positions).unwrap();
    let test = problem.j_test(&fit).unwrap();
    let check = |key: &str, ours: &[f64], tolerance| {
        assert_close(
            ours,
            &numbers(&expected[key]),
            tolerance,
            &format!("{what} {key}"),
        );
    };
    assert!(fit.converged(), "{what}");
    if let Some(alpha) = &fit.alpha {
        check("grid_scores", &alpha.scores, 1e-4);
        check("grid_index", &[alpha.chosen as f64], 0.0);
        check("alpha", &[alpha.value()], 1e-14);
    }
    check("theta", &fit.minimum.x, 1e-5);
    check("se_sandwich", &fit.std_errors(), 1e-5);
    check("se_efficient", &efficient.std_errors(), 1e-5);
    check("objective", &[fit.minimum.cost], 1e-4);
    check("objective", &[fit.contributions.iter().sum()], 1e-4);
    check("j", &[test.statistic], 1e-4);
    check("j_df", &[test.degrees_of_freedom as f64], 0.0);
    check("j_p_value", &[test.p_value().unwrap()], 1e-4);
    check(
        "log_det_interest",
        &[log_det(&fit.covariance, &INTEREST, 200).unwrap()],
        1e-4,
    );
    check(
        "log_det_all",
        &[log_det(&fit.covariance, &[0, 1, 2], 200).unwrap()],
        1e-4,
    );
}

#[test]
fn optimal_weights_refuse_the_delta_covariance_and_the_sequential_inverse_drops_the_excess() {
    let watson = Watson::new();
    let (values, covariance) = watson.sample("delta");
    let fit = |weighting: &Weighting, horizon| {
        let problem = problem(
            Target::new(&values, &covariance),
            weighting,
            &TRUTH,
            &watson.bounds,
        );
        problem.fit(&mut watson.model(), &up_to(horizon))
    };
    assert_eq!(
        fit(&Weighting::Optimal, 12),
        Err(MatchError::Singular { rank: 13, size: 49 })
    );
    let (sequential, optimal) = (
        fit(&Weighting::SequentialInverse, 4).unwrap(),
        fit(&Weighting::Optimal, 3).unwrap(),
    );
    assert_close(&sequential.minimum.x, &optimal.minimum.x, 1e-7, "theta");
}

#[test]
fn the_three_searches_are_the_references() {
    let watson = Watson::new();
    let (values, covariance) = watson.sample("bootstrap");
    let problem = problem(
        Target::new(&values, &covariance),
        &Weighting::Optimal,
        &TRUTH,
        &watson.bounds,
    );
    let (mut model, cache) = (watson.model(), FitCache::default());
    let full = problem.fit(&mut model, &up_to(12)).unwrap();
    let mut search = Search {
        problem: &problem,
        model: &mut model,
        full: &full,
        cache: &cache,
    };
    for name in ["horizon_search", "pair_search", "subset_search"] {
        let expected = &watson.answers[name];
        let group = |group| {
            numbers(group)
                .iter()
                .map(|&i| position(i as usize))
                .collect()
        };
        let space = match expected["groups"].as_array() {
            Some(groups) => Space::Unions {
                groups: groups.iter().map(group).collect(),
                kept: vec![],
                method: None,
            },
            None => Space::Listed((1..=12).map(up_to).collect()),
        };
        let label = |candidate: &Candidate| match space {
            Space::Listed(_) => candidate.members[0] as f64 + 1.0,
            Space::Unions { .. } => candidate.members.iter().map(|&i| f64::from(1 << i)).sum(),
        };
        for (key, measure) in [("virsc", "j"), ("rirsc", "log_det_interest")] {
            for (penalty, answer) in expected[key].as_object().unwrap() {
                let rate = PENALTIES
                    .iter()
                    .find(|(known, _)| known == penalty)
                    .unwrap()
                    .1
                    .at(200);
                let criterion = match key {
                    "virsc" => Criterion::Valid { reward: rate },
                    _ => Criterion::Relevant {
                        charge: rate / 200_f64.sqrt(),
                        interest: INTEREST.to_vec(),
                        sample_size: 200,
                    },
                };
                let found = search.run(&space, &criterion).unwrap();
                let check = |expected: &Value, of: &dyn Fn(&Candidate) -> Vec<f64>, tolerance| {
                    let ours: Vec<f64> = found.candidates.iter().flat_map(of).collect();
                    assert_close(
                        &ours,
                        &numbers(expected),
                        tolerance,
                        &format!("{name} {key} {penalty}"),
                    );
                };
                check(&expected["candidates"], &|c| vec![label(c)], 0.0);
                check(
                    &expected["size"],
                    &|c| vec![c.fit.positions.len() as f64],
                    0.0,
                );
                check(&expected[measure], &|c| vec![c.measure], 1e-4);
                check(&answer["values"], &|c| vec![c.criterion], 1e-4);
                if let Some(theta) = expected.get("theta") {
                    check(theta, &|c| c.fit.minimum.x.clone(), 1e-5);
                }
                assert_eq!(
                    Some(label(found.best())),
                    answer["chosen"].as_f64(),
                    "{name} {key} {penalty}"
                );
            }
        }
    }
}

#[test]
fn the_fit_to_local_projections_is_the_references() {
    let watson = Watson::new();
    let expected = &watson.answers["local_projection"];
    let (values, covariance) = spread(&expected["responses"], &expected["covariance"]);
    let problem = problem(
        Target::new(&values, &covariance),
        &Weighting::Optimal,
        &TRUTH,
        &watson.bounds,
    );
    let fit = problem.fit(&mut watson.model(), &up_to(4)).unwrap();
    assert_close(&fit.minimum.x, &numbers(&expected["theta"]), 1e-5, "theta");
    assert_close(
        &fit.std_errors(),
        &numbers(&expected["se_efficient"]),
        1e-5,
        "errors",
    );
    assert_close(
        &[fit.minimum.cost],
        &numbers(&expected["objective"]),
        1e-4,
        "objective",
    );
}
