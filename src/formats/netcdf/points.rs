//! Variables whose positions are variables too: stations, trajectories, swaths and curvilinear grids.
//!
//! Each value that the slices leave is one row. A coordinate over fewer dimensions is repeated along the others. In
//! CF's ragged arrays it lies along the stations, and a variable of counts or indices says which rows are whose.

use super::dataset::{Dataset, Entry};
use super::fields::signature;
use super::roles::AxisRole;
use super::slices::{self, CoordinateValues, FixedIndices};
use super::{labelling, listed, mapping};
use crate::Result;
use crate::error::{bad_input, bad_options, shell_word, verbatim};
use crate::field::{AxisChoice, NumberType};
use crate::formats::points::{Points, counted};
use crate::formats::{ReadOptions, Reading};

fn role(entry: &Entry) -> AxisRole {
    AxisRole::of(&entry.name, &entry.attributes)
}

/// The variable that ties the rows of a ragged array to the stations along a dimension.
fn ragged<'a>(dataset: &'a Dataset, field: &Entry, stations: &str) -> Option<&'a Entry> {
    let [(rows, _)] = &field.dimensions[..] else { return None };
    dataset.beside(field).find(|it| match &it.dimensions[..] {
        [(own, _)] if own == stations => it.attributes.text("sample_dimension") == rows,
        [(own, _)] => own == rows && it.attributes.text("instance_dimension") == stations,
        _ => false,
    })
}

/// The dimensions of a field along which a variable changes, or `None` if it has others.
fn spanned<'a>(dataset: &Dataset, field: &'a Entry, entry: &'a Entry) -> Option<&'a [(String, usize)]> {
    match entry.extent() {
        own if own.iter().all(|(name, _)| field.position(name).is_some()) => Some(own),
        [(stations, _)] => ragged(dataset, field, stations).map(|_| &field.dimensions[..]),
        _ => None,
    }
}

/// The variables for x and y: those that the field names, or else any in its group. Longitude and latitude come before
/// a projection's.
fn positions<'a>(dataset: &'a Dataset, field: &Entry) -> Option<[&'a Entry; 2]> {
    let mut all = dataset.named_by(field, "coordinates");
    all.extend(dataset.beside(field).filter(|it| it.index != field.index && role(it) != AxisRole::Other).take(64));
    all.retain(|it| it.number_type.is_some() && spanned(dataset, field, it).is_some_and(|own| !own.is_empty()));
    let find = |wanted: AxisRole| all.iter().copied().find(|it| role(it) == wanted);
    [[AxisRole::Longitude, AxisRole::Latitude], [AxisRole::X, AxisRole::Y]]
        .iter()
        .find_map(|&[x, y]| Some([find(x)?, find(y)?]))
}

/// Whether the options or the file place each value by itself. A grid with axes of its own stays a raster, even if it
/// has the longitude and the latitude of each cell too.
pub(super) fn is_scattered(dataset: &Dataset, field: &Entry, options: &ReadOptions) -> bool {
    let is_axis = |entry: &Entry, axis: usize| {
        let is_described =
            ["units", "standard_name"].iter().any(|name| !matches!(entry.attributes.text(name), "" | "1"));
        role(entry).axis() == Some(axis) && (is_described || mapping::find(dataset, field, "").is_some())
    };
    let own = || field.dimensions.iter().filter_map(|(name, _)| dataset.coordinate(field, name));
    let has_axes = [0, 1].iter().all(|&axis| own().any(|entry| is_axis(entry, axis)));
    let has_positions = || positions(dataset, field).is_some_and(|both| !both.iter().all(|it| it.is_coordinate()));
    !options.coords.is_empty()
        || (matches!(options.read_as, None | Some(crate::ReadAs::Classes)) && !has_axes && has_positions())
}

fn coordinates<'a>(dataset: &'a Dataset, field: &Entry, options: &ReadOptions) -> Result<Vec<&'a Entry>> {
    let fits =
        |it: &&Entry| it.number_type.is_some() && it.index != field.index && spanned(dataset, field, it).is_some();
    let choices = || {
        let all: Vec<&Entry> = dataset.beside(field).take(1000).filter(fits).collect();
        listed(all.len(), 40, |at| all[at].name.clone())
    };
    let find = |name: &String| match slices::filtered(dataset, field, name.trim()).ok().filter(fits) {
        Some(entry) => Ok(entry),
        None => bad_input!("'{name}' is not a coordinate of {}; the choices are: {}", signature(field), choices()),
    };
    match (&options.coords[..], positions(dataset, field)) {
        ([], Some(both)) => Ok(both.to_vec()),
        ([], None) => bad_input!("name the coordinates of {} with --coords, among: {}", signature(field), choices()),
        (names, _) => {
            let all = names.iter().map(find).collect::<Result<Vec<_>>>()?;
            if !(2..=3).contains(&all.len())
                || (1..all.len()).any(|at| all[..at].iter().any(|it| it.index == all[at].index))
            {
                bad_options!("the coordinates need 2 or 3 different variables, not {}", verbatim(&names.join(",")));
            }
            Ok(all)
        }
    }
}

/// The rows of a field.
struct FieldRows<'a> {
    dataset: &'a Dataset,
    field: &'a Entry,
    fixed: &'a FixedIndices,
    count: usize,
}

impl FieldRows<'_> {
    /// For each row, the index of its value in a variable that is read at the entries `fixed`. An index beyond the
    /// last stands for none.
    fn indices(&self, entry: &Entry, fixed: &[(String, usize)]) -> Result<Vec<usize>> {
        let ranges = self.field.ranges(self.fixed);
        if let [(stations, _)] = entry.extent()
            && let Some(ties) =
                ragged(self.dataset, self.field, stations).filter(|_| self.field.position(stations).is_none())
        {
            let numbers = self.dataset.values(ties, &ties.ranges(&[]))?;
            let mut owners: Vec<usize> = match ties.attributes.get("sample_dimension") {
                Some(_) => {
                    let runs =
                        numbers.iter().enumerate().flat_map(|(at, &count)| std::iter::repeat_n(at, count as usize));
                    runs.skip(ranges[0].start).take(self.count).collect()
                }
                None => numbers[ranges[0].clone()]
                    .iter()
                    .map(|&it| if it >= 0.0 { it as usize } else { usize::MAX })
                    .collect(),
            };
            owners.resize(self.count, usize::MAX);
            return Ok(owners);
        }
        let own = &entry.ranges(fixed)[..entry.extent().len()];
        let mut indices = vec![0];
        for ((name, _), range) in self.field.dimensions.iter().zip(&ranges) {
            let (start, stride) = entry
                .position(name)
                .filter(|&at| at < own.len())
                .map_or((0, 0), |at| (own[at].start, own[at + 1..].iter().map(|it| it.len()).product::<usize>()));
            indices =
                indices.iter().flat_map(|outer| range.clone().map(move |at| outer + (at - start) * stride)).collect();
        }
        Ok(indices)
    }

    fn column(&self, entry: &Entry, options: &ReadOptions) -> Result<Vec<f64>> {
        let values = self.dataset.values(entry, &entry.ranges(self.fixed))?;
        // In single precision, a marker such as -999.9 is not the number that the user writes.
        let is_single = entry.number_type == Some(NumberType::Float32);
        let markers: Vec<f64> = options.markers().map(|it| if is_single { f64::from(it as f32) } else { it }).collect();
        let value = |at: usize| {
            values.get(at).copied().filter(|it| it.is_finite() && !markers.contains(it)).unwrap_or(f64::NAN)
        };
        Ok(self.indices(entry, self.fixed)?.into_iter().map(value).collect())
    }

    /// Whether each row passes all filters.
    fn passing(&self, filters: &[(&Entry, &str)]) -> Result<Vec<bool>> {
        let mut passes = vec![true; self.count];
        for &(entry, wanted) in filters {
            let matching = CoordinateValues::of(self.dataset, entry)?.matching(wanted.trim())?;
            let rows = passes.iter_mut().zip(self.indices(entry, &[])?);
            rows.for_each(|(passes, index)| *passes &= matching.binary_search(&index).is_ok());
        }
        Ok(passes)
    }
}

pub(super) fn read(dataset: &Dataset, fields: &[&Entry], options: &ReadOptions) -> Result<Reading> {
    let field = fields[0];
    let coordinates = coordinates(dataset, field, options)?;
    let placed: Vec<&(String, usize)> =
        coordinates.iter().filter_map(|it| spanned(dataset, field, it)).flatten().collect();
    let is_placed = |name: &String| placed.iter().any(|it| it.0 == *name);
    // A filter keeps some of the points, or else takes a slice of all.
    let (mut keeping, mut slicing) = (Vec::new(), Vec::new());
    for filter in &options.filters {
        let entry = slices::filtered(dataset, field, &filter.0)?;
        match spanned(dataset, field, entry) {
            Some(own) if own.len() > 1 || own.iter().any(|(name, _)| is_placed(name)) => {
                keeping.push((entry, filter.1.as_str()))
            }
            _ => slicing.push(filter.clone()),
        }
    }
    let fixed = slices::fixed(dataset, field, &slicing, options)?;
    let is_filtered = |name: &String| keeping.iter().any(|(entry, _)| entry.position(name).is_some());
    // A dimension that nothing places, slices or filters would put several values at each point.
    let mut loose = slices::free(field, &fixed);
    loose.retain(|(name, _)| !is_placed(name) && !is_filtered(name));
    if let Some((name, _)) = loose.first() {
        let third =
            (coordinates.len() == 2 && loose.len() == 1 && dataset.coordinate(field, name).is_some()).then(|| {
                let all = format!("{},{},{name}", coordinates[0].name, coordinates[1].name);
                format!("; or make it a third axis with --coords {}", shell_word(&all))
            });
        bad_input!(
            "{} has several values at each point; take a slice with {}{}",
            signature(field),
            slices::offers(dataset, field, &loose),
            third.unwrap_or_default()
        );
    }

    dataset.check_claim(field, &field.ranges(&fixed))?;
    let count = field.ranges(&fixed).iter().fold(1_usize, |count, range| count.saturating_mul(range.len()));
    options.limits.check_points(count, 2 * (coordinates.len() + fields.len()) + 1)?;
    let (rows, mut warnings) = (FieldRows { dataset, field, fixed: &fixed, count }, Vec::new());
    let columns = |all: &[&Entry]| all.iter().map(|it| rows.column(it, options)).collect::<Result<Vec<_>>>();
    let (places, values, passes) = (columns(&coordinates)?, columns(fields)?, rows.passing(&keeping)?);
    let labels = labelling::of_points(dataset, fields, &fixed, &coordinates, &mut warnings)?;
    let mut points = Points {
        axes: coordinates.iter().map(|it| it.name.clone()).collect(),
        fields: labelling::names(&labels),
        units: fields.iter().map(|it| it.attributes.text("units").to_owned()).collect(),
        crs: mapping::reference_system(
            dataset,
            field,
            [coordinates[0], coordinates[1]],
            places[1].iter().copied(),
            &mut warnings,
        ),
        axis_choice: AxisChoice::Proved,
        warnings,
        ..Points::default()
    };
    points.numbering.noun = "entry";
    let kept = passes.iter().filter(|&&passes| passes).count();
    if kept == 0 {
        bad_input!("no point passes all of --where");
    }
    points.reserve(kept, &options.limits)?;
    for row in (0..count).filter(|&row| passes[row]) {
        let has_place = places.iter().all(|column| column[row].is_finite());
        points.numbering.add(points.len(), row);
        points.coordinates.extend(places.iter().map(|column| if has_place { column[row] } else { 0.0 }));
        points.values.extend(values.iter().map(|column| if has_place { column[row] } else { f64::NAN }));
        points.blank_rows += usize::from(!has_place || values.iter().any(|column| column[row].is_nan()));
    }
    drop((places, values));
    let skipped = points.blank_rows;
    points.notes.extend((skipped > 0).then(|| format!("skipped {} with a missing value", counted(skipped, "point"))));
    let mut reading = points.finish(counted(kept, "point"), options)?;
    reading.samples.description_mut().labels = Some(labels.into());
    Ok(reading)
}
