//! PNG, JPEG, WebP, GIF and BMP.

use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageBuffer, ImageEncoder, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use vorolod::{Kind, ReadAs, ReadOptions};

use super::{assert_says, options, read, refused, values};

pub fn encoded(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

pub fn ramp() -> RgbImage {
    RgbImage::from_fn(16, 8, |x, y| Rgb([16 * x as u8, 32 * y as u8, 100]))
}

#[test]
fn lossless_formats_give_their_pixels_in_their_depth() {
    let plain = ReadOptions::default();
    for format in [ImageFormat::Png, ImageFormat::WebP, ImageFormat::Bmp, ImageFormat::Gif, ImageFormat::Pnm] {
        assert!(
            values(&read(encoded(ramp(), format), &plain)).into_iter().eq(ramp().iter().map(|&it| f64::from(it))),
            "{format:?}"
        );
    }
    let deep =
        read(encoded(ImageBuffer::<Rgb<u16>, _>::from_pixel(2, 2, Rgb([1, 258, 65534])), ImageFormat::Png), &plain);
    assert_eq!((deep.samples.description().kind, &values(&deep)[..3]), (Kind::Picture16, &[1.0, 258.0, 65534.0][..]));
}

#[test]
fn hidden_colour_is_multiplied_away() {
    let picture = RgbaImage::from_fn(2, 2, |x, y| Rgba([255, 100, 9 * y as u8, [0, 51][x as usize]]));
    let found = values(&read(encoded(picture, ImageFormat::Png), &ReadOptions::default()));
    assert_eq!((&found[..8], &found[8..12]), (&[0.0, 0.0, 0.0, 0.0, 51.0, 20.0, 0.0, 51.0][..], &[0.0; 4][..]));
}

#[test]
fn a_jpeg_is_turned_as_its_exif_says() {
    // The column and the row of the stored picture that are seen at the top left, by the EXIF standard.
    let corners = [[0, 0], [15, 0], [15, 7], [0, 7], [0, 0], [0, 7], [15, 7], [15, 0]];
    for (orientation, [x, y]) in (1..).zip(corners) {
        let mut bytes = Vec::new();
        let mut encoder = JpegEncoder::new_with_quality(&mut bytes, 100);
        encoder
            .set_exif_metadata([b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[orientation][..], &[0; 7]].concat())
            .unwrap();
        encoder.encode_image(&ramp()).unwrap();
        let reading = read(&bytes, &ReadOptions::default());
        assert_eq!(reading.samples.description().shape, Some(if orientation > 4 { vec![8, 16] } else { vec![16, 8] }));
        assert!(
            values(&reading)
                .iter()
                .zip(ramp()[(x, y)].0)
                .all(|(found, wanted)| (found - f64::from(wanted)).abs() < 5.0)
        );
        refused(&bytes[..bytes.len() - 10], &ReadOptions::default(), "cut short");
    }
}

#[test]
fn terrain_tiles_are_heights_by_option() {
    let tile = encoded(
        RgbaImage::from_fn(2, 2, |x, y| Rgba([1, 134, 161, if x + y == 2 { 0 } else { 255 }])),
        ImageFormat::Png,
    );
    for (packing, height) in [(ReadAs::TerrainRgb, 0.1), (ReadAs::Terrarium, 390.0 + 161.0 / 256.0 - 32768.0)] {
        assert_eq!(values(&read(&tile, &options(|it| it.read_as = Some(packing)))), [height; 3]);
    }
}

#[test]
fn what_is_lost_or_not_read_is_said() {
    let mut animation = Vec::new();
    let frames = [(); 2].map(|()| image::Frame::new(RgbaImage::from_pixel(2, 2, Rgba([255; 4]))));
    image::codecs::gif::GifEncoder::new(&mut animation).encode_frames(frames).unwrap();
    assert_says(&read(animation, &ReadOptions::default()), "first frame");

    let mut printed = Vec::new();
    let mut encoder = JpegEncoder::new(&mut printed);
    encoder.set_icc_profile([&[0; 16][..], b"CMYK"].concat()).unwrap();
    encoder.encode_image(&ramp()).unwrap();
    assert_says(&read(printed, &ReadOptions::default()), "ICC profile is lost");

    for (start, name) in
        [(&b"%PDF-1.7"[..], "PDF"), (b"\xfd7zXZ\0", "xz"), (b"VLOD\x01", ".vlod"), (&[1; 99], "not known")]
    {
        refused(start, &ReadOptions::default(), name);
    }
    refused("P5 900000 900000 255 ", &ReadOptions::default(), "900000×900000");
    assert_eq!(values(&read("P1 P2 BM\n0 0 7\n", &ReadOptions::default())), [7.0]);
}

#[test]
fn heights_that_the_earth_lacks_name_the_other_packing() {
    // 1,000 m in each packing, beside a black gap.
    for (colour, right, wrong) in
        [([131, 232, 0], ReadAs::Terrarium, ReadAs::TerrainRgb), ([1, 173, 176], ReadAs::TerrainRgb, ReadAs::Terrarium)]
    {
        let tile = encoded(RgbImage::from_fn(4, 2, |x, _| Rgb(if x == 0 { colour } else { [0; 3] })), ImageFormat::Png);
        assert_says(&read(&tile, &options(|it| it.read_as = Some(wrong))), &format!("--read-as {right}"));
        let reading = read(&tile, &options(|it| it.read_as = Some(right)));
        assert_eq!(values(&reading)[0], 1000.0);
        assert!(!reading.warnings.iter().any(|it| it.contains("--read-as")));
    }
}

#[test]
fn numbers_are_stretched_to_full_scale_only_as_colours() {
    let as_values = options(|it| it.read_as = Some(ReadAs::Values));
    let deep = [&b"P5 2 2 4095\n"[..], &[1, 244, 0, 0, 15, 255, 0, 1]].concat();
    assert_eq!(values(&read(&deep, &as_values)), [500.0, 0.0, 4095.0, 1.0]);
    assert_eq!(values(&read(&deep, &ReadOptions::default()))[0], 8002.0);
    let colours = "P3 2 2 100 1 2 3 4 5 6 7 8 9 10 11 100\n";
    assert_eq!(values(&read(colours, &options(|it| it.fields = super::names("b")))), [3.0, 6.0, 9.0, 100.0]);

    // Grey of 4 bits, of which 3 is clear.
    let mut shallow = Vec::new();
    let mut encoder = png::Encoder::new(&mut shallow, 2, 2);
    encoder.set_depth(png::BitDepth::Four);
    encoder.set_trns(vec![0, 3]);
    encoder.write_header().unwrap().write_image_data(&[0x13, 0x7f]).unwrap();
    assert_eq!(values(&read(shallow, &as_values)), [1.0, 7.0, 15.0]);
}

#[test]
fn a_mask_after_a_jpeg_is_applied() {
    let jpeg = encoded(ramp(), ImageFormat::Jpeg);
    let mut mask = flate2::write::ZlibEncoder::new(jpeg.clone(), flate2::Compression::fast());
    std::io::Write::write_all(&mut mask, &[0xfe, 0xff].repeat(8)).unwrap();
    let reading =
        read([mask.finish().unwrap(), (jpeg.len() as u32).to_le_bytes().into()].concat(), &ReadOptions::default());
    let source = reading.samples.description();
    assert_eq!((source.samples, source.mask.as_ref().unwrap().contains(&[0.0, 3.0])), (15 * 8, false));
}
