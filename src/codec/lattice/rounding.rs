//! From a residual to whole steps. A decoder needs only the step.

/// How the encoder rounds a residual. Sizes are in the lattice's integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rounding {
    pub step: i32,
    /// A residual up to this size is 0 steps. It is at least half a step.
    pub dead_zone: i32,
    /// What is added to a larger one before it is divided by the step. It is at most half a step.
    pub offset: i32,
}

impl Rounding {
    /// Keeps every error within half a step.
    pub fn nearest(step: i32) -> Self {
        Self { step, dead_zone: step / 2, offset: step / 2 }
    }

    /// Rounds towards zero a little. A residual just over half a step saves less squared error than its bits would
    /// elsewhere.
    pub fn for_least_squares(step: i32) -> Self {
        Self { step, dead_zone: (step * 3 / 5).max(step / 2), offset: step * 7 / 16 }
    }

    #[inline(always)]
    pub fn steps(self, residual: i32) -> i32 {
        match residual.abs() {
            _ if self.dead_zone == 0 => residual,
            size if size <= self.dead_zone => 0,
            size => ((size + self.offset) / self.step).max(1) * residual.signum(),
        }
    }
}
