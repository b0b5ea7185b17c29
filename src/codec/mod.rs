//! The `.vlod` file. docs/format.md specifies it, with the names used here.

mod chunk;
mod decoder;
mod encoder;
mod errors;
mod extensions;
mod header;
mod level;
mod mask;
mod model;
mod neighbourhood;
mod numbering;
mod order;
mod positions;
mod quantiser;
mod records;
mod residual;
mod stream;
mod values;

pub use chunk::FORMAT_VERSION;
pub use decoder::Decoder;

pub(crate) use encoder::{Draft, Encoded, Encoder};
pub(crate) use header::MAX_LEVELS;
pub(crate) use quantiser::{Colour, Quantiser, UNIT};
pub(crate) use values::Choice;

/// The check that a chunk's content failed.
type Flaw = &'static str;
