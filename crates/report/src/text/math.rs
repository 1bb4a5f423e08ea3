//! The part of TeX's mathematics that names of parameters and variables need.
//!
//! LaTeX is written from what was understood, never copied from the source. So it always
//! compiles, and a label cannot run a command.

use std::iter::Peekable;
use std::str::Chars;

use super::symbols::{self, ACCENTS, FACES, WORDS, lookup};
use super::{Glyph, Level};

const MAX_DEPTH: usize = 12;

/// A formula, as characters to draw and as LaTeX.
#[derive(Default)]
pub(super) struct Formula {
    pub glyphs: Vec<Glyph>,
    pub latex: String,
}

/// Reads what stands between two dollar signs; `None` if any of it is not understood.
pub(super) fn parse(source: &str) -> Option<Formula> {
    let mut parser = Parser {
        chars: source.chars().peekable(),
        out: Formula::default(),
    };
    parser.sequence(Place {
        level: Level::Base,
        italic: true,
        depth: 0,
    })?;
    let complete = parser.chars.next().is_none() && !parser.out.glyphs.is_empty();
    complete.then_some(parser.out)
}

#[derive(Clone, Copy)]
struct Place {
    level: Level,
    italic: bool,
    depth: usize,
}

struct Parser<'a> {
    chars: Peekable<Chars<'a>>,
    out: Formula,
}

impl Parser<'_> {
    /// Reads up to a closing brace or the end.
    fn sequence(&mut self, place: Place) -> Option<()> {
        let mut scripts = Vec::new();
        while let Some(&c) = self.chars.peek().filter(|&&c| c != '}') {
            let level = match c {
                '_' => Level::Subscript,
                '^' | '\'' => Level::Superscript,
                _ => {
                    if c != ' ' {
                        scripts.clear();
                    }
                    self.atom(place)?;
                    continue;
                }
            };
            self.chars.next();
            // TeX refuses two subscripts on one symbol.
            if scripts.contains(&level) {
                self.out.latex.push_str("{}");
            }
            scripts.push(level);
            if c == '\'' {
                let count = 1 + std::iter::from_fn(|| self.chars.next_if_eq(&'\'')).count();
                (0..count).for_each(|_| self.glyph('′', place));
                self.out.latex += &format!("^{{{}}}", "\\prime".repeat(count));
            } else {
                self.out.latex.push(c);
                let level = if place.level == Level::Base {
                    level
                } else {
                    place.level
                };
                self.argument(Place { level, ..place })?;
            }
        }
        Some(())
    }

    /// Reads a group or one symbol, and writes it in braces.
    fn argument(&mut self, place: Place) -> Option<()> {
        let place = Place {
            depth: place.depth + 1,
            ..place
        };
        if place.depth > MAX_DEPTH {
            return None;
        }
        while self.chars.next_if_eq(&' ').is_some() {}
        self.out.latex.push('{');
        if self.chars.next_if_eq(&'{').is_some() {
            self.sequence(place)?;
            self.chars.next_if_eq(&'}')?;
        } else {
            self.atom(place)?;
        }
        self.out.latex.push('}');
        Some(())
    }

    fn atom(&mut self, place: Place) -> Option<()> {
        if self.chars.peek() == Some(&'{') {
            return self.argument(place);
        }
        match self.chars.next()? {
            '\\' => self.command(place)?,
            '}' | '_' | '^' | '$' | '~' | '`' | '"' | '\'' => return None,
            ' ' => {
                self.glyph(' ', place);
                self.out
                    .latex
                    .push_str(if place.italic { " " } else { "\\ " });
            }
            '-' | '−' => {
                self.glyph('−', place);
                self.out.latex.push('-');
            }
            c @ ('%' | '&' | '#') => self.symbol(&c.to_string(), c, place),
            c if c.is_ascii() => {
                self.glyph(c, place);
                self.out.latex.push(c);
            }
            c => self.symbol(symbols::command(c)?, c, place),
        }
        Some(())
    }

    fn command(&mut self, place: Place) -> Option<()> {
        let letters = std::iter::from_fn(|| self.chars.next_if(char::is_ascii_alphabetic));
        let mut name: String = letters.collect();
        if name.is_empty() {
            name.push(self.chars.next()?);
        }
        let upright = Place {
            italic: false,
            ..place
        };
        if let Some(c) = symbols::character(&name) {
            self.symbol(&name, c, place);
            // A space after a letter only ends its name, unless a sign follows.
            let next = self.chars.clone().nth(1);
            if c.is_alphabetic() && next.is_some_and(|n| n.is_alphanumeric() || n == '\\') {
                self.chars.next_if_eq(&' ');
            }
        } else if let Some(mark) = lookup(ACCENTS, &name) {
            let start = self.out.glyphs.len();
            self.out.latex += &format!("{{\\{name}");
            self.argument(place)?;
            self.out.latex.push('}');
            let base = *self.out.glyphs.get(start)?;
            self.out.glyphs.insert(
                start + 1,
                Glyph {
                    character: mark,
                    ..base
                },
            );
        } else if let Some(face) = lookup(FACES, &name) {
            self.out.latex += &format!("\\{face}");
            self.argument(upright)?;
        } else if WORDS.contains(&name.as_str()) {
            name.chars().for_each(|c| self.glyph(c, upright));
            self.out.latex += &format!("\\{name} ");
        } else if name == "frac" {
            self.out.latex.push_str("\\frac");
            self.operand(place)?;
            self.glyph('/', place);
            self.operand(place)?;
        } else if name == "sqrt" {
            self.glyph('√', place);
            self.out.latex.push_str("\\sqrt");
            self.operand(place)?;
        } else if !matches!(name.as_str(), "left" | "right" | "!") {
            return None;
        }
        Some(())
    }

    /// An argument that is drawn on one line, so that a sum needs brackets.
    fn operand(&mut self, place: Place) -> Option<()> {
        let start = self.out.glyphs.len();
        self.argument(place)?;
        let is_sign = |g: &Glyph| g.level == place.level && matches!(g.character, '+' | '−');
        if self.out.glyphs[start..].iter().any(is_sign) {
            self.glyph('(', place);
            self.out.glyphs[start..].rotate_right(1);
            self.glyph(')', place);
        }
        Some(())
    }

    fn symbol(&mut self, name: &str, character: char, place: Place) {
        self.glyph(character, place);
        self.out.latex += &format!("\\{name}");
        if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            self.out.latex.push(' ');
        }
    }

    fn glyph(&mut self, character: char, place: Place) {
        let italic = place.italic && character.is_alphabetic();
        self.out.glyphs.push(Glyph {
            character,
            level: place.level,
            italic,
        });
    }
}
