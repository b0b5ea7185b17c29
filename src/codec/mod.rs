//! The `.vlod` file. docs/format.md specifies it, with the names used here.

mod bits;
mod cells;
mod checksum;
mod chunk;
mod classes;
mod decoder;
mod dense;
mod dense_reader;
mod encoder;
mod errors;
mod exceptions;
mod extensions;
mod header;
mod labels;
pub(crate) mod lattice;
mod learned;
mod level;
mod mask;
mod model;
mod neighbourhood;
mod numbering;
mod open;
mod order;
mod outline;
mod packing;
mod positions;
mod quantiser;
mod real;
mod records;
mod residual;
mod rows;
mod rows_writer;
mod stream;
mod values;
mod version1;

pub use chunk::FORMAT_VERSION;
pub use decoder::Decoder;

#[cfg(feature = "cli")]
pub(crate) use decoder::Extent;
pub(crate) use dense::{DenseLevel, FileStart};
pub(crate) use encoder::{Draft, Encoded, Encoder};
pub(crate) use header::MAX_LEVELS;
pub(crate) use labels::fit_labels;
pub(crate) use outline::Outline;
pub(crate) use quantiser::{Colour, Quantiser, UNIT};
pub(crate) use rows_writer::{EncodedRows, RowsLevel, RowsWriter};
pub(crate) use values::ValueChoice;

/// The check that a chunk's content failed.
type Flaw = &'static str;

/// Why a level cannot be coded.
enum Failure {
    Flaw(Flaw),
    /// The level may be sound, but its mesh does not fit the memory.
    TooLarge(crate::Error),
}

impl From<Flaw> for Failure {
    fn from(flaw: Flaw) -> Self {
        Self::Flaw(flaw)
    }
}

impl Failure {
    /// `of_flaw` words a failed check for the writer or the reader.
    fn into_error(self, of_flaw: impl FnOnce(Flaw) -> crate::Error) -> crate::Error {
        match self {
            Self::Flaw(flaw) => of_flaw(flaw),
            Self::TooLarge(error) => error,
        }
    }
}

fn level_damage(level: usize) -> impl Fn(Flaw) -> crate::Error + Copy {
    move |reason| crate::Error::Damaged { level: Some(level), reason: reason.to_owned() }
}
