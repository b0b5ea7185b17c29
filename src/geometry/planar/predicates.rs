//! Exact tests on points in the plane.

use robust::Coord;

use super::Point;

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
    let subtract = |x: f64, y: f64| {
        let rounded = x - y;
        let from_y = x - rounded;
        (rounded, (x - (rounded + from_y)) + (from_y - y))
    };
    let multiply = |(x, x_rest): (f64, f64), (y, y_rest): (f64, f64)| {
        let rounded = x * y;
        (rounded, x.mul_add(y, -rounded) + (x * y_rest + x_rest * y))
    };
    let left = multiply(subtract(b[0], a[0]), subtract(c[1], a[1]));
    let right = multiply(subtract(b[1], a[1]), subtract(c[0], a[0]));
    let doubled = (left.0 - right.0) + (left.1 - right.1);
    if doubled.abs() > 1e-28 * size { doubled } else { orient(a, b, c) }
}

/// Whether `p` is inside the circle through the counter-clockwise `a`, `b`, `c`.
///
/// Of four points on one circle, the last in the order of (x, y) counts as pushed outwards.
#[inline(always)]
pub(crate) fn in_circle(a: Point, b: Point, c: Point, p: Point) -> bool {
    let side = robust::incircle(coord(a), coord(b), coord(c), coord(p));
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

/// Whether `p` is left of the line from `a` to `b`, or on it and between them.
pub(crate) fn in_half_plane(a: Point, b: Point, p: Point) -> bool {
    let side = orient(a, b, p);
    side > 0.0 || (side == 0.0 && ((a < p && p < b) || (b < p && p < a)))
}
