//! Exact derivatives of the solution, for all parameters from one elimination.
//!
//! Let `H = [F L]`, `K = A0 + A+ F S` and `R` the change in the residuals with `H` held. Then
//! `K dH + dX S H + R = 0`, where `dX = A+ dF` is small and solves a Stein equation.

use super::dense::{Dense, add_product, add_scaled};
use super::{Derivatives, SolveError, Solver, Term};
use numerics::Matrix;

#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    /// `-K^-1`, and its transpose, in which each equation's effect on `x` is contiguous.
    inverse: Dense,
    effects: Dense,
    residual: Vec<f64>,
    /// The entries of each equation.
    by_equation: Vec<Vec<usize>>,
    /// `dH`, with a row for each column of `H` and a column for each parameter and variable.
    policy: Dense,
    rule: Dense,
    expected: Dense,
    transposed: Dense,
}

impl Solver {
    /// Derivatives of the last solution. `slopes` holds those of the values: entries by parameters.
    ///
    /// # Errors
    /// If a slope is not finite, or the solution is too close to losing uniqueness to have derivatives.
    pub fn differentiate(
        &mut self,
        slopes: &Matrix,
        out: &mut Derivatives,
    ) -> Result<(), SolveError> {
        self.invert_impact()?;
        self.direct_effects(slopes)?;
        if self.system.structure.expectations() > 0 {
            self.add_expectation_effects(slopes.ncols())?;
        }

        let (s, scale) = (&self.system.structure, &self.system.column_scale);
        let stacked = s.variables * slopes.ncols();
        out.transition.reshape(stacked, s.states.len());
        out.impact.reshape(stacked, s.shocks);
        for input in 0..s.inputs() {
            let (target, column, unit) = match s.states.get(input) {
                Some(&state) => (&mut out.transition, input, 1.0 / scale[state]),
                None => (&mut out.impact, input - s.states.len(), 1.0),
            };
            let target = target.col_mut(column).chunks_exact_mut(s.variables);
            for (to, from) in
                target.zip(self.sensitivity.policy.row(input).chunks_exact(s.variables))
            {
                for ((to, from), scale) in to.iter_mut().zip(from).zip(scale) {
                    *to = from * scale * unit;
                }
            }
        }
        Ok(())
    }

    fn invert_impact(&mut self) -> Result<(), SolveError> {
        let Self {
            system,
            sensitivity: scratch,
            work,
            ..
        } = self;
        let n = system.structure.variables;
        system.expectations(&self.transition, &mut scratch.rule);
        system.assemble(&scratch.rule, n, work);
        for i in 0..n {
            work[(i, n + i)] = -1.0;
        }
        if !system.eliminate(work, &mut scratch.inverse) {
            return Err(SolveError::Singular);
        }
        scratch.effects.set_transpose(&scratch.inverse);
        Ok(())
    }

    /// `dH = -K^-1 R`. A parameter enters few equations, so `R` has few rows.
    fn direct_effects(&mut self, slopes: &Matrix) -> Result<(), SolveError> {
        let Self {
            system,
            sensitivity: scratch,
            ..
        } = self;
        let s = &system.structure;
        let n = s.variables;
        assert_eq!(
            slopes.nrows(),
            s.entries.len(),
            "one row of slopes for each entry"
        );
        if scratch.by_equation.is_empty() {
            scratch.by_equation.resize(n, Vec::new());
            for (i, entry) in s.entries.iter().enumerate() {
                scratch.by_equation[entry.equation].push(i);
            }
        }
        scratch.policy.set_zero(s.inputs(), n * slopes.ncols());
        scratch.residual.resize(s.inputs(), 0.0);
        for p in 0..slopes.ncols() {
            let slopes = slopes.col(p);
            for (equation, members) in scratch.by_equation.iter().enumerate() {
                if members.iter().all(|&i| slopes[i] == 0.0) {
                    continue;
                }
                scratch.residual.fill(0.0);
                for &i in members {
                    let slope = slopes[i] * system.scale_of(s.entries[i]);
                    if !slope.is_finite() {
                        return Err(SolveError::NotFinite { equation });
                    }
                    system.add_term(
                        s.entries[i].term,
                        slope,
                        &self.policy,
                        &self.next,
                        &mut scratch.residual,
                    );
                }
                for (input, &residual) in scratch
                    .residual
                    .iter()
                    .enumerate()
                    .filter(|(_, r)| **r != 0.0)
                {
                    add_scaled(
                        &mut scratch.policy.row_mut(input)[p * n..][..n],
                        residual,
                        scratch.effects.row(equation),
                    );
                }
            }
        }
        Ok(())
    }

    /// Solves for `dX` and adds `-K^-1 dX S H`, all in transposed form.
    fn add_expectation_effects(&mut self, parameters: usize) -> Result<(), SolveError> {
        let Self {
            system,
            sensitivity: scratch,
            stein,
            ..
        } = self;
        let s = &system.structure;
        let (n, states, expectations) = (s.variables, s.states.len(), s.expectations());
        scratch.rule.set_zero(states, parameters * expectations);
        for (entry, value) in system.terms() {
            if let Term::Lead(v) = entry.term {
                let targets = scratch.rule.data.chunks_exact_mut(expectations);
                for (to, from) in targets.zip(scratch.policy.data.chunks_exact(n)) {
                    to[s.expectation_of[entry.equation]] += value * from[v];
                }
            }
        }
        scratch.transposed.set_transpose(&self.state_policy);
        stein
            .left
            .set_block(&scratch.transposed, 0..states, 0..states);
        stein.right.set_transpose(&self.feedback);
        if !stein.solve(&mut scratch.rule) {
            return Err(SolveError::Rank {
                forward: s.forward_variables,
            });
        }
        scratch
            .expected
            .set_product(&scratch.transposed, &scratch.rule);
        scratch
            .transposed
            .set_block(&scratch.effects, s.forward_equations.iter().copied(), 0..n);
        let shape = [s.inputs() * parameters, expectations, n];
        add_product(
            &mut scratch.policy.data,
            &scratch.expected.data,
            &scratch.transposed.data,
            shape,
        );
        Ok(())
    }
}
