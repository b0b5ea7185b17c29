//! GIS layers: Shapefile, GeoPackage and GeoJSON.
//!
//! Each reader opens a [`Layer`], whose features can be visited any number of times, each as a [`Shape`] and the cells
//! of its attributes. `vertices` makes a table of them, with a row for each point and each vertex of a line, and
//! `polygons` takes the rings. Shapefiles and GeoPackages are not held in memory, unless they come packed or piped.
//!
//! | format | modules |
//! | --- | --- |
//! | Shapefile | `shapefile` for the shapes, and `dbase` for their attributes |
//! | GeoPackage | `geopackage`, on the pages of `sqlite` and the columns of `schema` |
//! | GeoJSON | `geojson`, on `lenient_json` |
//! | geometries, also in a table's cells | `wkb` and `wkt` parse them into a `shape` |
//!
//! The containers are read here, and no count in them sizes an allocation before the bytes are known to be there.
//! SQLite itself would add a long C build, and run whatever SQL a file's views hold.

mod dbase;
mod geojson;
mod geopackage;
mod lenient_json;
mod polygons;
mod schema;
mod shape;
mod shapefile;
mod sqlite;
mod vertices;
mod wkb;
mod wkt;

use std::io::Cursor;

pub(super) use geojson::{is_json, open as open_geojson};
pub(crate) use polygons::read_polygons;
pub(super) use shape::Shape;
pub(super) use wkt::starts_geometry;

use super::cell::Cell;
use crate::Result;
use crate::error::{bad_input, verbatim_list};
use crate::field::Crs;
use crate::formats::archive::{Archive, stem};
use crate::formats::input::{Input, Seekable};
use crate::formats::text::excerpt;
use crate::formats::{ReadOptions, Remarks};

/// Is called with the number of a feature, its shape and its attributes, and returns whether to go on.
type Visitor<'a> = &'a mut dyn FnMut(usize, &Shape, &[Cell]) -> Result<bool>;

trait Features {
    /// Calls the visitor for each feature, from the first.
    fn visit(&mut self, visitor: Visitor) -> Result<()>;
}

pub(super) struct Layer {
    /// Of the attributes. A feature may have fewer cells.
    names: Vec<String>,
    /// The attribute that only numbers the features.
    key: Option<usize>,
    crs: Option<Crs>,
    remarks: Remarks,
    features: Box<dyn Features>,
}

/// What a layer is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum GeometryKind {
    /// Points, or those of lines.
    Vertices,
    Polygons,
}

pub(in crate::formats) fn is_layer(head: &[u8]) -> bool {
    head.starts_with(shapefile::MAGIC) || head.starts_with(sqlite::MAGIC)
}

/// For an input that [`is_layer`].
pub(super) fn open(input: Input, sought: GeometryKind, options: &ReadOptions) -> Result<Layer> {
    if input.head().starts_with(shapefile::MAGIC) {
        return shapefile::open_file(input, options);
    }
    input.path.as_deref().map_or(Ok(()), sqlite::check_journals)?;
    geopackage::open(input.into_seekable(&options.limits)?, sought, options)
}

/// The layer in a zip archive, if it holds any.
pub(super) fn open_zipped(
    file: &mut Box<dyn Seekable>,
    sought: GeometryKind,
    options: &ReadOptions,
) -> Result<Option<Layer>> {
    let Some(mut archive) = Archive::open(file, &options.limits) else { return Ok(None) };
    let (shapefiles, packages) = (archive.names_ending(".shp"), archive.names_ending(".gpkg"));
    match (&shapefiles[..], &packages[..]) {
        ([], []) => Ok(None),
        ([], [name]) => {
            geopackage::open(Box::new(Cursor::new(archive.unpack(name, sqlite::MAGIC)?)), sought, options).map(Some)
        }
        (_, []) => {
            let mut layers = Vec::new();
            for name in &shapefiles {
                let has_twin = shapefiles.iter().filter(|other| stem(other) == stem(name)).nth(1).is_some();
                let label = if has_twin { &name[..name.len() - ".shp".len()] } else { stem(name) };
                layers.push((label.to_owned(), Some(shapefile::holds(&archive.start(name, shapefile::HEADER)?))));
            }
            let (chosen, notes) = choose(&layers, sought, options)?;
            let mut layer = shapefile::open_zipped(&mut archive, &shapefiles[chosen], options)?;
            layer.remarks.notes.extend(notes);
            Ok(Some(layer))
        }
        _ => bad_input!("the archive holds several files of layers; unpack it, and name one"),
    }
}

/// The layer that is asked for, or else the only one that may hold what is sought, and a note if there are others.
/// Each comes with its name, and with what it holds unless that is mixed.
fn choose(
    layers: &[(String, Option<GeometryKind>)],
    sought: GeometryKind,
    options: &ReadOptions,
) -> Result<(usize, Option<String>)> {
    let list = |indices: &[usize]| verbatim_list(indices.iter().take(100).map(|&it| excerpt(layers[it].0.as_bytes())));
    let all: Vec<usize> = (0..layers.len()).collect();
    if let Some(asked) = &options.layer {
        let exact = layers.iter().position(|(name, _)| name == asked);
        let similar = || layers.iter().position(|(name, _)| name.to_lowercase() == asked.to_lowercase());
        let numbered = || asked.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < layers.len());
        let Some(index) = exact.or_else(similar).or_else(numbered) else {
            bad_input!("there is no layer '{asked}'; the layers are: {}", list(&all))
        };
        return Ok((index, None));
    }
    let fitting: Vec<usize> = all.iter().copied().filter(|&it| layers[it].1.is_none_or(|it| it == sought)).collect();
    match (&fitting[..], sought) {
        _ if layers.len() == 1 => Ok((0, None)),
        (&[index], _) => {
            Ok((index, Some(format!("the layer is '{}'; --layer names another", excerpt(layers[index].0.as_bytes())))))
        }
        ([], GeometryKind::Vertices) => bad_input!("no layer holds points or lines; the layers are: {}", list(&all)),
        ([], GeometryKind::Polygons) => bad_input!("no layer holds polygons; the layers are: {}", list(&all)),
        (_, GeometryKind::Vertices) => {
            bad_input!("several layers hold points or lines; choose with --layer from: {}", list(&fitting))
        }
        (_, GeometryKind::Polygons) => bad_input!(
            "several layers hold polygons: {}; save one by itself, as with `ogr2ogr one.gpkg FILE LAYER`",
            list(&fitting)
        ),
    }
}
