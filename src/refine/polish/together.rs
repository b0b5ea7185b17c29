//! Moves that are judged at all levels that hold the site. Polished one after the other, each level
//! is stuck with sites that were placed for a coarser one.

use super::Rules;
use super::crew::Crew;
use super::edit::Edit;
use super::moves::steps;
use crate::Result;
use crate::interpolate::Weigh;
use crate::progress::Progress;
use crate::random::draw;
use crate::refine::packed::Packed;

/// `levels` are the samples that each is judged at and its count, coarse to fine. Their sites are the
/// first of `sites`, and the first `fixed` stay. It lowers the sum of the levels' errors in decibels.
pub(in crate::refine) fn move_together<const D: usize, M: Weigh<D>>(
    levels: &[(&Packed<D>, usize)],
    (sites, fixed): (&[usize], usize),
    rules: Rules,
    (seed, budget): (u64, usize),
    progress: &Progress,
) -> Result<Vec<usize>> {
    let crew = |&(packed, count)| Crew::<D, M>::new(packed, sites[..count].to_vec(), rules);
    let mut crews: Vec<Crew<D, M>> = levels.iter().map(crew).collect::<Result<_>>()?;
    let finest = crews.len() - 1;
    (0..6).for_each(|_| crews.iter_mut().for_each(Crew::relax));
    let work = |crews: &[Crew<D, M>]| crews.iter().map(Crew::work).sum::<usize>();
    let order = crews[finest].in_space(crews[finest].sites(fixed));
    for (turn, &site) in (0..).zip(order.iter().cycle()) {
        if work(&crews) + turn as usize >= budget {
            break;
        }
        if turn % 256 == 0 {
            progress.report(work(&crews) as f64 / budget as f64)?;
        }
        if turn > 0 && site == order[0] {
            crews.iter_mut().for_each(Crew::relax);
        }
        let first = levels.partition_point(|&(_, count)| count <= site as usize);
        for sample in steps(crews[finest].mesh(), &crews[finest].canvas, site, draw(seed, turn)).into_iter().flatten() {
            let edit = Edit { out: Some(site), into: Some(sample), near: site };
            let gain = |crew: &mut Crew<D, M>| Some(crew.attempt(edit)? / crew.canvas.sums[1].max(1e-30));
            if crews[first..].iter_mut().rev().map(gain).sum::<Option<f64>>().is_some_and(|gain| gain > 0.0) {
                crews[first..].iter_mut().for_each(|crew| _ = crew.accept());
                break;
            }
        }
    }
    Ok(crews.swap_remove(finest).canvas.samples)
}
