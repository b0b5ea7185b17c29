//! Nothing can enter the format without a frozen file.
//!
//! That rests on a chain. The library knows no tag, interpolant or number type beyond those of the pages.
//! The specification's decoder knows those of the pages. And each alternative of that decoder is used by a file.

use std::collections::{BTreeMap, BTreeSet};

use vorolod::{Error, Hierarchy, NumberType};

use crate::specification::container::framed;
use crate::specification::extensions::TAGS;
use crate::specification::header::{INTERPOLANTS, NUMBER_TYPES};
use crate::specification::lattice::series::KINDS;

/// What the format can say, but the writer never does.
const NEVER_WRITTEN: [&str; 7] = [
    // Only a 2D raster is read as a picture.
    "3·layout + content: 3",
    "3·layout + content: 5",
    "3·layout + content: 6",
    "3·layout + content: 8",
    // A picture has no number type, and measurements have theirs among the header's bits. Version 1 has this tag.
    "extension: 12",
    // A refinement that changes no channel is written instead.
    "level of rows repeats: true",
    // Without digits, the numbers of a decimal scale are whole already.
    "precision of a decimal scale: 2",
];

pub fn assert_all_are_used(alternatives: &BTreeMap<String, bool>) {
    let unused: BTreeSet<&str> = alternatives.iter().filter(|(_, is_used)| !**is_used).map(|(it, _)| &it[..]).collect();
    assert_eq!(unused, NEVER_WRITTEN.into(), "freeze a file for each alternative that only the left side has");
}

/// The numbers in the first column of the table under a heading.
fn codes(page: &str, heading: &str) -> Vec<i128> {
    let lines = page.lines().skip_while(|line| *line != heading).skip_while(|line| !line.starts_with("| ---")).skip(1);
    lines.map_while(|line| line.strip_prefix("| ")?.split(' ').next()?.parse().ok()).collect()
}

#[test]
fn the_specifications_decoder_knows_all_that_the_pages_list() {
    assert_eq!(codes(include_str!("../../../docs/format-extensions.md"), "## Tags"), TAGS);
    assert_eq!(codes(include_str!("../../../docs/format-lattices.md"), "### Scales"), Vec::from_iter(KINDS));
    assert_eq!(codes(include_str!("../../../docs/format.md"), "### Interpolants").len(), INTERPOLANTS.len());
    assert_eq!(NumberType::ALL.iter().map(|it| it.name()).collect::<BTreeSet<_>>(), NUMBER_TYPES.into());
}

/// The library's view of a 2 × 2 grey picture of one lattice level, with this interpolant and one further extension.
fn picture(interpolant: usize, extension: &[u8]) -> vorolod::Result<Hierarchy> {
    let zeros = "0".repeat((interpolant + 1).ilog2() as usize);
    let bits = format!("1 {zeros}{:b} 011 1 000 0000001 0000001 011", interpolant + 1).replace(' ', "");
    let packed = bits.as_bytes().chunks(8).map(|byte| (0..).zip(byte).map(|(at, bit)| (bit - b'0') << (7 - at)).sum());
    let header: Vec<u8> = packed.chain([3 + extension.len() as u8, 5, 1, 2]).chain(extension.iter().copied()).collect();
    // The summary, and a series with a step of 1. Its scale is a table of the one entry 7.
    let level = [0, 0, 128, 0, 0, 0, 0, 3, 1, 135, 1, 255];
    Hierarchy::from_bytes(&[&b"VLOD\x02"[..], &framed(2, 0, &header), &framed(2, 1, &level)].concat())
}

#[test]
fn the_library_knows_no_more_than_the_pages_list() {
    let plain = picture(0, &[]).unwrap();
    assert_eq!(plain.sites(0).unwrap().values(), [7.0; 4]);
    for (code, name) in INTERPOLANTS.into_iter().enumerate() {
        assert_eq!(picture(code, &[]).unwrap().interpolant().name(), name);
    }
    assert!(matches!(picture(INTERPOLANTS.len(), &[]), Err(Error::Newer(_))));
    for tag in (6..=250).filter(|&tag| !TAGS.contains(&i128::from(tag))) {
        // A tag that the library knew would refuse one of these contents, or change the description.
        for extension in [&[tag, 0][..], &[tag, 1, 1]] {
            match picture(0, extension) {
                Ok(file) => assert!(tag % 2 == 0 && file.description() == plain.description(), "tag {tag}"),
                Err(error) => assert!(tag % 2 == 1 && matches!(error, Error::Newer(_)), "tag {tag}: {error}"),
            }
        }
    }
}
