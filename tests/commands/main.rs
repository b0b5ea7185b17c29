//! The `vorolod` command, run as users run it. One binary, since each one costs a link.

mod gridding;
mod hierarchies;
mod methods;
mod studies;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod desktop;
#[cfg(feature = "viewer")]
mod view;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
mod workspace;
