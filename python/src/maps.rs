//! Longitudes and boundaries as plain lists.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use vorolod::{Boundary, Limits, Period};

use crate::call::call;
use crate::field::Array;
use crate::options::choice;

/// The rings of each polygon.
pub type Polygons = Vec<Vec<Vec<[f64; 2]>>>;

#[derive(FromPyObject)]
pub enum Clip {
    File(PathBuf),
    Polygons(Polygons),
}

impl Clip {
    pub fn boundary(self) -> vorolod::Result<Boundary> {
        match self {
            Self::File(path) => Boundary::read(path, &Limits::default()),
            Self::Polygons(polygons) => Boundary::new(polygons),
        }
    }
}

#[pyfunction]
pub fn polygons(py: Python, clip: Clip) -> PyResult<Polygons> {
    call(py, None, move |_| Ok(clip.boundary()?.polygons().to_vec()))
}

/// The longitudes in one window, with its start and whether they go round the globe. None if they do not wrap.
#[pyfunction]
pub fn folded<'py>(longitudes: PyReadonlyArray1<'py, f64>, wrap: &str) -> PyResult<Option<(Array<'py>, f64, bool)>> {
    let given = longitudes.as_slice()?;
    Ok(Period::of_longitudes(given.iter().copied(), choice("wrap", wrap)?).map(|period| {
        let folded: Vec<f64> = given.iter().map(|&x| if x.is_finite() { period.fold(x) } else { x }).collect();
        (folded.into_pyarray(longitudes.py()), period.start, period.is_joined)
    }))
}
