//! Moves that are judged at all levels that hold the site. Polished one after the other, each level
//! is stuck with sites that were placed for a coarser one.

use std::sync::Arc;

use super::Rules;
use super::edit::Edit;
use super::moves::steps;
use super::trial_pool::TrialPool;
use crate::Result;
use crate::interpolate::Weigh;
use crate::progress::Progress;
use crate::random::draw;
use crate::refine::packed::Packed;

/// The sweeps that fit the values before the first move. Moves are small, so their gains drown in a poor fit.
const FIRST_SWEEPS: usize = 6;

const TURNS_BETWEEN_REPORTS: u64 = 256;

/// A level whose sites move.
pub(in crate::refine) struct WeightedLevel<'a, const D: usize> {
    /// The samples that it is judged at.
    pub packed: Arc<Packed<'a, D>>,
    pub count: usize,
    /// How much its error counts.
    pub weight: f64,
    /// That of the lattice of the sites that it adds. With `None` they take the finest level's steps.
    pub stride: Option<usize>,
}

/// `levels` go from coarse to fine. Their sites are the first of `sites`, and the first `fixed` stay. It lowers the
/// weighted sum of the levels' errors in decibels.
pub(in crate::refine) fn move_together<const D: usize, M: Weigh<D>>(
    levels: &[WeightedLevel<D>],
    (sites, fixed): (&[usize], usize),
    rules: Rules,
    (seed, work_limit): (u64, usize),
    progress: &Progress,
) -> Result<Vec<usize>> {
    let pools = levels.iter().map(|level| {
        let rules = Rules { stride: level.stride.unwrap_or(rules.stride), ..rules };
        TrialPool::<D, M>::new(&level.packed, sites[..level.count].to_vec(), rules)
    });
    let mut pools: Vec<TrialPool<D, M>> = pools.collect::<Result<_>>()?;
    let finest = pools.len() - 1;
    (0..FIRST_SWEEPS).for_each(|_| pools.iter_mut().for_each(TrialPool::relax));
    let work = |pools: &[TrialPool<D, M>]| pools.iter().map(TrialPool::work).sum::<usize>();
    // The sites of a level with a stride have further to go, so they get a turn more in each round.
    let rounds = pools.iter().zip(levels).filter(|(_, level)| level.stride.is_some()).map(|(pool, _)| pool);
    let order: Vec<u32> = rounds.chain([&pools[finest]]).flat_map(|pool| pool.in_space(pool.sites(fixed))).collect();
    for (turn, &site) in (0..).zip(order.iter().cycle()) {
        if work(&pools) + turn as usize >= work_limit {
            break;
        }
        if turn % TURNS_BETWEEN_REPORTS == 0 {
            progress.report(work(&pools) as f64 / work_limit as f64)?;
        }
        if turn > 0 && turn.is_multiple_of(order.len() as u64) {
            pools.iter_mut().for_each(TrialPool::relax);
        }
        let first = levels.partition_point(|level| level.count <= site as usize);
        let guide = &pools[if levels[first].stride.is_some() { first } else { finest }];
        for sample in steps(guide.mesh(), &guide.level, site, draw(seed, turn)).into_iter().flatten() {
            let edit = Edit { out: Some(site), into: Some(sample), near: site };
            let gain = |(pool, level): (&mut TrialPool<D, M>, &WeightedLevel<D>)| {
                Some(level.weight * pool.attempt(edit)? / pool.level.sums[1].max(1e-30))
            };
            let gain: Option<f64> = pools[first..].iter_mut().zip(&levels[first..]).rev().map(gain).sum();
            if gain.is_some_and(|gain| gain > 0.0) {
                pools[first..].iter_mut().for_each(|pool| _ = pool.accept());
                break;
            }
        }
    }
    Ok(pools.swap_remove(finest).level.samples)
}
