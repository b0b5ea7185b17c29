//! NetCDF, by the CF conventions: docs/netcdf.md.
//!
//! | module | job |
//! | --- | --- |
//! | `dataset` | a file as variables over named dimensions, whichever of the two containers it is |
//! | `classic`, `hdf5` | those containers. The first is also the one that is written |
//! | `roles`, `time`, `mapping`, `flags` | what attributes say of axes, dates, reference systems and classes |
//! | `fields`, `slices` | which variables the options choose, and which part of them |
//! | `decoding` | stored numbers to values: markers, the valid range, packing |
//! | `grid`, `axis`, `slab` | a raster or a volume, its axes, and its numbers block by block |
//! | `points` | stations and curvilinear grids as scattered points |
//! | `labelling` | what is kept of names, attributes and coordinates |
//! | `output_labels`, `write`, `json` | the variables of an output, its file, and the same for other programs |
//!
//! Reading opens the container as a `Dataset`, chooses the variables (the *fields*), fixes the dimensions that the
//! options slice, and hands the rest to `grid` or `points`. No value is read before that is settled, but for
//! coordinates.
//!
//! Values are unpacked when they are read, so all later stages work in physical units. Rows keep the order of the file.

mod axis;
mod classic;
mod dataset;
mod decoding;
mod fields;
mod flags;
mod grid;
mod hdf5;
mod json;
mod labelling;
mod mapping;
mod output_labels;
mod points;
mod roles;
mod slab;
mod slices;
mod time;
mod write;

use super::input::Input;
use super::{Opened, ReadAs, ReadOptions};
use crate::Result;
use crate::error::verbatim;
#[cfg(feature = "cli")]
pub(crate) use json::attributes_as_json;
pub(super) use time::TimeAxis;
pub(super) use write::write;

/// The attribute in which Python keeps what NetCDF cannot say of a DataArray.
const XARRAY: &str = "_xarray";

pub(super) fn is_netcdf(head: &[u8]) -> bool {
    matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]) || head.starts_with(hdf5::MAGIC)
}

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let (is_hdf5, limits) = (input.head().starts_with(hdf5::MAGIC), options.limits);
    let file = input.into_seekable_within(options.streams_beyond, &limits)?;
    let dataset = if is_hdf5 { hdf5::open(file, limits)? } else { classic::open(file, limits)? };
    let fields = fields::choose(&dataset, options)?;
    if options.read_as == Some(ReadAs::Points) || points::is_scattered(&dataset, fields[0], options) {
        return points::read(&dataset, &fields, options).map(Opened::Whole);
    }
    let fields: Vec<usize> = fields.iter().map(|field| field.index).collect();
    grid::read(dataset, &fields, options)
}

/// Items for a message, without the middle ones if they are many.
fn listed(count: usize, most: usize, item: impl Fn(usize) -> String) -> String {
    let printable = |index: usize| verbatim(&item(index).replace(char::is_control, " ")).into_owned();
    let joined = |indices: std::ops::Range<usize>| indices.map(printable).collect::<Vec<_>>().join(", ");
    if count <= most { joined(0..count) } else { format!("{}, …, {}", joined(0..most - 2), joined(count - 2..count)) }
}
