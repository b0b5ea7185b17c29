//! Lidar points in LAS and LAZ.

use std::io::{Read, Seek, SeekFrom};

use las::{Header, PointData, PointDataBuilder, Reader};

use super::input::{Input, Seekable};
use super::points::{Points, counted};
use super::{ReadOptions, Reading, guarded, tiff};
use crate::error::{bad_input, bad_options};
use crate::field::Crs;
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"LASF";

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let mut file = input.into_seekable(&options.limits)?;
    guarded("the lidar file", || {
        check_lengths(&mut file)?;
        let (points, rows) = read_points(Reader::new(file).map_err(unreadable)?, options)?;
        points.finish(rows, options)
    })
}

/// The crates allocate whatever a length in the file asks for.
fn check_lengths(file: &mut Box<dyn Seekable>) -> Result<()> {
    let mut probe = Probe { length: file.seek(SeekFrom::End(0))?, file };
    if probe.tables_fit().is_some() {
        probe.file.rewind()?;
        let header = Header::new(&mut *probe.file).map_err(unreadable)?;
        if probe.layers_fit(&header).is_some() {
            return Ok(probe.file.rewind()?);
        }
    }
    bad_input!("the lidar file is damaged or cut short; get a new copy")
}

struct Probe<'a> {
    file: &'a mut Box<dyn Seekable>,
    length: u64,
}

impl Probe<'_> {
    fn number(&mut self, at: u64, size: usize) -> Option<u64> {
        let mut bytes = [0; 8];
        self.file.seek(SeekFrom::Start(at)).and_then(|_| self.file.read_exact(&mut bytes[..size])).ok()?;
        Some(u64::from_le_bytes(bytes))
    }

    /// The first extended record, and LAZ's table of chunks.
    fn tables_fit(&mut self) -> Option<()> {
        let (length, first_point) = (self.length, self.number(96, 4)?);
        if self.number(25, 1)? >= 4 && self.number(243, 4)? > 0 {
            let first_extended = self.number(235, 8)?;
            self.number(first_extended.checked_add(20)?, 8).filter(|&claimed| claimed <= length)?;
        }
        if self.number(104, 1)? >= 64 {
            let is_offset = |at: &u64| *at > first_point && at.cast_signed() > 0;
            let table = self.number(first_point, 8).filter(is_offset);
            if let Some(table) = table.or_else(|| self.number(length.checked_sub(8)?, 8).filter(is_offset)) {
                self.number(table + 4, 4).filter(|&chunks| chunks <= length)?;
            }
        }
        (first_point <= length).then_some(())
    }

    /// In LAZ 1.4 a chunk is its first point, its count, the lengths of its layers, and the layers.
    fn layers_fit(&mut self, header: &Header) -> Option<()> {
        let record = header.all_vlrs().find(|vlr| vlr.record_id == 22204);
        let Some(record) = record.filter(|_| header.point_format().is_compressed) else { return Some(()) };
        let short = |at: usize| Some(u64::from(u16::from_le_bytes(*record.data.get(at..)?.first_chunk()?)));
        let (chunk_size, mut point_size, mut layers) = (short(12)? | short(14)? << 16, 0, 0);
        for item in (34..).step_by(6).take(short(32)? as usize) {
            point_size += short(item + 2)?;
            layers += match short(item)? {
                10 => 9,
                11 | 13 => 1,
                12 => 2,
                14 => short(item + 2)?,
                _ => 0,
            };
        }
        if point_size != u64::from(header.point_format().len()) {
            return None;
        }
        let (mut at, mut left) = (self.number(96, 4)? + 8, header.number_of_points());
        while layers > 0 && left > 0 {
            let count = if chunk_size == u64::from(u32::MAX) { self.number(at + point_size, 4)? } else { chunk_size };
            let lengths = at + point_size + 4;
            at = (0..layers)
                .try_fold(lengths + 4 * layers, |end, layer| Some(end + self.number(lengths + 4 * layer, 4)?))?;
            left = Some(left.saturating_sub(count)).filter(|_| at <= self.length)?;
        }
        Some(())
    }
}

fn read_points(mut reader: Reader, options: &ReadOptions) -> Result<(Points, String)> {
    let header = reader.header().clone();
    let chosen = |asked: &[String], default: &[&str]| -> Vec<String> {
        let names = if asked.is_empty() { default.to_vec() } else { asked.iter().map(String::as_str).collect() };
        names.into_iter().map(str::to_lowercase).collect()
    };
    let axes = chosen(&options.coords, &["x", "y"]);
    let fields = chosen(&options.fields, if axes.len() == 3 { &["intensity"] } else { &["z"] });
    if !(2..=3).contains(&axes.len()) {
        bad_options!("--coords needs 2 or 3 names, such as x,y");
    }
    let crs = crs_of(&header).filter(|_| axes[..2] == ["x", "y"]);
    let mut points = Points { axes, fields, crs, ..Points::default() };
    let total = usize::try_from(header.number_of_points()).unwrap_or(usize::MAX);
    if options.classes.is_empty() {
        points.reserve(total, &options.limits)?;
    }
    let (mut data, mut classes, mut withheld) =
        (PointDataBuilder::new().for_header(&header).build(), [0_usize; 256], 0);
    let batch = (1 << 22) / u64::from(header.point_format().len());
    // The flag has its own bit in the newer formats, and shares the class's byte in the older.
    let withheld_bit = if header.point_format().is_extended { 4 } else { 128 };
    while reader.fill_points(batch, &mut data).map_err(unreadable)? > 0 {
        let columns: Vec<Vec<f64>> =
            points.axes.iter().chain(&points.fields).map(|name| column(&data, name)).collect::<Result<_>>()?;
        let (coordinates, values) = columns.split_at(points.axes.len());
        let records = data.raw_bytes().chunks_exact(data.record_len());
        for (index, (record, class)) in records.zip(data.classification()).enumerate() {
            classes[usize::from(class)] += 1;
            withheld += usize::from(record[15] & withheld_bit != 0);
            let is_wanted = options.classes.is_empty() || options.classes.contains(&class);
            let has_value =
                values.iter().all(|column| column[index].is_finite() && Some(column[index]) != options.nodata);
            if is_wanted && has_value && record[15] & withheld_bit == 0 {
                points.reserve(1, &options.limits)?;
                points.coordinates.extend(coordinates.iter().map(|column| column[index]));
                points.values.extend(values.iter().map(|column| column[index]));
            }
        }
    }
    let found = classes.iter().enumerate().filter(|(_, count)| **count > 0);
    let found: Vec<String> = found.map(|(class, count)| format!("{class} ({count})")).collect();
    if points.len() == 0 {
        bad_input!("none of its {} is left; the classes are: {}", counted(total, "point"), found.join(", "));
    }
    if found.len() > 1 && options.classes.is_empty() {
        points.notes.push(format!("the classes are {}; --classes 2 keeps the ground alone", found.join(", ")));
    }
    points.notes.extend((withheld > 0).then(|| format!("skipped {} marked as withheld", counted(withheld, "point"))));
    let of_all = if points.len() < total { format!("{} of ", points.len()) } else { String::new() };
    Ok((points, format!("{of_all}{}", counted(total, "point"))))
}

fn column(data: &PointData, name: &str) -> Result<Vec<f64>> {
    fn all<T: Into<f64>>(numbers: impl Iterator<Item = T>) -> Option<Vec<f64>> {
        Some(numbers.map(Into::into).collect())
    }
    let scales = data.transforms();
    let found = match name {
        "x" => all(data.x_raw().map(scaling(scales.x))),
        "y" => all(data.y_raw().map(scaling(scales.y))),
        "z" => all(data.z_raw().map(scaling(scales.z))),
        "intensity" => all(data.intensity()),
        "classification" => all(data.classification()),
        "return_number" => all(data.return_number()),
        "number_of_returns" => all(data.number_of_returns()),
        "scan_angle" => all(data.scan_angle_degrees()),
        "user_data" => all(data.user_data()),
        "point_source_id" => all(data.point_source_id()),
        "gps_time" => data.gps_time().and_then(all),
        "r" | "red" => data.rgb().and_then(|colours| all(colours.map(|colour| colour.0))),
        "g" | "green" => data.rgb().and_then(|colours| all(colours.map(|colour| colour.1))),
        "b" | "blue" => data.rgb().and_then(|colours| all(colours.map(|colour| colour.2))),
        "nir" => data.nir().and_then(all),
        _ => None,
    };
    found.ok_or_else(|| {
        let format = data.format();
        let optional =
            [(format.has_gps_time, ", gps_time"), (format.has_color, ", red, green, blue"), (format.has_nir, ", nir")];
        let optional: String = optional.into_iter().filter_map(|(has, names)| has.then_some(names)).collect();
        Error::Input(format!(
            "the points have no '{name}'; they have: x, y, z, intensity, classification, return_number, \
             number_of_returns, scan_angle, user_data, point_source_id{optional}"
        ))
    })
}

/// Where the scale is a decimal, the result is the decimal that the file means, and not a rounding
/// error beside it. A hierarchy stores that in a third of the bits.
fn scaling(transform: las::Transform) -> impl Fn(i32) -> f64 {
    let (per_unit, offset) = ((1.0 / transform.scale).round(), (transform.offset / transform.scale).round());
    let is_decimal = 1.0 / per_unit == transform.scale && offset / per_unit == transform.offset;
    move |raw| if is_decimal { (f64::from(raw) + offset) / per_unit } else { transform.direct(raw) }
}

fn crs_of(header: &Header) -> Option<Crs> {
    let record = |id: u16| header.all_vlrs().find(|vlr| vlr.record_id == id && vlr.is_crs()).map(|vlr| &vlr.data[..]);
    let from_text = || Crs::from_wkt(&String::from_utf8_lossy(record(2112)?));
    from_text().or_else(|| {
        let shorts: Vec<u16> = record(34735)?.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
        let doubles: Vec<f64> =
            record(34736).unwrap_or_default().as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        tiff::parse_keys(&shorts, &doubles, record(34737).unwrap_or_default()).0
    })
}

fn unreadable(error: las::Error) -> Error {
    match error {
        las::Error::Io(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Error::Input("the lidar file is cut short; get the rest of it".into())
        }
        error => Error::Input(format!("the lidar file cannot be read ({error}); get a new copy")),
    }
}
