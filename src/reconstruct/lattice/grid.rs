//! A lattice level on a whole grid, block by block.
//!
//! The stencils are found once for each column, row and layer. A grid is then filled in one of three ways:
//!
//! - If its nodes are a box of the lattice's, they are read straight into the result.
//! - If it is coarser than the lattice and antialiased, each node is a mean under a tent filter.
//! - Else each node is blended in closed form.
//!
//! Where a triangulation is needed, the nearest nodes first say which nodes have a value, and it replaces those values.

use rayon::prelude::*;

use super::weights::AxisStencil;
use super::window::{Footprint, Window};
use super::{LatticeField, blocks};
use crate::Result;
use crate::field::{Lattice, Region, Sublattice, index_in, points_of, volume_of};
use crate::interpolate::Interpolant;
use crate::rarely::rarely;
use crate::reconstruct::{Device, Method, RenderOptions};

/// A grid whose steps are below this many of the lattice's shows every node, and needs no means.
const LEAST_STEP_FOR_MEANS: f64 = 1.2;

/// About what a [`GridAxis`] takes for each tap, and besides for each of its nodes.
const TAP_BYTES: f64 = 32.0;
const AXIS_NODE_BYTES: f64 = 200.0;

/// The nodes of a grid along one axis.
struct GridAxis {
    coordinates: Vec<f64>,
    stencils: Vec<AxisStencil>,
    /// Whether each lies within the raster.
    is_inside: Vec<bool>,
    /// Empty unless means are taken.
    footprints: Vec<Footprint>,
}

impl LatticeField {
    /// The grid has the level's axes, and `values` its length.
    pub fn render_into(&self, grid: &Lattice, options: &RenderOptions, values: &mut [f64]) -> Result<()> {
        let (lattice, whole) = (self.axes.lattice, Sublattice::new(grid.shape(), 0).whole());
        let steps: [f64; 3] =
            std::array::from_fn(|axis| if axis < self.dimensions { grid.step(axis).abs() } else { 0.0 });
        let takes_means = self.is_antialiased
            && !self.has_classes
            && steps.iter().any(|&step| step > LEAST_STEP_FOR_MEANS * lattice.spacing() as f64);
        // The stencils take memory too: cells that are far longer than wide have many neighbours.
        let taps =
            |axis: usize| whole[axis].len() as f64 * (2 * self.axes.margins()[axis]).min(lattice.nodes()[axis]) as f64;
        let needed = (0..3).map(|axis| TAP_BYTES * taps(axis) + AXIS_NODE_BYTES * whole[axis].len() as f64).sum();
        self.limits.check_memory("weighing the grid's columns and rows", needed, "choose a smaller size")?;
        let grid_axes = [0, 1, 2].map(|axis| self.grid_axis(grid, axis, takes_means.then_some(steps[axis])));
        let is_on_nodes = !takes_means
            && grid_axes.iter().all(|grid_axis| grid_axis.stencils.iter().all(|stencil| stencil.distance == 0.0));
        let is_exact = options.method == Method::Exact;
        let is_triangulated =
            !is_exact || options.device == Device::Gpu || !(self.has_closed_form() || is_on_nodes || takes_means);

        let mut margins = if is_on_nodes && !is_triangulated { [0; 3] } else { self.margins(is_triangulated) };
        if takes_means {
            margins =
                std::array::from_fn(|axis| margins[axis].max((steps[axis] / lattice.spacing() as f64) as usize + 1));
        }
        // The lattice's nodes that a block of the grid needs.
        let nodes_of = |block: &Region| -> Region {
            let nearest = |axis: usize| {
                [block[axis].start, block[axis].end - 1]
                    .map(|index| lattice.sample(axis, grid_axes[axis].stencils[index].nearest) as f64)
            };
            let [x, y, z] = [0, 1, 2].map(nearest);
            lattice.covering(
                &[x[0], y[0], z[0]],
                &[x[1], y[1], z[1]],
                margins.map(|margin| margin + usize::from(margin > 0)),
            )
        };
        let is_rising =
            |grid_axis: &GridAxis| grid_axis.stencils.windows(2).all(|pair| pair[1].nearest == pair[0].nearest + 1);
        let is_consecutive_inside =
            |grid_axis: &GridAxis| is_rising(grid_axis) && grid_axis.is_inside.iter().all(|&is_inside| is_inside);
        if is_on_nodes && !is_triangulated && grid_axes.iter().all(is_consecutive_inside) {
            options.progress.report(0.0)?;
            self.source.read(&nodes_of(&whole), self.is_straight, values)?;
        } else {
            // The discrete methods depend on where a grid ends, so it is not cut for them.
            let (most, mut done) = (self.window_nodes(is_triangulated), 0);
            for block in blocks(whole.clone(), |block| !is_exact || volume_of(&nodes_of(block)) <= most) {
                let window = self.window(nodes_of(&block))?;
                self.render_block(&window, &grid_axes, (&whole, &block), is_triangulated, values);
                if is_triangulated {
                    rarely(|| self.triangulate_block(&window, grid, (&whole, &block), options, values))?;
                }
                done += volume_of(&block);
                options.progress.report(done as f64 / grid.nodes() as f64)?;
            }
        }
        let [width, height] = [whole[0].len(), whole[1].len()];
        let position = |index: usize| {
            [
                grid_axes[0].coordinates[index % width],
                grid_axes[1].coordinates[index / width % height],
                grid_axes[2].coordinates[index / width / height],
            ]
        };
        if self.fills_holes { rarely(|| self.fill_holes(values, position)) } else { Ok(()) }
    }

    /// `step` is given if means are taken.
    fn grid_axis(&self, grid: &Lattice, axis: usize, step: Option<f64>) -> GridAxis {
        let count = grid.shape().get(axis).copied();
        let coordinates: Vec<f64> =
            count.map_or(vec![0.0], |count| (0..count).map(|index| grid.coordinate(axis, index)).collect());
        let footprint = |&at: &f64| Some(Footprint::new(&self.axes, axis, at, step?));
        GridAxis {
            stencils: coordinates.iter().map(|&at| self.axes.stencil(axis, at)).collect(),
            is_inside: coordinates.iter().map(|&at| self.axes.holds(axis, at)).collect(),
            footprints: coordinates.iter().filter_map(footprint).collect(),
            coordinates,
        }
    }

    /// Writes one block of the grid. With `takes_nearest`, it leaves the blending to a triangulation.
    fn render_block(
        &self,
        window: &Window,
        grid_axes: &[GridAxis; 3],
        (whole, block): (&Region, &Region),
        takes_nearest: bool,
        values: &mut [f64],
    ) {
        let ([xs, ys, zs], row_length) = (grid_axes, whole[0].len() * self.channels);
        let slices = values
            .par_chunks_exact_mut(row_length * whole[1].len())
            .enumerate()
            .skip(block[2].start)
            .take(block[2].len());
        slices.for_each(|(z, slice)| {
            slice.par_chunks_exact_mut(row_length).enumerate().skip(block[1].start).take(block[1].len()).for_each(
                |(y, row)| {
                    for (x, values) in
                        block[0].clone().zip(row[block[0].start * self.channels..].chunks_exact_mut(self.channels))
                    {
                        let (stencils, is_inside) = (
                            [&xs.stencils[x], &ys.stencils[y], &zs.stencils[z]],
                            xs.is_inside[x] & ys.is_inside[y] & zs.is_inside[z],
                        );
                        let is_between = self.take_nearest(window, stencils, is_inside, values);
                        if !xs.footprints.is_empty() {
                            window.mean([&xs.footprints[x], &ys.footprints[y], &zs.footprints[z]], values);
                        } else if is_between && !takes_nearest && self.interpolant != Interpolant::Constant {
                            window.sibson(stencils, values);
                        }
                    }
                },
            );
        });
    }

    /// Replaces the finite values of a block by those of the window's triangulation.
    fn triangulate_block(
        &self,
        window: &Window,
        grid: &Lattice,
        (whole, block): (&Region, &Region),
        options: &RenderOptions,
        values: &mut [f64],
    ) -> Result<()> {
        let own = |node: [usize; 3]| index_in(whole, node) * self.channels..(index_in(whole, node) + 1) * self.channels;
        if points_of(block.clone()).all(|node| values[own(node)].iter().all(|value| !value.is_finite())) {
            return Ok(());
        }
        let part = (0..self.dimensions).fold(grid.clone(), |part, axis| part.part(axis, block[axis].clone()));
        let field = self.triangulated(window.sites(&self.axes, self.dimensions, |node| window.is_valid(node)))?;
        let options = RenderOptions { progress: options.progress.part(0.0, 0.0), ..options.clone() };
        for (node, blended) in
            points_of(block.clone()).zip(field.render(&part, &options)?.values().chunks_exact(self.channels))
        {
            values[own(node)]
                .iter_mut()
                .zip(blended)
                .filter(|(value, _)| value.is_finite())
                .for_each(|(value, &blended)| *value = blended);
        }
        Ok(())
    }
}
