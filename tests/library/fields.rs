//! Generated inputs, and errors measured from outside the builder.

use vorolod::{BuildOptions, Duplicates, Hierarchy, Interpolator, Kind, Numbers, Samples, Target};

/// sin x² · sin y² on [0, 4]², the test field of Schussman et al.
pub fn omega(side: usize) -> Samples {
    let wave = |index: usize| (4.0 * index as f64 / (side - 1) as f64).powi(2).sin();
    let values = (0..side * side).map(|index| wave(index % side) * wave(index / side)).collect();
    Samples::raster(&[side, side], 1, Numbers::F64(values)).unwrap()
}

/// A part of the project's photo, with one pixel in `stride` along each axis.
pub fn photo(width: usize, height: usize, stride: usize) -> Samples {
    let whole = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap().into_rgb8();
    let pixel = |index: usize| whole.get_pixel((index % width * stride) as u32, (index / width * stride) as u32).0;
    Samples::picture(width, height, 3, Kind::Picture8, Numbers::U8((0..width * height).flat_map(pixel).collect()))
        .unwrap()
}

/// Two channels of unlike ranges at random places far from the origin.
pub fn survey(count: usize) -> Samples {
    let places = crate::site_sets::random(11, count);
    let values = places.iter().flat_map(|&[x, y]| [800.0 + 50.0 * (7.0 * x).sin() * y, (x - y).abs() * 1e-3]).collect();
    let coordinates = places.iter().flat_map(|&[x, y]| [5e5 + 900.0 * x, 4e6 + 700.0 * y]).collect();
    Samples::scattered(2, coordinates, 2, values, Duplicates::Error).unwrap()
}

/// A round island with a lake: whole metres, and no value elsewhere.
pub fn island(side: usize) -> Samples {
    let height = |index: usize| {
        let [x, y] = [index % side, index / side].map(|along| along as f32 / side as f32 - 0.5);
        let is_land = (0.1..0.48).contains(&x.hypot(y));
        if is_land { (300.0 * (9.0 * x).cos() * (5.0 * y + x).sin()).round() } else { f32::NAN }
    };
    Samples::raster(&[side, side], 1, Numbers::F32((0..side * side).map(height).collect())).unwrap()
}

pub fn all_kinds() -> [(&'static str, Samples); 4] {
    [("omega", omega(50)), ("photo", photo(57, 42, 6)), ("survey", survey(1500)), ("island", island(60))]
}

pub fn options(targets: &[Target], change: impl FnOnce(&mut BuildOptions)) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.targets = targets.to_vec();
    change(&mut options);
    options
}

/// The differences at all samples as shares of the range, from point queries in double precision.
pub fn differences(samples: &Samples, field: &Interpolator) -> Vec<f64> {
    let (all, channels) = (samples.to_sites(), samples.description().channels.iter().cycle());
    let found = field.sample(all.coordinates()).unwrap();
    found
        .iter()
        .zip(all.values())
        .zip(channels)
        .map(|((found, value), channel)| (value - found) / channel.range())
        .collect()
}

/// The mean, the root mean square and the largest size.
pub fn norms(differences: &[f64]) -> [f64; 3] {
    let mean = |power: i32| differences.iter().map(|x| x.abs().powi(power)).sum::<f64>() / differences.len() as f64;
    [mean(1), mean(2).sqrt(), differences.iter().fold(0.0, |largest, x| x.abs().max(largest))]
}

/// Decodes the file anew, checks that each level has the errors that it states, and returns those.
#[track_caller]
pub fn true_errors(samples: &Samples, built: &Hierarchy) -> Vec<[f64; 3]> {
    let decoded = Hierarchy::from_bytes(built.as_bytes()).unwrap();
    assert_eq!(decoded.levels(), built.levels());
    let of_level = |(index, level): (usize, &vorolod::Level)| {
        let found = norms(&differences(samples, &decoded.interpolator(index).unwrap()));
        // The figures of a file's first bytes may be rough, and the more so the further they lie from `l2`.
        let slack = |ratio: f64, usual: f64| {
            if ratio < usual {
                0.012
            } else if ratio < 3.0 * usual {
                0.04
            } else {
                0.5
            }
        };
        let rough = [slack(found[1] / found[0], 3.0), 1.1e-3, slack(found[2] / found[1], 7.5)];
        let shares = if level.bytes <= 400 { rough } else { [6e-4; 3] };
        for ((found, stated), share) in
            found.iter().zip([level.errors.l1, level.errors.l2, level.errors.max]).zip(shares)
        {
            assert!((found - stated).abs() <= share * found + 3e-6, "level {index} states {stated} for {found}");
        }
        assert!(level.errors.max >= found[2] - 3e-6, "level {index} understates its largest error");
        found
    };
    decoded.levels().iter().enumerate().map(of_level).collect()
}
