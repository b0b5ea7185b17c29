//! Volumes and their files, through the commands.

use std::io::Write;

use nifti::{NiftiObject, RandomAccessNiftiVolume};

use crate::workspace::Workspace;

const SHAPE: [usize; 3] = [7, 6, 5];

fn voxels() -> Vec<i16> {
    (0..210).map(|index| (index % 7 * 30 - index / 7 % 6 * (index / 42) * 11 + index * index % 13) as i16).collect()
}

pub fn floats() -> Vec<f64> {
    voxels().into_iter().map(f64::from).collect()
}

pub fn bytes(order: fn(i16) -> [u8; 2]) -> Vec<u8> {
    voxels().into_iter().flat_map(order).collect()
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn nrrd(fields: &str, data: &[u8]) -> Vec<u8> {
    [format!("NRRD0005\n# a: b\ntype: short\ndimension: 3\nsizes: 7 6 5\n{fields}\n\n").as_bytes(), data].concat()
}

/// A quarter turn about z, with voxels of 2 × 1 × 3 mm.
pub const TURNED: &str = "endian: little\nencoding: raw\nspace: left-posterior-superior\nspace origin: (10,20,30)\n\
    space directions: (0,2,0) (-1, 0, 0) (0,0,3)\nspace units: \"mm\" \"mm\" \"mm\"";

/// Stores every voxel and gives them back.
#[track_caller]
pub fn through(here: &Workspace, input: &str) -> (Vec<u64>, Vec<f64>) {
    here.succeeds(&format!("build {input} -o all.vlod --points 100%"));
    here.succeeds("render all.vlod -o all.npy");
    here.read_npy("all.npy")
}

#[test]
fn the_exported_tetrahedra_fill_the_volume_and_carry_its_values() {
    let here = Workspace::new();
    here.write("a.nrrd", nrrd(TURNED, &bytes(i16::to_le_bytes)));
    here.succeeds("build a.nrrd -o a.vlod --points 20,60");
    here.succeeds("export a.vlod -o a.vtu");
    here.fails("export a.vlod -o a.ply", 2, "a .vtu holds the tetrahedra");
    let text = String::from_utf8(here.read("a.vtu")).unwrap();
    let array = |part: &str| -> Vec<f64> {
        part.split(['>', '<']).nth(1).unwrap().split_whitespace().map(|number| number.parse().unwrap()).collect()
    };
    let arrays: Vec<Vec<f64>> = text.split("<DataArray").skip(1).map(array).collect();
    let [values, levels, points, corners, offsets, types] = &arrays[..] else { panic!("{text}") };
    for (point, &value) in points.chunks(3).zip(values) {
        let [column, row, slice] = [(point[1] - 20.0) / 2.0, 10.0 - point[0], (point[2] - 30.0) / 3.0];
        assert_eq!(floats()[(column + 7.0 * row + 42.0 * slice) as usize], value);
    }
    let volume = |cell: &[f64]| {
        let edge = |to: usize| {
            [0, 1, 2].map(|axis| points[3 * cell[to] as usize + axis] - points[3 * cell[0] as usize + axis])
        };
        let [a, b, c] = [1, 2, 3].map(edge);
        (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>()
    };
    assert!(corners.chunks(4).all(|cell| volume(cell) > 0.0));
    assert_eq!(corners.chunks(4).map(volume).sum::<f64>() / 6.0, 12.0 * 5.0 * 12.0);
    assert_eq!((values.len(), levels.iter().sum::<f64>()), (60, 12.0 + 2.0 * 40.0));
    assert_eq!((offsets.last(), types), (Some(&(corners.len() as f64)), &vec![10.0; corners.len() / 4]));
}

#[test]
fn every_form_of_a_volume_gives_the_same_voxels() {
    let here = Workspace::new();
    let (little, big) = (bytes(i16::to_le_bytes), bytes(i16::to_be_bytes));
    let text: String = voxels().iter().map(|voxel| format!("{voxel}\n")).collect();
    here.write("a_7x6x5_int16.raw", &little);
    here.write("a_7x6x5_int16.raw.gz", gzipped(&little));
    here.write("a.bin", &big);
    here.write("zipped.nrrd", nrrd("endian: big\nencoding: gzip\nspacings: 3.2 3.2 1.5", &gzipped(&big)));
    here.write("text.nrrd", nrrd("encoding: ascii", text.as_bytes()));
    here.write("padded.bin", [b"junk", &big[..]].concat());
    here.write("a.nhdr", nrrd("endian: big\nencoding: raw\nbyte skip: -1\ndata file: padded.bin", &[]));
    here.write_npy("a.npy", &[5, 6, 7], &floats());
    let raw = "a.bin --shape 7x6x5 --raw-type int16 --big-endian";
    for input in ["a_7x6x5_int16.raw", "a_7x6x5_int16.raw.gz", raw, "zipped.nrrd", "text.nrrd", "a.nhdr", "a.npy"] {
        assert_eq!(through(&here, input), (vec![5, 6, 7], floats()), "{input}");
    }
}

#[test]
fn an_array_is_a_picture_or_a_volume_by_its_last_axis_or_by_the_option() {
    let here = Workspace::new();
    here.write_npy("short.npy", &[7, 10, 3], &floats());
    here.write_npy("long.npy", &[5, 6, 7], &floats());
    here.write_npy("four.npy", &[5, 3, 7, 2], &floats());
    let cases = [
        ("short.npy", 2, 3),
        ("short.npy --read-as volume", 3, 1),
        ("long.npy --read-as values", 2, 7),
        ("four.npy", 3, 2),
    ];
    for (input, dimensions, channels) in cases {
        let found = here.succeeds(&format!("build {input} -o a.vlod --points 20 --json")).json();
        assert_eq!((&found["dimensions"], &found["channels"]), (&dimensions.into(), &channels.into()), "{input}");
    }
    assert_eq!(through(&here, "four.npy"), (vec![5, 3, 7, 2], floats()));
    for name in ["four.nrrd", "four.nii"] {
        here.succeeds(&format!("render all.vlod -o {name}"));
        assert_eq!(through(&here, name), (vec![5, 3, 7, 2], floats()), "{name}");
    }
}

#[test]
fn spacing_and_orientation_pass_from_format_to_format() {
    let here = Workspace::new();
    here.write("turned.nrrd", nrrd(TURNED, &bytes(i16::to_le_bytes)));
    through(&here, "turned.nrrd");
    for name in ["a.nii.gz", "a.nii", "a.nrrd", "a.vti"] {
        here.succeeds(&format!("render all.vlod -o {name}"));
    }
    let text = |name: &str| String::from_utf8_lossy(&here.read(name)).into_owned();
    assert!(
        ["left-posterior-superior", "(0,2,0) (-1,0,0) (0,0,3)", "(10,20,30)", "\"mm\""]
            .iter()
            .all(|it| text("a.nrrd").contains(it))
    );
    assert!(text("a.vti").contains(r#"Origin="10 20 30" Spacing="2 1 3" Direction="0 -1 0 1 0 0 0 0 1""#));
    assert!(here.read("a.vti").windows(420).any(|window| window == bytes(i16::to_le_bytes)));
    here.fails("render all.vlod -o a.vtk", 2, "write a .vti");

    let file = nifti::ReaderOptions::new().read_file(here.path("a.nii.gz")).unwrap();
    let header = file.header();
    assert_eq!(
        [header.srow_x, header.srow_y, header.srow_z],
        [[0.0, 1.0, 0.0, -10.0], [-2.0, 0.0, 0.0, -20.0], [0.0, 0.0, 3.0, 30.0]]
    );
    assert_eq!((&header.pixdim[..4], header.xyzt_units), (&[1.0, 2.0, 1.0, 3.0][..], 2));
    assert!((header.quatern_d + 0.5_f32.sqrt()).abs() < 1e-6);
    assert_eq!(file.volume().get_f64(&[3, 2, 4]).unwrap(), floats()[3 + 7 * (2 + 6 * 4)]);

    // Without its sform, and with a slope of 2, the file still says the same by its quaternion.
    let mut changed = here.read("a.nii");
    changed[254] = 0;
    changed[112..116].copy_from_slice(&2.0_f32.to_le_bytes());
    here.write("changed.nii.gz", gzipped(&changed));
    assert_eq!(through(&here, "changed.nii.gz").1, floats().iter().map(|voxel| 2.0 * voxel).collect::<Vec<_>>());
    here.succeeds("render all.vlod -o back.nii");
    let back = nifti::NiftiHeader::from_file(here.path("back.nii")).unwrap();
    assert!(back.srow_y.iter().zip(header.srow_y).all(|(a, b)| (a - b).abs() < 1e-5), "{:?}", back.srow_y);
}

#[test]
fn spacing_counts_in_distances_as_a_scale_does() {
    let here = Workspace::new();
    here.write("a.nrrd", nrrd("endian: little\nencoding: raw\nspacings: 2 2 8", &bytes(i16::to_le_bytes)));
    here.write("a_7x6x5_int16.raw", bytes(i16::to_le_bytes));
    let [spaced, scaled, plain] = ["a.nrrd", "a_7x6x5_int16.raw --scale 1,1,4", "a_7x6x5_int16.raw"].map(|input| {
        here.succeeds(&format!("build {input} -o a.vlod --points 30"));
        here.succeeds("render a.vlod -o a.npy");
        here.read_npy("a.npy")
    });
    assert!(spaced == scaled && spaced != plain);
}

#[test]
fn a_slice_is_a_plane_of_the_volume() {
    let here = Workspace::new();
    here.write("a.nrrd", nrrd("endian: little\nencoding: raw\nspacings: 1 1 2", &bytes(i16::to_le_bytes)));
    here.succeeds("build a.nrrd -o a.vlod --points 40 --preview sheet.png");
    here.succeeds("render a.vlod -o whole.npy");
    let whole = here.read_npy("whole.npy").1;
    for (axis, name, stride) in [(0, "x=3", 1), (1, "y=60%", 7), (2, "z=3", 42)] {
        here.succeeds(&format!("render a.vlod -o plane.npy --slice {name}"));
        let expected: Vec<f64> =
            (0..210).filter(|index| index / stride % SHAPE[axis] == 3).map(|index| whole[index]).collect();
        let plane = here.read_npy("plane.npy").1;
        assert!(
            plane.len() == expected.len() && plane.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3),
            "{name}"
        );
    }
    for (options, size) in [("", (7, 6)), ("--slice x=0", (6, 9)), ("--slice y=2.5 --size 40x30 --cells", (40, 30))] {
        here.succeeds(&format!("render a.vlod -o a.png {options}"));
        assert_eq!(here.read_picture("a.png").to_rgb8().dimensions(), size);
    }
    here.fails("render a.vlod -o a.png --slice z=9", 2, "runs from 0 to 4");
    here.fails("render a.vlod -o a.tif", 2, "--slice");
}

#[test]
fn bad_volumes_get_an_error_that_names_the_cause() {
    let here = Workspace::new();
    let little = bytes(i16::to_le_bytes);
    here.write("a.nrrd", nrrd(TURNED, &little));
    through(&here, "a.nrrd");
    here.succeeds("render all.vlod -o a.nii");
    let cases: [(&str, Vec<u8>, i32, &str); 9] = [
        ("nameless.raw", little.clone(), 2, "--shape"),
        ("a_7x6x5_uint8.raw", little.clone(), 1, "has more"),
        ("a_7x6x6_int16.raw", little.clone(), 1, "cut short"),
        ("a_99999x99999x99999_int16.raw", little.clone(), 1, "cut short"),
        ("order.nrrd", nrrd("encoding: raw", &little), 1, "'endian' is missing"),
        ("packed.nrrd", nrrd("endian: big\nencoding: bzip2", &little), 1, "raw or gzip"),
        ("elsewhere.nhdr", nrrd("endian: big\nencoding: raw\ndata file: ../a.raw", &[]), 1, "header's folder"),
        ("short.nii", here.read("a.nii")[..600].to_vec(), 1, "cut short"),
        ("flat.csv", b"x,y,z,v\n0,0,1,1\n1,0,1,2\n0,1,1,3\n1,1,1,4\n2,1,1,0\n".to_vec(), 1, "2D"),
    ];
    for (name, bytes, status, message) in cases {
        here.write(name, bytes);
        let options = if name == "flat.csv" { "--coords x,y,z" } else { "" };
        here.fails(&format!("build {name} -o out.vlod {options}"), status, message);
    }
    here.fails("build a.nrrd -o out.vlod --interpolant order2", 2, "2D");
}
