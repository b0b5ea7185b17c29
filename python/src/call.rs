//! Runs the library's work on other threads, while the calling one hears signals and reports progress.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rayon::{ThreadPool, ThreadPoolBuilder};
use vorolod::{Error, Progress};

mod keywords;

pub use keywords::with_keywords;

const HEARTBEAT: Duration = Duration::from_millis(50);

/// A Python function of the share that is done, or none.
pub type Listener<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

#[derive(Default)]
struct State {
    /// The bits of a share, which sort like the share itself.
    done: AtomicU64,
    is_abandoned: AtomicBool,
}

/// Waits for the work without the GIL. An exception from a signal or from the listener ends the wait at
/// once. The work owns its data, so it can be left to stop at its next report.
pub fn call<T: Send + 'static>(
    py: Python,
    listener: Listener,
    work: impl FnOnce(Progress) -> vorolod::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (state, (sender, mut receiver)) = (Arc::new(State::default()), channel());
    let shared = Arc::clone(&state);
    let progress = Progress::new(move |done| {
        shared.done.fetch_max(done.abs().to_bits(), Relaxed);
        if shared.is_abandoned.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    pool()?.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(progress)))));
    let tell = |done: f64| listener.map_or(Ok(()), |listener| listener.call1((done,)).map(drop));
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(HEARTBEAT)) {
            Ok(Ok(result)) => return result.map_err(exception).and_then(|found| tell(1.0).map(|()| found)),
            Err(RecvTimeoutError::Timeout) => {
                let heard = py.check_signals().and_then(|()| tell(f64::from_bits(state.done.load(Relaxed))));
                heard.inspect_err(|_| state.is_abandoned.store(true, Relaxed))?;
            }
            _ => return Err(PyRuntimeError::new_err("vorolod has a bug; please report it with the message above")),
        }
    }
}

/// The threads of this process. A forked child inherits a pool but none of its threads.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match *known {
        Some((process, pool)) if process == std::process::id() => Ok(pool),
        _ => {
            let pool = ThreadPoolBuilder::new().build().map_err(|error| PyOSError::new_err(error.to_string()))?;
            Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
        }
    }
}

/// Takes an exception through the library, so that [`exception`] gives it back. Its kind is none that the library would
/// act on, as it would by reading again after `Interrupted`.
pub fn carrying(raised: PyErr) -> std::io::Error {
    std::io::Error::other(Raised(raised))
}

/// Unlike the exception itself, it is displayed without the GIL.
#[derive(Debug)]
struct Raised(PyErr);

impl std::fmt::Display for Raised {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Python has raised an exception")
    }
}

impl std::error::Error for Raised {}

/// The exception for an error of the library. Its attribute `options` has the keywords that its message names.
pub fn exception(error: Error) -> PyErr {
    let named: Vec<&str> = error.options().into_iter().filter_map(keywords::keyword).collect();
    let (message, mut cause) = (error.reword(keywords::argument), error);
    while let Error::File { cause: inner, .. } = cause {
        cause = *inner;
    }
    let exception = match cause {
        Error::Io(failure) if failure.raw_os_error().is_some() || failure.kind() == std::io::ErrorKind::NotFound => {
            std::io::Error::new(failure.kind(), message).into()
        }
        Error::Io(failure) => match failure.downcast() {
            Ok(Raised(own)) => return own,
            Err(_) => PyValueError::new_err(message),
        },
        Error::Device(_) => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    };
    Python::attach(|py| match PyTuple::new(py, named).and_then(|named| exception.value(py).setattr("options", named)) {
        Ok(()) => exception,
        Err(failure) => failure,
    })
}
