//! GDAL's masks: an image within the TIFF, or a TIFF of its own beside any raster. 0 stands for no value.

use std::path::PathBuf;

use super::chunk::ImageLayout;
use super::directory::{Directory, TiffFile};
use super::rows::RowReader;
use super::{is_tiff, tag};
use crate::Result;
use crate::error::bad_input;
use crate::formats::Limits;
use crate::formats::input::Input;
use crate::formats::raster::{Raster, RowSource};

/// Applies a `.msk`, unless it lacks the flags by which GDAL knows a mask.
pub(in crate::formats) fn apply_mask_file(input: Input, raster: &mut Raster, limits: &Limits) -> Result<bool> {
    if !is_tiff(input.head()) {
        bad_input!("the mask is not a TIFF; get a new copy, or remove it");
    }
    let path = input.path.clone();
    let mut file = TiffFile::new(input.into_seekable(limits)?)?;
    let Some(directory) = file.next_directory()? else {
        bad_input!("the mask holds no image; get a new copy, or remove it")
    };
    if !file.text(&directory, tag::GDAL_METADATA)?.contains("INTERNAL_MASK_FLAGS_") {
        return Ok(false);
    }
    apply(&mut file, &directory, path, raster, limits).map(|()| true)
}

/// A mask has one band for all channels, or one for each. `path` is that of its file, if it has its own.
pub(super) fn apply(
    file: &mut TiffFile,
    directory: &Directory,
    path: Option<PathBuf>,
    raster: &mut Raster,
    limits: &Limits,
) -> Result<()> {
    let (layout, channels) = (ImageLayout::new(file, directory)?, raster.channels.len());
    if layout.shape[..] != raster.shape || (layout.channels != 1 && layout.channels < channels) {
        bad_input!("the mask does not have the size and the bands of its raster; remove it, or make a new one");
    }
    raster.make_room_for_gaps(limits)?;
    raster.may_have_gaps = true;
    let mut rows = RowReader::new(&layout, file, directory, None, raster.is_streamed(), limits)?;
    let (bands, step) = (layout.channels, usize::from(layout.channels > 1));
    if raster.is_streamed() {
        raster.make_room(bands, layout.number_type.bytes(), limits)?;
    }
    raster.try_step(move |numbers| {
        let cells = numbers.len() / channels;
        let valid = rows.read(cells).map_err(|error| match &path {
            Some(path) => error.in_file(path),
            None => error,
        })?;
        for cell in 0..cells {
            for channel in (0..channels).filter(|channel| valid.get(cell * bands + channel * step) == 0.0) {
                numbers.widen();
                numbers.set(cell * channels + channel, f64::NAN);
            }
        }
        Ok(())
    })
}
