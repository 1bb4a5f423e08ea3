//! An SVG drawing, measured in points from its top left corner.
//!
//! plotters draws the shapes. Its SVG backend has whole-number coordinates and knows neither
//! dash patterns nor subscripts. So it draws on a finer grid, inside groups that carry the
//! dashes, and the text is written here.

use plotters::coord::Shift;
use plotters::prelude::{DrawingArea, IntoDrawingArea, SVGBackend};

use crate::font::{self, LEADING, Lines, SCRIPT_SIZE};
use crate::text::{Glyph, Level, characters, escape};

const UNITS_PER_POINT: f64 = 20.0;

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// A length in points, on the grid that plotters draws on.
pub(crate) fn units(points: f64) -> i32 {
    (points * UNITS_PER_POINT).round() as i32
}

pub(crate) fn position(x: f64, y: f64) -> (i32, i32) {
    (units(x), units(y))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn centre(&self) -> (f64, f64) {
        (self.left + self.width / 2.0, self.top + self.height / 2.0)
    }
}

/// How a block of text lies against its position, which is on its top edge.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and turned to be read upwards.
    UpwardsCentre,
    /// Ending at the position, and turned to be read upwards.
    UpwardsEnd,
}

#[derive(Default)]
pub(crate) struct Canvas {
    body: String,
}

impl Canvas {
    /// Draws shapes in a group with the given SVG attributes.
    pub fn shapes<E: std::fmt::Debug>(
        &mut self,
        attributes: &str,
        draw: impl FnOnce(&Area<'_>) -> Result<(), E>,
    ) {
        const UNBOUNDED: (u32, u32) = (1 << 30, 1 << 30);
        let mut document = String::new();
        draw(&SVGBackend::with_string(&mut document, UNBOUNDED).into_drawing_area())
            .expect("drawing to a string cannot fail");
        let inside = document
            .split_once('\n')
            .and_then(|(_, rest)| rest.rsplit_once("</svg>"));
        if let Some((shapes, _)) = inside.filter(|(shapes, _)| !shapes.is_empty()) {
            let shapes = shapes.replace(" opacity=\"1\"", "");
            self.body += &format!("<g {attributes}>\n{shapes}</g>\n");
        }
    }

    /// Adds SVG that is known to be well formed.
    pub fn element(&mut self, svg: &str) {
        self.body.push_str(svg);
        self.body.push('\n');
    }

    pub fn text(&mut self, text: &Lines, (x, y): (f64, f64), align: Align) {
        let anchor = match align {
            Align::Left => "start",
            Align::Centre | Align::UpwardsCentre => "middle",
            Align::Right | Align::UpwardsEnd => "end",
        };
        let (left, top) = position(x, y);
        let turn = match align {
            Align::UpwardsCentre | Align::UpwardsEnd => {
                format!(" transform=\"rotate(-90 {left} {top})\"")
            }
            _ => String::new(),
        };
        for (index, line) in text.lines.iter().enumerate() {
            let baseline = top + units(text.size * (index as f64 * LEADING + 0.97));
            self.body += &format!(
                "<text x=\"{left}\" y=\"{baseline}\" font-size=\"{}\" text-anchor=\"{anchor}\"{turn}>{}</text>\n",
                units(text.size),
                spans(line, text.size),
            );
        }
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        let (right, bottom) = position(width, height);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {right} {bottom}\" font-family=\"{}\" fill=\"#1a1a1a\" stroke-linejoin=\"round\">\n\
             <rect width=\"{right}\" height=\"{bottom}\" fill=\"#fff\"/>\n{}</svg>\n",
            font::FAMILIES,
            self.body,
        )
    }
}

fn spans(line: &[Glyph], size: f64) -> String {
    let mut svg = String::new();
    let mut shift = 0;
    for run in line.chunk_by(|a, b| a.level == b.level) {
        let (wanted, scale) = match run[0].level {
            Level::Base => (0, 1.0),
            Level::Subscript => (units(0.22 * size), SCRIPT_SIZE),
            Level::Superscript => (units(-0.36 * size), SCRIPT_SIZE),
        };
        let text = escape::markup(&characters(run));
        if wanted == shift {
            svg += &text;
        } else {
            let (dy, size) = (wanted - shift, units(size * scale));
            svg += &format!("<tspan dy=\"{dy}\" font-size=\"{size}\">{text}</tspan>");
        }
        shift = wanted;
    }
    svg
}
