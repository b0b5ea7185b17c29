//! What the JPEG decoder does not look at: whether the file is complete, and the mask that GDAL appends to it.

use std::io::{BufRead, Read, Seek, SeekFrom};

use crate::Result;
use crate::formats::ReadOptions;
use crate::formats::raster::Raster;

/// The second bytes of markers, which all start with 0xff.
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;

/// GDAL appends a mask to a JPEG: a deflated bit for each pixel, lowest first, and then the length of the JPEG.
pub(super) fn apply_appended_mask(
    mut file: impl BufRead + Seek,
    raster: &mut Raster,
    options: &ReadOptions,
) -> Result<()> {
    let (mut length, mut mark, end) = ([0; 4], [0; 2], file.seek(SeekFrom::End(-4))?);
    file.read_exact(&mut length)?;
    let start = u64::from(u32::from_le_bytes(length));
    if !(2..end).contains(&start) {
        return Ok(());
    }
    file.seek(SeekFrom::Start(start - 2))?;
    file.read_exact(&mut mark)?;
    let channels = raster.channels.len();
    let mut bits = vec![0; (raster.numbers.len() / channels).div_ceil(8)];
    // Cameras append data of their own, which may end in any four bytes.
    if mark == [0xff, END_OF_IMAGE] && flate2::bufread::ZlibDecoder::new(file).read_exact(&mut bits).is_ok() {
        raster.make_room_for_gaps(&options.limits)?;
        raster.keep_where(move |_, start| bits[start / channels / 8] >> (start / channels % 8) & 1 == 1);
    }
    Ok(())
}

/// Whether an end-of-image marker follows the first scan. The decoder would fill a missing part with grey.
pub(super) fn reaches_its_end(mut file: impl BufRead) -> Result<bool> {
    let mut is_in_scan = false;
    loop {
        file.skip_until(0xff)?;
        match file.fill_buf()?.first().copied() {
            None => return Ok(false),
            Some(END_OF_IMAGE) if is_in_scan => return Ok(true),
            Some(START_OF_SCAN) => is_in_scan = true,
            // Application and comment segments may hold a thumbnail, with markers of its own.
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
