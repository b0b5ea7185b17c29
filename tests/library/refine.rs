//! The greedy refiner against the definitions of its rules and targets.

mod batches;
mod bound;

use std::ops::ControlFlow;

use vorolod::Target::{Bytes, Error, ErrorShare, PointShare, Points};
use vorolod::{
    Effort, Interpolant, Interpolator, Norm, Numbers, Progress, Refiner, Samples, Select, Sites, Values, build,
};

use crate::fields::{all_kinds, differences, norms, omega, options, photo, survey, true_errors};

const BASIC: [Interpolant; 3] = [Interpolant::Constant, Interpolant::Linear, Interpolant::Sibson];

#[test]
fn omega_reaches_table_1_of_schussman_et_al() {
    let samples = omega(250);
    let errors = |interpolant| {
        let built = build(&samples, &options(&[Points(270)], |options| options.interpolant = interpolant)).unwrap();
        assert_eq!((built.levels()[1].points, built.levels()[1].values), (270, Values::Original));
        true_errors(&samples, &built)[1]
    };
    let (constant, sibson) = (errors(Interpolant::Constant), errors(Interpolant::Sibson));
    assert!(constant[0] <= 0.071 && sibson[0] <= 0.029 && sibson[1] <= 0.034, "{constant:?}, {sibson:?}");
}

/// For each cell, the squared errors and the largest error of its samples, and their indices.
fn cells(samples: &Samples, sites: &Sites) -> Vec<Vec<(f64, f64, usize)>> {
    let all = differences(samples, &Interpolator::new(sites.clone(), Interpolant::Sibson).unwrap());
    let mut cells = vec![Vec::new(); sites.len()];
    let places = samples.to_sites();
    for (sample, (place, errors)) in places.coordinates().chunks(2).zip(all.chunks(sites.channels())).enumerate() {
        let distance = |site: &[f64]| (site[0] - place[0]).hypot(site[1] - place[1]);
        let nearest = sites.coordinates().chunks(2).map(distance).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        cells[nearest.unwrap().0].push((errors.iter().map(|x| x * x).sum(), norms(errors)[2], sample));
    }
    cells
}

#[test]
fn each_rule_inserts_the_worst_sample_of_the_cell_that_it_names() {
    let samples = survey(600);
    for &rule in Select::ALL {
        let mut refiner = Refiner::new(&samples, &options(&[], |options| options.select = Some(rule))).unwrap();
        let mut round: Vec<usize> = Vec::new();
        for _ in 0..60 {
            let cells = cells(&samples, &refiner.sites());
            let roots = |cell: &[(f64, f64, usize)]| cell.iter().map(|entry| entry.0.sqrt()).sum::<f64>();
            let score = |&cell: &usize| match rule {
                Select::ErrorMass => cells[cell].iter().map(|entry| entry.0).sum(),
                Select::MaxError => cells[cell].iter().map(|entry| entry.1).fold(0.0, f64::max),
                _ => roots(&cells[cell]) / cells[cell].len() as f64,
            };
            let mut ranked: Vec<usize> = (0..cells.len()).collect();
            ranked.sort_by(|a, b| score(a).total_cmp(&score(b)));
            round.retain(|&cell| cells[cell].len() > 1);
            if rule == Select::Threshold && round.is_empty() {
                let mean = cells.iter().map(|cell| roots(cell)).sum::<f64>() / 600.0;
                round = ranked.iter().copied().filter(|cell| score(cell) > 1.5 * mean).collect();
            }
            let cell = round.pop().unwrap_or(ranked[cells.len() - 1]);
            let size = |entry: &(f64, f64, usize)| if rule == Select::MaxError { entry.1 } else { entry.0 };
            let worst = cells[cell].iter().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap().2;
            assert!(refiner.step());
            let sites = refiner.sites();
            assert_eq!(sites.coordinates()[2 * sites.len() - 2..], samples.to_sites().coordinates()[2 * worst..][..2]);
        }
    }
}

#[test]
fn local_updates_keep_the_errors_of_a_fresh_reconstruction() {
    for ((kind, samples), interpolant) in all_kinds().into_iter().zip(BASIC.into_iter().cycle().skip(1)) {
        let mut refiner = Refiner::new(&samples, &options(&[], |options| options.interpolant = interpolant)).unwrap();
        loop {
            let goes_on = refiner.step();
            if refiner.points().is_power_of_two() || !goes_on {
                let fresh = norms(&differences(&samples, &Interpolator::new(refiner.sites(), interpolant).unwrap()));
                let kept = refiner.errors();
                let close = fresh.iter().zip([kept.l1, kept.l2, kept.max]).all(|(a, b)| (a - b).abs() < 1e-5);
                assert!(close, "{kind}, {interpolant}, {} sites: {fresh:?}, {kept:?}", refiner.points());
            }
            if !goes_on {
                break;
            }
        }
        assert_eq!(refiner.points(), samples.description().samples);
    }
}

#[test]
fn steps_give_the_sites_of_a_build() {
    let (samples, options) = (omega(60), options(&[Points(40), Points(150)], |_| {}));
    let mut refiner = Refiner::new(&samples, &options).unwrap();
    while refiner.points() < 100 && refiner.step() {}
    let built = build(&samples, &options).unwrap().first_sites(100).unwrap();
    assert_eq!((built.coordinates(), built.values()), (refiner.sites().coordinates(), refiner.sites().values()));
}

#[test]
fn every_tolerance_is_met_by_what_the_file_stores() {
    let mut methods = Select::ALL.iter().cycle().zip(BASIC.iter().cycle());
    for (kind, samples) in all_kinds() {
        for (index, (&norm, tolerances)) in Norm::ALL.iter().zip([[0.05, 0.02], [0.06, 0.02], [0.3, 0.1]]).enumerate() {
            for (&values, (&select, &interpolant)) in Values::ALL.iter().zip(&mut methods) {
                let options = options(&tolerances.map(ErrorShare), |options| {
                    (options.norm, options.values) = (norm, Some(values));
                    (options.select, options.interpolant) = (Some(select), interpolant);
                });
                let built = build(&samples, &options).unwrap();
                for (errors, tolerance) in true_errors(&samples, &built)[1..].iter().zip(tolerances) {
                    assert!(errors[index] <= tolerance, "{kind}, {options:?}: {errors:?}");
                    // Far below the tolerance, sites or bits would be wasted.
                    assert!(errors[index] > 0.6 * tolerance, "{kind}, {options:?}: {errors:?}");
                }
            }
        }
    }
}

#[test]
fn a_tolerance_in_units_holds_in_every_channel_and_zero_keeps_all() {
    let samples = survey(700);
    let built = build(&samples, &options(&[Error(0.0), Error(2.0)], |options| options.norm = Norm::Max)).unwrap();
    let (all, errors) = (samples.to_sites(), true_errors(&samples, &built));
    let found = built.interpolator(1).unwrap().sample(all.coordinates()).unwrap();
    assert!(found.iter().zip(all.values()).all(|(found, value)| (found - value).abs() <= 2.0));
    assert_eq!((built.levels()[2].points, errors[2]), (700, [0.0; 3]));
}

#[test]
fn fitted_values_solve_the_least_squares_problem() {
    let samples = omega(40);
    let places = samples.to_sites();
    for interpolant in BASIC {
        let options = options(&[Points(25), Points(70)], |options| {
            (options.values, options.interpolant) = (Some(Values::Fitted), interpolant);
        });
        let built = build(&samples, &options).unwrap();
        for level in 1..3 {
            // With the unit matrix as values, the channels are the sites' basis functions.
            let (sites, count) = (built.sites(level).unwrap(), built.levels()[level].points);
            let unit = (0..count * count).map(|index| f64::from(index % (count + 1) == 0)).collect();
            let basis = Sites::new(2, sites.coordinates().to_vec(), count, unit).unwrap();
            let weights = Interpolator::new(basis, interpolant).unwrap().sample(places.coordinates()).unwrap();
            let mut residuals = differences(&samples, &built.interpolator(level).unwrap());
            let stored = norms(&residuals)[1];
            for site in (0..count).cycle().take(100 * count) {
                let column = || weights[site..].iter().step_by(count);
                let step =
                    column().zip(&residuals).map(|(w, r)| w * r).sum::<f64>() / column().map(|w| w * w).sum::<f64>();
                residuals.iter_mut().zip(column()).for_each(|(residual, weight)| *residual -= step * weight);
            }
            assert!(stored < 1.002 * norms(&residuals)[1], "{interpolant}: {stored}, {:?}", norms(&residuals));
        }
    }
}

#[test]
fn counts_are_sorted_and_clamped_with_a_warning() {
    let built = build(&omega(20), &options(&[Points(999), PointShare(0.1), Points(2)], |_| {})).unwrap();
    assert_eq!(built.levels().iter().map(|level| level.points).collect::<Vec<_>>(), [4, 4, 40, 400]);
    assert!(built.warnings().len() == 2 && built.warnings()[0].contains("more than the 400 samples"));
}

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_the_threads() {
    let stripes = (0..96 * 96).map(|index| (index / 7 % 2) as u8).collect();
    let tied = Samples::raster(&[96, 96], 1, Numbers::U8(stripes)).unwrap();
    let bytes = |samples: &Samples, targets: &[vorolod::Target], effort, seed, threads| {
        let options = options(targets, |options| (options.effort, options.seed) = (effort, seed));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| build(samples, &options)).unwrap().as_bytes().to_vec()
    };
    let picture = photo(160, 130, 3);
    for (targets, effort) in [([Points(50), Points(600)], Effort::Fast), ([Bytes(300), Bytes(900)], Effort::Best)] {
        assert_eq!(bytes(&picture, &targets, effort, 0, 1), bytes(&picture, &targets, effort, 0, 3));
    }
    assert_ne!(bytes(&tied, &[Points(50)], Effort::Fast, 0, 1), bytes(&tied, &[Points(50)], Effort::Fast, 1, 1));
}

#[test]
fn a_build_can_be_cancelled() {
    for &effort in Effort::ALL {
        let stop = Progress::new(|done| if done > 0.3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) });
        let options = options(&[Points(300)], |options| (options.progress, options.effort) = (stop, effort));
        assert!(matches!(build(&omega(60), &options), Err(vorolod::Error::Cancelled)));
    }
}

#[test]
fn the_library_refuses_a_build_beyond_its_memory_limit() {
    let limited = |bytes| options(&[Points(500)], |options| options.limits.memory = Some(bytes));
    let refusal = build(&omega(200), &limited(100_000)).unwrap_err().to_string();
    assert!(refusal.contains("building from 40000 samples needs about"), "{refusal}");
    assert!(Refiner::new(&omega(200), &limited(100_000)).is_err() && build(&omega(200), &limited(10_000_000)).is_ok());
}
