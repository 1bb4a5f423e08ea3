//! From a figure's settings and its rows to panels of lines.

mod layer;

use engine::{Error, Result, Table};
use report::Text;
use report::figure::{Axis, Figure, Mark, Orientation, Panel, Rule};

use super::figure::{FigureSettings, Reference};
use super::frame::{self, COLUMN};
use super::names::Names;
use super::selection::unknown_key;
use layer::Rows;

const MAX_PANELS: usize = 150;
const MAX_LINES: usize = 64;

/// The figure of `settings`, given the rows of each of its layers.
pub fn build(settings: &FigureSettings, tables: &[&Table], names: &Names) -> Result<Figure> {
    let (down, across, wrapped) = (
        settings.rows.list(),
        settings.columns.list(),
        settings.panels.list(),
    );
    let keys = [&down[..], &across[..], &wrapped[..]].concat();
    let layers = settings.layers().into_iter().zip(tables);
    let mut layers: Vec<Rows> = layers
        .map(|((selection, layer), table)| Rows::new(settings, &selection, layer, table, &keys))
        .collect::<Result<_>>()?;
    let known = frame::distinct(layers.iter().flat_map(|layer| layer.table.key_names()));
    let named = [
        ("rows", &down),
        ("columns", &across),
        ("panels", &wrapped),
        ("lines", &settings.lines.list()),
    ];
    for (setting, keys) in named {
        if let Some(key) = keys.iter().find(|key| !known.contains(key)) {
            return Err(unknown_key(key, &known).at_key(setting));
        }
    }
    layer::name_unlabelled(&mut layers, names);
    let categories = layer::categories(&layers);

    let [rows, columns] =
        [&down, &[&across[..], &wrapped[..]].concat()].map(|keys| places(&layers, keys));
    if rows.len() * columns.len() > MAX_PANELS {
        return Err(too_many(rows.len() * columns.len(), "panels", MAX_PANELS));
    }
    let is_grid = !down.is_empty() && !across.is_empty();
    let mut legend = Vec::new();
    let mut panels = Vec::new();
    for (row, row_labels) in rows.iter().enumerate() {
        for (column, column_labels) in columns.iter().enumerate() {
            let labels = [&row_labels[..], column_labels].concat();
            let name = names.phrases(&keys, &labels);
            let mut panel = Panel {
                title: name.clone(),
                name,
                ..Panel::default()
            };
            if is_grid {
                let shown = |first: bool, keys, labels| first.then(|| names.phrases(keys, labels));
                panel.title = shown(row == 0, &across, column_labels).unwrap_or_default();
                panel.side = shown(column == 0, &down, row_labels).unwrap_or_default();
            }
            for layer in &layers {
                panel
                    .layers
                    .extend(layer.lines(&keys, &labels, &categories, names));
            }
            panel.layers.retain(|layer| layer.is_visible());
            let labels = panel.layers.iter().map(|layer| layer.label.clone());
            legend = frame::distinct(legend.into_iter().chain(labels));
            if legend.len() > MAX_LINES {
                return Err(too_many(legend.len(), "or more lines", MAX_LINES));
            }
            for layer in &mut panel.layers {
                layer.style = legend.iter().position(|it| *it == layer.label).unwrap_or(0);
            }
            panel.rules = rules(settings, &panel);
            panels.push(panel);
        }
    }

    if !is_grid && panels.iter().any(|panel| !panel.layers.is_empty()) {
        panels.retain(|panel| !panel.layers.is_empty());
    }
    let (x, y) = axes(settings, &layers, &categories, &keys, names);
    let per_row = (!down.is_empty() || !across.is_empty()).then_some(columns.len());
    let columns = per_row.or(settings.panels_per_row);
    Ok(Figure {
        panels,
        columns,
        x,
        y,
        width: settings.width,
        panel_height: settings.panel_height,
    })
}

/// The labels of the panels along one direction, from the layers that have most of its keys.
fn places<'a>(layers: &'a [Rows], keys: &[String]) -> Vec<Vec<&'a str>> {
    let count = |layer: &Rows| {
        keys.iter()
            .filter_map(|key| layer.table.key_column(key))
            .count()
    };
    let most = layers.iter().map(count).max();
    let fullest = layers.iter().filter(|layer| Some(count(layer)) == most);
    frame::combinations(fullest.flat_map(|layer| layer.table.rows()), keys)
}

fn too_many(count: usize, what: &str, limit: usize) -> Error {
    Error::bad_input(format!(
        "the figure would have {count} {what}; the limit is {limit}"
    ))
    .remedy("keep fewer rows with `where`, or make several figures with `vary`")
}

fn rules(settings: &FigureSettings, panel: &Panel) -> Vec<Rule> {
    let rule = |orientation| {
        move |line: &Reference| Rule {
            orientation,
            at: line.at,
            label: Text::new(&line.label),
        }
    };
    let mut rules: Vec<Rule> = settings
        .horizontal
        .iter()
        .map(rule(Orientation::Horizontal))
        .collect();
    rules.extend(settings.vertical.iter().map(rule(Orientation::Vertical)));
    let points = panel.layers.iter().flat_map(|layer| &layer.points);
    let heights = points.flat_map(|point| [point.y, point.lower, point.upper]);
    let (low, high) = heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), height| {
        (low.min(height), high.max(height))
    });
    // Zero is shown unless it would squeeze the data into less than two thirds of the panel.
    let is_near = low.max(-high) <= 0.5 * (high - low);
    let has_bars = panel.layers.iter().any(|layer| layer.mark == Mark::Bars);
    if is_near && !settings.log_y && !(has_bars && low >= 0.0) {
        rules.push(rule(Orientation::Horizontal)(&Reference {
            at: 0.0,
            label: String::new(),
        }));
    }
    rules
}

fn axes(
    settings: &FigureSettings,
    layers: &[Rows],
    categories: &[&str],
    panel_keys: &[String],
    names: &Names,
) -> (Axis, Axis) {
    let first = &layers[0];
    let drawn = frame::distinct(
        layers
            .iter()
            .flat_map(|layer| frame::levels(&layer.table, COLUMN)),
    );
    let statistics = frame::distinct(
        layers
            .iter()
            .flat_map(|it| frame::levels(&it.table, "statistic")),
    );
    let y_label = match (&drawn[..], &statistics[..]) {
        _ if first.is_histogram() => Text::new("Share"),
        (["value"], [statistic]) if !panel_keys.iter().any(|key| key == "statistic") => {
            names.heading(statistic)
        }
        ([column], _) if *column != "value" && !panel_keys.iter().any(|key| key == COLUMN) => {
            names.heading(column)
        }
        _ => Text::default(),
    };
    let is_plain = first.x == "date" || !categories.is_empty();
    let x_label = if is_plain {
        Text::default()
    } else {
        names.heading(&first.x)
    };
    let x = Axis {
        label: settings.x_label.as_deref().map_or(x_label, Text::new),
        range: settings.x_range,
        log: settings.log_x && categories.is_empty(),
        shared: false,
        categories: categories
            .iter()
            .map(|label| names.label(&first.x, label))
            .collect(),
    };
    let y = Axis {
        label: settings.y_label.as_deref().map_or(y_label, Text::new),
        range: settings.y_range,
        log: settings.log_y,
        shared: settings.share_y,
        categories: Vec::new(),
    };
    (x, y)
}
