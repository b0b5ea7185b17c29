//! `vorolod grid`.

use std::path::PathBuf;

use clap::Args;

use super::choices;
use super::console::Console;
use super::flags::{ClipFlag, DistanceFlag, GridFlags, ReadFlags, SliceFlag, WriteFlags};
use super::inputs::sites_of;
use super::output_grid::OutputGrid;
use super::outputs::check_output;
use crate::error::bad_options;
use crate::formats::GridFormat;
use crate::{Interpolant, Interpolator, Lattice, Result};

/// Interpolate scattered points onto a regular grid
///
/// Uses every point, by default with natural-neighbour (Sibson) interpolation. If the input is a raster, its no-data
/// holes are filled. `vorolod cross-validate` shows which interpolant suits your data.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod grid soundings.csv -o depth.png
  vorolod grid soundings.csv -o depth.tif --spacing 0.01 --max-distance 0.2 --crs EPSG:4326
  vorolod grid soil.csv -o zinc.npy --fields zinc --interpolant farin --outside extend
  vorolod grid river.csv -o bed.tif --clip banks.geojson
  vorolod grid stations.csv -o wind.tif --fields direction --angles direction
  vorolod grid boreholes.csv -o iron.vti --coords x,y,z --fields fe --scale 1,1,4")]
pub(super) struct Grid {
    /// A table of points, a lidar file, or a raster with no-data holes; - for standard input
    input: PathBuf,
    /// The file to write; its extension sets the format: .tif .png .jpg .asc .npy .csv .nc .nrrd .nii .nii.gz .vti .vtk
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// The interpolation method
    #[arg(long, default_value_t, value_parser = choices::interpolant())]
    interpolant: Interpolant,
    #[command(flatten)]
    distance: DistanceFlag,
    #[command(flatten)]
    clip: ClipFlag,
    #[command(flatten)]
    grid: GridFlags,
    #[command(flatten)]
    slice: SliceFlag,
    #[command(flatten)]
    writing: WriteFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Grid {
    pub fn run(self, console: &Console) -> Result<()> {
        let format = GridFormat::of(&self.output)?;
        if format.is_animation() {
            bad_options!("an animation shows the levels of a hierarchy; write a .png, or use `build` and `render`");
        }
        check_output(&self.output, &[&self.input])?;
        let (source, sites) = sites_of(self.reading.read(&self.input, console)?, &self.input, &self.reading)?;
        self.distance.remark(sites.len(), &source, console);
        let limits = self.reading.options().limits;
        let boundary = self.clip.read(&source, &self.output, limits, console)?;
        let interpolator = self.distance.interpolator(&self.input, &source, sites, self.interpolant, limits)?;
        let interpolator = boundary.apply(interpolator, Interpolator::with_clip)?;
        let (interpolator, options) = (interpolator.with_outside(self.grid.outside), self.grid.options());
        let (low, high) = interpolator.sites().extent();
        let default = source.shape.as_deref().map_or_else(|| Lattice::covering(&low, &high), Lattice::of_raster)?;
        let slice = self.slice.slice(&self.grid, format, &source, &default, console)?;
        let output = OutputGrid::new(&self.grid, slice, format, &source, &default, console)?;
        let file = self.writing.file(&self.output, &output.lattice, &output.source, options.method, limits)?;
        let mut has_value = false;
        let remarks = console.with_progress("gridding", |progress| {
            file.write(&progress, |band, values| {
                match output.positions(band) {
                    Some(positions) => values.copy_from_slice(&interpolator.sample(&positions)?),
                    None => interpolator.render_into(&output.nodes(band)?, &options, values)?,
                }
                has_value = has_value || values.iter().any(|value| !value.is_nan());
                Ok(())
            })
        })?;
        console.remarks(&self.output, &remarks);
        if !has_value {
            let clip = self.clip.hint();
            console.warning(format_args!(
                "no node has a value; check --bounds{clip} and --max-distance, or add --outside extend"
            ));
        }
        Ok(())
    }
}
