//! GDAL's masks: an image within the TIFF, or a TIFF of its own beside any raster. 0 stands for no value.

use super::chunk::Layout;
use super::directory::{Directory, File};
use super::{is_tiff, tag};
use crate::Result;
use crate::error::bad_input;
use crate::formats::Limits;
use crate::formats::input::Input;
use crate::formats::raster::Raster;

/// Applies a `.msk`, unless it lacks the flags by which GDAL knows a mask.
pub(in crate::formats) fn apply_mask_file(input: Input, raster: &mut Raster, limits: &Limits) -> Result<bool> {
    if !is_tiff(input.head()) {
        bad_input!("the mask is no TIFF; get a new copy, or remove it");
    }
    let mut file = File::new(input.into_seekable(limits)?)?;
    let Some(directory) = file.next_directory()? else {
        bad_input!("the mask holds no image; get a new copy, or remove it")
    };
    if !file.text(&directory, tag::GDAL_METADATA)?.contains("INTERNAL_MASK_FLAGS_") {
        return Ok(false);
    }
    apply(&mut file, &directory, raster, limits).map(|()| true)
}

/// A mask has one band for all channels, or one for each.
pub(super) fn apply(file: &mut File, directory: &Directory, raster: &mut Raster, limits: &Limits) -> Result<()> {
    let (layout, channels) = (Layout::new(file, directory)?, raster.channels.len());
    if layout.shape[..] != raster.shape || (layout.channels != 1 && layout.channels < channels) {
        bad_input!("the mask does not have the size and the bands of its raster; remove it, or make a new one");
    }
    raster.check_room_for_gaps(limits)?;
    let valid = layout.read(file, directory, None, limits)?;
    for index in 0..raster.numbers.len() {
        if valid.get(index / channels * layout.channels + index % channels % layout.channels) == 0.0 {
            raster.numbers.widen();
            raster.numbers.set(index, f64::NAN);
        }
    }
    Ok(())
}
