//! What a stage's result depends on. One list of parts gives both the key and the answer to `why`.

use std::collections::BTreeSet;

use crate::Result;
use crate::graph::{Graph, Node, NodeId};
use crate::hash::Hash;
use crate::store::Parts;

pub(super) struct Key {
    pub parts: Parts,
    pub hash: Hash,
}

impl Key {
    /// `content` gives the hash of the result of each stage that `id` needs.
    pub fn of(graph: &Graph, id: NodeId, content: impl Fn(NodeId) -> Hash) -> Result<Self> {
        let node = &graph[id];
        let mut parts = Parts::new();
        describe(graph, node, &mut parts)?;
        for inner in node.definitions.iter().map(|&id| &graph[id]) {
            // The variants of a stage share one part, which keeps a large study's record small.
            let own = definition(graph, inner)?.to_string();
            let part = parts
                .entry(format!("definition of `{}`", inner.base_name()))
                .or_default();
            *part = Hash::of_fields([part.as_str(), inner.name(), &own]).to_string();
        }
        for &input in &node.needs {
            parts.insert(result_part(&graph[input]), content(input).to_string());
        }
        if node.kind_details().shows_labels || node.is_report() {
            parts.insert("labels".to_owned(), labels(graph, node).to_string());
        }
        if node.is_report() {
            parts.insert("pipeline".to_owned(), overview(graph, id).to_string());
        }
        let hash = hash(parts.iter());
        Ok(Self { parts, hash })
    }

    /// The key, but for the settings that change no single replication.
    pub fn of_studies(&self, node: &Node) -> Hash {
        let late = node.kind_details().after_replications;
        hash(self.parts.iter().filter(|(name, _)| {
            let setting = name
                .strip_prefix("setting `")
                .and_then(|it| it.split(['.', '`']).next());
            *name != "labels" && !setting.is_some_and(|setting| late.contains(&setting))
        }))
    }
}

fn hash<'a>(parts: impl Iterator<Item = (&'a String, &'a String)>) -> Hash {
    Hash::of_fields(parts.flat_map(|(name, value)| [name, value]))
}

/// The name of the part that holds the hash of an input's result.
pub(super) fn result_part(input: &Node) -> String {
    format!("result of `{}`", input.name())
}

/// Many studies may replay one stage, so its hash is kept.
fn definition(graph: &Graph, node: &Node) -> Result<Hash> {
    let kept = &graph.prepared(node.id)?.definition;
    if let Some(&hash) = kept.get() {
        return Ok(hash);
    }
    let mut parts = Parts::new();
    describe(graph, node, &mut parts)?;
    Ok(*kept.get_or_init(|| hash(parts.iter())))
}

fn describe(graph: &Graph, node: &Node, parts: &mut Parts) -> Result<()> {
    let files = &graph.prepared(node.id)?.files;
    parts.insert("kind".to_owned(), node.kind().to_owned());
    parts.insert("program".to_owned(), node.kind_details().code.clone());
    parts.extend(node.flat_settings().iter().cloned());
    for (path, hash) in &files.hashes {
        parts.insert(format!("file `{path}`"), hash.to_string());
    }
    if files.is_random {
        parts.insert(
            "seed".to_owned(),
            format!("{} for {}", graph.seed(), node.name()),
        );
    }
    let linked = node
        .edges
        .iter()
        .flat_map(|edge| &edge.targets)
        .map(|&id| graph[id].name());
    let links = Hash::of_fields([node.folder()].into_iter().chain(linked));
    parts.insert("links".to_owned(), links.to_string());
    Ok(())
}

fn labels(graph: &Graph, node: &Node) -> Hash {
    let shown = node
        .linked()
        .into_iter()
        .chain([node.id])
        .map(|id| &graph[id]);
    Hash::of_fields(shown.map(|node| encoded(&(node.name(), node.labels()))))
}

/// What a report shows beside results.
fn overview(graph: &Graph, id: NodeId) -> Hash {
    let project = encoded(&(graph.sections(), graph.seed(), graph.profile()));
    let stages = graph
        .overseen_by(id)
        .map(|node| encoded(&(node.kind(), node.position(), node.flat_settings())));
    Hash::of_fields([project].into_iter().chain(stages))
}

fn encoded(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data can be encoded")
}

/// In words, how `new` differs from `old`.
pub(super) fn differences(old: &Parts, new: &Parts) -> Vec<String> {
    let names: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
    let explain = |name: &String| {
        let is_readable = name.starts_with("setting ") || name == "seed" || name == "kind";
        Some(match (name.as_str(), old.get(name), new.get(name)) {
            (_, old, new) if old == new => return None,
            ("program", ..) => "the program that computes it changed".to_owned(),
            ("labels", ..) => "a title, description or caveat changed".to_owned(),
            ("links", ..) => "it reads other stages than before".to_owned(),
            (_, Some(old), Some(new)) if is_readable => {
                format!("the {name} changed from {old} to {new}")
            }
            (_, None, Some(new)) if is_readable => format!("the {name} is new: {new}"),
            (_, None, _) => format!("the {name} is new"),
            (_, _, None) => format!("the {name} is no longer used"),
            _ => format!("the {name} changed"),
        })
    };
    names.into_iter().filter_map(explain).collect()
}

/// Whether one of the [`differences`] lies in a file that a stage reads.
pub(crate) fn is_about_a_file(difference: &str) -> bool {
    difference.starts_with("the file ")
}

/// Whether one of the [`differences`] lies in the pipeline.
pub(crate) fn is_about_a_setting(difference: &str) -> bool {
    difference.starts_with("the setting ") || difference.starts_with("the seed ")
}
