//! Runs the edge sum. The CPU lists the edges that reach each tile, in the tile's own coordinates,
//! and the shader sums them at every node.
//!
//! The shader works in `f32`, on values scaled to the range from 0 to 1. It marks the nodes that this is not enough
//! for, and the CPU computes those afterwards.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use wgpu::BufferUsages;

use super::{Gpu, begin};
use crate::Result;
use crate::field::Lattice;
use crate::geometry::Ball;
use crate::interpolate::planar::EdgeList;
use crate::interpolate::{GROUP, Packet, Planar, lanes_of};
use crate::progress::Progress;
use crate::reconstruct::CHANNEL_GROUP;
use crate::reconstruct::exact::{PACKET, TILE, columns_within, scaled_axes};

/// The tiles in one dispatch. A tile has at most some 6,500 edges with 64 packets each, so the lists of a batch fit 128
/// MiB.
const BATCH: usize = 64;

/// The tiles that one thread gathers in a row. It is fixed, so that rounding does not depend on the threads.
const TASK: usize = 8;

/// `Edge` of `shaders/edge_sum.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Edge {
    ends: [[f32; 2]; 2],
    along: [f32; 2],
    span: [f32; 2],
    values: [[f32; CHANNEL_GROUP]; 2],
    least_side: f32,
    squared_length: f32,
    padding: [f32; 2],
}

/// The shader's input for one tile, with lists that count from its own first edge.
#[derive(Default)]
struct Tile {
    /// The column and the row of its first node.
    first: [usize; 2],
    /// The x of its columns and the y of its rows, in its frame.
    coordinates: [[f32; TILE]; 2],
    /// Each with its two sites, whose values are filled in for each pass.
    edges: Vec<(Edge, [u32; 2])>,
    /// The edges of each packet, one list after the other.
    lists: Vec<u32>,
    list_ends: Vec<u32>,
}

/// Leaves NaN at the nodes that need more than single precision. Those on and beyond the hull get anything.
pub(crate) fn sum_edges(
    gpu: &Gpu,
    interpolator: &Planar,
    lattice: &Lattice,
    progress: &Progress,
    values: &mut [f64],
) -> Result<()> {
    values.fill(f64::NAN);
    let axes = scaled_axes(interpolator, lattice);
    let span = |&y: &f64| interpolator.hull.certain_span(y).map_or([0, 0], |span| columns_within(&axes[0], span));
    let inside: Vec<[usize; 2]> = axes[1].iter().map(span).collect();
    let (width, channels) = (axes[0].len(), interpolator.sites().channels());
    let (across, down) = (width.div_ceil(TILE), axes[1].len().div_ceil(TILE));
    for start in (0..across * down).step_by(BATCH) {
        let firsts: Vec<[usize; 2]> =
            (start..across * down).take(BATCH).map(|tile| [tile % across * TILE, tile / across * TILE]).collect();
        let tiles: Vec<Tile> = firsts
            .par_chunks(TASK)
            .flat_map_iter(|firsts| {
                let (mut list, axes, inside) = (EdgeList::default(), &axes, &inside);
                firsts.iter().map(move |&first| Tile::gather(interpolator, axes, inside, first, &mut list))
            })
            .filter(|tile| !tile.lists.is_empty())
            .collect();
        for first_channel in (0..channels).step_by(CHANNEL_GROUP).filter(|_| !tiles.is_empty()) {
            let means = run(gpu, interpolator, &tiles, first_channel)?;
            for (tile, means) in tiles.iter().zip(means.chunks_exact(TILE * TILE)) {
                for (row, means) in (tile.first[1]..axes[1].len()).zip(means.chunks_exact(TILE)) {
                    for (column, means) in (tile.first[0]..width).zip(means).filter(|(_, means)| means[0] >= 0.0) {
                        for (channel, &mean) in (first_channel..channels).zip(means) {
                            let [low, high] = interpolator.value_bounds[channel];
                            let value = (low + f64::from(mean) * (high - low)).min(high);
                            values[(row * width + column) * channels + channel] = value;
                        }
                    }
                }
            }
        }
        progress.report((start + BATCH).min(across * down) as f64 / (across * down) as f64)?;
    }
    Ok(())
}

/// One dispatch: the means of up to four channels at all nodes of the tiles.
fn run(gpu: &Gpu, interpolator: &Planar, tiles: &[Tile], first_channel: usize) -> Result<Vec<[f32; 4]>> {
    let bounds = &interpolator.value_bounds;
    let shares = |site: u32| {
        std::array::from_fn(|offset| match bounds.get(first_channel + offset) {
            Some(&[low, high]) if high > low => {
                ((interpolator.values[site as usize * bounds.len() + first_channel + offset] - low) / (high - low))
                    as f32
            }
            _ => 0.0,
        })
    };
    let (mut headers, mut lists, mut edges) = (Vec::<u32>::new(), Vec::new(), Vec::new());
    for tile in tiles {
        headers.extend(tile.coordinates.as_flattened().iter().map(|x| x.to_bits()));
        headers.extend([0].iter().chain(&tile.list_ends).map(|end| end + lists.len() as u32));
        lists.extend(tile.lists.iter().map(|edge| edge + edges.len() as u32));
        edges.extend(tile.edges.iter().map(|&(edge, sites)| Edge { values: sites.map(shares), ..edge }));
    }
    let _turn = gpu.take_turn();
    let pipeline =
        gpu.edge_sum.get_or_init(|| gpu.pipeline("edge_sum", include_str!("../../../shaders/edge_sum.wgsl")));
    let [headers, lists] = [headers, lists].map(|words| gpu.upload(&words, BufferUsages::STORAGE));
    let (edges, nodes) = (gpu.upload(&edges, BufferUsages::STORAGE), tiles.len() * TILE * TILE);
    let means = gpu.storage(nodes * size_of::<[f32; CHANNEL_GROUP]>());
    let (mut encoder, buffers) = (gpu.encoder(), gpu.bind(pipeline, &[&headers, &lists, &edges, &means]));
    begin(&mut encoder, pipeline, &buffers).dispatch_workgroups(GROUP as u32 / 4, tiles.len() as u32, 1);
    gpu.read(encoder, &means, nodes)
}

impl Tile {
    /// The tile that starts at the node `first`. It has no lists if it is outside the hull or left to the CPU. `inside`
    /// has the columns of each row that are strictly inside.
    fn gather(
        interpolator: &Planar,
        axes: &[Vec<f64>; 2],
        inside: &[[usize; 2]],
        first: [usize; 2],
        list: &mut EdgeList,
    ) -> Self {
        let coordinate = |axis: usize, node: usize| axes[axis][(first[axis] + node).min(axes[axis].len() - 1)];
        let (mut packets, mut places) = (Vec::with_capacity(GROUP), Vec::with_capacity(GROUP));
        for place in 0..GROUP {
            let corner = [place % (TILE / PACKET) * PACKET, place / (TILE / PACKET) * PACKET];
            let column = first[0] + corner[0];
            let rows = inside.iter().skip(first[1] + corner[1]).take(PACKET).enumerate();
            let mut nodes = rows.map(|(line, &[start, end])| (line, start.max(column), end.min(column + PACKET)));
            // The search needs one node inside the hull to start from, and the bounds of all.
            if let Some((line, start, _)) = nodes.find(|(_, start, end)| start < end) {
                let corners = [0, PACKET - 1].map(|step| [0, 1].map(|axis| coordinate(axis, corner[axis] + step)));
                let coordinates = [[axes[0][start]; _], [coordinate(1, corner[1] + line); _]];
                packets.push(Packet { coordinates, active: 1, bounds: Ball::around(corners) });
                places.push(place);
            }
        }
        let mut tile = Self { first, ..Self::default() };
        let Some(frame) = list.gather(&interpolator.mesh, &packets) else {
            return tile;
        };
        tile.coordinates = [0, 1].map(|axis| {
            std::array::from_fn(|node| ((coordinate(axis, node) - frame.origin[axis]) * frame.factor) as f32)
        });
        // A counting sort of the edges by packet. `ends` begins as the starts of the lists.
        let mut counts = [0; GROUP];
        for (edge, packets) in list.edges() {
            lanes_of(*packets).for_each(|packet| counts[places[packet]] += 1);
            let listed = Edge {
                ends: [edge.from, edge.to],
                along: edge.along,
                span: edge.span,
                least_side: edge.least_side.max(f32::MIN),
                squared_length: edge.squared_length,
                ..Edge::zeroed()
            };
            tile.edges.push((listed, edge.sites));
        }
        let mut total = 0;
        let mut ends = counts.map(|count| {
            total += count;
            total - count
        });
        tile.lists.resize(total as usize, 0);
        for (edge, (_, packets)) in (0..).zip(list.edges()) {
            for packet in lanes_of(*packets) {
                tile.lists[ends[places[packet]] as usize] = edge;
                ends[places[packet]] += 1;
            }
        }
        tile.list_ends = ends.to_vec();
        tile
    }
}
