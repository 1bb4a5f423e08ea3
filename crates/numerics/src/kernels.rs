//! Vector loops, compiled for several instruction sets and chosen at run time.

use pulp::{Arch, Simd, WithSimd};

/// Runs `work` with the widest vectors and the fused multiply-add that the processor has.
///
/// Only code that is inlined gains, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// The inner product of two vectors of equal length.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let (x, x_tail) = S::as_simd_f64s(self.0);
            let (y, y_tail) = S::as_simd_f64s(self.1);
            let ((x_fours, x_rest), (y_fours, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
            // Four running sums hide the latency of the multiply-add.
            let mut sums = [simd.splat_f64s(0.0); 4];
            for (x, y) in x_fours.iter().zip(y_fours) {
                for lane in 0..4 {
                    sums[lane] = simd.mul_add_e_f64s(x[lane], y[lane], sums[lane]);
                }
            }
            for (&x, &y) in x_rest.iter().zip(y_rest) {
                sums[0] = simd.mul_add_e_f64s(x, y, sums[0]);
            }
            let mut total = simd.reduce_sum_f64s(simd.add_f64s(
                simd.add_f64s(sums[0], sums[1]),
                simd.add_f64s(sums[2], sums[3]),
            ));
            for (x, y) in x_tail.iter().zip(y_tail) {
                total += x * y;
            }
            total
        }
    }
    assert_eq!(x.len(), y.len(), "lengths differ");
    Arch::new().dispatch(Dot(x, y))
}

/// The Euclidean length.
pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// `y += factor * x`, for vectors of equal length.
pub fn axpy(factor: f64, x: &[f64], y: &mut [f64]) {
    struct Axpy<'a>(f64, &'a [f64], &'a mut [f64]);
    impl WithSimd for Axpy<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            add_multiple(simd, self.0, self.1, self.2);
        }
    }
    assert_eq!(x.len(), y.len(), "lengths differ");
    Arch::new().dispatch(Axpy(factor, x, y));
}

/// [`axpy`] for callers that have already chosen the instruction set.
#[inline(always)]
pub(crate) fn add_multiple<S: Simd>(simd: S, factor: f64, x: &[f64], y: &mut [f64]) {
    let (x, x_tail) = S::as_simd_f64s(x);
    let (y, y_tail) = S::as_mut_simd_f64s(y);
    let factors = simd.splat_f64s(factor);
    for (y, &x) in y.iter_mut().zip(x) {
        *y = simd.mul_add_e_f64s(factors, x, *y);
    }
    for (y, x) in y_tail.iter_mut().zip(x_tail) {
        *y += factor * x;
    }
}
