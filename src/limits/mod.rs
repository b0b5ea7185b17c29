//! How large inputs and outputs may be, and whether the memory for them is there.
//!
//! | module | job |
//! | --- | --- |
//! | `inputs` | the readers' checks of what a file claims: samples, channels, points |
//! | `triangulation` | the memory that a Delaunay triangulation takes |
//! | `memory` | compares any estimate with [`Limits::memory`], or else with what the system can give |
//! | `free` | what Linux can give |
//!
//! Each stage estimates its own need and checks it before it allocates, so that a damaged header or too large a job
//! ends in an error, and not in an out-of-memory kill. The builder's estimate is in `refine::memory`. Estimates are
//! `f64`, since the product of a header's sides may overflow any integer.

mod free;
mod inputs;
mod memory;
mod triangulation;

/// Limits that turn a damaged header or a mistyped size into an immediate error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The cells of a raster or the rows of a table; by default 2,000 million.
    pub samples: usize,
    /// The values of each sample; by default 1,000.
    pub channels: usize,
    /// The bytes in one line of a table; by default 16 million.
    pub line: usize,
    /// The nodes of an output; by default 10,000 million.
    pub nodes: u64,
    /// The bytes of memory that one step may be estimated to need; by default what the system has free.
    pub memory: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { samples: 2_000_000_000, channels: 1000, line: 16_000_000, nodes: 10_000_000_000, memory: None }
    }
}

/// A number of bytes for a message, like `1.5 GB`.
pub(crate) fn amount(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1e3, "kB"));
    format!("{:.1} {unit}", bytes / size)
}

/// A shape for a message, like `800×600`.
pub(crate) fn sides(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join("×")
}
