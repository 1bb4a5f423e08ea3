//! Figures: a grid of panels, each with layers of lines, points, bands or bars.

mod axis;
mod export;
mod layout;
mod legend;
mod marks;
mod palette;
mod path;
mod raster;

use serde::{Deserialize, Serialize};

use crate::{Text, csv_file};

pub use export::{ExportError, Images};

/// What to draw. The title and the caption belong to the page or the manuscript around it.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// Row by row. A panel with no layers leaves its place empty.
    pub panels: Vec<Panel>,
    /// Panels in a row; by default, a count that suits their number.
    pub columns: Option<usize>,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// In inches; by default a journal's text width, or less for a single panel.
    pub width: Option<f64>,
    /// The height of one panel's plotting area, in inches.
    pub panel_height: Option<f64>,
}

/// One direction of every panel.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// What is measured, and in which unit.
    pub label: Text,
    /// The ends; by default those of the data.
    pub range: Option<[f64; 2]>,
    /// A logarithmic scale, on which values that are not positive are left out.
    pub log: bool,
    /// All panels have the same range.
    pub shared: bool,
    /// If there are any, the values 0, 1, … stand for these.
    pub categories: Vec<Text>,
}

/// One of the small multiples.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    /// Identifies the panel in the CSV file, if the title does not.
    pub name: Text,
    /// Stands above the panel.
    pub title: Text,
    /// Stands to its left: the unit, or the name of a row of panels.
    pub side: Text,
    /// Drawn in order, but all bands lie under all lines.
    pub layers: Vec<Layer>,
    /// Reference lines.
    pub rules: Vec<Rule>,
}

/// A series of points that are drawn alike.
#[derive(Clone, Debug, Default)]
pub struct Layer {
    /// Its entry in the legend; none if empty.
    pub label: Text,
    /// Picks a colour, with the dashes and the marker that go with it.
    pub style: usize,
    /// How the points are drawn.
    pub mark: Mark,
    /// How their lower and upper values are drawn.
    pub band: Band,
    /// A missing value breaks the line.
    pub points: Vec<Point>,
}

/// How the points of a layer are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mark {
    /// Joined by a line.
    #[default]
    Line,
    /// As markers, with their bands as error bars.
    Points,
    /// As markers joined by a line.
    LinePoints,
    /// As bars from zero, with their bands as error bars.
    Bars,
}

/// How the band around a line is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Band {
    /// As a shaded area.
    #[default]
    Shaded,
    /// As two thin lines, which can lie over another layer's shading.
    Outlined,
}

/// A value with its band. What is missing is NaN.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Point {
    /// The horizontal position.
    pub x: f64,
    /// The value.
    pub y: f64,
    /// The bottom of the band.
    pub lower: f64,
    /// The top of the band.
    pub upper: f64,
}

impl Point {
    /// A point without a band.
    pub fn new(x: f64, y: f64) -> Self {
        Self {
            x,
            y,
            lower: f64::NAN,
            upper: f64::NAN,
        }
    }

    fn has_value(&self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    fn has_band(&self) -> bool {
        self.x.is_finite() && self.lower.is_finite() && self.upper.is_finite()
    }
}

/// A reference line across a panel, which is widened to show it.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its direction.
    pub orientation: Orientation,
    /// Where it crosses its axis.
    pub at: f64,
    /// Its entry in the legend; none if empty.
    pub label: Text,
}

/// The direction of a reference line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    /// At a value of y.
    Horizontal,
    /// At a value of x.
    Vertical,
}

impl Layer {
    /// Whether anything of it would be seen.
    pub fn is_visible(&self) -> bool {
        self.points
            .iter()
            .any(|point| point.has_value() || point.has_band())
    }
}

impl Figure {
    /// The figure as SVG, with its text as text.
    pub fn svg(&self) -> String {
        layout::draw(self)
    }

    /// The figure in every format.
    pub fn images(&self) -> Result<Images, ExportError> {
        Images::of(self.svg(), self.csv())
    }

    /// The numbers that are drawn: `panel,series,x,y,lower,upper`.
    pub fn csv(&self) -> Vec<u8> {
        let header = ["panel", "series", "x", "y", "lower", "upper"];
        let mut records = vec![header.map(String::from).to_vec()];
        for panel in &self.panels {
            let name = if panel.name.is_empty() {
                &panel.title
            } else {
                &panel.name
            };
            for layer in &panel.layers {
                let names = [csv_file::text(name), csv_file::text(&layer.label)];
                records.extend(layer.points.iter().map(|point| {
                    let category = self.x.categories.get(point.x as usize);
                    let x = category.map_or_else(|| csv_file::number(point.x), csv_file::text);
                    let values = [point.y, point.lower, point.upper].map(csv_file::number);
                    names.iter().cloned().chain([x]).chain(values).collect()
                }));
            }
        }
        csv_file::write(records)
    }
}
