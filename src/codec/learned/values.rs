//! The advice on a fitted value's residual.
//!
//! The features are those of docs/format-advice.md, in its order. Their divisors and offsets bring each into the range
//! of ±128, and the weights were trained with them.

use super::{Features, Network, truth};
use crate::codec::model::log16;

/// The size classes that have advice of their own.
pub(in crate::codec) const CLASSES: usize = 6;

/// The log odds that the residual is not zero, that it is negative, and for each class that a positive and a
/// negative one lie beyond it.
pub(in crate::codec) type Advice = [i32; 2 + 2 * CLASSES];

static NETWORK: Network<56, 2, { 2 + 2 * CLASSES }> = Network::new(include!("value_weights.txt"));

/// Differences of values are in sixteenths of a step, and clamped to this size.
pub(in crate::codec) const LARGEST: i64 = 4096;

/// A neighbour that has a value.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::codec) struct Neighbour {
    /// Its weight, out of about 256 together.
    pub part: i32,
    /// Its value less the site's prediction.
    pub offset: i32,
    /// Its value less its own prediction, if this level has coded it.
    pub residual: i32,
    /// In a chroma, its luma less the site's.
    pub luma_gap: i32,
    /// The logarithms of its squared distance and of its size, less the mean distance and the site's size.
    pub distance: i32,
    pub size: i32,
    /// Whether an earlier level had it.
    pub is_stored: bool,
    /// Its number in the hierarchy, which settles ties.
    pub number: u32,
}

/// What is known of a value beside its known neighbours.
pub(in crate::codec) struct Site {
    pub size: i32,
    /// The neighbours that have no value yet, and the distance of the nearest.
    pub unknown: usize,
    pub nearest_unknown: i32,
    pub is_stored: bool,
    /// Whether the level before had more than a hull.
    pub is_refinement: bool,
    pub is_colour: bool,
    /// 1 or 2 in a chroma, and else 0.
    pub chroma: usize,
    /// In a chroma, the residuals of the site's components before it.
    pub before: [i32; 2],
    pub step: i64,
    /// The prediction less the middle of the range, or in a chroma twice the prediction.
    pub prediction: i64,
}

/// About sixteen times the binary logarithm of one plus the half steps.
fn magnitude(difference: i32) -> i32 {
    log16(u64::from(difference.unsigned_abs()) + 8) - 48
}

fn signed(difference: i32) -> i32 {
    magnitude(difference) * difference.signum()
}

/// `known` goes from near to far, and is not empty.
pub(in crate::codec) fn advice(site: &Site, known: &[Neighbour]) -> Advice {
    let mut features = Features::new();
    features.add(histogram(known));
    for rank in 0..3 {
        let Neighbour { offset, residual, distance, size, is_stored, .. } = known[rank.min(known.len() - 1)];
        features.add([signed(offset) / 2, signed(residual) / 2, magnitude(offset) / 2]);
        features.add([distance / 2, size, truth(is_stored)]);
    }
    let offsets = known.iter().map(|it| it.offset);
    let ends = [offsets.clone().min(), offsets.clone().max()].map(|end| signed(end.unwrap_or(0)) / 2);
    features.add(ends);
    features.add([signed((offsets.map(i64::from).sum::<i64>() / known.len() as i64) as i32) / 2]);
    features.add([signed(mean(known, |it| it.offset)) / 2, magnitude(mean(known, |it| it.offset.abs())) / 2]);
    for is_stored in [true, false] {
        let residual = |it: &Neighbour| it.residual * i32::from(it.is_stored == is_stored);
        features.add([signed(mean(known, residual)), magnitude(mean(known, |it| residual(it).abs())) / 2]);
    }
    features.add([mean(known, |it| truth(it.is_stored)), site.size, 4 * known.len().min(32) as i32]);
    features.add([4 * site.unknown.min(32) as i32, if site.unknown > 0 { site.nearest_unknown / 2 } else { 16 }]);
    features.add([site.is_stored, site.is_refinement, site.is_colour, site.chroma > 0, site.chroma > 1].map(truth));
    features.add([(log16(site.step as u64).max(16 * 24) - 16 * 27) / 2, (site.prediction >> 26) as i32]);
    site.before.iter().for_each(|&before| features.add([signed(before) / 2, magnitude(before) / 2]));
    let likest = known.iter().map(|it| it.luma_gap.abs()).min().unwrap_or(0);
    features.add([magnitude(likest) / 2, if site.chroma > 0 { signed(chroma_from_luma(site, known)) } else { 0 }]);
    NETWORK.advice(&features)
}

/// The mean of a term over the neighbours, by their weights.
#[inline(always)]
fn mean(known: &[Neighbour], term: impl Fn(&Neighbour) -> i32) -> i32 {
    known.iter().map(|it| it.part * term(it)).sum::<i32>() / 256
}

/// The weight of the neighbours that lie 1, 2, 3 to 4, 5 to 7 and more steps above the prediction, and then below.
fn histogram(known: &[Neighbour]) -> [i32; 10] {
    let mut parts = [0; 12];
    for Neighbour { part, offset, .. } in known {
        let bin = [0, 1, 2, 3, 3, 4, 4, 4, 5][((offset.unsigned_abs() + 8) / 16).min(8) as usize];
        parts[bin + 6 * usize::from(*offset < 0)] += part;
    }
    [1, 2, 3, 4, 5, 7, 8, 9, 10, 11].map(|bin| parts[bin] / 8)
}

/// The residual that the neighbours' line of chroma against luma gives.
fn chroma_from_luma(site: &Site, known: &[Neighbour]) -> i32 {
    let (luma, chroma) = (mean(known, |it| it.luma_gap), mean(known, |it| it.offset));
    let (mut covariance, mut variance) = (0, 1 << 16);
    for it in known {
        let weighted = i64::from(it.part * (it.luma_gap - luma));
        covariance += weighted * i64::from(it.offset - chroma);
        variance += weighted * i64::from(it.luma_gap - luma);
    }
    let change = if site.is_stored { site.before[0] } else { -luma };
    (i64::from(change) * covariance / variance).clamp(-LARGEST, LARGEST) as i32
}
