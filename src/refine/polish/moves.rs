//! Where to move a site.

use smallvec::SmallVec;

use super::edit::{Edit, Outcome};
use super::level_state::LevelState;
use super::trial::TrialMesh;
use crate::geometry::{difference, dot};
use crate::interpolate::Weigh;

/// The shortest and the longest step, as shares of the way to a neighbour.
const STEPS: [f64; 2] = [0.04, 0.2];

/// Tries a random step, and the opposite one if that gains too little.
pub(super) fn explore<const D: usize, M: Weigh<D>>(
    trial: &mut TrialMesh<D, M>,
    level: &LevelState<D>,
    site: u32,
    chance: u64,
    least_gain: f64,
) -> Option<Outcome> {
    steps(&trial.mesh, level, site, chance).into_iter().flatten().find_map(|sample| {
        let gain = trial.attempt(level, Edit { out: Some(site), into: Some(sample), near: site })?;
        (gain > least_gain).then(|| trial.take())
    })
}

/// The samples at a random step from a site, and at the opposite one.
pub(super) fn steps<const D: usize, M: Weigh<D>>(
    mesh: &M,
    level: &LevelState<D>,
    site: u32,
    chance: u64,
) -> [Option<usize>; 2] {
    let (here, step) = (mesh.positions()[site as usize], random_step(mesh, level, site, chance));
    [1.0, -1.0].map(|sign| level.nearest_to(site, std::array::from_fn(|axis| here[axis] + sign * step[axis])))
}

/// A part of the way to a neighbour, or from it: long along an edge of the picture and short across it.
fn random_step<const D: usize, M: Weigh<D>>(mesh: &M, level: &LevelState<D>, site: u32, chance: u64) -> [f64; D] {
    let mut ring: SmallVec<[u32; 32]> = SmallVec::new();
    mesh.for_each_neighbour(site, |other| ring.push(other));
    let other = ring[(chance >> 32) as usize % ring.len()];
    let way = difference(mesh.positions()[other as usize], mesh.positions()[site as usize]);
    let part = STEPS[0] + (STEPS[1] - STEPS[0]) * (f64::from(chance as u16) / 65536.0).powi(2);
    // The distance between samples is about half the radius of a packet.
    let skip = (level.rules.stride / level.packed.stride).max(1) as f64;
    let spacing = |packet: u32| 0.5 * skip * level.packed.tree.leaf(packet as usize).radius;
    let least = level.footprints[site as usize].first().map_or(0.0, |footprint| spacing(footprint.packet));
    let part = part.max(least / dot(way, way).sqrt()) * if chance >> 16 & 1 == 1 { -1.0 } else { 1.0 };
    way.map(|x| x * part)
}
