//! Expressions of Dynare and of MATLAB, parsed to postfix order so that no later pass recurses.

use super::cursor::Cursor;
use super::scanner::{Dialect, Kind};
use crate::error::{Location, Result};
use crate::graph::{Binary, Unary};
use crate::limits;

/// One step of a stack machine. A count says how many values the step takes.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Number(f64),
    Text(String),
    /// A name alone, or with arguments, a date or indices in parentheses.
    Name {
        name: String,
        arguments: usize,
        at: Location,
    },
    Unary(Unary),
    /// Element by element.
    Binary(Binary),
    /// `*`, `/` or `^`, which in MATLAB are operations on whole matrices.
    MatrixBinary(Binary),
    Transpose,
    Range(usize),
    /// A lone `:` as an index.
    Everything,
    SideBySide(usize),
    Stacked(usize),
    /// MATLAB that could not be parsed.
    Opaque,
}

#[derive(Debug, Clone)]
pub(crate) struct Expression {
    pub steps: Vec<Step>,
    pub dialect: Dialect,
    pub at: Location,
}

impl Expression {
    pub fn opaque(at: Location) -> Self {
        Self {
            steps: vec![Step::Opaque],
            dialect: Dialect::Matlab,
            at,
        }
    }

    /// The name, if the expression is one, with or without arguments.
    pub fn name(&self) -> Option<&str> {
        match self.steps.last()? {
            Step::Name { name, .. } => Some(name),
            _ => None,
        }
    }

    /// The longest expression at the cursor.
    pub fn parse(cursor: &mut Cursor, dialect: Dialect) -> Result<Self> {
        Self::parse_with(cursor, dialect, |parser| parser.binary(0))
    }

    /// An expression that takes up the rest of the statement.
    pub fn parse_rest(cursor: &mut Cursor, dialect: Dialect) -> Result<Self> {
        let expression = Self::parse(cursor, dialect)?;
        cursor.finish().map(|()| expression)
    }

    /// A signed number or an expression in parentheses, as in the list after `values`.
    pub fn parse_list_item(cursor: &mut Cursor) -> Result<Self> {
        Self::parse_with(cursor, Dialect::Matlab, |parser| {
            parser.is_in_row = true;
            parser.signed()
        })
    }

    fn parse_with(
        cursor: &mut Cursor,
        dialect: Dialect,
        start: impl FnOnce(&mut Parser) -> Result<()>,
    ) -> Result<Self> {
        let at = cursor.location();
        let mut parser = Parser {
            cursor,
            dialect,
            steps: Vec::new(),
            depth: 0,
            is_in_row: false,
        };
        start(&mut parser)?;
        Ok(Self {
            steps: parser.steps,
            dialect,
            at,
        })
    }
}

const RANGE: u8 = 7;

struct Parser<'c, 't, 'a> {
    cursor: &'c mut Cursor<'t, 'a>,
    dialect: Dialect,
    steps: Vec<Step>,
    depth: usize,
    /// Directly inside `[ ]`, where a space separates elements.
    is_in_row: bool,
}

impl Parser<'_, '_, '_> {
    fn is_matlab(&self) -> bool {
        self.dialect == Dialect::Matlab
    }

    /// How tightly the operator at the cursor binds, if there is one.
    fn precedence(&self) -> Option<u8> {
        let (token, after) = self
            .cursor
            .rest
            .split_first()
            .filter(|(token, _)| token.kind == Kind::Symbol)?;
        let starts_element =
            self.is_in_row && token.is_spaced && after.first().is_some_and(|next| !next.is_spaced);
        Some(match (token.text, self.is_matlab()) {
            ("||", true) => 1,
            ("&&", true) => 2,
            ("|", true) => 3,
            ("&", true) => 4,
            ("==" | "!=", false) => 5,
            ("==" | "!=" | "~=", true) | ("<" | ">" | "<=" | ">=", _) => 6,
            (":", true) => RANGE,
            ("+" | "-", _) if !starts_element => 8,
            ("*" | "/", _) | (".*" | "./", true) => 9,
            _ => return None,
        })
    }

    fn operator_step(&mut self) -> Option<Step> {
        let symbol = self.cursor.advance()?.text;
        let operator = Binary::from_symbol(symbol)?;
        Some(if matches!(symbol, "*" | "/" | "^") {
            Step::MatrixBinary(operator)
        } else {
            Step::Binary(operator)
        })
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Result<()> {
        self.signed()?;
        while let Some(precedence) = self.precedence().filter(|&precedence| precedence > floor) {
            let mut step = self.operator_step();
            self.binary(precedence)?;
            if precedence == RANGE {
                let has_step = self.cursor.eat(":");
                if has_step {
                    self.binary(RANGE)?;
                }
                step = Some(Step::Range(2 + usize::from(has_step)));
            }
            self.steps.extend(step);
        }
        Ok(())
    }

    /// The prefix operators at the cursor, in the order in which they apply.
    fn signs(&mut self) -> Vec<Step> {
        let mut signs = Vec::new();
        loop {
            if self.cursor.eat("-") {
                signs.push(Step::Unary(Unary::Negate));
            } else if self.is_matlab() && (self.cursor.eat("~") || self.cursor.eat("!")) {
                signs.push(Step::Unary(Unary::Not));
            } else if !self.cursor.eat("+") {
                signs.reverse();
                return signs;
            }
        }
    }

    fn signed(&mut self) -> Result<()> {
        limits::NESTING.check(self.depth, self.cursor.location())?;
        self.depth += 1;
        let signs = self.signs();
        self.primary()?;
        if self.is_matlab() {
            self.matlab_powers()?
        } else {
            self.dynare_power()?
        }
        self.steps.extend(signs);
        self.depth -= 1;
        Ok(())
    }

    fn dynare_power(&mut self) -> Result<()> {
        if !self.cursor.eat("^") {
            return Ok(());
        }
        if self.cursor.sees("-") || self.cursor.sees("+") {
            self.signed()?
        } else {
            self.primary()?
        }
        self.steps.push(Step::MatrixBinary(Binary::Power));
        if self.cursor.sees("^") {
            return Err(self
                .cursor
                .location()
                .fault("`a^b^c` is ambiguous", "write `(a^b)^c` or `a^(b^c)`"));
        }
        Ok(())
    }

    fn matlab_powers(&mut self) -> Result<()> {
        loop {
            if self.cursor.eat("'") {
                self.steps.push(Step::Transpose);
            } else if self.cursor.sees("^") || self.cursor.sees(".^") {
                let step = self.operator_step();
                let signs = self.signs();
                self.primary()?;
                self.steps.extend(signs.into_iter().chain(step));
            } else {
                return Ok(());
            }
        }
    }

    fn enclosed(&mut self, is_row: bool) -> Result<()> {
        let outer = std::mem::replace(&mut self.is_in_row, is_row);
        self.binary(0)?;
        self.is_in_row = outer;
        Ok(())
    }

    fn primary(&mut self) -> Result<()> {
        if self.cursor.eat("(") {
            self.enclosed(false)?;
            return self.cursor.expect(")");
        }
        if self.is_matlab() && self.cursor.eat("[") {
            return self.matrix();
        }
        let before = *self.cursor;
        let step = match self.cursor.advance().map(|token| (token.kind, token)) {
            Some((Kind::Number(value), _)) => Step::Number(value),
            Some((Kind::Text, token)) => Step::Text(token.text.to_owned()),
            Some((Kind::Name, token)) => {
                let mut arguments = self.arguments()?;
                if token.is("expectation") && !self.is_matlab() {
                    arguments += self.arguments()?;
                }
                Step::Name {
                    name: token.text.to_owned(),
                    arguments,
                    at: token.at,
                }
            }
            _ => return Err(before.unexpected("a number, a name or `(`")),
        };
        self.steps.push(step);
        Ok(())
    }

    fn arguments(&mut self) -> Result<usize> {
        let starts_element = self.is_in_row
            && self
                .cursor
                .rest
                .first()
                .is_some_and(|token| token.is_spaced);
        if starts_element || !self.cursor.eat("(") || (self.is_matlab() && self.cursor.eat(")")) {
            return Ok(0);
        }
        let mut count = 0;
        loop {
            if self.is_matlab() && self.cursor.eat(":") {
                self.steps.push(Step::Everything);
            } else {
                self.enclosed(false)?;
            }
            count += 1;
            if !self.cursor.eat(",") {
                return self.cursor.expect(")").map(|()| count);
            }
        }
    }

    fn matrix(&mut self) -> Result<()> {
        let (mut rows, mut elements) = (0, 0);
        loop {
            let is_closed = self.cursor.eat("]");
            if is_closed || self.cursor.eat(";") || self.cursor.eat("\n") {
                self.steps
                    .push(Step::SideBySide(std::mem::take(&mut elements)));
                rows += 1;
                if is_closed {
                    self.steps.push(Step::Stacked(rows));
                    return Ok(());
                }
            } else if !self.cursor.eat(",") {
                self.enclosed(true)?;
                elements += 1;
            }
        }
    }
}
