//! The flags that say how an input is read.

use std::path::Path;

use clap::Args;

use crate::cli::console::Console;
use crate::cli::{choices, parse};
use crate::formats::Remarks;
use crate::{Decimal, Duplicates, Limits, NumberType, ReadAs, ReadOptions, Reading, Result, Samples, Wrap};

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(in crate::cli) struct ReadFlags {
    /// The coordinate columns of a table, by name or number from 1, or NetCDF variables [default: those named like x,y
    /// or lon,lat, else the first two]
    #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',')]
    coords: Vec<String>,
    /// The values to read: columns of a table, bands of a raster, or NetCDF variables [default: the one other numeric
    /// column, or r,g,b; all bands]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    fields: Vec<String>,
    /// Keep only the rows of a table with this value, or the NetCDF slice at this coordinate, as in time=2020-01-15;
    /// may be repeated
    #[arg(long = "where", value_name = "NAME=VALUE", value_parser = name_and_value)]
    filters: Vec<(String, String)>,
    /// Select a slice of a NetCDF dimension by its index from 0, as in time=0; may be repeated
    #[arg(long = "index", value_name = "NAME=K", value_parser = name_and_index)]
    indices: Vec<(String, usize)>,
    /// No-data values, such as -9999; empty cells, NaN and the file's own no-data value always count as missing
    #[arg(long, value_name = "V,W", value_delimiter = ',', allow_hyphen_values = true)]
    nodata: Vec<f64>,
    /// How to merge points that have the same position
    #[arg(long, default_value_t, value_parser = choices::plain(Duplicates::ALL, Duplicates::name))]
    duplicates: Duplicates,
    /// Multiply the axes by these factors before measuring distances, as for axes in different units; `auto` gives all
    /// axes the same extent
    #[arg(long, value_name = "SX,SY[,SZ]|auto", value_delimiter = ',', value_parser = factor)]
    scale: Vec<Option<f64>>,
    /// Whether x is a longitude that wraps around at 360 degrees
    #[arg(long, default_value_t, value_parser = choices::wrap())]
    wrap: Wrap,
    /// The values that are directions in degrees, such as wind direction, and need a circular mean; `all` for every
    /// value
    #[arg(long, value_name = "A,B", value_delimiter = ',', alias = "angle")]
    angles: Vec<String>,
    /// How to interpret the input's numbers [default: as its format says]
    #[arg(long, value_name = "KIND", value_parser = choices::read_as())]
    read_as: Option<ReadAs>,
    /// The size of a raw binary file, x first [default: from a file name like tooth_103x94x161_uint8.raw]
    #[arg(long, value_name = "WxHxD", value_parser = parse::shape, help_heading = "Raw binary input")]
    shape: Option<parse::Shape>,
    /// The data type of a raw binary file [default: from the file name]
    #[arg(long, value_name = "TYPE", value_parser = choices::plain(NumberType::ALL, NumberType::name), help_heading = "Raw binary input")]
    raw_type: Option<NumberType>,
    /// Read a raw binary file as big-endian
    #[arg(long, help_heading = "Raw binary input")]
    big_endian: bool,
    /// Keep only the lidar points with these classification codes; 2 is ground
    #[arg(long, value_name = "2,9", value_delimiter = ',', alias = "class", help_heading = "Tables and point clouds")]
    classes: Vec<u8>,
    /// The sheet of a workbook, by name or number from 1 [default: the only one with a table]
    #[arg(long, value_name = "NAME", help_heading = "Tables and point clouds")]
    sheet: Option<String>,
    /// The layer of a GeoPackage or of zipped shapefiles, by name or number from 1
    /// [default: the only one with points or lines]
    #[arg(long, value_name = "NAME", help_heading = "Tables and point clouds")]
    layer: Option<String>,
    /// The line number of the header row, from 1, or 0 if there is none [default: detected]
    #[arg(long, value_name = "LINE", help_heading = "Tables and point clouds")]
    header: Option<usize>,
    /// The column delimiter: one character, or `tab`, `space`, `comma` or `semicolon` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = "Tables and point clouds")]
    delimiter: Option<char>,
    /// The decimal separator [default: detected]
    #[arg(long, value_name = "MARK", value_parser = choices::plain(Decimal::ALL, Decimal::name), help_heading = "Tables and point clouds")]
    decimal: Option<Decimal>,
    /// The text encoding, such as utf-8 or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME", help_heading = "Tables and point clouds")]
    encoding: Option<String>,
    /// Skip and count the rows with a malformed number or the wrong number of columns, instead of stopping
    #[arg(long, help_heading = "Tables and point clouds")]
    skip_bad_rows: bool,
    /// Refuse an input with more pixels, voxels or rows than this [default: 2G]
    #[arg(long, value_name = "N", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_samples: Option<usize>,
    /// Refuse an input with more channels or bands than this [default: 1000]
    #[arg(long, value_name = "N", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_channels: Option<usize>,
    /// Refuse a table with a longer line than this [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_line: Option<usize>,
    /// The memory limit, such as 4G: work that is estimated to need more is refused, unless it can be streamed
    /// [default: the free memory]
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

/// One factor of `--scale`, or `None` for `auto`.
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
