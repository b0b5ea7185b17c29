//! Moves that are judged at all levels that hold the site. Polished one after the other, each level
//! is stuck with sites that were placed for a coarser one.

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

/// `levels` are the samples that each is judged at and its count, coarse to fine. Their sites are the
/// first of `sites`, and the first `fixed` stay. It lowers the sum of the levels' errors in decibels.
pub(in crate::refine) fn move_together<const D: usize, M: Weigh<D>>(
    levels: &[(&Packed<D>, usize)],
    (sites, fixed): (&[usize], usize),
    rules: Rules,
    (seed, budget): (u64, usize),
    progress: &Progress,
) -> Result<Vec<usize>> {
    let pool = |&(packed, count)| TrialPool::<D, M>::new(packed, sites[..count].to_vec(), rules);
    let mut pools: Vec<TrialPool<D, M>> = levels.iter().map(pool).collect::<Result<_>>()?;
    let finest = pools.len() - 1;
    (0..FIRST_SWEEPS).for_each(|_| pools.iter_mut().for_each(TrialPool::relax));
    let work = |pools: &[TrialPool<D, M>]| pools.iter().map(TrialPool::work).sum::<usize>();
    let order = pools[finest].in_space(pools[finest].sites(fixed));
    for (turn, &site) in (0..).zip(order.iter().cycle()) {
        if work(&pools) + turn as usize >= budget {
            break;
        }
        if turn % TURNS_BETWEEN_REPORTS == 0 {
            progress.report(work(&pools) as f64 / budget as f64)?;
        }
        if turn > 0 && site == order[0] {
            pools.iter_mut().for_each(TrialPool::relax);
        }
        let first = levels.partition_point(|&(_, count)| count <= site as usize);
        for sample in steps(pools[finest].mesh(), &pools[finest].level, site, draw(seed, turn)).into_iter().flatten() {
            let edit = Edit { out: Some(site), into: Some(sample), near: site };
            let gain = |pool: &mut TrialPool<D, M>| Some(pool.attempt(edit)? / pool.level.sums[1].max(1e-30));
            if pools[first..].iter_mut().rev().map(gain).sum::<Option<f64>>().is_some_and(|gain| gain > 0.0) {
                pools[first..].iter_mut().for_each(|pool| _ = pool.accept());
                break;
            }
        }
    }
    Ok(pools.swap_remove(finest).level.samples)
}
