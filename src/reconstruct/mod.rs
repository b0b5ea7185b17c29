//! Whole grids at once.
//!
//! ```text
//! Interpolator ─render→ exact, or discrete, on the CPU or a GPU ─fill gaps exactly→ ─blank→ values
//! LatticeField ─render→ closed form, or an Interpolator of a window of nodes ─────────────→ values
//! ```
//!
//! | part | job |
//! | --- | --- |
//! | [`exact`], [`volume`] | the interpolant itself, in the plane and in space: the grid is cut into packets, which the mesh weighs |
//! | [`discrete`] | Sibson's interpolant approximated by overlapping discs |
//! | `gpu` | the device, and the hosts of the shaders for the discrete method and for exact Sibson in the plane |
//! | [`max_distance`] | blanks the nodes that are too far from every site |
//! | [`lattice`] | levels whose sites form a lattice, which need no mesh of all their sites |
//!
//! [`Interpolator::render_into`] checks the options and chooses the processor. It also folds longitudes, widens angles
//! and applies the boundary, so that the methods know none of them.
//!
//! # Invariants
//!
//! - Values lie with channels fastest, then x, y and z. NaN is no value.
//! - A discrete method or a shader leaves NaN at each node that it cannot serve, and [`Exact::fill_gaps`] computes
//!   those on the CPU.
//! - No result depends on the number of threads.

#[cfg(not(target_arch = "wasm32"))]
pub(crate) mod discrete;
mod exact;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod lattice;
mod max_distance;
#[cfg(all(test, feature = "gpu"))]
mod tests;
mod volume;

#[cfg(not(target_arch = "wasm32"))]
pub use discrete::DiscreteParts;

#[cfg(feature = "viewer")]
pub(crate) use lattice::Neighbour;
pub(crate) use lattice::{LatticeField, NodeSource};

use crate::choice::choice;
use crate::error::bad_options;
use crate::field::{Grid, Lattice, Period};
use crate::interpolate::{Interpolant, Interpolator, each};
use crate::progress::Progress;
use crate::{Error, Result};

/// The channels that are summed in one pass.
const CHANNEL_GROUP: usize = 4;

choice! {
    /// How a grid is computed.
    #[derive(Default)]
    Method {
        /// The interpolant itself, within 1e-5 of the value range (2e-5 for order 5).
        #[default]
        Exact = "exact",
        /// Sibson's interpolant from samples of the Voronoi diagram, taken beyond the grid too.
        /// Nodes that the samples cannot serve, such as those on a site or on the hull, are exact.
        Discrete = "discrete",
        /// The same as Park et al. published it: one sample at each node, and none beyond the grid.
        /// [`Outside::Extend`](crate::Outside::Extend) continues it beyond the hull.
        DiscretePlain = "discrete-plain",
    }
}

choice! {
    /// What computes a grid.
    #[derive(Default)]
    Device {
        /// For the discrete methods a hardware GPU if there is one, else the CPU. The exact method stays on the
        /// CPU, where a level keeps its tolerance. If the GPU fails, the CPU finishes, with a
        /// [warning](Progress::with_warnings).
        Auto = "auto",
        /// The CPU.
        #[default]
        Cpu = "cpu",
        /// Any adapter, a software one too. There are shaders for the Sibson interpolant alone, and
        /// the exact one is within 1e-4 of the value range.
        Gpu = "gpu",
    }
}

/// A [`Device`] once it is found.
#[derive(Clone, Copy)]
enum Processor {
    Cpu,
    #[cfg(feature = "gpu")]
    Gpu(&'static gpu::Gpu),
}

impl Processor {
    fn choose(device: Device) -> Result<Self> {
        match device {
            #[cfg(feature = "gpu")]
            Device::Auto if gpu::has_hardware() => {
                Ok(gpu::Gpu::shared().ok().filter(|gpu| !gpu.is_lost()).map_or(Self::Cpu, Self::Gpu))
            }
            Device::Auto | Device::Cpu => Ok(Self::Cpu),
            #[cfg(feature = "gpu")]
            Device::Gpu => gpu::Gpu::shared().map(Self::Gpu),
            #[cfg(not(feature = "gpu"))]
            Device::Gpu => Err(Error::Device("vorolod was built without the gpu feature; use --device cpu".to_owned())),
        }
    }
}

/// How to render a grid.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Exact or discrete.
    pub method: Method,
    /// The samples for each node and axis of [`Method::Discrete`], from 1 to 16; by default 2, and 1 in 3D.
    pub oversample: Option<usize>,
    /// The CPU unless set, so that a result does not depend on the machine.
    pub device: Device,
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
        check_grid(lattice, self.sites().dimensions(), self.sites().channels(), values.len())?;
        #[cfg(not(target_arch = "wasm32"))]
        discrete::check(self.interpolant(), options)?;
        let processor = match (self.interpolant(), options.device) {
            (_, Device::Auto) if options.method == Method::Exact => Processor::Cpu,
            (Interpolant::Sibson, device) => Processor::choose(device)?,
            (other, Device::Gpu) => {
                bad_options!("the GPU computes only the sibson interpolant, not {other}; use --device cpu")
            }
            _ => Processor::Cpu,
        };
        let sites = self.sites();
        Period::fill(sites.period, lattice, values, |lattice, values| {
            sites.angles.fill(values, sites.channels(), |values| {
                self.render_or_fall_back(processor, lattice, options, values)?;
                each!(&self.space, meshed => max_distance::blank(meshed, lattice, values));
                Ok(())
            })?;
            self.clip.iter().for_each(|clip| clip.blank(lattice, values));
            Ok(())
        })
    }

    /// Under [`Device::Auto`], the CPU takes over from a GPU that fails.
    fn render_or_fall_back(
        &self,
        processor: Processor,
        lattice: &Lattice,
        options: &RenderOptions,
        values: &mut [f64],
    ) -> Result<()> {
        match self.render_on(processor, lattice, options, values) {
            Err(Error::Device(reason)) if options.device == Device::Auto => {
                let cause = reason.split_once("; use --").map_or(reason.as_str(), |(cause, _remedy)| cause);
                options.progress.warn(&format!("{cause}; the CPU takes over"));
                self.render_on(Processor::Cpu, lattice, options, values)
            }
            result => result,
        }
    }

    fn render_on(
        &self,
        processor: Processor,
        lattice: &Lattice,
        options: &RenderOptions,
        values: &mut [f64],
    ) -> Result<()> {
        each!(&self.space, meshed => match options.method {
            Method::Exact => meshed.render_exact(processor, lattice, &options.progress, values),
            #[cfg(not(target_arch = "wasm32"))]
            Method::Discrete | Method::DiscretePlain => discrete::render(meshed, lattice, options, processor, values),
            #[cfg(target_arch = "wasm32")]
            method => bad_options!("WebAssembly has no {method} method; use the exact one"),
        })
    }
}

/// Fails unless `length` values fit a grid with the axes and the channels of some sites.
pub(crate) fn check_grid(lattice: &Lattice, dimensions: usize, channels: usize, length: usize) -> Result<()> {
    check_axes(lattice, dimensions)?;
    if lattice.nodes().checked_mul(channels) != Some(length) {
        bad_options!("{length} values do not fit {} nodes with {channels} channels", lattice.nodes());
    }
    Ok(())
}

pub(crate) fn check_axes(lattice: &Lattice, dimensions: usize) -> Result<()> {
    if lattice.dimensions() != dimensions {
        bad_options!("the grid has {} axes, but the sites have {dimensions}", lattice.dimensions());
    }
    Ok(())
}

/// The exact method, for a whole grid and for what the others leave to it.
trait Exact {
    /// Writes every node.
    fn render_exact(
        &self,
        processor: Processor,
        lattice: &Lattice,
        progress: &Progress,
        values: &mut [f64],
    ) -> Result<()>;

    /// Puts NaN at the nodes beyond the hull, and if `and_on_it` at those that may lie on it.
    fn clear_beyond(&self, lattice: &Lattice, values: &mut [f64], and_on_it: bool);

    /// Gives the exact value to the nodes that hold NaN, and leaves the others.
    fn fill_gaps(&self, lattice: &Lattice, progress: &Progress, values: &mut [f64]) -> Result<()>;
}
