//! A largest error holds in the file that is written by default, after rounding to the source's type.

use vorolod::Target::{Error, ErrorShare};
use vorolod::{
    BuildOptions, Duplicates, Effort, Hierarchy, Interpolant, Norm, NumberType, ReadAs, ReadOptions, RenderOptions,
    Samples, Values, WriteOptions, build, read,
};

use crate::fields::options;

fn bounded(rng: &mut fastrand::Rng, target: vorolod::Target) -> BuildOptions {
    options(&[target], |options| {
        (options.norm, options.values) = (Norm::Max, rng.choice(Values::ALL).copied());
        options.effort = if rng.u8(..4) == 0 { Effort::Best } else { Effort::Fast };
        options.interpolant = [Interpolant::Sibson, Interpolant::Sibson, Interpolant::Linear][rng.usize(..3)];
    })
}

/// Waves with some noise, from 0 to 1.
fn field(rng: &mut fastrand::Rng, shape: &[usize]) -> Vec<f64> {
    let (waves, noise) = ([0; 3].map(|_| 0.05 + 0.25 * rng.f64()), 0.03 * rng.f64());
    let value = |at: usize| {
        let [x, y, z] = [at % shape[0], at / shape[0] % shape[1], at / shape[0] / shape[1]].map(|it| it as f64);
        0.5 + 0.47 * (waves[0] * x + waves[2] * z).sin() * (waves[1] * y).cos() + noise * (rng.f64() - 0.5)
    };
    (0..shape.iter().product()).map(value).collect()
}

/// Writes the last level as `render` does.
fn write(hierarchy: &Hierarchy, path: &std::path::Path) {
    let decoded = Hierarchy::from_bytes(hierarchy.as_bytes()).unwrap();
    let grid = decoded.render(1, &decoded.lattice().unwrap(), &RenderOptions::default()).unwrap();
    grid.save(path, decoded.description(), &WriteOptions::default()).unwrap();
}

fn npy(number_type: NumberType, shape: &[usize], values: &[f64]) -> Vec<u8> {
    macro_rules! bytes {
        ($($variant:ident $type:ty: $code:literal),*) => {
            match number_type {
                $(NumberType::$variant => ($code, values.iter().flat_map(|&x| (x as $type).to_le_bytes()).collect()),)*
                _ => unreachable!(),
            }
        };
    }
    let (code, bytes): (&str, Vec<u8>) = bytes!(Uint8 u8: "u1", Int8 i8: "i1", Uint16 u16: "u2", Int16 i16: "i2", Uint32 u32: "u4",
        Int32 i32: "i4", Uint64 u64: "u8", Int64 i64: "i8", Float32 f32: "f4", Float64 f64: "f8");
    let header = format!("{{'descr': '<{code}', 'fortran_order': False, 'shape': {shape:?}, }}").replace('[', "(");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{:<117}\n", header.replace(']', ")")).as_bytes(), &bytes].concat()
}

#[test]
fn measurements_of_every_type_stay_within_the_tolerance() {
    let (folder, mut rng, mut thinned) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(13), 0);
    for (case, &number_type) in NumberType::ALL.iter().cycle().take(120).enumerate() {
        let shape = if rng.u8(..3) == 0 { vec![9, 8, 7] } else { vec![rng.usize(20..32), rng.usize(16..24)] };
        let is_float = matches!(number_type, NumberType::Float32 | NumberType::Float64);
        // Far from zero, few numbers of a float lie in the range.
        let (low, range) = match number_type {
            NumberType::Uint8 | NumberType::Int8 => (3.0, 120.0),
            NumberType::Float32 => [(0.0, 1.0), (3e5, 4.0), (-1e-9, 2e-9)][rng.usize(..3)],
            NumberType::Float64 => [(0.0, 1.0), (1e13, 4.0)][rng.usize(..2)],
            NumberType::Int64 | NumberType::Uint64 => (1e12, 200.0),
            _ => (1000.0, 200.0),
        };
        let (channels, has_holes) = (rng.usize(1..4), rng.bool());
        // The marker lies among the values, so that a reconstruction passes through it.
        let marker = low + 0.5 * range;
        let mut planes: Vec<Vec<f64>> = (0..channels).map(|_| field(&mut rng, &shape)).collect();
        if channels > 1 && rng.bool() {
            planes[1].fill(0.25);
        }
        let value = |at: usize| {
            let is_hole = has_holes && at / channels % 37 < 3;
            let value = low + range * planes[at % channels][at / channels];
            if is_hole {
                marker
            } else if is_float {
                value
            } else {
                value.round()
            }
        };
        let values: Vec<f64> = (0..planes[0].len() * channels).map(value).collect();
        let axes: Vec<usize> = shape.iter().rev().copied().chain((channels > 1).then_some(channels)).collect();
        let mut reading = ReadOptions::default();
        reading.nodata = has_holes.then_some(marker);
        reading.read_as = Some(if shape.len() == 3 { ReadAs::Volume } else { ReadAs::Values });
        let samples = vorolod::read_from(npy(number_type, &axes, &values).as_slice(), &reading).unwrap().samples;

        let share = 0.003 + 0.04 * rng.f64();
        let target = if rng.bool() { Error(share * range) } else { ErrorShare(share) };
        let options = bounded(&mut rng, target);
        let (built, path) =
            (build(&samples, &options).unwrap(), folder.path().join(["", "", "a.tif", "a.nrrd"][shape.len()]));
        thinned += usize::from(built.levels()[1].points < samples.description().samples);
        write(&built, &path);
        let (source, found) = (samples.to_sites(), read(&path, &reading).unwrap().samples);
        let context = format!("case {case}: {number_type}, {axes:?}, {options:?}");
        assert!(found.to_sites().coordinates() == source.coordinates(), "{context}");
        let found = found.to_sites();
        for ((found, value), channel) in
            found.values().iter().zip(source.values()).zip(samples.description().channels.iter().cycle())
        {
            let allowed = if let Error(error) = target { error } else { share * (channel.max - channel.min) };
            assert!((found - value).abs() <= allowed, "{context}: {found} for {value}");
        }
    }
    assert!(thinned > 100, "{thinned}");
}

#[test]
fn pictures_stay_within_the_tolerance_with_straight_alpha() {
    use image::{ColorType, DynamicImage, Rgba32FImage};

    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(14));
    let (input, output) = (folder.path().join("in.png"), folder.path().join("out.png"));
    for case in 0..32 {
        let planes = [0; 4].map(|_| field(&mut rng, &[30, 24]));
        // Clear, opaque, and all between.
        let alpha = |at: usize| if case % 3 == 0 { 1.0 } else { (2.0 * planes[3][at] - 0.5).clamp(0.0, 1.0) };
        let pixel = |at: usize| [planes[0][at], planes[1][at], planes[2][at], alpha(at)].map(|it| it as f32);
        let picture = DynamicImage::from(Rgba32FImage::from_vec(30, 24, (0..720).flat_map(pixel).collect()).unwrap());
        let picture: DynamicImage = match case % 8 {
            0 => picture.to_luma8().into(),
            1 => picture.to_luma_alpha8().into(),
            2 => picture.to_rgb8().into(),
            3 => picture.to_rgba8().into(),
            4 => picture.to_luma16().into(),
            5 => picture.to_luma_alpha16().into(),
            6 => picture.to_rgb16().into(),
            _ => picture.to_rgba16().into(),
        };
        picture.save(&input).unwrap();
        let is_deep =
            matches!(picture.color(), ColorType::L16 | ColorType::La16 | ColorType::Rgb16 | ColorType::Rgba16);
        let error = 0.6 + if is_deep { 2000.0 } else { 12.0 } * rng.f64();
        let options = bounded(&mut rng, Error(error));
        write(&build(&read(&input, &ReadOptions::default()).unwrap().samples, &options).unwrap(), &output);
        let step = if is_deep { 1.0 } else { 257.0 };
        for (source, found) in picture.to_rgba16().pixels().zip(image::open(&output).unwrap().to_rgba16().pixels()) {
            // A clear pixel has no colour.
            let is_close = |channel: usize| f64::from(source[channel].abs_diff(found[channel])) / step <= error;
            assert!(
                (if source[3] == 0 { 3..4 } else { 0..4 }).all(is_close),
                "{case}, {options:?}: {found:?} for {source:?}"
            );
        }
    }
}

#[test]
fn a_constant_column_is_stored_exactly() {
    let places = crate::site_sets::random(3, 300);
    let values = places.iter().flat_map(|&[x, y]| [1e-3 * (5.0 * x).sin() * y, 5.0]).collect();
    let samples = Samples::scattered(2, places.concat(), 2, values, Duplicates::Error).unwrap();
    for targets in [[Error(1e-4), Error(2e-5)], [700, 1200].map(vorolod::Target::Bytes)] {
        let options = options(&targets, |options| (options.norm, options.values) = (Norm::Max, Some(Values::Fitted)));
        let built = build(&samples, &options).unwrap();
        assert_eq!(built.levels()[2].values, Values::Fitted);
        for level in 0..3 {
            assert!(built.sites(level).unwrap().values().chunks(2).all(|site| site[1] == 5.0), "{level}");
        }
    }
}
