//! MATLAB in a model file, and in the scripts that it calls.

use super::Reader;
use crate::error::{Location, Result};
use crate::limits;
use crate::source::Source;
use crate::syntax::matlab::{self, Piece};
use crate::syntax::{Action, Declared, Dialect, Jump, Scanner};

impl Reader<'_, '_, '_> {
    pub(super) fn verbatim(&mut self, scanner: &mut Scanner, at: Location) -> Result<()> {
        loop {
            scanner.skip_matlab_blanks()?;
            let mut ahead = scanner.clone();
            match [ahead.next(Dialect::Matlab)?, ahead.next(Dialect::Matlab)?] {
                [None, _] => {
                    return Err(at.fault("this `verbatim` block is never closed", "add `end;`"));
                }
                [Some(end), Some(stop)] if end.is("end") && stop.is(";") => {
                    *scanner = ahead;
                    return Ok(());
                }
                _ => self.matlab_line(scanner, 0)?,
            }
        }
    }

    /// `depth` counts the scripts that have called this one.
    pub(super) fn matlab_line(&mut self, scanner: &mut Scanner, depth: usize) -> Result<()> {
        let tokens = matlab::line(scanner)?;
        matlab::write_canonical(&tokens, &mut self.parsed.canonical);
        for (at, piece) in matlab::pieces(&tokens) {
            match &piece {
                Piece::Action(Action::Call(name, call))
                    if call.steps.len() == 1 && self.run_script(name, at, depth)? =>
                {
                    continue;
                }
                Piece::Action(Action::Assign { target, .. })
                    if depth == 0 && !self.parsed.has_stoch_simul =>
                {
                    if let Some(name) = target.name().filter(|name| {
                        matches!(self.parsed.symbols.find(name), Some(Declared::Parameter(_)))
                    }) {
                        let message = format!(
                            "this line is MATLAB, so as in Dynare it leaves the model's `{name}` unchanged; to set it, start a new line"
                        );
                        self.notes.push(at.note(message));
                    }
                }
                _ => {}
            }
            self.pieces.push((at, piece));
        }
        Ok(())
    }

    /// Reads the MATLAB script `name.m` in place of a call to it; false if there is none.
    fn run_script(&mut self, name: &str, at: Location, depth: usize) -> Result<bool> {
        if self.parsed.has_stoch_simul {
            return Ok(false);
        }
        let path = self.files.beside(0, &format!("{name}.m"));
        let Some((file, text)) = self.files.open(&path)? else {
            return Ok(false);
        };
        self.script_bytes += text.len() + 1000;
        limits::EXPANDED_BYTES.check(self.script_bytes, at)?;
        limits::INCLUDE_DEPTH.check(depth + 1, at)?;
        let source = Source::verbatim(file, text);
        let mut scanner = Scanner::new(&source.text, &source.origins);
        scanner.skip_matlab_blanks()?;
        if scanner
            .clone()
            .next(Dialect::Matlab)?
            .is_some_and(|first| first.is("function"))
        {
            return Ok(false);
        }
        let start = self.pieces.len();
        while !scanner.is_done() {
            self.matlab_line(&mut scanner, depth + 1)?;
            scanner.skip_matlab_blanks()?;
        }
        for (at, piece) in &mut self.pieces[start..] {
            if matches!(piece, Piece::Action(Action::Jump(Jump::Return))) {
                *piece = Piece::Action(Action::Broken(at.fault(
                    "`return` in a script is not supported",
                    "use `if` and `else`",
                )));
            }
        }
        Ok(true)
    }
}
