//! From the text of response definitions to their reduced forms.

use std::collections::BTreeMap;

use formula::{Expr, Node, Operator};

use super::{PathError, term::Path};

const FUNCTIONS: [&str; 3] = ["cumsum", "diff", "lag"];
const LINEAR: &str = "a response must be linear: use sums, multiples, cumsum, diff and lag";
/// Definitions built on one another can double in size at each step.
const MAX_TERMS: usize = 10_000;

/// Reduces every definition, each after those that it names.
pub(super) fn definitions<'a>(
    inputs: &'a [String],
    texts: &'a BTreeMap<String, String>,
) -> Result<BTreeMap<&'a str, Path>, PathError> {
    let fault = |name: &str, message: String| PathError {
        name: name.to_owned(),
        message,
    };
    let mut waiting = Vec::new();
    for (name, text) in texts {
        let tree = formula::parse(text).map_err(|error| fault(name, error.to_string()))?;
        waiting.push((name.as_str(), tree));
    }
    let mut scope = Scope {
        inputs,
        texts,
        defined: BTreeMap::new(),
    };
    while !waiting.is_empty() {
        let Some(ready) = waiting.iter().position(|(_, tree)| scope.is_ready(tree)) else {
            let names: Vec<&str> = waiting.iter().map(|(name, _)| *name).collect();
            let message = format!(
                "the definitions of {} lead to a circle; write one of them in the variables alone",
                names.join(", ")
            );
            return Err(fault(names[0], message));
        };
        let (name, tree) = waiting.remove(ready);
        let path = scope.path(&tree);
        let path = path.map_err(|error| fault(name, error.to_string()))?;
        scope.defined.insert(name, path);
    }
    Ok(scope.defined)
}

struct Scope<'a> {
    inputs: &'a [String],
    texts: &'a BTreeMap<String, String>,
    defined: BTreeMap<&'a str, Path>,
}

impl Scope<'_> {
    fn input(&self, name: &str) -> Option<usize> {
        self.inputs.iter().position(|input| input == name)
    }

    fn is_ready(&self, tree: &Expr) -> bool {
        tree.names().into_iter().all(|name| {
            self.input(name).is_some()
                || self.defined.contains_key(name)
                || !self.texts.contains_key(name)
        })
    }

    fn path(&self, tree: &Expr) -> Result<Path, formula::Error> {
        let path = match &tree.node {
            _ if tree.constant() == Some(0.0) => Path::zero(),
            Node::Number(_) => {
                return Err(tree.error("a response has no constant term; leave the number out"));
            }
            Node::Text(_) => return Err(tree.error(LINEAR)),
            Node::Name(name) => self.named(name, tree)?,
            Node::Negate(inner) => self.path(inner)?.times(-1.0),
            Node::Binary(operator, left, right) => {
                match (operator, left.constant(), right.constant()) {
                    (Operator::Add, ..) => self.path(left)?.plus(self.path(right)?),
                    (Operator::Subtract, ..) => {
                        self.path(left)?.plus(self.path(right)?.times(-1.0))
                    }
                    (Operator::Multiply, Some(factor), _) => self.path(right)?.times(factor),
                    (Operator::Multiply, _, Some(factor)) => self.path(left)?.times(factor),
                    (Operator::Divide, _, Some(divisor)) => self.path(left)?.times(1.0 / divisor),
                    _ => return Err(tree.error(LINEAR)),
                }
            }
            Node::Call(function, arguments) => self.call(function, arguments, tree)?,
        };
        if !path.is_finite() {
            return Err(tree.error("this multiple is not a finite number"));
        }
        if path.terms() > MAX_TERMS {
            return Err(tree.error(format!("this expands to more than {MAX_TERMS} terms")));
        }
        Ok(path)
    }

    fn named(&self, name: &str, at: &Expr) -> Result<Path, formula::Error> {
        let found = self.input(name).map(Path::of);
        found
            .or_else(|| self.defined.get(name).cloned())
            .ok_or_else(|| {
                let hint = formula::did_you_mean(name, self.inputs.iter().chain(self.texts.keys()));
                at.error(format!("unknown variable `{name}`{hint}"))
            })
    }

    fn call(&self, function: &str, arguments: &[Expr], at: &Expr) -> Result<Path, formula::Error> {
        match (function, arguments) {
            ("cumsum", [path]) => Ok(self.path(path)?.cumulated(1)),
            ("diff", [path]) => Ok(self.path(path)?.differenced()),
            ("lag", [path]) => Ok(self.path(path)?.lagged(1)),
            ("diff" | "lag", [path, periods]) => {
                let count = periods.integer().and_then(|n| usize::try_from(n).ok());
                let count = count.ok_or_else(|| {
                    periods.error("the periods must be a whole number, 0 or more")
                })?;
                let path = self.path(path)?;
                let before = path.clone().lagged(count);
                Ok(match function {
                    "lag" => before,
                    _ => path.plus(before.times(-1.0)),
                })
            }
            ("cumsum", _) => Err(at.error("write cumsum(x)")),
            ("diff" | "lag", _) => {
                Err(at.error(format!("write {function}(x) or {function}(x, periods)")))
            }
            _ => Err(at.error(format!(
                "`{function}` cannot be applied to a response{}",
                formula::did_you_mean(function, FUNCTIONS)
            ))),
        }
    }
}
