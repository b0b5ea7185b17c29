//! The memory that a Delaunay triangulation takes.
//!
//! In the plane it is proportional to the sites. In space it usually is, but the tetrahedra may number up to the square
//! of the sites, so they are counted again while they are made.

use super::{Limits, amount};
use crate::Result;
use crate::error::bad_input;

/// The bytes that an interpolator takes for each site in the plane, for each in space, and for each of its values.
const PLANAR_SITE: usize = 100;
const SPATIAL_SITE: usize = 300;
const SITE_VALUE: usize = 16;

/// The bytes of a tetrahedron while sites are inserted, and at the peak, when the tetrahedra are sorted.
const TETRAHEDRON: f64 = 32.0;
const TETRAHEDRON_PEAK: f64 = 72.0;

/// Evenly spread sites make about seven tetrahedra each. From this many on, their arrangement is to blame.
const UNUSUALLY_MANY: f64 = 20.0;

impl Limits {
    /// Checks what an interpolator takes if its sites fill space in the usual way.
    pub(crate) fn check_triangulation(&self, sites: usize, dimensions: usize, channels: usize) -> Result<()> {
        let bytes_each = if dimensions == 2 { PLANAR_SITE } else { SPATIAL_SITE } + SITE_VALUE * channels;
        let remedy = "take fewer, such as a coarser level of a hierarchy";
        self.check_memory(format_args!("a triangulation of {sites} sites"), sites as f64 * bytes_each as f64, remedy)
    }

    /// Checks a tetrahedralisation while it grows: how many tetrahedra there are depends on where the sites
    /// lie, from seven a site to the square of their number. `expected` is an estimate for all `sites`.
    pub(crate) fn check_tetrahedra(&self, made: usize, sites: usize, expected: f64) -> Result<()> {
        let Some(reason) = self.shortage(made as f64 * TETRAHEDRON_PEAK, made as f64 * TETRAHEDRON) else {
            return Ok(());
        };
        let remedy = match expected / sites as f64 {
            ..UNUSUALLY_MANY => "use fewer sites",
            _ => "this happens when sites lie along lines; thin them, or shorten those lines with --scale",
        };
        bad_input!(
            "{sites} sites make about {expected:.0} tetrahedra, which need about {} of memory, and {reason}; {remedy}",
            amount(expected * TETRAHEDRON_PEAK)
        )
    }
}
