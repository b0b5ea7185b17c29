//! `vorolod::Hierarchy`: the ways to make one, and what is asked of it as a whole.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vorolod::{Compressed, Crs, Error, Hierarchy, Level, Limits, Progress};

use crate::call::{Listener, call, exception, with_keywords};
use crate::diagram::{self, Diagram};
use crate::field::{Array, arrays};
use crate::file::{Cursor, Fetch};
use crate::maps::{Clip, Polygons};
use crate::options::{Nodes, for_build, for_compress, lattice, nodes};
use crate::prepared::{Choice, LastPrepared, Prepared, Settings};
use crate::source::{Input, Remarks, Source};

#[pyclass(frozen, module = "vorolod._native")]
pub struct Levels {
    hierarchy: Arc<Hierarchy>,
    /// The file that its tiles may be left in.
    path: Option<PathBuf>,
    last_prepared: Arc<LastPrepared>,
    #[pyo3(get)]
    notes: Vec<String>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Levels {
    pub fn new(hierarchy: Hierarchy, Remarks { notes, warnings }: Remarks) -> Self {
        Self {
            notes: notes.iter().map(|text| with_keywords(text)).collect(),
            warnings: warnings.iter().chain(hierarchy.warnings()).map(|text| with_keywords(text)).collect(),
            hierarchy: Arc::new(hierarchy),
            path: None,
            last_prepared: Arc::default(),
        }
    }

    fn at_path(path: PathBuf, last_level: Option<usize>, limits: Limits, remarks: Remarks) -> vorolod::Result<Self> {
        let last_level = last_level.unwrap_or(usize::MAX);
        let hierarchy = match path.is_file().then(|| File::open(&path)) {
            Some(Ok(file)) => {
                let length = file.metadata()?.len();
                Hierarchy::open_to(Cursor::new(file, length), last_level, limits).map_err(naming(Some(&path)))
            }
            // This reads a pipe, and words the failure to open a file.
            _ => Hierarchy::load_to(&path, last_level),
        };
        Ok(Self { path: Some(path), ..Self::new(hierarchy?, remarks) })
    }

    /// [`call`] for work that may read tiles, whose errors then name the file.
    fn run<T: Send + 'static>(
        &self,
        py: Python,
        listener: Listener,
        work: impl FnOnce(&Hierarchy, Progress) -> vorolod::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (hierarchy, path) = (Arc::clone(&self.hierarchy), self.path.clone());
        call(py, listener, move |progress| work(&hierarchy, progress).map_err(naming(path.as_deref())))
    }
}

/// Puts the name of a file before what is wrong with its contents.
pub fn naming(path: Option<&Path>) -> impl Fn(Error) -> Error {
    move |error| match (path, &error) {
        (Some(path), Error::Input(_) | Error::Damaged { .. } | Error::Newer(_)) => {
            Error::Input(format!("{}: {error}", path.display()))
        }
        _ => error,
    }
}

pub fn limits(max_memory: Option<usize>) -> Limits {
    let mut limits = Limits::default();
    limits.memory = max_memory;
    limits
}

#[pymethods]
impl Levels {
    #[staticmethod]
    fn build(source: Source, keywords: &Bound<PyDict>, listener: Listener) -> PyResult<Self> {
        let ((mut options, reading), input) = (for_build(keywords)?, Input::new(source)?);
        call(keywords.py(), listener, move |progress| {
            let (samples, remarks) = input.read(&reading)?;
            options.progress = progress;
            Ok(Self::new(vorolod::build(&samples, &options)?, remarks))
        })
    }

    /// Without `positions`, all samples are sites, in their order.
    #[staticmethod]
    fn from_positions(
        source: Source,
        positions: Option<PyReadonlyArray2<f64>>,
        counts: Vec<usize>,
        keywords: &Bound<PyDict>,
        listener: Listener,
    ) -> PyResult<Self> {
        let ((mut options, reading), input) = (for_build(keywords)?, Input::new(source)?);
        let given = positions.map(|rows| rows.as_slice().map(|flat| (rows.shape()[1], flat.to_vec()))).transpose()?;
        call(keywords.py(), listener, move |progress| {
            let (samples, remarks) = input.read(&reading)?;
            let dimensions = samples.description().dimensions();
            let (width, positions) = given.unwrap_or_else(|| (dimensions, samples.to_sites().coordinates().to_vec()));
            if width != dimensions {
                return Err(Error::Input(format!("the sites have {width} coordinates, but the samples {dimensions}")));
            }
            options.progress = progress;
            Ok(Self::new(Hierarchy::from_positions(&samples, &positions, &counts, &options)?, remarks))
        })
    }

    #[staticmethod]
    fn compress(source: Source, keywords: &Bound<PyDict>, listener: Listener) -> PyResult<Self> {
        let ((mut options, mut reading), input) = (for_compress(keywords)?, Input::new(source)?);
        reading.keeps_partial_samples = true;
        call(keywords.py(), listener, move |progress| {
            let (samples, remarks) = input.read(&reading)?;
            options.progress = progress;
            Ok(Self::new(vorolod::compress(&samples, &options)?, remarks))
        })
    }

    /// With `is_kept` the result leaves its tiles in the output. Without, it has read them.
    #[staticmethod]
    fn compress_file(
        input: PathBuf,
        output: PathBuf,
        is_kept: bool,
        keywords: &Bound<PyDict>,
        listener: Listener,
    ) -> PyResult<Self> {
        let (mut options, reading) = for_compress(keywords)?;
        call(keywords.py(), listener, move |progress| {
            options.progress = progress;
            let Compressed { notes, warnings, .. } = vorolod::compress_file(input, &output, &reading, &options)?;
            let remarks = Remarks { notes, warnings };
            if is_kept {
                return Self::at_path(output, None, options.limits, remarks);
            }
            Ok(Self::new(Hierarchy::load(output)?, remarks))
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8], last_level: Option<usize>, max_memory: Option<usize>) -> PyResult<Self> {
        let bytes = bytes.to_vec();
        call(py, None, move |_| {
            // `from_reader` checks all tiles at once, but takes no limits.
            let hierarchy = match max_memory {
                None => Hierarchy::from_reader(bytes.as_slice(), last_level),
                _ => Hierarchy::open_to(
                    std::io::Cursor::new(bytes),
                    last_level.unwrap_or(usize::MAX),
                    limits(max_memory),
                ),
            };
            Ok(Self::new(hierarchy?, Remarks::default()))
        })
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, last_level: Option<usize>, max_memory: Option<usize>) -> PyResult<Self> {
        call(py, None, move |_| Self::at_path(path, last_level, limits(max_memory), Remarks::default()))
    }

    #[staticmethod]
    fn open(fetch: Bound<PyAny>, length: u64, last_level: Option<usize>, max_memory: Option<usize>) -> PyResult<Self> {
        let (py, file) = (fetch.py(), Cursor::new(Fetch(fetch.unbind()), length));
        call(py, None, move |_| {
            let hierarchy = Hierarchy::open_to(file, last_level.unwrap_or(usize::MAX), limits(max_memory))?;
            Ok(Self::new(hierarchy, Remarks::default()))
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.run(py, None, |hierarchy, _| hierarchy.save(path))
    }

    fn as_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        self.run(py, None, |hierarchy, _| {
            let mut bytes = Vec::new();
            hierarchy.write_to(&mut bytes).map(|()| bytes)
        })
    }

    fn bytes_read(&self) -> u64 {
        self.hierarchy.bytes_read()
    }

    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (facts, source) = (PyDict::new(py), self.hierarchy.description());
        let level = |Level { points, bytes, errors, values, spacing, is_estimated, .. }: &Level| {
            (*points, *bytes, errors.l1, errors.l2, errors.max, errors.psnr(), values.name(), *spacing, *is_estimated)
        };
        facts.set_item("levels", self.hierarchy.levels().iter().map(level).collect::<Vec<_>>())?;
        facts.set_item("interpolant", self.hierarchy.interpolant().name())?;
        facts.set_item("axes", &source.axes)?;
        facts.set_item("fields", source.channels.iter().map(|channel| &channel.name).collect::<Vec<_>>())?;
        facts
            .set_item("ranges", source.channels.iter().map(|channel| (channel.min, channel.max)).collect::<Vec<_>>())?;
        facts.set_item("size", &source.shape)?;
        facts.set_item("samples", source.samples)?;
        facts.set_item("scale", &source.scale)?;
        facts
            .set_item("transform", source.transform.as_ref().map(|map| (map.origin(), map.steps(), map.is_point())))?;
        let listed = |axis: usize| source.transform.as_ref()?.coordinates(axis);
        facts.set_item("coordinates", (0..source.dimensions()).map(listed).collect::<Vec<_>>())?;
        facts.set_item("crs", source.crs.as_ref().and_then(Crs::definition))?;
        let classes = source.classes.as_deref().map(|classes| {
            let class = |&label: &i64| (label, <(u8, u8, u8, u8)>::from(classes.colour(label)), classes.name(label));
            classes.labels().iter().map(class).collect::<Vec<_>>()
        });
        facts.set_item("classes", classes)?;
        facts.set_item("period", source.period.map(|period| (period.length, period.is_joined)))?;
        facts.set_item("angles", source.channels.iter().map(|channel| channel.is_angle).collect::<Vec<_>>())?;
        facts.set_item("nodes", nodes(&self.hierarchy.lattice().map_err(exception)?))?;
        Ok(facts)
    }

    /// The names, attributes and coordinates that xarray needs for a grid, as JSON.
    fn labels(&self, nodes: Nodes) -> PyResult<String> {
        self.hierarchy.description().labels_as_json(&lattice(&nodes)?).map_err(exception)
    }

    /// A boundary on the map in the coordinates of the sites, and the warnings on it.
    fn placed(&self, py: Python, clip: Clip) -> PyResult<(Polygons, Vec<String>)> {
        let hierarchy = Arc::clone(&self.hierarchy);
        let boundary = call(py, None, move |_| clip.boundary()?.placed(hierarchy.description()))?;
        Ok((boundary.polygons().to_vec(), boundary.warnings().to_vec()))
    }

    fn level_for(&self, nodes: Nodes) -> PyResult<usize> {
        Ok(self.hierarchy.level_for(&lattice(&nodes)?))
    }

    fn sites<'py>(&self, py: Python<'py>, chosen: Choice) -> PyResult<(Array<'py>, Array<'py>)> {
        let sites = self.run(py, None, move |hierarchy, _| match chosen {
            (level, None) => hierarchy.sites(level),
            (_, Some(count)) => hierarchy.first_sites(count),
        });
        Ok(arrays(py, &sites?))
    }

    fn prepare(&self, py: Python, settings: Settings) -> PyResult<Prepared> {
        let (last, path) = (Arc::clone(&self.last_prepared), self.path.clone());
        self.run(py, None, move |hierarchy, _| last.of(hierarchy, settings, path))
    }

    fn diagram(&self, py: Python, chosen: Choice, settings: diagram::Settings) -> PyResult<Diagram> {
        let options = settings.into_options()?;
        let diagram = self.run(py, None, move |hierarchy, _| match chosen {
            (level, None) => hierarchy.diagram(level, &options),
            (_, Some(count)) => hierarchy.diagram_first(count, &options),
        });
        diagram.map(Diagram::new)
    }

    fn preview(&self, py: Python) -> PyResult<Vec<u8>> {
        self.run(py, None, |hierarchy, _| hierarchy.preview_png())
    }
}
