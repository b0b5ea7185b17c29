//! `vorolod compress`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::flags::ReadFlags;
use super::outputs::check_hierarchy_output;
use super::report::{to_json, to_table};
use super::{choices, parse};
use crate::codec::Outline;
use crate::formats::Remarks;
use crate::{CompressOptions, Compressed, Effort, Norm, Result, Target};

/// Compress to the smallest file, lossless or within an error bound
///
/// Without --error or --bytes nothing is lost. Each tolerance adds a level, so one file can be read from coarse to
/// fine. Large rasters are stored in tiles, and any region can be read by itself. `vorolod render` decompresses.
///
/// For the fewest points rather than the fewest bytes, as for a mesh, use `vorolod build`.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod compress photo.png -o photo.vlod
  vorolod compress terrain.tif -o terrain.vlod --error 0.5
  vorolod compress pressure.npy -o pressure.vlod --error 1%,0.01%,0
  vorolod compress head.nii.gz -o head.vlod --error 0.2% --norm l2
  vorolod compress photo.png -o small.vlod --bytes 20k
  vorolod compress era5.nc -o t2m.vlod --fields t2m --where time=2020-01-15 --error 0.1
  vorolod compress survey.laz -o survey.vlod")]
pub(super) struct Compress {
    /// An image, a raster, a volume or a table of points; - for standard input
    ///
    /// Any format that `vorolod build --help` lists. GeoTIFF, NetCDF, .npy, raw, NRRD and NIfTI files may be larger
    /// than memory.
    input: PathBuf,
    /// The .vlod file to write
    #[arg(long, short, value_name = "OUT.vlod")]
    output: PathBuf,
    /// Print the table of levels and the compression ratio as JSON
    #[arg(long)]
    json: bool,
    /// Error tolerances, one level each: in the data's units (0.5) or as a percentage of the value range (1%,0.1%)
    /// [default: 0, lossless]
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = parse::error, conflicts_with = "bytes", help_heading = "Levels")]
    error: Vec<Target>,
    /// How --error is measured
    #[arg(long, default_value_t = Norm::Max, value_parser = choices::norm(), help_heading = "Levels")]
    norm: Norm,
    /// Target file sizes in bytes, one level each, with the lowest RMS error that fits: 20k,1M
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = parse::bytes, help_heading = "Levels")]
    bytes: Vec<Target>,
    /// How hard to search for good sites; this matters only for very small files
    #[arg(long, default_value_t, value_parser = choices::effort(), help_heading = "Levels")]
    effort: Effort,
    /// Leave out the preview in the file's first kilobyte, which costs up to 3% of its size
    #[arg(long, help_heading = "Levels")]
    no_preview: bool,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Compress {
    pub fn run(self, console: &Console) -> Result<()> {
        check_hierarchy_output("compress", &self.output, &self.input)?;
        let (reading, targets) = (self.reading.options(), [self.error, self.bytes].concat());
        let (norm, effort, has_preview, limits) = (self.norm, self.effort, !self.no_preview, reading.limits);
        let Compressed { description, levels, notes, warnings } = console.with_progress("compressing", |progress| {
            let options =
                CompressOptions { targets, norm, effort, has_preview, progress, limits, ..CompressOptions::default() };
            crate::compress_file(&self.input, &self.output, &reading, &options)
        })?;
        console.remarks(&self.input, &Remarks { notes, warnings });

        // The ratio is against the input's length. For a pipe or a part of a file, it is against the raw numbers.
        let is_whole = reading.fields.is_empty() && reading.filters.is_empty() && reading.indices.is_empty();
        let cells = description.shape.as_ref().map_or(description.samples, |shape| shape.iter().product());
        let raw = cells * description.bytes_a_sample();
        let input =
            self.input.metadata().ok().filter(|it| it.is_file() && is_whole).map_or(raw, |it| it.len() as usize);
        let (bytes, outline) = (levels[levels.len() - 1].bytes, Outline::of_levels(description, levels));
        let (ratio, bits) = (input as f64 / bytes as f64, 8.0 * bytes as f64 / cells as f64);
        if self.json {
            let mut json = to_json(&outline);
            (json["input_bytes"], json["raw_bytes"], json["ratio"]) = (input.into(), raw.into(), ratio.into());
            return console.result(format!("{json:#}"));
        }
        let summary = format!("ratio {ratio:.2}: {input} bytes became {bytes}, {bits:.3} bits per sample");
        console.result(format!("{}\n{summary}", to_table(&outline)))
    }
}
