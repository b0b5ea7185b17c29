//! The encoder's choice of a numbering for a column.
//!
//! Candidates are guessed from a sample of the numbers, and the one with the least estimated bits on that sample is
//! taken. A wrong guess costs bytes and nothing else: every number is then checked, and corrected if it is missed.

use super::column::{Column, Earlier};
use super::correction::Correction;
use super::lattices;
use super::numbering::{NumberLattice, Numbering, SHORTEST, UNPRINTED, of_rank, rank};
use crate::random::draw;

/// The rows that numberings are compared on. Misses too rare to show among them cost less as corrections than a finer
/// lattice would.
const SAMPLE_ROWS: usize = 256;

/// What it takes to say that a row is corrected, and the lengths of the fields.
const CORRECTION_BITS: f64 = 4.0;

/// The usual ways to print a single. With fewer digits a decimal lattice is as good.
const PRINTED_DIGITS: [u8; 6] = [UNPRINTED, SHORTEST, 8, 9, 10, 15];

/// A dictionary is considered if its entries are used so many times on average.
const MIN_USES: usize = 4;

/// The bits a row that a dictionary must save. Its indices are not linear in the numbers, which hurts prediction more
/// than the estimate shows.
const DICTIONARY_MARGIN: f64 = 0.75;

/// Keeps a lattice's step just below twice the tolerance, so that rounding errors seldom carry a number beyond it.
const STEP_PER_TOLERANCE: f64 = 2.0 - 1.0 / (1 << 16) as f64;

/// Whether `decoded` may stand for `number`.
pub(super) fn is_within(decoded: f64, number: f64, tolerance: f64) -> bool {
    if tolerance > 0.0 { (decoded - number).abs() <= tolerance } else { decoded.to_bits() == number.to_bits() }
}

/// A column that decodes to within the tolerance of the numbers, and keeps the bounds that `earlier` sets.
pub(super) fn column(numbers: &[f64], tolerance: f64, earlier: Option<&Earlier>) -> Column {
    let mut ranks: Vec<i64> = numbers.iter().map(|&number| rank(number)).collect();
    ranks.sort_unstable();
    ranks.dedup();
    let distinct: Vec<f64> = ranks.into_iter().map(of_rank).collect();
    let sample = Sample::new(numbers);
    let (mut bits, mut numbering) = sample.best_exact(&distinct);
    if tolerance > 0.0 {
        (bits, numbering) = sample.best(coarser(numbering, tolerance), tolerance);
    }
    let mut entries = None;
    if distinct.len() * MIN_USES <= numbers.len() {
        let (entry_bits, entry_numbering) = Sample::new(&distinct).best_exact(&distinct);
        let dictionary = Numbering::Dictionary(distinct.clone());
        let overhead = entry_bits * distinct.len() as f64 / numbers.len() as f64 + DICTIONARY_MARGIN;
        if sample.bits(&dictionary, 0.0) + overhead < bits {
            (numbering, entries) = (dictionary, Some(Box::new(number(entry_numbering, &distinct, 0.0, None))));
        }
    }
    Column { entries, ..number(numbering, numbers, tolerance, earlier) }
}

/// The column of the numbers under a numbering, with a correction for each that would miss the tolerance.
fn number(numbering: Numbering, numbers: &[f64], tolerance: f64, earlier: Option<&Earlier>) -> Column {
    let (mut integers, mut corrections) = (Vec::with_capacity(numbers.len()), Vec::new());
    for (row, &number) in numbers.iter().enumerate() {
        let nearest = numbering.integer(number);
        let integer = earlier.map_or(nearest, |earlier| earlier.bounds(&numbering, row).clamp(nearest));
        integers.push(integer);
        if !is_within(numbering.number(integer), number, tolerance) {
            corrections.resize(numbers.len(), Correction::default());
            corrections[row] = Correction::towards(number, &numbering, integer);
        }
    }
    Column { numbering, entries: None, integers, corrections }
}

/// The candidates for a tolerance, given the best `exact` numbering.
fn coarser(exact: Numbering, tolerance: f64) -> Vec<Numbering> {
    let mut lattices = vec![NumberLattice { step: tolerance * STEP_PER_TOLERANCE, ..NumberLattice::INTEGERS }];
    // Numbers on a lattice can be rounded to 2n + 1 of its steps for an error of n. Where n steps are the very
    // tolerance, rounding errors may leave only n − 1.
    if let Numbering::Lattice(lattice) = exact {
        let steps = (tolerance * lattice.divisor / lattice.step).floor();
        lattices.extend([1.0, -1.0].map(|odd| NumberLattice { step: lattice.step * (2.0 * steps + odd), ..lattice }));
    }
    let sound = lattices.into_iter().filter(|lattice| lattice.step > 0.0 && lattice.step.is_finite());
    [exact].into_iter().chain(sound.map(Numbering::Lattice)).collect()
}

/// Pairs from all over a column: the number of a row, after that of the row before it.
struct Sample(Vec<[f64; 2]>);

impl Sample {
    fn new(numbers: &[f64]) -> Self {
        // A fixed stride could keep to one column of a grid.
        let stride = numbers.len().div_ceil(SAMPLE_ROWS).max(1);
        let rows = (0..numbers.len() / stride).map(|run| run * stride + (draw(0, run as u64) % stride as u64) as usize);
        Self(rows.map(|row| [numbers[row.saturating_sub(1)], numbers[row]]).collect())
    }

    /// The cheapest numbering without loss, and its bits a row.
    fn best_exact(&self, distinct: &[f64]) -> (f64, Numbering) {
        let numbers: Vec<f64> = self.0.iter().map(|pair| pair[1]).collect();
        let lattices = lattices::guess(&numbers, distinct).into_iter().map(Numbering::Lattice);
        let singles = PRINTED_DIGITS.map(Numbering::Singles);
        self.best(lattices.chain(singles).chain([Numbering::Doubles]).collect(), 0.0)
    }

    /// The first of the cheapest candidates, and its bits a row.
    fn best(&self, candidates: Vec<Numbering>, tolerance: f64) -> (f64, Numbering) {
        let rated = candidates.into_iter().map(|numbering| (self.bits(&numbering, tolerance), numbering));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, Numbering::Doubles))
    }

    /// The bits a row, if each integer were predicted by the one before.
    fn bits(&self, numbering: &Numbering, tolerance: f64) -> f64 {
        let of_pair = |&[before, number]: &[f64; 2]| {
            let integer = numbering.integer(number);
            let step = integer.abs_diff(numbering.integer(before));
            let step_bits = f64::from(super::residual::level(step)) / 16.0;
            if is_within(numbering.number(integer), number, tolerance) {
                return step_bits;
            }
            step_bits + CORRECTION_BITS + f64::from(Correction::towards(number, numbering, integer).bits())
        };
        self.0.iter().map(of_pair).sum::<f64>() / self.0.len().max(1) as f64
    }
}
