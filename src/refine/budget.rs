//! The least error in a number of bytes: on which lattice the sites lie, how many there are, and
//! how finely their values are rounded.

use super::fast::Job;
use super::greedy::Greedy;
use super::search::Search;
use super::store::{Budgeted, Stored};
use crate::hierarchy::Values;
use crate::interpolate::Weigh;
use crate::{Error, Result};

/// The search starts at the lattice that has this many nodes for each byte.
const NODES_PER_BYTE: f64 = 8.0;

/// The greedy sequence on one lattice, and the best level that was found among its prefixes.
pub(super) struct Layout<'a, const D: usize, M: Weigh<D>> {
    /// The sites keep to one sample in this many along each axis. Where cells are large, the last
    /// bits of a position cost more than they bring.
    pub stride: usize,
    pub count: usize,
    nodes: usize,
    greedy: Greedy<'a, D, M>,
    level: Budgeted,
}

impl<'a, const D: usize> Job<'a, D> {
    /// `frozen` are the sites of the level before.
    pub fn within_budget<M: Weigh<D>>(&self, frozen: &[usize], budget: usize) -> Result<Stored> {
        // More sites cannot improve on a level without error.
        if self.encoder.hierarchy().levels().last().is_some_and(|level| level.errors.max == 0.0) {
            let same = self.propose::<M>(frozen)?.with_originals()?;
            if same.errors.max == 0.0 && same.encoded.bytes <= budget {
                return Ok(same);
            }
        }
        let Some(mut layout) = self.best_layout::<M>(frozen, budget, 0.0)? else {
            let (level, before) = (self.encoder.hierarchy().levels().len(), self.start());
            return Err(Error::Input(format!(
                "{budget} bytes leave no room for level {level}, which starts at byte {before}; raise --bytes"
            )));
        };
        if self.values == Values::Fitted {
            self.vary_count(&mut layout, budget)?;
        }
        let proposal = self.propose::<M>(&layout.greedy.sites[..layout.count])?;
        if layout.count == self.packed.count {
            let lossless = proposal.with_originals()?;
            if lossless.encoded.bytes <= budget {
                return Ok(lossless);
            }
        }
        Ok(proposal.stored(layout.level.encoded))
    }

    /// Climbs along the strides to the least error, or gives `None` if no level fits. A lattice
    /// loses `crowding` decibels if all of its nodes are sites, and its share of that if fewer are.
    pub fn best_layout<M: Weigh<D>>(
        &self,
        frozen: &[usize],
        budget: usize,
        crowding: f64,
    ) -> Result<Option<Layout<'a, D, M>>> {
        let is_raster = self.packed.samples.description().shape.is_some();
        let widest = if is_raster { self.packed.stride_for(budget, 0.5) } else { 1 };
        let strides: Vec<usize> = [1]
            .into_iter()
            .chain((0..16).flat_map(|power| [2 << power, 3 << power]))
            .take_while(|&stride| stride <= widest)
            .collect();
        let first = strides.partition_point(|&stride| stride <= self.packed.stride_for(budget, NODES_PER_BYTE)) - 1;
        let loss = |layout: &Layout<D, M>| {
            10.0 * layout.level.squared.log10() + crowding * layout.count as f64 / layout.nodes as f64
        };
        let Some(mut best) = self.layout::<M>(frozen, budget, strides[first])? else { return Ok(None) };
        for others in [strides[..first].iter().rev().collect::<Vec<_>>(), strides[first + 1..].iter().collect()] {
            for &stride in others {
                let Some(better) = self.layout(frozen, budget, stride)?.filter(|other| loss(other) < loss(&best))
                else {
                    break;
                };
                best = better;
            }
            if best.stride != strides[first] {
                break;
            }
        }
        Ok(Some(best))
    }

    fn layout<M: Weigh<D>>(&self, frozen: &[usize], budget: usize, stride: usize) -> Result<Option<Layout<'a, D, M>>> {
        let lattice = self.packed.thinned(stride);
        let (nodes, least) = (lattice.count.max(1), frozen.len());
        let mut greedy = Greedy::<D, M>::new(lattice, frozen.to_vec(), self.options)?;
        let found = if self.values == Values::Original {
            self.most_originals(&mut greedy, budget)?
        } else {
            let value_bits = 2.5 + 1.5 * self.packed.channels as f64;
            let probe = self.prefix(&mut greedy, self.affordable(budget, 10.0 + value_bits))?;
            let position_bits = self.encoder.draft(probe, false)?.bits() as f64 / (probe.len() - least).max(1) as f64;
            let mut count = self.affordable(budget, position_bits + value_bits);
            let sites = self.prefix(&mut greedy, count)?;
            count = self.count_for::<M>(sites, budget)?.min(4 * count);
            loop {
                let sites = self.prefix(&mut greedy, count)?;
                match self.propose::<M>(sites)?.within_budget(budget, None)? {
                    None if sites.len() > least => count = least + (sites.len() - least) * 2 / 3,
                    level => break level.map(|level| (sites.len(), level)),
                }
            }
        };
        self.work.set(self.work.get() + greedy.work);
        Ok(found.map(|(count, level)| Layout { stride, count, nodes, greedy, level }))
    }

    fn most_originals<M: Weigh<D>>(
        &self,
        greedy: &mut Greedy<D, M>,
        budget: usize,
    ) -> Result<Option<(usize, Budgeted)>> {
        let guess = self.affordable(budget, 16.0 + 8.0 * self.packed.channels as f64);
        let search = Search { range: self.least()..=self.packed.count, guess, slope: 0.9, precision: 0.001 };
        let found = search.run(|count| {
            let encoded = self.encoder.draft(self.prefix(greedy, count)?, false)?.with_originals()?;
            Ok((encoded.bytes as f64 / budget as f64, encoded))
        })?;
        let Some((count, encoded)) = found else { return Ok(None) };
        let Stored { sites, encoded, errors, .. } = self.propose::<M>(self.prefix(greedy, count)?)?.stored(encoded);
        Ok(Some((sites.len(), Budgeted { encoded, squared: errors.l2.powi(2), step: 1 })))
    }

    /// Trades sites against the steps of their values.
    fn vary_count<M: Weigh<D>>(&self, layout: &mut Layout<D, M>, budget: usize) -> Result<()> {
        let (least, first) = (self.least(), layout.count);
        for factor in [1.08, 1.0 / 1.08] {
            loop {
                let added = (layout.count - least) as f64 * factor;
                let sites = self.prefix(&mut layout.greedy, least + added as usize + usize::from(factor > 1.0))?;
                let guess = (layout.level.step as f64 * f64::powi(factor, 6)) as usize;
                match self.propose::<M>(sites)?.within_budget(budget, Some(guess))? {
                    Some(level) if level.squared < layout.level.squared => {
                        (layout.count, layout.level) = (sites.len(), level)
                    }
                    _ => break,
                }
            }
            if layout.count != first {
                break;
            }
        }
        Ok(())
    }

    /// How many sites like these fill the budget, with values as fine as suits it.
    pub fn count_for<M: Weigh<D>>(&self, sites: &[usize], budget: usize) -> Result<usize> {
        let bytes = match self.values {
            Values::Original => self.encoder.draft(sites, false)?.with_originals()?.bytes,
            Values::Fitted => self.propose::<M>(sites)?.balanced_bytes(8.0 * budget as f64 / sites.len() as f64)?,
        };
        let ratio = budget.saturating_sub(self.start()) as f64 / (bytes - self.start()) as f64;
        Ok((((sites.len() - self.least()) as f64 * ratio) as usize).saturating_add(self.least()).min(self.packed.count))
    }

    /// How many sites the budget might hold at the given bits each.
    fn affordable(&self, budget: usize, bits: f64) -> usize {
        let room = budget.saturating_sub(self.start());
        ((room as f64 * 8.0 / bits) as usize).saturating_add(self.least()).min(self.packed.count)
    }

    /// The length of the file before this level.
    fn start(&self) -> usize {
        self.encoder.hierarchy().as_bytes().len()
    }
}
