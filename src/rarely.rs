//! Marks the work that an ordinary picture or 2D raster never asks for.

/// Runs it. In WebAssembly it stays a function of its own, by whose name `web/split.js` leaves it out of a page's first
/// download.
#[cfg_attr(not(target_arch = "wasm32"), inline(always))]
#[cfg_attr(target_arch = "wasm32", inline(never))]
pub(crate) fn rarely<T>(work: impl FnOnce() -> T) -> T {
    work()
}
