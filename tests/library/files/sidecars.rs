//! The files beside a raster, as they are read.

use image::ImageFormat;
use vorolod::{Crs, Description, ReadOptions, Reading};

use super::pictures::{encoded, ramp};
use super::tiff_file::{Tag, TiffFile};
use super::{assert_says, rasters};

/// Reads the first of the files.
fn read_among(files: &[(&str, &[u8])], options: &ReadOptions) -> vorolod::Result<Reading> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    vorolod::read(folder.path().join(files[0].0), options)
}

#[track_caller]
fn described(files: &[(&str, &[u8])]) -> Description {
    read_among(files, &ReadOptions::default()).unwrap().samples.description().clone()
}

/// The origin, the steps and the EPSG code.
fn place(source: &Description) -> (Vec<f64>, Option<u32>) {
    let transform = source.transform.as_ref().unwrap();
    ([transform.origin(), transform.steps()].concat(), source.crs.as_ref().and_then(Crs::epsg))
}

fn pam(content: &str) -> Vec<u8> {
    format!("\u{feff}<?xml version=\"1.0\"?>\n<PAMDataset>{content}</PAMDataset>").into_bytes()
}

/// 16×8, as the ramp is.
fn bands(count: usize) -> Vec<u8> {
    TiffFile::new([16, 8], count, 2, 16).bytes(|x, _, _| x as f64)
}

#[test]
fn an_aux_xml_goes_before_the_header_and_the_world_file_but_not_in_an_ascii_grid() {
    let wkt = "EPSG:32634".parse::<Crs>().unwrap().wkt().unwrap().replace('"', "&quot;");
    let aux = pam(&format!("<SRS>{wkt}</SRS><GeoTransform> 6e5, 10, 1, 5e6, 2, -10</GeoTransform>"));
    let (wanted, png) = ((vec![6e5, 5e6, 10.0, 2.0, 1.0, -10.0], Some(32634)), encoded(ramp(), ImageFormat::Png));
    assert_eq!(place(&described(&[("a.tif", &rasters::terrain()), ("a.tif.aux.xml", &aux)])), wanted);
    assert_eq!(place(&described(&[("A.PNG", &png), ("A.PNG.AUX.XML", &aux), ("A.PGW", b"1 0 0 -1 0 0")])), wanted);
    assert_eq!(
        place(&described(&[("a.asc", rasters::GRID.as_bytes()), ("a.asc.aux.xml", &aux)])).0[..2],
        [100.0, 220.0]
    );
}

#[test]
fn an_aux_xml_describes_the_bands() {
    let band = |number: u8, content: &str| format!("<PAMRasterBand band=\"{number}\">{content}</PAMRasterBand>");
    let first = band(
        1,
        "<NoDataValue>0.00E+00</NoDataValue><Scale>0.5</Scale><UnitType>m</UnitType><Description>a&lt;b</Description>",
    );
    let source = described(&[("a.tif", &bands(1)), ("a.tif.aux.xml", &pam(&(first.clone() + &band(9, ""))))]);
    let channel = &source.channels[0];
    assert_eq!(
        (source.samples, &*channel.name, &*channel.unit, channel.calibration),
        (120, "a<b", "m", Some([0.5, 0.0]))
    );

    let files =
        [("a.tif", &bands(2)[..]), ("a.tif.aux.xml", &pam(&(first + &band(2, "<NoDataValue>15</NoDataValue>"))))];
    assert_eq!(described(&files).samples, 112);
    let second = read_among(&files, &super::options(|it| it.fields = super::names("2"))).unwrap();
    assert_eq!(
        [second.samples.description().channels[0].min, second.samples.description().channels[0].max],
        [0.0, 14.0]
    );
}

#[test]
fn a_mask_file_blanks_any_raster() {
    let mask = |size: [usize; 2], metadata: &'static str| {
        TiffFile { tags: vec![(42112, Tag::Text(metadata))], ..TiffFile::new(size, 1, 1, 8) }
            .bytes(|x, _, _| if x < 2 { 0.0 } else { 255.0 })
    };
    let flags = r#"<GDALMetadata><Item name="INTERNAL_MASK_FLAGS_1">2</Item></GDALMetadata>"#;
    for (name, bytes) in [("a.tif", bands(3)), ("a.png", encoded(ramp(), ImageFormat::Png))] {
        assert_eq!(described(&[(name, &bytes), (&format!("{name}.msk"), &mask([16, 8], flags))]).samples, 112);
    }
    let with = |mask: &[u8]| read_among(&[("a.tif", &bands(1)), ("a.tif.msk", mask)], &ReadOptions::default());
    assert_says(&with(&mask([16, 8], "")).unwrap(), "a.tif.msk is not marked as a mask");
    for (bytes, cause) in [(mask([8, 8], flags), "the size"), (b"junk".to_vec(), "not a TIFF")] {
        let error = with(&bytes).unwrap_err().to_string();
        assert!(error.contains("a.tif.msk") && error.contains(cause), "{error}");
    }
}

#[test]
fn a_world_file_is_found_under_each_of_its_names() {
    let (png, jpeg, tiff) = (encoded(ramp(), ImageFormat::Png), encoded(ramp(), ImageFormat::Jpeg), bands(1));
    for (name, bytes, extensions) in [
        ("a.png", png, "pgw pngw PNGW wld"),
        ("a.jpeg", jpeg, "jgw jpgw jpegw jpw"),
        ("a.tiff", tiff, "tfw tifw tiffw"),
    ] {
        for world in extensions.split(' ').map(|extension| format!("a.{extension}")) {
            let source = described(&[(name, &bytes), (&world, b"10\r\n0\r\n\r\n0\r\n-10\r\n500005\r\n3999995\r\n")]);
            assert_eq!(place(&source).0, [500_000.0, 4e6, 10.0, 0.0, 0.0, -10.0], "{world}");
        }
    }
}

#[test]
fn what_cannot_be_used_beside_a_raster_is_named() {
    for (name, content, warning) in [
        ("a.tif.aux.xml", b"<PAMDataset><SRS>".to_vec(), "a.tif.aux.xml cannot be read"),
        ("a.tif.aux.xml", pam(&"<a>".repeat(100_000)), "a.tif.aux.xml cannot be read"),
        ("a.tif.aux.xml", pam("<SRS>+proj=what</SRS>"), "reference system in its .aux.xml"),
        ("a.tif.aux.xml", pam("<GeoTransform>0,0,0,0,0,0</GeoTransform>"), "transform in its .aux.xml"),
        ("a.tif.aux.xml", pam("<GCPList/>"), "control points"),
        ("a.tfw", b"1 0 0".to_vec(), "a.tfw cannot be read"),
        ("a.tab", b"!table\nDefinition Table\n Type \"RASTER\"".to_vec(), "a.tab is not read"),
    ] {
        assert_says(&read_among(&[("a.tif", &bands(1)), (name, &content)], &ReadOptions::default()).unwrap(), warning);
    }
}
