//! Blanks the nodes that are farther than the interpolator's greatest distance from every site.

use rayon::prelude::*;

use crate::field::Lattice;
use crate::interpolate::{Meshed, Query};

/// The rows that share one first search.
const TASK: usize = 32;

/// Shortens a run a little, so that rounding cannot carry it past the limit.
const RUN_MARGIN: f64 = 0.999;

pub(super) fn blank<const D: usize, M: Query<D>>(meshed: &Meshed<D, M>, lattice: &Lattice, values: &mut [f64]) {
    if meshed.max_distance.is_infinite() {
        return;
    }
    let (shape, channels) = (lattice.shape(), meshed.sites().channels());
    let step = (lattice.step(0) * meshed.sites().scale()[0]).abs();
    let position = |row: usize, column: usize| {
        let index = [column, row % shape[1], row / shape[1]];
        meshed.scaled(&std::array::from_fn::<_, D, _>(|axis| lattice.coordinate(axis, index[axis])))
    };
    values.par_chunks_mut(TASK * shape[0] * channels).enumerate().for_each(|(task, rows)| {
        let mut near_first = meshed.site_near(position(task * TASK, 0));
        for (row, values) in (task * TASK..).zip(rows.chunks_exact_mut(shape[0] * channels)) {
            near_first = meshed.nearest_site(position(row, 0), near_first).0;
            let (mut near, mut column) = (near_first, 0);
            while column < shape[0] {
                let distance;
                (near, distance) = meshed.nearest_site(position(row, column), near);
                // The distance changes no faster than the position, so one search settles a run of nodes.
                let run = ((distance - meshed.max_distance).abs() * RUN_MARGIN / step) as usize;
                let end = column.saturating_add(run.max(1)).min(shape[0]);
                if distance > meshed.max_distance {
                    values[column * channels..end * channels].fill(f64::NAN);
                }
                column = end;
            }
        }
    });
}
