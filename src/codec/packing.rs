//! The header as bytes: packed bits, which are all that a plain picture needs, then records, then extensions.
//!
//! The bits are numbered so that the usual case, an RGB picture in two levels, gets the shortest codes.

use super::bits::{BitReader, BitWriter};
use super::header::{Content, Fields, SampleLayout};
use super::real::Real;
use super::records::{damaged, decode, encode};
use crate::field::Channel;
use crate::{Error, Result};

const USUAL_CHANNELS: usize = 3;
const USUAL_LEVELS: usize = 2;

/// A raster's sides all take the same number of bits, which three bits give if it is one of these.
const USUAL_WIDTHS: std::ops::RangeInclusive<u32> = 7..=13;

pub(super) fn write(fields: &Fields) -> Result<Vec<u8>> {
    let (mut bits, mut records) = (BitWriter::default(), Vec::new());
    let layout = match &fields.layout {
        SampleLayout::Raster(shape) => shape.len() - 2,
        SampleLayout::Scattered(..) => 2,
    };
    let content = match fields.content {
        Content::Picture8(_) => 0,
        Content::Measurement(_) => 1,
        Content::Picture16(_) => 2,
    };
    bits.small(3 * layout + content);
    bits.small(fields.interpolant);
    bits.small(fields.levels ^ USUAL_LEVELS);
    bits.bits(1, (!fields.extensions.is_empty()).into());
    match &fields.layout {
        SampleLayout::Raster(shape) => write_shape(&mut bits, shape),
        SampleLayout::Scattered(samples, axes) => records = encode(&(samples, axes))?,
    }
    match &fields.content {
        Content::Picture8(channels) | Content::Picture16(channels) => bits.small(channels ^ USUAL_CHANNELS),
        Content::Measurement(channels) => {
            let is_named = (0..).zip(channels).any(|(at, it)| it.0 != Channel::default_name(at, channels.len()));
            bits.small(channels.len() - 1);
            bits.bits(1, is_named.into());
            bits.bits(4, fields.number_type.map_or(0, |code| code as u32 + 1));
            for (name, min, max) in channels {
                records.extend(if is_named { encode(name)? } else { Vec::new() });
                records.extend(encode(&[Real(*min), Real(*max)])?);
            }
        }
    }
    if !fields.extensions.is_empty() {
        records.extend(encode(&fields.extensions)?);
    }
    Ok([bits.bytes, records].concat())
}

fn write_shape(bits: &mut BitWriter, shape: &[usize]) {
    let width = shape.iter().map(|side| (side - 1).max(1).ilog2() + 1).fold(*USUAL_WIDTHS.start(), u32::max);
    if USUAL_WIDTHS.contains(&width) {
        bits.bits(3, width - USUAL_WIDTHS.start());
    } else {
        // Three set bits announce a width in five more.
        bits.bits(8, 7 << 5 | (width - 1));
    }
    shape.iter().for_each(|side| bits.bits(width, (side - 1) as u32));
}

/// The fields, and the bytes after them.
pub(super) fn read(payload: &[u8]) -> Result<(Fields<'_>, &[u8])> {
    let mut bits = BitReader::new(payload);
    let mut small = || bits.small().map_err(damaged);
    let (form, interpolant, levels) = (small()?, small()?, small()? ^ USUAL_LEVELS);
    let (layout, content) = (form / 3, form % 3);
    if layout > 2 {
        return Err(Error::Newer(format!("layout number {layout}")));
    }
    let has_extensions = bits.bits(1).map_err(damaged)? == 1;
    let shape = (layout < 2).then(|| read_shape(&mut bits, layout + 2)).transpose()?;
    let channels = bits.small().map_err(damaged)?;
    // One bit for whether the channels are named, and four for their number type plus one.
    let details = if content == 1 { bits.bits(5).map_err(damaged)? as usize } else { 0 };
    let (is_named, number_type) = (details >> 4 == 1, (details & 15).checked_sub(1));
    let mut rest = bits.rest();
    let layout = match shape {
        Some(shape) => SampleLayout::Raster(shape),
        None => decode(&mut rest).map(|(samples, axes)| SampleLayout::Scattered(samples, axes))?,
    };
    let channel = |index: usize| {
        let name = if is_named { decode(&mut rest)? } else { Channel::default_name(index, channels + 1) };
        decode(&mut rest).map(|[Real(min), Real(max)]: [Real; 2]| (name, min, max))
    };
    let content = match content {
        0 => Content::Picture8(channels ^ USUAL_CHANNELS),
        1 => Content::Measurement((0..=channels).map(channel).collect::<Result<_>>()?),
        _ => Content::Picture16(channels ^ USUAL_CHANNELS),
    };
    let length = if has_extensions { decode(&mut rest)? } else { 0 };
    let (extensions, rest) = rest.split_at_checked(length).ok_or_else(|| damaged("an extension is cut short"))?;
    Ok((Fields { layout, content, number_type, interpolant, levels, extensions }, rest))
}

fn read_shape(bits: &mut BitReader, dimensions: usize) -> Result<Vec<usize>> {
    let mut bits = |count: u32| bits.bits(count).map_err(damaged);
    let width = match bits(3)? {
        7 => bits(5)? + 1,
        usual => USUAL_WIDTHS.start() + usual,
    };
    (0..dimensions).map(|_| Ok((bits(width)? as usize).wrapping_add(1))).collect()
}
