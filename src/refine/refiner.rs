//! Refinement one site at a time.

use std::sync::Arc;

use super::BuildOptions;
use super::greedy::Greedy;
use super::packed::{Packed, hull_samples};
use crate::Result;
use crate::field::{Errors, Samples, Sites};
use crate::geometry::planar::Triangulation;

/// Inserts one site at a time, for callers with their own idea of when to stop. The sites keep
/// their original values, and come in the order that [`build`](crate::build) gives them.
pub struct Refiner<'a> {
    samples: &'a Samples,
    greedy: Greedy<'a, 2, Triangulation>,
}

impl<'a> Refiner<'a> {
    /// Starts at the corners of the convex hull. Of the options it reads the interpolant, the
    /// selection rule with its threshold, and the seed.
    pub fn new(samples: &'a Samples, options: &BuildOptions) -> Result<Self> {
        options.interpolant.check_for_levels()?;
        let hull = hull_samples::<2, Triangulation>(samples)?;
        Ok(Self { samples, greedy: Greedy::new(Arc::new(Packed::new(samples, None)), hull, options)? })
    }

    /// Inserts the next site. Returns false once every sample is one.
    pub fn step(&mut self) -> bool {
        self.greedy.step()
    }

    /// The number of sites.
    pub fn points(&self) -> usize {
        self.greedy.sites.len()
    }

    /// The errors of the sites so far.
    pub fn errors(&self) -> Errors {
        self.greedy.errors()
    }

    /// The sites so far, in the order of insertion.
    pub fn sites(&self) -> Sites {
        self.samples.sites(self.greedy.sites.iter().copied())
    }
}

impl std::fmt::Debug for Refiner<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Refiner").field("points", &self.points()).finish_non_exhaustive()
    }
}
