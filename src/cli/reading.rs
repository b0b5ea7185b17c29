//! The flags that say how an input is read.

use std::path::Path;

use clap::Args;

use super::console::Console;
use super::parse::{self, choice};
use crate::formats::Remarks;
use crate::{Decimal, Duplicates, Limits, NumberType, ReadAs, ReadOptions, Reading, Result, Samples, Wrap};

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct ReadFlags {
    /// A table's coordinate columns, by name or number from 1, or NetCDF variables [default: those named like x,y, else the first two]
    #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',')]
    coords: Vec<String>,
    /// A table's value columns, a raster's bands, or NetCDF variables [default: the one numeric column left, or r,g,b; all bands]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    fields: Vec<String>,
    /// Keep a table's rows with this value, or a NetCDF variable's slice at this coordinate; may be repeated
    #[arg(long = "where", value_name = "NAME=VALUE", value_parser = name_and_value)]
    filters: Vec<(String, String)>,
    /// Read this slice of a NetCDF dimension, from 0; may be repeated
    #[arg(long = "index", value_name = "NAME=K", value_parser = name_and_index)]
    indices: Vec<(String, usize)>,
    /// Values that mean "missing", beside empty cells, NaN and the file's own marker; may be repeated
    #[arg(long, value_name = "V,W", value_delimiter = ',', allow_hyphen_values = true)]
    nodata: Vec<f64>,
    /// What becomes of several samples at one position
    #[arg(long, default_value_t, value_parser = choice(Duplicates::ALL, Duplicates::name))]
    duplicates: Duplicates,
    /// Stretch the axes before distances are taken; `auto` gives all the extent of the first
    #[arg(long, value_name = "SX,SY[,SZ]|auto", value_delimiter = ',', value_parser = factor)]
    scale: Vec<Option<f64>>,
    /// Whether x is a longitude that wraps; `global` and `regional` also say whether points are joined round the globe
    #[arg(long, default_value_t, value_parser = choice(Wrap::ALL, Wrap::name))]
    wrap: Wrap,
    /// The values that are directions in degrees, to be averaged around the circle; `all` for all
    #[arg(long, value_name = "A,B", value_delimiter = ',', alias = "angle")]
    angles: Vec<String>,
    /// What the numbers mean; `classes` are labels that are never blended, and `points` reads the rows of a .npy array as a table [default: what its format says]
    #[arg(long, value_name = "KIND", value_parser = choice(ReadAs::ALL, ReadAs::name))]
    read_as: Option<ReadAs>,
    /// The sides of a file with no header [default: from a name like tooth_103x94x161_uint8.raw]
    #[arg(long, value_name = "WxHxD", value_parser = parse::shape)]
    shape: Option<parse::Shape>,
    /// The type of its numbers [default: from its name]
    #[arg(long, value_name = "TYPE", value_parser = choice(NumberType::ALL, NumberType::name))]
    raw_type: Option<NumberType>,
    /// Its numbers start with their highest byte
    #[arg(long)]
    big_endian: bool,
    /// Keep the lidar points of these classes; 2 is the ground
    #[arg(long, value_name = "2,9", value_delimiter = ',', alias = "class")]
    classes: Vec<u8>,
    /// A workbook's sheet, by name or number from 1 [default: the only one with a table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// A layer of a GeoPackage or of zipped shapefiles, by name or number from 1 [default: the only one with points or lines]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// The line of a table's header, or 0 for none [default: detected]
    #[arg(long, value_name = "LINE")]
    header: Option<usize>,
    /// The column delimiter of a table: a character, tab or space [default: detected]
    #[arg(long, value_name = "SIGN", value_parser = delimiter)]
    delimiter: Option<char>,
    /// A table's decimal mark [default: detected]
    #[arg(long, value_name = "MARK", value_parser = choice(Decimal::ALL, Decimal::name))]
    decimal: Option<Decimal>,
    /// A text's encoding, such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Skip and count the rows with a garbled number or the wrong number of cells, rather than stop
    #[arg(long)]
    skip_bad_rows: bool,
    /// The most cells or rows in an input [default: 2G]
    #[arg(long, value_name = "N", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_samples: Option<usize>,
    /// The most values for each sample [default: 1000]
    #[arg(long, value_name = "N", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_channels: Option<usize>,
    /// The most bytes in a line of a table [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_line: Option<usize>,
    /// Refuse work that is estimated to need more memory [default: what is free]
    #[arg(long, value_name = "BYTES", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_memory: Option<usize>,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        let defaults = Limits::default();
        ReadOptions {
            coords: self.coords.clone(),
            fields: self.fields.clone(),
            filters: self.filters.clone(),
            indices: self.indices.clone(),
            nodata: self.nodata.first().copied(),
            more_nodata: self.nodata.iter().skip(1).copied().collect(),
            duplicates: self.duplicates,
            scale: self.scale.iter().flatten().copied().collect(),
            auto_scale: self.scale.contains(&None),
            wrap: self.wrap,
            angles: self.angles.clone(),
            delimiter: self.delimiter,
            decimal: self.decimal,
            encoding: self.encoding.clone(),
            header: self.header,
            sheet: self.sheet.clone(),
            layer: self.layer.clone(),
            skip_bad_rows: self.skip_bad_rows,
            classes: self.classes.clone(),
            read_as: self.read_as,
            shape: self.shape.clone().map_or(Vec::new(), |shape| shape.0),
            raw_type: self.raw_type,
            big_endian: self.big_endian,
            keeps_partial_samples: false,
            streams_beyond: None,
            limits: Limits {
                samples: self.max_samples.unwrap_or(defaults.samples),
                channels: self.max_channels.unwrap_or(defaults.channels),
                line: self.max_line.unwrap_or(defaults.line),
                memory: self.max_memory,
                ..defaults
            },
        }
    }

    pub fn read(&self, path: &Path, console: &Console) -> Result<Samples> {
        let Reading { samples, notes, warnings } = crate::read(path, &self.options())?;
        console.remarks(path, &Remarks { notes, warnings });
        Ok(samples)
    }
}

fn name_and_value(text: &str) -> std::result::Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

/// `None` for `auto`.
fn factor(text: &str) -> std::result::Result<Option<f64>, String> {
    if text == "auto" { Ok(None) } else { parse::positive(text).map(Some) }
}

fn name_and_index(text: &str) -> std::result::Result<(String, usize), String> {
    let pair = name_and_value(text).ok().and_then(|(name, index)| Some((name, index.parse().ok()?)));
    pair.ok_or_else(|| "write it as NAME=K, with a whole number from 0".to_owned())
}

fn delimiter(text: &str) -> std::result::Result<char, String> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        "comma" => Ok(','),
        "semicolon" => Ok(';'),
        _ => text.parse().map_err(|_| "give one character, or the word tab or space".to_owned()),
    }
}
