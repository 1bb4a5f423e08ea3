//! Multiplies an expression out into `number × parameter × regressor` products.

use std::collections::BTreeMap;

use formula::{Error, Expr, Node, Operator, did_you_mean};

use super::system::Regressor;

/// Far beyond any use, and small enough that a slip of the keyboard cannot exhaust memory.
const LONGEST_SHIFT: u32 = 1000;

/// The factors of a product other than its number. Either may be absent.
pub(super) type Factors = (Option<Regressor>, Option<usize>);

/// A sum of products, none of them zero.
pub(super) type Expansion = BTreeMap<Factors, f64>;

/// Resolves names: one that is not a variable is a parameter, numbered when first met.
pub(super) struct Names<'a> {
    pub variables: &'a [String],
    pub parameters: Vec<String>,
}

impl Names<'_> {
    pub fn expand(&mut self, expr: &Expr) -> Result<Expansion, Error> {
        let expansion = match (&expr.node, expr.constant()) {
            (_, Some(value)) => sum(Expansion::new(), value, &single((None, None))),
            (Node::Name(name), _) => single(self.name(name)),
            (Node::Negate(inner), _) => sum(Expansion::new(), -1.0, &self.expand(inner)?),
            (Node::Call(..), _) => single((Some(self.regressor(expr)?), None)),
            (Node::Binary(operator, left, right), _) => {
                let (left, right) = (self.expand(left)?, self.expand(right)?);
                self.combine(*operator, left, &right)
                    .map_err(|message| expr.error(message))?
            }
            _ => return Err(expr.error("expected a term, found text in quotes")),
        };
        if expansion.values().any(|value| !value.is_finite()) {
            return Err(expr.error(format!("`{expr}` is not a finite number")));
        }
        Ok(expansion)
    }

    fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|known| known == name)
    }

    fn name(&mut self, name: &str) -> Factors {
        if let Some(variable) = self.variable(name) {
            return (Some(Regressor::Variable { variable, shift: 0 }), None);
        }
        let known = self.parameters.iter().position(|known| known == name);
        let parameter = known.unwrap_or_else(|| {
            self.parameters.push(name.to_owned());
            self.parameters.len() - 1
        });
        (None, Some(parameter))
    }

    fn regressor(&self, expr: &Expr) -> Result<Regressor, Error> {
        let dated = match &expr.node {
            Node::Call(name, arguments)
                if name == "innovation" && self.variable(name).is_none() =>
            {
                arguments
            }
            _ => {
                let (variable, shift) = self.dated(expr)?;
                return Ok(Regressor::Variable { variable, shift });
            }
        };
        let [dated] = dated.as_slice() else {
            return Err(expr.error("write a lagged innovation as `innovation(y(-1))`"));
        };
        match self.dated(dated)? {
            (_, 1..) => Err(expr.error("a future innovation is expected to be zero; remove it")),
            (variable, shift) => Ok(Regressor::Innovation {
                variable,
                lag: shift.unsigned_abs(),
            }),
        }
    }

    /// Reads `y` or `y(-1)`.
    fn dated(&self, expr: &Expr) -> Result<(usize, isize), Error> {
        let (name, shift) = match &expr.node {
            Node::Name(name) => (name, Some(0)),
            Node::Call(name, arguments) => match arguments.as_slice() {
                [shift] => (name, shift.integer()),
                _ => (name, None),
            },
            _ => return Err(expr.error("expected a variable, such as `y(-1)`")),
        };
        match (self.variable(name), shift) {
            (Some(variable), Some(shift)) if shift.unsigned_abs() <= LONGEST_SHIFT => {
                Ok((variable, shift as isize))
            }
            (Some(_), _) => Err(expr.error(format!(
                "date a variable by a whole number of periods, at most {LONGEST_SHIFT}: \
                 `{name}(-1)` or `{name}(+1)`"
            ))),
            (None, Some(_)) => Err(expr.error(format!(
                "`{name}` is not among `variables`{}",
                did_you_mean(name, self.variables)
            ))),
            (None, None) => Err(expr.error(format!(
                "an equation must be linear, so it cannot call `{name}`; \
                 compute such a column in a `transform` stage"
            ))),
        }
    }

    fn combine(
        &self,
        operator: Operator,
        left: Expansion,
        right: &Expansion,
    ) -> Result<Expansion, String> {
        match (operator, right.get(&(None, None))) {
            (Operator::Add, _) => Ok(sum(left, 1.0, right)),
            (Operator::Subtract, _) => Ok(sum(left, -1.0, right)),
            (Operator::Multiply, _) => self.product(&left, right),
            (Operator::Divide, Some(divisor)) if right.len() == 1 => {
                Ok(sum(Expansion::new(), divisor.recip(), &left))
            }
            (Operator::Divide, _) => Err("only a number other than zero can divide; estimate \
                 the ratio as one parameter and recover its parts under `derived`"
                .into()),
            _ => Err(format!(
                "`{}` applies only to numbers, because the equation must be linear",
                operator.symbol()
            )),
        }
    }

    fn product(&self, left: &Expansion, right: &Expansion) -> Result<Expansion, String> {
        let mut total = Expansion::new();
        for (&(left_regressor, left_parameter), &factor) in left {
            for (&(right_regressor, right_parameter), &value) in right {
                if left_regressor.is_some() && right_regressor.is_some() {
                    return Err(
                        "two variables are multiplied, but the equation must be linear; \
                         if one of them is a parameter, give it a name that no variable has"
                            .into(),
                    );
                }
                if let (Some(first), Some(second)) = (left_parameter, right_parameter) {
                    return Err(format!(
                        "the parameters `{}` and `{}` are multiplied; if one is a variable, add \
                         it to `variables`, or else estimate the product as one parameter",
                        self.parameters[first], self.parameters[second]
                    ));
                }
                let factors = (
                    left_regressor.or(right_regressor),
                    left_parameter.or(right_parameter),
                );
                total = sum(total, factor * value, &single(factors));
            }
        }
        Ok(total)
    }
}

fn single(factors: Factors) -> Expansion {
    Expansion::from([(factors, 1.0)])
}

/// `total + factor × addend`.
pub(super) fn sum(mut total: Expansion, factor: f64, addend: &Expansion) -> Expansion {
    for (&factors, value) in addend {
        *total.entry(factors).or_default() += factor * value;
    }
    total.retain(|_, value| *value != 0.0);
    total
}
