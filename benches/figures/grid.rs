//! The exact grid against spade.

use vorolod::{Interpolant, Interpolator, Lattice, RenderOptions, Sites};

use crate::peer::{on_threads, seconds, spade_grid};

/// Random sites in the unit square, its corners among them.
pub fn random_sites(count: usize) -> Sites {
    let mut rng = fastrand::Rng::with_seed(1);
    let corners = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0];
    let coordinates = corners.into_iter().chain(std::iter::repeat_with(|| rng.f64())).take(2 * count).collect();
    Sites::new(2, coordinates, 1, (0..count).map(|_| rng.f64()).collect()).unwrap()
}

pub fn run() {
    println!(
        "| grid | sites | spade, ms | one thread, ms | × spade | two threads, ms | × spade | two ÷ one | triangulation, ms |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (side, count) in [(512, 1000), (512, 6400), (512, 50_000), (2048, 10_000), (2048, 100_000)] {
        let (sites, lattice) = (random_sites(count), Lattice::new(&[side; 2], &[0.0; 2], &[1.0; 2]).unwrap());
        let new = || Interpolator::new(sites.clone(), Interpolant::Sibson).unwrap();
        let (field, setup) = (new(), on_threads(1, || seconds(5, || drop(new()))) * 1e3);
        let mut grid = vec![0.0; lattice.nodes()];
        let mut render = || field.render_into(&lattice, &RenderOptions::default(), &mut grid).unwrap();
        let [one, two] = [1, 2].map(|threads| on_threads(threads, || seconds(15, &mut render)) * 1e3);
        let spade = spade_grid(&sites, &lattice) * 1e3;
        println!(
            "| {side}² | {count} | {spade:.0} | {one:.1} | {:.1} | {two:.1} | {:.1} | {:.2} | {setup:.1} |",
            spade / one,
            spade / two,
            one / two
        );
    }
}
