//! How the error of a reconstruction is measured.

use crate::choice::choice;

choice! {
    /// How the errors at all samples are summed up in one figure.
    #[derive(Default)]
    Norm {
        /// The mean absolute error (MAE).
        #[default]
        L1 = "l1",
        /// The root mean square error (RMSE).
        L2 = "l2",
        /// The largest absolute error (L∞).
        Max = "max",
    }
}

/// How far a reconstruction is from its source, over all channels and all samples that have a value.
///
/// Each difference is divided by its channel's [`range`](crate::Channel::range), so 0.01 means 1% of the range. Among
/// [classes](crate::Classes) a wrong sample differs by 1, so `l1` is the share of wrong samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// The mean absolute error (MAE).
    pub l1: f64,
    /// The root mean square error (RMSE).
    pub l2: f64,
    /// The largest absolute error.
    pub max: f64,
}

impl Errors {
    /// The figure in the given norm.
    pub fn get(&self, norm: Norm) -> f64 {
        match norm {
            Norm::L1 => self.l1,
            Norm::L2 => self.l2,
            Norm::Max => self.max,
        }
    }

    /// The peak signal-to-noise ratio in dB, −20·log₁₀(`l2`), or `None` if `l2` is 0.
    pub fn psnr(&self) -> Option<f64> {
        (self.l2 > 0.0).then(|| -20.0 * self.l2.log10())
    }

    /// The one figure for a caption, such as `31.2 dB` or `4.10% wrong`.
    pub(crate) fn caption(&self, source: &super::Description) -> String {
        match self.psnr() {
            None => "no error".to_owned(),
            Some(_) if source.classes.is_some() => format!("{:.2}% wrong", 100.0 * self.l1),
            Some(psnr) => format!("{psnr:.1} dB"),
        }
    }
}

/// The running sums behind [`Errors`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ErrorSums {
    pub absolute: f64,
    pub squared: f64,
    pub max: f64,
}

impl ErrorSums {
    /// Adds one absolute difference.
    pub fn add(&mut self, size: f64) {
        *self = self.merge(Self { absolute: size, squared: size * size, max: size });
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            absolute: self.absolute + other.absolute,
            squared: self.squared + other.squared,
            max: self.max.max(other.max),
        }
    }

    /// The norms, if the sums cover `count` differences.
    pub fn errors(&self, count: usize) -> Errors {
        let mean = |sum: f64| sum.max(0.0) / count as f64;
        Errors { l1: mean(self.absolute), l2: mean(self.squared).sqrt(), max: self.max }
    }
}
