//! Iterations that double their horizon at each step, and so converge quadratically.

use super::dense::{Dense, add_product};
use numerics::Matrix;

/// Roots that 2^48 periods do not tell apart are equal.
const MOST_DOUBLINGS: usize = 48;
/// A step this small leaves an error of about its square.
const LAST_STEP: f64 = 1e-9;

/// The two-point problem `s = E s(-1) + Y z(+1)`, `z = X s(-1) + G z(+1)`.
///
/// Joining two such periods gives a problem of the same form, and repeating that takes `X` to the
/// rule `z = X s(-1)` on which the smallest roots lie (the structure-preserving doubling algorithm).
#[derive(Clone, Debug, Default)]
pub(super) struct Doubling {
    pub e: Dense,
    pub y: Dense,
    pub x: Dense,
    pub g: Dense,
    scratch: [Dense; 6],
    swaps: Vec<usize>,
}

impl Doubling {
    /// Leaves the rule in `x`; false if the iteration breaks down or does not settle.
    #[must_use]
    pub fn converge(&mut self) -> bool {
        let Self {
            e,
            y,
            x,
            g,
            scratch: [w, gw, xe, ey, eyw, step],
            swaps,
        } = self;
        for _ in 0..MOST_DOUBLINGS {
            w.set_product(x, y);
            w.scale(-1.0);
            for i in 0..w.rows() {
                w[(i, i)] += 1.0;
            }
            if !w.invert(swaps) {
                return false;
            }
            gw.set_product(g, w);
            xe.set_product(x, e);
            step.set_product(gw, xe);
            x.add(step);
            let size = x.norm();
            if !size.is_finite() || step.norm() <= LAST_STEP * size {
                return size.is_finite();
            }
            ey.set_product(e, y);
            eyw.set_product(ey, w);
            y.add_product(eyw, g);
            e.square(step);
            e.add_product(eyw, xe);
            step.set_product(gw, g);
            std::mem::swap(g, step);
        }
        false
    }
}

/// The equation `X = C + left X right`, for several `C` at once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stein {
    pub left: Dense,
    pub right: Dense,
    scratch: [Dense; 2],
}

impl Stein {
    /// Replaces `[C_1 C_2 ..]` by `[X_1 X_2 ..]`, and spoils `left` and `right`.
    /// False unless the product of their spectral radii is below one.
    #[must_use]
    pub fn solve(&mut self, x: &mut Dense) -> bool {
        let Self {
            left,
            right,
            scratch: [left_x, square],
        } = self;
        let size = right.rows();
        if x.data.is_empty() {
            return true;
        }
        for _ in 0..MOST_DOUBLINGS {
            left_x.set_product(left, x);
            let stacked = [x.data.len() / size, size, size];
            add_product(&mut x.data, &left_x.data, &right.data, stacked);
            let step = left.norm() * right.norm();
            if step <= 10.0 * LAST_STEP || !step.is_finite() {
                return step.is_finite();
            }
            left.square(square);
            right.square(square);
        }
        false
    }
}

/// Tests where a matrix's eigenvalues lie, mostly without computing them.
#[derive(Clone, Debug, Default)]
pub(crate) struct RootTest {
    power: Dense,
    scratch: Dense,
}

impl RootTest {
    /// Whether every eigenvalue of `a` has a modulus below `radius`.
    ///
    /// A power of `a / radius` with a norm below one proves it. Without that proof, which rounding
    /// denies to repeated roots near the circle, the eigenvalues decide.
    pub fn all_within(&mut self, a: &Dense, radius: f64) -> bool {
        self.power.set(a);
        self.power.scale(1.0 / radius);
        for _ in 0..26 {
            match self.power.norm() {
                norm if norm < 0.9 => return true,
                norm if norm < 1e30 => self.power.square(&mut self.scratch),
                _ => break,
            }
        }
        eigenvalues(a).is_some_and(|roots| roots.iter().all(|(re, im)| re.hypot(*im) < radius))
    }
}

/// Real and imaginary parts; `None` if they cannot be computed.
pub(crate) fn eigenvalues(a: &Dense) -> Option<Vec<(f64, f64)>> {
    if a.rows() == 0 {
        return Some(Vec::new());
    }
    if !a.norm().is_finite() {
        return None;
    }
    let roots =
        numerics::eigenvalues(&Matrix::from_fn(a.rows(), a.cols(), |i, j| a[(i, j)])).ok()?;
    Some(roots.iter().map(|root| (root.re, root.im)).collect())
}
