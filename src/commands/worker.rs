use std::path::PathBuf;
use std::process::ExitCode;

use engine::{Project, Result};

use super::REGISTRY;

/// Compute one task of a Slurm job array; `make --executor slurm` starts this
#[derive(clap::Args)]
pub struct Args {
    /// The job's folder in the store
    job: PathBuf,
    /// The task's index in the array
    task: usize,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        Project::work(&self.job, self.task, &REGISTRY).map(|()| ExitCode::SUCCESS)
    }
}
