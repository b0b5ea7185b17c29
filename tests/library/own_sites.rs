//! Hierarchies of the caller's sites and of a refiner's.

use vorolod::{BuildOptions, Hierarchy, ReadOptions, Refiner, Sites, Target, Wrap};

use crate::fields::{all_kinds, island, options, survey, true_errors};
use crate::site_sets::random;

fn points(hierarchy: &Hierarchy) -> Vec<usize> {
    hierarchy.levels().iter().map(|level| level.points).collect()
}

#[test]
fn a_refiner_gives_the_file_that_a_build_does() {
    for (name, samples) in all_kinds() {
        let options = options(&[Target::Points(60), Target::Points(90)], |_| {});
        let mut refiner = Refiner::new(&samples, &options).unwrap();
        while refiner.points() < 90 && refiner.step() {}
        assert_eq!(refiner.to_hierarchy(&[60]).unwrap(), vorolod::build(&samples, &options).unwrap(), "{name}");
    }
}

#[test]
fn given_positions_follow_the_hull_and_state_their_true_errors() {
    for (name, samples) in all_kinds() {
        let all = samples.to_sites();
        let chosen: Vec<[f64; 2]> = all.coordinates().as_chunks().0.iter().rev().skip(5).step_by(13).copied().collect();
        let built = Hierarchy::from_positions(&samples, &chosen.concat(), &[30], &BuildOptions::default()).unwrap();
        assert_eq!(true_errors(&samples, &built).len(), 3);
        assert!(built.warnings()[0].contains("were missing and are added"), "{name}");
        let positions = |level: usize| built.sites(level).unwrap().coordinates().as_chunks::<2>().0.to_vec();
        let hull = positions(0);
        for (level, count) in [(1, 30), (2, chosen.len())] {
            let inner = chosen[..count].iter().filter(|position| !hull.contains(position));
            let (expected, found): (Vec<_>, _) = (hull.iter().chain(inner).copied().collect(), positions(level));
            assert!(expected.len() == found.len() && expected.iter().all(|site| found.contains(site)), "{name}");
            // Fitted levels do not store the order of their sites.
            assert!(name == "photo" || found == expected, "{name}");
        }
    }
}

#[test]
fn sites_alone_are_their_own_samples() {
    let samples = survey(300).with_scale(&[1.0, 2.5]).unwrap();
    let built = Hierarchy::from_sites(&samples.to_sites(), &[50], &BuildOptions::default()).unwrap();
    let errors = true_errors(&samples, &built);
    assert!(errors[1][2] > 0.01 && built.levels()[2].errors.max < 1e-6 && built.warnings().is_empty());
    assert_eq!((points(&built)[2], built.description().samples), (300, 300));
    assert_eq!(built.description().scale, [1.0, 2.5]);
}

#[test]
fn sites_keep_their_longitudes_and_angles() {
    let places = random(31, 200);
    let coordinates = places.iter().flat_map(|[x, y]| [360.0 * x - 180.0, 100.0 * y - 50.0]).collect();
    let directions = places.iter().map(|[_, y]| (340.0 + 40.0 * y) % 360.0).collect();
    let mut reading = ReadOptions::default();
    (reading.wrap, reading.angles) = (Wrap::Global, vec!["1".to_owned()]);
    let samples = vorolod::read_points(2, coordinates, 1, directions, &reading).unwrap().samples;
    let built = Hierarchy::from_sites(&samples.to_sites(), &[80], &BuildOptions::default()).unwrap();
    let level = Hierarchy::from_bytes(built.as_bytes()).unwrap().prepare(1).unwrap();
    let found = level.sample(&[180.0, 5.0, -540.0, 5.0]).unwrap();
    assert!((found[0] - 2.0).abs() < 0.1 && (found[1] - 2.0).abs() < 0.1, "{found:?}");
}

#[test]
fn bad_sites_and_counts_are_refused() {
    let (samples, options) = (island(20), BuildOptions::default());
    for (positions, counts, cause) in [
        (&[5.0, 5.0, 5.5, 6.0][..], &[][..], "site 1 lies at [5.5, 6.0], where no sample has a value"),
        (&[10.0, 10.0], &[], "no sample has a value"),
        (&[5.0, 20.0], &[], "no sample has a value"),
        (&[5.0, 5.0, 6.0, 5.0, 5.0, 5.0], &[], "sites 0 and 2 both lie"),
        (&[5.0, f64::NAN], &[], "NaN"),
        (&[5.0], &[], "do not make positions"),
        (&[], &[], "no site"),
        (&[5.0, 5.0, 6.0, 5.0], &[2, 1], "must ascend"),
        (&[5.0, 5.0, 6.0, 5.0], &[3], "at most the 2"),
    ] {
        let message = Hierarchy::from_positions(&samples, positions, counts, &options).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let line = Sites::new(2, vec![0.0, 0.0, 1.0, 1.0, 2.0, 2.0], 1, vec![0.0; 3]).unwrap();
    assert!(Hierarchy::from_sites(&line, &[], &options).unwrap_err().to_string().contains("one line"));
}
