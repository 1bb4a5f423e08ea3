use std::collections::{BTreeSet, HashMap};
use std::process::ExitCode;

use engine::{Node, Project, Result};

use super::PipelineArgs;
use crate::terminal::print;

/// Print the graph of stages as Mermaid or DOT
#[derive(clap::Args)]
pub struct Args {
    /// The language of the picture
    #[arg(long, value_enum, default_value = "mermaid")]
    format: Format,
    /// Short for `--format dot`
    #[arg(long, conflicts_with = "format")]
    dot: bool,
    #[command(flatten)]
    pipeline: PipelineArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Mermaid,
    Dot,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let project = self.pipeline.load()?;
        let (labels, arrows) = boxes_and_arrows(&project);
        let labels = labels.iter().enumerate();
        let mut lines = Vec::new();
        if self.dot || self.format == Format::Dot {
            lines.push("digraph pipeline {\n  rankdir=LR;\n  node [shape=box];".to_owned());
            lines.extend(labels.map(|(index, label)| format!("  s{index} [label=\"{label}\"];")));
            lines.extend(
                arrows
                    .iter()
                    .map(|(from, to)| format!("  s{from} -> s{to};")),
            );
            lines.push("}".to_owned());
        } else {
            lines.push("flowchart LR".to_owned());
            lines.extend(labels.map(|(index, label)| format!("  s{index}[\"{label}\"]")));
            lines.extend(
                arrows
                    .iter()
                    .map(|(from, to)| format!("  s{from} --> s{to}")),
            );
        }
        print(lines.join("\n") + "\n")
    }
}

/// One box for each stage, however many variants it has.
fn boxes_and_arrows(project: &Project<'_>) -> (Vec<String>, BTreeSet<(usize, usize)>) {
    let stages: Vec<&[Node]> = project
        .stages()
        .chunk_by(|a, b| a.base_name() == b.base_name())
        .collect();
    let index: HashMap<&str, usize> = stages.iter().map(|it| it[0].base_name()).zip(0..).collect();
    let label = |variants: &&[Node]| {
        let (name, kind) = (variants[0].base_name(), variants[0].kind());
        match variants.len() {
            1 => format!("{name} ({kind})"),
            count => format!("{name} ({kind}, {count} variants)"),
        }
    };
    let mut arrows = BTreeSet::new();
    for stage in project.stages() {
        let inputs = project.inputs(stage).into_iter();
        arrows.extend(inputs.map(|input| (index[input.base_name()], index[stage.base_name()])));
    }
    (stages.iter().map(label).collect(), arrows)
}
