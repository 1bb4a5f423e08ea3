//! How often each stage failed, did not converge, stopped on a bound or warned.

use std::collections::BTreeSet;

use engine::{Context, Table};

use super::labelled::labelled_table;
use super::plan::{Collected, Trials};
use super::record::{Harvest, TROUBLES};

/// The most warnings of the collected stages that a study passes on.
const PASSED_ON: usize = 8;
/// Warnings that begin with the same letters, this many of them, are of one kind.
const OPENING: usize = 20;

pub(super) fn table(stages: &[Collected<'_>], harvest: &Harvest, replications: usize) -> Table {
    let columns = ["replications", "set_aside"]
        .into_iter()
        .chain(TROUBLES)
        .map(str::to_owned);
    let rows = stages
        .iter()
        .zip(&harvest.troubles)
        .map(|(stage, troubles)| {
            let counts = [replications, replications - harvest.used.len()]
                .into_iter()
                .chain(*troubles);
            (
                stage.labels.clone(),
                counts.map(|count| count as f64).collect(),
            )
        });
    labelled_table(rows.collect(), None, columns.collect())
}

/// One warning for each kind of trouble and name in `collect`, over all its variants.
pub(super) fn warn(
    context: &Context<'_>,
    stages: &[Collected<'_>],
    trials: &Trials<'_>,
    harvest: &Harvest,
    replications: usize,
) {
    let set_aside = replications - harvest.used.len();
    if set_aside > 0 {
        context.warn(format!(
            "{set_aside} of {replications} samples were set aside"
        ));
    }
    let mut first = 0;
    for variants in stages.chunk_by(|a, b| a.name == b.name) {
        let range = first..first + variants.len();
        first = range.end;
        let (name, runs) = (variants[0].name, variants.len() * harvest.used.len());
        let total = |trouble: usize| {
            harvest.troubles[range.clone()]
                .iter()
                .map(|counts| counts[trouble])
                .sum()
        };
        let [failed, unconverged, on_bound]: [usize; 3] = std::array::from_fn(total);
        if failed > 0 {
            let cause = range.clone().find_map(|stage| harvest.failures.get(&stage));
            let cause = cause
                .map(|message| format!(" (for one: {message})"))
                .unwrap_or_default();
            context.warn(format!(
                "`{name}` failed in {failed} of {runs} runs, which its statistics leave out{cause}"
            ));
        }
        if unconverged > 0 {
            context.warn(format!(
                "`{name}` did not converge in {unconverged} of {runs} runs"
            ));
        }
        if on_bound > 0 {
            context.warn(format!(
                "`{name}` had a parameter on a bound in {on_bound} of {runs} runs"
            ));
        }
    }
    pass_on(context, stages, trials);
}

/// What the stages said of the first sample, each kind of warning once.
fn pass_on(context: &Context<'_>, stages: &[Collected<'_>], trials: &Trials<'_>) {
    let mut seen = BTreeSet::new();
    for stage in stages {
        let name = stage.node.name();
        match trials.first(stage) {
            Some(Ok(produced)) => {
                for warning in &produced.warnings {
                    let opening: String = warning
                        .chars()
                        .filter(|c| c.is_alphabetic())
                        .take(OPENING)
                        .collect();
                    if seen.len() < PASSED_ON && seen.insert(opening) {
                        context.warn(format!("on the first sample, `{name}` warns: {warning}"));
                    }
                }
            }
            Some(Err(error)) => context.warn(format!(
                "`{name}` fails on each of the first samples, so it has no statistics: {}",
                error.message()
            )),
            None => {}
        }
    }
}
