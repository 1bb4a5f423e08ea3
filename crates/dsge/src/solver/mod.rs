//! The first-order solution of `A+ x(+1) + A0 x + A- x(-1) + B e = 0`.
//!
//! The unknown is a small matrix: the *rule* that gives each forward equation's expectation from
//! the endogenous states. A sparse elimination reduces the system to those two sets, doubling finds
//! the rule, a linear equation adds the exogenous states, and a second elimination gives every
//! variable. The result is returned only if it is proved stable and unique and its residual is
//! small. Nothing carries over from one solve to the next but memory.

pub(crate) mod dense;
mod diagnosis;
pub(crate) mod doubling;
mod sensitivity;
mod solution;
mod structure;
mod system;
#[cfg(test)]
mod tests;

pub use solution::{Derivatives, Solution};

use dense::{Dense, add_scaled};
use doubling::{Doubling, RootTest, Stein};
use numerics::Matrix;
use structure::Structure;
use system::System;

/// A root with a smaller modulus is stable, so that unit roots are (Dynare's `qz_criterium`).
const STABLE_BELOW: f64 = 1.0 + 1e-6;
/// Starting rules to try before a system with the right count of roots is given up.
const STARTS: u64 = 6;
/// Each pass of doubling corrects the rounding errors of the last.
const MOST_PASSES: usize = 4;
/// The relative error of a rule that needs no further pass.
const EXACT: f64 = 1e-13;
/// The largest residual of a solution, relative to its size.
const TOLERANCE: f64 = 1e-9;
/// A rule this large is what rounding makes of an infinite one: the rank condition fails.
const LARGEST_RULE: f64 = 1e12;

/// What a coefficient multiplies: a variable at one of three dates, or a shock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// Last period's value of a variable.
    Lag(usize),
    /// This period's value.
    Now(usize),
    /// The expectation of next period's value.
    Lead(usize),
    /// This period's value of a shock.
    Shock(usize),
}

impl Term {
    fn variable(self) -> Option<usize> {
        match self {
            Self::Lag(v) | Self::Now(v) | Self::Lead(v) => Some(v),
            Self::Shock(_) => None,
        }
    }
}

/// The place of one coefficient. Entries with the same place add up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entry {
    /// The row.
    pub equation: usize,
    /// The column.
    pub term: Term,
}

/// Why a system has no unique stable solution.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    /// Too many unstable roots.
    #[error(
        "no stable solution (explosive): {unstable} unstable root(s) for {forward} forward-looking variable(s); the Blanchard-Kahn condition needs as many of each"
    )]
    Explosive {
        /// Roots outside the unit circle, infinite ones included.
        unstable: usize,
        /// Variables that appear with a lead.
        forward: usize,
    },
    /// Too few unstable roots.
    #[error(
        "no unique solution (indeterminate): {unstable} unstable root(s) for {forward} forward-looking variable(s); the Blanchard-Kahn condition needs as many of each"
    )]
    Indeterminate {
        /// Roots outside the unit circle, infinite ones included.
        unstable: usize,
        /// Variables that appear with a lead.
        forward: usize,
    },
    /// The count is right, but the forward-looking variables cannot offset the unstable roots.
    #[error(
        "no unique stable solution: the Blanchard-Kahn rank condition fails, since the {forward} forward-looking variable(s) cannot offset the unstable root(s)"
    )]
    Rank {
        /// Variables that appear with a lead, and so also unstable roots.
        forward: usize,
    },
    /// The equations do not determine the variables.
    #[error(
        "no unique solution: the equations are singular (one follows from the others, or a variable is left free)"
    )]
    Singular,
    /// A coefficient or its derivative is infinite or not a number.
    #[error("a coefficient of equation {} is not a finite number", equation + 1)]
    NotFinite {
        /// Counted from zero.
        equation: usize,
    },
    /// The best solution found does not satisfy the equations closely enough.
    #[error(
        "the model is too ill-conditioned to solve: the best solution leaves a relative residual of {residual:.1e}"
    )]
    Inaccurate {
        /// Relative to the size of the solution.
        residual: f64,
    },
}

/// Solves systems that share one pattern. It owns its scratch space: clone one for each thread.
#[derive(Clone, Debug)]
pub struct Solver {
    system: System,
    solution: Solution,
    accepts_explosive: bool,
    /// Expectations by endogenous states.
    rule: Dense,
    /// `x` from `(s(-1), e, z)`, and the expectations from the same; see [`System::reduce`].
    reduced: Dense,
    reduced_expectations: Dense,
    /// How next period's expectations move this period's; its roots are the unstable ones, inverted.
    feedback: Dense,
    /// `H = [F L]`, `F`, `S H` and `F S H`, in scaled variables.
    policy: Dense,
    transition: Dense,
    state_policy: Dense,
    next: Dense,
    work: Dense,
    blocks: [Dense; 3],
    doubling: Doubling,
    stein: Stein,
    roots: RootTest,
    sensitivity: sensitivity::Scratch,
}

impl Solver {
    /// Analyses a pattern with as many equations as variables.
    ///
    /// # Panics
    /// If an entry's index is out of range.
    pub fn new(variables: usize, shocks: usize, entries: &[Entry]) -> Self {
        let structure = Structure::new(variables, shocks, entries);
        Self {
            solution: Solution {
                states: structure.states.clone(),
                transition: Matrix::zeros(variables, structure.states.len()),
                impact: Matrix::zeros(variables, shocks),
            },
            system: System::new(structure),
            accepts_explosive: false,
            rule: Dense::default(),
            reduced: Dense::default(),
            reduced_expectations: Dense::default(),
            feedback: Dense::default(),
            policy: Dense::default(),
            transition: Dense::default(),
            state_policy: Dense::default(),
            next: Dense::default(),
            work: Dense::default(),
            blocks: Default::default(),
            doubling: Doubling::default(),
            stein: Stein::default(),
            roots: RootTest::default(),
            sensitivity: sensitivity::Scratch::default(),
        }
    }

    /// The number of states and of expectations. The time of a solve grows with its cube.
    pub(crate) fn dynamic_size(&self) -> usize {
        let structure = &self.system.structure;
        structure.states.len() + structure.expectations()
    }

    /// Lets a system without leads have explosive roots: it has one solution all the same, and an
    /// estimate of a VAR may well be explosive. A system with leads is unaffected.
    #[must_use]
    pub fn allow_explosive(mut self) -> Self {
        self.accepts_explosive = self.system.structure.expectations() == 0;
        self
    }

    /// Solves the system whose entry `i` has the coefficient `values[i]`.
    ///
    /// # Errors
    /// If it has no unique stable solution, with the reason.
    pub fn solve(&mut self, values: &[f64]) -> Result<&Solution, SolveError> {
        self.system.load(values)?;
        let mut best = f64::INFINITY;
        for start in 0..STARTS {
            if self.find_rule(start)
                && self.add_exogenous_states()
                && (self.accepts_explosive || self.is_stable_and_unique())
            {
                let residual = self.residual();
                best = best.min(residual);
                // An ill-conditioned system may never meet the tolerance, so later starts ask for less.
                if residual <= TOLERANCE * 10_f64.powi(start as i32 / 2) {
                    self.unscale();
                    return Ok(&self.solution);
                }
            } else if start == 0 {
                diagnosis::count_roots(&self.system)?;
            }
        }
        Err(if best.is_finite() {
            SolveError::Inaccurate { residual: best }
        } else {
            SolveError::Rank {
                forward: self.system.structure.forward_variables,
            }
        })
    }

    /// The result of the last successful [`solve`](Self::solve).
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// Finds the rule, and leaves the system reduced under it.
    fn find_rule(&mut self, start: u64) -> bool {
        let s = &self.system.structure;
        let (states, z) = (s.endogenous, s.inputs()..s.inputs() + s.expectations());
        self.rule.reshape(s.expectations(), states);
        fill_arbitrarily(&mut self.rule, start);
        let mut pass = 0;
        loop {
            if !self
                .system
                .reduce(&self.rule, &mut self.work, &mut self.reduced)
            {
                return false;
            }
            self.system
                .expectations(&self.reduced, &mut self.reduced_expectations);
            self.feedback
                .set_block(&self.reduced_expectations, 0..z.len(), z.clone());

            let Doubling {
                e, y, x: error, g, ..
            } = &mut self.doubling;
            error.set_block(&self.reduced_expectations, 0..z.len(), 0..states);
            add_scaled(&mut error.data, -1.0, &self.rule.data);
            if error.norm() <= EXACT * (1.0 + self.rule.norm()) || pass == MOST_PASSES {
                return self.rule.norm() < LARGEST_RULE;
            }
            e.set_block(&self.reduced, s.states[..states].iter().copied(), 0..states);
            y.set_block(&self.reduced, s.states[..states].iter().copied(), z.clone());
            g.set(&self.feedback);
            if !self.doubling.converge() {
                return false;
            }
            self.rule.add(&self.doubling.x);
            pass += 1;
        }
    }

    /// Completes the policy with what the expectations owe to the exogenous states.
    fn add_exogenous_states(&mut self) -> bool {
        let s = &self.system.structure;
        let (exogenous, z) = (
            s.endogenous..s.states.len(),
            s.inputs()..s.inputs() + s.expectations(),
        );
        let drivers = || s.states[exogenous.clone()].iter().copied();
        let [rule, factor, expected] = &mut self.blocks;

        rule.set_block(&self.reduced_expectations, 0..z.len(), exogenous.clone());
        self.stein.left.set(&self.feedback);
        self.stein
            .right
            .set_block(&self.reduced, drivers(), exogenous.clone());
        if !self.stein.solve(rule) {
            return false;
        }
        factor.set_block(&self.reduced, drivers(), 0..s.inputs());
        expected.set_product(rule, factor);
        factor.set_block(&self.reduced, 0..s.variables, z);
        self.policy
            .set_block(&self.reduced, 0..s.variables, 0..s.inputs());
        self.policy.add_product(factor, expected);
        self.state_policy
            .set_block(&self.policy, s.states.iter().copied(), 0..s.inputs());
        true
    }

    /// The system's roots are those of `S F` and the inverses of those of the feedback.
    fn is_stable_and_unique(&mut self) -> bool {
        let s = &self.system.structure;
        let block = &mut self.blocks[0];
        self.roots.all_within(&self.feedback, 1.0 / STABLE_BELOW)
            && [0..s.endogenous, s.endogenous..s.states.len()]
                .into_iter()
                .all(|states| {
                    block.set_block(&self.state_policy, states.clone(), states);
                    self.roots.all_within(block, STABLE_BELOW)
                })
    }

    /// How far the policy is from satisfying the original equations, relative to its size.
    fn residual(&mut self) -> f64 {
        let s = &self.system.structure;
        self.transition
            .set_block(&self.policy, 0..s.variables, 0..s.states.len());
        self.next.set_product(&self.transition, &self.state_policy);
        self.work.set_zero(s.variables, s.inputs());
        for (entry, value) in self.system.terms() {
            self.system.add_term(
                entry.term,
                value,
                &self.policy,
                &self.next,
                self.work.row_mut(entry.equation),
            );
        }
        self.work.norm() / (1.0 + self.policy.norm())
    }

    fn unscale(&mut self) {
        let Solution {
            states,
            transition,
            impact,
        } = &mut self.solution;
        let scale = &self.system.column_scale;
        for (j, &state) in states.iter().enumerate() {
            let unit = 1.0 / scale[state];
            for (v, scale) in scale.iter().enumerate() {
                transition[(v, j)] = self.policy[(v, j)] * scale * unit;
            }
        }
        for e in 0..impact.ncols() {
            for (v, scale) in scale.iter().enumerate() {
                impact[(v, e)] = self.policy[(v, states.len() + e)] * scale;
            }
        }
    }
}

/// A fixed rule without structure. From zero, doubling cannot start if `A0` is singular, and can
/// stay on an unstable path; from almost any other rule it does neither.
fn fill_arbitrarily(rule: &mut Dense, start: u64) {
    let size = [0.3, 1.0, 0.01][start as usize % 3];
    let mut state = 0x9e37_79b9_7f4a_7c15_u64.wrapping_mul(start + 1);
    for value in &mut rule.data {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        *value = size * ((state >> 32) as f64 / f64::from(1_u32 << 31) - 1.0);
    }
}
