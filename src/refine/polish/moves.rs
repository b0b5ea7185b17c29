//! Where to move a site.

use smallvec::SmallVec;

use super::canvas::Canvas;
use super::crew::Finding;
use super::trial::{Edit, Outcome, Workbench};
use super::tune;
use crate::geometry::{difference, dot};
use crate::interpolate::Weigh;
use crate::random::draw;

/// What earlier moves of a site say of the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prospect<const D: usize> {
    /// The gain to expect.
    pub hope: f64,
    /// The last move, if it paid.
    heading: Option<[f64; D]>,
}

impl<const D: usize> Prospect<D> {
    pub const UNKNOWN: Self = Self { hope: f64::INFINITY, heading: None };
}

/// Tries a step, and the opposite one if that fails.
pub(super) fn explore<const D: usize, M: Weigh<D>>(
    bench: &mut Workbench<D, M>,
    canvas: &Canvas<D>,
    site: u32,
    prospect: Prospect<D>,
    seed: u64,
) -> Finding<Prospect<D>> {
    let here = bench.mesh.positions()[site as usize];
    let heading = prospect.heading.filter(|_| tune("KEEP", 1.0) > 0.0);
    let step = heading.unwrap_or_else(|| random_step(&bench.mesh, canvas, site, draw(seed, site.into())));
    let mut found: Option<(Outcome, [f64; D])> = None;
    for sign in [1.0, -1.0].into_iter().take(if heading.is_some() { 1 } else { tune("BOTH", 2.0) as usize }) {
        let aim = std::array::from_fn(|axis| here[axis] + sign * step[axis]);
        let Some(sample) = canvas.nearest_to(site, aim, |_| true) else { break };
        let gain = bench.attempt(canvas, Edit { out: Some(site), into: Some(sample), near: site });
        if gain.is_some_and(|gain| gain > 0.0) {
            found = Some((bench.take(), difference(canvas.packed.samples.scaled_position(sample), here)));
            break;
        }
    }
    let gain = found.as_ref().map_or(0.0, |(outcome, _)| outcome.gain);
    let (outcome, heading) = found.unzip();
    let memory = tune("MEMORY", 0.6);
    let hope = if prospect.hope.is_finite() { memory * prospect.hope + (1.0 - memory) * gain } else { gain };
    (Prospect { hope, heading }, outcome)
}

/// A part of the way to a neighbour, or from it: long along an edge of the picture and short across it.
fn random_step<const D: usize, M: Weigh<D>>(mesh: &M, canvas: &Canvas<D>, site: u32, chance: u64) -> [f64; D] {
    let mut ring: SmallVec<[u32; 32]> = SmallVec::new();
    mesh.for_each_neighbour(site, |other| ring.push(other));
    let other = ring[(chance >> 32) as usize % ring.len()];
    let way = difference(mesh.positions()[other as usize], mesh.positions()[site as usize]);
    let (low, high) = (tune("LOW", 0.08), tune("HIGH", 0.4));
    let part = low * (high / low).powf(f64::from(chance as u16) / 65536.0);
    // The distance between samples is about half the radius of a packet.
    let spacing = |packet: u32| 0.5 * canvas.packed.tree.leaf(packet as usize).radius;
    let least = canvas.strokes[site as usize].first().map_or(0.0, |stroke| spacing(stroke.packet));
    let part = part.max(least / dot(way, way).sqrt()) * if chance >> 16 & 1 == 1 { -1.0 } else { 1.0 };
    way.map(|x| x * part)
}
