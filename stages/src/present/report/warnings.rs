//! The warnings and caveats that bear on some stages' numbers, with repeats merged.

use std::collections::HashMap;

use engine::{Node, StageView};
use report::Text;

use super::project::Project;
use super::{counted, sentence};
use crate::present::frame;

/// Warnings beyond these are counted, and listed with the stages' settings.
const MOST_SHOWN: usize = 6;

/// What the reader of numbers from `nodes` must know, about them and all that they follow from.
pub fn bearing_on<'a>(
    project: &Project<'a>,
    nodes: impl IntoIterator<Item = &'a Node>,
) -> Vec<Text> {
    let views = project.upstream(nodes);
    let mut warnings = merged(&views);
    if warnings.len() > MOST_SHOWN + 1 {
        let more = counted(warnings.len() - MOST_SHOWN, "more warning");
        warnings.truncate(MOST_SHOWN);
        warnings.push(format!("{more} can be found through the links to the stages.").into());
    }
    [caveats(&views), warnings].concat()
}

/// The user's own caveats, each once.
pub fn caveats(views: &[&StageView<'_>]) -> Vec<Text> {
    let all = views
        .iter()
        .filter_map(|view| view.node.labels().caveat.as_deref());
    frame::distinct(all).into_iter().map(sentence).collect()
}

/// The stages' warnings. Those of one stage's variants that differ only in numbers count as one.
pub fn merged(views: &[&StageView<'_>]) -> Vec<Text> {
    let mut places = HashMap::new();
    let mut merged: Vec<(&str, Vec<&str>)> = Vec::new();
    for view in views {
        for warning in view.produced.iter().flat_map(|produced| &produced.warnings) {
            let mut key = (view.node.base_name(), without_numbers(warning));
            // One variant's own warnings are never merged with each other.
            while places
                .get(&key)
                .is_some_and(|&at: &usize| merged[at].1.last() == Some(&view.node.name()))
            {
                key.1.push('+');
            }
            let place = *places.entry(key).or_insert_with(|| {
                merged.push((warning, Vec::new()));
                merged.len() - 1
            });
            merged[place].1.push(view.node.name());
        }
    }
    let text = |(warning, stages): (&str, Vec<&str>)| {
        let others = match stages.len() - 1 {
            0 => String::new(),
            count => format!(" Likewise in {}.", counted(count, "other variant")),
        };
        Text::code(stages[0])
            .then(": ")
            .then(sentence(warning))
            .then(others)
    };
    merged.into_iter().map(text).collect()
}

fn without_numbers(warning: &str) -> String {
    let is_number = |word: &str| {
        word.trim_start_matches(['(', '-'])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    warning.split(' ').filter(|word| !is_number(word)).collect()
}
