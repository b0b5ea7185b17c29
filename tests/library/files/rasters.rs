//! GeoTIFF, ESRI ASCII grids and `.npy`.

use std::io::Cursor;

use vorolod::{BuildOptions, Hierarchy, Kind, NumberType, ReadAs, ReadOptions, Target};

use super::tiff_file::{Tag, TiffFile};
use super::{assert_says, gzip, names, options, read, refused, rows, values};

fn as_values() -> ReadOptions {
    options(|it| it.read_as = Some(ReadAs::Values))
}

fn all_of([width, height]: [usize; 2], bands: usize, value: impl Fn(usize, usize, usize) -> f64) -> Vec<f64> {
    (0..width * height * bands).map(|at| value(at / bands % width, at / bands / width, at % bands)).collect()
}

#[test]
fn every_layout_of_a_tiff_gives_its_numbers() {
    let mut rng = fastrand::Rng::with_seed(1);
    let types = [[1, 1], [1, 4], [1, 12], [3, 16], [3, 32], [3, 64]]
        .into_iter()
        .chain([8, 16, 32, 64].into_iter().flat_map(|bits| [[1, bits], [2, bits]]));
    for ([format, bits], compression) in
        types.flat_map(|it| [1, 5, 8, 32773, 50000].map(|compression| (it, compression)))
    {
        for _ in 0..6 {
            let mut file = TiffFile::new([rng.usize(2..40), rng.usize(2..36)], rng.usize(1..6), format as u16, bits);
            file.predictor =
                if compression == 1 || bits % 8 != 0 { 1 } else { rng.u16(1..=if format == 3 { 3 } else { 2 }) };
            (file.is_tiled, file.is_planar, file.is_big_endian, file.is_bigtiff) =
                (rng.bool(), rng.bool(), rng.bool(), rng.bool());
            file.compression = compression;
            let span = 1_u64 << if format == 3 { 11 } else { bits.min(52) };
            let value = |x: usize, y: usize, band: usize| {
                let whole = fastrand::Rng::with_seed((x + 100 * y + 10_000 * band) as u64).u64(..span) as f64;
                [whole, whole - (span / 2) as f64, whole / 8.0 - 100.0][format - 1]
            };
            assert!(values(&read(file.bytes(value), &as_values())) == all_of(file.size, file.bands, value), "{file:?}");
        }
    }
}

#[test]
fn the_tiff_crate_is_read_with_its_pages_and_overviews() {
    use tiff::encoder::{Compression, Predictor, TiffEncoder, colortype::GrayI16};
    let numbers: Vec<i16> = (0..600).map(|it| it * 37 % 1000 - 500).collect();
    for (compression, subfile) in [(Compression::Lzw, 1_u32), (Compression::Deflate(Default::default()), 0)] {
        let mut bytes = Cursor::new(Vec::new());
        let mut encoder =
            TiffEncoder::new(&mut bytes).unwrap().with_compression(compression).with_predictor(Predictor::Horizontal);
        encoder.write_image::<GrayI16>(30, 20, &numbers).unwrap();
        let mut second = encoder.new_image::<GrayI16>(2, 2).unwrap();
        second.encoder().write_tag(tiff::tags::Tag::NewSubfileType, subfile).unwrap();
        second.write_data(&[1, 2, 3, 4]).unwrap();
        let reading = read(gzip(bytes.get_ref()), &ReadOptions::default());
        assert!(values(&reading).into_iter().eq(numbers.iter().map(|&it| f64::from(it))));
        assert_eq!(reading.warnings.iter().any(|it| it.contains("pages")), subfile == 0);
    }
}

/// 40×20 floats in UTM, with cells of 10×30 that are points, a sparse tile, and a marker on the diagonal.
pub fn terrain() -> Vec<u8> {
    let metadata = r#"<GDALMetadata><Item name="a" sample="0" role="description">A &amp;amp; B</Item>
        <Item name="b" sample="0" role="unittype">m</Item><Item name="c" sample="0" role="scale">0.5</Item></GDALMetadata>"#;
    let tags = vec![
        (33550, Tag::Doubles(vec![10.0, 30.0, 0.0])),
        (33922, Tag::Doubles(vec![1.0, 2.0, 0.0, 500_010.0, 3_999_940.0, 0.0])),
        (34735, Tag::Shorts(vec![1, 1, 0, 4, 1024, 0, 1, 1, 1025, 0, 1, 2, 1026, 34737, 4, 0, 3072, 0, 1, 32633])),
        (34737, Tag::Text("UTM|")),
        (42112, Tag::Text(metadata)),
        (42113, Tag::Text("-3.4e+38")),
    ];
    let file = TiffFile {
        is_tiled: true,
        sparse: Some(1),
        compression: 8,
        predictor: 3,
        tags,
        ..TiffFile::new([40, 20], 1, 3, 32)
    };
    file.bytes(|x, y, _| if x == y { -3.4e38 } else { (x * y) as f64 })
}

#[test]
fn the_mask_and_the_georeferencing_come_back_from_a_hierarchy() {
    let samples = read(terrain(), &ReadOptions::default()).samples;
    let source = samples.description();
    for [x, y] in (0..800).map(|at| [at % 40, at / 40]) {
        let is_valid = x != y && !((16..32).contains(&x) && y < 16);
        assert_eq!(source.mask.as_ref().unwrap().contains(&[x as f64 + 0.4, y as f64 - 0.4]), is_valid);
    }
    let (transform, channel, mut corners) =
        (source.transform.as_ref().unwrap(), &source.channels[0], [0.0, 0.0, 39.0, 19.0]);
    transform.to_map(&mut corners);
    assert_eq!((corners, transform.is_point()), ([500_000.0, 4e6, 500_390.0, 3_999_430.0], true));
    assert_eq!((&source.scale[..], source.crs.as_ref().unwrap().epsg()), (&[1.0, 3.0][..], Some(32633)));
    assert_eq!(
        (&*channel.name, &*channel.unit, channel.calibration, channel.min),
        ("A & B", "m", Some([0.5, 0.0]), 0.0)
    );

    let mut build = BuildOptions::default();
    build.targets = vec![Target::Points(30)];
    let bytes = vorolod::build(&samples, &build).unwrap().as_bytes().to_vec();
    assert_eq!(Hierarchy::from_bytes(&bytes).unwrap().description(), source);
}

#[test]
fn a_tiff_is_a_picture_or_a_measurement_by_its_tags() {
    let with = |bands: usize, bits: usize, tags: Vec<(u16, Tag)>, options: &ReadOptions| {
        let file = TiffFile { tags, ..TiffFile::new([2, 2], bands, 1, bits) };
        let reading = read(file.bytes(|x, y, band| ((x + 2 * y + band) % 4) as f64), options);
        (reading.samples.description().kind, values(&reading))
    };
    let (plain, short) = (ReadOptions::default(), |tag: u16, number: u16| (tag, Tag::Shorts(vec![number])));
    assert_eq!(with(1, 16, vec![], &plain), (Kind::Picture16, vec![0.0, 1.0, 2.0, 3.0]));
    assert_eq!(with(1, 8, vec![(42113, Tag::Text("0"))], &plain), (Kind::Measurement, vec![1.0, 2.0, 3.0]));
    assert_eq!(with(1, 2, vec![short(262, 0)], &plain), (Kind::Picture8, vec![255.0, 170.0, 85.0, 0.0]));
    assert_eq!(with(1, 8, vec![short(274, 6)], &plain).1, [2.0, 0.0, 3.0, 1.0]);
    let palette = (320, Tag::Shorts((0..12).map(|entry| entry * 257).collect()));
    assert_eq!(with(1, 2, vec![short(262, 3), palette], &plain).1[..6], [0.0, 4.0, 8.0, 1.0, 5.0, 9.0]);
    assert_eq!(with(2, 32, vec![short(338, 2)], &plain), (Kind::Measurement, vec![0.0, 1.0, 2.0]));
    assert_eq!(
        with(3, 8, vec![short(262, 2)], &options(|it| it.fields = names("b"))),
        (Kind::Measurement, vec![2.0, 3.0, 0.0, 1.0])
    );
}

#[test]
fn what_a_tiff_has_that_is_not_read_is_named() {
    let short = |tag: u16, number: u16| vec![(tag, Tag::Shorts(vec![number]))];
    let huge = |side: u32| [256, 257, 278].map(|tag| (tag, Tag::Longs(vec![side]))).to_vec();
    for (tags, cause) in [
        (short(259, 34925), "LZMA"),
        (short(339, 6), "complex"),
        (short(262, 8), "CIELAB"),
        ([short(259, 8), short(317, 34894)].concat(), "predictor 34894"),
        (huge(1_000_000), "4.0 TB"),
        (huge(100), "damaged"),
    ] {
        refused(
            TiffFile { tags, ..TiffFile::new([4, 4], 1, 3, 32) }.bytes(|_, _, _| 1.0),
            &ReadOptions::default(),
            cause,
        );
    }
    let long = TiffFile::new([2, 2], 1, 2, 64).bytes(|x, _, _| (x as f64) * 1e17);
    refused(long, &ReadOptions::default(), "beyond 2^53");
}

pub const GRID: &str = "NCOLS 3\r\nnrows 2\r\nxllcenter 105\r\nyllcenter 205\r\ncellsize 10\r\nNODATA_value -9999\r\n1 2\r\n3 -9999.0 5,5 6e0";

#[test]
fn an_ascii_grid_is_placed_by_its_corner_or_its_centre() {
    let plain = ReadOptions::default();
    for text in [GRID.to_owned(), GRID.replace("center 105", "corner 100").replace("center 205", "corner 200")] {
        let reading = read(text, &plain);
        assert_eq!((values(&reading), &rows(&reading)[3][..2]), (vec![1.0, 2.0, 3.0, 5.5, 6.0], &[1.0, 1.0][..]));
        let transform = reading.samples.description().transform.clone().unwrap();
        assert_eq!((transform.origin(), transform.steps()), (&[100.0, 220.0][..], &[10.0, 0.0, 0.0, -10.0][..]));
    }
    assert_says(&read(GRID, &options(|it| it.nodata = Some(2.0))), "2 without a value");
    refused(GRID.replace(" 6e0", ""), &plain, "cut short");
    refused(format!("{GRID} 7"), &plain, "line 8: there are more values");
    refused(GRID.replace("5,5", "five"), &plain, "line 8: 'five'");
    refused(GRID.replace("cellsize 10", ""), &plain, "lacks cellsize");
    refused(GRID.replace("nrows 2", "nrows 1e12"), &plain, "--max-samples");
}

pub fn npy(descr: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

#[test]
fn an_array_is_read_in_any_type_and_order() {
    let plain = ReadOptions::default();
    type Encode = fn(i8) -> Vec<u8>;
    let cases: [(&str, Encode); 6] = [
        ("|i1", |it| it.to_le_bytes().into()),
        (">i2", |it| i16::from(it).to_be_bytes().into()),
        ("<i8", |it| i64::from(it).to_le_bytes().into()),
        (">f2", |it| half::f16::from(it).to_be_bytes().into()),
        ("<f4", |it| f32::from(it).to_le_bytes().into()),
        (">f8", |it| f64::from(it).to_be_bytes().into()),
    ];
    for (descr, bytes) in cases {
        let data: Vec<u8> = (-6..6).flat_map(bytes).collect();
        assert!(values(&read(npy(descr, false, "(2, 3, 2)", &data), &plain)).into_iter().eq((-6..6).map(f64::from)));
        let by_columns = all_of([3, 2], 2, |x, y, band| (y + 2 * x + 6 * band) as f64 - 6.0);
        assert_eq!(values(&read(npy(descr, true, "(2, 3, 2)", &data), &plain)), by_columns);
    }
    let gaps: Vec<u8> = [1.0, f32::NAN, f32::INFINITY, 0.1, 5.0, 6.0].into_iter().flat_map(f32::to_le_bytes).collect();
    let reading = read(npy("<f4", false, "(2, 3)", &gaps), &options(|it| it.nodata = Some(0.1)));
    assert_eq!(
        (values(&reading), reading.samples.description().number_type),
        (vec![1.0, 5.0, 6.0], Some(NumberType::Float32))
    );
    refused(npy("<f4", false, "(20, 3)", &gaps), &plain, "cut short");
    refused(npy("<U3", false, "(2, 2)", &gaps), &plain, "<U3");
    refused(npy("<f8", false, "(999999, 999999)", &gaps), &plain, "--max-samples");
}

#[test]
fn a_marker_at_the_end_of_its_type_matches_with_few_digits() {
    for (bits, marker, end) in [
        (32, "-3.40282e+38", f32::MIN.into()),
        (32, "9.96921e+36", 9.969_209_968_386_869e36),
        (64, "1.79769e+308", f64::MAX),
    ] {
        let file = TiffFile { tags: vec![(42113, Tag::Text(marker))], ..TiffFile::new([20, 20], 1, 3, bits) };
        let reading = read(file.bytes(|x, y, _| if x < 4 && y < 4 { end } else { 1.0 }), &ReadOptions::default());
        assert_eq!(reading.samples.description().samples, 384, "{marker}");
    }
    let grid = GRID.replace("value -9999", "value -3.40282e+38").replace("-9999.0", "-3.4028234663852886e+38");
    assert_eq!(read(grid, &ReadOptions::default()).samples.description().samples, 5);
}

/// What a TIFF is written as, after a hierarchy of all its samples.
fn rewritten(file: Vec<u8>) -> Vec<u8> {
    let (folder, mut build) = (tempfile::tempdir().unwrap(), BuildOptions::default());
    build.targets = vec![Target::Points(16)];
    let built = vorolod::build(&read(file, &ReadOptions::default()).samples, &build).unwrap();
    let (hierarchy, path) = (Hierarchy::from_bytes(built.as_bytes()).unwrap(), folder.path().join("a.tif"));
    let grid = hierarchy.render(hierarchy.levels().len() - 1, &hierarchy.lattice().unwrap(), &Default::default());
    grid.unwrap().save(&path, hierarchy.description(), &Default::default()).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn the_marker_of_long_integers_is_written_in_digits() {
    for (marker, number) in [("-9223372036854775808", i64::MIN as f64), ("9223372036854775807", i64::MAX as f64)] {
        let file = TiffFile { tags: vec![(42113, Tag::Text(marker))], ..TiffFile::new([4, 4], 1, 2, 64) };
        let written = rewritten(file.bytes(|x, y, _| if [x, y] == [1, 1] { number } else { x as f64 }));
        let mut tiff = tiff::decoder::Decoder::new(Cursor::new(written)).unwrap();
        assert_eq!(tiff.get_tag_ascii_string(tiff::tags::Tag::GdalNodata).unwrap(), marker);
        let tiff::decoder::DecodingResult::I64(numbers) = tiff.read_image().unwrap() else { panic!() };
        assert_eq!(numbers[5].to_string(), marker);
    }
}

#[test]
fn with_a_vertical_system_the_third_axis_of_the_model_is_the_scale() {
    let file = |minor: u16| {
        let tags = vec![
            (33550, Tag::Doubles(vec![10.0, 10.0, 0.01])),
            (33922, Tag::Doubles(vec![0.0, 0.0, 0.0, 500_000.0, 4e6, -50.0])),
            (34735, Tag::Shorts(vec![1, 1, minor, 3, 1024, 0, 1, 1, 3072, 0, 1, 32633, 4096, 0, 1, 5773])),
        ];
        TiffFile { tags, ..TiffFile::new([4, 4], 1, 2, 16) }.bytes(|x, y, _| (x * y) as f64)
    };
    let channel = |file: Vec<u8>| read(file, &ReadOptions::default()).samples.description().channels[0].clone();
    for channel in [channel(file(1)), channel(rewritten(file(1)))] {
        assert_eq!((channel.calibration, &*channel.unit), (Some([0.01, -50.0]), "metre"));
    }
    assert_eq!(channel(file(0)).calibration, None);
}

#[test]
fn the_bands_of_a_picture_keep_their_names_units_and_scales() {
    let metadata = r#"<GDALMetadata><Item sample='1' role='description'>silt &amp;lt;2 &#181;m</Item>
        <Item sample="1" role="unittype">%</Item><Item sample="1" role="scale">0.01</Item>
        <Item sample="1" role="offset">-50</Item><Item name="NODATA_VALUES">0 0 0</Item></GDALMetadata>"#;
    for bits in [8, 16] {
        let tags = vec![(262, Tag::Shorts(vec![2])), (42112, Tag::Text(metadata))];
        let file = TiffFile { tags, ..TiffFile::new([4, 4], 3, 1, bits) }.bytes(|x, y, band| (x + y * band) as f64);
        for field in ["g", "silt <2 µm"] {
            assert_eq!(values(&read(&file, &options(|it| it.fields = names(field)))).len(), 15);
        }
        let again = read(rewritten(file), &ReadOptions::default());
        let [first, second, ..] = &again.samples.description().channels[..] else { panic!() };
        assert_eq!((&*first.name, first.calibration), ("r", None));
        assert_eq!((&*second.name, &*second.unit, second.calibration), ("silt <2 µm", "%", Some([0.01, -50.0])));
    }
}
