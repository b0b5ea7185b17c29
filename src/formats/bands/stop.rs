//! Why a writer stops before the end of its file.

use crate::Error;

/// It never leaves `formats`: the loop that runs a writer restarts it, or returns the error.
pub(crate) enum Stop {
    /// A node has no value, and the header was written for a grid without any. The file must be started again.
    UnexpectedGap,
    Failed(Error),
}

/// The result of a writer, and of all that it calls to get a band.
pub(crate) type WriteResult<T = ()> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Failed(error.into())
    }
}
