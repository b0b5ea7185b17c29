//! `vorolod view`. It serves the command line and the benchmarks, and is no part of the library's promise.
//!
//! ```text
//! load ──levels──▶ controller ──Scene──▶ draw ──Frame──▶ ui ──▶ screen ──▶ window or screenshot
//!                      ▲ state                            │
//!                      └───────────── Action ─────────────┘
//! ```
//!
//! | module | job |
//! | --- | --- |
//! | `state` | what is shown, and how each action changes that |
//! | `load` | a thread that decodes or builds the input, and sends each level as it arrives |
//! | `draw` | a thread that turns a scene, a snapshot of the state, into pixels |
//! | `probe` | a thread that finds the values and the neighbours under the pointer |
//! | `controller` | owns the state, starts those threads and collects their results |
//! | `ui` | the panel and the canvas, in egui |
//! | `screen` | the GPU device that paints egui's output |
//! | `window`, `screenshot` | the two main loops: with a window, and without a display |
//!
//! The main thread takes input and shows the newest frame. It never reconstructs a level or reads a tile, so input
//! never waits: while a new frame is on its way, the one before is moved and stretched in its place. The other threads
//! talk to it only through channels, and wake it when they have sent something, so an idle window does no work.
//!
//! A *position* is in the data's coordinates, and a *place* in the pixels of the canvas. egui measures in *points*,
//! which are one or more pixels.

mod controller;
mod draw;
mod load;
mod probe;
mod screen;
mod screenshot;
mod state;
mod ui;
mod window;

pub use load::Input;
pub use screenshot::{frame_seconds, screenshot};
pub use state::{Goal, Layer, Mode, Palette, RESOLUTIONS, Sight, Start};
pub use window::show;

use std::sync::Arc;

use crate::Device;

/// Wakes the main thread, after another has sent it something.
type Wake = Arc<dyn Fn() + Send + Sync>;

/// What to open, and how to show it at first.
#[derive(Clone, Debug)]
pub struct Options {
    /// The file.
    pub input: Input,
    /// The first view.
    pub start: Start,
    /// What reconstructs Sibson's interpolant.
    pub device: Device,
    /// The size of the window or the screenshot, in pixels.
    pub size: Option<[usize; 2]>,
    /// Whether the panel and the legends are shown.
    pub has_panel: bool,
}

/// A message for the terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// All is well.
    Note(String),
    /// Something is missing or has failed.
    Warning(String),
}

/// In points, unless the options give a size.
const DEFAULT_SIZE: [usize; 2] = [1200, 800];

/// The error for a missing display or GPU.
fn unavailable(what: impl std::fmt::Display) -> crate::Error {
    crate::Error::Device(format!("{what}; `vorolod render` draws a level into a file without a display or a GPU"))
}
