//! From a cluster to the sample of it that becomes a site.
//!
//! It is the sample that lies farthest from the reconstruction on the same side as the cluster's mean. That finds the
//! ridge or the peak which the mean has blurred, and is worth about a decibel over a sample that is like the mean.
//! Under `max-error` either side will do.

use fearless_simd::{f32x16, prelude::*};
use smallvec::SmallVec;

use super::pyramid::Node;
use super::state::{BatchState, Slot};
use crate::geometry::{difference, dot, squared_distance};
use crate::interpolate::{LANES, Lanes, Share, Weigh, lanes_of};
use crate::refine::Select;

/// Keeps the system of a slope solvable where the neighbours lie in one plane, as a share of its trace.
const RIDGE: f64 = 1e-4;

/// A cluster, with the reconstruction at its centroid.
pub(super) struct Cluster<'a, const D: usize> {
    pub node: Node,
    pub lane: usize,
    pub centroid: [f64; D],
    /// The weights in its lane are those at the centroid.
    pub shares: &'a [Share],
    /// By channel.
    pub residuals: &'a [f32],
}

impl<const D: usize> Cluster<'_, D> {
    /// A sample that is no site yet, if one is found.
    #[inline(always)]
    pub fn best_sample<S: Simd, M: Weigh<D>>(&self, simd: S, state: &BatchState<D, M>) -> Option<Slot> {
        let (packed, (packets, lanes)) = (&state.pyramid.packed, self.node.cluster(self.lane));
        if self.node.height == 0 {
            return Some((packets.start, self.lane));
        }
        // Of a large cluster, the packet in its middle offers choice enough.
        let distance = |packet: &usize| squared_distance(packed.tree.leaf(*packet).centre, self.centroid);
        let packet =
            (packets.start..packets.end.min(packed.len())).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let (wanted, shares) =
            (packed.packet_values(packet), self.extrapolated(&state.mesh, &packed.coordinates(packet)));
        let mut excesses = f32x16::splat(simd, 0.0);
        for (channel, &of_mean) in self.residuals.iter().enumerate() {
            let residual = wanted.residual(simd, channel, &shares, &state.values);
            excesses = match state.criterion.rule {
                Select::MaxError => excesses.max(residual.abs()),
                _ => residual.mul_add(of_mean, excesses),
            };
        }
        let excesses = excesses.to_array();
        let free = lanes_of(lanes & wanted.active & !state.taken[packet]);
        free.max_by(|&a, &b| excesses[a].total_cmp(&excesses[b])).map(|lane| (packet, lane))
    }

    /// Weights at positions close to the centroid, without a search: those of the plane that fits the
    /// neighbours' values best, if each counts by its weight.
    #[inline(always)]
    fn extrapolated<M: Weigh<D>>(&self, mesh: &M, coordinates: &[Lanes<f64>; D]) -> SmallVec<[Share; 24]> {
        let offset = |share: &Share| difference(mesh.positions()[share.site as usize], self.centroid);
        let mut moments = [[0.0; D]; D];
        for share in self.shares {
            let (offset, weight) = (offset(share), f64::from(share.weights[self.lane]));
            for (row, along) in moments.iter_mut().zip(offset) {
                row.iter_mut().zip(offset).for_each(|(moment, across)| *moment += weight * along * across);
            }
        }
        let inverse = inverted(moments);
        let steps: [Lanes<f64>; D] = std::array::from_fn(|axis| coordinates[axis].map(|x| x - self.centroid[axis]));
        let mut shares = SmallVec::new();
        for share in self.shares {
            let (slope, weight) = (inverse.map(|row| dot(row, offset(share))), share.weights[self.lane]);
            let mut factors = [1.0; LANES];
            for (steps, slope) in steps.iter().zip(slope) {
                factors.iter_mut().zip(steps).for_each(|(factor, step)| *factor += slope * step);
            }
            shares.push(Share { site: share.site, weights: factors.map(|factor| weight * factor as f32) });
        }
        shares
    }
}

/// The inverse of a symmetric matrix with no negative eigenvalue, plus a ridge, by Gauss–Jordan elimination.
#[inline(always)]
pub(super) fn inverted<const D: usize>(mut matrix: [[f64; D]; D]) -> [[f64; D]; D] {
    let ridge = RIDGE * (0..D).map(|axis| matrix[axis][axis]).sum::<f64>() + f64::MIN_POSITIVE;
    (0..D).for_each(|axis| matrix[axis][axis] += ridge);
    for pivot in 0..D {
        let factor = 1.0 / std::mem::replace(&mut matrix[pivot][pivot], 1.0);
        matrix[pivot] = matrix[pivot].map(|x| x * factor);
        for row in (0..D).filter(|&row| row != pivot) {
            let (factor, pivot_row) = (std::mem::take(&mut matrix[row][pivot]), matrix[pivot]);
            matrix[row].iter_mut().zip(pivot_row).for_each(|(x, of_pivot)| *x -= factor * of_pivot);
        }
    }
    matrix
}
