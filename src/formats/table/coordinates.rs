//! Chooses the coordinates of a table.
//!
//! The evidence is taken in this order: the user's choice; for queries, the names of the samples' axes; names such
//! as x and y; a column of whole points; the letters of the hemispheres. Without any, they are the first columns
//! of numbers, and the [`AxisChoice`] says so, for the checks of plausibility to tell the user.

use super::Wanted;
use super::angle::{Angle, hemisphere};
use super::cell::Cell;
use super::columns::TableHead;
use super::layout::Content;
use super::names::{AnglePart, angle_part, axis_columns, axis_of, degree_axis, first_axis, is_reversed};
use super::number_source::{Notation, NumberSource};
use super::point_cell::{PointCell, Style};
use crate::Result;
use crate::error::{bad_input, bad_options, verbatim};
use crate::field::{AxisChoice, Crs};
use crate::formats::date::time_axis_name;

pub(super) struct Coordinates {
    pub sources: Vec<NumberSource>,
    pub names: Vec<String>,
    pub choice: AxisChoice,
    pub crs: Option<Crs>,
    pub warnings: Vec<String>,
}

impl TableHead<'_> {
    pub fn coordinates(&self, wanted: Wanted) -> Result<Coordinates> {
        let (layout, asked) = (self.layout, self.find_all(&self.options.coords)?);
        let dimensions = match wanted {
            Wanted::Samples => asked.len().clamp(2, 3),
            Wanted::Positions { axes, .. } => axes.len(),
        };
        if let [only] = asked[..]
            && only.notation == Notation::Number
            && layout.contents[only.column] == Content::Points
        {
            return self.in_one_cell(only.column, dimensions);
        }
        if !asked.is_empty() {
            if asked.len() != dimensions || (1..dimensions).any(|axis| asked[..axis].contains(&asked[axis])) {
                let asked = self.options.coords.join(",");
                bad_options!("the coordinates need {dimensions} different columns, not {}", verbatim(&asked));
            }
            return Ok(self.described(asked, AxisChoice::Proved));
        }
        let mut time = None;
        if let Wanted::Positions { axes, .. } = wanted {
            let column = |axis: &String| self.named(axis).first().copied().or_else(|| self.time_column(axis));
            if let Some(sources) = axes.iter().map(|axis| column(axis).map(NumberSource::plain)).collect() {
                return Ok(self.described(sources, AxisChoice::Proved));
            }
            // Dates among the columns would otherwise be passed over, and other numbers taken for the time.
            match axes.iter().enumerate().find_map(|(axis, name)| Some((axis, self.time_column(name)?))) {
                Some((2, column)) => time = Some(column),
                Some((axis, column)) => return self.beside_time(axis, column, dimensions),
                None => {}
            }
        }
        let mut columns = self.named_axes()?;
        if columns.is_empty() {
            let holding_points = (0..layout.names.len()).filter(|&column| layout.contents[column] == Content::Points);
            match holding_points.collect::<Vec<_>>()[..] {
                [] => columns.extend(self.lettered_axes().into_iter().flatten()),
                [column] if let Some(time) = time => {
                    let sources = self.in_one_cell(column, 2)?.sources.into_iter().chain([NumberSource::plain(time)]);
                    return Ok(self.described(sources.collect(), AxisChoice::Proved));
                }
                [column] => return self.in_one_cell(column, dimensions),
                ref several => {
                    bad_input!("several columns hold points; choose with --coords from: {}", self.list(several))
                }
            }
        }
        let is_named = !columns.is_empty();
        if let Some(time) = time.filter(|_| !is_named) {
            return self.beside_time(2, time, dimensions);
        }
        columns.extend(time.or(self.named("z").first().copied()).filter(|_| is_named));
        let (known, is_bare) = (columns.len(), layout.contents.iter().all(|&it| it == Content::Empty));
        let taken: Vec<NumberSource> =
            self.described(columns.iter().copied().map(NumberSource::plain).collect(), AxisChoice::Proved).sources;
        columns.extend(if is_bare { (0..layout.names.len()).collect() } else { self.numeric(&taken) });
        let has_others = columns.len() > dimensions;
        columns.truncate(dimensions);
        // Were only "lat" known, the first two columns might be the wrong ones or the wrong way round.
        let is_misplaced = |column: usize| {
            axis_of(&layout.names[column]).is_some_and(|it| it.is_certain() && columns.get(it.axis) != Some(&column))
        };
        if columns.len() < dimensions || (!is_named && (0..layout.names.len()).any(is_misplaced)) {
            bad_input!("it is not clear which columns are coordinates; choose with --coords from: {}", self.list_all());
        }
        // pandas numbers the columns that have no name.
        let has_name = |&column: &usize| layout.names[column].chars().any(|letter| !letter.is_ascii_digit());
        let choice = match columns.iter().any(has_name) {
            _ if known >= dimensions || (is_named && !has_others) => AxisChoice::Proved,
            true => AxisChoice::Guessed,
            // Queries along a line may well count 1, 2, 3, and no other column could take their place.
            false if !has_others => AxisChoice::Proved,
            false => AxisChoice::Unnamed,
        };
        Ok(self.described(columns.into_iter().map(NumberSource::plain).collect(), choice))
    }

    /// For queries whose axis `axis` is the column `time`: the columns of numbers are the other axes, if their count
    /// fits.
    fn beside_time(&self, axis: usize, time: usize, dimensions: usize) -> Result<Coordinates> {
        let mut columns = self.numeric(&[NumberSource::plain(time)]);
        if columns.len() + 1 != dimensions {
            bad_input!("it is not clear which columns are coordinates; choose with --coords from: {}", self.list_all());
        }
        let is_sure = dimensions == 2 || self.layout.header_line.is_none();
        columns.insert(axis, time);
        let choice = if is_sure { AxisChoice::Proved } else { AxisChoice::Guessed };
        Ok(self.described(columns.into_iter().map(NumberSource::plain).collect(), choice))
    }

    /// The two columns that are named like x and y, or none.
    fn named_axes(&self) -> Result<Vec<usize>> {
        let Some(mut claims) = axis_columns(&self.layout.names) else { return Ok(Vec::new()) };
        for (axis, columns) in claims.iter_mut().enumerate() {
            // `lat_m` is no second latitude if it holds the minutes of the first.
            let minutes = self.part_column(columns[0], axis, AnglePart::Minutes);
            columns.retain(|&column| Some(column) != minutes);
        }
        match claims.concat() {
            pair if pair.len() == 2 => Ok(pair),
            several if axis_of(&self.layout.names[several[0]]).is_some_and(|it| it.is_loose()) => Ok(Vec::new()),
            _ => bad_input!("several columns could be coordinates; choose with --coords from: {}", self.list_all()),
        }
    }

    /// The only columns of angles that are marked as east or west, and as north or south.
    fn lettered_axes(&self) -> Option<[usize; 2]> {
        let only = |axis: usize| {
            let is_followed = |column: usize| {
                self.has_letters(column + 1, axis) && self.mostly(column, |it| size(it).is_some_and(|it| it <= 360.0))
            };
            let mut columns = (0..self.layout.names.len())
                .filter(|&column| self.lettered_axis(column) == Some(axis) || is_followed(column));
            columns.next().filter(|_| columns.next().is_none())
        };
        Some([only(0)?, only(1)?])
    }

    /// The axis that the letters in a column's angles stand for.
    fn lettered_axis(&self, column: usize) -> Option<usize> {
        (0..2).find(|&axis| self.mostly(column, |cell| Angle::of(cell).is_some_and(|angle| angle.axis == Some(axis))))
    }

    /// Whether a column holds the letters of an axis's hemispheres by themselves.
    fn has_letters(&self, column: usize, axis: usize) -> bool {
        self.mostly(column, |cell| hemisphere(&cell.text()).is_some_and(|(found, _)| found == axis))
    }

    /// The column with the minutes or the seconds that follow the whole numbers in another.
    fn part_column(&self, whole: usize, axis: usize, part: AnglePart) -> Option<usize> {
        let names = &self.layout.names;
        let is_named = |column: usize, part: AnglePart| {
            angle_part(&names[column]).is_some_and(|(own_axis, found)| {
                found == part && own_axis.map_or(column == whole + 1, |own_axis| own_axis == axis)
            })
        };
        // Beside `lat_max`, `lat_min` is a minimum.
        let is_bound = (0..names.len()).any(|column| is_named(column, AnglePart::Maximum));
        let is_whole = self.mostly(whole, |cell| size(cell).is_some_and(|size| size.fract() == 0.0));
        let fits = |column: usize| self.mostly(column, |cell| size(cell).is_some_and(|size| size <= 60.0));
        (0..names.len()).find(|&it| it != whole && is_whole && !is_bound && is_named(it, part) && fits(it))
    }

    /// Detects the notation of the chosen columns: numbers, dates, or angles in one column or in several.
    fn described(&self, mut sources: Vec<NumberSource>, choice: AxisChoice) -> Coordinates {
        let (names, lettered) = (&self.layout.names, self.lettered_axes());
        // A lone column of N, S, E or W may be an aspect or a wind direction. Hemispheres need one for each axis.
        let letters = [0, 1].map(|axis| Vec::from_iter((0..names.len()).filter(|&it| self.has_letters(it, axis))));
        let has_letters = letters.iter().all(|columns| !columns.is_empty());
        for source in sources.iter_mut().filter(|source| source.notation == Notation::Number) {
            let column = source.column;
            if self.has_dates(column) {
                source.notation = Notation::Date { order: self.date_order(column) };
                continue;
            }
            let by_letters = || lettered.and_then(|pair| pair.iter().position(|&it| it == column));
            let axis = degree_axis(&names[column]).or_else(by_letters).or_else(|| self.lettered_axis(column));
            let Some(axis) = axis else {
                if self.mostly(column, |cell| Angle::of(cell).is_some_and(|angle| angle.is_marked)) {
                    source.notation = Notation::Angle { axis: None };
                }
                continue;
            };
            let minutes = self.part_column(column, axis, AnglePart::Minutes);
            let seconds = minutes.and_then(|minutes| self.part_column(minutes, axis, AnglePart::Seconds));
            let nearest = letters[axis].iter().copied().min_by_key(|it| it.abs_diff(column + 1));
            let hemisphere = nearest.filter(|_| has_letters && self.mostly(column, |cell| cell.is_number()));
            source.notation = match minutes.or(hemisphere) {
                Some(_) => Notation::Split { axis, minutes, seconds, hemisphere },
                None => Notation::Angle { axis: Some(axis) },
            };
        }
        let reversed = |source: &NumberSource| {
            let Notation::Angle { axis: Some(axis) } = source.notation else { return None };
            let (name, is_positive) =
                (&names[source.column], |cell: &Cell| cell.number(None).is_some_and(|it| it > 0.0));
            (is_reversed(name, axis) && self.mostly(source.column, is_positive)).then(|| {
                let [usual, meant] = [["east", "west"], ["north", "south"]][axis];
                format!("the numbers in '{name}' are taken as {usual}; if they are {meant}, give them a minus sign")
            })
        };
        let warnings = sources.iter().filter_map(reversed).collect();
        let name = |(source, axis): (&NumberSource, &str)| match source.notation {
            Notation::Component(_) => axis.to_owned(),
            Notation::Date { .. } => time_axis_name(&self.layout.label(source.column)),
            _ => self.layout.label(source.column),
        };
        let names = sources.iter().zip(["x", "y", "z"]).map(name).collect();
        Coordinates { sources, names, choice, crs: None, warnings }
    }

    /// The coordinates in a column of whole points.
    fn in_one_cell(&self, column: usize, dimensions: usize) -> Result<Coordinates> {
        let points: Vec<PointCell> = self.cells(column).filter_map(PointCell::of).collect();
        let (label, style) = (self.layout.label(column), points.first().map(|point| point.style));
        let label = verbatim(&label);
        if dimensions == 3 && points.iter().all(|point| point.numbers[2].is_nan()) {
            bad_input!("the points in {label} have no z; add its column, as in --coords {0}:1,{0}:2,NAME", column + 1);
        }
        let within = |index: usize, most: f64| !points.iter().any(|point| point.numbers[index].abs() > most);
        let (may_be_lat_lon, may_be_lon_lat) =
            (within(0, 90.0) && within(1, 360.0), within(0, 360.0) && within(1, 90.0));
        let proved = match first_axis(&self.layout.names[column]) {
            _ if style == Some(Style::Geometry) => Some(0),
            None if may_be_lat_lon != may_be_lon_lat => Some(usize::from(may_be_lat_lon)),
            named => named,
        };
        // Open-data portals and web maps write "(latitude, longitude)".
        let is_usual = may_be_lat_lon && style == Some(Style::Pair) && self.layout.header_line.is_some();
        let x = proved.unwrap_or(usize::from(is_usual));
        let sources = [x, 1 - x, 2][..dimensions].iter().map(|&index| NumberSource::component(column, index)).collect();
        let mut coordinates = self.described(sources, AxisChoice::Proved);
        let srid = points.first().and_then(|point| point.srid);
        coordinates.crs = srid.and_then(|code| format!("EPSG:{code}").parse().ok());
        if proved.is_none() {
            let order = |x: usize| format!("--coords {0}:{1},{0}:{2}", column + 1, 1 + x, 2 - x);
            let guess = if x == 1 { "latitude, longitude" } else { "x, y" };
            coordinates.warnings.push(format!(
                "the pairs in {label} are guessed to be {guess}; {} confirms that, and {} swaps them",
                order(x),
                order(1 - x)
            ));
        }
        Ok(coordinates)
    }
}

/// The magnitude of a small number, whose mark is a decimal one.
fn size(cell: &Cell) -> Option<f64> {
    cell.readings().into_iter().flatten().map(f64::abs).reduce(f64::min)
}
