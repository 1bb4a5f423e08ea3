//! A model compiled to flat programs, with all the memory that solving it takes.

mod chains;
mod compile;
mod linearize;
mod shocks;
mod values;

use std::sync::Arc;

use numerics::Matrix;

use crate::error::{FileNames, Location, ModelError, Warning};
use crate::graph::{Program, Slopes};
use crate::model::Origin;
use crate::solver::{Derivatives, Solution, SolveError, Solver};
use crate::steady::SteadyState;
use crate::syntax::{Declared, Parsed};
use shocks::Shocks;

/// What becomes of a parameter that is computed, outside the model block, from one that is estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Dependents {
    /// It keeps its calibrated value, as in Dynare.
    #[default]
    Frozen,
    /// It is computed again.
    Follow,
}

/// Why a model has no solution at some parameter values. [`Workspace::explain`] adds names and lines.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    /// The linear system has no unique stable solution.
    #[error(transparent)]
    Solver(#[from] SolveError),
    /// The static equations do not hold at the best point found, or at that of `steady_state_model`.
    #[error("no steady state: equation {} is left with a residual of {residual:.3e}", equation + 1)]
    SteadyState {
        /// The worst one, counted from zero.
        equation: usize,
        /// Its left side less its right.
        residual: f64,
    },
    /// A variable's steady state is not a number, or under `loglinear` is not positive.
    #[error("the steady state of variable {} is {level}", variable + 1)]
    Level {
        /// Counted from zero.
        variable: usize,
        /// Its steady state.
        level: f64,
    },
    /// No shocks have these variances and correlations.
    #[error("the covariance of the shocks is not positive semidefinite")]
    Covariance,
}

/// What messages need.
struct Context {
    files: FileNames,
    parsed: Arc<Parsed>,
    equations: Vec<Origin>,
    static_equations: Vec<Origin>,
    shocks_at: Location,
    warnings: Vec<Warning>,
}

/// Solves one model for many values of its free parameters. Clone one for each thread.
///
/// A result never depends on the solves before it: a numerical steady state always starts from
/// that of the calibration. Variables come in the order of their declaration, and then the
/// auxiliary ones for long leads and lags.
#[derive(Clone)]
pub struct Workspace {
    context: Arc<Context>,
    free: usize,
    /// The free parameters, and then the steady state in levels.
    inputs: Vec<f64>,
    steady: SteadyState,
    /// The coefficients depend on it.
    needs_steady_state: bool,
    is_loglinear: bool,
    coefficients: Program,
    coefficient_slopes: Slopes,
    /// Coefficients by free parameters.
    slopes: Matrix,
    shocks: Shocks,
    solver: Solver,
    derivatives: Derivatives,
    reported: Vec<f64>,
    reported_slopes: Matrix,
}

impl Workspace {
    /// Lets a model without leads have explosive roots.
    #[must_use]
    pub fn allow_explosive(self) -> Self {
        Self {
            solver: self.solver.allow_explosive(),
            ..self
        }
    }

    /// Solves the model at first order, with `theta` as the values of the free parameters.
    ///
    /// # Errors
    /// If it has no steady state or no unique stable solution there.
    ///
    /// # Panics
    /// Unless there is one value for each free parameter.
    pub fn solve(&mut self, theta: &[f64]) -> Result<(), Failure> {
        self.inputs[..self.free].copy_from_slice(theta);
        self.shocks.update(&self.inputs)?;
        if self.needs_steady_state {
            self.steady.find(&mut self.inputs)?;
        }
        if self.is_loglinear
            && let Some(variable) = self.inputs[self.free..]
                .iter()
                .position(|&level| level <= 0.0)
        {
            return Err(Failure::Level {
                variable,
                level: self.inputs[self.free + variable],
            });
        }
        self.solver.solve(self.coefficients.run(&self.inputs))?;
        Ok(())
    }

    /// The last solution, for shocks of size one.
    pub fn solution(&self) -> &Solution {
        self.solver.solution()
    }

    /// The number of variables, auxiliary ones included.
    pub fn size(&self) -> usize {
        self.solution().impact.nrows()
    }

    /// The lower Cholesky factor of the shocks' covariance: column `j` is one standard deviation of shock `j`.
    pub fn impulses(&self) -> &Matrix {
        &self.shocks.impulses
    }

    /// The covariance of the shocks.
    pub fn shock_covariance(&self) -> Matrix {
        self.impulses().mul_t(self.impulses())
    }

    /// The standard deviation of the error with which each declared variable is measured.
    pub fn measurement_errors(&self) -> &[f64] {
        &self.shocks.measurement_errors
    }

    /// The declared variables' steady state at the last solve; under `loglinear`, its logarithm.
    ///
    /// # Errors
    /// If a linear model has none. Its responses do not need one, so [`solve`](Self::solve) does not look.
    pub fn steady_state(&mut self) -> Result<&[f64], Failure> {
        if !self.needs_steady_state {
            self.steady.find(&mut self.inputs)?;
        }
        for (reported, &level) in self.reported.iter_mut().zip(&self.inputs[self.free..]) {
            *reported = if self.is_loglinear { level.ln() } else { level };
        }
        Ok(&self.reported)
    }

    /// The responses to one standard deviation of `shock`: a row for each variable, and a column for
    /// each horizon from the impact to `horizon`.
    pub fn responses(&self, shock: usize, horizon: usize, out: &mut Matrix) {
        self.solution()
            .responses(self.impulses().col(shock), horizon, out);
    }

    /// Differentiates the last solution, which must have succeeded, by the free parameters.
    ///
    /// # Errors
    /// If a derivative is not finite.
    pub fn differentiate(&mut self) -> Result<(), Failure> {
        self.shocks.differentiate(&self.inputs)?;
        if self.needs_steady_state {
            self.steady
                .differentiate(&self.inputs, &mut self.reported_slopes);
        }
        self.slopes.fill(0.0);
        for ((entry, input), slope) in self.coefficient_slopes.run(&self.inputs) {
            match input.checked_sub(self.free) {
                None => self.slopes[(entry, input)] += slope,
                Some(variable) => (0..self.free).for_each(|p| {
                    self.slopes[(entry, p)] += slope * self.reported_slopes[(variable, p)]
                }),
            }
        }
        if self.free > 0 {
            self.solver
                .differentiate(&self.slopes, &mut self.derivatives)?;
        }
        Ok(())
    }

    /// After [`differentiate`](Self::differentiate), the derivatives of the `path` that
    /// [`responses`](Self::responses) gave. Row `p * size + v` is for parameter `p` and variable `v`.
    pub fn response_slopes(&mut self, shock: usize, path: &Matrix, out: &mut Matrix) {
        if self.free == 0 {
            return out.reset(0, path.ncols());
        }
        let Shocks {
            impulses,
            impulse_slopes,
            ..
        } = &self.shocks;
        self.derivatives.responses(
            self.solver.solution(),
            impulses.col(shock),
            &impulse_slopes[shock],
            path,
            out,
        );
    }

    /// After [`differentiate`](Self::differentiate), the derivatives of [`solution`](Self::solution).
    pub fn derivatives(&self) -> &Derivatives {
        &self.derivatives
    }

    /// Likewise those of a column of [`impulses`](Self::impulses): shocks by free parameters.
    pub fn impulse_slopes(&self, shock: usize) -> &Matrix {
        &self.shocks.impulse_slopes[shock]
    }

    /// Likewise those of [`measurement_errors`](Self::measurement_errors): variables by free parameters.
    pub fn measurement_error_slopes(&self) -> &Matrix {
        &self.shocks.measurement_error_slopes
    }

    /// The derivatives of [`steady_state`](Self::steady_state): declared variables by free parameters.
    ///
    /// # Errors
    /// If there is no steady state.
    pub fn steady_state_slopes(&mut self) -> Result<&Matrix, Failure> {
        self.steady_state()?;
        self.steady
            .differentiate(&self.inputs, &mut self.reported_slopes);
        for p in (0..self.free).filter(|_| self.is_loglinear) {
            self.reported_slopes
                .col_mut(p)
                .iter_mut()
                .zip(&self.inputs[self.free..])
                .for_each(|(slope, level)| *slope /= level);
        }
        Ok(&self.reported_slopes)
    }

    /// What was noticed in compiling, beyond [`Model::warnings`](crate::Model::warnings).
    pub fn warnings(&self) -> &[Warning] {
        &self.context.warnings
    }

    /// A failure with the names, the line and the remedy that a user needs.
    pub fn explain(&self, failure: &Failure) -> ModelError {
        const NOT_REAL: &str = "look for a division by zero, or the logarithm or a power of a number that is not positive";
        let Context {
            files,
            parsed,
            equations,
            static_equations,
            shocks_at,
            ..
        } = &*self.context;
        let model_at = parsed.model_at.unwrap_or_default();
        let has_closed_form = parsed.steady_state_model.is_some();
        files.error(match *failure {
            Failure::Solver(SolveError::NotFinite { equation }) if let Some(Origin { at, name }) = equations.get(equation) => {
                at.fault(format!("a derivative of {name} is not a finite number at the steady state"), NOT_REAL)
            }
            Failure::Solver(SolveError::Singular) => model_at.fault(failure.to_string(), "look for an equation that repeats others, or a coefficient of zero"),
            Failure::Solver(_) => model_at.fault(failure.to_string(), "check the parameter values, and the timing: a stock chosen last period is `k(-1)`"),
            Failure::SteadyState { equation, residual } => {
                let Origin { at, name } = &static_equations[equation];
                let better_guess = "give `initval` values closer to the steady state, or write a `steady_state_model`";
                match (has_closed_form, residual.is_finite()) {
                    (true, true) => at.fault(format!("the values of `steady_state_model` leave {name} with a residual of {residual:.3e}"), "correct the block or the equation"),
                    (true, false) => at.fault(format!("{name} is not a real number at the values of `steady_state_model`"), NOT_REAL),
                    (false, true) => at.fault(format!("no steady state was found: {name} is left with a residual of {residual:.3e}"), better_guess),
                    (false, false) => at.fault(format!("no steady state was found: {name} is not a real number at the starting values"), format!("{NOT_REAL}; {better_guess}")),
                }
            }
            Failure::Level { variable, level } => {
                let name = &parsed.symbols.variables[variable].name;
                let assignment = parsed.steady_state_model.iter().flatten().rfind(|assignment| assignment.name == *name);
                let at = assignment.map_or(parsed.symbols.location(Declared::Variable(variable)), |assignment| assignment.at);
                let remedy = if level.is_finite() { "`loglinear` needs every steady state to be positive" } else { NOT_REAL };
                at.fault(format!("the steady state of `{name}` is {level}"), remedy)
            }
            Failure::Covariance => shocks_at.fault(failure.to_string(), "check the standard deviations, covariances and correlations"),
        })
    }
}

impl std::fmt::Debug for Workspace {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Workspace")
            .field("size", &self.size())
            .field("free", &self.free)
            .finish_non_exhaustive()
    }
}
