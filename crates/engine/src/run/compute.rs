//! Computing one stage and storing what it made.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Instant, SystemTime};

use super::key::Key;
use super::machine::MACHINE;
use super::study::Study;
use crate::context::{Results, Scope, produce};
use crate::graph::{Graph, Node, NodeId};
use crate::hash::Hash;
use crate::store::{Record, Store};
use crate::{Error, Produced, Result, paths};

/// Files by name, as [`Outcome::files`](crate::Outcome::files) gives them.
type Contents = Vec<(String, Vec<u8>)>;

/// The results that this process has computed or read from the store.
pub(super) struct Loaded(Vec<OnceLock<Option<Produced>>>);

impl Loaded {
    pub fn new(graph: &Graph) -> Self {
        Self(graph.nodes().iter().map(|_| OnceLock::new()).collect())
    }

    /// `None` if the stored result is damaged.
    pub fn load(&self, store: &Store, node: &Node, record: &Record) -> Option<&Produced> {
        self.0[node.id.0]
            .get_or_init(|| decode(store, node, record))
            .as_ref()
    }
}

impl Results for Loaded {
    fn get(&self, id: NodeId) -> Result<&Produced> {
        let loaded = self.0[id.0].get().and_then(Option::as_ref);
        loaded.ok_or_else(|| Error::failed("internal error: an input was not loaded"))
    }
}

pub(crate) fn decode(store: &Store, node: &Node, record: &Record) -> Option<Produced> {
    Some(Produced {
        outcome: (node.kind_details().decode)(&store.object(record.outcome)?)?,
        warnings: record.warnings.clone(),
    })
}

/// Runs the stage of `study`, and returns its record with the contents of its files.
pub(super) fn compute(study: &Study<'_>, loaded: &Loaded, key: Key) -> Result<(Record, Contents)> {
    let Study {
        graph, store, node, ..
    } = *study;
    let stamps: Vec<_> = node
        .files_written()
        .map(|(_, path)| file_stamp(&graph.root().join(path)))
        .collect();
    let start = Instant::now();
    let produced = produce(graph, node.id, loaded, Scope::Stored(study))?;
    let written = store_written(graph, store, node, &stamps).map_err(|error| node.locate(error))?;
    let unstorable = || Error::failed("internal error: the result cannot be stored");
    let kind = node.kind_details();
    let bytes = (kind.encode)(&*produced.outcome).ok_or_else(unstorable)?;
    // Files come from the result as it reads back, so that a fresh and a cached run cannot differ.
    let outcome = (kind.decode)(&bytes).ok_or_else(unstorable)?;
    let contents = outcome.files();
    if let Some((name, _)) = contents.iter().find(|(name, _)| !paths::is_inside(name)) {
        let error = Error::bad_input(format!("`{name}` cannot name a file in the stage's folder"));
        return Err(node.locate(error.remedy("use letters, digits, `_` and `-`")));
    }
    let record = Record {
        studies: key.of_studies(node),
        key: key.hash,
        parts: key.parts,
        outcome: store.put_object(&bytes)?,
        warnings: produced.warnings,
        files: contents
            .iter()
            .map(|(name, bytes)| (name.clone(), Hash::of(bytes)))
            .collect(),
        headline: outcome.headline_file().map(str::to_owned),
        written,
        seconds: start.elapsed().as_secs_f64() + study.seconds_elsewhere(),
        machine: MACHINE.clone(),
    };
    store.put_record(&record)?;
    Ok((record, contents))
}

type Stamp = Option<(SystemTime, i64)>;

/// Changes whenever the file is written, even by a copy that keeps the date.
pub fn file_stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok().filter(fs::Metadata::is_file)?;
    #[cfg(unix)]
    let changed = std::os::unix::fs::MetadataExt::ctime_nsec(&metadata);
    #[cfg(not(unix))]
    let changed = 0;
    Some((metadata.modified().ok()?, changed))
}

fn store_written(
    graph: &Graph,
    store: &Store,
    node: &Node,
    before: &[Stamp],
) -> Result<Vec<(String, Hash)>> {
    if before.is_empty() {
        return Ok(Vec::new());
    }
    // A script reads its files itself, some time after they were hashed.
    for (path, hash) in &graph.prepared(node.id)?.files.hashes {
        if Hash::of_file(&graph.root().join(path)).ok() != Some(*hash) {
            return Err(
                Error::failed(format!("`{path}` changed while the stage ran"))
                    .remedy("run again; a script must not write to its own inputs"),
            );
        }
    }
    let mut written = Vec::new();
    for ((link, path), before) in node.files_written().zip(before) {
        let full = graph.root().join(&path);
        let after = file_stamp(&full);
        let bytes = (after.is_some() && after != *before)
            .then(|| fs::read(&full).ok())
            .flatten();
        let bytes = bytes.ok_or_else(|| {
            Error::failed(format!("the stage did not write `{path}`"))
                .at_key(&link.key)
                .remedy("make the script write it on every run, or take it off the list")
        })?;
        written.push((path, store.put_object(&bytes)?));
    }
    Ok(written)
}
