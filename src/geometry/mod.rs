//! Delaunay triangulations of the plane and of space, behind one trait: [`Mesh`].
//!
//! ```text
//! positions ─insertion_order→ locate each by a walk ─replace its conflicts by a star→ Mesh ─insert, remove→ Mesh
//! ```
//!
//! | part | job |
//! | --- | --- |
//! | [`planar`], [`spatial`] | the two meshes, each with its exact predicates, its walks and its hull |
//! | [`any`] | either of them, where the dimension is known only at run time |
//! | [`order`] | space-filling orders, which keep walks short and neighbours close in memory |
//! | [`sphere`] | bounding balls and circumspheres, to find the simplices that matter to a region |
//! | [`local_ids`] | the visited set and the queue of a local search |
//! | [`double_double`] | arithmetic with 31 digits, for values that cancel in `f64` |
//!
//! # Terms
//!
//! A *site* is a vertex, named by its number. A *simplex* is a triangle or a tetrahedron. It is in *conflict* with a
//! point that lies within its circumsphere; those simplices form the point's *cavity*, and their corners are its
//! *natural neighbours*. The *star* of a site is the simplices that have it as a corner. An *outer* simplex joins a
//! face of the hull to a vertex at infinity; all others are *inner*. A *sliver* is a nearly flat simplex. A *flood* is
//! a search that spreads from neighbour to neighbour while a condition holds.
//!
//! An argument called `near` is any site of the mesh from which a walk starts. The nearer it is, the shorter the walk.
//!
//! # Invariants
//!
//! - No site is in conflict with a simplex, and no inner simplex is flat.
//! - The topology rests on exact predicates alone. Cospherical sites are decided by symbolic perturbation in the order
//!   of their coordinates, so a mesh is a function of its set of sites. The numbers of its simplices are not.
//! - Searches take `&self` and keep their marks outside the mesh, so threads can share one.

mod any;
pub(crate) mod double_double;
mod local_ids;
mod order;
pub(crate) mod planar;
pub(crate) mod spatial;
mod sphere;

pub(crate) use any::AnyMesh;
pub(crate) use local_ids::{LocalIds, push_if};
pub(crate) use order::{insertion_order, spatial_order};
pub(crate) use sphere::{Ball, Sphere};

use crate::{Error, Limits, Result};

/// How far beyond the hull a point still counts as on it, along each axis, as a share of the largest coordinate. A
/// point that is meant to lie on the hull may miss it by a few roundings.
pub(crate) const HULL_TOLERANCE: f64 = 8.0 * f64::EPSILON;

/// Why there is no mesh of some positions.
#[derive(Debug)]
pub(crate) enum MeshError {
    /// A position repeats, they span no area or volume, or their number or size is out of range.
    Degenerate(Error),
    /// The simplices would not fit the memory.
    TooLarge(Error),
}

impl From<MeshError> for Error {
    fn from(error: MeshError) -> Self {
        let (MeshError::Degenerate(error) | MeshError::TooLarge(error)) = error;
        error
    }
}

/// What the refiner and the codec need of a Delaunay triangulation in `D` dimensions.
///
/// Ties are broken by position, so the triangulation depends on the set of sites alone and not on
/// the order of insertions and removals.
pub(crate) trait Mesh<const D: usize>: Clone + Send + Sync {
    /// Triangulates the positions within the memory of `limits`. Their indices become the sites' numbers.
    fn within(positions: Vec<[f64; D]>, limits: Limits) -> std::result::Result<Self, MeshError>;

    /// The same within the memory that is free.
    fn new(positions: Vec<[f64; D]>) -> Result<Self> {
        Ok(Self::within(positions, Limits::default())?)
    }

    /// Adds many sites, which take the next numbers in their order. No site may have been removed. After an error
    /// the mesh is of no use.
    fn extend(&mut self, positions: &[[f64; D]]) -> std::result::Result<(), MeshError>;

    /// Fails once insertions have made more simplices than the limits allow. It is quick enough to call
    /// after each one. In the plane their number follows from that of the sites, so it is checked ahead.
    fn check_memory(&mut self) -> Result<()> {
        Ok(())
    }

    /// Fails if the exact predicates could overflow or underflow at a position that is to be inserted. In the plane
    /// they cannot, for any coordinates and scale that are valid by themselves.
    fn check_position(_position: [f64; D]) -> Result<()> {
        Ok(())
    }

    /// The indices of the corners of the convex hull.
    fn hull_corners(positions: &[[f64; D]]) -> Vec<usize>;

    /// The positions by site number. Those of removed sites are stale.
    fn positions(&self) -> &[[f64; D]];

    /// Adds a site, searching from the site `near`. It takes the number of the site removed last,
    /// or else the next one. `None` if a site is there already.
    fn insert(&mut self, position: [f64; D], near: u32) -> Option<u32>;

    /// Removes a site. The others must still span a volume.
    fn remove(&mut self, site: u32);

    /// Calls `visit` with each Delaunay neighbour of a site.
    fn for_each_neighbour(&self, site: u32, visit: impl FnMut(u32));

    /// Calls `visit` with the other `D` corners of each simplex at a site.
    fn for_each_simplex(&self, site: u32, visit: impl FnMut([u32; D]));

    /// Appends the circumspheres of the inner simplices at a site. Their union is the support of its weight: the points
    /// of which it is a natural neighbour.
    fn support(&self, site: u32, spheres: &mut Vec<Sphere<D>>);

    /// The site nearest to `p`. Of equally near ones it is the first in the order of their coordinates.
    ///
    /// It steps to the nearest neighbour until none is nearer. In a Delaunay triangulation that local minimum is the
    /// global one.
    fn nearest_site(&self, p: [f64; D], near: u32) -> u32 {
        let rank = |site: u32| (squared_distance(self.positions()[site as usize], p), self.positions()[site as usize]);
        let mut best = near;
        loop {
            let centre = best;
            let mut best_rank = rank(best);
            self.for_each_neighbour(centre, |other| {
                if rank(other) < best_rank {
                    (best, best_rank) = (other, rank(other));
                }
            });
            if best == centre {
                return best;
            }
        }
    }
}

#[inline(always)]
pub(crate) fn difference<const D: usize>(a: [f64; D], b: [f64; D]) -> [f64; D] {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

#[inline(always)]
pub(crate) fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (1..D).fold(a[0] * b[0], |sum, axis| sum + a[axis] * b[axis])
}

#[inline(always)]
pub(crate) fn squared_distance<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    let between = difference(a, b);
    dot(between, between)
}

/// The lowest and the highest corner of the box around the positions.
pub(crate) fn bounding_box<const D: usize>(positions: impl IntoIterator<Item = [f64; D]>) -> [[f64; D]; 2] {
    let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
    for position in positions {
        for axis in 0..D {
            // Plain comparisons: `f64::min` pays for NaNs that cannot occur.
            low[axis] = if position[axis] < low[axis] { position[axis] } else { low[axis] };
            high[axis] = if position[axis] > high[axis] { position[axis] } else { high[axis] };
        }
    }
    [low, high]
}
