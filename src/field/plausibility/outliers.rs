//! Finds the smallest or largest numbers of a column that a wide gap separates from the rest.
//!
//! Quantiles would not do, since a no-data value may fill most of a raster. So [`Extremes`] keeps the few smallest and
//! largest *distinct* numbers, with how often each occurs. Each way to cut up to [`MOST_OUTLIERS`] of them off the two
//! ends is put to the caller's rule, and the deepest cut that it accepts is the result.
//!
//! A long column is first judged by a random sample, to which its known minimum and maximum are added. Leaving numbers
//! out only widens the gaps and narrows the rest, so if the sample has no outliers, the column has none. The full pass
//! is made only when a warning is likely.

use rayon::prelude::*;

use super::ROWS_PER_TASK;
use crate::random::draw;

/// A number that is suspect for no other reason is far if its gap is this many times the range of the rest. The largest
/// values of skewed measurements, such as rainfall and ore grades, seldom come near that.
pub(super) const FAR_GAP: f64 = 10.0;
/// The most distinct numbers that are cut off one end.
const MOST_OUTLIERS: usize = 3;
/// The fewest distinct numbers whose range says how much the data varies.
pub(super) const FEWEST_OTHERS: usize = 4;
/// Several distinct numbers are outliers only if the rest has this many times their rows. Else they are a cluster.
const RARITY: usize = 10;
/// Enough to cut the outliers off, and still see whether the rest varies.
const KEPT_PER_END: usize = MOST_OUTLIERS + FEWEST_OTHERS;
/// This many numbers are tested at once for lying between the extremes.
const BLOCK: usize = 64;
const SAMPLE_SIZE: usize = 1024;
/// A sample with fewer valid numbers, from a column that is nearly empty, proves nothing.
const FEWEST_SAMPLED: usize = 32;

/// The numbers that would be cut off one end.
#[derive(Clone, Copy)]
pub(super) struct Outliers {
    /// The outermost, and the first row that holds it.
    pub value: f64,
    pub row: usize,
    /// Whether it is the only distinct number.
    pub is_lone: bool,
    pub count: usize,
    /// The distance from the innermost of them to the rest.
    pub gap: f64,
    pub rest: Rest,
}

/// What remains when both ends are cut.
#[derive(Clone, Copy)]
pub(super) struct Rest {
    pub range: [f64; 2],
    pub count: usize,
    /// Whether it has [`FEWEST_OTHERS`] distinct numbers.
    pub is_varied: bool,
}

impl Rest {
    pub fn extent(&self) -> f64 {
        self.range[1] - self.range[0]
    }
}

/// The outliers of a column, at most one set for each end. `range` is that of its valid numbers; whatever lies
/// outside it, as NaN does, is ignored.
pub(super) fn find(
    length: usize,
    range: [f64; 2],
    number: impl Fn(usize) -> f64 + Sync,
    is_far: impl Fn(&Outliers) -> bool,
) -> Vec<Outliers> {
    let tally = |row: usize| Tally { value: number(row), count: 1, first: row };
    let is_valid = |tally: &Tally| (range[0]..=range[1]).contains(&tally.value);
    if length > SAMPLE_SIZE {
        let mut sample = Extremes::default();
        let rows = (0..SAMPLE_SIZE as u64).map(|index| (draw(0, index) % length as u64) as usize);
        let known = range.map(|value| Tally { value, count: 1, first: 0 });
        rows.map(tally).chain(known).filter(is_valid).for_each(|tally| sample.add(tally));
        if sample.count >= FEWEST_SAMPLED && sample.cut(&is_far).is_empty() {
            return Vec::new();
        }
    }
    let of_task = |task: usize| {
        let rows = task * ROWS_PER_TASK..length.min((task + 1) * ROWS_PER_TASK);
        Extremes::default().of_next(rows.start, &rows.map(&number).collect::<Vec<_>>(), range)
    };
    (0..length.div_ceil(ROWS_PER_TASK))
        .into_par_iter()
        .map(of_task)
        .reduce(Extremes::default, Extremes::joined)
        .cut(&is_far)
}

/// A distinct number, how often it occurs, and the first row that holds it.
#[derive(Clone, Copy)]
struct Tally {
    value: f64,
    count: usize,
    first: usize,
}

/// The [`KEPT_PER_END`] smallest and largest distinct numbers, each list from the outside in.
#[derive(Default)]
pub(super) struct Extremes {
    sides: [Vec<Tally>; 2],
    /// How many numbers were seen, kept or not.
    count: usize,
}

impl Extremes {
    /// The extremes of the next numbers, which start at row `first`, to be [joined](Self::joined) with these. Numbers
    /// outside `range` are ignored. Those that lie between the present extremes are only counted.
    pub fn of_next<T: Copy + Into<f64>>(&self, first: usize, numbers: &[T], range: [f64; 2]) -> Self {
        let (mut ends, outer, mut inside) = (Self::default(), self.innermost(), 0);
        let ([mut low, mut high], mut run) = (outer, Tally { value: f64::NAN, count: 0, first });
        for (block, start) in numbers.chunks(BLOCK).zip((first..).step_by(BLOCK)) {
            // Without a branch this is vectorised, and it settles nearly all blocks.
            if block.iter().fold(true, |all, &it| all & (low < it.into()) & (it.into() < high)) {
                inside += block.len();
                continue;
            }
            for (value, row) in block.iter().map(|&it| it.into()).zip(start..) {
                if low < value && value < high {
                    inside += 1;
                } else if value == run.value {
                    // Markers come in long runs, which are added at once.
                    run.count += 1;
                } else if (range[0]..=range[1]).contains(&value) {
                    ends.add(std::mem::replace(&mut run, Tally { value, count: 1, first: row }));
                    let own = ends.innermost();
                    [low, high] = [own[0].min(outer[0]), own[1].max(outer[1])];
                }
            }
        }
        ends.add(run);
        ends.count += inside;
        ends
    }

    /// The extremes of bytes. Their outermost values are frequent, so a histogram is quicker.
    pub fn of_bytes(first: usize, bytes: &[u8]) -> Self {
        let mut tallies: [Tally; 256] = std::array::from_fn(|value| Tally { value: value as f64, count: 0, first });
        for (&byte, row) in bytes.iter().zip(first..) {
            let tally = &mut tallies[usize::from(byte)];
            if tally.count == 0 {
                tally.first = row;
            }
            tally.count += 1;
        }
        let mut ends = Self::default();
        tallies.into_iter().for_each(|tally| ends.add(tally));
        ends
    }

    /// The smallest and the largest number, if there is any.
    pub fn range(&self) -> Option<[f64; 2]> {
        Some([self.sides[0].first()?.value, self.sides[1].first()?.value])
    }

    /// Numbers strictly between these two change neither end.
    #[inline]
    fn innermost(&self) -> [f64; 2] {
        let of = |side: usize, open: f64| self.sides[side].get(KEPT_PER_END - 1).map_or(open, |tally| tally.value);
        [of(0, f64::INFINITY), of(1, f64::NEG_INFINITY)]
    }

    #[inline]
    fn add(&mut self, tally: Tally) {
        if tally.count > 0 {
            self.count += tally.count;
            self.offer(0, tally);
            self.offer(1, tally);
        }
    }

    /// Inserts a tally into the sorted list of one end, if it is extreme enough.
    #[inline]
    fn offer(&mut self, side: usize, new: Tally) {
        let kept = &mut self.sides[side];
        let is_outer = |old: &Tally| if side == 0 { old.value < new.value } else { old.value > new.value };
        if kept.get(KEPT_PER_END - 1).is_some_and(is_outer) {
            return;
        }
        let place = kept.iter().take_while(|old| is_outer(old)).count();
        match kept.get_mut(place) {
            Some(old) if old.value == new.value => {
                (old.count, old.first) = (old.count + new.count, old.first.min(new.first));
            }
            _ => {
                kept.insert(place, new);
                kept.truncate(KEPT_PER_END);
            }
        }
    }

    pub fn joined(mut self, other: Self) -> Self {
        self.count += other.count;
        for (side, tallies) in other.sides.into_iter().enumerate() {
            tallies.into_iter().for_each(|tally| self.offer(side, tally));
        }
        self
    }

    /// The deepest cut that the rule accepts. Both ends are judged together, since each would hide the other.
    pub fn cut(&self, is_far: &impl Fn(&Outliers) -> bool) -> Vec<Outliers> {
        let depths = (0..=MOST_OUTLIERS).flat_map(|low| (0..=MOST_OUTLIERS).map(move |high| [low, high]));
        let is_accepted = |it: &Outliers| (it.is_lone || RARITY * it.count <= it.rest.count) && is_far(it);
        let cuts = depths.filter_map(|depths| Some((depths[0] + depths[1], self.cut_at(depths)?)));
        let accepted = cuts.filter(|(_, cut)| cut.iter().all(is_accepted));
        accepted.max_by_key(|&(depth, _)| depth).map(|(_, cut)| cut).unwrap_or_default()
    }

    /// Cuts `depths` distinct numbers off the low and the high end. `None` if nothing would remain.
    fn cut_at(&self, depths: [usize; 2]) -> Option<Vec<Outliers>> {
        let range = [self.sides[0].get(depths[0])?.value, self.sides[1].get(depths[1])?.value];
        if range[0] > range[1] {
            return None;
        }
        let cut = [0, 1].map(|side| &self.sides[side][..depths[side]]);
        let counts = cut.map(|tallies| tallies.iter().map(|tally| tally.count).sum::<usize>());
        let is_varied = self.sides[0].get(depths[0] + FEWEST_OTHERS - 1).is_some_and(|it| it.value <= range[1]);
        let rest = Rest { range, count: self.count - counts[0] - counts[1], is_varied };
        let outliers = |side: usize| {
            let (outer, inner) = (cut[side].first()?, cut[side].last()?);
            let (gap, is_lone) = ((inner.value - range[side]).abs(), depths[side] == 1);
            Some(Outliers { value: outer.value, row: outer.first, is_lone, count: counts[side], gap, rest })
        };
        Some((0..2).filter_map(outliers).collect())
    }
}
