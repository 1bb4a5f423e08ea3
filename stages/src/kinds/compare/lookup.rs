//! Finds our number for a printed cell.

use std::collections::BTreeSet;

use engine::{Context, Error, Node, Produced, Result, Table, format_number};
use formula::Scalar;

use super::printed::{Printed, PrintedCell};
use super::settings::{Combine, Renames, Selection, Source, canonical};

/// One source's table, over all variants of its stage.
pub(super) struct Lookup<'a> {
    pub source: &'a Source,
    pub variants: Vec<(&'a Node, &'a Produced)>,
    /// The source's place in the settings.
    key: String,
    printed: &'a Printed,
    renames: &'a Renames,
    /// The axes, then the table's own keys.
    keys: Vec<String>,
    columns: Vec<String>,
    rows: Vec<OurRow>,
}

struct OurRow {
    variant: usize,
    labels: Vec<String>,
    values: Vec<f64>,
}

/// Our number, on the paper's scale. What the table does not give is NaN.
pub(super) struct Found {
    pub value: f64,
    pub std_error: f64,
    pub replications: f64,
    /// Positions in [`Lookup::variants`].
    pub variants: Vec<usize>,
}

/// A number, or the reason why no row matches.
pub(super) type Search = Result<Found, String>;

/// The labels that each of our keys must have, by position.
type Wanted = Vec<(usize, Vec<String>)>;

impl<'a> Lookup<'a> {
    pub fn new(
        context: &Context<'a>,
        source: &'a Source,
        key: String,
        printed: &'a Printed,
        renames: &'a Renames,
    ) -> Result<Self> {
        let variants = context.gathered(&source.stage)?;
        let table_of = |&(_, produced): &(&Node, &Produced)| {
            let names = produced.outcome.table_names();
            let name = source
                .table
                .as_deref()
                .or(names.first().copied())
                .unwrap_or_default();
            produced.outcome.table(name).ok_or_else(|| {
                Error::bad_input(format!("`{}` has no table `{name}`", source.stage))
                    .suggest(name, &names)
                    .at_key(format!("{key}.table"))
            })
        };
        let tables: Vec<Table> = variants.iter().map(table_of).collect::<Result<_>>()?;
        let mut lookup = Self {
            source,
            variants,
            key,
            printed,
            renames,
            keys: Vec::new(),
            columns: Vec::new(),
            rows: Vec::new(),
        };
        lookup.stack(&tables);
        Ok(lookup)
    }

    fn stack(&mut self, tables: &[Table]) {
        let add = |known: &mut Vec<String>, name: &String| {
            if !known.contains(name) {
                known.push(name.clone());
            }
        };
        for ((node, _), table) in self.variants.iter().zip(tables) {
            node.axes()
                .keys()
                .chain(table.key_names())
                .for_each(|name| add(&mut self.keys, name));
            table
                .value_names()
                .iter()
                .for_each(|name| add(&mut self.columns, name));
        }
        for (variant, table) in tables.iter().enumerate() {
            let axes = self.variants[variant].0.axes();
            self.rows.extend(table.rows().map(|row| {
                let label = |key: &String| row.key(key).or(axes.get(key).map(String::as_str));
                OurRow {
                    variant,
                    labels: self
                        .keys
                        .iter()
                        .map(|key| canonical(label(key).unwrap_or_default()))
                        .collect(),
                    values: self
                        .columns
                        .iter()
                        .map(|name| row.value(name).unwrap_or(f64::NAN))
                        .collect(),
                }
            }));
        }
    }

    /// Our number for `cell`. `changes` replace labels of the row, and `column` the column.
    pub fn find(
        &self,
        cell: &PrintedCell,
        changes: Option<&Selection>,
        column: Option<&str>,
    ) -> Result<Search> {
        let wanted = self.wanted(cell, changes)?;
        let matches = |row: &&OurRow| {
            wanted
                .iter()
                .all(|(at, labels)| row.labels[*at].is_empty() || labels.contains(&row.labels[*at]))
        };
        let mut rows: Vec<&OurRow> = self.rows.iter().filter(matches).collect();
        let exact = |row: &OurRow| {
            wanted
                .iter()
                .filter(|(at, labels)| labels.contains(&row.labels[*at]))
                .count()
        };
        let Some(most) = rows.iter().map(|row| exact(row)).max() else {
            return Ok(Err(self.describe_missing(&wanted)));
        };
        rows.retain(|row| exact(row) == most);
        if rows.len() > 1 && self.source.combine.is_none() {
            return Err(self.ambiguous(cell, &rows));
        }
        let column = self.column(cell, column)?;
        Ok(Ok(self.combine(&rows, column)))
    }

    fn combine(&self, rows: &[&OurRow], column: usize) -> Found {
        let named = |name: &str, row: &OurRow| {
            self.columns
                .iter()
                .position(|known| known == name)
                .map_or(f64::NAN, |at| row.values[at])
        };
        let sum = |term: &dyn Fn(&OurRow) -> f64| rows.iter().map(|row| term(row)).sum::<f64>();
        let total = sum(&|row| row.values[column]);
        let total_error = sum(&|row| named("std_error", row).powi(2)).sqrt();
        let count = rows.len() as f64;
        let (value, std_error) = match self.source.combine {
            None | Some(Combine::Sum) => (total, total_error),
            Some(Combine::Mean) => (total / count, total_error / count),
            Some(Combine::Norm) => {
                let norm = sum(&|row| row.values[column].powi(2)).sqrt();
                let spread = sum(&|row| (row.values[column] * named("std_error", row)).powi(2));
                (norm, spread.sqrt() / norm)
            }
        };
        let scale = self.source.scale.unwrap_or(1.0);
        Found {
            value: value * scale + self.source.offset,
            std_error: std_error * scale.abs(),
            replications: sum(&|row| named("replications", row)) / count,
            variants: rows.iter().map(|row| row.variant).collect(),
        }
    }

    fn wanted(&self, cell: &PrintedCell, changes: Option<&Selection>) -> Result<Wanted> {
        let given = || changes.into_iter().flatten().chain(&self.source.row);
        if let Some((key, _)) = given().find(|(key, _)| !self.keys.contains(key)) {
            let message = format!("the table of `{}` has no key `{key}`", self.source.stage);
            return Err(self.error(Error::bad_input(message).suggest(key, &self.keys), "row"));
        }
        let mut wanted = Wanted::new();
        for (at, key) in self.keys.iter().enumerate() {
            let labels = match given().find(|(name, _)| *name == key) {
                Some((_, labels)) => {
                    let filled = labels
                        .texts()
                        .into_iter()
                        .map(|label| self.fill(&label, cell));
                    filled
                        .collect::<Result<_>>()
                        .map_err(|error| self.error(error, "row"))?
                }
                None => vec![self.our_label(cell, key).unwrap_or_else(|| "*".to_owned())],
            };
            if labels != ["*"] {
                wanted.push((at, labels));
            }
        }
        Ok(wanted)
    }

    /// A cell's label for `key`, after renaming.
    fn our_label(&self, cell: &PrintedCell, key: &str) -> Option<String> {
        let label = self.printed.label(cell, key)?;
        let renames = [&self.source.rename, self.renames]
            .into_iter()
            .filter_map(|all| all.get(key));
        let renamed = renames.flatten().find(|(from, _)| canonical(from) == label);
        Some(renamed.map_or_else(|| label.to_owned(), |(_, to)| to.text()))
    }

    /// Replaces each `{key}` or `{arithmetic}` in `template`.
    fn fill(&self, template: &str, cell: &PrintedCell) -> Result<String> {
        let (mut filled, mut rest) = (String::new(), template);
        while let Some((before, after)) = rest.split_once('{') {
            let (inside, after) = after.split_once('}').ok_or_else(|| {
                Error::bad_input(format!("a brace in `{template}` is not closed")).remedy("add `}`")
            })?;
            filled += before;
            filled += &match self.our_label(cell, inside.trim()) {
                Some(label) => label,
                None => self.arithmetic(inside, cell)?,
            };
            rest = after;
        }
        Ok(canonical(&(filled + rest)))
    }

    fn arithmetic(&self, text: &str, cell: &PrintedCell) -> Result<String> {
        let keys = &self.printed.keys;
        let formula = Scalar::parse(text, keys)
            .map_err(|cause| Error::bad_input(format!("in `{{{text}}}`: {cause}")))?;
        let number = |key: &String| self.our_label(cell, key)?.parse().ok();
        let numbers: Vec<f64> = keys
            .iter()
            .map(|key| number(key).unwrap_or(f64::NAN))
            .collect();
        // Labels are short decimals, so that 0.1 + 0.2 must find 0.3.
        let rounded = format!("{:.11e}", formula.eval(&numbers));
        Ok(format_number(rounded.parse().unwrap_or(f64::NAN)))
    }

    fn column(&self, cell: &PrintedCell, given: Option<&str>) -> Result<usize> {
        let position = |name: &str| self.columns.iter().position(|known| known == name);
        let statistic = self
            .our_label(cell, "statistic")
            .filter(|label| !label.is_empty() && !self.keys.iter().any(|key| key == "statistic"));
        let name = match (given.or(self.source.column.as_deref()), statistic) {
            (Some(template), _) => self
                .fill(template, cell)
                .map_err(|error| self.error(error, "column"))?,
            (None, Some(statistic)) => statistic,
            (None, None) if position("estimate").is_some() => "estimate".to_owned(),
            (None, None) => "value".to_owned(),
        };
        position(&name).ok_or_else(|| {
            let message = format!(
                "the table of `{}` has no column `{name}`",
                self.source.stage
            );
            let remedy = format!(
                "set `column`, or `rename` the printed statistic, to one of: {}",
                self.columns.join(", ")
            );
            self.error(Error::bad_input(message).remedy(remedy), "column")
        })
    }

    fn describe_missing(&self, wanted: &Wanted) -> String {
        let written = |(at, labels): &(usize, Vec<String>)| {
            format!("{}={}", self.keys[*at], labels.join("|"))
        };
        let is_unknown = |(at, labels): &&(usize, Vec<String>)| {
            !self
                .rows
                .iter()
                .any(|row| labels.contains(&row.labels[*at]))
                && self.rows.iter().any(|row| !row.labels[*at].is_empty())
        };
        let mut culprits: Vec<String> = wanted
            .iter()
            .filter(is_unknown)
            .take(1)
            .map(written)
            .collect();
        if culprits.is_empty() {
            culprits = wanted.iter().map(written).collect();
        }
        format!(
            "`{}` has no row with {}",
            self.source.stage,
            culprits.join(" ")
        )
    }

    fn ambiguous(&self, cell: &PrintedCell, rows: &[&OurRow]) -> Error {
        let labels = |at: usize| {
            rows.iter()
                .map(|row| row.labels[at].as_str())
                .collect::<BTreeSet<_>>()
        };
        let message = format!(
            "{} rows of `{}` match the printed cell `{}`",
            rows.len(),
            self.source.stage,
            cell.entry.name
        );
        let remedy = match (0..self.keys.len()).find(|&at| labels(at).len() > 1) {
            Some(at) => format!(
                "choose one, as in `row.{} = \"{}\"`",
                self.keys[at], rows[0].labels[at]
            ),
            None => "set `combine`".to_owned(),
        };
        self.error(Error::bad_input(message).remedy(remedy), "row")
    }

    fn error(&self, error: Error, setting: &str) -> Error {
        error.at_key(format!("{}.{setting}", self.key))
    }
}
