//! The parts of the published method, for those who want to see or change them.

use super::nearest::Nearest;
use super::plan::{Nodes, Tile};
use super::scatter::Differences;
use super::{nodes_of, prepare};
use crate::Result;
use crate::field::{Grid, Lattice};
use crate::geometry::squared_distance;
use crate::interpolate::{Interpolator, Meshed, Query, each};
use crate::progress::Progress;
use crate::reconstruct::{Method, RenderOptions};
use rayon::prelude::*;

/// What [`Method::DiscretePlain`] is made of, at all nodes, inside the hull or not. Its value at a
/// node is the sum over the count, or the exact one where the count is 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DiscreteParts {
    /// For each channel, the sum of the nearest values of all nodes whose balls cover this one. Each
    /// value is rounded to 2⁻²⁰ of the channel's range.
    pub sums: Grid,
    /// How many balls cover the node.
    pub counts: Grid,
    /// The values of the nearest site.
    pub nearest_values: Grid,
    /// The distance to it after [`Sites::scale`](crate::Sites::scale): the radius of the node's ball.
    pub nearest_distances: Grid,
}

impl Interpolator {
    /// The parts of discrete Sibson interpolation on a 2D or 3D grid, computed on the CPU.
    pub fn discrete_parts(&self, lattice: &Lattice, progress: &Progress) -> Result<DiscreteParts> {
        crate::reconstruct::check_axes(lattice, self.sites().dimensions())?;
        if !self.sites().angles.is_empty() {
            crate::error::bad_options!("the sums of angles mean nothing; take those of their cosines and sines");
        }
        each!(&self.space, meshed => parts(meshed, lattice, progress))
    }
}

fn parts<const D: usize, M: Query<D>>(
    field: &Meshed<D, M>,
    lattice: &Lattice,
    progress: &Progress,
) -> Result<DiscreteParts> {
    let (nodes, channels): (Nodes<D>, _) = (nodes_of(field, lattice)?, field.sites().channels());
    let options = RenderOptions { method: Method::DiscretePlain, ..RenderOptions::default() };
    let (plan, seeds) = prepare(&field.mesh, &field.values, &field.value_bounds, &nodes, &options)?;
    let nearest = Nearest::new(&plan, &seeds.positions)?;
    let grid = |channels: usize| Grid::zeroed(lattice, channels);
    let (mut sums, mut counts, mut nearest_values, mut nearest_distances) =
        (grid(channels)?, grid(1)?, grid(channels)?, grid(1)?);
    let (layers, layer_nodes) = (plan.shape[D - 1], lattice.nodes() / plan.shape[D - 1]);
    let (thickness, width) = (super::slab_thickness(&plan), plan.shape[0]);
    let [slab, wide_slab] = [1, channels].map(|numbers| thickness * layer_nodes * numbers);
    let slabs = (
        sums.values_mut().par_chunks_mut(wide_slab),
        counts.values_mut().par_chunks_mut(slab),
        nearest_values.values_mut().par_chunks_mut(wide_slab),
        nearest_distances.values_mut().par_chunks_mut(slab),
    );
    let done = std::sync::atomic::AtomicUsize::new(0);
    slabs.into_par_iter().enumerate().try_for_each(|(index, (sums, counts, values, distances))| {
        let tile = Tile::slab(&plan, index * thickness, thickness);
        for channel in 0..channels {
            let mut differences = Differences::<D, 2>::new(&plan, &tile, channel);
            nearest.for_each_disc(&tile, |disc| {
                differences.scatter(&seeds, disc);
                // The plain method's samples are the nodes, so a disc also names its node's nearest site.
                let place: [usize; D] = std::array::from_fn(|axis| (disc.centre[axis] / plan.pitch[axis]) as usize);
                if (tile.first[D - 1]..tile.first[D - 1] + tile.shape[D - 1]).contains(&place[D - 1]) {
                    let node = (0..D).rev().fold(0, |node, axis| node * plan.shape[axis] + place[axis]) - index * slab;
                    let site = seeds.sites[disc.seed as usize] as usize;
                    let position =
                        std::array::from_fn(|axis| lattice.coordinate(axis, place[axis]) * field.sites().scale()[axis]);
                    values[node * channels + channel] = field.values[site * channels + channel];
                    distances[node] = squared_distance(field.mesh.positions()[site], position).sqrt();
                }
            });
            for (row, differences) in differences.rows().enumerate() {
                let (mut count, mut sum) = (0, 0);
                for (node, [more, added]) in (row * width..).zip(differences) {
                    (count, sum) = (count + more, sum + added);
                    counts[node] = count as f64;
                    sums[node * channels + channel] =
                        count as f64 * seeds.to_data(channel, sum as f64 / count.max(1) as f64);
                }
            }
        }
        let done = done.fetch_add(tile.shape[D - 1], std::sync::atomic::Ordering::Relaxed) + tile.shape[D - 1];
        progress.report(done as f64 / layers as f64)
    })?;
    Ok(DiscreteParts { sums, counts, nearest_values, nearest_distances })
}
