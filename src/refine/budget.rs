//! The least error in a number of bytes: on which lattice the sites lie, how many there are, and
//! how finely their values are rounded.
//!
//! The three trade against each other, so they are searched one within the other: for each stride a greedy
//! sequence, of that a prefix whose bits are balanced between sites and values, and for that the finest step
//! that fits. On a large input the candidates are compared on thinned-out samples, and only the winner sees all.

use std::sync::Arc;

use super::greedy::Greedy;
use super::job::Job;
use super::packed::Packed;
use super::proposal::{Budgeted, MeasuredLevel, Proposal};
use super::search::Search;
use crate::hierarchy::Values;
use crate::interpolate::Weigh;
use crate::{Error, Result};

/// The search starts at the lattice that has this many nodes for each byte.
const NODES_PER_BYTE: f64 = 8.0;
/// It goes no coarser than this.
const LEAST_NODES_PER_BYTE: f64 = 0.5;

/// Candidates are compared on this many samples for each byte, or more. A byte holds less than one site.
const SAMPLES_PER_BYTE: f64 = 128.0;

/// First guesses at what a site costs, in bits: its position, and its values for the site and for each channel.
const POSITION_BITS: f64 = 10.0;
const FITTED_BITS: [f64; 2] = [2.5, 1.5];
const ORIGINAL_BITS: [f64; 2] = [6.0, 8.0];

/// The factor by which the number of sites is varied.
const COUNT_FACTOR: f64 = 1.08;
/// The step that fits the budget changes about like this power of the number of sites.
const STEP_POWER: i32 = 6;

/// The greedy sequence on one lattice, and the best level that was found among its prefixes.
pub(super) struct Candidate<'a, const D: usize, M: Weigh<D>> {
    /// The sites keep to one sample in this many along each axis. Where cells are large, the last
    /// bits of a position cost more than they bring.
    pub stride: usize,
    pub count: usize,
    /// The number of samples on its lattice.
    nodes: usize,
    greedy: Greedy<'a, D, M>,
    level: Budgeted,
}

/// The search for one level within a budget.
pub(super) struct BudgetSearch<'j, 'a, const D: usize> {
    job: &'j Job<'a, D>,
    /// The sites of the level before.
    frozen: &'j [usize],
    /// The length of the file with the level.
    budget: usize,
    /// The samples that candidates are compared on.
    judged: Arc<Packed<'a, D>>,
}

impl<'j, 'a, const D: usize> BudgetSearch<'j, 'a, D> {
    pub fn new(job: &'j Job<'a, D>, frozen: &'j [usize], budget: usize) -> Self {
        let judged = job.packed.thinned(job.packed.stride_for(budget.max(frozen.len()), SAMPLES_PER_BYTE));
        Self { job, frozen, budget, judged }
    }

    /// The level, from greedy sites. It `is_corrected` if the next level has a budget too.
    pub fn level<M: Weigh<D>>(&self, is_corrected: bool) -> Result<MeasuredLevel> {
        let (job, budget) = (self.job, self.budget);
        // More sites cannot improve on a level without error.
        if job.encoder.hierarchy().levels().last().is_some_and(|level| level.errors.max == 0.0) {
            let same = job.propose::<M>(self.frozen)?.with_originals()?;
            if same.measured.errors.max == 0.0 && same.encoded.bytes <= budget {
                return Ok(same);
            }
        }
        let Some(mut best) = self.best_candidate::<M>(0.0)? else {
            let (level, before) = (job.encoder.hierarchy().levels().len(), self.bytes_before());
            return Err(Error::Input(format!(
                "{budget} bytes leave no room for level {level}, which starts at byte {before}; raise --bytes"
            )));
        };
        if job.values == Values::Fitted {
            self.vary_count(&mut best)?;
        }
        let sites = &best.greedy.sites()[..best.count];
        let proposal = job.propose::<M>(sites)?;
        if best.count == job.packed.count {
            let lossless = proposal.with_originals()?;
            if lossless.encoded.bytes <= budget {
                return Ok(lossless);
            }
        }
        // As sites get denser, their fitted values approach their samples' own.
        let later: Option<Vec<f64>> = is_corrected.then(|| job.packed.values_of(sites).map(f64::from).collect());
        // Values that were fitted to thinned-out samples are fitted again to all.
        let is_refitted = job.values == Values::Fitted && (self.judged.stride > 1 || is_corrected);
        let refitted =
            if is_refitted { proposal.within_budget(budget, Some(best.level.step), later.as_deref())? } else { None };
        Ok(proposal.measured_level(refitted.unwrap_or(best.level).encoded))
    }

    /// Climbs along the strides to the least error, or gives `None` if no level fits. A lattice
    /// loses `crowding` decibels if all of its nodes are sites, and its share of that if fewer are.
    pub fn best_candidate<M: Weigh<D>>(&self, crowding: f64) -> Result<Option<Candidate<'a, D, M>>> {
        let packed = &self.job.packed;
        let is_raster = packed.samples.description().shape.is_some();
        let widest = if is_raster { packed.stride_for(self.budget, LEAST_NODES_PER_BYTE) } else { 1 };
        // 1, 2, 3, 4, 6, 8, 12 and so on.
        let strides: Vec<usize> = [1]
            .into_iter()
            .chain((0..16).flat_map(|power| [2 << power, 3 << power]))
            .take_while(|&stride| stride <= widest)
            .collect();
        let first = strides.partition_point(|&stride| stride <= packed.stride_for(self.budget, NODES_PER_BYTE)) - 1;
        let loss = |candidate: &Candidate<D, M>| {
            10.0 * candidate.level.squared.log10() + crowding * candidate.count as f64 / candidate.nodes as f64
        };
        let Some(mut best) = self.candidate::<M>(strides[first])? else { return Ok(None) };
        for others in [strides[..first].iter().rev().collect::<Vec<_>>(), strides[first + 1..].iter().collect()] {
            for &stride in others {
                let Some(better) = self.candidate(stride)?.filter(|other| loss(other) < loss(&best)) else { break };
                best = better;
            }
            if best.stride != strides[first] {
                break;
            }
        }
        Ok(Some(best))
    }

    /// How many sites like these fill the budget, with values as fine as suits it.
    pub fn count_for<M: Weigh<D>>(&self, sites: &[usize]) -> Result<usize> {
        let bytes = match self.job.values {
            Values::Original => self.job.encoder.draft(sites, false)?.with_originals()?.bytes,
            Values::Fitted => {
                self.propose::<M>(sites)?.balanced_bytes(8.0 * self.budget as f64 / sites.len() as f64)?
            }
        };
        let ratio = self.budget.saturating_sub(self.bytes_before()) as f64 / (bytes - self.bytes_before()) as f64;
        Ok(self.with_frozen((sites.len() - self.frozen.len()) as f64 * ratio))
    }

    fn propose<'p, M: Weigh<D>>(&'p self, sites: &'p [usize]) -> Result<Proposal<'p, D, M>> {
        self.job.propose_on(&self.judged, sites)
    }

    /// The best level among the prefixes of a greedy sequence on one lattice, or `None` if none fits.
    fn candidate<M: Weigh<D>>(&self, stride: usize) -> Result<Option<Candidate<'a, D, M>>> {
        let lattice =
            if stride == self.judged.stride { Arc::clone(&self.judged) } else { self.job.packed.thinned(stride) };
        let nodes = lattice.count.max(1);
        let mut greedy = Greedy::<D, M>::new(lattice, self.frozen.to_vec(), self.job.options)?;
        let found = match self.job.values {
            Values::Original => self.most_originals(&mut greedy)?,
            Values::Fitted => self.balanced_prefix(&mut greedy)?,
        };
        Ok(found.map(|(count, level)| Candidate { stride, count, nodes, greedy, level }))
    }

    /// The count at which a bit gains as much in a site as in a value, or fewer if those do not fit.
    fn balanced_prefix<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>) -> Result<Option<(usize, Budgeted)>> {
        let (job, least, value_bits) = (self.job, self.frozen.len(), self.value_bits(FITTED_BITS));
        // The guess is corrected twice: by what positions really cost, and then by what values do.
        let probe = job.prefix(greedy, self.affordable(POSITION_BITS + value_bits))?;
        let position_bits = job.encoder.draft(probe, false)?.bits() as f64 / (probe.len() - least).max(1) as f64;
        let mut count = self.affordable(position_bits + value_bits);
        count = self.count_for::<M>(job.prefix(greedy, count)?)?.min(4 * count);
        loop {
            let sites = job.prefix(greedy, count)?;
            match self.propose::<M>(sites)?.within_budget(self.budget, None, None)? {
                None if sites.len() > least => count = least + (sites.len() - least) * 2 / 3,
                level => return Ok(level.map(|level| (sites.len(), level))),
            }
        }
    }

    /// The longest prefix that fits with its original values.
    fn most_originals<M: Weigh<D>>(&self, greedy: &mut Greedy<D, M>) -> Result<Option<(usize, Budgeted)>> {
        let (job, guess) = (self.job, self.affordable(POSITION_BITS + self.value_bits(ORIGINAL_BITS)));
        let search = Search { range: self.frozen.len()..=job.packed.count, guess, slope: 0.9, precision: 0.001 };
        let found = search.run(|count| {
            let encoded = job.encoder.draft(job.prefix(greedy, count)?, false)?.with_originals()?;
            Ok((encoded.bytes as f64 / self.budget as f64, encoded))
        })?;
        let Some((count, encoded)) = found else { return Ok(None) };
        let MeasuredLevel { sites, encoded, measured } =
            self.propose::<M>(job.prefix(greedy, count)?)?.measured_level(encoded);
        Ok(Some((sites.len(), Budgeted { encoded, squared: measured.errors.l2.powi(2), step: 1 })))
    }

    /// Trades sites against the steps of their values, upwards or else downwards, while that gains.
    fn vary_count<M: Weigh<D>>(&self, best: &mut Candidate<D, M>) -> Result<()> {
        let (least, first) = (self.frozen.len(), best.count);
        for factor in [COUNT_FACTOR, 1.0 / COUNT_FACTOR] {
            loop {
                let added = (best.count - least) as f64 * factor;
                let sites = self.job.prefix(&mut best.greedy, least + added as usize + usize::from(factor > 1.0))?;
                let guess = (best.level.step as f64 * factor.powi(STEP_POWER)) as usize;
                match self.propose::<M>(sites)?.within_budget(self.budget, Some(guess), None)? {
                    Some(level) if level.squared < best.level.squared => {
                        (best.count, best.level) = (sites.len(), level)
                    }
                    _ => break,
                }
            }
            if best.count != first {
                break;
            }
        }
        Ok(())
    }

    fn value_bits(&self, [of_site, of_channel]: [f64; 2]) -> f64 {
        of_site + of_channel * self.job.packed.channels as f64
    }

    /// How many sites the budget might hold at the given bits each.
    fn affordable(&self, bits: f64) -> usize {
        self.with_frozen(self.budget.saturating_sub(self.bytes_before()) as f64 * 8.0 / bits)
    }

    /// The size of a level that adds this many sites, if there are enough samples.
    fn with_frozen(&self, added: f64) -> usize {
        (added as usize).saturating_add(self.frozen.len()).min(self.job.packed.count)
    }

    fn bytes_before(&self) -> usize {
        self.job.encoder.hierarchy().as_bytes().len()
    }
}
