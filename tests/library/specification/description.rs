//! What a header says of its field, with the defaults of docs/format-extensions.md filled in.

use serde_json::{Value, json};

use super::coverage::either;
use super::extensions::Longitudes;
use super::header::Header;

fn channel_names(header: &Header) -> Vec<String> {
    let count = header.channels.len();
    let default = |index: usize| match (header.white, count) {
        (None, 1) => "value".to_owned(),
        (None, _) => format!("value{}", index + 1),
        (Some(_), ..3) => ["grey", "a"][index].to_owned(),
        (Some(_), _) => ["r", "g", "b", "a"][index].to_owned(),
    };
    let own = header.channels.iter().enumerate().map(|(index, it)| it.name.clone().unwrap_or_else(|| default(index)));
    header.extensions.band_names.clone().unwrap_or_else(|| own.collect())
}

/// The start of the window, the period, and whether the field is global.
fn period(header: &Header) -> Option<(f64, f64, bool)> {
    if let &Longitudes::Scattered { start, is_global } = header.extensions.longitudes.as_ref()? {
        return Some((start, 360.0, is_global));
    }
    let last = header.axes[0].last as f64;
    let period = header.extensions.transform.as_ref().map_or(last + 1.0, |it| 360.0 / it.steps[0].abs());
    let period = if (period - period.round()).abs() <= 1e-4 { period.round() } else { period };
    let is_global = either("raster is global", period - last <= 1.5);
    Some((if is_global { 0.0 } else { (last - period) / 2.0 }, period, is_global))
}

/// Under the keys of the records in tests/frozen. The mask and the profile are left to the caller.
pub fn description(header: &Header) -> Value {
    let (all, dimensions, count) = (&header.extensions, header.axes.len(), header.channels.len());
    let shape: Option<Vec<usize>> =
        header.is_raster().then(|| header.axes.iter().map(|it| it.last as usize + 1).collect());
    let samples = match (&shape, &all.mask) {
        (None, _) => header.rows.unwrap(),
        (_, Some(mask)) => mask.iter().filter(|&&has_value| has_value).count(),
        (Some(shape), None) => shape.iter().product::<usize>() - all.voids.unwrap_or(0),
    };
    let channel = |(index, name): (usize, String)| {
        let (own, unit) = (&header.channels[index], all.units.as_ref().map_or("", |units| &units[index]));
        json!([name, own.min, own.max, unit, all.calibrations.as_ref().and_then(|it| it[index])])
    };
    let is_bottom_up = |axis: usize| !header.is_raster() || all.upward_axes >> axis & 1 == 1;
    json!({
        "axes": all.axis_names.as_ref().map_or(json!(["x", "y", "z"][..dimensions]), |names| json!(names)),
        "shape": shape, "samples": samples, "scale": header.scale(), "full_scale": header.white,
        "type": header.number_type.or(all.number_type),
        "channels": channel_names(header).into_iter().enumerate().map(channel).collect::<Value>(),
        "transform": all.transform.as_ref().map(|it| json!([it.origin, it.steps, it.is_point])),
        "interpolant": header.interpolant,
        "planned_levels": header.levels(),
        "angles": all.angles.clone().unwrap_or(vec![false; count]),
        "classes": all.classes,
        "period": period(header),
        "bottom_up": (0..dimensions).map(is_bottom_up).collect::<Value>(),
        "uneven_axes": all.uneven_axes.clone().unwrap_or(vec![Vec::new(); dimensions]),
        "for_outputs": {
            "reference_system": all.reference_system, "no_data": all.no_data.map(|marker| marker.to_string()),
            "own_shape": all.own_shape, "plane": all.plane, "volume_fields": all.volume_fields, "labels": all.labels,
        },
    })
}
