//! The `.aux.xml`: GDAL's persistent auxiliary metadata (PAM), for what a raster's own format cannot hold.

use crate::Result;
use crate::error::verbatim;
use crate::field::{Channel, Classes, Crs, Transform};
use crate::formats::Limits;
use crate::formats::csv::spelled;
use crate::formats::export::escaped;
use crate::formats::raster::Raster;
use crate::formats::xml::Element;

/// Applies a document to a raster as GDAL does. Its georeferencing and its markers replace the raster's own if
/// `overrides`, and else only fill in. Names, units and scales always only fill in.
pub(super) fn apply(root: &Element, raster: &mut Raster, overrides: bool, limits: &Limits) -> Result<()> {
    let mut unreadable = Vec::new();
    let of_arcgis = || root.text_at(&["Metadata", "GeodataXform", "SpatialReference", "WKT"]);
    if let Some(text) = root.text_at(&["SRS"]).or_else(of_arcgis).filter(|_| overrides || raster.crs.is_none()) {
        match text.parse() {
            Ok(crs) => raster.crs = Some(crs),
            Err(_) => unreadable.push("reference system"),
        }
    }
    if let Some(text) = root.text_at(&["GeoTransform"]).filter(|_| overrides || raster.transform.is_none()) {
        match transform(text) {
            Some(transform) => raster.transform = Some(transform),
            None => unreadable.push("transform"),
        }
    }
    if raster.transform.is_none() && root.children("GCPList").next().is_some() {
        raster
            .warnings
            .push("its .aux.xml places it by control points, which are lost; `gdalwarp` applies them".into());
    }
    // With alpha, the file itself says which entries are clear.
    if raster.has_expanded_palette && raster.channels.len() == 3 {
        let lost = root.text_at(&["PAMRasterBand", "NoDataValue"]);
        raster.warnings.extend(lost.map(|index| {
            format!(
                "its .aux.xml marks the palette's entry {} as no value, which is ignored; convert it to TIFF",
                verbatim(index)
            )
        }));
    }
    let mut markers = vec![raster.nodata; raster.channels.len()];
    for band in root.children("PAMRasterBand").filter(|_| !raster.has_expanded_palette) {
        let index = band.attribute("band").and_then(|number| number.trim().parse::<usize>().ok()?.checked_sub(1));
        let Some(index) = index.filter(|&index| index < markers.len()) else { continue };
        let [marker, factor, offset] = ["NoDataValue", "Scale", "Offset"].map(|name| {
            let number = band.text_at(&[name])?.parse::<f64>().ok();
            unreadable.extend(number.is_none().then_some(name));
            number
        });
        markers[index] = if overrides { marker.or(markers[index]) } else { markers[index].or(marker) };
        if markers.len() == 1 {
            read_classes(band, &mut raster.classes);
        }
        let channel = &mut raster.channels[index];
        if channel.calibration.is_none() {
            channel.calibrate(factor.unwrap_or(1.0), offset.unwrap_or(0.0));
        }
        for (own, name) in [(&mut channel.name, "Description"), (&mut channel.unit, "UnitType")] {
            if own.is_empty() {
                band.text_at(&[name]).unwrap_or_default().clone_into(own);
            }
        }
    }
    raster
        .warnings
        .extend(unreadable.iter().map(|what| format!("the {what} in its .aux.xml cannot be read, and is ignored")));
    raster.set_markers(&markers, limits)?;
    let mut items = root.children("Metadata").flat_map(|metadata| metadata.children("MDI"));
    items
        .find(|item| item.attribute("key") == Some("NODATA_VALUES"))
        .map_or(Ok(()), |it| blank_colour(raster, &it.text, limits))
}

fn read_classes(band: &Element, classes: &mut Classes) {
    if let Some(names) = band.children("CategoryNames").next() {
        classes.names = names.children("Category").map(|name| name.text.clone()).collect();
    }
    if let Some(table) = band.children("ColorTable").next() {
        let part =
            |entry: &Element, name| entry.attribute(name).and_then(|text| text.trim().parse().ok()).unwrap_or(u8::MAX);
        classes.palette =
            table.children("Entry").map(|entry| ["c1", "c2", "c3", "c4"].map(|name| part(entry, name))).collect();
    }
}

/// What an output's own format does not hold of its classes.
#[derive(Clone, Copy, Default)]
pub(in crate::formats) struct Legend<'a> {
    pub palette: &'a [[u8; 4]],
    pub names: &'a [String],
}

impl Legend<'_> {
    fn elements(self) -> String {
        let wrapped = |name: &str, content: String| match content.as_str() {
            "" => content,
            _ => format!("<{name}>{content}</{name}>"),
        };
        let names = self.names.iter().map(|name| format!("<Category>{}</Category>", escaped(name)));
        let entries =
            self.palette.iter().map(|[r, g, b, a]| format!(r#"<Entry c1="{r}" c2="{g}" c3="{b}" c4="{a}"/>"#));
        wrapped("CategoryNames", names.collect()) + &wrapped("ColorTable", entries.collect())
    }
}

/// The corner's x, its steps by column and by row, and the same for y.
fn transform(text: &str) -> Option<Transform> {
    let numbers: Vec<f64> = text.split(',').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
    let [x, a, b, y, d, e] = numbers[..] else { return None };
    Transform::new(&[x, y], &[a, d, b, e], false).ok()
}

/// Applies GDAL's `NODATA_VALUES`: a number for each band, which together mean "no value".
pub(in crate::formats) fn blank_colour(raster: &mut Raster, text: &str, limits: &Limits) -> Result<()> {
    let colour: Vec<f64> = text.split_whitespace().map_while(|number| number.parse().ok()).collect();
    if colour.len() == raster.channels.len() {
        raster.make_room_for_gaps(limits)?;
        raster
            .keep_where(move |numbers, start| (start..).zip(&colour).any(|(index, &part)| numbers.get(index) != part));
    }
    Ok(())
}

/// `None` if there is nothing to say. A band with an empty or a default name gets none.
pub(in crate::formats) fn document(
    crs: Option<&Crs>,
    transform: Option<&Transform>,
    bands: &[Channel],
    legend: Legend,
) -> Option<String> {
    let element = |name: &str, text: &str| match text {
        "" => String::new(),
        _ => format!("<{name}>{}</{name}>", escaped(text)),
    };
    let mut lines = vec![element("SRS", crs.and_then(Crs::wkt).unwrap_or_default())];
    if let Some(transform) = transform {
        let (corner, steps) = (transform.corner(), transform.steps());
        let numbers = [corner[0], steps[0], steps[2], corner[1], steps[1], steps[3]];
        lines.push(element("GeoTransform", &numbers.map(spelled).join(", ")));
    }
    let band = |(index, band): (usize, &Channel)| {
        let [factor, offset] = band.calibration.map_or(Default::default(), |pair| pair.map(spelled));
        let parts = [
            ("Description", band.given_name(index)),
            ("UnitType", &band.unit),
            ("Scale", &factor),
            ("Offset", &offset),
        ];
        parts.map(|(name, text)| element(name, text)).concat()
    };
    let mut contents: Vec<String> = bands.iter().enumerate().map(band).collect();
    contents.resize(contents.len().max(1), String::new());
    contents[0] += &legend.elements();
    for (number, content) in (1_usize..).zip(contents).filter(|(_, content)| !content.is_empty()) {
        lines.push(format!("<PAMRasterBand band=\"{number}\">{content}</PAMRasterBand>"));
    }
    lines.retain(|line| !line.is_empty());
    (!lines.is_empty()).then(|| format!("<PAMDataset>\n  {}\n</PAMDataset>\n", lines.join("\n  ")))
}
