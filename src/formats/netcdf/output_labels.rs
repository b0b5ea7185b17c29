//! The variables of a grid that is written: the source's labels at the new nodes, or new ones for another source.
//!
//! Where the nodes along an axis are samples of the source, all that lies along it is kept exactly. Elsewhere the
//! coordinates come from the transform, and the rest is dropped.

use super::classic::header::legal;
use super::decoding::VALID;
use crate::field::{Attribute, Attributes, Crs, Description, Labels, Lattice, NumberType, Variable};
use crate::formats::date::dated_column;

/// The variables of an output. The fields have their dimensions in the source's order, and no values yet.
pub(super) struct OutputLabels {
    pub labels: Labels,
    /// The dimension of each axis, x first.
    pub axes: Vec<String>,
    pub warnings: Vec<String>,
}

/// For a source that had no labels.
fn new_labels(source: &Description, crs: Option<&Crs>) -> (Labels, Vec<String>) {
    let mut taken: Vec<String> = Vec::new();
    let mut unique = |name: &str| {
        // Other variables name a coordinate in a list of words.
        let mut name = legal(name).replace([' ', ',', ':'], "_");
        while taken.contains(&name) {
            name.push('_');
        }
        taken.push(name.clone());
        name
    };
    let is_geographic = crs.is_some_and(Crs::is_geographic);
    let is_renamed = is_geographic && source.axes == Description::default_axes(source.dimensions());
    let name = |(at, own): (usize, &String)| {
        unique(["lon", "lat"].get(at).filter(|_| is_renamed).unwrap_or(&dated_column(own).unwrap_or(own)))
    };
    let axes: Vec<String> = source.axes.iter().enumerate().map(name).collect();

    let mut labels = Labels::default();
    labels.attributes.set_text("Conventions", "CF-1.8");
    for (at, name) in axes.iter().enumerate() {
        let mut attributes = Attributes::default();
        attributes.set_text("axis", ["X", "Y", "Z"][at]);
        if dated_column(&source.axes[at]).is_some() {
            attributes.set_text("axis", "T");
            attributes.set_text("units", "seconds since 1970-01-01");
            attributes.set_text("calendar", "proleptic_gregorian");
        }
        let (name, dimensions) = (name.clone(), vec![(name.clone(), 0)]);
        let number_type = Some(NumberType::Float64);
        labels.others.push(Variable { name, dimensions, number_type, attributes, is_axis: true, values: Vec::new() });
    }
    for channel in &source.channels {
        let mut field = Variable { name: unique(&channel.name), ..Variable::default() };
        field.dimensions = axes.iter().rev().map(|name| (name.clone(), 0)).collect();
        if field.name != channel.name {
            field.attributes.set_text("long_name", &channel.name);
        }
        if !channel.unit.is_empty() {
            field.attributes.set_text("units", &channel.unit);
        }
        labels.fields.push(field);
    }
    (labels, axes)
}

/// Gives all fields a grid mapping, and the first two axes the attributes that go with it.
fn set_system(labels: &mut Labels, axes: &[String], crs: &Crs, text: &str) {
    for old in
        labels.fields.iter().flat_map(|it| it.attributes.names("grid_mapping")).map(str::to_owned).collect::<Vec<_>>()
    {
        if labels.others.iter().any(|it| it.name == old && it.dimensions.is_empty()) {
            labels.remove(&old);
        }
    }
    let mut mapping =
        Variable { name: "crs".into(), number_type: Some(NumberType::Int32), values: vec![0.0], ..Variable::default() };
    while axes.contains(&mapping.name) || labels.variables_mut().any(|it| it.name == mapping.name) {
        mapping.name.push('_');
    }
    if crs.is_geographic() {
        mapping.attributes.set_text("grid_mapping_name", "latitude_longitude");
    }
    // The second is the name that GDAL has always read.
    ["crs_wkt", "spatial_ref"].iter().for_each(|name| mapping.attributes.set_text(name, text));
    labels.fields.iter_mut().for_each(|field| field.attributes.set_text("grid_mapping", &mapping.name));
    labels.others.push(mapping);

    let length = match crs.linear_unit() {
        Some(1.0) => "m".to_owned(),
        size => size.map(|size| format!("{size} m")).unwrap_or_default(),
    };
    let described = match crs.is_geographic() {
        true => [["longitude", "degrees_east"], ["latitude", "degrees_north"]],
        false => [["projection_x_coordinate", &length], ["projection_y_coordinate", &length]],
    };
    for (name, [standard_name, units]) in axes.iter().zip(described).filter(|(_, [_, units])| !units.is_empty()) {
        for axis in labels.others.iter_mut().filter(|it| it.name == *name) {
            axis.attributes.set_text("standard_name", standard_name);
            axis.attributes.set_text("units", units);
        }
    }
}

/// Makes the labels those of the nodes along one axis.
fn place(labels: &mut Labels, source: &Description, (axis, name): (usize, &str), nodes: &[f64]) {
    let side = source.shape.as_ref().map_or(0, |shape| shape[axis]);
    let index =
        |&node: &f64| Some(node.round()).filter(|it| (it - node).abs() < 1e-9 && (0.0..side as f64).contains(it));
    let indices: Option<Vec<usize>> = nodes.iter().map(|node| index(node).map(|it| it as usize)).collect();
    match &indices {
        Some(indices) => labels.take(name, indices),
        None => labels.resample(name),
    }
    if indices.as_ref().is_some_and(|all| !all.iter().copied().eq(0..side)) {
        // Ferret's edges lie along a dimension of their own.
        let edges = labels.others.iter().find(|it| it.name == name).map(|it| it.attributes.text("edges").to_owned());
        edges.iter().for_each(|edges| labels.remove(edges));
    }
    for (_, length) in labels.variables_mut().flat_map(|it| &mut it.dimensions).filter(|(own, _)| own == name) {
        *length = nodes.len();
    }
    if indices.is_none() && labels.variables_mut().all(|it| it.name != name) {
        let dimensions = vec![(name.to_owned(), nodes.len())];
        labels.others.push(Variable { name: name.to_owned(), dimensions, is_axis: true, ..Variable::default() });
    }
    for own in labels.others.iter_mut().filter(|it| it.is_axis && it.name == name && it.values.is_empty()) {
        let number_type = own.number_type.filter(|_| indices.is_some()).unwrap_or(NumberType::Float64);
        let coordinate = |&node: &f64| {
            let mut position = [0.0; 3];
            position[axis] = if indices.is_some() { node.round() } else { node };
            source.samples_to_map(&mut position);
            number_type.round(position[axis])
        };
        (own.number_type, own.values) = (Some(number_type), nodes.iter().map(coordinate).collect());
        if indices.is_none() {
            snap_to_decimals(&mut own.values);
            own.attributes.remove(&[&VALID[..], &["actual_range"]].concat());
        }
    }
}

/// Undoes the rounding errors of the way from the map to indices and back. Day 30.999… would be read as the day before.
fn snap_to_decimals(coordinates: &mut [f64]) {
    let noise = 32.0 * f64::EPSILON * coordinates.iter().fold(0.0, |largest: f64, it| largest.max(it.abs()));
    for coordinate in coordinates {
        let mut short = [1.0, 1e3, 1e6].into_iter().map(|unit| (*coordinate * unit).round() / unit);
        *coordinate = short.find(|near| (near - *coordinate).abs() <= noise).unwrap_or(*coordinate);
    }
}

impl OutputLabels {
    /// `label` is a reference system that takes the place of the source's.
    pub fn new(source: &Description, lattice: &Lattice, label: Option<&Crs>) -> Self {
        let (mut crs, mut warnings, turned) = (label.or(source.crs.as_ref()), Vec::new(), source.transform.as_ref());
        let source = &Description { transform: turned.filter(|it| it.is_upright()).cloned(), ..source.clone() };
        if turned.is_some_and(|transform| !transform.is_upright()) {
            warnings.push("the raster is rotated on the map, so its coordinates are columns and rows here; a .tif or a .nrrd keeps its georeferencing".into());
            crs = None;
        }
        // The caller may have changed the description.
        let fits = |labels: &&Labels| {
            let has_axes = |field: &Variable| source.axes.iter().all(|axis| field.position(axis).is_some());
            labels.fields.len() == source.channels.len() && labels.fields.iter().all(has_axes)
        };
        let own = source.labels.as_deref().filter(fits);
        let (mut labels, axes) = own.map_or_else(|| new_labels(source, crs), |own| (own.clone(), source.axes.clone()));
        for (axis, name) in axes.iter().enumerate() {
            let nodes: Vec<f64> = (0..lattice.shape()[axis]).map(|at| lattice.coordinate(axis, at)).collect();
            place(&mut labels, source, (axis, name), &nodes);
            if axis == 0 && labels.is_mirrored {
                labels.take(name, &(0..nodes.len()).rev().collect::<Vec<_>>());
            }
        }
        // Labels say what they said before, unless a byte budget has cost them their grid mapping.
        let has_mapping = |it: &Variable| {
            ["crs_wkt", "spatial_ref", "grid_mapping_name"].iter().any(|name| it.attributes.get(name).is_some())
        };
        let is_said = |crs: &&Crs| {
            label.is_none() && own.is_some_and(|it| crs.epsg() == Some(4326) || it.others.iter().any(has_mapping))
        };
        match crs.filter(|crs| !is_said(crs)).map(|crs| (crs, crs.wkt())) {
            Some((crs, Some(text))) => set_system(&mut labels, &axes, crs, text),
            Some(_) => {
                warnings.push("the reference system has no well-known text (WKT), and is lost; a .tif keeps it".into())
            }
            None => {}
        }
        for (field, channel) in labels.fields.iter_mut().zip(&source.channels) {
            for (name, number) in ["scale_factor", "add_offset"].iter().zip(channel.calibration.into_iter().flatten()) {
                field.attributes.set(name, Attribute::Numbers(NumberType::Float64, vec![number]));
            }
        }
        Self { labels, axes, warnings }
    }
}
