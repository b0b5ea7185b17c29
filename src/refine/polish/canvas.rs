//! A level with the weights of each site at hand, so that a change of its value costs no geometry.

use fearless_simd::{f32x16, prelude::*};

use super::edit::{Outcome, Stroke};
use super::loss::Loss;
use crate::field::{ErrorSums, Errors};
use crate::geometry::squared_distance;
use crate::interpolate::{Interpolant, LANES, Lanes, Weigh, lanes_of};
use crate::refine::packed::Packed;
use crate::refine::pass::Weigher;
use crate::simd::with_simd;

/// The sample of a site that was removed.
pub(super) const VACANT: usize = usize::MAX;

/// What stays the same during a search.
#[derive(Clone, Copy)]
pub(in crate::refine) struct Rules {
    pub interpolant: Interpolant,
    pub loss: Loss,
    /// Whether values are fitted, or else stay those of their samples.
    pub refits: bool,
    /// No change may raise an error above this.
    pub bound: f32,
    /// Sites go to only one sample in this many along each axis of a raster: a multiple of the packets' stride.
    pub stride: usize,
}

pub(super) struct Canvas<'a, const D: usize> {
    pub packed: &'a Packed<'a, D>,
    pub rules: Rules,
    /// By site.
    pub samples: Vec<usize>,
    pub values: Vec<f32>,
    pub strokes: Vec<Vec<Stroke>>,
    /// Packet after packet, channel after channel.
    pub residuals: Vec<Lanes>,
    /// The number of sites.
    pub count: usize,
    /// The sums of the absolute and of the squared errors.
    pub sums: [f64; 2],
    /// The number of changes so far, and which of them last touched each packet and each site.
    pub changes: u32,
    packet_changes: Vec<u32>,
    site_changes: Vec<u32>,
}

impl<'a, const D: usize> Canvas<'a, D> {
    pub fn new<M: Weigh<D>>(packed: &'a Packed<'a, D>, mesh: &M, samples: Vec<usize>, rules: Rules) -> Self {
        let values: Vec<f32> = packed.values_of(&samples).collect();
        let (mut strokes, mut residuals) = (vec![Vec::new(); samples.len()], Vec::new());
        Weigher::new(rules.interpolant).weigh_block(packed, mesh, 0..packed.len(), |group, weigher| {
            with_simd!(simd => for (index, packet) in group.enumerate() {
                let shares = weigher.weights.of_packet(index);
                for share in shares {
                    strokes[share.site as usize].push(Stroke { weights: share.weights, packet: packet as u32 });
                }
                for channel in 0..packed.channels {
                    residuals.push(packed.residual(simd, packet, channel, shares, &values).to_array());
                }
            });
        });
        let sum = |power: i32| residuals.as_flattened().iter().map(|&r| f64::from(r).abs().powi(power)).sum();
        Self {
            packed,
            rules,
            values,
            strokes,
            sums: [sum(1), sum(2)],
            residuals,
            count: samples.len(),
            changes: 0,
            packet_changes: vec![0; packed.len()],
            site_changes: vec![0; samples.len()],
            samples,
        }
    }

    /// The mean errors if the sums grew by this much.
    pub fn errors_with(&self, [absolute, squared]: [f64; 2]) -> Errors {
        ErrorSums { absolute: self.sums[0] + absolute, squared: self.sums[1] + squared, max: 0.0 }
            .errors(self.packed.count * self.packed.channels)
    }

    /// Whether a site may go to this sample, other than the one that is there.
    #[inline]
    fn offers(&self, sample: usize, site: u32) -> bool {
        sample != self.samples[site as usize] && self.packed.is_on_lattice(sample, self.rules.stride)
    }

    pub fn residuals_of(&self, packet: u32) -> &[Lanes] {
        &self.residuals[packet as usize * self.packed.channels..][..self.packed.channels]
    }

    /// Whether an outcome still holds that was worked out when there had been this many changes.
    pub fn is_untouched(&self, outcome: &Outcome, changes: u32) -> bool {
        outcome.packets.iter().all(|&packet| self.packet_changes[packet as usize] <= changes)
            && outcome.ring.iter().chain(&outcome.edit.out).all(|&site| self.site_changes[site as usize] <= changes)
    }

    /// `new` is the number that the mesh has given to the inserted site.
    pub fn apply(&mut self, outcome: &Outcome, new: Option<u32>) {
        let channels = self.packed.channels;
        self.changes += 1;
        if let Some(site) = outcome.edit.out.map(|site| site as usize) {
            (self.samples[site], self.site_changes[site]) = (VACANT, self.changes);
            self.strokes[site].clear();
            self.count -= 1;
        }
        if let Some((site, sample)) = new.zip(outcome.edit.into) {
            let sites = self.samples.len().max(site as usize + 1);
            self.samples.resize(sites, VACANT);
            self.values.resize(sites * channels, 0.0);
            self.strokes.resize_with(sites, Vec::new);
            self.site_changes.resize(sites, 0);
            self.samples[site as usize] = sample;
            self.count += 1;
        }
        for (site, values) in new.iter().chain(&outcome.ring).zip(outcome.values.chunks_exact(channels)) {
            self.values[*site as usize * channels..][..channels].copy_from_slice(values);
            self.site_changes[*site as usize] = self.changes;
        }

        for &packet in &outcome.packets[..outcome.reweighed] {
            self.packet_changes[packet as usize] = self.changes;
        }
        let renumbered = |site: u32| new.filter(|_| Some(site) == outcome.new).unwrap_or(site) as usize;
        for site in outcome.weighed_sites.iter().map(|&site| renumbered(site)) {
            self.strokes[site].retain(|stroke| self.packet_changes[stroke.packet as usize] != self.changes);
        }
        for &(site, stroke) in &outcome.strokes {
            self.strokes[renumbered(site)].push(stroke);
        }
        for (&packet, residuals) in outcome.packets.iter().zip(outcome.residuals.chunks_exact(channels)) {
            self.residuals[packet as usize * channels..][..channels].copy_from_slice(residuals);
            self.packet_changes[packet as usize] = self.changes;
        }
        self.sums = [0, 1].map(|index| self.sums[index] + outcome.sums[index]);
    }

    /// A site's share of the loss, and the sample near it where `emphasis` times the loss is largest.
    pub fn worst_near(&self, site: u32, emphasis: impl Fn(usize) -> f32) -> (f32, Option<usize>) {
        let (mut total, mut largest, mut worst) = (0.0, 0.0, None);
        with_simd!(simd => for stroke in &self.strokes[site as usize] {
            let (weights, zero) = (f32x16::load_array_ref(simd, &stroke.weights), f32x16::splat(simd, 0.0));
            let mut losses = zero;
            for residual in self.residuals_of(stroke.packet) {
                losses += self.rules.loss.of(f32x16::load_array_ref(simd, residual));
            }
            total += (losses * weights).reduce_sum();
            let losses = weights.simd_gt(0.2).select(losses, zero);
            for lane in lanes_of(losses.simd_gt(largest).to_bitmask()) {
                let sample = self.packed.sample(stroke.packet as usize, lane);
                let score = losses.to_array()[lane] * emphasis(sample);
                if score > largest && self.offers(sample, site) {
                    (largest, worst) = (score, Some(sample));
                }
            }
        });
        (total, worst)
    }

    /// Of the other samples in a site's reach, the nearest to a position.
    pub fn nearest_to(&self, site: u32, position: [f64; D]) -> Option<usize> {
        let gap = |stroke: &Stroke| squared_distance(self.packed.tree.leaf(stroke.packet as usize).centre, position);
        let strokes = &self.strokes[site as usize];
        let closest = strokes.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let (mut least, mut nearest) = (f64::INFINITY, None);
        for stroke in [closest].into_iter().chain(strokes) {
            if gap(stroke) < (least + self.packed.tree.leaf(stroke.packet as usize).radius).powi(2) {
                let packet = self.packed.packet(stroke.packet as usize);
                let distances: [f64; LANES] =
                    std::array::from_fn(|lane| squared_distance(packet.position(lane), position));
                for lane in lanes_of(packet.active) {
                    if distances[lane] < least * least {
                        let sample = self.packed.sample(stroke.packet as usize, lane);
                        if self.offers(sample, site) {
                            (least, nearest) = (distances[lane].sqrt(), Some(sample));
                        }
                    }
                }
            }
        }
        nearest
    }
}
