//! The wording of the findings.

use super::Finding;
use super::values::inspect_raster;
use crate::field::coordinates::LARGEST_STRETCH;
use crate::field::{Channel, Description, Samples};

/// The most far values that are reported. A table with a column for each of 365 days has no-data values in every one.
const MOST_FAR_VALUES: usize = 4;

/// What a warning can ask the user to change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Remedies {
    /// The options for reading a file.
    Options,
    /// The arrays that the samples were made from.
    Arrays,
}

/// A sentence for each thing about the samples that may not be what the user meant.
pub(crate) fn warnings(samples: &Samples, remedies: Remedies) -> Vec<String> {
    sentences(samples.findings().iter().chain(&inspect_raster(samples)), samples.description(), remedies)
}

pub(super) fn sentences<'a>(
    findings: impl Iterator<Item = &'a Finding>,
    description: &Description,
    remedies: Remedies,
) -> Vec<String> {
    let mut told = Vec::new();
    let is_new = |finding: &&Finding| {
        let &&Finding::FarValue { value, .. } = finding else { return true };
        let is_new = told.len() < MOST_FAR_VALUES && !told.contains(&value);
        told.extend(is_new.then_some(value));
        is_new
    };
    let findings = findings.filter(is_new);
    findings.map(|finding| sentence(finding, &description.axes, &description.channels, remedies)).collect()
}

pub(super) fn sentence(finding: &Finding, axes: &[String], channels: &[Channel], remedies: Remedies) -> String {
    let either = |options: &str, arrays: &str| if remedies == Remedies::Options { options } else { arrays }.to_owned();
    match finding {
        Finding::GuessedAxes => {
            let roles: Vec<String> = axes.iter().zip(["x", "y", "z"]).map(|(a, b)| format!("'{a}' as {b}")).collect();
            format!(
                "the coordinates are guessed by position: {}; confirm or change that with --coords",
                roles.join(", ")
            )
        }
        Finding::Counter { axis, start } => format!(
            "'{}' is taken as {}, but counts {start}, {}, {}, … like a row number; {}",
            axes[*axis],
            ["x", "y", "z"][*axis],
            start + 1.0,
            start + 2.0,
            either("name the coordinates with --coords", "check that it is a coordinate")
        ),
        Finding::FarValue { channel, value, count, row, rest } => {
            let place = match (rest, count) {
                (None, _) => "everywhere".to_owned(),
                (Some(rest), 1) => format!("at {row}, far from its other values ({})", span(*rest)),
                (Some(rest), _) => {
                    format!("at {row}, one of {count} samples far from its other values ({})", span(*rest))
                }
            };
            let (name, value) = (&channels[*channel].name, exact(*value));
            let remedy = either(&format!("add --nodata {value}"), "replace it by NaN");
            format!("'{name}' reaches {value} {place}; if that means \"missing\", {remedy}")
        }
        Finding::FarPosition { axis, position, count, row, rest } => format!(
            "the position ({}) at {row} {} far from all others, whose '{}' is {}; if it is wrong, remove the row{}",
            position.iter().map(|&along| exact(along)).collect::<Vec<_>>().join(", "),
            if *count == 1 { "lies".to_owned() } else { format!("is one of {count} that lie") },
            axes[*axis],
            span(*rest),
            either(&format!(" or add --nodata {}", exact(position[*axis])), "")
        ),
        Finding::Disagreement { channel, count, rows, values, separator } => format!(
            "rows that differ by much of the range are averaged at {count} position{}: '{}' is {} at {} and {} at {}; \
             if they are different levels or times, keep one{} or {}, else choose another rule with --duplicates",
            if *count == 1 { "" } else { "s" },
            channels[*channel].name,
            rounded(values[0], 7),
            rows[0],
            rounded(values[1], 7),
            rows[1],
            separator.as_ref().map_or(String::new(), |filter| format!(", as with --where {filter},")),
            either("add that column to --coords", "make that a coordinate")
        ),
        Finding::UnequalAxes(extents) => {
            let longest = extents.iter().copied().fold(0.0, f64::max);
            let ratio = longest / extents.iter().copied().fold(longest, f64::min);
            let common = longest / (ratio / LARGEST_STRETCH).max(1.0);
            let spans =
                axes.iter().zip(extents).map(|(name, &extent)| format!("'{name}' spans {}", rounded(extent, 3)));
            format!(
                "the axes differ in extent by {} to 1 ({}); if their units differ, --scale {} makes them equal, as `auto` does, and \
                 --scale {} keeps them as they are",
                rounded(ratio, 2),
                spans.collect::<Vec<_>>().join(", "),
                extents.iter().map(|extent| rounded(common / extent, 2)).collect::<Vec<_>>().join(","),
                vec!["1"; extents.len()].join(",")
            )
        }
        Finding::Gaps { count, row } => format!(
            "rows that lack some of the values are left out of all channels: {count}, the first at {row}; {}",
            either("take one column at a time with --fields", "take one channel at a time to use them")
        ),
    }
}

/// With all its digits, so that it can be given as an option.
fn exact(number: f64) -> String {
    if number == 0.0 || (1e-5..1e15).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
}

fn rounded(number: f64, digits: usize) -> String {
    exact(format!("{number:.*e}", digits - 1).parse().unwrap_or(number))
}

fn span([low, high]: [f64; 2]) -> String {
    if low == high { rounded(low, 7) } else { format!("{} to {}", rounded(low, 7), rounded(high, 7)) }
}
