//! Files of every released format version, which must open as they did for good. Never change those in `tests/frozen`.
//!
//! Beside each `NAME.vlod` stands `NAME.json`, the [`record`] of what it holds. The library and the decoder in
//! [`specification`] must each find that, and the files together must use [every kind](kinds) of thing in the format.

mod example;
mod kinds;
mod outputs;
mod record;

use std::path::{Path, PathBuf};

use serde_json::Value;
use vorolod::Hierarchy;

use crate::specification;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen")
}

/// Those that the folder's README lists, which must be all of its hierarchies.
fn names() -> Vec<String> {
    let readme = std::fs::read_to_string(folder().join("README.md")).unwrap();
    let first_cells = readme.lines().filter_map(|line| line.strip_prefix("| `")?.split_once(".vlod`"));
    let mut listed: Vec<String> = first_cells.map(|(name, _)| name.to_owned()).collect();
    let files = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut found: Vec<String> = files.filter_map(|file| Some(file.strip_suffix(".vlod")?.to_owned())).collect();
    listed.sort();
    found.sort();
    assert_eq!(listed, found);
    listed
}

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(folder().join(name).with_extension("vlod")).unwrap()
}

fn recorded(name: &str) -> Value {
    let text = std::fs::read_to_string(folder().join(name).with_extension("json"));
    serde_json::from_str(&text.unwrap_or_else(|_| panic!("{name} has no record"))).unwrap()
}

fn open(name: &str) -> Hierarchy {
    Hierarchy::load(folder().join(name).with_extension("vlod")).unwrap()
}

#[test]
fn each_frozen_file_has_a_record() {
    let mut drafts = Vec::new();
    for name in names().iter().filter(|name| !folder().join(name).with_extension("json").exists()) {
        let mut draft = record::of_library(&open(name));
        draft["for_outputs"] = record::of_specification(&specification::decode(&bytes(name)))["for_outputs"].take();
        drafts.push(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).with_extension("json"));
        std::fs::write(&drafts[drafts.len() - 1], draft.to_string()).unwrap();
    }
    assert!(drafts.is_empty(), "check these new records, and move them to tests/frozen: {drafts:?}");
}

#[test]
fn the_library_decodes_each_frozen_file_to_its_record() {
    for name in names() {
        let (hierarchy, recorded) = (open(&name), recorded(&name));
        let found = record::of_library(&hierarchy);
        record::assert_same(&name, &found, &recorded, &["interpolated", "for_outputs"]);
        let is_prefix = hierarchy.levels().len() < hierarchy.planned_levels();
        assert_eq!(hierarchy.warnings().len(), usize::from(is_prefix), "{name}");

        // Interpolation differs in its last digits between processors. Null is "no value".
        let [ours, theirs]: [Vec<Option<f64>>; 2] =
            [&found, &recorded].map(|record| serde_json::from_value(record["interpolated"].clone()).unwrap());
        let ranges = hierarchy.description().channels.iter().map(|channel| channel.range()).cycle();
        let is_close = |((a, b), range): ((&Option<f64>, &Option<f64>), f64)| {
            a.zip(*b).map_or(a == b, |(a, b)| (a - b).abs() < 1e-8 * range)
        };
        assert!(ours.iter().zip(&theirs).zip(ranges).all(is_close), "{name}: {ours:?}, {theirs:?}");
        assert!(ours.len() == theirs.len() && ours.iter().any(Option::is_some), "{name}");
    }
}

#[test]
fn the_specification_decodes_each_frozen_file_to_its_record_and_no_kind_is_missing() {
    let check = |name: &String| {
        let found = record::of_specification(&specification::decode(&bytes(name)));
        // It does not interpolate, and has no table of reference systems. `for_outputs` has the stored one.
        record::assert_same(name, &found, &recorded(name), &["interpolated", "crs"]);
    };
    let (older, newest): (Vec<String>, Vec<String>) =
        names().into_iter().partition(|name| bytes(name)[4] < vorolod::FORMAT_VERSION);
    older.iter().for_each(check);
    kinds::assert_all_are_used(&specification::coverage::of(|| newest.iter().for_each(check)));
}
