//! Whatever a user types stays text, and whatever the numbers are they can be drawn.

use proptest::prelude::*;
use report::figure::{Figure, Layer, Mark, Panel, Point};
use report::latex::Macros;
use report::page::{Block, Page, Site};
use report::table::{Cell, Table};
use report::{Content, Exhibit, Text};

/// Mostly the characters that mean something to one of the formats.
const AWKWARD: &str = r#"([\\{}$&#^_%~<>"'`=+@\[\] \n\x00a-c1αé中]|\\input|\\rho|<script>){0,24}"#;

fn table_of(text: &Text) -> Table {
    let mut table = Table {
        stubs: vec![text.clone()],
        columns: vec![vec![text.clone(), text.clone()]],
        rows: Vec::new(),
    };
    table.push(vec![text.clone()], vec![Cell::prose(text.clone())]);
    table
}

fn file(site: &Site, name: &str) -> String {
    let (_, bytes) = site
        .files()
        .unwrap()
        .into_iter()
        .find(|(file, _)| file == name)
        .unwrap();
    String::from_utf8(bytes).unwrap()
}

fn site_of(text: &Text) -> Site {
    let exhibit = Exhibit::new(
        "table".to_owned(),
        text.clone(),
        Content::Table(table_of(text)),
    );
    let blocks = vec![
        Block::Paragraph(text.clone()),
        Block::Code(text.to_string()),
        exhibit.into(),
    ];
    let page = Page {
        file: "index.html".to_owned(),
        title: text.clone(),
        menu: text.clone(),
        blocks,
    };
    Site {
        pages: vec![page],
        ..Site::default()
    }
}

/// The names of a page's tags, but for those that set mathematics and code.
fn tags(html: &str) -> Vec<&str> {
    let names = html.split('<').map(|tag| {
        tag.trim_start_matches('/')
            .split([' ', '>'])
            .next()
            .unwrap()
    });
    names
        .filter(|name| !["span", "i", "sub", "sup", "code", "a"].contains(name))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_adds_a_tag_a_command_or_a_formula(source in AWKWARD) {
        let (site, plain) = (site_of(&Text::new(&format!("{source}."))), site_of(&Text::new("a")));
        let (page, plain_page) = (file(&site, "index.html"), file(&plain, "index.html"));
        prop_assert_eq!(tags(&page), tags(&plain_page));

        let active = |site: &Site| {
            let tex = file(site, "table.tex").replace("\\\\", "");
            let count = |c: char| tex.matches(c).count() - tex.matches(&format!("\\{c}")).count();
            (['&', '%', '#', '$'].map(count), count('{') - count('}'), tex.contains("\\input"))
        };
        prop_assert_eq!(active(&site), active(&plain));

        let csv = file(&site, "table.csv");
        for record in csv::ReaderBuilder::new().has_headers(false).from_reader(csv.as_bytes()).records() {
            let is_inert = |field: &str| !field.starts_with(['=', '+', '@']) || field.parse::<f64>().is_ok();
            prop_assert!(record.unwrap().iter().all(is_inert));
        }
    }

    #[test]
    fn any_numbers_and_labels_can_be_drawn(
        source in AWKWARD,
        numbers in prop::collection::vec(prop::array::uniform4(prop::num::f64::ANY), 0..6),
        mark in prop::sample::select(&[Mark::Line, Mark::Points, Mark::Bars][..]),
        log: bool,
    ) {
        let points = numbers.iter().map(|&[x, y, lower, upper]| Point { x, y, lower, upper }).collect();
        let layers = vec![Layer { label: Text::new(&source), mark, points, ..Layer::default() }];
        let panels = vec![Panel { title: Text::new(&source), layers, ..Panel::default() }];
        let mut figure = Figure { panels, width: Some(2.0), ..Figure::default() };
        figure.y.log = log;
        let images = figure.images().unwrap();
        prop_assert!(!images.svg.contains("NaN") && !images.svg.contains("<script"));
        prop_assert!(images.size.0 < 300 && images.size.1 < 600);
    }
}

#[test]
fn a_macro_holds_its_number_under_a_safe_name() {
    let mut macros = Macros::default();
    macros.define("fit@lags=2", "stderr e%", "estimate", -0.25);
    let tex = file(
        &Site {
            macros,
            ..Site::default()
        },
        "numbers.tex",
    );
    assert!(
        tex.ends_with("\\irfmatchnumber{fit@lags=2:stderr-e-:estimate}{\\ensuremath{-}0.250}\n")
    );
}

#[test]
fn a_long_table_is_continued_and_loses_no_row() {
    let mut table = Table::new(&["Row"], &["Count"]);
    (0..100).for_each(|row| table.push(vec![format!("row{row}").into()], vec![Cell::count(row)]));
    let blocks = vec![Exhibit::new("long".to_owned(), "Long", Content::Table(table)).into()];
    let site = Site {
        pages: vec![Page {
            blocks,
            ..Page::default()
        }],
        ..Site::default()
    };
    let tex = file(&site, "long.tex");
    assert_eq!(
        (
            tex.matches("continued").count(),
            tex.matches("\nrow").count()
        ),
        (2, 100)
    );
}
