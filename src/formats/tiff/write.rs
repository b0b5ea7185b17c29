//! Writes a GeoTIFF in deflated strips, with the directory last.

use std::io::{Seek, SeekFrom, Write};

use flate2::Compression;
use rayon::prelude::*;

use super::chunk::{DEFLATE, FLOAT, HORIZONTAL, NO_PREDICTOR, SIGNED, UNSIGNED};
use super::photometric::{GREY, PALETTE, RGB};
use super::{TagValue, geo, metadata, tag};
use crate::Result;
use crate::field::{Classes, NumberType};
use crate::formats::bands::ROWS;
use crate::formats::{Bands, WriteResult};

/// With more bytes of pixels than this the file is a BigTIFF, since it might outgrow offsets of 32 bits.
const MOST_CLASSIC_BYTES: f64 = 4e9;

pub(in crate::formats) fn write(mut file: impl Write + Seek, bands: &mut Bands) -> WriteResult {
    let (source, [width, height]) = (bands.source, [0, 1].map(|axis| bands.lattice.shape()[axis]));
    let is_upwards = bands.is_upwards();
    let transform = bands.is_on_map().then(|| bands.transform(is_upwards));
    let mut tags = geo::tags(transform.as_ref(), bands.crs());
    let is_painted = source.kind.full_scale().is_some()
        && matches!(bands.options.number_type, None | Some(NumberType::Uint8 | NumberType::Uint16));
    let (storage, channels) = if is_painted {
        let channels = bands.painted_channels();
        tags.extend(bands.icc_profile().map(|profile| (tag::ICC_PROFILE, TagValue::Bytes(profile.to_vec()))));
        tags.extend(channels.is_multiple_of(2).then(|| (tag::EXTRA_SAMPLES, TagValue::Shorts(vec![2]))));
        tags.extend(metadata::bands_tag(&bands.painted_bands()));
        (None, channels)
    } else {
        let (storage, channels) =
            (bands.storage(bands.number_type(), source.nodata.map(|it| it.0))?, source.channels.len());
        tags.extend(storage.nodata.map(|marker| metadata::marker_tag(marker, storage.number_type)));
        tags.extend((channels > 1).then(|| (tag::EXTRA_SAMPLES, TagValue::Shorts(vec![0; channels - 1]))));
        tags.extend(metadata::bands_tag(&source.channels));
        (Some(storage), channels)
    };
    let painted_type = if bands.is_deep() { NumberType::Uint16 } else { NumberType::Uint8 };
    let number_type = storage.map_or(painted_type, |storage| storage.number_type);
    let palette = source.classes.as_deref().and_then(|classes| palette_tag(classes, number_type));
    let photometric = if palette.is_some() {
        PALETTE
    } else if is_painted && channels > 2 {
        RGB
    } else {
        GREY
    };
    tags.extend(palette);
    let row_length = width * channels * number_type.bytes();
    let is_big_tiff = row_length as f64 * height as f64 > MOST_CLASSIC_BYTES;
    file.write_all(if is_big_tiff { b"II+\0\x08\0\0\0\0\0\0\0\0\0\0\0" } else { b"II*\0\0\0\0\0" })?;
    let (mut offsets, mut lengths, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    let mut end = file.stream_position()?;
    loop {
        bytes.clear();
        if let Some(storage) = storage {
            let Some(band) = bands.next(is_upwards)? else { break };
            let mut rows: Vec<&[f64]> = band.values().chunks_exact(width * channels).collect();
            if is_upwards {
                rows.reverse();
            }
            rows.into_iter().try_for_each(|row| storage.write(row, &mut bytes))?;
        } else {
            let Some(painting) = bands.next_painting()? else { break };
            bytes = painting.to_bytes(channels, u16::to_le_bytes);
        }
        let pack = |strip: &mut [u8]| {
            strip.chunks_exact_mut(row_length).for_each(|row| predict(row, channels, number_type));
            let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Compression::new(2));
            encoder.write_all(strip).and_then(|()| encoder.finish())
        };
        for strip in bytes.par_chunks_mut(ROWS * row_length).map(pack).collect::<std::io::Result<Vec<_>>>()? {
            file.write_all(&strip)?;
            offsets.push(end);
            lengths.push(strip.len() as u64);
            end += strip.len() as u64;
        }
    }
    let (short, is_float) = (|number: usize| TagValue::Shorts(vec![number as u16]), number_type.is_float());
    let format = if is_float {
        FLOAT
    } else if number_type.is_unsigned() {
        UNSIGNED
    } else {
        SIGNED
    };
    tags.extend([
        (tag::WIDTH, TagValue::Long(width as u32)),
        (tag::HEIGHT, TagValue::Long(height as u32)),
        (tag::BITS, TagValue::Shorts(vec![8 * number_type.bytes() as u16; channels])),
        (tag::COMPRESSION, short(DEFLATE[0])),
        (tag::PHOTOMETRIC, short(photometric)),
        (tag::STRIP_OFFSETS, TagValue::Offsets(offsets)),
        (tag::SAMPLES, short(channels)),
        (tag::ROWS_PER_STRIP, short(ROWS)),
        (tag::STRIP_LENGTHS, TagValue::Offsets(lengths)),
        (tag::PLANAR, short(1)),
        (tag::PREDICTOR, short(if is_float || number_type.bytes() == 8 { NO_PREDICTOR } else { HORIZONTAL })),
        (tag::SAMPLE_FORMAT, TagValue::Shorts(vec![format as u16; channels])),
    ]);
    Ok(write_directory(file, tags, end, if is_big_tiff { 8 } else { 4 })?)
}

/// All reds, then all greens, then all blues, in 16 bits. Only unsigned numbers of 8 or 16 bits can have a palette.
fn palette_tag(classes: &Classes, number_type: NumberType) -> Option<(u16, TagValue)> {
    if classes.palette().is_empty() || !matches!(number_type, NumberType::Uint8 | NumberType::Uint16) {
        return None;
    }
    let part = |colour: usize, entry: usize| classes.palette().get(entry).map_or(0, |it| 257 * u16::from(it[colour]));
    let parts = (0..3).flat_map(|colour| (0..1 << (8 * number_type.bytes())).map(move |entry| part(colour, entry)));
    Some((tag::PALETTE, TagValue::Shorts(parts.collect())))
}

/// Applies the horizontal predictor to integers. Floats and 64 bits go without, since common readers lack theirs.
fn predict(row: &mut [u8], channels: usize, number_type: NumberType) {
    macro_rules! subtract {
        ($type:ty) => {{
            let numbers = row.as_chunks_mut().0;
            for index in (channels..numbers.len()).rev() {
                let [number, before] = [index, index - channels].map(|at| <$type>::from_le_bytes(numbers[at]));
                numbers[index] = number.wrapping_sub(before).to_le_bytes();
            }
        }};
    }
    match number_type.bytes() {
        1 => subtract!(u8),
        2 => subtract!(u16),
        4 if !number_type.is_float() => subtract!(u32),
        _ => {}
    }
}

/// `word` is the size of an offset, and `end` the length of the file so far.
fn write_directory(mut file: impl Write + Seek, mut tags: Vec<(u16, TagValue)>, end: u64, word: usize) -> Result<()> {
    tags.sort_by_key(|(tag, _)| *tag);
    let offset = |number: u64| number.to_le_bytes().into_iter().take(word);
    let mut entries: Vec<u8> = offset(tags.len() as u64).take(if word == 8 { 8 } else { 2 }).collect();
    let mut values = vec![0; (end % 2) as usize];
    for (tag, value) in tags {
        let (kind, size, mut bytes): (u16, usize, Vec<u8>) = match value {
            TagValue::Bytes(bytes) => (7, 1, bytes),
            TagValue::Text(text) => (2, 1, (text + "\0").into_bytes()),
            TagValue::Shorts(shorts) => (3, 2, shorts.into_iter().flat_map(u16::to_le_bytes).collect()),
            TagValue::Long(long) => (4, 4, long.to_le_bytes().to_vec()),
            TagValue::Offsets(all) => {
                (if word == 8 { 16 } else { 4 }, word, all.into_iter().flat_map(offset).collect())
            }
            TagValue::Doubles(doubles) => (12, 8, doubles.into_iter().flat_map(f64::to_le_bytes).collect()),
        };
        entries
            .extend(tag.to_le_bytes().into_iter().chain(kind.to_le_bytes()).chain(offset((bytes.len() / size) as u64)));
        bytes.resize(bytes.len().next_multiple_of(2).max(word), 0);
        if bytes.len() == word {
            entries.extend(bytes);
        } else {
            entries.extend(offset(end + values.len() as u64));
            values.extend(bytes);
        }
    }
    entries.extend(offset(0));
    file.write_all(&values)?;
    file.write_all(&entries)?;
    file.seek(SeekFrom::Start(word as u64))?;
    Ok(file.write_all(&offset(end + values.len() as u64).collect::<Vec<u8>>())?)
}
