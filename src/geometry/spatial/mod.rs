//! The Delaunay tetrahedralisation of space.
//!
//! As in the plane, ties are broken by position, so the tetrahedra are a function of the set of
//! sites. No tetrahedron is flat, although on a voxel lattice ties are the rule.
//!
//! Tetrahedra lie in one array, each with four corners and the twins of its four faces. Each also keeps its
//! [dual](Tetrahedralisation::dual) in the Voronoi diagram, which is costly for slivers and which every query needs.
//! Every edit through [`Mesh`] leaves the duals up to date.
//!
//! | part | job |
//! | --- | --- |
//! | [`insert`], [`remove`] | edits; [`growth`] counts their tetrahedra against the memory limit |
//! | [`search`] | walks to a point and around a site |
//! | [`hull`], [`inside`] | the hull's corners, faces and nearest points; what counts as inside it |
//! | [`predicates`] | exact signs |
//! | [`voronoi`], [`number`] | the duals, in as many digits as each needs |
//! | `check`, `flips` | for tests: the invariants, and a second way to insert |

#[cfg(any(test, fuzzing))]
pub(crate) mod check;
#[cfg(any(test, fuzzing))]
pub(crate) mod flips;
mod growth;
mod hull;
mod insert;
mod inside;
pub(crate) mod number;
pub(crate) mod predicates;
mod remove;
mod search;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod voronoi;

pub(crate) use hull::{HullEdge, OnHull};
pub(crate) use inside::Hull;
pub(crate) use search::Place;

use super::{Mesh, MeshError, Sphere, dot, insertion_order};
use crate::Limits;

pub(crate) type Point = [f64; 3];

/// The vertex at infinity. Each hull triangle forms an outer tetrahedron with it, so that every
/// triangle has two sides.
pub(crate) const INFINITY: u32 = u32::MAX;

/// The corners of a slot that holds no tetrahedron.
const UNUSED: [u32; 4] = [INFINITY; 4];

/// One side of a triangle: four times its tetrahedron, plus the corner that lies opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Face(u32);

impl Face {
    #[inline(always)]
    pub fn new(tetrahedron: u32, corner: usize) -> Self {
        debug_assert!(corner < 4);
        Self(tetrahedron << 2 | corner as u32)
    }

    #[inline(always)]
    pub fn tetrahedron(self) -> u32 {
        self.0 >> 2
    }

    #[inline(always)]
    pub fn corner(self) -> usize {
        (self.0 & 3) as usize
    }
}

/// The three items other than that of `corner`, counter-clockwise as seen from it.
#[inline(always)]
pub(crate) fn opposite<T: Copy>(items: [T; 4], corner: usize) -> [T; 3] {
    let corner = corner & 3;
    [items[corner ^ 3], items[corner ^ 2], items[corner ^ 1]]
}

/// Which corner a site is, found without a branch. It must be one of them.
#[inline(always)]
pub(crate) fn corner_of([_, b, c, d]: [u32; 4], site: u32) -> usize {
    (usize::from(b == site) + 2 * usize::from(c == site) + 3 * usize::from(d == site)) & 3
}

#[inline(always)]
pub(crate) fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// At least a vector's length, and less than twice that. It needs no root, so error bounds use it.
#[inline(always)]
pub(crate) fn l1_norm([x, y, z]: Point) -> f64 {
    x.abs() + y.abs() + z.abs()
}

/// Aligned to its size, so that none straddles two cache lines.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Tetrahedron {
    /// The fourth sees the first three counter-clockwise.
    corners: [u32; 4],
    /// The other side of the face opposite each corner.
    twins: [Face; 4],
}

#[derive(Clone, Debug)]
pub(crate) struct Tetrahedralisation {
    positions: Vec<Point>,
    /// A tetrahedron at each site.
    incident: Vec<u32>,
    tetrahedra: Vec<Tetrahedron>,
    /// See [`Tetrahedralisation::dual`]. Empty while many sites are being inserted.
    duals: Vec<Point>,
    /// Free slots, which are taken from the end.
    unused_tetrahedra: Vec<u32>,
    unused_sites: Vec<u32>,
    /// The tetrahedra that the last edit made, whose duals it has to find.
    created: Vec<u32>,
    cavity: insert::Cavity,
    growth: growth::Growth,
}

impl Tetrahedralisation {
    #[inline(always)]
    pub fn position(&self, site: u32) -> Point {
        self.positions[site as usize]
    }

    #[inline(always)]
    pub fn positions_of<const N: usize>(&self, sites: [u32; N]) -> [Point; N] {
        let mut positions = [[0.0; 3]; N];
        for (position, site) in positions.iter_mut().zip(sites) {
            *position = self.position(site);
        }
        positions
    }

    #[inline(always)]
    pub fn corners(&self, tetrahedron: u32) -> [u32; 4] {
        self.tetrahedra[tetrahedron as usize].corners
    }

    #[inline(always)]
    pub fn twins(&self, tetrahedron: u32) -> [Face; 4] {
        self.tetrahedra[tetrahedron as usize].twins
    }

    #[inline(always)]
    pub fn twin(&self, face: Face) -> Face {
        self.tetrahedra[face.tetrahedron() as usize].twins[face.corner()]
    }

    /// The sites of a face, counter-clockwise as seen from its own tetrahedron.
    #[inline(always)]
    pub fn sites_of(&self, face: Face) -> [u32; 3] {
        opposite(self.corners(face.tetrahedron()), face.corner())
    }

    /// Whether the tetrahedron lies beyond the hull.
    #[inline(always)]
    pub fn is_outer(&self, tetrahedron: u32) -> bool {
        let [a, b, c, d] = self.corners(tetrahedron);
        (a == INFINITY) | (b == INFINITY) | (c == INFINITY) | (d == INFINITY)
    }

    /// The one finite face of an outer tetrahedron.
    #[inline(always)]
    pub fn hull_face(&self, outer: u32) -> Face {
        Face::new(outer, corner_of(self.corners(outer), INFINITY))
    }

    /// The Voronoi vertex of an inner tetrahedron, measured from its first corner; for an outer one
    /// the outward unit normal of its hull face. Good to [`voronoi::ACCURACY`], even for a sliver.
    #[inline(always)]
    pub fn dual(&self, tetrahedron: u32) -> Point {
        self.duals[tetrahedron as usize]
    }

    /// All tetrahedra, inner and outer.
    fn used(&self) -> impl Iterator<Item = u32> {
        (0..self.tetrahedra.len() as u32).filter(|&tetrahedron| self.corners(tetrahedron) != UNUSED)
    }

    /// Removes a site and gives its number to the last one. No other number may be unused.
    pub fn remove_and_renumber(&mut self, site: u32) {
        debug_assert!(self.unused_sites.is_empty());
        self.disconnect(site);
        self.find_new_duals();
        let last = self.positions.len() as u32 - 1;
        if site != last {
            let mut star = Vec::new();
            self.for_each_in_star(last, |face| star.push(face));
            for face in star {
                self.tetrahedra[face.tetrahedron() as usize].corners[face.corner()] = site;
            }
        }
        self.positions.swap_remove(site as usize);
        self.incident.swap_remove(site as usize);
    }

    /// Takes a slot for a tetrahedron, whose faces are still to be linked.
    #[inline(always)]
    fn add(&mut self, corners: [u32; 4]) -> u32 {
        let tetrahedron = self.unused_tetrahedra.pop().unwrap_or_else(|| {
            self.tetrahedra.push(Tetrahedron { corners, twins: [Face(0); 4] });
            self.tetrahedra.len() as u32 - 1
        });
        self.tetrahedra[tetrahedron as usize].corners = corners;
        for site in corners {
            // The vertex at infinity has no entry.
            if let Some(incident) = self.incident.get_mut(site as usize) {
                *incident = tetrahedron;
            }
        }
        self.created.push(tetrahedron);
        tetrahedron
    }

    #[inline(always)]
    fn discard(&mut self, tetrahedron: u32) {
        self.tetrahedra[tetrahedron as usize].corners = UNUSED;
        self.unused_tetrahedra.push(tetrahedron);
    }

    #[inline(always)]
    fn link(&mut self, face: Face, twin: Face) {
        self.tetrahedra[face.tetrahedron() as usize].twins[face.corner()] = twin;
        self.tetrahedra[twin.tetrahedron() as usize].twins[twin.corner()] = face;
    }

    fn find_new_duals(&mut self) {
        self.duals.resize(self.tetrahedra.len(), [0.0; 3]);
        for &tetrahedron in &self.created {
            self.duals[tetrahedron as usize] = self.find_dual(tetrahedron);
        }
    }

    fn find_dual(&self, tetrahedron: u32) -> Point {
        if self.is_outer(tetrahedron) {
            voronoi::unit_normal(self.positions_of(self.sites_of(self.hull_face(tetrahedron))))
        } else {
            voronoi::to_centre(self.positions_of(self.corners(tetrahedron)))
        }
    }

    /// The circumsphere of an inner tetrahedron.
    #[inline(always)]
    pub fn circumsphere(&self, tetrahedron: u32) -> Sphere<3> {
        let to_centre = self.dual(tetrahedron);
        let over_radius = 1.0 / dot(to_centre, to_centre).sqrt();
        let through = self.position(self.corners(tetrahedron)[0]);
        Sphere { through, inward: to_centre.map(|x| x * over_radius), bend: 0.5 * over_radius }
    }
}

impl Mesh<3> for Tetrahedralisation {
    fn within(positions: Vec<Point>, limits: Limits) -> Result<Self, MeshError> {
        Self::tetrahedralise(positions, limits)
    }

    fn extend(&mut self, positions: &[Point]) -> Result<(), MeshError> {
        insert::check_range(positions).map_err(MeshError::Degenerate)?;
        let before = self.positions.len() as u32;
        self.positions.extend(positions);
        self.incident.resize(self.positions.len(), 0);
        self.connect_all(insertion_order(positions).into_iter().map(|index| before + index).collect(), 0)
    }

    fn check_memory(&mut self) -> crate::Result<()> {
        self.growth.check(self.tetrahedra.len(), self.positions.len(), self.positions.len())
    }

    fn check_position(position: Point) -> crate::Result<()> {
        insert::check_range(&[position])
    }

    fn hull_corners(positions: &[Point]) -> Vec<usize> {
        hull::corners(positions)
    }

    fn positions(&self) -> &[Point] {
        &self.positions
    }

    fn insert(&mut self, position: Point, near: u32) -> Option<u32> {
        let first = self.locate(position, near).conflict()?;
        let site = self.unused_sites.pop().unwrap_or_else(|| {
            self.positions.push(position);
            self.incident.push(0);
            self.positions.len() as u32 - 1
        });
        self.positions[site as usize] = position;
        self.connect(site, first);
        self.find_new_duals();
        Some(site)
    }

    fn remove(&mut self, site: u32) {
        self.disconnect(site);
        self.find_new_duals();
        self.unused_sites.push(site);
    }

    fn for_each_neighbour(&self, site: u32, visit: impl FnMut(u32)) {
        self.for_each_in_link(site, visit);
    }

    fn for_each_simplex(&self, site: u32, mut visit: impl FnMut([u32; 3])) {
        self.for_each_in_star(site, |face| {
            if !self.is_outer(face.tetrahedron()) {
                visit(self.sites_of(face));
            }
        });
    }

    fn support(&self, site: u32, spheres: &mut Vec<Sphere<3>>) {
        self.for_each_in_star(site, |face| {
            if !self.is_outer(face.tetrahedron()) {
                spheres.push(self.circumsphere(face.tetrahedron()));
            }
        });
    }
}
