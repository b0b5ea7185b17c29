//! Strips and tiles: from their compressed bytes to numbers.

use std::io::Read;

use rayon::prelude::*;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

use super::directory::{Directory, File};
use super::tag;
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::formats::{Limits, guarded};
use crate::{Error, Result};

const NONE: usize = 1;
const LZW: usize = 5;
pub(super) const JPEG: usize = 7;
const PACKBITS: usize = 32773;
const ZSTD: usize = 50000;
const DEFLATE: [usize; 2] = [8, 32946];

/// How the samples of one image are stored.
pub(super) struct Layout {
    pub shape: [usize; 2],
    pub channels: usize,
    pub bits: usize,
    /// What the numbers are once odd depths are widened.
    pub number_type: NumberType,
    pub compression: usize,
    pub photometric: usize,
    predictor: usize,
    chunk: [usize; 2],
    /// The channels in a chunk: all, or one if they lie in planes.
    interleaved: usize,
    is_big_endian: bool,
    is_bit_reversed: bool,
    jpeg_tables: Vec<u8>,
}

impl Layout {
    pub fn new(file: &mut File, directory: &Directory) -> Result<Self> {
        let [all_bits, formats] = [file.integers(directory, tag::BITS)?, file.integers(directory, tag::SAMPLE_FORMAT)?];
        let (is_big_endian, jpeg_tables) = (file.is_big_endian, file.bytes(directory, tag::JPEG_TABLES)?);
        let mut get = |tag: u16, default: usize| file.integer(directory, tag, default);
        let (shape, channels) = ([get(tag::WIDTH, 0)?, get(tag::HEIGHT, 0)?], get(tag::SAMPLES, 1)?);
        let (bits, format, compression) =
            (get(tag::BITS, 1)?, get(tag::SAMPLE_FORMAT, 1)?, get(tag::COMPRESSION, NONE)?);
        let number_type = match (format, bits) {
            _ if [all_bits, formats].iter().any(|all| all.iter().any(|&one| one != all[0])) => {
                refuse("bands of different types")?
            }
            (1 | 2 | 4, 8 | 16 | 32 | 64) => NumberType::integer(bits / 8, format == 2),
            (1, 1..=23 | 25..=31) => NumberType::integer(bits.div_ceil(8).next_power_of_two(), false),
            (3, 16 | 32) => Some(NumberType::Float32),
            (3, 64) => Some(NumberType::Float64),
            (5 | 6, _) => refuse("complex numbers")?,
            _ => None,
        };
        let Some(number_type) = number_type else { refuse(&format!("samples of {bits} bits in format {format}"))? };
        match compression {
            NONE | LZW | PACKBITS | ZSTD => {}
            JPEG if bits == 8 => {}
            _ if DEFLATE.contains(&compression) => {}
            2..=4 => refuse("CCITT fax compression")?,
            6 | JPEG => refuse("old-style or 12-bit JPEG compression")?,
            33003..=33005 | 34712 => refuse("JPEG 2000 compression")?,
            34887 => refuse("LERC compression")?,
            34925 => refuse("LZMA compression")?,
            50001 => refuse("WebP compression")?,
            50002 | 52546 => refuse("JPEG XL compression")?,
            other => refuse(&format!("compression number {other}"))?,
        }
        // As in libtiff, a predictor is a part of the compression.
        let predictor = if matches!(compression, NONE | JPEG) { 1 } else { get(tag::PREDICTOR, 1)? };
        if !matches!((predictor, format, bits), (1, ..) | (2, _, 8 | 16 | 32 | 64) | (3, 3, _)) {
            refuse::<()>(&format!("predictor {predictor} on these samples"))?;
        }
        if get(tag::DEPTH, 1)? > 1 {
            refuse::<()>("the depth of a volume")?;
        }
        let chunk = if directory.has(tag::TILE_WIDTH) {
            [get(tag::TILE_WIDTH, 0)?, get(tag::TILE_HEIGHT, 0)?]
        } else {
            [shape[0], get(tag::ROWS_PER_STRIP, shape[1])?.min(shape[1])]
        };
        let interleaved = if get(tag::PLANAR, 1)? == 2 { 1 } else { channels };
        let (photometric, is_bit_reversed) =
            (get(tag::PHOTOMETRIC, 1)?, get(tag::FILL_ORDER, 1)? == 2 && compression != JPEG);
        Ok(Self {
            shape,
            channels,
            bits,
            number_type,
            compression,
            photometric,
            predictor,
            chunk,
            interleaved,
            is_big_endian,
            is_bit_reversed,
            jpeg_tables,
        })
    }

    /// All samples. Chunks that a sparse file leaves out hold `absent`.
    pub fn read(
        &self,
        file: &mut File,
        directory: &Directory,
        absent: Option<f64>,
        limits: &Limits,
    ) -> Result<Numbers> {
        let ([width, height], [chunk_width, chunk_height]) = (self.shape, self.chunk);
        let bytes_each = Numbers::bytes_for(self.number_type, absent.is_some());
        limits.check_raster(&self.shape, self.channels, bytes_each)?;
        let [offsets, lengths] = if directory.has(tag::TILE_OFFSETS) {
            [tag::TILE_OFFSETS, tag::TILE_LENGTHS]
        } else {
            [tag::STRIP_OFFSETS, tag::STRIP_LENGTHS]
        };
        let (offsets, lengths) = (file.integers(directory, offsets)?, file.integers(directory, lengths)?);
        let [across, down] = [width.div_ceil(chunk_width.max(1)), height.div_ceil(chunk_height.max(1))];
        let count = across * down * (self.channels / self.interleaved);
        if chunk_width == 0 || chunk_height == 0 || offsets.len().min(lengths.len()) < count {
            bad_input!("the TIFF is damaged: its strips or tiles do not cover it; get a new copy");
        }
        let chunk_bytes =
            chunk_width as f64 * chunk_height.min(height) as f64 * (self.interleaved * self.number_type.bytes()) as f64;
        let batch = ((8e6 / chunk_bytes) as usize).clamp(1, 1024);
        let needed = (width * height * self.channels * bytes_each) as f64 + 2.0 * batch.min(count) as f64 * chunk_bytes;
        limits.check_memory(
            format_args!("a raster in pieces of {chunk_width}×{chunk_height}"),
            needed,
            "save it with smaller tiles",
        )?;
        let mut numbers = Numbers::zeros(self.number_type, width * height * self.channels);
        let rows_of = |index: usize| chunk_height.min(height - index / across % down * chunk_height);
        for first in (0..count).step_by(batch) {
            let indices = first..count.min(first + batch);
            let longest = 2 * chunk_bytes as u64 + (1 << 20);
            let packed = indices
                .clone()
                .map(|it| file.bytes_at(offsets[it], lengths[it].min(longest)))
                .collect::<Result<Vec<_>>>()?;
            let chunks: Vec<_> = packed
                .into_par_iter()
                .zip(indices.clone())
                .map(|(bytes, it)| self.decode(bytes, rows_of(it)))
                .collect();
            for (index, chunk) in indices.zip(chunks) {
                let (chunk, left, top) = (chunk?, index % across * chunk_width, index / across % down * chunk_height);
                let (used, step) = (chunk_width.min(width - left) * self.interleaved, self.channels / self.interleaved);
                let size = self.number_type.bytes();
                for row in 0..rows_of(index) {
                    let start = ((top + row) * width + left) * self.channels + index / (across * down);
                    match chunk.get(row * chunk_width * self.interleaved * size..).filter(|_| !chunk.is_empty()) {
                        Some(bytes) => numbers.decode(start, step, &bytes[..used * size], self.number_type, false),
                        None => (0..used).for_each(|it| numbers.set(start + it * step, absent.unwrap_or(0.0))),
                    }
                }
            }
        }
        Ok(numbers)
    }

    /// Little-endian numbers of whole bytes; none for a chunk that is left out.
    fn decode(&self, mut packed: Vec<u8>, rows: usize) -> Result<Vec<u8>> {
        if packed.is_empty() {
            return Ok(packed);
        }
        if self.is_bit_reversed {
            packed.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        let (row_numbers, size) = (self.chunk[0] * self.interleaved, self.bits / 8);
        let row_length = (row_numbers * self.bits).div_ceil(8);
        let bytes = guarded("the TIFF", || Ok(self.expand(packed, rows * row_length)))?;
        let Some(mut bytes) = bytes.filter(|bytes| bytes.len() >= rows * row_length) else {
            bad_input!("the TIFF is damaged: a strip or a tile cannot be unpacked; get a new copy")
        };
        bytes.truncate(rows * row_length);
        if !self.bits.is_multiple_of(8) {
            let number = |row: &[u8], index: usize| {
                let bit = |at: usize| u32::from(row[at / 8] >> (7 - at % 8) & 1);
                let number = (index * self.bits..(index + 1) * self.bits).fold(0, |number, at| number << 1 | bit(at));
                number.to_le_bytes().into_iter().take(self.number_type.bytes())
            };
            return Ok(bytes
                .chunks(row_length)
                .flat_map(|row| (0..row_numbers).flat_map(|index| number(row, index)))
                .collect());
        }
        let mut planes = Vec::new();
        for row in bytes.chunks_exact_mut(row_length) {
            if self.predictor == 3 {
                // The row holds the highest bytes of all numbers, then the next, each as differences.
                accumulate::<1>(row, self.interleaved);
                planes.clear();
                planes.extend_from_slice(row);
                for (byte, plane) in planes.chunks_exact(row_numbers).rev().enumerate() {
                    row[byte..].iter_mut().step_by(size).zip(plane).for_each(|(to, from)| *to = *from);
                }
            } else if self.is_big_endian && size > 1 {
                row.chunks_exact_mut(size).for_each(<[u8]>::reverse);
            }
            match (self.predictor, size) {
                (2, 1) => accumulate::<1>(row, self.interleaved),
                (2, 2) => accumulate::<2>(row, self.interleaved),
                (2, 4) => accumulate::<4>(row, self.interleaved),
                (2, _) => accumulate::<8>(row, self.interleaved),
                _ => {}
            }
        }
        if size < self.number_type.bytes() {
            bytes = bytes
                .as_chunks()
                .0
                .iter()
                .flat_map(|&bits| half::f16::from_le_bytes(bits).to_f32().to_le_bytes())
                .collect();
        }
        Ok(bytes)
    }

    fn expand(&self, packed: Vec<u8>, length: usize) -> Option<Vec<u8>> {
        let from = |mut decoder: Box<dyn Read + '_>| {
            let mut bytes = vec![0; length];
            decoder.read_exact(&mut bytes).ok()?;
            // Only at its end does a stream check its sum.
            std::io::copy(&mut decoder.take(1 << 22), &mut std::io::sink()).ok().map(|_| bytes)
        };
        match self.compression {
            NONE => Some(packed),
            LZW => lzw(&packed, length),
            PACKBITS => packbits(&packed, length),
            JPEG => self.jpeg(&packed),
            ZSTD => from(Box::new(zstd::Decoder::with_buffer(&packed[..]).ok()?.single_frame())),
            _ => from(Box::new(flate2::bufread::ZlibDecoder::new(&packed[..]))),
        }
    }

    fn jpeg(&self, packed: &[u8]) -> Option<Vec<u8>> {
        // The shared tables go between the chunk's mark of the start and its other segments.
        let tables = self.jpeg_tables.get(2..self.jpeg_tables.len().saturating_sub(2)).unwrap_or_default();
        let whole = [packed.get(..2)?, tables, &packed[2..]].concat();
        let options = DecoderOptions::default()
            .set_max_width(self.chunk[0])
            .set_max_height(self.chunk[1].saturating_mul(2).max(4096));
        let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(whole), options);
        decoder.decode_headers().ok()?;
        let space = if self.photometric == 6 { ColorSpace::RGB } else { decoder.input_colorspace()? };
        decoder.set_options(options.jpeg_set_out_colorspace(space));
        let fits = usize::from(decoder.info()?.width) == self.chunk[0] && space.num_components() == self.interleaved;
        fits.then(|| decoder.decode().ok())?
    }
}

fn refuse<T>(what: &str) -> Result<T> {
    Err(Error::Input(format!(
        "the TIFF uses {what}, which vorolod does not read; convert it, as with `gdal_translate -co COMPRESS=DEFLATE`"
    )))
}

/// Adds to each little-endian number the one `stride` before it.
fn accumulate<const SIZE: usize>(row: &mut [u8], stride: usize) {
    let widen = |bytes: [u8; SIZE]| u64::from_le_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
    let numbers = row.as_chunks_mut::<SIZE>().0;
    for index in stride..numbers.len() {
        let sum = widen(numbers[index]).wrapping_add(widen(numbers[index - stride]));
        numbers[index].copy_from_slice(&sum.to_le_bytes()[..SIZE]);
    }
}

fn lzw(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let configuration = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    let (mut decoder, mut bytes, mut filled) =
        (configuration.with_yield_on_full_buffer(true).build(), vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(packed, &mut bytes[filled..]);
        (packed, filled) = (&packed[step.consumed_in..], filled + step.consumed_out);
        if filled < length && (step.status.is_err() || step.consumed_in + step.consumed_out == 0) {
            return None;
        }
    }
    Some(bytes)
}

fn packbits(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length + 128);
    while bytes.len() < length {
        match *packed.split_off_first()? {
            128 => {}
            count @ 0..128 => bytes.extend(packed.split_off(..usize::from(count) + 1)?),
            count => bytes.extend(std::iter::repeat_n(*packed.split_off_first()?, 257 - usize::from(count))),
        }
    }
    Some(bytes)
}
