//! The stages that show results: figures, tables and the report.

use engine::Registry;

pub(crate) fn register(registry: &mut Registry, code: &[&str]) {
    let _ = (&registry, code);
}
