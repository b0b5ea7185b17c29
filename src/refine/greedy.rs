//! Greedy insertion: the worst sample of the worst cells, again and again.
//!
//! There are two ways to do it. [`Stepwise`] follows the rules to the letter, at a cost of samples × log(sites).
//! [`Batched`] approximates the two default rules at a cost that follows the sites. This module chooses.

use std::sync::Arc;

use super::batched::Batched;
use super::goals::Aim;
use super::packed::Packed;
use super::stepwise::Stepwise;
use super::{BuildOptions, Select};
use crate::Result;
use crate::interpolate::Weigh;

/// Fewer samples than this take too little time to be worth approximating.
const LEAST_SAMPLES_FOR_BATCHES: usize = 1 << 14;

/// A sequence of sites that only grows: what one call to [`Greedy::reach`] has left stays as its start.
pub(super) enum Greedy<'a, const D: usize, M: Weigh<D>> {
    Stepwise(Stepwise<'a, D, M>),
    Batched(Batched<'a, D, M>),
}

impl<'a, const D: usize, M: Weigh<D>> Greedy<'a, D, M> {
    /// Starts from the given samples, which include the hull's corners.
    pub fn new(packed: Arc<Packed<'a, D>>, sites: Vec<usize>, options: &BuildOptions) -> Result<Self> {
        options.check_threshold()?;
        Ok(match options.rule() {
            // The pyramid of a batched sequence holds means, and labels have none.
            Select::ErrorMass | Select::MaxError
                if !packed.has_classes && packed.count >= LEAST_SAMPLES_FOR_BATCHES =>
            {
                Self::Batched(Batched::new(packed, sites, options)?)
            }
            _ => Self::Stepwise(Stepwise::new(packed, sites, options)?),
        })
    }

    /// The sample of each site.
    pub fn sites(&self) -> &[usize] {
        match self {
            Self::Stepwise(stepwise) => &stepwise.sites,
            Self::Batched(batched) => batched.sites(),
        }
    }

    /// Inserts sites until the aim is met or no sample is left. `report` hears their number now and then.
    pub fn reach(&mut self, aim: Aim, mut report: impl FnMut(usize) -> Result<()>) -> Result<()> {
        match self {
            Self::Stepwise(stepwise) => stepwise.reach(aim, &mut report),
            Self::Batched(batched) => batched.reach(aim, &mut report),
        }
    }
}
