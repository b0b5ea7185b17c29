//! From the samples of a TIFF to a picture or a measured raster.

use std::path::Path;

use super::chunk::{ImageLayout, JPEG};
use super::directory::{Directory, TiffFile};
use super::photometric::{CMYK, GREY, PALETTE, RGB, WHITE_IS_ZERO, YCBCR};
use super::rows::RowReader;
use super::{geo, mask, metadata, tag};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Channel, NumberType, Numbers};
use crate::formats::input::Input;
use crate::formats::raster::{Raster, RowSource, is_streamed, wants_stored_numbers};
use crate::formats::sidecars::Sidecars;
use crate::formats::{Opened, ReadAs, ReadOptions};

/// The most directories that are looked at. The bound also ends a chain that runs in a circle.
const MOST_DIRECTORIES: usize = 64;

/// Bits of the subfile type.
const OVERVIEW: usize = 1;
const MASK: usize = 4;

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let path = input.path.clone();
    let mut file = TiffFile::new(input.into_seekable_within(options.streams_beyond, &options.limits)?)?;
    let (mut image, mut mask, mut has_pages) = (None, None, false);
    for _ in 0..MOST_DIRECTORIES {
        let next = if image.is_some() { file.next_directory().ok().flatten() } else { file.next_directory()? };
        let Some(directory) = next else { break };
        match file.integer(&directory, tag::SUBFILE_TYPE, 0)? & (OVERVIEW | MASK) {
            0 if image.is_none() => image = Some(directory),
            0 => has_pages = true,
            MASK if !has_pages && mask.is_none() => mask = Some(directory),
            _ => {}
        }
    }
    let Some(directory) = image else { bad_input!("the TIFF holds no image in full size; get a new copy") };
    let image = Image { directory, mask, has_pages };
    let mut raster = image.read(&mut file, path.as_deref(), options)?;
    let orientation = file.integer(&image.directory, tag::ORIENTATION, 1)?;
    // Whether it is turned depends on its sidecars, and so is known only now. A stream cannot be turned.
    if raster.is_streamed() && raster.is_turned_by(orientation) {
        raster = image.read(&mut file, path.as_deref(), &options.whole())?;
    }
    raster.turn(orientation);
    raster.finish(options)
}

/// The first image in full size.
struct Image {
    directory: Directory,
    mask: Option<Directory>,
    has_pages: bool,
}

impl Image {
    fn read(&self, file: &mut TiffFile, path: Option<&Path>, options: &ReadOptions) -> Result<Raster> {
        let (directory, limits) = (&self.directory, &options.limits);
        let layout = ImageLayout::new(file, directory)?;
        let ImageLayout { shape, channels, number_type, .. } = layout;
        let marker = file.text(directory, tag::GDAL_NODATA)?;
        let nodata = marker.replace(',', ".").parse::<f64>().ok();
        let is_widened = nodata.is_some()
            || self.mask.is_some()
            || directory.has(tag::EXTRA_SAMPLES)
            || !matches!(layout.photometric, GREY | RGB | YCBCR);
        let is_streamed = is_streamed(&shape, channels, number_type, is_widened, options);
        let mut rows = RowReader::new(&layout, file, directory, nodata, is_streamed, limits)?;
        let mut raster = if is_streamed {
            Raster::streamed(&shape, channels, rows, number_type)
        } else {
            Raster::new(&shape, channels, rows.read(shape[0] * shape[1])?, number_type)
        };
        raster.nodata = nodata;
        if nodata.is_none() && !marker.is_empty() {
            raster.warnings.push(format!("its no-data marker '{marker}' is not a number; name one with --nodata"));
        }
        raster.warnings.extend(self.has_pages.then(|| "it holds several pages, and only the first is read".into()));
        metadata::read(file, directory, &mut raster, limits)?;
        geo::read(file, directory, &mut raster)?;
        let sidecars = Sidecars { raster: path, format: "tif", limits };
        sidecars.describe(&mut raster)?;
        match &self.mask {
            Some(mask) => mask::apply(file, mask, None, &mut raster, limits)?,
            None => sidecars.mask(&mut raster)?,
        }
        interpret(file, directory, &layout, &mut raster, options)?;
        Ok(raster)
    }
}

/// Decides between picture and measurement, and makes a picture's numbers grey or RGB at full scale.
fn interpret(
    file: &mut TiffFile,
    directory: &Directory,
    layout: &ImageLayout,
    raster: &mut Raster,
    options: &ReadOptions,
) -> Result<()> {
    let colours = match layout.photometric {
        WHITE_IS_ZERO | GREY | PALETTE => 1,
        RGB => 3,
        YCBCR if layout.compression == JPEG => 3,
        CMYK => 4,
        other => {
            let name = [(YCBCR, "YCbCr"), (8, "CIELAB"), (9, "CIELAB"), (32803, "a camera's raw colour mosaic")]
                .into_iter()
                .find(|it| it.0 == other);
            let name = name.map_or(format!("colour space {other}"), |(_, name)| name.to_owned());
            bad_input!("the TIFF holds {name}, which is not read; convert it to RGB")
        }
    };
    let extra = file.integers(directory, tag::EXTRA_SAMPLES)?;
    let has_alpha = matches!(extra.last(), Some(1 | 2)) && layout.channels > colours;
    // Older writers do not say that a fourth channel is alpha.
    let is_colour = layout.channels == colours
        || (layout.channels == colours + 1 && (has_alpha || (extra.is_empty() && colours == 3)));
    let can_be_picture = is_colour && matches!(layout.number_type, NumberType::Uint8 | NumberType::Uint16);
    let has_unit = !raster.channels[0].unit.is_empty() || raster.channels[0].calibration.is_some();
    let is_measured = colours == 1 && (raster.transform.is_some() || raster.nodata.is_some() || has_unit);
    raster.is_picture = can_be_picture
        && match options.read_as {
            None => !is_measured,
            Some(ReadAs::Classes) => colours > 1,
            Some(read_as) => read_as != ReadAs::Values,
        };
    if !raster.is_picture {
        if layout.photometric == PALETTE {
            // That of the `.aux.xml` comes first.
            if raster.classes.palette.is_empty() {
                raster.classes.palette = palette_of(file, directory)?;
            }
            let numbers = "its numbers are read, not the colours of its palette; --read-as picture takes those";
            raster.warnings.extend(options.read_as.is_none().then(|| numbers.into()));
        }
        if has_alpha && options.fields.is_empty() {
            let alpha = layout.channels - 1;
            raster.keep_where(move |numbers, start| numbers.get(start + alpha) > 0.0);
            raster.keep_channels(&(0..alpha).collect::<Vec<_>>());
        }
        return Ok(());
    }
    raster.is_premultiplied = extra.last() == Some(&1);
    raster.icc_profile = Some(file.bytes(directory, tag::ICC_PROFILE)?).filter(|profile| !profile.is_empty());
    let (top, white) = (f64::from((1_u32 << layout.bits) - 1), layout.number_type.bounds()[1]);
    if matches!(layout.photometric, GREY | RGB | YCBCR) && (top == white || wants_stored_numbers(options)) {
        return Ok(());
    }
    if let Some(marker) = raster.nodata.take() {
        raster.keep_where(move |numbers, start| (start..start + colours).any(|index| numbers.get(index) != marker));
    }
    let palette = file.integers(directory, tag::PALETTE)?;
    if layout.photometric == PALETTE && palette.len() != 3 << layout.bits {
        bad_input!("the TIFF is damaged: its palette has the wrong length; get a new copy");
    }
    let made = if matches!(layout.photometric, PALETTE | CMYK) { 3 } else { colours };
    let channels = made + layout.channels - colours;
    raster.make_room(channels, 4, &options.limits)?;
    let palette_white = white_of(&palette);
    let ImageLayout { channels: bands, photometric, bits, .. } = *layout;
    let value = move |numbers: &Numbers, index: usize| {
        let (start, channel) = (index / channels * bands, index % channels);
        let stored = |offset: usize| numbers.get(start + offset);
        let share = match photometric {
            _ if stored(0).is_nan() => f64::NAN,
            _ if channel == made => stored(colours) / top,
            WHITE_IS_ZERO => 1.0 - stored(0) / top,
            PALETTE => palette[channel << bits | stored(0) as usize] as f64 / palette_white,
            CMYK => (1.0 - stored(channel) / top) * (1.0 - stored(3) / top),
            _ => stored(channel) / top,
        };
        (share * white).round() as f32
    };
    raster.step(move |numbers, _| {
        *numbers = Numbers::F32((0..numbers.len() / bands * channels).map(|index| value(numbers, index)).collect());
    });
    // What the file said of its bands does not hold for these colours.
    raster.channels = vec![Channel::new("", 0.0, 0.0); channels];
    Ok(())
}

/// The entry for full intensity. Palettes have 16 bits, which writers fill from 8 by multiplying by 257 or by 256.
fn white_of(palette: &[u64]) -> f64 {
    if palette.iter().all(|entry| entry % 256 == 0) { 65280.0 } else { 65535.0 }
}

/// The file lists all reds, then all greens, then all blues.
fn palette_of(file: &mut TiffFile, directory: &Directory) -> Result<Vec<[u8; 4]>> {
    let parts = file.integers(directory, tag::PALETTE)?;
    let (count, white) = (parts.len() / 3, white_of(&parts));
    let part = |colour: usize, entry: usize| (parts[colour * count + entry] as f64 / white * 255.0).round() as u8;
    Ok((0..count).map(|entry| [part(0, entry), part(1, entry), part(2, entry), u8::MAX]).collect())
}
