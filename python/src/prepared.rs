//! `vorolod::PreparedLevel`, with the settings that it is rendered and sampled with.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use vorolod::{Boundary, Description, Error, Hierarchy, PreparedLevel, Progress, Result};

use crate::call::{Listener, call};
use crate::field::Array;
use crate::levels::naming;
use crate::maps::Polygons;
use crate::options::{Method, Nodes, Part, part_of, render_options};
use crate::writing::{GridOutput, NotesAndWarnings};

/// A level, and a count of sites that takes its place if it is given.
pub type Choice = (usize, Option<usize>);

#[derive(Clone, PartialEq, FromPyObject)]
pub struct Settings {
    chosen: Choice,
    interpolant: Option<String>,
    outside: String,
    fill: bool,
    antialias: bool,
    straight_alpha: bool,
    max_distance: f64,
    /// In the coordinates of the sites.
    clip: Option<Polygons>,
}

/// How a picture's colours are given.
enum Colours {
    /// As the level has them, which is multiplied by alpha if there is one.
    AsStored,
    /// Without alpha, from a level that has kept them so.
    Straight(Box<PreparedLevel>),
    /// Divided by alpha, whose full scale is this.
    Divided(f64),
}

struct Level {
    level: PreparedLevel,
    colours: Colours,
    /// The hierarchy's description, without the holes if they are filled.
    source: Description,
}

impl Level {
    fn new(hierarchy: &Hierarchy, settings: &Settings) -> Result<Self> {
        let of = |keyword: &'static str| move |error: Error| Error::Options(format!("{keyword}: {error}"));
        let (index, count) = settings.chosen;
        let outside = settings.outside.parse().map_err(of("outside"))?;
        let interpolant = settings.interpolant.as_deref().map(str::parse).transpose().map_err(of("interpolant"))?;
        let level = count.map_or_else(|| hierarchy.prepare(index), |count| hierarchy.prepare_first(count))?;
        let level = interpolant.into_iter().try_fold(level, PreparedLevel::with_interpolant)?;
        let level = level.with_outside(outside).with_max_distance(settings.max_distance)?;
        let level =
            settings.clip.iter().try_fold(level, |level, clip| level.with_clip(&Boundary::new(clip.clone())?))?;
        let level = if settings.fill { level.with_holes_filled() } else { level };
        let level = if settings.antialias { level.with_antialiasing() } else { level };
        let mut source = hierarchy.description().clone();
        source.mask.take_if(|_| settings.fill);
        let colours = match source.kind.full_scale() {
            Some(white) if settings.straight_alpha && level.channels().is_multiple_of(2) => {
                level.with_straight_alpha().map_or(Colours::Divided(white), |kept| Colours::Straight(Box::new(kept)))
            }
            _ => Colours::AsStored,
        };
        Ok(Self { level, colours, source })
    }

    /// The values that `compute` takes from a level, with the colours that the settings ask for.
    fn values(&self, compute: impl FnOnce(&PreparedLevel) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
        let white = match &self.colours {
            Colours::AsStored => return compute(&self.level),
            Colours::Straight(level) => return compute(level),
            Colours::Divided(white) => *white,
        };
        let mut values = compute(&self.level)?;
        for (alpha, colours) in values.chunks_exact_mut(self.level.channels()).filter_map(<[f64]>::split_last_mut) {
            let factor = if *alpha > 0.0 { white / *alpha } else { 0.0 };
            colours.iter_mut().for_each(|colour| *colour = (*colour * factor).clamp(0.0, white));
        }
        Ok(values)
    }
}

#[pyclass(frozen, module = "vorolod._native")]
pub struct Prepared {
    level: Arc<Level>,
    /// The file that its tiles may be left in.
    path: Option<PathBuf>,
}

impl Prepared {
    fn run<T: Send + 'static>(
        &self,
        py: Python,
        listener: Listener,
        work: impl FnOnce(&Level, Progress) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (level, path) = (Arc::clone(&self.level), self.path.clone());
        call(py, listener, move |progress| work(&level, progress).map_err(naming(path.as_deref())))
    }
}

#[pymethods]
impl Prepared {
    fn render<'py>(
        &self,
        py: Python<'py>,
        nodes: Nodes,
        part: Part,
        method: Method,
        listener: Listener,
    ) -> PyResult<Array<'py>> {
        let (lattice, mut options) = (part_of(&nodes, part)?, render_options(method)?);
        let values = self.run(py, listener, move |level, progress| {
            options.progress = progress;
            level.values(|level| Ok(level.render(&lattice, &options)?.into_values()))
        });
        Ok(values?.into_pyarray(py))
    }

    fn sample<'py>(&self, at: PyReadonlyArray1<'py, f64>) -> PyResult<Array<'py>> {
        let coordinates = at.as_slice()?.to_vec();
        let values = self.run(at.py(), None, move |level, _| level.values(|level| level.sample(&coordinates)));
        Ok(values?.into_pyarray(at.py()))
    }

    fn gradients<'py>(&self, at: PyReadonlyArray1<'py, f64>) -> PyResult<Array<'py>> {
        let coordinates = at.as_slice()?.to_vec();
        let gradients = self.run(at.py(), None, move |level, _| match level.colours {
            Colours::AsStored => level.level.gradients(&coordinates),
            _ => Err(Error::Options("gradients are those of the stored colours; leave out straight_alpha".into())),
        });
        Ok(gradients?.into_pyarray(at.py()))
    }

    /// The writers take a picture's colours as they are stored, whatever `straight_alpha` says.
    fn write_grid(&self, py: Python, output: GridOutput, listener: Listener) -> PyResult<NotesAndWarnings> {
        let file = output.checked()?;
        self.run(py, listener, move |level, progress| {
            file.write(&level.source, progress, |band, options, values| level.level.render_into(band, options, values))
        })
    }
}

/// The level that was prepared last, so that asking for it again takes no triangulation.
#[derive(Default)]
pub struct LastPrepared(Mutex<Option<(Settings, Arc<Level>)>>);

impl LastPrepared {
    pub fn of(&self, hierarchy: &Hierarchy, settings: Settings, path: Option<PathBuf>) -> Result<Prepared> {
        // The lock is not held while a level is prepared: that waits for the thread pool, whose threads may come here.
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, level)) = last().as_ref().filter(|(kept, _)| *kept == settings) {
            return Ok(Prepared { level: Arc::clone(level), path });
        }
        let level = Arc::new(Level::new(hierarchy, &settings)?);
        *last() = Some((settings, Arc::clone(&level)));
        Ok(Prepared { level, path })
    }
}
