//! Dense levels against a decoder that is written from the specification.

use std::io::Cursor;

use vorolod::Target::{Error, ErrorShare};
use vorolod::{Hierarchy, Norm, Samples, Target, Values, compress};

use super::{bits, hills, options, raster, rendered};
use crate::fields::{photo, survey};
use crate::specification::lattice::series::{Colour, Scale, Series};
use crate::specification::{Level, decode};

/// Compares the table of levels and the sites of the first `count` dense levels, and gives those.
pub fn specified_levels(file: &Hierarchy, count: usize) -> Vec<Level> {
    let start = decode(&file.as_bytes()[..file.levels()[0].bytes]);
    let (free, end) =
        (start.header.free_levels, start.header.free_levels.saturating_add(count).min(file.levels().len()));
    let mut levels = decode(&file.as_bytes()[..file.levels()[end - 1].bytes]).levels;
    assert_eq!(levels.len(), end);
    for (index, (found, level)) in levels.iter().zip(file.levels()).enumerate() {
        let sites = file.sites(index).unwrap();
        assert_eq!(found.errors, [level.errors.l1, level.errors.l2, level.errors.max]);
        assert_eq!((found.is_estimated, found.is_fitted), (level.is_estimated, level.values == Values::Fitted));
        assert_eq!((found.halvings.map(|halvings| 1 << halvings), found.bytes), (level.spacing, level.bytes));
        assert!(bits(&found.coordinates) == bits(sites.coordinates()), "the positions of level {index}");
        assert!(bits(&found.values) == bits(sites.values()), "the values of level {index}");
    }
    levels.split_off(free)
}

/// Compresses a raster, and also compares the nodes that are no sites.
fn specified_raster(samples: &Samples, targets: &[Target], norm: Norm) -> Vec<Level> {
    let file = compress(samples, &options(targets, norm)).unwrap();
    let (levels, shape) = (specified_levels(&file, usize::MAX), samples.description().shape.as_ref().unwrap());
    for (level, index) in levels.iter().zip(file.levels().len() - levels.len()..) {
        let all = rendered(&file, index);
        for node in &level.nodes {
            let sample = node.position.iter().zip(shape).rfold(0, |sample, (&at, side)| sample * side + at as usize);
            let expected = &all[sample * node.numbers.len()..][..node.numbers.len()];
            assert_eq!(bits(&node.numbers), bits(expected), "level {index} at {:?}", node.position);
        }
    }
    levels
}

fn series(levels: &[Level]) -> impl Iterator<Item = &Series> {
    levels.iter().filter_map(|level| level.series.as_ref())
}

/// Makes a channel of the hills.
type Channel = fn(f64) -> f64;

const WHOLE: Channel = |x| (100.0 * x).round() + 0.0;
const HUGE: Channel = |x| (4e15 * x).round() + 0.0;
const TENTHS: Channel = |x| f64::from(((3e4 * x).round() / 10.0 + 0.0) as f32);
const SINGLE: Channel = |x| f64::from(x as f32);
const DOUBLE: Channel = |x| x;
const STEEP: Channel = |x| (90.0 * x).exp();
const FLAT: Channel = |x| x.max(0.3);
const FEW: Channel = |x| [-7.5, 0.1, 3e8][(x + 1.3) as usize];

fn numbers(shape: &[usize], channels: &[Channel]) -> Vec<f64> {
    hills(shape).into_iter().flat_map(|x| channels.iter().map(move |channel| channel(x))).collect()
}

#[test]
fn planes_and_volumes_of_one_tile_and_of_several() {
    let shapes: [&[usize]; 9] =
        [&[2, 2], &[33, 20], &[530, 7], &[7, 530], &[264, 4], &[2, 2, 2], &[5, 4, 140], &[71, 4, 3], &[3, 72, 4]];
    for (case, shape) in shapes.into_iter().enumerate() {
        let samples = raster(shape, numbers(shape, &[WHOLE, TENTHS, SINGLE, WHOLE][..1 + case % 4]));
        let levels = specified_raster(&samples, &[ErrorShare(0.05), Error(0.0)], Norm::Max);
        assert_eq!(levels.last().unwrap().nodes.len(), shape.iter().product::<usize>());
    }
    let shape = [270, 265];
    let levels = specified_raster(&raster(&shape, numbers(&shape, &[WHOLE])), &[ErrorShare(0.02)], Norm::Max);
    assert!(levels.last().unwrap().tile_bytes > 0);
}

#[test]
fn every_kind_of_scale_and_their_rests() {
    let samples = raster(&[40, 31], numbers(&[40, 31], &[HUGE, STEEP, FLAT, FEW]));
    let levels = specified_raster(&samples, &[ErrorShare(0.01), ErrorShare(1e-9), Error(0.0)], Norm::Max);
    let has = |test: fn(&Scale) -> bool| series(&levels).flat_map(|series| &series.scales).any(test);
    assert!(has(|scale| matches!(scale, Scale::Decimal { .. }) && scale.has_rests()));
    assert!(has(|scale| matches!(scale, Scale::Linear { .. }) && scale.has_rests()));
    assert!(has(|scale| matches!(scale, Scale::Float { .. })) && has(|scale| matches!(scale, Scale::Table(_))));
}

#[test]
fn holes_and_scattered_voids_of_all_kinds() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (shape, channels) in
        [(&[7, 530][..], &[SINGLE, TENTHS][..]), (&[48, 33], &[WHOLE]), (&[5, 4, 140], &[DOUBLE, HUGE, FEW])]
    {
        let mut values = numbers(shape, channels);
        for (sample, height) in values.chunks_mut(channels.len()).zip(hills(shape)) {
            if (0.5..0.8).contains(&height) {
                sample.fill(f64::NAN);
            } else if rng.u8(..10) == 0 {
                sample[rng.usize(..channels.len())] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][rng.usize(..3)];
            }
        }
        let targets = [ErrorShare(0.05), ErrorShare(0.005), Error(0.0)];
        let levels = specified_raster(&raster(shape, values), &targets, Norm::Max);
        assert!(series(&levels).all(|series| series.has_voids) && series(&levels).any(|series| series.corrects));
    }
}

#[test]
fn series_that_taper_correct_and_repeat() {
    for shape in [&[300, 9][..], &[9, 14, 12]] {
        let samples = raster(shape, numbers(shape, &[DOUBLE, TENTHS]));
        let levels = specified_raster(&samples, &[ErrorShare(0.001), ErrorShare(0.0002)], Norm::L2);
        assert!(series(&levels).any(|series| series.is_tapered && series.corrects));
    }
    let levels = specified_raster(&raster(&[40, 31], numbers(&[40, 31], &[WHOLE])), &[Error(0.0); 2], Norm::Max);
    assert!(levels.last().unwrap().series.is_none());
}

#[test]
fn pictures_in_opponent_and_straight_colour_and_after_a_preview() {
    let levels = specified_raster(&photo(60, 50, 4), &[ErrorShare(0.006), ErrorShare(0.003)], Norm::L2);
    assert!(series(&levels).any(|series| series.colour == Colour::Opponent));
    let file = compress(&photo(128, 128, 4), &options(&[], Norm::Max)).unwrap();
    assert!(specified_levels(&file, usize::MAX).len() < file.levels().len());

    // Only a reader knows the colours from before their alpha.
    let pixel = |x: u32, y: u32| image::Rgba([4 * x, 5 * y, x * y % 251, 5 * (x + y)].map(|it| it.min(255) as u8));
    let mut png = Cursor::new(Vec::new());
    image::RgbaImage::from_fn(60, 50, pixel).write_to(&mut png, image::ImageFormat::Png).unwrap();
    let samples = vorolod::read_from(&png.get_ref()[..], &Default::default()).unwrap().samples;
    let levels = specified_raster(&samples, &[Error(4.0), Error(0.0)], Norm::Max);
    assert!(series(&levels).all(|series| series.colour == Colour::Straight));
}

#[test]
fn a_table_with_two_tolerances_and_a_level_that_keeps_its_values() {
    let file = compress(&survey(3000), &options(&[ErrorShare(0.01), Error(0.0), Error(0.0)], Norm::Max)).unwrap();
    let levels = specified_levels(&file, usize::MAX);
    assert_eq!(levels.iter().map(|level| level.nodes.len()).collect::<Vec<_>>(), [3000; 3]);
}
