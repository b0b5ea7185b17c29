//! The files beside an output: which are written, which are removed, and which are never touched.

use crate::outputs::with_terrain;
use crate::workspace::Workspace;

/// `dem.vlod` in UTM, and `bare.vlod` in no system.
fn with_both() -> Workspace {
    let space = with_terrain();
    space.write("bare.asc", space.read("dem.asc"));
    space.succeeds("build bare.asc -o bare.vlod --points 9");
    space
}

fn has(space: &Workspace, name: &str) -> bool {
    space.path(name).exists()
}

#[test]
fn what_described_an_earlier_output_is_removed() {
    let space = with_both();
    for name in ["out.tif", "out.csv", "out.asc"] {
        space.succeeds(&format!("render dem.vlod -o {name}"));
    }
    space.succeeds("render dem.vlod -o out.asc --crs EPSG:32634");
    assert!(String::from_utf8(space.read("out.prj")).unwrap().contains("32634"));
    assert!(space.succeeds("render bare.vlod -o out.asc").stderr.contains("removed out.prj"));
    assert!(!has(&space, "out.prj"));

    let stale = ["out.tif.aux.xml", "out.tif.OVR", "out.tif.msk", "out.tif.msk.ovr", "out.tfw", "out.aux"];
    let others = ["out.asc.aux.xml", "out.tiff.ovr", "out.pgw", "out.tif.aux"];
    stale.iter().for_each(|name| space.write(name, "EHFA_HEADER_TAG\0out.tif\0"));
    others.iter().for_each(|name| space.write(name, "old"));
    space.fails("render dem.vlod -o out.tif --type uint8 --size 9x9 --max-nodes 9", 1, "--max-nodes");
    assert!(stale.iter().all(|name| has(&space, name)));
    space.succeeds("render dem.vlod -o out.tif");
    assert_eq!((stale.map(|name| has(&space, name)), others.map(|name| has(&space, name))), ([false; 6], [true; 4]));
}

#[test]
fn a_prj_that_may_belong_to_another_file_stays() {
    for owner in [&["a.shp"][..], &["a.png", "a.pgw"], &["a.asc.gz"], &["a.csv"]] {
        let space = with_both();
        space.write("a.prj", space.read("dem.prj"));
        owner.iter().for_each(|name| space.write(name, "theirs"));
        assert!(!space.succeeds("render dem.vlod -o a.asc").stderr.contains("warning"));
        for arguments in ["bare.vlod", "dem.vlod --crs EPSG:4326"] {
            let said = space.succeeds(&format!("render {arguments} -o a.asc")).stderr;
            assert!(said.contains(&format!("warning: a.asc: a.prj stays, as it may belong to {}", owner[0])), "{said}");
            assert_eq!(space.read("a.prj"), space.read("dem.prj"));
        }
    }
}

#[test]
fn an_input_and_its_sidecars_stay() {
    let space = with_both();
    space.succeeds("render dem.vlod -o dem.tif");
    space.write("a.tif.ovr", space.read("dem.tif"));
    assert!(space.succeeds("grid a.tif.ovr -o a.tif").stderr.contains("the input a.tif.ovr"));
    space.write("a.prj", "EPSG:4326");
    assert!(space.succeeds("render dem.vlod -o a.asc --crs=a.prj").stderr.contains("a.prj stays, as it is an input"));
    space.succeeds("render bare.vlod -o b.png");
    space.write("b.wld", "1 0 0 -1 0 0");
    space.succeeds("grid b.png -o b.jpg");
    assert!(["dem.prj", "a.tif.ovr", "b.wld", "b.png.aux.xml"].iter().all(|name| has(&space, name)));
    assert_eq!(space.read("a.prj"), b"EPSG:4326");
}

#[test]
fn a_picture_of_a_map_keeps_its_place_in_an_aux_xml() {
    let space = with_terrain();
    for name in ["a.png", "a.jpg"] {
        space.succeeds(&format!("render dem.vlod -o {name} --spacing 5"));
        let found = space.succeeds(&format!("build {name} -o a.vlod --points 9 --json")).json();
        assert_eq!((&found["crs"], &found["transform"]["origin"]), (&"EPSG:32633".into(), &[1002.5, 2047.5].into()));
    }
    space.write_npy("plain.npy", &[2, 2], &[1.0, 2.0, 3.0, 4.0]);
    space.succeeds("grid plain.npy -o a.png");
    assert!(!has(&space, "a.png.aux.xml"));
}
