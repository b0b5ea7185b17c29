//! What the sums of a point query share: numbers with bounds, and the terms of Voronoi vertices, faces and edges.

use std::ops::{Add, Div, Mul, Sub};

use super::cavity::Piece;
use crate::geometry::spatial::Point;
use crate::geometry::spatial::number::{Arithmetic, between, dot};

/// A Voronoi vertex as measured from the query, or the direction of a ray, with the query's power there.
#[derive(Clone, Debug)]
pub(super) struct Vertex<T, V> {
    pub dual: [T; 3],
    /// The power there if it is positive, else 0.
    pub gain: V,
    /// The absolute value of the power; for a ray, how fast it falls.
    pub size: V,
}

/// What each end of an edge gets for a unit of [`Cavity::for_each_piece`](super::cavity::Cavity::for_each_piece)'s area.
#[inline(always)]
pub(super) fn factors<T: Arithmetic>([a, b]: [Point; 2], p: Point, is_laplace: bool) -> [T; 2] {
    let (edge, from, to) = (between::<T>(a, b), between::<T>(a, p), between::<T>(p, b));
    let length = dot(&edge, &edge);
    let over_squared_length = T::of(1.0) / length;
    let (before, after) = (dot(&from, &edge) * over_squared_length.clone(), dot(&to, &edge) * over_squared_length);
    if is_laplace { [before / dot(&from, &from), after / dot(&to, &to)] } else { [after, before] }
}

/// One computation done twice side by side: for the least and for the greatest powers that rounding allows. A taken
/// area grows with each power, so the two results bound it. It is not general interval arithmetic.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub(super) struct Bounds(pub [f64; 2]);

impl Bounds {
    #[inline(always)]
    pub fn width(self) -> f64 {
        (self.0[1] - self.0[0]).abs()
    }
}

impl Arithmetic for Bounds {
    #[inline(always)]
    fn of(number: f64) -> Self {
        Self([number; 2])
    }

    #[inline(always)]
    fn rounded(&self) -> f64 {
        0.5 * (self.0[0] + self.0[1])
    }
}

macro_rules! side_by_side {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Bounds {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self([self.0[0].$method(other.0[0]), self.0[1].$method(other.0[1])])
            }
        }
    )*};
}

side_by_side!(Add add, Sub sub, Mul mul, Div div);

/// The share of a piece's area where the power is positive. For a triangle it follows from the shares of its three
/// sides, as [`terms`](super::terms) explains.
#[inline(always)]
pub(super) fn taken<'a, T: 'a, V: Arithmetic + 'a>(piece: Piece, vertex: impl Fn(u32) -> &'a Vertex<T, V>) -> V {
    let (gain, size) = (|cell: u32| vertex(cell).gain.clone(), |cell: u32| vertex(cell).size.clone());
    // The power is linear, so this is the share of the segment where it is positive.
    let of_side = |a: u32, b: u32| (gain(a) + gain(b)) / (size(a) + size(b));
    match piece {
        Piece::Triangle([a, b, c]) => {
            let (x, y) = (of_side(a, b), of_side(a, c));
            let both = x.clone() * y.clone();
            both.clone() + of_side(b, c) * ((x - both.clone()) + (y - both))
        }
        Piece::Strip([a, b, ray]) => of_side(a, b) * (gain(a) + gain(b)) / size(ray),
        Piece::Wedge([corner, a, b]) => (gain(corner) / size(a)) * (gain(corner) / size(b)),
    }
}
