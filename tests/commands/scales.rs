//! Rasters of stored numbers, which a scale and an offset turn into their unit.

use crate::outputs::with_terrain;
use crate::workspace::Workspace;

/// `dem.vlod`, whose stored 100 in the first cell stands for −25 m.
fn with_scaled_terrain() -> Workspace {
    let space = with_terrain();
    let band = "<Scale>0.25</Scale><Offset>-50</Offset><UnitType>m</UnitType>";
    space
        .write("dem.asc.aux.xml", format!("<PAMDataset><PAMRasterBand band=\"1\">{band}</PAMRasterBand></PAMDataset>"));
    space.succeeds("build dem.asc -o dem.vlod --points 9");
    space.write("at.csv", "x,y\n1005,2045\n");
    space
}

#[test]
fn stored_numbers_come_with_a_warning_or_are_unscaled() {
    let space = with_scaled_terrain();
    for (command, name, before) in [
        ("render dem.vlod", "a.csv", "1005,2045,"),
        ("render dem.vlod", "a.asc", "-9999\n"),
        ("grid dem.asc", "a.csv", "1005,2045,"),
        ("export dem.vlod", "a.csv", "1005,2045,"),
        ("export dem.vlod", "a.obj", "v 1005 2045 "),
        ("sample dem.vlod --at at.csv", "a.csv", "1005,2045,"),
        ("sample dem.asc --at at.csv", "a.csv", "1005,2045,"),
    ] {
        for (flag, number) in [("", "100"), ("--unscale", "-25")] {
            let said = space.succeeds(&format!("{command} -o {name} {flag} --quiet")).stderr;
            assert_eq!(said.contains("--unscale applies"), flag.is_empty(), "{command}: {said}");
            let text = String::from_utf8(space.read(name)).unwrap();
            assert!(text.contains(&format!("{before}{number}")), "{command} {flag}: {text}");
        }
    }
}

#[test]
fn a_scale_is_handed_on_or_applied_but_never_both() {
    let space = with_scaled_terrain();
    assert!(space.succeeds("info dem.vlod").stdout.contains("as stored (scale 0.25 and offset -50 give m)"));
    for (output, max, scale) in [
        ("a.tif", 120.0, Some(0.25)),
        ("a.tif --unscale", -20.0, None),
        ("a.asc", 120.0, Some(0.25)),
        ("a.asc --unscale", -20.0, None),
        ("a.nii", -20.0, None),
        ("a.nii --unscale", -20.0, None),
    ] {
        let said = space.succeeds(&format!("render dem.vlod --fill -o {output}")).stderr;
        assert_eq!(said.contains("stored numbers"), output == "a.asc", "{said}");
        let field = &space.succeeds(&format!("build {} -o a.vlod --points 9 --json", &output[..5])).json()["fields"][0];
        assert_eq!((field["max"].as_f64(), field["scale"].as_f64()), (Some(max), scale), "{output}");
    }
    assert!(space.succeeds("render dem.vlod -o a.nrrd").stderr.contains("--nodata=-9999"));
}
