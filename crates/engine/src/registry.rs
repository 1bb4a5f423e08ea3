//! The known kinds of stage, with their types erased.

use std::any::{Any, TypeId};
use std::sync::Arc;

use schemars::{Schema, SchemaGenerator};

use crate::hash::Hash;
use crate::pipeline::Item;
use crate::{Context, Error, Link, Outcome, Result, Setup, Stage};

/// The kinds of stage that a pipeline may use.
#[derive(Default)]
pub struct Registry {
    kinds: Vec<Arc<Kind>>,
}

pub(crate) struct Kind {
    pub name: &'static str,
    pub code: String,
    pub in_memory: bool,
    pub shows_labels: bool,
    pub after_replications: &'static [&'static str],
    pub outcome_type: TypeId,
    pub parse: fn(&Item) -> Result<Arc<dyn Settings>>,
    pub encode: fn(&dyn Outcome) -> Option<Vec<u8>>,
    pub decode: fn(&[u8]) -> Option<Box<dyn Outcome>>,
    pub schema: fn(&mut SchemaGenerator) -> Schema,
}

impl Registry {
    /// Adds a kind. `code` holds the fingerprints of the crates that compute it.
    pub fn add<S: Stage>(&mut self, code: &[&str]) -> &mut Self {
        self.kinds.push(Arc::new(Kind {
            name: S::KIND,
            code: Hash::of_fields(code).to_string(),
            in_memory: S::IN_MEMORY,
            shows_labels: S::SHOWS_LABELS,
            after_replications: S::AFTER_REPLICATIONS,
            outcome_type: TypeId::of::<S::Outcome>(),
            parse: |item| Ok(Arc::new(SettingsOf::<S>(item.deserialize()?))),
            encode: |outcome| postcard::to_stdvec(outcome.downcast::<S::Outcome>()?).ok(),
            decode: |bytes| Some(Box::new(postcard::from_bytes::<S::Outcome>(bytes).ok()?)),
            schema: <S::Settings as schemars::JsonSchema>::json_schema,
        }));
        self
    }

    /// Tells this build from one that could compute other results.
    pub fn build_id(&self) -> String {
        let code = self.kinds.iter().flat_map(|kind| [kind.name, &kind.code]);
        Hash::of_fields(code).to_string()[..16].to_owned()
    }

    pub(crate) fn kinds(&self) -> &[Arc<Kind>] {
        &self.kinds
    }

    pub(crate) fn find(&self, name: &str) -> Result<&Arc<Kind>> {
        self.kinds
            .iter()
            .find(|kind| kind.name == name)
            .ok_or_else(|| {
                Error::bad_input(format!("unknown kind of stage `{name}`"))
                    .suggest(name, self.kinds.iter().map(|kind| kind.name))
            })
    }
}

pub(crate) trait Settings: Send + Sync {
    fn links(&self) -> Vec<Link>;
    /// The settings with their defaults filled in.
    fn filled_in(&self) -> Result<toml::Table>;
    fn prepare(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Runnable>>;
}

struct SettingsOf<S: Stage>(S::Settings);

impl<S: Stage> Settings for SettingsOf<S> {
    fn links(&self) -> Vec<Link> {
        S::links(&self.0)
    }

    fn filled_in(&self) -> Result<toml::Table> {
        toml::Table::try_from(&self.0)
            .map_err(|cause| Error::failed(format!("the settings cannot be hashed: {cause}")))
    }

    fn prepare(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Runnable>> {
        Ok(Box::new(S::prepare(self.0.clone(), setup)?))
    }
}

pub(crate) trait Runnable: Any + Send + Sync {
    fn run_erased(&self, context: &Context<'_>) -> Result<Box<dyn Outcome>>;
}

impl<S: Stage> Runnable for S {
    fn run_erased(&self, context: &Context<'_>) -> Result<Box<dyn Outcome>> {
        Ok(Box::new(self.run(context)?))
    }
}
