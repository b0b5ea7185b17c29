//! Batches of queries: sorted along a curve so that each search is short, and answered on all cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{Interpolator, Meshed, PointScratch, Query, Space, WeightMatrix, each};
use crate::Result;
use crate::error::bad_options;
use crate::geometry::{difference, spatial_order, squared_distance};
use crate::progress::Progress;

/// The queries that are sorted together. It bounds the memory beside the result.
const BLOCK: usize = 1 << 22;

/// The queries that one thread answers in a row, each search starting where the last one ended. It is fixed, so that
/// rounding does not depend on the threads.
const TASK: usize = 1 << 11;

/// The pairs of sites that their spacing is estimated from.
const SPACING_PROBES: usize = 63;

/// Fewer queries than this are not worth sorting.
const LEAST_SORTED: usize = 8;

/// Positions at which an [`Interpolator`] is to be asked: see [`Interpolator::at`].
///
/// They may come in any order. Each call answers them in that order, in double precision and on all
/// cores. A position that is not finite has no value.
#[derive(Clone, Debug)]
#[must_use]
pub struct Queries<'a> {
    pub(super) interpolator: &'a Interpolator,
    pub(super) coordinates: &'a [f64],
    pub(super) progress: Progress,
}

impl Queries<'_> {
    /// Reports how far the work has come, and lets it be stopped.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The values, channels fastest. They are NaN where there is none.
    pub fn values(&self) -> Result<Vec<f64>> {
        let sites = self.interpolator.sites();
        Ok(sites.angles.narrowed(self.wide_values()?, sites.channels()))
    }

    /// The values with the cosine and sine of each angle as further channels.
    fn wide_values(&self) -> Result<Vec<f64>> {
        self.placed(|queries| each!(&self.interpolator.space, meshed => meshed.values_at(queries)))
    }

    /// Answers the same queries with their longitudes in the sites' window, and with NaN for those that are clipped.
    fn placed<T>(&self, answer: impl FnOnce(&Queries) -> T) -> T {
        let (sites, clip) = (self.interpolator.sites(), &self.interpolator.clip);
        if sites.period.is_none() && clip.is_none() {
            return answer(self);
        }
        let mut coordinates = self.coordinates.to_vec();
        if let Some(period) = sites.period {
            coordinates.iter_mut().step_by(sites.dimensions()).for_each(|x| *x = period.fold(*x));
        }
        clip.iter().for_each(|clip| clip.blank_positions(&mut coordinates, sites.dimensions()));
        answer(&Queries { coordinates: &coordinates, ..self.clone() })
    }

    /// The gradients of the interpolant: for each query and channel, a derivative along each axis.
    ///
    /// They are NaN where there is no value, and on the hull the limit from inside. On a crease they are
    /// those of one side. At a site only the C¹ interpolants have one; the others give the one that those would estimate.
    /// Fails in 3D.
    pub fn gradients(&self) -> Result<Vec<f64>> {
        match &self.interpolator.space {
            Space::Plane(planar) => {
                let (sites, gradients) =
                    (self.interpolator.sites(), self.placed(|queries| planar.gradients_at(queries))?);
                if sites.angles.is_empty() {
                    return Ok(gradients);
                }
                Ok(sites.angles.narrowed_gradients(&self.wide_values()?, &gradients, sites.channels(), 2))
            }
            Space::Volume(_) => {
                bad_options!("gradients at queries exist in 2D alone; ask for values a small step apart instead")
            }
        }
    }

    /// The sites that count at each query, and their weights. These are the natural-neighbour
    /// coordinates. For a C¹ interpolant they include the estimate of the gradients, and may be negative.
    ///
    /// Angles are no weighted sum: apply the weights to their cosines and sines.
    ///
    /// Fails for gradients that were given, since the values alone do not fix the result then.
    pub fn weights(&self) -> Result<WeightMatrix> {
        self.placed(|queries| each!(&self.interpolator.space, meshed => meshed.weights_at(queries)))
    }
}

/// The answers to one task's queries, one after the other.
struct Answers<T> {
    parts: Vec<T>,
    starts: Vec<usize>,
}

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    fn values_at(&self, queries: &Queries) -> Result<Vec<f64>> {
        let channels = self.sites.channels();
        let mut values = reserved(queries.coordinates.len() / D, channels)?;
        let answer = |position, near: &mut u32, scratch: &mut PointScratch<D, M>, found: &mut Vec<f64>| {
            let start = found.len();
            found.resize(start + channels, 0.0);
            self.sample_scaled(position, near, scratch, &mut found[start..]);
        };
        self.answer_all(queries, answer, |found| values.extend(found.iter().copied()))?;
        Ok(values)
    }

    /// Lets `answer` append its parts for each query, in any order and on any thread, and shows them
    /// to `take` in the order of the queries.
    pub(super) fn answer_all<T: Send>(
        &self,
        queries: &Queries,
        answer: impl Fn([f64; D], &mut u32, &mut PointScratch<D, M>, &mut Vec<T>) + Sync,
        mut take: impl FnMut(&[T]),
    ) -> Result<()> {
        let (all, rest) = queries.coordinates.as_chunks::<D>();
        if !rest.is_empty() {
            bad_options!("{} coordinates do not make positions of {D}", queries.coordinates.len());
        }
        let done = AtomicUsize::new(0);
        for block in all.chunks(BLOCK) {
            let order = self.order_of(block);
            let answer_task = |task: &[u32]| {
                // Read in one go, the scattered positions wait for memory together.
                let positions: Vec<[f64; D]> = task.iter().map(|&query| self.scaled(&block[query as usize])).collect();
                let (mut near, mut scratch) = (self.site_near(positions[0]), PointScratch::default());
                let mut answers = Answers { parts: Vec::with_capacity(task.len()), starts: vec![0] };
                for position in positions {
                    answer(position, &mut near, &mut scratch, &mut answers.parts);
                    answers.starts.push(answers.parts.len());
                }
                let done = done.fetch_add(task.len(), Ordering::Relaxed) + task.len();
                queries.progress.report(done as f64 / all.len() as f64).map(|()| answers)
            };
            let answers: Vec<Answers<T>> = order.par_chunks(TASK).map(answer_task).collect::<Result<_>>()?;
            let mut ranks = vec![0; order.len()];
            order.iter().zip(0_u32..).for_each(|(&query, rank)| ranks[query as usize] = rank);
            for rank in ranks {
                let (Answers { parts, starts }, place) = (&answers[rank as usize / TASK], rank as usize % TASK);
                take(&parts[starts[place]..starts[place + 1]]);
            }
        }
        Ok(())
    }

    /// Whether the queries follow each other more closely than the sites lie, as the nodes of a fine mesh do.
    fn is_coherent(&self, queries: &[[f64; D]]) -> bool {
        // The sites are numbered along a curve. Unlike their bounding box, a median step along it ignores outliers.
        let sites = self.mesh.positions();
        let pairs = sites.windows(2).step_by(sites.len().div_ceil(SPACING_PROBES));
        let mut steps: Vec<f64> = pairs.map(|pair| squared_distance(pair[0], pair[1]).sqrt()).collect();
        steps.sort_unstable_by(f64::total_cmp);
        let spacing = steps[steps.len() / 2];
        let step = |pair: &[[f64; D]]| self.scaled(&difference(pair[1], pair[0])).iter().map(|x| x.abs()).sum::<f64>();
        queries.windows(2).map(step).sum::<f64>() < spacing * queries.len() as f64
    }

    /// The order in which to answer: as given if that keeps walks short, and else along a curve.
    fn order_of(&self, queries: &[[f64; D]]) -> Vec<u32> {
        if queries.len() < LEAST_SORTED || self.is_coherent(queries) {
            return (0..queries.len() as u32).collect();
        }
        // One query far away, or at NaN, must not coarsen the curve for all the others.
        let [low, high] = self.extent;
        let clamped = |query: &[f64; D]| -> [f64; D] {
            let position = self.scaled(query);
            std::array::from_fn(|axis| position[axis].max(low[axis]).min(high[axis]))
        };
        spatial_order(&queries.iter().map(clamped).collect::<Vec<_>>())
    }
}

/// Room for `width` numbers for each query, or an error if it is not to be had.
pub(super) fn reserved(queries: usize, width: usize) -> Result<Vec<f64>> {
    let mut numbers = Vec::new();
    if numbers.try_reserve_exact(queries.saturating_mul(width)).is_err() {
        let gigabytes = queries as f64 * width as f64 * 8e-9;
        bad_options!("the answers to {queries} queries need {gigabytes:.1} GB of memory; ask for fewer at a time");
    }
    Ok(numbers)
}
