//! The flags that say how a grid is written.

use std::path::Path;

use clap::Args;

use super::parse::{self, choice};
use crate::formats::GridFile;
use crate::{Crs, Description, Lattice, Limits, Method, NumberType, Result, WriteOptions};

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub(super) struct WriteFlags {
    /// The type of the numbers; uint8 and uint16 make a grey picture of measurements [default: the source's]
    #[arg(long = "type", value_name = "TYPE", value_parser = choice(NumberType::ALL, NumberType::name))]
    number_type: Option<NumberType>,
    /// Label the output with a reference system, by its code or a .prj file; nothing is projected
    #[arg(long, value_name = "EPSG:N", value_parser = crs)]
    crs: Option<Crs>,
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
            quality: self.quality,
            limits,
            in_one_band: method != Method::Exact,
        };
        GridFile::new(path, lattice, source, options)
    }
}

pub(super) fn crs(text: &str) -> Result<Crs> {
    if Path::new(text).is_file() { std::fs::read_to_string(text)?.parse() } else { text.parse() }
}
