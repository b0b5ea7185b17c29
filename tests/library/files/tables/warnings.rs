//! The checks of plausibility on files: each warning names its row, and the option that it names settles it.

use vorolod::{Duplicates, ReadAs, ReadOptions};

use super::super::{names, options, read, refused, rows};
use super::{feature, plain};

/// Twenty rows of a survey 2 km wide.
fn survey() -> Vec<[f64; 3]> {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut within = |low: u32, extent: u32| f64::from(rng.u32(low..low + extent));
    (0..20).map(|_| [within(512_000, 2000), within(5_403_000, 2000), within(200, 30)]).collect()
}

fn table(rows: &[[f64; 3]]) -> String {
    "x,y,z\n".to_owned() + &rows.iter().map(|[x, y, z]| format!("{x},{y},{z}\n")).collect::<String>()
}

/// Returns the rows that are read with the option.
#[track_caller]
fn settled_by(file: impl AsRef<[u8]>, texts: &[&str], option: impl FnOnce(&mut ReadOptions)) -> Vec<Vec<f64>> {
    let warnings = read(&file, &plain()).warnings;
    assert!(warnings.len() == 1 && texts.iter().all(|text| warnings[0].contains(text)), "{warnings:?}");
    let settled = read(&file, &options(option));
    assert_eq!(settled.warnings, [""; 0]);
    rows(&settled)
}

#[test]
fn a_marker_is_seen_before_it_is_averaged() {
    let [x, y, _] = survey()[0];
    for marker in [-9999.0, 9999.0, 99999.0, 32767.0, -32767.0, 65535.0, -999.9, 4321.0, -500.0] {
        let text = format!("{}\n# again\n{x},{y},{marker}\n", table(&survey()));
        let kept = settled_by(text, &["'z'", "line 24", &format!("--nodata {marker}")], |it| it.nodata = Some(marker));
        assert_eq!(kept, survey());
    }
    let two = read(
        table(&survey()) + "513000,5404000,-9999\n513001,5404000,9999\n",
        &options(|it| it.nodata = Some(-9999.0)),
    );
    assert!(two.warnings[0].contains("reaches 9999 at line 23"));
}

#[test]
fn a_far_position_is_named_and_can_be_skipped() {
    for (row, marker) in
        [("0,0", 0.0), ("-999,-999", -999.0), ("513000,-999", -999.0), ("5130000,5404000", 5_130_000.0)]
    {
        let text = format!("{}{row},210\n", table(&survey()));
        let kept = settled_by(text, &["line 22", &format!("--nodata {marker}")], |it| it.nodata = Some(marker));
        assert_eq!(kept, survey());
    }
    let features: Vec<String> = survey().into_iter().chain([[0.0, 0.0, 210.0]]).map(feature).collect();
    settled_by(features.join("\n"), &["(0, 0) at feature 21"], |it| it.nodata = Some(0.0));
}

#[test]
fn a_true_coordinate_may_equal_the_marker() {
    for (marker, text) in
        [(0.0, "0,0,1\n10,0,2\n0,10,3\n4,6,4\n"), (-99.0, "-99,40,1\n-120,30,2\n-80,45,3\n-90,35,4\n")]
    {
        assert_eq!(rows(&read(text, &options(|it| it.nodata = Some(marker)))).len(), 4);
    }
}

#[test]
fn rows_keep_their_line_numbers_across_blocks_and_skipped_lines() {
    let row = |at: usize| {
        if at % 1000 == 7 { "\n".to_owned() } else { format!("{}.125,{}.125,{}\n", at % 500, at / 500, at % 9) }
    };
    let text: String = (0..150_000).map(row).collect();
    assert!(read(text + "1,1,5000\n", &plain()).warnings[0].contains("at line 150001,"));
}

#[test]
fn levels_that_are_averaged_and_unequal_axes_are_announced() {
    let upper: Vec<_> = survey().iter().map(|&[x, y, z]| [x, y, z + 100.0]).collect();
    let levels = table(&[survey(), upper].concat());
    settled_by(levels, &["20 positions", "'z'", "--coords", "--duplicates"], |it| it.duplicates = Duplicates::First);
    let repeated: Vec<_> = survey().iter().map(|&[x, y, z]| [x, y, z + 1.0]).collect();
    assert!(read(table(&[survey(), repeated].concat()), &plain()).warnings.is_empty());

    let long = "x,y,z\n0,0,1\n30000,0,2\n0,30,3\n30000,30,4\n";
    settled_by(long, &["'y' spans 30", "--scale 1,1000 "], |it| it.scale = vec![1.0, 1000.0]);
    settled_by(long, &["--scale 1,1 "], |it| it.scale = vec![1.0, 1.0]);
}

#[test]
fn a_point_number_is_no_coordinate() {
    for numbers in [[1, 2, 3, 4, 5, 6], [101, 102, 103, 107, 108, 109]] {
        let text: String =
            numbers.iter().map(|number| format!("{number},{},{}\n", number * 7 % 5, number % 4)).collect();
        settled_by(text, &["'column 1' is taken as x, but counts", "--coords"], |it| it.coords = names("1,2"));
    }
}

fn npy(shape: [usize; 2], numbers: &[f64]) -> Vec<u8> {
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({}, {}), }}\n", shape[0], shape[1]);
    let start = [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    start.into_iter().chain(numbers.iter().flat_map(|&number| (number as f32).to_le_bytes())).collect()
}

#[test]
fn a_fill_value_may_cover_most_of_a_raster() {
    for (fill, text) in [(1e20, "1e20"), (9999.0, "9999"), (-999.9, "-999.9"), (-7777.0, "-7777")] {
        let cells: Vec<f64> = (0..4800).map(|at| if at >= 165 { fill } else { 280.0 + f64::from(at % 11) }).collect();
        let texts = ["column 5, row 2", "4635 samples", &format!("--nodata {text}")];
        assert_eq!(settled_by(npy([60, 80], &cells), &texts, |it| it.nodata = Some(fill)).len(), 165);
    }
}

#[test]
fn the_rows_of_an_array_can_be_points() {
    let as_points = |it: &mut ReadOptions| it.read_as = Some(ReadAs::Points);
    let mut numbers = survey().concat();
    assert_eq!(settled_by(npy([20, 3], &numbers), &["--read-as points"], as_points), survey());
    settled_by(npy([20, 3], &numbers), &["--read-as values"], |it| it.read_as = Some(ReadAs::Values));

    (numbers[0], numbers[5]) = (f64::NAN, -999.9);
    let mut chosen = options(as_points);
    (chosen.coords, chosen.nodata) = (names("2,1"), Some(-999.9));
    let swapped: Vec<_> = survey()[2..].iter().map(|&[x, y, z]| [y, x, z]).collect();
    assert_eq!(rows(&read(npy([20, 3], &numbers), &chosen)), swapped);

    refused(npy([3, 20], &numbers), &options(as_points), "transpose");
    refused(npy([30, 2], &numbers), &options(as_points), "too few");
    for other in [&table(&survey()), "P2 1 1 255 7"] {
        refused(other, &options(as_points), "--read-as points is for the rows of a .npy array");
    }
}
