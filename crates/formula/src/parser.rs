//! Builds the tree by precedence climbing, within limits that keep every walk of it shallow.

use crate::lexer::{Token, tokens};
use crate::tree::{COMPARISON, SIGN};
use crate::{Equation, Error, Expr, Node, Operator};

/// The most characters in one expression.
pub const MAX_LENGTH: usize = 50_000;
/// The most parentheses, calls, signs and operands inside one another.
pub const MAX_NESTING: usize = 100;
/// The greatest depth of a tree, and so the most terms in one sum or product.
pub const MAX_DEPTH: usize = 500;

/// Parses an expression.
pub fn parse(text: &str) -> Result<Expr, Error> {
    let mut parser = Parser::new(text)?;
    let expr = parser.expression(0)?.expr;
    parser.expect(&Token::End, "an operator")?;
    Ok(expr)
}

/// Parses `left = right`.
pub fn parse_equation(text: &str) -> Result<Equation, Error> {
    let mut parser = Parser::new(text)?;
    let left = parser.expression(0)?.expr;
    parser.expect(&Token::Equals, "`=` between the two sides of an equation")?;
    let right = parser.expression(0)?.expr;
    parser.expect(&Token::End, "an operator")?;
    Ok(Equation { left, right })
}

struct Subtree {
    expr: Expr,
    depth: usize,
}

impl Subtree {
    fn new(node: Node, column: usize, deepest_part: usize) -> Result<Self, Error> {
        if deepest_part >= MAX_DEPTH {
            let message = format!(
                "more than {MAX_DEPTH} operations in a row; split the expression into named parts"
            );
            return Err(Error::new(column, message));
        }
        Ok(Self {
            expr: Expr { node, column },
            depth: deepest_part + 1,
        })
    }
}

struct Parser {
    tokens: Vec<(Token, usize)>,
    at: usize,
    nesting: usize,
}

impl Parser {
    fn new(text: &str) -> Result<Self, Error> {
        if text.chars().nth(MAX_LENGTH).is_some() {
            let message = format!(
                "the expression is longer than {MAX_LENGTH} characters; split it into named parts"
            );
            return Err(Error::new(MAX_LENGTH + 1, message));
        }
        Ok(Self {
            tokens: tokens(text)?,
            at: 0,
            nesting: 0,
        })
    }

    fn peek(&self) -> &(Token, usize) {
        &self.tokens[self.at.min(self.tokens.len() - 1)]
    }

    fn accept(&mut self, token: &Token) -> bool {
        let found = self.peek().0 == *token;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, token: &Token, wanted: &str) -> Result<(), Error> {
        if self.accept(token) {
            return Ok(());
        }
        let (found, column) = self.peek();
        let remedy = match (&self.tokens[self.at.saturating_sub(1)].0, found) {
            (Token::Name(_), Token::Name(_)) => "; a name with spaces goes in `back-quotes`",
            (_, Token::Equals) => "; a comparison is written `==`",
            _ => "",
        };
        Err(Error::new(
            *column,
            format!("expected {wanted}, found {}{remedy}", found.describe()),
        ))
    }

    /// An operand followed by the operations that bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8) -> Result<Subtree, Error> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!(
                "the expression is nested more than {MAX_NESTING} deep; split it into named parts"
            );
            return Err(Error::new(self.peek().1, message));
        }
        let mut left = self.operand()?;
        let mut compared = false;
        while let &(Token::Operator(operator), column) = self.peek() {
            let precedence = operator.precedence();
            if precedence < weakest {
                break;
            }
            if compared && precedence == COMPARISON {
                return Err(Error::new(
                    column,
                    "comparisons do not chain; write `a < b and b < c`",
                ));
            }
            compared = precedence == COMPARISON;
            self.at += 1;
            let right = self.expression(precedence + u8::from(operator != Operator::Power))?;
            let node = Node::Binary(operator, Box::new(left.expr), Box::new(right.expr));
            left = Subtree::new(node, column, left.depth.max(right.depth))?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Subtree, Error> {
        let (token, column) = self.peek().clone();
        self.at += 1;
        match token {
            Token::Number(value) => Subtree::new(Node::Number(value), column, 0),
            Token::Text(text) => Subtree::new(Node::Text(text), column, 0),
            Token::Name(name) if self.accept(&Token::Open) => self.call(name, column),
            Token::Name(name) => Subtree::new(Node::Name(name), column, 0),
            Token::Operator(Operator::Add) => self.expression(SIGN),
            Token::Operator(Operator::Subtract) => {
                let inner = self.expression(SIGN)?;
                Subtree::new(Node::Negate(Box::new(inner.expr)), column, inner.depth)
            }
            Token::Open => {
                let inner = self.expression(0)?;
                self.expect(&Token::Close, "`)`")?;
                Ok(inner)
            }
            other => Err(Error::new(
                column,
                format!("expected a number or a name, found {}", other.describe()),
            )),
        }
    }

    fn call(&mut self, name: String, column: usize) -> Result<Subtree, Error> {
        let mut arguments = Vec::new();
        let mut depth = 0;
        while !self.accept(&Token::Close) {
            if !arguments.is_empty() {
                self.expect(&Token::Comma, "`,` or `)`")?;
            }
            let argument = self.expression(0)?;
            depth = depth.max(argument.depth);
            arguments.push(argument.expr);
        }
        Subtree::new(Node::Call(name, arguments), column, depth)
    }
}
