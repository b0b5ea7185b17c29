//! Counts tetrahedra against the memory limit as they are made.
//!
//! Sites that fill space make about seven tetrahedra each, but n sites on two skew lines make n²/4.
//! So no estimate from the number of sites is safe, and the count is checked as it grows.

use crate::error::bad_input;
use crate::{Limits, Result};

/// Faces are numbered in 32 bits, four to a tetrahedron. This leaves room for the insertions between two checks.
const MAX_TETRAHEDRA: usize = 1 << 29;

/// The memory is checked each time that the count has grown by one part in this many.
const CHECK_EVERY: usize = 8;

/// The rate of growth is measured from when there were at most one in this many of the sites.
const LOOK_BACK: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Growth {
    pub limits: Limits,
    /// The numbers of sites and of tetrahedra at each check so far.
    checks: Vec<(usize, usize)>,
}

impl Growth {
    /// Fails if the tetrahedra would not fit the limits. So far `made` of them connect `inserted` sites, out of
    /// `planned`.
    #[inline]
    pub fn check(&mut self, made: usize, inserted: usize, planned: usize) -> Result<()> {
        if self.checks.last().is_some_and(|&(_, checked)| made <= checked + checked / CHECK_EVERY) {
            return Ok(());
        }
        if made > MAX_TETRAHEDRA {
            bad_input!("{planned} sites make more than {MAX_TETRAHEDRA} tetrahedra; use fewer");
        }
        self.limits.check_tetrahedra(made, planned, self.expected(made, inserted, planned))?;
        self.checks.push((inserted, made));
        Ok(())
    }

    /// The number of tetrahedra at the end, by the power law that they have followed so far: from linear to quadratic.
    fn expected(&self, made: usize, inserted: usize, planned: usize) -> f64 {
        let ratio = |a: usize, b: usize| a as f64 / b as f64;
        let earlier = self.checks.iter().rfind(|&&(sites, _)| sites * LOOK_BACK <= inserted);
        let power = earlier.map_or(1.0, |&(sites, then)| ratio(made, then).ln() / ratio(inserted, sites).ln());
        made as f64 * ratio(planned, inserted).powf(power.clamp(1.0, 2.0))
    }
}
