//! Values that are directions, against the directions of interpolated unit vectors.

use vorolod::{
    BuildOptions, CompressOptions, Duplicates, Effort, Hierarchy, Interpolant, Interpolator, Lattice, Norm, Numbers,
    Progress, ReadOptions, RenderOptions, Samples, Sites, Target,
};

use crate::longitudes::assert_close;

fn swirl(x: f64, y: f64) -> f64 {
    (y - 11.3).atan2(x - 20.4).to_degrees().rem_euclid(360.0)
}

fn around(a: f64, b: f64) -> f64 {
    (a - b + 180.0).rem_euclid(360.0) - 180.0
}

fn points(coordinates: Vec<f64>, values: Vec<f64>, duplicates: Duplicates) -> vorolod::Result<Samples> {
    let mut options = ReadOptions::default();
    (options.angles, options.duplicates) = (vec!["1".into()], duplicates);
    Ok(vorolod::read_points(2, coordinates.clone(), 2 * values.len() / coordinates.len(), values, &options)?.samples)
}

/// An angle, and x as a plain channel.
fn stations(count: usize) -> Samples {
    let mut rng = fastrand::Rng::with_seed(4);
    let coordinates: Vec<f64> = (0..2 * count).map(|_| 30.0 * rng.f64()).collect();
    let values = coordinates.chunks(2).flat_map(|at| [swirl(at[0], at[1]), at[0]]).collect();
    points(coordinates, values, Duplicates::Mean).unwrap()
}

fn aspect() -> Samples {
    let values =
        (0..60 * 40).map(|at| if at == 70 { f32::NAN } else { swirl(f64::from(at % 60), f64::from(at / 60)) as f32 });
    Samples::raster(&[60, 40], 1, Numbers::F32(values.collect())).unwrap().with_angles(&[0]).unwrap()
}

#[test]
fn rows_at_one_position_merge_around_the_circle() {
    let at = vec![0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    let merged = points(at.clone(), vec![350.0, 10.0, 340.0, 0.0, 90.0], Duplicates::Mean).unwrap();
    assert_eq!(merged.to_sites().values(), [0.0, 350.0, 90.0]);
    assert!(merged.warnings().is_empty());
    let signed = points(at.clone(), vec![-170.0, 160.0, -20.0, 0.0, 90.0], Duplicates::Mean).unwrap();
    assert_eq!(signed.to_sites().values(), [175.0, -10.0, 90.0]);
    assert!(points(at.clone(), vec![1.0; 5], Duplicates::Max).unwrap_err().to_string().contains("no smallest"));
    let marked = points(at, vec![350.0, 999.0, 1.0, 1.0, 1.0], Duplicates::Mean);
    assert!(marked.unwrap_err().to_string().contains("--nodata"));
}

#[test]
fn an_angle_is_the_direction_of_its_interpolated_vector() {
    let sites = stations(200).to_sites();
    let vectors = sites.values().chunks(2).flat_map(|row| [row[0].to_radians().cos(), row[0].to_radians().sin()]);
    let vectors = Sites::new(2, sites.coordinates().to_vec(), 2, vectors.collect()).unwrap();
    let directions = |all: &[f64]| all.chunks(2).map(|it| it[1].atan2(it[0]).to_degrees()).collect::<Vec<_>>();
    let misses = |found: &[f64], expected: Vec<f64>| {
        found.iter().step_by(2).zip(expected).map(|(&a, b)| around(a, b)).collect::<Vec<_>>()
    };
    let lattice = Lattice::new(&[12, 12], &[5.0, 5.0], &[25.0, 25.0]).unwrap();
    let nodes: Vec<f64> =
        (0..144).flat_map(|at| [lattice.coordinate(0, at % 12), lattice.coordinate(1, at / 12)]).collect();
    for interpolant in [Interpolant::Sibson, Interpolant::Farin] {
        let [field, plain] = [&sites, &vectors].map(|it| Interpolator::new(it.clone(), interpolant).unwrap());
        let (found, expected) = (field.sample(&nodes).unwrap(), directions(&plain.sample(&nodes).unwrap()));
        assert_close(&misses(&found, expected.clone()), &[0.0; 144], 1e-9);
        assert!(
            found
                .chunks(2)
                .zip(nodes.chunks(2))
                .all(|(row, at)| (0.0..=360.0).contains(&row[0]) && (row[1] - at[0]).abs() < 1e-9)
        );
        assert_close(
            &misses(field.render(&lattice, &RenderOptions::default()).unwrap().values(), expected),
            &[0.0; 144],
            0.05,
        );
        assert_eq!(field.sample(sites.coordinates()).unwrap(), sites.values());

        let ends = field.sample(&[24.0 - 1e-5, 12.0, 24.0 + 1e-5, 12.0]).unwrap();
        assert_close(&field.at(&[24.0, 12.0]).gradients().unwrap()[..1], &[around(ends[2], ends[0]) / 2e-5], 1e-3);

        let [own, parts] = [&field, &plain].map(|it| it.cross_validate(&Progress::default()).unwrap().residuals);
        let predicted: Vec<f64> =
            parts.iter().zip(vectors.values()).map(|(residual, value)| residual + value).collect();
        let expected: Vec<f64> = misses(sites.values(), directions(&predicted)).iter().map(|miss| -miss).collect();
        assert_close(&own.iter().step_by(2).copied().collect::<Vec<_>>(), &expected, 1e-8);
    }
}

/// The mean and the largest, as shares of the ranges.
fn true_errors(hierarchy: &Hierarchy, level: usize, samples: &Samples) -> [f64; 2] {
    let (all, channels) = (samples.to_sites(), &samples.description().channels);
    let found = hierarchy.prepare(level).unwrap().sample(all.coordinates()).unwrap();
    let pairs = found.iter().zip(all.values()).zip(channels.iter().cycle());
    let errors: Vec<f64> = pairs.map(|((&a, &b), own)| around(a, b).abs() / own.range()).collect();
    [errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max)]
}

#[test]
fn levels_state_their_errors_around_the_circle() {
    for samples in [stations(400), aspect()] {
        let build = |targets: &[Target]| {
            let mut options = BuildOptions::default();
            (options.targets, options.norm) = (targets.to_vec(), Norm::Max);
            vorolod::build(&samples, &options)
        };
        let compress = |targets: &[Target]| {
            let mut options = CompressOptions::default();
            options.targets = targets.to_vec();
            vorolod::compress(&samples, &options)
        };
        let errors = [Target::Error(10.0), Target::Error(2.0), Target::Error(0.0)];
        for made in [build(&errors), compress(&errors)] {
            let hierarchy = Hierarchy::from_bytes(made.unwrap().as_bytes()).unwrap();
            for (index, level) in hierarchy.levels().iter().enumerate() {
                assert_close(&true_errors(&hierarchy, index, &samples), &[level.errors.l1, level.errors.max], 1e-4);
            }
            let last = hierarchy.levels().len() - 1;
            for (back, allowed) in [(2, 10.0), (1, 2.0), (0, 0.0)] {
                let all = samples.to_sites();
                let found = hierarchy.prepare(last - back).unwrap().sample(all.coordinates()).unwrap();
                assert!(found.iter().zip(all.values()).all(|(&a, &b)| around(a, b).abs() <= allowed));
            }
            // Along the line where 360° meets 0°.
            let north = hierarchy.prepare(last - 1).unwrap().sample(&[27.5, 11.3]).unwrap()[0];
            assert!(around(north, 0.0).abs() < 5.0, "{north}");
        }
        assert!(build(&errors[..1]).unwrap().levels()[1].points < 200);
        assert!((700..=800).contains(&build(&[Target::Bytes(800)]).unwrap().as_bytes().len()));
        assert!(compress(&[Target::Bytes(800)]).unwrap_err().to_string().contains("largest error"));
        let mut options = BuildOptions::default();
        options.effort = Effort::Best;
        assert!(vorolod::build(&samples, &options).unwrap_err().to_string().contains("original values"));
    }
}
