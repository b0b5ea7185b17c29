//! The fewest bytes for a tolerance, or the least error for a number of bytes.
//!
//! | input | asked | levels |
//! | --- | --- | --- |
//! | raster | a largest error, or none | lattice levels, up to every sample within each tolerance |
//! | raster | a mean error, or bytes | those, or free sites, or free sites and then those: [`search`] tries each |
//! | table | | every row, by [`table`] |
//!
//! A file that starts with such dense levels gets a [`preview`] of free sites before them, if that is cheap.
//!
//! The [`options`] become *aims*, sorted from coarse to fine, and each aim ends a level. [`raster`] and [`table`] have
//! the codec encode the dense levels, choose what comes before them, and only then write the file, since its header
//! counts the levels. Free sites come from [`build`](crate::build).
//!
//! # Invariants
//!
//! - A level that was asked for is measured on all samples. Only previews and coarse lattices have estimated errors,
//!   and they are marked so.
//! - A search keeps only a trial that it has encoded and found within its limit. It never relies on a prediction of the
//!   bytes or of the error.

mod options;
mod preview;
mod raster;
mod search;
mod table;

pub use options::CompressOptions;

pub(crate) use raster::{Input, compress_raster};

use crate::codec::lattice::{RasterSamples, Storage};
use crate::error::bad_input;
use crate::field::{Description, Samples, Sublattice};
use crate::hierarchy::Hierarchy;
use crate::limits::sides;
use crate::{Decoder, Result};
use options::Aims;

/// Compresses samples into a hierarchy that ends with all of them: bit for bit, or within the tolerances.
/// [`build`](crate::build) gives the fewest sites instead.
///
/// ```
/// use vorolod::{CompressOptions, Numbers, RenderOptions, Samples, Target};
///
/// let heights: Vec<f32> = (0..200 * 100).map(|at| (at as f32 % 200.0 * 0.05).sin() * (at / 200) as f32).collect();
/// let samples = Samples::raster(&[200, 100], 1, Numbers::F32(heights.clone()))?;
/// let mut options = CompressOptions::default();
/// options.targets = vec![Target::Error(0.01)];
///
/// let hierarchy = vorolod::compress(&samples, &options)?;
/// let grid = hierarchy.render(hierarchy.levels().len() - 1, &hierarchy.lattice()?, &RenderOptions::default())?;
/// assert!(grid.values().iter().zip(&heights).all(|(a, &b)| (a - f64::from(b)).abs() <= 0.01));
/// assert!(hierarchy.as_bytes().len() < 4000);
/// # Ok::<(), vorolod::Error>(())
/// ```
pub fn compress(samples: &Samples, options: &CompressOptions) -> Result<Hierarchy> {
    let mut file = Vec::new();
    let warnings = compress_into(samples, options, &mut file)?;
    let mut decoder = Decoder::within(options.limits);
    decoder.feed(&file)?;
    Ok(Hierarchy { warnings, ..decoder.finish()? })
}

/// Writes the file of [`compress`], and returns its warnings.
pub(crate) fn compress_into(
    samples: &Samples,
    options: &CompressOptions,
    file: &mut (dyn std::io::Write + Send),
) -> Result<Vec<String>> {
    let description = samples.description();
    // On a thread of the pool, the many small parallel steps need not wake another to start.
    rayon::scope(|_| {
        let Some(shape) = &description.shape else { return table::compress_table(samples, options, file) };
        if shape.contains(&1) {
            bad_input!(
                "a raster needs at least 2 samples along each axis, not {}; repeat the single row",
                sides(shape)
            );
        }
        // A bound must hold for the colours as they are written, before alpha multiplies them. A mean error counts a
        // colour only as much as it shows, and so takes them multiplied.
        let straight = samples.straight().filter(|_| Aims::of(options, description).is_ok_and(|aims| aims.has_bound()));
        let (shape, channels) = (Sublattice::new(shape, 0).shape, description.channels.len());
        let source =
            RasterSamples { storage: Storage::Numbers(straight.unwrap_or(samples.numbers())), shape, channels };
        // Lattice levels store their voids themselves.
        let description = Description { mask: None, ..description.clone() };
        let input =
            Input { source, description, is_straight: straight.is_some(), samples: Some(samples), folder: None };
        compress_raster(input, options, file)
    })
}
