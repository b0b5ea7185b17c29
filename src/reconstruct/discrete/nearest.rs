//! First stage: the samples, and the site nearest to each. Twin of `shaders/nearest.wgsl`.
//!
//! It descends the [`Plan`]'s tree of cells. A cell far enough from its nearest seed is one sample, a cell whose discs
//! cannot reach the tile is dropped, and any other is split.
//!
//! Large cells ask a k-d tree. A small one gets a list of candidates, which its children narrow down. If the centre is
//! r from its nearest seed and the samples are within s of the centre (the cell's *spread*), a seed that is nearest to
//! any of them is within r + 2s of the centre.

use std::array::from_fn;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::plan::{Plan, Position, Tile, unravel};
use crate::{Error, Result};

/// A cell of this level or below asks the tree once for all its samples.
const SHARED_LEVEL: usize = 4;

/// The nodes that lie nearer to a sample than its nearest site does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disc<const D: usize> {
    pub centre: Position<D>,
    pub squared_radius: i64,
    pub seed: u32,
    /// The volume of the sample's cell.
    pub weight: i32,
}

pub(super) struct Nearest<'a, const D: usize> {
    plan: &'a Plan<D>,
    positions: &'a [Position<D>],
    tree: ImmutableKdTree<f64, D>,
    /// [`Plan::spread`] for each level.
    spreads: Vec<f64>,
    last_sample: Position<D>,
}

/// One way down the cells around a tile.
struct Descent<'a, const D: usize, F> {
    nearest: &'a Nearest<'a, D>,
    bounds: [Position<D>; 2],
    /// A stack of lists, each with the seeds that may be nearest somewhere in a cell, in order.
    candidates: Vec<(u32, Position<D>)>,
    draw: F,
}

impl<'a, const D: usize> Nearest<'a, D> {
    /// There must be a position.
    pub fn new(plan: &'a Plan<D>, positions: &'a [Position<D>]) -> Result<Self> {
        let points: Vec<[f64; D]> = positions.iter().map(|position| position.map(f64::from)).collect();
        let tree = ImmutableKdTree::new_from_slice(&points)
            .map_err(|cause| Error::Input(format!("the sites cannot be indexed ({cause}); use the exact method")))?;
        let spreads = (0..=plan.top()).map(|level| plan.spread(level)).collect();
        Ok(Self { plan, positions, tree, spreads, last_sample: plan.last_sample() })
    }

    /// Calls `draw` with every disc that reaches the tile, and a few that do not.
    #[inline(always)]
    pub fn for_each_disc(&self, tile: &Tile<D>, draw: impl FnMut(Disc<D>)) {
        let (roots, top) = (self.plan.roots(tile), self.plan.top());
        let sides = self.plan.sides(top);
        let mut descent = Descent { nearest: self, bounds: self.plan.bounds(tile), candidates: Vec::new(), draw };
        for root in 0..roots.shape.iter().product() {
            let place = unravel(root, roots.shape);
            descent.search_tree(from_fn(|axis| roots.first_centre[axis] + place[axis] as i32 * sides[axis]), top);
        }
    }
}

impl<const D: usize, F: FnMut(Disc<D>)> Descent<'_, D, F> {
    /// Handles a cell that has no list of candidates yet.
    fn search_tree(&mut self, centre: Position<D>, level: usize) {
        let Nearest { tree, positions, spreads, .. } = self.nearest;
        let point = centre.map(f64::from);
        let squared_radius = tree.query(&point).nearest_one::<SquaredEuclidean<f64>>().execute().distance;
        if !self.may_reach(centre, level, squared_radius.sqrt()) {
            return;
        }
        let is_leaf = self.is_leaf(level, squared_radius as i64);
        if !is_leaf && level > SHARED_LEVEL {
            return self.for_each_child(centre, level, |descent, child| descent.search_tree(child, level - 1));
        }
        // A leaf asks again too, since the tree breaks ties in its own way.
        let reach = squared_radius.sqrt() + if is_leaf { 1.0 } else { 2.0 * spreads[level] };
        self.candidates.clear();
        let within = tree.query(&point).within::<SquaredEuclidean<f64>>(reach * reach).unsorted();
        within.visit(|found| self.candidates.push((found.item, positions[found.item as usize])));
        self.candidates.sort_unstable_by_key(|&(seed, _)| seed);
        self.search_list(centre, level, 0);
    }

    /// Handles a cell whose candidates are those from `start` on.
    fn search_list(&mut self, centre: Position<D>, level: usize, start: usize) {
        let (squared_radius, seed) = nearest_of(&self.candidates[start..], centre);
        if self.is_leaf(level, squared_radius) {
            return self.sample(Disc { centre, squared_radius, seed, weight: 1 << (level * D) });
        }
        let (radius, end) = ((squared_radius as f64).sqrt(), self.candidates.len());
        if !self.may_reach(centre, level, radius) {
            return;
        }
        let squared_reach = (radius + 2.0 * self.nearest.spreads[level]).powi(2) as i64;
        for index in start..end {
            if squared_distance(self.candidates[index].1, centre) <= squared_reach {
                self.candidates.push(self.candidates[index]);
            }
        }
        self.for_each_child(centre, level, |descent, child| descent.search_list(child, level - 1, end));
        self.candidates.truncate(end);
    }

    #[inline(always)]
    fn sample(&mut self, disc: Disc<D>) {
        if disc.squared_radius <= i64::from(self.nearest.plan.max_radius).pow(2) {
            (self.draw)(disc);
        }
    }

    #[inline(always)]
    fn is_leaf(&self, level: usize, squared_radius: i64) -> bool {
        squared_radius >= i64::from(self.nearest.plan.leaf_radii[level]).pow(2)
    }

    /// Whether a disc from the cell can be small enough to be drawn and large enough to reach the tile.
    #[inline(always)]
    fn may_reach(&self, centre: Position<D>, level: usize, radius: f64) -> bool {
        let ([low, high], spread) = (self.bounds, self.nearest.spreads[level]);
        let gap = squared_distance(from_fn(|axis| centre[axis].max(low[axis]).min(high[axis])), centre);
        radius - spread <= f64::from(self.nearest.plan.max_radius) && (gap as f64) < (radius + 2.0 * spread).powi(2)
    }

    /// Visits the centre of each of a cell's 2^D children, but for those past the last sample.
    #[inline(always)]
    fn for_each_child(&mut self, centre: Position<D>, level: usize, mut visit: impl FnMut(&mut Self, Position<D>)) {
        let (sides, step) = (self.nearest.plan.sides(level - 1), self.nearest.plan.step);
        for child in 0..1 << D {
            let first_sample: Position<D> =
                from_fn(|axis| centre[axis] + ((child >> axis & 1) - 1) * sides[axis] + step[axis] / 2);
            if (0..D).all(|axis| first_sample[axis] <= self.nearest.last_sample[axis]) {
                visit(self, from_fn(|axis| first_sample[axis] + (sides[axis] - step[axis]) / 2));
            }
        }
    }
}

#[inline(always)]
fn nearest_of<const D: usize>(candidates: &[(u32, Position<D>)], point: Position<D>) -> (i64, u32) {
    candidates.iter().fold((i64::MAX, 0), |best, &(seed, position)| {
        let distance = squared_distance(position, point);
        if distance < best.0 { (distance, seed) } else { best }
    })
}

#[inline(always)]
fn squared_distance<const D: usize>(a: Position<D>, b: Position<D>) -> i64 {
    (0..D).map(|axis| i64::from(a[axis] - b[axis]).pow(2)).sum()
}
