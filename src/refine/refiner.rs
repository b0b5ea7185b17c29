//! Refinement one site at a time.

use std::sync::Arc;

use super::BuildOptions;
use super::greedy::Greedy;
use super::packed::{Packed, hull_samples};
use crate::Result;
use crate::field::{Errors, Samples, Sites};
use crate::geometry::planar::Triangulation;
use crate::geometry::spatial::Tetrahedralisation;
use crate::interpolate::Weigh;

/// Inserts one site at a time, for callers with their own idea of when to stop. The sites keep
/// their original values. [`build`](crate::build) gives the same ones, but for [`Select::ErrorMass`](crate::Select::ErrorMass)
/// on 16,384 samples or more: there it saves time by inserting many at once while a target is far off.
pub struct Refiner<'a> {
    samples: &'a Samples,
    greedy: AnyGreedy<'a>,
}

enum AnyGreedy<'a> {
    Plane(Greedy<'a, 2, Triangulation>),
    Volume(Greedy<'a, 3, Tetrahedralisation>),
}

fn start<'a, const D: usize, M: Weigh<D>>(samples: &'a Samples, options: &BuildOptions) -> Result<Greedy<'a, D, M>> {
    super::check_memory(samples, &BuildOptions { targets: vec![super::Target::Points(0)], ..options.clone() })?;
    let hull = hull_samples::<D, M>(samples)?;
    Greedy::new(Arc::new(Packed::new(samples, None, options.limits)), hull, options)
}

macro_rules! either {
    ($any:expr, $greedy:ident => $body:expr) => {
        match $any {
            AnyGreedy::Plane($greedy) => $body,
            AnyGreedy::Volume($greedy) => $body,
        }
    };
}

impl<'a> Refiner<'a> {
    /// Starts at the corners of the convex hull. Of the options it reads the interpolant, the
    /// selection rule with its threshold, and the seed.
    pub fn new(samples: &'a Samples, options: &BuildOptions) -> Result<Self> {
        options.interpolant.check_for_levels(samples.description().dimensions())?;
        let greedy = match samples.description().dimensions() {
            2 => AnyGreedy::Plane(start(samples, options)?),
            _ => AnyGreedy::Volume(start(samples, options)?),
        };
        Ok(Self { samples, greedy })
    }

    /// Inserts the next site. Returns false once every sample is one.
    pub fn step(&mut self) -> bool {
        either!(&mut self.greedy, greedy => greedy.step())
    }

    /// The number of sites.
    pub fn points(&self) -> usize {
        either!(&self.greedy, greedy => greedy.sites.len())
    }

    /// The errors of the sites so far.
    pub fn errors(&self) -> Errors {
        either!(& self.greedy, greedy => greedy.errors())
    }

    /// The sites so far, in the order of insertion.
    pub fn sites(&self) -> Sites {
        self.samples.sites(either!(&self.greedy, greedy => &greedy.sites).iter().copied())
    }
}

impl std::fmt::Debug for Refiner<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Refiner").field("points", &self.points()).finish_non_exhaustive()
    }
}
