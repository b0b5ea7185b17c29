//! The vertices and rays of the Voronoi diagram.
//!
//! Four nearly cocircular sites make a sliver whose centre is 0/0 in `f64`, and a rounded lattice
//! is full of them. So each is computed with as many digits as its condition asks for.

use super::Point;
use super::number::{Arithmetic, Big, between, cross, dot};
use crate::geometry::double_double::DoubleDouble;

/// The error of [`to_centre`] and [`unit_normal`], as a share of the result's length.
pub(crate) const ACCURACY: f64 = 3e-14;

/// The largest condition that `f64` is trusted with, and [`DoubleDouble`]. The condition of a determinant is how many
/// times its terms outweigh it, and so multiplies its relative rounding error.
const MAX_CONDITION_F64: f64 = 64.0;
const MAX_CONDITION_DOUBLE_DOUBLE: f64 = 1e17;

/// From the first corner of a tetrahedron to the centre of its circumsphere.
#[inline(always)]
pub(super) fn to_centre(corners: [Point; 4]) -> Point {
    let [a, b, c, d] = corners;
    let size: f64 = [b, c, d].map(|corner| length(between(a, corner))).into_iter().product();
    let (centre, volume) = centre_and_volume::<f64>(corners);
    if size < MAX_CONDITION_F64 * volume.abs() { centre } else { to_centre_of_sliver(corners, size) }
}

#[inline(never)]
fn to_centre_of_sliver(corners: [Point; 4], size: f64) -> Point {
    match centre_and_volume::<DoubleDouble>(corners) {
        (centre, volume) if size < MAX_CONDITION_DOUBLE_DOUBLE * volume.rounded().abs() => centre.map(|x| x.rounded()),
        _ => centre_and_volume::<Big>(corners).0.map(|x| x.rounded()),
    }
}

/// The centre as measured from the first corner, and six times the volume.
#[inline(always)]
pub(crate) fn centre_and_volume<T: Arithmetic>([a, b, c, d]: [Point; 4]) -> ([T; 3], T) {
    let (b, c, d) = (between::<T>(a, b), between::<T>(a, c), between::<T>(a, d));
    let (lifts, [cd, db, bc]) =
        ([dot(&b, &b), dot(&c, &c), dot(&d, &d)], [cross(&c, &d), cross(&d, &b), cross(&b, &c)]);
    let volume = dot(&b, &cd);
    let factor = T::of(0.5) / volume.clone();
    let along = |axis: usize| dot(&lifts, &[cd[axis].clone(), db[axis].clone(), bc[axis].clone()]) * factor.clone();
    ([along(0), along(1), along(2)], volume)
}

/// Points to the side that sees the triangle counter-clockwise; its length is twice the area.
pub(crate) fn normal<T: Arithmetic>([a, b, c]: [Point; 3]) -> [T; 3] {
    cross(&between(a, b), &between(a, c))
}

pub(super) fn unit_normal(triangle: [Point; 3]) -> Point {
    let size = length(between(triangle[0], triangle[1])) * length(between(triangle[0], triangle[2]));
    let mut found = normal::<f64>(triangle);
    if size >= MAX_CONDITION_F64 * length(found) {
        found = normal::<DoubleDouble>(triangle).map(|x| x.rounded());
    }
    if size >= MAX_CONDITION_DOUBLE_DOUBLE * length(found) {
        found = normal::<Big>(triangle).map(|x| x.rounded());
    }
    // Scaled first, so that the square of a tiny area does not underflow.
    let largest = found.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let found = found.map(|x| x / largest);
    found.map(|x| x / length(found))
}

#[inline(always)]
fn length(vector: Point) -> f64 {
    dot(&vector, &vector).sqrt()
}
