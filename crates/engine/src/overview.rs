//! The whole project as a report sees it.

use crate::context::Results;
use crate::graph::{Graph, Node, NodeId};
use crate::pipeline::Section;
use crate::{Produced, Result};

/// Every stage but the reports, in an order in which inputs come first.
pub struct Overview<'a> {
    /// The project itself, then each included folder.
    pub sections: &'a [Section],
    /// The project's seed.
    pub seed: u64,
    /// The profile in use, unless it is the default.
    pub profile: Option<&'a str>,
    /// One entry for each variant.
    pub stages: Vec<StageView<'a>>,
}

/// One stage of an [`Overview`].
pub struct StageView<'a> {
    /// Its name, kind, axes, labels and settings.
    pub node: &'a Node,
    /// `None` for a stage that runs only inside studies.
    pub produced: Option<&'a Produced>,
    /// The stages that it links to.
    pub inputs: Vec<&'a Node>,
    /// The files that it reads, as seen from the project's folder.
    pub files: Vec<&'a str>,
}

impl<'a> Overview<'a> {
    pub(crate) fn new(graph: &'a Graph, reader: NodeId, results: &'a dyn Results) -> Result<Self> {
        let view = |node: &'a Node| {
            let has_result = graph[reader].needs.binary_search(&node.id).is_ok();
            Ok(StageView {
                node,
                produced: has_result.then(|| results.get(node.id)).transpose()?,
                inputs: node.linked().into_iter().map(|id| &graph[id]).collect(),
                // Whether the others have been prepared depends on the command line.
                files: node.files_read().filter(|_| has_result).collect(),
            })
        };
        Ok(Self {
            sections: graph.sections(),
            seed: graph.seed(),
            profile: graph.profile(),
            stages: graph.overseen_by(reader).map(view).collect::<Result<_>>()?,
        })
    }
}
