//! Sorting the stages so that inputs come first, and naming cycles.

use std::collections::BTreeSet;

use super::draft::Drafts;
use crate::{Error, Result};

/// The blocks, as near to the order written as their links allow.
pub(super) fn inputs_first(drafts: &Drafts) -> Result<Vec<usize>> {
    let inputs_of = |block: usize| {
        let references = drafts[block].iter().flat_map(|draft| &draft.references);
        references
            .flat_map(|it| &it.blocks)
            .copied()
            .collect::<BTreeSet<usize>>()
    };
    let mut waiting_for: Vec<BTreeSet<usize>> = (0..drafts.len()).map(inputs_of).collect();
    let mut readers = vec![Vec::new(); drafts.len()];
    for (block, inputs) in waiting_for.iter().enumerate() {
        inputs.iter().for_each(|&input| readers[input].push(block));
    }
    let mut ready: BTreeSet<usize> = (0..drafts.len())
        .filter(|&it| waiting_for[it].is_empty())
        .collect();
    let mut order = Vec::new();
    while let Some(block) = ready.pop_first() {
        order.push(block);
        for &reader in &readers[block] {
            waiting_for[reader].remove(&block);
            if waiting_for[reader].is_empty() {
                ready.insert(reader);
            }
        }
    }
    match waiting_for.iter().position(|inputs| !inputs.is_empty()) {
        Some(stuck) => Err(cycle(drafts, &waiting_for, stuck)),
        None => Ok(order),
    }
}

fn cycle(drafts: &Drafts, waiting_for: &[BTreeSet<usize>], start: usize) -> Error {
    let mut path = vec![start];
    let mut block = start;
    let ring = loop {
        block = *waiting_for[block]
            .first()
            .expect("a stuck stage waits for a stuck stage");
        let seen = path.iter().position(|&earlier| earlier == block);
        path.push(block);
        if let Some(first) = seen {
            break &path[first..];
        }
    };
    let names: Vec<&str> = ring
        .iter()
        .map(|&block| drafts[block][0].name.as_str())
        .collect();
    let error = Error::bad_input(format!(
        "the stages form a cycle: {}",
        names.join(" needs ")
    ))
    .remedy("point one of them at an earlier stage");
    for draft in &drafts[ring[0]] {
        if let Some(link) = draft
            .references
            .iter()
            .position(|it| it.blocks.contains(&ring[1]))
        {
            return draft.locate(error.at_key(&draft.links[link].key));
        }
    }
    error
}
