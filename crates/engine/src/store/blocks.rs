//! A study's replications, stored as they are finished.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Store, entries, read_sealed, seal};
use crate::Result;
use crate::hash::Hash;

/// Whichever replications one worker finished in a short while. Each depends only on its number,
/// so the way that they fall into blocks changes no result.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Block {
    pub replications: Vec<(usize, Vec<u8>)>,
    pub seconds: f64,
}

/// One study of one stage.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct StudyId {
    /// The stage's key, but for the settings that change no single replication.
    pub stage: Hash,
    pub label: Hash,
}

impl StudyId {
    fn folder(self, store: &Store) -> PathBuf {
        store
            .path("blocks", self.stage)
            .join(self.label.to_string())
    }
}

/// The replications of one study that have been found so far.
pub(crate) struct StoredStudy {
    pub identity: StudyId,
    pub count: usize,
    found: BTreeMap<usize, Vec<u8>>,
    files_seen: HashSet<PathBuf>,
    /// The time that they took to compute.
    pub seconds: f64,
}

impl StoredStudy {
    pub fn open(store: &Store, identity: StudyId, count: usize) -> Self {
        let mut study = Self {
            identity,
            count,
            found: BTreeMap::new(),
            files_seen: HashSet::new(),
            seconds: 0.0,
        };
        study.refresh(store);
        study
    }

    /// Reads the blocks that have appeared since the last call.
    pub fn refresh(&mut self, store: &Store) {
        for path in entries(&self.identity.folder(store)) {
            if self.files_seen.contains(&path) {
                continue;
            }
            if let Some(block) = read_sealed(&path) {
                self.add(block);
                self.files_seen.insert(path);
            }
        }
    }

    pub fn add(&mut self, block: Block) {
        let each = block.seconds / block.replications.len() as f64;
        for (index, bytes) in block.replications {
            if index < self.count && self.found.insert(index, bytes).is_none() {
                self.seconds += each;
            }
        }
    }

    pub fn done(&self) -> usize {
        self.found.len()
    }

    pub fn missing(&self) -> Vec<usize> {
        (0..self.count)
            .filter(|index| !self.found.contains_key(index))
            .collect()
    }

    pub fn into_replications(self) -> Vec<Vec<u8>> {
        self.found.into_values().collect()
    }
}

impl Store {
    pub fn put_block(&self, identity: StudyId, block: &Block) -> Result<()> {
        let bytes = seal(block);
        self.put(
            &identity.folder(self).join(Hash::of(&bytes).to_string()),
            &bytes,
        )
    }
}
