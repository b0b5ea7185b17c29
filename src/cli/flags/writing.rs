//! The flags that say how a grid is written.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::console::Console;
use crate::cli::{choices, parse};
use crate::formats::{GridFile, stored_numbers_warning};
use crate::{Crs, Description, Lattice, Limits, Method, NumberType, Result, WriteOptions};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(in crate::cli) struct WriteFlags {
    /// The data type of the output; with uint8 or uint16, an image of measurements is greyscale, not colour-mapped
    /// [default: the original's; floats for .npy and for scattered points]
    #[arg(long = "type", value_name = "TYPE", value_parser = choices::plain(NumberType::ALL, NumberType::name))]
    number_type: Option<NumberType>,
    /// Assign a coordinate reference system, by EPSG code (EPSG:N+M with a vertical one) or .prj file; nothing is
    /// reprojected
    #[arg(long, value_name = "EPSG:N", value_parser = parse::crs)]
    crs: Option<Crs>,
    #[command(flatten)]
    unscale: UnscaleFlag,
    /// The JPEG quality [default: 90]
    #[arg(long, value_name = "1..100", value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// Refuse an output with more pixels or voxels than this [default: 10G]
    #[arg(long, value_name = "N", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_nodes: Option<usize>,
}

impl WriteFlags {
    pub fn file<'a>(
        &self,
        path: &'a Path,
        lattice: &'a Lattice,
        source: &'a Description,
        method: Method,
        limits: Limits,
    ) -> Result<GridFile<'a>> {
        let limits = Limits { nodes: self.max_nodes.map_or(limits.nodes, |nodes| nodes as u64), ..limits };
        let options = WriteOptions {
            number_type: self.number_type,
            crs: self.crs.clone(),
            unscale: self.unscale.unscale,
            quality: self.quality,
            limits,
            in_one_band: method != Method::Exact,
            ..WriteOptions::default()
        };
        let mut file = GridFile::new(path, lattice, source, options)?;
        file.inputs = named_files();
        Ok(file)
    }
}

/// Every argument of the process as a path, with `--flag=` taken off. All input files are among them, whichever flag
/// names them, so the writer can keep from overwriting one with a sidecar file.
fn named_files() -> Vec<PathBuf> {
    let value = |argument: &PathBuf| Some(PathBuf::from(argument.to_str()?.strip_prefix("--")?.split_once('=')?.1));
    std::env::args_os().skip(1).map(PathBuf::from).map(|argument| value(&argument).unwrap_or(argument)).collect()
}

#[derive(Args)]
pub(in crate::cli) struct UnscaleFlag {
    /// Apply the scale and offset of the original's bands, to write physical values instead of stored numbers
    #[arg(long)]
    pub unscale: bool,
}

impl UnscaleFlag {
    /// For an output that cannot store a scale and an offset: applies them to the description under `--unscale`, and
    /// else warns that the numbers are the stored ones. The caller converts the values.
    pub fn describe(&self, source: &mut Description, output: &Path, console: &Console) {
        if self.unscale {
            *source = source.unscaled();
        }
        if let Some(warning) = stored_numbers_warning(source) {
            console.warning(format_args!("{}: {warning}", output.display()));
        }
    }
}
