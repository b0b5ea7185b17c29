//! What a frozen file holds, as JSON: once by the library, and once by the specification's decoder.
//!
//! tests/frozen/README.md explains the keys. A record of version 1 lacks the later ones.

use serde_json::{Value, json};
use vorolod::{Classes, Description, Hierarchy, Level, Outside};

use crate::specification::description::description;
use crate::specification::{self, File};

/// Of the bits, so that no digit can change unseen. All NaNs are one.
fn checksum(numbers: impl IntoIterator<Item = f64>) -> u32 {
    let bits = |number: f64| if number.is_nan() { 0x7ff8 << 48 } else { number.to_bits() };
    crc32fast::hash(&numbers.into_iter().flat_map(|number| bits(number).to_le_bytes()).collect::<Vec<u8>>())
}

fn level(bytes: usize, errors: [f64; 3], kind: &str, dimensions: usize, [coordinates, values]: [&[f64]; 2]) -> Value {
    let points = coordinates.len() / dimensions;
    json!({
        "points": points, "bytes": bytes, "errors": errors, "values": kind,
        "last_site": [coordinates.rchunks(dimensions).next(), values.rchunks((values.len() / points.max(1)).max(1)).next()],
        "checksums": ([coordinates, values].map(|numbers| checksum(numbers.iter().copied()))),
    })
}

fn extended(mut record: Value, more: Value) -> Value {
    let Value::Object(more) = more else { panic!("{more}") };
    record.as_object_mut().unwrap().extend(more);
    record
}

/// Compares all keys that the record has, but those that are `skipped`.
#[track_caller]
pub fn assert_same(name: &str, found: &Value, recorded: &Value, skipped: &[&str]) {
    for (key, value) in recorded.as_object().unwrap().iter().filter(|(key, _)| !skipped.contains(&key.as_str())) {
        assert_eq!(found.get(key), Some(value), "{name}: {key}");
    }
}

pub fn of_library(hierarchy: &Hierarchy) -> Value {
    let (source, lattice) = (hierarchy.description(), hierarchy.lattice().unwrap());
    let listed = |(index, Level { points, bytes, errors, values, .. }): (usize, &Level)| {
        let (sites, errors) = (hierarchy.sites(index).unwrap(), [errors.l1, errors.l2, errors.max]);
        assert_eq!(sites.coordinates().len(), points * sites.dimensions());
        level(*bytes, errors, values.name(), sites.dimensions(), [sites.coordinates(), sites.values()])
    };
    let of_lattice = |(index, level): (usize, &Level)| {
        Some(
            json!({ "spacing": level.spacing?, "has_means": level.has_means, "checksum": checksum(nodes(hierarchy, index)) }),
        )
    };
    let mask = source.mask.as_ref().map(|mask| {
        let mut values = vec![0.0; lattice.nodes()];
        mask.blank(&lattice, &mut values);
        checksum(values.iter().map(|value| f64::from(value.is_nan())))
    });
    let levels = || hierarchy.levels().iter().enumerate();
    let more = json!({
        "mask": mask,
        "icc_profile": source.icc_profile.as_deref().map(crc32fast::hash),
        "interpolant": hierarchy.interpolant().name(),
        "planned_levels": hierarchy.planned_levels(),
        "levels": levels().map(listed).collect::<Value>(),
        "estimated": levels().map(|(_, level)| level.is_estimated).collect::<Value>(),
        "lattices": levels().filter_map(of_lattice).collect::<Value>(),
        "interpolated": interpolated(hierarchy),
    });
    extended(described(source), more)
}

fn described(source: &Description) -> Value {
    let classes = |classes: &Classes| {
        let names: Vec<_> = (0..1 << 16).filter_map(|label| Some((label, classes.name(label)?))).collect();
        json!({ "labels": classes.labels(), "palette": classes.palette(), "names": names })
    };
    let (axes, transform) = (0..source.dimensions(), source.transform.as_ref());
    json!({
        "axes": source.axes, "shape": source.shape, "samples": source.samples, "scale": source.scale,
        "full_scale": source.kind.full_scale(), "type": source.number_type.map(|it| it.name()),
        "channels": source.channels.iter().map(|it| json!([it.name, it.min, it.max, it.unit, it.calibration])).collect::<Value>(),
        "angles": source.channels.iter().map(|it| it.is_angle).collect::<Value>(),
        "classes": source.classes.as_deref().map(classes),
        "transform": transform.map(|it| json!([it.origin(), it.steps(), it.is_point()])),
        "uneven_axes": axes.clone().map(|axis| transform.and_then(|it| it.coordinates(axis)).unwrap_or_default()).collect::<Vec<_>>(),
        "bottom_up": axes.map(|axis| source.is_bottom_up(axis)).collect::<Value>(),
        "period": source.period.map(|it| (it.start, it.length, it.is_joined)),
        "crs": source.crs.as_ref().map(|it| json!([it.epsg(), it.is_geographic()])),
    })
}

/// The numbers at all nodes of a lattice level, x fastest: voids too, and colours that a clear pixel hides.
fn nodes(hierarchy: &Hierarchy, level: usize) -> Vec<f64> {
    let (shape, spacing) =
        (hierarchy.description().shape.as_ref().unwrap(), hierarchy.levels()[level].spacing.unwrap());
    let mut positions = vec![Vec::new()];
    for &side in shape {
        let along = (0..side - 1).step_by(spacing).chain([side - 1]);
        positions =
            along.flat_map(|at| positions.iter().map(move |before| [before, &[at as f64][..]].concat())).collect();
    }
    let prepared = hierarchy.prepare(level).unwrap();
    prepared.with_straight_alpha().unwrap_or(prepared).sample(&positions.concat()).unwrap()
}

/// The last level at a few positions.
fn interpolated(hierarchy: &Hierarchy) -> Vec<f64> {
    let (lattice, last) = (hierarchy.lattice().unwrap(), hierarchy.levels().len() - 1);
    let positions = |count: usize, stride: f64| -> Vec<f64> {
        let along = |index: usize| {
            let (axis, share) = (index % lattice.dimensions(), (0.23 + stride * index as f64).fract());
            lattice.first()[axis] + share * (lattice.last()[axis] - lattice.first()[axis])
        };
        (0..count * lattice.dimensions()).map(along).collect()
    };
    if hierarchy.as_bytes()[4] == 1 {
        return hierarchy
            .interpolator(last)
            .unwrap()
            .with_outside(Outside::Extend)
            .sample(&positions(3, 0.618))
            .unwrap();
    }
    // An irrational stride keeps off the borders of cells, where the last digits would decide. The first
    // position lacks it, and is left out.
    let positions = positions(7, std::f64::consts::SQRT_2);
    hierarchy.prepare(last).unwrap().sample(&positions[lattice.dimensions()..]).unwrap()
}

pub fn of_specification(File { header, levels }: &File) -> Value {
    let listed = |it: &specification::Level| {
        let kind = if it.is_fitted { "fitted" } else { "original" };
        level(it.bytes, it.errors, kind, header.axes.len(), [&it.coordinates, &it.values])
    };
    let nodes = |level: &specification::Level| {
        let halvings = level.halvings?;
        let has_means = halvings >= 2 && level.series.as_ref().is_some_and(|series| series.has_means);
        let checksum = checksum(level.nodes.iter().flat_map(|node| &node.straight).copied());
        Some(json!({ "spacing": 1_u64 << halvings, "has_means": has_means, "checksum": checksum }))
    };
    let more = json!({
        "mask": header.extensions.mask.as_ref().map(|mask| checksum(mask.iter().map(|has_value| f64::from(!has_value)))),
        "icc_profile": header.extensions.icc_profile.as_deref().map(crc32fast::hash),
        "levels": levels.iter().map(listed).collect::<Value>(),
        "estimated": levels.iter().map(|level| level.is_estimated).collect::<Value>(),
        "lattices": levels.iter().filter_map(nodes).collect::<Value>(),
    });
    extended(description(header), more)
}
