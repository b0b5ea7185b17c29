//! The `vorolod` command, run as users run it. One binary, since each one costs a link.

mod classes;
mod compress;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod desktop;
mod exports;
mod gridding;
mod help;
mod hierarchies;
mod limits;
mod maps;
mod methods;
mod outputs;
mod queries;
mod released;
mod scales;
mod sidecars;
mod studies;
#[cfg(feature = "viewer")]
mod view;
mod volume_headers;
mod volumes;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
mod workspace;
