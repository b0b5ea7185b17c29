//! Whole grids at once.

mod exact;

use crate::Result;
use crate::choice::choice;
use crate::error::bad_options;
use crate::field::{Grid, Lattice};
use crate::interpolate::Interpolator;
use crate::progress::Progress;

choice! {
    /// How a grid is computed.
    #[derive(Default)]
    Method {
        /// The interpolant itself, within 1e-5 of the value range.
        #[default]
        Exact = "exact",
    }
}

/// How to render a grid.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Exact or discrete.
    pub method: Method,
    /// Hears how far the work has come.
    pub progress: Progress,
}

impl Interpolator {
    /// The values at all nodes of a lattice, computed on all cores.
    pub fn render(&self, lattice: &Lattice, options: &RenderOptions) -> Result<Grid> {
        let mut grid = Grid::zeroed(lattice, self.sites().channels())?;
        self.render_into(lattice, options, grid.values_mut())?;
        Ok(grid)
    }

    /// [`Interpolator::render`] into the caller's memory, in the order of [`Grid::values`].
    pub fn render_into(&self, lattice: &Lattice, options: &RenderOptions, values: &mut [f64]) -> Result<()> {
        let sites = self.sites();
        if lattice.dimensions() != sites.dimensions() {
            bad_options!("the grid has {} axes, but the sites have {}", lattice.dimensions(), sites.dimensions());
        }
        if lattice.nodes().checked_mul(sites.channels()) != Some(values.len()) {
            bad_options!(
                "{} values do not fit {} nodes with {} channels",
                values.len(),
                lattice.nodes(),
                sites.channels()
            );
        }
        match options.method {
            Method::Exact => exact::render(self, lattice, &options.progress, values),
        }
    }
}
