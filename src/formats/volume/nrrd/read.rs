//! From the axes of a NRRD to a raster with channels.

use std::sync::Arc;

use super::data::NrrdData;
use super::header::NrrdHeader;
use crate::Result;
use crate::error::bad_input;
use crate::formats::input::Input;
use crate::formats::packed::Packed;
use crate::formats::volume::fields::{self, field};
use crate::formats::volume::finish;
use crate::formats::volume::space::Space;
use crate::formats::{Opened, ReadOptions};

/// The key/value pairs go into the header of a hierarchy, before its first level. This holds the gradients of a
/// diffusion scan with a thousand directions.
const MAX_PAIRS_LENGTH: usize = 1 << 17;

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let path = input.path.clone();
    let mut stream = input.into_stream();
    let header = Arc::new(NrrdHeader::read(&mut stream)?);
    let sizes: Vec<usize> = header.list("sizes", header.list("dimension", Some(1))?.pop())?;
    if !(2..=4).contains(&sizes.len()) || sizes.contains(&0) {
        return Err(header.wrong("sizes"));
    }
    let channel_axis = channel_axis(&header, &sizes)?;
    let axes: Vec<usize> = (0..sizes.len()).filter(|&axis| Some(axis) != channel_axis).collect();
    let shape: Vec<usize> = axes.iter().map(|&axis| sizes[axis]).collect();
    let (channels, number_type) = (channel_axis.map_or(1, |axis| sizes[axis]), header.number_type()?);
    let run = sizes[..channel_axis.unwrap_or(0)].iter().fold(1_usize, |run, &side| run.saturating_mul(side));
    let packed = Packed { run, ..Packed::new(&shape, channels, number_type, false) };
    let mut raster = NrrdData::new(header.clone(), packed, options)?.read(stream, path.as_deref())?;
    raster.volume_fields = kept_fields(&header, channel_axis, sizes.len())?;
    if header.pairs.iter().map(|(key, value)| key.len() + value.len()).sum::<usize>() > MAX_PAIRS_LENGTH {
        raster.warnings.push("its key/value pairs are too long to be kept".into());
    } else {
        let pairs = header.pairs.iter().map(|(key, value)| (format!("{}{key}", fields::NRRD_KEY), value.clone()));
        raster.volume_fields.extend(pairs);
    }
    finish(raster, header.placement(&axes, sizes.len())?, options)
}

/// The axis that is not one of space, if there is one.
fn channel_axis(header: &NrrdHeader, sizes: &[usize]) -> Result<Option<usize>> {
    let (kinds, directions) =
        (header.list::<String>("kinds", Some(sizes.len()))?, header.vectors("space directions", sizes.len())?);
    let is_one_of = |kind: &String, names: &[&str]| names.iter().any(|name| kind.eq_ignore_ascii_case(name));
    let is_spatial = |axis: usize| match directions.get(axis) {
        Some(direction) => direction.is_some_and(|[x, y, z, time]| [x, y, z] != [0.0; 3] || time == 0.0),
        None => kinds.get(axis).is_none_or(|kind| is_one_of(kind, &["domain", "space", "???", "none"])),
    };
    let is_declared = !directions.is_empty() || kinds.first().is_some_and(|kind| is_one_of(kind, &["domain", "space"]));
    match (&(0..sizes.len()).filter(|&axis| !is_spatial(axis)).collect::<Vec<_>>()[..], sizes.len()) {
        // If nothing says that the first of four axes is one of space, the shorter of it and the last is not.
        ([], 4) => Ok(Some(if !is_declared && sizes[0] <= sizes[3] { 0 } else { 3 })),
        ([], _) => Ok(None),
        (&[axis], 3..) => Ok(Some(axis)),
        _ => bad_input!("the NRRD must have 2 or 3 axes in space, and at most one more for its channels"),
    }
}

fn kept_fields(header: &NrrdHeader, channel_axis: Option<usize>, count: usize) -> Result<Vec<(String, String)>> {
    let (mut kept, space) = (Vec::new(), header.text("space"));
    kept.extend(header.anatomy().is_none().then(|| field(fields::UNORIENTED, [""])));
    let other_space = space.filter(|name| Space::anatomy_named(name).is_none());
    kept.extend(other_space.map(|name| field(fields::NRRD_SPACE, [name])));
    kept.extend(header.text("measurement frame").map(|frame| field(fields::NRRD_FRAME, [frame])));
    let Some(axis) = channel_axis else { return Ok(kept) };
    let kind = header.list::<String>("kinds", Some(count))?.into_iter().nth(axis);
    let is_last = axis + 1 == count;
    kept.extend(kind.or(is_last.then(|| "domain".to_owned())).map(|kind| field(fields::KIND, [kind])));
    kept.extend(is_last.then(|| field(fields::NRRD_CHANNELS_LAST, [""])));
    let in_time = header.vectors("space directions", count)?.get(axis).copied().flatten().map(|direction| direction[3]);
    let spaced = header.list::<f64>("spacings", Some(count))?.get(axis).copied();
    if let Some(step) = in_time.or(spaced).filter(|step| step.is_normal()) {
        let start = header.vectors("space origin", 1)?.pop().flatten().map_or(0.0, |origin| origin[3]);
        kept.push(field(fields::SERIES, [step, start]));
        let unit = header.quoted("space units").nth(3).or_else(|| header.quoted("units").nth(axis));
        kept.extend(unit.filter(|unit| !unit.is_empty()).map(|unit| field(fields::TIME_UNIT, [unit])));
    }
    Ok(kept)
}
