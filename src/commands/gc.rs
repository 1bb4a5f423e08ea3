use std::path::Path;
use std::process::ExitCode;

use engine::{Overrides, Project, Result};
use indicatif::DecimalBytes;

use super::REGISTRY;
use crate::terminal::{counted, print};

/// Drop stored results that neither outputs/ nor any profile refers to
#[derive(clap::Args)]
pub struct Args {
    /// Say what would be dropped, and drop nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let project = Project::load(Path::new("."), &REGISTRY, &Overrides::default())?;
        let garbage = project.collect_garbage(self.dry_run)?;
        let verb = if self.dry_run {
            "would drop"
        } else {
            "dropped"
        };
        let (results, files) = (
            counted(garbage.results, "result"),
            counted(garbage.files, "file"),
        );
        print(format!(
            "{verb} {results} ({files}, {})\n",
            DecimalBytes(garbage.bytes)
        ))
    }
}
