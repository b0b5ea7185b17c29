//! GDAL's own tags: the marker for "no value", and an XML document with each band's name, unit, scale and offset.

use quick_xml::escape::unescape;

use super::directory::{Directory, TiffFile};
use super::{TagValue, tag};
use crate::Result;
use crate::field::{Channel, NumberType};
use crate::formats::Limits;
use crate::formats::csv::spelled;
use crate::formats::export::escaped;
use crate::formats::raster::Raster;
use crate::formats::sidecars::blank_colour;
use crate::formats::xml::Element;

pub(super) fn read(file: &mut TiffFile, directory: &Directory, raster: &mut Raster, limits: &Limits) -> Result<()> {
    let text = file.text(directory, tag::GDAL_METADATA)?;
    let Some(root) = Element::parse(&text) else {
        let lost = "the names, units and scales of its bands cannot be read, and are ignored";
        raster.warnings.extend((!text.is_empty()).then(|| lost.into()));
        return Ok(());
    };
    for item in root.children("Item") {
        read_item(item, &mut raster.channels);
    }
    let colour = root.children("Item").find(|item| item.attribute("name") == Some("NODATA_VALUES"));
    colour.map_or(Ok(()), |item| blank_colour(raster, &item.text, limits))
}

fn read_item(item: &Element, channels: &mut [Channel]) -> Option<()> {
    let channel = channels.get_mut(item.attribute("sample")?.parse::<usize>().ok()?)?;
    // GDAL escapes its values twice, and other writers once.
    let text = unescape(&item.text).map_or_else(|_| item.text.clone(), Into::into);
    let [factor, offset] = channel.calibration.unwrap_or([1.0, 0.0]);
    match item.attribute("role")? {
        "description" => channel.name = text,
        "unittype" => channel.unit = text,
        "scale" => channel.calibrate(text.trim().parse().ok()?, offset),
        "offset" => channel.calibrate(factor, text.trim().parse().ok()?),
        _ => {}
    }
    Some(())
}

/// GDAL parses the marker of 64-bit integers as an integer, and stops at a decimal point or an exponent.
pub(super) fn marker_tag(marker: f64, number_type: NumberType) -> (u16, TagValue) {
    // The casts saturate as those of the samples do: the largest integer of each type is no double.
    let text = match number_type {
        NumberType::Int64 => (marker as i64).to_string(),
        NumberType::Uint64 => (marker as u64).to_string(),
        _ => spelled(marker),
    };
    (tag::GDAL_NODATA, TagValue::Text(text))
}

/// A channel with an empty or a default name gets none.
pub(super) fn bands_tag(channels: &[Channel]) -> Option<(u16, TagValue)> {
    let mut items = String::new();
    for (sample, channel) in channels.iter().enumerate() {
        let [factor, offset] = channel.calibration.map_or(Default::default(), |pair| pair.map(|it| it.to_string()));
        let name = channel.given_name(sample);
        for (role, text) in
            [("description", name), ("unittype", &channel.unit), ("scale", &factor), ("offset", &offset)]
        {
            if !text.is_empty() {
                let (name, text) = (role.to_uppercase(), escaped(&escaped(text)));
                items += &format!("  <Item name=\"{name}\" sample=\"{sample}\" role=\"{role}\">{text}</Item>\n");
            }
        }
    }
    (!items.is_empty()).then(|| (tag::GDAL_METADATA, TagValue::Text(format!("<GDALMetadata>\n{items}</GDALMetadata>"))))
}
