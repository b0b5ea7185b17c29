//! A decoder written from docs/format-rows.md alone, in the plainest way, for small and sound payloads.

use super::log16;
use super::stream::Stream;

/// The coordinates and the values, row after row.
pub fn rows(payload: &[u8], dimensions: usize, channels: usize, count: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut coordinates, mut values) = (Vec::new(), Vec::new());
    for (mut stream, rows) in blocks(payload, count) {
        let (mut models, mut traces) = (Models::new(), vec![Trace::default(); rows.len()]);
        let axes =
            interleave((0..dimensions).map(|_| column(&mut stream, &mut models, &mut traces, None, None)).collect());
        let (near, mut models) = (neighbours(&mut stream, &axes, dimensions), Models::new());
        let columns = (0..channels).map(|_| column(&mut stream, &mut models, &mut traces, Some(&near), None));
        values.extend(interleave(columns.collect()));
        coordinates.extend(axes);
    }
    (coordinates, values)
}

/// The values that replace the `earlier` ones.
pub fn refinement(payload: &[u8], dimensions: usize, coordinates: &[f64], earlier: &[f64]) -> Vec<f64> {
    let count = coordinates.len() / dimensions;
    let (channels, mut values) = (earlier.len() / count, Vec::new());
    for (mut stream, rows) in blocks(payload, count) {
        let near = neighbours(&mut stream, &coordinates[rows.start * dimensions..rows.end * dimensions], dimensions);
        let (mut models, mut traces) = (Models::new(), vec![Trace::default(); rows.len()]);
        let columns = (0..channels).map(|channel| {
            let old: Vec<f64> = rows.clone().map(|row| earlier[row * channels + channel]).collect();
            if !stream.flag() {
                return old;
            }
            let radius = double(&mut stream);
            column(&mut stream, &mut models, &mut traces, Some(&near), Some((&old, radius)))
        });
        values.extend(interleave(columns.collect()));
    }
    values
}

fn blocks(mut payload: &[u8], count: usize) -> Vec<(Stream<'_>, std::ops::Range<usize>)> {
    let size = count.div_ceil(count.div_ceil(1 << 17));
    let block = |start: usize| {
        let mut length = payload.len();
        if start + size < count {
            length = u64::from_le_bytes(payload.split_off(..8).unwrap().try_into().unwrap()) as usize;
        }
        (Stream::new(payload.split_off(..length).unwrap()), start..count.min(start + size))
    };
    (0..count).step_by(size).map(block).collect()
}

fn interleave(columns: Vec<Vec<f64>>) -> Vec<f64> {
    (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

fn clamp(n: i128, m: i128) -> i128 {
    n.clamp(-m, m)
}

fn cut(n: i128) -> i128 {
    clamp(n, 1 << 56)
}

fn level(n: i128) -> i128 {
    log16(2 * n.abs().min(1 << 62) + 1)
}

fn rank(x: f64) -> i128 {
    (x.to_bits() as i64 ^ if x.is_sign_negative() { i64::MAX } else { 0 }).into()
}

fn of_rank(n: i128) -> f64 {
    f64::from_bits((n as i64 ^ if (n as i64) < 0 { i64::MAX } else { 0 }) as u64)
}

fn whole(stream: &mut Stream) -> i128 {
    let (negative, length) = (stream.flag(), stream.raw(6));
    if negative { -1 - stream.raw(length) } else { stream.raw(length) }
}

fn double(stream: &mut Stream) -> f64 {
    if stream.flag() { whole(stream) as f64 } else { f64::from_bits(stream.raw(64) as u64) }
}

enum Numbering {
    Lattice { single: bool, origin: f64, step: f64, divisor: f64 },
    Singles(i128),
    Doubles,
    Dictionary(Vec<f64>),
}

impl Numbering {
    fn read(stream: &mut Stream) -> Self {
        match stream.raw(2) {
            2 => Self::Singles(stream.raw(4)),
            3 => Self::Doubles,
            kind => Self::Lattice {
                single: kind == 1,
                origin: double(stream),
                step: double(stream),
                divisor: double(stream),
            },
        }
    }

    fn number(&self, n: i128, fraction: f64) -> f64 {
        let x = match self {
            Self::Lattice { single, origin, step, divisor } => {
                let x = (origin + (n as f64 + fraction) * step) / divisor;
                if *single { (x as f32).into() } else { x }
            }
            Self::Singles(digits) => printed(f32::from_bits((n ^ if n < 0 { 0x7fff_ffff } else { 0 }) as u32), *digits),
            Self::Doubles => of_rank(n),
            Self::Dictionary(entries) => entries.get(n as usize).copied().unwrap_or(0.0),
        };
        if x.is_finite() { x } else { 0.0 }
    }

    fn integer(&self, x: f64) -> i128 {
        match self {
            Self::Lattice { origin, step, divisor, .. } => {
                (((x * divisor - origin) / step + 0.5).floor() as i64).into()
            }
            Self::Singles(_) => ((x as f32).to_bits() as i32 ^ if x.is_sign_negative() { i32::MAX } else { 0 }).into(),
            Self::Doubles => rank(x),
            Self::Dictionary(entries) => entries.iter().filter(|&&entry| rank(entry) < rank(x)).count() as i128,
        }
    }
}

fn printed(single: f32, digits: i128) -> f64 {
    let (s, ten) = (f64::from(single), |power: i128| 10_i128.pow(power as u32) as f64);
    let r = |p: f64| (s * p).round_ties_even() / p;
    let is_enough = |&p: &f64| digits == 1 && r(p) as f32 == single || digits > 1 && s.abs() * p >= ten(digits - 1);
    (0..=22).map(ten).find(is_enough).map_or(s, r)
}

/// The weights and the evidence.
#[derive(Clone)]
struct Mixer(Vec<i128>, i128);

fn mixer(priors: &[i128]) -> Mixer {
    Mixer(priors.iter().map(|prior| prior << 14).collect(), 6 << 16)
}

fn mixed(stream: &mut Stream, mixer: &mut Mixer, bias: &mut Mixer, inputs: &[i128]) -> bool {
    let odds = (mixer.0.iter().zip(inputs).map(|(weight, input)| weight * input).sum::<i128>() >> 4) + bias.0[0];
    let size = (odds.abs() >> 10).min(768);
    let p = ((1 << 32) - 1) / (65536 + ((65536 - 512 * (size % 64)) >> (size / 64)));
    let p = if odds < 0 { 65536 - p } else { p };
    let b = stream.bit(p);
    for (Mixer(weights, evidence), inputs) in [(mixer, inputs), (bias, &[16])] {
        *evidence = (*evidence + ((p * (65536 - p)) >> 16)).min(800 << 16);
        let gain = ((65536 * i128::from(b) - p) << 14) / (*evidence >> 6);
        for (weight, input) in weights.iter_mut().zip(inputs) {
            *weight = clamp(*weight + ((gain * input + 128) >> 8), 1 << 20);
        }
    }
    b
}

fn alone(stream: &mut Stream, bias: &mut Mixer) -> bool {
    mixed(stream, &mut mixer(&[]), bias, &[])
}

struct Models {
    size: Vec<(Mixer, Vec<Mixer>)>,
    side: (Mixer, Mixer),
    presence: Vec<Mixer>,
    tree: Vec<Vec<Mixer>>,
}

impl Models {
    fn new() -> Self {
        let biases = |count| vec![mixer(&[0]); count];
        let size = (0..11).map(|set| (mixer(&[if set < 8 { 8 } else { 0 }, 2, 2, 0, 0, 0, 0]), biases(13))).collect();
        Self { size, side: (mixer(&[2, 0, 0, 0]), mixer(&[0])), presence: biases(2), tree: vec![biases(128); 3] }
    }
}

fn field(stream: &mut Stream, tree: &mut [Mixer]) -> i128 {
    let node = (0..7).fold(1, |node, _| 2 * node + usize::from(alone(stream, &mut tree[node])));
    let length = (node as i128 - 128).min(64);
    if length == 0 {
        return 0;
    }
    let sign = if alone(stream, &mut tree[0]) { -1 } else { 1 };
    ((sign * ((1 << (length - 1)) + stream.raw(length - 1))) as i64).into()
}

struct Neighbour {
    row: usize,
    mean: i128,
    plane: i128,
    u: Vec<i128>,
}

fn neighbours(stream: &mut Stream, coordinates: &[f64], dimensions: usize) -> Vec<Vec<Neighbour>> {
    let factors: Vec<f64> =
        (0..dimensions).map(|_| f64::from_bits((stream.raw(9) as u64 + 1023 - 256) << 52)).collect();
    let place =
        |row: &[f64]| row.iter().zip(&factors).map(|(x, factor)| clamp((x * factor) as i128, 1 << 61)).collect();
    let places: Vec<Vec<i128>> = coordinates.chunks(dimensions).map(place).collect();
    let mut buckets = std::collections::HashMap::<i128, Vec<usize>>::new();
    let of_row = |row: usize| {
        let bucket = |around: i128| {
            let term = |a: usize| [1, 162013, 69191][a] * ((places[row][a] >> 10) + around / [1, 3, 9][a] % 3 - 1);
            (0..dimensions).map(term).sum::<i128>().rem_euclid(1 << 18)
        };
        let mut candidates: Vec<usize> = (row.saturating_sub(4)..row).collect();
        for around in 0..3_i128.pow(dimensions as u32) {
            candidates.extend(buckets.get(&bucket(around)).into_iter().flat_map(|rows| rows.iter().rev().take(2)));
        }
        buckets.entry(bucket(1 + 3 + 9)).or_default().push(row);
        let offset =
            |other: usize| (0..dimensions).map(|a| clamp(places[other][a] - places[row][a], 1 << 17)).collect();
        let distance = |u: &Vec<i128>| 1 + u.iter().map(|x| x * x).sum::<i128>();
        let mut near: Vec<_> =
            candidates.into_iter().map(|row| Neighbour { row, mean: 0, plane: 0, u: offset(row) }).collect();
        near.sort_by_key(|it| (distance(&it.u), row - it.row));
        near.dedup_by_key(|it| it.row);
        near.truncate(6);
        let Some(d) = near.first().map(|it| distance(&it.u)) else { return near };
        let unit = (1 << 24) / near.iter().map(|it| 1024 * d / distance(&it.u)).sum::<i128>();
        for it in &mut near {
            it.mean = (1024 * d / distance(&it.u) * unit) >> 12;
            it.plane = it.mean;
        }
        let centroid = |a: usize| near.iter().map(|it| it.mean * it.u[a]).sum::<i128>() >> 12;
        let mut target: Vec<i128> = (0..dimensions).map(|a| -centroid(a)).collect();
        near.iter_mut().for_each(|it| it.u.iter_mut().zip(&target).for_each(|(u, target)| *u += target));
        for a in 0..dimensions {
            let variance = (near.iter().map(|it| it.mean * it.u[a] * it.u[a]).sum::<i128>() >> 12) + d / 32 + 1;
            near.iter_mut().for_each(|it| it.plane += (it.mean * it.u[a] * ((target[a] << 24) / variance)) >> 24);
            for b in a + 1..dimensions {
                let slope = near.iter().map(|it| it.mean * it.u[a] * it.u[b]).sum::<i128>() / variance;
                near.iter_mut().for_each(|it| it.u[b] -= (it.u[a] * slope) >> 12);
                target[b] -= (target[a] * slope) >> 12;
            }
        }
        near
    };
    (0..places.len()).map(of_row).collect()
}

#[derive(Clone, Copy, Default)]
struct Trace {
    step: i128,
    deviation: i128,
    miss: i128,
    surprise: i128,
}

type Near<'a> = Option<&'a [Vec<Neighbour>]>;

/// The earlier values and the radius.
type Earlier<'a> = Option<(&'a [f64], f64)>;

fn column(stream: &mut Stream, models: &mut Models, traces: &mut [Trace], near: Near, earlier: Earlier) -> Vec<f64> {
    let numbering = if stream.flag() {
        let (mut traces, numbering) = (vec![Trace::default(); stream.count() as usize], Numbering::read(stream));
        Numbering::Dictionary(numbers(stream, &numbering, &mut Models::new(), &mut traces, None, None))
    } else {
        Numbering::read(stream)
    };
    numbers(stream, &numbering, models, traces, near, earlier)
}

fn numbers(
    stream: &mut Stream,
    numbering: &Numbering,
    models: &mut Models,
    traces: &mut [Trace],
    near: Near,
    earlier: Earlier,
) -> Vec<f64> {
    let (corrected, mut was_corrected, mut state) = (stream.flag(), false, Prediction::default());
    let number = |(row, trace): (usize, &mut Trace)| {
        let bounds = earlier.map(|(values, radius)| {
            let low = numbering.integer(values[row] - radius);
            (low, numbering.integer(values[row] + radius).max(low))
        });
        let n = state.integer(stream, models, trace, near.filter(|_| row > 0).map(|near| &near[row][..]), bounds);
        let (mut denominator, mut fraction, mut ulps) = (0, 0.0, 0);
        if corrected && alone(stream, &mut models.presence[usize::from(was_corrected)]) {
            denominator = field(stream, &mut models.tree[0]);
            if denominator != 0 {
                fraction = field(stream, &mut models.tree[1]) as f64 / denominator as f64;
            }
            ulps = field(stream, &mut models.tree[2]);
        }
        was_corrected = denominator != 0 || ulps != 0;
        of_rank(rank(numbering.number(n, fraction)) + ulps)
    };
    traces.iter_mut().enumerate().map(number).collect()
}

#[derive(Default)]
struct Prediction {
    integers: Vec<i128>,
    bends: Vec<i128>,
    sizes: Vec<i128>,
    steps: [i128; 5],
    miss: i128,
    scores: [[i128; 10]; 4],
    /// Rises and runs.
    slopes: [(i128, i128); 3],
}

impl Prediction {
    /// `e2` to `e6`, the activity and the spread.
    fn experts(&self, last: i128, near: Option<&[Neighbour]>) -> [i128; 7] {
        let [s1, s2, s3, s4, _] = self.steps;
        let Some(near) = near else {
            let mut sorted = self.steps;
            sorted.sort_unstable();
            let activity = self.sizes.iter().rev().nth(1).copied().unwrap_or(0);
            return [sorted[2], (s1 + s2 + s3 + s4 + 2) >> 2, s2, -s1, 2 * sorted[2] - s1, activity, level(s1)];
        };
        let first = cut(self.integers[near[0].row] - last);
        let lift = |it: &Neighbour| cut(self.integers[it.row] - last) - first;
        let by = |product: &dyn Fn(&Neighbour) -> i128| cut((near.iter().map(product).sum::<i128>() + 2048) >> 12);
        let (m, p) = (by(&|it| it.mean * lift(it)), by(&|it| it.plane * lift(it)));
        let (bend, spread) = (by(&|it| it.mean * self.bends[it.row]), by(&|it| it.mean * (lift(it) - m).abs()));
        let activity = near.iter().map(|it| it.mean * self.sizes[it.row]).sum::<i128>() >> 12;
        [first + m, first + p, first, first + ((m + p) >> 1), first + p + bend, activity, level(spread)]
    }

    fn integer(
        &mut self,
        stream: &mut Stream,
        models: &mut Models,
        trace: &mut Trace,
        near: Option<&[Neighbour]>,
        bounds: Option<(i128, i128)>,
    ) -> i128 {
        let lead = std::mem::take(trace);
        if self.integers.is_empty() && bounds.is_none() {
            (self.integers, self.bends, self.sizes) = (vec![whole(stream)], vec![0], vec![0]);
            return self.integers[0];
        }
        let (low, high) = bounds.unwrap_or((i64::MIN.into(), i64::MAX.into()));
        let last = self.integers.last().copied().unwrap_or((low + high) / 2);
        let [e2, e3, e4, e5, e6, activity, spread] = self.experts(last, near);
        let times = |slope: usize, n: i128| {
            let (rise, run) = self.slopes[slope];
            cut((n * rise + run / 2 * n.signum() * rise.signum()) / run.max(1))
        };
        let e = [
            0,
            self.steps[0],
            e2,
            e3,
            e4,
            e5,
            e6,
            times(0, lead.step),
            e2 + times(1, lead.deviation),
            times(2, lead.miss),
        ];
        let mut guess = e.map(|step| (last + step).clamp(low, high));
        if bounds.is_some() {
            guess[9] = (low + high) / 2;
        }
        let score = &mut self.scores[[-16, 16, 48].iter().filter(|&&least| least <= lead.surprise).count()];
        let best = (0..10).min_by_key(|&i| score[i]).unwrap();
        let (prediction, expected) = (guess[best], score[best] >> 4);
        let clues = [self.sizes.last().unwrap_or(&0) - expected, lead.surprise, activity - expected, spread - expected];
        let vote = guess.map(|guess| short((guess - prediction).abs()));
        let search =
            Search { stream, models, bounded: bounds.is_some(), expected, clues, vote, least: 0, most: high - low };
        let leanings = [self.miss.signum(), lead.miss.signum() * self.slopes[2].0.signum()];
        let n = prediction
            + search.residual(prediction - low, high - prediction, guess.map(|it| it - prediction), leanings);

        score.iter_mut().zip(guess).for_each(|(score, guess)| *score += level(n - guess) - (*score >> 4));
        let (step, size) = (cut(n - last), level(n - prediction));
        *trace = Trace { step, deviation: cut(step - e2), miss: cut(n - prediction), surprise: size - expected };
        self.steps.rotate_right(1);
        (self.steps[0], self.miss) = (step, trace.miss);
        let lessons = [(lead.step, step, 1), (lead.deviation, trace.deviation, 4), (lead.miss, step, 4)];
        for ((rise, run), (n, m, k)) in self.slopes.iter_mut().zip(lessons) {
            (*rise, *run) = (*rise + 4 * m * n.signum() - (*rise >> k), *run + 4 * n.abs() - (*run >> k));
        }
        self.integers.push(n);
        self.bends.push(cut(step - e3));
        self.sizes.push(size);
        n
    }
}

fn short(n: i128) -> i128 {
    n.min((1 << 31) - 1)
}

struct Search<'a, 'b> {
    stream: &'a mut Stream<'b>,
    models: &'a mut Models,
    bounded: bool,
    expected: i128,
    clues: [i128; 4],
    vote: [i128; 10],
    least: i128,
    most: i128,
}

impl Search<'_, '_> {
    fn room(&self, a: i128, b: i128) -> i128 {
        if self.bounded { clamp(log16(a) - log16(b), 64) } else { 0 }
    }

    /// The guesses and the result are taken from the prediction.
    fn residual(mut self, below: i128, above: i128, guess: [i128; 10], leanings: [i128; 2]) -> i128 {
        if !self.reaches(0, 1) {
            return 0;
        }
        let inputs = [
            self.room(above, below),
            4 * guess.iter().map(|it| it.signum()).sum::<i128>(),
            16 * leanings[0],
            16 * leanings[1],
        ];
        let up =
            below == 0 || above != 0 && mixed(self.stream, &mut self.models.side.0, &mut self.models.side.1, &inputs);
        self.most = if up { above } else { below };
        (0..10).filter(|&i| (guess[i] > 0) != up).for_each(|i| self.vote[i] = 0);
        let first = (self.expected / 16).clamp(1, 63) as usize;
        if self.reaches(1, 1 << first) {
            (1..=63 - first).all(|j| self.reaches(1 + j.min(3), 1 << (first + j)));
        } else {
            (1..first).any(|j| self.reaches(4 + j.min(3), 1 << (first - j)));
        }
        let top = self.least;
        let b = top >= 2 && self.reaches(8, top + top / 2);
        if top >= 4 {
            self.reaches(9 + usize::from(b), self.least + top / 4);
        }
        while self.least < self.most {
            let all = self.most - self.least + 1;
            if self.stream.bit(if all > 65536 { 32768 } else { ((all / 2) << 16) / all }) {
                self.least = self.most - all / 2 + 1;
            } else {
                self.most -= all / 2;
            }
        }
        if up { self.least } else { -self.least }
    }

    fn reaches(&mut self, set: usize, t: i128) -> bool {
        if t > self.most {
            return false;
        }
        let length = i128::from(t.ilog2());
        let within =
            |range: std::ops::Range<i128>| self.vote.iter().filter(|vote| range.contains(vote)).count() as i128;
        let votes = within(short(t)..short(self.most) + 1) - within(short(self.least)..short(t));
        let mut inputs = vec![
            clamp(self.expected - 16 * length - 16, 64) / 2,
            self.room(self.most - t + 1, t - self.least),
            4 * votes,
        ];
        inputs.extend(self.clues.map(|clue| clamp(clue, 64) / 2));
        let (mixer, biases) = &mut self.models.size[set];
        let b = mixed(self.stream, mixer, &mut biases[length.min(12) as usize], &inputs);
        (self.least, self.most) = if b { (t, self.most) } else { (self.least, t - 1) };
        b
    }
}
