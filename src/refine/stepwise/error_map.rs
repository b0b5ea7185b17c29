//! The error and the cell of every sample, kept up to date as sites arrive. A new site changes the
//! reconstruction only inside the circumspheres of its simplices, so only the packets there are weighed again.

use std::sync::Arc;

use fearless_simd::{prelude::*, u32x16};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::classes::middle_of_commonest_class;
use super::packet_state::{Change, Changes, Claim, NOBODY, PacketState};
use crate::Result;
use crate::field::{ErrorSums, Errors};
use crate::geometry::Ball;
use crate::interpolate::{GROUP, Interpolant, Packet, Share, Weigh, lanes_of};
use crate::random::draw;
use crate::refine::BuildOptions;
use crate::refine::packed::Packed;
use crate::refine::pass::{Pool, Weigher};
use crate::refine::residual::Criterion;
use crate::simd::with_simd;

/// The groups of packets that are updated before their changes are handed on. All at once, the first
/// update of a large picture would hold a list of changes as long as that.
const GROUPS_AT_ONCE: usize = 2048;

pub(super) struct ErrorMap<'a, const D: usize, M: Weigh<D>> {
    shared: Shared<'a, D, M>,
    /// By packet.
    states: Vec<PacketState>,
    totals: Totals,
    /// What the states have yet to take in.
    pending: Option<Update>,
}

#[derive(Clone, Copy)]
enum Update {
    /// All sites: the states know nothing yet.
    Full,
    /// The site with this number.
    Single(u32),
}

/// A cell's free sample of the highest score.
#[derive(Clone, Copy)]
pub(super) struct Worst {
    cell: u32,
    packet: usize,
    lane: usize,
    pub score: f32,
    /// The largest squared distance in the cell.
    pub reach: f32,
}

/// What the threads of an update share.
struct Shared<'a, const D: usize, M: Weigh<D>> {
    packed: Arc<Packed<'a, D>>,
    mesh: M,
    /// Normalised, site after site.
    values: Vec<f32>,
    interpolant: Interpolant,
    criterion: Criterion,
    /// See [`Claim::unit`].
    unit: f64,
    /// The tolerance that [`Totals::packets_over`] counts against.
    watched: f32,
    workers: Pool<(Weigher<D, M>, Changes)>,
}

/// Sums over all packets, or what an update adds to them.
#[derive(Default)]
struct Totals {
    absolute: f64,
    squared: f64,
    packets_over: isize,
}

impl<'a, const D: usize, M: Weigh<D>> ErrorMap<'a, D, M> {
    /// It knows nothing until it is [updated](Self::update).
    pub fn new(packed: Arc<Packed<'a, D>>, sites: &[usize], options: &BuildOptions) -> Result<Self> {
        let mesh: M = packed.mesh_of(sites)?;
        Ok(Self {
            states: vec![PacketState::EMPTY; packed.len()],
            totals: Totals::default(),
            pending: Some(Update::Full),
            shared: Shared {
                values: packed.values_of(sites).collect(),
                interpolant: options.interpolant,
                criterion: Criterion::new(packed.samples.description(), options),
                unit: 1.0 / Ball::around(mesh.positions().iter().copied()).radius,
                watched: f32::INFINITY,
                workers: Pool::default(),
                packed,
                mesh,
            },
        })
    }

    /// Makes a site of a sample and returns its index. `None` if the scale has put it on another.
    pub fn insert(&mut self, worst: Worst) -> Option<usize> {
        debug_assert!(self.pending.is_none(), "an update takes in one site");
        let Shared { packed, mesh, values, .. } = &mut self.shared;
        let sample = packed.sample(worst.packet, worst.lane);
        // Also where rounding hides the sample from the update.
        self.states[worst.packet].taken |= 1 << worst.lane;
        self.pending = Some(Update::Single(mesh.insert(packed.samples.scaled_position(sample), worst.cell)?));
        values.extend(packed.values_of(&[sample]));
        Some(sample)
    }

    pub fn check_memory(&mut self) -> Result<()> {
        self.shared.mesh.check_memory()
    }

    pub fn samples(&self) -> usize {
        self.shared.packed.count
    }

    /// As of the last update, and without the largest.
    pub fn mean_errors(&self) -> Errors {
        let packed = &self.shared.packed;
        ErrorSums { absolute: self.totals.absolute, squared: self.totals.squared, max: 0.0 }
            .errors(packed.count * packed.channels)
    }

    /// As of the last update. It takes a look at every packet.
    pub fn largest_error(&self) -> f64 {
        self.states.iter().map(|state| state.max_error).fold(0.0, f32::max).into()
    }

    /// How many packets held a larger error at the last update. Asking for the same one again is quick.
    pub fn packets_over(&mut self, tolerance: f32) -> usize {
        if self.shared.watched != tolerance {
            self.shared.watched = tolerance;
            self.totals.packets_over =
                self.states.iter().filter(|state| state.max_error > tolerance).count().cast_signed();
        }
        self.totals.packets_over.cast_unsigned()
    }

    /// Searches a cell whose samples lie within a squared distance. `found` is a buffer.
    pub fn worst_in(&self, cell: u32, reach: f32, seed: u64, found: &mut Vec<u32>) -> Option<Worst> {
        let Shared { packed, mesh, unit, .. } = &self.shared;
        // A little wider, for what single precision has rounded away.
        let radius = f64::from(reach + 1e-30).sqrt() * (1.0 + 1e-5) / unit;
        let around = Ball { centre: mesh.positions()[cell as usize], radius };
        packed.tree.find(found, |ball| ball.meets(&around));
        let (mut best, mut score, mut reach) = (None, -1.0, 0.0);
        let chance = |(packet, lane): (usize, usize)| draw(seed, packed.sample(packet, lane) as u64);
        with_simd!(simd => for &packet in &*found {
            let state = &self.states[packet as usize];
            let free = u32x16::load_array_ref(simd, &state.owners).simd_eq(cell).to_bitmask() as u16 & !state.taken;
            let [largest, farthest] = state.largest_of(simd, free);
            reach = if farthest > reach { farthest } else { reach };
            if largest >= score {
                for spot in lanes_of(free).filter(|&lane| state.scores[lane] == largest).map(|lane| (packet as usize, lane)) {
                    if largest > score || Some(chance(spot)) > best.map(chance) {
                        (best, score) = (Some(spot), largest);
                    }
                }
            }
        });
        if packed.has_classes && score > 0.0 {
            let wrong_in = |&packet: &u32| {
                let state = &self.states[packet as usize];
                let is_wrong = move |&lane: &usize| state.owners[lane] == cell && state.scores[lane] > 0.0;
                lanes_of(!state.taken).filter(is_wrong).map(move |lane| (packet as usize, lane))
            };
            best = middle_of_commonest_class(packed, found.iter().flat_map(wrong_in));
        }
        best.map(|(packet, lane)| Worst { cell, packet, lane, score, reach })
    }

    /// Takes in the new sites, and tells what changes for the cells.
    pub fn update(&mut self, mut tell: impl FnMut(&[Change])) {
        let Some(update) = self.pending.take() else { return };
        let region = self.shared.packets_reached(update);
        let group_size = match update {
            // Aligned runs of packets are compact.
            Update::Full => GROUP,
            // One compact region, in equal parts so that two threads finish together.
            Update::Single(_) => region.len().div_ceil(region.len().div_ceil(GROUP).max(1)).max(1),
        };
        let (mut tasks, mut rest, mut first) = (Vec::new(), self.states.as_mut_slice(), 0);
        for group in region.chunks(group_size) {
            let end = group[group.len() - 1] as usize + 1;
            tasks.push((group, rest.split_off_mut(..end - first).unwrap_or_default(), first));
            first = end;
        }
        for some in tasks.chunks_mut(GROUPS_AT_ONCE) {
            let run = |(group, states, first): &mut (&[u32], &mut [PacketState], usize)| {
                let new = || (Weigher::new(self.shared.interpolant), Changes::default());
                self.shared.workers.with(new, |worker| self.shared.update_group(update, worker, group, states, *first))
            };
            for (part, changes) in some.par_iter_mut().map(run).collect::<Vec<_>>() {
                self.totals.absolute += part.absolute;
                self.totals.squared += part.squared;
                self.totals.packets_over += part.packets_over;
                tell(&changes);
            }
        }
    }
}

impl<const D: usize, M: Weigh<D>> Shared<'_, D, M> {
    /// In order.
    fn packets_reached(&self, update: Update) -> Vec<u32> {
        let Update::Single(site) = update else { return (0..self.packed.len() as u32).collect() };
        let (mut spheres, mut packets) = (Vec::with_capacity(32), Vec::with_capacity(256));
        self.mesh.support(site, &mut spheres);
        self.packed.tree.within(&spheres, &mut packets);
        packets
    }

    /// `states` start with that of the packet `first`.
    fn update_group(
        &self,
        update: Update,
        (weigher, changes): &mut (Weigher<D, M>, Changes),
        group: &[u32],
        states: &mut [PacketState],
        first: usize,
    ) -> (Totals, Vec<Change>) {
        let near = states[group[0] as usize - first].owners.into_iter().find(|&owner| owner != NOBODY);
        weigher.weigh(&self.packed, &self.mesh, group.iter().map(|&packet| packet as usize), near.unwrap_or(0));
        let mut added = Totals::default();
        with_simd!(simd => for (index, (&number, packet)) in group.iter().zip(weigher.packets()).enumerate() {
            let (state, shares) = (&mut states[number as usize - first], weigher.weights.of_packet(index));
            let before = state.clone();
            match update {
                Update::Full => self.find_owners(simd, state, packet, shares),
                Update::Single(site) => state.yield_to(simd, packet, self.claim(site)),
            }
            let errors = self.criterion.errors(simd, self.packed.packet_values(number as usize), shares, &self.values);
            state.record(&errors, self.criterion.scores(&errors));
            state.changes_since(simd, &before, packet.active, changes);
            added.absolute += f64::from(state.absolute_error) - f64::from(before.absolute_error);
            added.squared += f64::from(state.squared_error) - f64::from(before.squared_error);
            added.packets_over += isize::from(state.max_error > self.watched) - isize::from(before.max_error > self.watched);
        });
        (added, changes.take())
    }

    #[inline(always)]
    fn claim(&self, site: u32) -> Claim<D> {
        Claim { site, position: self.mesh.positions()[site as usize], unit: self.unit }
    }

    /// Gives each lane of a new state to its nearest site.
    #[inline(always)]
    fn find_owners<S: Simd>(&self, simd: S, state: &mut PacketState, packet: &Packet<D>, shares: &[Share]) {
        for share in shares {
            state.yield_to(simd, packet, self.claim(share.site));
        }
        // The corners of a simplex need not include it. A site that is nearer than all its neighbours is the nearest.
        let (mut unsettled, mut neighbours) = (packet.active, SmallVec::<[u32; 32]>::new());
        while unsettled != 0 {
            let owner = state.owners[unsettled.trailing_zeros() as usize];
            self.mesh.for_each_neighbour(owner, |other| neighbours.push(other));
            for site in neighbours.drain(..) {
                state.yield_to(simd, packet, self.claim(site));
            }
            unsettled &= !(u32x16::load_array_ref(simd, &state.owners).simd_eq(owner).to_bitmask() as u16);
        }
    }
}
