//! The Blanchard-Kahn count: why a system has no unique stable solution.

use super::dense::Dense;
use super::doubling::eigenvalues;
use super::system::System;
use super::{STABLE_BELOW, SolveError, Term};

/// Arbitrary points at which a model is unlikely to have a root.
const SHIFTS: [f64; 3] = [-1.271, 1.913, -0.577];

/// Fails unless the system has exactly as many stable roots as states.
pub(super) fn count_roots(system: &System) -> Result<(), SolveError> {
    let stable = SHIFTS
        .iter()
        .find_map(|&shift| stable_roots(system, shift))
        .ok_or(SolveError::Singular)?;
    let states = system.structure.states.len();
    let forward = system.structure.forward_variables;
    let unstable = (states + forward).saturating_sub(stable);
    match stable.cmp(&states) {
        std::cmp::Ordering::Less => Err(SolveError::Explosive { unstable, forward }),
        std::cmp::Ordering::Greater => Err(SolveError::Indeterminate { unstable, forward }),
        std::cmp::Ordering::Equal => Ok(()),
    }
}

/// Counts the stable roots `r` of `(r A+ + A0 + A- / r) x = 0`; `None` if `shift` is a root.
///
/// On the states `s = S x / r` and the expectations `w = A+ x`, the numbers `1 / (r - shift)` are
/// the eigenvalues of an ordinary matrix, in which infinite roots become harmless zeros.
fn stable_roots(system: &System, shift: f64) -> Option<usize> {
    let s = &system.structure;
    let (n, states) = (s.variables, s.states.len());
    let size = states + s.expectations();
    let [mut work, mut x, mut w, mut operator] = <[Dense; 4]>::default();
    work.set_zero(n, n + size);
    for (entry, value) in system.terms() {
        let row = work.row_mut(entry.equation);
        match entry.term {
            Term::Lead(v) => row[s.position[v]] += value * shift,
            Term::Now(v) => row[s.position[v]] += value,
            Term::Lag(v) => {
                row[s.position[v]] += value / shift;
                row[n + s.state_of[v]] += value / shift;
            }
            Term::Shock(_) => {}
        }
    }
    for (i, &equation) in s.forward_equations.iter().enumerate() {
        work[(equation, n + states + i)] = -1.0;
    }
    if !system.eliminate(&mut work, &mut x) {
        return None;
    }
    system.expectations(&x, &mut w);

    operator.set_block(&x, s.states.iter().copied(), 0..size);
    for i in 0..states {
        operator[(i, i)] -= 1.0;
    }
    operator.scale(1.0 / shift);
    operator.data.extend_from_slice(&w.data);
    operator.reshape(size, size);

    let is_stable = |&&(re, im): &&(f64, f64)| {
        (shift * re + 1.0).hypot(shift * im) < STABLE_BELOW * re.hypot(im)
    };
    Some(eigenvalues(&operator)?.iter().filter(is_stable).count())
}
