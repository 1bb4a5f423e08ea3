//! The grammar of macro expressions.

use super::value::Value;
use crate::error::{Fault, Location, Result};
use crate::limits;
use crate::syntax::{Cursor, Dialect, Kind, Scanner, Token};

pub(super) enum Expression {
    Literal(Value),
    Name(String),
    Array(Vec<Expression>),
    Tuple(Vec<Expression>),
    /// `[item for header]`; with no item, the elements that pass the header's filter.
    Comprehension(Option<Box<Expression>>, Box<LoopHeader>),
    /// A function, a cast, or a prefix operator.
    Call(String, Vec<Expression>),
    Index(Box<Expression>, Vec<Expression>),
    Range(Vec<Expression>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
}

/// `names in collection when filter`
pub(super) struct LoopHeader {
    pub names: Vec<String>,
    pub collection: Expression,
    pub filter: Option<Expression>,
}

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["in"],
    &[":"],
    &["|"],
    &["&"],
    &["+", "-"],
    &["*", "/"],
];
const CASTS: [&str; 5] = ["bool", "real", "string", "tuple", "array"];
/// A bracket passes through every level of the grammar, so it counts several times towards the limit.
const DEPTH_OF_BRACKET: usize = 4;

pub(super) struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
    at: Location,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, at: Location) -> Result<Self> {
        let mut tokens = Scanner::new(text, &[at]).all(Dialect::Macro)?;
        tokens.pop_if(|token| token.is(";"));
        Ok(Self {
            tokens,
            position: 0,
            depth: 0,
            at,
        })
    }

    pub fn whole(mut self) -> Result<Expression> {
        let expression = self.level(0)?;
        self.finish(expression)
    }

    pub fn whole_loop(mut self) -> Result<LoopHeader> {
        let header = self.loop_header()?;
        self.finish(header)
    }

    /// `name = body` or `name(parameters) = body`. A name alone is defined as 1.
    pub fn definition(mut self) -> Result<(String, Option<Vec<String>>, Expression)> {
        let name = self.name()?;
        if self.position == self.tokens.len() {
            return Ok((name, None, Expression::Literal(Value::Real(1.0))));
        }
        let parameters = if self.eat("(") {
            Some(self.names()?)
        } else {
            None
        };
        self.expect("=")?;
        Ok((name, parameters, self.whole()?))
    }

    pub fn name(&mut self) -> Result<String> {
        let name = self.rest().name()?.text.to_owned();
        self.position += 1;
        Ok(name)
    }

    fn rest(&self) -> Cursor<'_, 'a> {
        Cursor::new(&self.tokens[self.position..], self.at)
    }

    fn finish<T>(&self, result: T) -> Result<T> {
        if self.position == self.tokens.len() {
            Ok(result)
        } else {
            Err(self.unexpected("the end of the macro expression"))
        }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        self.rest().unexpected(wanted)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().sees(text);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{text}`")))
        }
    }

    /// Names up to a closing parenthesis.
    fn names(&mut self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        while !self.eat(")") {
            names.push(self.name()?);
            self.eat(",");
        }
        Ok(names)
    }

    fn loop_header(&mut self) -> Result<LoopHeader> {
        let names = if self.eat("(") {
            self.names()?
        } else {
            vec![self.name()?]
        };
        self.expect("in")?;
        let collection = self.level(0)?;
        let filter = if self.eat("when") {
            Some(self.level(0)?)
        } else {
            None
        };
        Ok(LoopHeader {
            names,
            collection,
            filter,
        })
    }

    fn level(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = LEVELS.get(level) else {
            return self.prefixed();
        };
        let first = self.level(level + 1)?;
        let mut rest = Vec::new();
        while let Some(&operator) = operators.iter().find(|operator| self.eat(operator)) {
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(match rest.first() {
            None => first,
            Some((":", _)) => Expression::Range(
                [first]
                    .into_iter()
                    .chain(rest.into_iter().map(|pair| pair.1))
                    .collect(),
            ),
            Some(_) => Expression::Chain(Box::new(first), rest),
        })
    }

    fn prefix(&mut self) -> Option<&'static str> {
        if let [open, name, close, ..] = &self.tokens[self.position..]
            && open.is("(")
            && close.is(")")
            && let Some(cast) = CASTS.into_iter().find(|cast| name.is(cast))
        {
            self.position += 3;
            return Some(cast);
        }
        ["-", "+", "!"].into_iter().find(|sign| self.eat(sign))
    }

    fn prefixed(&mut self) -> Result<Expression> {
        let outer = self.depth;
        self.descend()?;
        let expression = if let Some(prefix) = self.prefix() {
            Expression::Call(prefix.to_owned(), vec![self.prefixed()?])
        } else {
            let mut base = self.primary()?;
            while self.eat("[") {
                self.descend()?;
                base = Expression::Index(Box::new(base), self.list(Vec::new(), "]")?);
            }
            if self.eat("^") {
                Expression::Chain(Box::new(base), vec![("^", self.prefixed()?)])
            } else {
                base
            }
        };
        self.depth = outer;
        Ok(expression)
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += DEPTH_OF_BRACKET;
        limits::NESTING.check(self.depth, self.at)
    }

    /// Adds expressions to `items` up to the bracket `close`.
    fn list(&mut self, mut items: Vec<Expression>, close: &str) -> Result<Vec<Expression>> {
        loop {
            if !items.is_empty() && !self.eat(",") {
                return self.expect(close).map(|()| items);
            }
            if self.eat(close) {
                return Ok(items);
            }
            items.push(self.level(0)?);
        }
    }

    fn primary(&mut self) -> Result<Expression> {
        if self.eat("[") {
            return self.array();
        }
        if self.eat("(") {
            let mut items = self.list(Vec::new(), ")")?;
            let is_group = items.len() == 1 && !self.tokens[self.position - 2].is(",");
            return Ok(if is_group {
                items.remove(0)
            } else {
                Expression::Tuple(items)
            });
        }
        let token = match self.tokens.get(self.position) {
            Some(&token) if token.kind != Kind::Symbol => token,
            _ => return Err(self.unexpected("a value")),
        };
        self.position += 1;
        Ok(match token.kind {
            Kind::Number(value) => Expression::Literal(Value::Real(value)),
            Kind::Name if token.is("true") || token.is("false") => {
                Expression::Literal(Value::Bool(token.is("true")))
            }
            Kind::Name if self.eat("(") => {
                Expression::Call(token.text.to_owned(), self.list(Vec::new(), ")")?)
            }
            Kind::Name => Expression::Name(token.text.to_owned()),
            _ => Expression::Literal(Value::Text(token.text.into())),
        })
    }

    fn array(&mut self) -> Result<Expression> {
        if self.eat("]") {
            return Ok(Expression::Array(Vec::new()));
        }
        let start = self.position;
        let first = self.level(0)?;
        let (item, header) = if self.eat("for") {
            (Some(Box::new(first)), self.loop_header()?)
        } else if self.eat("when") {
            (None, self.filter_header(first, start)?)
        } else {
            return Ok(Expression::Array(self.list(vec![first], "]")?));
        };
        self.expect("]")?;
        Ok(Expression::Comprehension(item, Box::new(header)))
    }

    /// The header of `[names in collection when filter]`, whose start was read as a test of membership.
    fn filter_header(&mut self, membership: Expression, start: usize) -> Result<LoopHeader> {
        let names = self.tokens[start..self.position]
            .iter()
            .take_while(|token| !token.is("in"));
        let names = names
            .filter(|token| token.kind == Kind::Name)
            .map(|token| token.text.to_owned())
            .collect();
        if let Expression::Chain(_, mut rest) = membership
            && let Some(("in", collection)) = rest.pop()
        {
            return Ok(LoopHeader {
                names,
                collection,
                filter: Some(self.level(0)?),
            });
        }
        Err(self.at.fault(
            "`when` does not follow `name in array`",
            "write `[x in array when condition]`",
        ))
    }
}
