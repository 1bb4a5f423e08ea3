//! The README's sections on the data, which rest on what the author wrote under `[archive]`.

use std::collections::BTreeSet;

use super::contents::Contents;
use super::readme::{Page, code};
use super::settings::{ArchiveSettings, Source};
use crate::paths;

/// The files that stages read as data, with those that the author describes.
pub(super) fn data_files(settings: &ArchiveSettings, contents: &Contents<'_>) -> BTreeSet<String> {
    const CODE: [&str; 12] = [
        "mod", "inc", "dyn", "py", "r", "do", "ado", "m", "jl", "sh", "js", "tex",
    ];
    let is_code = |path: &str| {
        path.rsplit_once('.')
            .is_none_or(|(_, end)| CODE.contains(&&*end.to_lowercase()))
    };
    let data_stages = contents
        .results
        .iter()
        .filter(|it| it.is_data || !it.record.written.is_empty());
    let read = data_stages.flat_map(|it| it.node.files_read());
    let read = read.filter(|path| contents.sources.contains_key(*path) && !is_code(path));
    let described = settings.data.iter().flat_map(|source| &source.files);
    described
        .map(|path| paths::join("", path))
        .chain(read.map(str::to_owned))
        .collect()
}

pub(super) fn write(page: &mut Page, settings: &ArchiveSettings, contents: &Contents<'_>) {
    let files = data_files(settings, contents);
    page.heading("Data availability and provenance");
    if files.is_empty() {
        page.paragraph("No stage reads a data file: the study uses no outside data.");
        return;
    }
    page.paragraph(match contents.withheld.len() {
        0 => "All data files that the study reads are included.",
        count if count == files.len() => "The data files are withheld, for the reasons below.",
        _ => "Some data files are withheld, for the reasons below; the others are included.",
    });
    page.item(
        "Right to use the data",
        &settings.right_to_use,
        "`right_to_use` under [archive]",
    );
    page.item(
        "Right to pass them on",
        &settings.right_to_share,
        "`right_to_share` under [archive]",
    );
    page.item(
        "Ethics approval, instruments, pre-registration",
        &settings.ethics,
        "`ethics` under [archive]",
    );
    let source_of = |file: &str| {
        let lists = |source: &&Source| {
            source
                .files
                .iter()
                .any(|path| paths::join("", path) == file)
        };
        settings.data.iter().find(lists)
    };
    let undescribed = files
        .iter()
        .filter(|file| source_of(file).is_none())
        .map(|file| Source {
            files: vec![file.clone()],
            ..Source::default()
        });
    for source in settings.data.iter().cloned().chain(undescribed) {
        describe(page, &source);
    }
    page.heading("Dataset list");
    let row = |file: &String| {
        let publisher = source_of(file).and_then(|source| source.publisher.as_deref());
        let readers: BTreeSet<&str> = contents.sources[file]
            .iter()
            .map(|node| node.base_name())
            .collect();
        let provided = if contents.withheld.contains(file) {
            "no"
        } else {
            "yes"
        };
        [
            code([file]),
            publisher.unwrap_or("**not stated**").to_owned(),
            code(readers),
            provided.to_owned(),
        ]
    };
    page.table(
        ["file", "source", "read by", "provided"],
        files.iter().map(row),
    );
}

fn describe(page: &mut Page, source: &Source) {
    let files = code(&source.files);
    page.paragraph(&format!("### {files}"));
    let mut items = vec![
        ("Publisher", &source.publisher, "publisher"),
        ("Access", &source.access, "access"),
        ("Vintage", &source.vintage, "vintage"),
        ("Variables", &source.variables, "variables"),
        ("Terms of use", &source.licence, "licence"),
        ("Citation", &source.citation, "citation"),
    ];
    if source.withheld.is_some() {
        items.push(("Withheld because", &source.withheld, "withheld"));
        items.push(("Kept until", &source.kept_until, "kept_until"));
    }
    for (label, value, key) in items {
        page.item(
            label,
            value,
            &format!("`{key}` under [[archive.data]] for {files}"),
        );
    }
}
