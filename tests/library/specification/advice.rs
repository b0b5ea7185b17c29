//! docs/format-advice.md.

use std::sync::LazyLock;

use super::log16;

/// `hidden` and `output`.
type Weights = [Vec<Vec<i128>>; 2];

static POSITIONS: LazyLock<Weights> =
    LazyLock::new(|| weights(include_str!("../../../src/codec/learned/position_weights.txt")));
static VALUES: LazyLock<Weights> =
    LazyLock::new(|| weights(include_str!("../../../src/codec/learned/value_weights.txt")));

/// The files are JSON but for their outer brackets and last commas.
fn weights(text: &str) -> Weights {
    serde_json::from_str(&text.replace('(', "[").replace(')', "]").replace(",\n]", "]")).unwrap()
}

fn network([hidden, output]: &Weights, features: Vec<i128>) -> Vec<i128> {
    let dot = |row: &Vec<i128>, by: &[i128]| {
        assert!(row.len() == by.len() && row.iter().all(|weight| weight.abs() < 1024));
        row.iter().zip(by).map(|(a, b)| a * b).sum::<i128>()
    };
    let features: Vec<i128> = [16].into_iter().chain(features).map(|feature| feature.clamp(-128, 128)).collect();
    let units: Vec<i128> = hidden.iter().map(|row| (dot(row, &features) >> 4).clamp(0, 4095)).collect();
    output.iter().map(|row| ((dot(row, &units) + 128) >> 8).clamp(-128, 128)).collect()
}

fn truth(is_true: bool) -> i128 {
    16 * i128::from(is_true)
}

/// A cell's halves with old sites, and if it has new sites the halves that are known to.
type State = ([i128; 2], Option<[i128; 2]>);

pub fn of_cell(around: &[State], [loneliness, crowd, remaining, old, index]: [i128; 5]) -> Vec<i128> {
    let mut features = Vec::new();
    for (n, (old, new)) in around.iter().enumerate() {
        features.extend(old.map(|half| 16 * half));
        if n != 4 {
            features.extend([[0, 0], [1, 0], [0, 1], [1, 1]].map(|halves| truth(*new == Some(halves))));
        }
    }
    features.extend([8 * loneliness.min(4), log16(crowd + 1) / 3 - 32, 5 * remaining.min(6)]);
    features.extend([old > 8, index % 2 == 1].map(truth));
    network(&POSITIONS, features)
}

pub struct Neighbour {
    pub part: i128,
    pub offset: i128,
    pub miss: i128,
    pub luma: i128,
    pub far: i128,
    pub size: i128,
    pub is_stored: bool,
}

pub struct Value {
    pub size: i128,
    /// How `far` each neighbour is that is not known.
    pub unknown: Vec<i128>,
    pub truths: [bool; 5],
    pub step: i128,
    pub centred: i128,
    pub earlier: [i128; 2],
}

pub fn of_value(value: &Value, known: &[Neighbour]) -> Vec<i128> {
    let m = |n: i128| log16(n.abs() + 8) - 48;
    let s = |n: i128| m(n) * n.signum();
    let sum = |term: &dyn Fn(&Neighbour) -> i128| known.iter().map(|it| it.part * term(it)).sum::<i128>();
    let mean = |term: &dyn Fn(&Neighbour) -> i128| sum(term) / 256;
    let mut features = Vec::new();
    for sign in [1, -1] {
        let bins = [8..24, 24..40, 40..72, 72..120, 120..4097];
        features.extend(bins.map(|bin| sum(&|it| bin.contains(&(sign * it.offset)).into()) / 8));
    }
    for it in (0..3).map(|rank| &known[rank.min(known.len() - 1)]) {
        features.extend([s(it.offset) / 2, s(it.miss) / 2, m(it.offset) / 2, it.far / 2, it.size, truth(it.is_stored)]);
    }
    let (offsets, count) = (known.iter().map(|it| it.offset), known.len() as i128);
    let ends = [offsets.clone().min().unwrap(), offsets.clone().max().unwrap()];
    features.extend([ends[0], ends[1], offsets.sum::<i128>() / count, mean(&|it| it.offset)].map(|n| s(n) / 2));
    features.push(m(mean(&|it| it.offset.abs())) / 2);
    for is_stored in [true, false] {
        let miss = |it: &Neighbour| if it.is_stored == is_stored { it.miss } else { 0 };
        features.extend([s(mean(&miss)), m(mean(&|it| miss(it).abs())) / 2]);
    }
    features.extend([mean(&|it| truth(it.is_stored)), value.size, 4 * count, 4 * value.unknown.len() as i128]);
    features.push(value.unknown.iter().min().map_or(16, |far| far / 2));
    features.extend(value.truths.map(truth));
    features.extend([(log16(value.step).max(384) - 432) / 2, value.centred >> 26]);
    features.extend(value.earlier.iter().flat_map(|&n| [s(n) / 2, m(n) / 2]));
    let (luma, offset) = (mean(&|it| it.luma), mean(&|it| it.offset));
    let covariance = sum(&|it| (it.luma - luma) * (it.offset - offset));
    let variance = 65536 + sum(&|it| (it.luma - luma).pow(2));
    let line = (if value.truths[0] { value.earlier[0] } else { -luma }) * covariance / variance;
    features.extend([m(known.iter().map(|it| it.luma.abs()).min().unwrap()) / 2, s(line.clamp(-4096, 4096))]);
    network(&VALUES, features)
}
