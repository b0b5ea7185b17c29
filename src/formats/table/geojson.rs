//! GeoJSON points, as a table of their coordinates and properties. Features are taken one by one,
//! from a collection or from a sequence.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufReader, Read};

use serde::de::{DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::cell::Cell;
use super::layout::Row;
use super::mended::Mended;
use super::names::{axis_of, folded};
use super::{Sheet, Wanted};
use crate::error::bad_input;
use crate::field::Crs;
use crate::formats::ReadOptions;
use crate::formats::points::{Points, counted};
use crate::{Error, Result};

pub(super) fn is_json(head: &[u8]) -> bool {
    let is_remark = |line: &&[u8]| line.is_empty() || line.starts_with(b"//") || line.starts_with(b"```");
    let mut lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).skip_while(is_remark);
    let start =
        lines.next().unwrap_or_default().iter().filter(|&&byte| byte > b' ').take(2).copied().collect::<Vec<u8>>();
    matches!(start[..], [b'{' | b'['] | [b'{', b'"' | b'}'] | [b'[', b'{' | b'['])
}

pub(super) fn read(text: impl Read, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
    let allowance = std::cell::Cell::new(options.limits.line);
    let mut features = Features {
        sheet: Sheet::default(),
        columns: HashMap::new(),
        count: 0,
        others: (0, 0),
        crs: None,
        failure: None,
        allowance: &allowance,
        options,
    };
    let mut parser = serde_json::Deserializer::from_reader(BufReader::new(Mended::new(text, &allowance)));
    loop {
        if let Err(error) = (&mut features).deserialize(&mut parser) {
            let remedy = if error.is_io() { "" } else { "; mend it there" };
            let flaw = format!("the GeoJSON cannot be read: {error}{remedy}");
            return Err(features.failure.unwrap_or(Error::Input(flaw)));
        }
        if parser.end().is_ok() {
            break;
        }
    }
    let Features { mut sheet, columns, others, crs, .. } = features;
    if sheet.rows.is_empty() {
        bad_input!("the JSON holds no GeoJSON feature of the type Point or MultiPoint; convert other shapes to points");
    }
    let (names, clash) = column_names(&sheet.rows, columns, options);
    // The header takes line 1, so features count from 2 until the messages are mended.
    sheet.rows.insert(0, Row { line: 1, cells: names, is_comment: false });
    let read = sheet.read(wanted, &ReadOptions { header: Some(1), ..options.clone() });
    let mut points =
        read.map_err(|error| if let Error::Input(text) = error { Error::Input(by_feature(&text)) } else { error })?;
    points.notes.iter_mut().chain(&mut points.warnings).for_each(|text| *text = by_feature(text));
    points.numbering.noun = "feature";
    points.numbering.jumps.iter_mut().for_each(|(_, line)| *line -= 1);
    if let Some(name) = clash.filter(|_| points.axes.iter().chain(&points.fields).any(|name| name == "z")) {
        points.warnings.push(format!(
            "z is the height of the geometry, which differs from the property '{name}'; choose with --fields \
             geometry.z or --fields properties.{name}"
        ));
    }
    if others.0 > 0 {
        let skipped = counted(others.0, "feature");
        points
            .warnings
            .push(format!("skipped {skipped} without a Point or a MultiPoint; the first is feature {}", others.1));
    }
    let is_on_earth = |position: &[f64]| !(position[0].abs() > 360.0 || position[1].abs() > 90.0);
    if points.axes[..2] == ["x", "y"] {
        let is_default = crs.is_none() && points.coordinates.chunks_exact(points.axes.len()).all(is_on_earth);
        points.crs = if is_default { "EPSG:4326".parse().ok() } else { crs.flatten() };
    }
    Ok(points)
}

/// The header, and the name of a property that the height of the geometry hides.
///
/// Properties often repeat the position, and are then no candidates for the values. Any can be asked for as
/// `properties.NAME`, and the height as `geometry.z`.
fn column_names(
    rows: &[Row],
    columns: HashMap<String, usize>,
    options: &ReadOptions,
) -> (Vec<Cell<'static>>, Option<String>) {
    let is_asked = |name: &str| options.coords.iter().chain(&options.fields).any(|asked| folded(asked) == folded(name));
    let numbers = |column: usize| rows.iter().map(move |row| row.cell(column).number(None));
    let has_heights = numbers(2).any(|height| height.is_some());
    let differs = |column: usize| numbers(column).zip(numbers(2)).any(|(own, height)| own.is_some() && own != height);
    let rivals = columns.iter().filter(|&(name, &column)| has_heights && folded(name) == "z" && differs(column));
    let rival = rivals.map(|(name, _)| name.clone()).min();
    // Many programs write a constant height, usually 0, where they have none.
    let first = numbers(2).flatten().next();
    let is_dummy = rival.is_some() && numbers(2).flatten().all(|height| Some(height) == first);
    let height = match has_heights && !is_dummy {
        _ if is_asked("geometry.z") => "geometry.z",
        true => "z",
        false => "",
    };
    let mut names = ["x", "y", height].map(Cell::owned).to_vec();
    names.resize(3 + columns.len(), Cell::EMPTY);
    for (name, column) in columns {
        let is_taken = !name.is_empty() && ["x", "y", height].contains(&folded(&name).as_str());
        let qualified = format!("properties.{name}");
        if is_asked(&qualified) {
            names[column] = Cell::owned(&qualified);
        } else if !is_taken && (is_asked(&name) || axis_of(&name).is_none_or(|it| !it.is_certain())) {
            names[column] = Cell::owned(&name);
        }
    }
    (names, rival.filter(|_| height == "z"))
}

/// Turns "line 8" into "feature 7".
fn by_feature(text: &str) -> String {
    let mended = text.split_once("line ").and_then(|(before, rest)| {
        let (number, after) = rest.split_once(':')?;
        Some(format!("{before}feature {}:{after}", number.parse::<usize>().ok()?.checked_sub(1)?))
    });
    mended.unwrap_or_else(|| text.to_owned())
}

struct Features<'a> {
    sheet: Sheet,
    /// The column of each property.
    columns: HashMap<String, usize>,
    count: usize,
    /// How many features are no points, and the first of them.
    others: (usize, usize),
    /// What the "crs" member of older GeoJSON names, if there is one.
    crs: Option<Option<Crs>>,
    failure: Option<Error>,
    allowance: &'a std::cell::Cell<usize>,
    options: &'a ReadOptions,
}

impl Features<'_> {
    fn add(&mut self, feature: &Map<String, Value>) -> Result<()> {
        self.count += 1;
        self.allowance.set(self.options.limits.line);
        let geometry = feature.get("geometry").and_then(Value::as_object).unwrap_or(feature);
        let kind = geometry.get("type").and_then(Value::as_str).map(folded);
        let positions = match (kind.as_deref(), geometry.get("coordinates")) {
            (Some("point"), Some(position)) => std::slice::from_ref(position),
            (Some("multipoint"), Some(Value::Array(positions))) => positions,
            _ => {
                self.others = (self.others.0 + 1, if self.others.0 == 0 { self.count } else { self.others.1 });
                return Ok(());
            }
        };
        let mut cells = vec![Cell::EMPTY; 3];
        for (name, value) in feature.get("properties").and_then(Value::as_object).into_iter().flatten() {
            let next = 3 + self.columns.len();
            let column =
                self.columns.get(name).copied().unwrap_or_else(|| *self.columns.entry(name.clone()).or_insert(next));
            cells.resize(cells.len().max(column + 1), Cell::EMPTY);
            cells[column] = cell_of(value);
        }
        for position in positions {
            (0..3).for_each(|axis| cells[axis] = cell_of(&position[axis]));
            self.sheet.push(Row { line: self.count + 1, cells: cells.clone(), is_comment: false }, self.options)?;
        }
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

impl<'de> DeserializeSeed<'de> for &mut Features<'_> {
    type Value = ();

    fn deserialize<D: serde::Deserializer<'de>>(self, parser: D) -> std::result::Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Features<'_> {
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
            return Err(A::Error::custom("a limit"));
        }
        Ok(())
    }
}
