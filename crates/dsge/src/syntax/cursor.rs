//! A position among the tokens of one statement.

use super::scanner::{Kind, Token};
use crate::error::{Fault, Location, Result};

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'t, 'a> {
    pub rest: &'t [Token<'a>],
    /// Where the statement ends.
    end: Location,
}

/// `key` or `key = value` in a list of options or tags. The key is in lower case.
pub(crate) struct Setting<'a> {
    pub key: String,
    pub value: Option<Token<'a>>,
}

impl<'t, 'a> Cursor<'t, 'a> {
    /// `at` stands in for the location if there are no tokens.
    pub fn new(tokens: &'t [Token<'a>], at: Location) -> Self {
        Self {
            rest: tokens,
            end: tokens.last().map_or(at, |token| token.at),
        }
    }

    pub fn location(&self) -> Location {
        self.rest.first().map_or(self.end, |token| token.at)
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn advance(&mut self) -> Option<Token<'a>> {
        self.rest.split_off_first().copied()
    }

    pub fn sees(&self, text: &str) -> bool {
        self.rest.first().is_some_and(|token| token.is(text))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.sees(text) && self.advance().is_some()
    }

    pub fn eat_kind(&mut self, kind: Kind) -> Option<Token<'a>> {
        self.rest.first().filter(|token| token.kind == kind)?;
        self.advance()
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{text}`")))
        }
    }

    pub fn name(&mut self) -> Result<Token<'a>> {
        self.eat_kind(Kind::Name)
            .ok_or_else(|| self.unexpected("a name"))
    }

    pub fn finish(&self) -> Result<()> {
        if self.is_done() {
            return Ok(());
        }
        let remedy = "look for a missing `;` or operator just before it".to_owned();
        Err(Fault {
            remedy,
            ..self.unexpected("`;`")
        })
    }

    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.rest.first() {
            Some(token) => format!(
                "`{}`",
                token
                    .text
                    .chars()
                    .take(40)
                    .collect::<String>()
                    .escape_debug()
            ),
            None => "the end of the statement".to_owned(),
        };
        self.location().fault(
            format!("expected {wanted} but found {found}"),
            "check the brackets, operators and `;` up to here",
        )
    }

    /// Names, with or without commas, to the end of the statement.
    pub fn names(&mut self) -> Result<Vec<Token<'a>>> {
        let mut names = Vec::new();
        while !self.is_done() {
            names.push(self.name()?);
            self.eat(",");
        }
        Ok(names)
    }

    /// The settings in the brackets `open` and `close`, if those come next.
    pub fn settings(&mut self, open: &str, close: &str) -> Result<Vec<Setting<'a>>> {
        let mut settings = Vec::new();
        if !self.eat(open) {
            return Ok(settings);
        }
        while !self.eat(close) {
            let key = self.name()?.text.to_ascii_lowercase();
            let value = if self.eat("=") {
                self.rest.first().copied()
            } else {
                None
            };
            settings.push(Setting { key, value });
            let mut depth = 0;
            while depth > 0 || !(self.sees(close) || self.eat(",")) {
                depth += self
                    .advance()
                    .ok_or_else(|| self.unexpected(&format!("`{close}`")))?
                    .nesting();
            }
        }
        Ok(settings)
    }
}

/// The parts of `tokens` between the `separators` that stand outside all brackets.
pub(crate) fn split_outside_brackets<'t, 'a>(
    tokens: &'t [Token<'a>],
    separators: &'static [&str],
) -> impl Iterator<Item = &'t [Token<'a>]> {
    let mut depth = 0;
    tokens.split(move |token| {
        depth += token.nesting();
        depth <= 0 && separators.iter().any(|separator| token.is(separator))
    })
}
