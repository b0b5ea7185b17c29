//! The tags of GeoTIFF, and GDAL's for names and units.

use super::directory::{Directory, File};
use super::{Value, tag};
use crate::Result;
use crate::field::{Channel, Crs, Definition, KeyValue, Transform};
use crate::formats::export::escaped;
use crate::formats::raster::Raster;

const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: KeyValue = KeyValue::Short(2);

pub(super) fn read(file: &mut File, directory: &Directory, raster: &mut Raster) -> Result<()> {
    let shorts: Vec<u16> = file.integers(directory, tag::GEO_KEYS)?.into_iter().map(|short| short as u16).collect();
    let (crs, is_point) =
        parse_keys(&shorts, &file.doubles(directory, tag::GEO_DOUBLES)?, &file.bytes(directory, tag::GEO_TEXT)?);
    let [scale, ties, matrix] =
        [tag::PIXEL_SCALE, tag::TIE_POINTS, tag::TRANSFORMATION].map(|tag| file.doubles(directory, tag));
    let transform = match (&scale?[..], &ties?[..], &matrix?[..]) {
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
            .push("its georeferencing is not a plain transform, and is lost; `gdalwarp` makes it one".into());
    } else {
        (raster.transform, raster.crs) = (transform.flatten(), crs);
    }
    for item in file.text(directory, tag::GDAL_METADATA)?.split("<Item ").skip(1) {
        read_item(item, &mut raster.channels);
    }
    if let Some([factor, offset]) = raster.channels.iter().find_map(|channel| channel.calibration) {
        raster.notes.push(format!(
            "its scale {factor} and offset {offset} go to a .tif output; errors and values are in stored numbers"
        ));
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
        (key >= 1024).then_some((key, value))
    };
    let count = shorts.get(3).map_or(0, |&count| usize::from(count).min(100));
    let mut keys: Vec<(u16, KeyValue)> = shorts.as_chunks().0.iter().skip(1).take(count).filter_map(key).collect();
    let is_point = keys.contains(&(RASTER_TYPE, PIXEL_IS_POINT));
    keys.retain(|(key, _)| *key != RASTER_TYPE);
    let says_something = keys.iter().any(|(key, _)| *key >= 2048);
    (says_something.then_some(Crs(Definition::GeoKeys(keys))), is_point)
}

fn read_item(item: &str, channels: &mut [Channel]) -> Option<()> {
    let (attributes, rest) = item.split_once('>')?;
    let attribute = |name: &str| attributes.split_once(&format!(" {name}=\""))?.1.split('"').next();
    let channel = channels.get_mut(attribute("sample")?.parse::<usize>().ok()?)?;
    let unescaped = |text: &str| {
        let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
        entities.into_iter().fold(text.to_owned(), |text, (entity, letter)| text.replace(entity, letter))
    };
    // GDAL escapes its values twice.
    let text = unescaped(&unescaped(rest.split('<').next()?));
    let [factor, offset] = channel.calibration.unwrap_or([1.0, 0.0]);
    let number = || text.parse::<f64>().ok().filter(|number| number.is_finite());
    match attribute("role")? {
        "description" => channel.name = text,
        "unittype" => channel.unit = text,
        "scale" => channel.calibration = Some([number()?, offset]),
        "offset" => channel.calibration = Some([factor, number()?]),
        _ => {}
    }
    channel.calibration.take_if(|pair| *pair == [1.0, 0.0]).map(drop)
}

pub(super) fn tags(transform: Option<&Transform>, crs: Option<&Crs>) -> Vec<(u16, Value)> {
    let mut tags = match transform.map(|transform| (transform.origin(), transform.steps())) {
        Some((&[x, y], &[dx, 0.0, 0.0, dy])) if dx > 0.0 && dy < 0.0 => vec![
            (tag::PIXEL_SCALE, Value::Doubles(vec![dx, -dy, 0.0])),
            (tag::TIE_POINTS, Value::Doubles(vec![0.0, 0.0, 0.0, x, y, 0.0])),
        ],
        Some((&[x, y], &[a, d, b, e])) => {
            let rows = [[a, b, 0.0, x], [d, e, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
            vec![(tag::TRANSFORMATION, Value::Doubles(rows.concat()))]
        }
        _ => Vec::new(),
    };
    let is_point = transform.is_some_and(Transform::is_point);
    if crs.is_none() && !is_point {
        return tags;
    }
    let mut keys = crs.map_or(Vec::new(), |crs| crs.geo_keys().into_owned());
    keys.push((RASTER_TYPE, if is_point { PIXEL_IS_POINT } else { KeyValue::Short(1) }));
    keys.sort_by_key(|(key, _)| *key);
    // GDAL shows a vertical system only in version 1.1 of the keys.
    let minor = u16::from(keys.iter().any(|(key, _)| *key == 4096));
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
    tags.push((tag::GEO_KEYS, Value::Shorts(shorts)));
    tags.extend((!doubles.is_empty()).then_some((tag::GEO_DOUBLES, Value::Doubles(doubles))));
    tags.extend((!texts.is_empty()).then_some((tag::GEO_TEXT, Value::Text(texts))));
    tags
}

pub(super) fn metadata(channels: &[Channel]) -> Option<(u16, Value)> {
    let mut items = String::new();
    for (sample, channel) in channels.iter().enumerate() {
        let is_default = channel.name == "value" || channel.name == format!("value{}", sample + 1);
        let [factor, offset] = channel.calibration.map_or(Default::default(), |pair| pair.map(|it| it.to_string()));
        let name = if is_default { "" } else { &channel.name };
        for (role, text) in
            [("description", name), ("unittype", &channel.unit), ("scale", &factor), ("offset", &offset)]
        {
            if !text.is_empty() {
                let (name, text) = (role.to_uppercase(), escaped(&escaped(text)));
                items += &format!("  <Item name=\"{name}\" sample=\"{sample}\" role=\"{role}\">{text}</Item>\n");
            }
        }
    }
    (!items.is_empty()).then(|| (tag::GDAL_METADATA, Value::Text(format!("<GDALMetadata>\n{items}</GDALMetadata>"))))
}
