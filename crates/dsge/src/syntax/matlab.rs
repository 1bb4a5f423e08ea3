//! MATLAB statements. Nothing here is an error: what is not understood gives a value that is not
//! known, and that stops the reader only if the model needs it.

use super::cursor::split_outside_brackets;
use super::keywords::{is_inert, keyword};
use super::{Action, Cursor, Dialect, Expression, Jump, Kind, Scanner, Statement, Step, Token};
use crate::error::{Location, Result};
use crate::graph::Binary;
use crate::limits;

/// A statement, or a word that opens, divides or closes a block of them.
pub(super) enum Piece {
    Action(Action),
    If(Expression),
    Switch(Expression),
    Try,
    For(String, Expression),
    While(Expression),
    /// `elseif` or `case`; with no expression `else` or `otherwise`.
    Branch(Option<Expression>),
    End,
}

/// The tokens of one line, and of those that continue it.
pub(super) fn line<'a>(scanner: &mut Scanner<'a, '_>) -> Result<Vec<Token<'a>>> {
    let (mut tokens, mut depth) = (Vec::new(), 0);
    while let Some(token) = scanner.next(Dialect::Matlab)? {
        // A bracket left open must not swallow the statements of Dynare that follow it.
        let is_keyword = |next: Token| keyword(&next.text.to_ascii_lowercase()).is_some();
        if token.is("\n")
            && (depth <= 0
                || scanner
                    .clone()
                    .next(Dialect::Matlab)?
                    .is_some_and(is_keyword))
        {
            break;
        }
        if !token.is("(") && !token.is(")") {
            depth += token.nesting();
        }
        tokens.push(token);
    }
    Ok(tokens)
}

pub(super) fn write_canonical(tokens: &[Token], out: &mut String) {
    let mut depth = 0;
    for token in tokens {
        // Spaces separate the elements of a matrix.
        if depth > 0 && token.is_spaced {
            out.push(' ');
        }
        depth += isize::from(token.is("[")) - isize::from(token.is("]"));
        token.write_canonical(out);
    }
    out.push('\n');
}

pub(super) fn pieces(line: &[Token]) -> Vec<(Location, Piece)> {
    let mut pieces = Vec::new();
    for tokens in split_outside_brackets(line, &[";", ","]) {
        let mut cursor = Cursor::new(tokens, Location::WHOLE_FILE);
        while !cursor.is_done() {
            let at = cursor.location();
            let piece = control(&mut cursor)
                .or_else(|| action(std::mem::take(&mut cursor.rest)).map(Piece::Action));
            pieces.extend(piece.map(|piece| (at, piece)));
        }
    }
    pieces
}

/// The expression at the cursor, which another statement may follow without a comma.
fn header(cursor: &mut Cursor) -> Expression {
    let at = cursor.location();
    match Expression::parse(cursor, Dialect::Matlab) {
        Ok(expression)
            if cursor
                .rest
                .first()
                .is_none_or(|next| next.kind == Kind::Name) =>
        {
            expression
        }
        _ => {
            cursor.rest = &[];
            Expression::opaque(at)
        }
    }
}

fn whole(tokens: &[Token], at: Location) -> Expression {
    Expression::parse_rest(&mut Cursor::new(tokens, at), Dialect::Matlab)
        .unwrap_or_else(|_| Expression::opaque(at))
}

fn control(cursor: &mut Cursor) -> Option<Piece> {
    let mut rest = *cursor;
    let word = rest.eat_kind(Kind::Name)?;
    let piece = match word.text {
        "if" => Piece::If(header(&mut rest)),
        "switch" => Piece::Switch(header(&mut rest)),
        "while" => Piece::While(header(&mut rest)),
        "elseif" | "case" => Piece::Branch(Some(header(&mut rest))),
        "else" | "otherwise" => Piece::Branch(None),
        "try" => Piece::Try,
        "catch" => {
            rest.rest = &[];
            Piece::Branch(None)
        }
        "for" | "parfor" => {
            if rest.eat("(") {
                rest.rest.split_off_last();
            }
            let name = rest.eat_kind(Kind::Name).map_or("", |name| name.text);
            rest.eat("=");
            Piece::For(name.to_owned(), header(&mut rest))
        }
        "end" | "endif" | "endfor" | "endwhile" | "endswitch" | "end_try_catch" => Piece::End,
        "break" => Piece::Action(Action::Jump(Jump::Break)),
        "continue" => Piece::Action(Action::Jump(Jump::Continue)),
        "return" => Piece::Action(Action::Jump(Jump::Return)),
        _ => return None,
    };
    *cursor = rest;
    Some(piece)
}

fn action(tokens: &[Token]) -> Option<Action> {
    let first = tokens.first()?;
    let left = split_outside_brackets(tokens, &["="]).next()?;
    let is_command = first.kind == Kind::Name
        && tokens
            .get(1)
            .is_some_and(|second| second.kind == Kind::Name);
    let Some(right) = tokens.get(left.len() + 1..).filter(|_| !is_command) else {
        let is_step =
            matches!(tokens, [_, a, b] if (a.is("+") && b.is("+")) || (a.is("-") && b.is("-")));
        return match first.kind {
            Kind::Name if is_step => Some(Action::Forget(vec![first.text.to_owned()])),
            Kind::Name if !is_inert(first.text) => {
                Some(Action::Call(first.text.to_owned(), whole(tokens, first.at)))
            }
            _ => None,
        };
    };
    let target = whole(left, first.at);
    if target.name() == Some(first.text) {
        return Some(Action::Assign {
            target,
            value: whole(right, first.at),
        });
    }
    let names = left
        .iter()
        .filter(|token| token.kind == Kind::Name)
        .map(|token| token.text.to_owned());
    Some(Action::Forget(
        names
            .take(if first.is("[") { usize::MAX } else { 1 })
            .collect(),
    ))
}

/// Groups the pieces into blocks. One that is never closed runs to the end of the file.
pub(super) fn nest(pieces: Vec<(Location, Piece)>) -> Result<Vec<Statement>> {
    let mut pieces = (1..)
        .zip(pieces)
        .map(|(number, (at, piece))| (number, at, piece));
    let mut script = Vec::new();
    loop {
        let (statements, end) = body(&mut pieces, 0)?;
        script.extend(statements);
        match end {
            None => return Ok(script),
            Some((_, _, Piece::End)) => {}
            Some((number, at, _)) => {
                let fault = at.fault(
                    "this branch belongs to no `if`",
                    "start the `if` on a line of its own",
                );
                script.push(Statement {
                    at,
                    number,
                    action: Action::Broken(fault),
                });
            }
        }
    }
}

type Numbered = (usize, Location, Piece);

/// The statements up to the piece that ends a body, and that piece.
fn body(
    pieces: &mut dyn Iterator<Item = Numbered>,
    depth: usize,
) -> Result<(Vec<Statement>, Option<Numbered>)> {
    let mut statements = Vec::new();
    while let Some((number, at, piece)) = pieces.next() {
        limits::NESTING.check(depth, at)?;
        let action = match piece {
            Piece::End | Piece::Branch(_) => return Ok((statements, Some((number, at, piece)))),
            Piece::Action(action) => action,
            Piece::For(name, values) => Action::For(name, values, body(pieces, depth + 1)?.0),
            Piece::While(condition) => Action::While(condition, body(pieces, depth + 1)?.0),
            Piece::If(condition) => Action::Choice(branches(pieces, Some(condition), depth)?),
            Piece::Switch(subject) => {
                let mut cases = branches(pieces, None, depth)?.split_off(1);
                for case in cases.iter_mut().filter_map(|(case, _)| case.as_mut()) {
                    limits::SCRIPT_STEPS.check(subject.steps.len() * 1000, at)?;
                    case.steps.extend(
                        subject
                            .steps
                            .iter()
                            .cloned()
                            .chain([Step::Binary(Binary::Equal)]),
                    );
                }
                Action::Choice(cases)
            }
            // Whether the `catch` part runs cannot be told, so what it assigns is not known.
            Piece::Try => {
                let mut parts = branches(pieces, None, depth)?
                    .into_iter()
                    .map(|(_, part)| part);
                statements.extend(parts.next().into_iter().flatten());
                Action::Choice(
                    parts
                        .map(|part| (Some(Expression::opaque(at)), part))
                        .collect(),
                )
            }
        };
        statements.push(Statement { at, number, action });
    }
    Ok((statements, None))
}

fn branches(
    pieces: &mut dyn Iterator<Item = Numbered>,
    mut condition: Option<Expression>,
    depth: usize,
) -> Result<Vec<(Option<Expression>, Vec<Statement>)>> {
    let mut branches = Vec::new();
    loop {
        let (statements, end) = body(pieces, depth + 1)?;
        branches.push((condition, statements));
        match end {
            Some((_, _, Piece::Branch(next))) => condition = next,
            _ => return Ok(branches),
        }
    }
}
