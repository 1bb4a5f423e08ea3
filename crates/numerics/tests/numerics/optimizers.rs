use numerics::optimize::*;
use numerics::{Matrix, Seed};

use crate::assert_close;

/// Residuals from a closure, with the default difference Jacobian.
struct Problem<F>(usize, F);

impl<F: FnMut(&[f64]) -> Option<Vec<f64>>> Residuals for Problem<F> {
    fn count(&self) -> usize {
        self.0
    }

    fn residuals(&mut self, x: &[f64], out: &mut [f64]) -> bool {
        self.1(x)
            .map(|values| out.copy_from_slice(&values))
            .is_some()
    }
}

fn rosenbrock(x: &[f64]) -> Option<Vec<f64>> {
    Some(vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]])
}

fn fit(
    count: usize,
    residuals: impl FnMut(&[f64]) -> Option<Vec<f64>>,
    start: &[f64],
    bounds: &Bounds,
) -> Minimum {
    LevenbergMarquardt::default().least_squares(&mut Problem(count, residuals), start, bounds)
}

#[test]
fn finds_the_foot_of_the_valley_in_any_units() {
    for unit in [1.0, 1e6] {
        let found = fit(
            2,
            |x| rosenbrock(&[x[0], x[1] / unit]),
            &[-1.2, unit],
            &Bounds::unbounded(2),
        );
        assert!(found.converged() && found.iterations < 40, "{found:?}");
        assert_close(&[found.x[0], found.x[1] / unit], &[1.0, 1.0], 1e-6);
    }
}

#[test]
fn both_minimisers_stop_exactly_on_a_binding_bound() {
    let bounds = Bounds {
        lower: vec![-2.0; 2],
        upper: vec![0.5, 2.0],
    };
    let mut cost = |x: &[f64]| rosenbrock(x).map(|r| numerics::dot(&r, &r));
    for found in [
        fit(2, rosenbrock, &[-1.2, 1.0], &bounds),
        NelderMead::default().minimize(&mut cost, &[-1.2, 1.0], &bounds),
    ] {
        assert!(found.converged(), "{found:?}");
        assert_eq!(found.on_bound, [true, false]);
        assert_close(&found.x, &[0.5, 0.25], 1e-5);
    }
}

#[test]
fn bounded_linear_fits_satisfy_the_kuhn_tucker_conditions() {
    let mut stream = Seed::from_u64(5).stream(0);
    let bounds = Bounds {
        lower: vec![-0.3; 6],
        upper: vec![0.3; 6],
    };
    for _ in 0..300 {
        let common: Vec<f64> = (0..9).map(|_| 2.0 * stream.normal()).collect();
        let a = Matrix::from_fn(9, 6, |i, _| common[i] + stream.normal());
        let b: Vec<f64> = (0..9).map(|_| 3.0 * stream.normal()).collect();
        let misfit = |x: &[f64]| {
            a.mul_vec(x)
                .iter()
                .zip(&b)
                .map(|(fitted, b)| fitted - b)
                .collect::<Vec<_>>()
        };
        let found = fit(9, |x| Some(misfit(x)), &[0.0; 6], &bounds);
        assert!(found.converged(), "{found:?}");
        for (i, slope) in a.t_mul_vec(&misfit(&found.x)).into_iter().enumerate() {
            assert!(
                slope.abs() < 1e-4 || found.on_bound[i] && slope * found.x[i] < 0.0,
                "{found:?}"
            );
        }
    }
}

#[test]
fn failures_are_not_convergence() {
    let free = Bounds::unbounded(1);
    let fenced = |x: &[f64]| (x[0] <= 1.0).then(|| vec![x[0] - 3.0]);
    assert_eq!(fit(1, fenced, &[2.0], &free).stop, Stop::InfeasibleStart);
    assert_eq!(fit(1, fenced, &[1.0], &free).stop, Stop::Blocked);
    let moved = fit(1, fenced, &[0.0], &free);
    assert_eq!(moved.stop, Stop::Blocked);
    assert_close(&moved.x, &[1.0], 1e-5);
    let mut cost = |x: &[f64]| fenced(x).map(|r| r[0] * r[0]);
    assert_eq!(
        NelderMead::default()
            .minimize(&mut cost, &[0.0], &free)
            .stop,
        Stop::Blocked
    );

    let hasty = LevenbergMarquardt {
        max_iterations: 2,
        ..Default::default()
    };
    let found = hasty.least_squares(
        &mut Problem(2, rosenbrock),
        &[-1.2, 1.0],
        &Bounds::unbounded(2),
    );
    assert_eq!((found.stop, found.iterations), (Stop::IterationLimit, 2));
}

#[test]
fn idle_parameters_and_flat_minima_converge() {
    let idle = fit(
        2,
        |x| Some(vec![x[0] - 1.0, x[0] - 3.0]),
        &[0.0, 7.0],
        &Bounds::unbounded(2),
    );
    assert!(idle.converged());
    assert_close(&idle.x, &[2.0, 7.0], 1e-6);
    let flat = fit(
        1,
        |x| Some(vec![x[0] * x[0] + 1.0]),
        &[0.7],
        &Bounds::unbounded(1),
    );
    assert!(flat.converged(), "{flat:?}");
    assert_close(&flat.x, &[0.0], 1e-4);
}

/// Minus the log likelihood of a normal sample in its mean and standard deviation.
struct Normal(Vec<f64>);

impl Objective for Normal {
    fn cost(&mut self, x: &[f64]) -> Option<f64> {
        (x[1] > 0.0).then(|| {
            self.0
                .iter()
                .map(|y| x[1].ln() + 0.5 * ((y - x[0]) / x[1]).powi(2))
                .sum()
        })
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], curvature: &mut Matrix) -> bool {
        let scores = self.0.iter().map(|y| (y - x[0]) / x[1]);
        gradient[0] = -scores.clone().sum::<f64>() / x[1];
        gradient[1] = scores.map(|z| 1.0 - z * z).sum::<f64>() / x[1];
        let information = self.0.len() as f64 / x[1].powi(2);
        *curvature = Matrix::from_diagonal(&[information, 2.0 * information]);
        true
    }
}

#[test]
fn scoring_maximises_a_likelihood() {
    let mut sample = Normal(vec![2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0]);
    let found =
        LevenbergMarquardt::default().minimize(&mut sample, &[0.0, 1.0], &Bounds::unbounded(2));
    assert!(found.converged());
    assert_close(&found.x, &[5.0, 2.0], 1e-5);
    let second = hessian(&mut |x| sample.cost(x), &[4.0, 2.0], &[1e-4; 2]).unwrap();
    assert_close(second.as_slice(), &[2.0, 2.0, 2.0, 5.5], 1e-5);
}

#[test]
fn differences_keep_inside_the_bounds() {
    let bounds = Bounds {
        lower: vec![0.0; 2],
        upper: vec![1.0, 5.0],
    };
    let mut function = |x: &[f64], out: &mut [f64]| {
        assert!(x[0] <= 1.0);
        out[0] = x[0].exp() * x[1];
        true
    };
    let (e, mut jacobian) = (1.0_f64.exp(), Matrix::default());
    for scheme in [Differences::FORWARD, Differences::CENTRAL] {
        assert!(scheme.jacobian(
            &mut function,
            &[1.0, 2.0],
            &[2.0 * e],
            &bounds,
            &mut jacobian
        ));
        assert_close(jacobian.as_slice(), &[2.0 * e, e], 1e-4);
    }
}

#[test]
fn newton_finds_a_root_or_says_that_it_did_not() {
    let circle = |x: &[f64]| Some(vec![x[0] * x[0] + x[1] * x[1] - 2.0, x[0].ln() - x[1].ln()]);
    let root = Newton::default().solve(&mut Problem(2, circle), &[9.0, 0.1]);
    assert_eq!(root.stop, Stop::Converged);
    assert_close(&root.x, &[1.0, 1.0], 1e-11);
    let none = Newton::default().solve(
        &mut Problem(1, |x: &[f64]| Some(vec![x[0] * x[0] + 1.0])),
        &[0.3],
    );
    assert_ne!(none.stop, Stop::Converged);
}
