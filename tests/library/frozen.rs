//! Files of every released format version, which must open as they did for good. Never change those in `tests/frozen`.

use std::path::Path;

use serde_json::{Value, json};
use vorolod::{Hierarchy, Level, Outside};

use crate::specification;

/// Beside each `NAME.vlod` stands `NAME.json`, with what [`record`] gave when it was stored.
const NAMES: [&str; 13] = [
    "v1-lossless",
    "v1-compressed",
    "v1-alpha-profile",
    "v1-scattered",
    "v1-scattered-fitted",
    "v1-masked",
    "v1-georeferenced",
    "v1-own-projection",
    "v1-single-row",
    "v1-volume",
    "v1-volume-compressed",
    "v1-volume-masked",
    "v1-scattered-3d",
];

fn open(name: &str) -> (Hierarchy, Value) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name);
    let hierarchy = Hierarchy::load(path.with_extension("vlod")).unwrap();
    let Ok(text) = std::fs::read_to_string(path.with_extension("json")) else {
        panic!("{name} has no record; it holds\n{}", record(&hierarchy))
    };
    (hierarchy, serde_json::from_str(&text).unwrap())
}

/// Of the bits, so that no digit can change unseen.
fn checksum(numbers: &[f64]) -> u32 {
    crc32fast::hash(&numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>())
}

fn record(hierarchy: &Hierarchy) -> Value {
    let (source, lattice) = (hierarchy.description(), hierarchy.lattice().unwrap());
    let level = |(index, Level { points, bytes, errors, values, .. }): (usize, &Level)| {
        let sites = hierarchy.sites(index).unwrap();
        json!({
            "points": points, "bytes": bytes, "errors": [errors.l1, errors.l2, errors.max], "values": values.name(),
            "last_site": [sites.coordinates().rchunks(sites.dimensions()).next(), sites.values().rchunks(sites.channels()).next()],
            "checksums": [checksum(sites.coordinates()), checksum(sites.values())],
        })
    };
    let mask = source.mask.as_ref().map(|mask| {
        let mut values = vec![0.0; lattice.nodes()];
        mask.blank(&lattice, &mut values);
        checksum(&values.iter().map(|value| f64::from(value.is_nan())).collect::<Vec<f64>>())
    });
    let along = |index: usize| {
        let (axis, share) = (index % source.dimensions(), (0.23 + 0.618 * index as f64).fract());
        lattice.first()[axis] + share * (lattice.last()[axis] - lattice.first()[axis])
    };
    let field = hierarchy.interpolator(hierarchy.levels().len() - 1).unwrap().with_outside(Outside::Extend);
    json!({
        "axes": source.axes, "shape": source.shape, "samples": source.samples, "scale": source.scale, "mask": mask,
        "full_scale": source.kind.full_scale(), "type": source.number_type.map(|it| it.name()),
        "channels": source.channels.iter().map(|it| json!([it.name, it.min, it.max, it.unit, it.calibration])).collect::<Value>(),
        "transform": source.transform.as_ref().map(|it| json!([it.origin(), it.steps(), it.is_point()])),
        "crs": source.crs.as_ref().map(|it| json!([it.epsg(), it.is_geographic()])),
        "icc_profile": source.icc_profile.as_deref().map(crc32fast::hash),
        "interpolant": hierarchy.interpolant().name(),
        "levels": hierarchy.levels().iter().enumerate().map(level).collect::<Value>(),
        "interpolated": field.sample(&(0..3 * source.dimensions()).map(along).collect::<Vec<f64>>()).unwrap(),
    })
}

#[test]
fn each_frozen_file_decodes_to_its_record() {
    for name in NAMES {
        let (hierarchy, mut recorded) = open(name);
        let mut found = record(&hierarchy);
        let [ours, theirs]: [Vec<f64>; 2] =
            [&mut found, &mut recorded].map(|record| serde_json::from_value(record["interpolated"].take()).unwrap());
        assert_eq!((found, hierarchy.warnings()), (recorded, &[][..]), "{name}");
        let ranges = hierarchy.description().channels.iter().map(|channel| channel.range()).cycle();
        let is_close = ours.iter().zip(&theirs).zip(ranges).all(|((a, b), range)| (a - b).abs() < 1e-8 * range);
        assert!(is_close && ours.len() == theirs.len(), "{name}: {ours:?}, {theirs:?}");
    }
}

#[test]
fn a_masked_level_is_rendered_and_saved_with_its_holes() {
    let (hierarchy, _) = open("v1-masked");
    let (source, folder) = (hierarchy.description(), tempfile::tempdir().unwrap());
    let grid = hierarchy.render(2, &hierarchy.lattice().unwrap(), &Default::default()).unwrap();
    assert_eq!(grid.values().iter().filter(|value| value.is_finite()).count(), source.samples);
    let remarks = grid.save(folder.path().join("a.npy"), source, &Default::default()).unwrap();
    assert!(remarks.notes[0].contains("no georeferencing"), "{remarks:?}");
    let saved = vorolod::read(folder.path().join("a.npy"), &Default::default()).unwrap().samples;
    assert_eq!(saved.description().mask, source.mask);
}

#[test]
fn the_specification_gives_the_coarse_levels_of_each_record() {
    for name in NAMES {
        let (hierarchy, recorded) = open(name);
        // That decoder tries every simplex.
        let most = if hierarchy.description().dimensions() == 2 { 20 } else { 13 };
        let count = hierarchy.levels().partition_point(|level| level.points <= most);
        assert!(count >= 2, "{name}");
        for (index, level) in specification::decode(hierarchy.as_bytes(), count).iter().enumerate() {
            let found = json!([checksum(&level.coordinates), checksum(&level.values)]);
            assert_eq!(found, recorded["levels"][index]["checksums"], "{name}, level {index}");
        }
    }
}
