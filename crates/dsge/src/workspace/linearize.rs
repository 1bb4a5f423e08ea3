//! The equations' derivatives at the steady state, as a system with one lead and one lag.

use super::chains::Chains;
use super::values::Values;
use crate::error::Result;
use crate::graph::{Binary, FastMap, Graph, Leaf, Marker, Node, Op, Unary};
use crate::limits;
use crate::model::{Model, Origin};
use crate::solver::{Entry, Term};
use crate::steady::DynamicSlope;

pub(super) struct Linearized {
    /// Of variables and of equations, auxiliary ones included.
    pub size: usize,
    pub entries: Vec<Entry>,
    /// Functions of the inputs: the free parameters, and then the steady state.
    pub coefficients: Vec<Node>,
    /// Of the equations that were written, and then of those for expectations.
    pub origins: Vec<Origin>,
    /// The static equations, as functions of the inputs.
    pub statics: Vec<Node>,
    pub dynamics: Vec<DynamicSlope>,
    /// The two sides of each `max`, `min` and `abs`, which tie at a kink, and its equation.
    pub kinks: Vec<([Node; 2], usize)>,
    pub is_nonlinear: bool,
}

pub(super) fn linearize(model: &Model, graph: &mut Graph, values: &Values) -> Result<Linearized> {
    let declared = model.variables().len();
    let mut origins = model.equations.dynamics.origins.clone();
    let written = values.with_parameters(graph, &model.equations.dynamics.residuals);
    let (residuals, expected) = name_expectations(graph, &written, &mut origins)?;
    let slopes = graph.jacobian(&residuals, |leaf| {
        matches!(leaf, Leaf::Variable(..) | Leaf::Shock(..))
    })?;

    let curved = slopes.iter().find(|slope| graph.is_dynamic(slope.node));
    if let Some(slope) = curved.filter(|_| model.parsed.is_linear) {
        let Origin { at, name } = &origins[slope.row];
        return Err(at.fault(
            format!("{name} is not linear, but the block is `model(linear)`"),
            "make it linear, or remove `(linear)`",
        ));
    }
    let is_nonlinear = curved.is_some();

    let first = values.reference.len();
    let mut levels: Vec<Node> = (first..first + declared)
        .map(|index| graph.leaf(Leaf::Input(index as u32)))
        .collect();
    let mut done = FastMap::default();
    let mut at_rest = |graph: &mut Graph, levels: &[Node], roots: &[Node]| {
        graph.rewrite(roots, &mut done, |_, op| match op {
            Op::Leaf(Leaf::Variable(index, _)) => Some(levels[index as usize]),
            Op::Leaf(Leaf::Shock(index, _)) => Some(values.calibration.shock_means[index as usize]),
            Op::Marked(_, inner) => Some(inner),
            _ => None,
        })
    };
    for &inner in &expected {
        let level = at_rest(graph, &levels, &[inner]);
        levels.extend(level);
    }
    let nodes: Vec<Node> = slopes.iter().map(|slope| slope.node).collect();
    let coefficients = at_rest(graph, &levels, &nodes);
    let statics = values.with_parameters(graph, &model.equations.statics.residuals);
    let statics = at_rest(graph, &levels, &statics);
    let mut kinks = if is_nonlinear {
        kinks(graph, &residuals)
    } else {
        Vec::new()
    };
    for (sides, _) in &mut kinks {
        let resting = at_rest(graph, &levels, sides);
        sides.copy_from_slice(&resting);
    }

    let dated: Vec<_> = slopes
        .iter()
        .zip(coefficients)
        .map(|(slope, coefficient)| (slope.row, slope.leaf, coefficient))
        .collect();
    let of_declared = |&(equation, leaf, node): &(usize, Leaf, Node)| match leaf {
        Leaf::Variable(variable, _) if equation.max(variable as usize) < declared => {
            Some(DynamicSlope {
                equation,
                variable: variable as usize,
                node,
            })
        }
        _ => None,
    };
    let dynamics = dated.iter().filter_map(of_declared).collect();
    let chains = Chains::new(graph, residuals.len(), &dated, |row| origins[row].at)?;
    let (entries, mut coefficients): (Vec<Entry>, Vec<Node>) = chains.entries.into_iter().unzip();
    if model.calibration.is_loglinear {
        for (entry, coefficient) in entries.iter().zip(&mut coefficients) {
            if let Term::Lag(index) | Term::Now(index) | Term::Lead(index) = entry.term
                && index < declared
            {
                *coefficient = graph.multiply(*coefficient, levels[index]);
            }
        }
    }
    Ok(Linearized {
        size: chains.size,
        entries,
        coefficients,
        origins,
        statics,
        dynamics,
        kinks,
        is_nonlinear,
    })
}

/// Writes `EXPECTATION(-k)(f)` as `a(-k)`, with the new equation `a = f(+k)`. Gives all the residuals,
/// and each new variable's `f`.
fn name_expectations(
    graph: &mut Graph,
    written: &[Node],
    origins: &mut Vec<Origin>,
) -> Result<(Vec<Node>, Vec<Node>)> {
    let (mut residuals, mut added, mut expected) = (Vec::new(), Vec::new(), Vec::new());
    let (mut done, mut work) = (FastMap::default(), 0);
    for (row, &residual) in written.iter().enumerate() {
        residuals.extend(graph.rewrite(&[residual], &mut done, |graph, op| match op {
            Op::Marked(Marker::Expectation(date), inner) if work <= limits::OPERATIONS.most => {
                let variable = (written.len() + added.len()) as u32;
                let (now, ahead) = (
                    graph.leaf(Leaf::Variable(variable, 0)),
                    graph.shift(inner, -date, &mut work),
                );
                added.push(graph.subtract(now, ahead));
                expected.push(inner);
                origins.push(origins[row].clone());
                Some(graph.leaf(Leaf::Variable(variable, date)))
            }
            _ => None,
        }));
        limits::OPERATIONS.check(work, origins[row].at)?;
        limits::VARIABLES.check(origins.len(), origins[row].at)?;
    }
    residuals.extend(added);
    Ok((residuals, expected))
}

fn kinks(graph: &Graph, residuals: &[Node]) -> Vec<([Node; 2], usize)> {
    let sides = |node| match graph.op(node) {
        _ if !graph.is_dynamic(node) => None,
        Op::Binary(Binary::Max | Binary::Min, a, b) => Some([a, b]),
        Op::Unary(Unary::Abs | Unary::Sign, a) => Some([a, Node::ZERO]),
        _ => None,
    };
    let mut seen = FastMap::default();
    let mut found = Vec::new();
    for (row, &residual) in residuals.iter().enumerate() {
        for node in graph.reachable_until(&[residual], |node| seen.contains_key(&node)) {
            seen.insert(node, ());
            found.extend(sides(node).map(|sides| (sides, row)));
        }
    }
    found
}
