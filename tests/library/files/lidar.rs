//! LAS and LAZ.

use std::io::Cursor;

use las::point::{Classification, Format};
use las::{Builder, Color, Point, Transform, Vector, Vlr, Writer};
use vorolod::ReadOptions;

use super::{assert_says, names, options, read, refused, rows};

/// 40 points: the even ones ground, the odd ones trees, and the last withheld.
pub fn survey(format: u8, is_compressed: bool) -> Vec<u8> {
    let mut builder = Builder::from((1, 4));
    builder.point_format = Format { is_compressed, ..Format::new(format).unwrap() };
    let transform = |offset| Transform { scale: 0.01, offset };
    builder.transforms = Vector { x: transform(600_000.0), y: transform(0.0), z: transform(0.0) };
    let mut header = builder.into_header().unwrap();
    header.set_wkt_crs("EPSG:32633".parse::<vorolod::Crs>().unwrap().wkt().unwrap().into()).unwrap();
    let mut writer = Writer::new(Cursor::new(Vec::new()), header).unwrap();
    for index in 0..40 {
        let [x, y, z] = position(index);
        let classification = Classification::new(if index % 2 == 0 { 2 } else { 5 }).unwrap();
        let (gps_time, color, is_withheld) = (Some(1.0), Some(Color::new(index, 2, 3)), index == 39);
        writer
            .write_point(Point {
                x,
                y,
                z,
                intensity: 7 * index,
                classification,
                gps_time,
                color,
                is_withheld,
                ..Point::default()
            })
            .unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

fn position(index: u16) -> [f64; 3] {
    let index = f64::from(index);
    [(60_000_007.0 + 13.0 * index) / 100.0, (index * index) / 100.0, (35.0 + index) / 100.0]
}

#[test]
fn points_come_as_their_decimals_and_by_class() {
    for (format, is_compressed) in [(3, false), (3, true), (7, false), (7, true)] {
        let file = survey(format, is_compressed);
        let all = read(&file, &ReadOptions::default());
        assert_eq!(rows(&all), (0..39).map(position).collect::<Vec<_>>());
        assert_eq!(all.samples.description().crs.as_ref().unwrap().epsg(), Some(32633));
        assert_says(&all, "1 point marked as withheld");

        let ground = rows(&read(&file, &options(|it| (it.classes, it.fields) = (vec![2], names("Intensity,red")))));
        assert_eq!((ground.len(), &ground[3][2..]), (20, &[42.0, 6.0][..]));
        refused(&file, &options(|it| it.classes = vec![9]), "2 (20), 5 (20)");
        refused(&file, &options(|it| it.fields = names("nir")), "red, green, blue");
        refused(&file[..file.len() / 2], &ReadOptions::default(), "cut short");
    }
}

/// The description of a dimension in the extra bytes, with a marker, a scale and an offset if `is_scaled`.
fn descriptor(name: &str, code: u8, is_scaled: bool) -> Vec<u8> {
    let mut bytes = vec![0; 192];
    bytes[2..4].copy_from_slice(&[code, if is_scaled { 0b11001 } else { 0 }]);
    bytes[4..4 + name.len()].copy_from_slice(name.as_bytes());
    for (at, number) in [(40, (-1_i64).to_le_bytes()), (112, 0.01_f64.to_le_bytes()), (136, 5_f64.to_le_bytes())] {
        bytes[at..at + 8].copy_from_slice(&number);
    }
    bytes
}

/// Five points of the classes 2, 7, 18, 2 and 5, with three extra dimensions, and the reference system in the second
/// of the records after the points.
pub fn with_records() -> Vec<u8> {
    let record =
        |user: &str, record_id: u16, data: Vec<u8>| Vlr { user_id: user.into(), record_id, data, ..Vlr::default() };
    let mut builder = Builder::from((1, 4));
    builder.point_format = Format { extra_bytes: 8, ..Format::new(6).unwrap() };
    let dimensions =
        [descriptor("HeightAboveGround", 9, false), descriptor("Amplitude", 4, true), descriptor("Pair", 11, false)];
    builder.vlrs.push(record("LASF_Spec", 4, dimensions.concat()));
    let wkt = "EPSG:32633".parse::<vorolod::Crs>().unwrap().wkt().unwrap().into();
    builder.evlrs = vec![record("copc", 1000, vec![0; 32]), record("LASF_Projection", 2112, wkt)];
    let mut writer = Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for (index, class) in (0_u8..).zip([2, 7, 18, 2, 5]) {
        let extra_bytes =
            [&(f32::from(index) + 0.5).to_le_bytes()[..], &(i16::from(index) - 1).to_le_bytes(), &[9, index]].concat();
        let (x, y, classification) = (index.into(), (index * index).into(), Classification::new(class).unwrap());
        writer
            .write_point(Point { x, y, classification, extra_bytes, gps_time: Some(0.0), ..Point::default() })
            .unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

#[test]
fn the_reference_system_is_found_in_any_record() {
    let file = with_records();
    assert_eq!(read(&file, &ReadOptions::default()).samples.description().crs.as_ref().unwrap().epsg(), Some(32633));
    refused(&file[..file.len() - 10], &ReadOptions::default(), "cut short");
}

#[test]
fn extra_dimensions_are_fields_with_their_scale_and_their_marker() {
    let heights = read(with_records(), &options(|it| it.fields = names("heightaboveground,Pair[1]")));
    assert_eq!(
        (&rows(&heights)[2][..], &*heights.samples.description().channels[0].name),
        (&[2.0, 4.0, 2.5, 2.0][..], "HeightAboveGround")
    );
    assert_eq!(
        super::values(&read(with_records(), &options(|it| it.fields = names("Amplitude")))),
        [5.0, 5.01, 5.02, 5.03]
    );
    refused(
        with_records(),
        &options(|it| it.fields = names("height")),
        "HeightAboveGround, Amplitude, Pair[0], Pair[1]",
    );
}

#[test]
fn noise_is_named_unless_classes_are_chosen() {
    let is_noise = |warning: &&String| warning.contains("noise");
    let all = read(with_records(), &ReadOptions::default());
    let warning = all.warnings.iter().find(is_noise).unwrap();
    assert!(warning.contains("classes 7 and 18") && warning.contains("--classes 2,5 "), "{warning}");
    for reading in [
        read(with_records(), &options(|it| it.classes = vec![2, 5, 7])),
        read(survey(3, false), &ReadOptions::default()),
    ] {
        assert_eq!(reading.warnings.iter().find(is_noise), None);
    }
}
