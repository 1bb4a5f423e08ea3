//! Indirect inference on Watson's model.

use estimators::matching::{Histories, Indirect, Target, Weighting};
use numerics::{Matrix, Seed};
use responses::{Deterministic, Divisor, Identification, Var, VarForm};

use super::watson::{TRUTH, Watson, up_to};
use super::{assert_close, problem, strings};

#[test]
fn indirect_inference_recovers_the_truth_from_the_shocks_that_made_the_data() {
    let watson = Watson::new();
    let mut shocks = Matrix::zeros(2, 250);
    Seed::from_u64(1)
        .stream(0)
        .fill_normal(shocks.as_mut_slice());
    // The data come from the printed equations, not from the solver.
    let ([a, g, rho], mut x, mut l) = (TRUTH, vec![0.0; 3], vec![0.0; 3]);
    for (t, shock) in (3..).zip(shocks.columns()) {
        let own =
            (rho - a * g) * l[t - 1] + a * g * (1.0 + rho) * l[t - 2] - a * g * rho * l[t - 3];
        l.push(g * x[t - 1] - rho * g * x[t - 2] + own + shock[1]);
        x.push(-a * (l[t] - l[t - 1]) + shock[0]);
    }
    // One lag is too few, so that matching the theoretical responses is biased.
    let variables = strings(&["x", "l"]);
    let selection = responses::Selection::all(&variables, 12);
    let form = VarForm {
        variables,
        lags: 1,
        deterministic: Deterministic::Constant,
        divisor: Divisor::DegreesOfFreedom,
    };
    let var = Var::fit(form, Matrix::from_columns(&[&x[53..], &l[53..]])).unwrap();
    let estimated = var
        .responses(Identification::UnitUpper, &selection, None)
        .unwrap();

    let covariance = Matrix::identity(52);
    let problem = problem(
        Target::new(&estimated.values, &covariance),
        &Weighting::Optimal,
        &[0.2, 0.3, 0.8],
        &watson.bounds,
    );
    let (recipe, histories) = (
        estimated.recipe.as_ref().unwrap(),
        Histories {
            draws: vec![shocks],
            burn_in: 50,
        },
    );
    let mut model = Indirect::new(
        watson.workspace.clone(),
        &watson.binding.observation,
        recipe,
        histories,
    );
    let fit = problem.fit(&mut model, &up_to(4)).unwrap();
    assert_close(&fit.minimum.x, &TRUTH, 1e-7, "theta");
    assert!(fit.converged() && problem.j_test(&fit).unwrap().statistic < 1e-12);
    let direct = problem.fit(&mut watson.model(), &up_to(4)).unwrap();
    assert!(
        direct
            .minimum
            .x
            .iter()
            .zip(TRUTH)
            .any(|(ours, truth)| (ours - truth).abs() > 0.05)
    );
}
