//! What both sums of a point query are made of: numbers with bounds, and the terms of vertices and edges.

use std::ops::{Add, Div, Mul, Sub};

use super::cavity::Piece;
use crate::geometry::spatial::Point;
use crate::geometry::spatial::number::{Number, between, dot};

/// A Voronoi vertex as measured from the query, or a ray.
#[derive(Clone, Debug)]
pub(super) struct Vertex<T, V> {
    pub dual: [T; 3],
    /// The power there if it is positive, else 0.
    pub gain: V,
    /// The size of the power; for a ray, how fast it falls.
    pub size: V,
}

/// What each end of an edge gets for a unit of [`Cavity::for_each_piece`](super::cavity::Cavity::for_each_piece)'s area.
#[inline(always)]
pub(super) fn factors<T: Number>([a, b]: [Point; 2], p: Point, is_laplace: bool) -> [T; 2] {
    let (edge, from, to) = (between::<T>(a, b), between::<T>(a, p), between::<T>(p, b));
    let length = dot(&edge, &edge);
    let shrink = T::of(1.0) / length;
    let (before, after) = (dot(&from, &edge) * shrink.clone(), dot(&to, &edge) * shrink);
    if is_laplace { [before / dot(&from, &from), after / dot(&to, &to)] } else { [after, before] }
}

/// At least a vector's length, and less than twice that.
#[inline(always)]
pub(super) fn breadth([x, y, z]: Point) -> f64 {
    x.abs() + y.abs() + z.abs()
}

/// A sum for the least and for the greatest powers. A taken area grows with each power, so they bound it.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub(super) struct Bounds(pub [f64; 2]);

impl Bounds {
    #[inline(always)]
    pub fn width(self) -> f64 {
        (self.0[1] - self.0[0]).abs()
    }
}

impl Number for Bounds {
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

/// The share of a piece's area where the power is positive.
#[inline(always)]
pub(super) fn taken<'a, T: 'a, V: Number + 'a>(piece: Piece, vertex: impl Fn(u32) -> &'a Vertex<T, V>) -> V {
    let (gain, size) = (|cell: u32| vertex(cell).gain.clone(), |cell: u32| vertex(cell).size.clone());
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
