//! The legend: one for the whole figure, under its panels, so that it covers no data.

use super::axis::{Extent, Scale};
use super::marks::Frame;
use super::{Axis, Figure, Layer, Mark, Orientation, Panel, Point, Rule};
use crate::canvas::{Align, Canvas, Rect};
use crate::font::Lines;

const SIZE: f64 = 7.5;
const SAMPLE_WIDTH: f64 = 22.0;
const SAMPLE_GAP: f64 = 4.0;
const ENTRY_GAP: f64 = 12.0;

/// The reference lines that have a label, each once.
pub(super) fn labelled_rules(figure: &Figure) -> Vec<&Rule> {
    let mut rules: Vec<&Rule> = Vec::new();
    for rule in figure.panels.iter().flat_map(|panel| &panel.rules) {
        if !rule.label.is_empty() && rules.iter().all(|seen| seen.label != rule.label) {
            rules.push(rule);
        }
    }
    rules
}

/// A label, and a tiny panel that is drawn beside it just as the data are.
struct Entry {
    label: Lines,
    sample: Panel,
}

impl Entry {
    fn width(&self) -> f64 {
        SAMPLE_WIDTH + SAMPLE_GAP + self.label.width() + ENTRY_GAP
    }
}

fn entries(figure: &Figure, limit: f64) -> Vec<Entry> {
    let mut layers: Vec<&Layer> = figure
        .panels
        .iter()
        .flat_map(|panel| &panel.layers)
        .collect();
    layers.retain(|layer| !layer.label.is_empty() && layer.is_visible());
    layers.sort_by_key(|layer| layer.style);
    let mut entries = Vec::new();
    let label = |text| Lines::wrapped(text, SIZE, limit - SAMPLE_WIDTH - SAMPLE_GAP - ENTRY_GAP);
    while let Some(first) = layers.first().copied() {
        let (same, rest): (Vec<&Layer>, Vec<_>) =
            layers.iter().partition(|l| l.label == first.label);
        let mut sample = Panel::default();
        for layer in &same {
            let points = || {
                same.iter()
                    .filter(|l| l.mark == layer.mark)
                    .flat_map(|l| &l.points)
            };
            if sample.layers.iter().all(|drawn| drawn.mark != layer.mark) {
                let (valued, banded) = (
                    points().any(Point::has_value),
                    points().any(Point::has_band),
                );
                sample.layers.push(sample_of(layer, valued, banded));
            }
        }
        entries.push(Entry {
            label: label(&first.label),
            sample,
        });
        layers = rest;
    }
    for rule in labelled_rules(figure) {
        let level = Rule {
            orientation: Orientation::Horizontal,
            at: 0.5,
            ..rule.clone()
        };
        let sample = Panel {
            rules: vec![level],
            ..Panel::default()
        };
        entries.push(Entry {
            label: label(&rule.label),
            sample,
        });
    }
    entries
}

/// A layer like this one that fills the unit square.
fn sample_of(layer: &Layer, valued: bool, banded: bool) -> Layer {
    let places: &[f64] = match layer.mark {
        Mark::Line => &[0.0, 1.0],
        // The ends lie outside, so that only the middle marker shows.
        Mark::LinePoints => &[-1.0, 0.5, 2.0],
        Mark::Points | Mark::Bars => &[0.5],
    };
    let y = if layer.mark == Mark::Bars { 1.0 } else { 0.5 };
    let given = |present: bool, value: f64| if present { value } else { f64::NAN };
    let banded = banded && layer.mark != Mark::Bars;
    let (y, lower, upper) = (given(valued, y), given(banded, 0.0), given(banded, 1.0));
    let points = places
        .iter()
        .map(|&x| Point { x, y, lower, upper })
        .collect();
    Layer {
        points,
        style: layer.style,
        mark: layer.mark,
        band: layer.band,
        ..Layer::default()
    }
}

/// Draws the legend, centred in `width` from `top` down, and returns its height.
pub(super) fn draw(canvas: &mut Canvas, figure: &Figure, top: f64, width: f64) -> f64 {
    let entries = entries(figure, width);
    let column_widths = |count: usize| -> Vec<f64> {
        let column = |first| entries.iter().skip(first).step_by(count).map(Entry::width);
        (0..count)
            .map(|first| column(first).fold(0.0, f64::max))
            .collect()
    };
    let mut counts = (1..=entries.len()).map(|rows| entries.len().div_ceil(rows));
    let count = counts
        .find(|&count| column_widths(count).iter().sum::<f64>() <= width)
        .unwrap_or(1);
    let widths = column_widths(count);
    let unit = Axis {
        range: Some([0.0, 1.0]),
        ..Axis::default()
    };
    let unit = Scale::new(&unit, Extent::EMPTY, 0.0);
    let rules = labelled_rules(figure);

    let mut y = top;
    for row in entries.chunks(count) {
        y += 3.0;
        let mut left = (width - widths.iter().sum::<f64>() + ENTRY_GAP) / 2.0;
        for (entry, column_width) in row.iter().zip(&widths) {
            let rect = Rect {
                left,
                top: y + 1.0,
                width: SAMPLE_WIDTH,
                height: SIZE,
            };
            Frame {
                rect,
                x: unit,
                y: unit,
            }
            .draw(canvas, &entry.sample, false, &rules);
            canvas.text(&entry.label, (rect.right() + SAMPLE_GAP, y), Align::Left);
            left += column_width;
        }
        y += row
            .iter()
            .map(|entry| entry.label.height())
            .fold(0.0, f64::max);
    }
    y - top
}
