//! Giving each stage a turn, on several threads, once the stages that it needs have had theirs.

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use super::STACK_BYTES;
use crate::graph::{Graph, NodeId};

struct Queue {
    ready: BTreeSet<NodeId>,
    unmet: Vec<usize>,
    unfinished: usize,
}

/// `selected` must hold all that its stages need, and `turn` must not panic.
pub(super) fn take_turns(
    graph: &Graph,
    selected: &[NodeId],
    threads: usize,
    turn: &(dyn Fn(NodeId) + Sync),
) {
    let mut readers = vec![Vec::new(); graph.nodes().len()];
    for &id in selected {
        graph[id]
            .needs
            .iter()
            .for_each(|need| readers[need.0].push(id));
    }
    let queue = Mutex::new(Queue {
        ready: selected
            .iter()
            .copied()
            .filter(|&id| graph[id].needs.is_empty())
            .collect(),
        unmet: graph.nodes().iter().map(|node| node.needs.len()).collect(),
        unfinished: selected.len(),
    });
    let changed = Condvar::new();
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let idle = |queue: &mut Queue| queue.ready.is_empty() && queue.unfinished > 0;
        changed
            .wait_while(lock(), idle)
            .unwrap_or_else(PoisonError::into_inner)
            .ready
            .pop_first()
    };
    let work = || {
        while let Some(id) = next() {
            turn(id);
            let mut queue = lock();
            queue.unfinished -= 1;
            for &reader in &readers[id.0] {
                queue.unmet[reader.0] -= 1;
                if queue.unmet[reader.0] == 0 {
                    queue.ready.insert(reader);
                }
            }
            // This thread takes one itself.
            if queue.ready.len() > 1 || queue.unfinished == 0 {
                changed.notify_all();
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(selected.len()) {
            // With fewer threads than were asked for, the work still gets done.
            let _ = thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, work);
        }
        work();
    });
}
