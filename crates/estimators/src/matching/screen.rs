//! Branch and bound over unions of groups, with `G` and `r` frozen at the full fit.
//!
//! `M(c) = [G r]' V[c,c]⁻¹ [G r]` gives `C = M_GG⁻¹` and `J = M_rr - M_rG C M_Gr` with no search.
//! Adding a response appends one row to the Cholesky factor of `V[c,c]` and one outer product to `M`.

use numerics::{Cholesky, Matrix, axpy, dot};

use super::criteria::log_det;
use super::search::{TIE, rows_of};
use super::weights::UNEXPLAINED_CUT;
use super::{Criterion, Fit, Problem};

/// How many of the best unions are handed back to be fitted exactly.
const FINALISTS: usize = 12;
/// `M_GG` is singular if other parameters explain all but this share of one's information.
const COLLINEAR: f64 = 1e-11;

/// The bit masks of the best unions of `groups`, each with `kept`.
pub(super) fn best_unions(
    problem: &Problem<'_>,
    full: &Fit,
    groups: &[Vec<usize>],
    kept: &[usize],
    criterion: &Criterion,
) -> Vec<u32> {
    let Some(covariance) = problem.target.covariance_of(&full.positions) else {
        return Vec::new();
    };
    let groups: Vec<Vec<usize>> = groups.iter().map(|group| rows_of(full, group)).collect();
    let mut screen = Screen {
        full,
        covariance,
        criterion,
        rows: Vec::new(),
        best: Vec::new(),
    };
    let width = full.jacobian.ncols() + 1;
    let moments = screen.extend(&Matrix::zeros(width, width), &rows_of(full, kept));
    screen.walk(&groups, 0, kept.len(), &moments, None);
    screen.best.into_iter().map(|(_, mask)| mask).collect()
}

struct Screen<'a> {
    full: &'a Fit,
    covariance: Matrix,
    criterion: &'a Criterion,
    /// The responses of the present branch that earlier ones do not explain.
    rows: Vec<Row>,
    /// Scores and masks, best first.
    best: Vec<(f64, u32)>,
}

struct Row {
    response: usize,
    /// Its row of the Cholesky factor `L`, ending with the diagonal.
    factor: Vec<f64>,
    /// Its row of `L⁻¹ [G r]`.
    white: Vec<f64>,
}

impl Screen<'_> {
    /// Decides on the last of the `undecided` groups. `reachable` is RIRSC's measure with them all.
    fn walk(
        &mut self,
        undecided: &[Vec<usize>],
        mask: u32,
        size: usize,
        moments: &Matrix,
        mut reachable: Option<f64>,
    ) {
        let Some((group, rest)) = undecided.split_last() else {
            if let Some(measure) = self.measure(moments) {
                self.record(measure + self.criterion.penalty(size), mask);
            }
            return;
        };
        let depth = self.rows.len();
        let bound = match self.criterion {
            // J cannot fall as responses are added.
            Criterion::Valid { .. } => {
                let most = size + undecided.iter().map(Vec::len).sum::<usize>();
                self.measure(moments).unwrap_or(0.0) + self.criterion.penalty(most)
            }
            // The log determinant cannot rise.
            Criterion::Relevant { .. } => {
                if reachable.is_none() {
                    let all = self.extend(moments, &undecided.concat());
                    self.rows.truncate(depth);
                    reachable = self.measure(&all);
                }
                let Some(measure) = reachable else { return };
                measure + self.criterion.penalty(size)
            }
        };
        if bound > self.threshold() {
            return;
        }
        let with_group = self.extend(moments, group);
        self.walk(
            rest,
            mask | 1 << rest.len(),
            size + group.len(),
            &with_group,
            reachable,
        );
        self.rows.truncate(depth);
        self.walk(rest, mask, size, moments, None);
    }

    /// Appends responses to the branch, and gives its new `M`.
    fn extend(&mut self, moments: &Matrix, responses: &[usize]) -> Matrix {
        let mut moments = moments.clone();
        for &response in responses {
            let column = self.covariance.col(response);
            let mut factor = Vec::with_capacity(self.rows.len() + 1);
            let mut white = self.full.jacobian.row(response);
            white.push(self.full.misfit[response]);
            for (i, row) in self.rows.iter().enumerate() {
                let entry = (column[row.response] - dot(&row.factor[..i], &factor)) / row.factor[i];
                factor.push(entry);
                axpy(-entry, &row.white, &mut white);
            }
            let unexplained = column[response] - dot(&factor, &factor);
            if unexplained > UNEXPLAINED_CUT * column[response] {
                let pivot = unexplained.sqrt();
                factor.push(pivot);
                white.iter_mut().for_each(|entry| *entry /= pivot);
                for (j, &entry) in white.iter().enumerate() {
                    axpy(entry, &white, moments.col_mut(j));
                }
                self.rows.push(Row {
                    response,
                    factor,
                    white,
                });
            }
        }
        moments
    }

    /// J or the log determinant; none if the parameters are not identified.
    fn measure(&self, moments: &Matrix) -> Option<f64> {
        let count = moments.nrows() - 1;
        let mut information = Cholesky::default();
        information
            .factor_with_tolerance(&moments.block(0..count, 0..count), COLLINEAR)
            .ok()?;
        match self.criterion {
            Criterion::Valid { .. } => {
                let score = &moments.col(count)[..count];
                let mut step = score.to_vec();
                information.solve_in_place(&mut step);
                Some(moments[(count, count)] - dot(score, &step))
            }
            Criterion::Relevant {
                interest,
                sample_size,
                ..
            } => log_det(&information.inverse(), interest, *sample_size),
        }
    }

    /// The score above which a union cannot be a finalist.
    fn threshold(&self) -> f64 {
        self.best
            .get(FINALISTS - 1)
            .map_or(f64::INFINITY, |(score, _)| score + TIE)
    }

    fn record(&mut self, score: f64, mask: u32) {
        let place = self.best.partition_point(|&(better, _)| better <= score);
        self.best.insert(place, (score, mask));
        let threshold = self.threshold();
        self.best.retain(|&(score, _)| score <= threshold);
    }
}
