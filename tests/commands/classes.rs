//! `--read-as classes`, from file to file.

use std::io::Cursor;

use crate::workspace::Workspace;

const PALETTE: [u8; 12] = [0, 0, 0, 70, 107, 159, 28, 95, 44, 171, 108, 40];
const SIDE: usize = 60;

/// Entry 0 is transparent.
fn labels() -> Vec<u8> {
    let label = |x: usize, y: usize| if x + y < 9 { 0 } else { 1 + ((x * x / 90 + y) / 17 % 3) as u8 };
    (0..SIDE * SIDE).map(|index| label(index % SIDE, index / SIDE)).collect()
}

/// `map.png` with two bits for each index, on a map and with names for its classes.
fn with_map() -> Workspace {
    let (space, mut file) = (Workspace::new(), Vec::new());
    let mut encoder = png::Encoder::new(&mut file, SIDE as u32, SIDE as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_depth(png::BitDepth::Two);
    encoder.set_palette(&PALETTE[..]);
    encoder.set_trns(&[0][..]);
    let packed: Vec<u8> = labels().chunks(4).map(|four| four.iter().fold(0, |byte, label| byte << 2 | label)).collect();
    encoder.write_header().unwrap().write_image_data(&packed).unwrap();
    space.write("map.png", file);
    space.write("map.pgw", "10\n0\n0\n-10\n500005\n4999995\n");
    let names = "<CategoryNames><Category/><Category>water &amp; ice</Category></CategoryNames>";
    space.write(
        "map.png.aux.xml",
        format!("<PAMDataset><PAMRasterBand band=\"1\">{names}</PAMRasterBand></PAMDataset>"),
    );
    space
}

fn indices_and_palette(file: Vec<u8>) -> (Vec<u8>, Vec<u8>) {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut indices = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut indices).unwrap();
    (indices, reader.info().palette.as_deref().unwrap().to_vec())
}

#[test]
fn labels_palette_and_names_come_back_through_png_and_tiff() {
    let space = with_map();
    assert!(space.succeeds("compress map.png -o colours.vlod").stderr.contains("--read-as classes"));
    space.succeeds("compress map.png -o map.vlod --read-as classes");
    space.succeeds("render map.vlod -o map.tif");
    assert!(space.succeeds("build map.tif -o blended.vlod").stderr.contains("--read-as classes"));
    for command in ["compress", "build --error 0"] {
        let outcome = space.succeeds(&format!("{command} map.tif -o again.vlod --read-as classes --json"));
        let classes = &outcome.json()["classes"];
        assert_eq!(classes[0], serde_json::json!({"label": 1, "name": "water & ice", "colour": [70, 107, 159, 255]}));
        assert_eq!(classes.as_array().unwrap().len(), 3);
        space.succeeds("render again.vlod -o again.png");
        assert_eq!(indices_and_palette(space.read("again.png")), (labels(), PALETTE.to_vec()));
        assert_eq!(space.read_picture("again.png"), space.read_picture("map.png"));
    }
    assert!(space.succeeds("render map.vlod -o map.npy").stderr.contains("not their colours and names"));
}

#[test]
fn each_colour_of_a_mask_is_a_class_at_any_size() {
    let space = with_map();
    space.read_picture("map.png").into_rgb8().save(space.path("mask.png")).unwrap();
    space.succeeds("build mask.png -o mask.vlod --read-as classes --points 40");
    space.succeeds("render mask.vlod -o large.png --size 200x170");
    assert!(
        space.read_picture("large.png").into_rgb8().pixels().all(|it| PALETTE.chunks(3).any(|colour| colour == it.0))
    );
    space.succeeds("render mask.vlod -o cells.png --size 200x170 --cells");
    assert_ne!(space.read_picture("cells.png").into_rgb8(), space.read_picture("large.png").into_rgb8());
}

#[test]
fn a_table_of_classes_is_gridded_and_cross_validated_without_blending() {
    let space = Workspace::new();
    space.write("soil.csv", "x,y,soil\n0,0,10\n0,0,12\n9,0,10\n0,9,30\n9,9,30\n4,1,10\n4,8,30\n4,3,30\n");
    assert!(space.succeeds("grid soil.csv -o soil.npy --size 10x10 --read-as classes").stderr.contains("by first"));
    assert!(space.read_npy("soil.npy").1.iter().all(|label| [10.0, 30.0].contains(label)));
    // Of the three inner samples, two are nearest to each other and differ.
    let score = &space.succeeds("cross-validate soil.csv --read-as classes --json").json()["scores"][0];
    assert_eq!((score["count"].as_u64(), score["mae"].as_f64()), (Some(3), Some(2.0 / 3.0)));
    space.fails("grid soil.csv -o soil.npy --read-as classes --interpolant linear", 2, "would blend classes");
}
