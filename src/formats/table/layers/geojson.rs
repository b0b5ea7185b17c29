//! GeoJSON. Features are parsed one by one, from a collection or from a sequence. They are then held, since any of them
//! may bring a new property, and the reference system may come last.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufReader, Read};

use serde::de::{DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::lenient_json::LenientJson;
use super::shape::{RunRole, Shape};
use super::{Features, Layer};
use crate::error::bad_input;
use crate::field::Crs;
use crate::formats::table::cell::Cell;
use crate::formats::table::sheet::is_check_due;
use crate::formats::{Limits, Remarks};
use crate::{Error, Result};

pub(in crate::formats::table) fn is_json(head: &[u8]) -> bool {
    let is_remark = |line: &&[u8]| line.is_empty() || line.starts_with(b"//") || line.starts_with(b"```");
    let mut lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).skip_while(is_remark);
    let start =
        lines.next().unwrap_or_default().iter().filter(|&&byte| byte > b' ').take(2).copied().collect::<Vec<u8>>();
    matches!(start[..], [b'{' | b'['] | [b'{', b'"' | b'}'] | [b'[', b'{' | b'['])
}

pub(in crate::formats::table) fn open(text: impl Read, limits: &Limits) -> Result<Layer> {
    let allowance = std::cell::Cell::new(limits.line);
    let mut collector = Collector {
        features: Vec::new(),
        bytes: 0,
        columns: HashMap::new(),
        crs: None,
        failure: None,
        allowance: &allowance,
        limits,
    };
    let mut parser = serde_json::Deserializer::from_reader(BufReader::new(LenientJson::new(text, &allowance)));
    loop {
        if let Err(error) = (&mut collector).deserialize(&mut parser) {
            let remedy = if error.is_io() { "" } else { "; correct it there" };
            let flaw = format!("the GeoJSON cannot be read: {error}{remedy}");
            return Err(collector.failure.unwrap_or(Error::Input(flaw)));
        }
        if parser.end().is_ok() {
            break;
        }
    }
    let Collector { features, columns, crs, .. } = collector;
    let mut names = vec![String::new(); columns.len()];
    columns.into_iter().for_each(|(name, column)| names[column] = name);
    // Many programs write projected coordinates, and name no system.
    let is_on_earth = |shape: &Shape| !shape.vertices.iter().any(|it| it[0].abs() > 360.0 || it[1].abs() > 90.0);
    let crs = crs.unwrap_or_else(|| "EPSG:4326".parse().ok().filter(|_| features.iter().all(|it| is_on_earth(&it.0))));
    Ok(Layer { names, key: None, crs, remarks: Remarks::default(), features: Box::new(features) })
}

type Feature = (Shape, Vec<Cell<'static>>);

impl Features for Vec<Feature> {
    fn visit(&mut self, visitor: super::Visitor) -> Result<()> {
        for (number, (shape, cells)) in (1..).zip(self.iter()) {
            if !visitor(number, shape, cells)? {
                break;
            }
        }
        Ok(())
    }
}

impl Shape {
    /// From the text of one geometry, as in a cell of a table.
    pub fn of_geojson(text: &[u8]) -> Option<Self> {
        let mut shape = Self::default();
        shape.add_geojson(&serde_json::from_slice(text).ok()?)?;
        Some(shape).filter(|shape| !shape.runs.is_empty())
    }

    /// Appends a geometry, unless the object is none. `None` if its coordinates do not suit its type.
    fn add_geojson(&mut self, geometry: &Map<String, Value>) -> Option<()> {
        if let Some(Value::Array(members)) = geometry.get("geometries") {
            return members.iter().filter_map(Value::as_object).try_for_each(|member| self.add_geojson(member));
        }
        let kind = geometry.get("type").and_then(Value::as_str).unwrap_or_default().trim().to_ascii_lowercase();
        let Some(coordinates) = geometry.get("coordinates").filter(|it| !it.is_null()) else { return Some(()) };
        let (kind, members) = match kind.strip_prefix("multi") {
            Some(kind) => (kind, &coordinates.as_array()?[..]),
            None => (&kind[..], std::slice::from_ref(coordinates)),
        };
        members.iter().try_for_each(|member| match kind {
            "point" => self.add_positions(std::slice::from_ref(member), RunRole::Points),
            "linestring" => self.add_positions(member.as_array()?, RunRole::Line),
            "polygon" => (member.as_array()?.iter().enumerate())
                .try_for_each(|(index, ring)| self.add_positions(ring.as_array()?, RunRole::of_ring(index))),
            _ => Some(()),
        })
    }

    fn add_positions(&mut self, positions: &[Value], role: RunRole) -> Option<()> {
        for position in positions {
            let numbers = position.as_array()?;
            let along = |axis: usize| match numbers.get(axis).map(cell_of) {
                Some(cell) if !cell.is_missing() => cell.number(None),
                _ => Some(f64::NAN),
            };
            self.vertices.push([along(0)?, along(1)?, along(2)?, along(3).unwrap_or(f64::NAN)]);
        }
        self.end_run(role);
        Some(())
    }
}

/// Takes features from the parser one at a time, so that no tree of the whole document is built.
struct Collector<'a> {
    features: Vec<Feature>,
    /// About the memory that they take.
    bytes: usize,
    /// The column of each property.
    columns: HashMap<String, usize>,
    /// What the "crs" member of older GeoJSON names, if there is one.
    crs: Option<Option<Crs>>,
    /// An error of this library, which cannot pass through serde's own type.
    failure: Option<Error>,
    allowance: &'a std::cell::Cell<usize>,
    limits: &'a Limits,
}

impl Collector<'_> {
    fn add(&mut self, feature: &Map<String, Value>) -> Result<()> {
        self.allowance.set(self.limits.line);
        let (mut shape, mut cells, count) = (Shape::default(), Vec::new(), self.features.len());
        if shape.add_geojson(feature.get("geometry").and_then(Value::as_object).unwrap_or(feature)).is_none() {
            bad_input!("feature {}: its coordinates are not the numbers that its type needs; correct it", count + 1);
        }
        for (name, value) in feature.get("properties").and_then(Value::as_object).into_iter().flatten() {
            let next = self.columns.len();
            let column =
                self.columns.get(name).copied().unwrap_or_else(|| *self.columns.entry(name.clone()).or_insert(next));
            cells.resize(cells.len().max(column + 1), Cell::EMPTY);
            cells[column] = cell_of(value);
        }
        shape.vertices.shrink_to_fit();
        shape.runs.shrink_to_fit();
        let texts: usize = cells.iter().filter_map(Cell::bytes).map(<[u8]>::len).sum();
        let own =
            size_of_val(&shape.vertices[..]) + size_of_val(&shape.runs[..]) + cells.capacity() * size_of::<Cell>();
        let bytes = self.bytes + 2 * size_of::<Feature>() + own + texts;
        if is_check_due(self.bytes, bytes) {
            let (what, remedy) = (format_args!("more than {count} features"), "save it as .gpkg, which needs far less");
            self.limits.check_memory(format_args!("a layer of {what}"), 1.25 * bytes as f64, remedy)?;
        }
        self.bytes = bytes;
        self.features.push((shape, cells));
        Ok(())
    }
}

fn cell_of(value: &Value) -> Cell<'static> {
    match value {
        Value::Null => Cell::EMPTY,
        Value::String(text) => Cell::owned(text),
        _ => value.as_f64().map_or_else(|| Cell::owned(&value.to_string()), Cell::Number),
    }
}

impl<'de> DeserializeSeed<'de> for &mut Collector<'_> {
    type Value = ();

    fn deserialize<D: serde::Deserializer<'de>>(self, parser: D) -> std::result::Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Collector<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a feature or a collection of features")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<(), A::Error> {
        while items.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> std::result::Result<(), A::Error> {
        let (mut object, mut is_collection) = (Map::new(), false);
        while let Some(key) = members.next_key::<String>()? {
            if key == "features" {
                is_collection = true;
                members.next_value_seed(&mut *self)?;
            } else {
                object.insert(key, members.next_value()?);
            }
        }
        if let Some(name) = object.get("crs").and_then(|crs| crs["properties"]["name"].as_str()) {
            let code = if name.ends_with("CRS84") { Some("4326") } else { name.rsplit(':').next() };
            self.crs = Some(code.and_then(|code| code.parse().ok()));
        }
        if !is_collection && let Err(error) = self.add(&object) {
            self.failure = Some(error);
            return Err(A::Error::custom("see the failure"));
        }
        Ok(())
    }
}
