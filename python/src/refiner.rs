//! `vorolod::Refiner`, together with the samples that it borrows.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use vorolod::{Errors, Refiner as Borrowing, Samples};

use crate::call::{call, with_keywords};
use crate::exclusive::Exclusive;
use crate::field::{Array, arrays};
use crate::levels::Levels;
use crate::options::for_build;
use crate::source::{Input, Remarks, Source};

/// A call of `step` returns after this long, so that Python hears Ctrl-C and no insertion goes on behind its back.
const LONGEST_STEPPING: Duration = Duration::from_millis(20);

self_cell::self_cell!(
    struct Owning {
        owner: Samples,
        #[not_covariant]
        dependent: Borrowing,
    }
);

#[pyclass(frozen, module = "vorolod._native")]
pub struct Refiner {
    refiner: Exclusive<Owning>,
    /// What was said when the samples were read.
    notes: Vec<String>,
    #[pyo3(get)]
    warnings: Vec<String>,
    #[pyo3(get)]
    dimensions: usize,
    #[pyo3(get)]
    channels: usize,
}

impl Refiner {
    fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Borrowing) -> vorolod::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.refiner.call(py, |owning| owning.with_dependent_mut(|_, refiner| work(refiner)))
    }
}

#[pymethods]
impl Refiner {
    #[new]
    fn new(source: Source, keywords: &Bound<PyDict>) -> PyResult<Self> {
        let ((options, reading), input) = (for_build(keywords)?, Input::new(source)?);
        call(keywords.py(), None, move |_| {
            let (samples, Remarks { notes, warnings }) = input.read(&reading)?;
            let (dimensions, channels) = (samples.description().dimensions(), samples.description().channels.len());
            let refiner = Exclusive::new(Owning::try_new(samples, |samples| Borrowing::new(samples, &options))?);
            let warnings = warnings.iter().map(|text| with_keywords(text)).collect();
            Ok(Self { refiner, notes, warnings, dimensions, channels })
        })
    }

    /// Inserts up to `most` sites, and tells how many. That is 0 only once every sample is a site.
    fn step(&self, py: Python, most: usize) -> PyResult<usize> {
        self.run(py, move |refiner| {
            let (start, mut inserted) = (Instant::now(), 0);
            while inserted < most && (inserted == 0 || start.elapsed() < LONGEST_STEPPING) && refiner.step() {
                inserted += 1;
            }
            Ok(inserted)
        })
    }

    fn points(&self, py: Python) -> PyResult<usize> {
        self.run(py, |refiner| Ok(refiner.points()))
    }

    fn errors(&self, py: Python) -> PyResult<(f64, f64, f64)> {
        let Errors { l1, l2, max, .. } = self.run(py, |refiner| Ok(refiner.errors()))?;
        Ok((l1, l2, max))
    }

    fn sites<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py>, Array<'py>)> {
        Ok(arrays(py, &self.run(py, |refiner| Ok(refiner.sites()))?))
    }

    fn hierarchy(&self, py: Python, counts: Vec<usize>) -> PyResult<Levels> {
        let remarks = Remarks { notes: self.notes.clone(), warnings: Vec::new() };
        self.run(py, move |refiner| Ok(Levels::new(refiner.to_hierarchy(&counts)?, remarks)))
    }
}
