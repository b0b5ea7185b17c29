//! Progress reports, warnings during the work, and cancellation.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Error, Result};

type Callback = dyn Fn(f64) -> ControlFlow<()> + Send + Sync;
type Warn = dyn Fn(&str) + Send + Sync;

/// A callback that hears how far long work has come and can stop it. The default hears nothing.
#[derive(Clone, Default)]
pub struct Progress {
    callback: Option<Arc<Callback>>,
    warn: Option<Arc<Warn>>,
}

impl Progress {
    /// The callback gets an estimate of the share that is done, from 0 to 1, on any thread.
    /// When it returns [`ControlFlow::Break`], the work ends with [`Error::Cancelled`].
    pub fn new(callback: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { callback: Some(Arc::new(callback)), warn: None }
    }

    /// Adds a callback for what the user should know of work that goes on all the same: that the GPU
    /// was lost and the CPU has taken over.
    #[must_use]
    pub fn with_warnings(self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { warn: Some(Arc::new(warn)), ..self }
    }

    pub(crate) fn warn(&self, sentence: &str) {
        self.warn.iter().for_each(|warn| warn(sentence));
    }

    pub(crate) fn report(&self, done: f64) -> Result<()> {
        if self.hears(done).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// The callback's own answer.
    pub(crate) fn hears(&self, done: f64) -> ControlFlow<()> {
        self.callback.as_ref().map_or(ControlFlow::Continue(()), |callback| callback(done.clamp(0.0, 1.0)))
    }

    /// The progress of a step that spans `from..to` of the whole.
    pub(crate) fn part(&self, from: f64, to: f64) -> Self {
        let scaled = |whole: Arc<Callback>| -> Arc<Callback> { Arc::new(move |done| whole(from + (to - from) * done)) };
        Self { callback: self.callback.clone().map(scaled), warn: self.warn.clone() }
    }
}

// The callbacks are `Sync`, so whatever they change is behind a lock or is atomic. Options that hold a `Progress` are
// promised to be unwind safe.
impl std::panic::UnwindSafe for Progress {}
impl std::panic::RefUnwindSafe for Progress {}

impl fmt::Debug for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Progress").finish_non_exhaustive()
    }
}
