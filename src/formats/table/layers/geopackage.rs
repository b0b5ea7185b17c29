//! The layers of features in an OGC GeoPackage: tables of an SQLite file, which three others describe.

use super::schema::SqlTable;
use super::shape::Shape;
use super::sqlite::{Database, SqlValue, damaged};
use super::{Features, GeometryKind, Layer, Visitor, choose};
use crate::Result;
use crate::error::bad_input;
use crate::field::Crs;
use crate::formats::input::Seekable;
use crate::formats::table::cell::Cell;
use crate::formats::table::sheet::is_check_due;
use crate::formats::text::excerpt;
use crate::formats::{Limits, ReadOptions, Remarks};

pub(super) fn open(file: Box<dyn Seekable>, sought: GeometryKind, options: &ReadOptions) -> Result<Layer> {
    let (limits, mut remarks) = (&options.limits, Remarks::default());
    let mut database = Database::new(file, limits)?;
    let Some(contents) = select(&mut database, "gpkg_contents", ["table_name", "data_type"], limits)? else {
        bad_input!(
            "this SQLite file is not a GeoPackage; convert it with `ogr2ogr out.gpkg FILE`, or save a table as CSV"
        )
    };
    let described = ["table_name", "column_name", "geometry_type_name", "srs_id"];
    let layers = select(&mut database, "gpkg_geometry_columns", described, limits)?.unwrap_or_default();
    let is_asked =
        |name: &str| options.layer.as_ref().map_or(layers.is_empty(), |asked| asked.eq_ignore_ascii_case(name));
    let is_raster = |kind: &str| matches!(kind, "tiles" | "2d-gridded-coverage");
    if let Some([name, _]) = contents.iter().find(|[name, kind]| is_raster(kind) && is_asked(name)) {
        bad_input!(
            "the layer '{}' is a raster, and of a GeoPackage only features are read; convert it with \
             `gdal_translate FILE out.tif`",
            excerpt(name.as_bytes())
        );
    }
    if layers.is_empty() {
        bad_input!("the GeoPackage has no layer with geometries; save a table of attributes as CSV");
    }
    let choices: Vec<_> = layers.iter().map(|[name, _, kind, _]| (name.clone(), holds(kind))).collect();
    let (chosen, note) = choose(&choices, sought, options)?;
    remarks.notes.extend(note);
    let [name, column, _, system] = &layers[chosen];
    let table = SqlTable::find(&mut database, name)?;
    let Some((geometry, table)) = table.and_then(|table| Some((table.position(column)?, table))) else {
        return Err(damaged(&format!("the table of the layer '{}' is missing", excerpt(name.as_bytes()))));
    };
    let crs = reference_system(&mut database, system, limits, &mut remarks)?;
    let attributes = || table.columns.iter().enumerate().filter(|it| it.0 != geometry).map(|it| it.1);
    let (names, key) = (attributes().map(|it| it.name.clone()).collect(), attributes().position(|it| it.is_key));
    Ok(Layer { names, key, crs, remarks, features: Box::new(FeatureTable { database, table, geometry }) })
}

/// What a layer of this geometry type holds; `None` if it may be anything.
fn holds(geometry_type: &str) -> Option<GeometryKind> {
    match geometry_type.to_ascii_uppercase() {
        any if any.starts_with("GEOM") => None,
        area if area.ends_with("POLYGON") || area.ends_with("SURFACE") => Some(GeometryKind::Polygons),
        _ => Some(GeometryKind::Vertices),
    }
}

/// Some columns of a small table as texts, or `None` if there is no such table. A column that it lacks is empty.
fn select<const N: usize>(
    database: &mut Database,
    name: &str,
    columns: [&str; N],
    limits: &Limits,
) -> Result<Option<Vec<[String; N]>>> {
    let Some(table) = SqlTable::find(database, name)? else { return Ok(None) };
    let (positions, mut rows, mut bytes) = (columns.map(|column| table.position(column)), Vec::new(), 0);
    database.scan(table.root, |key, row| {
        let texts = positions.map(|it| it.map_or(String::new(), |it| table.cell(it, key, row).text().into_owned()));
        let before = bytes;
        bytes += texts.iter().map(|text| 2 * size_of::<String>() + text.len()).sum::<usize>();
        if is_check_due(before, bytes) {
            limits.check_memory(format_args!("its table {name}"), bytes as f64, "get a new copy")?;
        }
        rows.push(texts);
        Ok(true)
    })?;
    Ok(Some(rows))
}

fn reference_system(database: &mut Database, id: &str, limits: &Limits, remarks: &mut Remarks) -> Result<Option<Crs>> {
    let columns = ["srs_id", "srs_name", "organization", "organization_coordsys_id", "definition", "definition_12_063"];
    let systems = select(database, "gpkg_spatial_ref_sys", columns, limits)?.unwrap_or_default();
    let found = match systems.iter().find(|system| system[0] == id) {
        // The standard reserves these two for undefined systems.
        _ if matches!(id, "0" | "-1") => return Ok(None),
        Some([_, name, ..]) if name == "Undefined SRS" => return Ok(None),
        Some([_, _, organisation, code, first_version, second_version]) => {
            let registered = format!("{organisation}:{code}").parse().ok();
            registered.or_else(|| Crs::from_wkt(second_version)).or_else(|| Crs::from_wkt(first_version))
        }
        None => None,
    };
    remarks.warnings.extend(found.is_none().then(|| "its reference system cannot be read, and is ignored".into()));
    Ok(found)
}

struct FeatureTable {
    database: Database,
    table: SqlTable,
    /// The column of the shapes.
    geometry: usize,
}

impl Features for FeatureTable {
    fn visit(&mut self, visitor: Visitor) -> Result<()> {
        let (Self { database, table, geometry }, mut shape) = (self, Shape::default());
        database.scan(table.root, |key, row| {
            shape.clear();
            let parsed = match row.get(*geometry) {
                _ if row.len() > table.columns.len() => None,
                Some(SqlValue::Blob(blob)) => parse(blob, &mut shape),
                None | Some(SqlValue::Null) => Some(()),
                Some(_) => None,
            };
            parsed.ok_or_else(|| damaged(&format!("feature {key} cannot be read")))?;
            let mut cells: Vec<Cell> = Vec::with_capacity(table.columns.len());
            cells.extend((0..table.columns.len()).filter(|it| it != geometry).map(|it| table.cell(it, key, row)));
            visitor(key.max(0) as usize, &shape, &cells)
        })
    }
}

/// Well-known binary follows flags, the number of the reference system, and bounds whose length the flags tell.
fn parse(blob: &[u8], shape: &mut Shape) -> Option<()> {
    let [b'G', b'P', 0, flags, _, _, _, _, rest @ ..] = blob else { return None };
    let bounds = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7))?;
    shape.add_wkb(&mut rest.get(*bounds..)?)
}
