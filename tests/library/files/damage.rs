//! Files that are cut short or garbled give an error or samples, and never a panic.

use image::ImageFormat;

use super::{gzip, lidar, netcdf, options, pictures, rasters, refused, tables, workbooks};

const NRRD: &str = "NRRD0005\ntype: short\ndimension: 4\nsizes: 2 2 1 2\nspace: RAST\nendian: big\nencoding: hex\n\
    space directions: (1,0,0,0) (0,1,0,0) (0,0,1,0) (0,0,0,2)\nspace units: \"mm\" \"mm\" \"mm\" \"s\"\nkey:=value\n\n\
    0001 0002 0003 0004 0005 0006 0007 0008";

#[test]
fn no_cut_and_no_changed_byte_makes_a_reader_panic() {
    let (mut rng, options) = (fastrand::Rng::with_seed(1), options(|it| it.limits.memory = Some(1 << 22)));
    let files = [
        format!("title\nx;y;v\nm;m;m\n\"1,5\";2;3\n# note\n4;5;NA\n{}", tables::CLEAN.replace(',', ";")).into_bytes(),
        gzip(tables::CLEAN.as_bytes()),
        tables::POINTS.map(tables::feature).concat().into_bytes(),
        workbooks::xlsx(&[("A", tables::CLEAN)]),
        lidar::survey(3, false),
        lidar::with_records(),
        rasters::terrain(),
        NRRD.into(),
        netcdf::FILES[0].into(),
        netcdf::FILES[2].into(),
        rasters::GRID.into(),
        rasters::npy("<i2", true, "(2, 3)", &[1; 12]),
        pictures::encoded(pictures::ramp(), ImageFormat::Jpeg),
    ];
    for file in files {
        assert!(vorolod::read_from(&file[..], &options).is_ok());
        let mut refusals = 0;
        for _ in 0..400 {
            let mut damaged = file[..if rng.u8(..4) == 0 { rng.usize(1..file.len()) } else { file.len() }].to_vec();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..damaged.len());
                damaged[at] = [0, 255, rng.u8(..), file[rng.usize(..file.len())]][rng.usize(..4)];
            }
            refusals += usize::from(vorolod::read_from(&damaged[..], &options).is_err());
        }
        assert!(refusals > 0);
    }
}

#[test]
fn a_length_deep_in_a_file_sizes_no_allocation() {
    let mut laz = lidar::survey(7, true);
    let first_point = u32::from_le_bytes(*laz[96..].first_chunk().unwrap()) as usize;
    // After the offset of the chunk table, the first point and the count comes the length of the first layer.
    laz[first_point + 8 + 36 + 4..][..4].fill(255);
    refused(laz, &options(|_| ()), "damaged or cut short");

    let frame_beyond_screen =
        b"GIF89a\x02\0\x02\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\xff\xff\xff\xff\0\x02\x02D\x01\0;";
    refused(frame_beyond_screen, &options(|_| ()), "Memory limit");
}
