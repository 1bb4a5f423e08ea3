//! Places the panels and their labels. Margins come from measuring the text, so no label is
//! clipped or overlaps another; the figure grows as tall as that takes.

use plotters::prelude::PathElement;

use super::axis::{Extent, Scale, TICK_SIZE, Tick};
use super::marks::{self, Frame};
use super::{Axis, Figure, Layer, Mark, Orientation, Panel, Point, Rule, legend, palette};
use crate::canvas::{Align, Canvas, Rect, position};
use crate::font::{LEADING, Lines};

const POINTS_PER_INCH: f64 = 72.0;
const TEXT_WIDTH_INCHES: f64 = 6.5;
const LABEL_SIZE: f64 = 8.0;
const MARGIN: f64 = 3.0;
const TICK_LENGTH: f64 = 2.5;
/// From an axis to its tick labels.
const TICK_ROOM: f64 = TICK_LENGTH + 1.5;
/// To the right of each panel, where half of its last tick label may stand.
const GUTTER: f64 = 11.0;
const ROW_GAP: f64 = 7.0;
const MIN_PANEL_WIDTH: f64 = 36.0;

/// A panel with its scales and the labels on its left.
struct Cell {
    panel: Panel,
    x: Scale,
    y: Scale,
    y_ticks: Vec<Tick>,
    side: Lines,
}

impl Cell {
    fn tick_width(&self) -> f64 {
        TICK_ROOM + largest(self.y_ticks.iter().map(|tick| tick.label.width()))
    }
}

/// The grid, row by row, with its horizontal measures.
struct Grid<'a> {
    figure: &'a Figure,
    cells: Vec<Option<Cell>>,
    columns: usize,
    panel_width: f64,
    panel_height: f64,
    /// For each column, the left edge of its side labels and of its plotting areas.
    edges: Vec<(f64, f64)>,
}

pub(super) fn draw(figure: &Figure) -> String {
    let count = figure.panels.len().max(1);
    let columns = figure
        .columns
        .unwrap_or(default_columns(count))
        .clamp(1, count);
    let rows = count.div_ceil(columns);
    let inches = figure
        .width
        .unwrap_or(if columns == 1 { 4.8 } else { TEXT_WIDTH_INCHES });
    let width = inches * POINTS_PER_INCH;
    let natural_height = (0.58 * width / columns as f64 + if rows == 1 { 16.0 } else { 0.0 })
        .clamp(62.0, 170.0)
        .min(500.0 / rows as f64);
    let panel_height = figure
        .panel_height
        .map_or(natural_height.max(46.0), |h| h * POINTS_PER_INCH);

    let y_label = Lines::wrapped(&figure.y.label, LABEL_SIZE, panel_height * rows as f64);
    let left = MARGIN
        + if y_label.lines.is_empty() {
            0.0
        } else {
            y_label.height() + 2.0
        };
    let grid = Grid::new(figure, columns, left, width, panel_height);
    let (plot_left, plot_right) = (
        grid.edges[0].1,
        grid.edges[columns - 1].1 + grid.panel_width,
    );
    let width = width.max(plot_right + GUTTER - 0.01);

    let mut canvas = Canvas::default();
    let (mut bottom, mut plots) = (MARGIN - ROW_GAP, Vec::new());
    for row in 0..rows {
        let top;
        (top, bottom) = grid.draw_row(&mut canvas, row, bottom + ROW_GAP);
        plots.push(top);
    }
    let middle = (plots[0] + plots[rows - 1] + panel_height) / 2.0;
    canvas.text(&y_label, (MARGIN, middle), Align::UpwardsCentre);
    let x_label = Lines::wrapped(&figure.x.label, LABEL_SIZE, plot_right - plot_left);
    canvas.text(
        &x_label,
        ((plot_left + plot_right) / 2.0, bottom + 1.0),
        Align::Centre,
    );
    bottom += x_label.height() + 2.0;
    bottom += legend::draw(&mut canvas, figure, bottom, width);
    canvas.finish(width, bottom + MARGIN)
}

fn default_columns(panels: usize) -> usize {
    match panels {
        1..=3 => panels,
        4 => 2,
        5..=9 => 3,
        10..=20 => 4,
        _ => 5,
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// The panel with its values as places on the axes.
fn placed(panel: &Panel, x: &Axis, y: &Axis) -> Panel {
    let mut panel = panel.clone();
    for point in panel.layers.iter_mut().flat_map(|layer| &mut layer.points) {
        let [value, lower, upper] = [point.y, point.lower, point.upper].map(|v| y.place(v));
        *point = Point {
            x: x.place(point.x),
            y: value,
            lower,
            upper,
        };
    }
    for Rule {
        orientation, at, ..
    } in &mut panel.rules
    {
        *at = if *orientation == Orientation::Horizontal {
            y.place(*at)
        } else {
            x.place(*at)
        };
    }
    panel
}

fn cells(figure: &Figure, panel_height: f64) -> Vec<Option<Cell>> {
    let panels: Vec<_> = figure
        .panels
        .iter()
        .map(|p| placed(p, &figure.x, &figure.y))
        .collect();
    let extents: Vec<_> = panels.iter().map(marks::extents).collect();
    let (all_x, all_y) = extents
        .iter()
        .fold((Extent::EMPTY, Extent::EMPTY), |all, own| {
            (all.0.union(own.0), all.1.union(own.1))
        });
    let only_lines = panels.iter().all(|panel| {
        let is_line = |layer: &Layer| layer.mark == Mark::Line;
        let is_level = |rule: &Rule| rule.orientation == Orientation::Horizontal;
        panel.layers.iter().all(is_line) && panel.rules.iter().all(is_level)
    });
    let x_padding = if only_lines { 0.0 } else { 0.04 };
    let cell = |(panel, (own_x, own_y)): (Panel, (Extent, Extent))| {
        let x = Scale::new(
            &figure.x,
            if figure.x.shared { all_x } else { own_x },
            x_padding,
        );
        let mut y = Scale::new(&figure.y, if figure.y.shared { all_y } else { own_y }, 0.06);
        let has_bars = panel.layers.iter().any(|layer| layer.mark == Mark::Bars);
        if has_bars && figure.y.range.is_none() && (0.0..0.0536).contains(&y.share(0.0)) {
            y.low = 0.0;
        }
        let y_ticks = y.ticks(&figure.y, panel_height, |_| (panel_height / 7.0).max(10.5));
        let side = Lines::wrapped(&panel.side, LABEL_SIZE, panel_height + ROW_GAP - 2.0);
        let is_used = !(panel.layers.is_empty() && panel.title.is_empty() && panel.side.is_empty());
        is_used.then_some(Cell {
            panel,
            x,
            y,
            y_ticks,
            side,
        })
    };
    panels.into_iter().zip(extents).map(cell).collect()
}

impl<'a> Grid<'a> {
    fn new(figure: &'a Figure, columns: usize, left: f64, width: f64, panel_height: f64) -> Self {
        let cells = cells(figure, panel_height);
        let margins: Vec<f64> = (0..columns)
            .map(|column| {
                let cells = || cells.iter().skip(column).step_by(columns).flatten();
                let side = largest(cells().map(|cell| cell.side.height()));
                side + side.min(2.0) + largest(cells().map(Cell::tick_width))
            })
            .collect();
        let free = width - left - margins.iter().sum::<f64>();
        let panel_width = (free / columns as f64 - GUTTER).max(MIN_PANEL_WIDTH);
        let mut start = left;
        let edge = |margin: &f64| {
            let edges = (start, start + margin);
            start += margin + panel_width + GUTTER;
            edges
        };
        let edges = margins.iter().map(edge).collect();
        Self {
            figure,
            cells,
            columns,
            panel_width,
            panel_height,
            edges,
        }
    }

    fn cell(&self, row: usize, column: usize) -> Option<&Cell> {
        self.cells.get(row * self.columns + column)?.as_ref()
    }

    /// Draws a row from `top` down. Returns the top of its plotting areas, and its bottom.
    fn draw_row(&self, canvas: &mut Canvas, row: usize, top: f64) -> (f64, f64) {
        let cells =
            || (0..self.columns).filter_map(|column| Some((column, self.cell(row, column)?)));
        let title =
            |cell: &Cell| Lines::wrapped(&cell.panel.title, LABEL_SIZE, self.panel_width + GUTTER);
        let plot_top = top + 3.0 + largest(cells().map(|(_, cell)| title(cell).height()));
        let rules = legend::labelled_rules(self.figure);
        let mut labels_height = TICK_LENGTH;
        for (column, cell) in cells() {
            let (side_left, left) = self.edges[column];
            let rect = Rect {
                left,
                top: plot_top,
                width: self.panel_width,
                height: self.panel_height,
            };
            let (title, (centre, middle)) = (title(cell), rect.centre());
            canvas.text(
                &title,
                (centre, plot_top - 3.0 - title.height()),
                Align::Centre,
            );
            canvas.text(&cell.side, (side_left, middle), Align::UpwardsCentre);
            if cell.panel.layers.is_empty() {
                continue;
            }
            let frame = Frame {
                rect,
                x: cell.x,
                y: cell.y,
            };
            frame.draw(
                canvas,
                &cell.panel,
                !self.figure.x.categories.is_empty(),
                &rules,
            );
            // The panel below speaks for both, if it has the same axis and nothing lies between.
            let below = self
                .cell(row + 1, column)
                .filter(|below| !below.panel.layers.is_empty());
            let labelled = !below.is_some_and(|b| b.x == cell.x && b.panel.title.is_empty());
            labels_height = labels_height.max(self.draw_axes(canvas, &frame, cell, labelled));
        }
        (plot_top, plot_top + self.panel_height + labels_height)
    }

    /// Returns the height of what stands under the panel.
    fn draw_axes(&self, canvas: &mut Canvas, frame: &Frame, cell: &Cell, labelled: bool) -> f64 {
        let rect = frame.rect;
        let corners = [
            (rect.left, rect.top),
            (rect.left, rect.bottom()),
            (rect.right(), rect.bottom()),
        ];
        let mut lines = vec![corners.to_vec()];
        for tick in &cell.y_ticks {
            let y = rect.bottom() - rect.height * frame.y.share(tick.at);
            lines.push(vec![(rect.left - TICK_LENGTH, y), (rect.left, y)]);
            let top = y - TICK_SIZE * LEADING / 2.0;
            canvas.text(&tick.label, (rect.left - TICK_ROOM, top), Align::Right);
        }
        let (ticks, turned) = self.x_ticks(cell);
        let mut height = 0.0_f64;
        for tick in &ticks {
            let x = rect.left + rect.width * frame.x.share(tick.at);
            lines.push(vec![(x, rect.bottom()), (x, rect.bottom() + TICK_LENGTH)]);
            let top = rect.bottom() + TICK_ROOM;
            if labelled && turned {
                canvas.text(
                    &tick.label,
                    (x - tick.label.height() / 2.0, top),
                    Align::UpwardsEnd,
                );
                height = height.max(TICK_ROOM + tick.label.width() + 2.0);
            } else if labelled {
                let x = x.min(rect.right() + GUTTER - 1.0 - tick.label.width() / 2.0);
                canvas.text(&tick.label, (x, top - 1.0), Align::Centre);
                height = height.max(TICK_ROOM + tick.label.height());
            }
        }
        canvas.shapes("", |area| {
            lines.iter().try_for_each(|line| {
                let points: Vec<_> = line.iter().map(|&(x, y)| position(x, y)).collect();
                area.draw(&PathElement::new(
                    points,
                    palette::stroke(palette::AXIS, 0.5),
                ))
            })
        });
        height
    }

    /// The ticks under a panel, and whether their labels must be turned to fit.
    fn x_ticks(&self, cell: &Cell) -> (Vec<Tick>, bool) {
        let axis = &self.figure.x;
        if axis.categories.is_empty() {
            let room = |label: &Lines| (label.width() + 7.0).max(self.panel_width / 10.0);
            return (cell.x.ticks(axis, self.panel_width, room), false);
        }
        let slot = self.panel_width / axis.categories.len() as f64;
        let turned = axis.categories.iter().any(|name| {
            let words = name.to_string();
            let words = words.split_inclusive([' ', '_']).map(crate::Text::literal);
            let widest = largest(words.map(|word| Lines::single(&word, TICK_SIZE).width()));
            widest > slot - 3.0 || Lines::wrapped(name, TICK_SIZE, slot - 3.0).lines.len() > 3
        });
        let limit = if turned { f64::INFINITY } else { slot - 3.0 };
        let step = (TICK_SIZE * LEADING / slot).ceil() as usize;
        let names = axis.categories.iter().enumerate().step_by(step.max(1));
        let tick = |(at, name)| Tick {
            at: at as f64,
            label: Lines::wrapped(name, TICK_SIZE, limit),
        };
        (names.map(tick).collect(), turned)
    }
}
