use std::process::ExitCode;

use engine::Result;

use super::REGISTRY;
use crate::terminal::print;

/// Print the JSON Schema with which editors complete pipeline.toml
#[derive(clap::Args)]
#[command(after_help = "Example:\n  irfmatch schema > pipeline.schema.json")]
pub struct Args {
    /// Print the same as a reference page
    #[arg(long)]
    markdown: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        if self.markdown {
            return print(crate::reference::markdown(&REGISTRY.schema()));
        }
        print(text())
    }
}

pub fn text() -> String {
    format!("{:#}\n", REGISTRY.schema())
}
