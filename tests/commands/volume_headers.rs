//! What the header of a volume says beside its voxels, from input to output.

use nifti::NiftiHeader;

use crate::volumes::{TURNED, bytes, floats, gzipped, nrrd, through};
use crate::workspace::Workspace;

/// With `a.nii`, whose voxels are turned, and the same in `all.vlod`.
fn with_nifti() -> Workspace {
    let here = Workspace::new();
    here.write("a.nrrd", nrrd(TURNED, &bytes(i16::to_le_bytes)));
    through(&here, "a.nrrd");
    here.succeeds("render all.vlod -o a.nii");
    here
}

/// Bytes to put at places in a file.
type Changes = Vec<(usize, Vec<u8>)>;

fn changed(mut file: Vec<u8>, changes: &Changes) -> Vec<u8> {
    changes.iter().for_each(|(at, bytes)| file[*at..at + bytes.len()].copy_from_slice(bytes));
    file
}

fn shorts(at: usize, numbers: &[i16]) -> (usize, Vec<u8>) {
    (at, numbers.iter().flat_map(|number| number.to_le_bytes()).collect())
}

fn singles(at: usize, numbers: &[f32]) -> (usize, Vec<u8>) {
    (at, numbers.iter().flat_map(|number| number.to_le_bytes()).collect())
}

#[track_caller]
fn rendered(here: &Workspace, flags: &str) -> NiftiHeader {
    here.succeeds(&format!("render all.vlod -o out.nii {flags}"));
    NiftiHeader::from_file(here.path("out.nii")).unwrap()
}

fn affine(header: &NiftiHeader) -> [[f32; 4]; 3] {
    [header.srow_x, header.srow_y, header.srow_z]
}

fn header_of(here: &Workspace, name: &str) -> String {
    String::from_utf8_lossy(&here.read(name)).split("\n\n").next().unwrap().to_owned()
}

#[test]
fn a_plane_has_its_own_affine() {
    let here = Workspace::new();
    let lps = "endian: little\nencoding: raw\nspace: LPS\nspace origin: (-90,120,-70)\nspace directions: (1,0,0) (0,2,0) (0,0,3)";
    here.write("a.nrrd", nrrd(lps, &bytes(i16::to_le_bytes)));
    through(&here, "a.nrrd");
    let third = [[-1.0, 0.0, 0.0, 90.0], [0.0, -2.0, 0.0, -120.0], [0.0, 0.0, 3.0, -64.0]];
    assert_eq!(affine(&rendered(&here, "--slice z=2")), third);
    let side = rendered(&here, "--slice x=1 --pixels --bounds 1,0,5,4 --size 3x5");
    assert_eq!(affine(&side), [[0.0, 0.0, -1.0, 89.0], [-4.0, 0.0, 0.0, -122.0], [0.0, 3.0, 0.0, -70.0]]);
    here.succeeds("render all.vlod -o side.vtk --slice x=1");
    assert!(header_of(&here, "side.vtk").contains("DIMENSIONS 1 6 5\nORIGIN -89 120 -70\nSPACING 1 2 3"));

    here.succeeds("render all.vlod -o one.nrrd --slice z=2");
    assert_eq!(through(&here, "one.nrrd").0, [6, 7]);
    assert_eq!(affine(&rendered(&here, "")), third);
}

#[test]
fn an_oblique_plane_keeps_its_place_or_says_that_it_is_lost() {
    let here = with_nifti();
    let oblique = [[0.6, 0.0, -1.6, 1.0], [0.0, 1.0, 0.0, 2.0], [0.8, 0.0, 1.2, 3.0]];
    here.write("b.nii", changed(here.read("a.nii"), &vec![shorts(252, &[0, 2]), singles(280, oblique.as_flattened())]));
    through(&here, "b.nii");
    let plane = affine(&rendered(&here, "--slice z=1"));
    assert_eq!(plane, oblique.map(|[a, b, c, origin]| [a, b, c, origin + c]));
    here.write("one.nii", here.read("out.nii"));
    through(&here, "one.nii");
    assert_eq!(affine(&rendered(&here, "")), plane);
    assert!(here.succeeds("render all.vlod -o a.tif").stderr.contains("where the plane lies in its volume is lost"));
}

#[test]
fn a_nifti_comes_back_as_it_was() {
    let here = with_nifti();
    let plain_axes = singles(280, &[2.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 3.0, 0.0]);
    let cases: [(Changes, &str); 6] = [
        (vec![shorts(40, &[4, 7, 3, 5, 2]), singles(92, &[2.5]), (123, vec![10]), singles(136, &[7.0])], "time step"),
        (vec![shorts(40, &[5, 7, 2, 5, 1, 3]), shorts(68, &[1006]), (328, b"shift".to_vec())], "intent"),
        (vec![shorts(40, &[3, 7, 4, 5]), shorts(70, &[128, 24])], ""),
        (vec![shorts(252, &[0, 0]), singles(256, &[0.0; 6]), plain_axes.clone()], ""),
        (vec![shorts(252, &[1, 4]), plain_axes], "template space, second orientation"),
        (vec![(39, vec![57]), (122, vec![1]), singles(132, &[0.1])], "slice timing"),
    ];
    for (changes, lost) in cases {
        let source = changed(here.read("a.nii"), &changes);
        here.write("b.nii", &source);
        through(&here, "b.nii");
        assert_eq!(here.succeeds("render all.vlod -o out.nii").stderr, "");
        // The qform may differ in its last digit, as it is computed from the sform.
        let (written, number) = (here.read("out.nii"), |bytes: &[u8]| f32::from_le_bytes(bytes.try_into().unwrap()));
        for (index, (a, b)) in written.chunks(4).zip(source.chunks(4)).enumerate() {
            let is_float = (19..27).contains(&index) || (64..82).contains(&index);
            assert!(a == b || (is_float && (number(a) - number(b)).abs() < 1e-4), "byte {} of {changes:?}", 4 * index);
        }
        let said = here.succeeds("render all.vlod -o out.nrrd").stderr;
        assert!(said.contains(lost) && said.is_empty() == lost.is_empty(), "{said}");
    }
}

#[test]
fn a_nrrd_keeps_its_fourth_axis_its_frame_and_its_pairs() {
    let here = Workspace::new();
    let with = |fields: &str| {
        let header =
            format!("NRRD0005\ntype: short\ndimension: 4\nsizes: 7 3 5 2\nendian: little\nencoding: raw\n{fields}\n\n");
        here.write("a.nrrd", [header.as_bytes(), &bytes(i16::to_le_bytes)].concat());
        let (shape, values) = through(&here, "a.nrrd");
        assert_eq!((shape, &values[..3]), (vec![5, 3, 7, 2], &[floats()[0], floats()[105], floats()[1]][..]));
        assert_eq!(here.succeeds("render all.vlod -o out.nrrd").stderr, "");
        let header = header_of(&here, "out.nrrd");
        assert!(fields.lines().all(|line| header.lines().any(|own| own == line)), "{header}");
        assert!(here.read("out.nrrd").ends_with(&bytes(i16::to_le_bytes)));
    };
    with(
        "space dimension: 4\nspace directions: (1,0,0,0) (0,2,0,0) (0,0,3,0) (0,0,0,2.5)\nspace origin: (-90,120,-70,4)",
    );
    let series = rendered(&here, "");
    assert_eq!((series.dim[0], series.pixdim[4], series.toffset, series.srow_x), (4, 2.5, 4.0, [-1.0, 0.0, 0.0, 90.0]));

    with(
        "space: left-posterior-superior\nspace directions: (1,0,0) (0,2,0) (0,0,3) none\nkinds: domain domain domain list\n\
        measurement frame: (-1,0,0) (0,1,0) (0,0,1)\nmodality:=DWMRI\nDWMRI_gradient_0001:=0 0 1",
    );
    assert!(here.succeeds("render all.vlod -o a.nii").stderr.contains("measurement frame, key/value pairs"));
    assert!(here.succeeds("build a.nrrd -o all.vlod --points 9 --fields 2").stderr.contains("as --fields chooses"));
    here.succeeds("render all.vlod -o out.nrrd");
    assert!(!header_of(&here, "out.nrrd").contains("DWMRI"));

    with("kinds: domain domain domain vector");
    let vectors = rendered(&here, "");
    assert_eq!((&vectors.dim[..6], vectors.intent_code, vectors.sform_code), (&[5, 7, 3, 5, 1, 2][..], 1007, 0));
}

#[test]
fn every_spelling_of_a_nrrd_gives_the_same_voxels() {
    let (here, raw) = (Workspace::new(), bytes(i16::to_le_bytes));
    let text: String = floats().iter().map(|voxel| format!("{voxel} ")).collect();
    let hex: String = raw.iter().map(|byte| format!("{byte:02x}\n")).collect();
    raw.chunks(84)
        .enumerate()
        .for_each(|(index, slice)| here.write(&format!("s{:02}", 9 - 2 * index), [b"x", slice].concat()));
    let padded = [b"junk", &raw[..]].concat();
    for (fields, data) in [
        ("encoding: ASCII", text.as_bytes()),
        ("endian: LITTLE\nencoding: Hex", hex.as_bytes()),
        ("endian: little\nencoding: raw\nbyte skip: -1", &padded),
        ("endian: little\nencoding: gzip\nbyte skip: -1", &gzipped(&padded)),
        ("endian: little\nencoding: raw\nbyte skip: 1\ndata file: s%02d 9 1 -2", &[]),
        ("endian: little\nencoding: raw\nbyte skip: -1\ndata file: LIST\ns09\ns07\ns05\ns03\ns01", &[]),
    ] {
        here.write("a.nrrd", nrrd(fields, data));
        assert_eq!(through(&here, "a.nrrd"), (vec![5, 6, 7], floats()), "{fields}");
    }
    for (files, cause) in [("s%02d 1 4 1", "4 files"), ("LIST\n../s09", "header's folder"), ("s%02d 1 5 1", "s02")] {
        here.write("a.nrrd", nrrd(&format!("endian: little\nencoding: raw\ndata file: {files}"), &[]));
        here.fails("build a.nrrd -o a.vlod", 1, cause);
    }
}

#[test]
fn a_pair_is_read_by_either_name() {
    let (here, raw) = (with_nifti(), bytes(i16::to_le_bytes));
    let header =
        |magic: &[u8]| changed(here.read("a.nii")[..348].to_vec(), &vec![singles(108, &[0.0]), (344, magic.to_vec())]);
    for (names, header, image) in [
        (["p.hdr", "p.img"], header(b"ni1\0"), raw.clone()),
        (["m.hdr", "m.img.gz"], header(b"ni1\0"), gzipped(&raw)),
        (["OLD.HDR", "OLD.IMG"], header(&[0; 4]), raw.clone()),
    ] {
        here.write(names[0], header);
        here.write(names[1], image);
        for name in names {
            assert_eq!(through(&here, name), (vec![5, 6, 7], floats()), "{name}");
        }
    }
    let analyze = rendered(&here, "");
    assert_eq!((analyze.sform_code, analyze.qform_code, &analyze.pixdim[1..4]), (0, 0, &[2.0, 1.0, 3.0][..]));
    assert_eq!(through(&here, "p.img --shape 5x6x7 --raw-type int16").0, [7, 6, 5]);
    here.write("alone.hdr", here.read("p.hdr"));
    here.fails("build alone.hdr -o a.vlod", 1, "its .img beside it");
}
