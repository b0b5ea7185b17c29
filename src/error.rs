//! The one error type of the library.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. The message is a sentence for the end user.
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

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs another crate's code that panics where it should fail, and gives the panic's message.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> T) -> std::result::Result<T, String> {
    let outer = IS_CATCHING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(outer);
    result.map_err(|panic| match panic.downcast::<String>() {
        Ok(message) => *message,
        Err(other) => other.downcast_ref::<&str>().copied().unwrap_or_default().to_owned(),
    })
}

/// Whether a panic on this thread will become an error, so that a panic hook can keep quiet.
#[cfg(feature = "cli")]
pub(crate) fn is_catching_panics() -> bool {
    IS_CATCHING.get()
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
