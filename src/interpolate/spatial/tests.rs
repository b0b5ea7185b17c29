//! Sibson's weights against Ledoux and Gold's way to them: insert the query, measure, undo, measure.

use std::collections::BTreeMap;

use super::point::PointWeights;
use crate::geometry::spatial::tests::lattice;
use crate::geometry::spatial::{Point, Tetrahedralisation, cross};
use crate::geometry::{Mesh, difference, dot};
use crate::interpolate::Interpolant;

/// The volume of a bounded Voronoi cell, as pyramids over its faces.
fn cell_volume(mesh: &Tetrahedralisation, site: u32) -> f64 {
    let (mut spheres, mut triangles) = (Vec::new(), Vec::new());
    mesh.support(site, &mut spheres);
    mesh.for_each_simplex(site, |triangle| triangles.push(triangle));
    let mut vertices = BTreeMap::new();
    for (sphere, [a, b, c]) in spheres.iter().zip(triangles) {
        let corner = difference(sphere.through, mesh.position(site));
        let vertex = [0, 1, 2].map(|axis| corner[axis] + sphere.inward[axis] * 0.5 / sphere.bend);
        vertices.extend([[a, b], [b, c], [c, a]].map(|edge| (edge, vertex)));
    }
    let pyramid = |(&[from, to], &vertex): (&[u32; 2], &Point)| {
        dot(difference(mesh.position(from), mesh.position(site)), cross(vertex, vertices[&[to, from]])) / 12.0
    };
    vertices.iter().map(pyramid).sum()
}

#[test]
fn weights_equal_the_volumes_that_an_insertion_by_flips_takes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut random = |_| [0; 3].map(|_| 4.0 * rng.f64());
    let boreholes = (0..9_u32).flat_map(|hole| {
        let (x, y) = (f64::from(hole % 3 * 2), f64::from(hole / 3 * 2) + 0.1 * f64::from(hole));
        (0..21).map(move |step| [x + 0.002 * f64::from(step * hole), y, 0.2 * f64::from(step)])
    });
    for sites in [(0..100).map(&mut random).collect(), lattice(5), boreholes.collect()] {
        // Far sites around them bound their cells.
        let cage = lattice(2).into_iter().map(|corner| corner.map(|x| 24.0 * x - 10.0));
        let mut mesh = Tetrahedralisation::new(sites.iter().copied().chain(cage).collect()).unwrap();
        let on_edges_and_faces = [[1.5, 2.0, 2.0], [1.5, 2.25, 2.0], [1.5, 1.5, 1.5], [2.0, 2.0, 2.5]];
        for query in (0..30).map(&mut random).map(|p| p.map(|x| 1.0 + 0.5 * x)).chain(on_edges_and_faces) {
            let weights = PointWeights::default().compute(&mesh, Interpolant::Sibson, query, 0, None).to_vec();
            let (log, new) = (mesh.insert_by_flips(query, 0).unwrap(), mesh.positions().len() as u32 - 1);
            let (whole, mut after) = (cell_volume(&mesh, new), Vec::new());
            mesh.for_each_neighbour(new, |site| after.push((site, cell_volume(&mesh, site))));
            mesh.undo(log);
            assert!(weights.iter().all(|(site, _)| after.iter().any(|(other, _)| other == site)));
            for (site, volume) in after {
                let weight = weights.iter().find(|(other, _)| *other == site).map_or(0.0, |&(_, weight)| weight);
                let expected = (cell_volume(&mesh, site) - volume) / whole;
                assert!((weight - expected).abs() < 1e-9, "site {site} at {query:?}: {weight} for {expected}");
            }
        }
    }
}
