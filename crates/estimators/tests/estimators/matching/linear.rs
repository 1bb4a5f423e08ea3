//! Problems with answers in closed form, or by brute force.

use estimators::matching::*;
use numerics::optimize::Bounds;
use numerics::{Matrix, Seed};

use super::{assert_close, problem};

/// Responses given by a function of the parameters and the position.
struct Formula<F>(F, Vec<usize>);

fn model<F: Fn(&[f64], usize) -> f64>(formula: F) -> Formula<F> {
    Formula(formula, Vec::new())
}

impl<F: Fn(&[f64], usize) -> f64> Predictor for Formula<F> {
    fn focus(&mut self, positions: &[usize]) {
        self.1 = positions.to_vec();
    }

    fn responses(&mut self, theta: &[f64], out: &mut [f64]) -> bool {
        out.iter_mut()
            .zip(&self.1)
            .for_each(|(response, &i)| *response = self.0(theta, i));
        true
    }
}

#[test]
fn the_pruned_search_picks_what_brute_force_picks() {
    let mut choices = std::collections::BTreeSet::new();
    for case in 0..40 {
        let mut stream = Seed::from_u64(3).stream(case);
        let (size, count) = (12, 1 + case as usize % 3);
        let slopes = Matrix::from_fn(size, count, |i, _| stream.normal() / (1 + i % 4) as f64);
        let root = Matrix::from_fn(size, 2 * size, |_, _| 0.05 * stream.normal());
        let covariance = root.mul_t(&root);
        let values: Vec<f64> = (0..size)
            .map(|i| stream.normal() * if i % 5 == 0 { 1.0 } else { 0.2 })
            .collect();
        let (start, bounds) = (vec![1.0; count], Bounds::unbounded(count));
        let problem = problem(
            Target::new(&values, &covariance),
            &Weighting::Optimal,
            &start,
            &bounds,
        );
        let mut model = model(|theta, i| numerics::dot(&slopes.row(i), theta));
        let (full, cache) = (
            problem
                .fit(&mut model, &(0..size).collect::<Vec<_>>())
                .unwrap(),
            FitCache::default(),
        );
        let mut search = Search {
            problem: &problem,
            model: &mut model,
            full: &full,
            cache: &cache,
        };

        let groups: Vec<Vec<usize>> = (0..9)
            .map(|i| if i < 2 { vec![i, 9 + i] } else { vec![i] })
            .collect();
        let kept = if case % 2 == 0 { vec![11] } else { Vec::new() };
        let relevant = Criterion::Relevant {
            charge: 0.2,
            interest: vec![0],
            sample_size: 100,
        };
        for criterion in [Criterion::Valid { reward: 2.0 }, relevant] {
            let mut run = |method| {
                let space = Space::Unions {
                    groups: groups.clone(),
                    kept: kept.clone(),
                    method: Some(method),
                };
                search.run(&space, &criterion).unwrap()
            };
            let (brute, pruned, greedy) = (
                run(SearchMethod::Exhaustive),
                run(SearchMethod::Pruned),
                run(SearchMethod::Greedy),
            );
            assert_eq!(pruned.best().members, brute.best().members, "case {case}");
            assert!(pruned.candidates.len() < brute.candidates.len() / 4);
            assert!(
                kept.iter()
                    .all(|position| pruned.best().fit.positions.contains(position))
            );
            let everything = brute.candidates.last().unwrap().criterion;
            assert!(
                (brute.best().criterion - 1e-6..=everything).contains(&greedy.best().criterion)
            );
            choices.insert(brute.best().members.clone());
        }
    }
    assert!(choices.len() > 40, "the cases should differ");
}

#[test]
fn an_unidentified_combination_is_named_and_spoils_no_other_error() {
    let (values, covariance, bounds) = (
        [1.0, 2.0, 3.0, 5.0],
        Matrix::identity(4),
        Bounds::unbounded(4),
    );
    let problem = problem(
        Target::new(&values, &covariance),
        &Weighting::Identity,
        &[0.0; 4],
        &bounds,
    );
    let mut model = model(|theta, i| {
        if i < 2 {
            theta[0] + 2.0 * theta[2]
        } else {
            theta[1]
        }
    });
    let fit = problem.fit(&mut model, &[0, 1, 2, 3]).unwrap();
    let mut named: Vec<_> = fit
        .unidentified
        .iter()
        .map(|combination| combination.terms.clone())
        .collect();
    named.sort_by_key(Vec::len);
    assert_eq!(named[0], [(3, 1.0)]);
    assert_eq!(
        (named[1].len(), named[1][0], named[1][1].0),
        (2, (0, 1.0), 2)
    );
    let errors = fit.std_errors();
    assert_close(
        &[named[1][1].1, errors[1]],
        &[-0.5, 0.5_f64.sqrt()],
        1e-8,
        "direction and error",
    );
    assert!(errors[0].is_nan() && errors[2].is_nan() && errors[3].is_nan());
    assert_eq!(problem.j_test(&fit).unwrap().degrees_of_freedom, 2);
}

#[test]
fn a_fit_that_never_moves_has_not_converged() {
    let (values, covariance, bounds) = ([1.0, 2.0], Matrix::identity(2), Bounds::unbounded(1));
    let problem = problem(
        Target::new(&values, &covariance),
        &Weighting::Identity,
        &[0.0],
        &bounds,
    );
    assert!(
        !problem
            .fit(&mut model(|theta, _| theta[0] * theta[0]), &[0, 1])
            .unwrap()
            .converged()
    );
    assert!(
        problem
            .fit(&mut model(|theta, _| theta[0]), &[0, 1])
            .unwrap()
            .converged()
    );
}

#[test]
fn multistart_finds_both_valleys() {
    let (values, covariance) = ([4.0, 0.2], Matrix::identity(2));
    let bounds = Bounds {
        lower: vec![-3.0],
        upper: vec![3.0],
    };
    let problem = problem(
        Target::new(&values, &covariance),
        &Weighting::Identity,
        &[-1.0],
        &bounds,
    );
    let mut model = model(|theta, i| [theta[0] * theta[0], 0.1 * theta[0]][i]);
    let fit = problem.fit(&mut model, &[0, 1]).unwrap();
    let minima = problem
        .multistart(&mut model, &fit, 12, Seed::from_u64(1))
        .unwrap();
    let places: Vec<f64> = minima.iter().map(|end| end.minimum.x[0]).collect();
    assert_close(&places, &[2.0, -2.0], 1e-2, "minima");
    assert_eq!(minima.iter().map(|end| end.starts).sum::<usize>(), 13);
}

#[test]
fn a_linear_models_profile_is_the_parabola_of_its_standard_error() {
    let (values, covariance, bounds) = (
        [1.0, 2.5, 2.9],
        Matrix::from_diagonal(&[1.0, 2.0, 0.5]),
        Bounds::unbounded(2),
    );
    let problem = problem(
        Target::new(&values, &covariance),
        &Weighting::Optimal,
        &[0.0; 2],
        &bounds,
    );
    let mut model = model(|theta, i| theta[0] + theta[1] * i as f64);
    let fit = problem.fit(&mut model, &[0, 1, 2]).unwrap();
    let profile = problem.profile(&mut model, &fit, 1, 3).unwrap();
    let rises: Vec<f64> = profile
        .iter()
        .map(|point| point.distance - fit.minimum.cost)
        .collect();
    assert_close(
        &rises,
        &[9.0, 4.0, 1.0, 0.0, 1.0, 4.0, 9.0],
        1e-7,
        "profile",
    );
}

#[test]
fn given_weights_and_an_inflated_covariance_give_the_closed_forms() {
    let (values, covariance, bounds) = ([1.0, 3.0], Matrix::identity(2), Bounds::unbounded(1));
    let fit = |weights: [[f64; 2]; 2]| {
        let target = Target {
            inflation: 1.5,
            ..Target::new(&values, &covariance)
        };
        let weighting = Weighting::Given(Matrix::from_rows(&weights));
        problem(target, &weighting, &[0.0], &bounds).fit(&mut model(|theta, _| theta[0]), &[0, 1])
    };
    // The weights of the mean are the column sums, 3 and 1, over their total.
    let mean = fit([[4.0, -1.0], [-1.0, 2.0]]).unwrap();
    assert_close(
        &[mean.minimum.x[0], mean.covariance[(0, 0)]],
        &[1.5, 1.5 * 10.0 / 16.0],
        1e-7,
        "mean",
    );
    assert_eq!(
        fit([[1.0, 2.0], [2.0, 1.0]]),
        Err(MatchError::IndefiniteWeights)
    );
}
