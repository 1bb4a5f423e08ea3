//! What must hold of the equations as a whole.

use super::{Builder, System};
use crate::error::{Location, Result, quoted};
use crate::graph::Leaf;

impl Builder<'_> {
    pub(super) fn report_undeclared(&self) -> Result<()> {
        const SUGGESTED: usize = 50;
        let mut names: Vec<(Location, &str)> = self
            .undeclared
            .iter()
            .map(|(&name, &at)| (at, name))
            .collect();
        names.sort();
        let Some(&(first, _)) = names.first() else {
            return Ok(());
        };
        let describe = |(index, (at, name)): (usize, &(Location, &str))| {
            let nearest = (index < SUGGESTED)
                .then(|| formula::suggest(name, self.parsed.symbols.names()))
                .flatten();
            format!(
                "`{name}` (line {}{})",
                at.line,
                nearest.map_or_else(String::new, |nearest| format!(
                    ", did you mean `{nearest}`?"
                ))
            )
        };
        let list: Vec<String> = names.iter().enumerate().map(describe).collect();
        let message = format!(
            "{} not declared: {}",
            if list.len() == 1 {
                "a name is"
            } else {
                "these names are"
            },
            list.join(", ")
        );
        Err(first.fault(
            message,
            "correct the spelling, or declare each with `var`, `varexo` or `parameters`",
        ))
    }

    pub(super) fn check_counts(
        &self,
        dynamics: &System,
        statics: &System,
        at: Location,
    ) -> Result<()> {
        let symbols = &self.parsed.symbols;
        let mut is_used = vec![false; symbols.variables.len()];
        for leaf in self.graph.leaves(&dynamics.residuals) {
            if let Leaf::Variable(index, _) = leaf {
                is_used[index as usize] = true;
            }
        }
        let (equations, variables) = (dynamics.residuals.len(), symbols.variables.len());
        let unused: Vec<&str> = symbols
            .variables
            .iter()
            .zip(is_used)
            .filter(|(_, is_used)| !is_used)
            .map(|(symbol, _)| symbol.name.as_str())
            .collect();
        if equations != variables || variables == 0 || !unused.is_empty() {
            let unused = if unused.is_empty() {
                String::new()
            } else {
                format!(", and no equation uses {}", quoted(unused))
            };
            return Err(at.fault(
                format!(
                    "the model has {equations} equation(s) for {variables} variable(s){unused}"
                ),
                "give each variable one equation",
            ));
        }
        if statics.residuals.len() != equations {
            return Err(at.fault(
                "the `[static]` and `[dynamic]` equations differ in number",
                "give them in pairs",
            ));
        }
        Ok(())
    }
}
