//! The native half of the Python package. The other half, in `vorolod/`, turns what users give into
//! contiguous arrays of doubles, and gives the flat results their shapes.

mod call;
mod field;
mod file;
mod levels;
mod maps;
mod options;
mod raster;
mod source;
mod view;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<field::Field>()?;
    module.add_class::<levels::Levels>()?;
    module.add_function(wrap_pyfunction!(raster::encode_raster, module)?)?;
    module.add_function(wrap_pyfunction!(raster::decode_raster, module)?)?;
    module.add_function(wrap_pyfunction!(maps::polygons, module)?)?;
    module.add_function(wrap_pyfunction!(maps::folded, module)?)?;
    module.add_function(wrap_pyfunction!(options::covering, module)?)?;
    module.add_function(wrap_pyfunction!(options::coordinates, module)?)
}
