//! Reads PNG, JPEG, WebP, GIF, BMP and PNM with the image crate, always whole.
//!
//! That crate decodes for display. `stored` undoes this where the numbers are wanted, and `jpeg` refuses a truncated
//! file, which the crate would accept. The EXIF orientation is applied last, after any mask.

mod jpeg;
mod stored;

use std::io::{BufRead, Seek, SeekFrom};

use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use image::metadata::Orientation;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::input::Input;
use super::raster::{Raster, wants_stored_numbers};
use super::sidecars::Sidecars;
use super::{Opened, ReadAs, ReadOptions, catch_decoder_panic, indexed_png};
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::{Error, Result};
use jpeg::{apply_appended_mask, reaches_its_end};
use stored::{restore_png_numbers, unstretched_pnm};

/// What the decoder may allocate for metadata. The pixels are checked against the limits in the options.
const MOST_METADATA: u64 = 1 << 28;

/// Where a PNG has its bit depth, and after that its colour type.
const PNG_DEPTH: usize = 24;
const PNG_GREY: u8 = 0;
const PNG_RGB: u8 = 2;
const PNG_PALETTE: u8 = 3;

pub(super) fn is_picture(start: &[u8]) -> bool {
    // A table's header may well start with "P1" or "BM".
    let is_text = start.iter().take(64).all(|&byte| byte >= b' ' || byte.is_ascii_whitespace());
    let is_pnm = matches!(start, [b'P', b'1'..=b'7', space, rest @ ..]
        if space.is_ascii_whitespace() && matches!(rest.trim_ascii_start(), [b'#' | b'0'..=b'9' | b'W' | b'H', ..]));
    let is_other = |format| !matches!(format, ImageFormat::Pnm | ImageFormat::Ico | ImageFormat::Avif);
    is_pnm || (!is_text && image::guess_format(start).is_ok_and(is_other))
}

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let (path, format) = (input.path.clone(), image::guess_format(input.head()).map_err(unreadable)?);
    if !format.reading_enabled() {
        bad_input!("this is a picture in the format {format:?}, which is not read; convert it to PNG or TIFF");
    }
    let png =
        input.head().get(PNG_DEPTH..).and_then(<[u8]>::first_chunk).copied().filter(|_| format == ImageFormat::Png);
    // Every GIF, and a PNG that may mark colours as clear, gets an alpha channel from its decoder.
    let has_palette = format == ImageFormat::Gif || matches!(png, Some([_, PNG_PALETTE]));
    let mut file = input.into_seekable(&options.limits)?;
    let takes_indices = options.read_as == Some(ReadAs::Classes) && matches!(png, Some([_, PNG_PALETTE]));
    let (mut raster, orientation) = catch_decoder_panic("the picture", || match takes_indices {
        true => Ok((indexed_png::read(&mut file, &options.limits)?, Orientation::NoTransforms)),
        false => decode(&mut file, format, options),
    })?;
    let is_opaque = |numbers: &Numbers| (3..numbers.len()).step_by(4).all(|index| numbers.get(index) == 255.0);
    if has_palette && raster.channels.len() == 4 && is_opaque(&raster.numbers) {
        raster.keep_channels(&[0, 1, 2]);
    }
    // In a JPEG each block of 8×8 pixels takes at least one bit, so a byte holds at most 512 pixels.
    let has_enough = file.seek(SeekFrom::End(0))? as usize >= raster.shape.iter().product::<usize>() / 512;
    file.rewind()?;
    if format == ImageFormat::Jpeg && !(has_enough && reaches_its_end(&mut file)?) {
        bad_input!("the JPEG is cut short; get the rest of it");
    }
    if catch_decoder_panic("the picture", || Ok(is_animated(&mut file, format))).unwrap_or(false) {
        raster.warnings.push("it is an animation, and only its first frame is read".into());
    }
    if format == ImageFormat::Jpeg {
        apply_appended_mask(&mut file, &mut raster, options)?;
    }
    if let Some(png) = png.filter(|_| wants_stored_numbers(options)) {
        restore_png_numbers(&mut raster, png, options)?;
    }
    if has_palette && options.read_as == Some(ReadAs::Values) {
        raster.warnings.push(
            "the colours of its palette are read, not their indices; --read-as classes takes those of a PNG".into(),
        );
    }
    let extension = format.extensions_str().first().copied().unwrap_or_default();
    let sidecars = Sidecars { raster: path.as_deref(), format: extension, limits: &options.limits };
    raster.has_expanded_palette = has_palette && !takes_indices;
    sidecars.describe(&mut raster)?;
    sidecars.mask(&mut raster)?;
    raster.turn(orientation.to_exif().into());
    raster.finish(options)
}

/// The pixels as they are stored, and how to turn them.
fn decode(file: impl BufRead + Seek, format: ImageFormat, options: &ReadOptions) -> Result<(Raster, Orientation)> {
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MOST_METADATA);
    let mut decoder = if format == ImageFormat::Pnm && wants_stored_numbers(options) {
        unstretched_pnm(file).map_err(unreadable)?
    } else {
        let mut reader = ImageReader::with_format(file, format);
        reader.limits(limits.clone());
        Box::new(reader.into_decoder().map_err(unreadable)?)
    };
    let (colour, (width, height)) = (decoder.color_type(), decoder.dimensions());
    let (channels, size) = (usize::from(colour.channel_count()), colour.bytes_per_pixel() / colour.channel_count());
    let number_type = [NumberType::Uint8, NumberType::Uint16][usize::from(size > 1)];
    // A decoder or a turn holds a second copy for a while.
    let bytes =
        Numbers::bytes_for(number_type, colour.has_alpha() || options.markers().count() > 0).max(3 * usize::from(size));
    options.limits.check_raster(&[width as usize, height as usize], channels, bytes)?;
    // A frame may claim more than the picture that was checked.
    limits.max_alloc = Some(4 * decoder.total_bytes() + (1 << 26));
    decoder.set_limits(limits).map_err(unreadable)?;
    let mut warnings = Vec::new();
    let icc_profile =
        decoder.icc_profile().map_err(|_| warnings.push("its ICC profile is damaged, and is lost".into()));
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let picture = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    let shape = [picture.width() as usize, picture.height() as usize];
    let numbers = match size {
        1 => Numbers::U8(picture.into_bytes()),
        2 => Numbers::U16(bytemuck::pod_collect_to_vec(picture.as_bytes())),
        _ => bad_input!("pictures of floating-point numbers are not read; save it as TIFF or .npy"),
    };
    let mut raster = Raster::new(&shape, channels, numbers, number_type);
    (raster.is_picture, raster.icc_profile, raster.warnings) = (true, icc_profile.ok().flatten(), warnings);
    Ok((raster, orientation))
}

fn is_animated(file: impl BufRead + Seek, format: ImageFormat) -> bool {
    match format {
        ImageFormat::Png => PngDecoder::new(file).and_then(|png| png.is_apng()).unwrap_or(false),
        ImageFormat::WebP => WebPDecoder::new(file).is_ok_and(|webp| webp.has_animation()),
        ImageFormat::Gif => GifDecoder::new(file).is_ok_and(|mut gif| {
            gif.set_limits(image::Limits::default()).is_ok() && gif.into_frames().nth(1).is_some_and(|it| it.is_ok())
        }),
        _ => false,
    }
}

fn unreadable(error: ImageError) -> Error {
    let cause = error.to_string().replace('\n', " ");
    Error::Input(format!("the picture cannot be read ({}); get a new copy, or save it again as PNG", cause.trim()))
}

pub(super) fn unwritable(error: ImageError) -> Error {
    match error {
        ImageError::IoError(error) => error.into(),
        error => Error::Input(format!("the picture cannot be written: {error}")),
    }
}
