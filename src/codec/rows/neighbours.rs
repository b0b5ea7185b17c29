//! For each row, a few near rows before it, and the weights that predict its values from theirs.
//!
//! The search is a spatial hash with about one row to a cell. It looks at the latest rows of the cells around a row,
//! and at the rows just before it. So its work is bounded whatever the positions are, and what it finds is near but
//! not always nearest. Positions become integers by an exact scaling, and all after that is integer arithmetic.

use crate::simd::with_simd;

/// Enough to fit a plane in space with some averaging.
pub(super) const NEIGHBOURS: usize = 6;

/// Weights are shares of 2¹².
pub(super) const WEIGHT_BITS: u32 = 12;

/// A coordinate times 2 to its axis' exponent is a place. The range covers all valid coordinates.
pub(super) const EXPONENT_BITS: u32 = 9;
pub(super) const MIN_EXPONENT: i32 = -256;
pub(super) const MAX_EXPONENT: i32 = MIN_EXPONENT + (1 << EXPONENT_BITS) - 1;

/// A cell is 2¹⁰ places wide.
pub(super) const CELL_BITS: u32 = 10;

/// These keep every product below within 64 bits.
const MAX_PLACE: i64 = 1 << 61;
const MAX_OFFSET: i64 = 1 << 17;
const NEAREST_WEIGHT: i64 = 1 << 10;

/// The rows just before a row that are always candidates, and the latest rows of a cell that are.
const RECENT_ROWS: usize = 4;
const ROWS_PER_CELL: usize = 2;

/// The hash is linear, so the cells around one have fixed, different offsets, and those along x are adjacent.
const BUCKET_BITS: u32 = 18;
const BUCKET_STRIDES: [i64; 3] = [1, 162_013, 69_191];

/// A candidate's sort key has its squared distance in the high bits, and in this many low ones how many rows ago it
/// came. So of equally near rows the later is first.
const AGE_BITS: u32 = 17;
const _: () = assert!(super::payload::MAX_BLOCK_ROWS <= 1 << AGE_BITS);

/// The plane's slopes are damped by the squared distance to the nearest over this, since tracks are nearly collinear.
const RIDGE: i64 = 32;

/// Nearest first. A missing neighbour has no weight; the first row has none at all.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Neighbours {
    pub rows: [u32; NEIGHBOURS],
    /// The weights of their mean, by inverse squared distance.
    pub mean: [i32; NEIGHBOURS],
    /// The weights that evaluate at the row the least-squares plane through them, which is fitted with the weights
    /// above.
    pub plane: [i32; NEIGHBOURS],
}

/// The neighbours of each row of a block, with one exponent for each axis.
pub(super) fn find(coordinates: &[f64], exponents: &[i32]) -> Vec<Neighbours> {
    if exponents.len() == 2 {
        with_simd!(_simd => search(&places::<2>(coordinates, exponents)))
    } else {
        with_simd!(_simd => search(&places::<3>(coordinates, exponents)))
    }
}

fn places<const D: usize>(coordinates: &[f64], exponents: &[i32]) -> Vec<[i64; D]> {
    let factors: [f64; D] = std::array::from_fn(|axis| power_of_two(exponents[axis]));
    let place = |position: &[f64; D]| {
        std::array::from_fn(|axis| ((position[axis] * factors[axis]) as i64).clamp(-MAX_PLACE, MAX_PLACE))
    };
    coordinates.as_chunks().0.iter().map(place).collect()
}

fn hash(cell: impl Iterator<Item = i64>) -> i64 {
    cell.zip(BUCKET_STRIDES).fold(0, |sum, (index, stride)| index.wrapping_mul(stride).wrapping_add(sum))
}

fn bucket(hash: i64) -> usize {
    (hash & ((1 << BUCKET_BITS) - 1)) as usize
}

/// Goes through the rows in order. Each finds its neighbours among the earlier ones, and then joins the hash.
#[inline(always)]
fn search<const D: usize>(places: &[[i64; D]]) -> Vec<Neighbours> {
    let around: Vec<i64> =
        (0..3_i64.pow(D as u32)).map(|n| hash([n, n / 3, n / 9][..D].iter().map(|n| n % 3 - 1))).collect();
    // Each row is stored plus one, so that 0 is none.
    let mut buckets = vec![[0_u32; ROWS_PER_CELL]; 1 << BUCKET_BITS];
    let mut candidates = vec![0; RECENT_ROWS + ROWS_PER_CELL * around.len() + 1];
    let mut found = Vec::with_capacity(places.len());
    for (row, place) in places.iter().enumerate() {
        let offset = |other: usize| -> [i64; D] {
            std::array::from_fn(|axis| (places[other][axis] - place[axis]).clamp(-MAX_OFFSET, MAX_OFFSET))
        };
        let home = hash(place.iter().map(|place| place >> CELL_BITS));
        let first_recent = row.saturating_sub(RECENT_ROWS);
        let mut count = row - first_recent;
        candidates.iter_mut().zip(first_recent..row).for_each(|(slot, other)| *slot = other);
        // Without a branch, since whether a cell has rows is hard to predict.
        for other in around.iter().flat_map(|&step| buckets[bucket(home.wrapping_add(step))]) {
            candidates[count] = (other as usize).wrapping_sub(1);
            count += usize::from(candidates[count] < first_recent);
        }
        // An insertion sort without branches, which keeps the least keys.
        let mut nearest = [i64::MAX; NEIGHBOURS];
        for &other in &candidates[..count] {
            let mut key = offset(other).iter().map(|x| x * x).sum::<i64>() << AGE_BITS | (row - other) as i64;
            for slot in &mut nearest {
                (*slot, key) = (key.min(*slot), key.max(*slot));
            }
        }
        let latest = &mut buckets[bucket(home)];
        *latest = [row as u32 + 1, latest[0]];
        if row == 0 {
            found.push(Neighbours::default());
            continue;
        }
        let rows = nearest.map(|key| if key == i64::MAX { 0 } else { row as u32 - (key % (1 << AGE_BITS)) as u32 });
        found.push(weigh(rows, nearest.map(|key| (key >> AGE_BITS) + 1), rows.map(|other| offset(other as usize))));
    }
    found
}

/// The weights of one row's neighbours. Those of the plane come from Gram–Schmidt on the axes: each in turn adds its
/// slope, and is taken out of the later ones.
#[inline(always)]
fn weigh<const D: usize>(
    rows: [u32; NEIGHBOURS],
    distances: [i64; NEIGHBOURS],
    offsets: [[i64; D]; NEIGHBOURS],
) -> Neighbours {
    let weights = distances.map(|distance| NEAREST_WEIGHT * distances[0] / distance);
    let unit = (1 << (2 * WEIGHT_BITS)) / weights.iter().sum::<i64>();
    let mean = weights.map(|weight| (weight * unit) >> WEIGHT_BITS);
    let dot =
        |a: &[i64; NEIGHBOURS], b: &[i64; NEIGHBOURS]| (0..NEIGHBOURS).map(|i| mean[i] * a[i] * b[i]).sum::<i64>();
    // The row itself, and the neighbours, as seen from their centroid.
    let mut target: [i64; D] =
        std::array::from_fn(|axis| -(dot(&offsets.map(|it| it[axis]), &[1; NEIGHBOURS]) >> WEIGHT_BITS));
    let mut axes: [[i64; NEIGHBOURS]; D] = std::array::from_fn(|axis| offsets.map(|it| it[axis] + target[axis]));
    let mut plane = mean;
    for axis in 0..D {
        let along = axes[axis];
        let variance = (dot(&along, &along) >> WEIGHT_BITS) + distances[0] / RIDGE + 1;
        let gain = (target[axis] << (2 * WEIGHT_BITS)) / variance;
        (0..NEIGHBOURS).for_each(|i| plane[i] += (mean[i] * along[i] * gain) >> (2 * WEIGHT_BITS));
        for later in axis + 1..D {
            let slope = dot(&along, &axes[later]) / variance;
            (0..NEIGHBOURS).for_each(|i| axes[later][i] -= (along[i] * slope) >> WEIGHT_BITS);
            target[later] -= (target[axis] * slope) >> WEIGHT_BITS;
        }
    }
    Neighbours { rows, mean: mean.map(|weight| weight as i32), plane: plane.map(|weight| weight as i32) }
}

pub(super) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(MIN_EXPONENT, MAX_EXPONENT) + 1023) as u64) << 52)
}
