//! Grids as pictures: colours, cell outlines, and the sheet of a hierarchy's levels.
//!
//! ```text
//! Grid, Description ─colour each node→ Painting ─draw cells→ Painting ─to_bytes→ a picture's writer, or a screen
//! ```
//!
//! The description decides the colours. A picture keeps its own, classes get those of their legend, channels named r, g
//! and b are taken as colours, and of any other measurements the first goes through a colour map.
//!
//! | part | job |
//! | --- | --- |
//! | [`palette`] | the colour maps that a caller can choose |
//! | [`cells`] | Voronoi edges and sites, drawn over a painting |
//! | [`level`] | a level as RGBA for a screen: the public way in |
//! | `sheet` | all levels side by side, with their figures |
//!
//! # Invariants
//!
//! - A painting's rows run from the top down, with north up. That may be the reverse of its grid's order.
//! - Its colours are not multiplied by alpha, although a picture's values are. A node without a value is transparent.
//! - A pixel depends on its own node alone, and a colour map spans the channel's range and not the grid's. So a picture
//!   that is painted in bands has no seams.

mod cells;
mod level;
mod palette;
#[cfg(not(target_arch = "wasm32"))]
mod sheet;

pub use level::PaintOptions;
pub use palette::Palette;

#[cfg(not(target_arch = "wasm32"))]
pub(crate) use sheet::sheet;

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::Result;
use crate::error::bad_options;
use crate::field::{Description, Grid, Kind, Lattice, NumberType};

/// A picture of a grid, or of one band of it, from the top row down.
#[derive(Clone, Debug)]
pub(crate) struct Painting {
    pub width: usize,
    pub height: usize,
    /// RGBA, not premultiplied, from 0 to [`Painting::white`].
    pub pixels: Vec<[u16; 4]>,
    /// 16 bits rather than 8.
    pub is_deep: bool,
    is_grey: bool,
    has_alpha: bool,
    /// Whether the top row is the grid's last.
    is_flipped: bool,
}

static VIRIDIS: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| table_of(colorous::VIRIDIS));

/// The colour map of angles, which ends in the colour that it starts with.
static CYCLIC: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| table_of(colorous::SINEBOW));

/// 1,024 shades of a colour map, as RGB from 0 to 1.
fn table_of(map: colorous::Gradient) -> Vec<[f64; 3]> {
    (0..1024).map(|index| map.eval_rational(index, 1024).as_array().map(|it| f64::from(it) / 255.0)).collect()
}

impl Painting {
    /// A picture keeps its colours, and classes get theirs. Of measurements, channels named r, g and b are taken as
    /// colours, and otherwise the first is colour-mapped over its range. No value is transparent.
    pub fn of(grid: &Grid, source: &Description) -> Result<Self> {
        Self::with_depth(grid, source, source.kind == Kind::Picture16)
    }

    /// [`Painting::of`] in 16 bits or in 8.
    pub fn with_depth(grid: &Grid, source: &Description, is_deep: bool) -> Result<Self> {
        if grid.lattice().shape()[2..].iter().any(|&layers| layers > 1) || grid.channels() != source.channels.len() {
            bad_options!("a picture needs a 2D grid with the channels of its source");
        }
        if let Some(classes) = &source.classes {
            let colour = |values: &[f64]| classes.colour(values[0] as i64).map(|part| f64::from(part) / 255.0);
            let mut painting = Self::paint(grid, source, is_deep, colour);
            painting.has_alpha |= classes.has_alpha();
            return Ok(painting);
        }
        let Some(white) = source.kind.full_scale().or_else(|| white_of_colours(source)) else {
            let first = &source.channels[0];
            let colours = if first.is_angle { &*CYCLIC } else { &*VIRIDIS };
            return Ok(Self::paint(grid, source, is_deep, |values| {
                let [red, green, blue] = colours[((first.normalise(values[0]) * 1023.0 + 0.5) as usize).min(1023)];
                [red, green, blue, 1.0]
            }));
        };
        let unit = 1.0 / white;
        let mut painting = Self::paint(grid, source, is_deep, |values| match *values {
            [grey] => [grey * unit, grey * unit, grey * unit, 1.0],
            [red, green, blue] => [red * unit, green * unit, blue * unit, 1.0],
            [ref colours @ .., alpha] => {
                // Below half a step of alpha the pixel is transparent, and the division must not blow up.
                let straight = |channel: usize| colours[channel % colours.len()] / alpha.clamp(0.5, white);
                [straight(0), straight(1), straight(2), alpha * unit]
            }
            [] => [0.0; 4],
        });
        painting.has_alpha |= grid.channels().is_multiple_of(2);
        painting.is_grey = grid.channels() < 3;
        Ok(painting)
    }

    /// The first channel of a 2D grid in shades of grey, from the value of black to that of white.
    pub fn shaded(grid: &Grid, source: &Description, [black, white]: [f64; 2], is_deep: bool) -> Self {
        let shade = |values: &[f64]| {
            let grey = (values[0] - black) / (white - black);
            [grey, grey, grey, 1.0]
        };
        Self { is_grey: true, ..Self::paint(grid, source, is_deep, shade) }
    }

    /// Paints each node that has a value. `colour` turns its values into RGBA from 0 to 1.
    fn paint(grid: &Grid, source: &Description, is_deep: bool, colour: impl Fn(&[f64]) -> [f64; 4] + Sync) -> Self {
        let ([width, height], channels) = ([0, 1].map(|axis| grid.lattice().shape()[axis]), grid.channels());
        let (is_flipped, white) = (Self::is_flipped(grid.lattice(), source), if is_deep { 65535.0 } else { 255.0 });
        let mut pixels = vec![[0; 4]; width * height];
        let paint_row = |(row, pixels): (usize, &mut [[u16; 4]])| {
            let values = &grid.values()[if is_flipped { height - 1 - row } else { row } * width * channels..];
            let mut has_gap = false;
            for (pixel, values) in pixels.iter_mut().zip(values.chunks_exact(channels)) {
                has_gap |= values[0].is_nan();
                if !values[0].is_nan() {
                    *pixel = colour(values).map(|share| (share.clamp(0.0, 1.0) * white + 0.5) as u16);
                }
            }
            has_gap
        };
        let has_alpha = pixels.par_chunks_mut(width).enumerate().map(paint_row).reduce(|| false, |a, b| a | b);
        Self { width, height, pixels, is_deep, is_grey: false, has_alpha, is_flipped }
    }

    /// Gives the transparent pixels their colours from the same grid before alpha multiplied it.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command line asks for it"))]
    pub fn restore_hidden_colours(&mut self, straight: &Grid, source: &Description) {
        let (factor, colours) =
            (f64::from(self.white()) / source.kind.full_scale().unwrap_or(1.0), straight.channels() - 1);
        for (pixel, values) in
            self.pixels.iter_mut().zip(straight.values().chunks_exact(colours + 1)).filter(|(pixel, _)| pixel[3] == 0)
        {
            (0..3).for_each(|channel| pixel[channel] = (values[channel % colours] * factor + 0.5) as u16);
        }
    }

    /// Whether a picture starts with the lattice's last row. A raster keeps its order, and scattered data has north up.
    pub fn is_flipped(lattice: &Lattice, source: &Description) -> bool {
        source.is_bottom_up(1) && lattice.step(1) > 0.0
    }

    /// Whether the channels are shown as the colours that they are.
    pub fn is_coloured(source: &Description) -> bool {
        source.kind != Kind::Measurement || white_of_colours(source).is_some()
    }

    /// Whether [`Painting::of`] shows only the first of several channels.
    pub fn drops_channels(source: &Description) -> bool {
        source.channels.len() > 1 && !Self::is_coloured(source)
    }

    /// The pixels as grey, grey and alpha, RGB, or RGBA. `order` gives the bytes of 16 bits.
    pub fn to_bytes(&self, channels: usize, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        match channels {
            1 => self.bytes_of([0], order),
            2 => self.bytes_of([0, 3], order),
            3 => self.bytes_of([0, 1, 2], order),
            _ => self.bytes_of([0, 1, 2, 3], order),
        }
    }

    fn bytes_of<const N: usize>(&self, kept: [usize; N], order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        let numbers = self.pixels.iter().flat_map(|pixel| kept.map(|channel| pixel[channel]));
        if self.is_deep { numbers.flat_map(order).collect() } else { numbers.map(|number| number as u8).collect() }
    }

    pub fn white(&self) -> u16 {
        if self.is_deep { u16::MAX } else { 255 }
    }

    /// How many channels a file needs: grey, grey and alpha, RGB, or RGBA.
    pub fn channels(&self) -> usize {
        (if self.is_grey { 1 } else { 3 }) + usize::from(self.has_alpha)
    }
}

/// The value of white, if measured channels are colours: 1, 255 or 65,535. They are colours if they are named so, or
/// are three channels of bytes without names.
fn white_of_colours(source: &Description) -> Option<f64> {
    let names = source.channels.iter().map(|channel| channel.name.to_ascii_lowercase());
    let is_bytes = source.number_type == Some(NumberType::Uint8) && names.clone().eq(["value1", "value2", "value3"]);
    let is_rgb = names.clone().eq(["r", "g", "b"]) || names.eq(["red", "green", "blue"]);
    let largest = source.channels.iter().map(|channel| channel.max).fold(0.0, f64::max);
    if is_bytes { Some(255.0) } else { [1.0, 255.0, 65535.0].into_iter().find(|&white| is_rgb && largest <= white) }
}

/// Moves a pixel's colour by `cover`, from 0 to 1, towards a grey.
fn cover_with(pixel: &mut [u16; 4], grey: u16, cover: f64) {
    pixel[..3]
        .iter_mut()
        .for_each(|number| *number = (f64::from(*number) * (1.0 - cover) + f64::from(grey) * cover).round() as u16);
}
