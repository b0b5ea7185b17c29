//! Strips and tiles: how they are laid out, and from their unpacked bytes to numbers.

use super::directory::{Directory, TiffFile};
use super::tag;
use crate::field::NumberType;
use crate::{Error, Result};

/// The values of the tag `COMPRESSION`.
pub(super) const NONE: usize = 1;
pub(super) const LZW: usize = 5;
pub(super) const JPEG: usize = 7;
pub(super) const PACKBITS: usize = 32773;
pub(super) const LERC: usize = 34887;
pub(super) const ZSTD: usize = 50000;
pub(super) const DEFLATE: [usize; 2] = [8, 32946];

/// The values of the tag `PREDICTOR`: none, the differences of numbers along a row, or those of the bytes of floats.
pub(super) const NO_PREDICTOR: usize = 1;
pub(super) const HORIZONTAL: usize = 2;
const FLOATING_POINT: usize = 3;

/// The values of the tag `SAMPLE_FORMAT`.
pub(super) const UNSIGNED: usize = 1;
pub(super) const SIGNED: usize = 2;
pub(super) const FLOAT: usize = 3;
const UNTYPED: usize = 4;
const COMPLEX_INTEGER: usize = 5;
const COMPLEX_FLOAT: usize = 6;

/// How the samples of one image are stored.
#[derive(Clone)]
pub(super) struct ImageLayout {
    pub shape: [usize; 2],
    pub channels: usize,
    pub bits: usize,
    /// What the numbers are once odd depths are widened.
    pub number_type: NumberType,
    pub compression: usize,
    pub photometric: usize,
    predictor: usize,
    /// The width and the height of a strip or a tile.
    pub chunk: [usize; 2],
    /// The channels in a chunk: all, or one if they lie in planes.
    pub interleaved: usize,
    is_big_endian: bool,
    pub is_bit_reversed: bool,
    pub jpeg_tables: Vec<u8>,
    /// The second compression that is applied to LERC's bytes, if any.
    pub lerc_packing: u64,
}

impl ImageLayout {
    pub fn new(file: &mut TiffFile, directory: &Directory) -> Result<Self> {
        let [all_bits, formats] = [file.integers(directory, tag::BITS)?, file.integers(directory, tag::SAMPLE_FORMAT)?];
        let (is_big_endian, jpeg_tables) = (file.is_big_endian, file.bytes(directory, tag::JPEG_TABLES)?);
        let lerc_packing = file.integers(directory, tag::LERC_PARAMETERS)?.get(1).copied().unwrap_or(0);
        let mut get = |tag: u16, default: usize| file.integer(directory, tag, default);
        let (shape, channels) = ([get(tag::WIDTH, 0)?, get(tag::HEIGHT, 0)?], get(tag::SAMPLES, 1)?);
        let (bits, format, compression) =
            (get(tag::BITS, 1)?, get(tag::SAMPLE_FORMAT, UNSIGNED)?, get(tag::COMPRESSION, NONE)?);
        let number_type = match (format, bits) {
            _ if [all_bits, formats].iter().any(|all| all.iter().any(|&one| one != all[0])) => {
                refuse("bands of different types")?
            }
            (UNSIGNED | SIGNED | UNTYPED, 8 | 16 | 32 | 64) => NumberType::integer(bits / 8, format == SIGNED),
            (UNSIGNED, 1..=23 | 25..=31) => NumberType::integer(bits.div_ceil(8).next_power_of_two(), false),
            (FLOAT, 16 | 32) => Some(NumberType::Float32),
            (FLOAT, 64) => Some(NumberType::Float64),
            (COMPLEX_INTEGER | COMPLEX_FLOAT, _) => refuse("complex numbers")?,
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
            LERC if bits == 8 * number_type.bytes() && (bits < 64 || format == FLOAT) => {}
            LERC => refuse("LERC compression on these samples")?,
            34925 => refuse("LZMA compression")?,
            50001 => refuse("WebP compression")?,
            50002 | 52546 => refuse("JPEG XL compression")?,
            other => refuse(&format!("compression number {other}"))?,
        }
        // As in libtiff, a predictor is a part of the compression.
        let predictor =
            if matches!(compression, NONE | JPEG | LERC) { NO_PREDICTOR } else { get(tag::PREDICTOR, NO_PREDICTOR)? };
        if !matches!(
            (predictor, format, bits),
            (NO_PREDICTOR, ..) | (HORIZONTAL, _, 8 | 16 | 32 | 64) | (FLOATING_POINT, FLOAT, _)
        ) {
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
            lerc_packing,
        })
    }

    /// The bytes in a row of a chunk once it is unpacked.
    pub fn row_length(&self) -> usize {
        (self.chunk[0] * self.interleaved * self.bits).div_ceil(8)
    }

    /// Undoes the predictor, the byte order and odd bit depths in decompressed rows. The result is little-endian.
    pub fn decode(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        let (row_numbers, row_length, size) = (self.chunk[0] * self.interleaved, self.row_length(), self.bits / 8);
        if !self.bits.is_multiple_of(8) {
            let number = |row: &[u8], index: usize| {
                let bit = |at: usize| u32::from(row[at / 8] >> (7 - at % 8) & 1);
                let number = (index * self.bits..(index + 1) * self.bits).fold(0, |number, at| number << 1 | bit(at));
                number.to_le_bytes().into_iter().take(self.number_type.bytes())
            };
            return bytes
                .chunks(row_length)
                .flat_map(|row| (0..row_numbers).flat_map(|index| number(row, index)))
                .collect();
        }
        let mut planes = Vec::new();
        for row in bytes.chunks_exact_mut(row_length) {
            if self.predictor == FLOATING_POINT {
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
                (HORIZONTAL, 1) => accumulate::<1>(row, self.interleaved),
                (HORIZONTAL, 2) => accumulate::<2>(row, self.interleaved),
                (HORIZONTAL, 4) => accumulate::<4>(row, self.interleaved),
                (HORIZONTAL, _) => accumulate::<8>(row, self.interleaved),
                _ => {}
            }
        }
        // Half floats.
        if size < self.number_type.bytes() {
            bytes = bytes
                .as_chunks()
                .0
                .iter()
                .flat_map(|&bits| half::f16::from_le_bytes(bits).to_f32().to_le_bytes())
                .collect();
        }
        bytes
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
