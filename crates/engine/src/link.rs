//! The ways in which a stage depends on other stages and on files.

use std::any::TypeId;

use crate::Outcome;

/// An edge of the graph. `key` is always the setting that holds the name, for error messages.
///
/// A link to one stage inherits that stage's `vary` axes. A link that gathers takes every variant
/// that agrees with the linking stage's own axes. A name can fix axes: `irf@price=durables`.
#[derive(Clone, Debug)]
pub struct Link {
    pub(crate) key: String,
    pub(crate) name: String,
    pub(crate) usage: Usage,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Usage {
    Result(Option<TypeId>),
    Gather,
    Definition,
    Replace,
    Replay,
    EveryOfKind,
    Everything,
    Reads,
    Writes,
}

impl Usage {
    pub fn names_one_stage(&self) -> bool {
        matches!(self, Self::Result(_) | Self::Definition | Self::Replace)
    }
}

impl Link {
    fn new(key: &str, name: &str, usage: Usage) -> Self {
        Self {
            key: key.to_owned(),
            name: name.to_owned(),
            usage,
        }
    }

    /// Reads a result of type `T`, through [`Context::input`](crate::Context::input).
    pub fn result<T: Outcome>(key: &str, stage: &str) -> Self {
        Self::new(key, stage, Usage::Result(Some(TypeId::of::<T>())))
    }

    /// Reads a result of any type, through [`Context::produced`](crate::Context::produced).
    pub fn any_result(key: &str, stage: &str) -> Self {
        Self::new(key, stage, Usage::Result(None))
    }

    /// Reads all variants of a stage, through [`Context::gathered`](crate::Context::gathered).
    pub fn gather(key: &str, stage: &str) -> Self {
        Self::new(key, stage, Usage::Gather)
    }

    /// Calls a stage's own methods on that stage's inputs, through
    /// [`Context::definition`](crate::Context::definition). The stage itself need not have run.
    pub fn definition(key: &str, stage: &str) -> Self {
        Self::new(key, stage, Usage::Definition)
    }

    /// The stage whose result [`Context::replay`](crate::Context::replay) swaps. One at most.
    pub fn replace(key: &str, stage: &str) -> Self {
        Self::new(key, stage, Usage::Replace)
    }

    /// A stage, with all its variants, that is run again after the swap.
    pub fn replay(key: &str, stage: &str) -> Self {
        Self::new(key, stage, Usage::Replay)
    }

    /// Reads every stage of one kind; ask [`Context::gathered`](crate::Context::gathered) for
    /// that kind.
    pub fn every(kind: &str) -> Self {
        Self::new("kind", kind, Usage::EveryOfKind)
    }

    /// Reads the whole project, through [`Context::overview`](crate::Context::overview).
    pub fn everything() -> Self {
        Self::new("kind", "", Usage::Everything)
    }

    /// A file that `prepare` reads. If another stage writes it, that stage runs first.
    pub fn reads(key: &str, path: &str) -> Self {
        Self::new(key, path, Usage::Reads)
    }

    /// A file in the project that `run` writes. The engine checks that it was written, stores it
    /// and brings it back.
    pub fn writes(key: &str, path: &str) -> Self {
        Self::new(key, path, Usage::Writes)
    }
}
