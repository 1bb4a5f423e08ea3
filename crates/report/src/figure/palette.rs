//! Okabe and Ito's colours, which colour-blind readers tell apart. Each comes with its own
//! dashes and marker, which survive greyscale.

use plotters::style::{Color, RGBColor, ShapeStyle};

use crate::canvas::units;

const COLOURS: [RGBColor; 8] = [
    RGBColor(0x1a, 0x1a, 0x1a),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x80, 0x80, 0x80),
];

const DASHES: [&[f64]; 8] = [
    &[],
    &[4.0, 1.8],
    &[1.2, 1.3],
    &[5.0, 1.4, 1.2, 1.4],
    &[8.0, 2.2],
    &[4.0, 1.2, 1.0, 1.2, 1.0, 1.2],
    &[2.4, 2.4],
    &[7.0, 1.4, 2.8, 1.4],
];

pub(super) const AXIS: RGBColor = RGBColor(0x55, 0x55, 0x55);
pub(super) const ZERO: RGBColor = RGBColor(0x99, 0x99, 0x99);

pub(super) fn colour(style: usize) -> RGBColor {
    COLOURS[style % COLOURS.len()]
}

pub(super) fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width(units(width) as u32)
}

/// When the colours come round again, they meet other dashes and markers.
fn pattern(style: usize) -> usize {
    (style + style / COLOURS.len()) % DASHES.len()
}

/// The SVG attribute for the dashes of a style.
pub(super) fn dashes(style: usize) -> String {
    let lengths: Vec<_> = DASHES[pattern(style)]
        .iter()
        .map(|&l| units(l).to_string())
        .collect();
    match lengths.is_empty() {
        true => String::new(),
        false => format!("stroke-dasharray=\"{}\"", lengths.join(" ")),
    }
}

/// The corners of a style's marker around the origin, and whether it is filled.
pub(super) fn marker(style: usize, radius: f64) -> (Vec<(i32, i32)>, bool) {
    let pattern = pattern(style);
    // A circle, a square, a triangle and a diamond, of about equal area.
    let (corners, turn, scale) =
        [(12, 0.0, 1.0), (4, 0.5, 1.2), (3, 0.0, 1.4), (4, 0.0, 1.3)][pattern % 4];
    let corner = |index: i32| {
        let angle = std::f64::consts::TAU * (f64::from(index) + turn) / f64::from(corners);
        (
            units(radius * scale * angle.sin()),
            units(-radius * scale * angle.cos()),
        )
    };
    (
        (0..corners).map(corner).collect(),
        matches!(pattern, 0 | 2 | 5 | 7),
    )
}

/// Neighbouring bars differ in lightness as well as in hue.
pub(super) fn bar_opacity(style: usize) -> f64 {
    [0.35, 0.9, 0.55][style % 3]
}
