//! Local search for better sites: removals, insertions and moves, each judged by its true effect
//! once the values around it are fitted again.
//!
//! - A [`LevelState`] holds the residual of every sample, and each site's *footprint*: its weights in the packets
//!   that it reaches. With those a value can be fitted again without any geometry.
//! - A [`TrialMesh`] tries one [`Edit`] on a copy of the mesh, takes it back, and leaves its [`Outcome`].
//! - A [`TrialPool`] runs many trials at once, and applies the outcomes that are admitted in a fixed order.
//! - The [`Polisher`] decides what to try. It thins the level to its limit, and then repeats one cycle until its
//!   work is spent: insert a few sites, move some, and remove as many as were inserted.
//! - [`together`] moves sites to suit several levels at once.
//!
//! The level's residuals are always those of its sites and values, and all meshes of a pool hold its sites under
//! the same numbers when a trial starts. Work is counted in packets weighed and not in time, so a result is repeatable.

mod edit;
mod level_state;
mod loss;
mod moves;
mod together;
mod trial;
mod trial_pool;

pub(super) use level_state::Rules;
pub(super) use loss::Loss;
pub(super) use together::{WeightedLevel, move_together};

use super::packed::Packed;
use crate::Result;
use crate::field::Norm;
use crate::interpolate::Weigh;
use crate::progress::Progress;
use crate::random::draw;
use edit::{Edit, Outcome};
use level_state::LevelState;
use trial::TrialMesh;
use trial_pool::TrialPool;

/// The share of the sites that one cycle exchanges, at first. It falls with the root of the work that is left.
const EXCHANGE: f64 = 0.07;
/// The last share of the work, in which cycles insert no sites.
const MOVES_ONLY: f64 = 0.1;

/// The Gauss–Seidel sweeps that bring original values close to the fitted ones before the first trial.
const FIRST_SWEEPS: usize = 3;

/// On the way to the limit, the shares of the sites that are inserted or removed at a time. Between two removals a
/// share is moved, so that the others close the gaps before they are judged.
const GROWING_STEP: f64 = 0.1;
const THINNING_STEP: f64 = 0.12;
const MOVED_WHILE_THINNING: f64 = 0.3;

/// Ranking removes this share of the sites at a time, which then count as equals.
const RANKING_STEP: f64 = 0.06;

/// The share of the sites that one step of a cycle tries to move.
const MOVED: f64 = 0.5;

/// What a move may lose at the start of annealing, as a share of the squared error for each site.
const FIRST_THRESHOLD: f64 = 0.13;

/// The search ends after this many cycles that bring no better level.
const MOST_IDLE_CYCLES: usize = 8;

/// Removal costs are remembered, and shrink by this factor with each thinning, so that in time each is tried again.
const COST_DECAY: f64 = 0.8;

/// Removals are tried on one site in this many at a time, the cheapest as remembered. One is made if its true cost is
/// at most this factor above the highest remembered cost among those.
const THINNED_ONE_IN: usize = 32;
const COST_SLACK: f64 = 1.05;

/// Insertions are tried at this many times as many samples as are wanted.
const TRIALS_PER_INSERTION: usize = 3;

/// The most that chance takes off the loss of a sample and of a cell, so that cycles do not propose the same ones.
const SAMPLE_NOISE: f32 = 0.5;
const CELL_NOISE: f32 = 0.9;

/// What a move costs beside its site's footprint, in packets.
const WORK_OF_A_MOVE: usize = 12;

/// The weight of a site's last move in its expected gain, and the share of a gain that is added to that of others:
/// of its neighbours, whom the move unsettles, and of all sites, so that in time each gets another turn.
const LAST_MOVE_WEIGHT: f64 = 0.4;
const SHARED_GAIN: f64 = 0.1;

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
    pool: TrialPool<'a, D, M>,
    /// The first sites, those of the level before, stay where they are.
    frozen: usize,
    /// By site: what its removal cost when it was last tried, or 0, and the gain to expect of a move.
    removal_costs: Vec<f64>,
    expected_gains: Vec<f64>,
    seed: u64,
    /// Until the work is at this, moves may lose a little, and ever less. That is annealing by threshold accepting.
    pub cooling_work: usize,
    /// What a move may lose now.
    threshold: f64,
    pub progress: Progress,
}

impl<'a, const D: usize, M: Weigh<D>> Polisher<'a, D, M> {
    pub fn new(packed: &'a Packed<'a, D>, sites: Vec<usize>, frozen: usize, rules: Rules, seed: u64) -> Result<Self> {
        let (removal_costs, expected_gains) = (vec![0.0; sites.len()], vec![f64::INFINITY; sites.len()]);
        let pool = TrialPool::new(packed, sites, rules)?;
        let mut polisher = Self {
            pool,
            frozen,
            removal_costs,
            expected_gains,
            seed,
            cooling_work: 0,
            threshold: 0.0,
            progress: Progress::default(),
        };
        polisher.relax(FIRST_SWEEPS);
        Ok(polisher)
    }

    /// Fits each value again, in so many Gauss–Seidel sweeps.
    pub fn relax(&mut self, rounds: usize) {
        (0..rounds).for_each(|_| self.pool.relax());
    }

    /// The packets weighed so far, and what costs as much: a measure of time that is the same on every machine.
    pub fn work(&self) -> usize {
        self.pool.work()
    }

    pub fn polished(&self) -> Polished {
        let (level, sites) = (&self.pool.level, self.pool.sites(0));
        let channels = level.packed.channels;
        let values = |&site: &u32| level.values[site as usize * channels..][..channels].iter().map(|&x| f64::from(x));
        Polished {
            sites: sites.iter().map(|&site| level.samples[site as usize]).collect(),
            values: sites.iter().flat_map(values).collect(),
        }
    }

    fn count(&self) -> usize {
        self.pool.level.count
    }

    /// A share of the sites that may change, but at least one.
    fn share(&self, share: f64) -> usize {
        ((self.count() - self.frozen) as f64 * share) as usize + 1
    }

    /// Reaches the limit, and then exchanges and moves sites until [`Polisher::work`] is at `work_limit`, which is no
    /// number of bytes and includes the work of earlier calls. Returns the best that it has seen.
    pub fn polish(&mut self, limit: Limit, work_limit: usize) -> Result<Polished> {
        let least = if let Limit::Count(count) = limit { count } else { self.frozen };
        while self.count() < least && self.grow(self.share(GROWING_STEP).min(least - self.count())) > 0 {}
        loop {
            let stage = least.max(self.count().saturating_sub(self.share(THINNING_STEP)));
            self.thin(stage, limit);
            self.report(work_limit)?;
            if self.count() <= least || self.count() > stage {
                break;
            }
            self.move_sites(MOVED_WHILE_THINNING);
        }
        // Lower is better: first the count, and then the loss.
        let rating = |this: &Self| (this.count().abs_diff(least), -this.pool.gained);
        let mut best = (rating(self), self.polished());
        let mut idle = 0;
        while self.work() < work_limit && self.count() > self.frozen && idle < MOST_IDLE_CYCLES {
            let left = 1.0 - self.work() as f64 / work_limit as f64;
            let heat = (1.0 - self.work() as f64 / self.cooling_work.max(1) as f64).max(0.0);
            self.threshold = FIRST_THRESHOLD * heat * self.pool.level.sums[1] / self.count() as f64;
            if left > MOVES_ONLY {
                self.grow(self.share(EXCHANGE * left.sqrt()));
                self.move_sites(MOVED);
                self.move_sites(MOVED);
                self.thin(least, limit);
            }
            self.move_sites(MOVED);
            self.relax(1);
            if matches!(limit, Limit::Error(..)) {
                self.thin(least, limit);
            }
            self.report(work_limit)?;
            idle += usize::from(self.threshold == 0.0);
            if rating(self) < best.0 {
                (best, idle) = ((rating(self), self.polished()), 0);
            }
        }
        Ok(best.1)
    }

    /// The sites, in the reverse of the order in which thinning down to `least` removes them.
    pub fn ranked(mut self, least: usize) -> Result<Vec<usize>> {
        let mut removed = Vec::new();
        while self.count() > least {
            let (before, count) = (self.pool.level.samples.clone(), self.count());
            let stage = least.max(count.saturating_sub(self.share(RANKING_STEP)));
            self.thin(stage, Limit::Count(stage));
            removed.extend(before.into_iter().zip(&self.pool.level.samples).filter(|(a, b)| a != *b).map(|(a, _)| a));
            self.progress.report(0.0)?;
            if self.count() == count {
                break;
            }
        }
        Ok(self.polished().sites.into_iter().chain(removed.into_iter().rev()).collect())
    }

    fn report(&self, work_limit: usize) -> Result<()> {
        self.progress.report(self.work() as f64 / work_limit.max(1) as f64)
    }

    /// Removes the cheapest sites, down to `least` or to the limit.
    fn thin(&mut self, least: usize, limit: Limit) {
        self.removal_costs.iter_mut().for_each(|cost| *cost *= COST_DECAY);
        let mut open = self.pool.sites(self.frozen);
        while self.count() > least && !open.is_empty() {
            let (before, removal_costs) = (self.count(), &mut self.removal_costs);
            let unknown = open.iter().filter(|&&site| removal_costs[site as usize] == 0.0).count();
            let wanted = (before - least).min(open.len() / THINNED_ONE_IN + 1).max(unknown).min(open.len());
            let cheapest = open.select_nth_unstable_by(wanted - 1, |&a, &b| {
                removal_costs[a as usize].total_cmp(&removal_costs[b as usize]).then(a.cmp(&b))
            });
            let bar = COST_SLACK * removal_costs[*cheapest.1 as usize] + f64::MIN_POSITIVE;
            let (mut is_spent, mut blocked) = (false, Vec::new());
            let try_removal = |trial: &mut TrialMesh<D, M>, level: &LevelState<D>, site: u32| {
                let is_allowed = trial.attempt(level, Edit { out: Some(site), ..Edit::default() }).is_some();
                let cost = (-trial.outcome.gain).max(f64::MIN_POSITIVE);
                ((cost, is_allowed), (is_allowed && cost <= bar).then(|| trial.take()))
            };
            let admits = |level: &LevelState<D>, outcome: &Outcome| {
                let fits = match limit {
                    Limit::Error(norm, tolerance) => level.errors_with(outcome.sums).get(norm) <= tolerance,
                    Limit::Count(_) => true,
                };
                is_spent |= !fits;
                fits && level.count > least && -outcome.gain <= bar
            };
            self.pool.visit(open[..wanted].to_vec(), try_removal, admits, |site, (cost, is_allowed), _| {
                removal_costs[site as usize] = cost;
                blocked.extend((!is_allowed).then_some(site));
            });
            if is_spent || (unknown == 0 && blocked.len() == wanted) {
                return;
            }
            blocked.sort_unstable();
            let samples = &self.pool.level.samples;
            open.retain(|site| samples[*site as usize] != level_state::VACANT && blocked.binary_search(site).is_err());
        }
    }

    /// Inserts up to `count` sites where the loss is large, and returns how many.
    fn grow(&mut self, count: usize) -> usize {
        let (before, level, seed) = (self.count(), &self.pool.level, self.next_seed());
        let chance = |key: u64| (draw(seed, key) >> 40) as f32 / (1 << 24) as f32;
        let mut spots = vec![None; level.samples.len()];
        let mut ranked: Vec<(f32, u32)> = Vec::new();
        for site in self.pool.sites(0) {
            let (loss, spot) = level.worst_near(site, |sample| 1.0 - SAMPLE_NOISE * chance(sample as u64));
            spots[site as usize] = spot;
            ranked.extend(spot.map(|_| (loss * (1.0 - CELL_NOISE * chance(!u64::from(site))), site)));
        }
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        ranked.truncate(TRIALS_PER_INSERTION * count);
        let insert = |site: u32| Edit { out: None, into: spots[site as usize], near: site };
        let mut gains = Vec::new();
        self.pool.visit(
            ranked.into_iter().map(|(_, site)| site).collect(),
            |trial, level, site| (trial.attempt(level, insert(site)), None),
            |_, _| false,
            |site, gain, _| gains.extend(gain.map(|gain| (gain, site))),
        );
        gains.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        gains.truncate(count);
        let (removal_costs, expected_gains) = (&mut self.removal_costs, &mut self.expected_gains);
        self.pool.visit(
            gains.into_iter().map(|(_, site)| site).collect(),
            |trial, level, site| ((), trial.attempt(level, insert(site)).map(|_| trial.take())),
            |_, _| true,
            |_, (), new| {
                if let Some(site) = new.map(|site| site as usize) {
                    removal_costs.resize(removal_costs.len().max(site + 1), 0.0);
                    expected_gains.resize(removal_costs.len(), 0.0);
                    (removal_costs[site], expected_gains[site]) = (0.0, f64::INFINITY);
                }
            },
        );
        self.count() - before
    }

    /// Tries to move the most promising share of the sites.
    fn move_sites(&mut self, share: f64) {
        let (mut sites, seed) = (self.pool.sites(self.frozen), self.next_seed());
        let gain_per_work = |site: u32| {
            self.expected_gains[site as usize]
                / (self.pool.level.footprints[site as usize].len() + WORK_OF_A_MOVE) as f64
        };
        sites.sort_unstable_by(|&a, &b| gain_per_work(b).total_cmp(&gain_per_work(a)).then(a.cmp(&b)));
        sites.truncate(self.share(share));
        let (before, visited, mut neighbour_gains) = (self.pool.gained, sites.len(), Vec::new());
        let least_gain = -self.threshold;
        let explore = |trial: &mut TrialMesh<D, M>, level: &LevelState<D>, site: u32| {
            let outcome = moves::explore(trial, level, site, draw(seed, site.into()), least_gain);
            (outcome.as_ref().map_or(0.0, |outcome| outcome.gain.abs()), outcome)
        };
        let admits = |_: &LevelState<D>, outcome: &Outcome| {
            neighbour_gains.extend(outcome.ring.iter().map(|&site| (site, outcome.gain.max(0.0))));
            outcome.gain > least_gain
        };
        self.pool.visit(sites, explore, admits, |site, gain, _| {
            let expected = &mut self.expected_gains[site as usize];
            *expected = if expected.is_finite() { *expected + LAST_MOVE_WEIGHT * (gain - *expected) } else { gain };
        });
        neighbour_gains.into_iter().for_each(|(site, gain)| self.expected_gains[site as usize] += SHARED_GAIN * gain);
        let mean = (self.pool.gained - before).abs() / visited.max(1) as f64;
        self.expected_gains.iter_mut().for_each(|expected| *expected += SHARED_GAIN * mean);
    }

    fn next_seed(&self) -> u64 {
        draw(self.seed, self.work() as u64)
    }
}
