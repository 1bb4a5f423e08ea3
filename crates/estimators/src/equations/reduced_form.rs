//! Solves equations together with a VAR for the variables that have none.

use dsge::solver::{Entry, SolveError, Solver, Term};
use numerics::Matrix;

use super::System;
use super::system::{Affine, Regressor};

/// The model in first-order form. Its variables are `w`, the lags of `w` up to `lags - 1`, and
/// then the expected leads of `w` up to one short of the longest.
pub(super) struct ReducedForm {
    solver: Solver,
    coefficients: Vec<Affine>,
    size: usize,
    lags: usize,
}

impl ReducedForm {
    /// Row `v` of `var` holds the coefficients of variable `v` on `w(-1)`, .., `w(-lags)`.
    pub fn new(system: &System, var: &Matrix) -> Self {
        let (size, states) = var.shape();
        let total = states + size * system.longest_lead().saturating_sub(1);
        let dated = |variable: usize, shift: isize| match shift {
            ..0 => Term::Lag((shift.unsigned_abs() - 1) * size + variable),
            0 => Term::Now(variable),
            1 => Term::Lead(variable),
            _ => Term::Lead(states + (shift.unsigned_abs() - 2) * size + variable),
        };
        let known = |constant| Affine {
            constant,
            slopes: vec![0.0; system.free.len()],
        };
        let (mut entries, mut coefficients) = (Vec::new(), Vec::new());
        for equation in 0..total {
            let mut add = |term, coefficient| {
                entries.push(Entry { equation, term });
                coefficients.push(coefficient);
            };
            add(Term::Now(equation), known(-1.0));
            if equation >= states {
                let lead = (equation - states) / size + 1;
                add(dated(equation % size, lead.cast_signed()), known(1.0));
            } else if equation >= size {
                add(Term::Lag(equation - size), known(1.0));
            } else if let Some(own) = system
                .equations
                .iter()
                .find(|own| own.explained == equation)
            {
                for term in &own.terms {
                    if let Regressor::Variable { variable, shift } = term.regressor {
                        add(dated(variable, shift), term.coefficient.clone());
                    }
                }
            } else {
                (0..states).for_each(|state| add(Term::Lag(state), known(var[(equation, state)])));
            }
        }
        Self {
            solver: Solver::new(total, 0, &entries),
            coefficients,
            size,
            lags: states / size,
        }
    }

    /// The coefficients of `w` on its lags in the unique stable solution, laid out like the VAR's.
    pub fn solve(&mut self, free: &[f64]) -> Result<Matrix, SolveError> {
        let values: Vec<f64> = self.coefficients.iter().map(|each| each.at(free)).collect();
        let solution = self.solver.solve(&values)?;
        let mut form = Matrix::zeros(self.size, self.size * self.lags);
        for (column, &state) in solution.transition.columns().zip(&solution.states) {
            form.col_mut(state).copy_from_slice(&column[..self.size]);
        }
        Ok(form)
    }
}
