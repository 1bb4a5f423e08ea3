//! Pixels as a PNG with a palette. A figure has a few colours and their blends, so this is several
//! times smaller than full colour and looks the same.

use std::cmp::Reverse;

use png::{
    BitDepth, ColorType, Compression, Encoder, EncodingError, FilterType, PixelDimensions, Unit,
};
use resvg::tiny_skia::Pixmap;

const PALETTE_SIZE: usize = 256;
/// Colours that agree in five bits of each channel count as one.
const SHADES: usize = 1 << 15;
const INCHES_PER_METRE: f32 = 39.37;

fn shade(pixel: &[u8]) -> usize {
    usize::from(pixel[0] >> 3) << 10 | usize::from(pixel[1] >> 3) << 5 | usize::from(pixel[2] >> 3)
}

/// The palette, and each pixel's place in it.
fn quantise(rgba: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (pixels, _) = rgba.as_chunks::<4>();
    let runs = || pixels.chunk_by(|a, b| u32::from_ne_bytes(*a) == u32::from_ne_bytes(*b));
    // A shade is stood for by its longest run's colour, which keeps flat areas exact.
    let mut shades = vec![(0, 0, [0_u8; 4]); SHADES];
    for run in runs() {
        let (count, longest, colour) = &mut shades[shade(&run[0])];
        *count += run.len();
        if run.len() > *longest {
            (*longest, *colour) = (run.len(), run[0]);
        }
    }
    shades.retain(|(count, ..)| *count > 0);
    shades.sort_by_key(|(count, ..)| Reverse(*count));
    let palette = &shades[..shades.len().min(PALETTE_SIZE)];
    let mut places = vec![0_u8; SHADES];
    for (_, _, colour) in &shades {
        let distance = |place: &usize| -> usize {
            let gaps = palette[*place]
                .2
                .iter()
                .zip(colour)
                .map(|(a, b)| a.abs_diff(*b));
            gaps.map(|gap| usize::from(gap).pow(2)).sum()
        };
        places[shade(colour)] = (0..palette.len()).min_by_key(distance).unwrap_or(0) as u8;
    }
    let mut indices = Vec::with_capacity(pixels.len());
    runs().for_each(|run| indices.resize(indices.len() + run.len(), places[shade(&run[0])]));
    (
        palette
            .iter()
            .flat_map(|&(_, _, [r, g, b, _])| [r, g, b])
            .collect(),
        indices,
    )
}

/// An opaque picture as a PNG that knows its printed size.
pub(super) fn encode(pixmap: &Pixmap, dots_per_inch: f32) -> Result<Vec<u8>, EncodingError> {
    let (palette, indices) = quantise(pixmap.data());
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(ColorType::Indexed);
    encoder.set_depth(BitDepth::Eight);
    encoder.set_palette(palette);
    encoder.set_filter(FilterType::NoFilter);
    encoder.set_compression(Compression::Default);
    let dots = (dots_per_inch * INCHES_PER_METRE).round() as u32;
    encoder.set_pixel_dims(Some(PixelDimensions {
        xppu: dots,
        yppu: dots,
        unit: Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&indices)?;
    writer.finish()?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flat_colours_stay_exact_and_blends_stay_near() {
        let flat = [[255, 255, 255, 255], [213, 94, 0, 255]].map(|colour| vec![colour; 500]);
        let blends = (0..=255).map(|level| [255 - level / 6, 255 - level / 2, 255 - level, 255]);
        let pixels: Vec<[u8; 4]> = flat.concat().into_iter().chain(blends).collect();
        let (palette, indices) = quantise(pixels.as_flattened());
        for (at, (pixel, index)) in pixels.iter().zip(indices).enumerate() {
            let shown = &palette[3 * usize::from(index)..][..3];
            let error = shown
                .iter()
                .zip(pixel)
                .map(|(a, b)| a.abs_diff(*b))
                .max()
                .unwrap();
            assert!(error <= if at < 1000 { 0 } else { 7 });
        }
    }
}
