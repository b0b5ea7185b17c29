//! Guesses at the lattice that a column's numbers lie on, or nearly.
//!
//! There are three families: decimals; a decimal step from an origin that is none, as lidar has where its offset is
//! arbitrary; and any step that the gaps between the numbers suggest. Each guess must survive a few numbers that do
//! not fit. Every lattice that is returned is finite and ascends.

use super::numbering::{NumberLattice, Numbering, POWERS_OF_TEN};

/// Below this, doubles hold whole numbers and their halves.
const MAX_UNITS: f64 = (1_u64 << 52) as f64;

/// A number counts as on a lattice within this share of a step.
const SLACK: f64 = 1.0 / 64.0;

/// Steps are also sought in groups of this many numbers: enough to seldom have a common divisor by chance, and few
/// enough that most groups have no number off the lattice.
const GROUP: usize = 8;

/// So many of the numbers are tried as the origin. The best then has about 1/64 ulp of rounding error.
const ORIGINS: usize = 32;

/// Candidate lattices, from a `sample` of a column and all its `distinct` numbers in ascending order.
pub(super) fn guess(sample: &[f64], distinct: &[f64]) -> Vec<NumberLattice> {
    let mut lattices = Vec::new();
    let mut sizes: Vec<f64> = sample.iter().map(|number| number.abs()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let typical = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
    for divisor in POWERS_OF_TEN.into_iter().take_while(|divisor| typical * divisor < MAX_UNITS) {
        for single in [false, true] {
            let decimals = NumberLattice { divisor, single, ..NumberLattice::INTEGERS };
            let held = hits(decimals, sample);
            if 2 * held > sample.len() || !single && is_mostly_near(decimals, sample) {
                lattices.extend(multiples(decimals, sample));
            }
            // These decimals hold the whole sample, with far fewer digits than a double has, so that is no chance.
            if held == sample.len() && typical * divisor < MAX_UNITS * SLACK * SLACK {
                return lattices;
            }
        }
    }
    let steps = decimal_step(sample).into_iter().chain(steps_of_gaps(distinct));
    lattices.extend(steps.filter_map(|step| with_best_origin(step, sample, distinct[0])));
    lattices
}

/// How many of the numbers the lattice gives bit for bit.
fn hits(lattice: NumberLattice, numbers: &[f64]) -> usize {
    let numbering = Numbering::Lattice(lattice);
    numbers.iter().filter(|&&number| numbering.number(numbering.integer(number)).to_bits() == number.to_bits()).count()
}

fn is_near_whole(index: f64) -> bool {
    index.abs() < MAX_UNITS && (index - index.round()).abs() < SLACK
}

fn is_mostly_near(lattice: NumberLattice, numbers: &[f64]) -> bool {
    2 * numbers.iter().filter(|&&number| is_near_whole(lattice.index(number))).count() > numbers.len()
}

/// The lattice itself, and the coarser ones that hold all of the sample and most of it.
fn multiples(unit: NumberLattice, sample: &[f64]) -> Vec<NumberLattice> {
    let indices = sample.iter().map(|&number| unit.index(number).round());
    let integers: Vec<i64> = indices.filter(|index| index.abs() < MAX_UNITS).map(|index| index as i64).collect();
    // The coarsest lattice of some integers, as its step and its origin.
    let common = |group: &[i64]| {
        let step = group.iter().fold(0, |step, integer| gcd(step, (integer - group[0]).abs())).max(1);
        (step, group.first().map_or(0, |first| first.rem_euclid(step)))
    };
    let mut groups: Vec<(i64, i64)> = integers.chunks_exact(GROUP).map(common).collect();
    groups.sort_unstable();
    let mut steps = vec![(1, 0), common(&integers)];
    steps.extend(groups.get(groups.len() / 2));
    steps.dedup();
    steps
        .into_iter()
        .map(|(step, origin)| NumberLattice { origin: unit.origin + origin as f64, step: step as f64, ..unit })
        .collect()
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The coarsest decimal of which the differences between the numbers are multiples.
fn decimal_step(sample: &[f64]) -> Option<f64> {
    let differences: Vec<f64> = sample.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap != 0.0).collect();
    POWERS_OF_TEN.into_iter().find_map(|divisor| {
        let decimals = NumberLattice { divisor, ..NumberLattice::INTEGERS };
        let is_multiple = |&&gap: &&f64| is_near_whole(gap * divisor) && (gap * divisor).abs() > 0.5;
        let fits = 4 * differences.iter().filter(is_multiple).count() > 3 * differences.len();
        fits.then(|| multiples(decimals, &differences).last().map_or(1.0, |lattice| lattice.step) / divisor)
    })
}

/// The smallest and the median gap between the numbers, each made precise over ever longer spans.
fn steps_of_gaps(distinct: &[f64]) -> Vec<f64> {
    let mut gaps: Vec<(f64, usize)> = distinct.windows(2).map(|pair| pair[1] - pair[0]).zip(0..).collect();
    if gaps.is_empty() {
        return Vec::new();
    }
    // A span that is nearly n steps long gives the step with an n-th of the rounding error.
    let sharpen = |(gap, start): (f64, usize)| {
        let spans = (1..usize::BITS).map(|power| 1_usize << power).take_while(|&span| span / 2 < distinct.len());
        let ends = spans.flat_map(|span| [start.saturating_sub(span), (start + span).min(distinct.len() - 1)]);
        let (step, _) = ends.fold((gap, gap), |(step, longest), end| {
            let length = (distinct[end] - distinct[start]).abs();
            if length > longest && is_near_whole(length / step) {
                (length / (length / step).round(), length)
            } else {
                (step, longest)
            }
        });
        step
    };
    let ranks = [0, gaps.len() / 2];
    ranks
        .map(|rank| sharpen(*gaps.select_nth_unstable_by(rank, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).1))
        .into()
}

/// The rounding errors of `origin + integer·step` depend on the origin. It was likely 0, a round number near the
/// data, or the lowest number; failing that, one of the numbers has nearly its errors.
fn with_best_origin(step: f64, sample: &[f64], lowest: f64) -> Option<NumberLattice> {
    let with = |origin: f64| NumberLattice { origin, step, ..NumberLattice::INTEGERS };
    let fits = |&origin: &f64| origin.is_finite() && is_mostly_near(with(origin), sample);
    if !(step > 0.0 && step.is_finite() && sample.iter().take(GROUP).any(fits)) {
        return None;
    }
    let round =
        POWERS_OF_TEN[..8].iter().flat_map(|unit| [(lowest / unit).floor() * unit, (lowest / unit).ceil() * unit]);
    let origins = sample.iter().copied().take(ORIGINS).chain(round).chain([lowest, 0.0]);
    origins.filter(fits).map(with).max_by_key(|&lattice| hits(lattice, sample))
}
