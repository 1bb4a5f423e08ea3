//! What MATLAB's assignments and calls do to its workspace, and through `M_` to the model.

use super::Interpreter;
use super::array::{Array, Value};
use crate::error::{Result, suggestion};
use crate::graph::Node;
use crate::limits;
use crate::syntax::{Declared, Expression, Moment};

/// Where Dynare keeps values of the model that a script can change, other than those followed here.
const OTHER_STATE: [&str; 8] = [
    "M_",
    "M_.H",
    "M_.Correlation_matrix",
    "oo_",
    "oo_.steady_state",
    "oo_.exo_steady_state",
    "oo_.exo_det_steady_state",
    "options_",
];

impl Interpreter<'_> {
    pub(super) fn lookup(&mut self, name: &str) -> Result<Option<Value>> {
        let shocks = self.state.shock_means.len();
        let value = match name {
            "M_.params" => Some(Value::Array(Array::column(self.current_parameters.clone()))),
            "M_.Sigma_e" if shocks * shocks <= limits::ARRAY_ELEMENTS => {
                Some(Value::Array(Array::from_fn(shocks, shocks, |i, j| {
                    self.covariance(i, j)
                })))
            }
            "M_.exo_nbr" => Some(self.graph.constant(shocks as f64).into()),
            "M_.param_nbr" => Some(
                self.graph
                    .constant(self.current_parameters.len() as f64)
                    .into(),
            ),
            _ => self.workspace.get(name).cloned(),
        };
        self.spend(value.as_ref().map_or(0, Value::size) / 16)
            .map(|()| value)
    }

    fn covariance(&mut self, a: usize, b: usize) -> Node {
        if a == b {
            return self.graph.multiply(self.std_dev(a), self.std_dev(a));
        }
        self.state
            .covariances
            .get(&(a.min(b), a.max(b)))
            .map_or(Node::ZERO, |covariance| covariance.value)
    }

    pub(super) fn assign(&mut self, target: &Expression, value: &Expression) -> Result<()> {
        let name = target.name().unwrap_or_default();
        let mut value = self.evaluate(value)?;
        let indices = self.arguments(target)?;
        if !indices.is_empty() {
            let old = self.lookup(name)?.unwrap_or(Value::Array(Array::default()));
            // A variable that is not known, or that `load` may have made, has no shape to write into.
            let hidden = match old.scalar() {
                _ if name.starts_with("M_.") => None,
                Some(_) => self.unknown_in(&old),
                None => self
                    .hidden_source
                    .filter(|_| !self.workspace.contains_key(name)),
            };
            let new = old
                .array()
                .zip(value.array())
                .and_then(|(old, new)| self.positions(old, &indices)?.write(old, new));
            self.spend(new.as_ref().map_or(0, |new| new.elements.len() / 16))?;
            value = match new {
                Some(new) if hidden.is_none() => Value::Array(new),
                _ => {
                    let cause =
                        hidden.or_else(|| indices.iter().find_map(|index| self.unknown_in(index)));
                    cause
                        .unwrap_or_else(|| self.not_evaluated("this assignment"))
                        .into()
                }
            };
        }
        self.store(name, value)
    }

    pub(super) fn store(&mut self, name: &str, value: Value) -> Result<()> {
        match name {
            "M_.params" => {
                let values = self.with_shape(value, self.current_parameters.len());
                for (index, value) in values.into_iter().enumerate() {
                    if value != self.current_parameters[index] {
                        self.set_parameter(index, value);
                    }
                }
            }
            "M_.Sigma_e" => self.set_covariances(value)?,
            "options_.loglinear" => match self.number(&value).filter(|_| self.doubt.is_none()) {
                Some(flag) => self.state.is_loglinear = flag != 0.0,
                None => return self.refuse("whether `loglinear` is set cannot be told"),
            },
            _ if OTHER_STATE.contains(&name) => {
                return self.refuse(&format!("this assignment to `{name}` may change the model"));
            }
            _ => {
                // `/` follows `.`, so this range holds the fields of the old value.
                let fields = format!("{name}.")..format!("{name}/");
                self.workspace
                    .extract_if(fields, |_, _| true)
                    .for_each(drop);
                self.workspace
                    .insert(name.to_owned(), self.doubt.map_or(value, Value::from));
            }
        }
        Ok(())
    }

    fn refuse(&self, message: &str) -> Result<()> {
        if self.calibration.is_some() {
            Ok(())
        } else {
            Err(self
                .at
                .fault(message, "use Dynare's own statements instead"))
        }
    }

    /// The elements of a value that should have `length` of them.
    fn with_shape(&mut self, value: Value, length: usize) -> Vec<Node> {
        self.steps += length / 16;
        match value {
            Value::Array(array) if array.elements.len() == length => array.elements,
            _ => vec![
                self.unknown_in(&value)
                    .unwrap_or_else(|| self.not_evaluated("this assignment"));
                length
            ],
        }
    }

    fn set_covariances(&mut self, value: Value) -> Result<()> {
        let shocks = self.state.shock_means.len();
        self.spend(shocks * shocks / 4)?;
        let values = self.with_shape(value, shocks * shocks);
        // Dynare's Cholesky factor reads the upper triangle.
        for (a, b) in (0..shocks).flat_map(|b| (0..=b).map(move |a| (a, b))) {
            let value = values[b * shocks + a];
            if value != self.covariance(a, b) {
                self.set_moment(
                    &if a == b {
                        Moment::Variance(Declared::Shock(a))
                    } else {
                        Moment::Covariance(a, b)
                    },
                    value,
                );
            }
        }
        Ok(())
    }

    pub(super) fn call(&mut self, name: &str, call: &Expression) -> Result<()> {
        let owner = name.split('.').next().unwrap_or(name);
        let is_value = |name: &str| {
            self.workspace.contains_key(name) || self.parsed.symbols.find(name).is_some()
        };
        match name {
            // A value on its own is only shown.
            _ if is_value(name)
                || is_value(owner)
                || matches!(owner, "M_" | "oo_" | "options_") => {}
            "error" if self.doubt.is_some() => {}
            "error" => {
                return Err(self.at.fault(
                    "the file stops itself with `error`",
                    "change the values that lead here",
                ));
            }
            "load" => {
                let unknown = self.unknown(
                    "a value comes from `load`, which is not supported",
                    "write the values in the model file",
                );
                self.forget_workspace(unknown);
                self.note(
                    "`load` is passed over, on the assumption that its file does not replace `M_`",
                );
            }
            "set_param_value" if call.name() == Some(name) => match &self.arguments(call)?[..] {
                [Value::Text(name), value] => self.set_by_name(name, value)?,
                _ => self.forget_everything(name),
            },
            _ => self.forget_everything(name),
        }
        Ok(())
    }

    fn set_by_name(&mut self, name: &str, value: &Value) -> Result<()> {
        let symbols = &self.parsed.symbols;
        let Some(Declared::Parameter(index)) = symbols.find(name) else {
            let remedy = format!(
                "{}give a declared parameter",
                suggestion(name, symbols.names())
            );
            return Err(self
                .at
                .fault(format!("`{name}` is not a parameter"), remedy));
        };
        let value = value
            .scalar()
            .unwrap_or_else(|| self.not_evaluated("this value"));
        self.assign_parameter(index, value);
        Ok(())
    }

    fn forget_workspace(&mut self, reason: Node) {
        self.steps += self.workspace.len();
        self.workspace
            .values_mut()
            .for_each(|value| *value = reason.into());
        self.hidden_source = Some(reason);
    }

    /// A script, or a function that reaches for `M_`, can change any value.
    fn forget_everything(&mut self, name: &str) {
        let unknown = self.unknown(
            format!("`{name}` is MATLAB that is not evaluated, and it may change any value"),
            "remove the line if it leaves the model as it is, or else write its results as assignments",
        );
        self.steps += self.current_parameters.len();
        for index in 0..self.current_parameters.len() {
            self.set_parameter(index, unknown);
        }
        self.forget_shocks(unknown);
        self.forget_workspace(unknown);
        self.note(format!(
            "`{name}` is MATLAB that is not evaluated; only the values assigned after it are used"
        ));
    }
}
