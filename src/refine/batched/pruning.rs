//! Which sites have become needless.
//!
//! A greedy sequence cannot foresee its later sites, and those placed on coarse clusters are not placed well. So
//! some end up where their neighbours would do as well. Such a site is found by how far its value is from a plane
//! through its neighbours', which needs no sample. Taking out an eighth of the sites so and inserting as many
//! again gains more than batches and filtering lose.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::cut_errors::Cell;
use super::placement::inverted;
use super::state::BatchState;
use crate::geometry::{difference, dot};
use crate::interpolate::Weigh;
use crate::refine::Select;

/// The share of the sites that are candidates for [`Needless::Cheapest`]. About half of them are neighbours of others.
const CHEAPEST_SHARE: f64 = 0.25;

/// Which sites to take out.
#[derive(Clone, Copy)]
pub(super) enum Needless {
    /// Those whose loss would cost least.
    Cheapest,
    /// Those whose own samples would be within this tolerance without them.
    Within(f32),
}

impl Needless {
    /// Marks sites after the first `frozen` of the sequence, by the mesh's numbers. It takes no two neighbours, since
    /// each may be needless only beside the other.
    pub fn find<const D: usize, M: Weigh<D>>(
        self,
        state: &BatchState<D, M>,
        cells: &[Cell],
        frozen: usize,
    ) -> Vec<bool> {
        let cost = |site: usize| {
            let misfits = misfits(state, site as u32).into_iter();
            match (self, state.criterion.rule) {
                (Self::Within(_), _) | (_, Select::MaxError) => {
                    misfits.map(f32::abs).fold(0.0, |a, b| if a > b { a } else { b })
                }
                // A cell may be too small to hold a cluster's centroid.
                _ => misfits.map(|misfit| misfit * misfit).sum::<f32>() * cells[site].samples.max(0.5),
            }
        };
        let open = (0..cells.len()).into_par_iter().with_min_len(256).filter(|&site| state.rank_of(site) >= frozen);
        let mut costs: Vec<(f32, usize)> =
            open.map(|site| (cost(site), site)).filter(|(cost, _)| cost.is_finite()).collect();
        costs.par_sort_unstable_by_key(|&(cost, site)| (cost.to_bits(), site));
        let candidates = match self {
            Self::Cheapest => (CHEAPEST_SHARE * costs.len() as f64) as usize,
            Self::Within(tolerance) => costs.partition_point(|&(cost, _)| cost < tolerance),
        };
        let (mut is_needless, mut is_needed) = (vec![false; cells.len()], vec![false; cells.len()]);
        for &(_, site) in &costs[..candidates] {
            if !is_needed[site] {
                is_needless[site] = true;
                state.mesh.for_each_neighbour(site as u32, |other| is_needed[other as usize] = true);
            }
        }
        is_needless
    }
}

/// By channel, how far a site's value is from the plane that fits its neighbours' values best.
fn misfits<const D: usize, M: Weigh<D>>(state: &BatchState<D, M>, site: u32) -> SmallVec<[f32; 4]> {
    let (channels, positions) = (state.pyramid.packed.channels, state.mesh.positions());
    // Each neighbour with its offset and its weight. Like a natural neighbour's, that falls steeply with distance.
    let mut ring = SmallVec::<[(u32, [f64; D], f64); 24]>::new();
    state.mesh.for_each_neighbour(site, |other| {
        let offset = difference(positions[other as usize], positions[site as usize]);
        ring.push((other, offset, 1.0 / dot(offset, offset)));
    });
    let nearest = ring.iter().fold(0.0, |most, &(.., weight)| weight.max(most));
    ring.iter_mut().for_each(|(.., weight)| *weight = (*weight / nearest).powi(2));
    let total: f64 = ring.iter().map(|&(.., weight)| weight).sum();
    let mean: [f64; D] =
        std::array::from_fn(|axis| ring.iter().map(|(_, offset, weight)| offset[axis] * weight).sum::<f64>() / total);
    let mut covariance = [[0.0; D]; D];
    for (_, offset, weight) in &mut ring {
        (*offset, *weight) = (difference(*offset, mean), *weight / total);
        for (row, along) in covariance.iter_mut().zip(*offset) {
            row.iter_mut().zip(*offset).for_each(|(entry, across)| *entry += *weight * along * across);
        }
    }
    // The plane's value at the site is a sum of the neighbours' with these weights.
    let slope = inverted(covariance).map(|row| dot(row, mean));
    ring.iter_mut().for_each(|(_, offset, weight)| *weight *= 1.0 - dot(slope, *offset));
    let value = |site: u32, channel: usize| state.values[site as usize * channels + channel];
    let misfit = |channel: usize| {
        ring.iter().map(|&(other, _, weight)| weight as f32 * (value(site, channel) - value(other, channel))).sum()
    };
    (0..channels).map(misfit).collect()
}
