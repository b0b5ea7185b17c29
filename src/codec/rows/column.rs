//! One column of a block in the stream: its numbering, its integers, and their corrections.

use super::correction::{self, Correction};
use super::neighbours::Neighbours;
use super::numbering::{NumberLattice, Numbering, rank};
use super::predict::{Predictor, Trace};
use super::residual::{self, Bounds};
use crate::codec::Flaw;
use crate::codec::stream::Stream;
use crate::simd::with_simd;

const NOT_FINITE: Flaw = "it holds a number that is not finite";

/// A block's coordinates share one of these and its channels another, so that a small table learns only once.
pub(super) struct Models {
    residuals: residual::Model,
    corrections: correction::Model,
}

impl Models {
    pub fn new() -> Self {
        Self { residuals: residual::Model::new(), corrections: correction::Model::new() }
    }
}

/// What a refinement starts from: each true number is within the radius of the earlier one.
pub(super) struct Earlier<'a> {
    pub numbers: &'a [f64],
    pub radius: f64,
}

impl Earlier<'_> {
    /// The integers that a row can have under a numbering.
    pub fn bounds(&self, numbering: &Numbering, row: usize) -> Bounds {
        let low = numbering.integer(self.numbers[row] - self.radius);
        Bounds { low, high: numbering.integer(self.numbers[row] + self.radius).max(low) }
    }
}

/// A column as it is stored.
pub(super) struct Column {
    pub numbering: Numbering,
    /// The entries of a dictionary, which are coded as a column of their own.
    pub entries: Option<Box<Column>>,
    pub integers: Vec<i64>,
    /// One for each integer, or empty if none is needed.
    pub corrections: Vec<Correction>,
}

impl Column {
    /// What a reader starts from.
    pub fn blank(count: usize) -> Self {
        Self { numbering: Numbering::Doubles, entries: None, integers: vec![0; count], corrections: Vec::new() }
    }

    /// Returns the numbers. `lead` comes with the traces of the column before, and leaves with this one's.
    /// Values have `neighbours`, and coordinates none.
    pub fn code<S: Stream>(
        mut self,
        stream: &mut S,
        models: &mut Models,
        lead: &mut [Trace],
        neighbours: Option<&[Neighbours]>,
        earlier: Option<&Earlier>,
    ) -> Result<Vec<f64>, Flaw> {
        let numbering = if stream.flag(self.entries.is_some()) {
            let count = stream.count(self.entries.as_ref().map_or(0, |entries| entries.integers.len()));
            if count > self.integers.len() {
                return Err("a dictionary is longer than its column");
            }
            let entries = self.entries.take().map_or_else(|| Self::blank(count), |entries| *entries);
            Numbering::Dictionary(entries.code_entries(stream)?)
        } else {
            code_numbering(stream, &self.numbering)?
        };
        Self { numbering, ..self }.code_numbers(stream, models, lead, neighbours, earlier)
    }

    /// Codes a dictionary. Its entries must ascend, since integers are found in it by bisection.
    fn code_entries<S: Stream>(self, stream: &mut S) -> Result<Vec<f64>, Flaw> {
        let numbering = code_numbering(stream, &self.numbering)?;
        let mut lead = vec![Trace::default(); self.integers.len()];
        let entries = Self { numbering, ..self }.code_numbers(stream, &mut Models::new(), &mut lead, None, None)?;
        if entries.is_sorted_by_key(|&entry| rank(entry)) { Ok(entries) } else { Err("a dictionary is out of order") }
    }

    /// Codes each row's integer and its correction, and returns the numbers.
    fn code_numbers<S: Stream>(
        self,
        stream: &mut S,
        models: &mut Models,
        lead: &mut [Trace],
        neighbours: Option<&[Neighbours]>,
        earlier: Option<&Earlier>,
    ) -> Result<Vec<f64>, Flaw> {
        let is_corrected = stream.flag(!self.corrections.is_empty());
        let mut predictor = Predictor::new(self.integers.len(), neighbours);
        let mut correction = Correction::default();
        let mut numbers = Vec::with_capacity(self.integers.len());
        with_simd!(_simd => {
            for (row, (&integer, lead)) in self.integers.iter().zip(lead).enumerate() {
                let bounds = earlier.map(|earlier| earlier.bounds(&self.numbering, row));
                let integer = if row == 0 && bounds.is_none() {
                    predictor.start(code_whole(stream, integer), lead)
                } else {
                    predictor.next(
                        lead,
                        bounds,
                        #[inline(always)]
                        |forecast| residual::code(stream, &mut models.residuals, forecast, integer),
                    )
                };
                if is_corrected {
                    let given = self.corrections.get(row).copied().unwrap_or_default();
                    correction = given.code(stream, &mut models.corrections, correction);
                }
                numbers.push(correction.apply(&self.numbering, integer));
            }
        });
        if numbers.iter().all(|number| number.is_finite()) { Ok(numbers) } else { Err(NOT_FINITE) }
    }
}

/// Codes any numbering but a dictionary. Its kind is 0 for a lattice, 1 for one of singles, 2 for singles and 3 for
/// doubles.
fn code_numbering<S: Stream>(stream: &mut S, numbering: &Numbering) -> Result<Numbering, Flaw> {
    let (kind, given, digits) = match *numbering {
        Numbering::Lattice(lattice) => (u64::from(lattice.single), lattice, 0),
        Numbering::Singles(digits) => (2, NumberLattice::INTEGERS, digits),
        _ => (3, NumberLattice::INTEGERS, 0),
    };
    let single = match stream.raw(2, kind) {
        2 => return Ok(Numbering::Singles(stream.raw(4, digits.into()) as u8)),
        3 => return Ok(Numbering::Doubles),
        kind => kind == 1,
    };
    let origin = code_double(stream, given.origin)?;
    let (step, divisor) = (code_double(stream, given.step)?, code_double(stream, given.divisor)?);
    if step <= 0.0 || divisor <= 0.0 {
        return Err("a lattice does not ascend");
    }
    Ok(Numbering::Lattice(NumberLattice { origin, step, divisor, single }))
}

/// A finite double, which is short if it is a small whole number.
pub(super) fn code_double<S: Stream>(stream: &mut S, number: f64) -> Result<f64, Flaw> {
    let number = if stream.flag((number as i64 as f64).to_bits() == number.to_bits()) {
        code_whole(stream, number as i64) as f64
    } else {
        f64::from_bits(stream.raw(u64::BITS, number.to_bits()))
    };
    if number.is_finite() { Ok(number) } else { Err(NOT_FINITE) }
}

/// The sign, and then the length and the bits of the integer, which are inverted if it is negative.
fn code_whole<S: Stream>(stream: &mut S, integer: i64) -> i64 {
    let inversion = -i64::from(stream.flag(integer < 0));
    let size = (integer ^ inversion).cast_unsigned();
    let length = stream.raw(6, (u64::BITS - size.leading_zeros()).into()) as u32;
    stream.raw(length, size).cast_signed() ^ inversion
}
