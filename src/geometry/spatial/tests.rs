//! The tetrahedralisation on degenerate sites.

use super::check::{check, check_edits};
use super::{Point, Tetrahedralisation};
use crate::geometry::Mesh;

fn all(count: usize) -> Vec<u32> {
    (0..count as u32).collect()
}

pub(crate) fn lattice(side: u32) -> Vec<Point> {
    (0..side.pow(3)).map(|index| [index % side, index / side % side, index / side / side].map(f64::from)).collect()
}

#[test]
fn edits_in_any_order_give_the_tetrahedra_of_the_set() {
    let maps: [fn(Point) -> Point; 5] = [
        |p| p,
        |p| p.map(|x| 1e7 + x * 1e-3),
        |[x, y, z]| [x * 0.1, y * 0.7, z * 3.2],
        |[x, y, z]| [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y + 0.1 * z, z + 0.3 * x],
        |p| p.map(|x| x * 1e-35),
    ];
    for seed in 0..15 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut nodes: Vec<Point> = lattice(2 + seed as u32 / 5).into_iter().map(maps[seed as usize % 5]).collect();
        rng.shuffle(&mut nodes);
        let first = (nodes.len() / 3).max(5);
        let edits: Vec<Point> = (0..40).map(|_| nodes[rng.usize(..nodes.len())]).collect();
        check_edits(&[&nodes[..first], &edits].concat(), first);
    }
}

#[test]
fn a_site_with_hundreds_of_neighbours_comes_and_goes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let on_sphere = |_| {
        let (z, angle) = (2.0 * rng.f64() - 1.0, std::f64::consts::TAU * rng.f64());
        [(1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z]
    };
    check_edits(&(0..150).map(on_sphere).chain([[0.0; 3]; 2]).collect::<Vec<_>>(), 150);
}

#[test]
fn random_sites_and_a_whole_lattice_keep_the_invariants() {
    let mut rng = fastrand::Rng::with_seed(2);
    for sites in [(0..400).map(|_| [rng.f64(), rng.f64(), rng.f64()]).collect(), lattice(6)] {
        let (mut mesh, count) = (Tetrahedralisation::new(sites.clone()).unwrap(), sites.len());
        (0..20).for_each(|site| mesh.remove_and_renumber(3 * site));
        check(&mesh, &all(count - 20));
    }
}

#[test]
fn corners_of_the_hull_are_the_points_that_it_cannot_do_without() {
    let within = |p: &Point| p.iter().map(|x| (x - 3.0).abs()).sum::<f64>() <= 4.0;
    for sites in [lattice(4), lattice(7).into_iter().filter(within).collect()] {
        let is_needed = |&index: &usize| {
            let mut others = sites.clone();
            let site = others.swap_remove(index);
            matches!(Tetrahedralisation::new(others).unwrap().locate(site, 0), super::Place::Beyond(_))
        };
        assert_eq!(Tetrahedralisation::hull_corners(&sites), (0..sites.len()).filter(is_needed).collect::<Vec<_>>());
    }
}

#[test]
fn repeated_and_flat_sites_are_refused() {
    let refusal = |sites: Vec<Point>| Tetrahedralisation::new(sites).unwrap_err().to_string();
    assert!(refusal((0..50_000).map(|step| [1.0, 2.0, 3.0].map(|x| x * f64::from(step))).collect()).contains("line"));
    assert!(refusal((0..40_000).map(|n| [n % 200, n / 200, n % 200].map(f64::from)).collect()).contains("2D"));
    assert!(refusal([lattice(2), vec![[1.0; 3]]].concat()).contains("two sites"));
}
