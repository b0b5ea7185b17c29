//! Undoes the compression of a strip or a tile, as many rows at a time as are asked for.
//!
//! A small chunk is unpacked at once, and so are JPEG and LERC. Any other keeps its decoder between readings, so that
//! the memory for it does not grow with its size.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::ops::Range;

use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

use super::chunk::{ImageLayout, JPEG, LERC, LZW, NONE, PACKBITS, ZSTD};
use super::directory::TiffFile;
use super::lerc;
use crate::formats::bytes::MOST_DEFLATION;
use crate::formats::catch_decoder_panic;
use crate::{Error, Result};

const BUFFER: u64 = 1 << 16;
/// About the memory of a decoder with its buffer. A chunk that is no larger is better unpacked at once.
const DECODER: f64 = 2.0 * BUFFER as f64;
/// The window of zstd at the highest of its usual levels.
const ZSTD_WINDOW: f64 = (8 << 20) as f64;

/// A chunk of which some rows are left.
pub(super) struct Unpacker {
    stream: Box<dyn Read + Send>,
    rows_left: usize,
}

impl Unpacker {
    /// For a chunk of so many `rows`, whose bytes lie in a range of the file, and of which `wanted` are read first.
    pub fn new(layout: &ImageLayout, file: &TiffFile, range: Range<u64>, rows: usize, wanted: usize) -> Result<Self> {
        let capacity = BUFFER.min(range.end - range.start) as usize;
        let section = Section { file: file.clone(), range, is_bit_reversed: layout.is_bit_reversed };
        let mut packed = BufReader::with_capacity(capacity, section);
        let is_small = rows as f64 * layout.row_length() as f64 <= DECODER;
        let stream: Box<dyn Read + Send> = match layout.compression {
            NONE => Box::new(packed),
            LZW => Box::new(Lzw::new(packed, is_small || wanted == rows)),
            PACKBITS => Box::new(PackBits { packed, left: 0, repeated: None }),
            JPEG => {
                let mut bytes = Vec::new();
                packed.read_to_end(&mut bytes).map_err(unreadable)?;
                Box::new(Cursor::new(catch_decoder_panic("the TIFF", || layout.jpeg(&bytes).ok_or_else(damaged))?))
            }
            LERC => Box::new(Cursor::new(catch_decoder_panic("the TIFF", || {
                lerc::unpack(layout, packed, rows).ok_or_else(damaged)
            })?)),
            ZSTD => Box::new(zstd::Decoder::with_buffer(packed).map_err(unreadable)?.single_frame()),
            _ => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
        };
        let mut unpacker = Self { stream, rows_left: rows };
        if is_small && wanted < rows {
            unpacker = Self { stream: Box::new(Cursor::new(unpacker.read(layout, rows)?)), rows_left: rows };
        }
        Ok(unpacker)
    }

    /// The bytes of the next rows.
    pub fn read(&mut self, layout: &ImageLayout, rows: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; rows * layout.row_length()];
        self.rows_left -= rows;
        catch_decoder_panic("the TIFF", || {
            self.stream.read_exact(&mut bytes).map_err(unreadable)?;
            // Deflate and zstd verify their checksum only at the end of the stream.
            if self.is_done() && !matches!(layout.compression, NONE | LZW | PACKBITS | JPEG | LERC) {
                std::io::copy(&mut self.stream.by_ref().take(1 << 22), &mut std::io::sink()).map_err(unreadable)?;
            }
            Ok(bytes)
        })
    }

    pub fn is_done(&self) -> bool {
        self.rows_left == 0
    }
}

pub(super) fn damaged() -> Error {
    Error::Input("the TIFF is damaged: a strip or a tile cannot be unpacked; get a new copy".into())
}

/// An error of the system stays what it is.
fn unreadable(error: std::io::Error) -> Error {
    if error.raw_os_error().is_some() { error.into() } else { damaged() }
}

impl ImageLayout {
    /// The memory of an [`Unpacker`] between two readings, for a chunk of so many bytes.
    pub fn unpacker_bytes(&self, chunk_bytes: f64) -> f64 {
        match self.compression {
            JPEG | LERC => chunk_bytes,
            ZSTD => chunk_bytes.min(ZSTD_WINDOW + DECODER),
            _ => chunk_bytes.min(DECODER),
        }
    }

    /// The memory beyond that while chunks are opened. LERC needs the blob and the numbers of a whole tile, which may
    /// reach far below the image.
    pub fn opening_bytes(&self) -> f64 {
        let tile = self.chunk[0] as f64 * self.chunk[1] as f64 * (self.interleaved * self.bits / 8) as f64;
        if self.compression == LERC { 4.0 * tile } else { 0.0 }
    }

    /// The most bytes that one byte of the file can unpack to.
    pub fn most_expansion(&self) -> f64 {
        match self.compression {
            NONE => 1.0,
            PACKBITS => 64.0,
            LZW => 4096.0,
            JPEG | ZSTD => 65536.0,
            // A constant chunk of any size is only a header, which zstd may halve.
            LERC => (1 << 24) as f64,
            _ => MOST_DEFLATION as f64,
        }
    }

    fn jpeg(&self, packed: &[u8]) -> Option<Vec<u8>> {
        // The shared tables go between the chunk's start-of-image marker and its other segments.
        let tables = self.jpeg_tables.get(2..self.jpeg_tables.len().saturating_sub(2)).unwrap_or_default();
        let whole = [packed.get(..2)?, tables, &packed[2..]].concat();
        let options = DecoderOptions::default()
            .set_max_width(self.chunk[0])
            .set_max_height(self.chunk[1].saturating_mul(2).max(4096));
        let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(whole), options);
        decoder.decode_headers().ok()?;
        let space =
            if self.photometric == super::photometric::YCBCR { ColorSpace::RGB } else { decoder.input_colorspace()? };
        decoder.set_options(options.jpeg_set_out_colorspace(space));
        let fits = usize::from(decoder.info()?.width) == self.chunk[0] && space.num_components() == self.interleaved;
        fits.then(|| decoder.decode().ok())?
    }
}

/// A range of a file that others read too.
struct Section {
    file: TiffFile,
    range: Range<u64>,
    is_bit_reversed: bool,
}

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = (self.range.end - self.range.start).min(buffer.len() as u64) as usize;
        if count > 0 {
            self.file.read_at(self.range.start, &mut buffer[..count])?;
        }
        if self.is_bit_reversed {
            buffer[..count].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        self.range.start += count as u64;
        Ok(count)
    }
}

/// An LZW decoder as a reader. It ends at an invalid code, which is an error only if bytes are still wanted.
struct Lzw<R> {
    packed: R,
    decoder: weezl::decode::Decoder,
    has_ended: bool,
}

impl<R> Lzw<R> {
    /// A decoder that is read at once does not look beyond the last byte, where some writers leave no end code.
    fn new(packed: R, is_read_at_once: bool) -> Self {
        let configuration = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
        Self { packed, decoder: configuration.with_yield_on_full_buffer(is_read_at_once).build(), has_ended: false }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        while !self.has_ended && !buffer.is_empty() {
            let step = self.decoder.decode_bytes(self.packed.fill_buf()?, buffer);
            self.packed.consume(step.consumed_in);
            self.has_ended = step.status.is_err() || step.consumed_in + step.consumed_out == 0;
            if step.consumed_out > 0 {
                return Ok(step.consumed_out);
            }
        }
        Ok(0)
    }
}

struct PackBits<R> {
    packed: R,
    /// The bytes that are left of a run, and its one byte unless they are literal.
    left: usize,
    repeated: Option<u8>,
}

impl<R: Read> PackBits<R> {
    fn byte(&mut self) -> std::io::Result<u8> {
        let mut byte = [0];
        self.packed.read_exact(&mut byte).map(|()| byte[0])
    }
}

impl<R: Read> Read for PackBits<R> {
    /// Fills the buffer or fails.
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            if self.left == 0 {
                (self.left, self.repeated) = match usize::from(self.byte()?) {
                    128 => (0, None),
                    count @ 0..128 => (count + 1, None),
                    count => (257 - count, Some(self.byte()?)),
                };
            }
            let count = self.left.min(buffer.len() - filled);
            match (self.repeated, &mut buffer[filled..filled + count]) {
                (Some(byte), run) => run.fill(byte),
                (None, run) => self.packed.read_exact(run)?,
            }
            (filled, self.left) = (filled + count, self.left - count);
        }
        Ok(filled)
    }
}
