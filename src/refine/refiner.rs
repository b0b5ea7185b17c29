//! Refinement one site at a time.

use std::sync::Arc;

use super::BuildOptions;
use super::packed::Packed;
use super::seam::first_samples;
use super::stepwise::Stepwise;
use crate::Result;
use crate::field::{Errors, Samples, Sites};
use crate::geometry::planar::Triangulation;
use crate::geometry::spatial::Tetrahedralisation;
use crate::hierarchy::Hierarchy;
use crate::interpolate::Weigh;

/// Inserts one site at a time, for callers with their own idea of when to stop. The sites keep
/// their original values. [`build`](crate::build) gives the same ones, but for the rules `error-mass` and
/// `max-error` on 16,384 samples or more: there it inserts many at once, and judges them on filtered samples.
pub struct Refiner<'a> {
    samples: &'a Samples,
    options: BuildOptions,
    stepwise: AnyStepwise<'a>,
}

enum AnyStepwise<'a> {
    Plane(Stepwise<'a, 2, Triangulation>),
    Volume(Stepwise<'a, 3, Tetrahedralisation>),
}

fn start<'a, const D: usize, M: Weigh<D>>(samples: &'a Samples, options: &BuildOptions) -> Result<Stepwise<'a, D, M>> {
    // Under any rule, it keeps for each sample what a build under `worst-cell` does.
    let (targets, select) = (vec![super::Target::Points(0)], Some(super::Select::WorstCell));
    super::check_memory(samples.description(), 0, &BuildOptions { targets, select, ..options.clone() })?;
    options.check_threshold()?;
    let options = &options.for_field(samples.description())?;
    if samples.description().has_angles() {
        crate::error::bad_options!("a refiner takes no angles; `build` does");
    }
    let hull = first_samples::<D, M>(samples, options.limits)?;
    Stepwise::new(Arc::new(Packed::new(samples, None, options.limits)), hull, options)
}

macro_rules! either {
    ($any:expr, $stepwise:ident => $body:expr) => {
        match $any {
            AnyStepwise::Plane($stepwise) => $body,
            AnyStepwise::Volume($stepwise) => $body,
        }
    };
}

impl<'a> Refiner<'a> {
    /// Starts at the corners of the convex hull. Of the options it reads the interpolant, the
    /// selection rule with its threshold, the seed and the limits.
    pub fn new(samples: &'a Samples, options: &BuildOptions) -> Result<Self> {
        options.interpolant.check_for_levels(samples.description().dimensions())?;
        let stepwise = match samples.description().dimensions() {
            2 => AnyStepwise::Plane(start(samples, options)?),
            _ => AnyStepwise::Volume(start(samples, options)?),
        };
        Ok(Self { samples, options: options.clone(), stepwise })
    }

    /// Inserts the next site. Returns false once every sample is one.
    pub fn step(&mut self) -> bool {
        either!(&mut self.stepwise, stepwise => stepwise.step())
    }

    /// The number of sites.
    pub fn points(&self) -> usize {
        either!(&self.stepwise, stepwise => stepwise.sites.len())
    }

    /// The errors of the sites so far.
    pub fn errors(&self) -> Errors {
        either!(&self.stepwise, stepwise => stepwise.errors())
    }

    /// The sites so far, in the order of insertion.
    pub fn sites(&self) -> Sites {
        self.samples.sites(either!(&self.stepwise, stepwise => &stepwise.sites).iter().copied())
    }

    /// The sites so far as a hierarchy, which can be saved: level 0, a level for each of the ascending `counts` of
    /// sites, and a last one of all. Its values are those that [`BuildOptions::values`] asks for, so a picture's are
    /// fitted by default. The refiner can go on afterwards.
    pub fn to_hierarchy(&self, counts: &[usize]) -> Result<Hierarchy> {
        let sites = either!(&self.stepwise, stepwise => &stepwise.sites);
        super::given::hierarchy_of(self.samples, sites, counts, &self.options)
    }
}

impl std::fmt::Debug for Refiner<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Refiner").field("points", &self.points()).finish_non_exhaustive()
    }
}
