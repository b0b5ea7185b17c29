//! What a frozen file keeps only for its outputs, and which no accessor shows, must reach those outputs.

use serde_json::{Value, json};
use vorolod::{Hierarchy, Samples};

use super::{names, open, recorded};

/// The files whose record has something under this key of `for_outputs`, with that.
fn files_with(key: &str) -> Vec<(Hierarchy, Value)> {
    let stored = names().into_iter().map(|name| (recorded(&name)["for_outputs"][key].clone(), name));
    let files: Vec<_> = stored.filter(|(it, _)| !it.is_null()).map(|(it, name)| (open(&name), it)).collect();
    assert!(!files.is_empty(), "no file has {key}");
    files
}

/// The last level, saved under this name.
fn saved(hierarchy: &Hierarchy, name: &str) -> Vec<u8> {
    let (folder, lattice) = (tempfile::tempdir().unwrap(), hierarchy.lattice().unwrap());
    let grid = hierarchy.render(hierarchy.levels().len() - 1, &lattice, &Default::default()).unwrap();
    grid.save(folder.path().join(name), hierarchy.description(), &Default::default()).unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

fn read(file: &[u8]) -> Samples {
    vorolod::read_from(file, &Default::default()).unwrap().samples
}

#[track_caller]
fn assert_has(file: &[u8], text: &str) {
    let file = String::from_utf8_lossy(file);
    assert!(file.contains(text), "{text} is not in {}", file.chars().take(1000).collect::<String>());
}

fn tiff_tag(file: &[u8], tag: u16) -> tiff::decoder::ifd::Value {
    let mut decoder = tiff::decoder::Decoder::new(std::io::Cursor::new(file)).unwrap();
    decoder.get_tag(tiff::tags::Tag::from_u16_exhaustive(tag)).unwrap()
}

#[test]
fn a_masked_level_is_rendered_and_saved_with_its_holes() {
    let hierarchy = open("v1-masked");
    let (source, folder) = (hierarchy.description(), tempfile::tempdir().unwrap());
    let grid = hierarchy.render(2, &hierarchy.lattice().unwrap(), &Default::default()).unwrap();
    assert_eq!(grid.values().iter().filter(|value| value.is_finite()).count(), source.samples);
    let remarks = grid.save(folder.path().join("a.npy"), source, &Default::default()).unwrap();
    assert!(remarks.notes[0].contains("no georeferencing"), "{remarks:?}");
    let saved = vorolod::read(folder.path().join("a.npy"), &Default::default()).unwrap().samples;
    assert_eq!(saved.description().mask, source.mask);
}

#[test]
fn reference_systems_come_back_in_each_form() {
    for (file, stored) in files_with("reference_system") {
        let crs = file.description().crs.as_ref().unwrap();
        let Some(keys) = stored["keys"].as_array() else {
            assert!(stored == json!({ "epsg": crs.epsg() }) || stored == json!({ "wkt": crs.wkt() }), "{stored}");
            continue;
        };
        let tiff = saved(&file, "a.tif");
        let directory = tiff_tag(&tiff, 34735).into_u16_vec().unwrap();
        let texts = tiff_tag(&tiff, 34737).into_string().unwrap();
        let key = |entry: &[u16]| {
            let [count, start] = [entry[2], entry[3]].map(usize::from);
            match entry[1] {
                0 => json!([entry[0], entry[3]]),
                34736 => json!([entry[0], tiff_tag(&tiff, 34736).into_f64_vec().unwrap()[start..][..count]]),
                _ => json!([entry[0], texts[start..][..count - 1]]),
            }
        };
        assert_eq!(&directory[4..].chunks(4).filter(|entry| entry[0] != 1025).map(key).collect::<Vec<_>>(), keys);
    }
}

#[test]
fn a_geotiff_gets_the_marker_for_no_data() {
    for (file, marker) in files_with("no_data") {
        let written = tiff_tag(&saved(&file, "a.tif"), 42113).into_string().unwrap();
        assert_eq!(written.parse::<f64>().unwrap().to_string(), marker);
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_line_renders_a_single_row_as_one() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "v2-single-row");
    let (file, output) = (super::folder().join(name).with_extension("vlod"), folder.path().join("a.nrrd"));
    let mut render = std::process::Command::new(env!("CARGO_BIN_EXE_vorolod"));
    assert!(render.args(["render", "--quiet", "-o"]).args([&output, &file]).status().unwrap().success());
    let shape = &recorded(name)["for_outputs"]["own_shape"];
    assert_has(&std::fs::read(output).unwrap(), &format!("sizes: {} {}\n", shape[0], shape[1]));
}

#[test]
fn volume_files_get_their_fields_and_the_place_of_a_plane() {
    for (file, fields) in files_with("volume_fields") {
        let (nrrd, nifti) = (saved(&file, "a.nrrd"), saved(&file, "a.nii"));
        let single = |at: usize| f32::from_le_bytes(nifti[at..at + 4].try_into().unwrap());
        let short = |at: usize| i16::from_le_bytes([nifti[at], nifti[at + 1]]);
        for [name, value] in serde_json::from_value::<Vec<[String; 2]>>(fields).unwrap() {
            match (&name[..], name.strip_prefix("nrrd key ")) {
                (_, Some(key)) => assert_has(&nrrd, &format!("{key}:={value}\n")),
                ("unoriented", _) => assert_has(&nrrd, "space dimension: 3\n"),
                ("series", _) => assert_eq!(value, format!("{} {}", single(92), single(136))),
                ("time unit", _) => assert_eq!((&value[..], nifti[123] & 56), ("s", 8)),
                ("nifti dim", _) => assert_eq!(value, short(48).to_string()),
                ("nifti form_codes", _) => assert_eq!(value, format!("{} {}", short(252), short(254))),
                ("nifti intent_code", _) => assert_eq!(value, short(68).to_string()),
                ("nifti intent_name", _) => assert_has(&nifti[328..344], &value),
                ("nifti slice_code", _) => assert_eq!(value, nifti[122].to_string()),
                ("nifti cal", _) => assert_eq!(value, format!("{} {}", single(124), single(128))),
                _ => panic!("nothing checks {name}: {value}"),
            }
        }
    }
    for (file, plane) in files_with("plane") {
        let nrrd = saved(&file, "a.nrrd");
        let vectors = |key: &str| {
            let numbers: Vec<f64> = serde_json::from_value(plane[key].clone()).unwrap();
            numbers.chunks(3).map(|it| format!("({},{},{})", it[0], it[1], it[2])).collect::<Vec<_>>().join(" ")
        };
        assert_has(&nrrd, &format!("space origin: {}\n", vectors("origin")));
        assert_has(&nrrd, &format!("space directions: {}\n", vectors("steps")));
        assert_eq!(nrrd.windows(7).any(|it| it == b"\nspace:"), !plane["reference_system"].is_null());
    }
}

#[test]
fn netcdf_gets_its_labels() {
    for (file, stored) in files_with("labels") {
        let again = read(&saved(&file, "a.nc"));
        assert_eq!(again.description().transform, file.description().transform);
        let found: Value =
            serde_json::from_str(&file.description().labels_as_json(&file.lattice().unwrap()).unwrap()).unwrap();
        let assert_attributes = |found: &Value, stored: &Value| {
            for (name, attribute) in stored["attributes"].as_object().unwrap() {
                assert_eq!(&found["attributes"][name], attribute, "{name}");
            }
        };
        assert_attributes(&found, &stored);
        assert_eq!(found["mirrored"], stored["mirrored"]);
        for list in ["fields", "coordinates"] {
            for variable in stored[list].as_array().unwrap() {
                let own = found[list].as_array().unwrap().iter().find(|it| it["name"] == variable["name"]).unwrap();
                assert_attributes(own, variable);
                assert!(
                    ["dimensions", "shape", "type"].iter().all(|key| own[key] == variable[key]),
                    "{own}, {variable}"
                );
                // An axis may leave its values to the transform.
                assert!(own["values"] == variable["values"] || variable["values"] == json!([]), "{own}, {variable}");
            }
        }
    }
}
