//! What `render` writes, read back by other crates, and how it fails.

use std::io::Cursor;

use image::codecs::{gif::GifDecoder, png::PngDecoder, png::PngEncoder};
use image::{
    AnimationDecoder, GenericImageView, ImageDecoder, ImageEncoder, ImageReader, Rgb, RgbImage, Rgba, RgbaImage,
};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use crate::workspace::Workspace;

/// The height at a column and a row of `dem.vlod`.
pub fn height(column: f64, row: f64) -> f64 {
    100.0 + 4.0 * column - 8.0 * row
}

/// `dem.vlod`: a plane of 6×5 cells of 10 m in UTM, with its corner at 1000, 2050 and a hole at column 2, row 1.
pub fn with_terrain() -> Workspace {
    let space = Workspace::new();
    let cell =
        |at: u8| if at == 8 { "-9999 ".to_owned() } else { format!("{} ", height((at % 6).into(), (at / 6).into())) };
    let header = "ncols 6\nnrows 5\nxllcorner 1000\nyllcorner 2000\ncellsize 10\nNODATA_value -9999\n";
    space.write("dem.asc", header.to_owned() + &(0..30).map(cell).collect::<String>());
    space.write("dem.prj", "EPSG:32633".parse::<vorolod::Crs>().unwrap().wkt().unwrap());
    space.succeeds("build dem.asc -o dem.vlod --points 9");
    space
}

struct GeoTiff {
    numbers: DecodingResult,
    /// The corner, and the width and the height of a cell.
    placement: [f64; 4],
    keys: Vec<u16>,
    nodata: Option<String>,
}

fn geotiff(space: &Workspace, name: &str) -> GeoTiff {
    let mut tiff = Decoder::new(Cursor::new(space.read(name))).unwrap();
    let [scale, tie] = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag].map(|tag| tiff.get_tag_f64_vec(tag).unwrap());
    let (keys, nodata) =
        (tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap(), tiff.get_tag_ascii_string(Tag::GdalNodata).ok());
    GeoTiff { numbers: tiff.read_image().unwrap(), placement: [tie[3], tie[4], scale[0], scale[1]], keys, nodata }
}

#[test]
fn a_raster_keeps_its_place_its_type_and_its_holes() {
    let space = with_terrain();
    space.succeeds("render dem.vlod -o a.tif");
    let GeoTiff { numbers: DecodingResult::I32(numbers), placement, keys, nodata } = geotiff(&space, "a.tif") else {
        panic!()
    };
    assert_eq!((placement, nodata.as_deref()), ([1000.0, 2050.0, 10.0, 10.0], Some("-9999")));
    assert_eq!((&keys[keys.len() - 4..], &numbers[6..10]), (&[3072, 0, 1, 32633][..], &[92, 96, -9999, 104][..]));

    space.succeeds("build a.tif -o again.vlod --points 9");
    space.succeeds("render again.vlod -o a.asc");
    let words = |name: &str| {
        String::from_utf8(space.read(name)).unwrap().split_whitespace().map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!((words("a.asc"), words("a.prj")), (words("dem.asc"), words("dem.prj")));

    space.succeeds("render dem.vlod -o a.tif --fill --type float32 --bounds 1015,2025,1035,2035 --spacing 5");
    let GeoTiff { numbers: DecodingResult::F32(numbers), placement, .. } = geotiff(&space, "a.tif") else { panic!() };
    assert_eq!((placement, numbers.len()), ([1012.5, 2037.5, 5.0, 5.0], 15));
    let wanted = |at: u8| height(1.0 + f64::from(at % 5) / 2.0, 1.0 + f64::from(at / 5) / 2.0);
    assert!((0..).zip(numbers).all(|(at, found)| (f64::from(found) - wanted(at)).abs() < 1e-3));

    space.succeeds("render dem.vlod -o a.csv --pixels --bounds 2,1,5,4 --size 2x2");
    assert_eq!(space.read("a.csv"), b"x,y,value\n1025,2035,\n1055,2035,112\n1025,2005,76\n1055,2005,88\n");
    space.fails("render dem.vlod -o a.tif --crs EPSG:1", 2, "not known");
    space.fails("render dem.vlod -o a.png --type int16", 2, "write a .tif");
}

#[test]
fn bands_join_north_up_and_gaps_that_come_late_are_marked() {
    let space = Workspace::new();
    // The hull leaves out the south-east corner, which only the last band of a picture meets.
    space.write("t.csv", "x,y,v\n0,0,0\n0,1099,1099\n1023,1099,3145\n1023,9,2055\n1000,0,2000\n");
    space.succeeds("build t.csv -o t.vlod");
    let render = |name: &str, flags: &str| space.succeeds(&format!("render t.vlod -o {name} --spacing 1 {flags}"));
    let wanted = |at: usize| (2 * (at % 1024) + 1099 - at / 1024) as f64;
    render("a.tif", "--crs EPSG:4326 --type int16");
    let GeoTiff { numbers: DecodingResult::I16(numbers), placement, keys, nodata } = geotiff(&space, "a.tif") else {
        panic!()
    };
    assert_eq!((placement, nodata.as_deref()), ([-0.5, 1099.5, 1.0, 1.0], Some("-32768")));
    assert_eq!((&keys[keys.len() - 4..], numbers[1024 * 1100 - 1]), (&[2048, 0, 1, 4326][..], i16::MIN));
    assert!((0..1024 * 1090).all(|at| f64::from(numbers[at]) == wanted(at)));

    assert!(render("a.png", "--type uint16").stderr.contains("black stands for 0, and white for 3145"));
    let shades = space.read_picture("a.png").as_luma_alpha16().unwrap().clone();
    assert!(
        (0..1024 * 1090).all(|at| (f64::from(shades.as_raw()[2 * at]) - wanted(at) / 3145.0 * 65535.0).abs() < 1.0)
    );
    assert_eq!((shades[(1023, 1099)][1], shades[(0, 0)][1]), (0, 65535));

    assert!(render("a.jpg", "--type uint8").stderr.contains("lies on white"));
    let shades = space.read_picture("a.jpg").into_luma8();
    assert!((0..1024 * 1080).all(|at| (f64::from(shades.as_raw()[at]) - wanted(at) / 3145.0 * 255.0).abs() < 3.0));
}

#[test]
fn a_large_mask_comes_back_exactly_and_blanks_other_sizes_too() {
    let space = Workspace::new();
    let is_valid = |at: usize| (at % 400).abs_diff(2 * (at / 400)) < 9 && !at.is_multiple_of(11);
    let source: Vec<f64> = (0..80_000).map(|at| if is_valid(at) { (at % 400) as f64 } else { f64::NAN }).collect();
    space.write_npy("a.npy", &[200, 400], &source);
    space.succeeds("build a.npy -o a.vlod --points 50");
    space.succeeds("render a.vlod -o b.npy");
    let same = |(a, b): (&f64, &f64)| (a.is_nan() && b.is_nan()) || (a - b).abs() < 1e-2;
    assert!(space.read_npy("b.npy").1.iter().zip(&source).all(same));
    space.succeeds("render a.vlod -o b.npy --spacing 3");
    let thinned: Vec<f64> = source.chunks(400).step_by(3).flat_map(|row| row.iter().copied().step_by(3)).collect();
    assert!(space.read_npy("b.npy").1.iter().zip(&thinned).all(same));
}

#[test]
fn alpha_a_profile_and_a_single_row_survive() {
    let space = Workspace::new();
    let profile = [&[7; 16][..], b"RGB ", &[9; 300]].concat();
    let picture = RgbaImage::from_fn(9, 1, |x, _| Rgba([200, 30 * x as u8, 3, 1 + 30 * x as u8]));
    let mut encoder = PngEncoder::new(std::fs::File::create(space.path("lies.jpg")).unwrap());
    encoder.set_icc_profile(profile.clone()).unwrap();
    picture.write_with_encoder(encoder).unwrap();
    space.succeeds("build lies.jpg -o a.vlod --points 100%");
    space.succeeds("render a.vlod -o a.tif");
    space.succeeds("build a.tif -o a.vlod --points 100%");
    for name in ["a.jpg", "a.png"] {
        space.succeeds(&format!("render a.vlod -o {name}"));
        let mut decoder = ImageReader::open(space.path(name)).unwrap().into_decoder().unwrap();
        assert_eq!(decoder.icc_profile().unwrap().as_ref(), Some(&profile));
    }
    assert_eq!(space.read_picture("a.png"), picture.into());
    assert!(space.succeeds("render a.vlod -o a.gif").stderr.contains("ICC profile"));
    assert!(space.succeeds("build a.png -o a.vlod --bytes 200").stderr.contains("ICC profile is left out"));
}

#[test]
fn an_animation_runs_from_the_hull_to_the_level() {
    let space = Workspace::new();
    RgbImage::from_fn(32, 24, |x, y| Rgb([if x.abs_diff(16) + y.abs_diff(12) < 9 { 250 } else { 20 }; 3]))
        .save(space.path("a.png"))
        .unwrap();
    space.succeeds("build a.png -o a.vlod --points 100");
    for rest in ["first.png --level 0", "last.png", "a.gif --frames 5", "a.apng --frames 5"] {
        space.succeeds(&format!("render a.vlod -o {rest}"));
    }
    let gif = GifDecoder::new(Cursor::new(space.read("a.gif"))).unwrap().into_frames();
    let apng = PngDecoder::new(Cursor::new(space.read("a.apng"))).unwrap().apng().unwrap().into_frames();
    for frames in [gif, apng].map(|frames| frames.collect_frames().unwrap()) {
        assert_eq!(frames.len(), 5);
        for (frame, name) in [(&frames[0], "first.png"), (&frames[4], "last.png")] {
            assert!(space.read_picture(name).pixels().all(|(x, y, pixel)| frame.buffer()[(x, y)] == pixel));
        }
    }
}

#[test]
fn what_is_too_large_is_refused_with_its_estimate() {
    let space = with_terrain();
    space.fails("render dem.vlod -o a.npy --size 1000000x1000000", 1, "8.0 TB");
    space.fails("render dem.vlod -o a.npy --size 99x99 --max-nodes 9k", 1, "--max-nodes");
    space.fails("render dem.vlod -o a.npy --size 10000000x64 --max-memory 1G", 1, "GB of memory");
    space.fails("build dem.asc -o a.vlod --max-memory 2k", 1, "building from 29 samples needs about");
    space.fails("build dem.asc -o a.npy", 2, "build writes a .vlod");
    assert!(!space.path("a.npy").exists());
    let piped = space.run_with_input("build - -o a.vlod --points 9", &space.read("dem.asc"));
    assert!(piped.status == 0 && piped.stderr.contains("standard input: read a raster of 6×5"));
    assert!(space.succeeds("completions bash").stdout.contains("--max-memory"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_and_a_kill_leave_nothing_behind() {
    let space = with_terrain();
    std::os::unix::fs::symlink("/dev/full", space.path("full.npy")).unwrap();
    space.fails("render dem.vlod -o full.npy", 1, "free some space");

    space.write("a.csv", "precious");
    let listing = || std::fs::read_dir(space.path("")).unwrap().count();
    let (before, mut child) = (listing(), space.command("render dem.vlod -o a.csv --size 9000x9000").spawn().unwrap());
    let is_writing = |id: u32| {
        let mut open = std::fs::read_dir(format!("/proc/{id}/fd")).into_iter().flatten().flatten();
        open.any(|file| {
            std::fs::metadata(file.path())
                .is_ok_and(|it| std::os::unix::fs::MetadataExt::nlink(&it) == 0 && it.len() > 0)
        })
    };
    while !is_writing(child.id()) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((listing(), space.read("a.csv")), (before, b"precious".to_vec()));
}
