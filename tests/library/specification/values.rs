//! docs/format-sites.md: the sections "Prediction" and "Residuals".

use super::advice::{Neighbour, Value, of_value};
use super::coverage::one_of;
use super::free_sites::Sites;
use super::header::Header;
use super::log16;
use super::neighbours::neighbours;
use super::stream::{Model, Stream, loosen};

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
    advice: Option<Vec<i128>>,
}

fn noise(clues: &Clues, is_advised: bool) -> i128 {
    (log16(clues.activity / 2 + clues.spread / 2) / 16 - 6 - i128::from(is_advised)).max(0)
}

fn in_64_bits(n: i128) -> i128 {
    n.clamp(i64::MIN.into(), i64::MAX.into())
}

fn steps(stream: &mut Stream, model: &mut Model, clues: &Clues) -> i128 {
    let (w, noise) = (25 * clues.set, noise(clues, clues.advice.is_some()));
    let advice = |bit: i128| clues.advice.as_ref().map(|all| all[bit as usize]);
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
    if stream.modelled(model, &sizes(0, 6, 0, share(&|o| o.abs() >= 8) - 8), advice(0)) {
        let leaning = [
            signed(clues.drift),
            signed(clues.nearest),
            signed(16 * clues.before),
            share(&|o| o >= 8) - share(&|o| o <= -8),
        ];
        let sign = if stream.modelled(model, &(w + 7..).zip(leaning).collect::<Vec<_>>(), advice(1)) { -1 } else { 1 };
        let beyond = |next: i128| share(&|o| o.signum() == sign && (o.abs() + 8) / 16 >= next);
        let goes_on = |&c: &i128| {
            stream.modelled(
                model,
                &sizes(11, 17 + c.min(7) as usize, log16(start(c + 1)).min(48), beyond(start(c + 1))),
                advice(2 + 2 * c.min(5) + i128::from(sign < 0)),
            )
        };
        let c = (0..125).take_while(goes_on).count() as i128;
        coarse = sign * (start(c) + stream.raw((c - 1).max(0) / 2));
    }
    (((coarse << noise) + stream.raw(noise) - (1 << noise >> 1)) as i64).into()
}

/// The integers of one kind of values, by site and component.
pub struct Store(pub Vec<Vec<i128>>, pub [Model; 2]);

impl Store {
    /// `exponents` is empty for original values.
    pub fn extend(&mut self, stream: &mut Stream, (taper, exponents): (i128, &[i128]), sites: &Sites, header: &Header) {
        let (Self(integers, models), components, is_fitted) = (self, header.channels.len(), !exponents.is_empty());
        let (stored, around) = (integers.len(), neighbours(&sites.scaled, &sites.sequence));
        integers.resize(around.len(), vec![0; components]);
        let is_advised = is_fitted && sites.is_advised;
        let model = &mut models[usize::from(is_advised)];
        loosen(model);
        let mut residuals = vec![vec![0; components]; around.len()];
        let (mut is_coded, mut last_coded) = (vec![false; around.len()], None::<usize>);
        let coding = format!(
            "{} {}",
            ["original", "fitted", "advised"][usize::from(is_fitted) + usize::from(is_advised)],
            if header.is_colour() { "colours" } else { "numbers" }
        );
        let codings = ["original", "fitted", "advised"].map(|it| ["colours", "numbers"].map(|of| format!("{it} {of}")));
        one_of("coding of values", coding, codings.into_iter().flatten());
        let falling = |x: i128| ((4096 - 128 * (x % 16)) >> (x / 16).min(12)).max(1);
        for &site in sites.sequence.iter().filter(|&&site| is_fitted || site >= stored) {
            let ((all, size), mut before) = (&around[site], 0);
            let known: Vec<usize> = all.keys().copied().filter(|other| *other < stored || is_coded[*other]).collect();
            let above_least =
                |logs: Vec<i128>| -> Vec<i128> { logs.iter().map(|log| log - logs.iter().min().unwrap()).collect() };
            let mut weights: Vec<i128> = above_least(known.iter().map(|other| log16(all[other])).collect())
                .iter()
                .map(|x| falling(x * 3 / 4))
                .collect();
            for component in 0..components {
                let step_of = |component: usize| {
                    let e = exponents.get(component).map(|exponent| (exponent - ((taper * size) >> 3)).clamp(0, 544));
                    e.map_or(1, |e| (16 + e % 16) << (e / 16) >> 4)
                };
                let (step, total) = (step_of(component), weights.iter().sum::<i128>().max(1));
                let mean = |term: &dyn Fn(usize) -> i128, unit: i128| {
                    in_64_bits(
                        known.iter().zip(&weights).map(|(&other, weight)| weight * term(other)).sum::<i128>()
                            / (total * unit),
                    )
                };
                let is_chroma = header.is_colour() && (1..3).contains(&component);
                let base = match last_coded {
                    _ if site < stored => integers[site][component],
                    _ if !known.is_empty() => mean(&|other| integers[other][component], 1),
                    Some(last) => integers[last][component],
                    None => i128::from(is_fitted && !is_chroma) << 31,
                };
                let gap = |other: usize| 16 * (integers[other][component] - base);
                let mut clues = Clues {
                    advice: None,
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
                if is_advised && !known.is_empty() {
                    let (noise, chroma) = (noise(&clues, true), if is_chroma { component } else { 0 });
                    let small = |n: i128, component: usize| ((16 * n / step_of(component)) >> noise).clamp(-4096, 4096);
                    let mean_distance = all.values().map(|&distance| log16(distance)).sum::<i128>() / all.len() as i128;
                    let far = |other: &usize| log16(all[other]) - mean_distance;
                    let neighbour = |(&other, [part, _]): (&usize, &[i128; 2])| Neighbour {
                        part: *part,
                        offset: small(integers[other][component] - base, component),
                        miss: small(residuals[other][component], component),
                        luma: if is_chroma { small(integers[other][0] - integers[site][0], 0) } else { 0 },
                        far: far(&other),
                        size: around[other].1 - size,
                        is_stored: other < stored,
                    };
                    let mut neighbours: Vec<Neighbour> = known.iter().zip(&clues.known).map(neighbour).collect();
                    neighbours.sort_by_key(|neighbour| neighbour.far);
                    let value = Value {
                        size: *size,
                        unknown: all.keys().filter(|other| !known.contains(other)).map(far).collect(),
                        truths: [site < stored, stored > 8, header.is_colour(), chroma > 0, chroma > 1],
                        step,
                        centred: if is_chroma { 2 * base } else { base - (1 << 31) },
                        earlier: [0, 1].map(|c| if c < chroma { small(residuals[site][c], c) } else { 0 }),
                    };
                    clues.advice = Some(of_value(&value, &neighbours));
                }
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
            (is_coded[site], last_coded) = (true, Some(site));
        }
    }
}
