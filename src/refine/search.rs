//! Finds where a costly, roughly monotone function crosses its limit.
//!
//! The function is taken for a power law, which is a line in logarithms. Until one attempt is within the limit and one
//! over it, the search follows the guessed slope. Then it interpolates between the two, by false position.

use std::ops::RangeInclusive;

use crate::Result;

pub(crate) struct Search {
    /// It starts at 1 or more.
    pub range: RangeInclusive<usize>,
    pub guess: usize,
    /// A guess at the exponent of the function. If it is positive, the largest argument within the
    /// limit is sought, and else the smallest.
    pub slope: f64,
    /// Arguments that differ by less than this share count as equal.
    pub precision: f64,
}

impl Search {
    /// `attempt` gives the function's value divided by the limit, so that up to 1 is within it, and a result. Returns
    /// the best argument within the limit and its result, or `None` if even the safest end of the range is over it.
    pub fn run<T>(self, mut attempt: impl FnMut(usize) -> Result<(f64, T)>) -> Result<Option<(usize, T)>> {
        let (mut low, mut high) = self.range.into_inner();
        let (mut argument, mut best) = (self.guess.clamp(low, high), None);
        // The nearest attempts within and over the limit, as logarithms.
        let (mut within, mut over) = (None, None);
        for round in 0.. {
            let (ratio, result) = attempt(argument)?;
            let point = ((argument as f64).ln(), ratio.max(1e-9).ln());
            if ratio <= 1.0 {
                (within, best) = (Some(point), Some((argument, result)));
            } else {
                over = Some(point);
            }
            if (ratio <= 1.0) == (self.slope > 0.0) {
                low = argument.saturating_add(1)
            } else {
                high = argument - 1
            }
            let next = match within.zip(over) {
                _ if low > high
                    || (low..=high).contains(&argument)
                    || (ratio <= 1.0 && -point.1 < self.slope.abs() * self.precision) =>
                {
                    break;
                }
                Some((a, b)) if (a.0 - b.0).abs() < self.precision => break,
                // The clamp keeps away from both ends, so that the bracket shrinks even where the line fits badly.
                Some((a, b)) => a.0 + (b.0 - a.0) * (a.1 / (a.1 - b.1)).clamp(0.15, 0.85),
                // Each further miss on one side means that the slope is flatter than it was guessed.
                None => {
                    let distance = (point.1 / self.slope).abs().clamp(self.precision, 2.0) * 1.5_f64.powi(round);
                    point.0 + if low > argument { distance } else { -distance }
                }
            };
            argument = (next.exp().round() as usize).clamp(low, high);
        }
        Ok(best)
    }
}
