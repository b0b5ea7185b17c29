//! `compress`: what comes back, and what its files promise.

mod damage;
mod regions;
mod rendering;
pub mod specified;

use vorolod::Target::{Bytes, Error, ErrorShare, Points};
use vorolod::{
    CompressOptions, Duplicates, Hierarchy, Norm, Numbers, RenderOptions, Samples, Target, Values, build, compress,
};

use crate::fields::{self, island, norms, omega, photo, survey};

pub fn options(targets: &[Target], norm: Norm) -> CompressOptions {
    let mut options = CompressOptions::default();
    (options.targets, options.norm) = (targets.to_vec(), norm);
    options
}

/// Hills with some roughness, from about −1 to 1.
pub fn hills(shape: &[usize]) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(shape[0] as u64);
    let height = |index: usize| {
        let [x, y, z] =
            [index % shape[0], index / shape[0] % shape[1], index / shape[0] / shape[1]].map(|it| it as f64);
        (x / 23.0 + z / 11.0).sin() * (y / 17.0 + x / 90.0).cos() + 0.02 * rng.f64()
    };
    (0..shape.iter().product()).map(height).collect()
}

pub fn raster(shape: &[usize], values: Vec<f64>) -> Samples {
    Samples::raster(shape, values.len() / shape.iter().product::<usize>(), Numbers::F64(values)).unwrap()
}

/// At the source's own nodes.
pub fn rendered(hierarchy: &Hierarchy, level: usize) -> Vec<f64> {
    hierarchy.render(level, &hierarchy.lattice().unwrap(), &RenderOptions::default()).unwrap().into_values()
}

pub fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| if value.is_nan() { f64::NAN } else { *value }.to_bits()).collect()
}

/// The levels that were asked for.
fn asked(hierarchy: &Hierarchy) -> Vec<usize> {
    let levels = hierarchy.levels().iter().enumerate();
    levels.filter(|(_, level)| !level.is_estimated).map(|(index, _)| index).collect()
}

#[test]
fn any_numbers_come_back_bit_for_bit_or_within_each_tolerance() {
    let kinds: [fn(f64) -> f64; 10] = [
        |x| (100.0 * x).round(),
        |x| (x * 4e15).round() + 0.0,
        |x| 257.0 * (50.0 * x).floor(),
        |x| f64::from(((3e4 * x).round() / 10.0 + 0.0) as f32),
        |x| f64::from(x as f32),
        |x| x,
        |x| (90.0 * x).exp(),
        |x| 1e9 + 1e-4 * x,
        |x| 1e-310 * x,
        |x| [-7.5, 0.1, 3e8][(x + 1.3) as usize],
    ];
    let shapes: [&[usize]; 8] =
        [&[2, 2], &[3, 41], &[64, 37], &[263, 9], &[6, 520], &[2, 2, 2], &[9, 14, 5], &[5, 4, 75]];
    let mut rng = fastrand::Rng::with_seed(15);
    for case in 0..120 {
        let (shape, channels) = (shapes[case % 8], [1, 1, 3][case % 3]);
        let (chosen, gaps) = ([0; 3].map(|_| kinds[rng.usize(..10)]), [0.0, 0.0, 0.05, 0.6][rng.usize(..4)]);
        let mut values: Vec<f64> =
            hills(shape).into_iter().flat_map(|x| chosen[..channels].iter().map(move |kind| kind(x))).collect();
        for value in &mut values[channels..] {
            if rng.f64() < gaps {
                *value = [f64::NAN, f64::NAN, f64::INFINITY, f64::NEG_INFINITY][rng.usize(..4)];
            }
        }
        let mut shares = vec![0.3 * rng.f64(), 10_f64.powf(-2.0 - 12.0 * rng.f64()), 0.0];
        shares.retain(|_| rng.u8(..4) > 0);
        let targets: Vec<Target> = shares.iter().copied().map(ErrorShare).collect();
        let file = compress(&raster(shape, values.clone()), &options(&targets, Norm::Max)).unwrap();
        let decoded = Hierarchy::from_bytes(file.as_bytes()).unwrap();
        assert_eq!(asked(&decoded).len(), shares.len().max(1), "case {case}");
        for (level, share) in asked(&decoded).into_iter().zip(shares.into_iter().chain([0.0])) {
            let (found, ranges) =
                (rendered(&decoded, level), decoded.description().channels.iter().map(|it| it.range()).cycle());
            for ((found, value), range) in found.iter().zip(&values).zip(ranges) {
                let is_kept =
                    bits(&[*found]) == bits(&[*value]) || (share > 0.0 && (found - value).abs() <= share * range);
                assert!(is_kept, "case {case}, {share}: {found:e} for {value:e}");
            }
            assert!(decoded.levels()[level].errors.max <= share * (1.0 + 1e-6), "case {case}");
        }
    }
}

#[test]
fn stated_errors_are_the_true_ones_and_estimates_are_near_them() {
    for samples in [photo(256, 256, 2), omega(300)] {
        let file = compress(&samples, &options(&[ErrorShare(0.004), ErrorShare(0.001)], Norm::Max)).unwrap();
        let all = samples.to_sites();
        for (index, level) in file.levels().iter().enumerate() {
            let shares =
                rendered(&file, index).into_iter().zip(all.values()).zip(file.description().channels.iter().cycle());
            let [l1, l2, max] = norms(&shares.map(|((a, b), channel)| (a - b) / channel.range()).collect::<Vec<_>>());
            let slack = if level.is_estimated { 0.2 } else { 1e-3 };
            assert!(
                (level.errors.l1 - l1).abs() <= slack * l1 && (level.errors.l2 - l2).abs() <= slack * l2,
                "{level:?}, {l2}"
            );
            assert!(
                level.is_estimated || (max * (1.0 - 1e-12)..=max * 1.001).contains(&level.errors.max),
                "{level:?}, {max}"
            );
        }
    }
}

#[test]
fn the_first_kilobyte_shows_something_for_three_percent_and_levels_are_nested() {
    let samples = photo(256, 256, 2);
    let mut bare = CompressOptions::default();
    bare.has_preview = false;
    let [with, without] = [CompressOptions::default(), bare].map(|options| compress(&samples, &options).unwrap());
    assert!(with.as_bytes().len() * 100 <= without.as_bytes().len() * 103);
    let [early, plain] = [&with, &without]
        .map(|file| Hierarchy::from_bytes(&file.as_bytes()[..1000]).unwrap().levels().last().unwrap().clone());
    assert!(early.spacing.is_none() && early.errors.l2 < 0.7 * plain.errors.l2, "{early:?}, {plain:?}");
    for level in 1..with.levels().len() {
        let [coarser, finer] = [level - 1, level].map(|level| with.sites(level).unwrap());
        assert!(finer.coordinates().starts_with(coarser.coordinates()) && finer.len() == with.levels()[level].points);
        assert!(with.levels()[level].errors.l2 < with.levels()[level - 1].errors.l2);
    }
}

#[test]
fn a_second_tolerance_adds_little() {
    let samples = photo(200, 200, 2);
    let length = |targets: &[Target]| compress(&samples, &options(targets, Norm::Max)).unwrap().as_bytes().len() as f64;
    assert!(length(&[Error(10.0), Error(1.0)]) < 1.15 * length(&[Error(1.0)]));
}

#[test]
fn budgets_and_mean_errors_take_free_sites_or_a_lattice_whichever_is_better() {
    let samples = photo(128, 128, 4);
    for (budget, is_lattice) in [(60, false), (300, false), (12_000, false), (20_000, true), (60_000, true)] {
        let file = compress(&samples, &options(&[Bytes(budget)], Norm::Max)).unwrap();
        let last = file.levels().last().unwrap();
        assert!(last.bytes <= budget && last.spacing.is_some() == is_lattice, "{budget}: {}", last.bytes);
        assert!(last.bytes * 10 > budget * 9 || last.values == Values::Original, "{last:?}");
        if budget <= 20_000 {
            let built = build(&samples, &fields::options(&[Bytes(budget)], |_| {})).unwrap();
            assert!(last.errors.l2 <= built.levels()[1].errors.l2);
        }
    }
    for (norm, targets) in [(Norm::L2, [0.1, 0.01]), (Norm::L1, [0.02, 0.0])] {
        let file = compress(&samples, &options(&targets.map(ErrorShare), norm)).unwrap();
        for (&level, target) in asked(&file).iter().rev().zip(targets.iter().rev()) {
            let found = rendered(&file, level)
                .into_iter()
                .zip(samples.to_sites().values())
                .map(|(a, b)| (a - b) / 255.0)
                .collect::<Vec<_>>();
            assert!(
                (0.9 * target..=*target).contains(&norms(&found)[usize::from(norm == Norm::L2)]),
                "{norm}: {target}"
            );
        }
    }
}

#[test]
fn a_table_keeps_every_position_and_its_values_within_each_tolerance() {
    let samples = survey(6000);
    let sorted = |sites: vorolod::Sites| {
        let mut rows: Vec<_> =
            sites.coordinates().chunks(2).map(bits).zip(sites.values().chunks(2).map(<[f64]>::to_vec)).collect();
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        rows
    };
    let file = compress(&samples, &options(&[ErrorShare(0.01), Error(0.0)], Norm::Max)).unwrap();
    assert!(
        file.levels()[1].bytes <= 1000
            && file.sites(2).unwrap().coordinates().starts_with(file.sites(1).unwrap().coordinates())
    );
    for (level, share) in [(2, 0.01), (3, 0.0)] {
        for (found, row) in sorted(file.sites(level).unwrap()).iter().zip(&sorted(samples.to_sites())) {
            let is_near = |channel: usize| {
                (found.1[channel] - row.1[channel]).abs() <= share * file.description().channels[channel].range()
            };
            assert!(found.0 == row.0 && is_near(0) && is_near(1));
        }
    }
    assert_eq!(
        file.prepare(3).unwrap().sample(&samples.to_sites().coordinates()[..2]).unwrap(),
        samples.to_sites().values()[..2]
    );
    let small = compress(&samples, &options(&[Bytes(700)], Norm::Max)).unwrap();
    assert!(small.as_bytes().len() <= 700 && small.warnings()[0].contains("of the 6000 points"));
}

#[test]
fn a_build_of_every_sample_ends_in_dense_levels() {
    for samples in [island(90), survey(2500), photo(60, 50, 8)] {
        let all = samples.description().samples;
        let built = build(&samples, &fields::options(&[Points(200), Points(all), Points(all)], |_| {})).unwrap();
        assert_eq!(built.levels().iter().skip(1).map(|level| level.points).collect::<Vec<_>>(), [200, all, all]);
        assert_eq!(built.levels()[3].spacing.is_some(), samples.description().shape.is_some());
        assert!(built.levels()[3].bytes - built.levels()[2].bytes < 20 && built.description() == samples.description());
        assert!(built.sites(2).unwrap().coordinates().starts_with(built.sites(1).unwrap().coordinates()));
        assert_eq!(
            built.prepare(3).unwrap().sample(samples.to_sites().coordinates()).unwrap(),
            samples.to_sites().values()
        );
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_memory() {
    let samples = raster(&[1100, 600], hills(&[1100, 600]));
    let bytes = |threads: usize, memory: Option<usize>| {
        let mut options = options(&[Error(0.2), Error(0.05)], Norm::Max);
        options.limits.memory = memory;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| compress(&samples, &options)).unwrap().as_bytes().to_vec()
    };
    // The least memory keeps no tile, so each is decoded again where it is needed.
    assert!(bytes(1, Some(9_500_000)) == bytes(3, None));
}

#[test]
fn bad_targets_and_degenerate_tables_are_refused() {
    let message = |samples: &Samples, targets: &[Target]| {
        compress(samples, &options(targets, Norm::Max)).unwrap_err().to_string()
    };
    assert!(message(&omega(9), &[Points(5)]).contains("a target of build"));
    assert!(message(&omega(9), &[Error(1.0), Bytes(99)]).contains("mix"));
    assert!(message(&omega(9), &[Error(f64::NAN)]).contains("from 0 up"));
    assert!(message(&omega(9), &[Bytes(9)]).contains("raise --bytes"));
    let line = Samples::scattered(2, vec![0.0, 0.0, 1.0, 1.0, 2.0, 2.0], 1, vec![1.0; 3], Duplicates::Error).unwrap();
    assert!(message(&line, &[]).contains("line"));
}

#[test]
fn tiny_rasters_of_several_channels_meet_a_mean_error() {
    for shape in [&[2, 2][..], &[5, 5], &[3, 3, 3]] {
        let values = hills(shape).into_iter().flat_map(|x| [x, x * x]).collect();
        let file = compress(&raster(shape, values), &options(&[ErrorShare(0.01)], Norm::L2)).unwrap();
        assert!(file.levels().last().unwrap().errors.l2 <= 0.01);
    }
}

#[test]
fn a_lattice_after_free_sites_keeps_each_channel_s_own_holes() {
    let mut values: Vec<f64> = hills(&[60, 50]).into_iter().flat_map(|x| [x, x * x]).collect();
    (values[2 * 1500], values[2 * 1700 + 1]) = (f64::NAN, f64::INFINITY);
    let file = compress(&raster(&[60, 50], values.clone()), &options(&[Bytes(200), Bytes(6000)], Norm::Max)).unwrap();
    assert!(file.description().mask.is_some() && file.levels().last().unwrap().spacing == Some(1));
    let found = rendered(&file, file.levels().len() - 1);
    assert!(found.iter().zip(&values).all(|(a, b)| bits(&[*a]) == bits(&[*b]) || (a - b).abs() < 0.05));
}
