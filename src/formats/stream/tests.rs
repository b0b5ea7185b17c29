//! Streams against whole readings, which the tests of the library check against other readers.

#[path = "../../../tests/library/files/tiff_file.rs"]
#[expect(dead_code, reason = "the tests of the library use the rest")]
mod tiff_file;

use std::io::Write;

use tempfile::TempDir;
use tiff_file::{Tag, TiffFile};

use super::*;
use crate::field::{Kind, NumberType};
use crate::formats::binary::encode;
use crate::formats::{ReadAs, read};

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

fn plain() -> ReadOptions {
    ReadOptions::default()
}

/// From 0 to 100.
fn value(x: usize, y: usize, band: usize) -> f64 {
    ((x * x / 3 + 7 * y + x * y / 5 + 31 * band) % 101) as f64
}

fn stored(count: usize, number_type: NumberType) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode((0..count).map(|index| value(index % 37, index / 37, 0)), number_type, &mut bytes);
    bytes
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

fn npy(descr: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), data].concat()
}

fn nrrd(sizes: &str, more: &str, data: &[u8]) -> Vec<u8> {
    let count = sizes.split(' ').count();
    let header = format!("NRRD0004\ntype: short\nendian: little\ndimension: {count}\nsizes: {sizes}\n{more}\n\n");
    [header.as_bytes(), data].concat()
}

/// Of 16-bit integers.
fn nifti(sides: &[i16], slope: f32, data: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 352];
    let mut put = |at: usize, bytes: &[u8]| header[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, &348_i32.to_le_bytes());
    put(40, bytemuck::cast_slice(&[&[sides.len() as i16], sides].concat()));
    put(70, &[4, 0, 16, 0]);
    put(76, bytemuck::cast_slice(&[1.0, 1.0, 2.0, 3.0, 1.0, 1.0, 1.0, 1.0, 352.0, slope, 0.0]));
    put(344, b"n+1\0");
    [&header, data].concat()
}

fn rows_of(path: &Path, options: &ReadOptions) -> Result<RowStream> {
    match open_input(path, options, 0)? {
        Opened::Rows(rows) => Ok(rows),
        Opened::Whole(_) => panic!("{} is not streamed", path.display()),
    }
}

fn bits(numbers: &Numbers) -> Vec<u64> {
    (0..numbers.len()).map(|it| numbers.get(it)).map(|it| if it.is_nan() { u64::MAX } else { it.to_bits() }).collect()
}

/// In bands that end within chunks and slices, and in one band. Returns the warnings.
#[track_caller]
fn assert_agrees(path: &Path, options: &ReadOptions) -> Vec<String> {
    let Reading { samples, notes, warnings } = read(path, options).unwrap();
    let mut description = Description { samples: 0, mask: None, ..samples.description().clone() };
    for channel in description.channels.iter_mut().filter(|_| description.kind == Kind::Measurement) {
        (channel.min, channel.max) = (f64::INFINITY, f64::NEG_INFINITY);
    }
    for band_rows in [3, usize::MAX] {
        let mut rows = RowStream { band_rows, ..rows_of(path, options).unwrap() };
        assert_eq!(rows.description(), &description);
        let (mut all, mut variant) = (Vec::new(), None);
        while let Some(band) = rows.next().unwrap() {
            assert!(band.len().is_multiple_of(rows.width * description.channels.len()));
            assert_eq!(*variant.get_or_insert(std::mem::discriminant(&band)), std::mem::discriminant(&band));
            all.extend(bits(&band));
        }
        assert!(all == bits(samples.straight().unwrap_or(samples.numbers())), "the numbers differ");
        let is_float = description.number_type.is_some_and(NumberType::is_float);
        assert!(is_float || rows.has_gaps_in_integers() || !all.contains(&u64::MAX));
        let remarks = rows.finish();
        assert_eq!((&remarks.notes, &remarks.warnings), (&notes, &warnings));
    }
    warnings
}

#[track_caller]
fn assert_fails(error: Option<crate::Error>, name: &str, cause: &str) {
    let text = error.expect("an error").to_string();
    assert!(text.contains(name) && text.contains(cause), "{text}");
}

/// The error of a stream that opens.
fn late_error(path: &Path) -> Option<crate::Error> {
    let mut rows = RowStream { band_rows: 5, ..rows_of(path, &plain()).unwrap() };
    let error = std::iter::from_fn(|| rows.next().transpose()).find_map(Result::err);
    assert!(matches!(rows.next(), Ok(None)));
    error
}

#[test]
fn lerc_streams_with_several_markers_and_the_automatic_scale() {
    for name in ["strips", "planes", "gaps"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/library/files/gdal/lerc-{name}.tif"));
        assert_agrees(&path, &ReadOptions { more_nodata: vec![3.0, 7.0, 9.0], auto_scale: true, ..plain() });
    }
}

#[test]
fn every_layout_of_a_tiff_streams() {
    let (folder, mut case) = (Folder::new(), 0_usize);
    for compression in [1, 5, 8, 32773, 50000] {
        for (format, bits, predictor) in [(1, 8, 2), (2, 16, 2), (1, 12, 1), (3, 16, 1), (3, 32, 3), (2, 64, 1)] {
            for (is_tiled, is_planar) in [(false, false), (false, true), (true, false), (true, true)] {
                case += 1;
                let file = TiffFile {
                    compression,
                    predictor: if compression == 1 { 1 } else { predictor },
                    is_tiled,
                    is_planar,
                    is_big_endian: case.is_multiple_of(3),
                    is_bigtiff: case.is_multiple_of(5),
                    sparse: case.is_multiple_of(7).then_some(1),
                    tags: if case % 11 < 5 { vec![(42113, Tag::Text("7"))] } else { Vec::new() },
                    ..TiffFile::new([19, 21], 2, format, bits)
                };
                assert_agrees(&folder.put("a.tif", file.bytes(value)), &plain());
            }
        }
    }
}

#[test]
fn a_single_strip_is_unpacked_piece_by_piece_within_the_memory() {
    let folder = Folder::new();
    for compression in [1, 5, 8, 32773, 50000] {
        let file = TiffFile { compression, chunk_side: Some(700), ..TiffFile::new([61, 700], 1, 3, 64) };
        let path = folder.put("a.tif", file.bytes(|x, y, _| if y % 50 < 20 { 0.0 } else { value(x, y, 0).sqrt() }));
        assert_agrees(&path, &plain());
        let options = ReadOptions { limits: Limits { memory: Some(200_000), ..Limits::default() }, ..plain() };
        assert_fails(read(&path, &options).err(), "a.tif", "--max-memory");
        if compression != 50000 {
            assert_eq!(rows_of(&path, &options).unwrap().next().unwrap().unwrap().len(), 61 * 25);
        }
    }
}

#[test]
fn colours_options_and_sidecars_apply_to_a_stream() {
    let folder = Folder::new();
    let tiff = |bands: usize, tags: &[(u16, Tag)]| {
        TiffFile { tags: tags.to_vec(), ..TiffFile::new([19, 21], bands, 1, 8) }.bytes(value)
    };
    let (rgb, alpha) = ((262, Tag::Shorts(vec![2])), (338, Tag::Shorts(vec![2])));
    let palette = [(262, Tag::Shorts(vec![3])), (320, Tag::Shorts((0..768).map(|it| it * 85).collect()))];
    let read_as = |read_as| ReadOptions { read_as: Some(read_as), ..plain() };
    let rgba = folder.put("rgba.tif", tiff(4, &[rgb.clone(), alpha]));
    for options in [plain(), read_as(ReadAs::Values), read_as(ReadAs::TerrainRgb), read_as(ReadAs::Terrarium)] {
        assert_agrees(&rgba, &options);
    }
    let fields = vec!["b".into(), "1".into()];
    assert_agrees(&rgba, &ReadOptions { fields, nodata: Some(7.0), scale: vec![1.0, 2.0], ..plain() });
    assert_agrees(&folder.put("palette.tif", tiff(1, &palette)), &ReadOptions { nodata: Some(7.0), ..plain() });
    assert_agrees(&folder.put("cmyk.tif", tiff(4, &[(262, Tag::Shorts(vec![5]))])), &plain());
    assert_agrees(&folder.put("rgb.tif.gz", gzipped(&tiff(3, &[rgb]))), &plain());

    let path = folder.put("a.tif", tiff(2, &[(274, Tag::Shorts(vec![3]))]));
    assert!(matches!(open_input(&path, &plain(), 0), Ok(Opened::Whole(_))));
    folder.put("a.tfw", "2 0 0 -3 10 20");
    let band = |band| format!("<PAMRasterBand band='{band}'><NoDataValue>{band}</NoDataValue></PAMRasterBand>");
    folder.put("a.tif.aux.xml", format!("<PAMDataset>{}{}</PAMDataset>", band(1), band(2)));
    let tags = vec![(42112, Tag::Text("INTERNAL_MASK_FLAGS_1"))];
    let mask = TiffFile { is_tiled: true, compression: 8, tags, ..TiffFile::new([19, 21], 1, 1, 1) };
    folder.put("a.tif.msk", mask.bytes(|x, y, _| f64::from(x + 3 != y)));
    assert_agrees(&path, &plain());
}

#[test]
fn a_marker_blanks_its_own_band_and_leaves_infinities() {
    let file = TiffFile { tags: vec![(42113, Tag::Text("-3.40282e+38"))], ..TiffFile::new([3, 2], 2, 3, 32) };
    let first = [f32::MIN.into(), 1.0, f64::NEG_INFINITY, 2.0, 3.0, 4.0];
    let folder = Folder::new();
    let path = folder.put("a.tif", file.bytes(|x, _, band| first[2 * x + band]));
    assert!(assert_agrees(&path, &plain())[0].starts_with("4 samples lack some bands"));
    assert!(assert_agrees(&path, &ReadOptions { keeps_partial_samples: true, ..plain() }).is_empty());
    let numbers = bits(read(&path, &plain()).unwrap().samples.numbers());
    assert_eq!(numbers[..4], bits(&Numbers::F64(vec![f64::NAN, 1.0, f64::NEG_INFINITY, 2.0])));
}

#[test]
fn arrays_and_volumes_stream() {
    let (folder, data) = (Folder::new(), stored(840, NumberType::Int16));
    let files = [
        ("a.npy", npy("<i2", "False", "28, 30", &data)),
        ("a.npy", npy(">u2", "False", "14, 20, 3", &data)),
        ("a.npy", npy("<f2", "False", "6, 7, 20", &data)),
        ("a.npy", npy("<c8", "False", "14, 15", &data)),
        ("a.npy", npy("|u1", "False", "28, 30, 1, 2", &data)),
        ("a_20x7x6_int16.raw", data.clone()),
        ("a.nii", nifti(&[20, 7, 6], 0.5, &data)),
        ("a.nrrd", nrrd("2 10 7 6", "encoding: raw", &data)),
        ("a.nrrd", nrrd("20 7 6", "encoding: gzip\nspacings: 1 2 3", &gzipped(&data))),
        ("a.nrrd", nrrd("20 7 5", "encoding: raw\nbyte skip: -1", &data)),
    ];
    for (name, bytes) in files {
        assert_agrees(&folder.put(name, &bytes), &plain());
        let options = ReadOptions { nodata: Some(7.0), fields: vec!["1".into()], ..plain() };
        assert_agrees(&folder.put(&format!("{name}.gz"), gzipped(&bytes)), &options);
    }
    assert_agrees(&folder.put("series.nii", nifti(&[10, 7, 4, 3], 0.0, &data)), &plain());
    let kinds = "encoding: raw\nkinds: domain list domain domain";
    assert_agrees(&folder.put("middle.nrrd", nrrd("10 3 7 4", kinds, &data)), &plain());
    folder.put("all.raw", &data);
    for more in ["encoding: raw\ndata file: all.raw", &format!("{kinds}\ndata file: all.raw")] {
        assert_agrees(&folder.put("a.nhdr", nrrd("3 10 7 4", more, &[])), &plain());
    }
    data.chunks(280).enumerate().for_each(|(at, slice)| drop(folder.put(&format!("s{at}.gz"), gzipped(slice))));
    let path = folder.put("a.nhdr", nrrd("20 7 6", "encoding: gzip\ndata file: s%d.gz 0 5 1", &[]));
    assert_agrees(&path, &plain());
    std::fs::remove_file(path.with_file_name("s4.gz")).unwrap();
    assert_fails(rows_of(&path, &plain()).err(), "s4.gz", "no such file");
}

#[test]
fn what_is_small_or_cannot_stream_is_read_whole() {
    let (folder, data) = (Folder::new(), stored(840, NumberType::Int16));
    let path = folder.put("a.npy", npy("<u2", "False", "28, 30", &data));
    assert!(matches!(open_input(&path, &plain(), 1680), Ok(Opened::Whole(_))));
    assert!(matches!(open_input(&path, &plain(), 1679), Ok(Opened::Rows(_))));
    let tight = ReadOptions { limits: Limits { memory: Some(1000), ..Limits::default() }, ..plain() };
    for bytes in [
        npy("<i2", "True", "28, 30", &data),
        npy("<i2", "False", "1, 840", &data),
        gzipped(&nifti(&[10, 7, 4, 3], 0.0, &data)),
        nrrd("28 30", "encoding: ascii", "1 2 ".repeat(420).as_bytes()),
    ] {
        let path = folder.put("a", bytes);
        assert!(matches!(open_input(&path, &plain(), 0), Ok(Opened::Whole(_))));
        assert_fails(open_input(&path, &tight, 0).err(), "needs about", "--max-memory");
    }
}

#[test]
fn a_far_value_is_found_in_one_pass() {
    let folder = Folder::new();
    let file = TiffFile::new([300, 240], 1, 3, 32);
    let bytes = file.bytes(|x, y, _| if y > 220 && x % 9 == 4 { -999.9 } else { value(x, y, 0) + y as f64 });
    assert!(assert_agrees(&folder.put("a.tif", bytes), &plain())[0].contains("-999.9 at column 4, row 221"));
}

#[test]
fn a_file_that_is_cut_or_damaged_is_named() {
    let (folder, data) = (Folder::new(), stored(8400, NumberType::Int16));
    for bytes in [
        npy("<i2", "False", "84, 100", &data),
        nifti(&[10, 84, 10], 0.0, &data),
        nrrd("84 100", "encoding: raw", &data),
    ] {
        let cut = &bytes[..bytes.len() - 1];
        assert_fails(rows_of(&folder.put("cut", cut), &plain()).err(), "cut", "and there are 16799");
        assert_fails(late_error(&folder.put("short.gz", gzipped(cut))), "short.gz", "and there are 16799");
        let mut packed = gzipped(&bytes);
        assert_fails(late_error(&folder.put("cut.gz", &packed[..packed.len() - 20])), "cut.gz", "gzip");
        *packed.iter_mut().nth_back(6).unwrap() ^= 1;
        assert_fails(late_error(&folder.put("sum.gz", packed)), "sum.gz", "gzip");
    }
    assert_fails(rows_of(&folder.put("a_83x100_int16.raw", &data), &plain()).err(), "a_83", "has more");
    assert_fails(late_error(&folder.put("a_83x100_int16.raw.gz", gzipped(&data))), "a_83", "has more");
    assert_fails(late_error(&folder.put("a_9x9_float32.raw", [255; 324])), "a_9", "no sample with a value");

    let mut bytes = TiffFile { compression: 8, ..TiffFile::new([50, 50], 1, 3, 32) }.bytes(value);
    let middle = bytes.len() / 2;
    bytes[middle] ^= 85;
    assert_fails(late_error(&folder.put("a.tif", bytes)), "a.tif", "cannot be unpacked");
    let beyond = TiffFile { tags: vec![(273, Tag::Longs(vec![8, 9000]))], ..TiffFile::new([8, 8], 1, 3, 32) };
    assert_fails(rows_of(&folder.put("a.tif", beyond.bytes(value)), &plain()).err(), "a.tif", "cut short");
}

#[test]
fn an_absurd_header_fails_on_opening() {
    let (folder, data) = (Folder::new(), stored(840, NumberType::Int16));
    let tiff = |side: u32, strip: u32, compression, sparse| {
        let tags = [(256, side), (257, side), (278, strip)].map(|(tag, it)| (tag, Tag::Longs(vec![it]))).to_vec();
        TiffFile { compression, sparse, tags, ..TiffFile::new([8, 4], 1, 1, 8) }.bytes(value)
    };
    for (bytes, cause) in [
        (npy("<i2", "False", "100000, 100000", &data), "cut short"),
        (gzipped(&npy("<i2", "False", "100000, 100000", &data)), "at most"),
        (npy("<i2", "False", "1000000, 1000000, 1000000", &data), "impossibly large"),
        (nifti(&[32000; 3], 0.0, &data), "cut short"),
        (nifti(&[32000; 7], 0.0, &data), "channels"),
        (nrrd("99999 99999 999", "encoding: gzip", &gzipped(&data)), "at most"),
        (nrrd("9999999999 9999999999 9999999999", "encoding: raw", &data), "impossibly large"),
        (tiff(100_000, 4, 1, None), "do not cover"),
        (tiff(100_000, 100_000, 8, None), "cannot be unpacked"),
        (tiff(100_000, 100_000, 8, Some(0)), "leaves out"),
        (tiff(u32::MAX, u32::MAX, 1, None), "impossibly large"),
    ] {
        assert_fails(rows_of(&folder.put("absurd", bytes), &plain()).err(), "absurd", cause);
    }
}

#[test]
fn only_a_limit_that_was_chosen_holds_for_a_stream() {
    let folder = Folder::new();
    let (side, none) = (Tag::Longs(vec![47_104]), Tag::Longs(vec![0; 92 * 92]));
    let tile = Tag::Longs(vec![512]);
    let tags =
        vec![(256, side.clone()), (257, side), (322, tile.clone()), (323, tile), (324, none.clone()), (325, none)];
    let path = folder.put("a.tif", TiffFile { is_tiled: true, tags, ..TiffFile::new([8, 4], 1, 1, 8) }.bytes(value));
    assert_fails(read(&path, &plain()).err(), "a.tif", "--max-samples");
    let rows = rows_of(&path, &plain()).unwrap();
    assert_eq!(std::thread::spawn(move || rows.rows_left).join().unwrap(), 47_104);
    let options = ReadOptions { limits: Limits { samples: 1000, ..Limits::default() }, ..plain() };
    assert_fails(rows_of(&path, &options).err(), "a.tif", "--max-samples");
}
