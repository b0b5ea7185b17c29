//! What the chunk of a lattice level holds after its [`Summary`](crate::codec::dense::Summary): the series that it
//! starts, the length of its index, and the stream of its lattices that are one tile.

use std::sync::Arc;

use super::series::{Colour, Encoding, Series};
use crate::Result;
use crate::codec::Flaw;
use crate::codec::records::{decode, encode};
use crate::field::Description;

const COLOURS: [Colour; 3] = [Colour::Same, Colour::Straight, Colour::Opponent];

/// The bits of a series' first byte. The two lowest are its colour.
const HAS_VOIDS: u8 = 4;
const IS_TAPERED: u8 = 8;
const HAS_MEANS: u8 = 16;
const CORRECTS: u8 = 32;
/// The level is the one before once more, and has nothing else.
pub(super) const REPEATS: u8 = 64;

const UNREADABLE: Flaw = "it cannot be parsed";

/// Appends the flags, each channel's scale and step, and the tapers at four bits for each halving.
pub(super) fn write_series(series: &Series, bytes: &mut Vec<u8>) -> Result<()> {
    let Encoding { colour, has_voids, scales } = &*series.encoding;
    let flags = [
        (*has_voids, HAS_VOIDS),
        (!series.tapers.is_empty(), IS_TAPERED),
        (series.has_means, HAS_MEANS),
        (series.earlier.is_some(), CORRECTS),
    ];
    bytes.push(flags.iter().filter(|(is_set, _)| *is_set).fold(*colour as u8, |byte, (_, flag)| byte | flag));
    for (scale, &step) in scales.iter().zip(&series.steps) {
        if series.earlier.is_none() {
            bytes.extend(encode(scale)?);
        }
        bytes.extend(encode(&step.cast_unsigned())?);
    }
    bytes.extend(series.tapers.as_flattened().chunks_exact(2).map(|pair| (pair[0] - 1) << 4 | (pair[1] - 1)));
    Ok(())
}

/// Takes a series off the front of `bytes`. `None` if the level repeats the series before.
pub(super) fn read_series(
    bytes: &mut &[u8],
    description: &Description,
    before: Option<&Series>,
) -> std::result::Result<Option<Series>, Flaw> {
    let flags = *bytes.split_off_first().ok_or(UNREADABLE)?;
    let earlier = before.filter(|_| flags & CORRECTS != 0);
    if flags > REPEATS || (flags & (CORRECTS | REPEATS) != 0 && before.is_none()) {
        return Err("its flags are impossible");
    }
    if flags == REPEATS {
        return Ok(None);
    }
    let (mut scales, mut steps) = (Vec::new(), Vec::new());
    for _ in &description.channels {
        if earlier.is_none() {
            scales.push(decode(bytes).map_err(|_| UNREADABLE)?);
        }
        steps.push(decode::<u32>(bytes).map_err(|_| UNREADABLE)?.cast_signed());
    }
    let packed = bytes.split_off(..if flags & IS_TAPERED != 0 { 2 * steps.len() } else { 0 }).ok_or(UNREADABLE)?;
    let tapers =
        packed.chunks_exact(2).map(|pair| [pair[0] >> 4, pair[0] & 15, pair[1] >> 4, pair[1] & 15].map(|it| it + 1));
    let (colour, has_voids) = (*COLOURS.get(usize::from(flags & 3)).ok_or(UNREADABLE)?, flags & HAS_VOIDS != 0);
    let series = Series {
        encoding: earlier
            .map_or_else(|| Arc::new(Encoding { colour, has_voids, scales }), |it| Arc::clone(&it.encoding)),
        steps,
        tapers: tapers.collect(),
        has_means: flags & HAS_MEANS != 0,
        earlier: earlier.map(Series::tolerances),
    };
    series.check(description).map(|()| Some(series))
}
