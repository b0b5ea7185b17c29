//! Lattice levels between their nodes, against a triangulation of the same sites.

use vorolod::Target::Error;
use vorolod::{Hierarchy, Interpolant, Lattice, Method, Norm, Outside, RenderOptions, compress};

use super::{bits, hills, options, raster, rendered};

fn lattice_levels(hierarchy: &Hierarchy) -> impl Iterator<Item = usize> {
    (0..hierarchy.levels().len()).filter(|&level| hierarchy.levels()[level].spacing.is_some())
}

/// Anywhere in and around the raster, and often on its rows, columns and faces.
fn positions(shape: &[usize], count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(7);
    let along = |&side: &usize| {
        let at = (1.1 * rng.f64() - 0.05) * (side - 1) as f64;
        if rng.u8(..4) == 0 { at.round() } else { at }
    };
    shape.iter().cycle().take(count * shape.len()).map(along).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance || (a.is_nan() && b.is_nan()), "{index}: {a} for {b}");
    }
}

#[test]
fn the_closed_form_is_sibsons_interpolant() {
    let mut levels = 0;
    for (shape, scale) in [
        (&[46, 37][..], &[1.0, 1.0][..]),
        (&[30, 43], &[1.0, 7.3]),
        (&[14, 11, 12], &[1.0; 3]),
        (&[9, 12, 10], &[2.5, 1.0, 0.5]),
    ] {
        let mut options = options(&[], Norm::Max);
        options.has_preview = false;
        let file = compress(&raster(shape, hills(shape)).with_scale(scale).unwrap(), &options).unwrap();
        levels += lattice_levels(&file).count();
        for (level, outside) in lattice_levels(&file).zip([Outside::Extend, Outside::NoData].into_iter().cycle()) {
            let (field, mesh) = (
                file.prepare(level).unwrap().with_outside(outside),
                file.interpolator(level).unwrap().with_outside(outside),
            );
            assert_close(
                &field.sample(&positions(shape, 600)).unwrap(),
                &mesh.sample(&positions(shape, 600)).unwrap(),
                1e-7,
            );
            let last: Vec<f64> = shape.iter().map(|&side| side as f64 - 1.0).collect();
            let grid = Lattice::new(&[19, 17, 5][..shape.len()], &vec![-1.0; shape.len()], &last).unwrap().flipped(1);
            let options = RenderOptions::default();
            assert_close(
                field.render(&grid, &options).unwrap().values(),
                mesh.render(&grid, &options).unwrap().values(),
                1e-4,
            );
        }
    }
    assert!(levels > 5, "some are coarse, with a narrower last cell");
}

#[test]
fn other_interpolants_and_methods_triangulate_a_window_and_find_the_same() {
    let shape = [70, 50];
    let file = compress(&raster(&shape, hills(&shape)), &Default::default()).unwrap();
    let (last, grid) = (file.levels().len() - 1, Lattice::new(&[40, 30], &[20.3, 11.1], &[31.6, 19.9]).unwrap());
    let mut rng = fastrand::Rng::with_seed(2);
    let at: Vec<f64> = (0..60).map(|_| 49.0 * rng.f64()).collect();
    for interpolant in [Interpolant::Constant, Interpolant::Linear, Interpolant::Laplace, Interpolant::Farin] {
        let field = file.prepare(last).unwrap().with_interpolant(interpolant).unwrap();
        let mesh = file.interpolator(last).unwrap().with_interpolant(interpolant).unwrap();
        assert_close(&field.sample(&at).unwrap(), &mesh.sample(&at).unwrap(), 1e-7);
        assert_close(
            field.render(&grid, &Default::default()).unwrap().values(),
            mesh.render(&grid, &Default::default()).unwrap().values(),
            1e-4,
        );
    }
    let mut discrete = RenderOptions::default();
    discrete.method = Method::Discrete;
    let expected = file.interpolator(last).unwrap().render(&grid, &discrete).unwrap();
    assert_close(file.render(last, &grid, &discrete).unwrap().values(), expected.values(), 1e-3);
}

#[test]
fn holes_have_no_value_unless_they_are_filled_as_a_triangulation_fills_them() {
    let shape = [60, 50];
    let is_hole =
        |index: usize| ((index % 60) as f64 - 25.0).hypot((index / 60) as f64 - 20.0) < 9.0 || index % 97 == 5;
    let values = hills(&shape).into_iter().enumerate().map(|(index, x)| if is_hole(index) { f64::NAN } else { x });
    let file = compress(&raster(&shape, values.collect()), &Default::default()).unwrap();
    let (last, grid) = (file.levels().len() - 1, file.lattice().unwrap());
    assert!(rendered(&file, last).iter().enumerate().all(|(index, value)| value.is_nan() == is_hole(index)));
    assert_eq!(file.description().samples, (0..3000).filter(|&index| !is_hole(index)).count());
    let filled = file.prepare(last).unwrap().with_holes_filled().render(&grid, &Default::default()).unwrap();
    assert_close(
        filled.values(),
        file.interpolator(last).unwrap().render(&grid, &Default::default()).unwrap().values(),
        1e-4,
    );
    let beside = file.prepare(last).unwrap().sample(&[34.3, 20.2, 33.4, 20.0]).unwrap();
    assert!(beside[0].abs() < 1.1 && beside[1].is_nan(), "{beside:?}");
}

#[test]
fn a_part_of_a_grid_has_the_bits_of_the_whole_across_tiles() {
    let shape = [600, 300];
    let file = compress(&raster(&shape, hills(&shape)), &options(&[Error(0.05)], Norm::Max)).unwrap();
    let (last, grid) = (file.levels().len() - 1, Lattice::new(&[701, 333], &[0.0, 0.0], &[599.0, 299.0]).unwrap());
    let whole = file.render(last, &grid, &Default::default()).unwrap();
    let fresh = Hierarchy::from_bytes(file.as_bytes()).unwrap();
    let part = fresh.render(last, &grid.part(0, 290..330).part(1, 280..300), &Default::default()).unwrap();
    let expected: Vec<f64> =
        whole.values().chunks(701).skip(280).take(20).flat_map(|row| row[290..330].to_vec()).collect();
    assert_eq!(bits(part.values()), bits(&expected));
}

#[test]
fn antialiasing_turns_a_checkerboard_grey() {
    let squares = (0..200 * 200).map(|index| f64::from((index + index / 200) % 2)).collect();
    let file = compress(&raster(&[200, 200], squares), &Default::default()).unwrap();
    let (field, grid) = (
        file.prepare(file.levels().len() - 1).unwrap(),
        Lattice::new(&[21, 31], &[10.0, 10.0], &[170.0, 190.0]).unwrap(),
    );
    assert!(field.render(&grid, &Default::default()).unwrap().values().iter().all(|&value| value == 0.0));
    assert_close(field.with_antialiasing().render(&grid, &Default::default()).unwrap().values(), &[0.5; 651], 0.01);
}
