//! What to keep of each replication. The first samples show which rows and columns there are, and
//! reveal a faulty setting before any long work.

use std::collections::{BTreeSet, HashMap};

use engine::{Context, Error, Node, Produced, Result, Table};
use study::{Draws, Labels, SampleMoment};

use super::request::Request;
use super::sampler::{Sample, Sampler};

/// How many samples are tried before a stage is taken to fail always.
pub(super) const TRIALS: usize = 20;

/// One variant of a collected stage.
pub(super) struct Collected<'a> {
    pub node: &'a Node,
    /// Its name in `collect`.
    pub name: &'a str,
    pub labels: Labels,
}

/// The first samples, as many as it takes for every stage to succeed once.
pub(super) struct Trials<'a>(pub Vec<Option<Sample<'a>>>);

/// Some columns of one table of one collected stage.
pub(super) struct Source {
    pub stage: usize,
    pub table: String,
    pub key_names: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub positions: HashMap<Vec<String>, usize>,
    pub columns: Vec<String>,
}

/// A request with the sources of its rows.
pub(super) struct Task {
    pub request: Request,
    pub sources: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub sources: Vec<Source>,
    /// For each collected stage, its sources.
    pub of_stage: Vec<Vec<usize>>,
    /// Needed columns that describe the sample itself.
    pub moments: Vec<(String, SampleMoment, usize)>,
    pub tasks: Vec<Task>,
}

impl<'a> Collected<'a> {
    pub fn new(name: &'a str, node: &'a Node, study: &Context<'_>) -> Self {
        let own = node
            .axes()
            .iter()
            .filter(|(axis, _)| !study.node().axes().contains_key(*axis));
        let mut labels = vec![("stage".to_owned(), name.to_owned())];
        labels.extend(own.map(|(axis, label)| (axis.clone(), label.clone())));
        Self { node, name, labels }
    }
}

impl<'a> Trials<'a> {
    pub fn run(sampler: &'a Sampler<'a>, stages: &[Collected<'_>]) -> Result<Self> {
        let mut trials = Self(Vec::new());
        let succeeded = |trials: &Self, stage| matches!(trials.first(stage), Some(Ok(_)));
        while trials.0.len() < TRIALS && !stages.iter().all(|stage| succeeded(&trials, stage)) {
            trials.0.push(sampler.sample(trials.0.len())?);
        }
        for stage in stages {
            let mut variants = stages.iter().filter(|other| other.name == stage.name);
            match trials.first(stage) {
                None => {
                    return Err(Error::bad_input(format!(
                        "the first {TRIALS} samples were all set aside"
                    ))
                    .at_key("set_aside")
                    .remedy(
                        "the condition describes the samples to leave out, not those to keep",
                    ));
                }
                Some(Err(error)) if !variants.any(|other| succeeded(&trials, other)) => {
                    let name = stage.node.name();
                    let error = error.context(format!(
                        "`{name}` fails on each of the first {TRIALS} simulated samples"
                    ));
                    return Err(match sampler.generator.likely_fault(sampler.real) {
                        Some(fault) => error.remedy(fault),
                        None => error,
                    });
                }
                Some(_) => {}
            }
        }
        Ok(trials)
    }

    /// The stage's first success, or else its first failure.
    pub fn first(&self, stage: &Collected<'_>) -> Option<Result<&Produced>> {
        let mut results = self
            .0
            .iter()
            .flatten()
            .map(|sample| sample.replication.result(stage.node));
        match results.next()? {
            Err(error) => Some(results.find(Result::is_ok).unwrap_or(Err(error))),
            success => Some(success),
        }
    }
}

impl Plan {
    /// With `is_default`, a request that finds no table or column is dropped instead of refused.
    pub fn new(
        requests: Vec<Request>,
        is_default: bool,
        stages: &[Collected<'_>],
        trials: &Trials<'_>,
    ) -> Result<Self> {
        let mut plan = Self {
            of_stage: vec![Vec::new(); stages.len()],
            ..Self::default()
        };
        for mut request in requests {
            let mut tables = Vec::new();
            let mut table_names = BTreeSet::new();
            for (index, stage) in stages
                .iter()
                .enumerate()
                .filter(|(_, stage)| request.covers(stage.name))
            {
                let Some(Ok(Produced { outcome, .. })) = trials.first(stage) else {
                    continue;
                };
                let name = request.table(stage.node).to_owned();
                table_names.extend(outcome.table_names());
                tables.extend(
                    outcome
                        .table(&name)
                        .map(|table| (index, name, table, outcome.table("fit"))),
                );
            }
            let Some((_, _, first, _)) = tables.first() else {
                if is_default {
                    continue;
                }
                let name = request.settings.table.as_deref().unwrap_or("estimates");
                return Err(
                    Error::bad_input(format!("none of these stages has a table `{name}`"))
                        .suggest(name, table_names)
                        .at_key(format!("{}.table", request.key)),
                );
            };
            if let (None, Some(column)) = (&request.settings.value, first.value_names().first()) {
                request.measure.value = Draws::column(column);
            }
            let columns = request.measure.columns();
            if !request.settings.statistics.is_empty() && !is_default
                || request.settings.value.is_some()
            {
                let offered = tables
                    .iter()
                    .flat_map(|(_, _, table, fit)| [table].into_iter().chain(fit));
                require_columns(&request, offered.flat_map(Table::value_names).collect())?;
            }
            let mut sources = Vec::new();
            for (stage, name, table, fit) in &tables {
                sources.push(plan.add_source(*stage, name, table, columns.iter()));
                if let Some(fit) = fit {
                    let others = columns
                        .iter()
                        .filter(|column| table.value_column(column).is_none());
                    plan.add_source(*stage, "fit", fit, others);
                }
            }
            plan.add_moments(&columns, trials)
                .map_err(|error| error.at_key(&request.key))?;
            plan.tasks.push(Task { request, sources });
        }
        Ok(plan)
    }

    fn add_source<'c>(
        &mut self,
        stage: usize,
        name: &str,
        table: &Table,
        columns: impl Iterator<Item = &'c String>,
    ) -> usize {
        let index = self.source(stage, name).unwrap_or_else(|| {
            let rows: Vec<Vec<String>> = table.rows().map(|row| row.keys.to_vec()).collect();
            self.of_stage[stage].push(self.sources.len());
            self.sources.push(Source {
                stage,
                table: name.to_owned(),
                key_names: table.key_names().to_vec(),
                positions: rows.iter().cloned().zip(0..).collect(),
                rows,
                columns: Vec::new(),
            });
            self.sources.len() - 1
        });
        let kept = &mut self.sources[index].columns;
        kept.extend(
            columns
                .filter(|column| table.value_column(column).is_some())
                .cloned(),
        );
        kept.sort();
        kept.dedup();
        index
    }

    fn add_moments(&mut self, columns: &BTreeSet<String>, trials: &Trials<'_>) -> Result<()> {
        for name in columns {
            if let Some((moment, column)) = SampleMoment::behind(name)
                && let Some(sample) = trials.0.iter().flatten().next()
                && !self.moments.iter().any(|(known, ..)| known == name)
            {
                let position = sample.data.position(column).map_err(Error::bad_input)?;
                self.moments.push((name.clone(), moment, position));
            }
        }
        Ok(())
    }

    pub fn source(&self, stage: usize, table: &str) -> Option<usize> {
        self.of_stage[stage]
            .iter()
            .copied()
            .find(|&source| self.sources[source].table == table)
    }

    /// Everything that a stored replication takes from the plan.
    pub fn label(&self) -> String {
        let sources = self
            .sources
            .iter()
            .map(|source| (source.stage, &source.table, &source.columns, &source.rows));
        format!("{:?} {:?}", sources.collect::<Vec<_>>(), self.moments)
    }
}

fn require_columns(request: &Request, offered: BTreeSet<&String>) -> Result<()> {
    let needed = match request.settings.statistics.is_empty() {
        true => request.measure.value.columns(),
        false => request.measure.columns(),
    };
    let is_known =
        |column: &String| offered.contains(column) || SampleMoment::behind(column).is_some();
    match needed.iter().find(|column| !is_known(column)) {
        None => Ok(()),
        Some(column) => Err(Error::bad_input(format!(
            "no collected table has a column `{column}`"
        ))
        .suggest(column, offered)
        .at_key(&request.key)),
    }
}
