//! Grids that are evenly spaced on the map, from a raster whose axes are not.
//!
//! The file is laid out for the even raster that has the same ends. Its nodes are then no lattice among the real
//! samples, so each is sampled by itself.

use super::console::Console;
use super::flags::GridFlags;
use crate::error::bad_options;
use crate::formats::GridFormat;
use crate::{Description, Lattice, Method, Result, Transform};

/// The real transform of a raster that is resampled.
pub(super) struct Uneven(Transform);

impl Uneven {
    /// Makes `source` even, if it is not and the flags or the format need that.
    pub fn of(
        source: &mut Description,
        grid: &GridFlags,
        format: GridFormat,
        console: &Console,
    ) -> Result<Option<Self>> {
        let is_needed = !grid.pixels && (grid.has_own_nodes() || !format.takes_uneven_axes());
        let (Some(names), Some(real), true) = (source.uneven_axes(), source.transform.clone(), is_needed) else {
            return Ok(None);
        };
        if grid.options().method != Method::Exact {
            bad_options!("the spacing of {names} is uneven, and only --method exact resamples it; --pixels keeps it");
        }
        if !grid.has_own_nodes() {
            let text = format!(
                "the uneven spacing of {names} is resampled to an even one; a .nc, or --pixels, keeps the samples"
            );
            if format.is_picture() { console.note(text) } else { console.warning(text) }
        }
        if let Some(mut labels) = source.labels.as_deref().cloned() {
            for name in real.uneven_axes().map(|axis| &source.axes[axis]) {
                labels.resample(name);
                // Their own type may be whole numbers.
                let axes = labels.others.iter_mut().filter(|it| it.name == *name);
                axes.for_each(|axis| axis.number_type = Some(crate::NumberType::Float64));
            }
            source.labels = Some(labels.into());
        }
        source.transform = Some(real.evened());
        Ok(Some(Self(real)))
    }

    /// Where the nodes of a band lie among the real samples, one after the other.
    pub fn positions(&self, band: &Lattice) -> Vec<f64> {
        let mut positions = Vec::with_capacity(band.nodes() * band.dimensions());
        for mut node in 0..band.nodes() {
            for (axis, side) in band.shape().iter().enumerate() {
                positions.push(band.coordinate(axis, node % side));
                node /= side;
            }
        }
        self.0.evened().to_map(&mut positions);
        self.0.to_raster(&mut positions);
        positions
    }
}
