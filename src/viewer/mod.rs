//! `vorolod view`. It serves the command line and the benchmarks, and is no part of the library's promise.
//!
//! Four threads: one loads, one draws frames, one probes what the pointer is on, and one takes input and shows the
//! newest frame under the panel. That last one never reconstructs or reads a tile. While a frame is on its way, the
//! one before is moved and stretched in its place.

mod draw;
mod load;
mod probe;
mod screen;
mod screenshot;
mod state;
mod ui;
mod viewing;
mod window;

pub use load::Input;
pub use screenshot::{frame_seconds, screenshot};
pub use state::{Goal, Layer, Mode, Palette, RESOLUTIONS, Sight, Start};
pub use window::show;

use std::sync::Arc;

use crate::Device;

/// Tells the thread that takes input that there is news.
type Wake = Arc<dyn Fn() + Send + Sync>;

/// What to show, and how at first.
#[derive(Clone, Debug)]
pub struct Options {
    /// The file.
    pub input: Input,
    /// The first view.
    pub start: Start,
    /// What reconstructs Sibson's interpolant.
    pub device: Device,
    /// In pixels.
    pub size: Option<[usize; 2]>,
    /// Whether the panel and the legends are shown.
    pub has_panel: bool,
}

/// Something for the terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// All is well.
    Note(String),
    /// Something is missing or has failed.
    Warning(String),
}

/// In points, unless the options give a size.
const DEFAULT_SIZE: [usize; 2] = [1200, 800];

fn unavailable(what: impl std::fmt::Display) -> crate::Error {
    crate::Error::Device(format!("{what}; `vorolod render` draws a level into a file without a display or a GPU"))
}
