//! Standard errors and the test of the overidentifying restrictions.

use numerics::distributions::chi_square_sf;
use numerics::{Matrix, dot};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Combination;
use super::diagnostics::invert_information;
use super::weights::Weights;

/// The formula for the covariance of the estimates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum StandardErrors {
    /// `(G'WG)⁻¹ G'W V W G (G'WG)⁻¹`, valid for any weights.
    Sandwich,
    /// `(G'WG)⁻¹`, valid when `W` is an inverse of `V`.
    Efficient,
}

/// `min over δ of (r - Gδ)' V⁺ (r - Gδ)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct JTest {
    /// The statistic.
    pub statistic: f64,
    /// The rank of `V`.
    pub rank: usize,
    /// That rank less the number of identified parameters.
    pub degrees_of_freedom: usize,
}

impl JTest {
    /// The chi-square upper tail; none when the model is exactly identified.
    pub fn p_value(&self) -> Option<f64> {
        let degrees = self.degrees_of_freedom;
        (degrees > 0).then(|| chi_square_sf(self.statistic, degrees as f64))
    }
}

/// The covariance of the estimates, with NaN for those that enter an unidentified combination.
pub(super) fn parameter_covariance(
    errors: StandardErrors,
    weights: &Weights,
    jacobian: &Matrix,
    of_responses: Option<&Matrix>,
) -> (Matrix, Vec<Combination>) {
    let count = jacobian.ncols();
    let unknown = || Matrix::from_fn(count, count, |_, _| f64::NAN);
    let Some((bread, unidentified)) = invert_information(&weights.whiten(jacobian)) else {
        return (unknown(), Vec::new());
    };
    let mut covariance = match (errors, of_responses) {
        (StandardErrors::Efficient, _) => bread,
        (StandardErrors::Sandwich, None) => unknown(),
        (StandardErrors::Sandwich, Some(of_responses)) => {
            let influence = &weights.times(jacobian) * &bread;
            influence.transpose().sandwich(of_responses)
        }
    };
    for &(i, _) in unidentified
        .iter()
        .flat_map(|combination| &combination.terms)
    {
        for j in 0..count {
            covariance[(i, j)] = f64::NAN;
            covariance[(j, i)] = f64::NAN;
        }
    }
    (covariance, unidentified)
}

/// The test, given an inverse of `V`.
pub(super) fn j_test(inverse: &Weights, misfit: &[f64], jacobian: &Matrix) -> Option<JTest> {
    let slopes = inverse.whiten(jacobian);
    let misfit = inverse.whiten(&Matrix::from_column(misfit));
    let (bread, unidentified) = invert_information(&slopes)?;
    let step = &bread * &slopes.t_mul(&misfit);
    let left = &misfit - &(&slopes * &step);
    let (rank, identified) = (slopes.nrows(), slopes.ncols() - unidentified.len());
    Some(JTest {
        statistic: dot(left.as_slice(), left.as_slice()),
        rank,
        degrees_of_freedom: rank.checked_sub(identified)?,
    })
}
