//! The `.vlod` file. docs/format.md specifies it, with the names used here.
//!
//! A file is a header and one checksummed *chunk* for each level. Levels of *free sites* come first: the builder has
//! chosen their positions, so those are stored. *Dense* levels may follow, which hold all nodes of a lattice or all
//! rows of a table. A level of free sites is one arithmetic-coded stream:
//!
//! ```text
//! new sites ─positions, order→ Positions ─triangulate→ Geometry ─predict, round, code the residuals→ Contents
//! ```
//!
//! | part | modules |
//! | --- | --- |
//! | Writing | [`encoder`] for free sites; [`dense`] appends the levels of [`lattice`] or of [`rows_writer`] |
//! | Reading | [`decoder`] takes bytes as they arrive and hands dense levels to [`dense_reader`]; [`open`] feeds it from a file that can seek; [`outline`] only lists the levels |
//! | Container | [`chunk`] and [`checksum`]; [`errors`] has the error figures of a level; [`version1`] has what the first format did otherwise |
//! | Header | [`header`] checks the fields that [`packing`] stores with [`bits`], [`records`] and [`real`]; then come the [`extensions`], of which [`mask`], [`classes`] and [`labels`] have files of their own |
//! | Free sites | [`level`] is the sequence of a level's parts, for both directions |
//! | Their positions | [`positions`] codes them as a tree of [`cells`], and [`order`] numbers them |
//! | Their values | [`values`] predicts each from its [`neighbourhood`], and [`residual`] codes the difference. Original values become integers by a [`numbering`], with [`exceptions`], and fitted ones by a [`quantiser`] |
//! | Entropy coding | [`stream`] is the arithmetic coder, [`model`] gives it adaptive probabilities, and [`learned`] adds trained ones |
//! | Dense levels | [`lattice`] for rasters and [`rows`] for tables, each with its own prediction and models |
//!
//! # How to read the code
//!
//! Most functions named `code` both write and read, through a [`Stream`](stream::Stream). They take the thing to write
//! and return the thing that was coded. A reader passes a dummy, such as 0 or an empty list, and gets what the file
//! holds. So only the returned value may be used afterwards.
//!
//! # Invariants
//!
//! - The encoder keeps the state that a decoder will have, by running the same code. The builder measures the values in
//!   that state, so a level's stated errors are those of the file.
//! - Predictions and probabilities are integer arithmetic, and so the same on every processor. Their constants, priors
//!   and order of operations are the format: changing one changes what existing files decode to.
//! - A level depends on earlier levels only, so a file that is cut after any level is a whole hierarchy.
//! - A reader trusts nothing. Each count is checked against the length of the input or the memory limit before it is
//!   allocated, and a failed check is a [`Flaw`], never a panic.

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

/// Why a part of a file is refused, as a phrase that follows the name of that part: "it is too short".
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

/// Turns a flaw into the error that names its level.
fn level_damage(level: usize) -> impl Fn(Flaw) -> crate::Error + Copy {
    move |reason| crate::Error::Damaged { level: Some(level), reason: reason.to_owned() }
}
