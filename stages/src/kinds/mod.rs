//! The stages that compute.

pub mod command;
pub mod ingest;
pub mod transform;

use engine::Registry;

pub(crate) fn register(registry: &mut Registry, code: &[&str]) {
    registry.add::<ingest::Ingest>(code);
    registry.add::<transform::Transform>(code);
    registry.add::<command::Command>(code);
}
