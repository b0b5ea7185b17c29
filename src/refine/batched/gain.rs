//! An estimate of how much a site at each lane of a packet would lower the squared error within that packet.
//!
//! A new site p with the residual r(p) adds r(p)·h(x) to the reconstruction, where h is its hat function. That gains
//! 2·r(p)·Σ r·h − r(p)²·Σ h². Finding h would take an insertion. But in a simplex it is the least ratio
//! λᵢ(x) / λᵢ(p) of the barycentric coordinates, and the same ratio of natural-neighbour weights comes close.
//!
//! It tells an error that is wide from one that is only high. In space, where a hat covers many more samples than in
//! the plane, choosing by it gains a third of a decibel. In the plane it gains nothing once values are fitted.

use fearless_simd::{f32x16, prelude::*};

use crate::interpolate::{LANES, Lanes, Share};
use crate::refine::residual::PacketValues;

/// Added to each weight, so that the ratio of two tiny ones decides nothing.
const SOFTENING: f32 = 0.03;

/// The gain is cut off at the packet's edge, so a lane's own squared error counts this much on top.
const OWN_SHARE: f32 = 0.5;

/// `counts` are the samples that each lane stands for, and `squared` its squared residuals over all channels.
#[inline(always)]
pub(super) fn estimate<S: Simd>(
    wanted: PacketValues,
    counts: &Lanes,
    squared: f32x16<S>,
    shares: &[Share],
    values: &[f32],
) -> f32x16<S> {
    let (simd, zero) = (squared.simd, f32x16::splat(squared.simd, 0.0));
    // For each lane x, the hats of all lanes p there.
    let (mut hats, mut heaviest) = ([f32x16::splat(simd, f32::MAX); LANES], zero);
    for share in shares {
        let weights = f32x16::load_array_ref(simd, &share.weights);
        let inverses = f32x16::splat(simd, 1.0) / (weights + SOFTENING);
        for (hat, weight) in hats.iter_mut().zip(share.weights) {
            *hat = hat.min(inverses * (weight + SOFTENING));
        }
        heaviest = heaviest.max(weights);
    }
    // Softened, a hat ends at this height instead of 0.
    let foot = f32x16::splat(simd, SOFTENING) / (heaviest.max(SOFTENING) + SOFTENING);
    let stretch = f32x16::splat(simd, 1.0) / (-foot + 1.0);
    let mut hat_squares = zero;
    for (hat, &count) in hats.iter_mut().zip(counts) {
        let height = ((*hat - foot) * stretch).max(0.0).min(1.0);
        *hat = height * count;
        hat_squares = hat.mul_add(height, hat_squares);
    }
    let mut gains = -squared * hat_squares;
    for channel in 0..wanted.channels.len() {
        let (residuals, mut overlaps) = (wanted.residual(simd, channel, shares, values), zero);
        for (hat, residual) in hats.iter().zip(residuals.to_array()) {
            overlaps = hat.mul_add(residual, overlaps);
        }
        gains = (overlaps * 2.0).mul_add(residuals, gains);
    }
    gains.max(0.0) + squared * f32x16::load_array_ref(simd, counts) * OWN_SHARE
}
