//! `vorolod::Interpolator`.
//!
//! A [`Field`] is one triangulation. Python's `Interpolator` has one for each group of columns with the same gaps.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vorolod::{
    Boundary, Classes, Description, Duplicates, Interpolator, Queries, ReadAs, ReadOptions, Reading, Samples, Sites,
};

use crate::call::{Listener, call, with_keywords};
use crate::diagram::{self, Diagram};
use crate::maps::Polygons;
use crate::options::{Method, Nodes, Part, choice, part_of, render_options};
use crate::writing::{GridOutput, NotesAndWarnings};

pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// Scattered samples, copied so that Python may change its arrays while they are in use.
pub struct Table {
    /// The coordinates and the values in a row.
    widths: [usize; 2],
    points: Vec<f64>,
    values: Vec<f64>,
}

impl Table {
    pub fn new(points: &PyReadonlyArray2<f64>, values: &PyReadonlyArray2<f64>) -> PyResult<Self> {
        let widths = [points.shape()[1], values.shape()[1]];
        Ok(Self { widths, points: points.as_slice()?.to_vec(), values: values.as_slice()?.to_vec() })
    }

    /// The samples with their duplicates merged, and the notes on them.
    pub fn into_samples(self, options: &ReadOptions) -> vorolod::Result<(Samples, Vec<String>)> {
        let (mut options, has_classes) = (options.clone(), options.read_as == Some(ReadAs::Classes));
        if has_classes && options.duplicates == Duplicates::Mean {
            // A mean of labels is none.
            options.duplicates = Duplicates::First;
        }
        let Reading { samples, notes, .. } =
            vorolod::read_points(self.widths[0], self.points, self.widths[1], self.values, &options)?;
        let samples = if has_classes { samples.with_classes(Classes::default())? } else { samples };
        Ok((if options.scale.is_empty() { samples } else { samples.with_scale(&options.scale)? }, notes))
    }
}

/// The coordinates and the values of some sites.
pub fn arrays<'py>(py: Python<'py>, sites: &Sites) -> (Array<'py>, Array<'py>) {
    (PyArray1::from_slice(py, sites.coordinates()), PyArray1::from_slice(py, sites.values()))
}

#[derive(FromPyObject)]
pub struct Settings {
    interpolant: String,
    outside: String,
    max_distance: f64,
    duplicates: String,
    scale: Vec<f64>,
    wrap: String,
    /// The channels that are angles, from 0.
    angles: Vec<usize>,
    clip: Option<Polygons>,
}

#[pyclass(frozen, module = "vorolod._native")]
pub struct Field {
    interpolator: Arc<Interpolator>,
    /// The interpolator's boundary, in the coordinates of its sites.
    boundary: Option<Boundary>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Field {
    fn ask<T: Send + 'static>(
        &self,
        at: &PyReadonlyArray1<f64>,
        listener: Listener,
        answer: fn(&Queries) -> vorolod::Result<T>,
    ) -> PyResult<T> {
        let (field, coordinates) = (Arc::clone(&self.interpolator), at.as_slice()?.to_vec());
        call(at.py(), listener, move |progress| answer(&field.at(&coordinates).with_progress(progress)))
    }
}

#[pymethods]
impl Field {
    /// `names` are those of the channels, for the warnings.
    #[new]
    fn new(
        points: PyReadonlyArray2<f64>,
        values: PyReadonlyArray2<f64>,
        names: Vec<String>,
        settings: Settings,
    ) -> PyResult<Self> {
        let table = Table::new(&points, &values)?;
        let interpolant = choice("interpolant", &settings.interpolant)?;
        let (outside, mut options) = (choice("outside", &settings.outside)?, ReadOptions::default());
        (options.duplicates, options.wrap) =
            (choice("duplicates", &settings.duplicates)?, choice("wrap", &settings.wrap)?);
        options.angles = settings.angles.iter().map(|channel| (channel + 1).to_string()).collect();
        options.scale = settings.scale;
        call(points.py(), None, move |_| {
            let (samples, _) = table.into_samples(&options)?;
            let axes = samples.description().axes.clone();
            let samples = samples.with_names(&axes, &names)?;
            let boundary = settings.clip.map(|clip| Boundary::new(clip)?.placed(samples.description())).transpose()?;
            let found = [&samples.warnings()[..], boundary.as_ref().map_or(&[], Boundary::warnings)].concat();
            let (sites, warnings) = (samples.to_sites(), found.iter().map(|text| with_keywords(text)).collect());
            drop(samples);
            let field = Interpolator::new(sites, interpolant)?.with_outside(outside);
            let field = boundary.iter().try_fold(field, Interpolator::with_clip)?;
            Ok(Self { interpolator: Arc::new(field.with_max_distance(settings.max_distance)?), boundary, warnings })
        })
    }

    fn with_gradients(&self, gradients: PyReadonlyArray1<f64>) -> PyResult<Self> {
        let (field, slopes) = (Arc::clone(&self.interpolator), gradients.as_slice()?.to_vec());
        let interpolator = call(gradients.py(), None, move |_| Interpolator::clone(&field).with_gradients(&slopes))?;
        Ok(Self {
            interpolator: Arc::new(interpolator),
            boundary: self.boundary.clone(),
            warnings: self.warnings.clone(),
        })
    }

    fn __len__(&self) -> usize {
        self.interpolator.sites().len()
    }

    fn sites<'py>(&self, py: Python<'py>) -> (Array<'py>, Array<'py>) {
        arrays(py, self.interpolator.sites())
    }

    fn values<'py>(&self, at: PyReadonlyArray1<'py, f64>, listener: Listener) -> PyResult<Array<'py>> {
        Ok(self.ask(&at, listener, |queries| queries.values())?.into_pyarray(at.py()))
    }

    fn gradients<'py>(&self, at: PyReadonlyArray1<'py, f64>, listener: Listener) -> PyResult<Array<'py>> {
        Ok(self.ask(&at, listener, |queries| queries.gradients())?.into_pyarray(at.py()))
    }

    fn weights<'py>(
        &self,
        at: PyReadonlyArray1<'py, f64>,
        listener: Listener,
    ) -> PyResult<(Array<'py>, Array<'py, u32>, Array<'py, usize>)> {
        let ((weights, sites, starts), py) =
            (self.ask(&at, listener, |queries| queries.weights())?.into_parts(), at.py());
        Ok((weights.into_pyarray(py), sites.into_pyarray(py), starts.into_pyarray(py)))
    }

    fn residuals<'py>(&self, py: Python<'py>, listener: Listener) -> PyResult<Array<'py>> {
        let field = Arc::clone(&self.interpolator);
        Ok(call(py, listener, move |progress| field.cross_validate(&progress))?.residuals.into_pyarray(py))
    }

    fn render<'py>(
        &self,
        py: Python<'py>,
        nodes: Nodes,
        part: Part,
        method: Method,
        listener: Listener,
    ) -> PyResult<Array<'py>> {
        let (field, lattice, mut options) =
            (Arc::clone(&self.interpolator), part_of(&nodes, part)?, render_options(method)?);
        let grid = call(py, listener, move |progress| {
            options.progress = progress;
            field.render(&lattice, &options)
        });
        Ok(grid?.into_values().into_pyarray(py))
    }

    /// The boundary and the greatest distance are the field's own. `names` are those of the channels.
    fn diagram(&self, py: Python, settings: diagram::Settings, names: Vec<String>) -> PyResult<Diagram> {
        let (field, mut options) = (Arc::clone(&self.interpolator), settings.into_options()?);
        (options.clip, options.max_distance) = (self.boundary.clone(), Some(field.max_distance()));
        call(py, None, move |_| {
            let source = named(field.sites().describe(), names);
            vorolod::Diagram::new(field.sites().clone(), &source, &options).map(Diagram::new)
        })
    }
}

fn named(mut source: Description, names: Vec<String>) -> Description {
    source.channels.iter_mut().zip(names).for_each(|(channel, name)| channel.name = name);
    source
}

/// Writes one grid from several fields. Each comes with the channels of the file that it fills, and `names` are those
/// of all channels. A channel that no field fills has no value.
#[pyfunction]
pub fn write_fields(
    py: Python,
    fields: Vec<(Py<Field>, Vec<usize>)>,
    names: Vec<String>,
    output: GridOutput,
    listener: Listener,
) -> PyResult<NotesAndWarnings> {
    let (file, count) = (output.checked()?, names.len());
    let fields: Vec<(Arc<Interpolator>, Vec<usize>)> =
        fields.into_iter().map(|(field, channels)| (Arc::clone(&field.get().interpolator), channels)).collect();
    let fits = |(field, own): &(Arc<Interpolator>, Vec<usize>)| {
        own.len() == field.sites().channels() && own.iter().all(|&channel| channel < count)
    };
    if fields.is_empty() || !fields.iter().all(fits) {
        return Err(PyValueError::new_err("the fields do not match their channels"));
    }
    call(py, listener, move |progress| {
        let mut source = fields[0].0.sites().describe();
        source.channels = vec![source.channels[0].clone(); count];
        for (field, own) in &fields {
            own.iter().zip(field.sites().describe().channels).for_each(|(&at, channel)| source.channels[at] = channel);
        }
        file.write(&named(source, names), progress, |band, options, values| {
            if fields[0].1.len() == count {
                return fields[0].0.render_into(band, options, values);
            }
            values.fill(f64::NAN);
            for (field, own) in &fields {
                let grid = field.render(band, options)?;
                for (node, found) in values.chunks_exact_mut(count).zip(grid.values().chunks_exact(own.len())) {
                    own.iter().zip(found).for_each(|(&at, &value)| node[at] = value);
                }
            }
            Ok(())
        })
    })
}
