//! Discrete Sibson interpolation (Park, Linsen, Kreylos, Owens and Hamann, 2006).
//!
//! Each sample spreads the value of its nearest site over the disc that reaches to that site, and a
//! node is the mean of the discs that cover it. In space a "disc" is a ball.
//!
//! A *sample* here is a point at which the Voronoi diagram is sampled, not a measurement. The *plain* method takes one
//! at each node, as published. The *adaptive* one, which is [`Method::Discrete`], also samples beyond the grid, may
//! oversample, and takes fewer and heavier samples far from the sites, where discs are large.
//!
//! ```text
//! Plan, Seeds ─nearest→ discs ─scatter→ differences along each row ─resolve→ means ─Exact::fill_gaps→ values
//! ```
//!
//! | part | job |
//! | --- | --- |
//! | [`plan`] | where the samples lie, in integer coordinates |
//! | [`seeds`] | the sites that matter to the grid, in those coordinates and with fixed-point values |
//! | [`nearest`], [`scatter`], [`resolve`] | the three stages, each with a twin in `shaders/` |
//! | [`parts`] | the plain method's sums, counts and nearest sites, as a public type |
//!
//! Positions, values and sums are integers up to the last division. So the result depends neither on the order of the
//! discs nor on how the grid is cut into slabs or tiles.

mod nearest;
mod parts;
pub(super) mod plan;
mod resolve;
pub(super) mod scatter;
pub(crate) mod seeds;
#[cfg(test)]
mod tests;

pub use parts::DiscreteParts;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{CHANNEL_GROUP, Exact, Method, Processor, RenderOptions};
use crate::Result;
use crate::error::bad_options;
use crate::field::Lattice;
use crate::geometry::{Ball, Mesh, squared_distance};
use crate::interpolate::{Interpolant, Meshed, Outside, Query};
use crate::progress::Progress;
use nearest::Nearest;
use plan::{Nodes, Plan, Tile};
use scatter::Differences;
use seeds::Seeds;

const MAX_OVERSAMPLE: usize = 16;

/// The nodes in a slab, unless its least thickness makes more. It bounds each thread's memory.
const MAX_SLAB_NODES: usize = 1 << 20;

/// The slabs for each thread, so that one slow slab does not leave the other threads idle.
const SLABS_PER_THREAD: usize = 3;

/// Fails unless a discrete method can do what the options ask.
pub(super) fn check(interpolant: Interpolant, options: &RenderOptions) -> Result<()> {
    let method = options.method;
    if method != Method::Exact && interpolant != Interpolant::Sibson {
        bad_options!(
            "the {method} method computes only the sibson interpolant, not {interpolant}; use the exact method"
        );
    }
    match options.oversample {
        Some(_) if method != Method::Discrete => {
            bad_options!("only the discrete method can oversample, not the {method} method")
        }
        Some(factor) if !(1..=MAX_OVERSAMPLE).contains(&factor) => {
            bad_options!("the oversampling must be from 1 to {MAX_OVERSAMPLE}, not {factor}")
        }
        _ => Ok(()),
    }
}

pub(super) fn render<const D: usize, M: Query<D>>(
    interpolator: &Meshed<D, M>,
    lattice: &Lattice,
    options: &RenderOptions,
    processor: Processor,
    values: &mut [f64],
) -> Result<()>
where
    Meshed<D, M>: Exact,
{
    let nodes = nodes_of(interpolator, lattice)?;
    let (plan, seeds) = prepare(&interpolator.mesh, &interpolator.values, &interpolator.value_bounds, &nodes, options)?;
    sum_discs(&plan, &seeds, processor, &options.progress.part(0.0, 0.95), values)?;

    // The adaptive method leaves the hull itself to the exact one, since the cells there are infinite.
    if !plan.is_plain || interpolator.outside() == Outside::NoData {
        interpolator.clear_beyond(lattice, values, !plan.is_plain);
    }
    interpolator.fill_gaps(lattice, &options.progress.part(0.95, 1.0), values)
}

fn nodes_of<const D: usize, M: Query<D>>(interpolator: &Meshed<D, M>, lattice: &Lattice) -> Result<Nodes<D>> {
    let Some(nodes) = Nodes::of(lattice, interpolator.sites().scale()) else {
        bad_options!("a discrete method needs a grid of more than one node; use the exact method");
    };
    Ok(nodes)
}

/// The samples and the sites for one of the two methods.
fn prepare<const D: usize>(
    mesh: &impl Mesh<D>,
    values: &[f64],
    value_bounds: &[[f64; 2]],
    nodes: &Nodes<D>,
    options: &RenderOptions,
) -> Result<(Plan<D>, Seeds<D>)> {
    let (ball, positions) = (Ball::around([nodes.first, nodes.last()]), mesh.positions());
    let (plan, chosen) = if options.method == Method::DiscretePlain {
        let nearest = positions[mesh.nearest_site(ball.centre, 0) as usize];
        let farthest = squared_distance(nearest, ball.centre).sqrt() + ball.radius;
        (Plan::plain(nodes, farthest)?, (0..positions.len() as u32).collect())
    } else {
        let oversample = options.oversample.unwrap_or(if D == 2 { 2 } else { 1 });
        // A cell is split by the distance at its centre, so the sites around the grid count too.
        let ball = Ball { radius: 1.1 * ball.radius, ..ball };
        (Plan::adaptive(nodes, oversample, positions[0])?, seeds::natural_neighbours(mesh, &ball))
    };
    let seeds = Seeds::new(&plan, chosen.into_iter(), positions, values, value_bounds);
    Ok((plan, seeds))
}

/// The mean of the discs at each node, or NaN where they give none that can be trusted.
fn sum_discs<const D: usize>(
    plan: &Plan<D>,
    seeds: &Seeds<D>,
    processor: Processor,
    progress: &Progress,
    values: &mut [f64],
) -> Result<()> {
    if seeds.positions.is_empty() {
        values.fill(f64::NAN);
        return Ok(());
    }
    match processor {
        Processor::Cpu => sum_in_slabs(plan, seeds, progress, values),
        #[cfg(feature = "gpu")]
        Processor::Gpu(gpu) => super::gpu::sum_discs(gpu, plan, seeds, progress, values),
    }
}

/// The layers in a slab, which is one task. Discs that cross a slab's face are found twice, so slabs are as thick as
/// memory and threads allow.
fn slab_thickness<const D: usize>(plan: &Plan<D>) -> usize {
    let for_threads = plan.shape[D - 1].div_ceil(SLABS_PER_THREAD * rayon::current_num_threads()).clamp(32, 256);
    for_threads.min(MAX_SLAB_NODES / plan.shape[..D - 1].iter().product::<usize>()).max(4)
}

fn sum_in_slabs<const D: usize>(
    plan: &Plan<D>,
    seeds: &Seeds<D>,
    progress: &Progress,
    values: &mut [f64],
) -> Result<()> {
    let nearest = Nearest::new(plan, &seeds.positions)?;
    let (layers, layer_nodes) = (plan.shape[D - 1], plan.shape[..D - 1].iter().product::<usize>());
    let thickness = slab_thickness(plan);
    let layers_done = AtomicUsize::new(0);
    let slabs = values.par_chunks_mut(thickness * layer_nodes * seeds.channels()).enumerate();
    slabs.with_max_len(1).try_for_each(|(slab, values)| {
        let tile = Tile::slab(plan, slab * thickness, thickness);
        for first_channel in (0..seeds.channels()).step_by(CHANNEL_GROUP) {
            let sum = match seeds.channels() - first_channel {
                1 => sum_slab::<D, 2>,
                2 => sum_slab::<D, 3>,
                3 => sum_slab::<D, 4>,
                _ => sum_slab::<D, { CHANNEL_GROUP + 1 }>,
            };
            sum(plan, seeds, &nearest, &tile, first_channel, values);
        }
        let done = layers_done.fetch_add(tile.shape[D - 1], Ordering::Relaxed) + tile.shape[D - 1];
        progress.report(done as f64 / layers as f64)
    })
}

/// Runs the three stages for `W - 1` channels of one slab.
fn sum_slab<const D: usize, const W: usize>(
    plan: &Plan<D>,
    seeds: &Seeds<D>,
    nearest: &Nearest<D>,
    tile: &Tile<D>,
    first_channel: usize,
    values: &mut [f64],
) {
    let mut differences = Differences::<D, W>::new(plan, tile, first_channel);
    nearest.for_each_disc(tile, |disc| differences.scatter(seeds, disc));
    resolve::resolve(plan, seeds, &differences, first_channel, values);
}
