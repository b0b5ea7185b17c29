//! What the search makes small.

use fearless_simd::{f32x16, prelude::*};

/// The share of the reweighted least-squares step that is taken towards a peak, and its limit as a share of the
/// peak's size. Newton's step would be a seventh, and takes many to bring one peak down.
const PEAK_STEP: f32 = 0.25;
const LONGEST_PEAK_STEP: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::refine) enum Loss {
    Squares,
    /// The eighth powers of the errors over this size: a smooth stand-in for the largest error.
    Peaks(f32),
}

impl Loss {
    #[inline(always)]
    pub(super) fn of<S: Simd>(self, residual: f32x16<S>) -> f32x16<S> {
        match self {
            Self::Squares => residual * residual,
            Self::Peaks(size) => {
                let squared = relative_square(residual, size);
                (squared * squared) * (squared * squared)
            }
        }
    }

    /// How much each sample counts in a step of reweighted least squares.
    #[inline(always)]
    pub(super) fn reweighting<S: Simd>(self, residual: f32x16<S>, weights: f32x16<S>) -> f32x16<S> {
        match self {
            Self::Squares => weights,
            Self::Peaks(size) => {
                let squared = relative_square(residual, size);
                weights * squared * (squared * squared)
            }
        }
    }

    /// The change of a value, from the sums of the residuals and of the weights, each times [`Loss::reweighting`].
    #[inline(always)]
    pub(super) fn step(self, gradient: f32, mass: f32) -> f32 {
        match self {
            // A site that is no sample of a thinned-out set may have next to no mass.
            Self::Squares => gradient / mass.max(0.5),
            Self::Peaks(size) => {
                (PEAK_STEP * gradient / mass.max(1e-20)).clamp(-LONGEST_PEAK_STEP * size, LONGEST_PEAK_STEP * size)
            }
        }
    }
}

/// Clamped so that its fourth power neither overflows nor turns denormal, which is slow.
#[inline(always)]
fn relative_square<S: Simd>(residual: f32x16<S>, size: f32) -> f32x16<S> {
    let relative = residual * (1.0 / size);
    (relative * relative).max(1e-4).min(1e4)
}
