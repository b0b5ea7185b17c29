//! A level's new positions, coded as a set by a k-d tree of occupancy.
//!
//! One cell starts as the whole space. Each *stage* halves all cells along one axis, and each cell that holds new sites
//! says which of its halves do: both, and if not, whether the upper one. After the last stage a cell is one place. No
//! bits go to the order of the sites, and near sites share the bits of their common cells.
//!
//! Both answers are modelled from the [`cells`](super::cells) around, from the sites of coarser levels, and from the
//! *crowd*: how many sites are yet to get a cell of their own. An answer that is certain is not coded. If all new
//! places are multiples of a *stride*, or at the far edge, the stages finer than that are left out.

use std::ops::Range;

use super::Flaw;
use super::cells::{BOTH, Cells, Evidence, Halves, LONELIEST, LOWER, Place, UPPER, balance};
use super::learned::HULL_SITES;
use super::learned::positions::{Stage, advice};
use super::model::{Model, ONE, log16};
use super::stream::Stream;

/// Stages are counted from the finest; all coarser than this share their weights.
const STAGES: usize = 24;
/// A stage's weights, S0 to S10 of docs/format-sites.md, by their inputs. These are for "both halves have new sites".
const BOTH_BIAS: usize = 0;
const NEW_AROUND: usize = 1;
const SPLITS: usize = 2;
const OLD_AROUND: usize = 3;
const OLD_HALVES: usize = 4;
/// These are for "it is the upper half".
const NEW_AHEAD: usize = 5;
const NEW_BESIDE: usize = 6;
const OLD_AHEAD: usize = 7;
const OLD_BESIDE: usize = 8;
const OLD_BALANCE: usize = 9;
const UPPER_BIAS: usize = 10;
/// The weights that all stages share, G0 to G9: a bias for each loneliness, and then these two.
const LOG_CROWD: usize = LONELIEST as usize + 1;
const CROWD: usize = LOG_CROWD + 1;
/// The first values of both kinds of weights, in those orders.
const STAGE_PRIORS: [i32; UPPER_BIAS + 1] = [-4, 4, 2, 0, 0, 1, 2, 0, 1, 0, 0];
const SHARED_PRIORS: [i32; CROWD + 1] = [0, 0, 0, 0, 0, 0, 0, 0, 3, 0];

pub(super) fn model() -> Model {
    Model::new([STAGE_PRIORS; STAGES].into_iter().flatten().chain(SHARED_PRIORS))
}

/// Codes `count` new places, given in `new` when writing. Returns them in the order of the cells, and when
/// writing the index in `new` of each.
pub(super) fn code(
    stream: &mut impl Stream,
    (model, is_advised): (&mut Model, bool),
    last: &[u64],
    old: &[Place],
    new: &[Place],
    count: usize,
) -> Result<(Vec<Place>, Vec<u32>), Flaw> {
    // The stride divides every new place but those at the far edge, which is a node of any lattice.
    let inner = new.iter().flat_map(|place| place.iter().zip(last)).filter(|(along, last)| along != last);
    let stride = inner.fold(0, |stride, (&along, _)| common_divisor(along, stride));
    let stride = if stream.flag((2..1 << 31).contains(&stride)) {
        stream.count(stride.saturating_sub(2) as usize) as u64 + 2
    } else {
        1
    };
    let shrunk = |place: &Place| if stride == 1 { *place } else { place.map(|along| along.div_ceil(stride)) };
    let (old, mut new): (Vec<Place>, Vec<(Place, u32)>) =
        (old.iter().map(shrunk).collect(), new.iter().map(shrunk).zip(0..).collect());
    let nodes: Vec<u64> = last.iter().map(|last| last.div_ceil(stride)).collect();
    let lattice = (nodes.as_slice(), last.len() * stride.ilog2() as usize);
    let mut places = match last.len() {
        2 => code_nodes::<9>(stream, (model, is_advised), lattice, old, &mut new, count),
        _ => code_nodes::<27>(stream, (model, is_advised), lattice, old, &mut new, count),
    }?;
    for place in &mut places {
        place.iter_mut().zip(last).for_each(|(along, &last)| *along = along.saturating_mul(stride).min(last));
    }
    Ok((places, new.into_iter().map(|(_, index)| index).collect()))
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b <= 1 { if b == 0 { a } else { 1 } } else { common_divisor(b, a % b) }
}

/// The stages, for places that are divided by the stride. `finest_stage` is the number of the last one. It leaves `new`
/// in the order of the cells. `AROUND` is 3 to the power of the dimensions.
fn code_nodes<const AROUND: usize>(
    stream: &mut impl Stream,
    (model, is_advised): (&mut Model, bool),
    (last, finest_stage): (&[u64], usize),
    mut old: Vec<Place>,
    new: &mut [(Place, u32)],
    count: usize,
) -> Result<Vec<Place>, Flaw> {
    let mut bits: Vec<u32> = last.iter().map(|last| u64::BITS - last.leading_zeros()).collect();
    let mut cells = Cells::<AROUND>::new(0..old.len() as u32, 0..new.len() as u32, count > 0);
    let tables: Vec<_> = (0..last.len()).map(Evidence::table::<AROUND>).collect();
    for stage in (finest_stage..finest_stage + bits.iter().sum::<u32>() as usize).rev() {
        // The longest axis, and of equally long ones the last.
        let axis = (0..bits.len()).max_by_key(|&axis| bits[axis]).unwrap_or(0);
        bits[axis] -= 1;
        let half = 1_u64 << bits[axis];
        let halves =
            |range: &Range<u32>, middle: u32| u8::from(middle > range.start) | u8::from(middle < range.end) << 1;
        // Sort each cell's sites into its halves. The old halves of all cells are known before any cell is coded.
        let mut middles = Vec::with_capacity(cells.all.len());
        for (cell, state) in cells.all.iter().zip(&mut cells.states) {
            let middle = partition(&mut old, &cell.old, |place| place[axis] & half == 0);
            middles.push([middle, partition(new, &cell.new, |(place, _)| place[axis] & half == 0)]);
            state.add_old_halves(halves(&cell.old, middle));
        }
        let occupied = cells.states.iter().filter(|state| state.has_new()).count();
        // The sites beyond one for each occupied cell. Each cell with sites in both halves uses up one.
        let mut spare = count - occupied;
        let crowd = 256 * spare as u64 / occupied.max(1) as u64;
        let shared = Stage { axis, remaining: stage - finest_stage, crowd, has_old_sites: old.len() > HULL_SITES };
        for (index, middle) in middles.iter().enumerate() {
            let (cell, state) = (&cells.all[index], cells.states[index]);
            if state.has_new() {
                // At the finest stage a half is one place, which an old site rules out.
                let taken = if stage == 0 { state.old_halves() } else { 0 };
                let possible = (if cell.corner[axis] | half > last[axis] { LOWER } else { BOTH }) & !taken;
                let advice = (is_advised && possible == BOTH).then(|| {
                    let is_upper_half = cell.corner[axis] >> bits[axis] & 2 != 0;
                    advice(&shared, &cells.states_around(index), cell.loneliness, is_upper_half)
                });
                let coded = match possible {
                    0 => return Err("it repeats a site"),
                    BOTH => code_halves(
                        stream,
                        model,
                        stage,
                        (spare > 0).then_some(crowd),
                        (cell.loneliness, state.old_halves()),
                        (&cells.evidence(index, &tables[axis]), advice),
                        halves(&cell.new, middle[1]),
                    ),
                    only => only,
                };
                cells.states[index].add_new_halves(coded);
                spare -= usize::from(coded == BOTH);
            }
        }
        cells = cells.halved(axis, half, &middles);
    }
    let places: Vec<Place> =
        cells.all.iter().zip(&cells.states).filter(|(_, state)| state.has_new()).map(|(cell, _)| cell.corner).collect();
    if places.len() == count { Ok(places) } else { Err("it holds fewer sites than it says") }
}

/// Codes which halves of a cell hold new sites. `crowd` is the mean number of further sites in a cell that has one, in
/// 256ths. It is `None` once all sites are in cells of their own, when "both" is impossible.
#[inline(always)]
fn code_halves(
    stream: &mut impl Stream,
    model: &mut Model,
    stage: usize,
    crowd: Option<u64>,
    (loneliness, old_halves): (u8, Halves),
    (around, advice): (&Evidence, Option<[i32; 2]>),
    halves: Halves,
) -> Halves {
    let (first, shared) = (stage.min(STAGES - 1) * STAGE_PRIORS.len(), STAGES * STAGE_PRIORS.len());
    let loneliness = usize::from(loneliness);
    let few = |count: i32| count.clamp(-8, 8);
    let both = |crowd: u64| {
        [
            (first + BOTH_BIAS, ONE),
            (first + NEW_AROUND, 4 * few(around.new_around - 3)),
            (first + SPLITS, 4 * few(around.splits)),
            (first + OLD_AROUND, 4 * few(around.old_around)),
            (first + OLD_HALVES, ONE * old_halves.count_ones() as i32),
            (shared + loneliness, ONE),
            (shared + LOG_CROWD, log16(crowd + 1).min(256) - 128),
            (shared + CROWD, (crowd / 16).min(128) as i32),
        ]
    };
    if let Some(crowd) = crowd
        && model.code(stream, &both(crowd), advice.map(|odds| odds[0]), halves == BOTH)
    {
        return BOTH;
    }
    let upper = [
        (first + NEW_AHEAD, 8 * few(around.new_ahead)),
        (first + NEW_BESIDE, 8 * few(around.new_beside)),
        (first + OLD_AHEAD, 8 * few(around.old_ahead)),
        (first + OLD_BESIDE, 8 * few(around.old_beside)),
        (first + OLD_BALANCE, ONE * balance(old_halves)),
        (first + UPPER_BIAS, ONE),
    ];
    1 << u8::from(model.code(stream, &upper, advice.map(|odds| odds[1]), halves == UPPER))
}

/// Moves the items of a range that pass the test to its front, and returns where the others start.
#[inline(always)]
fn partition<T>(items: &mut [T], range: &Range<u32>, test: impl Fn(&T) -> bool) -> u32 {
    let (items, mut front) = (&mut items[range.start as usize..range.end as usize], 0);
    for index in 0..items.len() {
        let passes = test(&items[index]);
        items.swap(front, index);
        front += usize::from(passes);
    }
    range.start + front as u32
}
