//! How far a reconstruction is from the samples of one packet, and what the selection rules make of that.

use fearless_simd::{Select as _, f32x16, mask32x16, prelude::*};

use super::tolerance::MARGIN_OF_MAX;
use super::{BuildOptions, Select};
use crate::field::{Description, ErrorSums};
use crate::interpolate::{Lanes, Share};

/// The normalised values that a packet is to reconstruct.
#[derive(Clone, Copy)]
pub(super) struct PacketValues<'a> {
    pub active: u16,
    /// They are 0 in inactive lanes.
    pub channels: &'a [Lanes],
    /// Then they are ranks of labels, and any wrong one has a residual of ±1.
    pub are_classes: bool,
}

impl PacketValues<'_> {
    /// The values less their reconstruction from the sites' `values`; 0 in inactive lanes.
    #[inline(always)]
    pub fn residual<S: Simd>(self, simd: S, channel: usize, shares: &[Share], values: &[f32]) -> f32x16<S> {
        self.residual_by(simd, channel, shares, |site| values[site as usize * self.channels.len() + channel])
    }

    /// The same, from a site's value in this channel.
    #[inline(always)]
    pub fn residual_by<S: Simd>(
        self,
        simd: S,
        channel: usize,
        shares: &[Share],
        value_of: impl Fn(u32) -> f32,
    ) -> f32x16<S> {
        let value = |share: &Share| value_of(share.site);
        // Measured from one site's value, a flat region has no error at all.
        let base = shares.first().map_or(0.0, value);
        let mut residual = f32x16::load_array_ref(simd, &self.channels[channel]) - base;
        for share in shares {
            residual = f32x16::load_array_ref(simd, &share.weights).mul_add(base - value(share), residual);
        }
        if self.are_classes {
            residual = residual.max(-1.0).min(1.0);
        }
        mask32x16::from_bitmask(simd, self.active.into()).select(residual, f32x16::splat(simd, 0.0))
    }
}

/// A packet's errors lane by lane, over its channels.
pub(super) struct LaneErrors<S: Simd> {
    pub absolute: f32x16<S>,
    pub squared: f32x16<S>,
    pub max: f32x16<S>,
}

impl<S: Simd> LaneErrors<S> {
    #[inline(always)]
    pub fn of(simd: S, wanted: PacketValues, shares: &[Share], values: &[f32]) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        let mut errors = Self { absolute: zero, squared: zero, max: zero };
        for channel in 0..wanted.channels.len() {
            let size = wanted.residual(simd, channel, shares, values).abs();
            errors = Self {
                absolute: errors.absolute + size,
                squared: size.mul_add(size, errors.squared),
                max: errors.max.max(size),
            };
        }
        errors
    }

    #[inline(always)]
    pub fn sums(&self) -> ErrorSums {
        ErrorSums {
            absolute: self.absolute.reduce_sum().into(),
            squared: self.squared.reduce_sum().into(),
            max: self.max.reduce_max().into(),
        }
    }
}

/// A picture with alpha is interpolated with its colours multiplied by that, and written with them divided
/// again, which magnifies their errors. A bound on the largest error holds for what is written.
#[derive(Clone, Copy)]
pub(super) struct StraightAlpha {
    /// The least alpha that a writer divides by.
    least: f32,
}

impl StraightAlpha {
    /// `None` unless the source is a picture with alpha.
    pub fn of(source: &Description) -> Option<Self> {
        let white = source.kind.full_scale().filter(|_| source.channels.len().is_multiple_of(2))?;
        Some(Self { least: 0.5 / white as f32 })
    }

    /// The largest error of each lane's colours as they are written.
    #[inline(always)]
    pub fn errors<S: Simd>(self, simd: S, wanted: PacketValues, shares: &[Share], values: &[f32]) -> f32x16<S> {
        let (channels, zero) = (wanted.channels.len(), f32x16::splat(simd, 0.0));
        let (mut found_alpha, mut heaviest) = (zero, zero);
        for share in shares {
            let weights = f32x16::load_array_ref(simd, &share.weights);
            found_alpha = weights.mul_add(values[(share.site as usize + 1) * channels - 1], found_alpha);
            heaviest = heaviest.max(weights);
        }
        let true_alpha = f32x16::load_array_ref(simd, &wanted.channels[channels - 1]);
        let found_alpha = found_alpha.max(self.least).min(1.0);
        // The division magnifies another renderer's rounding too. On a site there is none.
        let margin = heaviest.simd_lt(1.0).select(f32x16::splat(simd, MARGIN_OF_MAX as f32) / found_alpha, zero);
        let mut largest = zero;
        for (channel, own) in wanted.channels[..channels - 1].iter().enumerate() {
            let mut found = zero;
            for share in shares {
                let value = values[share.site as usize * channels + channel];
                found = f32x16::load_array_ref(simd, &share.weights).mul_add(value, found);
            }
            let error = (found / found_alpha).max(0.0).min(1.0) - f32x16::load_array_ref(simd, own) / true_alpha;
            // A clear pixel has no colour, and an inactive lane has no alpha.
            largest = largest.max(true_alpha.simd_gt(0.0).select(error.abs() + margin, zero));
        }
        largest
    }
}

/// The errors that a greedy sequence goes by.
#[derive(Clone, Copy)]
pub(super) struct Criterion {
    pub rule: Select,
    /// Set only where a tolerance bounds every sample.
    straight_alpha: Option<StraightAlpha>,
}

impl Criterion {
    pub fn new(source: &Description, options: &BuildOptions) -> Self {
        Self {
            rule: options.rule(),
            straight_alpha: StraightAlpha::of(source).filter(|_| options.bounds_every_sample()),
        }
    }

    #[inline(always)]
    pub fn errors<S: Simd>(self, simd: S, wanted: PacketValues, shares: &[Share], values: &[f32]) -> LaneErrors<S> {
        let mut errors = LaneErrors::of(simd, wanted, shares, values);
        if let Some(alpha) = self.straight_alpha {
            errors.max = errors.max.max(alpha.errors(simd, wanted, shares, values));
        }
        errors
    }

    /// What the rule sums or compares over a cell. The sample with the highest becomes the site.
    #[inline(always)]
    pub fn scores<S: Simd>(self, errors: &LaneErrors<S>) -> f32x16<S> {
        match self.rule {
            Select::ErrorMass => errors.squared,
            Select::WorstCell | Select::Threshold => errors.squared.sqrt(),
            Select::MaxError => errors.max,
        }
    }
}
