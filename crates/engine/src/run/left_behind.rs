//! After a `make` of some stages only, marking the outputs of later ones that no longer hold.

use std::collections::HashMap;

use super::key::result_part;
use crate::Result;
use crate::graph::{Graph, NodeId};
use crate::store::{Store, View};

pub(crate) fn mark_left_behind(graph: &Graph, store: &Store, made: &[NodeId]) -> Result<()> {
    let left_out = |id: &NodeId| made.binary_search(id).is_err();
    let mut views: HashMap<NodeId, Option<View>> = HashMap::new();
    for node in graph.nodes().iter().filter(|node| left_out(&node.id)) {
        let Some(view) = store.view(node).filter(|view| !view.is_stale) else {
            continue;
        };
        let mut has_moved_on = |&id: &NodeId| {
            let input = views.entry(id).or_insert_with(|| store.view(&graph[id]));
            input.as_ref().is_some_and(|input| {
                let used = view.record.parts.get(&result_part(&graph[id]));
                input.is_stale || used != Some(&input.record.content().to_string())
            })
        };
        if node.needs.iter().any(&mut has_moved_on) {
            store.mark_stale(view)?;
        }
    }
    Ok(())
}
