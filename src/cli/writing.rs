//! The flags that say how a grid is written.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::parse::{self, choice};
use crate::formats::{GridFile, stored_numbers_warning};
use crate::{Crs, Description, Lattice, Limits, Method, NumberType, Result, Sites, WriteOptions};

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub(super) struct WriteFlags {
    /// The type of the numbers; uint8 and uint16 make a grey picture of measurements [default: the source's]
    #[arg(long = "type", value_name = "TYPE", value_parser = choice(NumberType::ALL, NumberType::name))]
    number_type: Option<NumberType>,
    /// Label the output with a reference system, by its code (with heights: EPSG:N+M) or a .prj file; nothing is projected
    #[arg(long, value_name = "EPSG:N", value_parser = crs)]
    crs: Option<Crs>,
    #[command(flatten)]
    unscale: UnscaleFlag,
    /// The quality of a JPEG [default: 90]
    #[arg(long, value_name = "1..100", value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// The most nodes in an output [default: 10G]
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
        };
        let mut file = GridFile::new(path, lattice, source, options)?;
        file.inputs = named_files();
        Ok(file)
    }
}

/// Whatever the command line names, as an argument or in `--flag=FILE`. Every input of every flag is among them.
fn named_files() -> Vec<PathBuf> {
    let value = |argument: &PathBuf| Some(PathBuf::from(argument.to_str()?.strip_prefix("--")?.split_once('=')?.1));
    std::env::args_os().skip(1).map(PathBuf::from).map(|argument| value(&argument).unwrap_or(argument)).collect()
}

#[derive(Args)]
pub(super) struct UnscaleFlag {
    /// Apply the scale and the offset of the source's bands: write values in their unit, not stored numbers
    #[arg(long)]
    pub unscale: bool,
}

impl UnscaleFlag {
    /// For an output that cannot hold a scale: applies it to the sites if that is asked for, and else warns.
    pub fn apply(&self, source: &mut Description, sites: &mut Sites, output: &Path, console: &Console) -> Result<()> {
        if self.unscale {
            let mut values = sites.values().to_vec();
            source.unscale(&mut values);
            sites.set_values(sites.channels(), values)?;
        }
        self.describe(source, output, console);
        Ok(())
    }

    /// The same for the description alone.
    pub fn describe(&self, source: &mut Description, output: &Path, console: &Console) {
        if self.unscale {
            *source = source.unscaled();
        }
        if let Some(warning) = stored_numbers_warning(source) {
            console.warning(format_args!("{}: {warning}", output.display()));
        }
    }
}

pub(super) fn crs(text: &str) -> Result<Crs> {
    if Path::new(text).is_file() { std::fs::read_to_string(text)?.parse() } else { text.parse() }
}
