//! The cells of one stage of [`positions`](super::positions), and the context that a cell's neighbours give it.
//!
//! Each cell lists the cells at the `AROUND` offsets from it (9 in a plane, 27 in space), itself among them. A half's
//! neighbours are halves of its parent's neighbours, so the lists of the next stage follow from those of this one, and
//! no cell is ever searched for. A cell is dropped once it has no sites, or once neither it nor a neighbour has new
//! ones.
//!
//! What a neighbour adds to the context depends only on its offset and its 5-bit [`State`]. So the terms are tabulated
//! for each axis, and a cell's [`Evidence`] is a sum of table rows.

use std::array::from_fn;
use std::ops::Range;

/// Integer coordinates; the third is 0 in the plane.
pub(super) type Place = [u64; 3];

/// A cell's loneliness, the stages since it last had a neighbour with sites, is counted up to this.
pub(super) const LONELIEST: u8 = 7;

/// In place of a cell's index: there is no cell at that offset.
const NONE: u32 = u32::MAX;

/// Which halves of a cell hold sites: one bit for the lower and one for the upper.
pub(super) type Halves = u8;
pub(super) const LOWER: Halves = 1;
pub(super) const UPPER: Halves = 2;
pub(super) const BOTH: Halves = LOWER | UPPER;

/// 1 if only the upper half has sites, −1 if only the lower has, and else 0.
#[inline(always)]
pub(super) fn balance(halves: Halves) -> i32 {
    i32::from(halves >> 1) - i32::from(halves & 1)
}

#[derive(Clone)]
pub(super) struct Cell {
    /// Its lowest place.
    pub corner: Place,
    /// Its sites, as ranges of the two lists that `positions` partitions: those of the levels before, and the new ones.
    /// A reader does not know the latter, so its range is empty.
    pub old: Range<u32>,
    pub new: Range<u32>,
    pub loneliness: u8,
}

/// What a cell shows to its neighbours. Bits 0 and 1 are its halves with new sites, which are 0 until they are coded.
/// Bits 2 and 3 are its halves with old sites, and bit 4 says that it has new sites. State 0 also stands for a missing
/// cell.
#[derive(Clone, Copy, Default)]
pub(super) struct State(u8);

const STATES: usize = 32;

impl State {
    fn new(has_new: bool) -> Self {
        Self(u8::from(has_new) << 4)
    }

    pub fn has_new(self) -> bool {
        self.0 >> 4 == 1
    }

    pub fn old_halves(self) -> Halves {
        self.0 >> 2 & BOTH
    }

    pub fn new_halves(self) -> Halves {
        self.0 & BOTH
    }

    pub fn add_old_halves(&mut self, halves: Halves) {
        self.0 |= halves << 2;
    }

    pub fn add_new_halves(&mut self, halves: Halves) {
        self.0 |= halves;
    }
}

/// The inputs of the model for one cell: sums over the cells around it, under the names of docs/format-sites.md.
pub(super) struct Evidence {
    /// The cells with new sites.
    pub new_around: i32,
    /// Those coded with sites in both halves, less those with sites in one.
    pub splits: i32,
    /// The cells with old sites.
    pub old_around: i32,
    /// For new and for old sites: those next to the upper half, less those next to the lower.
    pub new_ahead: i32,
    pub old_ahead: i32,
    /// For new and for old sites: twice the [`balance`] of the cells that are level with it along the halved axis.
    pub new_beside: i32,
    pub old_beside: i32,
}

/// The fields of an [`Evidence`] in their order, padded to a vector.
type Terms = [i16; 8];

/// What a cell at each offset and in each state adds to the evidence.
pub(super) type Table<const AROUND: usize> = [[Terms; STATES]; AROUND];

impl Evidence {
    /// The terms for a stage that halves its cells along `axis`.
    pub fn table<const AROUND: usize>(axis: usize) -> Table<AROUND> {
        from_fn(|index| {
            let offset = offset_at::<AROUND>(index);
            let distance: i32 = offset.iter().map(|step| step.abs()).sum();
            from_fn(|state| {
                // The cell itself adds nothing.
                let other = State(if distance == 0 { 0 } else { state as u8 });
                let ahead = |halves: Halves, has_any: bool| {
                    let facing = if offset[axis] < 0 { halves >> 1 } else { halves & 1 };
                    // A neighbour whose halves are not yet coded counts half as much as one known to have sites on the
                    // facing side.
                    let nearness = if halves == 0 { i32::from(has_any) } else { 2 * i32::from(facing) };
                    offset[axis] * nearness * if distance == 1 { 2 } else { 1 }
                };
                let beside = |halves: Halves| if offset[axis] == 0 { 2 * balance(halves) } else { 0 };
                let (new, old) = (other.new_halves(), other.old_halves());
                let counts = [i32::from(other.has_new()), [0, -1, -1, 1][usize::from(new)], i32::from(old != 0)];
                [
                    counts[0],
                    counts[1],
                    counts[2],
                    ahead(new, other.has_new()),
                    ahead(old, false),
                    beside(new),
                    beside(old),
                    0,
                ]
                .map(|term| term as i16)
            })
        })
    }
}

/// The offset of the neighbour with this index: from −1 to 1 along each axis, x fastest.
fn offset_at<const AROUND: usize>(index: usize) -> [i32; 3] {
    [1, 3, 9].map(|unit| if unit < AROUND { (index / unit % 3) as i32 - 1 } else { 0 })
}

/// The cells that hold new sites or may touch one that does, as a structure of arrays.
pub(super) struct Cells<const AROUND: usize> {
    pub all: Vec<Cell>,
    pub states: Vec<State>,
    /// For each cell, the index of the cell at each offset, or [`NONE`].
    around: Vec<[u32; AROUND]>,
}

impl<const AROUND: usize> Cells<AROUND> {
    /// The one cell that is all of space.
    pub fn new(old: Range<u32>, new: Range<u32>, has_new: bool) -> Self {
        Self {
            all: vec![Cell { corner: [0; 3], old, new, loneliness: 0 }],
            states: vec![State::new(has_new)],
            around: vec![from_fn(|index| if index == AROUND / 2 { 0 } else { NONE })],
        }
    }

    #[inline(always)]
    pub fn evidence(&self, index: usize, table: &Table<AROUND>) -> Evidence {
        let mut sums = Terms::default();
        for (&other, terms) in self.around[index].iter().zip(table) {
            let terms = terms[usize::from(self.state_of(other).0) % STATES];
            sums = from_fn(|field| sums[field].wrapping_add(terms[field]));
        }
        let [new_around, splits, old_around, new_ahead, old_ahead, new_beside, old_beside, _] = sums.map(i32::from);
        Evidence { new_around, splits, old_around, new_ahead, old_ahead, new_beside, old_beside }
    }

    /// The states of the cells around one, itself among them.
    pub fn states_around(&self, index: usize) -> [State; AROUND] {
        self.around[index].map(|other| self.state_of(other))
    }

    /// State 0 for [`NONE`]. Whether a cell exists is hard to predict, so this does not branch on it.
    #[inline(always)]
    fn state_of(&self, cell: u32) -> State {
        let state = self.states[(cell as usize).min(self.states.len() - 1)];
        std::hint::select_unpredictable(cell == NONE, State::default(), state)
    }

    /// The next stage. `middles` say where the upper half starts among each cell's old and new sites.
    pub fn halved(self, axis: usize, half: u64, middles: &[[u32; 2]]) -> Self {
        // First number the halves that are kept. One more pair at the end stands for the halves of a missing cell.
        let (mut children, mut count) = (Vec::with_capacity(self.all.len() + 1), 0);
        for (state, around) in self.states.iter().zip(&self.around) {
            let matters = state.has_new() || around.iter().any(|&other| self.state_of(other).has_new());
            let halves = if matters { state.new_halves() | state.old_halves() } else { 0 };
            children.push([0, 1].map(|side| {
                let exists = halves >> side & 1 == 1;
                count += u32::from(exists);
                std::hint::select_unpredictable(exists, count.wrapping_sub(1), NONE)
            }));
        }
        children.push([NONE; 2]);
        // For each side and offset: the offset of that neighbour's parent, and its side there.
        let inherited: [[(usize, usize); AROUND]; 2] = [0, 1].map(|side: i32| {
            from_fn(|index| {
                let along = offset_at::<AROUND>(index)[axis];
                let parent = index as i32 + (((side + along) >> 1) - along) * 3_i32.pow(axis as u32);
                (parent as usize, ((side + along) & 1) as usize)
            })
        });
        let count = count as usize;
        let mut next = Self {
            all: Vec::with_capacity(count),
            states: Vec::with_capacity(count),
            around: Vec::with_capacity(count),
        };
        for (index, (cell, &[old, new])) in self.all.iter().zip(middles).enumerate() {
            let around_parent = self.around[index].map(|other| children[(other as usize).min(self.all.len())]);
            for side in crate::interpolate::lanes_of(
                u8::from(children[index][0] != NONE) | u8::from(children[index][1] != NONE) << 1,
            ) {
                let around = inherited[side].map(|(parent, side)| around_parent[parent][side]);
                let is_alone = around.iter().filter(|&&other| other != NONE).count() == 1;
                next.all.push(Cell {
                    corner: from_fn(|along| cell.corner[along] | if along == axis { half * side as u64 } else { 0 }),
                    old: [cell.old.start, old][side]..[old, cell.old.end][side],
                    new: [cell.new.start, new][side]..[new, cell.new.end][side],
                    loneliness: u8::from(is_alone) * (cell.loneliness + 1).min(LONELIEST),
                });
                next.states.push(State::new(self.states[index].new_halves() >> side & 1 == 1));
                next.around.push(around);
            }
        }
        next
    }
}
