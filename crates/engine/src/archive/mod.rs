//! The replication package that journals ask for.

mod settings;

pub(crate) use settings::ArchiveSettings;
