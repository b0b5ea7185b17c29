//! The tagged records that end the header. docs/format-extensions.md specifies them.
//!
//! Each holds a part of the [`Description`], and is left out where that part has its default. To add one, take the next
//! free tag, add it to [`write()`] in ascending order and to [`read_one`], and specify it. Its tag is odd if a reader
//! that skipped it would give wrong results, and else even.

use std::io::{Read, Write};

use flate2::Compression;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::header::{Dense, NUMBER_TYPES};
use super::real::Real;
use super::records::{damaged, decode, encode};
use super::{labels, mask};
use crate::field::{Channel, Crs, Definition, Description, KeyValue, Kind, Marker, Period, Transform};
use crate::{Error, Result};

/// A reader skips an even tag that it does not know, and refuses an odd one.
const SCALE: u32 = 1;
const AXIS_NAMES: u32 = 2;
const MASK: u32 = 3;
const TRANSFORM: u32 = 4;
const DENSE_LEVELS: u32 = 5;
const CRS: u32 = 6;
const HAS_LATE: u32 = 7;
const ICC_PROFILE: u32 = 8;
const CLASSES: u32 = 9;
const UNITS: u32 = 10;
const LONGITUDES: u32 = 11;
const NUMBER_TYPE: u32 = 12;
const ANGLES: u32 = 13;
const NODATA: u32 = 14;
const COORDINATES: u32 = 15;
const CALIBRATIONS: u32 = 16;
const OWN_SHAPE: u32 = 18;
const BAND_NAMES: u32 = 20;
const PLANE: u32 = 22;
const VOLUME_FIELDS: u32 = 24;
const LABELS: u32 = 26;
const UPWARD_AXES: u32 = 28;

/// Extensions are moved behind the first levels only if that takes this many bytes out of the header.
const LEAST_LATE_BYTES: usize = 200;

/// The bytes that a deflated record may hold. The longest profile that a JPEG can hold is a little shorter.
const MOST_INFLATED: usize = 1 << 24;

#[derive(Serialize, Deserialize)]
enum StoredCrs {
    Epsg(u16),
    Wkt(String),
    GeoKeys(Vec<(u16, StoredKey)>),
}

#[derive(Serialize, Deserialize)]
enum StoredKey {
    Short(u16),
    Doubles(Vec<f64>),
    Text(String),
}

pub(super) fn write(description: &Description, dense: Dense, bytes: &mut Vec<u8>) -> Result<()> {
    let mut add = |tag: u32, content: Vec<u8>| {
        encode(&(tag, content.len() as u64)).map(|start| bytes.extend(start.into_iter().chain(content)))
    };
    let Description { axes, scale, channels, .. } = description;
    if scale.iter().any(|&factor| factor != 1.0) {
        add(SCALE, encode(&Real::all(scale))?)?;
    }
    if *axes != Description::default_axes(axes.len()) {
        add(AXIS_NAMES, encode(axes)?)?;
    }
    if let (Some(valid), Some(shape)) = (&description.mask, &description.shape) {
        add(MASK, mask::write(valid, shape))?;
    }
    if let Some(transform) = &description.transform {
        add(TRANSFORM, encode(&(transform.is_point(), Real::all(transform.origin()), Real::all(transform.steps())))?)?;
    }
    if dense.levels > 0 {
        let voids = if dense.voids > 0 { encode(&dense.voids)? } else { Vec::new() };
        add(DENSE_LEVELS, [encode(&(2 * dense.levels + usize::from(dense.has_estimated_sites)))?, voids].concat())?;
    }
    if let Some(crs) = &description.crs {
        add(CRS, encode(&StoredCrs::from(crs.clone()))?)?;
    }
    if dense.has_late_extensions {
        add(HAS_LATE, Vec::new())?;
    }
    if let Some(profile) = &description.icc_profile {
        add(ICC_PROFILE, deflate(profile)?)?;
    }
    if let Some(classes) = &description.classes {
        add(CLASSES, super::classes::write(classes)?)?;
    }
    if channels.iter().any(|channel| !channel.unit.is_empty()) {
        add(UNITS, encode(&channels.iter().map(|channel| &channel.unit).collect::<Vec<_>>())?)?;
    }
    if let Some(Period { start, is_joined, .. }) = description.period {
        // That of a raster follows from its transform.
        add(LONGITUDES, if description.shape.is_some() { Vec::new() } else { encode(&(Real(start), is_joined))? })?;
    }
    // That of measurements is among the header's bits.
    let number_type = description.number_type.filter(|_| description.kind != Kind::Measurement);
    if let Some(code) = NUMBER_TYPES.iter().position(|&known| Some(known) == number_type) {
        add(NUMBER_TYPE, vec![code as u8])?;
    }
    if description.has_angles() {
        add(ANGLES, encode(&channels.iter().map(|channel| channel.is_angle).collect::<Vec<_>>())?)?;
    }
    if let Some(Marker(nodata)) = description.nodata {
        add(NODATA, encode(&Real(nodata))?)?;
    }
    if let Some(coordinates) = description.transform.as_ref().map_or(Ok(None), labels::write_coordinates)? {
        add(COORDINATES, coordinates)?;
    }
    if channels.iter().any(|channel| channel.calibration.is_some()) {
        let pairs = channels.iter().map(|channel| channel.calibration.map(|pair| pair.map(Real)));
        add(CALIBRATIONS, encode(&pairs.collect::<Vec<_>>())?)?;
    }
    if let Some(shape) = &description.own_shape {
        add(OWN_SHAPE, encode(shape)?)?;
    }
    let names: Vec<&str> = channels.iter().map(|channel| channel.name.as_str()).collect();
    if description.kind != Kind::Measurement && names != Channel::colour_names(names.len()) {
        add(BAND_NAMES, encode(&names)?)?;
    }
    if let Some(plane) = &description.plane_transform {
        let crs = description.plane_crs.clone().map(StoredCrs::from);
        add(PLANE, encode(&(Real::all(plane.origin()), Real::all(plane.steps()), crs))?)?;
    }
    if !description.volume_fields.is_empty() {
        add(VOLUME_FIELDS, encode(&description.volume_fields)?)?;
    }
    if let Some(own) = &description.labels {
        add(LABELS, labels::write(own)?)?;
    }
    if description.runs_up.contains(&true) {
        add(UPWARD_AXES, vec![description.runs_up.iter().rev().fold(0, |bits, &it| bits << 1 | u8::from(it))])?;
    }
    Ok(())
}

/// Takes out of a description what is long and not needed for a first look, as a list of extensions. It is empty if
/// there is too little of that.
pub(super) fn take_late(description: &mut Description) -> Result<Vec<u8>> {
    let Description { icc_profile, volume_fields, labels, .. } = description.clone();
    let (late, mut bytes) = (
        Description {
            icc_profile,
            volume_fields,
            labels,
            ..Description::new(2, None, 0, Kind::Measurement, Vec::new())
        },
        Vec::new(),
    );
    write(&late, Dense::default(), &mut bytes)?;
    if bytes.len() < LEAST_LATE_BYTES {
        return Ok(Vec::new());
    }
    (description.icc_profile, description.volume_fields, description.labels) = (None, Vec::new(), None);
    encode(&bytes)
}

/// The reverse of [`take_late`].
pub(super) fn read_late(payload: &mut &[u8], description: &Description) -> Result<Description> {
    let (bytes, mut late): (Vec<u8>, _) = (decode(payload)?, description.clone());
    read(super::FORMAT_VERSION, &bytes, &mut late)?;
    let Description { icc_profile, volume_fields, labels, .. } = late;
    Ok(Description { icc_profile, volume_fields, labels, ..description.clone() })
}

/// Applies the extensions to a description, and returns what they say of the dense levels.
pub(super) fn read(version: u8, mut bytes: &[u8], description: &mut Description) -> Result<Dense> {
    let (mut last_tag, mut dense) = (0, Dense::default());
    while !bytes.is_empty() {
        let (tag, length): (u32, usize) = decode(&mut bytes)?;
        let mut content = bytes.split_off(..length).ok_or_else(|| damaged("an extension is cut short"))?;
        // Each tag at most once, so that a file cannot have one costly record decoded many times over.
        if std::mem::replace(&mut last_tag, tag) >= tag {
            return Err(damaged("its extensions are out of order"));
        }
        let read_one = if version == 1 { read_one::<f64> } else { read_one::<Real> };
        if tag == DENSE_LEVELS && version > 1 {
            let first: usize = decode(&mut content)?;
            let voids = if content.is_empty() { 0 } else { decode(&mut content)? };
            dense = Dense { levels: first / 2, has_estimated_sites: first % 2 == 1, voids, ..dense };
        } else if tag == HAS_LATE && version > 1 {
            dense.has_late_extensions = true;
        } else {
            read_one(tag, content, description)?;
        }
    }
    Ok(dense)
}

/// Applies one extension. `R` is how the file's version stores a double.
fn read_one<R: DeserializeOwned + Into<f64>>(
    tag: u32,
    mut content: &[u8],
    description: &mut Description,
) -> Result<()> {
    let doubles = |stored: Vec<R>| -> Vec<f64> { stored.into_iter().map(Into::into).collect() };
    let (content, channels) = (&mut content, description.channels.iter_mut());
    match tag {
        SCALE => description.scale = doubles(decode(content)?),
        AXIS_NAMES => description.axes = decode(content)?,
        MASK => {
            let shape = description.shape.as_ref().ok_or_else(|| damaged("scattered data has a mask"))?;
            let valid = mask::read(content, shape).map_err(damaged)?;
            (description.samples, description.mask) = (valid.count(), Some(valid));
        }
        TRANSFORM => {
            let (is_point, origin, steps): (bool, Vec<R>, Vec<R>) = decode(content)?;
            let fits = description.shape.as_ref().map(Vec::len) == Some(origin.len());
            let transform = Transform::new(&doubles(origin), &doubles(steps), is_point).ok().filter(|_| fits);
            description.transform = Some(transform.ok_or_else(|| damaged("its transform is impossible"))?);
        }
        CRS => description.crs = Some(decode::<StoredCrs>(content)?.into()),
        ICC_PROFILE => {
            let profile = inflate(content).ok_or_else(|| damaged("its profile is impossible"))?;
            description.icc_profile = Some(profile.into());
        }
        CLASSES => {
            if description.kind != Kind::Measurement || description.channels.len() != 1 {
                return Err(damaged("its classes are not one channel of measurements"));
            }
            description.classes = Some(super::classes::read(content)?.into());
        }
        UNITS => channels.zip(decode::<Vec<String>>(content)?).for_each(|(channel, unit)| channel.unit = unit),
        LONGITUDES if description.shape.is_some() => description.period = Period::of_raster(description),
        LONGITUDES => {
            let (start, is_joined): (R, bool) = decode(content)?;
            let start = Some(start.into()).filter(|start: &f64| start.abs() <= 1e45);
            let start = start.ok_or_else(|| damaged("its longitudes are impossible"))?;
            description.period = Some(Period::of_degrees(start, is_joined));
        }
        ANGLES => channels.zip(decode::<Vec<bool>>(content)?).for_each(|(channel, is)| channel.is_angle = is),
        NUMBER_TYPE => description.number_type = NUMBER_TYPES.get(usize::from(decode::<u8>(content)?)).copied(),
        NODATA => description.nodata = Some(Marker(decode::<R>(content)?.into())),
        COORDINATES => labels::read_coordinates(content, description)?,
        CALIBRATIONS => {
            let pairs: Vec<Option<[R; 2]>> = decode(content)?;
            channels.zip(pairs).for_each(|(channel, pair)| channel.calibration = pair.map(|pair| pair.map(Into::into)));
        }
        OWN_SHAPE => {
            let own: Vec<usize> = decode(content)?;
            if own.contains(&0) || description.shape != Some(own.iter().map(|&side| side.max(2)).collect()) {
                return Err(damaged("its own shape is impossible"));
            }
            description.own_shape = Some(own);
        }
        BAND_NAMES => channels.zip(decode::<Vec<String>>(content)?).for_each(|(channel, name)| channel.name = name),
        PLANE => {
            let (origin, steps, crs): (Vec<R>, Vec<R>, Option<StoredCrs>) = decode(content)?;
            let fits = origin.len() == 3 && description.shape.as_ref().map(Vec::len) == Some(2);
            let transform = Transform::new(&doubles(origin), &doubles(steps), true).ok().filter(|_| fits);
            description.plane_transform = Some(transform.ok_or_else(|| damaged("its plane is impossible"))?);
            description.plane_crs = crs.map(Crs::from);
        }
        VOLUME_FIELDS => description.volume_fields = decode(content)?,
        LABELS => description.labels = Some(labels::read(content, description)?.into()),
        UPWARD_AXES => description.runs_up = decode::<u8>(content).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0))?,
        _ if tag.is_multiple_of(2) => {}
        _ => return Err(Error::Newer(format!("header extension {tag}"))),
    }
    Ok(())
}

/// `None` if the stream is damaged, or gives too much.
pub(super) fn inflate(stream: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::read::DeflateDecoder::new(stream).take(MOST_INFLATED as u64 + 1).read_to_end(&mut bytes).ok()?;
    (bytes.len() <= MOST_INFLATED).then_some(bytes)
}

pub(super) fn deflate(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}

impl From<Crs> for StoredCrs {
    fn from(crs: Crs) -> Self {
        let key = |(key, value)| match value {
            KeyValue::Short(short) => (key, StoredKey::Short(short)),
            KeyValue::Doubles(doubles) => (key, StoredKey::Doubles(doubles)),
            KeyValue::Text(text) => (key, StoredKey::Text(text)),
        };
        match crs.definition {
            Definition::Epsg(code) => Self::Epsg(code),
            Definition::Wkt(text) => Self::Wkt(text),
            Definition::GeoKeys(keys) => Self::GeoKeys(keys.into_iter().map(key).collect()),
        }
    }
}

impl From<StoredCrs> for Crs {
    fn from(stored: StoredCrs) -> Self {
        let key = |(key, value)| match value {
            StoredKey::Short(short) => (key, KeyValue::Short(short)),
            StoredKey::Doubles(doubles) => (key, KeyValue::Doubles(doubles)),
            StoredKey::Text(text) => (key, KeyValue::Text(text)),
        };
        Self::new(match stored {
            StoredCrs::Epsg(code) => Definition::Epsg(code),
            StoredCrs::Wkt(text) => Definition::Wkt(text),
            StoredCrs::GeoKeys(keys) => Definition::GeoKeys(keys.into_iter().map(key).collect()),
        })
    }
}
