//! Resamples a raster with unevenly spaced axes, such as depth levels, onto a grid that is evenly spaced on the map.
//!
//! The output is laid out as if the raster were even, with the same first and last coordinates. Each of its nodes is
//! then taken through the map into the real columns and rows, and sampled there.

use super::console::Console;
use super::flags::GridFlags;
use crate::error::bad_options;
use crate::formats::GridFormat;
use crate::{Description, Lattice, Method, Result, Transform};

/// Holds the real, uneven transform.
pub(super) struct Resampling(Transform);

impl Resampling {
    /// If the flags or the format need even axes and `source` lacks them, changes it to describe the even raster.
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
                // The axis may have been stored as integers, which the new coordinates are not.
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
