//! Whether an estimated need of memory can be met.
//!
//! An explicit [`Limits::memory`] takes the place of what the system reports as free. Either way a large need is also
//! tried as a reservation.

use std::fmt::Display;

use super::{Limits, amount, free};
use crate::Result;
use crate::error::bad_input;

/// For fewer bytes than this, reading the system's figures would take longer than the work.
const NOT_WORTH_ASKING: f64 = 4e6;

impl Limits {
    /// Refuses work that would run out of memory. `what` names the work in the message, and `needed` is in bytes.
    pub(crate) fn check_memory(&self, what: impl Display, needed: f64, remedy: &str) -> Result<()> {
        match self.shortage(needed, 0.0) {
            Some(reason) => bad_input!("{what} needs about {} of memory, and {reason}; {remedy}", amount(needed)),
            None => Ok(()),
        }
    }

    /// Why a step cannot have `needed` bytes, of which it holds `held` already, or `None` if it can.
    pub(super) fn shortage(&self, needed: f64, held: f64) -> Option<String> {
        let more = needed - held;
        match self.memory {
            Some(most) if needed > most as f64 => Some(format!("--max-memory allows {}", amount(most as f64))),
            _ if more < NOT_WORTH_ASKING => None,
            None if let Some(free) = free::memory().filter(|&free| more > free) => {
                Some(format!("{} are free (--max-memory overrides this)", amount(free + held)))
            }
            // Pages that are never touched cost nothing. This detects `ulimit -v`, and the limits of other systems.
            _ if std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(more as usize).is_err() => {
                Some("the system cannot allocate that much".to_owned())
            }
            _ => None,
        }
    }
}
