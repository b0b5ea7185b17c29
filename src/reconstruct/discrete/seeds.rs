//! The sites that matter to a grid, with positions and values in fixed point.

use rayon::prelude::*;

use super::plan::{Plan, Position};
use crate::geometry::{Ball, Mesh};

/// The top of a channel's range. No disc that is drawn weighs more than 2⁸, so the product still fits 31 bits.
pub(crate) const FULL_SCALE: f64 = (1 << 20) as f64;

/// Sites in the order of their positions. Of equally near ones, the first counts as the nearest; of those that round to
/// one position, only one is kept.
pub(crate) struct Seeds<const D: usize> {
    pub positions: Vec<Position<D>>,
    /// Their numbers in the mesh.
    pub sites: Vec<u32>,
    values: Vec<i32>,
    value_bounds: Vec<[f64; 2]>,
}

impl<const D: usize> Seeds<D> {
    /// `values` holds those of all `positions`, and `chosen` picks among them.
    pub fn new(
        plan: &Plan<D>,
        chosen: impl Iterator<Item = u32>,
        positions: &[[f64; D]],
        values: &[f64],
        value_bounds: &[[f64; 2]],
    ) -> Self {
        let mut placed: Vec<_> =
            chosen.filter_map(|site| Some((plan.place(positions[site as usize])?, site as usize))).collect();
        placed.par_sort_unstable();
        placed.dedup_by_key(|&mut (position, _)| position);
        let fixed = |(value, [low, high]): (&f64, &[f64; 2])| {
            if high > low { ((value - low) / (high - low) * FULL_SCALE + 0.5) as i32 } else { 0 }
        };
        let channels = value_bounds.len();
        Self {
            positions: placed.iter().map(|&(position, _)| position).collect(),
            sites: placed.iter().map(|&(_, site)| site as u32).collect(),
            values: placed
                .iter()
                .flat_map(|&(_, site)| values[site * channels..].iter().zip(value_bounds).map(fixed))
                .collect(),
            value_bounds: value_bounds.to_vec(),
        }
    }

    pub fn channels(&self) -> usize {
        self.value_bounds.len()
    }

    #[inline(always)]
    pub fn values(&self, seed: usize) -> &[i32] {
        &self.values[seed * self.channels()..][..self.channels()]
    }

    /// A mean of fixed-point values in the data's units. NaN stays NaN.
    #[inline(always)]
    pub fn to_data(&self, channel: usize, mean: f64) -> f64 {
        let [low, high] = self.value_bounds[channel];
        (low + mean / FULL_SCALE * (high - low)).clamp(low, high)
    }
}

/// The natural neighbours of all points that lie in both the ball and the hull, and the ring of sites
/// around them. The cost follows their number, so a close view of a large level is cheap.
pub(crate) fn natural_neighbours<const D: usize>(mesh: &impl Mesh<D>, ball: &Ball<D>) -> Vec<u32> {
    let mut found = vec![mesh.nearest_site(ball.centre, 0)];
    let mut is_found = vec![false; mesh.positions().len()];
    is_found[found[0] as usize] = true;
    let (mut spheres, mut next) = (Vec::new(), 0);
    while let Some(&site) = found.get(next) {
        next += 1;
        let matters = ball.meets(&Ball { centre: mesh.positions()[site as usize], radius: 0.0 }) || {
            spheres.clear();
            mesh.support(site, &mut spheres);
            spheres.iter().any(|sphere| sphere.meets(ball))
        };
        if matters {
            mesh.for_each_neighbour(site, |other| {
                if !std::mem::replace(&mut is_found[other as usize], true) {
                    found.push(other);
                }
            });
        }
    }
    found
}
