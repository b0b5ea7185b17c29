//! `vorolod build`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::flags::{BuildFlags, ReadFlags};
use super::outputs::{check_hierarchy_output, check_output};
use super::report::report;
use crate::codec::Outline;
use crate::error::bad_options;
use crate::formats::{Opened, build_large, open_for_build, save_painting};
use crate::{BuildOptions, Reading, Remarks, Result, paint};

/// Build levels of detail from the fewest points, for a mesh, a thinned point set or a preview
///
/// Chooses the samples that matter most, called sites, and stores ever larger sets of them as the levels of a .vlod
/// file. Level 0 is the corners of the convex hull. Each value of --points, --error or --bytes adds a level. With none
/// of them, each level has about four times the sites of the one before, up to 5% of the samples.
///
/// For the smallest file within an error bound, or for lossless storage, use `vorolod compress`.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod build photo.png -o photo.vlod --preview levels.png
  vorolod build photo.png -o photo.vlod --bytes 2k,8k --effort best
  vorolod build terrain.tif -o terrain.vlod --error 100,30 --norm max
  vorolod build soil.csv -o zinc.vlod --fields zinc
  vorolod build survey.laz -o ground.vlod --classes 2 --points 1%,10%
  vorolod build head.nii.gz -o head.vlod --points 0.1%,1%")]
pub(super) struct Build {
    /// An image, a raster, a volume or a table of points; - for standard input
    ///
    /// Images: PNG, JPEG, TIFF, WebP, GIF, BMP, PNM. Rasters: GeoTIFF, NetCDF, ESRI ASCII, SRTM .hgt, NumPy .npy.
    /// Volumes: NRRD, NIfTI, raw. Points: CSV and other text, Excel .xlsx, Shapefile, GeoPackage, GeoJSON, LAS, LAZ.
    /// The file may be gzipped.
    input: PathBuf,
    /// The .vlod file to write
    #[arg(long, short, value_name = "OUT.vlod")]
    output: PathBuf,
    /// Also write a PNG that shows all levels side by side
    #[arg(long, value_name = "SHEET.png")]
    preview: Option<PathBuf>,
    /// Print the table of levels as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    method: BuildFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Build {
    pub fn run(self, console: &Console) -> Result<()> {
        let options = BuildOptions { limits: self.reading.options().limits, ..self.method.options()? };
        check_hierarchy_output("build", &self.output, &self.input)?;
        if let Some(preview) = &self.preview {
            if !preview.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
                || *preview == self.output
            {
                bad_options!(
                    "{}: --preview needs a name that ends in .png and differs from the output's",
                    preview.display()
                );
            }
            check_output(preview, &[&self.input])?;
        }
        let opened = open_for_build(&self.input, &self.reading.options(), &options)?;
        if let Opened::Whole(Reading { notes, warnings, .. }) = &opened {
            console.remarks(&self.input, &Remarks { notes: notes.clone(), warnings: warnings.clone() });
        }
        let built = console.with_progress("building", |progress| match opened {
            Opened::Whole(reading) => {
                Ok((crate::build(&reading.samples, &BuildOptions { progress, ..options })?, Remarks::default()))
            }
            Opened::Rows(rows) => build_large(rows, &self.output, &BuildOptions { progress, ..options }),
        });
        let (hierarchy, remarks) = built.map_err(|error| error.in_file(&self.input))?;
        console.remarks(&self.input, &remarks);
        hierarchy.warnings().iter().for_each(|warning| console.warning(warning));
        if let Some(preview) = &self.preview {
            save_painting(preview, &paint::sheet(&hierarchy)?)?;
        }
        hierarchy.save(&self.output)?;
        report(&Outline::of(&hierarchy), self.json, console)
    }
}
