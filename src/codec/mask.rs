//! The no-data mask. Near its outline each cell is coded from its neighbours, as in JBIG; where all
//! those agree, a whole run is one step. So time and memory follow the outline and not the area.
//!
//! A row is given by its *edges*, the columns where it changes between no value and a value. A cell's *context* is ten
//! earlier cells: two to its left, five in the row above and three in the row above that. If they all agree, the *room*
//! is how far the rows above keep that context, and one bit says whether the run of equal cells *breaks* before.
//! docs/format-extensions.md has the procedure.

use super::Flaw;
use super::stream::{CERTAIN, Reader, Stream, Writer};
use crate::field::Mask;

/// A payload is padded to one byte for this many steps, which bounds a decoder's work by its length.
const STEPS_PER_BYTE: usize = 512;
/// A context has one bit for each of ten cells.
const CONTEXTS: usize = 1 << 10;

pub(super) fn write(mask: &Mask, shape: &[usize]) -> Vec<u8> {
    let mut coder = Coder::new(Writer::new(), shape[0], usize::MAX);
    for row in 0..shape[1..].iter().product() {
        // The steps of a writer never run out.
        let _ = coder.row(&mask.row_edges(row));
    }
    let (steps, mut bytes) = (usize::MAX - coder.steps_left, coder.stream.finish());
    bytes.resize(bytes.len().max(steps.div_ceil(STEPS_PER_BYTE)), 0);
    bytes
}

pub(super) fn read(bytes: &[u8], shape: &[usize]) -> Result<Mask, Flaw> {
    let mut coder = Coder::new(Reader::new(bytes), shape[0], bytes.len().saturating_mul(STEPS_PER_BYTE));
    let mut edges = Vec::new();
    for row in 0..shape[1..].iter().product() {
        coder.row(&[])?;
        for edge in coder.above[0].iter().map(|column| row * shape[0] + column) {
            // A run that ends with one row and goes on with the next is one.
            if edges.pop_if(|last| *last == edge).is_none() {
                edges.push(edge);
            }
        }
    }
    Ok(Mask::new(shape, edges))
}

/// An adaptive probability: how often a bit was clear and set, in fifths. The counts are halved now and then, so that
/// old bits fade.
#[derive(Clone, Copy)]
struct Counts([u32; 2]);

impl Counts {
    const FRESH: Self = Self([2, 2]);

    fn code(&mut self, stream: &mut impl Stream, bit: bool) -> bool {
        let [clear, set] = self.0;
        let bit = stream.bit((set * CERTAIN / (clear + set)).clamp(16, CERTAIN - 16), bit);
        self.0[usize::from(bit)] += 5;
        if clear + set > 4000 {
            self.0 = self.0.map(|count| count.div_ceil(2));
        }
        bit
    }
}

/// The edges of a row, read from left to right.
struct Cursor<'a> {
    edges: &'a [usize],
    passed: usize,
}

impl Cursor<'_> {
    /// Whether the cell is valid, and the column where that next changes. Columns must not decrease.
    fn at(&mut self, column: usize) -> (bool, usize) {
        self.passed += self.edges[self.passed..].iter().take_while(|&&edge| edge <= column).count();
        (self.passed % 2 == 1, self.edges.get(self.passed).copied().unwrap_or(usize::MAX))
    }
}

struct Coder<S> {
    stream: S,
    width: usize,
    steps_left: usize,
    /// The edges of the last row and of the one before.
    above: [Vec<usize>; 2],
    /// By context.
    cells: Vec<Counts>,
    /// By the value of a run and the length of its room, in bits.
    breaks: [[Counts; 33]; 2],
}

impl<S: Stream> Coder<S> {
    fn new(stream: S, width: usize, steps_left: usize) -> Self {
        let (cells, breaks) = (vec![Counts::FRESH; CONTEXTS], [[Counts::FRESH; 33]; 2]);
        Self { stream, width, steps_left, above: Default::default(), cells, breaks }
    }

    /// Codes a row, and leaves its edges in `above[0]`. A reader passes no edges.
    fn row(&mut self, edges: &[usize]) -> Result<(), Flaw> {
        let [mut source, mut up, mut far] =
            [edges, &self.above[0], &self.above[1]].map(|edges| Cursor { edges, passed: 0 });
        let (mut found, mut column) = (Vec::new(), 0);
        // The latest cells of each row, the rightmost in the lowest bit.
        let mut left = 0;
        let mut near_cells = usize::from(up.at(0).0) << 1 | usize::from(up.at(1).0);
        let mut far_cells = usize::from(far.at(0).0);
        let mut is_broken = false;
        while column < self.width {
            self.steps_left = self.steps_left.checked_sub(1).ok_or("its mask is too short")?;
            let ((near_cell, near_change), (far_cell, far_change)) = (up.at(column + 2), far.at(column + 1));
            near_cells = (near_cells << 1 | usize::from(near_cell)) & 31;
            far_cells = (far_cells << 1 | usize::from(far_cell)) & 7;
            let (context, (wanted, change)) = (far_cells << 7 | near_cells << 2 | left, source.at(column));
            let was_valid = left & 1 == 1;
            // The cell that broke a run differs from it, and so takes no bit.
            let is_valid = if std::mem::take(&mut is_broken) {
                !was_valid
            } else if context == 0 || context == CONTEXTS - 1 {
                // The context looks two cells ahead in the row above, and one in the row above that.
                let room = (near_change - 2).min(far_change - 1).min(self.width) - column;
                let run = if wanted == was_valid { change - column } else { 0 };
                let counts = &mut self.breaks[usize::from(was_valid)][bits(room) as usize];
                is_broken = counts.code(&mut self.stream, run < room);
                let run = if is_broken { self.stream.raw(bits(room - 1), run as u64) as usize } else { room };
                if is_broken && run >= room {
                    return Err("a run of its mask is too long");
                }
                column += run;
                continue;
            } else {
                self.cells[context].code(&mut self.stream, wanted)
            };
            found.extend((is_valid != was_valid).then_some(column));
            (left, column) = ((left << 1 | usize::from(is_valid)) & 3, column + 1);
        }
        found.extend((left & 1 == 1).then_some(self.width));
        self.above = [found, std::mem::take(&mut self.above[0])];
        Ok(())
    }
}

fn bits(number: usize) -> u32 {
    usize::BITS - number.leading_zeros()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::{Numbers, Samples};

    fn stored(shape: [usize; 2], mut is_valid: impl FnMut(usize, usize) -> bool) -> usize {
        let value = |index| if index == 0 || is_valid(index % shape[0], index / shape[0]) { 1.0 } else { f32::NAN };
        let samples = Samples::raster(&shape, 1, Numbers::F32((0..shape[0] * shape[1]).map(value).collect())).unwrap();
        let Some(mask) = &samples.description().mask else { return 0 };
        let bytes = write(mask, &shape);
        assert_eq!(read(&bytes, &shape).as_ref(), Ok(mask));
        bytes.len()
    }

    #[test]
    fn masks_come_back_exactly() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (share, block, seed) = (rng.f64(), rng.usize(1..9), rng.u64(..));
            let of_block = |x, y| fastrand::Rng::with_seed(seed ^ (x / block * 1000 + y / block) as u64).f64() < share;
            stored([rng.usize(2..40), rng.usize(2..20)], of_block);
        }
    }

    #[test]
    fn noise_costs_its_entropy_and_a_disc_its_outline() {
        let mut rng = fastrand::Rng::with_seed(2);
        let entropy = -(0.1_f64 * 0.1_f64.log2() + 0.9 * 0.9_f64.log2()) * 250_000.0 / 8.0;
        assert!((stored([500, 500], |_, _| rng.f64() < 0.9) as f64) < 1.1 * entropy);
        let disc = stored([1000, 1000], |x, y| (x as f64 - 500.0).hypot(y as f64 - 500.0) < 450.0);
        let bits_each = 8.0 * disc as f64 / (std::f64::consts::TAU * 450.0);
        assert!(bits_each < 2.0, "{bits_each} bits for each cell of the outline");
    }

    #[test]
    fn a_short_mask_cannot_claim_a_huge_raster() {
        for bytes in [&[][..], &[0; 9], &[255; 9]] {
            assert!(read(bytes, &[u32::MAX as usize; 2]).is_err());
        }
    }
}
