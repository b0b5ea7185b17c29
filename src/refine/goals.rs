//! From the targets as given to goals that can be met, in order.

use super::tolerance::{share_of_range, with_margin};
use super::{BuildOptions, Target};
use crate::Result;
use crate::codec::MAX_LEVELS;
use crate::error::bad_options;
use crate::field::{Description, MAX_SITES, Norm};

/// Without targets, each level has four times the sites of the one before. The last has a twentieth of the samples, but
/// within these counts.
const LADDER_TOP: [usize; 2] = [2000, 500_000];

/// Where a level ends: a [`Target`] in the refiner's own units.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Goal {
    Points(usize),
    /// A share of the range.
    Tolerance(f64),
    Bytes(usize),
}

/// Where a sequence of sites is to end.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    Sites(usize),
    /// Once the error at all samples is within this share of the range, with original values.
    Error(Norm, f64),
}

/// The goals of levels 1 and up, and warnings of those that were clamped.
pub(super) fn goals(
    options: &BuildOptions,
    description: &Description,
    hull: usize,
    samples: usize,
) -> Result<(Vec<Goal>, Vec<String>)> {
    let samples = samples.min(MAX_SITES);
    if options.targets.is_empty() {
        let top = (samples / 20).clamp(LADDER_TOP[0], LADDER_TOP[1]).min(samples);
        let ladder =
            std::iter::successors(Some(top), |points| Some(points / 4).filter(|&less| less >= 2 * hull.max(8)));
        let mut goals: Vec<Goal> = ladder.filter(|&points| points > hull).map(Goal::Points).collect();
        goals.reverse();
        return Ok((goals, Vec::new()));
    }
    if options.targets.len() >= MAX_LEVELS {
        bad_options!("there are {} targets; a hierarchy has at most {MAX_LEVELS} levels", options.targets.len());
    }
    let mut warnings = Vec::new();
    let mut points = |wanted: usize| {
        if wanted < hull {
            let least = match description.period.filter(|period| period.is_joined && description.shape.is_none()) {
                Some(_) => format!("the {hull} on the hull and along the seam"),
                None => format!("the hull's {hull} corners"),
            };
            warnings.push(format!("{wanted} points are fewer than {least}; the level has {hull}"));
        } else if wanted > samples {
            warnings.push(format!("{wanted} points are more than the {samples} samples; the level has {samples}"));
        }
        Goal::Points(wanted.clamp(hull, samples))
    };
    let mut goals = Vec::new();
    for &target in &options.targets {
        goals.push(match target {
            Target::PointShare(size) | Target::Error(size) | Target::ErrorShare(size)
                if !(size >= 0.0 && size.is_finite()) =>
            {
                bad_options!("a target must be a number from 0 up, not {size}")
            }
            Target::Points(count) => points(count),
            Target::PointShare(share) => points((share * description.samples as f64).round() as usize),
            Target::Error(error) => Goal::Tolerance(share_of_range(description, options.norm, |_| error)),
            Target::ErrorShare(share) => {
                Goal::Tolerance(share_of_range(description, options.norm, |channel| share * channel.range()))
            }
            Target::Bytes(bytes) => Goal::Bytes(bytes),
        });
    }
    if goals.iter().any(|goal| std::mem::discriminant(goal) != std::mem::discriminant(&goals[0])) {
        bad_options!("the targets mix points, errors and bytes; choose one kind");
    }
    goals.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    if let Goal::Tolerance(least) = goals[0] {
        goals.reverse();
        if with_margin(description, least, options.norm).is_none() {
            warnings
                .push("the least tolerance leaves no room for rounding, so its level keeps every sample".to_owned());
        }
    }
    Ok((goals, warnings))
}
