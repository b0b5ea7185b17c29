//! A second decoder of `.vlod` files, written from docs/format*.md alone and in the plainest way.
//!
//! It shares no code with the library, only the tables of trained weights, which are part of the format. Its names are
//! those of the pages. All integers are `i128`, since the pages take them to be as wide as needed.
//!
//! | page | modules |
//! | --- | --- |
//! | format.md | [`container`], [`header`], [`stream`] |
//! | format-extensions.md | [`extensions`], [`labels`], [`mask`]; [`description`] says what they mean |
//! | format-sites.md | [`free_sites`], [`positions`], [`delaunay`], [`neighbours`], [`values`] |
//! | format-advice.md | [`advice`] |
//! | format-lattices.md, format-rows.md | [`dense`], [`lattice`], [`rows`] |
//!
//! It is for sound files, and panics on any other. It accounts for every byte: each checksum is verified, each record
//! and each stream must be used up, padding must be zero, and the file must end with a level. [`coverage`] notes which
//! alternatives a file has used.

mod advice;
pub mod container;
pub mod coverage;
mod delaunay;
mod dense;
pub mod description;
pub mod extensions;
mod free_sites;
pub mod header;
mod labels;
pub mod lattice;
mod mask;
mod neighbours;
mod positions;
mod rows;
mod stream;
mod values;

use container::Bytes;
use dense::{DenseLevels, Node};
use free_sites::FreeSites;
use header::Header;
use lattice::series::Series;

fn log16(n: i128) -> i128 {
    if n == 0 { 0 } else { 16 * i128::from(n.ilog2()) + ((16 * n) >> n.ilog2()) - 16 }
}

/// The number of bits.
fn length(n: i128) -> i128 {
    (128 - n.leading_zeros()).into()
}

#[derive(Default)]
pub struct Level {
    /// The length of the file up to the level's end.
    pub bytes: usize,
    pub errors: [f64; 3],
    pub is_estimated: bool,
    pub is_fitted: bool,
    /// Those of the sites, in the order of their numbers.
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    /// Of a dense level: all nodes of its lattice with x fastest, or all rows in their order.
    pub nodes: Vec<Node>,
    /// Of a lattice level.
    pub halvings: Option<i128>,
    /// Of a lattice level, unless it repeats the one before.
    pub series: Option<Series>,
    pub tile_bytes: usize,
}

pub struct File {
    pub header: Header,
    pub levels: Vec<Level>,
}

/// Decodes a whole file, or a prefix of one that ends with a level.
pub fn decode(whole: &[u8]) -> File {
    let mut file = Bytes(whole);
    assert_eq!(file.take(4), b"VLOD");
    let version = file.take(1)[0];
    let mut first = file.chunk(version, 0);
    let mut header = Header::read(version, &mut first);
    let (mut levels, mut free, mut dense) = (Vec::<Level>::new(), FreeSites::new(), DenseLevels::default());
    if version > 1 && header.free_levels > 0 {
        levels.push(Level { bytes: whole.len() - file.0.len(), ..free.level(first, &header) });
    } else {
        first.finish();
    }
    while !file.0.is_empty() {
        assert!(levels.len() < header.levels(), "bytes follow the last level");
        let payload = file.chunk(version, levels.len() as u32 + 1);
        let level = if levels.len() < header.free_levels {
            free.level(payload, &header)
        } else {
            dense.level(payload, &mut file, &mut header, &levels)
        };
        levels.push(Level { bytes: whole.len() - file.0.len(), ..level });
    }
    coverage::either("file is a prefix", levels.len() < header.levels());
    File { header, levels }
}
