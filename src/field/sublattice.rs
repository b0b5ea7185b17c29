//! Every 2ᵏ-th sample of a raster, which are the sites of a lattice level, and boxes of such nodes.
//!
//! A *sample* is an index into the raster, and a *node* an index into the sublattice. Everything here has three axes,
//! and a 2D raster is one sample deep.

use std::ops::Range;

/// A number for each axis, x first. A plane has one node along z.
pub(crate) type Triple = [usize; 3];

/// A box of nodes.
pub(crate) type Region = [Range<usize>; 3];

/// Along each axis, a node at every 2^`halvings`-th sample and one at the last. So it has the raster's corners, and
/// holds the nodes of all coarser sublattices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sublattice {
    /// The samples of the raster.
    pub shape: Triple,
    pub halvings: u32,
}

impl Sublattice {
    pub fn new(shape: &[usize], halvings: u32) -> Self {
        Self { shape: std::array::from_fn(|axis| shape.get(axis).copied().unwrap_or(1)), halvings }
    }

    pub fn spacing(&self) -> usize {
        1 << self.halvings
    }

    /// The number of nodes along each axis.
    pub fn nodes(&self) -> Triple {
        self.shape.map(|side| (side - 1).div_ceil(self.spacing()) + 1)
    }

    pub fn count(&self) -> usize {
        self.nodes().iter().product()
    }

    pub fn whole(&self) -> Region {
        self.nodes().map(|nodes| 0..nodes)
    }

    /// The sample at a node.
    #[inline]
    pub fn sample(&self, axis: usize, node: usize) -> usize {
        (node << self.halvings).min(self.shape[axis] - 1)
    }

    /// The last node at or before a coordinate, and the first at or after it. Beyond the raster, both are the node at
    /// its end.
    pub fn around(&self, axis: usize, coordinate: f64) -> [usize; 2] {
        let (last, spacing) = (self.shape[axis] - 1, self.spacing() as f64);
        if coordinate >= last as f64 {
            return [last.div_ceil(self.spacing()); 2];
        }
        let before = (coordinate / spacing) as usize;
        [before, before + usize::from(coordinate > before as f64 * spacing)]
    }

    /// The smallest box of nodes that encloses two corners, with `margins` more nodes on each side as far as there are
    /// any.
    pub fn covering(&self, low: &[f64], high: &[f64], margins: Triple) -> Region {
        std::array::from_fn(|axis| {
            let Some((&a, &b)) = low.get(axis).zip(high.get(axis)) else { return 0..1 };
            let (first, last) = (self.around(axis, a.min(b))[0], self.around(axis, a.max(b))[1]);
            first.saturating_sub(margins[axis])..(last + 1).saturating_add(margins[axis]).min(self.nodes()[axis])
        })
    }
}

/// The index of a point of a box in an array that has x fastest.
#[inline]
pub(crate) fn index_in([xs, ys, zs]: &Region, [x, y, z]: Triple) -> usize {
    ((z - zs.start) * ys.len() + y - ys.start) * xs.len() + x - xs.start
}

pub(crate) fn volume_of(region: &Region) -> usize {
    shape_of(region).iter().product()
}

/// All points of a box, with x fastest.
pub(crate) fn points_of([xs, ys, zs]: Region) -> impl Iterator<Item = Triple> + Clone {
    zs.flat_map(move |z| {
        let xs = xs.clone();
        ys.clone().flat_map(move |y| xs.clone().map(move |x| [x, y, z]))
    })
}

pub(crate) fn shape_of(region: &Region) -> Triple {
    [region[0].len(), region[1].len(), region[2].len()]
}

/// Calls `visit` for each row that two boxes share, with its place in the arrays of both, which have x fastest.
pub(crate) fn shared_rows(a: &Region, b: &Region, mut visit: impl FnMut(Range<usize>, Range<usize>)) {
    let [xs, ys, zs]: Region =
        std::array::from_fn(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end));
    if xs.is_empty() {
        return;
    }
    for [x, y, z] in points_of([xs.start..xs.start + 1, ys, zs]) {
        let row = |region: &Region| index_in(region, [x, y, z])..index_in(region, [x, y, z]) + xs.len();
        visit(row(a), row(b));
    }
}
