//! Grids of other numbers than `f64`.
//!
//! The exact method renders one band of rows at a time into a buffer of doubles, which is then converted. Bands start
//! where the renderer's tiles do, so their values are those of the whole grid.

use rayon::prelude::*;

use super::PreparedLevel;
use crate::Result;
use crate::error::bad_options;
use crate::field::{Grid, Lattice, NumberType};
use crate::interpolate::Interpolator;
use crate::limits::sides;
use crate::reconstruct::{Method, RenderOptions, check_axes};

/// The rows or slices of a band are a multiple of this, and so of the side of a tile.
const TILE: usize = 32;

/// The values in a band, unless its rows are so long that it needs more to give each thread a row of tiles.
const BAND_VALUES: usize = 1 << 20;

/// The values that one task converts.
const TASK_VALUES: usize = 1 << 14;

/// A type that [`PreparedLevel::render_as`] gives: `u8`, `i8`, `u16`, `i16`, `u32`, `i32`, `f32` or `f64`.
pub trait GridNumber: Copy + Send + Sync + sealed::Nearest {}

mod sealed {
    pub trait Nearest {
        #[doc(hidden)]
        const TYPE: super::NumberType;

        /// The nearest number of the type, and for integers one of its ends beyond those.
        #[doc(hidden)]
        fn nearest(value: f64) -> Self;
    }
}

macro_rules! grid_numbers {
    ($($number:ty => $name:ident),+) => {$(
        impl GridNumber for $number {}

        impl sealed::Nearest for $number {
            const TYPE: NumberType = NumberType::$name;

            #[inline]
            fn nearest(value: f64) -> Self {
                Self::TYPE.round(value) as Self
            }
        }
    )+};
}

grid_numbers!(u8 => Uint8, i8 => Int8, u16 => Uint16, i16 => Int16, u32 => Uint32, i32 => Int32, f32 => Float32, f64 => Float64);

impl PreparedLevel {
    /// [`PreparedLevel::render`] as numbers of another type, in the order of [`Grid::values`]. The exact method holds
    /// only a band of the grid as `f64`.
    ///
    /// - Values keep their units, and are rounded to the nearest number, with ties to even. [`PreparedLevel::paint`]
    ///   gives colours for a screen instead.
    /// - The type must hold the range of each [`Channel`](crate::Channel). A value that overshoots it, as a fitted one
    ///   may, is clamped to the ends of the type.
    /// - A node without a value gets `no_value`, which other nodes may hold too. Without that it is NaN, or for
    ///   integers an error.
    pub fn render_as<T: GridNumber>(
        &self,
        lattice: &Lattice,
        options: &RenderOptions,
        no_value: Option<T>,
    ) -> Result<Vec<T>> {
        check_axes(lattice, self.scale().len())?;
        render_in_bands(lattice, &self.ranges, options, no_value, |band, options, values| {
            self.render_into(band, options, values)
        })
    }
}

impl Interpolator {
    /// [`Interpolator::render`] as numbers of another type, by the rules of [`PreparedLevel::render_as`]. The type must
    /// hold the values of all sites.
    pub fn render_as<T: GridNumber>(
        &self,
        lattice: &Lattice,
        options: &RenderOptions,
        no_value: Option<T>,
    ) -> Result<Vec<T>> {
        check_axes(lattice, self.sites().dimensions())?;
        let ranges: Vec<[f64; 2]> = self.sites().describe().channels.iter().map(|it| [it.min, it.max]).collect();
        render_in_bands(lattice, &ranges, options, no_value, |band, options, values| {
            self.render_into(band, options, values)
        })
    }
}

/// `ranges` has the smallest and the largest value of each channel.
fn render_in_bands<T: GridNumber>(
    lattice: &Lattice,
    ranges: &[[f64; 2]],
    options: &RenderOptions,
    no_value: Option<T>,
    render: impl Fn(&Lattice, &RenderOptions, &mut [f64]) -> Result<()>,
) -> Result<Vec<T>> {
    check_ranges(ranges, T::TYPE)?;
    let (axis, channels, mut numbers) = (lattice.dimensions() - 1, ranges.len(), Vec::new());
    if lattice.nodes().checked_mul(channels).is_none_or(|length| numbers.try_reserve_exact(length).is_err()) {
        bad_options!("a grid of {} nodes does not fit the memory; choose a smaller size", sides(lattice.shape()));
    }
    let (side, thickness) = (lattice.shape()[axis], band_thickness(lattice, channels, options.method));
    let (mut band, mut start) = (Grid::zeroed(&lattice.part(axis, 0..1), channels)?, 0);
    let gap = no_value.unwrap_or(T::nearest(f64::NAN));
    while start < side {
        // A last band of one row would not know the distance between rows, which antialiasing needs.
        let end = if side - start <= thickness + 1 { side } else { start + thickness };
        let (part, progress) = (
            lattice.part(axis, start..end),
            options.progress.part(start as f64 / side as f64, end as f64 / side as f64),
        );
        band.reshape(&part)?;
        render(&part, &RenderOptions { progress, ..options.clone() }, band.values_mut())?;
        if no_value.is_none() && !T::TYPE.is_float() && band.values().iter().any(|value| value.is_nan()) {
            bad_options!(
                "some nodes have no value, and {} has no NaN; give a number for them, or take floats",
                T::TYPE
            );
        }
        let converted = |&value: &f64| if value.is_nan() { gap } else { T::nearest(value) };
        numbers.par_extend(band.values().par_iter().with_min_len(TASK_VALUES).map(converted));
        start = end;
    }
    Ok(numbers)
}

fn check_ranges(ranges: &[[f64; 2]], number_type: NumberType) -> Result<()> {
    let [low, high] = number_type.bounds();
    let overflows = |&[min, max]: &[f64; 2]| number_type.round(min) < low || number_type.round(max) > high;
    if let Some(channel) = ranges.iter().position(overflows) {
        let [min, max] = ranges[channel];
        bad_options!("channel {channel} runs from {min} to {max}, which {number_type} cannot hold; take a wider type");
    }
    Ok(())
}

/// The rows or slices in one band.
fn band_thickness(lattice: &Lattice, channels: usize, method: Method) -> usize {
    let side = lattice.shape()[lattice.dimensions() - 1];
    // The discrete methods depend on where a grid ends.
    if method != Method::Exact {
        return side;
    }
    let least = if lattice.dimensions() == 2 { TILE * rayon::current_num_threads() } else { TILE };
    (BAND_VALUES / (lattice.nodes() / side * channels)).max(least).next_multiple_of(TILE)
}
