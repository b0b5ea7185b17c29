//! The peer that times are compared with, and how they are taken.

use std::time::Instant;

use spade::{DelaunayTriangulation, Point2};
use vorolod::{Lattice, Sites};

/// The shortest of some runs, in seconds.
pub fn seconds(runs: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// The time of spade's `NaturalNeighbor::interpolate` at every node, for one channel, on one
/// thread and without its triangulation.
pub fn spade_grid(sites: &Sites, lattice: &Lattice) -> f64 {
    let points = sites.coordinates().chunks(2).map(|p| Point2::new(p[0], p[1])).collect();
    let mesh = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(points).unwrap();
    let (natural, width) = (mesh.natural_neighbor(), lattice.shape()[0]);
    let mut grid = vec![0.0; lattice.nodes()];
    seconds(3, || {
        for (node, value) in grid.iter_mut().enumerate() {
            let position = Point2::new(lattice.coordinate(0, node % width), lattice.coordinate(1, node / width));
            *value = natural
                .interpolate(|site| sites.values()[site.index() * sites.channels()], position)
                .unwrap_or(f64::NAN);
        }
        std::hint::black_box(&grid);
    })
}
