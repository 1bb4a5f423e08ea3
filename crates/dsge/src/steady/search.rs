//! The search for a steady state: Newton's method block by block, and Levenberg-Marquardt where
//! that fails.

use std::sync::Arc;

use numerics::optimize::{Bounds, LevenbergMarquardt, Residuals};
use numerics::{Lu, Matrix, Svd, norm};

use super::blocks::{Block, blocks};
use super::{ACCEPTED, worst};
use crate::error::Result;
use crate::graph::{Graph, Node, Program, Slopes};
use crate::workspace::Failure;

/// A step that moves no variable by more than this times `1 + |x|` ends the search.
const NEGLIGIBLE_STEP: f64 = 1e-12;
/// A step this small that brings no gain is rounding error.
const ROUNDING_STEP: f64 = 1e-6;
/// An author's guess that Dynare accepts is refined by no more than this.
const LARGEST_REFINEMENT: f64 = 1e-3;
/// A smaller singular value of the balanced Jacobian is a unit root.
const RANK_TOLERANCE: f64 = 1e-11;
const MOST_ITERATIONS: usize = 100;
/// The search gives up after about this many arithmetic operations, which take several seconds.
const MOST_WORK: usize = 30_000_000_000;
/// Steps from the calibration to parameters whose steady state cannot be reached at once.
const HOMOTOPY_STEPS: usize = 8;

#[derive(Clone)]
pub(crate) struct Search {
    system: System,
    by_parameters: Slopes,
    blocks: Arc<[Block]>,
    whole: Arc<Block>,
    guess: Arc<[f64]>,
    /// The inputs at the calibration, once they have been looked for.
    anchor: Option<Result<Arc<[f64]>, Failure>>,
}

/// The static equations, and the memory for one block of them.
#[derive(Clone)]
struct System {
    residuals: Program,
    by_levels: Slopes,
    free: usize,
    work: usize,
    row_of: Vec<usize>,
    column_of: Vec<usize>,
    jacobian: Matrix,
    lu: Lu,
    /// In place of `lu` when the Jacobian is singular.
    pseudo_inverse: Option<Matrix>,
    row_scale: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    start: Vec<f64>,
}

impl Search {
    pub(super) fn new(graph: &mut Graph, statics: &[Node], guess: &[f64]) -> Result<Self> {
        let (n, free) = (statics.len(), guess.len() - statics.len());
        let by_levels = Slopes::new(graph, statics, free..guess.len())?;
        let mut uses = vec![Vec::new(); n];
        by_levels
            .places
            .iter()
            .for_each(|&(equation, variable)| uses[equation].push(variable));
        let system = System {
            residuals: Program::new(graph, statics),
            by_levels,
            free,
            work: 0,
            row_of: vec![0; n],
            column_of: vec![0; n],
            jacobian: Matrix::default(),
            lu: Lu::default(),
            pseudo_inverse: None,
            row_scale: Vec::new(),
            step: Vec::new(),
            trial: Vec::new(),
            start: Vec::new(),
        };
        Ok(Self {
            system,
            by_parameters: Slopes::new(graph, statics, 0..free)?,
            blocks: blocks(&uses).into(),
            whole: Arc::new(Block {
                equations: (0..n).collect(),
                variables: (0..n).collect(),
            }),
            guess: guess.into(),
            anchor: None,
        })
    }

    pub(super) fn find(&mut self, inputs: &mut [f64]) -> Result<(), Failure> {
        let free = self.system.free;
        if self.anchor.is_none() {
            let mut calibrated = self.guess.to_vec();
            self.anchor = Some(self.from_guess(&mut calibrated).map(|()| calibrated.into()));
        }
        let is_calibration = inputs[..free] == self.guess[..free];
        match self.anchor.clone() {
            Some(Err(failure)) if is_calibration => return Err(failure),
            Some(Ok(anchor)) => {
                inputs[free..].copy_from_slice(&anchor[free..]);
                self.system.work = 0;
                if is_calibration
                    || self.system.newton(inputs, &self.whole)
                    || self.by_homotopy(inputs, &anchor)
                {
                    return Ok(());
                }
            }
            _ => {}
        }
        self.from_guess(inputs)
    }

    fn by_homotopy(&mut self, inputs: &mut [f64], anchor: &[f64]) -> bool {
        let free = self.system.free;
        let mut point = anchor.to_vec();
        let arrives = (0..HOMOTOPY_STEPS).rev().all(|left| {
            let share = left as f64 / HOMOTOPY_STEPS as f64;
            (0..free).for_each(|p| point[p] = inputs[p] + share * (anchor[p] - inputs[p]));
            self.system.newton(&mut point, &self.whole)
        });
        inputs[free..].copy_from_slice(&point[free..]);
        arrives
    }

    fn from_guess(&mut self, inputs: &mut [f64]) -> Result<(), Failure> {
        let Self {
            system,
            guess,
            whole,
            blocks,
            ..
        } = self;
        let (free, guess) = (system.free, &guess[system.free..]);
        let restart = |inputs: &mut [f64]| inputs[free..].copy_from_slice(guess);
        system.work = 0;
        restart(inputs);
        let (_, at_guess) = worst(system.residuals.run(inputs));
        if at_guess.abs() <= ACCEPTED {
            // With a unit root other points would do as well, but they would scale the responses.
            let is_near = |(level, guess): (&f64, &f64)| {
                (level - guess).abs() <= LARGEST_REFINEMENT * (1.0 + guess.abs())
            };
            if at_guess != 0.0
                && !(system.newton(inputs, whole) && inputs[free..].iter().zip(guess).all(is_near))
            {
                restart(inputs);
            }
            return Ok(());
        }

        let failed = blocks.iter().position(|block| !system.solve(inputs, block));
        if failed.is_none() && system.newton(inputs, whole) {
            return Ok(());
        }
        // The first block that fails is where the fault lies; the later ones were never tried.
        let culprits = failed.map_or(&whole.equations, |index| &blocks[index].equations);
        let residuals = system.residuals.run(inputs);
        let (row, residual) = worst(
            &culprits
                .iter()
                .map(|&equation| residuals[equation])
                .collect::<Vec<_>>(),
        );
        restart(inputs);
        if system.solve(inputs, whole) {
            Ok(())
        } else {
            Err(Failure::SteadyState {
                equation: culprits[row],
                residual,
            })
        }
    }

    /// By the implicit function theorem; along a unit root the steady state moves as little as it can.
    pub(super) fn differentiate(&mut self, inputs: &[f64], out: &mut Matrix) {
        let system = &mut self.system;
        out.reset(system.row_of.len(), system.free);
        if !system.factor(inputs, &self.whole) {
            return out.fill(f64::NAN);
        }
        self.by_parameters
            .run(inputs)
            .for_each(|(place, slope)| out[place] = -slope);
        (0..system.free).for_each(|p| system.divide(out.col_mut(p)));
    }
}

impl System {
    /// Solves a block by any means, from the values in `inputs` or from others if those are outside
    /// the equations' domain. After a failure `inputs` holds the end of the first search.
    fn solve(&mut self, inputs: &mut [f64], block: &Block) -> bool {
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
    fn factor(&mut self, inputs: &[f64], block: &Block) -> bool {
        if !self.fill_jacobian(inputs, block) {
            return false;
        }
        let size = block.variables.len();
        self.row_scale.clear();
        self.row_scale.resize(size, 0.0);
        for column in self.jacobian.columns() {
            self.row_scale
                .iter_mut()
                .zip(column)
                .for_each(|(largest, slope)| *largest = slope.abs().max(*largest));
        }
        // An equation whose terms cancel leaves slopes of rounding error, which must not be blown up.
        self.row_scale.iter_mut().for_each(|largest| {
            *largest = if *largest > 1e-14 {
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
    fn divide(&self, vector: &mut [f64]) {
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
    fn newton(&mut self, inputs: &mut [f64], block: &Block) -> bool {
        for _ in 0..MOST_ITERATIONS {
            if !self.evaluate(inputs, block) {
                return false;
            }
            let (length, largest) = (norm(&self.trial), worst(&self.trial).1.abs());
            if largest == 0.0 || !self.factor(inputs, block) {
                return largest == 0.0;
            }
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
            let relative = self
                .step
                .iter()
                .zip(&self.start)
                .fold(0.0, |largest: f64, (step, x)| {
                    largest.max(step.abs() / (1.0 + x.abs()))
                });
            let is_solved = largest <= ACCEPTED || self.pseudo_inverse.is_none();
            if relative <= NEGLIGIBLE_STEP {
                return is_solved;
            }
            let halvings = if relative <= ROUNDING_STEP { 1 } else { 30 };
            if !(0..halvings)
                .any(|halving| self.improves(inputs, block, 0.5_f64.powi(halving), length))
            {
                self.place(inputs, block, &self.start);
                return relative <= ROUNDING_STEP && largest <= ACCEPTED;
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
