//! Compressing a file, or building from it, whatever its size.
//!
//! `compress` and `build` read a small input whole. A large raster arrives as a stream of rows, which `spool` copies
//! into a temporary file beside the output. The encoder and the builder then read tiles from there in any order.

#[cfg(feature = "cli")]
mod build;
mod compress;
mod spool;

#[cfg(feature = "cli")]
pub(crate) use build::{build_large, open_for_build};
pub use compress::{Compressed, compress_file};

/// A raster whose numbers take more bytes than this is streamed.
const MOST_BYTES_IN_MEMORY: usize = 64 << 20;
