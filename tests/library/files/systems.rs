//! Reference systems, from codes, texts and keys into the forms that GDAL reads from a GeoTIFF and from a `.prj`.

use std::collections::BTreeMap;

use tiff::tags::Tag as TiffTag;
use vorolod::{Crs, Lattice, Numbers, ReadOptions, Samples, WriteOptions};

use super::read;
use super::tiff_file::{Tag, TiffFile};

/// A folder with `a.tif` and `a.asc` in the system.
struct Written {
    folder: tempfile::TempDir,
    warnings: Vec<String>,
}

impl Written {
    fn new(crs: &Crs) -> Self {
        let (folder, lattice) = (tempfile::tempdir().unwrap(), Lattice::of_raster(&[2, 2]).unwrap());
        let source = Samples::raster(&[2, 2], 1, Numbers::U8(vec![0, 1, 2, 3])).unwrap().with_crs(crs.clone());
        let write = |name: &str| {
            let path = folder.path().join(name);
            vorolod::write_grid(path, &lattice, source.description(), &WriteOptions::default(), |_, _| Ok(()))
                .unwrap()
                .warnings
        };
        Self { warnings: ["a.tif", "a.asc"].map(write).concat(), folder }
    }

    fn of(text: &str) -> Self {
        Self::new(&text.parse().unwrap())
    }

    fn text(&self, name: &str) -> Option<String> {
        std::fs::read_to_string(self.folder.path().join(name)).ok()
    }

    fn tiff(&self) -> tiff::decoder::Decoder<std::fs::File> {
        tiff::decoder::Decoder::new(std::fs::File::open(self.folder.path().join("a.tif")).unwrap()).unwrap()
    }

    /// Those that hold a code, from the model type on.
    fn keys(&self) -> Vec<(u16, u16)> {
        let shorts = self.tiff().get_tag_u16_vec(TiffTag::GeoKeyDirectoryTag).unwrap();
        let codes = shorts.chunks(4).filter(|key| key[0] >= 1024 && key[0] != 1025 && key[1] == 0);
        codes.map(|key| (key[0], key[3])).collect::<BTreeMap<_, _>>().into_iter().collect()
    }

    #[track_caller]
    fn assert_prj(&self, start: &str, parts: &[&str]) {
        let text = self.text("a.prj").unwrap();
        assert!(text.starts_with(start) && parts.iter().all(|part| text.contains(part)), "{text}");
        assert_eq!(self.warnings, [""; 0]);
    }
}

/// In version 2, with a code if `end` gives one. Its axes are in feet, and its false easting is in metres.
fn projected(end: &str) -> String {
    format!(
        r#"PROJCRS["my ""grid""", BASEGEOGCRS["mine", DATUM["old", ELLIPSOID["Bessel",6377.397155,299.15,LENGTHUNIT["km",1000]]]],
        CONVERSION["c", METHOD["Lambert Azimuthal Equal Area"],
            PARAMETER["Latitude of natural origin",47,ANGLEUNIT["degree",0.0174532925199433]],
            PARAMETER["False easting",304.8,LENGTHUNIT["metre",1]]],
        CS[Cartesian,2], AXIS["(E)",east,LENGTHUNIT["foot",0.3048]], AXIS["(N)",north,LENGTHUNIT["foot",0.3048]]{end}]"#
    )
}

#[test]
fn codes_of_any_age_are_known() {
    for (code, key, method) in
        [(9377, 3072, "Transverse_Mercator"), (8857, 3072, "Equal_Earth"), (9755, 2048, "GEOGCS")]
    {
        let crs: Crs = format!("EPSG:{code}").parse().unwrap();
        assert_eq!((crs.epsg(), crs.is_geographic()), (Some(code.into()), key == 2048));
        let written = Written::new(&crs);
        assert_eq!((written.keys()[1], written.text("a.tif.aux.xml")), ((key, code), None));
        written.assert_prj(if key == 2048 { "GEOGCS[" } else { "PROJCS[" }, &[method, &format!("\"{code}\"]]")]);
    }
    Written::of("EPSG:9377").assert_prj("PROJCS[", &[r#""central_meridian",-73]"#, r#""false_easting",5000000]"#]);
    // An older GDAL does not know this code, and needs the text.
    assert!(Written::of("EPSG:10622").text("a.tif.aux.xml").unwrap().contains("10622"));
    assert!("EPSG:5703+4326".parse::<Crs>().unwrap_err().to_string().contains("then a vertical one"));
}

#[test]
fn a_compound_system_has_a_key_for_each_part() {
    let in_wkt2 = format!(
        "COMPOUNDCRS[\"both\",{},{}]",
        epsg_utils::epsg_to_wkt2(25832).unwrap(),
        epsg_utils::epsg_to_wkt2(5799).unwrap()
    );
    for (text, horizontal, vertical) in [
        ("EPSG:6339+5703", 6339, 5703),
        ("EPSG:7415", 28992, 5709),
        ("EPSG:2263+6360", 2263, 6360),
        (&in_wkt2, 25832, 5799),
    ] {
        let written = Written::of(text);
        assert_eq!(written.keys(), [(1024, 1), (3072, horizontal), (4096, vertical)]);
        written.assert_prj("COMPD_CS[", &[&format!("\"{horizontal}\"]],VERT_CS["), &format!("\"{vertical}\"]]")]);
        assert!(!written.text("a.prj").unwrap().contains("TOWGS84"));
        let back = vorolod::read(written.folder.path().join("a.tif"), &ReadOptions::default()).unwrap();
        assert!(back.samples.description().crs.as_ref().unwrap().wkt().unwrap().contains(&format!("\"{vertical}\"]]")));
    }
}

#[test]
fn a_text_without_a_code_is_translated_for_a_prj_and_cited_in_a_tiff() {
    let written = Written::of(&projected(&format!(",REMARK[\"{}\"]", "long ".repeat(600))));
    written.assert_prj(
        r#"PROJCS["my ""grid""",GEOGCS["mine",DATUM["old",SPHEROID["Bessel",6377397.155"#,
        &[
            r#"["Lambert_Azimuthal_Equal_Area"],PARAMETER["latitude_of_center",47],PARAMETER["false_easting",1000"#,
            r#"UNIT["foot",0.3048]"#,
        ],
    );
    let citation = written.tiff().get_tag_ascii_string(TiffTag::GeoAsciiParamsTag).unwrap();
    assert!(citation.starts_with("ESRI PE String = PROJCRS[") && citation.len() < 2400, "{citation}");
    assert_eq!(written.text("a.tif.aux.xml"), None);

    let too_long = projected("").replace("mine", &"long ".repeat(600));
    let written = Written::of(&too_long);
    let back = vorolod::read(written.folder.path().join("a.tif"), &ReadOptions::default()).unwrap();
    assert!(
        back.samples
            .description()
            .crs
            .as_ref()
            .unwrap()
            .wkt()
            .unwrap()
            .split_whitespace()
            .eq(too_long.split_whitespace())
    );
    assert!(Written::of("EPSG:4978").warnings[0].contains("GDAL needs in a .prj"));
}

#[test]
fn another_unit_takes_a_system_from_its_code() {
    let in_unit = |unit: u16| {
        let keys = (34735, Tag::Shorts(vec![1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 26910, 3076, 0, 1, unit]));
        let file = TiffFile { tags: vec![keys], ..TiffFile::new([2, 2], 1, 3, 32) }.bytes(|_, _, _| 1.0);
        read(file, &ReadOptions::default()).samples.description().crs.clone().unwrap()
    };
    assert_eq!([9001, 9003].map(|unit| in_unit(unit).epsg()), [Some(26910), None]);
    let written = Written::new(&in_unit(9003));
    written.assert_prj("PROJCS[", &[r#""false_easting",1640416.66666"#, r#"UNIT["US survey foot",0.30480060960"#]);
    assert!(!written.text("a.prj").unwrap().contains("26910"));
    assert_eq!(written.keys(), [(1024, 1), (3072, 26910), (3076, 9003)]);
    assert_eq!(projected(",ID[\"EPSG\",3035]").parse::<Crs>().unwrap().epsg(), None);
}

#[test]
fn no_damaged_text_panics() {
    let (mut rng, text) = (fastrand::Rng::with_seed(1), projected(""));
    let damaged = |_| {
        let mut damaged = text.clone();
        let start = rng.usize(8..text.len() - 30);
        damaged.replace_range(start..start + rng.usize(..30), ["", "[", "]", "\"", ",", "°"][rng.usize(..6)]);
        damaged
    };
    for damaged in (0..200).map(damaged).chain(["PROJCS[".repeat(4000) + "]"]) {
        assert!(Written::of(&damaged).text("a.prj").is_some());
    }
}
