//! An encoded series as levels of a file.

use std::io::Write;

use super::{EncodedSeries, LatticeWriter};
use crate::Result;
use crate::codec::dense::{DenseLevel, Summary};
use crate::codec::lattice::head::{REPEATS, write_series};
use crate::codec::lattice::index;
use crate::codec::lattice::scale::{Precision, Scale};
use crate::codec::lattice::series::Colour;
use crate::codec::records::encode;
use crate::codec::{checksum, chunk};
use crate::hierarchy::Values;

/// The lattices of a series from `coarsest` to `finest` halvings, as one level.
#[derive(Clone)]
pub(super) struct LevelCut {
    pub coarsest: u32,
    pub finest: u32,
    /// The stream of its lattices that are one tile.
    pub root_stream: Vec<u8>,
}

/// A level that is ready to be written. Its tiles are still in the scratch.
pub(crate) struct LatticeLevel<'a> {
    series: &'a EncodedSeries,
    cut: &'a LevelCut,
    pub summary: Summary,
    /// The payload after the summary.
    head: Vec<u8>,
    index: Vec<u8>,
}

impl EncodedSeries {
    /// Where each tile of a level lies in the scratch, in the order of the index.
    fn segments(&self, cut: &LevelCut) -> impl Iterator<Item = &std::ops::Range<u64>> {
        self.segments[cut.finest as usize..=cut.coarsest as usize].iter().rev().flatten()
    }
}

impl LatticeWriter<'_> {
    /// The levels of a series.
    pub fn levels_of<'a>(&self, encoded: &'a EncodedSeries) -> Result<Vec<LatticeLevel<'a>>> {
        let series = &encoded.series;
        let is_whole = |scale: &Scale| {
            matches!(scale, Scale::Decimal { digits: 0, .. } | Scale::Linear { precision: Precision::Whole, .. })
        };
        // Opponent colours are rounded to whole numbers when they are decoded, whatever their scales are.
        let scales = &series.encoding.scales[if series.encoding.colour == Colour::Opponent { 3 } else { 0 }..];
        let level = |cut: &'a LevelCut| {
            let lengths = || encoded.segments(cut).map(|segment| (segment.end - segment.start) as usize);
            let (index, mut head) = (index::write(lengths()), Vec::new());
            if cut.coarsest == self.tiling.most_halvings() {
                write_series(series, &mut head)?;
            }
            let mut tile_bytes = 0;
            if !index.is_empty() {
                head.extend(encode(&index.len())?);
                tile_bytes =
                    lengths().chain([index.len()]).map(|length| (length + checksum::length(length)) as u64).sum();
            }
            head.extend(&cut.root_stream);
            let measured = &encoded.measured[cut.finest as usize];
            let summary = Summary {
                tile_bytes,
                halvings: cut.finest,
                values: if series.is_exact(cut.finest) { Values::Original } else { Values::Fitted },
                errors: measured.sums.errors(measured.count.max(1)),
                is_estimated: cut.finest > 0,
                has_whole_errors: cut.finest == 0 && scales.iter().all(is_whole),
                points: series.encoding.has_voids.then_some(measured.valid),
            };
            Ok(LatticeLevel { series: encoded, cut, summary, head, index })
        };
        let mut levels = encoded.cuts.iter().map(level).collect::<Result<Vec<_>>>()?;
        for _ in 0..encoded.repeats {
            let last = &levels[levels.len() - 1];
            let summary = Summary { tile_bytes: 0, ..last.summary };
            levels.push(LatticeLevel { summary, head: vec![REPEATS], index: Vec::new(), ..*last });
        }
        Ok(levels)
    }

    /// The levels of all series that are kept.
    pub fn levels(&self) -> Result<Vec<LatticeLevel<'_>>> {
        Ok(self
            .kept
            .iter()
            .map(|kept| self.levels_of(kept))
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }
}

impl LatticeLevel<'_> {
    fn payload(&self) -> Result<Vec<u8>> {
        Ok([self.summary.to_bytes()?, self.head.clone()].concat())
    }
}

impl DenseLevel for LatticeLevel<'_> {
    fn length(&self) -> Result<u64> {
        Ok(chunk::framed_length(self.payload()?.len()) as u64 + self.summary.tile_bytes)
    }

    fn is_estimated(&self) -> bool {
        self.summary.is_estimated
    }

    fn write(&self, level: usize, first: &[u8], file: &mut dyn Write) -> Result<()> {
        let (mut bytes, mut stream) = (Vec::new(), Vec::new());
        chunk::write(&mut bytes, level + 1, &[first, &self.payload()?].concat());
        if self.index.is_empty() {
            return Ok(file.write_all(&bytes)?);
        }
        checksum::append(&mut bytes, 0, &self.index);
        for (place, segment) in self.series.segments(self.cut).enumerate() {
            stream.resize((segment.end - segment.start) as usize, 0);
            self.series.scratch.read(segment.start, &mut stream)?;
            checksum::append(&mut bytes, place + 1, &stream);
            file.write_all(&bytes)?;
            bytes.clear();
        }
        Ok(())
    }
}
