//! Which files go into an archive, and which stay out.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::graph::{Graph, Node};
use crate::run::{Plan, decode};
use crate::store::{Record, Store, View};
use crate::{Error, Result, State, paths};

const LICENCE_FILES: [&str; 4] = ["LICENSE", "LICENSE.txt", "LICENSE.md", "LICENCE"];

pub(super) struct Contents<'a> {
    /// Data, models and scripts, with the stages that read them.
    pub sources: BTreeMap<String, Vec<&'a Node>>,
    pub pipelines: Vec<String>,
    pub extras: BTreeSet<String>,
    pub licence: Option<String>,
    pub withheld: BTreeSet<String>,
    pub results: Vec<StageResult<'a>>,
}

pub(super) struct StageResult<'a> {
    pub node: &'a Node,
    pub record: Record,
    pub packed: Vec<String>,
    pub withheld: Vec<String>,
    pub needs_withheld: bool,
    /// Whether it holds observations, which makes its stage's files data files.
    pub is_data: bool,
}

impl StageResult<'_> {
    pub fn files(&self) -> impl Iterator<Item = &String> {
        self.packed.iter().chain(&self.withheld)
    }
}

impl<'a> Contents<'a> {
    pub fn gather(graph: &'a Graph, store: &Store) -> Result<Self> {
        let withheld = withheld_files(graph)?;
        let settings = &graph.pipeline.archive;
        let usual = LICENCE_FILES
            .into_iter()
            .find(|name| graph.root().join(name).is_file());
        let contents = Self {
            results: current_results(graph, store, &withheld)?,
            sources: graph.sources(),
            pipelines: graph
                .sections()
                .iter()
                .map(|section| section.file.clone())
                .collect(),
            extras: extra_files(graph)?,
            licence: settings
                .licence_file
                .as_deref()
                .or(usual)
                .map(|path| paths::join("", path)),
            withheld,
        };
        if let Some(path) = contents
            .files()
            .chain(&contents.withheld)
            .find(|path| !paths::is_inside(path))
        {
            let error = Error::bad_input(format!(
                "`{path}` lies outside the project, so the archive would not run"
            ))
            .remedy("copy or link it into the project's folder, and name it from there");
            return Err(match contents.sources.get(path) {
                Some(readers) => readers[0].locate(error),
                None => error,
            });
        }
        Ok(contents)
    }

    /// All that is packed from the project's folder.
    pub fn files(&self) -> impl Iterator<Item = &String> {
        let results = self.results.iter().flat_map(|it| &it.packed);
        let withheld_results = self.results.iter().flat_map(|it| &it.withheld);
        let left_out: BTreeSet<&String> = self.withheld.iter().chain(withheld_results).collect();
        let inputs = self
            .sources
            .keys()
            .chain(&self.pipelines)
            .chain(&self.extras)
            .chain(&self.licence);
        inputs
            .chain(results)
            .filter(move |path| !left_out.contains(path))
    }
}

fn current_results<'a>(
    graph: &'a Graph,
    store: &Store,
    withheld: &BTreeSet<String>,
) -> Result<Vec<StageResult<'a>>> {
    let steps = Plan::new(graph, store, &graph.select(&[])?).into_steps();
    let follows = graph.downstream_of(withheld);
    let mut is_withheld = vec![false; steps.len()];
    let mut results = Vec::new();
    for (node, step) in graph.nodes().iter().zip(steps) {
        let stale = || {
            Error::failed(format!("`{}` is stale or failed, so nothing was packed", node.name()))
                .remedy("run `irfmatch make` first, with the same --profile and --set; `irfmatch status` says more")
        };
        let record = match (step.state, step.record) {
            (None, _) => continue,
            (Some(State::Current), Some(record)) => record,
            (Some(State::Broken(error)), _) => return Err(error),
            _ => return Err(stale()),
        };
        let may_be_data = follows[node.id.0] || node.files_read().next().is_some();
        let (dated, undated) = match may_be_data {
            true => tables_by_dates(store, node, &record).ok_or_else(stale)?,
            false => Default::default(),
        };
        let shows_inputs = node.is_report() || node.kind_details().shows_labels;
        let is_all_withheld = !record.written.is_empty()
            || shows_inputs && node.needs.iter().any(|id| is_withheld[id.0]);
        let view = View::new(node, record);
        let is_safe = |path: &String| {
            let is_table = |name: &String| *path == format!("{}/{name}.csv", view.folder);
            !follows[node.id.0]
                || !is_all_withheld && (dated.is_empty() || undated.iter().any(is_table))
        };
        let files = view.all_files().into_iter();
        let (packed, withheld): (Vec<_>, Vec<_>) = files.map(|(path, _)| path).partition(is_safe);
        is_withheld[node.id.0] = !withheld.is_empty();
        results.push(StageResult {
            node,
            record: view.record,
            packed,
            withheld,
            needs_withheld: follows[node.id.0],
            is_data: !dated.is_empty(),
        });
    }
    Ok(results)
}

/// The names of a result's tables that have a row for each date, and of the others.
fn tables_by_dates(
    store: &Store,
    node: &Node,
    record: &Record,
) -> Option<(Vec<String>, Vec<String>)> {
    let outcome = decode(store, node, record)?.outcome;
    let names = outcome.table_names().into_iter().map(str::to_owned);
    Some(names.partition(|name| {
        outcome
            .table(name)
            .is_some_and(|table| table.key_column("date").is_some())
    }))
}

/// A misspelt name here would let restricted data out, so each must be a file that a stage reads.
pub(crate) fn withheld_files(graph: &Graph) -> Result<BTreeSet<String>> {
    let sources = graph.sources();
    let mut withheld = BTreeSet::new();
    for (index, source) in graph.pipeline.archive.data.iter().enumerate() {
        for path in source.files.iter().map(|path| paths::join("", path)) {
            if !sources.contains_key(&path) {
                let index = index.to_string();
                return Err(Error::bad_input(format!("no stage reads `{path}`"))
                    .at(graph
                        .pipeline
                        .top
                        .place_of(["archive", "data", &index, "files"]))
                    .suggest(&path, sources.keys()));
            }
            withheld.extend(source.withheld.as_ref().map(|_| path));
        }
    }
    Ok(withheld)
}

/// `files` under `[archive]`, with folders expanded.
pub(crate) fn extra_files(graph: &Graph) -> Result<BTreeSet<String>> {
    let mut files = BTreeSet::new();
    for path in graph
        .pipeline
        .archive
        .files
        .iter()
        .map(|path| paths::join("", path))
    {
        if !paths::is_inside(&path) || !graph.root().join(&path).exists() {
            return Err(Error::bad_input(format!(
                "there is no file or folder `{path}` inside the project"
            ))
            .at(graph.pipeline.top.place_of(["archive", "files"]))
            .remedy("name it from the project's folder"));
        }
        add_files(graph.root(), path, &mut files);
    }
    Ok(files)
}

/// What `cargo build` needs of this program's source.
pub(super) fn tool_source(folder: &Path) -> Result<BTreeSet<String>> {
    let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
    if !manifest.contains("name = \"irfmatch\"") || !folder.join("Cargo.lock").is_file() {
        return Err(Error::bad_input(format!(
            "`{}` does not hold irfmatch's source",
            folder.display()
        ))
        .remedy("name the folder from which this program was built: --source DIR"));
    }
    let mut files = BTreeSet::new();
    for path in [
        "Cargo.toml",
        "Cargo.lock",
        "build.rs",
        "LICENSE",
        "README.md",
        "docs",
        "src",
        "stages",
        "crates",
    ] {
        add_files(folder, path.to_owned(), &mut files);
    }
    let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
    let built = std::env::current_exe()
        .ok()
        .and_then(|path| modified(&path));
    let is_compiled = |path: &&String| path.starts_with("src/") || path.contains("/src/");
    if let Some(path) = files
        .iter()
        .filter(is_compiled)
        .find(|path| modified(&folder.join(path)) > built)
    {
        tracing::warn!(
            "`{path}` is newer than this program, so the packed source may not be its own"
        );
    }
    Ok(files)
}

/// Hidden files are leftovers, and a linked folder could lead anywhere.
fn add_files(root: &Path, path: String, files: &mut BTreeSet<String>) {
    let full = root.join(&path);
    if full.is_file() {
        files.insert(path);
        return;
    }
    for entry in fs::read_dir(full).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_linked_folder = entry.path().is_symlink() && entry.path().is_dir();
        if !name.starts_with('.') && name != "__pycache__" && !is_linked_folder {
            add_files(root, format!("{path}/{name}"), files);
        }
    }
}
