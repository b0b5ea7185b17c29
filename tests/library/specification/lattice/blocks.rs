//! Points, boxes, and the section "Blocks and margins".

use std::array::from_fn;
use std::ops::{Add, Index, IndexMut, Mul, Neg, Sub};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point(pub [i128; 3]);

pub const O: Point = Point([0, 0, 0]);
pub const X: Point = Point([1, 0, 0]);
pub const Y: Point = Point([0, 1, 0]);

impl Point {
    pub fn with(mut self, axis: usize, i: i128) -> Self {
        self.0[axis] = i;
        self
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Neg for Point {
    type Output = Self;
    fn neg(self) -> Self {
        O - self
    }
}

impl Mul<Point> for i128 {
    type Output = Point;
    fn mul(self, Point([x, y, z]): Point) -> Point {
        Point([self * x, self * y, self * z])
    }
}

/// A box from 0 to `sides` − 1, and `margin` beyond that along its `dimensions` axes.
#[derive(Clone, Copy)]
pub struct Extent {
    pub dimensions: usize,
    pub sides: [i128; 3],
    margin: i128,
}

impl Extent {
    pub fn new(dimensions: usize, side: impl Fn(usize) -> i128) -> Self {
        Self { dimensions, sides: from_fn(|axis| if axis < dimensions { side(axis) } else { 1 }), margin: 0 }
    }

    pub fn with_margin(self, margin: i128) -> Self {
        Self { margin, ..self }
    }

    pub fn with_side(mut self, axis: usize, side: i128) -> Self {
        self.sides[axis] = side;
        self
    }

    /// X, Y and Z.
    pub fn units(self) -> [Point; 3] {
        [X, Y, Point([0, 0, (self.dimensions == 3).into()])]
    }

    /// A, B and C.
    pub fn units_from(self, axis: usize) -> [Point; 3] {
        [[0, 1, 2], [1, 0, 2], [2, 0, 1]][axis].map(|axis| self.units()[axis])
    }

    /// The first point, and the number of points along each axis.
    fn bounds(&self) -> (Point, [i128; 3]) {
        let (m, [width, height, depth]) = (self.margin, self.sides);
        let z = if self.dimensions == 3 { m } else { 0 };
        (Point([-m, -m, -z]), [width + 2 * m, height + 2 * m, depth + 2 * z])
    }

    pub fn volume(self) -> usize {
        self.bounds().1.iter().product::<i128>() as usize
    }

    pub fn points(self) -> impl Iterator<Item = Point> {
        let (first, [width, height, depth]) = self.bounds();
        (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..width).map(move |x| first + Point([x, y, z]))))
    }

    pub fn place(&self, p: Point) -> Option<usize> {
        let (first, [width, height, depth]) = self.bounds();
        let Point([x, y, z]) = p - first;
        let is_within = 0 <= x && x < width && 0 <= y && y < height && 0 <= z && z < depth;
        if is_within { Some((x + width * (y + height * z)) as usize) } else { None }
    }

    pub fn contains(&self, p: Point) -> bool {
        self.place(p).is_some()
    }
}

#[derive(Clone)]
pub struct Array(Extent, Vec<i128>);

impl Array {
    pub fn zeros(extent: Extent) -> Self {
        Self(extent, vec![0; extent.volume()])
    }

    /// It is 0 outside `part`.
    pub fn of(extent: Extent, part: Extent, item: impl Fn(Point) -> i128) -> Self {
        let mut array = Self::zeros(extent);
        part.points().for_each(|p| array[p] = item(p));
        array
    }
}

impl Index<Point> for Array {
    type Output = i128;
    fn index(&self, p: Point) -> &i128 {
        &self.1[self.0.place(p).unwrap()]
    }
}

impl IndexMut<Point> for Array {
    fn index_mut(&mut self, p: Point) -> &mut i128 {
        &mut self.1[self.0.place(p).unwrap()]
    }
}

#[derive(Clone)]
pub struct Block {
    pub extent: Extent,
    pub values: Array,
    pub marks: Array,
}

impl Block {
    pub fn new(extent: Extent) -> Self {
        Self { extent, values: Array::zeros(extent), marks: Array::zeros(extent) }
    }

    pub fn is_void(&self, p: Point) -> bool {
        self.marks[p] >= 253
    }

    /// The marks of the voids, and 0 elsewhere.
    pub fn void_marks(&self) -> Array {
        Array::of(self.extent, self.extent, |p| if self.is_void(p) { self.marks[p] } else { 0 })
    }

    pub fn get(&self, p: Point) -> (i128, i128) {
        (self.values[p], self.marks[p])
    }

    pub fn set(&mut self, p: Point, node: (i128, i128)) {
        (self.values[p], self.marks[p]) = node;
    }

    pub fn mean(&self, p: Point, a: Point) -> i128 {
        (self.values[p] + self.values[p + a]) >> 1
    }

    pub fn reflect(&mut self, axis: usize, from: i128, nodes: i128, top: i128) {
        let (first, last) = ((-from).max(-3), (nodes - from - 1).min(self.extent.sides[axis] + 2));
        for p in self.extent.points().filter(|p| !(first..=last).contains(&p.0[axis])) {
            let edge = p.with(axis, p.0[axis].clamp(first, last));
            let mirror = p.with(axis, (2 * edge.0[axis] - p.0[axis]).clamp(first, last));
            self.set(p, ((2 * self.values[edge] - self.values[mirror]).clamp(0, top), self.marks[edge]));
        }
    }

    /// All but the reflection. `new` has the box as its extent.
    pub fn interleave(&self, new: &Self, axis: usize, is_last_tile: bool, top: i128) -> Self {
        let (a, count) = (self.extent.units()[axis], new.extent.sides);
        let estimate = |p: Point| {
            let q = Point(from_fn(|axis| p.0[axis].min(count[axis] - 1).max(0)));
            let bend = if (0..count[axis]).contains(&p.0[axis]) { new.values[q] - self.mean(q, a) } else { 0 };
            ((self.mean(p, a) + bend).clamp(0, top), self.marks[p].min(self.marks[p + a]))
        };
        let shape = self.extent.sides[axis] + count[axis];
        let mut next = Self::new(self.extent.with_side(axis, shape));
        for at in next.extent.points() {
            let (i, p) = (at.0[axis], at.with(axis, at.0[axis] >> 1));
            let node = match i % 2 {
                0 => self.get(p),
                _ if is_last_tile && i == shape - 1 => self.get(p + a),
                _ if new.extent.contains(p) => new.get(p),
                _ => estimate(p),
            };
            next.set(at, node);
        }
        next
    }
}
