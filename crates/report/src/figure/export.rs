//! From SVG to PNG and to vector PDF.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::fontdb::{Database, Source};
use resvg::usvg::{Options, Tree};
use serde::{Deserialize, Serialize};

use crate::font;

/// The unit of an SVG's size.
const CSS_DPI: f32 = 96.0;
const PNG_DPI: f32 = 200.0;
/// A figure of very many panels gets a coarser PNG, so that it still fits in memory.
const MAX_PNG_SIDE: f32 = 8000.0;

/// A figure as files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Images {
    /// For the web.
    pub svg: String,
    /// For slides and word processors, at 200 dots per inch.
    pub png: Vec<u8>,
    /// For LaTeX, with the font embedded.
    pub pdf: Vec<u8>,
    /// The numbers that are drawn.
    pub csv: Vec<u8>,
    /// The width and the height, in CSS pixels.
    pub size: (u32, u32),
}

impl Images {
    pub(crate) fn of(svg: String, csv: Vec<u8>) -> Result<Self, ExportError> {
        let options = Options {
            fontdb: Arc::clone(&FONTS),
            ..Options::default()
        };
        let tree = Tree::from_str(&svg, &options).map_err(failed("SVG"))?;
        let page = svg2pdf::PageOptions { dpi: CSS_DPI };
        let pdf = svg2pdf::to_pdf(&tree, svg2pdf::ConversionOptions::default(), page);
        let size = tree.size().to_int_size().dimensions();
        Ok(Self {
            svg,
            png: png(&tree)?,
            pdf: with_sorted_resources(&pdf.map_err(failed("PDF"))?),
            csv,
            size,
        })
    }

    /// Each file's extension and content.
    pub fn files(&self) -> [(&'static str, &[u8]); 4] {
        [
            ("svg", self.svg.as_bytes()),
            ("png", &self.png),
            ("pdf", &self.pdf),
            ("csv", &self.csv),
        ]
    }
}

/// svg2pdf lists a page's resources (`/gs0 7 0 R`) in the order of a hash map, which would give
/// other bytes on every run. Sorting those lines moves no object, so the file's offsets still hold.
fn with_sorted_resources(pdf: &[u8]) -> Vec<u8> {
    let is_resource = |line: &[u8]| {
        matches!(line.trim_ascii_start(), [b'/', b'a'..=b'z', ..]) && line.ends_with(b" 0 R\n")
    };
    let mut lines: Vec<&[u8]> = pdf.split_inclusive(|&byte| byte == b'\n').collect();
    for run in lines.chunk_by_mut(|a, b| is_resource(a) && is_resource(b)) {
        run.sort_unstable();
    }
    lines.concat()
}

/// A figure could not be converted.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw the figure as {format}: {reason}")]
pub struct ExportError {
    format: &'static str,
    reason: String,
}

fn failed<E: ToString>(format: &'static str) -> impl Fn(E) -> ExportError {
    move |error| ExportError {
        format,
        reason: error.to_string(),
    }
}

static FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(font::bytes())));
    let family = fonts.faces().next().map(|face| face.families[0].0.clone());
    fonts.set_sans_serif_family(family.expect("the embedded face is valid"));
    Arc::new(fonts)
});

fn png(tree: &Tree) -> Result<Vec<u8>, ExportError> {
    let size = tree.size();
    let scale = (PNG_DPI / CSS_DPI).min(MAX_PNG_SIDE / size.width().max(size.height()));
    let [width, height] = [size.width(), size.height()].map(|side| (side * scale) as u32);
    let mut pixmap = Pixmap::new(width, height)
        .ok_or("it has no area")
        .map_err(failed("PNG"))?;
    resvg::render(
        tree,
        Transform::from_scale(scale, scale),
        &mut pixmap.as_mut(),
    );
    super::raster::encode(&pixmap, scale * CSS_DPI).map_err(failed("PNG"))
}
