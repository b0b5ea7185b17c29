//! Rasters whose numbers lie end to end: those of `.npy`, raw, SRTM, NRRD and NIfTI files.
//!
//! A [`NumberReader`] takes them in their order, for a whole raster and for a stream alike. If the channels are not
//! interleaved, a whole raster is reordered in memory. A stream then seeks to each channel, which needs a plain file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::ReadOptions;
use super::bytes::{Bytes, Owned};
use super::raster::{Raster, RowSource, is_streamed};
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::{Error, Result};

/// The numbers that are read and decoded at a time, so that their bytes stay in the cache.
const PIECE: usize = 1 << 16;

/// How the numbers of a raster are stored.
#[derive(Clone)]
pub(super) struct Packed {
    pub shape: Vec<usize>,
    pub channels: usize,
    pub number_type: NumberType,
    pub is_big_endian: bool,
    /// The consecutive samples of one channel, before those of the next: 1 if the channels are interleaved.
    pub run: usize,
    /// Whether the reader goes on to make floats of integers, which take more memory.
    pub is_widened: bool,
    /// The error if more bytes follow the numbers; `None` if that is allowed.
    pub surplus: Option<String>,
}

impl Packed {
    /// With channels fastest.
    pub fn new(shape: &[usize], channels: usize, number_type: NumberType, is_big_endian: bool) -> Self {
        Self { shape: shape.to_vec(), channels, number_type, is_big_endian, run: 1, is_widened: false, surplus: None }
    }

    pub fn count(&self) -> usize {
        self.shape.iter().fold(self.channels, |count, &side| count.saturating_mul(side))
    }

    pub fn is_interleaved(&self) -> bool {
        self.channels == 1 || self.run == 1
    }

    /// Whether it is too large to be read whole.
    pub fn is_streamed(&self, options: &ReadOptions) -> bool {
        is_streamed(&self.shape, self.channels, self.number_type, self.is_widened, options)
    }

    /// Checks against the limits that it can be read whole.
    pub fn check_room(&self, options: &ReadOptions) -> Result<()> {
        options.limits.check_raster(&self.shape, self.channels, Numbers::bytes_for(self.number_type, false))
    }

    /// The raster, as a stream if it is large and its bytes allow that.
    pub fn read(&self, mut bytes: Bytes, options: &ReadOptions) -> Result<Raster> {
        if self.is_streamed(options) {
            options.limits.check_stream(&self.shape, self.channels)?;
            self.check_length(&bytes)?;
            bytes = if self.is_interleaved() {
                match bytes.into_owned() {
                    Ok(stream) => return Ok(self.streamed(NumberReader::new(self, stream))),
                    Err(bytes) => bytes,
                }
            } else {
                match bytes.into_file()? {
                    Ok((file, start)) => {
                        return Ok(self.streamed(PlanarReader {
                            packed: self.clone(),
                            file: file.into_inner(),
                            start,
                            done: 0,
                        }));
                    }
                    Err(bytes) => bytes,
                }
            };
        }
        self.check_room(options)?;
        // Zeroed memory is taken only as it is written, so a file cut short costs what is there.
        let mut numbers = Numbers::zeros(self.number_type, self.count());
        NumberReader::new(self, bytes).fill(&mut numbers, 0..self.count())?;
        self.whole(numbers, options)
    }

    pub fn streamed(&self, source: impl RowSource + 'static) -> Raster {
        Raster::streamed(&self.shape, self.channels, source, self.number_type)
    }

    /// The raster of all numbers, which are in the order of the file.
    pub fn whole(&self, mut numbers: Numbers, options: &ReadOptions) -> Result<Raster> {
        if !self.is_interleaved() {
            options.limits.check_memory("sorting the channels", 8.0 * numbers.len() as f64, "save fewer of them")?;
            numbers = numbers.gathered(numbers.len(), |it| self.place(it / self.channels, it % self.channels));
        }
        Ok(Raster::new(&self.shape, self.channels, numbers, self.number_type))
    }

    /// Refuses at the start what would otherwise fail only at the end of a long stream.
    pub fn check_length(&self, bytes: &Bytes) -> Result<()> {
        let (needed, most) = (self.length() as u64, bytes.most());
        match &self.surplus {
            _ if most < needed && bytes.is_file() => Err(self.cut_short(most)),
            _ if most < needed => Err(self.cut_short(format_args!("at most {most}"))),
            Some(surplus) if most > needed && bytes.is_file() => bad_input!("{surplus}"),
            _ => Ok(()),
        }
    }

    /// In bytes.
    pub fn length(&self) -> usize {
        self.count().saturating_mul(self.number_type.bytes())
    }

    /// The index of a number in the file.
    fn place(&self, sample: usize, channel: usize) -> usize {
        (sample / self.run * self.channels + channel) * self.run + sample % self.run
    }

    fn cut_short(&self, found: impl std::fmt::Display) -> Error {
        Error::Input(format!(
            "the file is cut short: its samples need {} bytes, and there are {found}; get the rest of it, or check their shape and type",
            self.length()
        ))
    }
}

/// Reads numbers in the order of their file.
pub(super) struct NumberReader<R> {
    packed: Packed,
    stream: R,
    done: usize,
}

impl<R: Read> NumberReader<R> {
    pub fn new(packed: &Packed, stream: R) -> Self {
        Self { packed: packed.clone(), stream, done: 0 }
    }

    pub fn left(&self) -> usize {
        self.packed.count() - self.done
    }

    /// Reads the next numbers into a range, which is no longer than what is left.
    pub fn fill(&mut self, numbers: &mut Numbers, range: Range<usize>) -> Result<()> {
        let (size, mut bytes) = (self.packed.number_type.bytes(), Vec::new());
        for start in range.clone().step_by(PIECE) {
            let count = PIECE.min(range.end - start);
            if !read_up_to(&mut self.stream, count * size, &mut bytes)? {
                return Err(self.packed.cut_short(self.done * size + bytes.len()));
            }
            numbers.decode(start, 1, &bytes, self.packed.number_type, self.packed.is_big_endian);
            self.done += count;
        }
        // Reading on to the end lets gzip verify its checksum.
        match (self.left() == 0 && self.stream.read(&mut [0])? > 0, &self.packed.surplus) {
            (true, Some(surplus)) => bad_input!("{surplus}"),
            _ => Ok(()),
        }
    }
}

impl RowSource for NumberReader<Owned> {
    fn read(&mut self, cells: usize) -> Result<Numbers> {
        let count = cells * self.packed.channels;
        let mut numbers = Numbers::zeros(self.packed.number_type, count);
        self.fill(&mut numbers, 0..count).map(|()| numbers)
    }
}

/// Fetches each channel of the next cells from its run in a plain file.
struct PlanarReader {
    packed: Packed,
    file: File,
    /// The place of the first number.
    start: u64,
    /// In cells.
    done: usize,
}

impl RowSource for PlanarReader {
    fn read(&mut self, cells: usize) -> Result<Numbers> {
        let Packed { channels, number_type, is_big_endian, run, .. } = self.packed;
        let (mut numbers, mut bytes) = (Numbers::zeros(number_type, cells * channels), Vec::new());
        let (first, size) = (self.done, number_type.bytes());
        while self.done < first + cells {
            let count = (run - self.done % run).min(first + cells - self.done).min(PIECE);
            for channel in 0..channels {
                let at = self.packed.place(self.done, channel) * size;
                self.file.seek(SeekFrom::Start(self.start + at as u64))?;
                if !read_up_to(&self.file, count * size, &mut bytes)? {
                    return Err(self.packed.cut_short(format_args!("at most {}", at + bytes.len())));
                }
                numbers.decode((self.done - first) * channels + channel, channels, &bytes, number_type, is_big_endian);
            }
            self.done += count;
        }
        Ok(numbers)
    }
}

/// Replaces the bytes by the next of a stream, and tells whether it had so many.
fn read_up_to(stream: impl Read, length: usize, bytes: &mut Vec<u8>) -> Result<bool> {
    bytes.clear();
    Ok(stream.take(length as u64).read_to_end(bytes)? == length)
}
