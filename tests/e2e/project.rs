//! A project in a temporary folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

pub struct Project(TempDir);

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Project {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A project with this `pipeline.toml`.
    pub fn new(pipeline: &str) -> Self {
        let project = Self::empty();
        project.write("pipeline.toml", pipeline);
        project
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), content).unwrap();
        self
    }

    /// Copies a file or folder of the repository to `to`.
    pub fn copy(&self, from: &str, to: &str) -> &Self {
        if repository(from).is_file() {
            return self.write(to, fs::read(repository(from)).unwrap());
        }
        for (name, content) in files_below(&repository(from)) {
            self.write(&format!("{to}/{name}"), content);
        }
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|cause| panic!("{path}: {cause}"))
    }

    pub fn edit(&self, path: &str, old: &str, new: &str) -> &Self {
        let text = self.read(path);
        assert!(text.contains(old), "{path} lacks {old}");
        self.write(path, text.replace(old, new))
    }

    /// The rows of a CSV file, by column name.
    pub fn rows(&self, path: &str) -> Vec<BTreeMap<String, String>> {
        let text = self.read(path);
        csv::Reader::from_reader(text.as_bytes())
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// The number in `column` of the one row that has all of `keys`.
    pub fn number(&self, path: &str, keys: &[(&str, &str)], column: &str) -> f64 {
        let mut rows = self.rows(path);
        rows.retain(|row| keys.iter().all(|(key, label)| row[*key] == *label));
        assert_eq!(rows.len(), 1, "{path} with {keys:?}");
        rows[0][column].parse().unwrap()
    }

    /// Every file below `outputs/`.
    pub fn outputs(&self) -> BTreeMap<String, Vec<u8>> {
        files_below(&self.path("outputs"))
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_irfmatch"));
        command.current_dir(self.0.path()).args(args);
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.command(args).output().unwrap().into()
    }

    /// Runs `make`, which must succeed, and returns the stages that ran, sorted.
    #[track_caller]
    pub fn make(&self, args: &[&str]) -> Vec<String> {
        self.run(&[&["make", "--json"], args].concat())
            .succeeds()
            .listed("ran")
    }
}

pub fn files_below(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            let inner = files_below(&entry.path()).into_iter();
            files.extend(inner.map(|(inner, content)| (format!("{name}/{inner}"), content)));
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        assert!(!self.stderr.contains("panicked"), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Each of `words` is on standard output or standard error.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        for word in words {
            assert!(all.contains(word), "`{word}` is not in:\n{all}");
        }
        self
    }

    /// Bad input: exit status 2, with each of `words`.
    #[track_caller]
    pub fn refuses(self, words: &[&str]) -> Self {
        self.exits(2).says(words)
    }

    /// One list of `make --json`, sorted.
    pub fn listed(&self, list: &str) -> Vec<String> {
        let mut lists: BTreeMap<String, Vec<String>> = serde_json::from_str(&self.stdout).unwrap();
        let mut names = lists.remove(list).unwrap();
        names.sort();
        names
    }
}
