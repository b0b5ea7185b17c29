//! The `.vlod` file: what comes back, and what damage does.

use vorolod::Target::{Bytes, Points};
use vorolod::{Decoder, Duplicates, Error, Hierarchy, Numbers, Samples, Values, build};

use crate::fields::{island, omega, options, photo, survey, true_errors};
use crate::specification::container;

/// Of both versions.
fn files() -> [Hierarchy; 4] {
    [
        build(&photo(48, 40, 8), &options(&[Bytes(100), Bytes(260)], |_| {})),
        build(&survey(40), &options(&[Points(15), Points(20)], |_| {})),
        build(&island(24), &options(&[Points(30), Points(50)], |_| {})),
        Hierarchy::from_bytes(include_bytes!("../frozen/v1-compressed.vlod")),
    ]
    .map(Result::unwrap)
}

/// Whole depths, of which the first and each fiftieth after it is a mean of three.
fn with_means(count: usize) -> Samples {
    let mut rng = fastrand::Rng::with_seed(8);
    let coordinates = (0..count).flat_map(|row| [row as f64, rng.u16(..1000).into()]).collect();
    let depths = (0..count).map(|row| f64::from(rng.u8(..)) + if row % 50 == 0 { 1.0 / 3.0 } else { 0.0 }).collect();
    Samples::scattered(2, coordinates, 1, depths, Duplicates::First).unwrap()
}

/// The sites as rows of bits, sorted.
fn rows(sites: &vorolod::Sites) -> Vec<Vec<u64>> {
    let row = |(place, values): (&[f64], &[f64])| place.iter().chain(values).map(|x| x.to_bits()).collect();
    let mut rows: Vec<Vec<u64>> =
        sites.coordinates().chunks(2).zip(sites.values().chunks(sites.channels())).map(row).collect();
    rows.sort();
    rows
}

#[test]
fn original_values_and_positions_come_back_bit_for_bit() {
    let mut rng = fastrand::Rng::with_seed(3);
    let kinds: [fn(&mut fastrand::Rng) -> f64; 6] = [
        |rng| rng.f64() - 0.5,
        |rng| f64::from(rng.f32() * 1e4 - 5e3),
        |rng| f64::from(rng.i32(-999_999..999_999)) / 1000.0,
        |rng| f64::from(rng.i32(..)),
        |rng| 1e7 + f64::from(rng.u16(..)) * 1e-3,
        |rng| (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-20..20)),
    ];
    let extremes = [-0.0, 0.0, 5e-324, -1e299, 1e299, 0.1 + 0.2];
    for (index, coordinate) in kinds.iter().enumerate() {
        let coordinates = (0..400).map(|_| coordinate(&mut rng)).collect();
        let values = (0..200).flat_map(|row| [kinds[(index + 1) % 6](&mut rng), extremes[row % 6]]).collect();
        let samples = Samples::scattered(2, coordinates, 2, values, Duplicates::First).unwrap();
        let built = build(&samples, &options(&[Points(60), Points(200)], |_| {})).unwrap();
        let decoded = Hierarchy::from_bytes(built.as_bytes()).unwrap();
        assert!(rows(&decoded.sites(2).unwrap()) == rows(&samples.to_sites()), "kind {index}");
    }
    let picture = photo(30, 20, 9);
    let built = build(&picture, &options(&[Points(600)], |options| options.values = Some(Values::Original))).unwrap();
    assert_eq!(rows(&Hierarchy::from_bytes(built.as_bytes()).unwrap().sites(1).unwrap()), rows(&picture.to_sites()));
}

#[test]
fn a_decoder_written_from_the_specification_finds_the_same() {
    let original = |options: &mut vorolod::BuildOptions| options.values = Some(Values::Original);
    let stretched = survey(200).with_scale(&[1.0, 3.7]).unwrap();
    for (samples, options) in [
        (photo(100, 77, 5), options(&[Bytes(45), Bytes(70)], |_| {})),
        (photo(9, 7, 40), options(&[Points(12), Points(24)], original)),
        (photo(5, 4, 60), options(&[Points(9), Points(20), Points(20)], |_| {})),
        (island(16), options(&[Points(25)], |_| {})),
        (omega(16), options(&[Bytes(70)], |options| options.values = Some(Values::Fitted))),
        (with_means(24), options(&[Points(12), Points(24)], original)),
        (survey(22), options(&[Points(15), Points(22)], |_| {})),
        (stretched, options(&[Points(18), Points(24)], |options| options.values = Some(Values::Fitted))),
    ] {
        let built = build(&samples, &options).unwrap();
        let levels = crate::specification::decode(built.as_bytes()).levels;
        assert_eq!(levels.len(), built.levels().len());
        for (index, (found, level)) in levels.iter().zip(built.levels()).enumerate() {
            let sites = built.sites(index).unwrap();
            assert_eq!(
                (&found.coordinates[..], &found.values[..]),
                (sites.coordinates(), sites.values()),
                "{index}, {options:?}"
            );
            assert_eq!(found.errors, [level.errors.l1, level.errors.l2, level.errors.max]);
        }
    }
}

#[test]
fn a_placeholder_fits_50_bytes_of_which_level_0_ends_at_20() {
    for (samples, budget, least) in [(photo(256, 256, 2), 50, 12), (photo(256, 130, 2), 200, 60)] {
        let built = build(&samples, &options(&[Bytes(budget)], |_| {})).unwrap();
        let (errors, [hull, level]) = (true_errors(&samples, &built), built.levels()) else { panic!() };
        assert!(hull.bytes <= 20 && level.bytes <= budget && level.points >= least, "{hull:?}, {level:?}");
        assert!(errors[1][1] < 0.9 * errors[0][1], "{errors:?}");
    }
    let error = build(&photo(64, 64, 2), &options(&[Bytes(12)], |_| {})).unwrap_err();
    assert!(error.to_string().contains("12 bytes are too few"), "{error}");
}

#[test]
fn a_few_means_do_not_turn_a_column_into_doubles() {
    let samples = with_means(1000);
    let built = build(&samples, &options(&[Points(300), Points(1000)], |_| {})).unwrap();
    assert!(built.as_bytes().len() < 4500, "{}", built.as_bytes().len());
    assert_eq!(rows(&Hierarchy::from_bytes(built.as_bytes()).unwrap().sites(2).unwrap()), rows(&samples.to_sites()));
}

#[test]
fn a_long_chunk_is_framed_as_specified() {
    let lossless = options(&[Points(2000)], |options| options.values = Some(Values::Original));
    let file = build(&photo(50, 40, 10), &lossless).unwrap();
    assert!(parts(&file)[1].len() > 3680 && framed(2, &parts(&file)) == file.as_bytes());
}

#[test]
fn a_budget_is_not_spent_on_a_field_without_error() {
    let flat = vorolod::Samples::raster(&[40, 40], 1, vorolod::Numbers::F32(vec![7.5; 1600])).unwrap();
    let built = build(&flat, &options(&[Bytes(300), Bytes(2000)], |_| {})).unwrap();
    assert_eq!((built.levels()[2].points, built.levels()[2].errors.max), (4, 0.0));
}

#[test]
fn each_level_arrives_with_its_last_byte() {
    for file in files() {
        let (mut decoder, mut ends) = (Decoder::new(), Vec::new());
        for (index, &byte) in file.as_bytes().iter().enumerate() {
            if decoder.feed(&[byte]).unwrap() == 1 {
                assert_eq!(decoder.hierarchy().unwrap().sites(ends.len()).unwrap(), file.sites(ends.len()).unwrap());
                ends.push(index + 1);
            }
        }
        assert_eq!(ends, file.levels().iter().map(|level| level.bytes).collect::<Vec<_>>());
        let mut rest = file.as_bytes();
        assert_eq!(Hierarchy::from_reader(&mut rest, Some(1)).unwrap().levels(), &file.levels()[..2]);
        assert_eq!(rest.len(), file.as_bytes().len() - ends[1], "nothing of level 2 is read");
    }
}

#[test]
fn a_level_renders_to_the_same_bits_however_much_is_decoded() {
    for file in files() {
        let (low, high) = file.sites(0).unwrap().bounds();
        let lattice = vorolod::Lattice::new(&vec![13; low.len()], &low, &high).unwrap();
        for level in 0..file.levels().len() {
            let start = Hierarchy::from_reader(file.as_bytes(), Some(level)).unwrap();
            let [of_start, of_whole] = [&start, &file].map(|hierarchy| {
                let grid = hierarchy.render(level, &lattice, &Default::default()).unwrap();
                grid.values().iter().map(|value| value.to_bits()).collect::<Vec<_>>()
            });
            assert_eq!(of_start, of_whole, "level {level}");
        }
    }
}

#[test]
fn a_cut_at_any_byte_gives_the_complete_levels_and_a_warning() {
    for file in files() {
        for length in 0..file.as_bytes().len() {
            let complete = file.levels().iter().filter(|level| level.bytes <= length).count();
            match Hierarchy::from_bytes(&file.as_bytes()[..length]) {
                Ok(cut) => {
                    assert!(cut.levels() == &file.levels()[..complete] && cut.warnings()[0].contains("cut short"))
                }
                Err(error) => assert!(complete == 0 && error.to_string().contains("ends before level 0"), "{error}"),
            }
        }
    }
}

#[test]
fn any_flipped_bit_is_an_error_that_names_the_level() {
    for file in files() {
        let header_end = framed(file.as_bytes()[4], &parts(&file)[..1]).len();
        for (index, bit) in (0..file.as_bytes().len()).flat_map(|index| (0..8).map(move |bit| (index, bit))) {
            let mut bytes = file.as_bytes().to_vec();
            bytes[index] ^= 1 << bit;
            let hit = file.levels().iter().position(|level| index < level.bytes).filter(|_| index >= header_end);
            match Hierarchy::from_bytes(&bytes) {
                Err(Error::Damaged { level, .. }) => assert_eq!(level, hit),
                Err(error @ Error::Input(_)) => {
                    assert!(index < 4 && error.to_string().contains("not a .vlod"), "{index}: {error}")
                }
                Err(error @ Error::Newer(_)) => assert!(index == 4 && error.to_string().contains("newer version")),
                other => panic!("byte {index}, bit {bit}: {other:?}"),
            }
        }
    }
}

#[test]
fn trailing_bytes_are_ignored_with_a_warning() {
    let [file, ..] = files();
    let decoded = Hierarchy::from_bytes(&[file.as_bytes(), b"VLOD and more"].concat()).unwrap();
    assert!(decoded.as_bytes() == file.as_bytes() && decoded.warnings()[0].contains("13 trailing bytes"));
}

/// Chunk number 1 is that of level 0, which only version 1 has.
fn chunk_numbers(version: u8) -> impl Iterator<Item = u32> {
    (0..).filter(move |&number| number != 1 || version == 1)
}

/// A file with these payloads and sound checksums.
fn framed(version: u8, payloads: &[Vec<u8>]) -> Vec<u8> {
    let chunks = chunk_numbers(version).zip(payloads).flat_map(|(number, it)| container::framed(version, number, it));
    b"VLOD".iter().copied().chain([version]).chain(chunks).collect()
}

/// The payloads, as docs/format.md finds them.
fn parts(file: &Hierarchy) -> Vec<Vec<u8>> {
    let (version, mut rest) = (file.as_bytes()[4], container::Bytes(&file.as_bytes()[5..]));
    chunk_numbers(version)
        .map_while(|number| (!rest.0.is_empty()).then(|| rest.chunk(version, number).0.to_vec()))
        .collect()
}

/// From zeros and ones, padded with zeros.
fn packed(bits: &str) -> Vec<u8> {
    let bits: Vec<u8> = bits.bytes().filter(|&bit| bit != b' ').collect();
    bits.chunks(8).map(|byte| (0..).zip(byte).map(|(index, bit)| (bit - b'0') << (7 - index)).sum()).collect()
}

#[test]
fn absurd_sizes_are_refused_before_they_are_allocated() {
    let message = |bytes: &[u8]| Hierarchy::from_bytes(bytes).unwrap_err().to_string();
    let huge_picture = packed(&format!("1 1 1 0 111 11110 {} 1", "1".repeat(62)));
    assert!(message(&framed(2, &[[&huge_picture[..], &[128, 0, 0, 0, 0x40]].concat()])).contains("too many sites"));
    let endless_channels =
        packed(&format!("010 1 1 0 000 1111111 1111111 {} {} 00000", "0".repeat(30), "1".repeat(31)));
    assert!(message(&framed(2, &[endless_channels])).contains("the header is damaged"));
    let length = [255; 5];
    assert!(
        message(&[b"VLOD\x02\x7f", &length[..], &[crc32fast::hash(&length) as u8]].concat()).contains("ends before")
    );
}

#[test]
fn absurd_sizes_of_version_1_are_refused_before_they_are_allocated() {
    let message = |bytes: &[u8]| Hierarchy::from_bytes(bytes).unwrap_err().to_string();
    let huge_picture = [&[0, 252, 255, 255, 255, 127, 252, 255, 255, 255, 127][..], &[0, 3, 0, 1]].concat();
    assert!(message(&framed(1, &[huge_picture, vec![128, 0, 0, 0, 0, 0, 0]])).contains("too many sites"));
    let endless_names = [&[0, 9, 9, 2, 253][..], &[255; 7], &[15]].concat();
    assert!(message(&framed(1, &[endless_names])).contains("the header is damaged"));
    let length = [255, 255, 255, 255, 127];
    assert!(message(&[b"VLOD\x01", &[crc32fast::hash(&length) as u8][..], &length].concat()).contains("ends before"));
    assert!(message(&[&b"VLOD\x01"[..], &[255; 9]].concat()).contains("absurd"));
}

#[test]
fn nonsense_under_sound_checksums_gives_usable_levels_or_an_error() {
    let mut rng = fastrand::Rng::with_seed(5);
    let (mut decoded, mut refused) = (0, 0);
    for file in files() {
        for _ in 0..600 {
            let mut parts = parts(&file);
            let part = rng.choice(&mut parts).unwrap();
            let index = rng.usize(..part.len());
            part[index] = rng.u8(..);
            let Ok(hierarchy) = Hierarchy::from_bytes(&framed(file.as_bytes()[4], &parts)) else {
                refused += 1;
                continue;
            };
            let sites = hierarchy.sites(hierarchy.levels().len() - 1).unwrap();
            assert!(sites.values().iter().chain(sites.coordinates()).all(|number| number.is_finite()));
            decoded += 1;
        }
    }
    assert!(decoded > 100 && refused > 100, "{decoded}, {refused}");
}

#[test]
fn a_flat_field_of_many_sites_stays_within_the_decoders_bound() {
    let flat = Samples::raster(&[100, 100], 4, Numbers::U8(vec![9; 40_000])).unwrap();
    let built = build(&flat, &options(&[Points(10_000)], |_| {})).unwrap();
    assert_eq!(Hierarchy::from_bytes(built.as_bytes()).unwrap().levels()[1].points, 10_000);
}
