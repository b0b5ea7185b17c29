//! LAS and LAZ.

use std::io::Cursor;

use las::point::{Classification, Format};
use las::{Builder, Color, Point, Transform, Vector, Writer};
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
