//! Recovers the numbers that a PNG or a PNM stores, for a picture that is read as measurements or classes.

use std::io::{BufRead, Cursor, Read};

use image::ImageDecoder;
use image::codecs::pnm::{ArbitraryHeader, GraymapHeader, PixmapHeader, PnmDecoder, PnmHeader};

use super::{PNG_GREY, PNG_RGB};
use crate::Result;
use crate::formats::ReadOptions;
use crate::formats::raster::Raster;

/// Undoes what the decoder does for display: it stretches grey of few bits, and makes alpha of a colour key.
pub(super) fn restore_png_numbers(
    raster: &mut Raster,
    [depth, colour_type]: [u8; 2],
    options: &ReadOptions,
) -> Result<()> {
    let channels = raster.channels.len();
    if colour_type == PNG_GREY && (1..8).contains(&depth) {
        let stretch = f64::from(u8::MAX / ((1 << depth) - 1));
        (0..raster.numbers.len())
            .step_by(channels)
            .for_each(|at| raster.numbers.set(at, raster.numbers.get(at) / stretch));
    }
    if matches!(colour_type, PNG_GREY | PNG_RGB) && channels.is_multiple_of(2) {
        raster.make_room_for_gaps(&options.limits)?;
        raster.keep_where(move |numbers, start| numbers.get(start + channels - 1) > 0.0);
        raster.keep_channels(&(0..channels - 1).collect::<Vec<_>>());
    }
    Ok(())
}

/// The decoder stretches the numbers from the header's largest value to that of their type, so it gets a header
/// in which those are the same.
pub(super) fn unstretched_pnm<'a>(file: impl BufRead + 'a) -> image::ImageResult<Box<dyn ImageDecoder + 'a>> {
    let (data, own) = PnmDecoder::new(file)?.into_inner();
    let full = if own.maximal_sample() > u8::MAX.into() { u16::MAX.into() } else { u8::MAX.into() };
    let header: PnmHeader = match (own.as_graymap(), own.as_pixmap(), own.as_arbitrary()) {
        (Some(grey), ..) => GraymapHeader { maxwhite: full, ..*grey }.into(),
        (_, Some(colour), _) => PixmapHeader { maxval: full, ..*colour }.into(),
        (.., Some(other)) if other.maxval > 1 => ArbitraryHeader { maxval: full, ..other.clone() }.into(),
        _ => own,
    };
    let mut start = Vec::new();
    header.write(&mut start)?;
    Ok(Box::new(PnmDecoder::new(Cursor::new(start).chain(data))?))
}
