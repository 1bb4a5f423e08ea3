//! A set of nodes as a flat list of instructions, to be run many times without allocating.

use std::ops::Range;
use std::sync::Arc;

use super::{Binary, FastMap, Graph, Leaf, Node, Op, Unary};
use crate::error::Result;

/// Operands are slots. The four common operators have their own cases, to be one jump away.
#[derive(Clone, Copy)]
enum Instruction {
    Input(u32),
    Add(u32, u32),
    Subtract(u32, u32),
    Multiply(u32, u32),
    Divide(u32, u32),
    Negate(u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
}

#[derive(Clone)]
pub(crate) struct Program {
    instructions: Arc<[Instruction]>,
    /// The outputs that are not constant, each with its slot.
    copies: Arc<[(u32, u32)]>,
    /// The result of each instruction, then the constants.
    slots: Vec<f64>,
    outputs: Vec<f64>,
}

impl Program {
    /// Computes `roots` from the graph's [`Leaf::Input`]s. Any other leaf is NaN.
    pub fn new(graph: &Graph, roots: &[Node]) -> Self {
        let is_computed = |node: &Node| {
            matches!(
                graph.op(*node),
                Op::Leaf(Leaf::Input(_)) | Op::Unary(..) | Op::Binary(..)
            )
        };
        let (computed, constants): (Vec<Node>, Vec<Node>) =
            graph.reachable(roots).into_iter().partition(is_computed);
        let in_order = || computed.iter().chain(&constants).copied();
        let slot: FastMap<Node, u32> = in_order().zip(0..).collect();
        let instruction = |&node: &Node| match graph.op(node) {
            Op::Leaf(Leaf::Input(index)) => Instruction::Input(index),
            Op::Unary(Unary::Negate, a) => Instruction::Negate(slot[&a]),
            Op::Unary(function, a) => Instruction::Unary(function, slot[&a]),
            Op::Binary(Binary::Add, a, b) => Instruction::Add(slot[&a], slot[&b]),
            Op::Binary(Binary::Subtract, a, b) => Instruction::Subtract(slot[&a], slot[&b]),
            Op::Binary(Binary::Multiply, a, b) => Instruction::Multiply(slot[&a], slot[&b]),
            Op::Binary(Binary::Divide, a, b) => Instruction::Divide(slot[&a], slot[&b]),
            Op::Binary(operator, a, b) => Instruction::Binary(operator, slot[&a], slot[&b]),
            _ => unreachable!("constants were set apart above"),
        };
        Self {
            instructions: computed.iter().map(instruction).collect(),
            copies: (0..)
                .zip(roots)
                .filter(|(_, root)| is_computed(root))
                .map(|(output, root)| (output, slot[root]))
                .collect(),
            slots: in_order().map(|node| graph.value(node)).collect(),
            outputs: roots.iter().map(|&root| graph.value(root)).collect(),
        }
    }

    /// The work of one run.
    pub fn size(&self) -> usize {
        self.instructions.len() + self.outputs.len()
    }

    pub fn run(&mut self, inputs: &[f64]) -> &[f64] {
        let slots = &mut self.slots[..];
        for (target, &instruction) in self.instructions.iter().enumerate() {
            let at = |slot: u32| slots[slot as usize];
            slots[target] = match instruction {
                Instruction::Input(index) => inputs[index as usize],
                Instruction::Add(a, b) => at(a) + at(b),
                Instruction::Subtract(a, b) => at(a) - at(b),
                Instruction::Multiply(a, b) => at(a) * at(b),
                Instruction::Divide(a, b) => at(a) / at(b),
                Instruction::Negate(a) => -at(a),
                Instruction::Unary(function, a) => function.apply(at(a)),
                Instruction::Binary(operator, a, b) => operator.apply(at(a), at(b)),
            };
        }
        for &(output, slot) in self.copies.iter() {
            self.outputs[output as usize] = slots[slot as usize];
        }
        &self.outputs
    }
}

/// The derivatives of several nodes by a range of inputs, without those that are always zero.
#[derive(Clone)]
pub(crate) struct Slopes {
    program: Program,
    /// The node, and the input counted from the start of the range.
    pub places: Arc<[(usize, usize)]>,
}

impl Slopes {
    pub fn new(graph: &mut Graph, roots: &[Node], inputs: Range<usize>) -> Result<Self> {
        let column = |leaf| match leaf {
            Leaf::Input(index) if inputs.contains(&(index as usize)) => {
                Some(index as usize - inputs.start)
            }
            _ => None,
        };
        let slopes = if inputs.is_empty() {
            Vec::new()
        } else {
            graph.jacobian(roots, |leaf| column(leaf).is_some())?
        };
        let nodes: Vec<Node> = slopes.iter().map(|slope| slope.node).collect();
        let places = slopes
            .iter()
            .filter_map(|slope| Some((slope.row, column(slope.leaf)?)))
            .collect();
        Ok(Self {
            program: Program::new(graph, &nodes),
            places,
        })
    }

    /// Each derivative with its place.
    pub fn run(&mut self, inputs: &[f64]) -> impl Iterator<Item = ((usize, usize), f64)> {
        self.places
            .iter()
            .copied()
            .zip(self.program.run(inputs).iter().copied())
    }
}
