//! ESRI's ASCII grid (`.asc`): a header of keys and numbers, then the values from the top row down.
//!
//! The file states no number type, so it is inferred: int32 if all values are written as integers, float32 if that
//! holds their digits, and else float64. The reference system is in a `.prj` beside it.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::Path;

use super::csv::{push_number, spelled, write_rows};
use super::raster::{Raster, is_marker};
use super::sidecars::Sidecars;
use super::text::excerpt;
use super::{Bands, Opened, ReadOptions, WriteResult};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{NumberType, Numbers, Transform};

/// The decimal digits that single precision is taken to hold.
const SINGLE_DIGITS: usize = 7;

/// Integers below this fit int32.
const MOST_INT32: f64 = 2e9;

/// The no-data markers of an output whose source has none. The first that lies well below all values is taken.
const MARKERS: [f64; 3] = [-9999.0, -999_999.0, -1e30];

/// Cells count as square if calling them so moves the far edge by less than this share of a cell.
const SQUARE_TOLERANCE: f64 = 1e-4;

const KEYS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];

pub(super) fn is_grid(head: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&head[..head.len().min(500)]).to_lowercase();
    let keys: Vec<&str> = start.split_whitespace().step_by(2).take_while(|word| KEYS.contains(word)).collect();
    keys.contains(&"ncols") && keys.contains(&"nrows")
}

pub(super) fn read(text: impl Read, path: Option<&Path>, options: &ReadOptions) -> Result<Opened> {
    let mut words = Words { text, buffer: Vec::new(), start: 0, line: 1 };
    let mut header = HashMap::new();
    let mut word = words.next()?.to_vec();
    while let Some(&key) = KEYS.iter().find(|key| key.as_bytes().eq_ignore_ascii_case(&word)) {
        let value = words.next()?.to_vec();
        header.insert(key, number(&value, words.line)?);
        word = words.next()?.to_vec();
    }
    let (shape, transform) = placement(&header)?;
    options.limits.check_raster(&shape, 1, 8)?;
    let (count, nodata) = (shape[0] * shape[1], header.get("nodata_value").copied());
    let (mut values, mut is_whole, mut is_single) = (Vec::with_capacity(count), true, true);
    while !word.is_empty() && values.len() <= count {
        let value = number(&word, words.line)?;
        let is_gap = nodata.is_some_and(|marker| is_marker(value, marker));
        is_whole &= word.iter().all(|&byte| byte.is_ascii_digit() || byte == b'-') && value.abs() < MOST_INT32;
        is_single &= is_gap
            || word.iter().filter(|byte| byte.is_ascii_digit()).count() <= SINGLE_DIGITS
            || f64::from(value as f32) == value;
        if values.len() == count {
            bad_input!(
                "line {}: there are more values than the {count} that ncols and nrows make; correct the header",
                words.line
            );
        }
        values.push(if is_gap { f64::NAN } else { value });
        word.clear();
        word.extend(words.next()?);
    }
    if values.len() < count {
        bad_input!(
            "the grid is cut short: ncols and nrows make {count} values, and there are {}; get the rest of it",
            values.len()
        );
    }
    let number_type = if is_whole {
        NumberType::Int32
    } else if is_single {
        NumberType::Float32
    } else {
        NumberType::Float64
    };
    let mut raster = Raster::new(&shape, 1, Numbers::F64(values), number_type);
    (raster.nodata, raster.transform) = (nodata, Some(transform));
    let sidecars = Sidecars { raster: path, format: "asc", limits: &options.limits };
    sidecars.describe(&mut raster)?;
    sidecars.mask(&mut raster)?;
    raster.finish(options)
}

/// The shape and the transform. The header places the lower left cell, by its corner or by its centre.
fn placement(header: &HashMap<&str, f64>) -> Result<([usize; 2], Transform)> {
    let get = |keys: [&str; 2]| match keys.iter().find_map(|key| header.get(key)) {
        Some(&value) => Ok(value),
        None => bad_input!("the header of the grid lacks {}; add it", keys[0]),
    };
    let [width, height] = [get(["ncols"; 2])?, get(["nrows"; 2])?];
    let [dx, dy] = [get(["cellsize", "dx"])?, get(["cellsize", "dy"])?];
    if [width, height].iter().any(|side| side.fract() != 0.0 || *side < 1.0) || !(dx > 0.0 && dy > 0.0) {
        bad_input!("a grid cannot have {width} by {height} cells of size {dx}; correct the header");
    }
    let edge = |keys: [&str; 2], size: f64| {
        get(keys).map(|at| if header.contains_key(keys[0]) { at } else { at - size / 2.0 })
    };
    let corner = [edge(["xllcorner", "xllcenter"], dx)?, edge(["yllcorner", "yllcenter"], dy)? + height * dy];
    Ok(([width as usize, height as usize], Transform::new(&corner, &[dx, 0.0, 0.0, -dy], false)?))
}

fn number(word: &[u8], line: usize) -> Result<f64> {
    // Some versions of ArcGIS write the decimal comma of their locale.
    let with_comma = || str::from_utf8(word).ok()?.replacen(',', ".", 1).parse().ok().filter(|_| !word.ends_with(b","));
    match fast_float2::parse(word).ok().or_else(with_comma) {
        Some(number) => Ok(number),
        None if word.eq_ignore_ascii_case(b"null") || word == b"NA" => Ok(f64::NAN),
        None => bad_input!("line {line}: '{}' is not a number; correct it", excerpt(word)),
    }
}

/// Rows may be of any length and wrap anywhere, so the text is taken word by word.
struct Words<R> {
    text: R,
    buffer: Vec<u8>,
    start: usize,
    line: usize,
}

impl<R: Read> Words<R> {
    /// The next word, which is empty at the end of the text.
    fn next(&mut self) -> Result<&[u8]> {
        const LONGEST: usize = 400;
        loop {
            if self.buffer.len() - self.start < LONGEST {
                self.buffer.drain(..std::mem::take(&mut self.start));
                self.text.by_ref().take(1 << 16).read_to_end(&mut self.buffer)?;
            }
            match self.buffer[self.start..] {
                [b'\r', b'\n', ..] => {}
                [b'\n' | b'\r', ..] => self.line += 1,
                [0..=b' ', ..] => {}
                _ => break,
            }
            self.start += 1;
        }
        let rest = &self.buffer[self.start..];
        let length = rest.iter().take(LONGEST).take_while(|&&byte| byte > b' ').count();
        if length == LONGEST {
            bad_input!("line {}: '{}' is not a number; correct it", self.line, excerpt(rest));
        }
        self.start += length;
        Ok(&rest[..length])
    }
}

/// Refuses what the format cannot hold.
pub(super) fn check(channels: usize, transform: Option<&Transform>) -> Result<()> {
    if channels > 1 {
        bad_options!("an ESRI ASCII grid holds one channel, not {channels}; write a .tif, or read one with --fields");
    }
    if transform.is_some_and(|transform| !transform.is_upright() || transform.steps()[0] < 0.0) {
        bad_options!("an ESRI ASCII grid cannot be rotated or mirrored; write a .tif");
    }
    Ok(())
}

pub(super) fn write(mut file: impl Write, bands: &mut Bands) -> WriteResult {
    let (width, height, transform) = (bands.lattice.shape()[0], bands.lattice.shape()[1], bands.transform(false));
    let (corner, [dx, dy]) = (transform.corner(), [transform.steps()[0], transform.steps()[3]]);
    // A raster that is on no map keeps its first row on top.
    let is_upwards = dy > 0.0 && bands.is_on_map();
    let is_free = |marker: &f64| bands.source.channels.iter().all(|channel| channel.min - channel.range() > *marker);
    let spare = MARKERS.into_iter().find(is_free).unwrap_or(MARKERS[0]);
    let marker = bands.source.nodata.map(|marker| marker.0).filter(|marker| marker.is_finite());
    let storage = bands.storage(bands.number_type(), Some(marker.unwrap_or(spare)))?;
    let bottom = if dy > 0.0 { corner[1] } else { corner[1] + dy * height as f64 };
    writeln!(file, "ncols {width}\nnrows {height}\nxllcorner {}\nyllcorner {}", corner[0], bottom)?;
    if (dy.abs() / dx - 1.0).abs() * (height as f64) < SQUARE_TOLERANCE {
        writeln!(file, "cellsize {dx}")?;
    } else {
        writeln!(file, "dx {dx}\ndy {}", dy.abs())?;
        bands.remarks.warnings.push(
            "the cells are not square, which GDAL and QGIS read and ArcGIS does not; --spacing makes them so".into(),
        );
    }
    if let Some(marker) = storage.nodata {
        writeln!(file, "NODATA_value {}", spelled(marker))?;
    }
    let is_single = storage.number_type == NumberType::Float32;
    while let Some(band) = bands.next(is_upwards)? {
        let rows = band.lattice().shape()[1];
        write_rows(&mut file, rows, width, |row, text| {
            for (column, &value) in
                band.values()[if is_upwards { rows - 1 - row } else { row } * width..][..width].iter().enumerate()
            {
                let value = storage.stored(value);
                push_number(text, value, is_single && Some(value) != storage.nodata);
                text.push(if column + 1 == width { b'\n' } else { b' ' });
            }
        })?;
    }
    Ok(())
}
