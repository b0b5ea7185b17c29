//! The section "Columns", with its numberings and corrections.

use super::super::coverage::{either, one_of};
use super::super::stream::Stream;
use super::models::{Mixer, Models, alone};
use super::neighbours::Neighbour;
use super::prediction::{Prediction, Trace};

fn rank(x: f64) -> i128 {
    (x.to_bits() as i64 ^ if x.is_sign_negative() { i64::MAX } else { 0 }).into()
}

fn of_rank(n: i128) -> f64 {
    f64::from_bits((n as i64 ^ if (n as i64) < 0 { i64::MAX } else { 0 }) as u64)
}

pub fn whole(stream: &mut Stream) -> i128 {
    let (negative, length) = (stream.flag(), stream.raw(6));
    if negative { -1 - stream.raw(length) } else { stream.raw(length) }
}

pub fn double(stream: &mut Stream) -> f64 {
    if stream.option("double is whole") { whole(stream) as f64 } else { f64::from_bits(stream.raw(64) as u64) }
}

enum Numbering {
    Lattice { single: bool, origin: f64, step: f64, divisor: f64 },
    Singles(i128),
    Doubles,
    Dictionary(Vec<f64>),
}

impl Numbering {
    fn read(stream: &mut Stream) -> Self {
        match one_of("numbering of a column", stream.raw(2), 0..4) {
            2 => {
                let digits = stream.raw(4);
                one_of("least digits of printed singles", digits.min(2), 0..3);
                Self::Singles(digits)
            }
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

fn field(stream: &mut Stream, tree: &mut [Mixer]) -> i128 {
    let node = (0..7).fold(1, |node, _| 2 * node + usize::from(alone(stream, &mut tree[node])));
    let length = (node as i128 - 128).min(64);
    if length == 0 {
        return 0;
    }
    let sign = if alone(stream, &mut tree[0]) { -1 } else { 1 };
    ((sign * ((1 << (length - 1)) + stream.raw(length - 1))) as i64).into()
}

type Near<'a> = Option<&'a [Vec<Neighbour>]>;

/// The earlier values and the radius.
type Earlier<'a> = Option<(&'a [f64], f64)>;

pub fn column(
    stream: &mut Stream,
    models: &mut Models,
    traces: &mut [Trace],
    near: Near,
    earlier: Earlier,
) -> Vec<f64> {
    let numbering = if stream.option("column has a dictionary") {
        let (mut traces, numbering) = (vec![Trace::default(); stream.count() as usize], Numbering::read(stream));
        Numbering::Dictionary(numbers(stream, &numbering, &mut Models::new(), &mut traces, None, None))
    } else {
        Numbering::read(stream)
    };
    if earlier.is_some() {
        let kind = match numbering {
            Numbering::Lattice { single, .. } => usize::from(single),
            Numbering::Singles(_) => 2,
            Numbering::Doubles => 3,
            Numbering::Dictionary(_) => 4,
        };
        let kinds = ["lattice", "lattice of singles", "singles", "doubles", "dictionary"];
        one_of("numbering of a refinement", kinds[kind], kinds);
    }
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
    let (corrected, mut was_corrected, mut state) =
        (stream.option("column is corrected"), false, Prediction::default());
    let number = |(row, trace): (usize, &mut Trace)| {
        let bounds = earlier.map(|(values, radius)| {
            let low = numbering.integer(values[row] - radius);
            (low, numbering.integer(values[row] + radius).max(low))
        });
        let n = state.integer(stream, models, trace, near.filter(|_| row > 0).map(|near| &near[row][..]), bounds);
        let (mut denominator, mut fraction, mut ulps) = (0, 0.0, 0);
        if corrected && alone(stream, &mut models.presence[usize::from(was_corrected)]) {
            denominator = field(stream, &mut models.tree[0]);
            if either("correction has a fraction", denominator != 0) {
                fraction = field(stream, &mut models.tree[1]) as f64 / denominator as f64;
            }
            ulps = field(stream, &mut models.tree[2]);
        }
        was_corrected = denominator != 0 || ulps != 0;
        of_rank(rank(numbering.number(n, fraction)) + ulps)
    };
    traces.iter_mut().enumerate().map(number).collect()
}
