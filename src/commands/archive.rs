use std::path::PathBuf;
use std::process::ExitCode;

use engine::{ArchiveOptions, Result};
use indicatif::DecimalBytes;

use super::PipelineArgs;
use crate::terminal::{counted, print};

const EXAMPLES: &str = "\
Examples:
  irfmatch archive --output study.zip
  irfmatch archive --output study.zip --profile full --source";

/// Pack data, pipeline, models and results as a journal's replication package
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file to write
    #[arg(short, long, value_name = "FILE.zip")]
    output: PathBuf,
    /// Pack irfmatch's own source too [default: the folder from which it was built]
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = env!("CARGO_MANIFEST_DIR"))]
    source: Option<PathBuf>,
    #[command(flatten)]
    pipeline: PipelineArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let options = ArchiveOptions {
            output: self.output,
            source: self.source,
        };
        let packed = self.pipeline.load()?.archive(&options)?;
        if !packed.gaps.is_empty() {
            let count = counted(packed.gaps.len(), "gap");
            tracing::warn!(
                "the README has {count} that only you can fill:\n  {}",
                packed.gaps.join("\n  ")
            );
        }
        let (files, size) = (counted(packed.files, "file"), DecimalBytes(packed.bytes));
        print(format!(
            "wrote {} ({files}, {size} unpacked)\n",
            options.output.display()
        ))
    }
}
