//! SRTM tiles: heights in metres as big-endian 16-bit integers, from north to south, with no header.
//!
//! A tile spans one degree, and its outer samples lie on its edges. Its length gives its size, and its name, such as
//! `N46E010.hgt`, the south-western corner.

use std::io::{Cursor, Seek, SeekFrom};

use super::archive::{Archive, stem};
use super::bytes::Bytes;
use super::input::{Input, Seekable, unzipped_name};
use super::output::extension_of;
use super::packed::Packed;
use super::{Opened, ReadOptions, refuse_filters};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{NumberType, Transform};

/// More bytes than any tile has. A longer stream goes to a temporary file, only to be measured and refused.
const MOST_HELD: usize = 1 << 28;

/// The no-data marker.
const VOID: f64 = -32768.0;

/// For 3, 1 and ½ seconds of arc. Beyond 50° of latitude some tiles have half as many columns. No other size is taken,
/// so that a file that is cut short cannot pass for a smaller one.
const SHAPES: [[usize; 2]; 4] = [[1201, 1201], [3601, 3601], [1801, 3601], [7201, 7201]];

pub(super) fn is_hgt(input: &Input) -> bool {
    input.path.as_deref().is_some_and(|path| extension_of(&unzipped_name(path)) == "hgt")
}

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let corner = corner(&input.path.as_deref().map(unzipped_name).unwrap_or_default().to_string_lossy())?;
    // A gzipped tile must be unpacked to learn its length.
    let mut file = input.into_seekable_within(Some(MOST_HELD), &options.limits)?;
    let shape = shape(file.seek(SeekFrom::End(0))?)?;
    file.rewind()?;
    read_tile(Bytes::owned(file), shape, corner, options)
}

/// The tile in a zip archive, if it holds any.
pub(super) fn read_zipped(file: &mut Box<dyn Seekable>, options: &ReadOptions) -> Result<Option<Opened>> {
    let Some(mut archive) = Archive::open(file, &options.limits) else { return Ok(None) };
    match &archive.names_ending(".hgt")[..] {
        [] => Ok(None),
        [name] => {
            let (corner, shape) = (corner(name)?, shape(archive.length(name)?)?);
            read_tile(Bytes::owned(Cursor::new(archive.unpack(name, &[])?)), shape, corner, options).map(Some)
        }
        several => bad_input!("the archive holds {} SRTM tiles; unpack it, and name one", several.len()),
    }
}

fn shape(length: u64) -> Result<[usize; 2]> {
    match SHAPES.into_iter().find(|[width, height]| (2 * width * height) as u64 == length) {
        Some(shape) => Ok(shape),
        None => bad_input!(
            "an SRTM tile has 1201×1201 or 3601×3601 samples of 2 bytes, and this has {length} bytes; get the rest of \
             it, or read another size with --shape WxH --raw-type int16 --big-endian"
        ),
    }
}

/// The longitude and the latitude in a file's name.
fn corner(name: &str) -> Result<[f64; 2]> {
    let degrees = |word: &[u8], letters: &[u8; 2], most: f64| {
        let sign = [1.0, -1.0][letters.iter().position(|letter| *letter == word[0])?];
        let size = word[1..].iter().try_fold(0, |size, &digit| Some(10 * size + char::from(digit).to_digit(10)?))?;
        Some(sign * f64::from(size) + 0.0).filter(|degrees| (-most..most).contains(degrees))
    };
    let parse = |word: &[u8]| Some([degrees(&word[3..], b"EW", 180.0)?, degrees(&word[..3], b"NS", 90.0)?]);
    match stem(name).to_ascii_uppercase().as_bytes().windows(7).find_map(parse) {
        Some(corner) => Ok(corner),
        None => bad_input!("an SRTM tile is located only by its file name; rename it like N46E010.hgt"),
    }
}

fn read_tile(bytes: Bytes, shape: [usize; 2], [west, south]: [f64; 2], options: &ReadOptions) -> Result<Opened> {
    refuse_filters(options)?;
    if options.layer.is_some() {
        bad_options!("--layer is for GIS layers, but this is an SRTM tile");
    }
    let mut raster = Packed::new(&shape, 1, NumberType::Int16, true).read(bytes, options)?;
    let [across, down] = shape.map(|side| 1.0 / (side - 1) as f64);
    raster.transform = Some(Transform::new(&[west, south + 1.0], &[across, 0.0, 0.0, -down], true)?);
    (raster.crs, raster.nodata) = ("EPSG:4326".parse().ok(), Some(VOID));
    raster.channels[0].unit = "m".into();
    raster.finish(options)
}
