//! PNG, JPEG and PNM.

use std::io::{BufRead, Seek, Write};

use image::codecs::png::PngEncoder;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageReader};

use super::{ReadOptions, Reading};
use crate::error::bad_input;
use crate::field::{Kind, Numbers, Samples};
use crate::paint::Painting;
use crate::{Error, Result};

pub(super) fn is_picture(start: &[u8]) -> bool {
    // A table's header may well start with "P1" or "BM".
    let is_text = start.iter().take(64).all(|&byte| byte >= b' ' || byte.is_ascii_whitespace());
    let is_pnm = matches!(start, [b'P', b'1'..=b'7', space, ..] if space.is_ascii_whitespace());
    is_pnm || (!is_text && image::guess_format(start).is_ok())
}

pub(super) fn read(file: impl BufRead + Seek, options: &ReadOptions) -> Result<Reading> {
    let mut reader = ImageReader::new(file).with_guessed_format()?;
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(4 << 30);
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    limits.reserve(decoder.total_bytes()).map_err(unreadable)?;
    let orientation = decoder.orientation().map_err(unreadable)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    picture.apply_orientation(orientation);
    let (width, height, colour) = (picture.width() as usize, picture.height() as usize, picture.color());
    let channels = usize::from(colour.channel_count());
    let (kind, bits, numbers) = match colour.bytes_per_pixel() / colour.channel_count() {
        1 => (Kind::Picture8, 8, Numbers::U8(picture.into_bytes())),
        2 => (Kind::Picture16, 16, Numbers::U16(bytemuck::pod_collect_to_vec(picture.as_bytes()))),
        _ => bad_input!("pictures of floating-point numbers are not supported; save it as .npy"),
    };
    let numbers = if colour.has_alpha() || options.nodata.is_some() {
        prepared(&numbers, channels, kind, options)
    } else {
        numbers
    };
    let samples = Samples::picture(width, height, channels, kind, numbers)?;
    let model = ["grey", "grey and alpha", "RGB", "RGBA"][channels - 1];
    Ok(Reading { samples, notes: vec![format!("read a picture of {width}×{height} pixels, {model}, {bits} bits")] })
}

/// Premultiplies by alpha, and blanks the pixels whose channels all hold the no-data value.
fn prepared(numbers: &Numbers, channels: usize, kind: Kind, options: &ReadOptions) -> Numbers {
    let mut values: Vec<f32> = (0..numbers.len()).map(|index| numbers.get(index) as f32).collect();
    let white = kind.full_scale().unwrap_or(1.0);
    for pixel in values.chunks_exact_mut(channels) {
        let (colours, alpha) = pixel.split_at_mut(channels - usize::from(channels.is_multiple_of(2)));
        if colours.iter().all(|&value| Some(f64::from(value)) == options.nodata) {
            colours.fill(f32::NAN);
        } else if let [alpha] = alpha {
            colours.iter_mut().for_each(|value| *value = (f64::from(*value) * f64::from(*alpha) / white) as f32);
        }
    }
    Numbers::F32(values)
}

fn unreadable(error: ImageError) -> Error {
    Error::Input(format!("the picture cannot be read: {error}"))
}

pub(super) fn write_png(file: impl Write, painting: &Painting) -> Result<()> {
    use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
    let kept: &[usize] = [&[0][..], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]][painting.channels() - 1];
    let numbers = painting.pixels.iter().flat_map(|pixel| kept.iter().map(|&channel| pixel[channel]));
    let (colours, bytes): (_, Vec<u8>) = if painting.is_deep {
        ([L16, La16, Rgb16, Rgba16], numbers.flat_map(u16::to_ne_bytes).collect())
    } else {
        ([L8, La8, Rgb8, Rgba8], numbers.map(|number| number as u8).collect())
    };
    let (width, height) = (painting.width as u32, painting.height as u32);
    PngEncoder::new(file).write_image(&bytes, width, height, colours[kept.len() - 1]).map_err(|error| match error {
        ImageError::IoError(error) => error.into(),
        error => Error::Input(format!("the picture cannot be written: {error}")),
    })
}
