//! A level's new positions as a set: space is halved stage by stage, and each cell that holds new
//! sites says which of its halves do. The cells around it and the sites of coarser levels predict that.

use std::ops::Range;

use super::Flaw;
use super::model::{Model, ONE, log16};
use super::stream::Stream;

/// Integer coordinates; the third is 0 in the plane.
pub(super) type Place = [u64; 3];

/// Stages are counted from the finest; all coarser than this share their weights.
const STAGES: usize = 24;
/// A cell's loneliness, the stages since it last had a neighbour with sites, is counted up to this.
const LONELIEST: u8 = 7;
/// The weights of each stage, and then those that all share: one for each loneliness, and two for the crowd.
const STAGE_PRIORS: [i32; 11] = [-4, 4, 2, 0, 0, 1, 2, 0, 1, 0, 0];
const SHARED_PRIORS: [i32; LONELIEST as usize + 3] = [0, 0, 0, 0, 0, 0, 0, 0, 3, 0];

pub(super) fn model() -> Model {
    Model::new([STAGE_PRIORS; STAGES].into_iter().flatten().chain(SHARED_PRIORS))
}

const NONE: u32 = u32::MAX;

/// Which halves of a cell hold sites: one bit for the lower and one for the upper.
type Halves = u8;
const BOTH: Halves = 3;

#[derive(Clone)]
struct Cell {
    corner: Place,
    /// The coarser levels' sites in it, and its new ones as far as they are known: only when writing.
    old: Range<u32>,
    new: Range<u32>,
    has_new: bool,
    loneliness: u8,
    old_halves: Halves,
    /// 0 until it is coded.
    new_halves: Halves,
}

/// What the cells around say of a cell's halves.
#[derive(Default)]
struct Evidence {
    new_around: i32,
    /// Those coded with sites in both halves, less those with sites in one.
    splits: i32,
    old_around: i32,
    /// For new and for old sites: those next to the upper half, less those next to the lower.
    ahead: [i32; 2],
    /// The same for those in line with the halves.
    beside: [i32; 2],
}

/// Codes `count` new places, given in `new` when writing. Returns them in the order of the cells.
pub(super) fn code(
    stream: &mut impl Stream,
    model: &mut Model,
    last: &[u64],
    old: &[Place],
    new: &[Place],
    count: usize,
) -> Result<Vec<Place>, Flaw> {
    let inner = new.iter().flat_map(|place| place.iter().zip(last)).filter(|(along, last)| along != last);
    let stride = inner.fold(0, |stride, (&along, _)| common_divisor(along, stride));
    let stride = if stream.flag((2..1 << 31).contains(&stride)) {
        stream.count(stride.saturating_sub(2) as usize) as u64 + 2
    } else {
        1
    };
    let shrunk = |places: &[Place]| places.iter().map(|place| place.map(|along| along.div_ceil(stride))).collect();
    let nodes: Vec<u64> = last.iter().map(|last| last.div_ceil(stride)).collect();
    let mut places =
        code_nodes(stream, model, (&nodes, last.len() * stride.ilog2() as usize), shrunk(old), shrunk(new), count)?;
    for place in &mut places {
        place.iter_mut().zip(last).for_each(|(along, &last)| *along = along.saturating_mul(stride).min(last));
    }
    Ok(places)
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b <= 1 { if b == 0 { a } else { 1 } } else { common_divisor(b, a % b) }
}

/// The same on the lattice of the stride, which lacks some of the finest stages.
fn code_nodes(
    stream: &mut impl Stream,
    model: &mut Model,
    (last, finest_stage): (&[u64], usize),
    mut old: Vec<Place>,
    mut new: Vec<Place>,
    count: usize,
) -> Result<Vec<Place>, Flaw> {
    let mut bits: Vec<u32> = last.iter().map(|last| u64::BITS - last.leading_zeros()).collect();
    let all = |places: &[Place]| 0..places.len() as u32;
    let root = Cell {
        corner: [0; 3],
        old: all(&old),
        new: all(&new),
        has_new: count > 0,
        loneliness: 0,
        old_halves: 0,
        new_halves: 0,
    };
    let mut cells = Cells::new(root, last.len());
    for stage in (finest_stage..finest_stage + bits.iter().sum::<u32>() as usize).rev() {
        // The longest axis, and of equally long ones the last.
        let axis = (0..bits.len()).max_by_key(|&axis| bits[axis]).unwrap_or(0);
        bits[axis] -= 1;
        let half = 1_u64 << bits[axis];
        let split = |places: &mut [Place], range: &Range<u32>| {
            range.start
                + partition(&mut places[range.start as usize..range.end as usize], |place| place[axis] & half == 0)
        };
        let halves =
            |range: &Range<u32>, middle: u32| u8::from(middle > range.start) | u8::from(middle < range.end) << 1;
        let mut middles = Vec::with_capacity(cells.all.len());
        for cell in &mut cells.all {
            middles.push([split(&mut old, &cell.old), split(&mut new, &cell.new)]);
            cell.old_halves = halves(&cell.old, middles[middles.len() - 1][0]);
        }
        let occupied = cells.all.iter().filter(|cell| cell.has_new).count();
        let mut spare = count - occupied;
        let crowd = 256 * spare as u64 / occupied.max(1) as u64;
        for (index, middle) in middles.iter().enumerate() {
            let cell = &cells.all[index];
            if cell.has_new {
                // At the finest stage a half is one place, which an old site rules out.
                let taken = if stage == 0 { cell.old_halves } else { 0 };
                let possible = (if cell.corner[axis] | half > last[axis] { 1 } else { BOTH }) & !taken;
                let coded = match possible {
                    0 => return Err("it repeats a site"),
                    BOTH => code_halves(
                        stream,
                        model,
                        stage,
                        (spare > 0).then_some(crowd),
                        cell,
                        &cells.evidence(index, axis),
                        halves(&cell.new, middle[1]),
                    ),
                    only => only,
                };
                cells.all[index].new_halves = coded;
                spare -= usize::from(coded == BOTH);
            }
        }
        cells = cells.halved(axis, half, &middles);
    }
    let places: Vec<Place> = cells.all.iter().filter(|cell| cell.has_new).map(|cell| cell.corner).collect();
    if places.len() == count { Ok(places) } else { Err("it holds fewer sites than it says") }
}

/// `crowd` is the mean number of further sites in a cell that has one, in 256ths, or `None` once all
/// sites are in cells of their own.
fn code_halves(
    stream: &mut impl Stream,
    model: &mut Model,
    stage: usize,
    crowd: Option<u64>,
    cell: &Cell,
    around: &Evidence,
    halves: Halves,
) -> Halves {
    let (first, shared) = (stage.min(STAGES - 1) * STAGE_PRIORS.len(), STAGES * STAGE_PRIORS.len());
    let loneliness = usize::from(cell.loneliness);
    let few = |count: i32| count.clamp(-8, 8);
    let both = |crowd: u64| {
        [
            (first, ONE),
            (first + 1, 4 * few(around.new_around - 3)),
            (first + 2, 4 * few(around.splits)),
            (first + 3, 4 * few(around.old_around)),
            (first + 4, ONE * cell.old_halves.count_ones() as i32),
            (shared + loneliness, ONE),
            (shared + usize::from(LONELIEST) + 1, log16(crowd + 1).min(256) - 128),
            (shared + usize::from(LONELIEST) + 2, (crowd / 16).min(128) as i32),
        ]
    };
    if crowd.is_some_and(|crowd| model.code(stream, &both(crowd), halves == BOTH)) {
        return BOTH;
    }
    let upper = [
        (first + 5, 8 * few(around.ahead[0])),
        (first + 6, 8 * few(around.beside[0])),
        (first + 7, 8 * few(around.ahead[1])),
        (first + 8, 8 * few(around.beside[1])),
        (first + 9, ONE * balance(cell.old_halves)),
        (first + 10, ONE),
    ];
    1 << u8::from(model.code(stream, &upper, halves == 2))
}

/// The upper half less the lower.
fn balance(halves: Halves) -> i32 {
    i32::from(halves >> 1) - i32::from(halves & 1)
}

/// Moves the places that pass the test to the front, and counts them.
fn partition(places: &mut [Place], test: impl Fn(&Place) -> bool) -> u32 {
    let mut front = 0;
    for index in 0..places.len() {
        if test(&places[index]) {
            places.swap(front, index);
            front += 1;
        }
    }
    front as u32
}

/// The cells of one stage that hold new sites or may touch one that does.
struct Cells {
    all: Vec<Cell>,
    /// For each cell, the cells at each offset from it.
    around: Vec<u32>,
    offsets: Vec<[i32; 3]>,
}

impl Cells {
    fn new(root: Cell, dimensions: usize) -> Self {
        let offset = |index: i32| {
            [1, 3, 9].map(|unit| if unit < 3_i32.pow(dimensions as u32) { index / unit % 3 - 1 } else { 0 })
        };
        let offsets: Vec<[i32; 3]> = (0..3_i32.pow(dimensions as u32)).map(offset).collect();
        let around = offsets.iter().map(|&offset| if offset == [0; 3] { 0 } else { NONE }).collect();
        Self { all: vec![root], around, offsets }
    }

    fn around(&self, index: usize) -> &[u32] {
        &self.around[index * self.offsets.len()..][..self.offsets.len()]
    }

    fn evidence(&self, index: usize, axis: usize) -> Evidence {
        let mut evidence = Evidence::default();
        for (&other, offset) in self.around(index).iter().zip(&self.offsets) {
            if other == NONE || other as usize == index {
                continue;
            }
            let other = &self.all[other as usize];
            evidence.new_around += i32::from(other.has_new);
            evidence.splits += [0, -1, -1, 1][usize::from(other.new_halves)];
            evidence.old_around += i32::from(other.old_halves != 0);
            let is_in_line = offset.iter().map(|step| step.abs()).sum::<i32>() == 1;
            for (kind, (halves, has_any)) in
                [(other.new_halves, other.has_new), (other.old_halves, false)].into_iter().enumerate()
            {
                let facing = if offset[axis] < 0 { halves >> 1 } else { halves & 1 };
                let nearness = if halves == 0 { i32::from(has_any) } else { 2 * i32::from(facing) };
                evidence.ahead[kind] += offset[axis] * nearness * if is_in_line { 2 } else { 1 };
                evidence.beside[kind] += if offset[axis] == 0 { 2 * balance(halves) } else { 0 };
            }
        }
        evidence
    }

    /// The next stage. Cells inherit their neighbours, so no cell is ever searched for.
    fn halved(self, axis: usize, half: u64, middles: &[[u32; 2]]) -> Self {
        let mut all = Vec::with_capacity(self.all.len() * 3 / 2);
        let mut children = vec![[NONE; 2]; self.all.len()];
        for (index, (cell, &[old, new])) in self.all.iter().zip(middles).enumerate() {
            let matters = self.around(index).iter().any(|&other| other != NONE && self.all[other as usize].has_new);
            for side in (0..2).filter(|side| matters && (cell.new_halves | cell.old_halves) >> side & 1 == 1) {
                children[index][side] = all.len() as u32;
                let mut corner = cell.corner;
                corner[axis] |= half * side as u64;
                all.push(Cell {
                    corner,
                    old: [cell.old.start..old, old..cell.old.end][side].clone(),
                    new: [cell.new.start..new, new..cell.new.end][side].clone(),
                    has_new: cell.new_halves >> side & 1 == 1,
                    new_halves: 0,
                    ..*cell
                });
            }
        }
        // For each side and offset: the offset of that neighbour's parent, and its side there.
        let inherited = [0, 1].map(|side: i32| -> Vec<(usize, usize)> {
            let source = |(index, offset): (i32, &[i32; 3])| {
                let step = side + offset[axis];
                ((index + ((step >> 1) - offset[axis]) * 3_i32.pow(axis as u32)) as usize, (step & 1) as usize)
            };
            (0..).zip(&self.offsets).map(source).collect()
        });
        let mut around = Vec::with_capacity(all.len() * self.offsets.len());
        for (index, pair) in children.iter().enumerate() {
            for (&child, sources) in pair.iter().zip(&inherited).filter(|(child, _)| **child != NONE) {
                let (parents, start) = (self.around(index), around.len());
                around.extend(
                    sources
                        .iter()
                        .map(|&(offset, side)| children.get(parents[offset] as usize).map_or(NONE, |pair| pair[side])),
                );
                let is_alone = around[start..].iter().all(|&other| other == NONE || other == child);
                let loneliness = &mut all[child as usize].loneliness;
                *loneliness = if is_alone { (*loneliness + 1).min(LONELIEST) } else { 0 };
            }
        }
        Self { all, around, offsets: self.offsets }
    }
}
