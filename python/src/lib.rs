//! The native half of the Python package, `vorolod._native`. It uses the library's public interface alone.
//!
//! ```text
//! user ─any array→ vorolod/*.py ─flat doubles, plain tuples→ this crate ─copy, call→ library, on a thread of the pool
//! ```
//!
//! The other half, in `vorolod/`, turns what users give into contiguous arrays of doubles, and gives the flat results
//! their shapes. `_native.pyi` declares what passes between the two. None of it is public.
//!
//! | part | job |
//! | --- | --- |
//! | [`field`], [`levels`], [`prepared`], [`diagram`], [`decoder`], [`refiner`] | one class each, around the library's `Interpolator`, `Hierarchy`, `PreparedLevel`, `Diagram`, `Decoder` and `Refiner` |
//! | [`mod@call`] | runs work without the GIL, and turns errors into exceptions; [`exclusive`] does so for objects that change |
//! | [`source`], [`options`], [`maps`] | inputs, keywords, longitudes and boundaries as the library's types |
//! | [`mod@file`], [`writing`] | Python's file objects as readers; grids as files |
//! | [`raster`] | the chunks of the Zarr codec |
//!
//! # Invariants
//!
//! - All work that can take long goes through [`call::call`], so other threads run and Ctrl-C is heard.
//! - That work owns copies of its inputs. So Python may change its arrays meanwhile, and an interrupted call can be
//!   left to end by itself.
//! - No thread waits for a lock of the library while it holds the GIL, since a file object needs the GIL to be read.

mod call;
mod decoder;
mod diagram;
mod exclusive;
mod field;
mod file;
mod levels;
mod maps;
mod options;
mod prepared;
mod raster;
mod refiner;
mod source;
mod writing;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<field::Field>()?;
    module.add_class::<levels::Levels>()?;
    module.add_class::<prepared::Prepared>()?;
    module.add_class::<diagram::Diagram>()?;
    module.add_class::<decoder::Decoder>()?;
    module.add_class::<refiner::Refiner>()?;
    module.add_function(wrap_pyfunction!(field::write_fields, module)?)?;
    module.add_function(wrap_pyfunction!(raster::encode_raster, module)?)?;
    module.add_function(wrap_pyfunction!(raster::decode_raster, module)?)?;
    module.add_function(wrap_pyfunction!(maps::polygons, module)?)?;
    module.add_function(wrap_pyfunction!(maps::folded, module)?)?;
    module.add_function(wrap_pyfunction!(options::covering, module)?)?;
    module.add_function(wrap_pyfunction!(options::coordinates, module)?)
}
