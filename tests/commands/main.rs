//! The `vorolod` command, run as users run it. One binary, since each one costs a link.

mod gridding;
mod hierarchies;
mod methods;
mod studies;
mod workspace;
