//! Newton's method on a block of the static equations, with Levenberg-Marquardt where that fails.

use std::sync::Arc;

use numerics::optimize::{Bounds, LevenbergMarquardt, Residuals};
use numerics::{Lu, Matrix, Svd, norm};

use super::blocks::Block;
use super::{ACCEPTED, DynamicSlope};
use crate::error::Result;
use crate::graph::{Graph, Node, Program, Slopes};

/// A step that moves no variable by more than this share of its size ends the search.
const NEGLIGIBLE_STEP: f64 = 1e-12;
/// A step this small that brings no gain is rounding error.
const ROUNDING_STEP: f64 = 1e-6;
/// A smaller singular value of the balanced Jacobian is a unit root.
const RANK_TOLERANCE: f64 = 1e-11;
/// A sum smaller than this share of its terms is rounding error.
const CANCELLED: f64 = 1e-13;
/// A variable that moves a residual by one when it changes by this little is at a pole.
const POLE: f64 = 1e-9;
const MOST_ITERATIONS: usize = 100;
/// The search gives up after about this many arithmetic operations, which take several seconds.
const MOST_WORK: usize = 30_000_000_000;

/// The static equations, and the memory for one block of them.
#[derive(Clone)]
pub(super) struct System {
    pub residuals: Program,
    pub by_levels: Slopes,
    dynamic_slopes: Program,
    dynamic_equations: Arc<[usize]>,
    pub free: usize,
    pub work: usize,
    row_of: Vec<usize>,
    column_of: Vec<usize>,
    jacobian: Matrix,
    lu: Lu,
    /// In place of `lu` when the Jacobian is singular.
    pseudo_inverse: Option<Matrix>,
    row_scale: Vec<f64>,
    /// The change in each variable that moves a residual by one, if that is less than one. Without it,
    /// steps towards a pole such as zero consumption would look negligible.
    units: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    start: Vec<f64>,
}

impl System {
    pub fn new(
        graph: &mut Graph,
        statics: &[Node],
        dynamics: &[DynamicSlope],
        free: usize,
    ) -> Result<Self> {
        let n = statics.len();
        Ok(Self {
            dynamic_slopes: Program::new(
                graph,
                &dynamics.iter().map(|slope| slope.node).collect::<Vec<_>>(),
            ),
            dynamic_equations: dynamics.iter().map(|slope| slope.equation).collect(),
            residuals: Program::new(graph, statics),
            by_levels: Slopes::new(graph, statics, free..free + n)?,
            free,
            work: 0,
            row_of: vec![0; n],
            column_of: vec![0; n],
            jacobian: Matrix::default(),
            lu: Lu::default(),
            pseudo_inverse: None,
            row_scale: Vec::new(),
            units: Vec::new(),
            step: Vec::new(),
            trial: Vec::new(),
            start: Vec::new(),
        })
    }

    /// Of the Jacobian last factored.
    pub fn is_singular(&self) -> bool {
        self.pseudo_inverse.is_some()
    }

    /// Whether the Jacobian last factored has a slope so steep that it stands for an infinite one.
    pub fn is_at_pole(&self) -> bool {
        self.units.iter().any(|&unit| unit < POLE)
    }

    /// Solves a block by any means, from the values in `inputs` or from others if those are outside
    /// the equations' domain. After a failure `inputs` holds the end of the first search.
    pub fn solve(&mut self, inputs: &mut [f64], block: &Block) -> bool {
        let guess: Vec<f64> = block
            .variables
            .iter()
            .map(|&variable| inputs[self.free + variable])
            .collect();
        let mut first_end = None;
        for attempt in 0..5 {
            let start_of = |(k, &guess): (usize, &f64)| match attempt {
                1.. if guess == 0.0 => {
                    [1.0, 0.5, 0.1, -1.0][attempt - 1] / (1.0 + 0.1 * (k % 7) as f64)
                }
                _ => guess * [1.0, 1.0, 0.9, 1.1, 0.5][attempt],
            };
            let start: Vec<f64> = guess.iter().enumerate().map(start_of).collect();
            self.place(inputs, block, &start);
            if self.newton(inputs, block) {
                return true;
            }
            let settings = LevenbergMarquardt {
                step_tolerance: NEGLIGIBLE_STEP,
                ..LevenbergMarquardt::default()
            };
            let minimum = settings.least_squares(
                &mut Part {
                    system: self,
                    inputs,
                    block,
                },
                &start,
                &Bounds::unbounded(start.len()),
            );
            self.place(inputs, block, &minimum.x);
            if self.newton(inputs, block) {
                return true;
            }
            first_end.get_or_insert(minimum.x);
        }
        self.place(inputs, block, &first_end.unwrap_or(guess));
        false
    }

    fn place(&self, inputs: &mut [f64], block: &Block, levels: &[f64]) {
        block
            .variables
            .iter()
            .zip(levels)
            .for_each(|(&variable, &level)| inputs[self.free + variable] = level);
    }

    /// The block's residuals, in `trial`; false if one is not finite, or the work has run out.
    fn evaluate(&mut self, inputs: &[f64], block: &Block) -> bool {
        self.work += 10 * self.residuals.size();
        if self.work > MOST_WORK {
            return false;
        }
        let residuals = self.residuals.run(inputs);
        self.trial.clear();
        self.trial
            .extend(block.equations.iter().map(|&equation| residuals[equation]));
        self.trial.iter().all(|residual| residual.is_finite())
    }

    fn fill_jacobian(&mut self, inputs: &[f64], block: &Block) -> bool {
        let size = block.variables.len();
        self.work += size.pow(3) + 10 * self.by_levels.places.len();
        self.row_of.fill(size);
        self.column_of.fill(size);
        for (k, (&equation, &variable)) in block.equations.iter().zip(&block.variables).enumerate()
        {
            (self.row_of[equation], self.column_of[variable]) = (k, k);
        }
        self.jacobian.reset(size, size);
        for ((equation, variable), slope) in self.by_levels.run(inputs) {
            let (row, column) = (self.row_of[equation], self.column_of[variable]);
            if row < size && column < size {
                self.jacobian[(row, column)] = slope;
            }
        }
        self.jacobian.is_finite()
    }

    /// Prepares [`divide`](Self::divide), with each equation scaled so that its largest slope is one.
    pub fn factor(&mut self, inputs: &[f64], block: &Block) -> bool {
        if !self.fill_jacobian(inputs, block) {
            return false;
        }
        let size = block.variables.len();
        self.units.clear();
        self.units.extend(self.jacobian.columns().map(|column| {
            1.0 / column
                .iter()
                .fold(1.0, |largest, slope| slope.abs().max(largest))
        }));
        self.row_scale.clear();
        self.row_scale.resize(size, 0.0);
        for column in self.jacobian.columns() {
            self.row_scale
                .iter_mut()
                .zip(column)
                .for_each(|(largest, slope)| *largest = slope.abs().max(*largest));
        }
        // Where the terms of an equation cancel they leave slopes of rounding error, which must not
        // be blown up. The terms themselves tell that from an equation in small units.
        if self.row_scale.iter().any(|&largest| largest < CANCELLED) {
            for (&equation, slope) in self
                .dynamic_equations
                .iter()
                .zip(self.dynamic_slopes.run(inputs))
            {
                if let Some(largest) = self
                    .row_scale
                    .get_mut(self.row_of[equation])
                    .filter(|largest| **largest < CANCELLED * slope.abs())
                {
                    *largest = slope.abs();
                }
            }
        }
        self.row_scale.iter_mut().for_each(|largest| {
            *largest = if largest.is_normal() {
                1.0 / *largest
            } else {
                1.0
            }
        });
        for column in 0..size {
            self.jacobian
                .col_mut(column)
                .iter_mut()
                .zip(&self.row_scale)
                .for_each(|(slope, scale)| *slope *= scale);
        }
        self.pseudo_inverse = None;
        if self.lu.factor(&self.jacobian).is_ok() && !self.is_nearly_singular() {
            return true;
        }
        self.work += 20 * size.pow(3);
        self.pseudo_inverse = Svd::new(&self.jacobian)
            .ok()
            .map(|svd| svd.pseudo_inverse(RANK_TOLERANCE));
        self.pseudo_inverse.is_some()
    }

    /// Whether the inverse blows up an arbitrary vector.
    fn is_nearly_singular(&mut self) -> bool {
        self.step.clear();
        self.step
            .extend((1..=self.row_scale.len()).map(|k| (k as f64 * 0.618_034).fract() + 0.5));
        self.lu.solve_in_place(&mut self.step);
        !self.step.iter().all(|x| x.abs() * RANK_TOLERANCE < 10.0)
    }

    /// Applies the inverse of the Jacobian.
    pub fn divide(&self, vector: &mut [f64]) {
        vector
            .iter_mut()
            .zip(&self.row_scale)
            .for_each(|(x, scale)| *x *= scale);
        match &self.pseudo_inverse {
            None => self.lu.solve_in_place(vector),
            Some(inverse) => vector.copy_from_slice(&inverse.mul_vec(vector)),
        }
    }

    /// Newton's method, halving a step until the residuals or the next step shrink.
    pub fn newton(&mut self, inputs: &mut [f64], block: &Block) -> bool {
        for _ in 0..MOST_ITERATIONS {
            if !self.evaluate(inputs, block) {
                return false;
            }
            let length = norm(&self.trial);
            let is_exact = self.trial.iter().all(|&residual| residual == 0.0);
            if is_exact || !self.factor(inputs, block) {
                return is_exact;
            }
            // In the units of the variables: far from any root, a residual such as `1/c` is small too.
            let is_small = self
                .trial
                .iter()
                .zip(&self.row_scale)
                .all(|(residual, scale)| (residual * scale).abs() <= ACCEPTED);
            let mut step = std::mem::take(&mut self.step);
            step.clone_from(&self.trial);
            self.divide(&mut step);
            self.step = step;
            self.start.clear();
            self.start.extend(
                block
                    .variables
                    .iter()
                    .map(|&variable| inputs[self.free + variable]),
            );
            let sizes = self
                .start
                .iter()
                .zip(&self.units)
                .map(|(x, unit)| x.abs() + unit);
            let relative = self
                .step
                .iter()
                .zip(sizes)
                .map(|(step, size)| step.abs() / size)
                .fold(0.0, f64::max);
            if relative <= NEGLIGIBLE_STEP {
                return is_small || !self.is_singular();
            }
            let halvings = if relative <= ROUNDING_STEP { 1 } else { 30 };
            if !(0..halvings)
                .any(|halving| self.improves(inputs, block, 0.5_f64.powi(halving), length))
            {
                self.place(inputs, block, &self.start);
                return relative <= ROUNDING_STEP && is_small;
            }
        }
        false
    }

    fn improves(&mut self, inputs: &mut [f64], block: &Block, share: f64, length: f64) -> bool {
        for ((&variable, start), step) in block.variables.iter().zip(&self.start).zip(&self.step) {
            inputs[self.free + variable] = start - share * step;
        }
        if !self.evaluate(inputs, block) {
            return false;
        }
        let has_fallen = norm(&self.trial) <= (1.0 - 0.25 * share) * length;
        let mut next = std::mem::take(&mut self.trial);
        self.divide(&mut next);
        let is_closer = norm(&next) <= (1.0 - 0.5 * share) * norm(&self.step);
        self.trial = next;
        has_fallen || is_closer
    }
}

/// One block as a problem of least squares.
struct Part<'a> {
    system: &'a mut System,
    inputs: &'a mut [f64],
    block: &'a Block,
}

impl Residuals for Part<'_> {
    fn count(&self) -> usize {
        self.block.equations.len()
    }

    fn residuals(&mut self, x: &[f64], out: &mut [f64]) -> bool {
        self.system.place(self.inputs, self.block, x);
        self.system
            .evaluate(self.inputs, self.block)
            .then(|| out.copy_from_slice(&self.system.trial))
            .is_some()
    }

    fn jacobian(&mut self, _: &[f64], _: &[f64], _: &Bounds, out: &mut Matrix) -> bool {
        self.system
            .fill_jacobian(self.inputs, self.block)
            .then(|| out.copy_from(&self.system.jacobian))
            .is_some()
    }
}
