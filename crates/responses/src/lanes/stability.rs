//! Whether a VAR is stable, at a small share of the cost of its eigenvalues.
//!
//! Square the companion matrix `C` again and again. A power whose norm is below 1 proves that all
//! roots lie inside the unit circle, and one whose trace exceeds its order proves that one does not.

use pulp::Simd;

use super::Sizes;
use super::grid::{Grid, dot};
use super::pack::Pack;
use super::product::{Rows, row_products};

/// A root that this many squarings cannot place is within rounding of the unit circle.
const SQUARINGS: usize = 45;

pub(super) struct Stability<S: Simd> {
    simd: S,
    sizes: Sizes,
    /// The transpose of `[A_1 ... A_p]`.
    lags: Grid<S>,
    power: Grid<S>,
    transposed: Grid<S>,
    last_rows: Vec<Pack<S>>,
    /// For each lane, whether its VAR is known to be stable or known not to be.
    pub verdicts: Vec<Option<bool>>,
}

impl<S: Simd> Stability<S> {
    #[inline(always)]
    pub fn new(simd: S, sizes: Sizes) -> Self {
        let size = sizes.n * sizes.p;
        Self {
            simd,
            sizes,
            lags: Grid::zeros(simd, size, sizes.n),
            power: Grid::zeros(simd, size, size),
            transposed: Grid::zeros(simd, size, size),
            last_rows: vec![Pack::splat(simd, 0.0); sizes.n * size],
            verdicts: vec![Some(true); S::F64_LANES],
        }
    }

    #[inline(always)]
    pub fn test(&mut self, coefficients: &Grid<S>) {
        let (Sizes { n, p, d, .. }, size) = (self.sizes, self.power.width);
        if p == 0 {
            return;
        }
        for i in 0..n {
            for j in 0..size {
                self.lags[(j, i)] = coefficients[(i, d + j)];
                self.power[(size - n + i, j)] = coefficients[(i, d + j)];
            }
        }
        self.verdicts.fill(None);
        for _ in 0..SQUARINGS {
            self.complete_power();
            if self.judge() {
                return;
            }
            self.square_last_rows();
        }
    }

    /// In a power of `C`, each block of `n` rows is the block below it times `C`.
    #[inline(always)]
    fn complete_power(&mut self) {
        let (n, size) = (self.sizes.n, self.power.width);
        let lags = Rows::new(&self.lags.entries, n, size);
        for block in (1..self.sizes.p).rev() {
            let (above, below) = self.power.entries.split_at_mut(block * n * size);
            let above = &mut above[(block - 1) * n * size..];
            row_products(
                self.simd,
                [Rows::new(below, size, n), lags],
                n,
                above,
                [size, 1],
            );
            for (new, old) in above.chunks_exact_mut(size).zip(below.chunks_exact(size)) {
                for (new, &old) in new.iter_mut().zip(&old[n..]) {
                    *new = *new + old;
                }
            }
        }
    }

    #[inline(always)]
    fn square_last_rows(&mut self) {
        let (n, size) = (self.sizes.n, self.power.width);
        for i in 0..size {
            for (j, &entry) in self.power.row(i).iter().enumerate() {
                self.transposed[(j, i)] = entry;
            }
        }
        let last = &mut self.power.entries[(size - n) * size..];
        self.last_rows.copy_from_slice(last);
        let rows = Rows::new(&self.last_rows, size, n);
        let columns = Rows::new(&self.transposed.entries, size, size);
        row_products(self.simd, [rows, columns], size, last, [size, 1]);
    }

    /// Records what this power proves, and says whether every lane is settled.
    #[inline(always)]
    fn judge(&mut self) -> bool {
        let size = self.power.width;
        let (mut squares, mut trace) = (Pack::splat(self.simd, 0.0), Pack::splat(self.simd, 0.0));
        for i in 0..size {
            squares = squares + dot(self.simd, self.power.row(i), self.power.row(i));
            trace = trace + self.power[(i, i)];
        }
        let trace = trace.abs();
        for (lane, verdict) in self.verdicts.iter_mut().enumerate() {
            let (squares, trace) = (squares.lane(lane), trace.lane(lane));
            if verdict.is_none() && (squares < 1.0 || trace > size as f64 || !squares.is_finite()) {
                *verdict = Some(squares < 1.0);
            }
        }
        self.verdicts.iter().all(Option::is_some)
    }
}
