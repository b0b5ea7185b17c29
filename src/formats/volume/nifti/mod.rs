//! NIfTI-1, NIfTI-2 and their ancestor Analyze 7.5 in; NIfTI-1 out.
//!
//! A header places its voxels twice, by a matrix (the sform) and by a quaternion (the qform), each with a code
//! that says whether it is valid. The sform goes first here, but readers differ in that, so both are written
//! back with their own codes.
//!
//! `header` has the offsets of the fields, which `read` and `write` share, and `quaternion` converts the qform.

mod header;
mod quaternion;
mod read;
mod write;

pub(in crate::formats) use read::{header_beside, is_nifti, read};
pub(in crate::formats) use write::{scaling, write, write_gzipped};
