//! Variables over two or three dimensions, as a raster or a volume.

use super::axis::{self, Axis};
use super::dataset::{Dataset, Entry};
use super::decoding::MARKERS;
use super::fields::signature;
use super::slab::SlabReader;
use super::slices::{self, FixedIndices};
use super::{flags, labelling, mapping};
use crate::Result;
use crate::error::{bad_input, verbatim_list};
use crate::field::{Marker, Numbers};
use crate::formats::raster::{Raster, RowSource, is_streamed};
use crate::formats::{Opened, ReadOptions, Remarks};

/// Whether the Python package has made this file of an xarray object. Its axes are then never swapped or mirrored.
fn is_array(dataset: &Dataset) -> bool {
    dataset.groups.first().is_some_and(|(_, attributes)| attributes.get(super::XARRAY).is_some())
}

/// The axes, x first. x is the fastest dimension, unless the attributes name the two axes of a map.
fn axes(dataset: &Dataset, field: &Entry, fixed: &FixedIndices, warnings: &mut Vec<String>) -> Result<Vec<Axis>> {
    let free = slices::free(field, fixed);
    match free.len() {
        0 | 1 => bad_input!(
            "a field needs two dimensions with several entries, and of {} there {} left",
            signature(field),
            if free.is_empty() { "is none" } else { "is one" }
        ),
        2 | 3 => {}
        count => bad_input!(
            "{} has {count} dimensions left, and a field two or three; take a slice with {}",
            signature(field),
            slices::offers(dataset, field, &free[..count - 2])
        ),
    }
    let mut axes =
        free.into_iter().rev().map(|it| Axis::of(dataset, field, it, warnings)).collect::<Result<Vec<_>>>()?;
    if !is_array(dataset) && [0, 1].iter().all(|&own| axes.iter().any(|axis| axis.role.axis() == Some(own))) {
        axes.sort_by_key(|axis| axis.role.axis().unwrap_or(2));
    }
    Ok(axes)
}

/// What the axes are multiplied by before distances are taken.
fn scale(axes: &[Axis], options: &ReadOptions, notes: &mut Vec<String>) -> Vec<f64> {
    for axis in axes {
        notes.extend(axis.uneven().map(|_| format!("'{}' is unevenly spaced, and keeps its coordinates", axis.name)));
    }
    let factor = |axis: &Axis| match axis.aspect(&axes[0]) {
        // As for any raster, nearly square cells count as square, and other ratios are rounded to single precision.
        Some(aspect) if (aspect - 1.0).abs() < 1e-3 => 1.0,
        Some(aspect) => f64::from(aspect as f32),
        None => {
            let [own, first] = [axis, &axes[0]].map(|axis| &axis.name);
            let note = format!("in distances a step of '{own}' counts as one of '{first}'; --scale changes that");
            notes.extend((options.scale.is_empty() && !options.auto_scale).then_some(note));
            1.0
        }
    };
    axes.iter().map(factor).collect()
}

pub(super) fn read(dataset: Dataset, indices: &[usize], options: &ReadOptions) -> Result<Opened> {
    let (fields, mut remarks): (Vec<&Entry>, _) =
        (indices.iter().map(|&it| &dataset.entries[it]).collect(), Remarks::default());
    let field = fields[0];
    let fixed = slices::fixed(&dataset, field, &options.filters, options)?;
    dataset.check_claim(field, &field.ranges(&fixed))?;
    let mut axes = axes(&dataset, field, &fixed, &mut remarks.warnings)?;
    let (names, shape): (Vec<String>, Vec<usize>) = axes.iter().map(|axis| (axis.name.clone(), axis.length)).unzip();
    // Later stages can flip a raster vertically but not horizontally, so a descending x is reversed here.
    let is_mirrored = !is_array(&dataset) && axes[0].role.axis() == Some(0) && axes[0].step() < 0.0;
    axes[0].coordinates.iter_mut().filter(|_| is_mirrored).for_each(|all| all.reverse());

    let transform = axis::transform(&axes)?;
    let scale = scale(&axes, options, &mut remarks.notes);
    let crs = match [0, 1].map(|at| dataset.coordinate(field, &names[at]).filter(|_| axes[at].coordinates.is_some())) {
        // A reference system would swap axes that are not in a map's order.
        [Some(x), Some(y)]
            if axes[0].role.axis() != Some(1) && axes[1..].iter().all(|it| it.role.axis() != Some(0)) =>
        {
            let latitudes = axes[1].coordinates.iter().flatten().copied();
            mapping::reference_system(&dataset, field, [x, y], latitudes, &mut remarks.warnings)
        }
        _ => None,
    };
    let grid = labelling::GridAxes { axes: &axes, transform: transform.as_ref(), is_mirrored };
    let labels = labelling::of_grid(&dataset, &fields, &fixed, &grid, options, &mut remarks)?;
    // The marker of packed numbers may lie amid the values.
    let marker = |it: &&Entry| {
        MARKERS.iter().find_map(|name| it.attributes.number(name)).filter(|_| it.packing().is_none()).map(Marker)
    };
    let nodata = marker(&field).filter(|&first| fields.iter().all(|it| marker(it) == Some(first)));
    remarks
        .notes
        .insert(0, format!("it is {} over {}", verbatim_list(labelling::names(&labels)), verbatim_list(&names)));

    let mut slab = SlabReader::new(dataset, indices, &fixed, &names, is_mirrored)?;
    let (number_type, has_gaps, channels, limits) =
        (slab.number_type(), slab.has_gaps(), indices.len(), &options.limits);
    let mut raster = if is_streamed(&shape, channels, number_type, has_gaps, options) {
        limits.check_stream(&shape, channels)?;
        Raster::streamed(&shape, channels, slab, number_type)
    } else {
        limits.check_raster(
            &shape,
            channels,
            Numbers::bytes_for(number_type, has_gaps || options.markers().count() > 0),
        )?;
        Raster::new(&shape, channels, slab.read(shape.iter().product())?, number_type)
    };
    for (channel, field) in raster.channels.iter_mut().zip(&labels.fields) {
        (channel.name, channel.unit) = (field.name.clone(), field.attributes.text("units").to_owned());
    }
    (raster.may_have_gaps, raster.crs, raster.notes, raster.warnings) =
        (has_gaps, crs, remarks.notes, remarks.warnings);
    raster.classes = flags::classes(&labels.fields[0].attributes);
    if !raster.classes.names.is_empty() && options.read_as.is_none() {
        raster.notes.push("its flag_values name classes; --read-as classes keeps them from being blended".into());
    }
    // `Raster::finish` derives a scale from the transform, which fails for steps as unequal as seconds and degrees.
    // Such a transform is set afterwards.
    raster.transform =
        transform.clone().filter(|_| axes.iter().all(|it| (1e-9..1e9).contains(&(it.step() / axes[0].step()).abs())));
    let rest = ReadOptions { fields: Vec::new(), filters: Vec::new(), indices: Vec::new(), ..options.clone() };
    let mut opened = raster.finish(&rest)?;

    let description = match &mut opened {
        Opened::Whole(reading) => reading.samples.description_mut(),
        Opened::Rows(rows) => &mut rows.description,
    };
    description.set_scale(&scale)?;
    description.transform = description.transform.take().or(transform);
    description.nodata = nodata.or(description.nodata);
    axes.iter().zip(&mut description.runs_up).skip(1).for_each(|(axis, runs_up)| *runs_up = axis.runs_up());
    // Terrain tiles turn three variables into one channel.
    description.labels = (labels.fields.len() == description.channels.len()).then(|| labels.into());
    description.axes = names;
    Ok(opened)
}
