//! Turns the panics of other crates' decoders into errors.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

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
