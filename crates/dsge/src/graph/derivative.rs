//! Exact derivatives, as further nodes of the graph.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use super::{Binary, FastMap, Graph, Leaf, Marker, Node, Op, Unary};
use crate::error::{Location, Result};
use crate::limits;

/// The derivative of root number `row` by a leaf.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slope {
    pub row: usize,
    pub leaf: Leaf,
    pub node: Node,
}

/// The derivatives of one node that are not zero, sorted by leaf.
type Gradient = Vec<(Leaf, Node)>;

/// Copying a derivative is much cheaper than making a node, so the limit allows more of it.
const COPIES_PER_OPERATION: usize = 4;

impl Graph {
    /// The derivatives of `roots` by the leaves that `moves` picks, leaving out those that are zero.
    pub fn jacobian(&mut self, roots: &[Node], moves: impl Fn(Leaf) -> bool) -> Result<Vec<Slope>> {
        let mut gradients: FastMap<Node, Gradient> = FastMap::default();
        let mut copies = 0;
        for node in self.reachable(roots) {
            let gradient =
                match self.op(node) {
                    Op::Leaf(leaf) if moves(leaf) => vec![(leaf, Node::ONE)],
                    Op::Constant(_) | Op::Leaf(_) | Op::Marked(Marker::SteadyState, _) => continue,
                    op => {
                        let mut sum = Gradient::new();
                        for (side, operand) in op.operands().enumerate() {
                            if let Some(inner) = gradients.get(&operand) {
                                let outer = self.partial(node, side == 0);
                                // A branch that is not taken has no slope, even where its own is infinite.
                                let is_switch = matches!(
                                    op,
                                    Op::Binary(Binary::Scale | Binary::Max | Binary::Min, ..)
                                );
                                let product = if is_switch {
                                    Binary::Scale
                                } else {
                                    Binary::Multiply
                                };
                                sum.extend(inner.iter().map(|&(leaf, slope)| {
                                    (leaf, self.binary(product, outer, slope))
                                }));
                            }
                        }
                        self.collect_terms(sum)
                    }
                };
            copies += gradient.len();
            limits::OPERATIONS.check(copies / COPIES_PER_OPERATION, Location::WHOLE_FILE)?;
            self.check_size(Location::WHOLE_FILE)?;
            if !gradient.is_empty() {
                gradients.insert(node, gradient);
            }
        }
        let rows = roots
            .iter()
            .enumerate()
            .filter_map(|(row, root)| Some((row, gradients.get(root)?)));
        Ok(rows
            .flat_map(|(row, gradient)| {
                gradient
                    .iter()
                    .map(move |&(leaf, node)| Slope { row, leaf, node })
            })
            .collect())
    }

    fn collect_terms(&mut self, mut terms: Gradient) -> Gradient {
        terms.sort_by_key(|&(leaf, _)| leaf);
        terms.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 = self.add(earlier.1, later.1);
            }
            is_same
        });
        terms.retain(|&(_, slope)| slope != Node::ZERO);
        terms
    }

    /// The derivative of `node` by its first operand, or by its second.
    fn partial(&mut self, node: Node, by_first: bool) -> Node {
        use Binary::{Add, Divide, Max, Min, Multiply, Power, Scale, Subtract};
        let (operator, a, b) = match self.op(node) {
            Op::Binary(operator, a, b) => (operator, a, b),
            Op::Unary(function, x) => return self.unary_slope(function, x, node),
            _ => return Node::ONE,
        };
        match (operator, by_first) {
            (Add, _) | (Subtract, true) => Node::ONE,
            (Subtract, false) => self.constant(-1.0),
            (Multiply | Scale, true) => b,
            (Multiply | Scale, false) => a,
            (Divide, true) => self.reciprocal(b),
            (Divide, false) => {
                let ratio = self.divide(node, b);
                self.negate(ratio)
            }
            (Power, true) => {
                let exponent = self.subtract(b, Node::ONE);
                let power = self.binary(Power, a, exponent);
                self.binary(Scale, b, power)
            }
            (Power, false) => {
                let log = self.unary(Unary::Log, a);
                self.binary(Scale, node, log)
            }
            // On a tie the second argument has the slope, as in Dynare 5.
            (Max, true) => self.binary(Binary::Greater, a, b),
            (Max, false) => self.binary(Binary::LessOrEqual, a, b),
            (Min, true) => self.binary(Binary::Less, a, b),
            (Min, false) => self.binary(Binary::GreaterOrEqual, a, b),
            _ => Node::ZERO,
        }
    }

    fn reciprocal(&mut self, x: Node) -> Node {
        self.divide(Node::ONE, x)
    }

    fn times(&mut self, factor: f64, x: Node) -> Node {
        let factor = self.constant(factor);
        self.multiply(factor, x)
    }

    /// `factor * (offset + sign * x^2)^power`, the form of most inverse functions' slopes.
    fn quadratic_power(
        &mut self,
        factor: f64,
        offset: f64,
        sign: f64,
        x: Node,
        power: f64,
    ) -> Node {
        let (offset, power) = (self.constant(offset), self.constant(power));
        let square = self.multiply(x, x);
        let signed = self.times(sign, square);
        let base = self.add(offset, signed);
        let raised = self.binary(Binary::Power, base, power);
        self.times(factor, raised)
    }

    /// The slope of `y = function(x)`.
    fn unary_slope(&mut self, function: Unary, x: Node, y: Node) -> Node {
        match function {
            Unary::Negate => self.constant(-1.0),
            Unary::Exp => y,
            Unary::Log => self.reciprocal(x),
            Unary::Log10 => {
                let scaled = self.times(LN_10, x);
                self.reciprocal(scaled)
            }
            Unary::Sqrt => {
                let twice = self.times(2.0, y);
                self.reciprocal(twice)
            }
            Unary::Cbrt => self.quadratic_power(1.0 / 3.0, 0.0, 1.0, y, -1.0),
            Unary::Abs => self.unary(Unary::Sign, x),
            Unary::Sin => self.unary(Unary::Cos, x),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, x);
                self.negate(sine)
            }
            Unary::Tan => self.quadratic_power(1.0, 1.0, 1.0, y, 1.0),
            Unary::Asin => self.quadratic_power(1.0, 1.0, -1.0, x, -0.5),
            Unary::Acos => self.quadratic_power(-1.0, 1.0, -1.0, x, -0.5),
            Unary::Atan => self.quadratic_power(1.0, 1.0, 1.0, x, -1.0),
            Unary::Sinh => self.unary(Unary::Cosh, x),
            Unary::Cosh => self.unary(Unary::Sinh, x),
            Unary::Tanh => self.quadratic_power(1.0, 1.0, -1.0, y, 1.0),
            Unary::Asinh => self.quadratic_power(1.0, 1.0, 1.0, x, -0.5),
            Unary::Acosh => self.quadratic_power(1.0, -1.0, 1.0, x, -0.5),
            Unary::Atanh => self.quadratic_power(1.0, 1.0, -1.0, x, -1.0),
            Unary::Erf | Unary::Erfc => {
                let exponent = self.quadratic_power(-1.0, 0.0, 1.0, x, 1.0);
                let bell = self.unary(Unary::Exp, exponent);
                self.times(
                    if function == Unary::Erf {
                        FRAC_2_SQRT_PI
                    } else {
                        -FRAC_2_SQRT_PI
                    },
                    bell,
                )
            }
            Unary::NormalCdf => self.unary(Unary::NormalPdf, x),
            Unary::NormalPdf => {
                let product = self.multiply(x, y);
                self.negate(product)
            }
            Unary::NormalQuantile => {
                let density = self.unary(Unary::NormalPdf, y);
                self.reciprocal(density)
            }
            Unary::Gamma => {
                let of_log = self.unary(Unary::Digamma, x);
                self.multiply(y, of_log)
            }
            Unary::LogGamma => self.unary(Unary::Digamma, x),
            // Only parameters pass through `gamma`, and they are differentiated once.
            Unary::Digamma => self.constant(f64::NAN),
            Unary::Sign
            | Unary::Floor
            | Unary::Ceil
            | Unary::Round
            | Unary::Truncate
            | Unary::Not => Node::ZERO,
        }
    }
}
