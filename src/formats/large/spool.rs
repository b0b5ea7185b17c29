//! Copies a stream of rows into a temporary file, which can then be read in any order.

use std::path::{Path, PathBuf};

use crate::codec::lattice::{RasterSamples, Scratch, Spool, Storage};
use crate::field::{Description, Kind, NumberType, Numbers, Sublattice};
use crate::formats::Remarks;
use crate::formats::output::folder_of;
use crate::formats::stream::RowStream;
use crate::{Progress, Result};

/// The share of the time that copying takes, for reports of progress.
pub(super) const COPY_SHARE: f64 = 0.12;

/// The output's folder, whose disk is likely to have room for a copy of the input. For a device or a pipe, the
/// system's.
pub(super) fn temporary_folder(output: &Path) -> PathBuf {
    if output.exists() && !output.is_file() { std::env::temp_dir() } else { folder_of(output).to_owned() }
}

/// A raster in a temporary file.
pub(super) struct SpooledRaster {
    spool: Spool,
    pub description: Description,
    /// Whether alpha is yet to multiply a picture's colours.
    pub is_straight: bool,
    pub remarks: Remarks,
}

impl SpooledRaster {
    pub fn of(mut rows: RowStream, folder: &Path, progress: &Progress) -> Result<Self> {
        let (spool, description) = (spooled(&mut rows, folder, progress)?, rows.description().clone());
        let has_alpha = description.kind != Kind::Measurement && description.channels.len().is_multiple_of(2);
        Ok(Self { spool, description, is_straight: has_alpha && !rows.is_premultiplied(), remarks: rows.finish() })
    }

    pub fn source(&self) -> RasterSamples<'_> {
        let shape = Sublattice::new(self.description.shape.as_deref().unwrap_or_default(), 0).shape;
        RasterSamples { storage: Storage::Spool(&self.spool), shape, channels: self.description.channels.len() }
    }
}

/// All rows in a temporary file, in the narrowest type that holds them. One band is written while the next is read.
fn spooled(rows: &mut RowStream, folder: &Path, progress: &Progress) -> Result<Spool> {
    let (mut band, description) = (rows.next()?, rows.description());
    let number_type = match (&band, description.number_type) {
        (Some(Numbers::U8(_)), _) => NumberType::Uint8,
        (Some(Numbers::U16(_)), _) => NumberType::Uint16,
        (_, Some(NumberType::Int8 | NumberType::Int16)) if !rows.has_gaps_in_integers() => NumberType::Int16,
        (Some(Numbers::F32(_)), _) => NumberType::Float32,
        _ => NumberType::Float64,
    };
    let count = description.shape.iter().flatten().product::<usize>() * description.channels.len();
    let (spool, mut done) = (Spool::new(Scratch::new(Some(folder))?, number_type), 0);
    while let Some(numbers) = band {
        let (next, written) = rayon::join(|| rows.next(), || spool.append(&numbers));
        done += numbers.len();
        written.and(progress.report(done as f64 / count as f64))?;
        band = next?;
    }
    Ok(spool)
}
