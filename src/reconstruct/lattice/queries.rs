//! A lattice level at scattered positions. They are split into groups that lie close together, each with a window.

use rayon::prelude::*;

use super::LatticeField;
use super::window::Window;
use crate::field::{Region, volume_of};
use crate::interpolate::Interpolant;
use crate::rarely::rarely;
use crate::{Progress, Result};

/// A window is worth reading if it has at most this many nodes for each of its positions, and worth triangulating with
/// an eighth of that.
const NODES_PER_QUERY: usize = 2048;

impl LatticeField {
    /// The values at positions, which have the level's axes. One that is not finite has no value.
    pub fn sample(&self, positions: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let mut values = vec![f64::NAN; positions.len() / self.dimensions * self.channels];
        let is_triangulated = !self.has_closed_form();
        self.for_each_group(positions, is_triangulated, progress, |window, group| {
            let mut own = self.group_values(window, positions, group);
            if is_triangulated {
                rarely(|| self.ask_triangulation(window, positions, group, &mut own, false))?;
            }
            scatter(&own, group, &mut values);
            Ok(())
        })?;
        if self.fills_holes {
            rarely(|| self.fill_holes(&mut values, |index| self.position(positions, index)))?;
        }
        Ok(values)
    }

    /// For each position and channel, a derivative along each axis.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn gradients(&self, positions: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let mut gradients = vec![f64::NAN; positions.len() * self.channels];
        self.for_each_group(positions, true, progress, |window, group| {
            let values = self.group_values(window, positions, group);
            // Zero where there is a value, and NaN where there is none.
            let mut own: Vec<f64> = values.iter().flat_map(|value| vec![value * 0.0; self.dimensions]).collect();
            self.ask_triangulation(window, positions, group, &mut own, true)?;
            scatter(&own, group, &mut gradients);
            Ok(())
        })?;
        Ok(gradients)
    }

    fn position(&self, positions: &[f64], index: usize) -> [f64; 3] {
        std::array::from_fn(|axis| if axis < self.dimensions { positions[index * self.dimensions + axis] } else { 0.0 })
    }

    /// The values of a group: by Sibson's interpolant if that is the level's, and else those of the nearest nodes.
    fn group_values(&self, window: &Window, positions: &[f64], group: &[usize]) -> Vec<f64> {
        let mut values = vec![0.0; group.len() * self.channels];
        values.par_chunks_exact_mut(self.channels).zip(group).with_min_len(256).for_each(|(values, &index)| {
            let position = self.position(positions, index);
            let (stencils, is_inside) = (
                [0, 1, 2].map(|axis| self.axes.stencil(axis, position[axis])),
                (0..3).all(|axis| self.axes.holds(axis, position[axis])),
            );
            if self.take_nearest(window, stencils.each_ref(), is_inside, values)
                && self.interpolant == Interpolant::Sibson
            {
                window.sibson(stencils.each_ref(), values);
            }
        });
        values
    }

    /// Replaces the finite ones of `results` by the values or the gradients of the window's triangulation.
    fn ask_triangulation(
        &self,
        window: &Window,
        positions: &[f64],
        group: &[usize],
        results: &mut [f64],
        wants_gradients: bool,
    ) -> Result<()> {
        if results.iter().any(|result| result.is_finite()) {
            let field = self.triangulated(window.sites(&self.axes, self.dimensions, |node| window.is_valid(node)))?;
            let own: Vec<f64> = group
                .iter()
                .flat_map(|&index| &positions[index * self.dimensions..][..self.dimensions])
                .copied()
                .collect();
            let answers = if wants_gradients { field.at(&own).gradients() } else { field.at(&own).values() }?;
            results
                .iter_mut()
                .zip(answers)
                .filter(|(result, _)| result.is_finite())
                .for_each(|(result, answer)| *result = answer);
        }
        Ok(())
    }

    /// Halves the finite positions at their median, as a k-d tree does, until a group's window is small enough.
    fn for_each_group(
        &self,
        positions: &[f64],
        is_triangulated: bool,
        progress: &Progress,
        mut work: impl FnMut(&Window, &[usize]) -> Result<()>,
    ) -> Result<()> {
        let at = |index: usize| self.position(positions, index);
        let mut all: Vec<usize> =
            (0..positions.len() / self.dimensions).filter(|&index| at(index).iter().all(|it| it.is_finite())).collect();
        let (count, mut done) = (all.len(), 0);
        let mut open = vec![all.as_mut_slice()];
        while let Some(group) = open.pop().filter(|group| !group.is_empty()) {
            let end = |pick: fn(f64, f64) -> f64| {
                group.iter().fold(at(group[0]), |end, &index| [0, 1, 2].map(|axis| pick(end[axis], at(index)[axis])))
            };
            let region: Region =
                self.axes.lattice.covering(&end(f64::min), &end(f64::max), self.margins(is_triangulated));
            let worth = group.len().saturating_mul(if is_triangulated { NODES_PER_QUERY / 8 } else { NODES_PER_QUERY });
            if group.len() == 1 || volume_of(&region) <= worth.min(self.window_nodes(is_triangulated)) {
                work(&self.window(region)?, group)?;
                done += group.len();
                progress.report(done as f64 / count as f64)?;
                continue;
            }
            let (axis, middle) = ((0..3).max_by_key(|&axis| region[axis].len()).unwrap_or(0), group.len() / 2);
            group.select_nth_unstable_by(middle, |&a, &b| at(a)[axis].total_cmp(&at(b)[axis]));
            let (first, second) = group.split_at_mut(middle);
            open.extend([second, first]);
        }
        Ok(())
    }
}

/// Copies rows of equal length to their places.
fn scatter(rows: &[f64], places: &[usize], all: &mut [f64]) {
    let width = rows.len() / places.len();
    places
        .iter()
        .zip(rows.chunks_exact(width))
        .for_each(|(place, row)| all[place * width..][..width].copy_from_slice(row));
}
