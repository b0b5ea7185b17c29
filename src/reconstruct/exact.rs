//! The exact interpolant on a grid in the plane.
//!
//! The grid is cut into *tiles* of 32 × 32 nodes. Each is one group of 64 packets of 4 × 4 nodes, which the mesh weighs
//! together and which are then blended. A row of tiles is a *band*, and one task. Only nodes that are strictly inside
//! the hull go into packets; those on or beyond it are point queries, if they have a value at all.

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::{f64x8, prelude::*};
use rayon::prelude::*;

use super::{Exact, Processor};
use crate::Result;
use crate::field::Lattice;
use crate::geometry::Ball;
use crate::geometry::planar::Triangulation;
use crate::interpolate::planar::Scratch;
use crate::interpolate::{
    LANES, Lanes, Meshed, Outside, Packet, Planar, PointScratch, Query, Share, SmoothScratch, Weigh, Weights,
};
use crate::progress::Progress;
use crate::simd::with_simd;

/// The nodes along one side of a packet and of a tile, which is one group of packets.
pub(super) const PACKET: usize = 4;
pub(super) const TILE: usize = 32;

/// The bits of one row of a packet.
const PACKET_ROW: u64 = (1 << PACKET) - 1;

impl Exact for Planar {
    fn render_exact(
        &self,
        processor: Processor,
        lattice: &Lattice,
        progress: &Progress,
        values: &mut [f64],
    ) -> Result<()> {
        match processor {
            Processor::Cpu => for_each_band(self, lattice, progress, values, |band, xs, ys, values| {
                band.render(self, xs, ys, values, |_, _| true);
            }),
            #[cfg(feature = "gpu")]
            Processor::Gpu(gpu) => {
                super::gpu::sum_edges(gpu, self, lattice, &progress.part(0.0, 0.9), values)?;
                // The shader's values on and beyond the hull mean nothing.
                self.clear_beyond(lattice, values, true);
                self.fill_gaps(lattice, &progress.part(0.9, 1.0), values)
            }
        }
    }

    fn fill_gaps(&self, lattice: &Lattice, progress: &Progress, values: &mut [f64]) -> Result<()> {
        let channels = self.sites().channels();
        for_each_band(self, lattice, progress, values, |band, xs, ys, values| {
            let mut exact = vec![f64::NAN; values.len()];
            band.render(self, xs, ys, &mut exact, |columns, row| {
                columns.into_iter().any(|column| values[(row * xs.len() + column) * channels].is_nan())
            });
            values.iter_mut().zip(exact).filter(|(value, _)| value.is_nan()).for_each(|(value, exact)| *value = exact);
        })
    }

    fn clear_beyond(&self, lattice: &Lattice, values: &mut [f64], and_on_it: bool) {
        let ([xs, ys], channels) = (scaled_axes(self, lattice), self.sites().channels());
        for (values, y) in values.chunks_exact_mut(xs.len() * channels).zip(ys) {
            let span = if and_on_it { self.hull.certain_span(y) } else { self.hull.span(y) };
            let [start, end] = span.map_or([0, 0], |span| columns_within(&xs, span));
            values[..start * channels].fill(f64::NAN);
            values[end * channels..].fill(f64::NAN);
        }
    }
}

/// The coordinates of the nodes along each axis, in the space where distances are taken.
pub(super) fn scaled_axes<const D: usize, M: Query<D>>(
    interpolator: &Meshed<D, M>,
    lattice: &Lattice,
) -> [Vec<f64>; D] {
    let scale = interpolator.sites().scale();
    std::array::from_fn(|axis| {
        (0..lattice.shape()[axis]).map(|index| lattice.coordinate(axis, index) * scale[axis]).collect()
    })
}

/// Calls `work` in parallel with each band's buffers, the x of all columns, the y of its rows, and its values.
fn for_each_band(
    interpolator: &Planar,
    lattice: &Lattice,
    progress: &Progress,
    values: &mut [f64],
    work: impl Fn(&mut Band, &[f64], &[f64], &mut [f64]) + Sync,
) -> Result<()> {
    let [xs, ys] = scaled_axes(interpolator, lattice);
    let row_length = xs.len() * interpolator.sites().channels();
    let rows_done = AtomicUsize::new(0);
    let bands = values.par_chunks_mut(TILE * row_length).zip(ys.par_chunks(TILE));
    bands.with_max_len(8).try_for_each_init(Band::default, |band, (values, rows)| {
        work(band, &xs, rows, values);
        progress.report((rows_done.fetch_add(rows.len(), Ordering::Relaxed) + rows.len()) as f64 / ys.len() as f64)
    })
}

/// The columns or the rows of a packet, with the coordinate of each lane along that axis. Beyond the grid's end the
/// last one is repeated.
struct Side {
    nodes: Range<usize>,
    lanes: Lanes<f64>,
    bounds: Ball<1>,
}

type TileSides = [Side; TILE / PACKET];

impl Side {
    /// The sides of the tiles along an axis, on which a packet's next node is `step` lanes on.
    fn all(axis: &[f64], step: usize) -> Vec<TileSides> {
        let side = |first: usize| {
            let lanes: Lanes<f64> = from_fn(|lane| axis[(first + lane / step % PACKET).min(axis.len() - 1)]);
            let bounds = Ball::around([[lanes[0]], [lanes[LANES - 1]]]);
            Self { nodes: first..axis.len().min(first + PACKET), lanes, bounds }
        };
        (0..axis.len()).step_by(TILE).map(|first| from_fn(|index| side(first + index * PACKET))).collect()
    }
}

/// Buffers for one row of tiles.
#[derive(Default)]
struct Band {
    /// The columns of each tile. They are the same for every band, so they are kept.
    across: Vec<TileSides>,
    packets: Vec<Packet<2>>,
    /// The column and the row of each packet's first node.
    places: Vec<[usize; 2]>,
    weights: Weights,
    scratch: Scratch,
    point: PointScratch<2, Triangulation>,
    smooth: SmoothScratch<2>,
}

impl Band {
    /// Writes one band. Nodes for which `is_wanted(columns, row)` is false may be left out.
    fn render(
        &mut self,
        interpolator: &Planar,
        xs: &[f64],
        ys: &[f64],
        values: &mut [f64],
        is_wanted: impl Fn(Range<usize>, usize) -> bool,
    ) {
        let channels = interpolator.sites().channels();
        let mut inside = [[0, 0]; TILE];
        for (columns, &y) in inside.iter_mut().zip(ys) {
            *columns = interpolator.hull.certain_span(y).map_or([0, 0], |span| columns_within(xs, span));
        }
        let (down, mut across) = (Side::all(ys, PACKET), std::mem::take(&mut self.across));
        if across.is_empty() {
            across = Side::all(xs, 1);
        }
        let mut near = interpolator.site_near([xs[0], ys[0]]);
        for across in &across {
            with_simd!(_simd => self.list_packets([across, &down[0]], &inside, &is_wanted));
            if !self.packets.is_empty() {
                let mesh = &interpolator.mesh;
                mesh.weigh_packets(
                    interpolator.interpolant().of_packets(),
                    &self.packets,
                    near,
                    &mut self.scratch,
                    &mut self.weights,
                );
                near = self.weights.last_site().unwrap_or(near);
                with_simd!(simd => self.blend_tile(simd, interpolator, xs.len(), values));
            }
        }
        self.across = across;
        // Where the searches start, at the left and at the right end of the rows.
        let mut rim_near = [near; 2];
        for ((values, &y), [start, end]) in values.chunks_exact_mut(xs.len() * channels).zip(ys).zip(inside) {
            // Nodes on the hull, or a rounding error from it, are left to exact predicates.
            let valued = match interpolator.outside() {
                Outside::NoData => interpolator.hull.span(y).map_or([0, 0], |span| columns_within(xs, span)),
                Outside::Extend => [0, xs.len()],
            };
            for columns in [0..start, end..xs.len()] {
                values[columns.start * channels..columns.end * channels].fill(f64::NAN);
                let near = &mut rim_near[usize::from(columns.start > 0)];
                for column in columns.start.max(valued[0])..columns.end.min(valued[1]) {
                    let values = &mut values[column * channels..][..channels];
                    interpolator.sample_scaled([xs[column], y], near, &mut self.point, values);
                }
            }
        }
    }

    /// The packets of one tile that have a wanted node, with those active that lie `inside` for their row.
    #[inline(always)]
    fn list_packets(
        &mut self,
        [across, down]: [&TileSides; 2],
        inside: &[[usize; 2]; TILE],
        is_wanted: impl Fn(Range<usize>, usize) -> bool,
    ) {
        self.packets.clear();
        self.places.clear();
        for (y, inside) in down.iter().zip(inside.as_chunks::<PACKET>().0) {
            // For each row of these packets, a bit for each column of the tile that is inside.
            let mut lines = [0; PACKET];
            for (line, columns) in lines.iter_mut().zip(inside) {
                let [start, end] = columns.map(|edge| edge.saturating_sub(across[0].nodes.start).min(TILE));
                *line = (1_u64 << end) - (1 << start);
            }
            for (index, x) in across.iter().enumerate() {
                let active =
                    lines.iter().rev().fold(0, |all, line| all << PACKET | (line >> (index * PACKET)) & PACKET_ROW);
                if active != 0 && y.nodes.clone().any(|row| is_wanted(x.nodes.clone(), row)) {
                    let radius = (x.bounds.radius.powi(2) + y.bounds.radius.powi(2)).sqrt();
                    let bounds = Ball { centre: [x.bounds.centre[0], y.bounds.centre[0]], radius };
                    self.packets.push(Packet { coordinates: [x.lanes, y.lanes], active: active as u16, bounds });
                    self.places.push([x.nodes.start, y.nodes.start]);
                }
            }
        }
    }

    #[inline(always)]
    fn blend_tile<S: Simd>(&mut self, simd: S, interpolator: &Planar, width: usize, values: &mut [f64]) {
        let channels = interpolator.sites().channels();
        let height = values.len() / (width * channels);
        for (index, &[column, row]) in self.places.iter().enumerate() {
            let columns = PACKET.min(width - column);
            let store = |channel: usize, blended: [f64; LANES]| {
                for (row, line) in (row..height).zip(blended.chunks_exact(PACKET)) {
                    let values = &mut values[(row * width + column) * channels + channel..];
                    if channels == 1 && columns == PACKET {
                        values[..PACKET].copy_from_slice(line);
                    } else {
                        (0..columns).for_each(|column| values[column * channels] = line[column]);
                    }
                }
            };
            blend_packet(
                simd,
                interpolator,
                &self.packets[index],
                self.weights.of_packet(index),
                &mut self.smooth,
                store,
            );
        }
    }
}

/// Hands each channel of a packet to `store`.
#[inline(always)]
pub(super) fn blend_packet<S: Simd, const D: usize, M: Query<D>>(
    simd: S,
    interpolator: &Meshed<D, M>,
    packet: &Packet<D>,
    shares: &[Share],
    smooth: &mut SmoothScratch<D>,
    mut store: impl FnMut(usize, [f64; LANES]),
) {
    if interpolator.interpolant().blends_gradients() {
        interpolator.blend_smooth(packet, shares, smooth, store);
    } else {
        for channel in 0..interpolator.sites().channels() {
            store(channel, blend(simd, interpolator, shares, channel));
        }
    }
}

/// The weighted mean in double precision, with the weights summed anew: single-precision weights
/// miss 1 by 1e-7, which is much for values far from zero.
#[inline(always)]
fn blend<S: Simd, const D: usize, M: Query<D>>(
    simd: S,
    interpolator: &Meshed<D, M>,
    shares: &[Share],
    channel: usize,
) -> [f64; LANES] {
    let (values, channels) = (&interpolator.values, interpolator.sites().channels());
    let (mut sums, mut totals) = ([f64x8::splat(simd, 0.0); 2], [f64x8::splat(simd, 0.0); 2]);
    for share in shares {
        let value = values[share.site as usize * channels + channel];
        let (first, second) = fearless_simd::f32x16::load_array_ref(simd, &share.weights).widen();
        sums = [first.mul_add(value, sums[0]), second.mul_add(value, sums[1])];
        totals = [totals[0] + first, totals[1] + second];
    }
    let [low, high] = interpolator.value_bounds[channel];
    let mut blended = [0.0; LANES];
    for (half, lanes) in blended.chunks_exact_mut(8).enumerate() {
        (sums[half] / totals[half]).max(low).min(high).store_slice(lanes);
    }
    blended
}

/// The first column within the span and the one after the last. The coordinates rise or fall.
pub(super) fn columns_within(xs: &[f64], [low, high]: [f64; 2]) -> [usize; 2] {
    let [start, end] = if xs[0] <= xs[xs.len() - 1] {
        [xs.partition_point(|&x| x < low), xs.partition_point(|&x| x <= high)]
    } else {
        [xs.partition_point(|&x| x > high), xs.partition_point(|&x| x >= low)]
    };
    [start, end.max(start)]
}
