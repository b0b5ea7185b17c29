//! What one edit would do to a level, once the values around it are fitted again.
//!
//! A trial makes the edit in its mesh, weighs the packets whose weights that changes, and takes the edit back. It
//! never changes the level, so trials can run side by side.

use fearless_simd::{f32x16, prelude::*};

use super::edit::{Edit, Outcome, PacketWeights};
use super::level_state::LevelState;
use crate::geometry::{LocalIds, Sphere};
use crate::interpolate::{GROUP, Interpolant, Weigh};
use crate::refine::pass::Weigher;
use crate::simd::with_simd;

/// What a trial costs beside its packets, and how many footprints cost as much as weighing one.
const WORK_OF_A_TRIAL: usize = 8;
const FOOTPRINTS_PER_WORK: usize = 24;

/// A copy of the mesh to try edits on, with the buffers for that.
pub(super) struct TrialMesh<const D: usize, M: Weigh<D>> {
    pub mesh: M,
    /// Of the last trial.
    pub outcome: Outcome,
    /// In the unit of [`Polisher::work`](super::Polisher::work).
    pub work: usize,
    weigher: Weigher<D, M>,
    spheres: Vec<Sphere<D>>,
    /// The sites whose values are fitted come first.
    site_ids: LocalIds,
    packet_ids: LocalIds,
    /// Of those sites, with packets by their index in the outcome.
    footprints: Vec<Vec<PacketWeights>>,
}

impl<const D: usize, M: Weigh<D>> TrialMesh<D, M> {
    pub fn new(mesh: M, interpolant: Interpolant) -> Self {
        Self {
            mesh,
            outcome: Outcome::default(),
            work: 0,
            weigher: Weigher::new(interpolant),
            spheres: Vec::new(),
            site_ids: LocalIds::default(),
            packet_ids: LocalIds::default(),
            footprints: Vec::new(),
        }
    }

    /// Makes the edit in the mesh for good, and returns the number of the inserted site.
    pub fn follow(&mut self, level: &LevelState<D>, edit: Edit) -> Option<u32> {
        edit.out.inspect(|&site| self.mesh.remove(site));
        self.mesh.insert(level.packed.samples.scaled_position(edit.into?), edit.near)
    }

    /// The gain of an edit, or `None` if its sample is taken or it breaks the bound.
    pub fn attempt(&mut self, level: &LevelState<D>, mut edit: Edit) -> Option<f64> {
        let (ring, left) = (&mut self.outcome.ring, edit.out.map(|site| self.mesh.positions()[site as usize]));
        ring.clear();
        self.spheres.clear();
        if let Some(site) = edit.out {
            self.mesh.support(site, &mut self.spheres);
            self.mesh.for_each_neighbour(site, |other| ring.push(other));
            edit.near = ring[0];
        } else if edit.into.is_none() {
            ring.push(edit.near);
        }
        (self.outcome.edit, self.outcome.new) = (edit, self.follow(level, edit));
        let is_possible = self.outcome.new.is_some() == edit.into.is_some();
        if is_possible {
            self.reweigh(level);
        }
        self.outcome.new.inspect(|&site| self.mesh.remove(site));
        left.and_then(|position| self.mesh.insert(position, edit.near));
        self.work += if self.spheres.is_empty() { 1 } else { WORK_OF_A_TRIAL };
        if !is_possible {
            return None;
        }
        with_simd!(simd => {
            if level.rules.refits {
                self.refit(simd, level);
            }
            self.compare(simd, level)
        })
    }

    /// Finds the weights and residuals wherever the edit, which the mesh has now, changes them.
    fn reweigh(&mut self, level: &LevelState<D>) {
        let (outcome, packed, channels) = (&mut self.outcome, level.packed, level.packed.channels);
        let values_of = |site: u32| &level.values[site as usize * channels..][..channels];
        self.site_ids.clear();
        outcome.values.clear();
        if let Some((site, sample)) = outcome.new.zip(outcome.edit.into) {
            self.mesh.support(site, &mut self.spheres);
            self.mesh.for_each_neighbour(site, |other| outcome.ring.push(other));
            self.site_ids.intern(site);
            match outcome.edit.out.filter(|_| level.rules.refits) {
                Some(moved) => outcome.values.extend(values_of(moved)),
                None => outcome.values.extend(packed.values_of(&[sample])),
            }
        }
        outcome.ring.retain(|&site| self.site_ids.intern(site).1);
        outcome.values.extend(outcome.ring.iter().flat_map(|&site| values_of(site)));

        outcome.packets.clear();
        if !self.spheres.is_empty() {
            packed.tree.within(&self.spheres, &mut outcome.packets);
        }
        outcome.reweighed = outcome.packets.len();
        outcome.residuals.clear();
        outcome.footprints.clear();
        self.work += outcome.reweighed;
        for group in outcome.packets.chunks(GROUP) {
            self.weigher.weigh(packed, &self.mesh, group.iter().map(|&packet| packet as usize), outcome.edit.near);
            with_simd!(simd => for (index, &packet) in group.iter().enumerate() {
                let shares = self.weigher.weights.of_packet(index);
                outcome.footprints.extend(shares.iter().map(|share| (share.site, PacketWeights { weights: share.weights, packet })));
                for channel in 0..channels {
                    let value = |site: u32| {
                        if Some(site) == outcome.new { outcome.values[channel] } else { values_of(site)[channel] }
                    };
                    let residual = packed.packet_values(packet as usize).residual_by(simd, channel, shares, value);
                    outcome.residuals.push(residual.to_array());
                }
            });
        }
    }

    /// Relaxes the values of the inserted site and of the ring, one after the other.
    #[inline(always)]
    fn refit<S: Simd>(&mut self, simd: S, level: &LevelState<D>) {
        let (outcome, channels, loss) = (&mut self.outcome, level.packed.channels, level.rules.loss);
        let free = outcome.values.len() / channels;
        self.footprints.resize_with(free.max(self.footprints.len()), Vec::new);
        self.footprints.iter_mut().for_each(Vec::clear);
        self.packet_ids.clear();
        for &packet in &outcome.packets {
            self.packet_ids.intern(packet);
        }
        let mut packet = 0;
        for &(site, footprint) in &outcome.footprints {
            packet += usize::from(outcome.packets[packet] != footprint.packet);
            if let Some(footprints) = self.footprints[..free].get_mut(self.site_ids.intern(site).0 as usize) {
                footprints.push(PacketWeights { packet: packet as u32, ..footprint });
            }
        }
        for (footprints, &site) in self.footprints[free - outcome.ring.len()..].iter_mut().zip(&outcome.ring) {
            for footprint in &level.footprints[site as usize] {
                let (packet, is_new) = self.packet_ids.intern(footprint.packet);
                if is_new {
                    outcome.packets.push(footprint.packet);
                    outcome.residuals.extend_from_slice(level.residuals_of(footprint.packet));
                }
                if packet as usize >= outcome.reweighed {
                    footprints.push(PacketWeights { packet, ..*footprint });
                }
            }
        }
        // Each value twice, and the new site's once more. A mere refit has one value, which one step settles.
        let rounds = if outcome.reweighed == 0 { 1 } else { 2 };
        for site in (0..free).cycle().take(rounds * free + usize::from(outcome.new.is_some())) {
            self.work += self.footprints[site].len() * channels / FOOTPRINTS_PER_WORK;
            for channel in 0..channels {
                let (mut gradient, mut mass) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
                let at = |footprint: &PacketWeights| footprint.packet as usize * channels + channel;
                for footprint in &self.footprints[site] {
                    let weights = f32x16::load_array_ref(simd, &footprint.weights);
                    let residual = f32x16::load_array_ref(simd, &outcome.residuals[at(footprint)]);
                    let reweighting = loss.reweighting(residual, weights);
                    (gradient, mass) = (reweighting.mul_add(residual, gradient), reweighting.mul_add(weights, mass));
                }
                let step = loss.step(gradient.reduce_sum(), mass.reduce_sum());
                outcome.values[site * channels + channel] += step;
                for footprint in &self.footprints[site] {
                    let residual = &mut outcome.residuals[at(footprint)];
                    f32x16::load_array_ref(simd, &footprint.weights)
                        .mul_add(-step, f32x16::load_array_ref(simd, residual))
                        .store_array(residual);
                }
            }
        }
    }

    /// Sets the outcome's gain and sums from the old and the new residuals. `None` if an error grows and ends above the
    /// bound.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, level: &LevelState<D>) -> Option<f64> {
        let (outcome, rules) = (&mut self.outcome, level.rules);
        let [mut gain, mut absolute, mut squared, mut excess] = [f32x16::splat(simd, 0.0); 4];
        for (&packet, new) in outcome.packets.iter().zip(outcome.residuals.chunks_exact(level.packed.channels)) {
            for (old, new) in level.residuals_of(packet).iter().zip(new) {
                let (old, new) = (f32x16::load_array_ref(simd, old).abs(), f32x16::load_array_ref(simd, new).abs());
                gain += rules.loss.of(old) - rules.loss.of(new);
                absolute += new - old;
                squared = (new - old).mul_add(new + old, squared);
                excess = excess.max(new - old.max(rules.bound));
            }
        }
        (outcome.gain, outcome.sums) =
            (gain.reduce_sum().into(), [absolute.reduce_sum().into(), squared.reduce_sum().into()]);
        (excess.reduce_max() <= 0.0).then_some(outcome.gain)
    }

    /// The outcome of the last trial.
    pub fn take(&mut self) -> Outcome {
        let mut outcome = Outcome::default();
        self.keep(&mut outcome);
        outcome
    }

    /// The same, in exchange for buffers to use again.
    pub fn keep(&mut self, kept: &mut Outcome) {
        for &(site, _) in &self.outcome.footprints {
            self.site_ids.intern(site);
        }
        self.outcome.weighed_sites.clear();
        self.outcome.weighed_sites.extend(self.site_ids.keys());
        std::mem::swap(&mut self.outcome, kept);
    }
}
