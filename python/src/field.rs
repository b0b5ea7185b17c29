//! `vorolod::Interpolator`.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vorolod::{
    Boundary, Classes, Duplicates, Interpolator, Queries, ReadAs, ReadOptions, Reading, RenderOptions, Samples, Sites,
};

use crate::call::{Listener, call, with_keywords};
use crate::maps::Polygons;
use crate::options::{Nodes, choice, lattice};

pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// Scattered samples, copied so that Python may change its arrays while they are in use.
pub struct Table {
    widths: [usize; 2],
    points: Vec<f64>,
    values: Vec<f64>,
}

impl Table {
    pub fn new(points: &PyReadonlyArray2<f64>, values: &PyReadonlyArray2<f64>) -> PyResult<Self> {
        let widths = [points.shape()[1], values.shape()[1]];
        Ok(Self { widths, points: points.as_slice()?.to_vec(), values: values.as_slice()?.to_vec() })
    }

    /// Also the notes on them.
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
            Ok(Self { interpolator: Arc::new(field.with_max_distance(settings.max_distance)?), warnings })
        })
    }

    fn with_gradients(&self, gradients: PyReadonlyArray1<f64>) -> PyResult<Self> {
        let (field, slopes) = (Arc::clone(&self.interpolator), gradients.as_slice()?.to_vec());
        let interpolator = call(gradients.py(), None, move |_| Interpolator::clone(&field).with_gradients(&slopes))?;
        Ok(Self { interpolator: Arc::new(interpolator), warnings: self.warnings.clone() })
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

    /// `part` has a start and an end for each axis, or is empty for the whole grid.
    fn render<'py>(
        &self,
        py: Python<'py>,
        nodes: Nodes,
        part: Vec<(usize, usize)>,
        method: (String, Option<usize>),
        listener: Listener,
    ) -> PyResult<Array<'py>> {
        let (field, mut lattice, mut options) =
            (Arc::clone(&self.interpolator), lattice(&nodes)?, render_options(method)?);
        for (axis, (start, end)) in part.into_iter().enumerate() {
            if start >= end || lattice.shape().get(axis).is_none_or(|&side| end > side) {
                return Err(PyValueError::new_err(format!("{start}:{end} is no part of the grid")));
            }
            lattice = lattice.part(axis, start..end);
        }
        let grid = call(py, listener, move |progress| {
            options.progress = progress;
            field.render(&lattice, &options)
        });
        Ok(grid?.into_values().into_pyarray(py))
    }
}

pub fn render_options((method, oversample): (String, Option<usize>)) -> PyResult<RenderOptions> {
    let mut options = RenderOptions::default();
    (options.method, options.oversample) = (choice("method", &method)?, oversample);
    Ok(options)
}
