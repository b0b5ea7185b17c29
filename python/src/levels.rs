//! `vorolod::Hierarchy`.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use vorolod::{Crs, Hierarchy, Interpolator, Level, Outside, Sites};

use crate::call::{Listener, call, exception, with_keywords};
use crate::field::{Array, Table, arrays, render_options};
use crate::options::{Nodes, choice, for_build, lattice, nodes};

#[derive(FromPyObject)]
enum Source<'py> {
    /// The bytes of a `.npy` file.
    Array(Bound<'py, PyBytes>),
    Table(PyReadonlyArray2<'py, f64>, PyReadonlyArray2<'py, f64>),
    File(PathBuf),
}

/// A [`Source`] that needs no GIL.
enum Input {
    Array(Vec<u8>),
    Table(Table),
    File(PathBuf),
}

/// A level, and a count of sites that takes its place if it is given.
type Choice = (usize, Option<usize>);

fn sites(hierarchy: &Hierarchy, (level, count): Choice) -> vorolod::Result<Sites> {
    count.map_or_else(|| hierarchy.sites(level), |count| hierarchy.first_sites(count))
}

/// What was rendered last, so that rendering it again takes no triangulation.
#[derive(Default)]
struct Prepared(Mutex<Option<(Choice, Arc<Interpolator>)>>);

impl Prepared {
    fn of(&self, hierarchy: &Hierarchy, chosen: Choice, outside: Outside) -> vorolod::Result<Arc<Interpolator>> {
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, field)) = last().as_ref().filter(|(kept, field)| *kept == chosen && field.outside() == outside)
        {
            return Ok(Arc::clone(field));
        }
        let whole_level = match chosen {
            (level, None) => Some(level),
            (_, Some(count)) => hierarchy.levels().iter().position(|level| level.points == count),
        };
        let field = match whole_level {
            Some(level) => hierarchy.interpolator(level),
            None => Interpolator::new(sites(hierarchy, chosen)?, hierarchy.interpolant()),
        };
        let field = Arc::new(field?.with_outside(outside));
        *last() = Some((chosen, Arc::clone(&field)));
        Ok(field)
    }
}

#[pyclass(frozen, module = "vorolod._native")]
pub struct Levels {
    hierarchy: Arc<Hierarchy>,
    prepared: Arc<Prepared>,
    #[pyo3(get)]
    notes: Vec<String>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Levels {
    fn new(hierarchy: Hierarchy, notes: &[String], warnings: &[String]) -> Self {
        let warnings = warnings.iter().chain(hierarchy.warnings()).map(|text| with_keywords(text)).collect();
        Self {
            notes: notes.iter().map(|text| with_keywords(text)).collect(),
            warnings,
            hierarchy: Arc::new(hierarchy),
            prepared: Arc::default(),
        }
    }
}

#[pymethods]
impl Levels {
    #[staticmethod]
    fn build(source: Source, keywords: &Bound<PyDict>, listener: Listener) -> PyResult<Self> {
        let (mut options, reading) = for_build(keywords)?;
        let input = match source {
            Source::Array(bytes) => Input::Array(bytes.as_bytes().to_vec()),
            Source::Table(points, values) => Input::Table(Table::new(&points, &values)?),
            Source::File(path) => Input::File(path),
        };
        call(keywords.py(), listener, move |progress| {
            let parts = |found: vorolod::Reading| (found.samples, found.notes, found.warnings);
            let (samples, notes, warnings) = match input {
                Input::Array(bytes) => parts(vorolod::read_from(bytes.as_slice(), &reading)?),
                Input::Table(table) => {
                    let samples = table.into_samples(reading.duplicates, &reading.scale)?;
                    let warnings = samples.warnings();
                    (samples, vec![], warnings)
                }
                Input::File(path) => parts(vorolod::read(path, &reading)?),
            };
            (options.progress, options.limits) = (progress, reading.limits);
            Ok(Self::new(vorolod::build(&samples, &options)?, &notes, &warnings))
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8], last_level: Option<usize>) -> PyResult<Self> {
        let bytes = bytes.to_vec();
        call(py, None, move |_| Ok(Self::new(Hierarchy::from_reader(bytes.as_slice(), last_level)?, &[], &[])))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, last_level: Option<usize>) -> PyResult<Self> {
        let load = move || match last_level {
            None => Hierarchy::load(path),
            Some(level) => Hierarchy::load_to(path, level),
        };
        call(py, None, move |_| Ok(Self::new(load()?, &[], &[])))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.hierarchy.save(path)).map_err(exception)
    }

    fn as_bytes(&self) -> &[u8] {
        self.hierarchy.as_bytes()
    }

    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (facts, source) = (PyDict::new(py), self.hierarchy.description());
        let level = |Level { points, bytes, errors, values, .. }: &Level| {
            (*points, *bytes, errors.l1, errors.l2, errors.max, errors.psnr(), values.name())
        };
        facts.set_item("levels", self.hierarchy.levels().iter().map(level).collect::<Vec<_>>())?;
        facts.set_item("interpolant", self.hierarchy.interpolant().name())?;
        facts.set_item("axes", &source.axes)?;
        facts.set_item("fields", source.channels.iter().map(|channel| &channel.name).collect::<Vec<_>>())?;
        facts.set_item("size", &source.shape)?;
        facts.set_item("samples", source.samples)?;
        facts.set_item("scale", &source.scale)?;
        facts
            .set_item("transform", source.transform.as_ref().map(|map| (map.origin(), map.steps(), map.is_point())))?;
        facts.set_item("crs", source.crs.as_ref().and_then(Crs::definition))?;
        facts.set_item("nodes", nodes(&self.hierarchy.lattice().map_err(exception)?))?;
        Ok(facts)
    }

    fn sites<'py>(&self, py: Python<'py>, chosen: Choice) -> PyResult<(Array<'py>, Array<'py>)> {
        Ok(arrays(py, &sites(&self.hierarchy, chosen).map_err(exception)?))
    }

    /// `gaps` says what lies beyond the hull, and whether the source's holes are filled.
    fn render<'py>(
        &self,
        py: Python<'py>,
        chosen: Choice,
        nodes: Nodes,
        method: (String, Option<usize>),
        gaps: (String, bool),
        listener: Listener,
    ) -> PyResult<Array<'py>> {
        let (hierarchy, lattice, mut options) =
            (Arc::clone(&self.hierarchy), lattice(&nodes)?, render_options(method)?);
        let (outside, fill): (Outside, _) = (choice("outside", &gaps.0)?, gaps.1);
        let prepared = Arc::clone(&self.prepared);
        let values = call(py, listener, move |progress| {
            options.progress = progress;
            let field = prepared.of(&hierarchy, chosen, outside)?;
            let mut values = field.render(&lattice, &options)?.into_values();
            hierarchy.description().mask.iter().filter(|_| !fill).for_each(|mask| mask.blank(&lattice, &mut values));
            Ok(values)
        });
        Ok(values?.into_pyarray(py))
    }

    fn preview(&self, py: Python) -> PyResult<Vec<u8>> {
        let hierarchy = Arc::clone(&self.hierarchy);
        call(py, None, move |_| hierarchy.preview_png())
    }
}
