//! Draws the data of one panel.

use plotters::coord::cartesian::Cartesian2d;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::{
    Color, DrawingArea, EmptyElement, PathElement, Polygon, Rectangle, SVGBackend, WHITE,
};

use super::axis::{Extent, Scale};
use super::palette::{self, stroke};
use super::{Band, Layer, Mark, Orientation, Panel, Point, Rule, path};
use crate::canvas::{Area, Canvas, Rect, units};

type Plot<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The share of the space between two values of x that their bars take.
const BAR_SHARE: f64 = 0.86;

/// A rectangle of the canvas with the data coordinates that it spans.
pub(super) struct Frame {
    pub rect: Rect,
    pub x: Scale,
    pub y: Scale,
}

/// The ranges of x and y that show the whole panel.
pub(super) fn extents(panel: &Panel) -> (Extent, Extent) {
    let (mut x, mut y) = (Extent::EMPTY, Extent::EMPTY);
    let half_bar = spacing(panel) / 2.0;
    for layer in &panel.layers {
        for point in layer
            .points
            .iter()
            .filter(|p| p.has_value() || p.has_band())
        {
            x.include(point.x);
            [point.y, point.lower, point.upper]
                .into_iter()
                .for_each(|value| y.include(value));
            if layer.mark == Mark::Bars {
                // A lone bar would fill its panel.
                let room = half_bar * if layer.points.len() == 1 { 5.0 } else { 1.0 };
                x.widen(point.x - room);
                x.widen(point.x + room);
                y.widen(0.0);
            }
        }
    }
    for rule in &panel.rules {
        match rule.orientation {
            Orientation::Horizontal => y.widen(rule.at),
            Orientation::Vertical => x.widen(rule.at),
        }
    }
    (x, y)
}

/// The least distance between two bars.
fn spacing(panel: &Panel) -> f64 {
    let bars = panel.layers.iter().filter(|layer| layer.mark == Mark::Bars);
    let pairs = bars.flat_map(|layer| layer.points.windows(2));
    let gaps = pairs
        .map(|pair| (pair[1].x - pair[0].x).abs())
        .filter(|&gap| gap > 0.0);
    gaps.reduce(f64::min).unwrap_or(1.0)
}

impl Frame {
    /// Draws a panel. At `categorical` positions, the markers of several layers stand side by side.
    /// The reference lines take their dashes from their place in `rules`.
    pub fn draw(&self, canvas: &mut Canvas, panel: &Panel, categorical: bool, rules: &[&Rule]) {
        let marked = |mark| panel.layers.iter().filter(move |layer| layer.mark == mark);
        let lines = || {
            panel
                .layers
                .iter()
                .filter(|l| matches!(l.mark, Mark::Line | Mark::LinePoints))
        };
        lines().for_each(|layer| self.band(canvas, layer));

        let width = BAR_SHARE * spacing(panel) / marked(Mark::Bars).count().max(1) as f64;
        for (layer, shift) in side_by_side(marked(Mark::Bars).collect(), width) {
            self.bars(canvas, layer, shift, width);
            self.error_bars(canvas, layer, shift);
        }
        for rule in &panel.rules {
            self.rule(
                canvas,
                rule,
                rules.iter().position(|other| other.label == rule.label),
            );
        }
        lines().for_each(|layer| self.line(canvas, layer));
        marked(Mark::LinePoints).for_each(|layer| self.markers(canvas, layer, 0.0));

        let width = if categorical {
            0.6 / marked(Mark::Points).count() as f64
        } else {
            0.0
        };
        for (layer, shift) in side_by_side(marked(Mark::Points).collect(), width) {
            self.error_bars(canvas, layer, shift);
            self.markers(canvas, layer, shift);
        }
    }

    fn plot<'a>(&self, area: &Area<'a>) -> Plot<'a> {
        let Self { rect, x, y } = self;
        let pixels = (
            units(rect.left)..units(rect.right()),
            units(rect.bottom())..units(rect.top),
        );
        area.apply_coord_spec(Cartesian2d::new(x.low..x.high, y.low..y.high, pixels))
    }

    fn clamped(&self, x: f64, y: f64) -> (f64, f64) {
        (
            x.clamp(self.x.low, self.x.high),
            y.clamp(self.y.low, self.y.high),
        )
    }

    fn paths(&self, canvas: &mut Canvas, points: &[(f64, f64)], style: usize, width: f64) {
        let colour = palette::colour(style);
        let (lone, paths): (Vec<_>, Vec<_>) = path::visible(points, &self.x, &self.y)
            .into_iter()
            .partition(|path| path.len() == 1);
        // Dashes and a heavy stroke would blot out a line as dense as a sampler's trace.
        let dense = points.len() as f64 > 3.0 * self.rect.width;
        let (dashes, width) = if dense {
            (String::new(), 0.35)
        } else {
            (palette::dashes(style), width)
        };
        canvas.shapes(&dashes, |area| {
            let plot = self.plot(area);
            paths
                .into_iter()
                .try_for_each(|p| plot.draw(&PathElement::new(p, stroke(colour, width))))
        });
        self.dots(canvas, &lone.concat(), style);
    }

    fn line(&self, canvas: &mut Canvas, layer: &Layer) {
        let points: Vec<_> = layer
            .points
            .iter()
            .map(|point| (point.x, point.y))
            .collect();
        self.paths(
            canvas,
            &points,
            layer.style,
            if layer.style == 0 { 1.0 } else { 1.2 },
        );
    }

    fn band(&self, canvas: &mut Canvas, layer: &Layer) {
        let runs = || layer.points.split(|point| !point.has_band());
        if layer.band == Band::Outlined {
            for edge in [|p: &Point| (p.x, p.lower), |p: &Point| (p.x, p.upper)] {
                let points: Vec<_> = layer.points.iter().map(edge).collect();
                self.paths(canvas, &points, layer.style, 0.55);
            }
            return;
        }
        canvas.shapes("fill-opacity=\"0.17\"", |area| {
            let plot = self.plot(area);
            runs().filter(|run| run.len() > 1).try_for_each(|run| {
                let upper = run.iter().map(|point| self.clamped(point.x, point.upper));
                let lower = run
                    .iter()
                    .rev()
                    .map(|point| self.clamped(point.x, point.lower));
                let outline: Vec<_> = upper.chain(lower).collect();
                plot.draw(&Polygon::new(outline, palette::colour(layer.style)))
            })
        });
        let lone = runs()
            .filter(|run| run.len() == 1)
            .flatten()
            .copied()
            .collect();
        self.error_bars(
            canvas,
            &Layer {
                points: lone,
                style: layer.style,
                ..Layer::default()
            },
            0.0,
        );
    }

    fn bars(&self, canvas: &mut Canvas, layer: &Layer, shift: f64, width: f64) {
        let opacity = format!("fill-opacity=\"{}\"", palette::bar_opacity(layer.style));
        canvas.shapes(&opacity, |area| {
            let plot = self.plot(area);
            layer
                .points
                .iter()
                .filter(|point| point.has_value())
                .try_for_each(|point| {
                    let left = point.x + shift - width / 2.0;
                    let corners = [self.clamped(left, 0.0), self.clamped(left + width, point.y)];
                    plot.draw(&Rectangle::new(
                        corners,
                        palette::colour(layer.style).filled(),
                    ))
                })
        });
    }

    fn error_bars(&self, canvas: &mut Canvas, layer: &Layer, shift: f64) {
        let style = stroke(palette::colour(layer.style), 0.7);
        canvas.shapes("", |area| {
            let plot = self.plot(area);
            let shown = layer
                .points
                .iter()
                .filter(|p| p.has_band() && self.x.contains(p.x));
            shown.into_iter().try_for_each(|point| {
                let (x, lower) = self.clamped(point.x + shift, point.lower);
                let (_, upper) = self.clamped(x, point.upper);
                plot.draw(&PathElement::new(vec![(x, lower), (x, upper)], style))
            })
        });
    }

    fn markers(&self, canvas: &mut Canvas, layer: &Layer, shift: f64) {
        let points: Vec<_> = layer
            .points
            .iter()
            .map(|point| (point.x + shift, point.y))
            .collect();
        self.dots(canvas, &points, layer.style);
    }

    fn dots(&self, canvas: &mut Canvas, points: &[(f64, f64)], style: usize) {
        let colour = palette::colour(style);
        let radius = (self.rect.width / points.len() as f64 / 3.5).clamp(1.1, 1.9);
        let (corners, filled) = palette::marker(style, radius);
        let outline: Vec<_> = corners.iter().chain(&corners[..2]).copied().collect();
        canvas.shapes("", |area| {
            let plot = self.plot(area);
            let mut shown = points
                .iter()
                .filter(|(x, y)| self.x.contains(*x) && self.y.contains(*y));
            shown.try_for_each(|&at| {
                let body = Polygon::new(corners.clone(), if filled { colour } else { WHITE });
                let edge = PathElement::new(outline.clone(), stroke(colour, 0.6));
                plot.draw(&(EmptyElement::at(at) + body + edge))
            })
        });
    }

    /// `index` is the line's place among those with a label. A bare line at zero is solid and light.
    pub fn rule(&self, canvas: &mut Canvas, rule: &Rule, index: Option<usize>) {
        let (scale, ends) = match rule.orientation {
            Orientation::Horizontal => (&self.y, [(self.x.low, rule.at), (self.x.high, rule.at)]),
            Orientation::Vertical => (&self.x, [(rule.at, self.y.low), (rule.at, self.y.high)]),
        };
        let (dashes, style) = match index {
            None if rule.at == 0.0 => (String::new(), stroke(palette::ZERO, 0.5)),
            _ => (
                palette::dashes(2 + index.unwrap_or(0)),
                stroke(palette::AXIS, 0.7),
            ),
        };
        if scale.contains(rule.at) {
            canvas.shapes(&dashes, |area| {
                self.plot(area).draw(&PathElement::new(ends, style))
            });
        }
    }
}

/// Each layer with its shift along x, when each takes `width` and all are centred.
fn side_by_side(layers: Vec<&Layer>, width: f64) -> impl Iterator<Item = (&Layer, f64)> {
    let middle = (layers.len() as f64 - 1.0) / 2.0;
    layers
        .into_iter()
        .enumerate()
        .map(move |(i, layer)| (layer, (i as f64 - middle) * width))
}
