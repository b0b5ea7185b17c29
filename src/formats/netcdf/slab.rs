//! The numbers of a raster, from the boxes of one or more variables.
//!
//! They are read in *blocks*: some whole slices, or else some rows of one slice. A block ends where the file's chunks
//! do, so that each chunk is unpacked once. If a layer of chunks is more than a block may hold, its chunks are
//! unpacked once for each block that they reach into.

use std::io::Write;
use std::ops::Range;
use std::sync::mpsc;

use super::dataset::{Dataset, doubles};
use super::decoding::Decoding;
use super::slices::FixedIndices;
use crate::Result;
use crate::field::{NumberType, Numbers, with_numbers};
use crate::formats::raster::RowSource;

/// The most bytes of a block's values, unless the limit on memory sets them.
const MOST_BYTES: usize = 128 << 20;

/// The bytes that a block should reach without chunks, and with them. Several chunks give work to several cores.
const LEAST_BYTES: usize = 1 << 19;
const LEAST_CHUNKED_BYTES: usize = 8 << 20;

/// The bytes of a page of memory, at least, and of the pieces of the result whose pages are mapped together.
const PAGE: usize = 4096;
const PIECE: usize = 1 << 20;

pub(super) struct SlabReader {
    dataset: Dataset,
    fields: Vec<(usize, Decoding)>,
    /// The box of all values, and where x, y and perhaps z stand among its dimensions.
    ranges: Vec<Range<usize>>,
    positions: Vec<usize>,
    shape: [usize; 3],
    is_mirrored: bool,
    /// The rows and the slices of a block, and the first of the next one.
    block: [usize; 2],
    next: [usize; 2],
    /// The last block, and how many of its bytes are handed on.
    ready: Numbers,
    taken: usize,
}

impl SlabReader {
    /// `axes` are the names of the dimensions that are not fixed, x first.
    pub fn new(
        dataset: Dataset,
        fields: &[usize],
        fixed: &FixedIndices,
        axes: &[String],
        is_mirrored: bool,
    ) -> Result<Self> {
        let first = &dataset.entries[fields[0]];
        let (ranges, positions): (_, Vec<usize>) =
            (first.ranges(fixed), axes.iter().filter_map(|it| first.position(it)).collect());
        let shape = [0, 1, 2].map(|axis| positions.get(axis).map_or(1, |&at| ranges[at].len()));
        let decoding = |&index: &usize| Decoding::of(&dataset.entries[index]).map(|it| (index, it));
        let fields = fields.iter().map(decoding).collect::<Result<_>>()?;
        let (block, next, ready) = ([1; 2], [0; 2], Numbers::U8(Vec::new()));
        let mut slab = Self { dataset, fields, ranges, positions, shape, is_mirrored, block, next, ready, taken: 0 };
        slab.ready = Numbers::zeros(slab.number_type(), 0);
        if slab.has_gaps() {
            slab.ready.widen();
        }
        slab.block = slab.best_block();
        Ok(slab)
    }

    /// A type that holds the values of all fields.
    pub fn number_type(&self) -> NumberType {
        let mut types = self.fields.iter().map(|(_, decoding)| decoding.number_type());
        let first = self.fields[0].1.number_type();
        match types.clone().all(|it| it == first) {
            true => first,
            false if types.all(|it| it.bytes() <= 2 || it == NumberType::Float32) => NumberType::Float32,
            false => NumberType::Float64,
        }
    }

    pub fn has_gaps(&self) -> bool {
        self.fields.iter().any(|(_, decoding)| decoding.has_gaps())
    }

    /// Whether the file has x fastest, then y, then z.
    fn is_in_order(&self) -> bool {
        self.positions.is_sorted_by(|a, b| a > b)
    }

    /// The rows and the slices of a block.
    fn best_block(&self) -> [usize; 2] {
        let entries = || self.fields.iter().map(|(index, _)| &self.dataset.entries[*index]);
        let together = |axis: usize| match self.positions.get(axis) {
            // Numbers that lie across the rows are best read all at once.
            Some(_) if !self.is_in_order() => self.shape[axis],
            Some(&at) => entries().filter_map(|it| it.chunk.get(at).copied()).fold(1, usize::max).min(self.shape[axis]),
            None => 1,
        };
        let most = self.dataset.limits.memory.map_or(MOST_BYTES, |most| most / 16);
        let least = if entries().any(|it| !it.chunk.is_empty()) { LEAST_CHUNKED_BYTES } else { LEAST_BYTES }.min(most);
        let count = |bytes: usize, together: usize| {
            let fitting = (most / bytes).max(1);
            // Equal parts of a chunk, or whole chunks.
            if together > fitting {
                together.div_ceil(together.div_ceil(fitting))
            } else {
                together * (least / bytes / together).max(1)
            }
        };
        let row = self.shape[0].saturating_mul(self.fields.len() * Numbers::bytes_for(self.number_type(), true));
        match row.saturating_mul(self.shape[1]) {
            slice if slice <= least || (together(2) > 1 && slice <= most) => [self.shape[1], count(slice, together(2))],
            _ => [count(row, together(1)), 1],
        }
    }

    /// The values of one field within a box, in the raster's order and in the variant that all fields share.
    fn values(&self, (index, decoding): &(usize, Decoding), ranges: &[Range<usize>]) -> Result<Numbers> {
        let mut numbers = decoding.apply(&self.dataset.store.read(&self.dataset.entries[*index], ranges)?);
        if !self.is_in_order() || self.is_mirrored {
            let along = |axis: usize| self.positions.get(axis).map(|&at| (ranges[at].len(), &ranges[at + 1..]));
            let sides = [0, 1].map(|axis| along(axis).map_or(1, |it| it.0));
            let strides = [0, 1, 2].map(|axis| along(axis).map_or(0, |it| it.1.iter().map(Range::len).product()));
            numbers = numbers.gathered(numbers.len(), |cell| {
                let (x, row) = (cell % sides[0], cell / sides[0]);
                let x = if self.is_mirrored { sides[0] - 1 - x } else { x };
                x * strides[0] + row % sides[1] * strides[1] + row / sides[1] * strides[2]
            });
        }
        match self.ready {
            Numbers::F64(_) => return Ok(Numbers::F64(doubles(numbers))),
            Numbers::F32(_) => numbers.widen(),
            _ => {}
        }
        Ok(numbers)
    }

    fn read_block(&mut self) -> Result<()> {
        // The last block is freed first.
        (self.ready, self.taken) = (self.ready.gathered(0, |index| index), 0);
        let (mut ranges, channels) = (self.ranges.clone(), self.fields.len());
        let ends = [0, 1].map(|axis| (self.next[axis] + self.block[axis]).min(self.shape[axis + 1]));
        self.positions[1..].iter().enumerate().for_each(|(axis, &at)| ranges[at] = self.next[axis]..ends[axis]);
        self.next = if ends[0] < self.shape[1] { [ends[0], self.next[1]] } else { [0, ends[1]] };
        let mut block = self.values(&self.fields[0], &ranges)?;
        if channels > 1 {
            block = block.gathered(block.len() * channels, |index| index / channels);
            for (channel, field) in self.fields.iter().enumerate().skip(1) {
                let own = self.values(field, &ranges)?;
                (0..own.len()).for_each(|cell| block.set(cell * channels + channel, own.get(cell)));
            }
        }
        self.ready = block;
        Ok(())
    }

    /// Fills memory with the next numbers.
    fn fill(&mut self, mut bytes: &mut [u8]) -> Result<()> {
        while !bytes.is_empty() {
            let ready: &[u8] = &with_numbers!(&self.ready, all => bytemuck::cast_slice(all))[self.taken..];
            if ready.is_empty() {
                self.read_block()?;
            } else {
                self.taken += bytes.write(ready)?;
            }
        }
        Ok(())
    }
}

impl RowSource for SlabReader {
    fn read(&mut self, cells: usize) -> Result<Numbers> {
        let mut numbers = self.ready.gathered(0, |index| index);
        let bytes: &mut [u8] = with_numbers!(&mut numbers, all => {
            *all = vec![Default::default(); cells * self.fields.len()];
            bytemuck::cast_slice_mut(all)
        });
        // A file that cannot be unpacked fails on its first piece, before all the memory that it claims is touched.
        let (first, bytes) = bytes.split_at_mut(PIECE.min(bytes.len()));
        self.fill(first)?;
        if rayon::current_num_threads() == 1 {
            return self.fill(bytes).map(|()| numbers);
        }
        // For an uncompressed file, the page faults of this fresh memory take longer than all else. So one task takes
        // them, and the other fills the pieces behind it. The first never waits, so a busy pool can run them in turn.
        let ((sender, pieces), fresh) = (mpsc::channel(), bytes.chunks_mut(PIECE));
        let map_pages = move || {
            fresh.into_iter().try_for_each(|piece| {
                piece.iter_mut().step_by(PAGE).for_each(|byte| *byte = std::hint::black_box(0));
                sender.send(piece).ok()
            })
        };
        rayon::join(map_pages, || pieces.into_iter().try_for_each(|piece| self.fill(piece))).1.map(|()| numbers)
    }
}
