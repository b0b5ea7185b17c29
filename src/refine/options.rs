//! What to build.

use crate::choice::choice;
use crate::error::bad_options;
use crate::field::{Description, Kind, Norm};
use crate::hierarchy::Values;
use crate::interpolate::Interpolant;
use crate::progress::Progress;
use crate::{Limits, Result};

choice! {
    /// Which cell gets the next site. Each rule inserts that cell's sample of the highest error.
    Select {
        /// The cell with the largest sum of squared errors.
        ErrorMass = "error-mass",
        /// The cell with the largest mean error.
        WorstCell = "worst-cell",
        /// In rounds, each cell whose mean error is above [`BuildOptions::threshold`] times that of all samples.
        Threshold = "threshold",
        /// The cell that holds the largest error.
        MaxError = "max-error",
    }
}

choice! {
    /// How hard the builder looks for good sites.
    #[derive(Default)]
    Effort {
        /// One greedy pass.
        #[default]
        Fast = "fast",
        /// Also thins, moves and exchanges sites, for some 10 to 50 times as long. No level gets a larger RMS error
        /// by it (under [`Norm::Max`], a larger maximum), and none needs more sites for its tolerance.
        Best = "best",
    }
}

/// Where a level ends. Site counts include the hull.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// At this many sites.
    Points(usize),
    /// At this share of the samples; 0.02 is 2%.
    PointShare(f64),
    /// Once the error is at most this, in the data's units.
    Error(f64),
    /// Once the error is at most this share of the value range.
    ErrorShare(f64),
    /// With the least error that a file of this many bytes allows.
    Bytes(usize),
}

/// How to build a hierarchy. The default is a ladder of levels that suits the input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Each adds a level. They are all counts, all errors or all bytes, in any order.
    pub targets: Vec<Target>,
    /// The norm of error targets.
    pub norm: Norm,
    /// What the levels are reconstructed with. [Classes](crate::Classes) take constant cells in place of the default.
    pub interpolant: Interpolant,
    /// `None` is [`Select::MaxError`] under [`Norm::Max`], and else [`Select::ErrorMass`].
    pub select: Option<Select>,
    /// For [`Select::Threshold`]; 1.5 by default.
    pub threshold: f64,
    /// `None` is [`Values::Fitted`] for pictures and under [`Target::Bytes`], and else [`Values::Original`].
    pub values: Option<Values>,
    /// Fast or best.
    pub effort: Effort,
    /// Breaks ties. The same samples, options and seed give the same bytes at any thread count.
    pub seed: u64,
    /// Hears how far the work has come.
    pub progress: Progress,
    /// A build that is estimated to need more than [`Limits::memory`] is refused.
    pub limits: Limits,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            targets: Vec::new(),
            norm: Norm::default(),
            interpolant: Interpolant::default(),
            select: None,
            threshold: 1.5,
            values: None,
            effort: Effort::default(),
            seed: 0,
            progress: Progress::default(),
            limits: Limits::default(),
        }
    }
}

impl BuildOptions {
    pub(crate) fn rule(&self) -> Select {
        self.select.unwrap_or(if self.norm == Norm::Max { Select::MaxError } else { Select::ErrorMass })
    }

    pub(crate) fn check_threshold(&self) -> Result<()> {
        if !(self.threshold > 0.0 && self.threshold.is_finite()) {
            bad_options!("the threshold must be a number above 0, not {}", self.threshold);
        }
        Ok(())
    }

    /// Whether the targets are tolerances on the largest error.
    pub(crate) fn bounds_every_sample(&self) -> bool {
        self.norm == Norm::Max && matches!(self.targets.first(), Some(Target::Error(_) | Target::ErrorShare(_)))
    }

    pub(crate) fn has_budgets(&self) -> bool {
        self.targets.iter().any(|target| matches!(target, Target::Bytes(_)))
    }

    pub(crate) fn values_for(&self, description: &Description) -> Values {
        let fits = description.classes.is_none() && (description.kind != Kind::Measurement || self.has_budgets());
        self.values.unwrap_or(if fits { Values::Fitted } else { Values::Original })
    }

    /// The options with the interpolant that the field takes. Fails on those that have no meaning for its classes.
    pub(crate) fn for_field(&self, field: &Description) -> Result<Self> {
        if field.classes.is_some() {
            if self.values == Some(Values::Fitted) {
                bad_options!("fitted values would invent classes; leave --values out");
            }
            let is_amount = |target: &Target| matches!(*target, Target::Error(size) if size > 0.0);
            if self.norm != Norm::L1 || self.targets.iter().any(is_amount) {
                bad_options!(
                    "the error of classes is the share of wrong samples; give it like --error 2%, or 0 for none, and leave --norm out"
                );
            }
        }
        Ok(Self { interpolant: self.interpolant.for_field(field)?, ..self.clone() })
    }
}
