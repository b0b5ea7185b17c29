//! One batch: which cells it refines, and in which order.
//!
//! The errors are not updated within a batch. So a cell whose site has gained a neighbour is looked at once more,
//! by a point query, and is passed over if that neighbour has taken much of its error.

use fearless_simd::prelude::*;
use smallvec::SmallVec;

use super::cut_errors::{Cell, CutErrors, Worker};
use super::placement::Cluster;
use super::state::{BatchState, Slot};
use crate::Result;
use crate::interpolate::Weigh;
use crate::refine::Select;
use crate::simd::with_simd;

/// How a rule picks the cells of a batch. Both are shares.
struct Thresholds {
    /// Of the worst cell's priority, below which a cell waits. Under `error-mass` it keeps flat regions empty.
    of_worst: f32,
    /// Of its error at the last update, which a cluster must still have.
    left: f32,
}

const BY_MASS: Thresholds = Thresholds { of_worst: 0.02, left: 0.7 };
const BY_LARGEST: Thresholds = Thresholds { of_worst: 0.4, left: 0.6 };

/// Errors that differ by less are equal but for the rounding of a point query.
const ROUNDING: f32 = 1e-12;

/// A batch may always take this share of the cells. Else a few very bad ones could make a build take as many
/// batches as sites.
const LEAST_SHARE: f64 = 0.01;

/// Cells are refined region by region, each of this many nodes, which keeps the mesh in the cache.
const REGION: u32 = 1 << 11;

/// Refines up to `most` cells, and returns how many it has tried. `max-error` leaves those within the tolerance.
pub(super) fn insert_batch<const D: usize, M: Weigh<D>>(
    state: &mut BatchState<D, M>,
    errors: &CutErrors<D, M>,
    most: usize,
    tolerance: f32,
) -> Result<usize> {
    let cells = errors.cells(state.sites.len());
    let (thresholds, least_error, chosen) = match state.criterion.rule {
        Select::MaxError => (BY_LARGEST, tolerance, worst(&cells, most, BY_LARGEST, tolerance, |cell| cell.score)),
        // A sum alone would favour wide, noisy cells, of which one site mends little. So the priority is
        // mass^¾ · score^¼, where the score is that of the worst cluster.
        _ => (
            BY_MASS,
            0.0,
            worst(&cells, most, BY_MASS, 0.0, |cell| {
                (cell.error_mass.sqrt() * cell.score.sqrt()).sqrt() * cell.error_mass.sqrt()
            }),
        ),
    };
    let mut turns: Vec<(u32, usize)> = chosen.iter().map(|&site| cells[site as usize].node / REGION).zip(0..).collect();
    turns.sort_unstable();

    let (mut inserted, mut has_new_neighbour) = (vec![None; chosen.len()], vec![false; cells.len() + chosen.len()]);
    errors.with_worker(state.interpolant, |worker| {
        for (_, turn) in turns {
            let (site, cell) = (chosen[turn], cells[chosen[turn] as usize]);
            let least =
                has_new_neighbour[site as usize].then(|| (thresholds.left * cell.error).max(least_error) - ROUNDING);
            let Some(slot) = sample_for(state, errors, (site, cell), least, worker) else { continue };
            // Also where the sample cannot become a site, or rounding hides it from the update.
            errors.mark_stale(cell.node as usize);
            inserted[turn] = state.insert(slot, site);
            inserted[turn]
                .inspect(|&new| state.mesh.for_each_neighbour(new, |other| has_new_neighbour[other as usize] = true));
            state.mesh.check_memory()?;
        }
        Ok::<_, crate::Error>(())
    })?;
    state.rank(inserted.into_iter().flatten());
    Ok(chosen.len())
}

/// The sites of up to `most` cells with a score of at least `least_score`, the highest priority first.
fn worst(
    cells: &[Cell],
    most: usize,
    thresholds: Thresholds,
    least_score: f32,
    priority: impl Fn(&Cell) -> f32,
) -> Vec<u32> {
    // A key is the priority's bits, inverted so that the highest sorts first, above the site. Floats from 0 up sort
    // like their bits. Where there is no error at all, the scores' jitter decides.
    let key = |(site, cell): (u32, &Cell)| {
        (cell.score >= least_score)
            .then(|| u64::from(!priority(cell).max(cell.score * 1e-6).to_bits()) << 32 | u64::from(site))
    };
    let priority_of = |key: &u64| f32::from_bits(!(key >> 32) as u32);
    let mut keys: Vec<u64> = (0..).zip(cells).filter_map(key).collect();
    let bar = thresholds.of_worst * keys.iter().min().map_or(0.0, priority_of);
    let above_bar = keys.iter().filter(|key| priority_of(key) >= bar).count();
    let count = most.min(above_bar.max((LEAST_SHARE * cells.len() as f64) as usize));
    if count < keys.len() {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32).collect()
}

/// The sample for a cell's new site. `None` if the error of its worst cluster is now below `least`, or if all
/// samples there are sites.
fn sample_for<const D: usize, M: Weigh<D>>(
    state: &BatchState<D, M>,
    errors: &CutErrors<D, M>,
    (site, cell): (u32, Cell),
    least: Option<f32>,
    Worker { weigher, clusters, .. }: &mut Worker<D, M>,
) -> Option<Slot> {
    let (node, lane, channels) = (errors.nodes[cell.node as usize], usize::from(cell.lane), state.packed().channels);
    if node.height == 0 && least.is_none() {
        return Some((node.index as usize, lane));
    }
    clusters.clear();
    with_simd!(_simd => state.pyramid.push(node, clusters));
    weigher.weigh_lane(&state.mesh, &clusters.packets[0], lane, site);
    let (wanted, shares) = (clusters.packet_values(0, channels), weigher.weights.of_packet(0));
    with_simd!(simd => {
        let error = state.criterion.scores(&state.criterion.errors(simd, wanted, shares, &state.values)).to_array()[lane];
        let mut residuals = SmallVec::<[f32; 4]>::new();
        for channel in 0..channels {
            residuals.push(wanted.residual(simd, channel, shares, &state.values).to_array()[lane]);
        }
        let cluster = Cluster { node, lane, centroid: clusters.packets[0].position(lane), shares, residuals: &residuals };
        if least.is_some_and(|least| error < least) { None } else { cluster.best_sample(simd, state) }
    })
}
