//! docs/format-lattices.md: the lattices of a level, in its payload and in its tiles.

mod blocks;
mod models;
mod pass;
mod residual;
mod rests;
pub mod series;
mod sweep;
mod tiles;
mod voids;

use super::container::{Bytes, checksum};
use super::coverage::{either, one_of};
use super::dense::Node;
use super::header::Header;
use super::length;
use super::stream::Stream;
use series::Series;
use tiles::{Lattice, Raster, Sources};

const AXES: [&str; 5] = ["a plane's x", "a plane's y", "a volume's x", "a volume's y", "a volume's z"];

fn log8(n: i128) -> i128 {
    8 * (length(n) - 1) + ((8 * n) >> (length(n) - 1)) - 8
}

/// Those of the current series so far and of the one before, coarse to fine.
#[derive(Default)]
pub struct Lattices {
    pub series: Option<Series>,
    current: Vec<Lattice>,
    earlier: Vec<Lattice>,
}

impl Lattices {
    pub fn start_series(&mut self, payload: &mut Bytes, header: &Header) {
        self.series = Some(Series::read(payload, header.channels.len(), self.series.as_ref()));
        self.earlier = std::mem::take(&mut self.current);
    }

    /// Reads a level's lattices, and gives the nodes of the last.
    pub fn extend(&mut self, mut payload: Bytes, mut tiles: Bytes, header: &Header, halvings: i128) -> Vec<Node> {
        let (raster, series) = (Raster(header.last()), self.series.as_ref().unwrap());
        let has_several_tiles = |h| raster.tiles(h).volume() > 1;
        let mut index = Bytes(if has_several_tiles(halvings) { checked(&mut tiles, payload.uint(), 0) } else { &[] });
        let (mut shared, mut number) = (Stream::new(payload.0), 0);
        for h in (halvings..=raster.most() - self.current.len() as i128).rev() {
            let earlier = series.corrects.then(|| &self.earlier[self.current.len()]);
            let sources = Sources { raster: &raster, series, h, coarser: self.current.last(), earlier };
            let mut lattice = Lattice::new(raster.nodes(h), header.channels.len());
            if has_several_tiles(h) {
                let (dimensions, tiles) = (raster.0.len(), raster.tiles(h).sides);
                for axis in (0..dimensions).filter(|&axis| tiles[axis] > 1) {
                    one_of("several tiles along", AXES[2 * (dimensions - 2) + axis], AXES);
                }
                let question = ["plane has tiles along two axes", "volume has tiles along two axes"][dimensions - 2];
                either(question, tiles.iter().filter(|&&count| count > 1).count() > 1);
                either("coarser lattice has several tiles", has_several_tiles(h + 1));
                either("several tiles correct a series", series.corrects);
                either("several tiles have voids", series.has_voids);
            }
            for tile in raster.tiles(h).points() {
                if has_several_tiles(h) {
                    number += 1;
                    let mut own = Stream::new(checked(&mut tiles, index.base_128(), number));
                    sources.tile(&mut own, tile, &mut lattice);
                    assert!(!own.finish());
                } else {
                    sources.tile(&mut shared, tile, &mut lattice);
                }
            }
            self.current.push(lattice);
        }
        assert!(index.0.is_empty() && tiles.0.is_empty() && !shared.finish());
        let lattice = self.current.last().unwrap();
        let node = |p: blocks::Point| {
            let samples: Vec<i128> = raster.0.iter().zip(p.0).map(|(&last, i)| last.min(i << halvings)).collect();
            let is_in = |h: &i128| samples.iter().zip(&raster.0).all(|(at, last)| at == last || at % (1 << h) == 0);
            let (white, straight) = (header.channels[0].max, series.numbers(lattice, p, header.channels[0].max));
            Node {
                position: samples.iter().map(|&at| at as f64).collect(),
                numbers: series.premultiplied(straight.clone(), white),
                straight,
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
    assert_eq!(tiles.take(one_of("bytes of a tile's checksum", expected.len(), [2, 4])), expected);
    bytes
}
