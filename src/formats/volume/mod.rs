//! The formats of volumes, and what they have in common.
//!
//! | module | job |
//! | --- | --- |
//! | `nifti`, `nrrd` | in and out |
//! | `raw` | in: numbers without a header |
//! | `vtk` | out |
//! | `space` | where the voxels lie, in terms that all formats share |
//! | `fields` | the rest of a header, kept as text so that it can be written back |
//!
//! A reader describes its numbers as [`Packed`](super::packed::Packed) and its position as a [`Placement`], and ends
//! with [`finish`]. Voxels keep the order of their file: an orientation changes the transform, never the numbers.

mod fields;
pub(super) mod nifti;
pub(super) mod nrrd;
pub(super) mod raw;
mod space;
pub(super) mod vtk;

use std::io::Write;

use super::csv::spelled;
use super::raster::Raster;
use super::storage::Storage;
use super::{Bands, Opened, ReadOptions, WriteResult};
use crate::Result;
use crate::field::NumberType;
use space::Placement;

/// Places the raster and applies the options. A volume with a single slice becomes a 2D raster.
pub(super) fn finish(mut raster: Raster, placement: Option<Placement>, options: &ReadOptions) -> Result<Opened> {
    let flat = raster.shape.iter().rposition(|&side| side == 1).filter(|_| raster.shape.len() == 3);
    if let Some(axis) = flat {
        raster.shape.remove(axis);
        raster.notes.push("the volume has a single slice, and is read as 2D".into());
    }
    if let Some(placement) = placement {
        let axes: Vec<usize> = (0..3).filter(|&axis| Some(axis) != flat).take(raster.shape.len()).collect();
        raster.transform = placement.transform(&axes).ok();
        raster.crs = placement.space.to_crs().filter(|_| raster.transform.is_some() && axes.len() == 3);
        if let (&[across, down], true) = (&axes[..], flat.is_some() || placement.space.anatomy.is_some()) {
            raster.plane_transform = placement.plane_transform([across, down]).ok();
            raster.plane_crs = placement.space.to_crs().filter(|_| raster.plane_transform.is_some());
        }
        let ignored = "its spacing and orientation enclose no volume, and are ignored";
        raster.warnings.extend(raster.transform.is_none().then(|| ignored.into()));
    }
    if !options.fields.is_empty() && raster.channels.len() > 1 && fields::forget_channels(&mut raster.volume_fields) {
        raster
            .warnings
            .push("what its header says of the channels as a whole is lost, as --fields chooses among them".into());
    }
    raster.finish(options)
}

/// These formats cannot declare a no-data marker. So gaps are NaN, unless the source has a marker or a type is asked
/// for.
fn storage(bands: &mut Bands) -> Result<Storage> {
    let (own, marker) = (bands.number_type(), bands.source.nodata.map(|marker| marker.0));
    if own.is_float() || marker.is_some() || bands.options.number_type.is_some() || !bands.has_gaps() {
        let storage = bands.storage(own, marker)?;
        if let Some(marker) = storage.nodata.filter(|marker| !marker.is_nan() && bands.has_gaps()) {
            let marker = spelled(marker);
            bands.remarks.warnings.push(format!(
                "this format has no mask, so nodes without a value hold a plain {marker}; read it with --nodata={marker}"
            ));
        }
        return Ok(storage);
    }
    let wider = if own.bytes() > 2 { NumberType::Float64 } else { NumberType::Float32 };
    bands.remarks.notes.push(format!("some nodes have no value, so the output is {wider} with NaN"));
    bands.storage(wider, None)
}

fn write_values(file: &mut impl Write, bands: &mut Bands, storage: Storage) -> WriteResult {
    while let Some(band) = bands.next(false)? {
        storage.write(band.values(), file)?;
    }
    Ok(())
}

/// Writes one channel after the other. A grid of more than one band of rows is computed again for each channel.
fn write_planar(file: &mut impl Write, bands: &mut Bands, storage: Storage) -> WriteResult {
    let channels = bands.source.channels.len();
    for channel in 0..channels {
        bands.start_frame(0);
        while let Some(band) = bands.next(false)? {
            storage.write(&band.values().iter().skip(channel).step_by(channels).copied().collect::<Vec<_>>(), file)?;
        }
    }
    Ok(())
}

/// The nodes along three axes. A 2D grid is one slice.
fn sides(bands: &Bands) -> [usize; 3] {
    std::array::from_fn(|axis| bands.lattice.shape().get(axis).copied().unwrap_or(1))
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
