//! `vorolod::Decoder`.

use pyo3::prelude::*;

use crate::exclusive::Exclusive;
use crate::levels::{Levels, limits};
use crate::source::Remarks;

#[pyclass(frozen, module = "vorolod._native")]
pub struct Decoder(Exclusive<vorolod::Decoder>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(max_memory: Option<usize>) -> Self {
        Self(Exclusive::new(vorolod::Decoder::within(limits(max_memory))))
    }

    fn feed(&self, py: Python, bytes: &[u8]) -> PyResult<usize> {
        let bytes = bytes.to_vec();
        self.0.call(py, move |decoder| decoder.feed(&bytes))
    }

    /// A copy of the complete levels, if there are more than the caller has.
    fn beyond(&self, py: Python, known: usize) -> PyResult<Option<Levels>> {
        self.0.call(py, move |decoder| {
            let longer = decoder.hierarchy().filter(|hierarchy| hierarchy.levels().len() > known);
            Ok(longer.map(|hierarchy| Levels::new(hierarchy.clone(), Remarks::default())))
        })
    }

    fn finish(&self, py: Python) -> PyResult<Levels> {
        self.0.call(py, |decoder| Ok(Levels::new(decoder.clone().finish()?, Remarks::default())))
    }
}
