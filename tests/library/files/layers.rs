//! Shapefiles and GeoPackages as GDAL writes them, and lines in GeoJSON and in tables.

use std::io::{Cursor, Read, Write};

use vorolod::ReadOptions;

use super::{assert_says, names, options, read, refused, rows, values};

const SHAPEFILES: &[u8] = include_bytes!("gdal/survey.zip");
const PACKAGE: &[u8] = include_bytes!("gdal/survey.gpkg.gz");

pub fn zipped(files: &[(impl AsRef<str>, Vec<u8>)], method: zip::CompressionMethod) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name.as_ref(), zip::write::SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn stored(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    zipped(files, zip::CompressionMethod::Stored)
}

fn all_of(mut stream: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    bytes
}

/// The `.shp` of a layer, and then its other files.
fn shapefile(layer: &str) -> Vec<(String, Vec<u8>)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(SHAPEFILES)).unwrap();
    let names = ["shp", "shx", "dbf", "prj", "cpg"].map(|extension| format!("{layer}.{extension}"));
    names.map(|name| (name.clone(), all_of(archive.by_name(&format!("survey/{name}")).unwrap()))).into()
}

fn package() -> Vec<u8> {
    all_of(flate2::read::GzDecoder::new(PACKAGE))
}

fn choosing(layer: &str, fields: &str) -> ReadOptions {
    options(|it| (it.layer, it.fields) = (Some(layer.into()), names(fields)))
}

/// Well 7 is deleted, 11 has no shape, and 13 has a second point.
fn wells(is_wanted: impl Fn(usize) -> bool) -> Vec<Vec<f64>> {
    let mut rows = Vec::new();
    for i in (0..120).filter(|&i| i != 7 && i != 11 && is_wanted(i)) {
        let depth = i as f64 / 2.0 - 7.0;
        rows.push(vec![1000.25 + (37 * i % 101) as f64, (2000 + 7 * i * i % 113) as f64 + i as f64 / 128.0, depth]);
        rows.extend((i == 13).then(|| vec![1050.0, 2050.0, depth]));
    }
    rows
}

#[test]
fn points_come_with_their_attributes_and_their_system() {
    for file in [SHAPEFILES, PACKAGE, &zipped(&[("a/b.GPKG", package())], zip::CompressionMethod::Stored)] {
        let reading = read(file, &choosing("Wells", "depth"));
        assert_eq!(rows(&reading), wells(|_| true));
        assert!(reading.samples.description().crs.as_ref().unwrap().wkt().unwrap().contains("33N"));
        assert_says(&reading, "1 feature without a geometry; the first is feature 12");
        assert_eq!(values(&read(file, &choosing("wells", "level")))[..2], [500.0, -70000.0]);

        let filtered = |name: &str, value: &str| {
            let mut options = choosing("wells", "depth");
            options.filters.push((name.into(), value.into()));
            options
        };
        assert_eq!(rows(&read(file, &filtered("town", "Тверь"))), wells(|i| i % 3 == 1));
        assert_eq!(rows(&read(file, &filtered("day", "3 March 2021"))), wells(|i| i % 4 == 2));
        assert_eq!(rows(&read(file, &filtered("level", "5e2"))), wells(|i| i % 2 == 0));
        refused(file, &filtered("town", "Köln"), "Омск, Тверь, Уфа");
    }
}

#[test]
fn lines_are_their_vertices_with_heights_and_measures() {
    let vertex = |k: f64, j: f64| vec![j + k / 2.0, 10.0 * k + j % 7.0, 100.0 * k, j + 100.0 * k, -j];
    let expected: Vec<_> = (0..180).map(|it| vertex(f64::from(it / 60), f64::from(it % 60))).collect();
    for file in [SHAPEFILES, PACKAGE] {
        assert_eq!(rows(&read(file, &choosing("lines", "elev,z,m"))), expected);
    }
    let added = options(|it| (it.layer, it.fields) = (Some("lines".into()), vec!["added, \"later\" (m)".into()]));
    assert_eq!(values(&read(PACKAGE, &added)), [-2.5; 180]);
}

#[test]
fn a_layer_is_chosen_by_name_and_what_is_not_read_is_named() {
    let plain = ReadOptions::default();
    refused(SHAPEFILES, &plain, "--layer from: lines, wells");
    refused(PACKAGE, &choosing("roads", "z"), "the layers are: wells, lines, areas, endless");
    refused(PACKAGE, &choosing("areas", "id"), "holds polygons");
    refused(PACKAGE, &choosing("endless", "fid"), "is a view");
    refused(include_bytes!("gdal/tiles.gpkg.gz"), &plain, "is a raster");
    refused("x,y,v\n1,2,3", &choosing("a", "v"), "--layer");
    refused(b"PAR1\x15\x04", &plain, "pandas.read_parquet('FILE')");
    let beside_polygons = stored(&[shapefile("areas"), shapefile("lines")].concat());
    assert_says(&read(beside_polygons, &options(|it| it.fields = names("z"))), "the layer is 'lines'");
}

#[test]
fn the_files_beside_a_shapefile_are_found_and_must_agree() {
    let (folder, depth) = (tempfile::tempdir().unwrap(), options(|it| it.fields = names("depth")));
    for (name, bytes) in shapefile("wells") {
        std::fs::write(folder.path().join(name.replace("dbf", "DBF")), bytes).unwrap();
    }
    assert_eq!(rows(&vorolod::read(folder.path().join("wells.shp"), &depth).unwrap()), wells(|_| true));

    let (lines, mut mixed) = (shapefile("lines"), shapefile("wells"));
    assert_says(&read(&lines[0].1, &ReadOptions::default()), "no .dbf");
    mixed[2].1 = lines[2].1.clone();
    refused(stored(&mixed), &ReadOptions::default(), "more shapes than the 3 records");
    for part in 0..3 {
        let mut cut = shapefile("wells");
        cut[part].1.truncate(700);
        refused(stored(&cut), &depth, "cut short");
    }
}

#[test]
fn a_geopackage_with_changes_in_its_journal_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.gpkg");
    std::fs::write(&path, package()).unwrap();
    std::fs::write(folder.path().join("a.gpkg-wal"), []).unwrap();
    assert!(vorolod::read(&path, &choosing("wells", "depth")).is_ok());
    std::fs::write(folder.path().join("a.gpkg-wal"), [&[0x37, 0x7f, 0x06, 0x82], &[0; 600][..]].concat()).unwrap();
    assert!(vorolod::read(&path, &choosing("wells", "depth")).unwrap_err().to_string().contains("a.gpkg-wal"));
}

#[test]
fn no_changed_byte_makes_a_layer_panic_and_no_archive_outgrows_the_limit() {
    let mut rng = fastrand::Rng::with_seed(2);
    let limited = |layer: &str, field: &str| {
        let mut options = choosing(layer, field);
        options.limits.memory = Some(1 << 22);
        options
    };
    let mut garble = |bytes: &mut Vec<u8>, changes: usize| {
        for _ in 0..changes {
            let at = rng.usize(..bytes.len()) >> rng.usize(..3);
            bytes[at] = [0, 1, 127, 255, rng.u8(..)][rng.usize(..5)];
        }
    };
    for (layer, field) in [("wells", "depth"), ("lines", "z")] {
        let (files, package, options, mut refusals) = (shapefile(layer), package(), limited(layer, field), [0; 2]);
        for round in 0..300 {
            let (mut files, mut package) = (files.clone(), package.clone());
            garble(&mut files[round % 3].1, 3);
            garble(&mut package, 20);
            for (file, count) in [stored(&files), package].iter().zip(&mut refusals) {
                *count += usize::from(vorolod::read_from(&file[..], &options).is_err());
            }
        }
        assert!(refusals.iter().all(|count| (1..300).contains(count)), "{refusals:?}");
        refused(&package[..package.len() - 1], &options, "cut short");
    }
    let mut bomb = shapefile("wells");
    bomb[0].1.resize(5 << 20, 0);
    refused(
        zipped(&bomb, zip::CompressionMethod::Deflated),
        &limited("wells", "depth"),
        "unpacking wells.shp needs about 5.2 MB",
    );
}

#[test]
fn contours_in_geojson_and_in_a_column_need_no_option() {
    let expected = [[0.0, 0.0, 10.0], [4.0, 0.0, 10.0], [4.0, 4.0, 10.0], [1.0, 2.0, 20.0], [2.0, 3.0, 20.0]];
    let feature = |id: u8, kind: &str, positions: &str| {
        let properties = format!(r#""properties":{{"ID":{id},"elev":{}}}"#, 10 * id);
        format!(r#"{{{properties},"geometry":{{"type":"{kind}","coordinates":{positions}}}}}"#)
    };
    let geojson = feature(1, "LineString", "[[0,0,10],[4,0,10],[4,4,10],[0,0,10]]")
        + &feature(2, "MultiLineString", "[[[1,2,20]],[[2,3,20]]]")
        + &feature(3, "Polygon", "[[[0,0],[1,0],[1,1],[0,0]]]");
    let table = "WKT,ID,elev\n\"LINESTRING (0 0,4 0, 4\u{a0}4,0 0)\",1,10\n\"multipoint z(1 2 0,(2 3 0))\",2,20\n\
        \"POLYGON ((0 0,1 0,1 1,0 0))\",3,30\n";
    for text in [&geojson, table] {
        let reading = read(text, &ReadOptions::default());
        assert_eq!(rows(&reading), expected);
        assert_says(&reading, "of polygons");
    }
    refused(table.replace("0 0)\",1", "0\",1"), &ReadOptions::default(), "line 2: 'LINESTRING");
    refused(geojson.replace("[4,0,10]", "4"), &ReadOptions::default(), "feature 1: its coordinates");
}
