//! Dropping what nothing refers to.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Record, Store, entries};
use crate::hash::Hash;
use crate::{Error, Result};

/// What `gc` dropped, or would drop.
#[derive(Clone, Debug, Default)]
pub struct Garbage {
    /// Stored results.
    pub results: usize,
    /// Files in all: results, their records, and blocks of replications.
    pub files: usize,
    /// Their size.
    pub bytes: u64,
}

/// What the pipeline refers to.
#[derive(Default)]
pub(crate) struct Live {
    pub records: Vec<Record>,
    /// The studies of stages that are not finished.
    pub stages: Vec<Hash>,
}

impl Store {
    /// Keeps `live`, and whatever `outputs/` shows.
    pub fn collect_garbage(&self, live: Live, is_dry_run: bool) -> Result<Garbage> {
        let mut kept: HashSet<PathBuf> = live
            .stages
            .iter()
            .map(|&it| self.path("blocks", it))
            .collect();
        for record in live
            .records
            .into_iter()
            .chain(self.views().map(|view| view.record))
        {
            kept.insert(self.path("records", record.key));
            kept.insert(self.path("objects", record.outcome));
            kept.extend(
                record
                    .written
                    .iter()
                    .map(|&(_, hash)| self.path("objects", hash)),
            );
            kept.insert(self.path("blocks", record.studies));
        }
        let mut garbage = Garbage::default();
        // Records go first, so that an interruption leaves none without its object.
        for area in ["records", "objects", "blocks", "jobs"] {
            for path in entries(&self.folder.join(area)).filter(|path| !kept.contains(path)) {
                if is_named_by_hash(&path) {
                    garbage.results += usize::from(area == "records");
                    sweep(&path, is_dry_run, &mut garbage)?;
                }
            }
        }
        Ok(garbage)
    }
}

fn is_named_by_hash(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| blake3::Hash::from_hex(name.as_encoded_bytes()).is_ok())
}

fn sweep(path: &Path, is_dry_run: bool, garbage: &mut Garbage) -> Result<()> {
    let cannot = |cause| Error::cannot_write(path, cause);
    let metadata = path.symlink_metadata().map_err(cannot)?;
    if metadata.is_dir() {
        entries(path).try_for_each(|inner| sweep(&inner, is_dry_run, garbage))?;
    } else {
        garbage.files += 1;
        garbage.bytes += metadata.len();
    }
    match (is_dry_run, metadata.is_dir()) {
        (true, _) => Ok(()),
        (false, true) => fs::remove_dir(path).map_err(cannot),
        (false, false) => fs::remove_file(path).map_err(cannot),
    }
}
