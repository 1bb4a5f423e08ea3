//! From names on the command line to stages.

use std::collections::BTreeSet;

use super::draft::{is_within, split_pins};
use super::{Graph, Node, NodeId};
use crate::{Error, Result};

impl Graph {
    /// The variants of a stage, or the stages of an included folder.
    pub fn named(&self, text: &str) -> Result<Vec<&Node>> {
        let (name, pins) = split_pins(text.trim_end_matches('/'))?;
        let is_named = |node: &&Node| {
            let in_folder = !name.is_empty() && is_within(node.base_name(), name);
            (node.base_name() == name || in_folder && !node.is_study_only())
                && pins
                    .iter()
                    .all(|(axis, label)| node.axes().get(axis) == Some(label))
        };
        let found: Vec<&Node> = self.nodes.iter().filter(is_named).collect();
        if !found.is_empty() {
            return Ok(found);
        }
        let name_of = if pins.is_empty() {
            Node::base_name
        } else {
            Node::name
        };
        let folders = self
            .sections()
            .iter()
            .skip(1)
            .map(|section| section.prefix.as_str());
        let known: BTreeSet<&str> = self.nodes.iter().map(name_of).chain(folders).collect();
        Err(Error::bad_input(format!("unknown stage `{text}`")).suggest(text, known))
    }

    /// The named stages, or with no names the whole project, with all that they need; sorted.
    pub fn select(&self, names: &[String]) -> Result<Vec<NodeId>> {
        let by_default = |node: &Node| names.is_empty() && !node.is_study_only();
        let mut is_wanted: Vec<bool> = self.nodes.iter().map(by_default).collect();
        for name in names {
            self.named(name)?
                .iter()
                .for_each(|node| is_wanted[node.id.0] = true);
        }
        Ok(self.with_needs(is_wanted))
    }

    /// The stages that are marked, with all that they need; sorted.
    pub fn with_needs(&self, mut is_wanted: Vec<bool>) -> Vec<NodeId> {
        for node in self.nodes.iter().rev() {
            if is_wanted[node.id.0] {
                node.needs.iter().for_each(|id| is_wanted[id.0] = true);
            }
        }
        (0..self.nodes.len())
            .filter(|&index| is_wanted[index])
            .map(NodeId)
            .collect()
    }
}
