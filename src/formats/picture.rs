//! Reads PNG, JPEG, WebP, GIF, BMP and PNM.

use std::io::{BufRead, Read, Seek, SeekFrom};

use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use image::metadata::Orientation;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::input::Input;
use super::raster::Raster;
use super::{ReadOptions, Reading, guarded};
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::{Error, Result};

pub(super) fn is_picture(start: &[u8]) -> bool {
    // A table's header may well start with "P1" or "BM".
    let is_text = start.iter().take(64).all(|&byte| byte >= b' ' || byte.is_ascii_whitespace());
    let is_pnm = matches!(start, [b'P', b'1'..=b'7', space, rest @ ..]
        if space.is_ascii_whitespace() && matches!(rest.trim_ascii_start(), [b'#' | b'0'..=b'9' | b'W' | b'H', ..]));
    let is_other = |format| !matches!(format, ImageFormat::Pnm | ImageFormat::Ico | ImageFormat::Avif);
    is_pnm || (!is_text && image::guess_format(start).is_ok_and(is_other))
}

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let (path, format) = (input.path.clone(), image::guess_format(input.head()).map_err(unreadable)?);
    if !format.reading_enabled() {
        bad_input!("this is a picture in the format {format:?}, which is not read; convert it to PNG or TIFF");
    }
    // Every GIF, and a PNG that may mark colours as clear, gets an alpha channel from its decoder.
    let may_add_alpha = format == ImageFormat::Gif || (format == ImageFormat::Png && input.head().get(25) == Some(&3));
    let mut file = input.into_seekable(&options.limits)?;
    let mut raster = guarded("the picture", || decode(&mut file, format, options))?;
    let is_opaque = |numbers: &Numbers| (3..numbers.len()).step_by(4).all(|index| numbers.get(index) == 255.0);
    if may_add_alpha && raster.channels.len() == 4 && is_opaque(&raster.numbers) {
        raster.keep_channels(&[0, 1, 2]);
    }
    // Each block of 8×8 pixels takes a bit at the least.
    let has_enough = file.seek(SeekFrom::End(0))? as usize >= raster.shape.iter().product::<usize>() / 512;
    file.rewind()?;
    if format == ImageFormat::Jpeg && !(has_enough && reaches_its_end(&mut file)?) {
        bad_input!("the JPEG is cut short; get the rest of it");
    }
    if guarded("the picture", || Ok(is_animated(&mut file, format))).unwrap_or(false) {
        raster.warnings.push("it is an animation, and only its first frame is read".into());
    }
    let world_file = match format {
        ImageFormat::Jpeg => "jgw",
        ImageFormat::Gif => "gfw",
        ImageFormat::Bmp => "bpw",
        ImageFormat::Png => "pgw",
        _ => "wld",
    };
    raster.add_sidecars(path.as_deref(), &[world_file, "wld"]);
    raster.finish(options)
}

fn decode(file: impl BufRead + Seek, format: ImageFormat, options: &ReadOptions) -> Result<Raster> {
    let mut reader = ImageReader::with_format(file, format);
    // This bounds the metadata. The pixels are checked against our own limits.
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(1 << 28);
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    let (colour, (width, height)) = (decoder.color_type(), decoder.dimensions());
    let (channels, size) = (usize::from(colour.channel_count()), colour.bytes_per_pixel() / colour.channel_count());
    let number_type = [NumberType::Uint8, NumberType::Uint16][usize::from(size > 1)];
    // A decoder or a turn holds a second copy for a while.
    let bytes =
        Numbers::bytes_for(number_type, colour.has_alpha() || options.nodata.is_some()).max(3 * usize::from(size));
    options.limits.check_raster(&[width as usize, height as usize], channels, bytes)?;
    // A frame may claim more than the picture that was checked.
    limits.max_alloc = Some(4 * decoder.total_bytes() + (1 << 26));
    decoder.set_limits(limits).map_err(unreadable)?;
    let mut warnings = Vec::new();
    let icc_profile =
        decoder.icc_profile().map_err(|_| warnings.push("its ICC profile is damaged, and is lost".into()));
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut picture = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    picture.apply_orientation(orientation);
    let shape = [picture.width() as usize, picture.height() as usize];
    let numbers = match size {
        1 => Numbers::U8(picture.into_bytes()),
        2 => Numbers::U16(bytemuck::pod_collect_to_vec(picture.as_bytes())),
        _ => bad_input!("pictures of floating-point numbers are not read; save it as TIFF or .npy"),
    };
    let mut raster = Raster::new(&shape, channels, numbers, number_type);
    (raster.is_picture, raster.icc_profile, raster.warnings) = (true, icc_profile.ok().flatten(), warnings);
    Ok(raster)
}

/// Whether the mark of the end follows the first scan. The decoder would fill a missing part with grey.
fn reaches_its_end(mut file: impl BufRead) -> Result<bool> {
    let mut is_in_scan = false;
    loop {
        file.skip_until(0xff)?;
        match file.fill_buf()?.first() {
            None => return Ok(false),
            Some(0xd9) if is_in_scan => return Ok(true),
            Some(0xda) => is_in_scan = true,
            // These segments may hold a thumbnail, with marks of its own.
            Some(0xe0..=0xef | 0xfe) if !is_in_scan => {
                let mut start = [0; 3];
                file.read_exact(&mut start)?;
                let length = u16::from_be_bytes([start[1], start[2]]).saturating_sub(2);
                std::io::copy(&mut file.by_ref().take(length.into()), &mut std::io::sink())?;
            }
            Some(_) => {}
        }
    }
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
