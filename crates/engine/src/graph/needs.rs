//! Which stored results a stage reads, and which stages it runs itself.

use std::collections::BTreeSet;

use super::{Edge, Node, NodeId, Replayed};
use crate::link::Usage;
use crate::{Error, Result};

#[derive(Default)]
struct Uses {
    needs: BTreeSet<NodeId>,
    definitions: BTreeSet<NodeId>,
}

pub(super) fn work_out(nodes: &mut [Node]) -> Result<()> {
    for index in 0..nodes.len() {
        let (earlier, rest) = nodes.split_at_mut(index);
        let node = &mut rest[0];
        let mut uses = Uses::default();
        for edge in &node.edges {
            uses.add(edge, earlier);
        }
        let replaced = node.targets(Usage::Replace).next();
        if let Some(replaced) = replaced {
            let replayed = uses.add_replay(&mut node.edges, replaced, earlier);
            node.replayed = Some(replayed.map_err(|error| node.locate(error))?);
        }
        let used = uses
            .needs
            .iter()
            .copied()
            .chain(node.targets(Usage::Definition));
        let follows_study = used.map(|id| &earlier[id.0]).any(Node::is_study_only);
        node.is_study_only |= node.draft.kind.in_memory && follows_study;
        node.needs = uses.needs.into_iter().collect();
        node.definitions = uses.definitions.into_iter().collect();
    }
    Ok(())
}

impl Uses {
    fn add(&mut self, edge: &Edge, nodes: &[Node]) {
        for target in edge.targets.iter().map(|id| &nodes[id.0]) {
            match edge.link.usage {
                Usage::Replace | Usage::Replay => {}
                Usage::Everything if target.is_study_only => {}
                Usage::Definition => {
                    self.add_definition(target);
                    self.needs.extend(&target.needs);
                }
                _ => drop(self.needs.insert(target.id)),
            }
        }
    }

    fn add_definition(&mut self, node: &Node) {
        self.definitions.insert(node.id);
        self.definitions.extend(&node.definitions);
    }

    fn add_replay(
        &mut self,
        edges: &mut [Edge],
        replaced: NodeId,
        nodes: &[Node],
    ) -> Result<Replayed> {
        let follows = followers(replaced, nodes);
        let source = nodes[replaced.0].base_name();
        let mut inner = BTreeSet::new();
        for edge in edges
            .iter_mut()
            .filter(|edge| edge.link.usage == Usage::Replay)
        {
            let (key, name) = (&edge.link.key, &edge.link.name);
            edge.targets.retain(|id| follows[id.0]);
            if edge.targets.is_empty() {
                let message = format!("`{name}` does not depend on `{source}`, the replaced stage");
                return Err(Error::bad_input(message)
                    .at_key(key)
                    .remedy(format!("replace the data stage that `{name}` follows from")));
            }
            let mut open = edge.targets.clone();
            while let Some(id) = open.pop() {
                if !follows[id.0] {
                    self.needs.insert(id);
                } else if id != replaced && inner.insert(id) {
                    let node = &nodes[id.0];
                    check_in_memory(node, &follows).map_err(|error| error.at_key(key))?;
                    self.add_definition(node);
                    open.extend(&node.needs);
                }
            }
        }
        let inner = inner.into_iter().collect();
        Ok(Replayed { replaced, inner })
    }
}

/// For each node, whether its result changes with that of `source`.
fn followers(source: NodeId, nodes: &[Node]) -> Vec<bool> {
    let mut follows = vec![false; nodes.len()];
    follows[source.0] = true;
    for node in &nodes[source.0 + 1..] {
        follows[node.id.0] = node.needs.iter().any(|id| follows[id.0]);
    }
    follows
}

fn check_in_memory(node: &Node, follows: &[bool]) -> Result<()> {
    let why = if !node.draft.kind.in_memory {
        format!("it is a `{}` stage", node.kind())
    } else if node.targets(Usage::Reads).any(|id| follows[id.0]) {
        "it reads a file that an earlier stage writes".to_owned()
    } else {
        return Ok(());
    };
    let name = node.base_name();
    Err(Error::bad_input(format!(
        "`{name}` cannot run in memory on simulated data: {why}"
    ))
    .remedy(format!(
        "replace a stage that comes after `{name}`, or collect one before it"
    )))
}
