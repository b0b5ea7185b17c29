//! State that calls change, one call at a time.
//!
//! A plain lock would be taken on a thread of the pool. While that thread waits for its parallel tasks it may start
//! another call, which would wait for the same lock for ever. So the state is moved out before the work is queued, and
//! a second call waits for it on its own Python thread.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;

use crate::call::call;

/// How often a waiting call looks for the state, and for Ctrl-C.
const POLLING: Duration = Duration::from_millis(1);

pub struct Exclusive<T>(Arc<Mutex<Option<T>>>);

/// The state while a call has it. It goes back when this is dropped, also after a panic.
struct Borrowed<T> {
    state: Option<T>,
    home: Exclusive<T>,
}

impl<T> Drop for Borrowed<T> {
    fn drop(&mut self) {
        *self.home.slot() = self.state.take();
    }
}

impl<T> Exclusive<T> {
    pub fn new(state: T) -> Self {
        Self(Arc::new(Mutex::new(Some(state))))
    }

    fn slot(&self) -> MutexGuard<'_, Option<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Send + 'static> Exclusive<T> {
    /// [`call`] with the state, once earlier calls have ended.
    pub fn call<R: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut T) -> vorolod::Result<R> + Send + 'static,
    ) -> PyResult<R> {
        let state = loop {
            if let Some(state) = self.slot().take() {
                break state;
            }
            py.detach(|| std::thread::sleep(POLLING));
            py.check_signals()?;
        };
        let borrowed = Borrowed { state: Some(state), home: Self(Arc::clone(&self.0)) };
        call(py, None, move |_| borrowed.lend(work))
    }
}

impl<T> Borrowed<T> {
    fn lend<R>(mut self, work: impl FnOnce(&mut T) -> R) -> R {
        work(self.state.as_mut().expect("only dropping takes the state"))
    }
}
