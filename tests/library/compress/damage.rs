//! Files with dense levels that are cut, damaged or absurd.

use std::io::Cursor;

use vorolod::Target::{Error as Within, ErrorShare};
use vorolod::{Decoder, Error, Hierarchy, Lattice, Limits, Norm, compress};

use super::{hills, options, raster};
use crate::fields::{island, photo, survey};
use crate::specification::container;

/// The first has tiles, and the last is a table.
fn files() -> [Hierarchy; 5] {
    [
        compress(&raster(&[530, 5], hills(&[530, 5])), &options(&[Within(0.3), Within(0.1)], Norm::Max)),
        compress(&island(20), &options(&[Within(20.0), Within(0.0)], Norm::Max)),
        compress(&photo(12, 9, 30), &options(&[ErrorShare(0.01)], Norm::L2)),
        compress(&raster(&[4, 3, 5], hills(&[4, 3, 5])), &Default::default()),
        compress(&survey(12), &options(&[ErrorShare(0.1), ErrorShare(0.001)], Norm::Max)),
    ]
    .map(Result::unwrap)
}

fn open(bytes: &[u8]) -> vorolod::Result<Hierarchy> {
    Hierarchy::open(Cursor::new(bytes.to_vec()), Limits::default())
}

#[test]
fn each_level_arrives_with_its_last_byte_and_a_cut_gives_those_before_it() {
    for file in files() {
        let mut decoder = Decoder::new();
        for (length, &byte) in file.as_bytes().iter().enumerate() {
            let complete = file.levels().iter().filter(|level| level.bytes <= length).count();
            assert_eq!(decoder.hierarchy().map_or(0, |read| read.levels().len()), complete);
            for cut in [Hierarchy::from_bytes(&file.as_bytes()[..length]), open(&file.as_bytes()[..length])] {
                match cut {
                    Ok(cut) => {
                        assert!(cut.levels() == &file.levels()[..complete] && cut.warnings()[0].contains("cut short"))
                    }
                    Err(error) => {
                        assert!(complete == 0 && error.to_string().contains("ends before level 0"), "{error}")
                    }
                }
            }
            decoder.feed(&[byte]).unwrap();
        }
        let last = file.levels().len() - 1;
        assert_eq!(decoder.finish().unwrap().sites(last).unwrap(), file.sites(last).unwrap());
    }
}

#[test]
fn any_flipped_bit_is_an_error_that_names_the_level_whether_it_is_fed_or_open() {
    for file in files() {
        for index in 5..file.as_bytes().len() {
            let hit = file.levels().iter().position(|level| index < level.bytes);
            let mut results = Vec::new();
            for bit in 0..8 {
                let mut bytes = file.as_bytes().to_vec();
                bytes[index] ^= 1 << bit;
                results.push(Hierarchy::from_bytes(&bytes).map(drop));
                if bit == index % 8 {
                    results.push(open(&bytes).and_then(|open| open.sites(file.levels().len() - 1)).map(drop));
                }
            }
            for result in results {
                let is_named = matches!(result, Err(Error::Damaged { level, .. }) if level == hit || (level, hit) == (None, Some(0)));
                assert!(is_named, "byte {index}: {result:?}");
            }
        }
    }
}

/// Those of a file's chunks. A level 0 of free sites shares the header's.
fn chunk_numbers(file: &Hierarchy) -> impl Iterator<Item = u32> {
    let first = &file.levels()[0];
    let is_shared = first.spacing.is_none() && first.points < file.description().samples;
    (0..).filter(move |&number| !(is_shared && number == 1))
}

/// The payloads of a file without tiles.
fn parts(file: &Hierarchy) -> Vec<Vec<u8>> {
    let mut rest = container::Bytes(&file.as_bytes()[5..]);
    chunk_numbers(file).map_while(|number| (!rest.0.is_empty()).then(|| rest.chunk(2, number).0.to_vec())).collect()
}

/// The file with other payloads.
fn framed(file: &Hierarchy, payloads: &[Vec<u8>]) -> Vec<u8> {
    let chunks = chunk_numbers(file).zip(payloads).flat_map(|(number, payload)| container::framed(2, number, payload));
    b"VLOD\x02".iter().copied().chain(chunks).collect()
}

#[test]
fn nonsense_under_sound_checksums_gives_usable_levels_or_an_error() {
    let mut rng = fastrand::Rng::with_seed(6);
    let (mut decoded, mut refused) = (0, 0);
    for file in &files()[1..] {
        for _ in 0..1500 {
            let mut parts = parts(file);
            let part = rng.choice(&mut parts).unwrap();
            // Most of the structure is at the start of a payload.
            let index = rng.usize(..part.len()).min(rng.usize(..60));
            part[index] = rng.u8(..);
            let rendered = Hierarchy::from_bytes(&framed(file, &parts)).and_then(|hierarchy| {
                let whole = hierarchy.lattice()?;
                let grid = Lattice::new(&vec![4; whole.dimensions()], whole.first(), whole.last())?;
                hierarchy.render(hierarchy.levels().len() - 1, &grid, &Default::default())
            });
            *(if rendered.is_ok() { &mut decoded } else { &mut refused }) += 1;
        }
    }
    assert!(decoded > 500 && refused > 500, "{decoded}, {refused}");
}

#[test]
fn a_huge_raster_needs_the_bytes_of_its_tiles() {
    let small = compress(&photo(12, 9, 30), &Default::default()).unwrap();
    // A colour picture of 2³¹ pixels a side, with no free sites and one dense level.
    let bits = format!("1101 1 1 111 11110 {} 1", "1".repeat(62)).replace(' ', "");
    let mut header: Vec<u8> =
        bits.as_bytes().chunks(8).map(|byte| (0..).zip(byte).map(|(at, bit)| (bit - b'0') << (7 - at)).sum()).collect();
    header.extend([3, 5, 1, 2]);
    let message = Hierarchy::from_bytes(&framed(&small, &[header, parts(&small).remove(1)])).unwrap_err().to_string();
    assert!(message.contains("too short for its tiles"), "{message}");
}
