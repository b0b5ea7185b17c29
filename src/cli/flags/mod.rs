//! The groups of flags that several commands share.
//!
//! Each group is a struct that a command includes with `#[command(flatten)]`, and has the methods that turn it into the
//! library's options. So a flag has the same name, help and checks on every command that takes it.

mod building;
mod clipping;
mod distance;
mod grid;
mod reading;
mod sites;
mod slicing;
mod writing;

pub(super) use building::{BuildFlags, LevelFlags, SearchFlags};
pub(super) use clipping::{ClipFlag, PlacedBoundary};
pub(super) use distance::DistanceFlag;
pub(super) use grid::GridFlags;
pub(super) use reading::ReadFlags;
pub(super) use sites::{Chosen, SiteFlags};
pub(super) use slicing::SliceFlag;
pub(super) use writing::{UnscaleFlag, WriteFlags};
