//! What `grid`, `sample` and `cross-validate` share: from an input to an interpolator.

use std::path::Path;

use clap::Args;

use super::console::Console;
use super::flags::ReadFlags;
use super::parse;
use crate::{Description, Interpolant, Interpolator, Limits, Result, Sites};

#[derive(Args)]
pub(super) struct DistanceFlag {
    /// Give no value farther than this from every sample, or every site of a level, in the data's coordinates after --scale
    #[arg(long, value_name = "D", value_parser = parse::positive)]
    max_distance: Option<f64>,
}

impl DistanceFlag {
    /// Triangulates the sites of `input`.
    pub fn interpolator(
        &self,
        input: &Path,
        source: &Description,
        sites: Sites,
        interpolant: Interpolant,
        limits: Limits,
    ) -> Result<Interpolator> {
        let name = if input == Path::new("-") { Path::new("standard input") } else { input };
        let interpolator =
            Interpolator::within(sites, interpolant.for_field(source)?, limits).map_err(|error| error.in_file(name))?;
        interpolator.with_max_distance(self.in_samples(source))
    }

    /// Says so if the distance is not the true one, or is taken from only some of the samples, which may leave holes
    /// between them.
    pub fn remark(&self, sites: usize, source: &Description, console: &Console) {
        if let (Some(_), Some(names)) = (self.max_distance, source.uneven_axes()) {
            console.warning(format_args!("the spacing of {names} is uneven, and --max-distance takes it as even"));
        }
        if self.max_distance.is_some() && sites < source.samples {
            console.note(format_args!(
                "--max-distance is taken from the level's {sites} sites, not from all {} samples",
                source.samples
            ));
        }
    }

    /// A raster's sites are in columns and rows, and stretched to the width of a column.
    pub fn in_samples(&self, source: &Description) -> f64 {
        self.max_distance.unwrap_or(f64::INFINITY)
            / source.transform.as_ref().map_or(1.0, |transform| transform.spacing()[0])
    }
}

/// Every sample of an input as a site. A raster's holes are there to be interpolated, so its mask is dropped.
pub(super) fn read_sites(input: &Path, reading: &ReadFlags, console: &Console) -> Result<(Description, Sites)> {
    let samples = reading.read(input, console)?;
    let source = Description { mask: None, ..samples.description().clone() };
    // Before the sites are copied out, which takes a good part of it.
    let fits = reading.options().limits.check_triangulation(source.samples, source.dimensions(), source.channels.len());
    fits.map_err(|error| error.in_file(input))?;
    Ok((source, samples.to_sites()))
}
