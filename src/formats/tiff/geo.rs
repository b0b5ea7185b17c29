//! The tags of GeoTIFF: the transform, the keys of the reference system, and with a vertical system the scale of
//! heights.

use super::directory::{Directory, TiffFile};
use super::{TagValue, tag};
use crate::Result;
use crate::field::{Crs, Definition, KeyValue, Transform};
use crate::formats::raster::Raster;

/// The numbers of GeoKeys. Those from `FIRST_SYSTEM_KEY` on describe a reference system.
const RASTER_TYPE: u16 = 1025;
const FIRST_KEY: u16 = 1024;
const FIRST_SYSTEM_KEY: u16 = 2048;
const VERTICAL: u16 = 4096;
const PIXEL_IS_POINT: KeyValue = KeyValue::Short(2);

pub(super) fn read(file: &mut TiffFile, directory: &Directory, raster: &mut Raster) -> Result<()> {
    let shorts: Vec<u16> = file.integers(directory, tag::GEO_KEYS)?.into_iter().map(|short| short as u16).collect();
    let (crs, is_point) =
        parse_keys(&shorts, &file.doubles(directory, tag::GEO_DOUBLES)?, &file.bytes(directory, tag::GEO_TEXT)?);
    let [scale, ties, matrix] =
        [tag::PIXEL_SCALE, tag::TIE_POINTS, tag::TRANSFORMATION].map(|tag| file.doubles(directory, tag));
    let (scale, ties) = (scale?, ties?);
    // `Some(None)` is georeferencing that cannot be used, such as control points.
    let transform = match (&scale[..], &ties[..], &matrix?[..]) {
        // GDAL takes a negative scale for a writer's slip, and so must we to agree with it.
        (&[dx, dy, ..], &[column, row, _, x, y, ..], _) => {
            Some(Transform::new(&[x - column * dx, y + row * dy.abs()], &[dx, 0.0, 0.0, -dy.abs()], is_point).ok())
        }
        (.., &[a, b, _, x, d, e, _, y, ..]) => Some(Transform::new(&[x, y], &[a, d, b, e], is_point).ok()),
        (_, [_, ..], _) => Some(None),
        _ => None,
    };
    if transform == Some(None) {
        raster
            .warnings
            .push("its georeferencing is not an affine transform, and is lost; `gdalwarp` makes it one".into());
    } else {
        (raster.transform, raster.crs) = (transform.flatten(), crs);
    }
    // GDAL reports a vertical system only from version 1.1 of the keys.
    let has_heights = shorts.get(2).is_some_and(|&minor| minor > 0)
        && shorts.as_chunks().0.iter().any(|&[key, _, _, _]| key == VERTICAL);
    if let (true, [channel]) = (has_heights, &mut raster.channels[..]) {
        if let (&[_, _, factor, ..], &[_, _, stored, _, _, height, ..]) = (&scale[..], &ties[..])
            && (factor != 0.0 || stored != 0.0 || height != 0.0)
            && channel.calibration.is_none()
        {
            // A factor of 0 is what writers put where they have none.
            let factor = if factor == 0.0 { 1.0 } else { factor };
            channel.calibrate(factor, height - stored * factor);
        }
        if channel.unit.is_empty() {
            channel.unit = raster.crs.as_ref().and_then(Crs::vertical_unit).unwrap_or_default();
        }
    }
    Ok(())
}

/// The reference system, and whether pixels are points.
pub(in crate::formats) fn parse_keys(shorts: &[u16], doubles: &[f64], text: &[u8]) -> (Option<Crs>, bool) {
    let key = |&[key, place, count, value]: &[u16; 4]| {
        let range = usize::from(value)..usize::from(value) + usize::from(count);
        let value = match place {
            0 => KeyValue::Short(value),
            tag::GEO_KEYS => KeyValue::Short(*shorts.get(range.start)?),
            tag::GEO_DOUBLES if count <= 16 => KeyValue::Doubles(doubles.get(range)?.to_vec()),
            tag::GEO_TEXT => {
                let text = String::from_utf8_lossy(text.get(range.start..range.end.min(text.len()))?).replace('\0', "");
                KeyValue::Text(text.strip_suffix('|').unwrap_or(&text).to_owned())
            }
            _ => return None,
        };
        (key >= FIRST_KEY).then_some((key, value))
    };
    let count = shorts.get(3).map_or(0, |&count| usize::from(count).min(100));
    let mut keys: Vec<(u16, KeyValue)> = shorts.as_chunks().0.iter().skip(1).take(count).filter_map(key).collect();
    let is_point = keys.contains(&(RASTER_TYPE, PIXEL_IS_POINT));
    keys.retain(|(key, _)| *key != RASTER_TYPE);
    let says_something = keys.iter().any(|(key, _)| *key >= FIRST_SYSTEM_KEY);
    (says_something.then(|| Crs::new(Definition::GeoKeys(keys))), is_point)
}

pub(super) fn tags(transform: Option<&Transform>, crs: Option<&Crs>) -> Vec<(u16, TagValue)> {
    let mut tags = match transform.map(|transform| (transform.origin(), transform.steps())) {
        Some((&[x, y], &[dx, 0.0, 0.0, dy])) if dx > 0.0 && dy < 0.0 => vec![
            (tag::PIXEL_SCALE, TagValue::Doubles(vec![dx, -dy, 0.0])),
            (tag::TIE_POINTS, TagValue::Doubles(vec![0.0, 0.0, 0.0, x, y, 0.0])),
        ],
        Some((&[x, y], &[a, d, b, e])) => {
            let rows = [[a, b, 0.0, x], [d, e, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
            vec![(tag::TRANSFORMATION, TagValue::Doubles(rows.concat()))]
        }
        _ => Vec::new(),
    };
    let is_point = transform.is_some_and(Transform::is_point);
    if crs.is_none() && !is_point {
        return tags;
    }
    let mut keys = crs.map_or(Vec::new(), |crs| crs.geo_keys().0);
    keys.push((RASTER_TYPE, if is_point { PIXEL_IS_POINT } else { KeyValue::Short(1) }));
    keys.sort_by_key(|(key, _)| *key);
    // GDAL shows a vertical system only in version 1.1 of the keys.
    let minor = u16::from(keys.iter().any(|(key, _)| *key == VERTICAL));
    let (mut shorts, mut doubles, mut texts) = (vec![1, 1, minor, keys.len() as u16], Vec::new(), String::new());
    for (key, value) in keys {
        match value {
            KeyValue::Short(short) => shorts.extend([key, 0, 1, short]),
            KeyValue::Doubles(own) => {
                shorts.extend([key, tag::GEO_DOUBLES, own.len() as u16, doubles.len() as u16]);
                doubles.extend(own);
            }
            KeyValue::Text(text) => {
                shorts.extend([key, tag::GEO_TEXT, (text.len() + 1) as u16, texts.len() as u16]);
                texts += &(text + "|");
            }
        }
    }
    tags.push((tag::GEO_KEYS, TagValue::Shorts(shorts)));
    tags.extend((!doubles.is_empty()).then_some((tag::GEO_DOUBLES, TagValue::Doubles(doubles))));
    tags.extend((!texts.is_empty()).then_some((tag::GEO_TEXT, TagValue::Text(texts))));
    tags
}
