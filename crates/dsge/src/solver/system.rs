//! The system with its current values, balanced, and the sparse elimination that solves it for `x`.

use super::dense::{Dense, add_scaled};
use super::structure::Structure;
use super::{Entry, SolveError, Term};

/// After balancing, a smaller pivot than this is rounding error.
const SMALLEST_PIVOT: f64 = 1e-13;

/// Equation `i` is multiplied by `row_scale[i]`; variable `v` is `column_scale[v]` times its scaled self.
#[derive(Clone, Debug)]
pub(super) struct System {
    pub structure: Structure,
    pub values: Vec<f64>,
    pub row_scale: Vec<f64>,
    pub column_scale: Vec<f64>,
}

impl System {
    pub fn new(structure: Structure) -> Self {
        Self {
            values: vec![0.0; structure.entries.len()],
            row_scale: vec![1.0; structure.variables],
            column_scale: vec![1.0; structure.variables],
            structure,
        }
    }

    /// Takes new values, scaled by powers of two so that each row's and column's largest is near one.
    pub fn load(&mut self, values: &[f64]) -> Result<(), SolveError> {
        let entries = &self.structure.entries;
        assert_eq!(values.len(), entries.len(), "one value for each entry");
        self.row_scale.fill(0.0);
        for (entry, value) in entries.iter().zip(values) {
            if !value.is_finite() {
                return Err(SolveError::NotFinite {
                    equation: entry.equation,
                });
            }
            if entry.term.variable().is_some() {
                raise(&mut self.row_scale[entry.equation], *value);
            }
        }
        self.row_scale
            .iter_mut()
            .for_each(|largest| *largest = inverse_power_of_two(*largest));
        self.column_scale.fill(0.0);
        for (entry, value) in entries.iter().zip(values) {
            if let Some(v) = entry.term.variable() {
                raise(
                    &mut self.column_scale[v],
                    value * self.row_scale[entry.equation],
                );
            }
        }
        self.column_scale
            .iter_mut()
            .for_each(|largest| *largest = inverse_power_of_two(*largest));
        for (i, &entry) in entries.iter().enumerate() {
            self.values[i] = values[i] * self.scale_of(entry);
        }
        Ok(())
    }

    pub fn scale_of(&self, entry: Entry) -> f64 {
        self.row_scale[entry.equation] * entry.term.variable().map_or(1.0, |v| self.column_scale[v])
    }

    pub fn terms(&self) -> impl Iterator<Item = (Entry, f64)> {
        self.structure
            .entries
            .iter()
            .copied()
            .zip(self.values.iter().copied())
    }

    /// `out = A+ x`, in the forward equations only; `x` has a row for each variable.
    pub fn expectations(&self, x: &Dense, out: &mut Dense) {
        out.set_zero(self.structure.expectations(), x.cols());
        for (entry, value) in self.terms() {
            if let Term::Lead(v) = entry.term {
                add_scaled(
                    out.row_mut(self.structure.expectation_of[entry.equation]),
                    value,
                    x.row(v),
                );
            }
        }
    }

    /// Starts `[K | extra columns]`, where `K = A0 + rule S` is what multiplies `x` once the
    /// expectations are replaced by `rule` times the first states.
    pub fn assemble(&self, rule: &Dense, extra: usize, work: &mut Dense) {
        let s = &self.structure;
        work.set_zero(s.variables, s.variables + extra);
        for (entry, value) in self.terms() {
            if let Term::Now(v) = entry.term {
                work[(entry.equation, s.position[v])] += value;
            }
        }
        for (i, &equation) in s.forward_equations.iter().enumerate() {
            for (&state, value) in s.states.iter().zip(rule.row(i)) {
                work[(equation, s.position[state])] += value;
            }
        }
    }

    /// Gives `x = out (s(-1), e, z)`, where `z` is what the expectations add to `rule s`.
    /// False if the equations do not then determine `x`.
    #[must_use]
    pub fn reduce(&self, rule: &Dense, work: &mut Dense, out: &mut Dense) -> bool {
        let s = &self.structure;
        self.assemble(rule, s.inputs() + s.expectations(), work);
        for (entry, value) in self.terms() {
            match entry.term {
                Term::Lag(v) => work[(entry.equation, s.variables + s.state_of[v])] -= value,
                Term::Shock(e) => work[(entry.equation, s.variables + s.states.len() + e)] -= value,
                Term::Now(_) | Term::Lead(_) => {}
            }
        }
        for (i, &equation) in s.forward_equations.iter().enumerate() {
            work[(equation, s.variables + s.inputs() + i)] = -1.0;
        }
        self.eliminate(work, out)
    }

    /// Solves `[K | R]` for `out = K^-1 R`, with a row for each variable; false if `K` is singular.
    #[must_use]
    pub fn eliminate(&self, work: &mut Dense, out: &mut Dense) -> bool {
        let regular = numerics::vectorized(
            #[inline(always)]
            || gaussian_elimination(work),
        );
        out.set_block(
            work,
            self.structure.position.iter().copied(),
            work.rows()..work.cols(),
        );
        regular
    }

    /// Adds one term's part of its equation's residual, as a function of `(s(-1), e)`, when `x`
    /// follows `policy` and so `x(+1)` is expected to follow `next`.
    #[inline(always)]
    pub fn add_term(
        &self,
        term: Term,
        value: f64,
        policy: &Dense,
        next: &Dense,
        residual: &mut [f64],
    ) {
        match term {
            Term::Lead(v) => add_scaled(residual, value, next.row(v)),
            Term::Now(v) => add_scaled(residual, value, policy.row(v)),
            Term::Lag(v) => residual[self.structure.state_of[v]] += value,
            Term::Shock(e) => residual[self.structure.states.len() + e] += value,
        }
    }
}

fn raise(largest: &mut f64, value: f64) {
    if value.abs() > *largest {
        *largest = value.abs();
    }
}

/// The power of two that brings `x` into `[1, 2)`: scaling by it is exact.
fn inverse_power_of_two(x: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if x.is_normal() {
        1.0 / f64::from_bits(x.to_bits() & EXPONENT)
    } else {
        1.0
    }
}

/// Elimination with row pivoting that skips zeros, of which a model's equations mostly consist.
#[inline(always)]
fn gaussian_elimination(work: &mut Dense) -> bool {
    let size = work.rows();
    for j in 0..size {
        let (best, magnitude) = work.pivot(j);
        if magnitude < SMALLEST_PIVOT || !magnitude.is_finite() {
            return false;
        }
        work.swap_rows(j, best);
        let reciprocal = 1.0 / work[(j, j)];
        work.row_mut(j)[j..]
            .iter_mut()
            .for_each(|x| *x *= reciprocal);
        for i in j + 1..size {
            let factor = work[(i, j)];
            if factor != 0.0 {
                let (row, pivot_row) = work.row_pair(i, j);
                add_scaled(&mut row[j..], -factor, &pivot_row[j..]);
            }
        }
    }
    for i in (0..size).rev() {
        for j in i + 1..size {
            let factor = work[(i, j)];
            if factor != 0.0 {
                let (row, solved) = work.row_pair(i, j);
                add_scaled(&mut row[size..], -factor, &solved[size..]);
            }
        }
    }
    true
}
