//! `--max-distance`: no value far from every site.

use std::path::Path;

use clap::Args;

use crate::cli::console::Console;
use crate::cli::parse;
use crate::{Description, Interpolant, Interpolator, Limits, Result, Sites};

#[derive(Args)]
pub(in crate::cli) struct DistanceFlag {
    /// Leave no-data where the nearest sample, or site of a level, is farther than D, in the data's coordinates after
    /// --scale
    #[arg(long, value_name = "D", value_parser = parse::positive)]
    max_distance: Option<f64>,
}

impl DistanceFlag {
    /// Triangulates the sites, and applies the distance. `input` names them in errors.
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

    /// Warns if the distance is only approximate, and notes if it is measured from a level's sites, which may leave
    /// gaps where the samples have none.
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

    /// The distance in the coordinates of the sites, or infinity. For a georeferenced raster its unit is the width of a
    /// column.
    pub fn in_samples(&self, source: &Description) -> f64 {
        self.max_distance.unwrap_or(f64::INFINITY)
            / source.transform.as_ref().map_or(1.0, |transform| transform.spacing()[0])
    }
}
