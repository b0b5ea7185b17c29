//! The values of a level, each predicted from the neighbours that are known already.
//!
//! Sites are counted here in the order in which they are coded: level by level, and within one in the order of
//! the cells. That keeps neighbours close in memory, which their numbers in the hierarchy would not.
//!
//! A neighbour is *known* if an earlier level stored its value or this level has coded it. A new site is predicted by
//! the mean of its known neighbours, weighted by distance. A site that is stored already keeps an original value, and a
//! fitted one is predicted by its old value and corrected. The same neighbours give the [`Clues`] by which [`residual`]
//! models the difference. Rounding happens inside this loop, so later predictions see what a decoder sees.

use super::learned::HULL_SITES;
use super::learned::values::{self as learned, Advice, LARGEST, Neighbour};
use super::model::{Model, Models, log16};
use super::neighbourhood::Neighbourhood;
use super::quantiser::{Colour, Quantiser, UNIT};
use super::residual::{self, Clues};
use super::stream::{Likelihood, Stream};
use crate::geometry::push_if;

/// The values of one kind, original or fitted, that the levels so far have stored.
#[derive(Clone, Debug)]
pub(super) struct ValueStore {
    /// Site after site.
    pub integers: Vec<i64>,
    models: Models,
}

/// A value that the encoder must decide on: the prediction plus any number of steps.
pub(crate) struct ValueChoice<'a> {
    pub site: usize,
    pub component: usize,
    pub prediction: i64,
    pub step: i64,
    clues: &'a Clues,
    model: &'a mut Model,
}

impl ValueChoice<'_> {
    /// Whether the value has [advice](super::learned).
    pub fn is_advised(&self) -> bool {
        self.clues.advice.is_some()
    }

    /// The bits that this many steps would cost. The model does not learn from it.
    pub fn bits(&mut self, steps: i64) -> f64 {
        let mut likelihood = Likelihood(1.0);
        residual::code(&mut likelihood, self.model, self.clues, steps);
        -likelihood.0.log2()
    }
}

/// What a level's values are coded with.
pub(super) struct Plan<'a> {
    pub neighbourhood: &'a Neighbourhood,
    /// The number of each site in the hierarchy, which settles ties.
    pub numbers: &'a [u32],
    pub components: usize,
    pub colour: Colour,
    /// `None` for original values, whose step is 1 and which are never corrected.
    pub quantiser: Option<&'a Quantiser>,
    /// Whether the values are fitted, and have [advice](super::learned).
    pub is_advised: bool,
}

impl ValueStore {
    pub fn new() -> Self {
        Self { integers: Vec::new(), models: Models::new(residual::model()) }
    }

    /// Extends the store to all sites of the level. `choose` gives the steps when writing.
    pub fn code(&mut self, stream: &mut impl Stream, plan: &Plan, mut choose: impl FnMut(ValueChoice) -> i64) {
        let (components, stored) = (plan.components, self.integers.len() / plan.components);
        self.integers.resize(plan.numbers.len() * components, 0);
        let model = self.models.start_level(plan.is_advised);
        let first = if plan.quantiser.is_some() { 0 } else { stored };
        let mut pass = ValuePass {
            plan,
            stored,
            first,
            residuals: vec![0; self.integers.len()],
            known: Vec::new(),
            by_distance: Vec::new(),
        };
        let mut clues = Clues::default();
        for site in first..plan.numbers.len() {
            pass.find_known(site, &mut clues);
            clues.before = 0;
            for component in 0..components {
                let step =
                    plan.quantiser.map_or(1, |quantiser| quantiser.step(component, plan.neighbourhood.sizes[site]));
                let prediction = pass.predict(&self.integers, site, component, step, &mut clues);
                clues.advice = (plan.is_advised && !pass.known.is_empty())
                    .then(|| pass.advice(&self.integers, (site, component), prediction, &clues));
                let steps = choose(ValueChoice { site, component, prediction, step, clues: &clues, model });
                clues.before = residual::code(stream, model, &clues, steps);
                // Original integers wrap, so that any difference has a code. Fitted ones are clamped, so that no
                // damaged file overflows the sums of later predictions.
                let value = match plan.quantiser {
                    None => prediction.wrapping_add(clues.before),
                    Some(_) => {
                        prediction.saturating_add(clues.before.saturating_mul(step)).clamp(-256 * UNIT, 256 * UNIT)
                    }
                };
                self.integers[site * components + component] = value;
                pass.residuals[site * components + component] = value.wrapping_sub(prediction);
                if component == 0 && components > 1 {
                    pass.favour_alike(&self.integers, site, step);
                }
            }
        }
    }
}

/// The state of coding one level.
struct ValuePass<'a> {
    plan: &'a Plan<'a>,
    /// The sites that had a value before this level.
    stored: usize,
    /// The first site that this level codes.
    first: usize,
    /// Each value less its prediction, or 0 until this level has coded it.
    residuals: Vec<i64>,
    /// The present site's neighbours that have a value, with their weights.
    known: Vec<(usize, i64)>,
    /// A buffer for the known neighbours as advice needs them.
    by_distance: Vec<Neighbour>,
}

impl ValuePass<'_> {
    /// Lists a site's known neighbours with their weights, and sets the clues that all its components share.
    fn find_known(&mut self, site: usize, clues: &mut Clues) {
        let all = self.plan.neighbourhood.of(site);
        // Whether a neighbour is known is hard to predict, so there is no branch on it.
        let (end_of_known, mut nearest) = (self.stored.max(site), i32::MAX);
        self.known.clear();
        for &(other, distance) in all {
            let is_known = (other as usize) < end_of_known;
            push_if(&mut self.known, is_known, (other as usize, distance.into()));
            nearest = nearest.min(if is_known { distance } else { i32::MAX });
        }
        // These are logarithms of squared distances, so a weight falls with the distance to the power 1.5.
        self.known.iter_mut().for_each(|(_, weight)| *weight = falling((*weight as i32 - nearest) * 3 / 4));
        let unknown = all.len() - self.known.len();
        let company = if site < self.stored { unknown } else { self.known.len() };
        clues.site_size = (self.plan.neighbourhood.sizes[site] / 4).clamp(-32, 32);
        clues.company = 8 * company.min(5) as i32 - 20;
    }

    /// Reweighs the neighbours for the site's later components. One that is like the site in the first component is
    /// probably on the same side of an edge.
    fn favour_alike(&mut self, integers: &[i64], site: usize, step: i64) {
        let first = |site: usize| integers[site * self.plan.components];
        let unlikeness = |other: usize| log16(first(other).abs_diff(first(site)).saturating_add(2 * step as u64));
        let least = self.known.iter().map(|&(other, _)| unlikeness(other)).min().unwrap_or(0);
        for (other, weight) in &mut self.known {
            *weight = ((*weight * falling((unlikeness(*other) - least) * 3 / 2)) >> 12).max(1);
        }
    }

    /// Returns the prediction of one value, and sets its clues.
    fn predict(&self, integers: &[i64], site: usize, component: usize, step: i64, clues: &mut Clues) -> i64 {
        let plan = self.plan;
        let at = |site: usize| site * plan.components + component;
        let total = self.known.iter().map(|&(_, weight)| weight).sum::<i64>().max(1);
        let mean_of = |component: usize| {
            let term = |&(other, weight): &(usize, i64)| {
                i128::from(integers[other * plan.components + component]) * i128::from(weight)
            };
            quotient(self.known.iter().map(term).sum(), total.into())
        };
        let is_correction = site < self.stored;
        let base = if is_correction {
            integers[at(site)]
        } else if !self.known.is_empty() {
            mean_of(component)
        } else if site > self.first {
            integers[at(site - 1)]
        } else {
            let is_chroma = plan.colour.0 && (1..3).contains(&component);
            if plan.quantiser.is_some() && !is_chroma { UNIT / 2 } else { 0 }
        };
        clues.set = 3 * (usize::from(plan.quantiser.is_some()) + usize::from(is_correction)) + component.min(2);
        clues.neighbours.clear();
        clues.nearest = 0;
        let ([mut spread, mut activity, mut drift], mut heaviest) = ([0_i128; 3], (0, 0));
        for &(other, weight) in &self.known {
            let (offset, missed) =
                (i128::from(integers[at(other)]) - i128::from(base), i128::from(self.residuals[at(other)]));
            spread += offset.abs() * i128::from(weight);
            activity += missed.abs() * i128::from(weight);
            drift += missed * i128::from(weight);
            let steps = quotient(16 * offset, step.into());
            clues.neighbours.push(((256 * weight / total) as i32, steps));
            let rank = (weight, plan.numbers[other]);
            (heaviest, clues.nearest) =
                std::hint::select_unpredictable(rank > heaviest, (rank, steps), (heaviest, clues.nearest));
        }
        let in_sixteenths = |sum: i128| quotient(16 * sum, i128::from(total) * i128::from(step));
        (clues.spread, clues.activity) = (in_sixteenths(spread) as u64, in_sixteenths(activity) as u64);
        clues.drift = in_sixteenths(drift);
        if plan.quantiser.is_none() && plan.colour.0 && (1..3).contains(&component) {
            // Lossless colour stays RGB, so a channel expects to miss as the one before did.
            let before = at(site) - 1;
            let missed = i128::from(integers[before]) - i128::from(mean_of(component - 1));
            return if self.known.is_empty() { base } else { base.wrapping_add(missed as i64) };
        }
        base
    }

    /// Gathers the features of a fitted value, and asks the network.
    fn advice(
        &mut self,
        integers: &[i64],
        (site, component): (usize, usize),
        prediction: i64,
        clues: &Clues,
    ) -> Advice {
        let (plan, noise) = (self.plan, clues.noise(true));
        let (all, size) = (plan.neighbourhood.of(site), plan.neighbourhood.sizes[site]);
        let step = |component: usize| plan.quantiser.map_or(1, |quantiser| quantiser.step(component, size));
        let chroma = if plan.colour.0 && component < 3 { component } else { 0 };
        let (own_step, luma_step) = (step(component), step(0));
        let small = |sixteenths: i64| (sixteenths >> noise).clamp(-LARGEST, LARGEST) as i32;
        let at = |site: usize| site * plan.components;
        let mean_distance =
            (all.iter().map(|&(_, distance)| i64::from(distance)).sum::<i64>() / all.len() as i64) as i32;
        let (mut known, mut nearest_unknown) = (clues.neighbours.iter(), i32::MAX);
        self.by_distance.clear();
        for &(other, distance) in all {
            let (other, distance) = (other as usize, distance - mean_distance);
            if other >= self.stored.max(site) {
                nearest_unknown = nearest_unknown.min(distance);
            } else if let Some(&(part, offset)) = known.next() {
                let luma_gap = || small(16 * (integers[at(other)] - integers[at(site)]) / luma_step);
                self.by_distance.push(Neighbour {
                    part,
                    offset: small(offset),
                    residual: small(16 * self.residuals[at(other) + component] / own_step),
                    luma_gap: if chroma > 0 { luma_gap() } else { 0 },
                    distance,
                    size: plan.neighbourhood.sizes[other] - size,
                    is_stored: other < self.stored,
                    number: plan.numbers[other],
                });
            }
        }
        self.by_distance.sort_unstable_by_key(|it| (it.distance, it.number));
        let before = |earlier: usize| small(16 * self.residuals[at(site) + earlier] / step(earlier));
        let site = learned::Site {
            size,
            unknown: all.len() - self.known.len(),
            nearest_unknown,
            is_stored: site < self.stored,
            is_refinement: self.stored > HULL_SITES,
            is_colour: plan.colour.0,
            chroma,
            before: [0, 1].map(|earlier| if earlier < chroma { before(earlier) } else { 0 }),
            step: own_step,
            prediction: if chroma > 0 { 2 * prediction } else { prediction - UNIT / 2 },
        };
        learned::advice(&site, &self.by_distance)
    }
}

/// 4096 halved for each 16 of the exponent, but at least 1.
fn falling(exponent: i32) -> i64 {
    ((4096 - 128 * i64::from(exponent % 16)) >> (exponent / 16).min(12)).max(1)
}

/// Rounded towards zero and clamped to an `i64`. Most fit 64 bits, where division is far quicker.
#[inline(always)]
fn quotient(dividend: i128, divisor: i128) -> i64 {
    match (i64::try_from(dividend), i64::try_from(divisor)) {
        (Ok(dividend), Ok(divisor)) => dividend / divisor,
        _ => (dividend / divisor).clamp(i64::MIN.into(), i64::MAX.into()) as i64,
    }
}
