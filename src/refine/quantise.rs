//! Rounds fitted values while they are coded. Each rounding weighs its error against its bits, and
//! the neighbours that are still open make up for it.
//!
//! That is rate–distortion optimised quantisation. An *offset* is how far a value is from its least-squares one. The
//! normal equations give the exact squared error of any offsets, and a Gauss–Seidel step gives the best offset of a
//! site beside those of the others. A site's *mass* is its diagonal entry: about the samples that it decides.
//!
//! The other terms are the codec's. A [`Draft`] is a level whose positions are coded already. The *components* are the
//! channels, or else luma and two chromas. The *taper* of a [`Quantiser`] shrinks a site's step with the *size* of its
//! cell. *Advice* is what the codec's trained networks expect of a value.

use super::fit::Fit;
use crate::codec::{Colour, Draft, Encoded, Quantiser, UNIT, ValueChoice};
use crate::field::Description;

/// The squared error that one bit is worth, in squared steps times a site's mass. A step's error is step² / 12, and a
/// further bit takes 2 ln 2 of that away at the margin, so theory says 2 ln 2 / 12.
const WORTH_OF_A_BIT: f64 = 0.115;

/// The squared error falls about like the number of sites to minus this power.
const CONVERGENCE: f64 = 0.75;

/// Beyond this many steps, one fewer saves no bits worth a trial.
const MOST_STEPS_TO_TRY: i64 = 16;

/// A neighbour makes up for a rounding if their overlap is over this share of its mass.
const LEAST_OVERLAP: f64 = 0.03;

/// A fit and its draft, ready to be encoded with any step.
pub(super) struct Rounding<'a> {
    draft: &'a Draft<'a>,
    fit: &'a Fit,
    /// The fit's number of each of the builder's sites.
    fit_sites: Vec<u32>,
    colour: Colour,
    components: usize,
    /// By component. A constant channel is stored without error, since its range gives no measure for one.
    is_constant: Vec<bool>,
    /// The fitted values as components, in the file's unit.
    wanted: Vec<f64>,
    masses: Vec<f64>,
    /// The geometric mean of the masses.
    pub typical_mass: f64,
    taper: i32,
}

impl<'a> Rounding<'a> {
    /// `order` gives the builder's number of each site of the fit.
    pub fn new(draft: &'a Draft<'a>, fit: &'a Fit, order: &[u32], source: &Description) -> Self {
        let colour = Colour::of(source);
        let is_constant = source.channels.iter().map(|channel| channel.min == channel.max).collect();
        let (masses, by_builder, mut fit_sites) = (fit.overlaps.masses(), draft.sizes(), vec![0; order.len()]);
        let sizes: Vec<i32> = order.iter().map(|&site| by_builder[site as usize]).collect();
        (0..).zip(order).for_each(|(fit_site, &site)| fit_sites[site as usize] = fit_site);
        let components = fit.values.len() / masses.len();
        let mut wanted: Vec<f64> = fit.values.iter().map(|value| value * UNIT as f64).collect();
        wanted.chunks_exact_mut(components).for_each(|values| colour.to_components(values));
        // The best step falls with the root of the mass, of which the decoder knows only the size. So the taper is half
        // the slope of a regression of the one's logarithm on the other's, in eighths.
        let mean = masses.iter().map(|mass| mass.log2()).sum::<f64>() / masses.len() as f64;
        let covariance: f64 =
            masses.iter().zip(&sizes).map(|(mass, &size)| (mass.log2() - mean) * 16.0 * f64::from(size)).sum();
        let variance: f64 = sizes.iter().map(|&size| f64::from(size).powi(2)).sum();
        let taper = (4.0 * covariance / (variance + 1.0)).round().clamp(0.0, 7.0) as i32;
        Self {
            draft,
            fit,
            fit_sites,
            colour,
            components,
            is_constant,
            wanted,
            masses,
            typical_mass: mean.exp2(),
            taper,
        }
    }

    /// The step that adds this share to the squared error.
    pub fn step_costing(&self, share: f64) -> usize {
        let squared_step = 12.0 * share * self.fit.squared / (self.wanted.len() as f64 * self.typical_mass);
        (squared_step.sqrt() * UNIT as f64).clamp(1.0, UNIT as f64) as usize
    }

    /// The step at which a bit is worth as much as in a further site, which costs this many.
    pub fn balanced_step(&self, bits: f64) -> usize {
        self.step_costing(CONVERGENCE * self.components as f64 / (12.0 * WORTH_OF_A_BIT * bits))
    }

    /// The level with the given step at a typical site, in the file's unit, and its sum of squared errors.
    pub fn encode(&self, step: usize) -> (Encoded, f64) {
        self.encode_with(step, self.taper)
    }

    /// The same with one step for all sites, which for the first component is a power of two. That takes fewer bits.
    pub fn encode_round(&self, exponent: i32) -> Encoded {
        self.encode_with((f64::from(exponent).exp2() * self.colour.gain(0).sqrt()) as usize, 0).0
    }

    fn encode_with(&self, step: usize, taper: i32) -> (Encoded, f64) {
        let first = (16.0 * (step as f64 / self.colour.gain(0).sqrt()).log2()).round() as i32;
        let mut quantiser =
            Quantiser::even(first.clamp(0, Quantiser::MAX_EXPONENT), taper, self.colour, self.components);
        for (exponent, &is_constant) in quantiser.exponents.iter_mut().zip(&self.is_constant) {
            *exponent = if is_constant { self.draft.exponent_for_constant(taper) } else { (*exponent).max(0) };
        }
        let worth = WORTH_OF_A_BIT * self.typical_mass * (step as f64).powi(2);
        let (overlaps, sites) = (&self.fit.overlaps, self.masses.len());
        let (mut offsets, mut is_settled) = (vec![vec![0.0; sites]; self.components], vec![false; sites]);
        let relax =
            |site: usize, offsets: &mut [f64]| offsets[site] -= overlaps.row_times(site, offsets) / self.masses[site];
        // For each value: find its best offset beside those of the others, choose the steps with the least error plus
        // worth of bits, and let the neighbours that are not yet coded make up for the rounding.
        let encoded = self.draft.with_fitted(&quantiser, |mut choice: ValueChoice| {
            let (site, offsets) = (self.fit_sites[choice.site] as usize, &mut offsets[choice.component]);
            relax(site, offsets);
            let (step, missing) =
                (choice.step as f64, self.wanted[site * self.components + choice.component] - choice.prediction as f64);
            let ideal = (missing + offsets[site]) / step;
            let weight = self.masses[site] * self.colour.gain(choice.component) * step * step;
            let (is_constant, is_advised) = (self.is_constant[choice.component], choice.is_advised());
            let mut cost = |steps: i64| (steps, weight * (steps as f64 - ideal).powi(2) + worth * choice.bits(steps));
            let nearest = ideal.round() as i64;
            // Advice may favour either side, but a plain model only the smaller size.
            let (inwards, across) = (-nearest.signum(), (ideal - nearest as f64).signum() as i64);
            let rivals = [inwards, if is_advised && across != inwards { across } else { 0 }]
                .map(|by| nearest.saturating_add(by));
            let mut rivals = rivals.into_iter().filter(|&rival| rival != nearest).peekable();
            let steps = if rivals.peek().is_none() || nearest.abs() > MOST_STEPS_TO_TRY || is_constant {
                nearest
            } else {
                let first = cost(nearest);
                rivals.map(cost).fold(first, |best, rival| if rival.1 < best.1 { rival } else { best }).0
            };
            (offsets[site], is_settled[site]) = (steps as f64 * step - missing, true);
            for &(other, overlap) in overlaps.row(site) {
                if !is_settled[other as usize] && f64::from(overlap) > LEAST_OVERLAP * self.masses[other as usize] {
                    relax(other as usize, offsets);
                }
            }
            steps
        });
        let added = |(component, offsets): (usize, &Vec<f64>)| {
            self.colour.gain(component)
                * (0..sites).map(|site| offsets[site] * overlaps.row_times(site, offsets)).sum::<f64>()
        };
        (encoded, self.fit.squared + offsets.iter().enumerate().map(added).sum::<f64>() / (UNIT as f64).powi(2))
    }
}
