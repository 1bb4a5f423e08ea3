use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use engine::{Error, Result};

use super::schema;
use crate::terminal::print;

const TEMPLATE: [(&str, &str); 5] = [
    ("pipeline.toml", include_str!("../template/pipeline.toml")),
    ("model.mod", include_str!("../template/model.mod")),
    ("data/README.md", include_str!("../template/data/README.md")),
    (
        "data/quarterly.csv",
        include_str!("../template/data/quarterly.csv"),
    ),
    (
        "data/monthly.csv",
        include_str!("../template/data/monthly.csv"),
    ),
];

/// Start a project: a small model, US data and a commented pipeline
#[derive(clap::Args)]
#[command(after_help = "Example:\n  irfmatch init study\n  irfmatch -C study make")]
pub struct Args {
    /// The project's folder. No file in it is ever overwritten
    #[arg(value_name = "DIR")]
    project: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let schema = schema::text();
        let mut files = TEMPLATE.to_vec();
        files.push(("pipeline.schema.json", &schema));
        let exists = |name: &str| self.project.join(name).symlink_metadata().is_ok();
        if let Some((name, _)) = files.iter().find(|(name, _)| exists(name)) {
            let message = format!(
                "`{}` already exists, so nothing was written",
                self.project.join(name).display()
            );
            return Err(Error::bad_input(message)
                .remedy("name a new folder, and move your own files into it"));
        }
        if !exists(".gitignore") {
            files.push((".gitignore", "/.irfmatch/\n/outputs/\n"));
        }
        for (name, text) in files {
            let path = self.project.join(name);
            create(&path, text).map_err(|cause| {
                Error::bad_input(format!("cannot write `{}`: {cause}", path.display()))
                    .remedy("name a folder that you may write to")
            })?;
        }
        let folder = self.project.display().to_string();
        let argument = if folder.contains(' ') {
            format!("\"{folder}\"")
        } else {
            folder.clone()
        };
        print(format!(
            "Wrote a project in {folder}; pipeline.toml describes it.\n\
             Compute it with:  irfmatch -C {argument} make\n\
             Then open:        {}\n",
            self.project.join("outputs/report/index.html").display()
        ))
    }
}

fn create(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create_new(path)?.write_all(text.as_bytes())
}
