//! The values of a global raster's level between its last column and its first.
//!
//! They are a linear blend of the level's values on those two columns. So the level is continuous round the globe, and
//! stays what it was at every sample, where its errors were measured. As anywhere in a raster, a position has no value
//! if its nearest sample has none.

use super::PreparedLevel;
use crate::Result;
use crate::field::{Lattice, Period, fill_runs};
use crate::interpolate::Interpolant;
use crate::reconstruct::RenderOptions;

/// A position this near to a column is on it.
const ON_COLUMN: f64 = 1e-7;

/// The x of the last column, and the x at which the first column comes again, a turn further on.
#[derive(Clone, Copy)]
pub(super) struct Seam([f64; 2]);

impl Seam {
    pub fn of(period: Option<Period>) -> Option<Self> {
        period.filter(|period| period.is_joined).and_then(|period| Some(Self([period.last?, period.length])))
    }

    fn holds(self, x: f64) -> bool {
        x > self.0[0] + ON_COLUMN
    }

    /// The weight of the first column.
    fn share(self, x: f64) -> f64 {
        ((x - self.0[0]) / (self.0[1] - self.0[0])).min(1.0)
    }

    /// The indices of the positions in the seam, and those positions on the last column and on the first.
    fn ends(self, positions: &[f64], dimensions: usize) -> (Vec<usize>, [Vec<f64>; 2]) {
        let all = 0..positions.len() / dimensions;
        let inside: Vec<usize> = all.filter(|index| self.holds(positions[index * dimensions])).collect();
        let rest = |index: &usize| &positions[index * dimensions..][1..dimensions];
        let ends = [self.0[0], 0.0].map(|x| inside.iter().flat_map(|index| [&[x], rest(index)].concat()).collect());
        (inside, ends)
    }
}

impl PreparedLevel {
    fn blend_across(&self, [last, first]: [&[f64]; 2], share: f64, values: &mut [f64]) {
        let nearest = if share < 0.5 { last } else { first };
        self.angles.blend(&[(last, 1.0 - share), (first, share)], values);
        let is_constant = self.interpolant() == Interpolant::Constant;
        for (value, &nearest) in values.iter_mut().zip(nearest).filter(|(value, _)| is_constant || !value.is_finite()) {
            *value = nearest;
        }
    }

    /// Renders a lattice in the raster's window. `render` serves the columns up to the last.
    pub(super) fn render_joined(
        &self,
        lattice: &Lattice,
        options: &RenderOptions,
        values: &mut [f64],
        render: impl Fn(&Lattice, &RenderOptions, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let Some(seam) = Seam::of(self.period) else { return render(lattice, options, values) };
        let fill = |run: &Lattice, is_in_seam: bool, values: &mut [f64]| {
            if !is_in_seam {
                return render(run, options, values);
            }
            let (width, channels) = (run.shape()[0], self.channels());
            let column = |x: f64| {
                let mut column = vec![0.0; values.len() / width];
                render(&run.part(0, 0..1).mapped_x(|_| x), &RenderOptions::default(), &mut column).map(|()| column)
            };
            let (last, first) = (column(seam.0[0])?, column(0.0)?);
            for (node, values) in values.chunks_exact_mut(channels).enumerate() {
                let ends = [&last, &first].map(|column| &column[node / width * channels..][..channels]);
                self.blend_across(ends, seam.share(run.coordinate(0, node % width)), values);
            }
            Ok(())
        };
        fill_runs(lattice, values, |x| seam.holds(x), fill)
    }

    /// Samples at positions in the raster's window. `sample` serves those up to the last column.
    pub(super) fn sample_joined(
        &self,
        positions: &[f64],
        sample: impl Fn(&[f64]) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let (mut values, dimensions, channels) = (sample(positions)?, self.scale().len(), self.channels());
        let Some(seam) = Seam::of(self.period) else { return Ok(values) };
        let (inside, [last, first]) = seam.ends(positions, dimensions);
        let (last, first) = (sample(&last)?, sample(&first)?);
        for (index, (last, first)) in inside.into_iter().zip(last.chunks(channels).zip(first.chunks(channels))) {
            let share = seam.share(positions[index * dimensions]);
            self.blend_across([last, first], share, &mut values[index * channels..][..channels]);
        }
        Ok(values)
    }

    /// The gradients at such positions, in 2D. In the seam they are those of the linear blend.
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) fn gradients_joined(
        &self,
        positions: &[f64],
        sample: impl Fn(&[f64]) -> Result<Vec<f64>>,
        gradients: impl Fn(&[f64]) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let (mut found, channels) = (gradients(positions)?, self.channels());
        let Some(seam) = Seam::of(self.period).filter(|_| self.scale().len() == 2) else { return Ok(found) };
        let (inside, [last, first]) = seam.ends(positions, 2);
        let (values, slopes) = ([sample(&last)?, sample(&first)?], [gradients(&last)?, gradients(&first)?]);
        for at in 0..inside.len() * channels {
            let (index, channel) = (inside[at / channels], at % channels);
            let (share, rise) =
                (seam.share(positions[2 * index]), self.angles.difference(channel, values[0][at], values[1][at]));
            let across =
                if self.interpolant() == Interpolant::Constant { 0.0 * rise } else { rise / (seam.0[1] - seam.0[0]) };
            let along = (1.0 - share) * slopes[0][2 * at + 1] + share * slopes[1][2 * at + 1];
            found[2 * (index * channels + channel)..][..2].copy_from_slice(&[across, along]);
        }
        Ok(found)
    }
}
