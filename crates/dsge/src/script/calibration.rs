//! The values that a model's responses are computed from.

use std::collections::BTreeMap;

use crate::error::Location;
use crate::graph::{FastMap, Graph, Leaf, Node, Op};
use crate::syntax::{Command, Declared, Quantity};

#[derive(Clone)]
pub(crate) struct Calibration {
    /// Each is marked as an assignment.
    pub parameters: Vec<Node>,
    /// The number of the statement that last assigned each parameter, or 0, and its place.
    pub assigned_by: Vec<(usize, Location)>,
    /// From `initval`.
    pub guesses: Vec<Node>,
    pub shock_means: Vec<Node>,
    pub std_devs: BTreeMap<Declared, (Node, Location)>,
    pub covariances: BTreeMap<(usize, usize), Covariance>,
    /// Values that chose the script's path or an index, and so cannot vary smoothly.
    pub decisions: BTreeMap<Node, Location>,
    pub is_unchecked: bool,
    pub is_loglinear: bool,
    pub command: Option<(Command, Location)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Covariance {
    pub value: Node,
    /// The correlation, if that is what was written.
    pub correlation: Option<Node>,
    pub at: Location,
}

impl Calibration {
    pub fn std_dev(&self, of: Declared) -> Node {
        self.std_devs.get(&of).map_or(Node::ZERO, |&(node, _)| node)
    }

    /// The product of two shocks' standard deviations.
    fn scale(&self, graph: &mut Graph, (a, b): (usize, usize)) -> Node {
        graph.multiply(
            self.std_dev(Declared::Shock(a)),
            self.std_dev(Declared::Shock(b)),
        )
    }

    pub fn set_correlation(
        &mut self,
        graph: &mut Graph,
        pair: (usize, usize),
        correlation: Node,
        at: Location,
    ) {
        let scale = self.scale(graph, pair);
        let value = graph.multiply(correlation, scale);
        self.covariances.insert(
            pair,
            Covariance {
                value,
                correlation: Some(correlation),
                at,
            },
        );
    }

    /// Puts in new standard deviations and correlations, passing over parameters. As when Dynare
    /// estimates, a correlation that was written as one stays, and so does a covariance.
    pub fn replace_moments(&mut self, graph: &mut Graph, moments: &[(Quantity, Node)]) {
        let mut correlations = BTreeMap::new();
        for &(quantity, node) in moments {
            match quantity {
                Quantity::Parameter(_) => {}
                Quantity::Correlation(a, b) => drop(correlations.insert((a, b), node)),
                Quantity::StdDev(of) => {
                    self.std_devs
                        .entry(of)
                        .or_insert((node, Location::WHOLE_FILE))
                        .0 = node;
                    for (&(a, b), covariance) in &self.covariances {
                        if let Some(correlation) = covariance
                            .correlation
                            .filter(|_| [a, b].map(Declared::Shock).contains(&of))
                        {
                            correlations.entry((a, b)).or_insert(correlation);
                        }
                    }
                }
            }
        }
        for (pair, correlation) in correlations {
            let at = self
                .covariances
                .get(&pair)
                .map_or(Location::WHOLE_FILE, |covariance| covariance.at);
            self.set_correlation(graph, pair, correlation, at);
        }
    }

    /// `roots` with each parameter, variable and shock replaced by its value here.
    pub fn substitute(&self, graph: &mut Graph, roots: &[Node]) -> Vec<Node> {
        graph.rewrite(roots, &mut FastMap::default(), |_, op| match op {
            Op::Leaf(Leaf::Parameter(index)) => Some(self.parameters[index as usize]),
            Op::Leaf(Leaf::Variable(index, _)) => Some(self.guesses[index as usize]),
            Op::Leaf(Leaf::Shock(index, _)) => Some(self.shock_means[index as usize]),
            _ => None,
        })
    }

    /// Every node that the responses may depend on, apart from the guesses.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        let covariances = self
            .covariances
            .values_mut()
            .flat_map(|covariance| [Some(&mut covariance.value), covariance.correlation.as_mut()]);
        let moments = self
            .std_devs
            .values_mut()
            .map(|(node, _)| node)
            .chain(covariances.flatten());
        self.parameters
            .iter_mut()
            .chain(&mut self.shock_means)
            .chain(moments)
    }
}
