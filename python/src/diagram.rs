//! `vorolod::Diagram`.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use vorolod::{Boundary, DiagramOptions, Result};

use crate::call::{call, exception};
use crate::field::{Array, arrays};
use crate::maps::Polygons;
use crate::options::choice;
use crate::writing::{NotesAndWarnings, notes_and_warnings};

/// The keywords of `diagram`. All positions are in the coordinates of the sites.
#[derive(FromPyObject)]
pub struct Settings {
    bounds: Option<(Vec<f64>, Vec<f64>)>,
    clip: Option<Polygons>,
    max_distance: Option<f64>,
    fill: bool,
    pixels: bool,
    metres: bool,
    crs: Option<String>,
    unscale: bool,
}

impl Settings {
    pub fn into_options(self) -> PyResult<DiagramOptions> {
        let mut options = DiagramOptions::default();
        (options.bounds, options.max_distance) = (self.bounds.map(Into::into), self.max_distance);
        options.clip = self.clip.map(Boundary::new).transpose().map_err(exception)?;
        options.crs = self.crs.map(|text| choice("crs", &text)).transpose()?;
        (options.fills_holes, options.unscale) = (self.fill, self.unscale);
        (options.in_pixels, options.in_metres) = (self.pixels, self.metres);
        Ok(options)
    }
}

/// The site of a cell, and the flat corners of each ring of each of its polygons.
type Cell<'py> = (usize, Vec<Vec<Array<'py>>>);

#[pyclass(frozen, module = "vorolod._native")]
pub struct Diagram(Arc<vorolod::Diagram>);

impl Diagram {
    pub fn new(diagram: vorolod::Diagram) -> Self {
        Self(Arc::new(diagram))
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&vorolod::Diagram) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let diagram = Arc::clone(&self.0);
        call(py, None, move |_| work(&diagram))
    }
}

#[pymethods]
impl Diagram {
    fn remarks(&self) -> NotesAndWarnings {
        notes_and_warnings(self.0.remarks())
    }

    fn sites<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py>, Array<'py>)> {
        Ok(arrays(py, &self.run(py, vorolod::Diagram::sites)?))
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<((Array<'py>, Array<'py>), Array<'py, u32>)> {
        let mesh = self.run(py, vorolod::Diagram::mesh)?;
        Ok((arrays(py, &mesh.vertices), mesh.simplices.into_pyarray(py)))
    }

    /// The neighbours of all sites in one array, and how many each has.
    fn neighbours<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py, u32>, Vec<usize>)> {
        let neighbours = self.run(py, vorolod::Diagram::neighbours)?;
        Ok((neighbours.concat().into_pyarray(py), neighbours.iter().map(Vec::len).collect()))
    }

    fn cells<'py>(&self, py: Python<'py>) -> PyResult<Vec<Cell<'py>>> {
        let polygon = |rings: &Vec<Vec<[f64; 2]>>| {
            rings.iter().map(|ring| PyArray1::from_slice(py, ring.as_flattened())).collect()
        };
        let cells = self.run(py, vorolod::Diagram::cells)?;
        Ok(cells.iter().map(|cell| (cell.site, cell.polygons.iter().map(polygon).collect())).collect())
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<NotesAndWarnings> {
        Ok(notes_and_warnings(&self.run(py, |diagram| diagram.save(path))?))
    }
}
