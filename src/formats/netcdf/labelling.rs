//! What is kept of a file beside the values: the attributes, and the variables that the fields refer to.
//!
//! These *labels* travel in the header of a hierarchy, so that a `.nc` output can restore them. Their size is bounded,
//! and coordinates that the transform gives exactly are not stored again.

use super::axis::Axis;
use super::dataset::{Dataset, Entry};
use super::decoding::{Decoding, MARKERS, PACKING, VALID};
use super::slices::FixedIndices;
use crate::Result;
use crate::field::{Attribute, Attributes, Labels, MOST_LABEL_NUMBERS, NumberType, REFERENCES, Transform, Variable};
use crate::formats::{ReadAs, ReadOptions, Remarks};

/// The most memory that attributes may take, and the most variables beside the fields.
const MOST_ATTRIBUTE_BYTES: usize = 1 << 20;
const MOST_OTHERS: usize = 256;

pub(super) struct GridAxes<'a> {
    pub axes: &'a [Axis],
    pub transform: Option<&'a Transform>,
    pub is_mirrored: bool,
}

pub(super) fn names(labels: &Labels) -> Vec<String> {
    labels.fields.iter().map(|field| field.name.clone()).collect()
}

/// The fields and the attributes of their groups.
fn start(dataset: &Dataset, fields: &[&Entry]) -> Labels {
    let mut labels = Labels::default();
    for (_, attributes) in dataset.groups.iter().filter(|(path, _)| fields[0].group.starts_with(path)) {
        labels.attributes.0.retain(|(name, _)| attributes.get(name).is_none());
        labels.attributes.0.extend(attributes.0.iter().cloned());
    }
    for field in fields {
        let is_shared = fields.iter().any(|other| other.name == field.name && other.group != field.group);
        let name = if is_shared { field.path().replace('/', "_") } else { field.name.clone() };
        labels.fields.push(Variable { name, ..field.variable.clone() });
    }
    labels
}

/// A variable with its values, at the entries that are fixed. Strings become rows of bytes.
fn with_values(dataset: &Dataset, entry: &Entry, fixed: &FixedIndices) -> Result<Variable> {
    let mut variable = entry.variable.clone();
    if entry.has_strings {
        let texts = dataset.texts(entry)?;
        let length = texts.iter().map(String::len).fold(1, usize::max);
        dataset.limits.check_memory(
            "its text",
            8.0 * length as f64 * texts.len() as f64,
            "leave it out of the file",
        )?;
        let padded =
            |text: &String| text.bytes().chain(std::iter::repeat(0)).take(length).map(f64::from).collect::<Vec<_>>();
        variable.values = texts.iter().flat_map(padded).collect();
        variable.dimensions.push((format!("string{length}"), length));
        variable.attributes.remove(&MARKERS);
        variable.attributes.set_text("_Encoding", "utf-8");
        let mut alone = Labels { others: vec![variable], ..Labels::default() };
        fixed.iter().for_each(|(dimension, index)| alone.take(dimension, &[*index]));
        return Ok(alone.others.remove(0));
    }
    let ranges = entry.ranges(fixed);
    variable.values = dataset.stored(entry, &ranges)?;
    variable.dimensions.iter_mut().zip(ranges).for_each(|((_, length), range)| *length = range.len());
    Ok(variable)
}

/// A coordinate variable whose values are those of positions, and so are not packed.
fn as_axis(entry: &Entry, length: usize) -> Result<Variable> {
    let mut axis = Variable { is_axis: true, dimensions: vec![(entry.name.clone(), length)], ..entry.variable.clone() };
    if entry.packing().is_some() {
        axis.number_type = Some(Decoding::of(entry)?.number_type());
        axis.attributes.remove(&[&PACKING[..], &MARKERS, &VALID].concat());
    }
    Ok(axis)
}

/// Adds the coordinates of the given dimensions, and all that a kept variable refers to, as far as `is_kept` allows.
fn add_others(
    labels: &mut Labels,
    dataset: &Dataset,
    (fields, fixed): (&[&Entry], &FixedIndices),
    dimensions: &[String],
    mut is_kept: impl FnMut(&Entry, usize) -> bool,
) -> Result<()> {
    let referred = |from: &Entry| REFERENCES.iter().flat_map(|it| dataset.named_by(from, it)).collect::<Vec<_>>();
    let mut waiting: Vec<&Entry> = dimensions.iter().filter_map(|name| dataset.coordinate(fields[0], name)).collect();
    waiting.extend(fields.iter().flat_map(|field| referred(field)));
    let (mut at, mut dropped) = (0, Vec::new());
    while let Some(&entry) = waiting.get(at) {
        at += 1;
        if dropped.contains(&&entry.name) || labels.variables_mut().any(|known| known.name == entry.name) {
            continue;
        }
        let count = entry.ranges(fixed).iter().fold(1_usize, |count, range| count.saturating_mul(range.len()));
        // The length of a dimension must be the same wherever it occurs.
        let agrees = |known: &mut Variable| {
            let is_fixed = |name: &String| fixed.iter().any(|it| it.0 == *name);
            entry.dimensions.iter().all(|(name, length)| {
                is_fixed(name) || known.position(name).is_none_or(|at| known.dimensions[at].1 == *length)
            })
        };
        if entry.len() > 0
            && labels.others.len() < MOST_OTHERS
            && labels.variables_mut().all(agrees)
            && is_kept(entry, count)
        {
            labels.others.push(with_values(dataset, entry, fixed)?);
            waiting.extend(referred(entry));
        } else {
            dropped.push(&entry.name);
        }
    }
    dropped.into_iter().for_each(|name| labels.remove(name));
    Ok(())
}

/// Removes the sliced dimensions, and drops what a header has no room for: the largest coordinates, and the last
/// attributes.
fn finish(mut labels: Labels, fixed: &FixedIndices, warnings: &mut Vec<String>) -> Labels {
    fixed.iter().for_each(|(dimension, _)| labels.squeeze(dimension));
    while labels.others.iter().map(|it| it.values.len()).sum::<usize>() > MOST_LABEL_NUMBERS {
        let Some(largest) = labels.others.iter_mut().max_by_key(|it| it.values.len()) else { break };
        let name = largest.name.clone();
        if largest.is_axis {
            largest.values.clear();
        } else {
            warnings.push(format!("'{name}' is not kept, as coordinates may have {MOST_LABEL_NUMBERS} numbers in all"));
            labels.remove(&name);
        }
    }
    let (mut room, mut lost) = (MOST_ATTRIBUTE_BYTES, Vec::new());
    let mut fit = |attributes: &mut Attributes| {
        attributes.0.retain(|(name, attribute)| {
            let size = 16
                + name.len()
                + match attribute {
                    Attribute::Text(text) => text.len(),
                    // An empty `_FillValue` only turns the default off.
                    Attribute::Numbers(_, numbers) if numbers.is_empty() && name == MARKERS[0] => return false,
                    Attribute::Numbers(_, numbers) => 8 * numbers.len(),
                };
            lost.extend((size > room).then(|| name.clone()));
            room.checked_sub(size).map(|rest| room = rest).is_some()
        });
    };
    labels.variables_mut().for_each(|variable| fit(&mut variable.attributes));
    fit(&mut labels.attributes);
    if !lost.is_empty() {
        let names = super::listed(lost.len(), 8, |at| lost[at].clone());
        warnings.push(format!("attributes beyond a megabyte are not kept: {names}"));
    }
    labels
}

/// The labels of a raster or a volume.
pub(super) fn of_grid(
    dataset: &Dataset,
    fields: &[&Entry],
    fixed: &FixedIndices,
    grid: &GridAxes,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Labels> {
    let mut labels = Labels { is_mirrored: grid.is_mirrored, ..start(dataset, fields) };
    let keeps_all = options.read_as == Some(ReadAs::Values) || labels.attributes.get(super::XARRAY).is_some();
    let dimensions: Vec<String> = fields[0].dimensions.iter().rev().map(|(name, _)| name.clone()).collect();
    add_others(&mut labels, dataset, (fields, fixed), &dimensions, |entry, count| {
        // Coordinates for each cell would take more bytes than the field.
        let is_for_cells = grid.axes.iter().filter(|axis| entry.position(&axis.name).is_some()).count() > 1;
        let name = &entry.name;
        if is_for_cells && !keeps_all {
            remarks
                .notes
                .push(format!("'{name}' has a value for each cell, and is not kept; --read-as values keeps it"));
            return false;
        }
        let is_too_large = count > MOST_LABEL_NUMBERS && !entry.is_coordinate();
        let warning = || format!("'{name}' is not kept, as coordinates may have {MOST_LABEL_NUMBERS} numbers in all");
        remarks.warnings.extend(is_too_large.then(warning));
        !is_too_large
    })?;
    for (at, axis) in grid.axes.iter().enumerate().filter(|(_, axis)| axis.coordinates.is_some()) {
        let kept = labels.others.iter_mut().find(|it| it.name == axis.name);
        let (Some(kept), Some(entry)) = (kept, dataset.coordinate(fields[0], &axis.name)) else { continue };
        let mut own = Variable { values: dataset.values(entry, &entry.ranges(&[]))?, ..as_axis(entry, axis.length)? };
        if entry.packing().is_none() {
            own.attributes = std::mem::take(&mut kept.attributes);
        }
        let placed = |index: usize| {
            let mut position = [(if at == 0 && grid.is_mirrored { axis.length - 1 - index } else { index }) as f64; 3];
            grid.transform.iter().for_each(|transform| transform.to_map(&mut position));
            own.number_type.unwrap_or(NumberType::Float64).round(position[at])
        };
        if own.values.iter().enumerate().all(|(index, &value)| placed(index) == value) {
            own.values = Vec::new();
        }
        *kept = own;
    }
    if grid.is_mirrored {
        labels.take(&grid.axes[0].name, &(0..grid.axes[0].length).rev().collect::<Vec<_>>());
    }
    Ok(finish(labels, fixed, &mut remarks.warnings))
}

/// The labels of scattered points, as they will be on a grid whose axes are their coordinates.
pub(super) fn of_points(
    dataset: &Dataset,
    fields: &[&Entry],
    fixed: &FixedIndices,
    coordinates: &[&Entry],
    warnings: &mut Vec<String>,
) -> Result<Labels> {
    // Any length above 1 will do until there is a grid.
    const LENGTH: usize = 2;
    let mut labels = start(dataset, fields);
    let dimensions: Vec<String> = fixed.iter().map(|(name, _)| name.clone()).collect();
    let is_degrees = super::roles::AxisRole::of(&coordinates[0].name, &coordinates[0].attributes)
        == super::roles::AxisRole::Longitude;
    add_others(&mut labels, dataset, (fields, fixed), &dimensions, |entry, _| {
        let is_projection = !matches!(entry.attributes.text("grid_mapping_name"), "" | "latitude_longitude");
        let is_coordinate = coordinates.iter().any(|it| it.name == entry.name);
        entry.extent().iter().all(|(name, _)| dimensions.contains(name))
            && !is_coordinate
            && !(is_projection && is_degrees)
    })?;
    let mut labels = finish(labels, fixed, warnings);
    labels.attributes.remove(&["featureType"]);
    let mut axes = coordinates.iter().map(|entry| as_axis(entry, LENGTH)).collect::<Result<Vec<_>>>()?;
    for axis in &mut axes {
        axis.attributes.remove(&[&REFERENCES[..], &MARKERS, &VALID].concat());
    }
    for field in &mut labels.fields {
        field.dimensions = axes.iter().rev().map(|axis| axis.dimensions[0].clone()).collect();
    }
    labels.others.extend(axes);
    Ok(labels)
}
