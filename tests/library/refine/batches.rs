//! Builds of 16,384 samples or more, which insert in batches on a pyramid, against one site at a time.

use std::collections::{HashMap, HashSet};

use vorolod::Target::{ErrorShare, PointShare, Points};
use vorolod::{BuildOptions, Duplicates, Hierarchy, Norm, Numbers, Refiner, Samples, Select, Target, Values, build};

use crate::fields::{island, options, photo, survey, true_errors};

/// Each with a count of sites that suits it.
fn large_kinds() -> [(Samples, usize); 4] {
    let volume =
        (0..26_u32.pow(3)).map(|at| (f64::from(at % 26 * (at / 26 % 26)) / 90.0 + f64::from(at / 676) / 5.0).sin());
    let volume = Samples::raster(&[26; 3], 1, Numbers::F64(volume.collect())).unwrap();
    [(photo(170, 128, 3), 1500), (island(160), 900), (survey(17_000), 700), (volume, 200)]
}

fn original(targets: &[Target]) -> BuildOptions {
    options(targets, |options| options.values = Some(Values::Original))
}

fn raster(side: usize, value: impl FnMut(usize) -> f64) -> Samples {
    Samples::raster(&[side, side], 1, Numbers::F64((0..side * side).map(value).collect())).unwrap()
}

/// Each site of the last level is another sample, with its values.
#[track_caller]
fn assert_sites_are_samples(samples: &Samples, built: &Hierarchy) {
    let (all, sites) = (samples.to_sites(), built.sites(built.levels().len() - 1).unwrap());
    let rows = |sites: &vorolod::Sites| -> Vec<(Vec<u64>, Vec<f64>)> {
        let places = sites.coordinates().chunks(sites.dimensions()).map(|it| it.iter().map(|x| x.to_bits()).collect());
        places.zip(sites.values().chunks(sites.channels()).map(<[f64]>::to_vec)).collect()
    };
    let (all, sites): (HashMap<_, _>, _) = (rows(&all).into_iter().collect(), rows(&sites));
    assert!(sites.iter().all(|(place, values)| all.get(place) == Some(values)));
    assert_eq!(sites.iter().map(|(place, _)| place).collect::<HashSet<_>>().len(), sites.len());
}

#[test]
fn batches_end_as_well_as_single_steps_on_any_threads() {
    for (samples, count) in large_kinds() {
        let mut refiner = Refiner::new(&samples, &original(&[])).unwrap();
        while refiner.points() < count && refiner.step() {}
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| build(&samples, &original(&[Points(count)])).unwrap())
        });
        assert_eq!((one.levels()[1].points, one.as_bytes()), (count, three.as_bytes()));
        assert_ne!(one.sites(1).unwrap().coordinates(), refiner.sites().coordinates());
        assert!(one.levels()[1].errors.l2 < 1.06 * refiner.errors().l2, "{:?}, {:?}", one.levels(), refiner.errors());

        // It stops by the errors that it has kept through all batches.
        let tolerance = refiner.errors().l1;
        let within = build(&samples, &original(&[ErrorShare(tolerance)])).unwrap();
        let error = true_errors(&samples, &within)[1][0];
        assert!(
            (0.97 * tolerance..=tolerance).contains(&error) && within.levels()[1].points < count * 11 / 10,
            "{count}"
        );
    }
}

#[test]
fn batches_leave_flat_regions_empty() {
    let speck = |at: usize| if at % 200 < 20 && at / 200 < 20 { (at * at % 17) as f64 } else { 0.0 };
    let samples = Samples::raster(&[200, 200], 1, Numbers::F64((0..40_000).map(speck).collect())).unwrap();
    let sites = build(&samples, &options(&[Points(400)], |_| {})).unwrap().sites(1).unwrap();
    let far = sites.coordinates().chunks(2).filter(|site| site[0].max(site[1]) > 60.0).count();
    assert!(far < 25, "{far}");
}

#[test]
fn levels_hold_samples_and_state_the_errors_of_all() {
    for (samples, count) in large_kinds() {
        for norm in [Norm::L1, Norm::Max] {
            let counts = [count / 4, count / 4 + 3, count];
            let mut options = original(&counts.map(Points));
            options.norm = norm;
            let built = build(&samples, &options).unwrap();
            assert!(
                built.levels()[1..]
                    .iter()
                    .zip(counts)
                    .all(|(level, count)| level.points == count.max(built.levels()[0].points))
            );
            assert_sites_are_samples(&samples, &built);
            true_errors(&samples, &built);
        }
    }
}

#[test]
fn a_largest_error_takes_few_more_sites_than_single_steps() {
    for (samples, count) in large_kinds() {
        let by_largest = |targets: &[Target], rule| {
            options(targets, |options| {
                (options.values, options.norm, options.select) = (Some(Values::Original), Norm::Max, Some(rule))
            })
        };
        let mut refiner = Refiner::new(&samples, &by_largest(&[], Select::MaxError)).unwrap();
        let mut tolerance = f64::INFINITY;
        while refiner.points() < count && refiner.step() {
            tolerance = tolerance.min(refiner.errors().max);
        }
        for rule in [Select::MaxError, Select::ErrorMass] {
            let built = build(&samples, &by_largest(&[ErrorShare(tolerance)], rule)).unwrap();
            assert!(true_errors(&samples, &built)[1][2] <= tolerance);
            assert!(
                rule == Select::ErrorMass || built.levels()[1].points < count * 115 / 100,
                "{count}: {:?}",
                built.levels()
            );
        }
    }
}

#[test]
fn filtered_samples_keep_noise_from_attracting_sites() {
    let mut rng = fastrand::Rng::with_seed(4);
    let noisy = raster(300, |at| {
        ((at % 300) as f64 / 30.0).sin() * ((at / 300) as f64 / 40.0).cos() + 0.3 * rng.f64().powi(40)
    });
    let mut refiner = Refiner::new(&noisy, &original(&[])).unwrap();
    while refiner.points() < 150 && refiner.step() {}
    let built = build(&noisy, &original(&[Points(150)])).unwrap();
    assert!(built.levels()[1].errors.l2 < 0.9 * refiner.errors().l2, "{:?}, {:?}", built.levels(), refiner.errors());

    // With hundreds of samples for each site, the error is estimated between a few measurements.
    for (index, norm) in [Norm::L1, Norm::L2].into_iter().enumerate() {
        let tolerance = built.levels()[1].errors.get(norm);
        let within = build(&noisy, &options(&[ErrorShare(tolerance)], |options| options.norm = norm)).unwrap();
        let error = true_errors(&noisy, &within)[1][index];
        assert!(
            (0.9 * tolerance..=tolerance).contains(&error) && within.levels()[1].points < 300,
            "{:?}",
            within.levels()
        );
    }
}

#[test]
fn what_means_cannot_show_is_still_refined() {
    let chequered =
        raster(
            130,
            |at| if at % 130 < 24 && at / 130 < 24 { f64::from([-1, 1][(at % 130 + at / 130) % 2]) } else { 0.0 },
        );
    for (index, norm) in Norm::ALL.iter().copied().enumerate() {
        let built = build(&chequered, &options(&[ErrorShare(0.001)], |options| options.norm = norm)).unwrap();
        assert!(
            true_errors(&chequered, &built)[1][index] <= 0.001 && built.levels()[1].points < 1500,
            "{:?}",
            built.levels()
        );
    }
    for samples in [chequered, raster(130, |_| 7.0)] {
        let built = build(&samples, &original(&[Points(3000), PointShare(1.0)])).unwrap();
        assert_eq!([1, 2].map(|level| built.levels()[level].points), [3000, 16_900]);
        assert_sites_are_samples(&samples, &built);
    }
}

#[test]
fn a_far_outlier_does_not_spoil_the_other_sites() {
    let near = survey(17_000).to_sites();
    let l2_near = |more: &[f64]| {
        let (coordinates, values) =
            ([near.coordinates(), more].concat(), [near.values(), &near.values()[..more.len()]].concat());
        let samples = Samples::scattered(2, coordinates, 2, values, Duplicates::Error).unwrap();
        true_errors(&samples, &build(&samples, &original(&[Points(700)])).unwrap())[1][1]
    };
    assert!(l2_near(&[3.4e38, 3.4e38]) < 1.3 * l2_near(&[]));
}
