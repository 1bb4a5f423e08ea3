//! The parsed form of an expression.

use std::fmt;

use crate::lexer::is_plain_name;

/// An expression with its position. A parsed tree is at most [`MAX_DEPTH`](crate::MAX_DEPTH)
/// deep, so it is safe to walk by recursion.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    /// What the expression is.
    pub node: Node,
    /// Where it stands in the text (an operation: where its operator does), counting from 1.
    pub column: usize,
}

/// The forms that an expression takes. Parentheses and a unary plus leave no trace.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// A finite number without sign.
    Number(f64),
    /// A name, without its back-quotes.
    Name(String),
    /// Text in single or double quotes, such as a date.
    Text(String),
    /// `-x`.
    Negate(Box<Expr>),
    /// `left operator right`.
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// `f(a, b)`; also a dated variable such as `z(+1)`.
    Call(String, Vec<Expr>),
}

/// An operator between two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `^`
    Power,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `and`
    And,
    /// `or`
    Or,
}

/// `left = right`.
#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    /// The side before the equals sign.
    pub left: Expr,
    /// The side after it.
    pub right: Expr,
}

impl Operator {
    /// The operator's value. Truth is 1 or 0, and a comparison with NaN is NaN, so that a
    /// missing value never passes for false.
    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        let truth = match self {
            Self::Add => return left + right,
            Self::Subtract => return left - right,
            Self::Multiply => return left * right,
            Self::Divide => return left / right,
            _ if left.is_nan() || right.is_nan() => return f64::NAN,
            Self::Power => return left.powf(right),
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::And => left != 0.0 && right != 0.0,
            Self::Or => left != 0.0 || right != 0.0,
        };
        f64::from(u8::from(truth))
    }

    /// The operator as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::And => "and",
            Self::Or => "or",
        }
    }

    /// How tightly the operator binds.
    pub(crate) fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Add | Self::Subtract => 4,
            Self::Multiply | Self::Divide => 5,
            Self::Power => 7,
            _ => COMPARISON,
        }
    }
}

pub(crate) const COMPARISON: u8 = 3;
/// A sign binds more loosely than a power: `-x^2` is `-(x^2)`.
pub(crate) const SIGN: u8 = 6;

impl Expr {
    /// Calls `visit` on this expression and then on each part of it, left to right.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match &self.node {
            Node::Number(_) | Node::Name(_) | Node::Text(_) => {}
            Node::Negate(inner) => inner.walk(visit),
            Node::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Node::Call(_, arguments) => arguments.iter().for_each(|argument| argument.walk(visit)),
        }
    }

    /// The names used as values (not as functions), once each, in order of appearance.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.walk(&mut |part| match &part.node {
            Node::Name(name) if !names.contains(&name.as_str()) => names.push(name.as_str()),
            _ => {}
        });
        names
    }

    /// The value of an expression made of numbers and operators alone, such as `-1` or `1600 * 81`.
    pub fn constant(&self) -> Option<f64> {
        match &self.node {
            Node::Number(value) => Some(*value),
            Node::Negate(inner) => Some(-inner.constant()?),
            Node::Binary(operator, left, right) => {
                Some(operator.apply(left.constant()?, right.constant()?))
            }
            Node::Name(_) | Node::Text(_) | Node::Call(..) => None,
        }
    }

    /// A constant that is a whole number, such as the `+1` of `z(+1)`.
    pub fn integer(&self) -> Option<i32> {
        let value = self.constant()?;
        (value.fract() == 0.0 && value.abs() <= f64::from(i32::MAX)).then_some(value as i32)
    }

    /// An error that points at this expression.
    pub fn error(&self, message: impl Into<String>) -> crate::Error {
        crate::Error::new(self.column, message)
    }

    /// Writes the expression, in parentheses if it binds more loosely than `needed`.
    fn write(&self, out: &mut fmt::Formatter<'_>, needed: u8) -> fmt::Result {
        match &self.node {
            Node::Negate(_) if SIGN < needed => write!(out, "({self})"),
            Node::Binary(operator, ..) if operator.precedence() < needed => write!(out, "({self})"),
            Node::Number(value) => write!(out, "{value}"),
            Node::Name(name) => out.write_str(&quote(name)),
            Node::Text(text) if text.contains('\'') => write!(out, "\"{text}\""),
            Node::Text(text) => write!(out, "'{text}'"),
            Node::Negate(inner) => {
                out.write_str("-")?;
                inner.write(out, SIGN)
            }
            Node::Binary(operator, left, right) => {
                let own = operator.precedence();
                let power = *operator == Operator::Power;
                left.write(out, own + u8::from(power || own == COMPARISON))?;
                write!(out, " {} ", operator.symbol())?;
                right.write(out, own + u8::from(!power))
            }
            Node::Call(name, arguments) => {
                write!(out, "{}(", quote(name))?;
                for (index, argument) in arguments.iter().enumerate() {
                    out.write_str(if index == 0 { "" } else { ", " })?;
                    argument.write(out, 0)?;
                }
                out.write_str(")")
            }
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, 0)
    }
}

impl Equation {
    /// `left - right`, which is zero where the equation holds.
    pub fn residual(self) -> Expr {
        let column = self.left.column;
        let node = Node::Binary(
            Operator::Subtract,
            Box::new(self.left),
            Box::new(self.right),
        );
        Expr { node, column }
    }
}

/// A name as it must be written in an expression: in back-quotes if it needs them.
pub fn quote(name: &str) -> String {
    if is_plain_name(name) {
        name.to_owned()
    } else {
        format!("`{name}`")
    }
}
