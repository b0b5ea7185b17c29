//! Dense levels, from docs/format-lattices.md: here the sections "Container" and "Sites".

mod blocks;
mod models;
mod pass;
mod residual;
mod rests;
pub mod series;
mod sweep;
mod tiles;
mod voids;

use std::cmp::Reverse;
use std::collections::HashMap;

use super::container::{Bytes, Header, checksum, header};
use super::rows::{refinement, rows};
use super::stream::Stream;
use series::Series;
use tiles::{Lattice, Raster, Sources};

fn length(n: i128) -> i128 {
    (128 - n.leading_zeros()).into()
}

fn log8(n: i128) -> i128 {
    8 * (length(n) - 1) + ((8 * n) >> (length(n) - 1)) - 8
}

pub struct Summary {
    pub tile_bytes: usize,
    pub halvings: i128,
    pub is_estimated: bool,
    pub is_fitted: bool,
    pub errors: [f64; 3],
    /// The number of sites, unless that is all nodes or rows.
    pub points: Option<usize>,
}

fn summary(payload: &mut Bytes, header: &Header) -> Summary {
    let (first, second, mut errors) = (payload.uint(), payload.little(1), payload.errors(2));
    if first & 2 != 0 {
        let ranges = header.channels.iter().map(|&[min, max]| if max > min { max - min } else { 1.0 });
        errors[2] = ranges.map(|range| (errors[2] * range * (1.0 + 1e-12)).floor() / range).fold(0.0, f64::max);
    }
    Summary {
        tile_bytes: first as usize / 4,
        halvings: second % 64,
        is_estimated: second & 64 != 0,
        is_fitted: second & 128 != 0,
        errors,
        points: (first & 1 != 0).then(|| payload.uint() as usize),
    }
}

/// A lattice's node, or a table's row.
#[derive(Clone)]
pub struct Node {
    pub position: Vec<f64>,
    pub numbers: Vec<f64>,
    /// The coarsest lattice that has it.
    coarsest: i128,
}

pub struct DenseLevel {
    /// Among all levels.
    pub index: usize,
    pub summary: Summary,
    /// The length of the file up to the level's end.
    pub bytes: usize,
    /// None for a table, and for a level that repeats the one before.
    pub series: Option<Series>,
    /// With x fastest, or in the order of the rows.
    pub nodes: Vec<Node>,
}

impl DenseLevel {
    /// `free` has the coordinates of the free sites.
    pub fn sites(&self, free: &[f64]) -> Vec<&Node> {
        let key = |position: &[f64]| position.iter().map(|x| (x + 0.0).to_bits()).collect::<Vec<_>>();
        let mut numbers: HashMap<_, _> = free.chunks(self.nodes[0].position.len()).map(key).zip(0..).collect();
        let mut sites: Vec<_> = (self.nodes.iter().filter(|node| node.numbers.iter().all(|x| x.is_finite())))
            .map(|node| (numbers.remove(&key(&node.position)).unwrap_or(usize::MAX), node))
            .collect();
        sites.sort_by_key(|&(number, node)| (number, Reverse(node.coarsest)));
        sites.into_iter().map(|(_, node)| node).collect()
    }
}

/// The first dense levels, up to `most`.
pub fn dense_levels(whole: &[u8], most: usize) -> Vec<DenseLevel> {
    let mut file = Bytes(whole);
    assert_eq!(file.take(5), b"VLOD\x02");
    let header = header(&mut file.chunk(2, 0));
    for free in 1..header.levels {
        file.chunk(2, free + 1);
    }
    let (mut levels, mut lattices) = (Vec::<DenseLevel>::new(), Lattices::default());
    for level in (header.levels..header.levels + header.dense_levels).take(most) {
        let mut payload = file.chunk(2, level + 1);
        if header.has_late_extensions && level == header.levels.max(1) {
            payload.list();
        }
        let summary = summary(&mut payload, &header);
        let (tiles, before) = (Bytes(file.take(summary.tile_bytes)), levels.last());
        let starts_series = before.is_none_or(|before| before.summary.halvings == 0);
        let (series, nodes) = if !header.is_raster {
            (None, table(payload.0, &header, before.map(|before| &before.nodes[..])))
        } else if starts_series && payload.0[0] == 64 {
            (None, before.unwrap().nodes.clone())
        } else {
            if starts_series {
                lattices.start_series(&mut payload, &header);
            }
            let nodes = lattices.extend(payload, tiles, &header, summary.halvings);
            (lattices.series.clone(), nodes)
        };
        levels.push(DenseLevel { index: level as usize, summary, bytes: whole.len() - file.0.len(), series, nodes });
    }
    levels
}

fn table(payload: &[u8], header: &Header, before: Option<&[Node]>) -> Vec<Node> {
    let (dimensions, channels) = (header.axes.len(), header.channels.len());
    let (coordinates, values) = match before {
        None => rows(payload, dimensions, channels, header.rows),
        Some(before) if payload.is_empty() => return before.to_vec(),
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
        coarsest: 0,
    };
    coordinates.chunks(dimensions).zip(values.chunks(channels)).map(row).collect()
}

/// Those of the current series so far and of the one before, coarse to fine.
#[derive(Default)]
struct Lattices {
    series: Option<Series>,
    current: Vec<Lattice>,
    earlier: Vec<Lattice>,
}

impl Lattices {
    fn start_series(&mut self, payload: &mut Bytes, header: &Header) {
        self.series = Some(Series::read(payload, header.channels.len(), self.series.as_ref()));
        self.earlier = std::mem::take(&mut self.current);
    }

    /// Reads a level's lattices, and gives the nodes of the last.
    fn extend(&mut self, mut payload: Bytes, mut tiles: Bytes, header: &Header, halvings: i128) -> Vec<Node> {
        let (raster, series) = (Raster(header.axes.iter().map(|axis| axis.2).collect()), self.series.as_ref().unwrap());
        let has_several_tiles = |h| raster.tiles(h).volume() > 1;
        let mut index = Bytes(if has_several_tiles(halvings) { checked(&mut tiles, payload.uint(), 0) } else { &[] });
        let (mut shared, mut number) = (Stream::new(payload.0), 0);
        for h in (halvings..=raster.most() - self.current.len() as i128).rev() {
            let earlier = series.corrects.then(|| &self.earlier[self.current.len()]);
            let sources = Sources { raster: &raster, series, h, coarser: self.current.last(), earlier };
            let mut lattice = Lattice::new(raster.nodes(h), header.channels.len());
            for tile in raster.tiles(h).points() {
                if has_several_tiles(h) {
                    number += 1;
                    sources.tile(&mut Stream::new(checked(&mut tiles, index.base_128(), number)), tile, &mut lattice);
                } else {
                    sources.tile(&mut shared, tile, &mut lattice);
                }
            }
            self.current.push(lattice);
        }
        assert!(index.0.is_empty() && tiles.0.is_empty());
        let lattice = self.current.last().unwrap();
        let node = |p: blocks::Point| {
            let samples: Vec<i128> = raster.0.iter().zip(p.0).map(|(&last, i)| last.min(i << halvings)).collect();
            let is_in = |h: &i128| samples.iter().zip(&raster.0).all(|(at, last)| at == last || at % (1 << h) == 0);
            Node {
                position: samples.iter().map(|&at| at as f64).collect(),
                numbers: series.numbers(lattice, p, header.channels[0][1]),
                coarsest: (0..=raster.most()).rfind(is_in).unwrap(),
            }
        };
        raster.nodes(halvings).points().map(node).collect()
    }
}

/// Takes an index or a tile's stream, and its checksum.
fn checked<'a>(tiles: &mut Bytes<'a>, length: i128, number: u32) -> &'a [u8] {
    let bytes = tiles.take(length as usize);
    let expected = checksum(number, bytes);
    assert_eq!(tiles.take(expected.len()), expected);
    bytes
}
