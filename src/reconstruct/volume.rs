//! The exact interpolant on a grid in space, brick by brick.
//!
//! A *brick* is one group of packets, and a row of bricks along x is a *band*. Only nodes that hold NaN are
//! computed, so the same code renders a whole grid and fills the gaps of a discrete one. Nodes on the hull go into
//! packets too; those beyond it are point queries, if they have a value.

use std::array::from_fn;
use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::Simd;
use rayon::prelude::*;

use super::exact::{blend_packet, scaled_axes};
use super::{Exact, Processor};
use crate::Result;
use crate::field::Lattice;
use crate::geometry::spatial::Tetrahedralisation;
use crate::geometry::{Ball, LocalIds};
use crate::interpolate::{
    GROUP, LANES, Lanes, Outside, Packet, PointScratch, SmoothScratch, Spatial, Weigh, Weights, lanes_of,
};
use crate::progress::Progress;
use crate::simd::with_simd;

/// A small grid gets thinner bricks until there are this many rows of them, since even its nodes can be slow.
const LEAST_TASKS: usize = 8;

impl Exact for Spatial {
    fn render_exact(
        &self,
        processor: Processor,
        lattice: &Lattice,
        progress: &Progress,
        values: &mut [f64],
    ) -> Result<()> {
        match processor {
            Processor::Cpu => fill(self, lattice, progress, values, true),
            #[cfg(feature = "gpu")]
            Processor::Gpu(_) => Err(crate::Error::Device(
                "in 3D the GPU computes only the discrete methods; use --method discrete or --device cpu".to_owned(),
            )),
        }
    }

    fn fill_gaps(&self, lattice: &Lattice, progress: &Progress, values: &mut [f64]) -> Result<()> {
        fill(self, lattice, progress, values, false)
    }

    fn clear_beyond(&self, lattice: &Lattice, values: &mut [f64], and_on_it: bool) {
        let ([xs, ys, zs], channels) = (scaled_axes(self, lattice), self.sites().channels());
        let layers = values.par_chunks_mut(xs.len() * ys.len() * channels).zip(zs);
        layers.for_each_init(LocalIds::default, |seen, (values, z)| {
            let mut starts = [self.mesh.inner_at(0); 2];
            for (values, &y) in values.chunks_exact_mut(xs.len() * channels).zip(&ys) {
                let [start, end] = if and_on_it {
                    self.hull.certain_columns(&self.mesh, &xs, [y, z], &mut starts, seen)
                } else {
                    self.hull.columns(&self.mesh, &xs, [y, z], &mut starts, seen)
                };
                values[..start * channels].fill(f64::NAN);
                values[end * channels..].fill(f64::NAN);
            }
        });
    }
}

/// How a grid is cut. A brick is one group of packets, and a row of bricks along x is one task.
struct Bricks {
    /// The nodes' coordinates in the mesh's space.
    axes: [Vec<f64>; 3],
    /// The nodes along each axis of a packet, and of a brick.
    packet: [usize; 3],
    brick: [usize; 3],
    /// From a packet's first node to each lane.
    offsets: Lanes<[usize; 3]>,
}

impl Bricks {
    /// Packets and bricks are as near to cubes as the grid allows, since then the fewest spheres reach them.
    fn new(field: &Spatial, lattice: &Lattice) -> Self {
        // Makes a box `count` times as large by doubling its shortest side, among those that do not span the grid yet.
        let grow = |mut sides: [usize; 3], count: usize| {
            for _ in 0..count.ilog2() {
                let length = |axis: usize| sides[axis] as f64 * lattice.step(axis).abs() * field.sites().scale()[axis];
                let open = (0..3).filter(|&axis| sides[axis] < lattice.shape()[axis]);
                sides[open.min_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0)] *= 2;
            }
            sides
        };
        let packet = grow([1; 3], LANES);
        let offsets = from_fn(|lane| [lane % packet[0], lane / packet[0] % packet[1], lane / packet[0] / packet[1]]);
        let mut brick = grow(packet, GROUP);
        let tasks = |brick: [usize; 3]| lattice.shape()[1].div_ceil(brick[1]) * lattice.shape()[2].div_ceil(brick[2]);
        while let Some(axis) = (1..3).filter(|&axis| brick[axis] > packet[axis]).max_by_key(|&axis| brick[axis])
            && tasks(brick) < LEAST_TASKS
        {
            brick[axis] /= 2;
        }
        Self { axes: scaled_axes(field, lattice), packet, brick, offsets }
    }
}

/// Computes the nodes that hold NaN, or with `replaces_all` every node.
fn fill(field: &Spatial, lattice: &Lattice, progress: &Progress, values: &mut [f64], replaces_all: bool) -> Result<()> {
    let (bricks, shape) = (Bricks::new(field, lattice), lattice.shape());
    let ([_, height, depth], across) = (bricks.brick, shape[1].div_ceil(bricks.brick[1]));
    // A band's rows are not adjacent in memory, so each band gets a list of them, with y fastest.
    let mut bands: Vec<Vec<&mut [f64]>> = (0..across * shape[2].div_ceil(depth)).map(|_| Vec::new()).collect();
    for (row, values) in values.chunks_exact_mut(shape[0] * field.sites().channels()).enumerate() {
        bands[row / shape[1] / depth * across + row % shape[1] / height].push(values);
    }
    let (count, done) = (bands.len(), AtomicUsize::new(0));
    let bands = bands.into_par_iter().enumerate().with_max_len(8);
    bands.try_for_each_init(Band::default, |band, (index, mut rows)| {
        if replaces_all {
            rows.iter_mut().for_each(|row| row.fill(f64::NAN));
        }
        band.first = [index % across * height, index / across * depth];
        band.height = height.min(shape[1] - band.first[0]);
        band.fill(field, &bricks, &mut rows);
        progress.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64)
    })
}

/// Buffers for one row of bricks.
#[derive(Default)]
struct Band {
    /// The y and the z of its first row, and its rows along y.
    first: [usize; 2],
    height: usize,
    /// For each row, the first column inside the hull and the one after the last.
    inside: Vec<[usize; 2]>,
    packets: Vec<Packet<3>>,
    /// The column and the row of each packet's first node.
    places: Vec<[usize; 2]>,
    weights: Weights,
    scratch: <Tetrahedralisation as Weigh<3>>::Scratch,
    point: PointScratch<3, Tetrahedralisation>,
    smooth: SmoothScratch<3>,
    seen: LocalIds,
}

impl Band {
    fn fill(&mut self, field: &Spatial, bricks: &Bricks, rows: &mut [&mut [f64]]) {
        let ([xs, ys, zs], channels) = (&bricks.axes, field.sites().channels());
        let (first, height) = (self.first, self.height);
        let place = |row: usize| [ys[first[0] + row % height], zs[first[1] + row / height]];
        let mut near = field.site_near([xs[0], place(0)[0], place(0)[1]]);
        let mut starts = [field.mesh.inner_at(near); 2];
        self.inside.clear();
        for (row, values) in rows.iter().enumerate() {
            let has_gap = values.iter().any(|value| value.is_nan());
            let columns = has_gap.then(|| field.hull.columns(&field.mesh, xs, place(row), &mut starts, &mut self.seen));
            self.inside.push(columns.unwrap_or([0, 0]));
        }
        for first_column in (0..xs.len()).step_by(bricks.brick[0]) {
            self.packets.clear();
            self.places.clear();
            for z in (0..rows.len() / height).step_by(bricks.packet[2]) {
                for y in (0..height).step_by(bricks.packet[1]) {
                    for x in (first_column..xs.len().min(first_column + bricks.brick[0])).step_by(bricks.packet[0]) {
                        self.add_packet(bricks, [x, y, z], rows, channels);
                    }
                }
            }
            if !self.packets.is_empty() {
                let coordinates = field.interpolant().of_packets();
                field.mesh.weigh_packets(coordinates, &self.packets, near, &mut self.scratch, &mut self.weights);
                near = self.weights.last_site().unwrap_or(near);
                with_simd!(simd => self.blend_brick(simd, field, bricks, rows));
            }
        }
        if field.outside() == Outside::Extend {
            for (row, (values, &[start, end])) in rows.iter_mut().zip(&self.inside).enumerate() {
                for column in (0..start).chain(end..xs.len()) {
                    let ([y, z], values) = (place(row), &mut values[column * channels..][..channels]);
                    if values[0].is_nan() {
                        field.sample_scaled([xs[column], y, z], &mut near, &mut self.point, values);
                    }
                }
            }
        }
    }

    /// Lists the packet whose first node is `corner`, if it has a node to compute. `corner` counts y and z within the
    /// band.
    #[inline(always)]
    fn add_packet(&mut self, bricks: &Bricks, corner: [usize; 3], rows: &[&mut [f64]], channels: usize) {
        let (mut active, mut coordinates) = (0, [[0.0; LANES]; 3]);
        for (lane, offset) in bricks.offsets.iter().enumerate() {
            let [x, y, z] = from_fn(|axis| corner[axis] + offset[axis]);
            let row = z * self.height + y;
            let is_inside =
                y < self.height && self.inside.get(row).is_some_and(|&[start, end]| (start..end).contains(&x));
            active |= u16::from(is_inside && rows[row][x * channels].is_nan()) << lane;
            for ((lanes, all), index) in
                coordinates.iter_mut().zip(&bricks.axes).zip([x, self.first[0] + y, self.first[1] + z])
            {
                lanes[lane] = all[index.min(all.len() - 1)];
            }
        }
        if active != 0 {
            let bounds = Ball::around([0, LANES - 1].map(|lane| coordinates.each_ref().map(|lanes| lanes[lane])));
            self.packets.push(Packet { coordinates, active, bounds });
            self.places.push([corner[0], corner[2] * self.height + corner[1]]);
        }
    }

    #[inline(always)]
    fn blend_brick<S: Simd>(&mut self, simd: S, field: &Spatial, bricks: &Bricks, rows: &mut [&mut [f64]]) {
        let channels = field.sites().channels();
        for (index, (packet, &[column, row])) in self.packets.iter().zip(&self.places).enumerate() {
            blend_packet(simd, field, packet, self.weights.of_packet(index), &mut self.smooth, |channel, blended| {
                for lane in lanes_of(packet.active) {
                    let [x, y, z] = bricks.offsets[lane];
                    rows[row + z * self.height + y][(column + x) * channels + channel] = blended[lane];
                }
            });
        }
    }
}
