//! ESRI Shapefiles: the shapes in `.shp`, their places in `.shx`, the attributes in `.dbf`, its encoding in `.cpg`, and
//! the reference system in `.prj`.
//!
//! A file that was edited in place has dead records between the live ones, so the index is followed if there is one.

use std::io::{Cursor, Read, Seek, SeekFrom};

use super::dbase::DbaseTable;
use super::shape::{RunRole, Shape};
use super::{Features, GeometryKind, Layer, Visitor, choose};
use crate::error::bad_input;
use crate::field::Crs;
use crate::formats::archive::{Archive, stem};
use crate::formats::input::{Input, Seekable, unzipped_name};
use crate::formats::output::extension_of;
use crate::formats::{Limits, ReadOptions, Remarks};
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\0\0\x27\x0a";
pub(super) const HEADER: usize = 100;

/// The last digit of a shape's type. 10 is added for heights, which measures may follow, and 20 for measures alone.
const POINT: u32 = 1;
const LINES: u32 = 3;
const POLYGON: u32 = 5;
const MULTIPOINT: u32 = 8;
const MULTIPATCH: u32 = 31;

/// A measure below this stands for none.
const NO_MEASURE: f64 = -1e38;
/// No `.prj` or `.cpg` is longer.
const LONGEST_TEXT: u64 = 1 << 16;

type File = Box<dyn Seekable>;

/// What a shapefile holds, by the shape type in its header.
pub(super) fn holds(header: &[u8]) -> GeometryKind {
    match header.get(32).copied().map(u32::from) {
        Some(kind) if kind % 10 == POLYGON || kind == MULTIPATCH => GeometryKind::Polygons,
        _ => GeometryKind::Vertices,
    }
}

pub(super) fn open_file(input: Input, options: &ReadOptions) -> Result<Layer> {
    let path = input.path.as_deref().map(unzipped_name);
    if path.as_deref().is_some_and(|path| extension_of(path) == "shx") {
        bad_input!("this is the index of a shapefile; name the .shp beside it");
    }
    let name = path.as_deref().map_or(String::new(), |path| stem(&path.to_string_lossy()).to_owned());
    choose(&[(name, None)], GeometryKind::Vertices, options)?;
    let beside = |extension: &str| {
        let endings = [extension.to_owned(), extension.to_uppercase(), format!("{extension}.gz")];
        let found =
            path.iter().flat_map(|path| endings.iter().map(|it| path.with_extension(it))).find(|it| it.is_file());
        let open = |path: &std::path::Path| Input::open(path)?.into_seekable(&options.limits);
        found.map(|path| open(&path).map_err(|error| error.in_file(&path))).transpose()
    };
    open(input.into_seekable(&options.limits)?, beside, options)
}

pub(super) fn open_zipped(archive: &mut Archive, name: &str, options: &ReadOptions) -> Result<Layer> {
    let in_memory = |bytes: Vec<u8>| Box::new(Cursor::new(bytes)) as File;
    let shapes = in_memory(archive.unpack(name, MAGIC)?);
    let beside = |extension: &str| {
        let Some(name) = archive.find(&format!("{}{extension}", &name[..name.len() - "shp".len()])) else {
            return Ok(None);
        };
        let bytes = match extension {
            "shx" => archive.unpack(&name, MAGIC),
            "dbf" => archive.unpack(&name, &[]),
            _ => archive.start(&name, LONGEST_TEXT as usize),
        };
        bytes.map(in_memory).map(Some)
    };
    open(shapes, beside, options)
}

/// `beside` opens the file with another extension, if there is one.
fn open(
    mut shapes: File,
    mut beside: impl FnMut(&str) -> Result<Option<File>>,
    options: &ReadOptions,
) -> Result<Layer> {
    let length = checked_length(&mut shapes, ".shp")?;
    let mut index = beside("shx")?;
    let indexed = index.as_mut().map(|index| checked_length(index, ".shx")).transpose()?;
    let mut text = |extension: &str| -> Result<Option<String>> {
        let (Some(file), mut bytes) = (beside(extension)?, Vec::new()) else { return Ok(None) };
        file.take(LONGEST_TEXT).read_to_end(&mut bytes)?;
        Ok(Some(String::from_utf8_lossy(&bytes).into_owned()).filter(|text| !text.trim().is_empty()))
    };
    let (system, code_page, mut remarks) = (text("prj")?, text("cpg")?, Remarks::default());
    let crs = system.as_deref().and_then(Crs::from_wkt);
    if system.is_some() && crs.is_none() {
        remarks.warnings.push("its .prj holds no well-known text, and is ignored".into());
    }
    let open_attributes = |file: File| DbaseTable::new(file, code_page.as_deref(), options, &mut remarks);
    let attributes = beside("dbf")?.map(open_attributes).transpose()?;
    remarks.warnings.extend(attributes.is_none().then(|| "there is no .dbf beside it, so it has no attributes".into()));
    let names = attributes.as_ref().map_or(Vec::new(), DbaseTable::names);
    let index = index.zip(indexed.map(|length| (length as usize - HEADER) / 8));
    let features = Box::new(Shapefile { shapes, length, index, attributes, limits: options.limits });
    Ok(Layer { names, key: None, crs, remarks, features })
}

/// The length that the header of a `.shp` or a `.shx` states.
fn checked_length(file: &mut File, extension: &str) -> Result<u64> {
    let (found, mut header) = (file.seek(SeekFrom::End(0))?, [0; HEADER]);
    file.rewind()?;
    if file.read_exact(&mut header).is_err() || !header.starts_with(MAGIC) || words(&header[24..]) < HEADER as u64 {
        return Err(damaged(&format!("the {extension} has an incomplete header")));
    }
    match words(&header[24..]) {
        stated if stated > found => {
            bad_input!("the shapefile is cut short: the {extension} has {found} of {stated} bytes; get the rest of it")
        }
        stated => Ok(stated),
    }
}

/// Lengths and places are big-endian, and count pairs of bytes.
fn words(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |&count| 2 * u64::from(u32::from_be_bytes(count)))
}

pub(super) fn damaged(reason: &str) -> Error {
    Error::Input(format!("the shapefile is damaged: {reason}; get a new copy of all its files"))
}

struct Shapefile {
    shapes: File,
    length: u64,
    /// With its number of records.
    index: Option<(File, usize)>,
    attributes: Option<DbaseTable>,
    limits: Limits,
}

impl Features for Shapefile {
    fn visit(&mut self, visitor: Visitor) -> Result<()> {
        let start = SeekFrom::Start(HEADER as u64);
        let (mut at, mut total, mut count) = (self.shapes.seek(start)?, 0, 0);
        self.index.iter_mut().try_for_each(|(index, _)| index.seek(start).map(drop))?;
        self.attributes.iter_mut().try_for_each(DbaseTable::rewind)?;
        let (mut shape, mut record, mut pair) = (Shape::default(), Vec::new(), [0; 8]);
        while self.index.as_ref().map_or(at < self.length, |index| count < index.1) {
            count += 1;
            let flawed = || damaged(&format!("shape {count} cannot be read"));
            if let Some((index, _)) = &mut self.index {
                index.read_exact(&mut pair)?;
                if words(&pair) != at {
                    at = self.shapes.seek(SeekFrom::Start(words(&pair)))?;
                }
            }
            self.shapes.read_exact(&mut pair).map_err(|_| flawed())?;
            let length = words(&pair[4..]);
            (at, total) = (at + 8 + length, total + 8 + length);
            // The total keeps an index from having one long shape read many times over.
            if at.max(total) > self.length {
                return Err(flawed());
            }
            if length as usize > record.capacity() {
                // A vertex has at least 16 bytes in the file, and 32 in a shape.
                self.limits.check_memory(format_args!("shape {count}"), 3.0 * length as f64, "split it")?;
            }
            record.resize(length as usize, 0);
            self.shapes.read_exact(&mut record)?;
            let cells = self.attributes.as_mut().map_or(Ok(Some(Vec::new())), DbaseTable::next)?;
            let Some(cells) = cells else { continue };
            shape.clear();
            parse(&record, &mut shape).ok_or_else(flawed)?;
            if !visitor(count, &shape, &cells)? {
                return Ok(());
            }
        }
        match &self.attributes {
            Some(attributes) if attributes.records != count => {
                Err(damaged(&format!("it has {count} shapes, but its .dbf has {} records", attributes.records)))
            }
            _ => Ok(()),
        }
    }
}

/// Appends the vertices of a record. `None` if it is damaged.
fn parse(mut record: &[u8], shape: &mut Shape) -> Option<()> {
    let mut take = |count: usize, size: usize| record.split_off(..count.checked_mul(size)?);
    let integer = |bytes: &[u8]| bytes.first_chunk().map(|&bytes| u32::from_le_bytes(bytes));
    let kind = integer(take(1, 4)?)?;
    let (role, has_parts) = match kind % 10 {
        _ if kind == 0 => return Some(()),
        _ if kind == MULTIPATCH => (RunRole::Ring, true),
        _ if kind >= 30 => return None,
        POINT | MULTIPOINT => (RunRole::Points, false),
        LINES => (RunRole::Line, true),
        POLYGON => (RunRole::Ring, true),
        _ => return None,
    };
    // All but a point have their bounds before the positions, before the heights, and before the measures.
    let bounds = if kind % 10 == POINT && kind != MULTIPATCH { 0 } else { 2 };
    take(2 * bounds, 8)?;
    let parts = if has_parts { integer(take(1, 4)?)? as usize } else { 0 };
    let count = if bounds == 0 { 1 } else { integer(take(1, 4)?)? as usize };
    shape.is_curved = kind == MULTIPATCH;
    let starts = take(parts, 4)?.as_chunks().0;
    take(if kind == MULTIPATCH { parts } else { 0 }, 4)?;
    let positions = take(count, 16)?.as_chunks::<8>().0.as_chunks().0;
    let heights = if kind / 10 == 1 { take(bounds + count, 8)?.as_chunks().0 } else { &[] };
    let measures = take(bounds + count, 8).filter(|_| kind > 10).unwrap_or_default().as_chunks().0;
    let extra =
        |numbers: &[[u8; 8]], index: usize| numbers.get(bounds + index).map_or(f64::NAN, |&it| f64::from_le_bytes(it));
    let ends = starts.iter().skip(1).map(|&start| u32::from_le_bytes(start) as usize).chain([count]);
    for (part, end) in ends.enumerate() {
        let start = shape.vertices.len();
        for (index, &[x, y]) in (start..).zip(positions.get(start..end)?) {
            let measure = Some(extra(measures, index)).filter(|&it| it > NO_MEASURE).unwrap_or(f64::NAN);
            shape.vertices.push([f64::from_le_bytes(x), f64::from_le_bytes(y), extra(heights, index), measure]);
        }
        // The rings of a record make one polygon by the even-odd rule, whichever are holes.
        shape.end_run(if role == RunRole::Ring { RunRole::of_ring(part) } else { role });
    }
    Some(())
}
