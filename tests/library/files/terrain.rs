//! SRTM tiles, and TIFFs that GDAL has compressed with LERC.

use vorolod::ReadOptions;

use super::layers::zipped;
use super::{gzip, options, read, refused, rows, values};

const STRIPS: &[u8] = include_bytes!("gdal/lerc-strips.tif");
const PLANES: &[u8] = include_bytes!("gdal/lerc-planes.tif");
const GAPS: &[u8] = include_bytes!("gdal/lerc-gaps.tif");
const ALPHA: &[u8] = include_bytes!("gdal/lerc-alpha.tif");

#[test]
fn lerc_gives_the_numbers_that_gdal_was_given() {
    let each = |make: &dyn Fn([f64; 3], bool) -> Vec<f64>| -> Vec<f64> {
        let value = |x: usize, y: usize, band: usize| ((x * x / 3 + 7 * y + x * y / 5 + 31 * band) % 101) as f64;
        let cells = (0..21).flat_map(|y| (0..37).map(move |x| (x, y)));
        cells.flat_map(|(x, y)| make([0, 1, 2].map(|band| value(x, y, band)), (x + y) % 9 == 0)).collect()
    };
    let found = |file: &[u8]| values(&read(file, &ReadOptions::default()));
    assert_eq!(found(STRIPS), each(&|bands, _| vec![bands[0] - 50.0]));
    assert_eq!(found(PLANES), each(&|bands, _| bands[..2].to_vec()));
    assert_eq!(found(GAPS), each(&|bands, is_gap| if is_gap { vec![] } else { vec![bands[0] / 4.0] }));
    assert_eq!(found(ALPHA), each(&|[r, g, b], is_gap| if is_gap { vec![0.0; 4] } else { vec![r, g, b, 255.0] }));
}

#[test]
fn a_garbled_lerc_blob_makes_no_panic_even_with_a_right_checksum() {
    let (mut rng, limited) = (fastrand::Rng::with_seed(3), options(|it| it.limits.memory = Some(1 << 22)));
    for file in [STRIPS, ALPHA] {
        let start = file.windows(6).position(|word| word == b"Lerc2 ").unwrap();
        let length = u32::from_le_bytes(*file[start + 34..].first_chunk().unwrap()) as usize;
        let mut accepted = 0;
        for _ in 0..300 {
            let mut file = file.to_vec();
            let blob = &mut file[start..start + length];
            blob[14 + (rng.usize(..length - 14) >> rng.usize(..4))] = [0, 127, 255, rng.u8(..)][rng.usize(..4)];
            let sum = lerc::checksum::fletcher32(&blob[14..]);
            blob[10..14].copy_from_slice(&sum.to_le_bytes());
            accepted += usize::from(vorolod::read_from(&file[..], &limited).is_ok());
        }
        assert!((1..300).contains(&accepted));
        let mut flipped = file.to_vec();
        flipped[start + length - 1] ^= 1;
        refused(flipped, &limited, "damaged");
    }
}

#[test]
fn an_srtm_tile_lies_where_its_name_says() {
    // Only three samples are no voids: the first, one in the second row, and the last.
    let mut tile = i16::MIN.to_be_bytes().repeat(1201 * 1201);
    for (index, height) in [(0, -5_i16), (1203, 300), (1201 * 1201 - 1, 4000)] {
        tile[2 * index..][..2].copy_from_slice(&height.to_be_bytes());
    }
    let folder = tempfile::tempdir().unwrap();
    let saved = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        vorolod::read(folder.path().join(name), &ReadOptions::default())
    };
    let archive = zipped(&[("s09w071.hgt", tile.clone())], zip::CompressionMethod::Stored);
    for reading in
        [saved("S09W071.hgt", &tile), saved("S09W071.SRTMGL3.hgt.gz", &gzip(&tile)), saved("a.zip", &archive)]
    {
        let reading = reading.unwrap();
        assert_eq!(rows(&reading), [[0.0, 0.0, -5.0], [2.0, 1.0, 300.0], [1200.0, 1200.0, 4000.0]]);
        let (source, mut corners) = (reading.samples.description(), [0.0, 0.0, 1200.0, 1200.0]);
        source.transform.as_ref().unwrap().to_map(&mut corners);
        assert_eq!((corners, source.crs.as_ref().unwrap().epsg()), ([-71.0, -8.0, -70.0, -9.0], Some(4326)));
    }
    for (name, length, cause) in
        [("N95E000.hgt", tile.len(), "its file name"), ("N00E000.hgt", 2 * 600 * 600, "720000 bytes")]
    {
        assert!(saved(name, &tile[..length]).unwrap_err().to_string().contains(cause));
    }
}
