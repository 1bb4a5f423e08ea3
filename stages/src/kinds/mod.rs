//! The stages that compute.

pub mod command;
pub mod ingest;
pub mod transform;
pub mod compare;
pub mod scorecard;

use engine::Registry;

pub(crate) fn register(registry: &mut Registry, code: &[&str]) {
    registry.add::<ingest::Ingest>(code);
    registry.add::<transform::Transform>(code);
    registry.add::<command::Command>(code);
    registry.add::<compare::Compare>(code);
    registry.add::<scorecard::Scorecard>(code);
}
