use std::process::ExitCode;

use engine::{Result, State};

use super::PipelineArgs;
use super::status::{reasons, word};
use crate::terminal::print;

/// Say which setting, file or input made a stage stale
#[derive(clap::Args)]
pub struct Args {
    /// A stage, a variant or an included folder
    stage: String,
    #[command(flatten)]
    pipeline: PipelineArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let project = self.pipeline.load()?;
        let asked = project.named(&self.stage)?;
        let mut text = String::new();
        // From the stage back to the first cause.
        for (stage, state) in project.status(&[self.stage])?.iter().rev() {
            let name = stage.name();
            text += &match state {
                State::Current if asked.iter().all(|it| it.name() != name) => continue,
                State::Current => format!("{name} is up to date\n"),
                State::Stored(_) => format!("{name} will come back from the store:\n"),
                _ => format!("{name} is {}:\n", word(state)),
            };
            text.extend(reasons(state).iter().map(|reason| format!("  {reason}\n")));
        }
        print(text)
    }
}
