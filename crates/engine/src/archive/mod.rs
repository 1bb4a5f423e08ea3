//! The replication package that journals ask for.

mod contents;
pub(crate) mod manifest;
mod pack;
mod provenance;
mod readme;
mod settings;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use contents::{extra_files, withheld_files};
pub(crate) use settings::ArchiveSettings;

use self::contents::Contents;
use self::manifest::{CHECKSUMS, FORMAT, MANIFEST, Manifest};
use self::pack::Entry;
use crate::store::Store;
use crate::{Error, Project, Result};

const README: &str = "README.md";
const SOURCE_FOLDER: &str = "irfmatch-source";
/// Above these, the AEA's repository wants to be asked first.
const MANY_FILES: usize = 1000;
const MANY_BYTES: u64 = 30_000_000_000;

/// What to pack, and where.
#[derive(Clone, Debug)]
pub struct ArchiveOptions {
    /// The ZIP file to write.
    pub output: PathBuf,
    /// The folder with this program's source, to pack it too.
    pub source: Option<PathBuf>,
}

/// What `archive` wrote.
#[derive(Clone, Debug)]
pub struct Packed {
    /// The number of files.
    pub files: usize,
    /// Their size, unpacked.
    pub bytes: u64,
    /// What the README leaves open for the author.
    pub gaps: Vec<String>,
}

impl Project<'_> {
    /// Packs the project's sources and results, which must be current.
    pub fn archive(&self, options: &ArchiveOptions) -> Result<Packed> {
        if !options
            .output
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("zip"))
        {
            return Err(Error::bad_input(format!(
                "`{}` is not the name of a ZIP file",
                options.output.display()
            ))
            .remedy("end it in .zip"));
        }
        let root = self.graph.root();
        let store = Store::write(root)?;
        let contents = Contents::gather(&self.graph, &store)?;
        check_not_needed(&options.output, root, &contents)?;
        let mut entries = BTreeMap::new();
        for path in contents.files() {
            entries.insert(packed_name(path), Entry::of_project_file(root, path)?);
        }
        if let Some(source) = &options.source {
            for path in contents::tool_source(source)? {
                entries.insert(
                    format!("{SOURCE_FOLDER}/{path}"),
                    Entry::of_file(source, &path)?,
                );
            }
        }
        let size = entries.values().map(|entry| entry.size).sum();
        let (text, gaps) = readme::write(self, &contents, size, options.source.is_some());
        entries.insert(README.to_owned(), Entry::of_text(text));
        entries.insert(
            MANIFEST.to_owned(),
            Entry::of_text(self.manifest(&contents)?),
        );
        let checksums = entries
            .iter()
            .map(|(path, entry)| format!("{}  {path}\n", entry.sha256));
        entries.insert(CHECKSUMS.to_owned(), Entry::of_text(checksums.collect()));
        pack::write_zip(&options.output, &entries)?;
        let packed = Packed {
            files: entries.len(),
            bytes: entries.values().map(|entry| entry.size).sum(),
            gaps,
        };
        if packed.files > MANY_FILES || packed.bytes > MANY_BYTES {
            tracing::warn!(
                "above {MANY_FILES} files or 30 GB, ask the journal's data editor first"
            );
        }
        for path in entries
            .keys()
            .filter(|path| path.to_lowercase().ends_with(".zip"))
        {
            tracing::warn!("`{path}` is a ZIP inside the ZIP, which some repositories refuse");
        }
        Ok(packed)
    }

    fn manifest(&self, contents: &Contents<'_>) -> Result<String> {
        let checksum = |path: &String| {
            Ok((
                path.clone(),
                Entry::of_file(self.graph.root(), path)?.sha256,
            ))
        };
        let results = || contents.results.iter();
        let manifest = Manifest {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            build: self.graph.build_id.clone(),
            overrides: self.overrides.clone(),
            withheld_inputs: contents
                .withheld
                .iter()
                .map(checksum)
                .collect::<Result<_>>()?,
            withheld_outputs: results().flat_map(|it| it.withheld.clone()).collect(),
            outputs: results().flat_map(|it| it.packed.clone()).collect(),
        };
        Ok(serde_json::to_string_pretty(&manifest).expect("plain data can be encoded") + "\n")
    }
}

fn check_not_needed(output: &Path, root: &Path, contents: &Contents<'_>) -> Result<()> {
    let Ok(output) = output.canonicalize() else {
        return Ok(());
    };
    let is_output = |path: &&String| root.join(path).canonicalize().is_ok_and(|it| it == output);
    match contents.files().chain(&contents.withheld).find(is_output) {
        Some(path) => Err(Error::bad_input(format!(
            "`{path}` belongs to the project, and the archive would replace it"
        ))
        .remedy("give --output another name")),
        None => Ok(()),
    }
}

/// The author's own README makes way for the generated one.
fn packed_name(path: &str) -> String {
    if path.eq_ignore_ascii_case(README) {
        "README-authors.md"
    } else {
        path
    }
    .to_owned()
}
