//! A decoder written from docs/format.md alone, in the plainest way, for small files.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

fn log16(n: i128) -> i128 {
    if n == 0 { 0 } else { 16 * i128::from(n.ilog2()) + ((16 * n) >> n.ilog2()) - 16 }
}

fn number(numbering: u8, n: i128) -> f64 {
    let decimal = n as f64 / 10_f64.powi((numbering / 2).into());
    match numbering {
        32 => f64::from_bits((n as i64 ^ if n < 0 { i64::MAX } else { 0 }) as u64),
        33 => f32::from_bits((n as i32 ^ if n < 0 { i32::MAX } else { 0 }) as u32).into(),
        _ if numbering % 2 == 1 => (decimal as f32).into(),
        _ => decimal,
    }
}

struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).unwrap()
    }

    fn little(&mut self, count: usize) -> i128 {
        self.take(count).iter().rev().fold(0, |n, &byte| n << 8 | i128::from(byte))
    }

    fn uint(&mut self) -> i128 {
        let first = self.little(1);
        if first < 251 { first } else { self.little(2 << (first - 251)) }
    }

    fn int(&mut self) -> i128 {
        let n = self.uint();
        if n % 2 == 0 { n / 2 } else { -(n + 1) / 2 }
    }

    fn double(&mut self) -> f64 {
        f64::from_bits(self.little(8) as u64)
    }

    fn list(&mut self) -> Self {
        let length = self.uint();
        Self(self.take(length as usize))
    }

    fn chunk(&mut self, number: u32) -> Self {
        let (check, digits) = (self.little(1), self.0.iter().position(|&byte| byte < 128).unwrap() + 1);
        let length = self.take(digits);
        assert_eq!(i128::from(crc32fast::hash(length) as u8), check);
        let payload = self.take(length.iter().rev().fold(0, |n, &byte| n << 7 | usize::from(byte & 127)));
        let mut crc = crc32fast::Hasher::new_with_initial(number);
        crc.update(payload);
        assert_eq!(i128::from(crc.finalize()), self.little(4));
        Self(payload)
    }
}

struct Stream<'a> {
    low: u32,
    high: u32,
    window: u32,
    rest: &'a [u8],
}

/// Values and evidences.
type Model = Vec<[i128; 2]>;

fn model(priors: impl IntoIterator<Item = i128>) -> Model {
    priors.into_iter().map(|prior| [prior << 14, 6 << 16]).collect()
}

fn loosen(model: &mut Model) {
    model.iter_mut().for_each(|[_, evidence]| *evidence = (*evidence).min(30 << 16));
}

impl Stream<'_> {
    fn shift(&mut self) {
        self.window = self.window << 8 | u32::from(self.rest.split_off_first().copied().unwrap_or(0));
    }

    fn bit(&mut self, p: i128) -> bool {
        let middle = self.low + ((i128::from(self.high - self.low) * p) >> 16) as u32;
        let bit = self.window <= middle;
        (self.low, self.high) = if bit { (self.low, middle) } else { (middle + 1, self.high) };
        while self.low >> 24 == self.high >> 24 {
            (self.low, self.high) = (self.low << 8, self.high << 8 | 255);
            self.shift();
        }
        bit
    }

    fn raw(&mut self, bits: i128) -> i128 {
        (0..bits).fold(0, |n, _| 2 * n + i128::from(self.bit(32768)))
    }

    fn flag(&mut self) -> bool {
        self.raw(1) == 1
    }

    fn count(&mut self) -> i128 {
        let n = self.raw(5);
        if n == 0 { 0 } else { (1 << (n - 1)) + self.raw(n - 1) }
    }

    fn modelled(&mut self, model: &mut Model, inputs: &[(usize, i128)]) -> bool {
        let odds = inputs.iter().map(|&(weight, input)| model[weight][0] * input).sum::<i128>() >> 4;
        let size = odds.abs().min(12 << 16);
        let p = ((1 << 32) - 1) / (65536 + ((65536 - (size & 65535) / 2) >> (size >> 16)));
        let p = if odds < 0 { 65536 - p } else { p };
        let bit = self.bit(p);
        for &(weight, input) in inputs {
            let [value, evidence] = &mut model[weight];
            *evidence = (*evidence + ((((p * (65536 - p)) >> 16) * input * input) >> 8)).min(400 << 16);
            *value = (*value + (65536 * i128::from(bit) - p) * input * 64 / (*evidence >> 6)).clamp(-1 << 20, 1 << 20);
        }
        bit
    }
}

type Place = Vec<i128>;

fn positions(stream: &mut Stream, model: &mut Model, true_last: &[i128], old: &[Place], count: i128) -> Vec<Place> {
    let (dimensions, stride) = (true_last.len(), if stream.flag() { stream.count() + 2 } else { 1 });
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
            let halves = match possible {
                [true, true] if spare > 0 && stream.modelled(model, &both) => [1, 1],
                [true, true] => {
                    if stream.modelled(model, &upper) {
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

fn order(stream: &mut Stream, count: usize) -> Vec<usize> {
    if !stream.flag() {
        let bits = count.next_power_of_two().ilog2();
        let reversed = |n: usize| (0..bits).fold(0, |reversed, bit| 2 * reversed + (n >> bit & 1));
        return (0..1 << bits).map(reversed).filter(|&n| n < count).collect();
    }
    let mut order: Vec<usize> = (0..count).collect();
    for index in 0..count {
        let (mut low, mut size) = (0, count - index);
        while size > 1 {
            let lower = size / 2;
            (low, size) =
                if stream.bit(((lower << 16) / size) as i128) { (low, lower) } else { (low + lower, size - lower) };
        }
        order.swap(index, index + low);
    }
    order
}

fn determinant(rows: &[Vec<BigInt>]) -> BigInt {
    let Some((first, rest)) = rows.split_first() else { return 1.into() };
    let minor = |column: usize| -> Vec<Vec<BigInt>> {
        rest.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect()
    };
    (0..first.len())
        .map(|column| &first[column] * determinant(&minor(column)) * if column % 2 == 0 { 1 } else { -1 })
        .sum()
}

/// The simplices whose lifted corners have every other lifted point above their plane.
fn delaunay(positions: &[Vec<f64>]) -> Vec<Vec<usize>> {
    let exact = |&x: &f64| -> BigInt { num_traits::FromPrimitive::from_f64(x * 2_f64.powi(70)).unwrap() };
    let points: Vec<Vec<BigInt>> = positions.iter().map(|position| position.iter().map(exact).collect()).collect();
    let volume = |corners: &[usize]| -> BigInt {
        let edge = |&corner: &usize| points[corner].iter().zip(&points[corners[0]]).map(|(a, b)| a - b).collect();
        determinant(&corners[1..].iter().map(edge).collect::<Vec<_>>())
    };
    // The height of a lifted point over the plane is a sum over all of them, with barycentric factors.
    let is_above = |simplex: &[usize], point: usize| {
        let (whole, swapped) = (volume(simplex), |corner: usize| {
            simplex.iter().map(|&c| if c == corner { point } else { c }).collect::<Vec<_>>()
        });
        let mut terms: Vec<(usize, BigInt)> =
            simplex.iter().map(|&corner| (corner, -volume(&swapped(corner)) * whole.signum())).collect();
        terms.push((point, whole.abs()));
        terms.sort_by(|a, b| positions[b.0].partial_cmp(&positions[a.0]).unwrap());
        let height: BigInt =
            terms.iter().map(|(point, factor)| points[*point].iter().map(|x| x * x).sum::<BigInt>() * factor).sum();
        [&height]
            .into_iter()
            .chain(terms.iter().map(|(_, factor)| factor))
            .find(|term| !term.is_zero())
            .unwrap()
            .is_positive()
    };
    let mut simplices: Vec<Vec<usize>> = vec![Vec::new()];
    for _ in 0..=positions[0].len() {
        let longer = |start: Vec<usize>| {
            (start.last().map_or(0, |last| last + 1)..points.len()).map(move |next| [&start[..], &[next]].concat())
        };
        simplices = simplices.into_iter().flat_map(longer).collect();
    }
    simplices.retain(|simplex| {
        !volume(simplex).is_zero()
            && (0..points.len()).all(|point| simplex.contains(&point) || is_above(simplex, point))
    });
    simplices
}

/// For each site, its neighbours with their distances, and its size.
fn neighbours(positions: &[Vec<f64>]) -> Vec<(BTreeMap<usize, i128>, i128)> {
    let dimensions = positions[0].len();
    let along = |axis: usize| positions.iter().map(move |position| position[axis]);
    let low: Vec<f64> = (0..dimensions).map(|axis| along(axis).fold(f64::MAX, f64::min)).collect();
    let extent = (0..dimensions)
        .flat_map(|axis| along(axis).zip(std::iter::repeat(low[axis])))
        .fold(0.0, |most, (x, low)| (x - low).max(most));
    let factor = 2_f64.powi(60 / dimensions as i32 - 1 - extent.log2().floor() as i32);
    let whole = |site: usize| positions[site].iter().zip(&low).map(move |(x, low)| ((x - low) * factor) as i128);
    let mut all = vec![(BTreeMap::new(), 0); positions.len()];
    for simplex in delaunay(positions) {
        for &site in &simplex {
            let edge = |other: usize| whole(other).zip(whole(site)).map(|(a, b)| a - b);
            let others = || simplex.iter().copied().filter(move |&other| other != site);
            all[site].0.extend(others().map(|other| (other, edge(other).map(|x| x * x).sum::<i128>())));
            all[site].1 += i128::try_from(
                determinant(&others().map(|other| edge(other).map(BigInt::from).collect()).collect::<Vec<_>>()).abs(),
            )
            .unwrap();
        }
    }
    let mean = all.iter().map(|(_, volume)| log16(*volume)).sum::<i128>() / all.len() as i128;
    all.into_iter().map(|(around, volume)| (around, log16(volume) - mean)).collect()
}

struct Clues {
    set: usize,
    /// Each known neighbour's part and offset.
    known: Vec<[i128; 2]>,
    spread: i128,
    activity: i128,
    drift: i128,
    nearest: i128,
    before: i128,
    size: i128,
    company: i128,
}

fn in_64_bits(n: i128) -> i128 {
    n.clamp(i64::MIN.into(), i64::MAX.into())
}

fn steps(stream: &mut Stream, model: &mut Model, clues: &Clues) -> i128 {
    let (w, noise) = (25 * clues.set, (log16(clues.activity / 2 + clues.spread / 2) / 16 - 6).max(0));
    let level = |n: i128| log16(((n.min(u64::MAX.into()) >> noise) + 8).min(u64::MAX.into())) - 64;
    let signed = |n: i128| (level(in_64_bits(n).abs()) + 16).min(64) * n.signum() / 2;
    let share = |test: &dyn Fn(i128) -> bool| {
        clues.known.iter().filter(|[_, offset]| test(offset >> noise)).map(|[part, _]| part).sum::<i128>() / 16
    };
    let sizes = |first: usize, bias: usize, least: i128, share: i128| -> Vec<(usize, i128)> {
        let [activity, spread] = [clues.activity, clues.spread].map(|n| (level(n) - least).clamp(-64, 64) / 2);
        let before = if clues.set.is_multiple_of(3) { 0 } else { level(16 * clues.before.abs()).min(64) / 2 };
        let inputs = [activity, spread, before, (clues.size / 4).clamp(-32, 32), 8 * clues.company.min(5) - 20, share];
        (w + first..).zip(inputs).chain([(w + bias, 16)]).collect()
    };
    let start = |c: i128| if c == 0 { 1 } else { (2 + (c - 1) % 2) << ((c - 1) / 2) };
    let mut coarse = 0;
    if stream.modelled(model, &sizes(0, 6, 0, share(&|o| o.abs() >= 8) - 8)) {
        let leaning = [
            signed(clues.drift),
            signed(clues.nearest),
            signed(16 * clues.before),
            share(&|o| o >= 8) - share(&|o| o <= -8),
        ];
        let sign = if stream.modelled(model, &(w + 7..).zip(leaning).collect::<Vec<_>>()) { -1 } else { 1 };
        let beyond = |next: i128| share(&|o| o.signum() == sign && (o.abs() + 8) / 16 >= next);
        let goes_on = |&c: &i128| {
            stream
                .modelled(model, &sizes(11, 17 + c.min(7) as usize, log16(start(c + 1)).min(48), beyond(start(c + 1))))
        };
        let c = (0..125).take_while(goes_on).count() as i128;
        coarse = sign * (start(c) + stream.raw((c - 1).max(0) / 2));
    }
    (((coarse << noise) + stream.raw(noise) - (1 << noise >> 1)) as i64).into()
}

/// The integers of one kind of values, by site and component.
struct Store(Vec<Vec<i128>>, Model);

impl Store {
    /// `exponents` is empty for original values.
    fn extend(&mut self, stream: &mut Stream, (taper, exponents): (i128, &[i128]), level: &Level, header: &Header) {
        let (Self(integers, model), components, is_fitted) = (self, header.channels.len(), !exponents.is_empty());
        let (stored, around) = (integers.len(), neighbours(&level.scaled));
        integers.resize(around.len(), vec![0; components]);
        loosen(model);
        let (mut residuals, mut coded) = (vec![vec![0; components]; around.len()], Vec::<usize>::new());
        let falling = |x: i128| ((4096 - 128 * (x % 16)) >> (x / 16).min(12)).max(1);
        for &site in level.sequence.iter().filter(|&&site| is_fitted || site >= stored) {
            let ((all, size), mut before) = (&around[site], 0);
            let known: Vec<usize> =
                all.keys().copied().filter(|other| *other < stored || coded.contains(other)).collect();
            let above_least =
                |logs: Vec<i128>| -> Vec<i128> { logs.iter().map(|log| log - logs.iter().min().unwrap()).collect() };
            let mut weights: Vec<i128> = above_least(known.iter().map(|other| log16(all[other])).collect())
                .iter()
                .map(|x| falling(x * 3 / 4))
                .collect();
            for component in 0..components {
                let e = exponents.get(component).map(|exponent| (exponent - ((taper * size) >> 3)).clamp(0, 544));
                let (step, total) =
                    (e.map_or(1, |e| (16 + e % 16) << (e / 16) >> 4), weights.iter().sum::<i128>().max(1));
                let mean = |term: &dyn Fn(usize) -> i128, unit: i128| {
                    in_64_bits(
                        known.iter().zip(&weights).map(|(&other, weight)| weight * term(other)).sum::<i128>()
                            / (total * unit),
                    )
                };
                let is_chroma = header.is_colour && (1..3).contains(&component);
                let base = match coded.last() {
                    _ if site < stored => integers[site][component],
                    _ if !known.is_empty() => mean(&|other| integers[other][component], 1),
                    Some(&last) => integers[last][component],
                    None => i128::from(is_fitted && !is_chroma) << 31,
                };
                let gap = |other: usize| 16 * (integers[other][component] - base);
                let clues = Clues {
                    set: 3 * (usize::from(is_fitted) + usize::from(site < stored)) + component.min(2),
                    known: known
                        .iter()
                        .zip(&weights)
                        .map(|(&other, weight)| [256 * weight / total, in_64_bits(gap(other) / step)])
                        .collect(),
                    spread: mean(&|other| gap(other).abs(), step),
                    activity: mean(&|other| 16 * i128::abs(residuals[other][component]), step),
                    drift: mean(&|other| 16 * residuals[other][component], step),
                    nearest: weights.iter().zip(&known).max().map_or(0, |(_, &other)| in_64_bits(gap(other) / step)),
                    before,
                    size: *size,
                    company: if site < stored { all.len() - known.len() } else { known.len() } as i128,
                };
                let mut prediction = base;
                if !is_fitted && is_chroma && !known.is_empty() {
                    prediction += integers[site][component - 1] - mean(&|other| integers[other][component - 1], 1);
                }
                before = steps(stream, model, &clues);
                let integer = if is_fitted {
                    (prediction + before * step).clamp(-1 << 40, 1 << 40)
                } else {
                    ((prediction + before) as i64).into()
                };
                (integers[site][component], residuals[site][component]) =
                    (integer, ((integer - prediction) as i64).into());
                if component == 0 {
                    let unlikeness = known
                        .iter()
                        .map(|&other| log16(((integers[other][0] - integer).abs() + 2 * step).min(u64::MAX.into())));
                    weights
                        .iter_mut()
                        .zip(above_least(unlikeness.collect()))
                        .for_each(|(weight, u)| *weight = ((*weight * falling(u * 3 / 2)) >> 12).max(1));
                }
            }
            coded.push(site);
        }
    }
}

struct Header {
    /// Numbering, low and last.
    axes: Vec<(u8, i128, i128)>,
    /// Min and max.
    channels: Vec<[f64; 2]>,
    is_colour: bool,
    levels: u32,
    scale: Vec<f64>,
}

fn header(mut bytes: Bytes) -> Header {
    let axes: Vec<_> = match bytes.uint() {
        2 => {
            let (_samples, axes) = (bytes.uint(), bytes.uint());
            (0..axes)
                .map(|_| (bytes.little(1) as u8, bytes.int(), bytes.int()))
                .map(|(code, low, high)| (code, low, high - low))
                .collect()
        }
        kind => (0..kind + 2).map(|_| (0, 0, bytes.uint() - 1)).collect(),
    };
    let (content, count) = (bytes.uint(), bytes.uint());
    let channel = |_| match content {
        2 => (bytes.list(), [bytes.double(), bytes.double()]).1,
        _ => [0.0, [255.0, 65535.0][content as usize]],
    };
    let channels = (0..count).map(channel).collect();
    let (_interpolant, levels, mut scale) = (bytes.little(1), bytes.uint() as u32, vec![1.0; axes.len()]);
    while !bytes.0.is_empty() {
        if let (1, mut content) = (bytes.uint(), bytes.list()) {
            scale = (0..content.uint()).map(|_| content.double()).collect();
        }
    }
    Header { axes, channels, is_colour: content < 2 && count >= 3, levels, scale }
}

#[derive(Clone, Default)]
pub struct Level {
    pub errors: Vec<f64>,
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
    places: Vec<Place>,
    scaled: Vec<Vec<f64>>,
    sequence: Vec<usize>,
}

pub fn decode(file: &[u8]) -> Vec<Level> {
    let mut file = Bytes(file);
    assert_eq!(file.take(5), b"VLOD\x01");
    let header = header(file.chunk(0));
    let mut places_model =
        model([[-4, 4, 2, 0, 0, 1, 2, 0, 1, 0, 0]; 24].into_iter().flatten().chain([0, 0, 0, 0, 0, 0, 0, 0, 3, 0]));
    let priors = [6, 5, 6, 2, 0, 4, 0, 4, 0, 0, 0, 6, 4, 0, 2, 0, 5, 0, 0, 0, 0, 0, 0, 0, 0];
    let [mut originals, mut fitted] = [(); 2].map(|()| Store(Vec::new(), model([priors; 9].into_iter().flatten())));
    let (mut level, mut numberings) = (Level::default(), Vec::new());
    let next = |number: u32| {
        let mut payload = file.chunk(number);
        let is_brief = payload.0[0] >= 128;
        let error = |index: usize| {
            let code = payload.take(if is_brief { 2 } else { 4 }).iter().fold(0, |n, &byte| n << 8 | u32::from(byte));
            let code = if is_brief && index == 0 { code << 1 & 0xffff } else { code };
            f64::from(f32::from_bits(if is_brief && code > 0 { (code + 204_800) << 12 } else { code }))
        };
        level.errors = (0..3).map(error).collect();
        let mut stream = Stream { low: 0, high: u32::MAX, window: 0, rest: payload.0 };
        (0..4).for_each(|_| stream.shift());
        let (count, last, old) =
            (stream.count(), header.axes.iter().map(|axis| axis.2).collect::<Place>(), level.places.len());
        loosen(&mut places_model);
        let cells = positions(&mut stream, &mut places_model, &last, &level.places, count);
        let order = order(&mut stream, cells.len());
        level
            .sequence
            .extend((0..cells.len()).map(|cell| old + order.iter().position(|&other| other == cell).unwrap()));
        for place in order.iter().map(|&cell| &cells[cell]) {
            let position: Vec<f64> = place
                .iter()
                .zip(&header.axes)
                .map(|(place, &(code, low, _))| self::number(code, low + place))
                .collect();
            level.scaled.push(position.iter().zip(&header.scale).map(|(x, scale)| x * scale).collect());
            level.coordinates.extend(position);
            level.places.push(place.clone());
        }
        level.values = if stream.flag() {
            let (taper, mut exponents) = (stream.raw(3), vec![stream.raw(10)]);
            while exponents.len() < header.channels.len() {
                exponents.push(if stream.flag() {
                    exponents[exponents.len() - 1] - 16 + stream.raw(5)
                } else {
                    stream.raw(10)
                });
            }
            fitted.extend(&mut stream, (taper, &exponents), &level, &header);
            let channels = |components: &Vec<i128>| match components[..] {
                [y, o, g, ref rest @ ..] if header.is_colour => [&[y + o - g, y + 2 * g, y - o - g], rest].concat(),
                _ => components.clone(),
            };
            let value = |(n, &[min, max]): (i128, &[f64; 2])| {
                min + if max > min { max - min } else { 1.0 } * (n as f64 / 2_f64.powi(32))
            };
            fitted.0.iter().flat_map(channels).zip(header.channels.iter().cycle()).map(value).collect()
        } else {
            numberings.resize_with(header.channels.len(), || stream.raw(6) as u8);
            originals.extend(&mut stream, (0, &[]), &level, &header);
            originals
                .0
                .iter()
                .flatten()
                .zip(numberings.iter().cycle())
                .map(|(&n, &code)| self::number(code, n))
                .collect()
        };
        level.clone()
    };
    (1..=header.levels).map(next).collect()
}
