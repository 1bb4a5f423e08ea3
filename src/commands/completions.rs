use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;
use engine::Result;

use crate::Cli;
use crate::terminal::print;

const EXAMPLES: &str = "\
Examples:
  irfmatch completions bash > ~/.local/share/bash-completion/completions/irfmatch
  irfmatch completions zsh > ~/.zfunc/_irfmatch
  irfmatch completions fish > ~/.config/fish/completions/irfmatch.fish";

/// Print the script with which a shell completes commands and options
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "irfmatch", &mut script);
        print(script)
    }
}
