//! A level with the weights of each site at hand, so that a change of its value costs no geometry.

use fearless_simd::{f32x16, prelude::*};

use super::edit::{Outcome, PacketWeights};
use super::loss::Loss;
use crate::field::{ErrorSums, Errors};
use crate::geometry::squared_distance;
use crate::interpolate::{Interpolant, LANES, Lanes, Weigh, lanes_of};
use crate::refine::packed::Packed;
use crate::refine::pass::Weigher;
use crate::simd::with_simd;

/// The sample of a site that was removed.
pub(super) const VACANT: usize = usize::MAX;

/// A sample is near a site if that has more than this weight there.
const NEAR_WEIGHT: f32 = 0.2;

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

pub(super) struct LevelState<'a, const D: usize> {
    pub packed: &'a Packed<'a, D>,
    pub rules: Rules,
    /// By site: its sample, its normalised values, and its weights in each packet that it reaches.
    pub samples: Vec<usize>,
    pub values: Vec<f32>,
    pub footprints: Vec<Vec<PacketWeights>>,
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

impl<'a, const D: usize> LevelState<'a, D> {
    pub fn new<M: Weigh<D>>(packed: &'a Packed<'a, D>, mesh: &M, samples: Vec<usize>, rules: Rules) -> Self {
        let values: Vec<f32> = packed.values_of(&samples).collect();
        let (mut footprints, mut residuals) = (vec![Vec::new(); samples.len()], Vec::new());
        Weigher::new(rules.interpolant).weigh_block(packed, mesh, 0..packed.len(), |group, weigher| {
            with_simd!(simd => for (index, packet) in group.enumerate() {
                let shares = weigher.weights.of_packet(index);
                for share in shares {
                    footprints[share.site as usize].push(PacketWeights { weights: share.weights, packet: packet as u32 });
                }
                for channel in 0..packed.channels {
                    residuals.push(packed.packet_values(packet).residual(simd, channel, shares, &values).to_array());
                }
            });
        });
        let sum = |power: i32| residuals.as_flattened().iter().map(|&r| f64::from(r).abs().powi(power)).sum();
        Self {
            packed,
            rules,
            values,
            footprints,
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
        debug_assert_eq!(outcome.residuals.len(), outcome.packets.len() * channels);
        self.changes += 1;
        if let Some(site) = outcome.edit.out.map(|site| site as usize) {
            (self.samples[site], self.site_changes[site]) = (VACANT, self.changes);
            self.footprints[site].clear();
            self.count -= 1;
        }
        if let Some((site, sample)) = new.zip(outcome.edit.into) {
            let sites = self.samples.len().max(site as usize + 1);
            self.samples.resize(sites, VACANT);
            self.values.resize(sites * channels, 0.0);
            self.footprints.resize_with(sites, Vec::new);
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
        // The packets that were weighed again lose their old footprints, and get those of the outcome.
        let renumbered = |site: u32| new.filter(|_| Some(site) == outcome.new).unwrap_or(site) as usize;
        for site in outcome.weighed_sites.iter().map(|&site| renumbered(site)) {
            self.footprints[site].retain(|footprint| self.packet_changes[footprint.packet as usize] != self.changes);
        }
        for &(site, footprint) in &outcome.footprints {
            self.footprints[renumbered(site)].push(footprint);
        }
        for (&packet, residuals) in outcome.packets.iter().zip(outcome.residuals.chunks_exact(channels)) {
            self.residuals[packet as usize * channels..][..channels].copy_from_slice(residuals);
            self.packet_changes[packet as usize] = self.changes;
        }
        self.sums = [0, 1].map(|index| self.sums[index] + outcome.sums[index]);
    }

    /// A site's share of the loss, and the sample near it where `factor` times the loss is largest.
    pub fn worst_near(&self, site: u32, factor: impl Fn(usize) -> f32) -> (f32, Option<usize>) {
        let (mut total, mut largest, mut worst) = (0.0, 0.0, None);
        with_simd!(simd => for footprint in &self.footprints[site as usize] {
            let (weights, zero) = (f32x16::load_array_ref(simd, &footprint.weights), f32x16::splat(simd, 0.0));
            let mut losses = zero;
            for residual in self.residuals_of(footprint.packet) {
                losses += self.rules.loss.of(f32x16::load_array_ref(simd, residual));
            }
            total += (losses * weights).reduce_sum();
            let losses = weights.simd_gt(NEAR_WEIGHT).select(losses, zero);
            for lane in lanes_of(losses.simd_gt(largest).to_bitmask()) {
                let sample = self.packed.sample(footprint.packet as usize, lane);
                let score = losses.to_array()[lane] * factor(sample);
                if score > largest && self.offers(sample, site) {
                    (largest, worst) = (score, Some(sample));
                }
            }
        });
        (total, worst)
    }

    /// Of the other samples in a site's reach, the nearest to a position.
    pub fn nearest_to(&self, site: u32, position: [f64; D]) -> Option<usize> {
        let gap = |footprint: &PacketWeights| {
            squared_distance(self.packed.tree.leaf(footprint.packet as usize).centre, position)
        };
        let footprints = &self.footprints[site as usize];
        let closest = footprints.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let (mut least, mut nearest) = (f64::INFINITY, None);
        for footprint in [closest].into_iter().chain(footprints) {
            if gap(footprint) < (least + self.packed.tree.leaf(footprint.packet as usize).radius).powi(2) {
                let packet = self.packed.packet(footprint.packet as usize);
                let distances: [f64; LANES] =
                    std::array::from_fn(|lane| squared_distance(packet.position(lane), position));
                for lane in lanes_of(packet.active) {
                    if distances[lane] < least * least {
                        let sample = self.packed.sample(footprint.packet as usize, lane);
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
