//! The one error type of the library, and the options that its messages name.
//!
//! A message names an option by its flag on the command line, as in "choose with --fields". Programs match on the
//! variants that hold a plain `String`, and notes and warnings are strings too, so that text is the only record of the
//! option. `mentions` reads it back as an [`OptionName`] and a value, which a front end words in its own way. That
//! rests on two rules for whoever writes a message:
//!
//! - Its flag is in the table of `option_name`, and stands outside quotes. A test checks this for every string.
//! - Text from the user or from a file stands in quotes, or passes through [`verbatim`]. A suggested value with such
//!   text passes through [`shell_word`].

#[cfg(not(target_arch = "wasm32"))]
mod mentions;
#[cfg(not(target_arch = "wasm32"))]
mod option_name;
mod panics;
mod quoting;

#[cfg(not(target_arch = "wasm32"))]
pub use option_name::OptionName;
pub(crate) use panics::catch_panic;
#[cfg(feature = "cli")]
pub(crate) use panics::is_catching_panics;
pub(crate) use quoting::{shell_word, verbatim, verbatim_list};

use std::path::{Path, PathBuf};

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. The message is a sentence for the end user, which names options by their command-line flags.
///
/// [`Error::options`] gives those as data, and [`Error::reword`] words them for another front end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be used.
    #[error("{0}")]
    Input(String),
    /// The options contradict each other or the data.
    #[error("{0}")]
    Options(String),
    /// A `.vlod` file fails its checks.
    #[error("{} is damaged ({reason}); get a new copy of the file", part(*.level))]
    #[non_exhaustive]
    Damaged {
        /// The first level that cannot be read, or `None` for the header.
        level: Option<usize>,
        /// The check that failed.
        reason: String,
    },
    /// A `.vlod` file uses something that this version does not know.
    #[error("the file uses {0}, which needs a newer version of vorolod")]
    Newer(String),
    /// No usable GPU or display was found, or it failed.
    #[error("{0}")]
    Device(String),
    /// The progress callback asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Another error, with the file that it concerns.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong with it.
        cause: Box<Error>,
    },
}

impl Error {
    /// Names the file that the error concerns, unless one is named already.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        match self {
            Self::File { .. } | Self::Cancelled => self,
            cause => Self::File { path: path.to_owned(), cause: Box::new(cause) },
        }
    }
}

fn part(level: Option<usize>) -> String {
    level.map_or_else(|| "the header".to_owned(), |level| format!("level {level}"))
}

/// Returns an [`Error::Input`] with a formatted message.
macro_rules! bad_input {
    ($($message:tt)*) => { return Err($crate::Error::Input(format!($($message)*))) };
}

/// Returns an [`Error::Options`] with a formatted message.
macro_rules! bad_options {
    ($($message:tt)*) => { return Err($crate::Error::Options(format!($($message)*))) };
}

pub(crate) use {bad_input, bad_options};
