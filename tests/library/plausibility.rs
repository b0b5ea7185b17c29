//! The checks of plausibility on samples that are made from arrays.

use vorolod::{Duplicates, Numbers, Samples};

fn scattered(values: Vec<f64>) -> Samples {
    let mut rng = fastrand::Rng::with_seed(1);
    let coordinates = std::iter::repeat_with(|| rng.f64()).take(2 * values.len()).collect();
    Samples::scattered(2, coordinates, 1, values, Duplicates::Mean).unwrap()
}

#[test]
fn masks_classes_ramps_and_skewed_values_get_no_warning() {
    let mut rng = fastrand::Rng::with_seed(2);
    for count in [12, 200, 5000] {
        let shapes: [&dyn Fn(usize, f64) -> f64; 7] = [
            &|at, _| f64::from(at == 3),
            &|at, _| if at % 2 == 0 { 255.0 } else { 0.0 },
            &|at, _| [11.0, 12.0, 82.0][at % 3],
            &|at, _| (at % 200) as f64 - if count < 200 { 5.0 } else { 99.0 },
            &|at, chance| chance + if at % 2 == 0 { 500.0 } else { 0.0 },
            &|_, chance| chance.ln().powi(2),
            &|_, chance| 1e35 * chance,
        ];
        for (index, shape) in shapes.iter().enumerate() {
            let values: Vec<f64> = (0..count).map(|at| shape(at, rng.f64())).collect();
            let raster = Samples::raster(&[count / 2, 2], 1, Numbers::F64(values.clone())).unwrap();
            assert_eq!([raster.warnings(), scattered(values).warnings()].concat(), [""; 0], "shape {index} of {count}");
        }
    }
}

#[test]
fn a_few_far_values_among_many_are_found_at_both_ends() {
    let mut values: Vec<f64> = (0..200_000).map(|at| f64::from(at % 1000) / 100.0).collect();
    (values[150_001], values[7], values[70_000], values[9]) = (900.0, 800.0, -700.0, f64::NAN);
    let warnings = scattered(values).with_names(&["x", "y"], &["depth"]).unwrap().warnings();
    assert_eq!(warnings.len(), 2);
    assert!(warnings[0].starts_with("'depth' reaches -700 at index 70000, far from its other values (0 to 9.99)"));
    assert!(warnings[1].contains("900 at index 150001, one of 2 samples") && warnings[1].ends_with("by NaN"));
}

#[test]
fn a_point_beside_a_transect_and_a_row_without_a_value_are_not_far() {
    let mut coordinates: Vec<f64> = (0..30).flat_map(|at| [1000.5 + f64::from(at), 1000.0]).collect();
    coordinates.extend([1010.0, 1005.0, 0.0, 0.0]);
    let values = (0..31).map(f64::from).chain([f64::NAN]).collect();
    assert_eq!(Samples::scattered(2, coordinates, 1, values, Duplicates::Mean).unwrap().warnings(), [""; 0]);
}
