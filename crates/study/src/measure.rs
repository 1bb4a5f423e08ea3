//! A set of statistics over a set of rows: which rows count, their groups and their benchmarks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::aggregate::Estimate;
use crate::cell::{describe, label};
use crate::draws::{Needs, Term};
use crate::evaluate::Evaluator;
use crate::statistic::Form;
use crate::{Cell, Draws, Labels, Statistic, StudyError};

/// More distinct values than this are not a choice among candidates.
const MAX_FREQUENCIES: usize = 256;

/// For each label, named sets of its values. An empty set stands for every value.
pub type Groups = BTreeMap<String, BTreeMap<String, Vec<String>>>;

/// What to compute from the collected rows.
#[derive(Clone, Debug)]
pub struct Measure {
    /// What `x` stands for.
    pub value: Draws,
    /// A replication counts only where this holds.
    pub condition: Option<Draws>,
    /// The statistics of each row or group.
    pub statistics: Vec<Statistic>,
    /// Rows to join.
    pub groups: Groups,
    /// The labels that turn a row into its benchmark.
    pub benchmark: Labels,
}

/// One statistic of one row or group.
#[derive(Clone, Debug, PartialEq)]
pub struct SummaryRow {
    /// The row or group.
    pub labels: Labels,
    /// The statistic's name; for a frequency, `name=value`.
    pub statistic: String,
    /// The statistic.
    pub value: f64,
    /// Its simulation error; NaN for a mode.
    pub std_error: f64,
    /// The number of replications behind it.
    pub replications: usize,
}

impl Measure {
    /// Refuses formulas that refer to themselves or to a benchmark that is not named.
    pub fn check(&self) -> Result<(), StudyError> {
        let (value, condition) = (
            self.value.needs(),
            self.condition.as_ref().map(Draws::needs),
        );
        let problem = if value.value {
            "`value` defines `x` and `error`, so it cannot use them"
        } else if value.benchmark || condition.is_some_and(|needs| needs.benchmark) {
            "`benchmark(...)` belongs in a statistic, not in `value` or `where`"
        } else if self.benchmark.is_empty() && self.statistics.iter().any(|s| s.needs().benchmark) {
            "a statistic needs a benchmark; name it, as in `benchmark = { stage = \"fit\" }`"
        } else {
            return Ok(());
        };
        Err(StudyError(problem.to_owned()))
    }

    /// The columns that must be collected.
    pub fn columns(&self) -> BTreeSet<String> {
        self.statistics
            .iter()
            .flat_map(|statistic| self.needs(statistic).columns)
            .collect()
    }

    /// Whether any statistic compares with the true value.
    pub fn needs_truth(&self) -> bool {
        self.statistics
            .iter()
            .any(|statistic| self.needs(statistic).truth)
    }

    fn needs(&self, statistic: &Statistic) -> Needs {
        let mut needs = statistic.needs();
        if let Some(condition) = &self.condition {
            condition.0.note(&mut needs);
        }
        if needs.value {
            self.value.0.note(&mut needs);
        }
        needs
    }

    /// Every statistic of every row or group that has the columns and true values that it needs.
    pub fn summarise(
        &self,
        cells: &[Cell<'_>],
        replications: usize,
    ) -> Result<Vec<SummaryRow>, StudyError> {
        let benchmarks = self.benchmarks(cells)?;
        let evaluator = Evaluator::new(self, cells, &benchmarks, replications);
        let mut plans = Vec::new();
        for statistic in &self.statistics {
            let values = match &statistic.form {
                Form::Single(_) => Vec::new(),
                Form::Frequencies(term) => distinct_values(&evaluator, term, cells.len())?,
            };
            plans.push((statistic, self.needs(statistic), values));
        }
        let mut summary = Vec::new();
        for (labels, rows) in self.grouped(cells)? {
            let mut push = |statistic, estimate: Estimate| {
                summary.push(SummaryRow {
                    labels: labels.clone(),
                    statistic,
                    value: estimate.value,
                    std_error: estimate.std_error(),
                    replications: estimate.count,
                });
            };
            for (Statistic { name, form }, needs, values) in &plans {
                match form {
                    _ if !rows.iter().all(|&row| supplies(&cells[row], needs)) => {}
                    Form::Single(formula) => push(name.clone(), evaluator.summary(formula, &rows)),
                    Form::Frequencies(term) => values.iter().for_each(|&value| {
                        push(
                            format!("{name}={value}"),
                            evaluator.frequency(term, value, &rows),
                        );
                    }),
                }
            }
        }
        Ok(summary)
    }

    /// The rows of each group, in order of first appearance. Without groups, each row is its own.
    fn grouped(&self, cells: &[Cell<'_>]) -> Result<Vec<(Labels, Vec<usize>)>, StudyError> {
        for (name, groups) in &self.groups {
            Self::require(cells, name, groups.values().flatten())?;
        }
        let mut grouped: Vec<(Labels, Vec<usize>)> = Vec::new();
        let mut positions = HashMap::new();
        for (row, cell) in cells.iter().enumerate() {
            for labels in self.groups_of(&cell.labels) {
                let position = *positions.entry(labels.clone()).or_insert(grouped.len());
                if position == grouped.len() {
                    grouped.push((labels, Vec::new()));
                }
                grouped[position].1.push(row);
            }
        }
        Ok(grouped)
    }

    fn groups_of(&self, labels: &Labels) -> Vec<Labels> {
        let mut found = vec![labels.clone()];
        for (position, (name, value)) in labels.iter().enumerate() {
            let Some(groups) = self.groups.get(name) else {
                continue;
            };
            let own = groups
                .iter()
                .filter(|(_, members)| members.is_empty() || members.contains(value));
            let renamed = |(group, _): (&String, _)| {
                let mut copies = found.clone();
                copies
                    .iter_mut()
                    .for_each(|copy| copy[position].1.clone_from(group));
                copies
            };
            found = own.flat_map(renamed).collect();
        }
        found
    }

    /// Refuses a label, or a value of it, that no row has.
    pub fn require<'a>(
        cells: &[Cell<'_>],
        name: &str,
        values: impl IntoIterator<Item = &'a String>,
    ) -> Result<(), StudyError> {
        let known: BTreeSet<&str> = cells
            .iter()
            .filter_map(|cell| label(&cell.labels, name))
            .collect();
        if known.is_empty() {
            let names: BTreeSet<&str> = cells
                .iter()
                .flat_map(|cell| &cell.labels)
                .map(|(name, _)| name.as_str())
                .collect();
            let hint = formula::did_you_mean(name, names);
            return Err(StudyError(format!(
                "no collected row has a label `{name}`{hint}"
            )));
        }
        match values
            .into_iter()
            .find(|value| !known.contains(value.as_str()))
        {
            Some(value) => {
                let hint = formula::did_you_mean(value, known);
                Err(StudyError(format!(
                    "no collected row has `{name}` = `{value}`{hint}"
                )))
            }
            None => Ok(()),
        }
    }

    /// For each row, the one that has the benchmark's labels and agrees with it on all others.
    fn benchmarks(&self, cells: &[Cell<'_>]) -> Result<Vec<Option<usize>>, StudyError> {
        if self.benchmark.is_empty() {
            return Ok(vec![None; cells.len()]);
        }
        for (name, value) in &self.benchmark {
            Self::require(cells, name, [value])?;
        }
        let is_candidate = |&row: &usize| {
            self.benchmark
                .iter()
                .all(|(name, value)| label(&cells[row].labels, name) == Some(value))
        };
        let candidates: Vec<usize> = (0..cells.len()).filter(is_candidate).collect();
        if candidates.is_empty() {
            return Err(StudyError(format!(
                "no collected row is {}",
                describe(&self.benchmark)
            )));
        }
        let benchmark_of = |cell: &Cell<'_>| {
            let agrees = |(name, value): &(String, String)| {
                label(&self.benchmark, name).is_some()
                    || label(&cell.labels, name).is_none_or(|own| own == value)
            };
            let mut found = candidates
                .iter()
                .filter(|&&row| cells[row].labels.iter().all(agrees));
            match (found.next(), found.next()) {
                (Some(&first), Some(&second)) => Err(StudyError(format!(
                    "the benchmark of {} could be {} or {}; add the label that tells them apart",
                    describe(&cell.labels),
                    describe(&cells[first].labels),
                    describe(&cells[second].labels)
                ))),
                (only, _) => Ok(only.copied()),
            }
        };
        cells.iter().map(benchmark_of).collect()
    }
}

fn supplies(cell: &Cell<'_>, needs: &Needs) -> bool {
    let has = |column: &String| cell.columns.contains_key(column.as_str());
    needs.columns.iter().all(has) && !(needs.truth && cell.truth.is_nan())
}

fn distinct_values(
    evaluator: &Evaluator<'_>,
    term: &Term,
    rows: usize,
) -> Result<Vec<f64>, StudyError> {
    let mut values = Vec::new();
    for row in 0..rows {
        values.extend(
            evaluator
                .counted(term, row)
                .into_iter()
                .filter(|value| !value.is_nan()),
        );
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        if values.len() > MAX_FREQUENCIES {
            return Err(StudyError(format!(
                "`frequency` meets more than {MAX_FREQUENCIES} distinct values; round them, or use quantiles"
            )));
        }
    }
    Ok(values)
}
