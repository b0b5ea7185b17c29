//! A layer as a table, with a row for each point and for each vertex of a line.
//!
//! The columns are x, y, the height, the attributes, and the measure. One that is no candidate for the values has no
//! name, unless the options ask for it. The first features settle the plan, and the rest is streamed through it.

use super::Layer;
use crate::error::{bad_input, shell_word};
use crate::formats::ReadOptions;
use crate::formats::points::{Points, counted};
use crate::formats::table::Wanted;
use crate::formats::table::cell::Cell;
use crate::formats::table::collector::{PointBatch, PointCollector};
use crate::formats::table::layout::{HEAD_ROWS, Row, TableLayout};
use crate::formats::table::names::{axis_of, folded, is_identifier};
use crate::formats::table::number_source::NumberSource;
use crate::formats::table::plan::RowPlan;
use crate::formats::table::sheet::Sheet;
use crate::{Error, Result};

/// The column of the first attribute.
const ATTRIBUTES: usize = 3;
/// The rows that are gathered before they join the table, where the limits are checked.
const PART_ROWS: usize = 1 << 14;

impl Layer {
    pub(in crate::formats::table) fn read(mut self, wanted: Wanted, options: &ReadOptions) -> Result<Points> {
        let head = self.head(options)?;
        let (names, hidden_z) = self.column_names(&head, wanted, options)?;
        let reworded = |error| if let Error::Input(text) = error { Error::Input(by_feature(&text)) } else { error };
        let plan =
            RowPlan::with_layout(TableLayout::of_columns(names, &head), &head, wanted, options).map_err(reworded)?;
        let (mut table, mut part, width) = (PointCollector::new(&plan), PointBatch::default(), self.names.len());
        table.points.numbering.noun = "feature";
        // The numbers of a row, and which of them are those of its vertex.
        let mut numbers = vec![f64::NAN; plan.sources.len()];
        let of_vertex =
            |source: &NumberSource| vertex_columns(plan.layout.names.len()).iter().position(|&it| it == source.column);
        let places: Vec<(usize, usize)> =
            (0..).zip(&plan.sources).filter_map(|(at, it)| Some((at, of_vertex(it)?))).collect();
        // As with contours, whose values are attributes.
        let shares_values = places == [(0, 0), (1, 1)] && plan.dimensions == 2 && plan.needs_only_numbers();
        let (mut polygons, mut empty) = (Skipped::default(), Skipped::default());
        let mut append_if_full = |part: &mut PointBatch| {
            if part.len() < PART_ROWS { Ok(()) } else { table.append(std::mem::take(part), 0, options) }
        };
        self.features.visit(&mut |number, shape, attributes| {
            polygons.add_if(shape.has_polygons(), number);
            // A query without a position keeps its row.
            let stand_in = Some(&[f64::NAN; 4]).filter(|_| shape.runs.is_empty() && wanted.is_query());
            empty.add_if(shape.runs.is_empty() && stand_in.is_none(), number);
            let mut cells = row_of(attributes.iter().map(Cell::borrowed), width);
            numbers
                .iter_mut()
                .zip(&plan.sources)
                .for_each(|(it, source)| *it = source.number(&cells).unwrap_or(f64::NAN));
            let is_line = shares_values && (2..=PART_ROWS).contains(&shape.vertices.len());
            let is_done = is_line && plan.take_vertices_alike(number, shape, &numbers[2..], &mut part);
            for vertex in shape.points().chain(stand_in).take_while(|_| !is_done) {
                places.iter().for_each(|&(at, along)| numbers[at] = vertex[along]);
                let is_plain = plan.needs_only_numbers() && numbers.iter().all(|it| it.is_finite());
                if !(is_plain && plan.take_numbers(number, &numbers, &mut part)) {
                    place(vertex, &mut cells);
                    plan.take(number, &cells, &mut part).map_err(|fault| reworded(fault.after(0)))?;
                }
                append_if_full(&mut part)?;
            }
            append_if_full(&mut part)?;
            Ok(true)
        })?;
        table.append(part, 0, options)?;
        let mut points = table.finish().map_err(reworded)?;
        points.notes.iter_mut().chain(&mut points.warnings).for_each(|text| *text = by_feature(text));
        points.notes.extend(self.remarks.notes.into_iter().chain(empty.sentence("without a geometry")));
        points.warnings.extend(self.remarks.warnings.into_iter().chain(polygons.sentence("of polygons")));
        if let Some(name) = hidden_z.filter(|_| points.axes.iter().chain(&points.fields).any(|name| name == "z")) {
            points.warnings.push(format!(
                "z is the height of the geometry, which differs from the property '{name}'; choose with --fields \
                 geometry.z or --fields {}",
                shell_word(&format!("properties.{name}"))
            ));
        }
        if points.axes[..2] == ["x", "y"] {
            points.crs = self.crs;
        }
        Ok(points)
    }

    /// A row for each of the first features, with its first vertex.
    fn head(&mut self, options: &ReadOptions) -> Result<Vec<Row<'static>>> {
        let (mut sheet, mut has_polygons, width) = (Sheet::default(), false, self.names.len());
        self.features.visit(&mut |line, shape, attributes| {
            has_polygons |= shape.has_polygons();
            if let Some(vertex) = shape.points().next() {
                let mut cells = row_of(attributes.iter().map(Cell::detached), width);
                place(vertex, &mut cells);
                sheet.push(Row { line, cells, is_comment: false }, options)?;
            }
            Ok(sheet.rows.len() < HEAD_ROWS)
        })?;
        match (sheet.rows.is_empty(), has_polygons) {
            (false, _) => Ok(sheet.rows),
            (true, false) => bad_input!("there is no feature with a geometry, such as a Point or a LineString"),
            (true, true) => bad_input!(
                "the layer holds polygons, and only points and lines are samples; \
                 `ogr2ogr -nlt MULTILINESTRING lines.gpkg FILE` makes lines of their outlines"
            ),
        }
    }

    /// The header, and the name of an attribute that the height of the geometry hides.
    ///
    /// Attributes often repeat the position, and are then no candidates for the values. Any can be asked for as
    /// `properties.NAME`, the height as `geometry.z`, and the measure as `geometry.m`.
    fn column_names(
        &mut self,
        head: &[Row],
        wanted: Wanted,
        options: &ReadOptions,
    ) -> Result<(Vec<String>, Option<String>)> {
        let asked = options.coords.iter().chain(&options.fields).chain(options.filters.iter().map(|it| &it.0));
        let asked: Vec<String> = asked.map(|name| folded(name)).collect();
        let is_asked = |name: &str| asked.contains(&folded(name));
        let has_numbers = |column: usize| head.iter().any(|row| row.cell(column).number(None).is_some());
        let is_position = |name: &str| axis_of(name).is_some_and(|it| it.is_certain());
        let is_candidate = |&index: &usize| {
            let name = &self.names[index];
            has_numbers(ATTRIBUTES + index) && !is_position(name) && !is_identifier(name) && self.key != Some(index)
        };
        let candidates: Vec<usize> = (0..self.names.len()).filter(is_candidate).collect();
        let z_attribute = candidates.iter().copied().find(|&index| folded(&self.names[index]) == "z");

        // Many programs write a constant height where they have none, and contours often have theirs twice.
        let is_choosing = options.fields.is_empty() && options.coords.len() < 3 && !wanted.is_query() && !is_asked("z");
        let compared = if is_choosing { candidates.clone() } else { Vec::from_iter(z_attribute) };
        let has_heights = has_numbers(2) || z_attribute.is_some() || is_asked("z");
        let heights = if has_heights && !compared.is_empty() { Some(self.heights(compared)?) } else { None };
        let hidden_z =
            z_attribute.filter(|index| heights.as_ref().is_some_and(|it| !it.equal_attributes.contains(index)));
        let is_spare =
            heights.is_some_and(|it| !it.is_varied || (z_attribute.is_none() && !it.equal_attributes.is_empty()));
        let height = match has_heights && !is_spare {
            _ if is_asked("geometry.z") => "geometry.z",
            true => "z",
            false => "",
        };
        let is_measure_alone = candidates.is_empty() && height.is_empty();
        let measure = match ((is_measure_alone || wanted.keeps_columns()) && has_numbers(ATTRIBUTES + self.names.len()))
            || is_asked("m")
        {
            _ if is_asked("geometry.m") => "geometry.m",
            true if !self.names.iter().any(|name| folded(name) == "m") => "m",
            _ => "",
        };

        let mut names = ["x", "y", height].map(str::to_owned).to_vec();
        for (index, name) in self.names.iter().enumerate() {
            let qualified = format!("properties.{name}");
            let is_taken = !name.is_empty() && ["x", "y", height].contains(&folded(name).as_str());
            let is_hidden = is_taken || (!is_asked(name) && (is_position(name) || self.key == Some(index)));
            names.push(match is_hidden {
                _ if is_asked(&qualified) => qualified,
                true if wanted.keeps_columns() => qualified,
                true => String::new(),
                false => name.trim().to_owned(),
            });
        }
        names.push(measure.to_owned());
        Ok((names, hidden_z.filter(|_| height == "z").map(|index| self.names[index].clone())))
    }

    /// Compares the heights with some attributes. It reads on only while the answer is open.
    fn heights(&mut self, attributes: Vec<usize>) -> Result<HeightComparison> {
        let (mut heights, mut first) = (HeightComparison { is_varied: false, equal_attributes: attributes }, None);
        self.features.visit(&mut |_, shape, cells| {
            for &[_, _, z, _] in shape.points() {
                heights.is_varied |= !z.is_nan() && *first.get_or_insert(z) != z;
                let number = |index: usize| cells.get(index).and_then(|cell| cell.number(None));
                heights.equal_attributes.retain(|&index| number(index).map_or(z.is_nan(), |own| own == z));
            }
            Ok(!(heights.is_varied && heights.equal_attributes.is_empty()))
        })?;
        Ok(heights)
    }
}

/// How the heights of the geometries compare with the attributes.
struct HeightComparison {
    is_varied: bool,
    /// The attributes that equal them in all features.
    equal_attributes: Vec<usize>,
}

/// A row with so many attributes, which lacks its vertex.
fn row_of<'a>(attributes: impl Iterator<Item = Cell<'a>>, width: usize) -> Vec<Cell<'a>> {
    let mut cells = Vec::with_capacity(ATTRIBUTES + width + 1);
    cells.extend([Cell::EMPTY; ATTRIBUTES].into_iter().chain(attributes));
    cells.resize(ATTRIBUTES + width + 1, Cell::EMPTY);
    cells
}

/// Those of x, y, the height and the measure, among so many.
fn vertex_columns(count: usize) -> [usize; 4] {
    [0, 1, 2, count - 1]
}

fn place(vertex: &[f64; 4], cells: &mut [Cell]) {
    for (column, &number) in vertex_columns(cells.len()).into_iter().zip(vertex) {
        cells[column] = if number.is_nan() && column > 1 { Cell::EMPTY } else { Cell::Number(number) };
    }
}

/// A count of features, and the number of the first.
#[derive(Default)]
struct Skipped(usize, Option<usize>);

impl Skipped {
    fn add_if(&mut self, is_skipped: bool, number: usize) {
        if is_skipped {
            *self = Self(self.0 + 1, self.1.or(Some(number)));
        }
    }

    fn sentence(&self, what: &str) -> Option<String> {
        self.1.map(|first| format!("skipped {} {what}; the first is feature {first}", counted(self.0, "feature")))
    }
}

/// Turns "line 8:" into "feature 8:".
fn by_feature(text: &str) -> String {
    let is_numbered = |rest: &str| rest.split_once(':').is_some_and(|(number, _)| number.parse::<usize>().is_ok());
    match text.split_once("line ") {
        Some((before, rest)) if is_numbered(rest) => format!("{before}feature {rest}"),
        _ => text.to_owned(),
    }
}
