//! Longitudes that wrap, against the same points laid out plainly or three times over.

use vorolod::{
    BuildOptions, CompressOptions, Hierarchy, Interpolant, Interpolator, Lattice, Norm, Progress, ReadOptions,
    RenderOptions, Samples, Sites, Target, Wrap,
};

pub fn on_globe(longitude: f64, latitude: f64) -> f64 {
    (2.0 * longitude.to_radians() + 1.0).sin() * latitude.to_radians().cos() + latitude / 90.0
}

/// Random positions, with a depth in 3D.
fn globe(count: usize, dimensions: usize, seed: u64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count * dimensions).map(|at| (rng.f64() - 0.5) * [360.0, 160.0, 100.0][at % dimensions]).collect()
}

fn samples_at(coordinates: &[f64], dimensions: usize, wrap: Wrap) -> Samples {
    let values = coordinates.chunks(dimensions).map(|at| on_globe(at[0], at[1])).collect();
    let mut options = ReadOptions::default();
    options.wrap = wrap;
    vorolod::read_points(dimensions, coordinates.to_vec(), 1, values, &options).unwrap().samples
}

fn thrice(sites: &Sites) -> Sites {
    let moved = |shift: f64| {
        let rows = sites.coordinates().chunks(sites.dimensions());
        rows.flat_map(move |row| [&[row[0] + shift], &row[1..]].concat())
    };
    let coordinates = [0.0, -360.0, 360.0].into_iter().flat_map(moved).collect();
    Sites::new(sites.dimensions(), coordinates, 1, sites.values().repeat(3)).unwrap()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(expected.iter().any(|value| value.is_finite()));
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance || (a.is_nan() && b.is_nan()), "{index}: {a} is not {b}");
    }
}

#[test]
fn a_region_stays_in_one_piece() {
    for (given, expected) in [
        ([176.0, -176.0, -179.905, 179.0], [176.0, 184.0, 180.095, 179.0]),
        ([352.0, 8.0, 359.534, 0.0], [-8.0, 8.0, -0.466, 0.0]),
        ([250.0, 280.0, 260.0, 270.0], [250.0, 280.0, 260.0, 270.0]),
        ([-100.0, 100.0, -100.0, 100.0], [-100.0, 100.0, -100.0, 100.0]),
        ([120.0, -70.0, 179.0, -179.0], [120.0, 290.0, 179.0, 181.0]),
        ([-100.0, 270.0, 250.0, -80.0], [260.0, 270.0, 250.0, 280.0]),
    ] {
        let coordinates: Vec<f64> = given.iter().zip([0.0, 1.0, 5.0, 7.0]).flat_map(|(&x, y)| [x, y]).collect();
        let samples = samples_at(&coordinates, 2, Wrap::On);
        let sites = samples.to_sites();
        assert_eq!(sites.coordinates().iter().step_by(2).copied().collect::<Vec<_>>(), expected);
        assert!(!samples.description().period.unwrap().is_joined);
        let field = Interpolator::new(sites.clone(), Interpolant::Sibson).unwrap();
        assert_eq!(field.sample(&coordinates).unwrap(), sites.values());
        assert_eq!(samples_at(&coordinates, 2, Wrap::Off).to_sites().coordinates(), coordinates);
    }
}

#[test]
fn global_points_equal_three_copies_side_by_side() {
    for (dimensions, count) in [(2, 40), (2, 900), (3, 150)] {
        let (sites, queries) =
            (samples_at(&globe(count, dimensions, 1), dimensions, Wrap::On).to_sites(), globe(300, dimensions, 2));
        let on_seam =
            |(at, x): (usize, &f64)| if at % (2 * dimensions) == 0 { 180.0_f64.copysign(*x) - x / 50.0 } else { *x };
        let queries: Vec<f64> = queries.iter().enumerate().map(on_seam).collect();
        let turned: Vec<f64> =
            queries.iter().enumerate().map(|(at, x)| if at % dimensions == 0 { x + 720.0 } else { *x }).collect();
        for interpolant in [Interpolant::Sibson, Interpolant::Linear, Interpolant::Constant, Interpolant::Farin] {
            let [joined, plain] = [sites.clone(), thrice(&sites)].map(|it| Interpolator::new(it, interpolant).unwrap());
            assert_close(&joined.sample(&turned).unwrap(), &plain.sample(&queries).unwrap(), 1e-9);
            let weights = joined.at(&queries).weights().unwrap();
            assert_close(&weights.apply(sites.values()).unwrap(), &plain.sample(&queries).unwrap(), 1e-9);
            if dimensions == 2 {
                let [found, expected] =
                    [&joined, &plain].map(|it| it.cross_validate(&Progress::default()).unwrap().residuals);
                let inner = |at: &usize| sites.coordinates()[2 * at + 1].abs() < 50.0;
                let of = |all: &[f64]| (0..count).filter(inner).map(|at| all[at]).collect::<Vec<_>>();
                assert_close(&of(&found), &of(&expected), 1e-9);
                let lattice = Lattice::new(&[37, 9], &[0.0, -60.0], &[360.0, 60.0]).unwrap();
                let nodes: Vec<f64> = (0..37 * 9)
                    .flat_map(|at| [lattice.coordinate(0, at % 37), lattice.coordinate(1, at / 37)])
                    .collect();
                let grid = joined.render(&lattice, &RenderOptions::default()).unwrap();
                assert_close(grid.values(), &joined.sample(&nodes).unwrap(), 1e-3);
            }
        }
    }
}

#[test]
fn the_errors_of_global_levels_hold_for_the_joined_field() {
    let samples = samples_at(&globe(1500, 2, 3), 2, Wrap::On);
    let (all, range) = (samples.to_sites(), samples.description().channels[0].range());
    let mut options = BuildOptions::default();
    (options.targets, options.norm) = (vec![Target::ErrorShare(0.1), Target::ErrorShare(0.02)], Norm::Max);
    let hierarchy = Hierarchy::from_bytes(vorolod::build(&samples, &options).unwrap().as_bytes()).unwrap();
    assert_eq!(hierarchy.lattice().unwrap().last()[0], 180.0);
    for (index, level) in hierarchy.levels().iter().enumerate() {
        let prepared = hierarchy.prepare(index).unwrap();
        let found = prepared.sample(all.coordinates()).unwrap();
        let errors: Vec<f64> = found.iter().zip(all.values()).map(|(a, b)| (a - b).abs() / range).collect();
        let figures = [errors.iter().sum::<f64>() / 1500.0, errors.iter().copied().fold(0.0, f64::max)];
        assert_close(&figures, &[level.errors.l1, level.errors.max], 1e-5);
        let [west, east] = [180.0 - 1e-6, -180.0].map(|x| prepared.sample(&[x, -40.0, x, 3.0, x, 55.0]).unwrap());
        assert_close(&west, &east, 1e-5);
    }
}

#[test]
fn a_global_raster_has_values_between_its_last_column_and_its_first() {
    let value = |column: usize, row: usize| on_globe(column as f64 * 10.0 + 5.0, 45.0 - row as f64 * 10.0);
    let rows = (0..10).map(|row| (0..36).map(|column| format!("{} ", value(column, row))).collect::<String>() + "\n");
    let text = format!("ncols 36\nnrows 10\nxllcorner 0\nyllcorner -50\ncellsize 10\n{}", rows.collect::<String>());
    let mut reading = ReadOptions::default();
    reading.wrap = Wrap::On;
    let samples = vorolod::read_from(text.as_bytes(), &reading).unwrap().samples;
    let own = samples.to_sites().values().to_vec();
    let mut options = BuildOptions::default();
    options.targets = vec![Target::Points(360)];
    for made in [vorolod::compress(&samples, &CompressOptions::default()), vorolod::build(&samples, &options)] {
        let hierarchy = Hierarchy::from_bytes(made.unwrap().as_bytes()).unwrap();
        let level = hierarchy.prepare(hierarchy.levels().len() - 1).unwrap();
        let between = 0.75 * own[3 * 36 + 35] + 0.25 * own[3 * 36];
        assert_close(
            &level.sample(&[35.25, 3.0, -0.75, 3.0, 38.0, 3.0]).unwrap(),
            &[between, between, own[110]],
            1e-12,
        );
        // The other convention, at twice the resolution.
        let lattice = Lattice::new(&[73, 10], &[-18.0, 0.0], &[18.0, 9.0]).unwrap();
        let grid = level.render(&lattice, &RenderOptions::default()).unwrap();
        let nodes: Vec<f64> = (0..730).flat_map(|at| [lattice.coordinate(0, at % 73), (at / 73) as f64]).collect();
        assert_close(grid.values(), &level.sample(&nodes).unwrap(), 1e-5);
        assert!(grid.values().iter().all(|value| value.is_finite()));
        assert_close(&[grid.values()[0], grid.values()[36]], &[own[18], own[0]], 1e-6);
    }
    let [joined, plain] = [(samples.to_sites(), 35.5), (samples.to_sites(), -0.5)]
        .map(|(sites, x)| Interpolator::new(sites, Interpolant::Sibson).unwrap().sample(&[x, 3.5]).unwrap());
    let around = [143, 108, 179, 144].map(|at| own[at]).iter().sum::<f64>() / 4.0;
    assert_close(&[joined[0], plain[0]], &[around; 2], 1e-12);
}
