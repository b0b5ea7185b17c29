//! The invariants of a tetrahedralisation, for the property tests and the fuzz target.

use std::collections::BTreeSet;

use super::number::{Arithmetic, Big, between, dot};
use super::predicates::in_sphere;
use super::voronoi::{ACCURACY, centre_and_volume, normal};
use super::{Face, Point, Tetrahedralisation};
use crate::geometry::Mesh;

/// The inner tetrahedra, each by the sorted positions of its corners.
pub(crate) type Shape = BTreeSet<[[u64; 3]; 4]>;

/// Asserts adjacency, orientation, empty spheres, a convex hull, accurate centres, and volumes that
/// sum to that of the hull. All of it is exact.
pub(crate) fn check(mesh: &Tetrahedralisation, sites: &[u32]) -> Shape {
    let mut unfilled = Big::of(0.0);
    for tetrahedron in mesh.used() {
        for face in (0..4).map(|corner| Face::new(tetrahedron, corner)) {
            let ([a, b, c], twin) = (mesh.sites_of(face), mesh.twin(face));
            assert_eq!(mesh.twin(twin), face, "adjacency");
            assert!([[b, a, c], [a, c, b], [c, b, a]].contains(&mesh.sites_of(twin)), "adjacency");
        }
        let corners = mesh.corners(tetrahedron);
        let mut others = sites.iter().filter(|site| !corners.contains(site)).map(|&site| mesh.position(site));
        if mesh.is_outer(tetrahedron) {
            assert!(others.all(|other| mesh.height_over(tetrahedron, other) <= 0.0), "convex hull");
            let triangle = mesh.positions_of(mesh.sites_of(mesh.hull_face(tetrahedron)));
            unfilled = unfilled + dot(&normal(triangle), &between(mesh.position(sites[0]), triangle[0]));
            continue;
        }
        assert!(corners.iter().all(|corner| sites.contains(corner)), "a removed site is a corner");
        let corners = mesh.positions_of(corners);
        assert!(others.all(|other| !in_sphere(corners, other) && !is_strictly_within(corners, other)), "empty sphere");
        let (centre, volume) = centre_and_volume::<Big>(corners);
        assert!(volume.rounded() > 0.0, "orientation");
        unfilled = unfilled - volume;
        let centre = centre.map(|x| x.rounded());
        let error = between::<f64>(centre, mesh.dual(tetrahedron));
        assert!(dot(&error, &error) <= ACCURACY * ACCURACY * dot(&centre, &centre), "centre of {corners:?}");
    }
    assert!(unfilled.is_zero(), "the volumes sum to that of the hull");
    assert!(sites.iter().all(|&site| mesh.corners(mesh.incident[site as usize]).contains(&site)), "incidence");
    shape(mesh)
}

/// Asks `robust` alone, without the shortcuts of [`in_sphere`].
fn is_strictly_within(corners: [Point; 4], p: Point) -> bool {
    let coord = |[x, y, z]: Point| robust::Coord3D { x, y, z };
    let [a, b, c, d] = corners.map(coord);
    robust::insphere(b, a, c, d, coord(p)) > 0.0
}

pub(crate) fn shape(mesh: &Tetrahedralisation) -> Shape {
    let by_position = |tetrahedron| {
        let mut corners = mesh.positions_of(mesh.corners(tetrahedron)).map(|corner| corner.map(f64::to_bits));
        corners.sort_unstable();
        corners
    };
    mesh.used().filter(|&tetrahedron| !mesh.is_outer(tetrahedron)).map(by_position).collect()
}

/// Starts from the first positions. Each later one is inserted, or removed if it is there already.
/// After each edit the mesh must be that of its set of sites, and flips must give the same.
pub fn check_edits(positions: &[Point], first: usize) {
    let Ok(mut mesh) = Tetrahedralisation::new(positions[..first].to_vec()) else { return };
    let mut sites: Vec<u32> = (0..first as u32).collect();
    for &position in &positions[first..] {
        let mut set: Vec<Point> = sites.iter().map(|&site| mesh.position(site)).collect();
        let known = set.iter().position(|&other| other == position);
        let mut flipped = Tetrahedralisation::new(set.clone()).expect("the set was accepted before");
        match known {
            Some(index) => drop(set.swap_remove(index)),
            None => set.push(position),
        }
        // A removal that would leave no volume is not allowed.
        let Ok(fresh) = Tetrahedralisation::new(set) else { continue };
        if let Some(index) = known {
            assert_eq!(mesh.insert(position, sites[0]), None);
            mesh.remove(sites.swap_remove(index));
        } else {
            let (before, log) = (shape(&flipped), flipped.insert_by_flips(position, 0).expect("the place is free"));
            assert_eq!(shape(&flipped), shape(&fresh), "flips");
            flipped.undo(log);
            assert_eq!(shape(&flipped), before, "undone flips");
            sites.push(mesh.insert(position, sites[0]).expect("the place is free"));
        }
        assert_eq!(check(&mesh, &sites), shape(&fresh), "a function of the set");
    }
    check(&mesh, &sites);
}
