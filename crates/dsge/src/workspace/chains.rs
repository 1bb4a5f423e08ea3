//! Auxiliary variables that reduce long leads and lags to one period.

use crate::error::{Location, Result};
use crate::graph::{FastMap, Graph, Leaf, Node};
use crate::limits;
use crate::solver::{Entry, Term};

/// Lags are gathered by equation only if that saves this many variables.
const WORTHWHILE: usize = 50;

/// A system with one lead and one lag.
pub(super) struct Chains {
    /// Of variables and of equations. An auxiliary variable's equation has the variable's number.
    pub size: usize,
    pub entries: Vec<(Entry, Node)>,
    minus_one: Node,
    /// The auxiliary variable that equals a term.
    copies: FastMap<Term, usize>,
    /// The auxiliary variable that brings an equation what was known a period earlier.
    carriers: FastMap<usize, usize>,
}

/// A term, and how many periods later (or if negative, earlier) the leaf is.
fn nearest_term(leaf: Leaf) -> Option<(Term, i32)> {
    match leaf {
        Leaf::Variable(index, 0) => Some((Term::Now(index as usize), 0)),
        Leaf::Variable(index, date @ ..0) => Some((Term::Lag(index as usize), date + 1)),
        Leaf::Variable(index, date) => Some((Term::Lead(index as usize), date - 1)),
        Leaf::Shock(index, date @ ..=0) => Some((Term::Shock(index as usize), date)),
        // A future shock is expected to be zero.
        _ => None,
    }
}

impl Chains {
    /// `slopes` holds an equation, a dated variable or shock, and its coefficient there.
    ///
    /// A long lag is usually a chain of copies of its variable. But sticky information sums many
    /// variables, each at its own lag, and then one chain of partial sums for each equation is far shorter.
    pub fn new(
        graph: &mut Graph,
        size: usize,
        slopes: &[(usize, Leaf, Node)],
        location: impl Fn(usize) -> Location,
    ) -> Result<Self> {
        let terms = || {
            slopes.iter().filter_map(|&(row, leaf, coefficient)| {
                Some((row, nearest_term(leaf)?, coefficient))
            })
        };
        let (mut by_term, mut by_row) = (FastMap::<Term, usize>::default(), vec![0; size]);
        for (row, (term, offset), _) in terms().filter(|&(_, (_, offset), _)| offset < 0) {
            let longest = by_term.entry(term).or_default();
            *longest = (*longest).max(offset.unsigned_abs() as usize);
            by_row[row] = by_row[row].max(offset.unsigned_abs() as usize);
        }
        let gathers_lags = by_row.iter().sum::<usize>() + WORTHWHILE <= by_term.values().sum();

        let minus_one = graph.constant(-1.0);
        let mut chains = Self {
            size,
            entries: Vec::new(),
            minus_one,
            copies: FastMap::default(),
            carriers: FastMap::default(),
        };
        for (row, (mut term, offset), coefficient) in terms() {
            let mut equation = row;
            for _ in 0..offset.unsigned_abs() {
                match offset {
                    1.. => term = Term::Lead(chains.copy(term)),
                    _ if gathers_lags => equation = chains.carrier(equation),
                    _ => term = Term::Lag(chains.copy(term)),
                }
                limits::VARIABLES.check(chains.size, location(row))?;
            }
            chains.entries.push((Entry { equation, term }, coefficient));
        }
        Ok(chains)
    }

    /// A variable that equals the sum of the entries which its equation is given later.
    fn add_variable(&mut self) -> usize {
        let new = self.size;
        self.size += 1;
        self.entries.push((
            Entry {
                equation: new,
                term: Term::Now(new),
            },
            self.minus_one,
        ));
        new
    }

    fn copy(&mut self, term: Term) -> usize {
        self.copies.get(&term).copied().unwrap_or_else(|| {
            let copy = self.add_variable();
            self.entries.push((
                Entry {
                    equation: copy,
                    term,
                },
                Node::ONE,
            ));
            self.copies.insert(term, copy);
            copy
        })
    }

    fn carrier(&mut self, equation: usize) -> usize {
        self.carriers.get(&equation).copied().unwrap_or_else(|| {
            let carrier = self.add_variable();
            self.entries.push((
                Entry {
                    equation,
                    term: Term::Lag(carrier),
                },
                Node::ONE,
            ));
            self.carriers.insert(equation, carrier);
            carrier
        })
    }
}
