//! A system of equations that is linear in its variables and affine in its parameters.

use numerics::{Matrix, dot};

/// What a coefficient multiplies. Variables are numbered as in [`System::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Regressor {
    /// A lag (`shift < 0`), a current value or an expected lead.
    Variable { variable: usize, shift: isize },
    /// The variable's one-step forecast error, `lag` periods ago.
    Innovation { variable: usize, lag: usize },
}

/// `constant + slopes' φ`, for the free parameters `φ`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Affine {
    pub constant: f64,
    pub slopes: Vec<f64>,
}

impl Affine {
    pub fn at(&self, free: &[f64]) -> f64 {
        self.constant + dot(&self.slopes, free)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Term {
    pub regressor: Regressor,
    pub coefficient: Affine,
}

/// `explained = Σ terms + a constant + an error`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Equation {
    pub explained: usize,
    pub terms: Vec<Term>,
}

/// Equations read from text by [`System::parse`].
///
/// Each constraint is solved for one parameter, so the estimators see only the *free* ones.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    pub(super) variables: Vec<String>,
    pub(super) parameters: Vec<String>,
    /// The positions in `parameters` of those that no constraint determines.
    pub(super) free: Vec<usize>,
    /// Each of `parameters` in terms of the free ones.
    pub(super) definitions: Vec<Affine>,
    pub(super) equations: Vec<Equation>,
}

impl System {
    /// The variables, in the order in which estimators expect the columns of the data.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The parameters, in order of first appearance.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.equations.iter().flat_map(|equation| &equation.terms)
    }

    fn shifts(&self) -> impl Iterator<Item = isize> {
        self.terms().filter_map(|term| match term.regressor {
            Regressor::Variable { shift, .. } => Some(shift),
            Regressor::Innovation { .. } => None,
        })
    }

    pub(super) fn longest_lead(&self) -> usize {
        self.shifts().fold(0, isize::max).unsigned_abs()
    }

    pub(super) fn longest_lag(&self) -> usize {
        self.shifts().fold(0, isize::min).unsigned_abs()
    }

    /// A regressor as the user writes it.
    pub(super) fn label(&self, regressor: Regressor) -> String {
        match regressor {
            Regressor::Variable { variable, shift } => self.dated(variable, shift),
            Regressor::Innovation { variable, lag } => {
                format!("innovation({})", self.dated(variable, -lag.cast_signed()))
            }
        }
    }

    pub(super) fn dated(&self, variable: usize, shift: isize) -> String {
        let name = formula::quote(&self.variables[variable]);
        match shift {
            0 => name,
            _ => format!("{name}({shift:+})"),
        }
    }

    /// A free parameter with the terms that it multiplies, for messages.
    pub(super) fn describe(&self, free: usize) -> String {
        let terms: Vec<String> = self
            .terms()
            .filter(|term| term.coefficient.slopes[free] != 0.0)
            .map(|term| self.label(term.regressor))
            .collect();
        let name = &self.parameters[self.free[free]];
        match terms.as_slice() {
            [] => format!("`{name}`"),
            _ => format!("`{name}` on {}", terms.join(" and ")),
        }
    }

    /// Every parameter, given the free ones.
    pub(super) fn expand(&self, free: &[f64]) -> Vec<f64> {
        self.definitions.iter().map(|each| each.at(free)).collect()
    }

    /// The free parameters among `values` of them all.
    pub(super) fn free_values(&self, values: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&free| values[free]).collect()
    }

    /// The covariance of every parameter, given that of the free ones.
    pub(super) fn expand_covariance(&self, covariance: &Matrix) -> Matrix {
        let slopes = |row: usize, column: usize| self.definitions[row].slopes[column];
        Matrix::from_fn(self.parameters.len(), self.free.len(), slopes).sandwich(covariance)
    }
}
