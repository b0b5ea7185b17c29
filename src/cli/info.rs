//! `vorolod info`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::inputs::load_outline;
use super::report::report;
use crate::Result;

/// Describe a .vlod file, and list its levels with their sizes and errors
///
/// For each level: its number of points; the bytes of the file up to its end; its mean (l1), root mean square (l2) and
/// maximum error, as percentages of the value range; and its PSNR.
///
/// The checksums of a compressed raster's tiles are verified only in files of up to 4 MB. In larger files each tile is
/// verified when another command reads it.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod info photo.vlod
  head -c 2000 photo.vlod | vorolod info - --json")]
pub(super) struct Info {
    /// A file from `build` or `compress`; - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// Print the description and the levels as JSON
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self, console: &Console) -> Result<()> {
        report(&load_outline(&self.input, console)?, self.json, console)
    }
}
