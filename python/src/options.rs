//! Keywords as the library's options, and grids as plain tuples.

use std::str::FromStr;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vorolod::{BuildOptions, CompressOptions, Lattice, ReadOptions, RenderOptions, Target};

use crate::call::exception;

/// The size, the first node and the last.
pub type Nodes = (Vec<usize>, Vec<f64>, Vec<f64>);

pub fn lattice((size, first, last): &Nodes) -> PyResult<Lattice> {
    Lattice::new(size, first, last).map_err(exception)
}

/// A start and an end for each axis of a grid, or nothing for the whole of it.
pub type Part = Vec<(usize, usize)>;

pub fn part_of(nodes: &Nodes, part: Part) -> PyResult<Lattice> {
    let mut lattice = lattice(nodes)?;
    for (axis, (start, end)) in part.into_iter().enumerate() {
        if start >= end || lattice.shape().get(axis).is_none_or(|&side| end > side) {
            return Err(PyValueError::new_err(format!("{start}:{end} is no part of the grid")));
        }
        lattice = lattice.part(axis, start..end);
    }
    Ok(lattice)
}

/// The keywords `method` and `oversample`.
pub type Method = (String, Option<usize>);

pub fn render_options((method, oversample): Method) -> PyResult<RenderOptions> {
    let mut options = RenderOptions::default();
    (options.method, options.oversample) = (choice("method", &method)?, oversample);
    Ok(options)
}

pub fn nodes(lattice: &Lattice) -> Nodes {
    (lattice.shape().to_vec(), lattice.first().to_vec(), lattice.last().to_vec())
}

/// The nodes between two corners: at a spacing, or else as many as a grid has by default.
#[pyfunction]
pub fn covering(low: Vec<f64>, high: Vec<f64>, spacing: Option<f64>) -> PyResult<Nodes> {
    let found = spacing.map_or_else(|| Lattice::covering(&low, &high), |step| Lattice::spaced(&low, &high, step));
    found.map(|lattice| nodes(&lattice)).map_err(exception)
}

/// The coordinates of the nodes along each axis.
#[pyfunction]
pub fn coordinates(py: Python<'_>, nodes: Nodes) -> PyResult<Vec<Bound<'_, PyArray1<f64>>>> {
    let lattice = lattice(&nodes)?;
    let along = |(axis, &count): (usize, &usize)| {
        let mut found = Vec::new();
        found.try_reserve_exact(count).map_err(|_| PyValueError::new_err(format!("{count} nodes are too many")))?;
        found.extend((0..count).map(|index| lattice.coordinate(axis, index)));
        Ok(found.into_pyarray(py))
    };
    lattice.shape().iter().enumerate().map(along).collect()
}

/// Parses the text of a keyword, and names that in an error.
pub fn choice<T: FromStr<Err = vorolod::Error>>(keyword: &str, name: &str) -> PyResult<T> {
    name.parse().map_err(|error| PyValueError::new_err(format!("{keyword}: {error}")))
}

/// The options of `vorolod.build`.
pub fn for_build(keywords: &Bound<PyDict>) -> PyResult<(BuildOptions, ReadOptions)> {
    let (mut build, mut read) = (BuildOptions::default(), ReadOptions::default());
    for_each(keywords, |keyword, value| {
        match keyword {
            "norm" => build.norm = named(value)?,
            "interpolant" => build.interpolant = named(value)?,
            "select" => build.select = Some(named(value)?),
            "threshold" => build.threshold = value.extract()?,
            "values" => build.values = Some(named(value)?),
            "effort" => build.effort = named(value)?,
            "seed" => build.seed = value.extract()?,
            _ => set_common(&mut build.targets, &mut read, keyword, value)?,
        }
        Ok(())
    })?;
    build.limits = read.limits;
    Ok((build, read))
}

/// The options of `vorolod.compress`.
pub fn for_compress(keywords: &Bound<PyDict>) -> PyResult<(CompressOptions, ReadOptions)> {
    let (mut compress, mut read) = (CompressOptions::default(), ReadOptions::default());
    for_each(keywords, |keyword, value| {
        match keyword {
            "norm" => compress.norm = named(value)?,
            "effort" => compress.effort = named(value)?,
            "preview" => compress.has_preview = value.extract()?,
            _ => set_common(&mut compress.targets, &mut read, keyword, value)?,
        }
        Ok(())
    })?;
    compress.limits = read.limits;
    Ok((compress, read))
}

/// Passes over `None`, which stands for the default, and puts the keyword before an error's message.
fn for_each(keywords: &Bound<PyDict>, mut set: impl FnMut(&str, &Bound<PyAny>) -> PyResult<()>) -> PyResult<()> {
    for (keyword, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let keyword: String = keyword.extract()?;
        set(&keyword, &value).map_err(|error| {
            let message = format!("{keyword}: {}", error.value(value.py()));
            let is_type = error.is_instance_of::<PyTypeError>(value.py());
            if is_type { PyTypeError::new_err(message) } else { PyValueError::new_err(message) }
        })?;
    }
    Ok(())
}

fn named<T: FromStr<Err = vorolod::Error>>(value: &Bound<PyAny>) -> PyResult<T> {
    value.extract::<String>()?.parse().map_err(exception)
}

/// Sets a keyword that `build` and `compress` share: a target, or an option for reading.
fn set_common(targets: &mut Vec<Target>, read: &mut ReadOptions, keyword: &str, value: &Bound<PyAny>) -> PyResult<()> {
    let numbers = || value.extract::<Vec<f64>>().map(Vec::into_iter);
    let counts = || value.extract::<Vec<usize>>().map(Vec::into_iter);
    match keyword {
        "points" => targets.extend(counts()?.map(Target::Points)),
        "points_shares" => targets.extend(numbers()?.map(Target::PointShare)),
        "error" => targets.extend(numbers()?.map(Target::Error)),
        "error_shares" => targets.extend(numbers()?.map(Target::ErrorShare)),
        "bytes" => targets.extend(counts()?.map(Target::Bytes)),
        "coords" => read.coords = value.extract()?,
        "fields" => read.fields = value.extract()?,
        "where" => read.filters = value.extract()?,
        "index" => read.indices = value.extract()?,
        "nodata" => {
            read.more_nodata = numbers()?.collect();
            read.nodata = (!read.more_nodata.is_empty()).then(|| read.more_nodata.remove(0));
        }
        "duplicates" => read.duplicates = named(value)?,
        "scale" if value.extract::<String>().is_ok_and(|word| word == "auto") => read.auto_scale = true,
        "scale" => read.scale = value.extract()?,
        "wrap" => read.wrap = named(value)?,
        "angles" => read.angles = value.extract()?,
        "read_as" => read.read_as = Some(named(value)?),
        "classes" => read.classes = value.extract()?,
        "sheet" => read.sheet = Some(value.str()?.to_string()),
        "layer" => read.layer = Some(value.str()?.to_string()),
        "header" => read.header = Some(value.extract()?),
        "delimiter" => read.delimiter = Some(value.extract()?),
        "decimal" => read.decimal = Some(named(value)?),
        "encoding" => read.encoding = Some(value.extract()?),
        "skip_bad_rows" => read.skip_bad_rows = value.extract()?,
        "shape" => read.shape = value.extract()?,
        "raw_type" => read.raw_type = Some(named(value)?),
        "big_endian" => read.big_endian = value.extract()?,
        "max_samples" => read.limits.samples = value.extract()?,
        "max_channels" => read.limits.channels = value.extract()?,
        "max_line" => read.limits.line = value.extract()?,
        "max_memory" => read.limits.memory = Some(value.extract()?),
        _ => return Err(PyTypeError::new_err("there is no such keyword")),
    }
    Ok(())
}
