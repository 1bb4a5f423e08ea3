//! Expressions as one graph in which equal subexpressions are one node.
//!
//! A node's operands always come before it, so every pass is a loop and none recurses.

mod derivative;
mod operation;
mod program;

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::error::{Location, Result};
use crate::limits;
pub(crate) use operation::{Binary, Unary, range_length};
pub(crate) use program::{Program, Slopes};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Leaf {
    /// A variable and its date.
    Variable(u32, i32),
    /// A shock and its date.
    Shock(u32, i32),
    Parameter(u32),
    /// An argument of a [`Program`].
    Input(u32),
    /// A value that could not be computed, by the number of the reason. It is an error only if needed.
    Unknown(u32),
}

/// A wrapper that leaves its operand's value as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Marker {
    /// `STEADY_STATE(x)`, a constant to the dynamics.
    SteadyState,
    /// `EXPECTATION(k)(x)`.
    Expectation(i32),
    /// The n-th assignment to a parameter, kept apart so that an estimate can take its place.
    Assignment(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// The bits of an `f64`.
    Constant(u64),
    Leaf(Leaf),
    Unary(Unary, Node),
    Binary(Binary, Node, Node),
    Marked(Marker, Node),
}

impl Op {
    fn operands(self) -> impl Iterator<Item = Node> {
        let pair = match self {
            Self::Constant(_) | Self::Leaf(_) => [None, None],
            Self::Unary(_, a) | Self::Marked(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
        };
        pair.into_iter().flatten()
    }
}

#[derive(Clone, Copy)]
struct Entry {
    op: Op,
    value: f64,
    /// Moves with a variable or a shock.
    is_dynamic: bool,
    unknown: Option<u32>,
}

#[derive(Clone)]
pub(crate) struct Graph {
    entries: Vec<Entry>,
    nodes: FastMap<Op, Node>,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self {
            entries: Vec::new(),
            nodes: FastMap::default(),
        };
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }

    pub fn op(&self, node: Node) -> Op {
        self.entries[node.index()].op
    }

    /// The node's number, or NaN if it depends on a leaf.
    pub fn value(&self, node: Node) -> f64 {
        self.entries[node.index()].value
    }

    pub fn as_constant(&self, node: Node) -> Option<f64> {
        matches!(self.op(node), Op::Constant(_)).then(|| self.value(node))
    }

    pub fn is_dynamic(&self, node: Node) -> bool {
        self.entries[node.index()].is_dynamic
    }

    /// One of the unknown values that the node depends on.
    pub fn unknown(&self, node: Node) -> Option<usize> {
        self.entries[node.index()]
            .unknown
            .map(|reason| reason as usize)
    }

    pub fn check_size(&self, at: Location) -> Result<()> {
        limits::OPERATIONS.check(self.entries.len(), at)
    }

    fn intern(&mut self, op: Op) -> Node {
        let entries = &mut self.entries;
        *self.nodes.entry(op).or_insert_with(|| {
            let of = |node: Node| entries[node.index()];
            let (value, is_dynamic, unknown) = match op {
                Op::Constant(bits) => (f64::from_bits(bits), false, None),
                Op::Leaf(Leaf::Unknown(reason)) => (f64::NAN, false, Some(reason)),
                Op::Leaf(leaf) => (
                    f64::NAN,
                    matches!(leaf, Leaf::Variable(..) | Leaf::Shock(..)),
                    None,
                ),
                Op::Unary(function, a) => {
                    (function.apply(of(a).value), of(a).is_dynamic, of(a).unknown)
                }
                Op::Binary(operator, a, b) => {
                    let (a, b) = (of(a), of(b));
                    (
                        operator.apply(a.value, b.value),
                        a.is_dynamic || b.is_dynamic,
                        a.unknown.or(b.unknown),
                    )
                }
                Op::Marked(marker, a) => (
                    of(a).value,
                    of(a).is_dynamic && marker != Marker::SteadyState,
                    of(a).unknown,
                ),
            };
            entries.push(Entry {
                op,
                value,
                is_dynamic,
                unknown,
            });
            Node(entries.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, value: f64) -> Node {
        // Adding zero turns -0 into 0.
        self.intern(Op::Constant((value + 0.0).to_bits()))
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Node {
        self.intern(Op::Leaf(leaf))
    }

    pub fn marked(&mut self, marker: Marker, a: Node) -> Node {
        self.intern(Op::Marked(marker, a))
    }

    pub fn unary(&mut self, function: Unary, a: Node) -> Node {
        match (function, self.op(a)) {
            (_, Op::Constant(_)) => self.constant(function.apply(self.value(a))),
            (Unary::Negate, Op::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Op::Unary(function, a)),
        }
    }

    pub fn binary(&mut self, operator: Binary, a: Node, b: Node) -> Node {
        use Binary::{Add, Divide, Multiply, Power, Scale, Subtract};
        match (operator, self.as_constant(a), self.as_constant(b)) {
            (_, Some(x), Some(y)) => self.constant(operator.apply(x, y)),
            (Add, Some(0.0), _) | (Multiply | Scale, Some(1.0), _) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Scale | Divide | Power, _, Some(1.0)) => a,
            (Multiply | Scale | Divide, Some(0.0), _) | (Multiply | Scale, _, Some(0.0)) => {
                Node::ZERO
            }
            (Subtract, Some(0.0), _) | (Multiply, Some(-1.0), _) => self.negate(b),
            (Multiply, _, Some(-1.0)) => self.negate(a),
            (Subtract, ..) if a == b && self.unknown(a).is_none() => Node::ZERO,
            (Power, _, Some(0.0)) => Node::ONE,
            (Power, _, Some(2.0)) => self.multiply(a, a),
            (Scale, Some(_), _) => self.multiply(a, b),
            (Add | Multiply, ..) => self.intern(Op::Binary(operator, a.min(b), a.max(b))),
            _ => self.intern(Op::Binary(operator, a, b)),
        }
    }

    pub fn negate(&mut self, a: Node) -> Node {
        self.unary(Unary::Negate, a)
    }

    pub fn add(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Add, a, b)
    }

    pub fn subtract(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn divide(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Divide, a, b)
    }

    /// A function of Dynare's language by its name, in any case; `None` if none takes these arguments.
    pub fn call(&mut self, name: &str, arguments: &[Node]) -> Option<Node> {
        let name = name.to_ascii_lowercase();
        Some(match (name.as_str(), arguments) {
            ("min", &[a, b]) => self.binary(Binary::Min, a, b),
            ("max", &[a, b]) => self.binary(Binary::Max, a, b),
            ("logncdf", &[x, ref rest @ ..]) => {
                let log = self.unary(Unary::Log, x);
                self.call("normcdf", &[&[log], rest].concat())?
            }
            ("normcdf" | "normpdf", &[x, mean, deviation]) => {
                let centred = self.subtract(x, mean);
                let standard = self.divide(centred, deviation);
                let value = self.unary(Unary::from_name(&name)?, standard);
                if name == "normpdf" {
                    self.divide(value, deviation)
                } else {
                    value
                }
            }
            ("norminv", &[probability, mean, deviation]) => {
                let standard = self.unary(Unary::NormalQuantile, probability);
                let centred = self.multiply(standard, deviation);
                self.add(mean, centred)
            }
            (_, &[x]) => self.unary(Unary::from_name(&name)?, x),
            _ => return None,
        })
    }

    /// The nodes that `roots` depend on, operands first, going no further where `is_settled`.
    pub fn reachable_until(&self, roots: &[Node], is_settled: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut seen = FastMap::default();
        let mut pending = roots.to_vec();
        while let Some(node) = pending.pop() {
            if !is_settled(node) && seen.insert(node, ()).is_none() {
                pending.extend(self.op(node).operands());
            }
        }
        let mut nodes: Vec<Node> = seen.into_keys().collect();
        nodes.sort_unstable();
        nodes
    }

    /// The nodes that `roots` depend on, themselves included, operands first.
    pub fn reachable(&self, roots: &[Node]) -> Vec<Node> {
        self.reachable_until(roots, |_| false)
    }

    pub fn leaves(&self, roots: &[Node]) -> impl Iterator<Item = Leaf> {
        self.reachable(roots)
            .into_iter()
            .filter_map(|node| match self.op(node) {
                Op::Leaf(leaf) => Some(leaf),
                _ => None,
            })
    }

    /// Builds `roots` again. `replace` sees each leaf, and each marker with its new operand, and may
    /// give a node to stand for it. `done` holds the replacements made so far, or wanted outright.
    pub fn rewrite(
        &mut self,
        roots: &[Node],
        done: &mut FastMap<Node, Node>,
        mut replace: impl FnMut(&mut Self, Op) -> Option<Node>,
    ) -> Vec<Node> {
        for node in self.reachable_until(roots, |node| done.contains_key(&node)) {
            let new = match self.op(node) {
                Op::Constant(_) => node,
                Op::Unary(function, a) => self.unary(function, done[&a]),
                Op::Binary(operator, a, b) => self.binary(operator, done[&a], done[&b]),
                op @ Op::Leaf(_) => replace(self, op).unwrap_or(node),
                Op::Marked(marker, a) => replace(self, Op::Marked(marker, done[&a]))
                    .unwrap_or_else(|| self.marked(marker, done[&a])),
            };
            done.insert(node, new);
        }
        roots.iter().map(|root| done[root]).collect()
    }

    /// `root` with every date moved by `periods`. The nodes visited are added to `work`.
    pub fn shift(&mut self, root: Node, periods: i32, work: &mut usize) -> Node {
        let mut done = FastMap::default();
        let shifted = self.rewrite(&[root], &mut done, |graph, op| match op {
            Op::Leaf(Leaf::Variable(index, date)) => {
                Some(graph.leaf(Leaf::Variable(index, date.saturating_add(periods))))
            }
            Op::Leaf(Leaf::Shock(index, date)) => {
                Some(graph.leaf(Leaf::Shock(index, date.saturating_add(periods))))
            }
            _ => None,
        });
        *work += done.len();
        shifted[0]
    }
}

/// A map for keys made of a few integers, where the standard hasher would dominate the time to read a model.
pub(crate) type FastMap<K, V> = HashMap<K, V, BuildHasherDefault<WordHasher>>;

#[derive(Default)]
pub(crate) struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            let product = u128::from(self.0 ^ u64::from_le_bytes(word) ^ 0x243f_6a88_85a3_08d3)
                * 0x9e37_79b9_7f4a_7c15;
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
