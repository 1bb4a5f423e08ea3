//! Expressions over named numbers, compiled so that evaluation neither allocates nor compares text.

use crate::{Error, Expr, Node, Operator, did_you_mean, parse};

/// A function of numbers that every kind of expression knows.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    /// A function of one number.
    Unary(fn(f64) -> f64),
    /// A function of two or more numbers, applied from left to right.
    Fold(fn(f64, f64) -> f64),
}

const FUNCTIONS: [(&str, Function); 16] = [
    ("abs", Function::Unary(f64::abs)),
    ("sqrt", Function::Unary(f64::sqrt)),
    ("log", Function::Unary(f64::ln)),
    ("ln", Function::Unary(f64::ln)),
    ("log10", Function::Unary(f64::log10)),
    ("exp", Function::Unary(f64::exp)),
    ("sin", Function::Unary(f64::sin)),
    ("cos", Function::Unary(f64::cos)),
    ("tan", Function::Unary(f64::tan)),
    ("atan", Function::Unary(f64::atan)),
    ("floor", Function::Unary(f64::floor)),
    ("ceil", Function::Unary(f64::ceil)),
    ("round", Function::Unary(f64::round)),
    (
        "sign",
        Function::Unary(|x| if x == 0.0 { 0.0 } else { x.signum() }),
    ),
    // `f64::min` and `f64::max` would drop a NaN.
    (
        "min",
        Function::Fold(|a, b| if a < b || a.is_nan() { a } else { b }),
    ),
    (
        "max",
        Function::Fold(|a, b| if a > b || a.is_nan() { a } else { b }),
    ),
];

impl Function {
    /// The function of this name.
    pub fn named(name: &str) -> Option<Self> {
        FUNCTIONS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, function)| function)
    }

    /// The names of all the functions.
    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        FUNCTIONS.iter().map(|&(name, _)| name)
    }
}

/// An expression whose names have been resolved to positions in a slice of values.
///
/// Besides the [`Function`]s it knows `if(condition, then, otherwise)`.
#[derive(Clone, Debug)]
pub struct Scalar(Step);

#[derive(Clone, Debug)]
enum Step {
    Number(f64),
    Slot(usize),
    Unary(fn(f64) -> f64, Box<Step>),
    Binary(Operator, Box<[Step; 2]>),
    Fold(fn(f64, f64) -> f64, Vec<Step>),
    If(Box<[Step; 3]>),
}

impl Scalar {
    /// Parses and compiles `text`; `slots[i]` names element `i` of the values given to [`eval`](Self::eval).
    pub fn parse(text: &str, slots: &[impl AsRef<str>]) -> Result<Self, Error> {
        Self::compile(&parse(text)?, slots)
    }

    /// Compiles a tree; `slots[i]` names element `i` of the values given to [`eval`](Self::eval).
    pub fn compile(expr: &Expr, slots: &[impl AsRef<str>]) -> Result<Self, Error> {
        let slots: Vec<&str> = slots.iter().map(AsRef::as_ref).collect();
        compile(expr, &slots).map(Self)
    }

    /// The value at `values`, one for each slot; NaN where the expression is undefined.
    pub fn eval(&self, values: &[f64]) -> f64 {
        self.0.eval(values)
    }
}

fn compile(expr: &Expr, slots: &[&str]) -> Result<Step, Error> {
    Ok(match &expr.node {
        Node::Number(value) => Step::Number(*value),
        Node::Name(name) => match slots.iter().position(|slot| slot == name) {
            Some(slot) => Step::Slot(slot),
            None => {
                return Err(expr.error(format!(
                    "unknown name `{name}`{}",
                    did_you_mean(name, slots)
                )));
            }
        },
        Node::Text(_) => {
            return Err(expr.error("expected a number, found text; a name goes in `back-quotes`"));
        }
        Node::Negate(inner) => Step::Unary(|x| -x, Box::new(compile(inner, slots)?)),
        Node::Binary(operator, left, right) => Step::Binary(
            *operator,
            Box::new([compile(left, slots)?, compile(right, slots)?]),
        ),
        Node::Call(name, arguments) => call(name, arguments, slots, expr)?,
    })
}

fn call(name: &str, arguments: &[Expr], slots: &[&str], whole: &Expr) -> Result<Step, Error> {
    let step = |argument| compile(argument, slots);
    match (Function::named(name), arguments) {
        (Some(Function::Unary(function)), [argument]) => {
            Ok(Step::Unary(function, Box::new(step(argument)?)))
        }
        (Some(Function::Unary(_)), _) => Err(whole.error(format!("`{name}` takes one argument"))),
        (Some(Function::Fold(function)), [_, _, ..]) => Ok(Step::Fold(
            function,
            arguments.iter().map(step).collect::<Result<_, _>>()?,
        )),
        (Some(Function::Fold(_)), _) => {
            Err(whole.error(format!("`{name}` takes two or more arguments")))
        }
        (None, [condition, then, otherwise]) if name == "if" => Ok(Step::If(Box::new([
            step(condition)?,
            step(then)?,
            step(otherwise)?,
        ]))),
        (None, _) if name == "if" => Err(whole.error("write `if(condition, then, otherwise)`")),
        (None, _) => Err(whole.error(format!(
            "unknown function `{name}`{}",
            did_you_mean(name, Function::names())
        ))),
    }
}

impl Step {
    fn eval(&self, values: &[f64]) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Slot(slot) => values[*slot],
            Self::Unary(function, inner) => function(inner.eval(values)),
            Self::Binary(operator, sides) => {
                operator.apply(sides[0].eval(values), sides[1].eval(values))
            }
            Self::Fold(function, parts) => parts
                .iter()
                .map(|part| part.eval(values))
                .reduce(function)
                .unwrap_or(f64::NAN),
            Self::If(parts) => match parts[0].eval(values) {
                condition if condition.is_nan() => f64::NAN,
                0.0 => parts[2].eval(values),
                _ => parts[1].eval(values),
            },
        }
    }
}
