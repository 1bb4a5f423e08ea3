//! The stages of a project, one node for each variant, in an order in which inputs come first.

mod draft;
mod expand;
mod needs;
mod node;
mod order;
mod select;
mod sources;

use std::ops::Index;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub use node::Node;
pub(crate) use node::{Edge, Prepared, Replayed};

use crate::link::Usage;
use crate::pipeline::{Pipeline, Section};
use crate::setup::{FilesRead, ParsedFiles};
use crate::{Registry, Result, Setup};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub usize);

pub(crate) struct Graph {
    root: PathBuf,
    nodes: Vec<Node>,
    pub pipeline: Pipeline,
    pub build_id: String,
    profile: Option<String>,
    files: ParsedFiles,
}

impl Graph {
    pub fn build(
        root: &Path,
        pipeline: Pipeline,
        profile: Option<&str>,
        registry: &Registry,
    ) -> Result<Self> {
        let drafts = draft::read(root, &pipeline, registry)?;
        let mut nodes = expand::nodes(&drafts, &order::inputs_first(&drafts)?)?;
        needs::work_out(&mut nodes)?;
        Ok(Self {
            root: root.to_owned(),
            nodes,
            pipeline,
            build_id: registry.build_id(),
            profile: profile.filter(|&name| name != "default").map(str::to_owned),
            files: ParsedFiles::default(),
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn seed(&self) -> u64 {
        self.pipeline.seed
    }

    pub fn sections(&self) -> &[Section] {
        &self.pipeline.sections
    }

    pub fn profile(&self) -> Option<&str> {
        self.profile.as_deref()
    }

    /// The stage with its files read. Call this only once the stages that write them are done.
    pub fn prepared(&self, id: NodeId) -> Result<&Prepared> {
        let node = &self[id];
        let prepare = || {
            let mut setup = Setup {
                root: &self.root,
                folder: node.folder(),
                cache: &self.files,
                record: FilesRead::default(),
            };
            let stage = node.draft.settings.prepare(&mut setup);
            Ok(Prepared {
                stage: stage.map_err(|error| node.locate(error))?,
                files: setup.record,
                definition: OnceLock::new(),
            })
        };
        node.prepared
            .get_or_init(prepare)
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The stages that a report sees.
    pub fn overseen_by(&self, id: NodeId) -> impl Iterator<Item = &Node> {
        self[id].targets(Usage::Everything).map(|id| &self[id])
    }
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
