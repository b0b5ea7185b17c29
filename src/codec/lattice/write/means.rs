//! The means around the nodes of the coarse lattices of a large raster: a pyramid of low-pass filtered copies.
//!
//! Each filters the one before with a tent. The first of a volume takes boxes instead, which read a third of the rows.
//! They hold shares of each channel's range, so that single precision serves any numbers.

use std::path::Path;

use rayon::prelude::*;

use super::source::{RasterSamples, Scratch, Spool, Storage};
use super::survey::Survey;
use crate::codec::lattice::series::LEAST_HALVINGS_OF_MEANS;
use crate::codec::lattice::tiling::Tiling;
use crate::field::{NumberType, Numbers, Region, Sublattice, index_in, points_of, volume_of};
use crate::{Progress, Result};

/// The offsets and the weights of the filters. The first two are for a spacing of 4, and the last for one of 2.
const WIDE_TENT: [(isize, f64); 7] = [(-3, 1.0), (-2, 2.0), (-1, 3.0), (0, 4.0), (1, 3.0), (2, 2.0), (3, 1.0)];
const BOX: [(isize, f64); 4] = [(-2, 1.0), (-1, 1.0), (0, 1.0), (1, 1.0)];
const TENT: [(isize, f64); 3] = [(-1, 1.0), (0, 2.0), (1, 1.0)];

/// The numbers that are made at once.
const BATCH: usize = 1 << 19;

pub(super) struct Means {
    tiling: Tiling,
    /// One for each lattice, from [`LEAST_HALVINGS_OF_MEANS`] up.
    spools: Vec<Spool>,
    /// The minimum and the range of each channel.
    ranges: Vec<[f64; 2]>,
}

impl Means {
    pub fn of(source: &RasterSamples, survey: &Survey, folder: Option<&Path>, progress: &Progress) -> Result<Self> {
        let ranges =
            survey.channels.iter().map(|it| [it.min, if it.max > it.min { it.max - it.min } else { 1.0 }]).collect();
        let mut means = Self { tiling: Tiling::new(&source.shape), spools: Vec::new(), ranges };
        for halvings in LEAST_HALVINGS_OF_MEANS..=means.tiling.most_halvings() {
            let (spool, [width, height, depth]) =
                (Spool::new(Scratch::new(folder)?, NumberType::Float32), means.tiling.nodes(halvings));
            let is_first = means.spools.is_empty();
            let finer = if is_first { *source } else { means.source(halvings - 1) };
            let (taps, nodes): (&[_], _) = match (is_first, means.tiling.dimensions()) {
                (true, 2) => (&WIDE_TENT, halvings),
                (true, _) => (&BOX, halvings),
                (false, _) => (&TENT, 1),
            };
            let (lattice, batch) =
                (Sublattice { shape: finer.shape, halvings: nodes }, (BATCH / width / source.channels).max(2));
            for first in (0..height * depth).step_by(batch) {
                let row = |row: usize| {
                    filtered_row(&finer, lattice, [row % height, row / height], taps, is_first.then_some(&means.ranges))
                };
                let rows: Result<Vec<Vec<f32>>> =
                    (first..(first + batch).min(height * depth)).into_par_iter().map(row).collect();
                spool.append(&Numbers::F32(rows?.concat()))?;
                progress.report(if is_first { first as f64 / (height * depth) as f64 } else { 1.0 })?;
            }
            means.spools.push(spool);
        }
        Ok(means)
    }

    fn source(&self, halvings: u32) -> RasterSamples<'_> {
        let storage = Storage::Spool(&self.spools[(halvings - LEAST_HALVINGS_OF_MEANS) as usize]);
        RasterSamples { storage, shape: self.tiling.nodes(halvings), channels: self.ranges.len() }
    }

    /// The means at some nodes, in the source's units, with NaN where no sample around has a value.
    pub fn read(&self, halvings: u32, region: &Region) -> Result<Vec<f64>> {
        let mut numbers = self.source(halvings).read(0, region)?;
        numbers
            .iter_mut()
            .zip(self.ranges.iter().cycle())
            .for_each(|(number, [min, range])| *number = min + *number * range);
        Ok(numbers)
    }
}

/// The weighted means of the finite numbers around one row of a lattice's nodes, as shares of `ranges` if those are
/// given.
fn filtered_row(
    source: &RasterSamples,
    lattice: Sublattice,
    [y, z]: [usize; 2],
    taps: &[(isize, f64)],
    ranges: Option<&Vec<[f64; 2]>>,
) -> Result<Vec<f32>> {
    let ([width, height, depth], channels) = (source.shape, source.channels);
    let near = |axis: usize, node: usize, tap: usize| {
        lattice.sample(axis, node).checked_add_signed(taps[tap].0).filter(|&at| at < source.shape[axis])
    };
    // The filter is separable: first whole rows are summed, and then the sums along x.
    let (mut sums, mut totals, mut row) = (vec![0.0; width * channels], vec![0.0; width * channels], Vec::new());
    for [_, down, back] in points_of([0..1, 0..taps.len(), 0..taps.len()]) {
        let Some((y, z)) = near(1, y, down).zip(near(2, z, back)).filter(|&(_, z)| z < depth) else { continue };
        let (start, weight) = ((z * height + y) * width, taps[down].1 * taps[back].1);
        row.clear();
        source.extend(start..start + width, 1, &mut row)?;
        for ((sum, total), &number) in sums.iter_mut().zip(&mut totals).zip(&row) {
            (*sum, *total) =
                if number.is_finite() { (*sum + weight * number, *total + weight) } else { (*sum, *total) };
        }
    }
    let mut means = Vec::with_capacity(lattice.nodes()[0] * channels);
    for [channel, node, _] in points_of([0..channels, 0..lattice.nodes()[0], 0..1]) {
        let (mut sum, mut total) = (0.0, 0.0);
        for (at, weight) in
            (0..taps.len()).filter_map(|tap| Some((near(0, node, tap)? * channels + channel, taps[tap].1)))
        {
            (sum, total) = (sum + weight * sums[at], total + weight * totals[at]);
        }
        let [min, range] = ranges.map_or([0.0, 1.0], |ranges| ranges[channel]);
        means.push(((sum / total - min) / range) as f32);
    }
    Ok(means)
}

/// The means around all nodes of a small lattice: from the pyramid, or else of a few samples around each.
pub(super) fn overview(source: &RasterSamples, means: Option<&Means>, lattice: Sublattice) -> Result<Vec<f64>> {
    if let Some(means) = means.filter(|_| lattice.halvings >= LEAST_HALVINGS_OF_MEANS) {
        return means.read(lattice.halvings, &lattice.whole());
    }
    let finer = Sublattice { halvings: lattice.halvings.saturating_sub(2), ..lattice };
    let (numbers, ratio) = (source.read(finer.halvings, &finer.whole())?, lattice.spacing() / finer.spacing());
    let (all, mut overview) = (finer.whole(), Vec::new());
    for node in points_of(lattice.whole()) {
        let around = std::array::from_fn(|axis| {
            let middle = (node[axis] * ratio).min(all[axis].end - 1);
            middle.saturating_sub(ratio / 2)..(middle + ratio / 2 + 1).min(all[axis].end)
        });
        let (start, count) = (overview.len(), volume_of(&around) as f64);
        overview.resize(start + source.channels, 0.0);
        for other in points_of(around) {
            let sample = &numbers[index_in(&all, other) * source.channels..];
            overview[start..].iter_mut().zip(sample).for_each(|(mean, number)| *mean += number / count);
        }
    }
    Ok(overview)
}
