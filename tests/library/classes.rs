//! Fields of classes: no label is invented, and the error is the share of wrong samples.

use vorolod::Target::{Bytes, Error, ErrorShare, Points};
use vorolod::{
    Classes, CompressOptions, Duplicates, Effort, Hierarchy, Interpolant, Lattice, Norm, Numbers, RenderOptions,
    Samples, Values, build, compress,
};

use crate::fields::options;

/// The last two are equal in single precision.
const LABELS: [f64; 5] = [-7.0, 11.0, 42.0, 4e12, 4e12 + 1.0];

fn label_at([x, y, z]: [f64; 3]) -> f64 {
    LABELS[(2.5 + 1.3 * (x / 9.0 + z / 5.0).sin() + 1.1 * (y / 7.0 + x / 30.0).cos()) as usize]
}

fn map(shape: &[usize], has_holes: bool) -> Samples {
    let label = |index: usize| {
        let position = [index % shape[0], index / shape[0] % shape[1], index / shape[0] / shape[1]];
        if has_holes && position[0].abs_diff(position[1]) < 3 {
            f64::NAN
        } else {
            label_at(position.map(|it| it as f64))
        }
    };
    let labels = Numbers::F64((0..shape.iter().product()).map(label).collect());
    let classes = Classes::new(vec![[1, 2, 3, 255]; 12], vec!["bare".into(), "<wet>".into()]);
    Samples::raster(shape, 1, labels).unwrap().with_classes(classes).unwrap()
}

fn boreholes() -> Samples {
    let places: Vec<_> = crate::site_sets::random(3, 900).iter().map(|place| place.map(|it| 60.0 * it)).collect();
    let labels = places.iter().map(|&[x, y]| label_at([x, y, 0.0])).collect();
    Samples::scattered(2, places.concat(), 1, labels, Duplicates::Error)
        .unwrap()
        .with_classes(Classes::default())
        .unwrap()
}

/// By point queries. A raster must render alike.
fn share_of_wrong(samples: &Samples, hierarchy: &Hierarchy, level: usize) -> f64 {
    let all = samples.to_sites();
    let found = hierarchy.prepare(level).unwrap().sample(all.coordinates()).unwrap();
    assert!(found.iter().all(|label| LABELS.contains(label)));
    if samples.description().shape.is_some() {
        let grid = hierarchy.render(level, &hierarchy.lattice().unwrap(), &RenderOptions::default()).unwrap();
        assert!(grid.values().iter().filter(|label| !label.is_nan()).eq(&found));
    }
    found.iter().zip(all.values()).filter(|(found, label)| found != label).count() as f64 / all.len() as f64
}

#[test]
fn each_level_states_its_share_of_wrong_samples_and_meets_its_target() {
    for samples in [map(&[140, 120], false), map(&[50, 44], true), map(&[14, 12, 10], false), boreholes()] {
        let is_small = samples.description().samples < 5000;
        for targets in [[Points(30), Points(120)], [ErrorShare(0.1), Error(0.0)], [Bytes(600), Bytes(1100)]] {
            for &effort in &[Effort::Fast, Effort::Best][..1 + usize::from(is_small)] {
                let built = build(&samples, &options(&targets, |options| options.effort = effort)).unwrap();
                let file = Hierarchy::from_bytes(built.as_bytes()).unwrap();
                assert_eq!(
                    (file.interpolant(), &file.description().classes),
                    (Interpolant::Constant, &samples.description().classes)
                );
                for (level, target) in (1..).zip(targets) {
                    let (stated, wrong) = (&file.levels()[level], share_of_wrong(&samples, &file, level));
                    assert!((stated.errors.l1 - wrong).abs() <= 0.012 * wrong, "{target:?}: {stated:?} for {wrong}");
                    match target {
                        ErrorShare(share) => assert!(wrong <= share),
                        Error(_) => assert!(wrong == 0.0 && stated.points < samples.description().samples),
                        _ => assert_eq!(stated.values, Values::Original),
                    }
                }
            }
        }
    }
}

#[test]
fn compress_keeps_every_label_and_its_coarse_levels_invent_none() {
    for samples in [map(&[400, 300], false), map(&[50, 44], true), map(&[40, 30, 20], false), boreholes()] {
        let file = compress(&samples, &CompressOptions::default()).unwrap();
        assert_eq!(file.description().classes.as_ref().unwrap().labels(), LABELS.map(|label| label as i64));
        let last = file.levels().len() - 1;
        assert_eq!(share_of_wrong(&samples, &file, last), 0.0);
        for (index, level) in file.levels().iter().enumerate().filter(|_| samples.description().mask.is_none()) {
            let wrong = share_of_wrong(&samples, &file, index);
            assert!((level.errors.l1 - wrong).abs() < 0.04, "{level:?} for {wrong}");
        }
        let whole = file.lattice().unwrap();
        let small = Lattice::new(&[7; 3][..whole.dimensions()], whole.first(), whole.last()).unwrap();
        let grid = file
            .prepare(last)
            .unwrap()
            .with_antialiasing()
            .with_holes_filled()
            .render(&small, &RenderOptions::default());
        assert!(grid.unwrap().values().iter().all(|label| label.is_nan() || LABELS.contains(label)));
    }
}

#[test]
fn what_would_blend_labels_is_refused() {
    let samples = map(&[9, 9], false);
    let refusal =
        |change: fn(&mut vorolod::BuildOptions)| build(&samples, &options(&[], change)).unwrap_err().to_string();
    assert!(refusal(|options| options.interpolant = Interpolant::Linear).contains("would blend classes"));
    assert!(refusal(|options| options.values = Some(Values::Fitted)).contains("would invent classes"));
    assert!(refusal(|options| options.norm = Norm::Max).contains("share of wrong samples"));
    assert!(refusal(|options| options.targets = vec![Error(3.0)]).contains("share of wrong samples"));
    let lossy = crate::compress::options(&[ErrorShare(0.01)], Norm::Max);
    assert!(compress(&samples, &lossy).unwrap_err().to_string().contains("without loss"));
    let halves = Samples::raster(&[2, 2], 1, Numbers::F64(vec![1.0, 2.0, 2.5, 3.0])).unwrap();
    assert!(halves.with_classes(Classes::default()).unwrap_err().to_string().contains("holds 2.5"));
}

#[test]
fn a_prepared_level_refuses_to_blend_classes() {
    let samples = map(&[50, 44], false);
    let (built, compressed) =
        (build(&samples, &options(&[Points(30)], |_| {})), vorolod::compress(&samples, &Default::default()));
    for file in [built.unwrap(), compressed.unwrap()] {
        let level = file.prepare(file.levels().len() - 1).unwrap().with_interpolant(Interpolant::Constant).unwrap();
        assert!(level.with_interpolant(Interpolant::Sibson).unwrap_err().to_string().contains("blend classes"));
    }
}
