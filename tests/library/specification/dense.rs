//! docs/format-lattices.md: what the dense levels of rasters and of tables share, and the numbers of their sites.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::Level;
use super::container::Bytes;
use super::coverage::{either, one_of};
use super::header::Header;
use super::lattice::Lattices;
use super::rows::{refinement, rows};

/// A lattice's node, or a table's row.
#[derive(Clone)]
pub struct Node {
    pub position: Vec<f64>,
    pub numbers: Vec<f64>,
    /// The same, but that straight colours are not multiplied by their alpha.
    pub straight: Vec<f64>,
    /// The halvings of the coarsest lattice that has it.
    pub coarsest: i128,
}

#[derive(Default)]
pub struct DenseLevels {
    lattices: Lattices,
}

impl DenseLevels {
    /// Reads the level that follows those `before`, and takes its tiles from the file.
    pub fn level(&mut self, mut payload: Bytes, file: &mut Bytes, header: &mut Header, before: &[Level]) -> Level {
        if header.extensions.has_late_extensions && before.len() == header.free_levels.max(1) {
            header.extensions.read_late(payload.list());
        }
        let (mut level, points) = summary(&mut payload, header);
        let tiles = Bytes(file.take(level.tile_bytes));
        let (free, dense) = before.split_at(header.free_levels);
        let start =
            |kind: &str, has_free: bool| format!("{kind} {}", if has_free { "after free sites" } else { "alone" });
        let kind = format!("{}D {}", header.axes.len(), if header.is_raster() { "lattices" } else { "rows" });
        let kinds = ["2D lattices", "3D lattices", "2D rows", "3D rows"];
        let all = kinds.into_iter().flat_map(|kind| [false, true].map(|has_free| start(kind, has_free)));
        one_of("dense levels", start(&kind, !free.is_empty()), all);

        if !header.is_raster() {
            tiles.finish();
            assert_eq!(level.halvings.take(), Some(0));
            level.nodes = table(payload.0, header, dense.last().map(|before| &before.nodes[..]));
        } else {
            let starts_series = dense.last().is_none_or(|before| before.halvings == Some(0));
            if starts_series && either("lattice level repeats", payload.0[0] == 64) {
                assert_eq!((payload.0.len(), tiles.0.len()), (1, 0));
                level.nodes = dense.last().unwrap().nodes.clone();
            } else {
                if starts_series {
                    self.lattices.start_series(&mut payload, header);
                }
                level.nodes = self.lattices.extend(payload, tiles, header, level.halvings.unwrap());
                level.series = self.lattices.series.clone();
            }
        }

        let sites = sites(&level.nodes, free.last().map_or(&[][..], |last| &last.coordinates));
        assert_eq!(sites.len(), points.unwrap_or(level.nodes.len()));
        level.coordinates = sites.iter().flat_map(|node| &node.position).copied().collect();
        level.values = sites.iter().flat_map(|node| &node.numbers).copied().collect();
        level
    }
}

/// A level with what its summary says, and the number of its sites unless that is all nodes or rows.
fn summary(payload: &mut Bytes, header: &Header) -> (Level, Option<usize>) {
    let (first, second, mut errors) = (payload.uint(), payload.little(1), payload.errors(2));
    if either("errors are whole", first & 2 != 0) {
        let whole = |range: f64| (errors[2] * range * (1.0 + 1e-12)).floor() / range;
        errors[2] = header.channels.iter().map(|channel| whole(channel.range())).fold(0.0, f64::max);
    }
    let level = Level {
        tile_bytes: first as usize / 4,
        halvings: Some(second % 64),
        is_estimated: either("dense errors are estimates", second & 64 != 0),
        is_fitted: either("dense values are fitted", second & 128 != 0),
        errors,
        ..Level::default()
    };
    (level, either("summary counts the sites", first & 1 != 0).then(|| payload.uint() as usize))
}

fn table(payload: &[u8], header: &Header, before: Option<&[Node]>) -> Vec<Node> {
    let (dimensions, channels) = (header.axes.len(), header.channels.len());
    let (coordinates, values) = match before {
        None => rows(payload, dimensions, channels, header.rows.unwrap()),
        Some(before) if either("level of rows repeats", payload.is_empty()) => return before.to_vec(),
        Some(before) => {
            let coordinates: Vec<f64> = before.iter().flat_map(|row| row.position.clone()).collect();
            let earlier: Vec<f64> = before.iter().flat_map(|row| row.numbers.clone()).collect();
            let values = refinement(payload, dimensions, &coordinates, &earlier);
            (coordinates, values)
        }
    };
    let row = |(position, numbers): (&[f64], &[f64])| Node {
        position: position.to_vec(),
        numbers: numbers.to_vec(),
        straight: numbers.to_vec(),
        coarsest: 0,
    };
    coordinates.chunks(dimensions).zip(values.chunks(channels)).map(row).collect()
}

/// The nodes that are sites, in the order of their numbers. `free` has the coordinates of the free sites.
fn sites<'a>(nodes: &'a [Node], free: &[f64]) -> Vec<&'a Node> {
    let key = |position: &[f64]| position.iter().map(|x| (x + 0.0).to_bits()).collect::<Vec<_>>();
    let mut numbers: HashMap<_, _> = free.chunks(nodes[0].position.len()).map(key).zip(0..).collect();
    let mut sites: Vec<_> = (nodes.iter().filter(|node| node.numbers.iter().all(|x| x.is_finite())))
        .map(|node| (numbers.remove(&key(&node.position)).unwrap_or(usize::MAX), node))
        .collect();
    sites.sort_by_key(|&(number, node)| (number, Reverse(node.coarsest)));
    sites.into_iter().map(|(_, node)| node).collect()
}
