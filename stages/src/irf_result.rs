//! The result of every stage that gives impulse responses.

use std::ops::Deref;

use engine::{Context, Outcome, Table};
use responses::{Cell, CovarianceSource, MAX_JOINT_CELLS, Responses};
use serde::{Deserialize, Serialize};

/// Estimated responses, which can be the target of a `match`. Its tables are `irf` and `fit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Irf(pub Responses, Vec<(String, f64)>);

impl Irf {
    /// Wraps the responses, and warns of what their reader must know.
    pub fn new(responses: Responses, context: &Context<'_>) -> Self {
        let cells = responses.values.len();
        if responses.bands.is_some() && cells > MAX_JOINT_CELLS {
            context.warn(format!(
                "{cells} responses are more than the {MAX_JOINT_CELLS} whose joint covariance is \
                 kept; before matching them, ask for fewer shocks, variables or horizons"
            ));
        }
        if let Some(failed @ 1..) = responses.draw_counts().map(|counts| counts.failed) {
            context.warn(format!(
                "{failed} draws could not be estimated and were drawn again"
            ));
        }
        Self(responses, Vec::new())
    }

    /// Adds a column to the `fit` table.
    pub fn record(&mut self, name: impl Into<String>, value: f64) {
        self.1.push((name.into(), value));
    }

    fn responses(&self) -> Table {
        let (layout, bands) = (&self.layout, self.bands.as_ref());
        let keys = ["shock", "variable", "horizon"];
        let mut table = Table::new(&keys, &["value", "std_error", "lower", "upper"]);
        for (shock, shock_name) in layout.shocks.iter().enumerate() {
            for (variable, name) in layout.variables.iter().enumerate() {
                for horizon in 0..=layout.horizon {
                    let i = layout.index(Cell {
                        horizon,
                        variable,
                        shock,
                    });
                    let [error, lower, upper] = bands.map_or([f64::NAN; 3], |it| {
                        [it.std_errors[i], it.lower[i], it.upper[i]]
                    });
                    let keys = [shock_name.clone(), name.clone(), horizon.to_string()];
                    table.push(keys, [self.values[i], error, lower, upper]);
                }
            }
        }
        table
    }

    fn fit(&self) -> Table {
        let source = self.bands.as_ref().map(|bands| bands.source);
        let draws = self.draw_counts();
        let bandwidth = match source {
            Some(CovarianceSource::Hac { bandwidth }) => Some(bandwidth),
            _ => None,
        };
        let counts = [
            ("horizon", Some(self.layout.horizon)),
            ("rows", self.rows),
            ("usable_rows", self.usable_rows),
            ("bandwidth", bandwidth),
            ("draws", draws.map(|it| it.draws)),
            (
                "explosive_draws",
                draws
                    .filter(|_| self.structure.is_some())
                    .map(|it| it.explosive),
            ),
            ("failed_draws", draws.map(|it| it.failed)),
        ];
        let known = counts
            .into_iter()
            .filter_map(|(name, count)| Some((name, count? as f64)));
        let mut values: Vec<(&str, f64)> = known.collect();
        values.extend(self.bands.as_ref().map(|bands| ("level", bands.level)));
        values.extend(self.1.iter().map(|(name, value)| (name.as_str(), *value)));
        Table::of_values(&values)
    }
}

impl Deref for Irf {
    type Target = Responses;

    fn deref(&self) -> &Responses {
        &self.0
    }
}

impl Outcome for Irf {
    fn table_names(&self) -> Vec<&str> {
        vec!["irf", "fit"]
    }

    fn table(&self, name: &str) -> Option<Table> {
        match name {
            "irf" => Some(self.responses()),
            "fit" => Some(self.fit()),
            _ => None,
        }
    }
}
