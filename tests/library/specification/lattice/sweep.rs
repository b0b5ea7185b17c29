//! The section "The sweep", but for `residual()`.

use super::super::stream::Stream;
use super::blocks::{Array, Block, Point, X, Y};
use super::models::Set;
use super::pass::{Pass, Term};
use super::residual::{Residual, key, log, log_size};

/// What is known of a node before its row.
pub struct Signals {
    pub low: i128,
    pub high: i128,
    sum: i128,
    pub nearest: i128,
    pub around: i128,
    wide: i128,
    pub g: [i128; 12],
}

pub struct Sweep<'a> {
    pub pass: &'a Pass<'a>,
    pub known: &'a Block,
    pub base: Array,
    /// Those of the terms. The first is `misses`.
    pub arrays: Vec<Array>,
    terms: Vec<Term>,
    sizes: Array,
    /// A bit for each number of a set.
    seen: Vec<u64>,
}

fn marked(known: &Block, p: Point) -> i128 {
    if known.is_void(p) { 0 } else { known.marks[p] }
}

impl<'a> Sweep<'a> {
    pub fn new(pass: &'a Pass, known: &'a Block, base: Array, arrays: Vec<Array>, terms: Vec<Term>) -> Self {
        let (block, a) = (known.extent, known.extent.units()[pass.axis]);
        let estimate = |p| if block.contains(p + a) { (marked(known, p) + marked(known, p + a)) / 3 } else { 0 };
        let mut seen = vec![0; 1 << 14];
        if pass.step == 1 && !pass.guides.is_empty() {
            for p in block.with_margin(0).points() {
                seen[key(pass.guides.iter().map(|guide| guide.known.values[p]))] |= 1 << (known.values[p] % 64);
            }
        }
        Self { pass, known, base, arrays, terms, sizes: Array::of(block, block, estimate), seen }
    }

    /// Gives the sizes.
    pub fn run(mut self, stream: &mut Stream, sets: &mut [Set; 11], new: &mut Block) -> Array {
        for start in self.pass.count.with_side(0, 1).points() {
            let row: Vec<Point> = (0..self.pass.count.sides[0]).map(|x| start.with(0, x)).collect();
            let mut was_negative = false;
            row.chunks(16).for_each(|group| self.group(stream, sets, new, group, &mut was_negative));
        }
        self.sizes
    }

    fn weighted(&self, terms: &[Term], p: Point) -> i128 {
        terms.iter().map(|term| term.weight * self.arrays[term.array][p + term.offset]).sum()
    }

    fn signals(&self, p: Point) -> Signals {
        let Self { pass, known, .. } = *self;
        let ([x, y, z], [a, b, c]) = (pass.count.units(), pass.count.units_from(pass.axis));
        let (is_plane, base, value) = (pass.count.dimensions == 2, self.base[p], |q: Point| known.values[q]);
        let (low, high) = pass.earlier.as_ref().map_or((0, pass.top), |it| {
            ((it.new.values[p] - it.tolerance).max(0), (it.new.values[p] + it.tolerance).min(pass.top))
        });
        let sum = 2048 + 4096 * base + self.weighted(&self.terms[2..], p);
        let partial = (sum >> 12).clamp(16 * low, 16 * high);
        let s = |offsets: &[Point]| offsets.iter().map(|&o| self.sizes[p + o]).sum::<i128>();
        let (nearest, around, wide) = if is_plane {
            let wide = s(&[-2 * y - 2 * x, -2 * y - x, -2 * y + x, -2 * y + 2 * x])
                + s(&[-y - 2 * x, -y + 2 * x, -y + 3 * x, -3 * y]);
            (2 * s(&[-y]), s(&[-y - x, -y + x, -2 * y]), wide)
        } else {
            let wide = s(&[-z - y - x, -z - y + x, -z + y - x, -z + y + x, -y - 2 * x, -y + 2 * x, -2 * z, -z + 2 * y]);
            (s(&[-y, -z]), s(&[-y - x, -y + x, -2 * y, -z - x, -z + x, -z - y, -z + y]) >> 1, wide)
        };
        let both = |term: &dyn Fn(Point) -> i128| term(p) + term(p + a);
        let bend = |o: Point| both(&|q| (value(q - o) + value(q + o) - 2 * value(q)).abs());
        let near = [-y, -y, -y - x, -y + x, -2 * y, if is_plane { -y + 2 * x } else { -z }];
        let log = |n: i128| log(n, pass.step);
        let g = [
            log_size(4 * nearest),
            log_size(wide),
            log_size(both(&|q| 2 * marked(known, q) + marked(known, q - b) + marked(known, q + b))),
            pass.guides.first().map_or(0, |it| log_size(4 * it.sizes[p] + 2 * it.sizes[p + X] + 2 * it.sizes[p + Y])),
            log((value(p) - value(p + a)).abs()),
            log(bend(a)),
            log(if is_plane { bend(b) } else { (bend(b) + bend(c)) >> 1 }),
            log((base - 8 * both(&value)).abs() >> 2),
            log((partial - base).abs() >> 2),
            log(((partial >> 4) - low).min(high - (partial >> 4))),
            16 * i128::from(known.is_void(p) || known.is_void(p + a)),
            4 * near.iter().filter(|&&o| self.sizes[p + o] == 0).count() as i128,
        ];
        Signals { low, high, sum, nearest, around, wide, g }
    }

    /// `s1` and `s2`.
    fn sizes_before(&self, p: Point) -> [i128; 2] {
        [self.sizes[p - X], self.sizes[if p.0[0] == 0 { p - X } else { p - 2 * X }]]
    }

    fn key(&self, p: Point) -> usize {
        let [first, second] = [p, p + self.pass.count.units()[self.pass.axis]].map(|q| self.known.values[q]);
        match &self.pass.guides[..] {
            [] => key([first.min(second), first.max(second)]),
            guides => key(guides.iter().map(|guide| guide.new.values[p])),
        }
    }

    fn group(
        &mut self,
        stream: &mut Stream,
        sets: &mut [Set; 11],
        new: &mut Block,
        group: &[Point],
        was_negative: &mut bool,
    ) {
        let all: Vec<Signals> = group.iter().map(|&p| self.signals(p)).collect();
        let mut is_owed =
            self.sizes_before(group[0]) == [0, 0] && all.iter().all(|it| [it.nearest, it.around, it.wide] == [0; 3]);
        let is_zero = is_owed && !sets[9].code(stream, &inputs_of_quiet(&all));
        for (index, (&p, signals)) in group.iter().zip(&all).enumerate() {
            let sizes_before = self.sizes_before(p);
            if new.is_void(p) {
                new.values[p] = self.known.mean(p, self.pass.count.units()[self.pass.axis]);
                self.sizes[p] = sizes_before[0] / 2;
                continue;
            }
            let fine =
                ((signals.sum + self.weighted(&self.terms[..2], p)) >> 12).clamp(16 * signals.low, 16 * signals.high);
            let (key, prediction, later) = (self.key(p), (fine + 8) >> 4, (group.len() - 1 - index) as i128);
            let residual = Residual {
                sweep: self,
                signals,
                p,
                fine,
                prediction,
                sizes_before,
                later,
                seen: self.seen[key],
                was_negative: *was_negative,
            };
            let steps = if is_zero { 0 } else { residual.read(stream, sets, &mut is_owed) };
            let value = (prediction + steps * self.pass.step).clamp(signals.low, signals.high);
            new.set(p, (value, steps.abs().min(252)));
            self.arrays[0][p] = 16 * value - self.base[p];
            (self.sizes[p], *was_negative) = (steps.abs().min(1 << 19), steps < 0);
            if !is_zero && self.pass.step == 1 {
                self.seen[key] |= 1 << (value % 64);
            }
        }
    }
}

fn inputs_of_quiet(group: &[Signals]) -> [i128; 7] {
    let bends = group.iter().map(|it| it.g[5] + it.g[6] + it.g[7]);
    let g = |i: usize| group.iter().map(move |it| it.g[i]);
    let max = |i: usize| g(i).max().unwrap();
    [
        bends.clone().max().unwrap() >> 2,
        bends.sum::<i128>() >> 6,
        g(2).sum::<i128>() >> 3,
        max(3),
        max(4),
        max(9).min(16),
        64,
    ]
}
