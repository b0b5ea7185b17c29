//! Local search for better sites: removals, insertions and moves, each judged by its true effect
//! once the values around it are fitted again.

mod canvas;
mod crew;
mod edit;
mod loss;
mod moves;
mod together;
mod trial;

pub(super) use canvas::Rules;
pub(super) use loss::Loss;
pub(super) use together::move_together;

use super::packed::Packed;
use crate::Result;
use crate::field::Norm;
use crate::interpolate::Weigh;
use crate::progress::Progress;
use crate::random::draw;
use canvas::Canvas;
use crew::Crew;
use edit::{Edit, Outcome};
use trial::Workbench;

/// The share of the sites that one cycle exchanges, at first.
const EXCHANGE: f64 = 0.07;

/// How far a level is thinned.
#[derive(Clone, Copy, Debug)]
pub(super) enum Limit {
    Count(usize),
    /// While the error stays within this share of the range. [`Rules::bound`] sees to [`Norm::Max`].
    Error(Norm, f64),
}

/// The samples of the sites, those that were frozen first, and their normalised values.
#[derive(Clone)]
pub(super) struct Polished {
    pub sites: Vec<usize>,
    pub values: Vec<f64>,
}

pub(super) struct Polisher<'a, const D: usize, M: Weigh<D>> {
    crew: Crew<'a, D, M>,
    /// The first sites, those of the level before, stay where they are.
    frozen: usize,
    /// By site: what its removal cost when it was last tried, or 0, and the gain to expect of a move.
    prices: Vec<f64>,
    hopes: Vec<f64>,
    seed: u64,
    pub progress: Progress,
}

impl<'a, const D: usize, M: Weigh<D>> Polisher<'a, D, M> {
    pub fn new(packed: &'a Packed<'a, D>, sites: Vec<usize>, frozen: usize, rules: Rules, seed: u64) -> Result<Self> {
        let (prices, hopes) = (vec![0.0; sites.len()], vec![f64::INFINITY; sites.len()]);
        let crew = Crew::new(packed, sites, rules)?;
        let mut polisher = Self { crew, frozen, prices, hopes, seed, progress: Progress::default() };
        polisher.relax(3);
        Ok(polisher)
    }

    pub fn relax(&mut self, rounds: usize) {
        (0..rounds).for_each(|_| self.crew.relax());
    }

    pub fn work(&self) -> usize {
        self.crew.work()
    }

    pub fn polished(&self) -> Polished {
        let (canvas, sites) = (&self.crew.canvas, self.crew.sites(0));
        let channels = canvas.packed.channels;
        let values = |&site: &u32| canvas.values[site as usize * channels..][..channels].iter().map(|&x| f64::from(x));
        Polished {
            sites: sites.iter().map(|&site| canvas.samples[site as usize]).collect(),
            values: sites.iter().flat_map(values).collect(),
        }
    }

    fn count(&self) -> usize {
        self.crew.canvas.count
    }

    /// A share of the sites that may change, but at least one.
    fn share(&self, share: f64) -> usize {
        ((self.count() - self.frozen) as f64 * share) as usize + 1
    }

    /// Reaches the limit, and then exchanges and moves sites until [`Polisher::work`] is at the
    /// budget. Returns the best that it has seen.
    pub fn polish(&mut self, limit: Limit, budget: usize) -> Result<Polished> {
        let least = if let Limit::Count(count) = limit { count } else { self.frozen };
        while self.count() < least && self.grow(self.share(0.1).min(least - self.count())) > 0 {}
        loop {
            let stage = least.max(self.count().saturating_sub(self.share(0.12)));
            self.thin(stage, limit);
            self.report(budget)?;
            if self.count() <= least || self.count() > stage {
                break;
            }
            self.shift(0.3);
        }
        let standing = |this: &Self| (this.count().abs_diff(least), -this.crew.gained);
        let mut best = (standing(self), self.polished());
        let mut idle = 0;
        while self.work() < budget && self.count() > self.frozen && idle < 8 {
            let left = 1.0 - self.work() as f64 / budget as f64;
            if left > 0.1 {
                self.grow(self.share(EXCHANGE * left.sqrt()));
                self.shift(0.5);
                self.shift(0.5);
                self.thin(least, limit);
            }
            self.shift(0.5);
            self.relax(1);
            if matches!(limit, Limit::Error(..)) {
                self.thin(least, limit);
            }
            self.report(budget)?;
            idle += 1;
            if standing(self) < best.0 {
                (best, idle) = ((standing(self), self.polished()), 0);
            }
        }
        Ok(best.1)
    }

    fn report(&self, budget: usize) -> Result<()> {
        self.progress.report(self.work() as f64 / budget.max(1) as f64)
    }

    /// Removes the cheapest sites, down to `least` or to the limit.
    fn thin(&mut self, least: usize, limit: Limit) {
        // An old price is tried again once it has sunk to the cheapest.
        self.prices.iter_mut().for_each(|price| *price *= 0.8);
        let mut open = self.crew.sites(self.frozen);
        while self.count() > least && !open.is_empty() {
            let (before, prices) = (self.count(), &mut self.prices);
            let unknown = open.iter().filter(|&&site| prices[site as usize] == 0.0).count();
            let wanted = (before - least).min(open.len() / 32 + 1).max(unknown).min(open.len());
            let cheapest = open.select_nth_unstable_by(wanted - 1, |&a, &b| {
                prices[a as usize].total_cmp(&prices[b as usize]).then(a.cmp(&b))
            });
            let bar = 1.05 * prices[*cheapest.1 as usize] + f64::MIN_POSITIVE;
            let (mut is_spent, mut blocked) = (false, Vec::new());
            let appraise = |bench: &mut Workbench<D, M>, canvas: &Canvas<D>, site: u32| {
                let is_allowed = bench.attempt(canvas, Edit { out: Some(site), ..Edit::default() }).is_some();
                let price = (-bench.outcome.gain).max(f64::MIN_POSITIVE);
                ((price, is_allowed), (is_allowed && price <= bar).then(|| bench.take()))
            };
            let admits = |canvas: &Canvas<D>, outcome: &Outcome| {
                let fits = match limit {
                    Limit::Error(norm, tolerance) => canvas.errors_with(outcome.sums).get(norm) <= tolerance,
                    Limit::Count(_) => true,
                };
                is_spent |= !fits;
                fits && canvas.count > least && -outcome.gain <= bar
            };
            self.crew.visit(open[..wanted].to_vec(), appraise, admits, |site, (price, is_allowed), _| {
                prices[site as usize] = price;
                blocked.extend((!is_allowed).then_some(site));
            });
            if is_spent || (unknown == 0 && blocked.len() == wanted) {
                return;
            }
            blocked.sort_unstable();
            let samples = &self.crew.canvas.samples;
            open.retain(|site| samples[*site as usize] != canvas::VACANT && blocked.binary_search(site).is_err());
        }
    }

    /// Inserts up to `count` sites where the loss is large, and returns how many.
    fn grow(&mut self, count: usize) -> usize {
        let (before, canvas, seed) = (self.count(), &self.crew.canvas, self.next_seed());
        let chance = |key: u64| (draw(seed, key) >> 40) as f32 / (1 << 24) as f32;
        let mut spots = vec![None; canvas.samples.len()];
        let mut ranked: Vec<(f32, u32)> = Vec::new();
        for site in self.crew.sites(0) {
            let (loss, spot) = canvas.worst_near(site, |sample| 1.0 - 0.5 * chance(sample as u64));
            spots[site as usize] = spot;
            ranked.extend(spot.map(|_| (loss * (1.0 - 0.9 * chance(!u64::from(site))), site)));
        }
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        ranked.truncate(3 * count);
        let insert = |site: u32| Edit { out: None, into: spots[site as usize], near: site };
        let mut gains = Vec::new();
        self.crew.visit(
            ranked.into_iter().map(|(_, site)| site).collect(),
            |bench, canvas, site| (bench.attempt(canvas, insert(site)), None),
            |_, _| false,
            |site, gain, _| gains.extend(gain.map(|gain| (gain, site))),
        );
        gains.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        gains.truncate(count);
        let (prices, hopes) = (&mut self.prices, &mut self.hopes);
        self.crew.visit(
            gains.into_iter().map(|(_, site)| site).collect(),
            |bench, canvas, site| ((), bench.attempt(canvas, insert(site)).map(|_| bench.take())),
            |_, _| true,
            |_, (), new| {
                if let Some(site) = new.map(|site| site as usize) {
                    prices.resize(prices.len().max(site + 1), 0.0);
                    hopes.resize(prices.len(), 0.0);
                    (prices[site], hopes[site]) = (0.0, f64::INFINITY);
                }
            },
        );
        self.count() - before
    }

    /// Tries to move the most promising share of the sites.
    fn shift(&mut self, share: f64) {
        let (mut sites, seed) = (self.crew.sites(self.frozen), self.next_seed());
        let promise =
            |site: u32| self.hopes[site as usize] / (self.crew.canvas.strokes[site as usize].len() + 12) as f64;
        sites.sort_unstable_by(|&a, &b| promise(b).total_cmp(&promise(a)).then(a.cmp(&b)));
        sites.truncate(self.share(share));
        let (before, visited, mut ripples) = (self.crew.gained, sites.len(), Vec::new());
        let explore = |bench: &mut Workbench<D, M>, canvas: &Canvas<D>, site: u32| {
            let outcome = moves::explore(bench, canvas, site, draw(seed, site.into()));
            (outcome.as_ref().map_or(0.0, |outcome| outcome.gain), outcome)
        };
        let admits = |_: &Canvas<D>, outcome: &Outcome| {
            ripples.extend(outcome.ring.iter().map(|&site| (site, outcome.gain.max(0.0))));
            outcome.gain > 0.0
        };
        self.crew.visit(sites, explore, admits, |site, gain, _| {
            let hope = &mut self.hopes[site as usize];
            *hope = if hope.is_finite() { 0.6 * *hope + 0.4 * gain } else { gain };
        });
        // A move unsettles the neighbours, and in time every site gets another turn.
        ripples.into_iter().for_each(|(site, gain)| self.hopes[site as usize] += 0.1 * gain);
        let mean = (self.crew.gained - before) / visited.max(1) as f64;
        self.hopes.iter_mut().for_each(|hope| *hope += 0.1 * mean);
    }

    fn next_seed(&self) -> u64 {
        draw(self.seed, self.work() as u64)
    }
}
