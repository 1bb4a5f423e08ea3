//! The matrix product in each lane, where nearly all of a bootstrap's time goes.

use pulp::{Simd, WithSimd};

use super::pack::Pack;

/// A matrix within a slice: entry `(i, j)` is `entries[i * stride + j]`. Rows may overlap.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, S: Simd> {
    pub entries: &'a [Pack<S>],
    pub stride: usize,
    pub count: usize,
}

/// Writes the inner product of the first `depth` entries of row `i` of `a` and row `j` of `b` to
/// `out[i * strides[0] + j * strides[1]]`.
#[inline(always)]
pub(super) fn row_products<S: Simd>(
    simd: S,
    [a, b]: [Rows<'_, S>; 2],
    depth: usize,
    out: &mut [Pack<S>],
    strides: [usize; 2],
) {
    // Entering the instruction set again makes this one function, not a copy at each call.
    simd.vectorize(Product {
        simd,
        a,
        b,
        depth,
        out,
        strides,
    });
}

struct Product<'a, S: Simd> {
    simd: S,
    a: Rows<'a, S>,
    b: Rows<'a, S>,
    depth: usize,
    out: &'a mut [Pack<S>],
    strides: [usize; 2],
}

impl<S: Simd> WithSimd for Product<'_, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<Same: Simd>(mut self, _: Same) {
        let mut i = 0;
        while i < self.a.count {
            i += match self.a.count - i {
                1 => self.band::<1>(i),
                2 | 4 => self.band::<2>(i),
                _ => self.band::<3>(i),
            };
        }
    }
}

impl<S: Simd> Product<'_, S> {
    #[inline(always)]
    fn band<const M: usize>(&mut self, i: usize) -> usize {
        let mut j = 0;
        while j < self.b.count {
            j += match self.b.count - j {
                1 => self.tile::<M, 1>(i, j),
                2 => self.tile::<M, 2>(i, j),
                3 | 5 | 6 => self.tile::<M, 3>(i, j),
                _ => self.tile::<M, 4>(i, j),
            };
        }
        M
    }

    /// `M` by `N` sums that stay in registers.
    #[inline(always)]
    fn tile<const M: usize, const N: usize>(&mut self, i: usize, j: usize) -> usize {
        let depth = self.depth;
        let a = self.a.take::<M>(i, depth);
        let b = self.b.take::<N>(j, depth);
        let mut sums = [[Pack::splat(self.simd, 0.0); N]; M];
        for k in 0..depth {
            for (column, b) in b.iter().enumerate() {
                for (sums, a) in sums.iter_mut().zip(a) {
                    sums[column] = sums[column].plus_product(a[k], b[k]);
                }
            }
        }
        for (row, sums) in (i..).zip(sums) {
            for (column, sum) in (j..).zip(sums) {
                self.out[row * self.strides[0] + column * self.strides[1]] = sum;
            }
        }
        N
    }
}

impl<'a, S: Simd> Rows<'a, S> {
    #[inline(always)]
    pub fn new(entries: &'a [Pack<S>], stride: usize, count: usize) -> Self {
        Self {
            entries,
            stride,
            count,
        }
    }

    #[inline(always)]
    fn take<const N: usize>(&self, first: usize, length: usize) -> [&'a [Pack<S>]; N] {
        let mut rows = [&self.entries[..0]; N];
        for (i, row) in (first..).zip(&mut rows) {
            *row = &self.entries[i * self.stride..][..length];
        }
        rows
    }
}
