//! Grids as other numbers and as files, and the gradients of a prepared level.

use std::ops::ControlFlow;

use vorolod::{
    CompressOptions, Error, Interpolant, Interpolator, Lattice, Numbers, Progress, ReadOptions, RenderOptions, Samples,
    Sites, Target, WriteOptions,
};

use crate::fields::{island, options, photo, survey};

#[test]
fn bands_of_bytes_are_the_rounded_and_clamped_grid() {
    let built = vorolod::build(&photo(57, 42, 6), &options(&[Target::Points(60)], |_| {})).unwrap();
    let (level, exact) = (built.prepare(1).unwrap(), RenderOptions::default());
    // Over a million values make two bands, of which the first reaches beyond the hull.
    let lattice = Lattice::new(&[700, 601], &[0.0, -3.0], &[56.0, 41.0]).unwrap();
    let grid = level.render(&lattice, &exact).unwrap();
    assert!(grid.values().iter().any(|&value| !value.is_nan() && !(-0.5..255.5).contains(&value)));
    let expected = |value: &f64| if value.is_nan() { 7 } else { value.clamp(0.0, 255.0).round_ties_even() as u8 };
    assert!(level.render_as(&lattice, &exact, Some(7_u8)).unwrap().into_iter().eq(grid.values().iter().map(expected)));
}

#[test]
fn no_value_is_nan_or_the_given_number_or_an_error() {
    let field = Interpolator::new(island(20).to_sites(), Interpolant::Sibson).unwrap();
    let (lattice, exact) = (Lattice::of_raster(&[20, 20]).unwrap(), RenderOptions::default());
    let grid = field.render(&lattice, &exact).unwrap();
    let singles = field.render_as::<f32>(&lattice, &exact, None).unwrap();
    assert!(singles[0].is_nan());
    assert!(singles.iter().zip(grid.values()).all(|(&single, &value)| single == value as f32 || value.is_nan()));
    assert_eq!(field.render_as(&lattice, &exact, Some(i16::MIN)).unwrap()[0], i16::MIN);
    assert!(field.render_as::<i16>(&lattice, &exact, None).unwrap_err().to_string().contains("int16 has no NaN"));
    assert!(field.render_as(&lattice, &exact, Some(0_u8)).unwrap_err().to_string().contains("uint8 cannot hold"));
    let huge = Lattice::of_raster(&[1 << 30, 1 << 30]).unwrap();
    assert!(field.render_as::<f32>(&huge, &exact, None).unwrap_err().to_string().contains("does not fit"));
}

#[test]
fn a_grid_of_bare_sites_is_saved_as_that_of_their_samples() {
    let (samples, folder) = (survey(50), tempfile::tempdir().unwrap());
    let all = samples.to_sites();
    let sites = Sites::new(2, all.coordinates().to_vec(), 2, all.values().to_vec()).unwrap();
    assert_eq!(&sites.describe(), samples.description());

    let ((low, high), source) = (sites.bounds(), sites.describe());
    let field = Interpolator::new(sites, Interpolant::Sibson).unwrap().with_outside(vorolod::Outside::Extend);
    let grid = field.render(&Lattice::new(&[9, 7], &low, &high).unwrap(), &RenderOptions::default()).unwrap();
    let (path, mut writing) = (folder.path().join("a.tif"), WriteOptions::default());
    writing.progress = Progress::new(|_| ControlFlow::Break(()));
    assert!(matches!(grid.save(&path, &source, &writing), Err(Error::Cancelled)) && !path.exists());
    grid.save(&path, &source, &WriteOptions::default()).unwrap();
    let read = vorolod::read(&path, &ReadOptions::default()).unwrap().samples;
    let mut north_west = [0.0; 2];
    read.description().samples_to_map(&mut north_west);
    assert!((north_west[0] - low[0]).abs() < 1e-6 && (north_west[1] - high[1]).abs() < 1e-6);
    assert!((read.to_sites().values()[0] - grid.values()[2 * 9 * 6]).abs() < 1e-4);
}

#[test]
fn levels_of_both_kinds_give_the_slope_of_a_plane() {
    let heights = (0..400).map(|at| f64::from(3 * (at % 20) - 2 * (at / 20))).collect();
    let plane = Samples::raster(&[20, 20], 1, Numbers::F64(heights)).unwrap();
    let free = vorolod::build(&plane, &options(&[Target::Points(9)], |_| {})).unwrap();
    for hierarchy in [free, vorolod::compress(&plane, &CompressOptions::default()).unwrap()] {
        let level = hierarchy.prepare(hierarchy.levels().len() - 1).unwrap();
        let slopes = level.gradients(&[7.3, 11.6, -1.0, 0.0]).unwrap();
        assert!((slopes[0] - 3.0).abs() < 1e-9 && (slopes[1] + 2.0).abs() < 1e-9 && slopes[2].is_nan(), "{slopes:?}");
    }
}
