//! Progress reports and cancellation.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Error, Result};

type Callback = dyn Fn(f64) -> ControlFlow<()> + Send + Sync;

/// A callback that hears how far long work has come and can stop it. The default hears nothing.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Callback>>);

impl Progress {
    /// The callback gets an estimate of the share that is done, from 0 to 1, on any thread.
    /// When it returns [`ControlFlow::Break`], the work ends with [`Error::Cancelled`].
    pub fn new(callback: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    pub(crate) fn report(&self, done: f64) -> Result<()> {
        if self.hears(done).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// The callback's own answer.
    pub(crate) fn hears(&self, done: f64) -> ControlFlow<()> {
        self.0.as_ref().map_or(ControlFlow::Continue(()), |callback| callback(done.clamp(0.0, 1.0)))
    }

    /// The progress of a step that spans `from..to` of the whole.
    pub(crate) fn part(&self, from: f64, to: f64) -> Self {
        match self.0.clone() {
            Some(callback) => Self::new(move |done| callback(from + (to - from) * done)),
            None => Self(None),
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Progress").finish_non_exhaustive()
    }
}
