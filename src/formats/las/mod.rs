//! Lidar points in LAS and LAZ.
//!
//! The las crate decodes the points in batches. Each coordinate and each value is a dimension of the point format,
//! or one that the file defines in the extra bytes of its points.
//!
//! `lengths` checks the file before that crate sees it, and `records` reads the reference system and the extra
//! dimensions.

mod lengths;
mod records;

use las::{PointData, PointDataBuilder, Reader};

use super::input::Input;
use super::points::{Points, counted};
use super::table::{Filter, Matches};
use super::{ReadOptions, Reading, catch_decoder_panic};
use crate::error::{bad_input, bad_options, verbatim};
use crate::{Error, Result};
use records::{ExtraDimension, Records};

/// The bytes of points that are decoded at a time.
const BATCH_BYTES: u64 = 1 << 22;

/// The byte of a point that holds its "withheld" flag.
const FLAGS: usize = 15;

pub(super) const MAGIC: &[u8] = b"LASF";

/// The classes of low and of high noise.
const NOISE: [usize; 2] = [7, 18];

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let mut file = input.into_seekable(&options.limits)?;
    catch_decoder_panic("the lidar file", || {
        let header = lengths::checked_header(&mut file)?;
        let records = Records::read(&mut file, &header)?;
        let (points, rows) = read_points(Reader::new(file).map_err(unreadable)?, &records, options)?;
        points.finish(rows, options)
    })
}

/// Also says how many were read, as in "90 of 100 points".
fn read_points(mut reader: Reader, records: &Records, options: &ReadOptions) -> Result<(Points, String)> {
    let header = reader.header().clone();
    let extra = records.extra_dimensions(&header);
    let spelled = |name: &str| {
        let own =
            extra.iter().find(|it| it.name == name).or(extra.iter().find(|it| it.name.eq_ignore_ascii_case(name)));
        let is_standard = STANDARD.contains(&name.to_lowercase().as_str());
        own.filter(|_| !is_standard).map_or_else(|| name.to_lowercase(), |it| it.name.clone())
    };
    let chosen = |asked: &[String], default: &[&str]| -> Vec<String> {
        let names = if asked.is_empty() { default.to_vec() } else { asked.iter().map(String::as_str).collect() };
        names.into_iter().map(spelled).collect()
    };
    let axes = chosen(&options.coords, &["x", "y"]);
    let fields = chosen(&options.fields, if axes.len() == 3 { &["intensity"] } else { &["z"] });
    if !(2..=3).contains(&axes.len()) {
        bad_options!("--coords needs 2 or 3 names, such as x,y");
    }
    let mut points = Points { axes, fields, ..Points::default() };
    if points.axes[..2] == ["x", "y"] {
        points.crs = records.crs(&mut points.warnings);
    }
    let total = usize::try_from(header.number_of_points()).unwrap_or(usize::MAX);
    let (filter, mut matches) = (Filter::of_numbers(options, spelled), Matches::default());
    if options.classes.is_empty() && filter.is_empty() {
        points.reserve(total, &options.limits)?;
    }
    let (mut data, mut classes, mut withheld) =
        (PointDataBuilder::new().for_header(&header).build(), [0_usize; 256], 0);
    let mut noise = [0; NOISE.len()];
    let batch = BATCH_BYTES / u64::from(header.point_format().len());
    // The flag has its own bit in the newer formats, and shares the class's byte in the older.
    let withheld_bit = if header.point_format().is_extended { 4 } else { 128 };
    while reader.fill_points(batch, &mut data).map_err(unreadable)? > 0 {
        let columns: Vec<Vec<f64>> =
            points.axes.iter().chain(&points.fields).map(|name| column(&data, name, &extra)).collect::<Result<_>>()?;
        let filtered: Vec<Vec<f64>> = filter.names().map(|name| column(&data, name, &extra)).collect::<Result<_>>()?;
        let (coordinates, values) = columns.split_at(points.axes.len());
        let records = data.raw_bytes().chunks_exact(data.record_len());
        for (index, (record, class)) in records.zip(data.classification()).enumerate() {
            classes[usize::from(class)] += 1;
            withheld += usize::from(record[FLAGS] & withheld_bit != 0);
            let is_wanted = (options.classes.is_empty() || options.classes.contains(&class))
                && filter.admits_numbers(filtered.iter().map(|column| column[index]), &mut matches);
            let has_value = values.iter().all(|column| column[index].is_finite() && !options.is_nodata(column[index]));
            let has_position = coordinates.iter().all(|column| !column[index].is_nan());
            if is_wanted && has_value && has_position && record[FLAGS] & withheld_bit == 0 {
                noise.iter_mut().zip(NOISE).for_each(|(count, own)| *count += usize::from(own == usize::from(class)));
                points.reserve(1, &options.limits)?;
                points.coordinates.extend(coordinates.iter().map(|column| column[index]));
                points.values.extend(values.iter().map(|column| column[index]));
            }
        }
    }
    points.notes.extend(filter.finish(&matches, "point")?);
    let found = classes.iter().enumerate().filter(|(_, count)| **count > 0);
    let found: Vec<String> = found.map(|(class, count)| format!("{class} ({count})")).collect();
    if points.len() == 0 {
        bad_input!("none of its {} is left; the classes are: {}", counted(total, "point"), found.join(", "));
    }
    if found.len() > 1 && options.classes.is_empty() {
        points.notes.push(format!("the classes are {}; --classes 2 keeps the ground alone", found.join(", ")));
    }
    points.warnings.extend(noise_warning(noise, &classes).filter(|_| options.classes.is_empty()));
    points.notes.extend((withheld > 0).then(|| format!("skipped {} marked as withheld", counted(withheld, "point"))));
    let of_all = if points.len() < total { format!("{} of ", points.len()) } else { String::new() };
    Ok((points, format!("{of_all}{}", counted(total, "point"))))
}

/// `kept` counts the points of each class of noise that were read, and `classes` all points of each class.
fn noise_warning(kept: [usize; NOISE.len()], classes: &[usize]) -> Option<String> {
    let noisy: Vec<String> =
        NOISE.iter().zip(kept).filter(|(_, count)| *count > 0).map(|it| it.0.to_string()).collect();
    let which = match &noisy[..] {
        [] => return None,
        [class] => format!("class {class} is"),
        all => format!("classes {} are", all.join(" and ")),
    };
    let others = (0..classes.len()).filter(|class| classes[*class] > 0 && !NOISE.contains(class));
    let remedy = match others.map(|class| class.to_string()).collect::<Vec<_>>().join(",") {
        none if none.is_empty() => "there are no other classes for --classes to keep".to_owned(),
        others => format!("--classes {others} leaves the noise out"),
    };
    Some(format!("{which} noise, and read with the rest ({}); {remedy}", counted(kept.iter().sum(), "point")))
}

/// The dimensions that every point format has.
const STANDARD: [&str; 10] = [
    "x",
    "y",
    "z",
    "intensity",
    "classification",
    "return_number",
    "number_of_returns",
    "scan_angle",
    "user_data",
    "point_source_id",
];

fn column(data: &PointData, name: &str, extra: &[ExtraDimension]) -> Result<Vec<f64>> {
    fn all<T: Into<f64>>(numbers: impl Iterator<Item = T>) -> Option<Vec<f64>> {
        Some(numbers.map(Into::into).collect())
    }
    let scales = data.transforms();
    let found = match name {
        "x" => all(data.x_raw().map(f64::from).map(scaling(scales.x))),
        "y" => all(data.y_raw().map(f64::from).map(scaling(scales.y))),
        "z" => all(data.z_raw().map(f64::from).map(scaling(scales.z))),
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
    found.or_else(|| Some(extra.iter().find(|it| it.name == name)?.column(data))).ok_or_else(|| {
        let format = data.format();
        let optional =
            [(format.has_gps_time, ", gps_time"), (format.has_color, ", red, green, blue"), (format.has_nir, ", nir")];
        let optional: String = optional.into_iter().filter_map(|(has, names)| has.then_some(names)).collect();
        let own: String = extra.iter().map(|dimension| format!(", {}", verbatim(&dimension.name))).collect();
        Error::Input(format!("the points have no '{name}'; they have: {}{optional}{own}", STANDARD.join(", ")))
    })
}

/// Where the scale is a decimal, the result is the decimal that the file means, and not a rounding
/// error beside it. A hierarchy stores that in a third of the bits.
fn scaling(transform: las::Transform) -> impl Fn(f64) -> f64 {
    let (per_unit, offset) = ((1.0 / transform.scale).round(), (transform.offset / transform.scale).round());
    let is_decimal = 1.0 / per_unit == transform.scale && offset / per_unit == transform.offset;
    move |raw| if is_decimal { (raw + offset) / per_unit } else { raw * transform.scale + transform.offset }
}

fn unreadable(error: las::Error) -> Error {
    match error {
        las::Error::Io(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Error::Input("the lidar file is cut short; get the rest of it".into())
        }
        error => Error::Input(format!("the lidar file cannot be read ({error}); get a new copy")),
    }
}
