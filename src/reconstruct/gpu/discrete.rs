//! Runs the three stages of the discrete method, tile by tile.
//!
//! The root cells around a tile go through the first two stages in batches so small that no list
//! can overflow, whatever the sites, and that no submission keeps a driver's watchdog waiting.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::tree::{Seed, Tree, padded};
use super::{Gpu, begin};
use crate::progress::Progress;
use crate::reconstruct::CHANNEL_GROUP;
use crate::reconstruct::discrete::plan::{Plan, Tile, unravel};
use crate::reconstruct::discrete::seeds::Seeds;
use crate::{Error, Result};

/// The invocations in a workgroup, as in `shaders/common.wgsl`.
const GROUP_SIZE: usize = 64;

/// The most cells or discs in a batch.
const LIST_LENGTH: usize = 1 << 20;

/// A tile's sums take at most 21 MB. Its sides bound the loops of an invocation.
const TILE_NODES: usize = 1 << 20;
const TILE_SIDE: usize = 2048;

/// The lists in `Counts` of `shaders/nearest.wgsl`: the discs, then the parents of each level's cells.
const LISTS: usize = 9;
/// The sizes of the shaders' `Count`, `Disc` and `Parent`.
const COUNT_BYTES: u64 = 16;
const DISC_BYTES: usize = 16;
const PARENT_BYTES: usize = 48;

/// `Job` of `shaders/common.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    low: [i32; 4],
    shape: [i32; 4],
    pitch: [i32; 3],
    trusted_radius: i32,
    step: [i32; 3],
    max_radius: i32,
    last_sample: [i32; 3],
    is_plain: u32,
    first_root: [i32; 3],
    roots_before: u32,
    roots_shape: [u32; 3],
    roots: u32,
}

pub(super) struct Pipelines {
    nearest: wgpu::ComputePipeline,
    scatter: wgpu::ComputePipeline,
    resolve: wgpu::ComputePipeline,
}

impl Pipelines {
    /// With the dimensions and the channels as constants, the shaders lose the code for unused ones. A software adapter
    /// would run that code too, with all lanes masked.
    fn new(gpu: &Gpu, dimensions: usize, channels: usize) -> Self {
        let constants = format!("const DIMENSIONS = {dimensions}u;\nconst CHANNELS = {channels}u;\n");
        let stage = |name, source| {
            gpu.pipeline(name, &[&constants, include_str!("../../../shaders/common.wgsl"), source].concat())
        };
        Self {
            nearest: stage("nearest", include_str!("../../../shaders/nearest.wgsl")),
            scatter: stage("scatter", include_str!("../../../shaders/scatter.wgsl")),
            resolve: stage("resolve", include_str!("../../../shaders/resolve.wgsl")),
        }
    }
}

/// The buffers of one render.
struct Run<'a, const D: usize> {
    gpu: &'a Gpu,
    pipelines: &'a Pipelines,
    plan: &'a Plan<D>,
    job: wgpu::Buffer,
    values: wgpu::Buffer,
    counts: wgpu::Buffer,
    /// A copy of one count, since a buffer cannot both start a pass and be written by it.
    dispatch: wgpu::Buffer,
    /// The low words of the differences, and their carries.
    sums: [wgpu::Buffer; 2],
    means: wgpu::Buffer,
    /// For each level.
    nearest: Vec<wgpu::BindGroup>,
    scatter: wgpu::BindGroup,
    resolve: wgpu::BindGroup,
}

/// Twin of `sum_in_slabs`.
pub(crate) fn sum_discs<const D: usize>(
    gpu: &Gpu,
    plan: &Plan<D>,
    seeds: &Seeds<D>,
    progress: &Progress,
    values: &mut [f64],
) -> Result<()> {
    let (count, channels) = (seeds.positions.len(), seeds.channels());
    if count.next_power_of_two() > gpu.max_bytes() / size_of::<Seed>() {
        return Err(Error::Device(format!("{count} sites do not fit the GPU's buffers; use --device cpu")));
    }
    let tree = Tree::new(&seeds.positions);
    let mut sides = plan.shape.map(|side| side.min(TILE_SIDE));
    while sides.iter().product::<usize>() > TILE_NODES || sides[1..].iter().product::<usize>() > TILE_SIDE {
        let axis = (1..D).max_by_key(|&axis| sides[axis]).unwrap_or(0);
        sides[axis] = sides[axis].div_ceil(2);
    }
    let tiling: [usize; D] = from_fn(|axis| plan.shape[axis].div_ceil(sides[axis]));
    let tiles: usize = tiling.iter().product();
    let share = 1.0 / (tiles * channels.div_ceil(CHANNEL_GROUP)) as f64;

    let _turn = gpu.take_turn();
    // A last pass with fewer channels sums zeros in the others.
    let width = channels.min(CHANNEL_GROUP);
    let run = Run::new(gpu, plan, &tree, sides, width);
    for (pass, first_channel) in (0..channels).step_by(CHANNEL_GROUP).enumerate() {
        let group = CHANNEL_GROUP.min(channels - first_channel);
        let of_seed = |seed: &Seed| -> [i32; CHANNEL_GROUP] {
            from_fn(|channel| seeds.values(seed.rank as usize).get(first_channel + channel).copied().unwrap_or(0))
        };
        let group_values: Vec<_> = tree.seeds.iter().map(of_seed).collect();
        gpu.queue.write_buffer(&run.values, 0, bytemuck::cast_slice(&group_values));
        for index in 0..tiles {
            let place = unravel(index, tiling);
            let first = from_fn(|axis| place[axis] * sides[axis]);
            let tile = Tile { first, shape: from_fn(|axis| sides[axis].min(plan.shape[axis] - first[axis])) };
            let done = (pass * tiles + index) as f64 * share;
            let means = run.tile(&tile, width, &progress.part(done, done + share))?;
            for (row, means) in means.chunks_exact(tile.shape[0] * width).enumerate() {
                let place = unravel(row * tile.shape[0], tile.shape);
                let start = (0..D).rev().fold(0, |node, axis| node * plan.shape[axis] + first[axis] + place[axis]);
                for (means, values) in means.chunks_exact(width).zip(values[start * channels..].chunks_mut(channels)) {
                    for (channel, &mean) in (first_channel..).zip(&means[..group]) {
                        values[channel] = if mean < 0.0 { f64::NAN } else { seeds.to_data(channel, mean.into()) };
                    }
                }
            }
        }
    }
    // `Counts::gave_up`, the word after the lists.
    if gpu.read::<u32>(gpu.encoder(), &run.counts, 4 * LISTS + 1)?[4 * LISTS] != 0 {
        let reason = "too many sites are equally far from one point for the GPU's search; use --device cpu";
        return Err(Error::Device(reason.to_owned()));
    }
    Ok(())
}

impl<'a, const D: usize> Run<'a, D> {
    fn new(gpu: &'a Gpu, plan: &'a Plan<D>, tree: &Tree, sides: [usize; D], channels: usize) -> Self {
        let pipelines = gpu.discrete[D - 2][channels - 1].get_or_init(|| Pipelines::new(gpu, D, channels));
        let job = gpu.buffer(size_of::<Job>(), BufferUsages::UNIFORM);
        let seeds = gpu.upload(&tree.seeds, BufferUsages::STORAGE);
        let boxes = gpu.upload(&tree.boxes, BufferUsages::STORAGE);
        let values = gpu.storage(tree.seeds.len() * size_of::<[i32; CHANNEL_GROUP]>());
        let counts = gpu.storage((LISTS + 1) * COUNT_BYTES as usize);
        let discs = gpu.storage(DISC_BYTES * LIST_LENGTH);
        // The split cells of one pass are the parents of the next, so two buffers take turns.
        let cells = [1, 2].map(|level| gpu.storage(PARENT_BYTES * (LIST_LENGTH >> (level * D))));
        let nodes: usize = sides.iter().product();
        let sums = [0; 2].map(|_| gpu.storage(4 * (nodes + nodes / sides[0]) * (channels + 1)));
        let means = gpu.storage(4 * nodes * channels);
        let bind_level = |level: usize| {
            let [is_top, leaf_radius] = [u32::from(level == plan.top()), plan.leaf_radii[level] as u32];
            let pass = [level as u32, is_top, leaf_radius, (plan.spread(level) as f32).to_bits()];
            let (pass, [own, children]) = (gpu.upload(&pass, BufferUsages::UNIFORM), [level % 2, 1 - level % 2]);
            gpu.bind(&pipelines.nearest, &[&job, &pass, &seeds, &boxes, &cells[own], &cells[children], &discs, &counts])
        };
        Self {
            nearest: (0..=plan.top()).map(bind_level).collect(),
            scatter: gpu.bind(&pipelines.scatter, &[&job, &seeds, &values, &discs, &counts, &sums[0], &sums[1]]),
            resolve: gpu.bind(&pipelines.resolve, &[&job, &sums[0], &sums[1], &means]),
            dispatch: gpu.buffer(COUNT_BYTES as usize, BufferUsages::INDIRECT),
            gpu,
            pipelines,
            plan,
            job,
            values,
            counts,
            sums,
            means,
        }
    }

    /// The means of the channels in `self.values` at the nodes of a tile.
    fn tile(&self, tile: &Tile<D>, channels: usize, progress: &Progress) -> Result<Vec<f32>> {
        let Self { gpu, plan, .. } = self;
        let roots = plan.roots(tile);
        let mut job = Job {
            low: padded(plan.bounds(tile)[0], 0),
            shape: padded(tile.shape.map(|side| side as i32), 1),
            // In the plane, a pitch along z beyond every radius keeps all discs in layer 0.
            pitch: padded(plan.pitch, 1 << 28),
            trusted_radius: plan.trusted_radius,
            step: padded(plan.step, 0),
            max_radius: plan.max_radius,
            last_sample: padded(plan.last_sample(), 0),
            is_plain: plan.is_plain.into(),
            first_root: padded(roots.first_centre, 0),
            roots_before: 0,
            roots_shape: padded(roots.shape.map(|side| side as u32), 1),
            roots: 0,
        };
        let mut encoder = gpu.encoder();
        self.sums.iter().for_each(|sums| encoder.clear_buffer(sums, 0, None));
        // The discs of the plain method can span the tile, so that each costs far more.
        let samples = if plan.is_plain { LIST_LENGTH / 8 } else { LIST_LENGTH };
        let (count, batch) = (roots.shape.iter().product::<usize>(), samples >> (plan.top() * D));
        for before in (0..count).step_by(batch) {
            (job.roots_before, job.roots) = (before as u32, batch.min(count - before) as u32);
            self.draw_batch(&mut encoder, &job);
            gpu.queue.submit([std::mem::replace(&mut encoder, gpu.encoder()).finish()]);
            gpu.wait()?;
            progress.report((before + job.roots as usize) as f64 / count as f64)?;
        }
        let groups = (tile.nodes() / tile.shape[0] * channels).div_ceil(GROUP_SIZE);
        begin(&mut encoder, &self.pipelines.resolve, &self.resolve).dispatch_workgroups(groups as u32, 1, 1);
        gpu.read(encoder, &self.means, tile.nodes() * channels)
    }

    /// Records the first two stages for a batch of root cells. Only the device knows the length of each later list, so
    /// those passes are dispatched indirectly.
    fn draw_batch(&self, encoder: &mut wgpu::CommandEncoder, job: &Job) {
        self.gpu.queue.write_buffer(&self.job, 0, bytemuck::bytes_of(job));
        self.gpu.queue.write_buffer(&self.counts, 0, bytemuck::cast_slice(&[[0_u32, 1, 1, 0]; LISTS]));
        let (top, groups) = (self.plan.top(), job.roots.div_ceil(GROUP_SIZE as u32));
        begin(encoder, &self.pipelines.nearest, &self.nearest[top]).dispatch_workgroups(groups, 1, 1);
        let levels = (0..top).rev().map(|level| (1 + level, &self.pipelines.nearest, &self.nearest[level]));
        for (list, pipeline, buffers) in levels.chain([(0, &self.pipelines.scatter, &self.scatter)]) {
            encoder.copy_buffer_to_buffer(&self.counts, list as u64 * COUNT_BYTES, &self.dispatch, 0, COUNT_BYTES);
            begin(encoder, pipeline, buffers).dispatch_workgroups_indirect(&self.dispatch, 0);
        }
    }
}
