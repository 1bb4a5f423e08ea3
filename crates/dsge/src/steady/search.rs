//! The search for a steady state: from the author's guess block by block, and for other parameter
//! values from the steady state of the calibration.

use std::sync::Arc;

use numerics::Matrix;

use super::blocks::{Block, blocks};
use super::newton::System;
use super::{ACCEPTED, DynamicSlope, worst};
use crate::error::Result;
use crate::graph::{Graph, Node, Slopes};
use crate::workspace::Failure;

/// An author's guess that Dynare accepts is refined by no more than this.
const LARGEST_REFINEMENT: f64 = 1e-3;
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

impl Search {
    pub(super) fn new(
        graph: &mut Graph,
        statics: &[Node],
        dynamics: &[DynamicSlope],
        guess: &[f64],
    ) -> Result<Self> {
        let (n, free) = (statics.len(), guess.len() - statics.len());
        let system = System::new(graph, statics, dynamics, free)?;
        let mut uses = vec![Vec::new(); n];
        system
            .by_levels
            .places
            .iter()
            .for_each(|&(equation, variable)| uses[equation].push(variable));
        // An equation that cancels out, as a random walk's does, still claims its own variable.
        let is_void: Vec<bool> = uses.iter().map(Vec::is_empty).collect();
        dynamics
            .iter()
            .filter(|slope| is_void[slope.equation])
            .for_each(|slope| uses[slope.equation].push(slope.variable));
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
            self.anchor = Some(
                self.start_afresh(&mut calibrated)
                    .map(|()| calibrated.into()),
            );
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
        self.start_afresh(inputs)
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

    fn start_afresh(&mut self, inputs: &mut [f64]) -> Result<(), Failure> {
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
        // Where a block takes the logarithm of an earlier block's zero, the whole system only creeps
        // towards that pole, until its residuals look small.
        let has_crept =
            |system: &System| !residual.is_finite() && system.is_singular() && system.is_at_pole();
        if system.solve(inputs, whole) && !has_crept(system) {
            Ok(())
        } else {
            Err(Failure::SteadyState {
                equation: culprits[row],
                residual,
            })
        }
    }

    /// Whether `inputs` holds one of many steady states, and not the one that the author gave.
    pub(super) fn is_arbitrary(&mut self, inputs: &[f64]) -> bool {
        let is_authors = worst(self.system.residuals.run(&self.guess)).1.abs() <= ACCEPTED;
        !is_authors && self.system.factor(inputs, &self.whole) && self.system.is_singular()
    }

    /// By the implicit function theorem; along a unit root the steady state moves as little as it can.
    pub(super) fn differentiate(&mut self, inputs: &[f64], out: &mut Matrix) {
        let system = &mut self.system;
        out.reset(self.whole.variables.len(), system.free);
        if !system.factor(inputs, &self.whole) {
            return out.fill(f64::NAN);
        }
        self.by_parameters
            .run(inputs)
            .for_each(|(place, slope)| out[place] = -slope);
        (0..system.free).for_each(|p| system.divide(out.col_mut(p)));
    }
}
