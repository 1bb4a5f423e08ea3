//! The sizes of the shocks: a Cholesky factor, taken in the graph so that it has derivatives too.

use std::collections::BTreeMap;
use std::sync::Arc;

use numerics::Matrix;

use super::Failure;
use crate::error::{Location, Result};
use crate::graph::{Binary, Graph, Node, Program, Slopes, Unary};
use crate::limits;
use crate::model::Model;
use crate::script::Calibration;
use crate::syntax::Declared;

/// A shock with less than this share of its variance to itself is a combination of earlier ones.
const ZERO_PIVOT: f64 = 1e-12;
/// The error in a correlation that counts as rounding.
const TOLERANCE: f64 = 1e-5;

#[derive(Clone, Copy)]
enum Output {
    Impulse(usize, usize),
    MeasurementError(usize),
    /// Zero if the covariance is a possible one.
    Defects,
}

#[derive(Clone)]
pub(super) struct Shocks {
    outputs: Arc<[Output]>,
    program: Program,
    slopes: Slopes,
    pub impulses: Matrix,
    pub measurement_errors: Vec<f64>,
    /// For each impulse, shocks by free parameters.
    pub impulse_slopes: Vec<Matrix>,
    /// Variables by free parameters.
    pub measurement_error_slopes: Matrix,
}

impl Shocks {
    pub fn new(
        model: &Model,
        graph: &mut Graph,
        calibration: &Calibration,
        free: usize,
    ) -> Result<Self> {
        let (shocks, variables) = (model.shocks().len(), model.variables().len());
        let mut defects = Node::ZERO;
        let mut outputs = Vec::new();
        for (&of, &(std_dev, at)) in &calibration.std_devs {
            require(model, graph, std_dev, at)?;
            let is_negative = graph.binary(Binary::Less, std_dev, Node::ZERO);
            defects = graph.add(defects, is_negative);
            if let Declared::Variable(index) = of {
                outputs.push((Output::MeasurementError(index), std_dev));
            }
        }
        for covariance in calibration.covariances.values() {
            require(model, graph, covariance.value, covariance.at)?;
        }
        let factor = cholesky(graph, calibration, &mut defects)?;
        outputs.extend(
            factor
                .into_iter()
                .map(|((row, column), node)| (Output::Impulse(row, column), node)),
        );
        outputs.push((Output::Defects, defects));
        let (outputs, nodes): (Vec<Output>, Vec<Node>) = outputs.into_iter().unzip();
        Ok(Self {
            outputs: outputs.into(),
            program: Program::new(graph, &nodes),
            slopes: Slopes::new(graph, &nodes[..nodes.len() - 1], 0..free)?,
            impulses: Matrix::zeros(shocks, shocks),
            measurement_errors: vec![0.0; variables],
            impulse_slopes: vec![Matrix::zeros(shocks, free); shocks],
            measurement_error_slopes: Matrix::zeros(variables, free),
        })
    }

    pub fn update(&mut self, inputs: &[f64]) -> Result<(), Failure> {
        for (output, &value) in self.outputs.iter().zip(self.program.run(inputs)) {
            match *output {
                _ if !value.is_finite() => return Err(Failure::Covariance),
                Output::Impulse(row, column) => self.impulses[(row, column)] = value,
                Output::MeasurementError(index) => self.measurement_errors[index] = value,
                Output::Defects if value != 0.0 => return Err(Failure::Covariance),
                Output::Defects => {}
            }
        }
        Ok(())
    }

    pub fn differentiate(&mut self, inputs: &[f64]) -> Result<(), Failure> {
        for ((output, parameter), slope) in self.slopes.run(inputs) {
            match self.outputs[output] {
                _ if !slope.is_finite() => return Err(Failure::Covariance),
                Output::Impulse(row, column) => {
                    self.impulse_slopes[column][(row, parameter)] = slope
                }
                Output::MeasurementError(index) => {
                    self.measurement_error_slopes[(index, parameter)] = slope
                }
                Output::Defects => {}
            }
        }
        Ok(())
    }
}

fn require(model: &Model, graph: &Graph, node: Node, at: Location) -> Result<()> {
    match (graph.unknown(node), graph.as_constant(node)) {
        (Some(reason), _) => Err(model.reasons[reason].clone()),
        (_, Some(value)) if !value.is_finite() => Err(at.fault(
            "this variance is negative or not a number",
            "give a finite value of zero or more",
        )),
        _ => Ok(()),
    }
}

/// The entries of the lower factor that may not be zero. A zero pivot gives a zero column.
fn cholesky(
    graph: &mut Graph,
    calibration: &Calibration,
    defects: &mut Node,
) -> Result<Vec<((usize, usize), Node)>> {
    let std_dev = |shock| calibration.std_dev(Declared::Shock(shock));
    // What the earlier shocks leave of the covariance, by column and then row.
    let mut left: BTreeMap<(usize, usize), Node> = calibration
        .covariances
        .iter()
        .map(|(&pair, covariance)| (pair, covariance.value))
        .collect();
    let (mut factor, mut work) = (Vec::new(), 0);
    let (zero_pivot, tolerance) = (graph.constant(ZERO_PIVOT), graph.constant(TOLERANCE));
    for j in 0..calibration.shock_means.len() {
        let variance = graph.multiply(std_dev(j), std_dev(j));
        let reduced = left.remove(&(j, j));
        let pivot = reduced.unwrap_or(variance);
        let least = graph.multiply(zero_pivot, variance);
        let (is_regular, is_zero) = (
            graph.binary(Binary::Greater, pivot, least),
            graph.binary(Binary::LessOrEqual, pivot, least),
        );
        let mut count_unless_negligible = |graph: &mut Graph, i: usize, entry: Node| {
            let (size, scale) = (
                graph.unary(Unary::Abs, entry),
                graph.multiply(std_dev(i), std_dev(j)),
            );
            let allowed = graph.multiply(tolerance, scale);
            let is_large = graph.binary(Binary::Greater, size, allowed);
            let is_defect = graph.multiply(is_zero, is_large);
            *defects = graph.add(*defects, is_defect);
        };
        let root = match reduced {
            None => std_dev(j),
            Some(pivot) => {
                count_unless_negligible(graph, j, pivot);
                let root = graph.unary(Unary::Sqrt, pivot);
                graph.binary(Binary::Scale, is_regular, root)
            }
        };
        let mut column: Vec<(usize, Node)> = left
            .range((j, j)..(j + 1, 0))
            .map(|(&(_, i), &entry)| (i, entry))
            .collect();
        for (i, entry) in &mut column {
            count_unless_negligible(graph, *i, *entry);
            let ratio = graph.divide(*entry, root);
            *entry = graph.binary(Binary::Scale, is_regular, ratio);
        }
        work += column.len() * column.len();
        limits::OPERATIONS.check(work, Location::WHOLE_FILE)?;
        for (position, &(k, first)) in column.iter().enumerate() {
            for &(i, second) in &column[position..] {
                let whole = if i == k {
                    graph.multiply(std_dev(i), std_dev(i))
                } else {
                    Node::ZERO
                };
                let (entry, explained) = (
                    left.entry((k, i)).or_insert(whole),
                    graph.multiply(first, second),
                );
                *entry = graph.subtract(*entry, explained);
            }
        }
        factor.push(((j, j), root));
        factor.extend(column.into_iter().map(|(i, entry)| ((i, j), entry)));
    }
    Ok(factor)
}
