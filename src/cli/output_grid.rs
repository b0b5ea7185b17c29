//! The grid that `render` or `grid` writes, and where its nodes lie in the field.
//!
//! Most often the file's nodes are a lattice in the field's own coordinates. There are two exceptions. A slice of a
//! volume is a 2D file, whose nodes are lifted into 3D to be evaluated. And an even grid over a raster with unevenly
//! spaced axes is no lattice among that raster's samples, so its nodes are evaluated one by one.

use super::console::Console;
use super::flags::GridFlags;
use super::resampling::Resampling;
use crate::error::bad_options;
use crate::field::Slice;
use crate::formats::GridFormat;
use crate::{Description, Lattice, Method, Result};

pub(super) struct OutputGrid {
    /// The field as the file describes it: 2D for a slice, and with even axes if it is resampled.
    pub source: Description,
    /// The file's nodes, in the coordinates of `source`.
    pub lattice: Lattice,
    slice: Option<Slice>,
    resampling: Option<Resampling>,
}

impl OutputGrid {
    /// `whole` is the field's default lattice.
    pub fn new(
        grid: &GridFlags,
        slice: Option<Slice>,
        format: GridFormat,
        source: &Description,
        whole: &Lattice,
        console: &Console,
    ) -> Result<Self> {
        let Some(slice) = slice else {
            let mut source = source.clone();
            let resampling = Resampling::of(&mut source, grid, format, console)?;
            return Ok(Self { lattice: grid.lattice_of(&source, whole)?, source, slice, resampling });
        };
        if grid.options().method == Method::DiscretePlain {
            bad_options!("discrete-plain samples only the grid, so it needs the whole volume; use --method discrete");
        }
        let (mut source, mut plane) = (slice.describe(source), slice.flatten(whole)?);
        let resampling = Resampling::of(&mut source, grid, format, console)?;
        if source.shape.is_none() {
            plane = Lattice::covering(plane.first(), plane.last())?;
        } else if format.is_picture() {
            // Pixels are square, although voxels need not be.
            let finest = source.scale[0].min(source.scale[1]);
            let side =
                |axis: usize| ((plane.shape()[axis] - 1) as f64 * source.scale[axis] / finest).round() as usize + 1;
            plane = Lattice::new(&[side(0), side(1)], plane.first(), plane.last())?;
        }
        Ok(Self { lattice: grid.lattice_of(&source, &plane)?, source, slice: Some(slice), resampling })
    }

    /// The positions in the field of some of the file's nodes, if they must be sampled one by one.
    pub fn positions(&self, band: &Lattice) -> Option<Vec<f64>> {
        let positions = self.resampling.as_ref()?.positions(band);
        let Some(Slice { axis, at }) = self.slice else { return Some(positions) };
        let lifted = |&[a, b]: &[f64; 2]| [[at, a, b], [a, at, b], [a, b, at]][axis];
        Some(positions.as_chunks().0.iter().flat_map(lifted).collect())
    }

    /// Some of the file's nodes as a lattice in the field. That of a slice is one node thick.
    pub fn nodes(&self, band: &Lattice) -> Result<Lattice> {
        self.slice.map_or(Ok(band.clone()), |slice| slice.lift(band))
    }
}
