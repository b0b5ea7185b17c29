//! Exact tests on points in space.
//!
//! As in the plane, each is first computed in `f64`. Only a result within its bound on rounding goes on to the exact
//! arithmetic of `robust`.

use robust::Coord3D;

use super::{Point, cross, l1_norm};
use crate::geometry::planar::predicates as planar;
use crate::geometry::{difference, dot};

/// Upper bounds on the rounding errors of the two determinants in `f64`, as shares of the sizes that their tests
/// compute. A result above them has the right sign.
const ORIENT_ERROR: f64 = 1e-15;
const IN_SPHERE_ERROR: f64 = 2e-14;

/// With whole coordinates and squared distances below this, the terms of the sphere test sum to less than 2⁵¹, so `f64`
/// holds every step exactly.
const MAX_EXACT_LIFT: f64 = (1 << 19) as f64;

#[inline(always)]
fn coord([x, y, z]: Point) -> Coord3D<f64> {
    Coord3D { x, y, z }
}

/// Positive if `p` sees the triangle counter-clockwise, zero if it lies in its plane. Only the sign is exact.
#[inline(always)]
pub(crate) fn orient([a, b, c]: [Point; 3], p: Point) -> f64 {
    let (u, v, w) = (difference(a, p), difference(b, p), difference(c, p));
    let side = dot(cross(v, u), w);
    if side.abs() > ORIENT_ERROR * l1_norm(u) * l1_norm(v) * l1_norm(w) { side } else { orient_exactly([a, b, c], p) }
}

#[inline(never)]
fn orient_exactly([a, b, c]: [Point; 3], p: Point) -> f64 {
    robust::orient3d(coord(b), coord(a), coord(c), coord(p))
}

/// The point as seen along an axis, with the other two in their cyclic order.
#[inline(always)]
pub(crate) fn along(axis: usize, point: Point) -> [f64; 2] {
    [point[(axis + 1) % 3], point[(axis + 2) % 3]]
}

pub(crate) fn are_collinear(a: Point, b: Point, c: Point) -> bool {
    (0..3).all(|axis| planar::orient(along(axis, a), along(axis, b), along(axis, c)) == 0.0)
}

/// Whether `p` is inside the sphere through the corners of a positively oriented tetrahedron.
///
/// Of five points on one sphere, each counts as pushed outwards: the later in the order of
/// (x, y, z), the more (Devillers and Teillaud, "Perturbations for Delaunay and weighted Delaunay
/// 3D triangulations").
#[inline(always)]
pub(crate) fn in_sphere(corners: [Point; 4], p: Point) -> bool {
    let [a, b, c, d] =
        [difference(corners[0], p), difference(corners[1], p), difference(corners[2], p), difference(corners[3], p)];
    let lifts = [dot(a, a), dot(b, b), dot(c, c), dot(d, d)];
    let (ab, cd) = (cross(a, b), cross(c, d));
    let side = (lifts[0] * dot(b, cd) - lifts[1] * dot(a, cd)) + (lifts[2] * dot(d, ab) - lifts[3] * dot(c, ab));
    let largest = lifts.into_iter().fold(0.0, |a, b| if a > b { a } else { b });
    // The sizes of all terms sum to less than eight times the fifth power of the largest distance.
    let size = largest * largest * largest.sqrt();
    if side.abs() > IN_SPHERE_ERROR * size { side > 0.0 } else { in_sphere_near_tie(corners, p, side, largest) }
}

#[inline(never)]
fn in_sphere_near_tie(corners: [Point; 4], p: Point, rounded: f64, largest_lift: f64) -> bool {
    // All coordinates are whole multiples of `grain`. For near nodes of a lattice, where ties are the rule, those
    // multiples differ so little that nothing was rounded.
    let grain = corners.as_flattened().iter().chain(&p).map(|&x| lowest_bit(x)).fold(f64::INFINITY, f64::min);
    let [a, b, c, d] = corners.map(coord);
    let is_exact = largest_lift < grain * grain * MAX_EXACT_LIFT;
    let side = if is_exact { rounded } else { robust::insphere(b, a, c, d, coord(p)) };
    if side != 0.0 {
        return side > 0.0;
    }
    // The points are pushed outwards from the last to the first, until one decides. A corner puts `p` inside if both
    // are on the same side of the opposite face, and decides nothing if `p` is in that face's plane. Once the turn
    // comes to `p`, it is outside.
    let mut order = [0, 1, 2, 3];
    order.sort_unstable_by(|&i, &j| corners[j].partial_cmp(&corners[i]).unwrap_or(std::cmp::Ordering::Equal));
    let later = order.into_iter().take_while(|&corner| corners[corner] > p);
    later.map(|corner| orient(super::opposite(corners, corner), p)).find(|&side| side != 0.0).is_some_and(|x| x > 0.0)
}

/// The value of the lowest set bit; infinite for zero.
#[inline(always)]
fn lowest_bit(number: f64) -> f64 {
    let zeros = u64::from((number.to_bits() | 1 << 52).trailing_zeros());
    let exponent = (number.to_bits() >> 52 & 0x7ff) + zeros;
    if number == 0.0 { f64::INFINITY } else { f64::from_bits(exponent.saturating_sub(52) << 52) }
}
