//! `var`, `varexo` and `parameters`.

use super::Reader;
use crate::error::{Location, Result};
use crate::limits;
use crate::model::Symbol;
use crate::syntax::{Cursor, Declared, Kind, Parsed, Token};

impl Reader<'_, '_, '_> {
    pub(super) fn declare(&mut self, word: &str, cursor: &mut Cursor) -> Result<()> {
        let at = cursor.location();
        // `var(log)` changes only Dynare's auxiliary variables, and not the first-order responses.
        if let Some(option) = cursor
            .settings("(", ")")?
            .iter()
            .find(|option| option.key != "log")
        {
            return Err(at.fault(
                format!("`{word}({})` is not supported", option.key),
                "write the equations in detrended variables",
            ));
        }
        while !cursor.is_done() {
            let name = cursor.name()?;
            if matches!(name.text, "var" | "varexo" | "parameters" | "model") || cursor.sees("=") {
                return Err(name.at.fault(
                    format!("the declaration runs on into `{}`", name.text),
                    "add a `;` before it",
                ));
            }
            let tex = cursor.eat_kind(Kind::Tex).map(|tex| tex.text.to_owned());
            let settings = cursor.settings("(", ")")?;
            let label = settings
                .iter()
                .find(|setting| setting.key == "long_name")
                .and_then(|setting| setting.value);
            let symbol = Symbol {
                name: name.text.to_owned(),
                tex,
                label: label.map(|label| label.text.to_owned()),
            };
            self.add_symbol(word, symbol, name.at)?;
            cursor.eat(",");
        }
        Ok(())
    }

    fn add_symbol(&mut self, word: &str, symbol: Symbol, at: Location) -> Result<()> {
        let symbols = &mut self.parsed.symbols;
        let earlier = symbols.find(&symbol.name);
        let (declared, list) = match word {
            "var" => (
                Declared::Variable(symbols.variables.len()),
                &mut symbols.variables,
            ),
            "parameters" => (
                Declared::Parameter(symbols.parameters.len()),
                &mut symbols.parameters,
            ),
            _ => (Declared::Shock(symbols.shocks.len()), &mut symbols.shocks),
        };
        match earlier {
            Some(earlier)
                if std::mem::discriminant(&earlier) == std::mem::discriminant(&declared) =>
            {
                self.notes
                    .push(at.note(format!("`{}` is declared twice", symbol.name)));
            }
            Some(_) => {
                return Err(at.fault(
                    format!("`{}` is already declared as something else", symbol.name),
                    "rename one of the two",
                ));
            }
            None => {
                symbols.by_name.insert(symbol.name.clone(), (declared, at));
                list.push(symbol);
            }
        }
        if word == "parameters" {
            limits::PARAMETERS
        } else {
            limits::VARIABLES
        }
        .check(list.len(), at)
    }

    /// Records the names among `tokens` that are not declared, to be reported together.
    pub(super) fn finds_undeclared<'t>(
        &mut self,
        tokens: impl Iterator<Item = &'t Token<'t>>,
    ) -> bool {
        let Parsed {
            symbols,
            undeclared,
            ..
        } = &mut self.parsed;
        let before = undeclared.len();
        let unknown =
            tokens.filter(|token| token.kind == Kind::Name && symbols.find(token.text).is_none());
        undeclared.extend(unknown.map(|token| (token.text.to_owned(), token.at)));
        undeclared.len() > before
    }
}
