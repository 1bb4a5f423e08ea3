use std::path::Path;
use std::process::ExitCode;

use engine::{Error, Overrides, Project, Result, Verification, VerifyOptions};

use super::{JobsArg, PipelineArgs, REGISTRY};
use crate::progress::Progress;
use crate::terminal::{counted, print};

/// Compute again without the cache, and compare with the recorded results
#[derive(clap::Args)]
#[command(
    after_help = "In an unpacked archive, the profile and settings are those that it was made with."
)]
pub struct Args {
    /// The relative difference within which two numbers agree
    #[arg(long, default_value_t = VerifyOptions::DEFAULT_TOLERANCE)]
    tolerance: f64,
    #[command(flatten)]
    jobs: JobsArg,
    #[command(flatten)]
    pipeline: PipelineArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        if !(0.0..1.0).contains(&self.tolerance) {
            return Err(
                Error::bad_input("--tolerance must be at least 0 and below 1").remedy("try 1e-4"),
            );
        }
        let root = Path::new(".");
        let given = self.pipeline.overrides();
        let recorded = engine::recorded_overrides(root)?.filter(|_| given == Overrides::default());
        let options = VerifyOptions {
            jobs: self.jobs.get(),
            tolerance: self.tolerance,
        };
        let project = Project::load(root, &REGISTRY, &recorded.unwrap_or(given))?;
        let found = project.verify(&options, &Progress::default())?;
        print(describe(&found, self.tolerance))?;
        Ok(if found.differences.is_empty() {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        })
    }
}

fn describe(found: &Verification, tolerance: f64) -> String {
    let mut lines = found.differences.clone();
    lines.extend(
        found
            .unchecked
            .iter()
            .map(|name| format!("{name} is not checked: it needs withheld data")),
    );
    let compared = format!(
        "{} in {}",
        counted(found.numbers, "number"),
        counted(found.files, "file")
    );
    lines.push(match (found.differences.len(), found.files_changed) {
        (0, 0) => format!("verified: {compared} agree within a relative {tolerance:e}, and are identical"),
        (0, files) => format!(
            "verified: {compared} agree within a relative {tolerance:e}, but are not identical: the last digits \
             of {} moved, in {}",
            counted(found.numbers_changed, "number"),
            counted(files, "file"),
        ),
        (count, _) => format!(
            "not verified: {}, comparing {compared} within a relative {tolerance:e}",
            counted(count, "difference")
        ),
    });
    lines.join("\n") + "\n"
}
