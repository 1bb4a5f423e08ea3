//! The stages that compute.

use engine::Registry;

pub(crate) fn register(registry: &mut Registry, code: &[&str]) {
    let _ = (&registry, code);
}
