//! From the samples of a TIFF to a picture or a measured raster.

use super::chunk::{JPEG, Layout};
use super::directory::{Directory, File};
use super::{geo, mask, metadata, tag};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Channel, NumberType, Numbers};
use crate::formats::input::Input;
use crate::formats::raster::{Raster, wants_stored_numbers};
use crate::formats::sidecars::Sidecars;
use crate::formats::{ReadAs, ReadOptions, Reading};

const WHITE_IS_ZERO: usize = 0;
const GREY: usize = 1;
const RGB: usize = 2;
const PALETTE: usize = 3;
const CMYK: usize = 5;
const YCBCR: usize = 6;

/// Bits of the subfile type.
const OVERVIEW: usize = 1;
const MASK: usize = 4;

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let path = input.path.clone();
    let mut file = File::new(input.into_seekable(&options.limits)?)?;
    let (mut image, mut mask, mut has_pages) = (None, None, false);
    // The bound also ends a chain that runs in a circle.
    for _ in 0..64 {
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
    let layout = Layout::new(&mut file, &directory)?;
    let marker = file.text(&directory, tag::GDAL_NODATA)?;
    let nodata = marker.replace(',', ".").parse::<f64>().ok();
    let numbers = layout.read(&mut file, &directory, nodata, &options.limits)?;
    let mut raster = Raster::new(&layout.shape, layout.channels, numbers, layout.number_type);
    raster.nodata = nodata;
    if nodata.is_none() && !marker.is_empty() {
        raster.warnings.push(format!("its no-data marker '{marker}' is not a number; name one with --nodata"));
    }
    raster.warnings.extend(has_pages.then(|| "it holds several pages, and only the first is read".into()));
    metadata::read(&mut file, &directory, &mut raster, &options.limits)?;
    geo::read(&mut file, &directory, &mut raster)?;
    let sidecars = Sidecars { raster: path.as_deref(), format: "tif", limits: &options.limits };
    sidecars.describe(&mut raster)?;
    match mask {
        Some(directory) => mask::apply(&mut file, &directory, &mut raster, &options.limits)?,
        None => sidecars.mask(&mut raster)?,
    }
    interpret(&mut file, &directory, &layout, &mut raster, options)?;
    raster.turn(file.integer(&directory, tag::ORIENTATION, 1)?);
    raster.finish(options)
}

/// Decides between picture and measurement, and makes a picture's numbers grey or RGB at full scale.
fn interpret(
    file: &mut File,
    directory: &Directory,
    layout: &Layout,
    raster: &mut Raster,
    options: &ReadOptions,
) -> Result<()> {
    let colours = match layout.photometric {
        WHITE_IS_ZERO | GREY | PALETTE => 1,
        RGB => 3,
        YCBCR if layout.compression == JPEG => 3,
        CMYK => 4,
        other => {
            let name = [(YCBCR, "YCbCr"), (8, "CIELAB"), (9, "CIELAB"), (32803, "a camera's mosaic")]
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
    raster.is_picture = can_be_picture && options.read_as.map_or(!is_measured, |read_as| read_as != ReadAs::Values);
    if !raster.is_picture {
        if layout.photometric == PALETTE && options.read_as.is_none() {
            raster
                .warnings
                .push("its numbers are read, not the colours of its palette; --read-as picture takes those".into());
        }
        if has_alpha && options.fields.is_empty() {
            raster.keep_where(|numbers, start| numbers.get(start + layout.channels - 1) > 0.0);
            raster.keep_channels(&(0..layout.channels - 1).collect::<Vec<_>>());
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
        raster.keep_where(|numbers, start| (start..start + colours).any(|index| numbers.get(index) != marker));
    }
    let palette = file.integers(directory, tag::PALETTE)?;
    if layout.photometric == PALETTE && palette.len() != 3 << layout.bits {
        bad_input!("the TIFF is damaged: its palette has the wrong length; get a new copy");
    }
    let made = if matches!(layout.photometric, PALETTE | CMYK) { 3 } else { colours };
    let channels = made + layout.channels - colours;
    options.limits.check_raster(&layout.shape, channels, 4)?;
    // Palettes have 16 bits, which writers fill from 8 by 257 or by 256.
    let palette_white = if palette.iter().all(|entry| entry % 256 == 0) { 65280.0 } else { 65535.0 };
    let value = |index: usize| {
        let (start, channel) = (index / channels * layout.channels, index % channels);
        let stored = |offset: usize| raster.numbers.get(start + offset);
        let share = match layout.photometric {
            _ if stored(0).is_nan() => f64::NAN,
            _ if channel == made => stored(colours) / top,
            WHITE_IS_ZERO => 1.0 - stored(0) / top,
            PALETTE => palette[channel << layout.bits | stored(0) as usize] as f64 / palette_white,
            CMYK => (1.0 - stored(channel) / top) * (1.0 - stored(3) / top),
            _ => stored(channel) / top,
        };
        (share * white).round() as f32
    };
    raster.numbers = Numbers::F32((0..layout.shape[0] * layout.shape[1] * channels).map(value).collect());
    // What the file said of its bands does not hold for these colours.
    raster.channels = vec![Channel::new("", 0.0, 0.0); channels];
    Ok(())
}
