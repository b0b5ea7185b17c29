//! What one edit would do to a level, once the values around it are fitted again.

use fearless_simd::{f32x16, prelude::*};

use super::canvas::Canvas;
use super::edit::{Edit, Outcome, Stroke};
use crate::geometry::{LocalIds, Sphere};
use crate::interpolate::{GROUP, Interpolant, Weigh};
use crate::refine::pass::Weigher;
use crate::simd::with_simd;

/// What a trial costs beside its packets, and how many strokes cost as much as weighing one.
const WORK_OF_A_TRIAL: usize = 8;
const STROKES_IN_A_WORK: usize = 24;

/// A copy of the mesh to try edits on, with the buffers for that.
pub(super) struct Workbench<const D: usize, M: Weigh<D>> {
    pub mesh: M,
    /// Of the last trial.
    pub outcome: Outcome,
    /// In the unit of [`Greedy::work`](crate::refine::greedy::Greedy::work).
    pub work: usize,
    weigher: Weigher<D, M>,
    spheres: Vec<Sphere<D>>,
    /// The sites whose values are fitted come first.
    site_ids: LocalIds,
    packet_ids: LocalIds,
    /// Of those sites, with packets by their index in the outcome.
    strokes: Vec<Vec<Stroke>>,
}

impl<const D: usize, M: Weigh<D>> Workbench<D, M> {
    pub fn new(mesh: M, interpolant: Interpolant) -> Self {
        Self {
            mesh,
            outcome: Outcome::default(),
            work: 0,
            weigher: Weigher::new(interpolant),
            spheres: Vec::new(),
            site_ids: LocalIds::default(),
            packet_ids: LocalIds::default(),
            strokes: Vec::new(),
        }
    }

    /// Makes the edit in the mesh for good, and returns the number of the inserted site.
    pub fn follow(&mut self, canvas: &Canvas<D>, edit: Edit) -> Option<u32> {
        edit.out.inspect(|&site| self.mesh.remove(site));
        self.mesh.insert(canvas.packed.samples.scaled_position(edit.into?), edit.near)
    }

    /// The gain of an edit, or `None` if its sample is taken or it breaks the bound.
    pub fn attempt(&mut self, canvas: &Canvas<D>, mut edit: Edit) -> Option<f64> {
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
        (self.outcome.edit, self.outcome.new) = (edit, self.follow(canvas, edit));
        let is_possible = self.outcome.new.is_some() == edit.into.is_some();
        if is_possible {
            self.reweigh(canvas);
        }
        self.outcome.new.inspect(|&site| self.mesh.remove(site));
        left.and_then(|position| self.mesh.insert(position, edit.near));
        self.work += if self.spheres.is_empty() { 1 } else { WORK_OF_A_TRIAL };
        if !is_possible {
            return None;
        }
        with_simd!(simd => {
            if canvas.rules.refits {
                self.refit(simd, canvas);
            }
            self.compare(simd, canvas)
        })
    }

    /// Finds the weights and residuals wherever the edit, which the mesh has now, changes them.
    fn reweigh(&mut self, canvas: &Canvas<D>) {
        let (outcome, packed, channels) = (&mut self.outcome, canvas.packed, canvas.packed.channels);
        let values_of = |site: u32| &canvas.values[site as usize * channels..][..channels];
        self.site_ids.clear();
        outcome.values.clear();
        if let Some((site, sample)) = outcome.new.zip(outcome.edit.into) {
            self.mesh.support(site, &mut self.spheres);
            self.mesh.for_each_neighbour(site, |other| outcome.ring.push(other));
            self.site_ids.get(site);
            match outcome.edit.out.filter(|_| canvas.rules.refits) {
                Some(moved) => outcome.values.extend(values_of(moved)),
                None => outcome.values.extend(packed.values_of(&[sample])),
            }
        }
        outcome.ring.retain(|&site| self.site_ids.get(site).1);
        outcome.values.extend(outcome.ring.iter().flat_map(|&site| values_of(site)));

        outcome.packets.clear();
        if !self.spheres.is_empty() {
            packed.tree.within(&self.spheres, &mut outcome.packets);
        }
        outcome.reweighed = outcome.packets.len();
        outcome.residuals.clear();
        outcome.strokes.clear();
        self.work += outcome.reweighed;
        for group in outcome.packets.chunks(GROUP) {
            self.weigher.weigh(packed, &self.mesh, group.iter().map(|&packet| packet as usize), outcome.edit.near);
            with_simd!(simd => for (index, &packet) in group.iter().enumerate() {
                let shares = self.weigher.weights.of_packet(index);
                outcome.strokes.extend(shares.iter().map(|share| (share.site, Stroke { weights: share.weights, packet })));
                for channel in 0..channels {
                    let value = |site: u32| {
                        if Some(site) == outcome.new { outcome.values[channel] } else { values_of(site)[channel] }
                    };
                    let residual = packed.residual_by(simd, packet as usize, channel, shares, value);
                    outcome.residuals.push(residual.to_array());
                }
            });
        }
    }

    /// Relaxes the values of the inserted site and of the ring, one after the other.
    #[inline(always)]
    fn refit<S: Simd>(&mut self, simd: S, canvas: &Canvas<D>) {
        let (outcome, channels, loss) = (&mut self.outcome, canvas.packed.channels, canvas.rules.loss);
        let free = outcome.values.len() / channels;
        self.strokes.resize_with(free.max(self.strokes.len()), Vec::new);
        self.strokes.iter_mut().for_each(Vec::clear);
        self.packet_ids.clear();
        for &packet in &outcome.packets {
            self.packet_ids.get(packet);
        }
        let mut packet = 0;
        for &(site, stroke) in &outcome.strokes {
            packet += usize::from(outcome.packets[packet] != stroke.packet);
            if let Some(strokes) = self.strokes[..free].get_mut(self.site_ids.get(site).0 as usize) {
                strokes.push(Stroke { packet: packet as u32, ..stroke });
            }
        }
        for (strokes, &site) in self.strokes[free - outcome.ring.len()..].iter_mut().zip(&outcome.ring) {
            for stroke in &canvas.strokes[site as usize] {
                let (packet, is_new) = self.packet_ids.get(stroke.packet);
                if is_new {
                    outcome.packets.push(stroke.packet);
                    outcome.residuals.extend_from_slice(canvas.residuals_of(stroke.packet));
                }
                if packet as usize >= outcome.reweighed {
                    strokes.push(Stroke { packet, ..*stroke });
                }
            }
        }
        let rounds = if outcome.reweighed == 0 { 1 } else { 2 };
        for site in (0..free).cycle().take(rounds * free + usize::from(outcome.new.is_some())) {
            self.work += self.strokes[site].len() * channels / STROKES_IN_A_WORK;
            for channel in 0..channels {
                let (mut pull, mut mass) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
                let at = |stroke: &Stroke| stroke.packet as usize * channels + channel;
                for stroke in &self.strokes[site] {
                    let weights = f32x16::load_array_ref(simd, &stroke.weights);
                    let residual = f32x16::load_array_ref(simd, &outcome.residuals[at(stroke)]);
                    let emphasis = loss.emphasis(residual, weights);
                    (pull, mass) = (emphasis.mul_add(residual, pull), emphasis.mul_add(weights, mass));
                }
                let step = loss.step(pull.reduce_sum(), mass.reduce_sum());
                outcome.values[site * channels + channel] += step;
                for stroke in &self.strokes[site] {
                    let residual = &mut outcome.residuals[at(stroke)];
                    f32x16::load_array_ref(simd, &stroke.weights)
                        .mul_add(-step, f32x16::load_array_ref(simd, residual))
                        .store_array(residual);
                }
            }
        }
    }

    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, canvas: &Canvas<D>) -> Option<f64> {
        let (outcome, rules) = (&mut self.outcome, canvas.rules);
        let [mut gain, mut absolute, mut squared, mut excess] = [f32x16::splat(simd, 0.0); 4];
        for (&packet, new) in outcome.packets.iter().zip(outcome.residuals.chunks_exact(canvas.packed.channels)) {
            for (old, new) in canvas.residuals_of(packet).iter().zip(new) {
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
        for &(site, _) in &self.outcome.strokes {
            self.site_ids.get(site);
        }
        self.outcome.weighed_sites.clear();
        self.outcome.weighed_sites.extend(self.site_ids.keys());
        std::mem::swap(&mut self.outcome, kept);
    }
}
