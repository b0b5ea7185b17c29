//! A bare raster to the bytes of its file and back, for the chunks of an array. No reader looks at its numbers.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use vorolod::{CompressOptions, Error, Hierarchy, Numbers, RenderOptions, Samples, Target};

use crate::call::call;
use crate::field::Array;

/// `size` has x first, and no side of 1.
#[pyfunction]
pub fn encode_raster(
    values: PyReadonlyArray1<f64>,
    size: Vec<usize>,
    channels: usize,
    error: f64,
) -> PyResult<Vec<u8>> {
    let numbers = Numbers::F64(values.as_slice()?.to_vec());
    call(values.py(), None, move |progress| {
        let mut options = CompressOptions::default();
        (options.targets, options.has_preview, options.progress) = (vec![Target::Error(error)], false, progress);
        Ok(vorolod::compress(&Samples::raster(&size, channels, numbers)?, &options)?.as_bytes().to_vec())
    })
}

/// The last level at the samples. A file that is cut short, or that holds another raster, is an error.
#[pyfunction]
pub fn decode_raster<'py>(py: Python<'py>, file: &[u8], size: Vec<usize>, channels: usize) -> PyResult<Array<'py>> {
    let file = file.to_vec();
    let values = call(py, None, move |progress| {
        let hierarchy = Hierarchy::from_bytes(&file)?;
        if let Some(warning) = hierarchy.warnings().first() {
            return Err(Error::Input(warning.clone()));
        }
        let source = hierarchy.description();
        if source.shape.as_ref() != Some(&size) || source.channels.len() != channels {
            return Err(Error::Input("it holds an array of another shape".to_owned()));
        }
        let mut options = RenderOptions::default();
        options.progress = progress;
        Ok(hierarchy.render(hierarchy.levels().len() - 1, &hierarchy.lattice()?, &options)?.into_values())
    });
    Ok(values?.into_pyarray(py))
}
