//! Telling how `make` is getting on: bars on a terminal, plain lines elsewhere.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use engine::{Ending, Node, Observer};
use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::terminal::BARS;

/// How often a long study says where it is, when there is no terminal.
const LINE_INTERVAL: Duration = Duration::from_secs(15);

#[derive(Default)]
pub struct Progress(Mutex<Shown>);

#[derive(Default)]
struct Shown {
    stages: Option<ProgressBar>,
    studies: HashMap<String, Study>,
    /// Variants of a stage tend to say the same.
    said: HashSet<(String, String)>,
}

struct Study {
    bar: ProgressBar,
    /// When the first new replication was seen, and how many there were then.
    start: Option<(Instant, usize)>,
    last_line: Instant,
}

fn bar(count: usize, label: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} [{bar:24}] {pos}/{len} {wide_msg}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    let bar = BARS.add(ProgressBar::new(count as u64)).with_style(style);
    bar.with_prefix(label.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

impl Progress {
    fn shown(&self) -> MutexGuard<'_, Shown> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Progress {
    fn planned(&self, count: usize) {
        self.shown().stages = Some(bar(count, "stages"));
    }

    fn started(&self, stage: &Node) {
        if let Some(bar) = &self.shown().stages {
            bar.set_message(stage.name().to_owned());
        }
    }

    fn replicated(&self, stage: &Node, done: usize, count: usize) {
        let mut shown = self.shown();
        let name = stage.name();
        if done == count {
            shown.studies.remove(name);
            return;
        }
        let Some(study) = shown.studies.get_mut(name) else {
            if done > 0 {
                tracing::info!("{name}: {done} of {count} replications are already stored");
            }
            let bar = bar(count, name).with_position(done as u64);
            let last_line = Instant::now();
            shown.studies.insert(
                name.to_owned(),
                Study {
                    bar,
                    start: None,
                    last_line,
                },
            );
            return;
        };
        study.bar.set_position(done as u64);
        // The wait for free cores, or in a cluster's queue, says nothing of the pace.
        let (start, first) = *study.start.get_or_insert((Instant::now(), done));
        if done <= first {
            return;
        }
        let left = start
            .elapsed()
            .mul_f64((count - done) as f64 / (done - first) as f64);
        study
            .bar
            .set_message(format!("{} left", HumanDuration(left)));
        if BARS.is_hidden() && study.last_line.elapsed() > LINE_INTERVAL {
            study.last_line = Instant::now();
            tracing::info!(
                "{name}: {done} of {count} replications, about {} left",
                HumanDuration(left)
            );
        }
    }

    fn finished(&self, stage: &Node, ending: &Ending) {
        let mut shown = self.shown();
        let name = stage.name();
        shown.studies.remove(name);
        if let Some(bar) = &shown.stages {
            bar.inc(1);
        }
        match ending {
            Ending::Ran { seconds, warnings } => {
                tracing::info!("ran {name} ({seconds:.2} s)");
                for warning in warnings {
                    if shown
                        .said
                        .insert((stage.base_name().to_owned(), warning.clone()))
                    {
                        tracing::warn!("{name}: {warning}");
                    }
                }
            }
            Ending::Failed(error) => {
                if shown.said.insert((String::new(), error.to_string())) {
                    tracing::error!("{error}\n  in stage {name}");
                }
            }
            Ending::Cached | Ending::Blocked(_) => {}
        }
    }
}
