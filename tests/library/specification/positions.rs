//! docs/format-sites.md: the sections "Positions" and "Order".

use std::collections::{BTreeMap, BTreeSet};

use super::advice::of_cell;
use super::coverage::either;
use super::log16;
use super::stream::{Model, Stream};

pub type Place = Vec<i128>;

pub fn positions(
    stream: &mut Stream,
    (model, is_advised): (&mut Model, bool),
    true_last: &[i128],
    old: &[Place],
    count: i128,
) -> Vec<Place> {
    let (dimensions, stride) =
        (true_last.len(), if stream.option("places have a stride") { stream.count() + 2 } else { 1 });
    let shrunk = |place: &[i128]| -> Place { place.iter().map(|x| (x + stride - 1) / stride).collect() };
    let last = shrunk(true_last);
    let mut bits: Vec<u32> = last.iter().map(|last| last.ilog2() + 1).collect();
    let with_old = |bits: &[u32]| -> BTreeSet<Place> {
        old.iter().map(|place| shrunk(place).iter().zip(bits).map(|(x, bits)| x >> bits).collect()).collect()
    };
    let all_offsets = (0..3_i128.pow(dimensions as u32))
        .map(|n| (0..dimensions as u32).map(|axis| n / 3_i128.pow(axis) % 3 - 1).collect());
    let offsets: Vec<Place> = all_offsets.filter(|offset: &Place| offset.iter().any(|&d| d != 0)).collect();
    let moved = |cell: &Place, offset: &Place| -> Place { cell.iter().zip(offset).map(|(x, d)| x + d).collect() };
    either("stages share weights", bits.iter().sum::<u32>() + dimensions as u32 * stride.ilog2() > 24);
    let mut cells: Vec<(Place, usize)> = vec![(vec![0; dimensions], 0); count.min(1) as usize];
    for stage in (0..bits.iter().sum::<u32>() as usize).rev().map(|n| n + dimensions * stride.ilog2() as usize) {
        let axis = (0..dimensions).max_by_key(|&axis| (bits[axis], axis)).unwrap();
        bits[axis] -= 1;
        let half = |cell: &Place, side: i128| -> Place {
            (0..dimensions).map(|a| if a == axis { 2 * cell[a] + side } else { cell[a] }).collect()
        };
        let (old_cells, mut next) = (with_old(&bits), Vec::new());
        let old_halves = |cell: &Place| [0, 1].map(|side| i128::from(old_cells.contains(&half(cell, side))));
        let mut new_halves: BTreeMap<Place, [i128; 2]> = cells.iter().map(|(cell, _)| (cell.clone(), [0, 0])).collect();
        let mut spare = count - cells.len() as i128;
        let (crowd, s, g) = (256 * spare / cells.len().max(1) as i128, 11 * stage.min(23), 11 * 24);
        for (cell, loneliness) in &cells {
            let ([mut new_around, mut old_around, mut splits], mut ahead, mut beside) = ([0; 3], [0; 2], [0; 2]);
            for offset in &offsets {
                let (other, d) = (moved(cell, offset), offset[axis]);
                let (new, old) = (new_halves.get(&other).copied(), old_halves(&other));
                let twice = if offset.iter().filter(|&&d| d != 0).count() == 1 { 2 } else { 1 };
                (new_around, old_around) = (new_around + i128::from(new.is_some()), old_around + old[0].max(old[1]));
                splits += new.map_or(0, |[lower, upper]| [0, -1, 1][(lower + upper) as usize]);
                ahead[0] += twice * d * i128::from(new == Some([0, 0]));
                for (kind, halves) in [new.unwrap_or([0, 0]), old].into_iter().enumerate() {
                    ahead[kind] += twice * 2 * d * halves[usize::from(d < 0)];
                    beside[kind] += if d == 0 { 2 * (halves[1] - halves[0]) } else { 0 };
                }
            }
            let (few, own) = (|n: i128| n.clamp(-8, 8), old_halves(cell));
            let possible = [0, 1].map(|side| {
                half(cell, side)[axis] << bits[axis] <= last[axis] && (stage > 0 || own[side as usize] == 0)
            });
            let both = [
                (s, 16),
                (s + 1, 4 * few(new_around - 3)),
                (s + 2, 4 * few(splits)),
                (s + 3, 4 * few(old_around)),
                (s + 4, 16 * (own[0] + own[1])),
                (g + loneliness, 16),
                (g + 8, log16(crowd + 1).min(256) - 128),
                (g + 9, (crowd / 16).min(128)),
            ];
            let sides = [ahead[0], beside[0], ahead[1], beside[1]].map(|n| 8 * few(n));
            let upper: Vec<_> = (s + 5..).zip(sides.into_iter().chain([16 * (own[1] - own[0]), 16])).collect();
            let advice = is_advised.then(|| {
                let around =
                    (0..9).map(|n| if axis == 0 { vec![n % 3 - 1, n / 3 - 1] } else { vec![n / 3 - 1, n % 3 - 1] });
                let around = around.map(|offset| moved(cell, &offset));
                let states: Vec<_> =
                    around.map(|other| (old_halves(&other), new_halves.get(&other).copied())).collect();
                let remaining = bits.iter().sum::<u32>().into();
                of_cell(&states, [*loneliness as i128, crowd, remaining, old.len() as i128, cell[axis]])
            });
            let advice = |bit: usize| advice.as_ref().map(|all| all[bit]);
            let halves = match possible {
                [true, true] if spare > 0 && stream.modelled(model, &both, advice(0)) => [1, 1],
                [true, true] => {
                    if stream.modelled(model, &upper, advice(1)) {
                        [0, 1]
                    } else {
                        [1, 0]
                    }
                }
                _ => possible.map(i128::from),
            };
            spare -= halves[0] * halves[1];
            new_halves.insert(cell.clone(), halves);
            next.extend((0..2).filter(|&side| halves[side as usize] == 1).map(|side| (half(cell, side), *loneliness)));
        }
        let taken: BTreeSet<Place> =
            next.iter().map(|(cell, _)| cell.clone()).chain(old_cells.iter().cloned()).collect();
        let has_company = |cell: &Place| offsets.iter().any(|offset| taken.contains(&moved(cell, offset)));
        cells = next
            .into_iter()
            .map(|(cell, before)| (cell.clone(), if has_company(&cell) { 0 } else { (before + 1).min(7) }))
            .collect();
    }
    cells
        .iter()
        .map(|(cell, _)| cell.iter().zip(true_last).map(|(x, &last)| (x * stride).min(last)).collect())
        .collect()
}

pub fn order(stream: &mut Stream, count: usize) -> Vec<usize> {
    if !stream.option("order is stored") {
        let bits = count.next_power_of_two().ilog2();
        let reversed = |n: usize| (0..bits).fold(0, |reversed, bit| 2 * reversed + (n >> bit & 1));
        return (0..1 << bits).map(reversed).filter(|&n| n < count).collect();
    }
    let mut order: Vec<usize> = (0..count).collect();
    for index in 0..count {
        order.swap(index, index + stream.uniform((count - index) as i128) as usize);
    }
    order
}
