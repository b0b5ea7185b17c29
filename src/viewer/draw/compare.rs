//! Compares a level with its source, for the wipe and the error map.
//!
//! Each pixel takes its nearest sample. The error is measured at that sample, not at the pixel, so the map shows the
//! same errors that the file's figures sum up.

use rayon::prelude::*;

use crate::hierarchy::Field;
use crate::{
    Description, Grid, Interpolant, Interpolator, Lattice, PreparedLevel, Progress, RenderOptions, Result, Samples,
    Sites,
};

/// The sample nearest to each node of a lattice, if that has a value and the node is within the data.
pub(super) struct NearestSamples<'a> {
    samples: &'a Samples,
    lattice: &'a Lattice,
    indices: Vec<Option<usize>>,
}

/// For scattered samples, a nearest-neighbour interpolator whose value is the index of the sample.
pub(super) fn index_cells(samples: &Samples, source: &Description) -> Result<Interpolator> {
    let indices = (0..samples.slots()).filter(|&index| samples.is_valid(index)).map(|index| index as f64).collect();
    let sites = Sites::new(source.dimensions(), samples.to_sites().coordinates().to_vec(), 1, indices)?;
    Interpolator::new(sites.with_scale(&source.scale)?, Interpolant::Constant)
}

impl<'a> NearestSamples<'a> {
    pub fn in_raster(samples: &'a Samples, shape: &[usize], lattice: &'a Lattice) -> Self {
        let index_at = |mut node: usize| {
            let (mut index, mut stride) = (0, 1);
            for (axis, (&side, &nodes)) in shape.iter().zip(lattice.shape()).enumerate() {
                let place = lattice.coordinate(axis, node % nodes);
                if !(-1e-6..side as f64 - 1.0 + 1e-6).contains(&place) {
                    return None;
                }
                (index, stride, node) = (index + (place + 0.5) as usize * stride, stride * side, node / nodes);
            }
            samples.is_valid(index).then_some(index)
        };
        Self { samples, lattice, indices: (0..lattice.nodes()).into_par_iter().map(index_at).collect() }
    }

    /// `cells` come from [`index_cells`].
    pub fn in_cells(samples: &'a Samples, cells: &Interpolator, lattice: &'a Lattice) -> Result<Self> {
        let grid = cells.render(lattice, &RenderOptions::default())?;
        let indices = grid.values().iter().map(|&index| (!index.is_nan()).then(|| index.round() as usize)).collect();
        Ok(Self { samples, lattice, indices })
    }

    pub fn values(&self) -> Result<Grid> {
        let channels = self.samples.description().channels.len();
        let mut grid = Grid::zeroed(self.lattice, channels)?;
        grid.values_mut().par_chunks_exact_mut(channels).zip(&self.indices).for_each(|(values, index)| {
            for (channel, value) in values.iter_mut().enumerate() {
                *value = index.map_or(f64::NAN, |index| self.samples.value(index, channel));
            }
        });
        Ok(grid)
    }

    /// How far the field is from each node's sample, at that sample: in one channel, or else the
    /// root mean square of all.
    pub fn errors(&self, field: &PreparedLevel, channel: Option<usize>, progress: &Progress) -> Result<Grid> {
        let (dimensions, channels) = (self.lattice.dimensions(), field.channels());
        let mut seen: Vec<usize> = self.indices.iter().flatten().copied().collect();
        seen.par_sort_unstable();
        seen.dedup();
        let measure = |indices: &[usize]| -> Result<Vec<f64>> {
            progress.report(0.0)?;
            let position = |&index: &usize| (0..dimensions).map(move |axis| self.samples.coordinate(index, axis));
            let values = field.sample(&indices.iter().flat_map(position).collect::<Vec<_>>())?;
            let error = |(&index, values): (&usize, &[f64])| {
                let compared = channel.map_or(0..channels, |channel| channel..channel + 1);
                // A wrong class counts as the whole range.
                let source = self.samples.description();
                let share =
                    |channel: usize| source.error_of(channel, values[channel], self.samples.value(index, channel));
                let squares = compared.map(|channel| (share(channel) * source.channels[channel].range()).powi(2));
                (squares.clone().sum::<f64>() / squares.len() as f64).sqrt()
            };
            Ok(indices.iter().zip(values.chunks_exact(channels)).map(error).collect())
        };
        // Tasks that ran side by side would each decode the same tiles.
        let task = if matches!(field.field, Field::Lattice(_)) { seen.len().max(1) } else { 1 << 12 };
        let errors = seen.par_chunks(task).map(measure).collect::<Result<Vec<_>>>()?.concat();
        let error_at = |index: &Option<usize>| Some(errors[seen.binary_search(index.as_ref()?).ok()?]);
        let mut grid = Grid::zeroed(self.lattice, 1)?;
        let nodes = grid.values_mut().par_iter_mut().zip(&self.indices);
        nodes.for_each(|(error, index)| *error = error_at(index).unwrap_or(f64::NAN));
        Ok(grid)
    }
}
