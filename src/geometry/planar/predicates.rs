//! Exact tests on points in the plane, and two values that stay accurate where their terms cancel.
//!
//! Each is first computed in `f64`, along with the size of its terms, which bounds the rounding error (a floating-point
//! filter). Only a result that is small beside that size is computed again: a sign in the exact arithmetic of `robust`,
//! a value in double-double.

use robust::Coord;

use super::Point;
use crate::geometry::double_double::DoubleDouble;
use crate::geometry::{difference, dot, squared_distance};

/// A determinant of at least this share of its terms' sizes has lost at most four of its sixteen digits.
const LEAST_ACCURATE: f64 = 1e-4;

/// Upper bounds on rounding errors, as shares of the terms' sizes: of the circle test in `f64`, and of an area in
/// double-double. A result above them has the right sign.
const IN_CIRCLE_ERROR: f64 = 1e-14;
const DOUBLE_DOUBLE_ERROR: f64 = 1e-28;

#[inline(always)]
fn coord([x, y]: Point) -> Coord<f64> {
    Coord { x, y }
}

/// Positive if `c` is left of the line from `a` to `b`, zero if on it. Only the sign is exact.
#[inline(always)]
pub(crate) fn orient(a: Point, b: Point, c: Point) -> f64 {
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Twice the signed area of a triangle, with an exact sign and about twelve good digits even for
/// slivers, so that it is safe to divide by.
#[inline(always)]
pub(crate) fn cross(a: Point, b: Point, c: Point) -> f64 {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    let size = left.abs() + right.abs();
    if (left - right).abs() >= LEAST_ACCURATE * size { left - right } else { cross_of_sliver(a, b, c, size) }
}

#[cold]
fn cross_of_sliver(a: Point, b: Point, c: Point, size: f64) -> f64 {
    let precise = precise_cross(exact_offset(a, b), exact_offset(a, c)).high();
    if precise.abs() > DOUBLE_DOUBLE_ERROR * size { precise } else { orient(a, b, c) }
}

/// The squared radius of the circle through the counter-clockwise corners, less the squared distance
/// of `p` from its centre. It has about twelve good digits even close to the circle.
#[inline]
pub(crate) fn power(corners: [Point; 3], p: Point) -> f64 {
    let (determinant, size) = circle_determinant(corners, p);
    let determinant =
        if determinant.abs() >= LEAST_ACCURATE * size { determinant } else { precise_circle_determinant(corners, p) };
    determinant / cross(corners[0], corners[1], corners[2])
}

/// The determinant of the circle test, and the sum of the sizes of its terms, which bounds its rounding.
#[inline(always)]
fn circle_determinant([a, b, c]: [Point; 3], p: Point) -> (f64, f64) {
    let (a, b, c) = (difference(a, p), difference(b, p), difference(c, p));
    let term = |a: Point, b: Point, c: Point| {
        let (left, right) = (b[0] * c[1], b[1] * c[0]);
        (dot(a, a) * (left - right), dot(a, a) * (left.abs() + right.abs()))
    };
    let terms = [term(a, b, c), term(b, c, a), term(c, a, b)];
    (terms[0].0 + terms[1].0 + terms[2].0, terms[0].1 + terms[1].1 + terms[2].1)
}

#[cold]
fn precise_circle_determinant(corners: [Point; 3], p: Point) -> f64 {
    let [a, b, c] = corners.map(|corner| exact_offset(p, corner));
    let term = |[x, y]: [DoubleDouble; 2], b, c| (x * x + y * y) * precise_cross(b, c);
    (term(a, b, c) + term(b, c, a) + term(c, a, b)).high()
}

/// `to - from`, exactly.
fn exact_offset(from: Point, to: Point) -> [DoubleDouble; 2] {
    [0, 1].map(|axis| DoubleDouble::sum(to[axis], -from[axis]))
}

fn precise_cross(a: [DoubleDouble; 2], b: [DoubleDouble; 2]) -> DoubleDouble {
    a[0] * b[1] + a[1] * -b[0]
}

/// Whether `p` is inside the circle through the counter-clockwise `a`, `b`, `c`.
///
/// Of four points on one circle, the last in the order of (x, y) counts as pushed outwards (symbolic perturbation).
#[inline(always)]
pub(crate) fn in_circle(a: Point, b: Point, c: Point, p: Point) -> bool {
    let (determinant, size) = circle_determinant([a, b, c], p);
    if determinant.abs() > IN_CIRCLE_ERROR * size { determinant > 0.0 } else { in_circle_near_tie(a, b, c, p) }
}

#[inline(never)]
fn in_circle_near_tie(a: Point, b: Point, c: Point, p: Point) -> bool {
    // The corners of an upright rectangle are cocircular. It is the usual tie on a lattice, and ties are where exact
    // arithmetic is at its slowest.
    let is_rectangle = (0..2).all(|axis| {
        let [a, b, c, p] = [a, b, c, p].map(|point| point[axis]);
        (a == b) & (c == p) | (a == c) & (b == p) | (a == p) & (b == c)
    });
    let side = if is_rectangle { 0.0 } else { in_circle_exactly(a, b, c, p) };
    if side != 0.0 {
        return side > 0.0;
    }
    // If the last point is `p`, it is now outside. If it is a corner, the circle now bulges on that corner's side of
    // the opposite edge, and holds `p` if `p` is on that side.
    if p > a && p > b && p > c {
        false
    } else if a > b && a > c {
        orient(b, c, p) > 0.0
    } else if b > c {
        orient(c, a, p) > 0.0
    } else {
        orient(a, b, p) > 0.0
    }
}

/// The determinant of the circle test, with an exact sign.
///
/// It is computed from differences to its last point. Those from a far outlier round to equal numbers, which
/// only exact arithmetic tells apart. So the last place goes to an end of the shortest side, by an even permutation.
fn in_circle_exactly(a: Point, b: Point, c: Point, p: Point) -> f64 {
    let shortest_to = |[a, b, c, last]: &[Point; 4]| {
        [a, b, c].map(|other| squared_distance(*other, *last)).into_iter().fold(f64::INFINITY, f64::min)
    };
    let orders = [[a, b, c, p], [b, a, p, c], [c, p, a, b]];
    let [a, b, c, last] =
        orders.into_iter().min_by(|x, y| shortest_to(x).total_cmp(&shortest_to(y))).unwrap_or(orders[0]).map(coord);
    robust::incircle(a, b, c, last)
}

/// Whether `p` is left of the line from `a` to `b`, or on it and between them. It is the circle test for an outer
/// triangle, whose third corner is at infinity.
pub(crate) fn in_half_plane(a: Point, b: Point, p: Point) -> bool {
    let side = orient(a, b, p);
    side > 0.0 || (side == 0.0 && ((a < p && p < b) || (b < p && p < a)))
}
