//! From values to colours: colour maps and hill shading.

use rayon::prelude::*;

use super::Picture;
use crate::paint::Painting;
use crate::viewer::state::Look;
use crate::{Description, Grid, Hierarchy, Result};

/// Without exaggeration, the range of the values is as high as this share of the data's longer side.
const RELIEF: f64 = 0.12;

/// The brightness that is left in full shadow, so that colours can still be told apart there.
const AMBIENT: f64 = 0.3;

/// How strongly a slope that faces the light is blended towards white.
const HIGHLIGHT: f64 = 0.6;

/// Paints a grid whose first row is the top one.
pub(super) fn paint(grid: &Grid, source: &Description, look: &Look) -> Result<Picture> {
    let size = [0, 1].map(|axis| grid.lattice().shape()[axis]);
    let Some(channel) = look.channel else {
        let painting = Painting::with_depth(grid, source, false)?;
        return Ok(Picture {
            size,
            pixels: painting.pixels.iter().map(|pixel| pixel.map(|number| number as u8)).collect(),
        });
    };
    let values = grid.values().par_chunks_exact(grid.channels()).map(|values| values[channel]);
    Ok(Picture { size, pixels: values.map(look.palette.over(look.range)).collect() })
}

/// Hillshading: takes the values as heights, and lights them from the top left. Flat ground keeps its colour.
pub(super) fn shade(picture: &mut Picture, grid: &Grid, hierarchy: &Hierarchy, look: &Look) -> Result<()> {
    let (own_lattice, source) = (hierarchy.lattice()?, hierarchy.description());
    let extent = (0..2)
        .map(|axis| (own_lattice.last()[axis] - own_lattice.first()[axis]) * source.scale[axis])
        .fold(0.0, f64::max);
    let ([width, rows], channel) = (picture.size, look.channel.unwrap_or(0));
    let pixel_length = (grid.lattice().step(0) * source.scale[0]).abs();
    let rise = look.exaggeration * RELIEF * extent / source.channels[channel].range() / pixel_length;
    let height = |column: usize, row: usize| {
        if column < width && row < rows {
            grid.values()[(row * width + column) * grid.channels() + channel]
        } else {
            f64::NAN
        }
    };
    picture.pixels.par_chunks_mut(width).enumerate().for_each(|(row, pixels)| {
        for (column, pixel) in pixels.iter_mut().enumerate().filter(|(_, pixel)| pixel[3] > 0) {
            let here = height(column, row);
            let slope = |before: f64, after: f64| {
                let slopes = [0.5 * (after - before), after - here, here - before];
                rise * slopes.into_iter().find(|slope| slope.is_finite()).unwrap_or(0.0)
            };
            let right = slope(height(column.wrapping_sub(1), row), height(column + 1, row));
            let down = slope(height(column, row.wrapping_sub(1)), height(column, row + 1));
            let light =
                (1.0 + (right + down) * std::f64::consts::FRAC_1_SQRT_2) / (1.0 + right * right + down * down).sqrt();
            for number in &mut pixel[..3] {
                let plain = f64::from(*number);
                let lit = if light < 1.0 {
                    plain * (AMBIENT + (1.0 - AMBIENT) * light.max(0.0))
                } else {
                    plain + (255.0 - plain) * HIGHLIGHT * (light - 1.0)
                };
                *number = (lit + 0.5) as u8;
            }
        }
    });
    Ok(())
}
