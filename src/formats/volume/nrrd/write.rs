//! Writes NRRD, with raw data attached.

use std::io::Write;

use super::header::has_time;
use crate::field::NumberType;
use crate::formats::volume::fields::{self, Fields, warn_of_loss};
use crate::formats::volume::space::{Placement, UNITS};
use crate::formats::volume::{joined, sides, storage, write_planar, write_values};
use crate::formats::{Bands, WriteResult};

pub(in crate::formats) fn write(mut file: impl Write, bands: &mut Bands) -> WriteResult {
    let (storage, placement, fields) = (storage(bands)?, Placement::of(bands), Fields(&bands.source.volume_fields));
    // ITK needs as many axes as the space has, so a plane in space is a volume of one slice.
    let count = if bands.source.plane_transform.is_some() { 3 } else { bands.lattice.dimensions() };
    let channels = Some(bands.source.channels.len()).filter(|&channels| channels > 1);
    let (is_last, own_space) = (fields.has(fields::NRRD_CHANNELS_LAST), fields.text(fields::NRRD_SPACE));
    let series = fields.array::<2>(fields::SERIES).filter(|_| channels.is_some());
    // ITK writes a series in a space of four dimensions, which it does not name.
    let can_have_time = count == 3 && is_last && own_space.map_or(placement.space.anatomy.is_none(), has_time);
    let own_kind = fields.text(fields::KIND).unwrap_or("vector");
    let is_domain = ["domain", "space"].iter().any(|kind| own_kind.eq_ignore_ascii_case(kind));
    let time = series.or(is_domain.then_some([1.0, 0.0])).filter(|_| can_have_time && channels.is_some());
    // An axis of the domain must have a direction.
    let kind = if is_domain && time.is_none() { "list" } else { own_kind };
    let space = own_space.filter(|name| has_time(name) == time.is_some()).or(placement.space.anatomy_name());
    let time_unit = format!("\"{}\"", fields.text(fields::TIME_UNIT).unwrap_or_default());

    let for_axes = |of_space: Vec<String>, of_channels: String| {
        let mut items = of_space;
        items.splice(if is_last { count..count } else { 0..0 }, channels.map(|_| of_channels));
        items.join(" ")
    };
    let vector =
        |vector: &[f64; 3], at: f64| format!("({})", joined(vector[..count].iter().chain(time.map(|_| &at)), ","));
    let name = match storage.number_type {
        NumberType::Float32 => "float",
        NumberType::Float64 => "double",
        other => other.name(),
    };
    let sizes = sides(bands)[..count].iter().map(usize::to_string).collect();
    let directions = placement.steps[..count].iter().map(|step| vector(step, 0.0)).collect();
    let of_channels = time.map_or("none".to_owned(), |[step, _]| vector(&[0.0; 3], step));
    let mut lines = vec![
        // The measurement frame came with version 5.
        format!("NRRD000{}", if fields.has(fields::NRRD_FRAME) { 5 } else { 4 }),
        format!("type: {name}"),
        format!("dimension: {}", count + channels.iter().len()),
        match space.filter(|_| count == 3) {
            Some(name) => format!("space: {name}"),
            None => format!("space dimension: {}", count + time.iter().len()),
        },
        format!("sizes: {}", for_axes(sizes, bands.source.channels.len().to_string())),
        format!("space directions: {}", for_axes(directions, of_channels)),
        format!("kinds: {}", for_axes(vec!["domain".into(); count], kind.into())),
    ];
    let is_of_nrrd = !fields.has(fields::NIFTI_SIDES);
    if let Some([step, _]) = series.filter(|_| time.is_none() && is_of_nrrd) {
        lines.push(format!("spacings: {}", for_axes(vec!["nan".into(); count], step.to_string())));
        lines.push(format!("units: {}", for_axes(vec!["\"\"".into(); count], time_unit.clone())));
    }
    if placement.space.unit.is_some() || (time.is_some() && fields.has(fields::TIME_UNIT)) {
        let unit = format!("\"{}\"", placement.space.unit.map_or("", |unit| UNITS[unit].0));
        lines.push(format!(
            "space units: {}",
            joined(vec![unit; count].into_iter().chain(time.map(|_| time_unit)), " ")
        ));
    }
    lines.extend(["endian: little".to_owned(), "encoding: raw".to_owned()]);
    lines.push(format!("space origin: {}", vector(&placement.origin, time.map_or(0.0, |[_, start]| start))));
    lines.extend(fields.text(fields::NRRD_FRAME).map(|frame| format!("measurement frame: {frame}")));
    // A key with ": " in it would be read as a field.
    lines.extend(fields.nrrd_pairs().map(|(key, value)| format!("{}:={value}", key.replace(": ", ":_"))));
    for line in lines {
        writeln!(file, "{}", line.replace(['\n', '\r'], " "))?;
    }
    writeln!(file)?;

    let mut lost = fields.of_nifti_alone();
    lost.extend(fields.numbers(fields::NIFTI_SIDES).first().filter(|&&side| side > 1.0).map(|_| "time step"));
    warn_of_loss(bands, &lost, ".nii");
    if is_last { write_planar(&mut file, bands, storage) } else { write_values(&mut file, bands, storage) }
}
