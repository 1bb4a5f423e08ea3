//! Expressions that have one value in each replication.

use std::collections::BTreeSet;

use formula::{Expr, Function, Node, Operator, Scalar};
use numerics::stats;

use crate::StudyError;
use crate::aggregate::Aggregate;

/// An expression over a row's columns, such as `abs(estimate - truth) <= 1.96 * std_error`.
#[derive(Clone, Debug)]
pub struct Draws(pub(crate) Term);

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Column(String),
    /// The measure's `value`, written `x`.
    Value,
    Truth,
    Error,
    Missing(Box<Term>),
    Benchmark(Box<Term>),
    Formula(Scalar, Vec<Term>),
}

/// What a formula reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    pub columns: BTreeSet<String>,
    pub value: bool,
    pub truth: bool,
    pub benchmark: bool,
}

/// A number that describes one column of a simulated sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleMoment {
    /// `sample_mean(column)`.
    Mean,
    /// `sample_sd(column)`.
    StdDev,
}

impl SampleMoment {
    fn named(function: &str) -> Option<Self> {
        match function {
            "sample_mean" => Some(Self::Mean),
            "sample_sd" => Some(Self::StdDev),
            _ => None,
        }
    }

    /// The moment and the data column that a needed column stands for, if it is such a one.
    pub fn behind(column: &str) -> Option<(Self, &str)> {
        let (function, argument) = column.strip_suffix(')')?.split_once('(')?;
        Some((Self::named(function)?, argument))
    }

    /// The moment of the values that are not missing.
    pub fn of(self, values: &[f64]) -> f64 {
        let present: Vec<f64> = values.iter().copied().filter(|x| !x.is_nan()).collect();
        match self {
            Self::Mean => stats::mean(&present),
            Self::StdDev => stats::std_dev(&present),
        }
    }
}

impl Draws {
    /// Parses an expression.
    pub fn parse(text: &str) -> Result<Self, StudyError> {
        Term::compile(&formula::parse(text)?).map(Self)
    }

    /// The values of one column.
    pub fn column(name: &str) -> Self {
        Self(Term::Column(name.to_owned()))
    }

    pub(crate) fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        self.0.note(&mut needs);
        needs
    }

    /// The columns that the expression reads.
    pub fn columns(&self) -> BTreeSet<String> {
        self.needs().columns
    }
}

impl Term {
    pub fn compile(expr: &Expr) -> Result<Self, StudyError> {
        let (name, arguments) = match &expr.node {
            Node::Name(name) => {
                return Ok(match name.as_str() {
                    "x" => Self::Value,
                    "truth" => Self::Truth,
                    "error" => Self::Error,
                    _ => Self::Column(name.clone()),
                });
            }
            Node::Call(name, arguments) if !is_arithmetic(name) => (name.as_str(), &arguments[..]),
            _ => {
                let (scalar, parts) = arithmetic(expr, Self::compile)?;
                return Ok(Self::Formula(scalar, parts));
            }
        };
        let problem = match (name, arguments) {
            ("missing", [inner]) => return Ok(Self::Missing(Box::new(Self::compile(inner)?))),
            ("benchmark", [inner]) => return Ok(Self::Benchmark(Box::new(Self::compile(inner)?))),
            ("missing" | "benchmark", _) => format!("`{name}` takes one argument"),
            _ if SampleMoment::named(name).is_some() => match arguments {
                [
                    Expr {
                        node: Node::Name(column),
                        ..
                    },
                ] => {
                    return Ok(Self::Column(format!("{name}({column})")));
                }
                _ => format!("`{name}` takes the name of a column of the sample"),
            },
            _ if Aggregate::NAMES.contains(&name) => {
                format!("`{name}` summarises all replications, so it cannot stand inside one")
            }
            _ => {
                let own = ["missing", "benchmark", "sample_mean", "sample_sd"];
                let hint = formula::did_you_mean(name, Function::names().chain(own));
                format!("unknown function `{name}`{hint}")
            }
        };
        Err(expr.error(problem).into())
    }

    pub fn note(&self, needs: &mut Needs) {
        match self {
            Self::Column(name) => drop(needs.columns.insert(name.clone())),
            Self::Value => needs.value = true,
            Self::Truth => needs.truth = true,
            Self::Error => (needs.value, needs.truth) = (true, true),
            Self::Missing(inner) => inner.note(needs),
            Self::Benchmark(inner) => {
                needs.benchmark = true;
                inner.note(needs);
            }
            Self::Formula(_, parts) => parts.iter().for_each(|part| part.note(needs)),
        }
    }
}

pub(crate) fn is_arithmetic(function: &str) -> bool {
    function == "if" || Function::named(function).is_some()
}

/// Splits `expr` into plain arithmetic and its operands: the names and the other calls.
pub(crate) fn arithmetic<T>(
    expr: &Expr,
    operand: impl Fn(&Expr) -> Result<T, StudyError>,
) -> Result<(Scalar, Vec<T>), StudyError> {
    let mut operands = Vec::new();
    let skeleton = with_slots(expr, &mut operands);
    let slots: Vec<String> = (0..operands.len()).map(|slot| slot.to_string()).collect();
    let operands = operands
        .into_iter()
        .map(operand)
        .collect::<Result<_, _>>()?;
    Ok((Scalar::compile(&skeleton, &slots)?, operands))
}

fn with_slots<'a>(expr: &'a Expr, operands: &mut Vec<&'a Expr>) -> Expr {
    let mut inner = |part| with_slots(part, operands);
    let node = match &expr.node {
        Node::Number(_) | Node::Text(_) => expr.node.clone(),
        Node::Negate(part) => Node::Negate(Box::new(inner(part))),
        Node::Binary(operator, left, right) => {
            Node::Binary(*operator, Box::new(inner(left)), Box::new(inner(right)))
        }
        Node::Call(name, parts) if is_arithmetic(name) => {
            Node::Call(name.clone(), parts.iter().map(inner).collect())
        }
        Node::Name(_) | Node::Call(..) => {
            operands.push(expr);
            Node::Name((operands.len() - 1).to_string())
        }
    };
    Expr {
        node,
        column: expr.column,
    }
}

/// 1 where `values` equal `wanted`, 0 where they do not, and NaN where they are missing.
pub(crate) fn indicator(values: &[f64], wanted: f64) -> Vec<f64> {
    values
        .iter()
        .map(|&value| Operator::Equal.apply(value, wanted))
        .collect()
}
