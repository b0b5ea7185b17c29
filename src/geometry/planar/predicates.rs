//! Exact tests on points in the plane.

use robust::Coord;

use super::Point;
use crate::geometry::{difference, dot, squared_distance};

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
    if (left - right).abs() >= 1e-4 * size { left - right } else { cross_of_sliver(a, b, c, size) }
}

#[cold]
fn cross_of_sliver(a: Point, b: Point, c: Point, size: f64) -> f64 {
    let doubled = Doubled::cross(Doubled::between(a, b), Doubled::between(a, c)).0;
    if doubled.abs() > 1e-28 * size { doubled } else { orient(a, b, c) }
}

/// The squared radius of the circle through the counter-clockwise corners, less the squared distance
/// of `p` from its centre. It has about twelve good digits even close to the circle.
#[inline]
pub(crate) fn power(corners: [Point; 3], p: Point) -> f64 {
    let (lifted, size) = lifted(corners, p);
    let lifted = if lifted.abs() >= 1e-4 * size { lifted } else { lifted_near_circle(corners, p) };
    lifted / cross(corners[0], corners[1], corners[2])
}

/// The determinant of the circle test, and the sum of the sizes of its terms, which bounds its rounding.
#[inline(always)]
fn lifted([a, b, c]: [Point; 3], p: Point) -> (f64, f64) {
    let (a, b, c) = (difference(a, p), difference(b, p), difference(c, p));
    let term = |a: Point, b: Point, c: Point| {
        let (left, right) = (b[0] * c[1], b[1] * c[0]);
        (dot(a, a) * (left - right), dot(a, a) * (left.abs() + right.abs()))
    };
    let terms = [term(a, b, c), term(b, c, a), term(c, a, b)];
    (terms[0].0 + terms[1].0 + terms[2].0, terms[0].1 + terms[1].1 + terms[2].1)
}

#[cold]
fn lifted_near_circle(corners: [Point; 3], p: Point) -> f64 {
    let [a, b, c] = corners.map(|corner| Doubled::between(p, corner));
    let term = |[x, y]: [Doubled; 2], b, c| x.times(x).plus(y.times(y)).times(Doubled::cross(b, c));
    term(a, b, c).plus(term(b, c, a)).plus(term(c, a, b)).0
}

/// A number and what rounding has taken from it (Dekker), which makes some thirty digits.
#[derive(Clone, Copy)]
struct Doubled(f64, f64);

impl Doubled {
    fn sum(x: f64, y: f64) -> Self {
        let rounded = x + y;
        let from_y = rounded - x;
        Self(rounded, (x - (rounded - from_y)) + (y - from_y))
    }

    fn between(from: Point, to: Point) -> [Self; 2] {
        [0, 1].map(|axis| Self::sum(to[axis], -from[axis]))
    }

    fn plus(self, other: Self) -> Self {
        let Self(rounded, rest) = Self::sum(self.0, other.0);
        Self::sum(rounded, rest + (self.1 + other.1))
    }

    fn times(self, other: Self) -> Self {
        let rounded = self.0 * other.0;
        Self(rounded, self.0.mul_add(other.0, -rounded) + (self.0 * other.1 + self.1 * other.0))
    }

    fn cross(a: [Self; 2], b: [Self; 2]) -> Self {
        a[0].times(b[1]).plus(a[1].times(Self(-b[0].0, -b[0].1)))
    }
}

/// Whether `p` is inside the circle through the counter-clockwise `a`, `b`, `c`.
///
/// Of four points on one circle, the last in the order of (x, y) counts as pushed outwards.
#[inline(always)]
pub(crate) fn in_circle(a: Point, b: Point, c: Point, p: Point) -> bool {
    let (lifted, size) = lifted([a, b, c], p);
    if lifted.abs() > 1e-14 * size { lifted > 0.0 } else { in_circle_by_a_hair(a, b, c, p) }
}

#[inline(never)]
fn in_circle_by_a_hair(a: Point, b: Point, c: Point, p: Point) -> bool {
    // The usual tie on a lattice, where exact arithmetic is at its slowest.
    let is_rectangle = (0..2).all(|axis| {
        let [a, b, c, p] = [a, b, c, p].map(|point| point[axis]);
        (a == b) & (c == p) | (a == c) & (b == p) | (a == p) & (b == c)
    });
    let side = if is_rectangle { 0.0 } else { in_circle_exactly(a, b, c, p) };
    if side != 0.0 {
        return side > 0.0;
    }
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

/// Whether `p` is left of the line from `a` to `b`, or on it and between them.
pub(crate) fn in_half_plane(a: Point, b: Point, p: Point) -> bool {
    let side = orient(a, b, p);
    side > 0.0 || (side == 0.0 && ((a < p && p < b) || (b < p && p < a)))
}
