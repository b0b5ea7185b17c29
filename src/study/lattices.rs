//! The levels of `vorolod compress`, to be drawn beside the builds: a file for each of a ladder of tolerances.

use std::time::Instant;

use super::{Plan, Row, Run};
use crate::field::{Norm, Samples};
use crate::{CompressOptions, Progress, Result, Target};

/// The tolerances fall by this factor, at most this many times.
const FACTOR: f64 = 2.5;
const RUNGS: i32 = 8;

/// From the error of the coarsest build down. The norm is that of the plan if it is the largest error, and else `l2`.
pub(super) fn rows(samples: &Samples, plan: &Plan, runs: &[Run], progress: &Progress) -> Result<Vec<Row>> {
    let norm = if plan.options.norm == Norm::Max { Norm::Max } else { Norm::L2 };
    let coarsest = runs.first().and_then(|run| run.rows.first()).map_or(0.1, |row| row.errors.get(norm));
    let mut rows: Vec<Row> = Vec::new();
    for rung in 0..RUNGS {
        let (targets, limits) = (vec![Target::ErrorShare(coarsest / FACTOR.powi(rung))], plan.options.limits);
        let progress = progress.part(f64::from(rung) / f64::from(RUNGS), f64::from(rung + 1) / f64::from(RUNGS));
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
