//! The stages that show results: `figure`, `table` and `report`.
//!
//! They see other stages only as tables, and have a fingerprint of their own, so that a change
//! here computes no estimate again.

mod chart;
mod figure;
mod frame;
mod names;
mod pivot;
mod report;
mod selection;
mod table;

use engine::Registry;

pub(crate) fn register(registry: &mut Registry, code: &[&str]) {
    registry.add::<figure::FigureStage>(code);
    registry.add::<table::TableStage>(code);
    registry.add::<report::ReportStage>(code);
}
