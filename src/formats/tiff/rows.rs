//! The rows of an image, from the top, put together from its strips or tiles.
//!
//! Rows are made in batches, and the chunks that a batch crosses are unpacked in parallel. Those that reach beyond it
//! stay open for the next, so each is read and unpacked once, and at most one row of chunks is open. A whole image is
//! read the same way as a band of a stream.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::chunk::ImageLayout;
use super::directory::{Directory, TiffFile};
use super::tag;
use super::unpack::{Unpacker, damaged};
use crate::Result;
use crate::error::bad_input;
use crate::field::Numbers;
use crate::formats::raster::RowSource;
use crate::formats::{Limits, sides};

/// The most chunks that are unpacked together.
const MOST_CHUNKS: usize = 1024;
/// The cells of the largest tile that writers use. A sparse file that leaves out larger chunks may be lying about its
/// size, so those count against the limit of samples.
const LARGEST_TILE: usize = 2048 * 2048;

pub(super) struct RowReader {
    chunks: Chunks,
    /// The next row.
    top: usize,
    /// By the index of their chunk.
    open: HashMap<usize, Unpacker>,
}

/// Where the chunks of an image lie, in the file and in the image.
struct Chunks {
    layout: ImageLayout,
    file: TiffFile,
    /// Of each chunk in the file: across, then down, then by plane. Empty for one that a sparse file leaves out.
    ranges: Vec<Range<u64>>,
    /// What such a chunk holds.
    absent: f64,
    /// The rows of a chunk, but no more than the image has.
    chunk_height: usize,
    across: usize,
    down: usize,
    batch_rows: usize,
}

impl RowReader {
    /// Checks the claims of the layout against the limits and the file. Unless the image `is_streamed`, all of it
    /// must fit in memory.
    pub fn new(
        layout: &ImageLayout,
        file: &mut TiffFile,
        directory: &Directory,
        absent: Option<f64>,
        is_streamed: bool,
        limits: &Limits,
    ) -> Result<Self> {
        let ([width, height], [chunk_width, full_height]) = (layout.shape, layout.chunk);
        let bytes_each = Numbers::bytes_for(layout.number_type, absent.is_some());
        if is_streamed {
            limits.check_stream(&layout.shape, layout.channels)?;
        } else {
            limits.check_raster(&layout.shape, layout.channels, bytes_each)?;
        }
        let [offsets, lengths] = if directory.has(tag::TILE_OFFSETS) {
            [tag::TILE_OFFSETS, tag::TILE_LENGTHS]
        } else {
            [tag::STRIP_OFFSETS, tag::STRIP_LENGTHS]
        };
        let (offsets, lengths) = (file.integers(directory, offsets)?, file.integers(directory, lengths)?);
        let chunk_height = full_height.min(height);
        let [across, down] = [width.div_ceil(chunk_width.max(1)), height.div_ceil(chunk_height.max(1))];
        let planes = layout.channels / layout.interleaved;
        let count = across * down * planes;
        if chunk_width == 0 || chunk_height == 0 || offsets.len().min(lengths.len()) < count {
            bad_input!("the TIFF is damaged: its strips or tiles do not cover it; get a new copy");
        }

        let chunk_row = chunk_width as f64 * (layout.interleaved * layout.number_type.bytes()) as f64;
        let (row, chunk_bytes) = (chunk_row * (across * planes) as f64, chunk_row * chunk_height as f64);
        let batch_rows = ((limits.band_bytes() as f64 / row) as usize).clamp(1, height);
        let whole = if is_streamed { 0 } else { width * height * layout.channels * bytes_each };
        limits.check_memory(
            format_args!("a raster in strips or tiles of {chunk_width}×{full_height}"),
            whole as f64
                + batch_rows as f64 * row
                + (across * planes) as f64 * layout.unpacker_bytes(chunk_bytes)
                + layout.opening_bytes(),
            "save it with smaller tiles",
        )?;

        let longest = (2.0 * chunk_bytes + 1e6) as u64;
        let range = |(at, length): (u64, u64)| file.check_within(at, length).map(|()| at..at + length);
        let lengths = lengths.into_iter().map(|length| length.min(longest));
        let chunks = Chunks {
            layout: layout.clone(),
            ranges: offsets.into_iter().zip(lengths).take(count).map(range).collect::<Result<_>>()?,
            file: file.clone(),
            absent: absent.unwrap_or(0.0),
            chunk_height,
            across,
            down,
            batch_rows,
        };
        chunks.check_lengths(limits)?;
        Ok(Self { chunks, top: 0, open: HashMap::new() })
    }

    /// Fills a batch of rows. The numbers start at the row `self.top`.
    fn fill(&mut self, numbers: &mut Numbers, batch: Range<usize>) -> Result<()> {
        let (chunks @ &Chunks { across, down, chunk_height, .. }, top) = (&self.chunks, self.top);
        let within = batch.start / chunk_height * across..batch.end.div_ceil(chunk_height) * across;
        let planes = (0..chunks.ranges.len()).step_by(across * down);
        let mut indices = planes.flat_map(|start| start + within.start..start + within.end).peekable();
        let place = |index: usize, bytes: &[u8], numbers: &mut Numbers| {
            let rows = chunks.rows_within(index, &batch);
            chunks.place(index, bytes, rows.start - top..rows.end - top, numbers);
        };
        while indices.peek().is_some() {
            let some: Vec<_> = indices.by_ref().take(MOST_CHUNKS).map(|it| (it, self.open.remove(&it))).collect();
            // A task puts its own chunk in place, while that is in its core's cache and the others go on unpacking. If
            // another is doing so, it leaves its chunk for later: waiting would cost more than it saves.
            let shared = Mutex::new(&mut *numbers);
            let unpack = |(index, open)| {
                let (bytes, open) = chunks.unpack(index, open, chunks.rows_within(index, &batch).len())?;
                let is_placed = shared.try_lock().map(|mut numbers| place(index, &bytes, &mut numbers)).is_ok();
                Ok((index, (!is_placed).then_some(bytes), open))
            };
            for unpacked in some.into_par_iter().map(unpack).collect::<Vec<Result<_>>>() {
                let (index, unplaced, open) = unpacked?;
                unplaced.iter().for_each(|bytes| place(index, bytes, numbers));
                self.open.extend(open.map(|open| (index, open)));
            }
        }
        Ok(())
    }
}

impl Chunks {
    /// Refuses a size that the bytes of the chunks do not bear out.
    fn check_lengths(&self, limits: &Limits) -> Result<()> {
        let (layout, mut left_out) = (&self.layout, 0);
        for (index, range) in self.ranges.iter().enumerate() {
            let rows = self.rows_of(index).len();
            if range.is_empty() {
                let cells = rows * layout.chunk[0].min(layout.shape[0]);
                left_out += if cells > LARGEST_TILE { cells } else { 0 };
            } else if (range.end - range.start) as f64 * layout.most_expansion()
                < rows as f64 * layout.row_length() as f64
            {
                return Err(damaged());
            }
        }
        if left_out / (layout.channels / layout.interleaved) > limits.samples {
            bad_input!(
                "the TIFF claims a raster of {} samples, and leaves out more than {} of them in huge strips or tiles; \
                 get a new copy, or if that is right, raise --max-samples",
                sides(&layout.shape),
                limits.samples
            );
        }
        Ok(())
    }

    /// The rows of the image that a chunk covers.
    fn rows_of(&self, index: usize) -> Range<usize> {
        let top = index / self.across % self.down * self.chunk_height;
        top..self.layout.shape[1].min(top + self.chunk_height)
    }

    /// Those of them that are in a batch.
    fn rows_within(&self, index: usize, batch: &Range<usize>) -> Range<usize> {
        let own = self.rows_of(index);
        own.start.max(batch.start)..own.end.min(batch.end)
    }

    /// The next rows of a chunk as little-endian numbers, none if it is left out, and its unpacker if rows remain.
    fn unpack(&self, index: usize, open: Option<Unpacker>, rows: usize) -> Result<(Vec<u8>, Option<Unpacker>)> {
        let (layout, range) = (&self.layout, self.ranges[index].clone());
        let mut unpacker = match open {
            Some(open) => open,
            None if range.is_empty() => return Ok((Vec::new(), None)),
            None => Unpacker::new(layout, &self.file, range, self.rows_of(index).len(), rows)?,
        };
        Ok((layout.decode(unpacker.read(layout, rows)?), Some(unpacker).filter(|it| !it.is_done())))
    }

    /// Puts rows of a chunk into the given rows of the numbers.
    fn place(&self, index: usize, bytes: &[u8], rows: Range<usize>, numbers: &mut Numbers) {
        let ImageLayout { shape: [width, _], chunk: [chunk_width, _], channels, interleaved, number_type, .. } =
            self.layout;
        let (left, size) = (index % self.across * chunk_width, number_type.bytes());
        let (used, step) = (chunk_width.min(width - left) * interleaved, channels / interleaved);
        let mut stored = bytes.chunks_exact(chunk_width * interleaved * size);
        for row in rows {
            let start = (row * width + left) * channels + index / (self.across * self.down);
            match stored.next() {
                Some(bytes) => numbers.decode(start, step, &bytes[..used * size], number_type, false),
                None => (0..used).for_each(|it| numbers.set(start + it * step, self.absent)),
            }
        }
    }
}

impl RowSource for RowReader {
    fn read(&mut self, cells: usize) -> Result<Numbers> {
        let mut numbers = Numbers::zeros(self.chunks.layout.number_type, cells * self.chunks.layout.channels);
        let (mut top, end) = (self.top, self.top + cells / self.chunks.layout.shape[0]);
        while top < end {
            // A batch ends with a row of chunks where it can.
            let most = top + self.chunks.batch_rows;
            let aligned = most - most % self.chunks.chunk_height;
            let bottom = if aligned > top && most < end { aligned } else { most.min(end) };
            self.fill(&mut numbers, top..bottom)?;
            top = bottom;
        }
        self.top = end;
        Ok(numbers)
    }

    fn rows_together(&self) -> usize {
        self.chunks.chunk_height
    }
}
