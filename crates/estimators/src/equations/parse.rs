//! Reads equations and constraints from text.

use std::collections::BTreeMap;

use formula::{Node, did_you_mean, parse_equation};
use numerics::axpy;

use super::Error;
use super::expansion::{Names, sum};
use super::system::{Affine, Equation, Regressor, System, Term};

/// A sum this much smaller than its parts is what rounding left of zero.
const CANCELLED: f64 = 1e-12;

/// Every term holds a slope for each parameter, so memory grows with the square of their number.
const MOST_PARAMETERS: usize = 1000;

/// An equation whose coefficients still name any parameter.
struct Draft {
    explained: usize,
    terms: BTreeMap<Regressor, Vec<(Option<usize>, f64)>>,
}

impl System {
    /// Reads `equations` such as `z = (1 - mu) * z(-1) + mu * z(+1) + gamma * x(+1)`, and linear
    /// `constraints` on their parameters such as `a + b = 1`.
    ///
    /// A name that is not one of `variables` is a parameter. `z(+1)` is an expectation, and
    /// `innovation(z(-1))` is last period's forecast error. Each equation explains the current
    /// variable on its left, and has a constant and an error that are not written.
    pub fn parse(
        variables: &[impl AsRef<str>],
        equations: &[impl AsRef<str>],
        constraints: &[impl AsRef<str>],
    ) -> Result<Self, Error> {
        let variables = distinct(variables)?;
        let mut names = Names {
            variables: &variables,
            parameters: Vec::new(),
        };
        let mut drafts: Vec<Draft> = Vec::new();
        for text in equations.iter().map(AsRef::as_ref) {
            let draft = draft(text, &mut names, &drafts).map_err(|cause| Error::Equation {
                text: text.to_owned(),
                cause,
            })?;
            drafts.push(draft);
        }
        let count = names.parameters.len();
        if count > MOST_PARAMETERS {
            let message =
                format!("{count} parameters are more than the limit of {MOST_PARAMETERS}");
            return Err(Error::setting("equations", message));
        }
        if count == 0 {
            let message = "there is no parameter to estimate; write, say, `y = rho * y(-1)`";
            return Err(Error::setting("equations", message));
        }
        let unit = |own| Affine {
            constant: 0.0,
            slopes: (0..count).map(|other| f64::from(own == other)).collect(),
        };
        let mut system = Self {
            variables: variables.clone(),
            parameters: names.parameters.clone(),
            free: (0..count).collect(),
            definitions: (0..count).map(unit).collect(),
            equations: Vec::new(),
        };
        for text in constraints.iter().map(AsRef::as_ref) {
            let imposed = system.impose(text, &mut names);
            imposed.map_err(|cause| Error::Constraint {
                text: text.to_owned(),
                cause,
            })?;
        }
        system.equations = drafts.iter().map(|each| system.finish(each)).collect();
        Ok(system)
    }

    /// The names that `equations` explain or give a date, or that are among the data's `columns`,
    /// in order of appearance. An equation that cannot be read is an error.
    pub fn evident_variables(
        equations: &[impl AsRef<str>],
        columns: &[String],
    ) -> Result<Vec<String>, Error> {
        let mut names: Vec<String> = Vec::new();
        for text in equations.iter().map(AsRef::as_ref) {
            let equation = parse_equation(text).map_err(|cause| Error::Equation {
                text: text.to_owned(),
                cause,
            })?;
            let mut found = Vec::new();
            if let Node::Name(name) = &equation.left.node {
                found.push(name);
            }
            for side in [&equation.left, &equation.right] {
                side.walk(&mut |part| match &part.node {
                    Node::Call(name, date) if date.len() == 1 && date[0].integer().is_some() => {
                        found.push(name)
                    }
                    Node::Name(name) if columns.contains(name) => found.push(name),
                    _ => {}
                });
            }
            for name in found {
                if !names.contains(name) {
                    names.push(name.clone());
                }
            }
        }
        Ok(names)
    }

    /// Solves a constraint for the first free parameter that it names.
    fn impose(&mut self, text: &str, names: &mut Names) -> Result<(), formula::Error> {
        let residual = parse_equation(text)?.residual();
        let mut written = Vec::new();
        for name in residual.names() {
            let Some(parameter) = self.parameters.iter().position(|known| known == name) else {
                let hint = did_you_mean(name, &self.parameters);
                return Err(residual.error(format!("`{name}` is not a parameter{hint}")));
            };
            written.extend(self.free.iter().position(|&free| free == parameter));
        }
        let mut parts = Vec::new();
        for ((regressor, parameter), value) in names.expand(&residual)? {
            if regressor.is_some() {
                return Err(residual.error("a constraint relates parameters, not variables"));
            }
            parts.push((parameter, value));
        }
        let zero = self.in_free_parameters(&parts);
        let mut candidates = written.into_iter().chain(0..self.free.len());
        let Some(pivot) = candidates.find(|&free| zero.slopes[free] != 0.0) else {
            return Err(residual.error(if zero.constant == 0.0 {
                "it already holds, given the constraints before it; remove it"
            } else {
                "it cannot hold, given the constraints before it"
            }));
        };
        if self.free.len() == 1 {
            return Err(residual.error("it leaves no parameter to estimate"));
        }
        for definition in &mut self.definitions {
            let factor = -definition.slopes[pivot] / zero.slopes[pivot];
            definition.constant += factor * zero.constant;
            axpy(factor, &zero.slopes, &mut definition.slopes);
            definition.slopes.remove(pivot);
        }
        self.free.remove(pivot);
        Ok(())
    }

    /// Rewrites a sum of numbers and multiples of parameters.
    fn in_free_parameters(&self, parts: &[(Option<usize>, f64)]) -> Affine {
        let total = |alone: f64, pick: &dyn Fn(&Affine) -> f64| {
            let addends = parts.iter().map(|&(parameter, value)| {
                value * parameter.map_or(alone, |index| pick(&self.definitions[index]))
            });
            let size: f64 = addends.clone().map(f64::abs).sum();
            let total: f64 = addends.sum();
            if total.abs() > CANCELLED * size {
                total
            } else {
                0.0
            }
        };
        Affine {
            constant: total(1.0, &|definition| definition.constant),
            slopes: (0..self.free.len())
                .map(|free| total(0.0, &|definition| definition.slopes[free]))
                .collect(),
        }
    }

    fn finish(&self, draft: &Draft) -> Equation {
        let terms = draft.terms.iter().map(|(&regressor, parts)| Term {
            regressor,
            coefficient: self.in_free_parameters(parts),
        });
        Equation {
            explained: draft.explained,
            terms: terms.collect(),
        }
    }
}

fn distinct(variables: &[impl AsRef<str>]) -> Result<Vec<String>, Error> {
    let mut names: Vec<String> = Vec::new();
    for name in variables.iter().map(AsRef::as_ref) {
        if names.iter().any(|earlier| earlier == name) {
            let message = format!("`{name}` is listed twice; remove one");
            return Err(Error::setting("variables", message));
        }
        names.push(name.to_owned());
    }
    if names.is_empty() {
        return Err(Error::setting("variables", "list at least one variable"));
    }
    Ok(names)
}

fn draft(text: &str, names: &mut Names, earlier: &[Draft]) -> Result<Draft, formula::Error> {
    let equation = parse_equation(text)?;
    let fault = |message: String| equation.left.error(message);
    let mut left = names.expand(&equation.left)?;
    let Some((explained, scale)) = left.iter().find_map(|(factors, &value)| match *factors {
        (Some(Regressor::Variable { variable, shift: 0 }), None) => Some((variable, value)),
        _ => None,
    }) else {
        return Err(fault(format!(
            "the left side needs one of `variables`, at the current date and with no parameter{}",
            did_you_mean(&equation.left.to_string(), names.variables)
        )));
    };
    let name = &names.variables[explained];
    let current = Regressor::Variable {
        variable: explained,
        shift: 0,
    };
    left.remove(&(Some(current), None));
    if left
        .keys()
        .any(|factors| matches!(factors, (Some(Regressor::Variable { shift: 0, .. }), None)))
    {
        let message = "the left side has two current variables; keep only the one explained";
        return Err(fault(message.into()));
    }
    if earlier.iter().any(|draft| draft.explained == explained) {
        return Err(fault(format!("`{name}` already has an equation")));
    }
    let mut right = sum(names.expand(&equation.right)?, -1.0, &left);
    // The equation's own error may be written out.
    let own_error = Regressor::Innovation {
        variable: explained,
        lag: 0,
    };
    right.remove(&(Some(own_error), None));

    let mut terms: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for ((regressor, parameter), value) in right {
        let message = match (regressor, parameter) {
            (None, None) => continue,
            (None, Some(parameter)) => format!(
                "`{}` multiplies no variable; if it is one, add it to `variables`, and if it is \
                 the constant or the error, remove it: every equation has both",
                names.parameters[parameter]
            ),
            (Some(regressor), _) if regressor == current => {
                format!("`{name}` stands on both sides; date it, as in `{name}(-1)`")
            }
            (Some(Regressor::Innovation { lag: 0, .. }), _) => {
                "current innovations are part of the error, and have no coefficient".into()
            }
            (Some(regressor), _) => {
                let parts = terms.entry(regressor).or_default();
                parts.push((parameter, value / scale));
                continue;
            }
        };
        return Err(equation.right.error(message));
    }
    Ok(Draft { explained, terms })
}
