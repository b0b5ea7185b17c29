//! The invariants of a triangulation, and the tests that use them.

use std::collections::BTreeSet;

use super::predicates::{cross, orient};
use super::{HalfEdge, INFINITY, Point, Triangulation};
use crate::geometry::Mesh;

/// Asserts orientation, adjacency and empty circles, and returns the triangles by position.
fn check(mesh: &Triangulation, sites: &[u32]) -> BTreeSet<[[u64; 2]; 3]> {
    let used: Vec<u32> = (0..mesh.triangles.len() as u32).filter(|&t| mesh.corners(t) != [INFINITY; 3]).collect();
    assert_eq!(used.len(), 2 * sites.len() - 2, "Euler's formula");
    for edge in used.iter().flat_map(|&triangle| [0, 1, 2].map(|corner| HalfEdge::new(triangle, corner))) {
        assert_eq!(mesh.twin(mesh.twin(edge)), edge);
        assert_eq!(mesh.origin(mesh.twin(edge)), mesh.origin(edge.next()));
    }
    for &site in sites {
        assert!(mesh.spokes(site).all(|edge| mesh.origin(edge) == site));
        for corners in used.iter().map(|&triangle| mesh.corners(triangle)).filter(|corners| !corners.contains(&site)) {
            assert!(!mesh.conflicts(corners, mesh.position(site)));
        }
    }
    let by_position = |triangle| {
        let [a, b, c] = mesh.corners(triangle).map(|site| mesh.position(site));
        assert!(orient(a, b, c) > 0.0);
        let mut corners = [a, b, c].map(|corner| corner.map(f64::to_bits));
        corners.sort();
        corners
    };
    mesh.inner_triangles().map(by_position).collect()
}

fn lattice_points(rng: &mut fastrand::Rng, count: usize) -> Vec<Point> {
    let mut all: Vec<Point> = (0..100).map(|index| [f64::from(index % 10), f64::from(index / 10)]).collect();
    rng.shuffle(&mut all);
    all[..count].to_vec()
}

#[test]
fn edits_in_any_order_give_the_triangulation_of_the_set() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut spare = lattice_points(&mut rng, 70);
        let mut mesh = Triangulation::new(spare.split_off(40)).unwrap();
        let mut sites: Vec<u32> = (0..30).collect();
        for _ in 0..60 {
            if sites.len() > 12 && (rng.bool() || spare.is_empty()) {
                let site = sites.swap_remove(rng.usize(..sites.len()));
                spare.insert(0, mesh.position(site));
                mesh.remove(site);
            } else {
                sites.push(mesh.insert(spare.pop().unwrap(), sites[0]).unwrap());
            }
            let fresh = Triangulation::new(sites.iter().map(|&site| mesh.position(site)).collect()).unwrap();
            assert_eq!(check(&mesh, &sites), check(&fresh, &(0..sites.len() as u32).collect::<Vec<_>>()));
        }
    }
}

#[test]
fn random_sites_give_the_triangles_of_spade() {
    use spade::Triangulation as _;
    let mut rng = fastrand::Rng::with_seed(1);
    let points: Vec<Point> = (0..500).map(|_| [rng.f64(), rng.f64()]).collect();
    let peer =
        spade::DelaunayTriangulation::<spade::Point2<f64>>::bulk_load(points.iter().map(|&p| p.into()).collect());
    let expected = (peer.unwrap().inner_faces())
        .map(|face| {
            let mut corners = face.positions().map(|corner| [corner.x.to_bits(), corner.y.to_bits()]);
            corners.sort();
            corners
        })
        .collect();
    assert_eq!(check(&Triangulation::new(points).unwrap(), &(0..500).collect::<Vec<_>>()), expected);
}

#[test]
fn repeated_and_collinear_sites_are_refused() {
    let line: Vec<Point> = (0..100_000).map(|index| [f64::from(index), f64::from(2 * index)]).collect();
    assert!(Triangulation::new(line).unwrap_err().to_string().contains("one line"));
    let repeated = vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 0.0]];
    assert!(Triangulation::new(repeated).unwrap_err().to_string().contains("two sites"));
}

#[test]
fn the_area_of_a_sliver_equals_that_in_integers() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..1000 {
        let (x, y) = (rng.i64(1 << 48..1 << 50), rng.i64(1 << 48..1 << 50));
        let (far_x, far_y) = (3 * x + rng.i64(-2..3), 3 * y + rng.i64(-2..3));
        let exact = (i128::from(x) * i128::from(far_y) - i128::from(y) * i128::from(far_x)) as f64;
        let computed = cross([0.0, 0.0], [x as f64, y as f64], [far_x as f64, far_y as f64]);
        assert!((computed - exact).abs() <= 1e-12 * exact.abs());
    }
}
