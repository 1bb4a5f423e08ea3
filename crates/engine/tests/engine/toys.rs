use std::collections::BTreeMap;
use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Mutex;

use engine::{
    Context, Ending, Error, Executor, Link, MakeOptions, Node, Observer, Overrides, Project,
    Registry, Result, Setup, Stage, Table, Tables,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

fn number(value: f64) -> Tables {
    Tables(vec![(
        "number".to_owned(),
        Table::of_values(&[("value", value)]),
    )])
}

fn value_of(outcome: &dyn engine::Outcome) -> f64 {
    outcome.table("number").unwrap().row(0).values[0]
}

/// `plus`, and `times` the sum of the inputs.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Sum {
    of: Vec<String>,
    all_of: Vec<String>,
    plus: f64,
    times: f64,
}

impl Default for Sum {
    fn default() -> Self {
        Self {
            of: Vec::new(),
            all_of: Vec::new(),
            plus: 0.0,
            times: 1.0,
        }
    }
}

impl Stage for Sum {
    const KIND: &'static str = "sum";
    type Settings = Self;
    type Outcome = Tables;

    fn links(settings: &Self) -> Vec<Link> {
        let single = settings
            .of
            .iter()
            .map(|name| Link::result::<Tables>("of", name));
        single
            .chain(
                settings
                    .all_of
                    .iter()
                    .map(|name| Link::gather("all_of", name)),
            )
            .collect()
    }

    fn prepare(settings: Self, _: &mut Setup<'_>) -> Result<Self> {
        Ok(settings)
    }

    fn run(&self, context: &Context<'_>) -> Result<Tables> {
        assert!(!self.plus.is_nan(), "a bug in a stage");
        let mut total = 0.0;
        for name in &self.of {
            total += value_of(context.input::<Tables>(name)?);
        }
        for name in &self.all_of {
            total += context
                .gathered(name)?
                .iter()
                .map(|(_, it)| value_of(&*it.outcome))
                .sum::<f64>();
        }
        Ok(number(self.plus + self.times * total))
    }
}

/// The sum of `collect` as `replace` takes the values 0, 1, … up to `count`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Sweep {
    replace: String,
    collect: String,
    count: usize,
    stop_at: Option<usize>,
}

impl Stage for Sweep {
    const KIND: &'static str = "sweep";
    const IN_MEMORY: bool = false;
    const AFTER_REPLICATIONS: &'static [&'static str] = &["count", "stop_at"];
    type Settings = Self;
    type Outcome = Tables;

    fn links(settings: &Self) -> Vec<Link> {
        vec![
            Link::replace("replace", &settings.replace),
            Link::replay("collect", &settings.collect),
        ]
    }

    fn prepare(settings: Self, _: &mut Setup<'_>) -> Result<Self> {
        Ok(settings)
    }

    fn run(&self, context: &Context<'_>) -> Result<Tables> {
        let replay = context.replay()?;
        let variants = replay.variants(&self.collect)?;
        let totals = context.replicate("", self.count, |index| {
            if self.stop_at.is_some_and(|stop| index >= stop) {
                return Err(Error::failed(format!("stopped at {index}")));
            }
            let replication = replay.run(number(index as f64), [0; 32]);
            variants
                .iter()
                .map(|it| Ok(value_of(&*replication.result(it)?.outcome)))
                .sum::<Result<f64>>()
        })?;
        Ok(number(totals.iter().sum()))
    }
}

/// What one `make` did.
#[derive(Default)]
pub struct Made {
    pub values: BTreeMap<String, f64>,
    pub ran: Vec<String>,
    pub errors: Vec<String>,
    pub replications_found: Option<usize>,
}

#[derive(Default)]
struct FirstCount(Mutex<Option<usize>>);

impl Observer for FirstCount {
    fn replicated(&self, _: &Node, done: usize, _: usize) {
        self.0.lock().unwrap().get_or_insert(done);
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new(pipeline: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("pipeline.toml", pipeline);
        folder
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn copy_in(&self, from: &Path, to: &str) {
        fs::create_dir_all(self.0.path().join(to)).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let to = format!("{to}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                self.copy_in(&entry.path(), &to);
            } else {
                fs::copy(entry.path(), self.0.path().join(to)).unwrap();
            }
        }
    }

    pub fn try_make(&self, profile: Option<&str>, set: &[&str]) -> Result<Made> {
        let mut registry = Registry::default();
        registry.add::<Sum>(&["1"]).add::<Sweep>(&["1"]);
        let overrides = Overrides {
            profile: profile.map(str::to_owned),
            set: set.iter().map(|&it| it.to_owned()).collect(),
        };
        let project = Project::load(self.0.path(), &registry, &overrides)?;
        let options = MakeOptions {
            jobs: NonZeroUsize::new(3).unwrap(),
            executor: Executor::Local,
        };
        let observer = FirstCount::default();
        let mut made = Made::default();
        for (node, ending) in project.make(&[], &options, &observer)? {
            match ending {
                Ending::Failed(error) => made.errors.push(error.to_string()),
                Ending::Ran { .. } => made.ran.push(node.name().to_owned()),
                _ => {}
            }
            if let Ok(results) = project.results(node.name()) {
                made.values
                    .insert(node.name().to_owned(), value_of(&*results[0].1.outcome));
            }
        }
        made.replications_found = observer.0.into_inner().unwrap();
        Ok(made)
    }

    pub fn make(&self, set: &[&str]) -> Made {
        self.try_make(None, set).unwrap()
    }
}

#[track_caller]
pub fn assert_refused(pipeline: &str, words: &[&str]) {
    let error = Folder::new(pipeline)
        .try_make(None, &[])
        .err()
        .expect("a refusal");
    assert_eq!(error.fault(), engine::Fault::BadInput);
    assert!(
        words.iter().all(|word| error.to_string().contains(word)),
        "{error}"
    );
}
