//! Choosing the lags of the variables and of the shock together.

use std::ops::RangeInclusive;

use numerics::{Cholesky, Matrix};

use super::Orders;
use super::design::{Design, lags, terms};
use crate::{Error, LagCriterion};

/// A term is explained exactly when no more than this share of its sum of squares is left.
const EXACT: f64 = 1e-10;

/// The longest order tried by default for `equations` variables: the cube root of the rows, but 1
/// for a system on fewer than 50.
pub(super) fn default_longest(equations: usize, rows: usize) -> usize {
    match equations > 1 && rows < 50 {
        true => 1,
        false => (2..)
            .take_while(|order| order * order * order <= rows)
            .last()
            .unwrap_or(1),
    }
}

/// A search over `1..=longest` lags of the `system` and these lags of the shock in column 0.
pub(super) struct Search<'a> {
    pub system: &'a [usize],
    pub criterion: LagCriterion,
    pub longest: usize,
    pub shock_lags: RangeInclusive<usize>,
}

impl Search<'_> {
    /// The best orders on the rows that the longest leave; on a tie, the fewer lags of the system
    /// and then of the shock. If none can be scored, the smallest, whose fit will say why.
    pub fn best(&self, data: &Matrix) -> Result<Orders, Error> {
        let (s, shock_terms) = (self.system.len(), self.shock_lags.end() + 1);
        let mut regressors = terms(&[0], lags(0, shock_terms - 1));
        regressors.extend(terms(self.system, lags(1, self.longest)));
        let design = Design::new(regressors, terms(self.system, [0]), data.nrows());
        let (rows, fewest) = (design.dates.len(), *self.shock_lags.start());
        if rows < s + fewest + 2 {
            design.check_rows(data.nrows(), 0)?;
        }
        let centred = design.centred(data, None);
        let mut rest = centred.t_mul(&centred);
        let totals = rest.diagonal();
        let mut best = (
            f64::INFINITY,
            Orders {
                lags: 1,
                shock_lags: fewest,
            },
        );
        let mut noisy = None;
        let (mut swept, mut cholesky) = (Matrix::default(), Cholesky::default());
        for q in 0..shock_terms {
            if !sweep(&mut rest, q, &totals) {
                break;
            }
            if q < fewest {
                continue;
            }
            swept.copy_from(&rest);
            for p in 1..=self.longest {
                let mut block = shock_terms + (p - 1) * s..shock_terms + p * s;
                let coefficients = s * p + q + 2;
                if rows < coefficients + s || !block.all(|j| sweep(&mut swept, j, &totals)) {
                    break;
                }
                // An equation that the shock explains exactly would decide the determinant alone.
                let is_noisy = |&i: &usize| swept[(i, i)] > EXACT * totals[i];
                let all = design.regressors..totals.len();
                let noisy = noisy.get_or_insert_with(|| all.filter(is_noisy).collect::<Vec<_>>());
                if cholesky.factor(&swept.select(noisy, noisy)).is_err() {
                    continue;
                }
                let score =
                    cholesky.log_det() + self.criterion.penalty(noisy.len(), coefficients, rows);
                if score < best.0 || (score == best.0 && p < best.1.lags) {
                    best = (
                        score,
                        Orders {
                            lags: p,
                            shock_lags: q,
                        },
                    );
                }
            }
        }
        Ok(best.1)
    }
}

/// Projects term `j` out of the later ones, in the lower triangle of their cross-products. Fails
/// if the terms swept before have explained it.
fn sweep(moments: &mut Matrix, j: usize, totals: &[f64]) -> bool {
    let (size, pivot) = (moments.nrows(), moments[(j, j)]);
    if pivot.is_nan() || pivot <= EXACT * totals[j] {
        return false;
    }
    let (done, later) = moments.as_mut_slice().split_at_mut((j + 1) * size);
    let (source, scale) = (&done[j * size..], pivot.recip());
    numerics::vectorized(
        #[inline(always)]
        || {
            for (i, column) in (j + 1..).zip(later.chunks_exact_mut(size)) {
                let share = source[i] * scale;
                for (entry, value) in column[i..].iter_mut().zip(&source[i..]) {
                    *entry -= share * value;
                }
            }
        },
    );
    true
}
