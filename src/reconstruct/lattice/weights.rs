//! Sibson's weights on a rectilinear lattice, in closed form.
//!
//! The Voronoi cell of a node is a box. A query q takes from it what is nearer to q than to the node: the part of the
//! box on one side of a plane. Let `a` be the distance from the node to q along an axis, `reach` that to the box's side
//! towards q, and u the distance back from that side. The part is then
//!
//! ```text
//! Σ a·u < Σ a·(reach − a/2),    0 ≤ u ≤ width
//! ```
//!
//! and each term depends on one axis alone. Its volume is that of the box times the probability that a sum of uniform
//! variables stays below the right side, which is a piecewise polynomial.

use smallvec::SmallVec;

use crate::field::Sublattice;

/// A coordinate this near to a node, in samples, is on it. Map coordinates do not come back exactly.
const ON_NODE: f64 = 1e-7;

/// A distance from the hull that vanishes beside all others, and whose inverse cube is still finite.
const JUST_INSIDE: f64 = 1e-40;

/// One node along one axis, as seen from a query. Lengths are in the space where distances are taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tap {
    pub node: usize,
    pub distance: f64,
    /// This axis's term of the right side: `a·(reach − a/2)`.
    depth: f64,
    /// The width of the node's cell; infinite at the hull.
    width: f64,
}

/// The nodes along one axis that may count for a query.
#[derive(Clone, Debug, Default)]
pub(super) struct AxisStencil {
    pub taps: SmallVec<[Tap; 4]>,
    pub nearest: usize,
    /// The distance to the nearest node.
    pub distance: f64,
    /// The largest of the depths.
    depth: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Axes {
    pub lattice: Sublattice,
    /// 1 along an axis that a plane lacks.
    pub scale: [f64; 3],
}

impl Axes {
    /// The most that the other axes can add to the right side. With nodes a gap g apart, a term is at most g²/8.
    fn others_depth(&self, axis: usize) -> f64 {
        let gap = |other: usize| self.lattice.spacing().min(self.lattice.shape[other] - 1) as f64 * self.scale[other];
        (0..3).filter(|&other| other != axis).map(|other| gap(other).powi(2) / 8.0).sum()
    }

    /// How many nodes beyond the two around a query may count, along each axis.
    pub fn margins(&self) -> [usize; 3] {
        std::array::from_fn(|axis| {
            // A node k gaps of g away has the term g²·k(1 − k)/2. It counts while the other axes can make up for that,
            // which is a quadratic inequality in k.
            let gaps = 2.0 * self.others_depth(axis) / (self.lattice.spacing() as f64 * self.scale[axis]).powi(2);
            ((0.25 + gaps).sqrt() + 1.5).min(1e9) as usize
        })
    }

    /// Whether a coordinate lies within the raster.
    pub fn holds(&self, axis: usize, coordinate: f64) -> bool {
        (-ON_NODE..=(self.lattice.shape[axis] - 1) as f64 + ON_NODE).contains(&coordinate)
    }

    /// The nodes that may count at a coordinate. One beyond the raster is moved to its end.
    pub fn stencil(&self, axis: usize, coordinate: f64) -> AxisStencil {
        let (lattice, last) = (self.lattice, self.lattice.nodes()[axis] - 1);
        let sample = |node: usize| lattice.sample(axis, node) as f64;
        let (coordinate, [before, after]) = (coordinate.clamp(0.0, sample(last)), lattice.around(axis, coordinate));
        let nearest = if coordinate - sample(before) < sample(after) - coordinate { before } else { after };
        let coordinate = if (coordinate - sample(nearest)).abs() <= ON_NODE { sample(nearest) } else { coordinate };
        let tap = |node: usize| {
            let half_gap = |other: Option<usize>| {
                other.map_or(f64::INFINITY, |other| (sample(other) - sample(node)).abs() / 2.0 * self.scale[axis])
            };
            let (back, forth) = (half_gap(node.checked_sub(1)), half_gap((node < last).then_some(node + 1)));
            let offset = (coordinate - sample(node)) * self.scale[axis];
            let depth = if offset == 0.0 {
                0.0
            } else {
                offset.abs() * (if offset > 0.0 { forth } else { back } - offset.abs() / 2.0)
            };
            Tap { node, distance: offset.abs(), depth, width: back + forth }
        };
        let own = tap(nearest);
        let mut stencil = AxisStencil { taps: SmallVec::new(), nearest, distance: own.distance, depth: own.depth };
        if own.distance == 0.0 && own.width.is_infinite() {
            // On the hull only its own nodes count. Along the edge of a plane they count linearly, whatever their cells'
            // width. On the face of a volume the weights are the limit from inside, where the stolen part is a spire.
            let is_plane = lattice.shape[2] == 1;
            stencil.taps.push(if is_plane { Tap { width: 1.0, ..own } } else { Tap { distance: JUST_INSIDE, ..own } });
            return stencil;
        }
        let counts = |tap: &Tap| tap.depth + self.others_depth(axis) > 0.0;
        stencil.taps.push(own);
        stencil.taps.extend(
            (0..nearest).rev().map(tap).take_while(counts).chain((nearest + 1..=last).map(tap).take_while(counts)),
        );
        stencil.depth = stencil.taps.iter().map(|tap| tap.depth).fold(0.0, f64::max);
        stencil
    }
}

/// Calls `add` with each node that counts and its weight, which is not normalised. The query is on no node.
#[inline]
pub(super) fn for_each_weight([xs, ys, zs]: [&AxisStencil; 3], mut add: impl FnMut([usize; 3], f64)) {
    for z in zs.taps.iter().filter(|z| z.depth + ys.depth + xs.depth > 0.0) {
        for y in ys.taps.iter().filter(|y| z.depth + y.depth + xs.depth > 0.0) {
            for x in &xs.taps {
                let depth = x.depth + y.depth + z.depth;
                if depth > 0.0 {
                    add([x.node, y.node, z.node], stolen_volume([x, y, z], depth));
                }
            }
        }
    }
}

/// The volume of the part of a node's cell that the query takes. `depth` is the right side of the inequality.
#[inline]
fn stolen_volume(taps: [&Tap; 3], depth: f64) -> f64 {
    // The box is first cut down to what the part can reach along each axis.
    let widths = taps.map(|tap| if tap.distance * tap.width > depth { depth / tap.distance } else { tap.width });
    let [a, b, c] = [0, 1, 2].map(|axis| widths[axis] * taps[axis].distance);
    let (volume, excess) = (widths[0] * widths[1] * widths[2], a + b + c - depth);
    let (least, most, middle) = (a.min(b).min(c), a.max(b).max(c), a.min(b).max(a.max(b).min(c)));
    if excess <= 0.0 || middle <= 0.0 {
        return volume;
    }
    // What is left over is a simplex at the far corner, less its tips beyond the box. The least term is divided out
    // by hand, since it may be zero.
    let tip = |side: f64| if excess > side && least > 0.0 { (excess - side).min(least).powi(3) / least } else { 0.0 };
    let simplex =
        if excess <= least { excess.powi(3) / least } else { 3.0 * excess * (excess - least) + least * least };
    volume * (1.0 - (simplex - tip(middle) - tip(most)) / (6.0 * middle * most))
}
