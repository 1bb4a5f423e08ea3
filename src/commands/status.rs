use std::process::ExitCode;

use engine::{Result, State};

use super::PipelineArgs;
use crate::terminal::{counted, print};

/// List the stages and say which are stale
#[derive(clap::Args)]
pub struct Args {
    /// Stages, variants or included folders [default: all]
    #[arg(value_name = "STAGE")]
    stages: Vec<String>,
    #[command(flatten)]
    pipeline: PipelineArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let project = self.pipeline.load()?;
        let states = project.status(&self.stages)?;
        let mut text = String::new();
        let mut worst = None;
        for (stage, state) in &states {
            let reasons = reasons(state);
            let detail = match (
                reasons.first().and_then(|it| it.lines().next()),
                reasons.len(),
            ) {
                (None, _) => String::new(),
                (Some(first), 1) => format!(": {first}"),
                (Some(first), count) => format!(": {first}, and {} more", count - 1),
            };
            text += &format!("{:8}{}{detail}\n", word(state), stage.name());
            if let State::Broken(error) = state {
                worst = worst.max(Some(error.fault()));
            }
        }
        print(text)?;
        let current = states
            .iter()
            .filter(|(_, state)| matches!(state, State::Current))
            .count();
        tracing::info!("{current} of {} up to date", counted(states.len(), "stage"));
        Ok(worst.map_or(ExitCode::SUCCESS, crate::exit_status))
    }
}

pub fn word(state: &State) -> &'static str {
    match state {
        State::Current => "current",
        State::Stored(_) => "stored",
        State::Stale(_) | State::Waiting(_) => "stale",
        State::Broken(_) => "broken",
    }
}

pub fn reasons(state: &State) -> Vec<String> {
    match state {
        State::Current => Vec::new(),
        State::Stored(reasons) | State::Stale(reasons) => reasons.clone(),
        State::Waiting(inputs) => inputs
            .iter()
            .map(|name| format!("its input `{name}` is not up to date"))
            .collect(),
        State::Broken(error) => vec![error.to_string()],
    }
}
