//! Grids as pictures: colours, cell outlines, and the sheet of a hierarchy's levels.

mod cells;
mod sheet;

pub(crate) use sheet::sheet;

use rayon::prelude::*;

use crate::Result;
use crate::error::bad_options;
use crate::field::{Description, Grid};

/// Pixels from the top row down.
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

impl Painting {
    /// A picture keeps its colours. Of measurements, channels named r, g and b are taken as colours,
    /// and otherwise the first is colour-mapped over its range. No value is transparent.
    pub fn of(grid: &Grid, source: &Description) -> Result<Self> {
        let (&[width, height], true) = (grid.lattice().shape(), grid.channels() == source.channels.len()) else {
            bad_options!("a picture needs a 2D grid with the channels of its source");
        };
        let is_flipped = source.shape.is_none() && grid.lattice().step(1) > 0.0;
        let white = source.kind.full_scale();
        let viridis: Vec<[f64; 3]> =
            (0..=1023).map(|index| colorous::VIRIDIS.eval_rational(index, 1024).as_array().map(f64::from)).collect();
        let colour_scale = colour_scale(source);
        let paint = |values: &[f64]| -> [u16; 4] {
            let colour = match (white, colour_scale, values) {
                _ if values[0].is_nan() => [0.0; 4],
                (Some(white), _, &[grey]) => [grey, grey, grey, white],
                (Some(white), _, &[red, green, blue]) => [red, green, blue, white],
                (Some(white), _, [colours @ .., alpha]) => {
                    let straight = |channel: usize| colours[channel % colours.len()] * white / alpha.clamp(0.5, white);
                    [straight(0), straight(1), straight(2), *alpha]
                }
                (_, Some(scale), &[red, green, blue]) => [red * scale, green * scale, blue * scale, 255.0],
                _ => {
                    let [red, green, blue] =
                        viridis[((source.channels[0].normalise(values[0]) * 1023.0 + 0.5) as usize).min(1023)];
                    [red, green, blue, 255.0]
                }
            };
            colour.map(|number| (number.min(white.unwrap_or(255.0)) + 0.5) as u16)
        };
        let mut pixels = vec![[0; 4]; width * height];
        pixels.par_chunks_mut(width).enumerate().for_each(|(row, pixels)| {
            let values = &grid.values()[if is_flipped { height - 1 - row } else { row } * width * grid.channels()..];
            pixels
                .iter_mut()
                .zip(values.chunks_exact(grid.channels()))
                .for_each(|(pixel, values)| *pixel = paint(values));
        });
        let has_alpha =
            (white.is_some() && grid.channels().is_multiple_of(2)) || pixels.iter().any(|pixel| pixel[3] == 0);
        let (is_deep, is_grey) = (white > Some(255.0), white.is_some() && grid.channels() < 3);
        Ok(Self { width, height, pixels, is_deep, is_grey, has_alpha, is_flipped })
    }

    /// Whether [`Painting::of`] shows only the first of several channels.
    pub fn drops_channels(source: &Description) -> bool {
        source.kind.full_scale().is_none() && source.channels.len() > 1 && colour_scale(source).is_none()
    }

    pub fn white(&self) -> u16 {
        if self.is_deep { u16::MAX } else { 255 }
    }

    /// How many channels a file needs: grey, grey and alpha, RGB, or RGBA.
    pub fn channels(&self) -> usize {
        (if self.is_grey { 1 } else { 3 }) + usize::from(self.has_alpha)
    }
}

/// If the channels are colours, what brings them to 0..255: from 0..1, 0..255 or 0..65,535.
fn colour_scale(source: &Description) -> Option<f64> {
    let initials = source.channels.iter().map(|channel| channel.name.to_ascii_lowercase());
    let is_rgb = initials.clone().eq(["r", "g", "b"]) || initials.eq(["red", "green", "blue"]);
    let largest = source.channels.iter().map(|channel| channel.max).fold(0.0, f64::max);
    [1.0, 255.0, 65535.0].into_iter().find(|&white| is_rgb && largest <= white).map(|white| 255.0 / white)
}

/// Moves a pixel's colour by `cover`, from 0 to 1, towards a grey.
fn cover_with(pixel: &mut [u16; 4], grey: u16, cover: f64) {
    pixel[..3]
        .iter_mut()
        .for_each(|number| *number = (f64::from(*number) * (1.0 - cover) + f64::from(grey) * cover).round() as u16);
}
