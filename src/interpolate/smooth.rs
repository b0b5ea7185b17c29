//! From weights to values: the blends of all interpolants at a point, and of the C¹ ones in packets.
//!
//! Every interpolant is a sum of [`Term`]s, each a factor for one site's value and factors for its gradient. Most take
//! their weights as they are, with no gradient. The sharp one raises Sibson's weights to a power. The C¹ interpolants
//! of Sibson (1981) and Farin (1990) derive both kinds of factor from Sibson's weights. The terms do not depend on the
//! values, so they serve every channel, and the matrix of weights too.

use super::number::{Number, OfQuery, Wide};
use super::{Interpolant, LANES, Lanes, Meshed, Packet, Query, Share};
use crate::geometry::difference;

/// Keeps a query on a site from dividing by zero. No two sites are nearly as close.
const LEAST_SQUARED_DISTANCE: f64 = 1e-200;

/// What one site adds to the interpolant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term<T, const D: usize> {
    pub site: u32,
    /// The factor of its value. Those of all sites sum to 1.
    pub weight: T,
    /// The factors of its gradient. Until [`mix`] has run, the offset from the site to the query.
    pub gradient_weights: [T; D],
    /// Its weight over its distance. Only [`sibson`] uses it.
    nearness: T,
}

/// Replaces `terms` by those of the interpolant, from its coordinates at one point. There is at least one.
#[inline(always)]
pub(super) fn make_terms<T: OfQuery<D>, const D: usize>(
    interpolant: Interpolant,
    positions: &[[f64; D]],
    weights: &[(u32, T)],
    terms: &mut Vec<Term<T, D>>,
) {
    terms.clear();
    terms.extend(weights.iter().map(|&(site, weight)| Term {
        site,
        weight,
        gradient_weights: [T::of(0.0); D],
        nearness: weight,
    }));
    if interpolant == Interpolant::Sharp {
        return sharpen(terms);
    }
    if !interpolant.blends_gradients() {
        return;
    }
    // Sibson's weights reproduce positions, so they give the query back, or beyond the hull the point that stands for
    // it. Offsets from the heaviest site keep their digits in a tight cluster.
    let heaviest = weights.iter().max_by(|a, b| a.1.value().total_cmp(&b.1.value())).map_or(0, |&(site, _)| site);
    let offset = |site: u32| difference(positions[site as usize], positions[heaviest as usize]).map(T::of);
    for axis in 0..D {
        let query = weights.iter().fold(T::of(0.0), |sum, &(site, weight)| sum + weight * offset(site)[axis]);
        terms.iter_mut().for_each(|term| term.gradient_weights[axis] = query - offset(term.site)[axis]);
    }
    mix(interpolant, terms);
}

/// Raises the weights to the power 1.5, and scales them to sum to 1.
fn sharpen<T: OfQuery<D>, const D: usize>(terms: &mut [Term<T, D>]) {
    let mut total = T::of(0.0);
    for term in &mut *terms {
        // At 0 the root has no derivative, but the power has.
        term.weight = if term.weight.value() > 0.0 { term.weight * term.weight.sqrt() } else { T::of(0.0) };
        total = total + term.weight;
    }
    terms.iter_mut().for_each(|term| term.weight = term.weight / total);
}

/// Turns terms that hold Sibson's weights and the offsets from their sites to the query into those of a C¹ interpolant.
#[inline(always)]
fn mix<T: Number, const D: usize>(interpolant: Interpolant, terms: &mut [Term<T, D>]) {
    if interpolant == Interpolant::Farin { farin(terms) } else { sibson(terms) }
}

/// Sibson's C¹ blend. With weights w and distances r, it mixes the plain interpolant and the mean of the sites' tangent
/// planes, weighted by w / r, in the ratio of Σ w r / Σ (w / r) to Σ w r².
#[inline(always)]
fn sibson<T: Number, const D: usize>(terms: &mut [Term<T, D>]) {
    let [mut nearness, mut spread, mut squared_spread] = [T::of(0.0); 3];
    for term in &mut *terms {
        let squared = squared_length(&term.gradient_weights);
        term.nearness = term.weight / squared.sqrt();
        nearness = nearness + term.nearness;
        spread = spread + term.nearness * squared;
        squared_spread = squared_spread + term.weight * squared;
    }
    let over_total = T::of(1.0) / (spread + squared_spread * nearness);
    let (plain, tangent) = (spread * over_total, squared_spread * over_total);
    for term in terms {
        let of_plane = tangent * term.nearness;
        term.weight = plain * term.weight + of_plane;
        for factor in &mut term.gradient_weights {
            *factor = *factor * of_plane;
        }
    }
}

#[inline(always)]
fn squared_length<T: Number, const D: usize>(vector: &[T; D]) -> T {
    let mut sum = T::of(LEAST_SQUARED_DISTANCE);
    for &part in vector {
        sum = sum + part * part;
    }
    sum
}

/// Farin's blend: the cubic Bernstein polynomial in the weights, with the inner control points that reproduce
/// quadratics. It is a sum over all triples of neighbours, but collected by site it takes only two passes.
#[inline(always)]
fn farin<T: Number, const D: usize>(terms: &mut [Term<T, D>]) {
    let (mut squares, mut moment) = (T::of(0.0), [T::of(0.0); D]);
    for term in &*terms {
        let square = term.weight * term.weight;
        squares = squares + square;
        for (moment, &offset) in moment.iter_mut().zip(&term.gradient_weights) {
            *moment = *moment + square * offset;
        }
    }
    for term in terms {
        let (gain, half) = (T::of(1.0) + (term.weight - squares), T::of(0.5) * term.weight);
        for (factor, &moment) in term.gradient_weights.iter_mut().zip(&moment) {
            *factor = half * (gain * *factor + moment);
        }
        term.weight = term.weight * gain;
    }
}

/// Buffers for [`Meshed::blend_smooth`].
#[derive(Default)]
pub(crate) struct SmoothScratch<const D: usize>(Vec<Term<Wide, D>>);

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    /// One channel of the interpolant, before any clamping.
    #[inline(always)]
    pub(super) fn blend<T: Number>(&self, terms: &[Term<T, D>], channel: usize) -> T {
        let slot = |site: u32| site as usize * self.sites().channels() + channel;
        // Differences keep their digits when the values lie far from zero.
        let (base, mut rise) = (self.values[slot(terms[0].site)], T::of(0.0));
        for term in terms {
            rise = rise + term.weight * T::of(self.values[slot(term.site)] - base);
        }
        if self.interpolant().blends_gradients() {
            for term in terms {
                for (&factor, slope) in term.gradient_weights.iter().zip(self.gradients[slot(term.site)]) {
                    rise = rise + factor * T::of(slope);
                }
            }
        }
        T::of(base) + rise
    }

    /// Gives `store` each channel of a C¹ interpolant at the points of a packet, from Sibson's weights there.
    #[inline(always)]
    pub(crate) fn blend_smooth(
        &self,
        packet: &Packet<D>,
        shares: &[Share],
        SmoothScratch(terms): &mut SmoothScratch<D>,
        mut store: impl FnMut(usize, Lanes<f64>),
    ) {
        terms.clear();
        let mut total = Wide::of(0.0);
        for share in shares {
            let mut weight = Wide([0.0; LANES]);
            for (wide, &single) in weight.0.iter_mut().zip(&share.weights) {
                *wide = if single > 0.0 { single.into() } else { 0.0 };
            }
            total = total + weight;
            let mut offsets = [weight; D];
            for (axis, offset) in offsets.iter_mut().enumerate() {
                *offset = Wide(packet.coordinates[axis]) - Wide::of(self.mesh.positions()[share.site as usize][axis]);
            }
            terms.push(Term { site: share.site, weight, gradient_weights: offsets, nearness: weight });
        }
        let factor = Wide::of(1.0) / total;
        for term in terms.iter_mut() {
            term.weight = term.weight * factor;
        }
        mix(self.interpolant(), terms);
        for channel in 0..self.sites().channels() {
            store(channel, self.blend(terms, channel).0);
        }
    }
}
