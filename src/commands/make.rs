use std::mem::ManuallyDrop;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use engine::{Ending, Error, Executor, Fault, MakeOptions, Project, Result, State};
use serde::Serialize;

use super::{JobsArg, PipelineArgs};
use crate::progress::Progress;
use crate::terminal::{counted, print};

const EXAMPLES: &str = "\
Examples:
  irfmatch make                        everything
  irfmatch make fit                    one stage, and what it needs
  irfmatch make --set var.lags=2       try a setting without editing the file
  irfmatch make --profile full --executor slurm";

/// Bring stages up to date, computing only what changed
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Stages, variants (`fit@lags=2`) or included folders [default: all]
    #[arg(value_name = "STAGE")]
    stages: Vec<String>,
    #[command(flatten)]
    jobs: JobsArg,
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// List what would run, and run nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Where Monte Carlo studies run
    #[arg(long, value_enum, default_value = "local")]
    executor: Site,
    /// Print {"ran": [...], "cached": [...], "failed": [...]}
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Site {
    Local,
    Slurm,
}

#[derive(Default, Serialize)]
struct Summary<'a> {
    ran: Vec<&'a str>,
    cached: Vec<&'a str>,
    failed: Vec<&'a str>,
    #[serde(skip)]
    worst: Option<Fault>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        // Freeing a large graph would take a tenth of a run with nothing to do.
        let project = ManuallyDrop::new(self.pipeline.load()?);
        let summary = if self.dry_run {
            self.foresee(&project)
        } else {
            self.make(&project)
        }?;
        if self.json {
            print(serde_json::to_string(&summary).map_err(Error::failed)? + "\n")?;
        } else if self.dry_run {
            print(
                summary
                    .ran
                    .iter()
                    .flat_map(|name| [name, "\n"])
                    .collect::<String>(),
            )?;
        }
        Ok(summary.worst.map_or(ExitCode::SUCCESS, crate::exit_status))
    }

    fn make<'a>(&self, project: &'a Project<'_>) -> Result<Summary<'a>> {
        let start = Instant::now();
        let options = MakeOptions {
            jobs: self.jobs.get(),
            executor: self.executor()?,
        };
        let endings = project.make(&self.stages, &options, &Progress::default())?;
        let mut summary = Summary::default();
        for (stage, ending) in &endings {
            match ending {
                Ending::Ran { .. } => summary.ran.push(stage.name()),
                Ending::Cached => summary.cached.push(stage.name()),
                Ending::Failed(error) => summary.fail(stage.name(), error),
                Ending::Blocked(_) => {}
            }
        }
        let (ran, cached, failed) = (
            summary.ran.len(),
            summary.cached.len(),
            summary.failed.len(),
        );
        let trouble = match failed {
            0 => String::new(),
            _ => format!(
                ", {failed} failed, {} not started",
                endings.len() - ran - cached - failed
            ),
        };
        let seconds = start.elapsed().as_secs_f64();
        tracing::info!("{ran} ran, {cached} cached{trouble} ({seconds:.1} s)");
        for (stage, ending) in endings {
            if stage.kind() == "report" && matches!(ending, Ending::Ran { .. } | Ending::Cached) {
                tracing::info!("the report is {}/index.html", stage.output_folder());
            }
        }
        Ok(summary)
    }

    fn foresee<'a>(&self, project: &'a Project<'_>) -> Result<Summary<'a>> {
        let mut summary = Summary::default();
        for (stage, state) in project.status(&self.stages)? {
            match state {
                State::Current | State::Stored(_) => summary.cached.push(stage.name()),
                State::Stale(_) | State::Waiting(_) => summary.ran.push(stage.name()),
                State::Broken(error) => {
                    tracing::error!("{error}\n  in stage {}", stage.name());
                    summary.fail(stage.name(), &error);
                }
            }
        }
        tracing::info!("at most {} would run", counted(summary.ran.len(), "stage"));
        Ok(summary)
    }

    fn executor(&self) -> Result<Executor> {
        let Site::Slurm = self.executor else {
            // Every write is atomic, so Ctrl-C may simply end the process.
            return Ok(Executor::Local);
        };
        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed)).map_err(Error::failed)?;
        Ok(Executor::Slurm {
            program: std::env::current_exe().map_err(Error::failed)?,
            interrupted,
        })
    }
}

impl<'a> Summary<'a> {
    fn fail(&mut self, stage: &'a str, error: &Error) {
        self.failed.push(stage);
        self.worst = self.worst.max(Some(error.fault()));
    }
}
