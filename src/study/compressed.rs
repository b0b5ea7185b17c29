//! The rate–distortion curve of `vorolod compress`: one file of lattice levels for each of a series of tolerances.

use std::time::Instant;

use super::{Plan, Row, Run};
use crate::field::{Norm, Samples};
use crate::{CompressOptions, Progress, Result, Target};

/// Each tolerance is this many times smaller than the one before, so that eight span nearly three decades.
const TOLERANCE_RATIO: f64 = 2.5;
const MOST_TOLERANCES: i32 = 8;

/// The tolerances start at the error of the first build's first level. They are in the `max` norm if the plan's are,
/// and else in `l2`.
pub(super) fn rows(samples: &Samples, plan: &Plan, runs: &[Run], progress: &Progress) -> Result<Vec<Row>> {
    let norm = if plan.options.norm == Norm::Max { Norm::Max } else { Norm::L2 };
    let coarsest = runs.first().and_then(|run| run.rows.first()).map_or(0.1, |row| row.errors.get(norm));
    let mut rows: Vec<Row> = Vec::new();
    for step in 0..MOST_TOLERANCES {
        let (targets, limits) = (vec![Target::ErrorShare(coarsest / TOLERANCE_RATIO.powi(step))], plan.options.limits);
        let progress = progress
            .part(f64::from(step) / f64::from(MOST_TOLERANCES), f64::from(step + 1) / f64::from(MOST_TOLERANCES));
        let options = CompressOptions {
            targets,
            norm,
            has_preview: false,
            has_free_sites: false,
            progress,
            limits,
            ..CompressOptions::default()
        };
        let (start, hierarchy) = (Instant::now(), crate::compress(samples, &options)?);
        let last = &hierarchy.levels()[hierarchy.levels().len() - 1];
        rows.push(Row {
            points: last.points,
            bytes: last.bytes,
            errors: last.errors,
            seconds: start.elapsed().as_secs_f64(),
        });
        if last.errors.max == 0.0 {
            break;
        }
    }
    Ok(rows)
}
