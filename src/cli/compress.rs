//! `vorolod compress`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::files::check_hierarchy_output;
use super::flags::ReadFlags;
use super::info::{to_json, to_table};
use super::parse::{self, choice};
use crate::codec::Outline;
use crate::formats::Remarks;
use crate::{CompressOptions, Compressed, Effort, Norm, Result, Target};

/// Store an input in the fewest bytes: without loss, or within a tolerance at every sample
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
    /// Whatever `vorolod build` reads; - for standard input. GeoTIFF, NetCDF, .npy, raw, NRRD and NIfTI files may be larger than memory
    input: PathBuf,
    /// The file to write
    #[arg(long, short, value_name = "OUT.vlod")]
    output: PathBuf,
    /// Print the levels as JSON
    #[arg(long)]
    json: bool,
    /// A level for each tolerance, as a share of the value range or in the data's units: 1%,0.1% or 0.5 [default: 0, no loss]
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = parse::error, conflicts_with = "bytes", help_heading = "Levels")]
    error: Vec<Target>,
    /// The norm of --error
    #[arg(long, default_value_t = Norm::Max, value_parser = choice(Norm::ALL, Norm::name), help_heading = "Levels")]
    norm: Norm,
    /// A level for each file length, with the least squared error: 20k,1M
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = parse::bytes, help_heading = "Levels")]
    bytes: Vec<Target>,
    /// `best` finds better free sites, which matter where bytes are few, in 10 to 50 times their time
    #[arg(long, default_value_t, value_parser = choice(Effort::ALL, Effort::name), help_heading = "Levels")]
    effort: Effort,
    /// Spend no bytes on the free sites that make the first kilobyte show something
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

        // A pipe has no length, nor has a part of a file, so their numbers stand in.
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
        let summary = format!("ratio {ratio:.2}: {input} bytes became {bytes}, {bits:.3} bits a sample");
        console.result(format!("{}\n{summary}", to_table(&outline)))
    }
}
