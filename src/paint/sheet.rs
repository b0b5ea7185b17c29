//! All levels of a hierarchy side by side. Each is painted at twice its size and then halved, which smooths its edges.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster};

use super::{Painting, cover_with};
use crate::Result;
use crate::field::{Lattice, Slice};
use crate::hierarchy::Hierarchy;
use crate::reconstruct::RenderOptions;

/// In pixels: the longer side of a level, the space between levels, and the height and the width of a caption.
const SIDE: usize = 384;
const GAP: usize = 16;
const CAPTION_HEIGHT: usize = 44;
const CAPTION_WIDTH: usize = 200;

/// A level shows its cells if each has this many pixels on average.
const LEAST_CELL_AREA: usize = 400;

/// The grey of the background.
const BACKGROUND: u16 = 24;

/// Each level with its figures. The coarse ones, whose cells are large enough to see, show them.
/// Of a volume it shows the middle slice.
pub(crate) fn sheet(hierarchy: &Hierarchy) -> Result<Painting> {
    let whole = hierarchy.lattice()?;
    let sides = [0, 1].map(|axis| (whole.last()[axis] - whole.first()[axis]) * hierarchy.description().scale[axis]);
    let [width, height] = sides.map(|side| ((side / sides[0].max(sides[1]) * SIDE as f64).round() as usize).max(2));
    let plane = Lattice::new(&[2 * width, 2 * height], &whole.first()[..2], &whole.last()[..2])?;
    let lattice = Slice::middle(&whole).map_or(Ok(plane.clone()), |slice| slice.lift(&plane))?;
    let levels = hierarchy.levels();
    let rows = levels.len().div_ceil(((levels.len() as f64 * 2.0).sqrt().ceil() as usize).max(4));
    let (columns, pitch) =
        (levels.len().div_ceil(rows), [width.max(CAPTION_WIDTH) + GAP, height + CAPTION_HEIGHT + GAP]);
    let mut sheet = Painting::blank(GAP + columns * pitch[0], GAP + rows * pitch[1]);
    for (index, level) in levels.iter().enumerate() {
        let (left, top) = (GAP + index % columns * pitch[0], GAP + index / columns * pitch[1]);
        // A large raster's finest levels look the same here as the one that suits this size.
        let prepared = hierarchy.prepare(index.min(hierarchy.level_for(&lattice)))?.with_antialiasing();
        let grid = prepared.render(&lattice, &RenderOptions::default())?;
        let mut doubled = Painting::of(&grid, hierarchy.description())?;
        if level.points * LEAST_CELL_AREA <= width * height {
            doubled.draw_cells_of(&prepared, &lattice);
        }
        sheet.paste_halved(&doubled, left, top);
        let quality = level.errors.caption(hierarchy.description());
        sheet.write(&format!("level {index}: {} sites", level.points), 235, left, top + height + 6);
        sheet.write(&format!("{} bytes, {quality}", level.bytes), 150, left, top + height + 24);
    }
    Ok(sheet)
}

impl Painting {
    fn blank(width: usize, height: usize) -> Self {
        let pixels = vec![[BACKGROUND, BACKGROUND, BACKGROUND, 255]; width * height];
        Self { width, height, pixels, is_deep: false, is_grey: false, has_alpha: false, is_flipped: false }
    }

    fn paste_halved(&mut self, other: &Self, left: usize, top: usize) {
        let white = f64::from(other.white());
        for (row, column) in (0..other.height / 2).flat_map(|row| (0..other.width / 2).map(move |column| (row, column)))
        {
            let four = [0, 1, other.width, other.width + 1]
                .map(|offset| other.pixels[2 * (row * other.width + column) + offset]);
            for (channel, number) in self.pixels[(top + row) * self.width + left + column][..3].iter_mut().enumerate() {
                let over_background = |pixel: &[u16; 4]| {
                    (f64::from(pixel[channel]) * 255.0 / white - f64::from(BACKGROUND)) * f64::from(pixel[3]) / white
                        + f64::from(BACKGROUND)
                };
                *number = (four.iter().map(over_background).sum::<f64>() / 4.0).round() as u16;
            }
        }
    }

    fn write(&mut self, text: &str, grey: u16, mut left: usize, top: usize) {
        for glyph in text.chars().filter_map(|letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size16)) {
            for (pixels, covers) in self.pixels.chunks_exact_mut(self.width).skip(top).zip(glyph.rows()) {
                pixels
                    .iter_mut()
                    .skip(left)
                    .zip(covers)
                    .for_each(|(pixel, &cover)| cover_with(pixel, grey, f64::from(cover) / 255.0));
            }
            left += glyph.width();
        }
    }
}
