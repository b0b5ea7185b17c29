//! Files that are open, of which a region reads only what it needs.

use std::io::Cursor;

use vorolod::Target::Error;
use vorolod::{Decoder, Hierarchy, Lattice, Limits, Norm, Numbers, Samples, compress};

use super::specified::specified_levels;
use super::{bits, hills, options, raster, rendered};

fn opened(bytes: &[u8]) -> Hierarchy {
    Hierarchy::open(Cursor::new(bytes.to_vec()), Limits::default()).unwrap()
}

fn window(hierarchy: &Hierarchy, first: [usize; 2], side: usize) -> vorolod::Result<Vec<f64>> {
    let grid = hierarchy.lattice()?.part(0, first[0]..first[0] + side).part(1, first[1]..first[1] + side);
    Ok(hierarchy.render(hierarchy.levels().len() - 1, &grid, &Default::default())?.into_values())
}

#[test]
fn a_window_reads_few_tiles_and_a_damaged_one_spoils_only_its_own() {
    let shape = [2000, 1500];
    let file = compress(&raster(&shape, hills(&shape)), &options(&[Error(0.1), Error(0.005)], Norm::Max)).unwrap();
    let (open, length) = (opened(file.as_bytes()), file.as_bytes().len() as u64);
    assert!(open.levels() == file.levels() && open.bytes_read() < length / 10);
    let whole = rendered(&file, file.levels().len() - 1);
    let expected: Vec<f64> = whole.chunks(2000).skip(500).take(40).flat_map(|row| row[760..800].to_vec()).collect();
    assert_eq!(bits(&window(&open, [760, 500], 40).unwrap()), bits(&expected));
    let read = open.bytes_read();
    assert!(read < length / 3, "{read} of {length}");
    window(&open, [770, 510], 20).unwrap();
    assert_eq!(open.bytes_read(), read, "the tiles are kept");
    let mut copy = Vec::new();
    open.write_to(&mut copy).unwrap();
    assert!(copy == file.as_bytes() && open.as_bytes() == copy);

    *copy.iter_mut().nth_back(20).unwrap() ^= 4;
    let damaged = opened(&copy);
    let message = window(&damaged, [1960, 1460], 40).unwrap_err().to_string();
    assert!(message.contains("columns 1798 to 1999, rows 1286 to 1499") && message.contains("is damaged"), "{message}");
    assert_eq!(bits(&window(&damaged, [760, 500], 40).unwrap()), bits(&expected));

    let cut = opened(&copy[..copy.len() - 30]);
    assert!(cut.levels() == &file.levels()[..file.levels().len() - 1] && cut.warnings()[0].contains("cut short"));
    let longer = opened(&[file.as_bytes(), b"more"].concat());
    assert!(longer.warnings()[0].contains("4 trailing bytes"));
}

#[test]
fn a_decoder_skips_the_tiles_and_tells_which_a_grid_reads() {
    let shape = [1100, 900];
    let file = compress(&raster(&shape, hills(&shape)), &options(&[Error(0.1), Error(0.005)], Norm::Max)).unwrap();
    let bytes = file.as_bytes();
    for piece in [1, 700, bytes.len()] {
        let (mut decoder, mut fed) = (Decoder::new().with_tiles_in(Cursor::new(bytes.to_vec())).unwrap(), 0);
        while !decoder.wanted().is_empty() {
            let start = decoder.wanted().start as usize;
            decoder.feed(&bytes[start..bytes.len().min(start + piece)]).unwrap();
            fed += piece;
        }
        let open = decoder.finish().unwrap();
        assert!(open.levels() == file.levels() && open.warnings().is_empty() && open.bytes_read() == 0);
        assert!(piece == bytes.len() || fed < bytes.len() / 5, "{fed} of {}", bytes.len());

        let (last, grid) =
            (file.levels().len() - 1, Lattice::new(&[30, 20], &[600.5, 300.0], &[850.0, 400.0]).unwrap());
        let level = open.prepare(last).unwrap().with_antialiasing();
        let (ranges, before) = (level.bytes_for(&grid).unwrap(), open.bytes_read());
        let expected = file.prepare(last).unwrap().with_antialiasing().render(&grid, &Default::default()).unwrap();
        assert_eq!(level.render(&grid, &Default::default()).unwrap(), expected);
        assert_eq!(open.bytes_read() - before, ranges.iter().map(|range| range.end - range.start).sum::<u64>());
        assert!(!ranges.is_empty() && level.bytes_for(&grid).unwrap().is_empty());
        assert!(file.prepare(last).unwrap().bytes_for(&file.lattice().unwrap()).unwrap().is_empty());
    }
}

#[test]
fn a_large_raster_is_shown_from_filtered_coarse_levels() {
    // One-pixel squares on the left, and on the right a slope.
    let pixel =
        |index: usize| if index % 6000 < 3000 { (index + index / 6000) % 2 * 200 } else { index / 6000 / 24 } as u8;
    let samples = Samples::raster(&[6000, 5600], 1, Numbers::U8((0..6000 * 5600).map(pixel).collect())).unwrap();
    let file = compress(&samples, &options(&[Error(3.0)], Norm::Max)).unwrap();
    let (open, grid) = (opened(file.as_bytes()), Lattice::new(&[300, 280], &[0.0, 0.0], &[5999.0, 5599.0]).unwrap());
    let level = open.level_for(&grid);
    assert_eq!(open.levels()[level].spacing, Some(16));
    let overview = open.render(level, &grid, &Default::default()).unwrap();
    for (row, values) in overview.values().chunks(300).enumerate() {
        assert!(values[..145].iter().all(|value| (value - 100.0).abs() < 12.0), "{values:?}");
        assert!(values[155..].iter().all(|value| (value - grid.coordinate(1, row) / 24.0).abs() < 5.0));
    }
    assert_eq!(open.level_for(&open.lattice().unwrap()), open.levels().len() - 1);

    // Only a raster as large as this one has means.
    let coarse = specified_levels(&file, file.levels().iter().filter(|level| level.spacing >= Some(16)).count());
    assert!(coarse.iter().all(|level| level.series.as_ref().unwrap().has_means));
}
