//! How a stage reads its files, so that each one counts in its key.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs, io};

use crate::hash::Hash;
use crate::{Error, Result, paths};

/// Files that are read into memory may not be larger. Scripts' inputs are only hashed.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// Given to [`Stage::prepare`](crate::Stage::prepare). Paths are as written in the settings,
/// relative to the stage's own `pipeline.toml`.
pub struct Setup<'a> {
    pub(crate) root: &'a Path,
    pub(crate) folder: &'a str,
    pub(crate) cache: &'a ParsedFiles,
    pub(crate) record: FilesRead,
}

#[derive(Default)]
pub(crate) struct FilesRead {
    /// What counts in the key.
    pub hashes: BTreeMap<String, Hash>,
    /// Every file opened, included ones too.
    pub paths: BTreeSet<String>,
    pub is_random: bool,
}

/// Many stages share a file, which is read and parsed once.
#[derive(Default)]
pub(crate) struct ParsedFiles(Mutex<HashMap<(TypeId, String, String), Parsed>>);

#[derive(Clone)]
struct Parsed {
    value: Arc<dyn Any + Send + Sync>,
    hash: Hash,
    paths: BTreeSet<String>,
}

/// Opens a file and those that it includes, for [`Setup::parse`]. Paths here are relative to the
/// project.
pub struct FileReader<'a> {
    root: &'a Path,
    paths: BTreeSet<String>,
}

impl FileReader<'_> {
    /// The bytes of the file at `path`.
    pub fn read(&mut self, path: &str) -> Result<Vec<u8>> {
        let path = paths::join("", path);
        let full = self.root.join(&path);
        let size =
            regular_file_size(&full).map_err(|cause| unreadable(self.root, &path, &cause))?;
        if size > MAX_FILE_BYTES {
            return Err(
                Error::bad_input(format!("`{path}` is larger than the limit of 1 GiB"))
                    .remedy("cut it down in a `command` stage first"),
            );
        }
        let bytes = fs::read(full).map_err(|cause| unreadable(self.root, &path, &cause))?;
        self.paths.insert(path);
        Ok(bytes)
    }

    /// Whether there is a file at `path`.
    pub fn exists(&self, path: &str) -> bool {
        self.root.join(path).is_file()
    }
}

impl Setup<'_> {
    /// `path` as seen from the project's folder, which is how messages name it.
    pub fn path(&self, path: &str) -> String {
        paths::join(self.folder, path)
    }

    /// The bytes of a file, all of which count in the key.
    pub fn read(&mut self, key: &str, path: &str) -> Result<Arc<Vec<u8>>> {
        self.cached(key, path, "", |path, reader| {
            let bytes = reader.read(path)?;
            let hash = Hash::of(&bytes);
            Ok((bytes, hash))
        })
    }

    /// Counts a file in the key without keeping it in memory.
    pub fn track(&mut self, key: &str, path: &str) -> Result<()> {
        let tracked = self.cached(key, path, "", |path, reader| {
            let full = reader.root.join(path);
            let hash = regular_file_size(&full).and_then(|_| Hash::of_file(&full));
            reader.paths.insert(path.to_owned());
            Ok((
                (),
                hash.map_err(|cause| unreadable(reader.root, path, &cause))?,
            ))
        });
        tracked.map(drop)
    }

    /// Parses a file of which only the meaning counts in the key.
    ///
    /// `parse` gets the path as seen from the project, and returns the value with a canonical form
    /// of it. It is called once for each type, path and `options`, so `options` must spell out
    /// everything else that it depends on.
    pub fn parse<T: Any + Send + Sync>(
        &mut self,
        key: &str,
        path: &str,
        options: &str,
        parse: impl FnOnce(&str, &mut FileReader<'_>) -> Result<(T, Vec<u8>)>,
    ) -> Result<Arc<T>> {
        self.cached(key, path, options, |path, reader| {
            let (value, canonical) = parse(path, reader)?;
            Ok((value, Hash::of(&canonical)))
        })
    }

    /// Declares that `run` calls [`Context::seed`](crate::Context::seed), which puts the seed in
    /// the key.
    pub fn uses_randomness(&mut self) {
        self.record.is_random = true;
    }

    fn cached<T: Any + Send + Sync>(
        &mut self,
        key: &str,
        path: &str,
        options: &str,
        load: impl FnOnce(&str, &mut FileReader<'_>) -> Result<(T, Hash)>,
    ) -> Result<Arc<T>> {
        let path = self.path(path);
        let entry = (TypeId::of::<T>(), path.clone(), options.to_owned());
        let mut cache = self.cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !cache.contains_key(&entry) {
            let mut reader = FileReader {
                root: self.root,
                paths: BTreeSet::new(),
            };
            let (value, hash) = load(&path, &mut reader).map_err(|error| error.at_key(key))?;
            let parsed = Parsed {
                value: Arc::new(value),
                hash,
                paths: reader.paths,
            };
            cache.insert(entry.clone(), parsed);
        }
        let parsed = cache[&entry].clone();
        self.record.hashes.insert(path, parsed.hash);
        self.record.paths.extend(parsed.paths);
        Ok(parsed
            .value
            .downcast()
            .expect("entries are filed under their type"))
    }
}

/// Refuses folders, and devices and pipes, which could be read for ever.
fn regular_file_size(path: &Path) -> io::Result<u64> {
    let metadata = path.metadata()?;
    if metadata.is_file() {
        Ok(metadata.len())
    } else {
        Err(io::Error::other("it is not a regular file"))
    }
}

fn unreadable(root: &Path, path: &str, cause: &io::Error) -> Error {
    if cause.kind() != io::ErrorKind::NotFound {
        return Error::bad_input(format!("cannot read `{path}`: {cause}"))
            .remedy("name a file that you may read");
    }
    let folder = paths::parent(path);
    let neighbours: BTreeSet<String> = fs::read_dir(root.join(folder))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| paths::join(folder, &entry.file_name().to_string_lossy()))
        .collect();
    let rule = "a path starts from the folder of the pipeline.toml that holds it";
    Error::bad_input(format!("there is no file `{path}`")).remedy(
        match formula::suggest(path, neighbours.iter().map(String::as_str)) {
            Some(nearest) => format!("did you mean `{nearest}`? ({rule})"),
            None => rule.to_owned(),
        },
    )
}
