//! NRRD: a header of text, with its data attached or in files beside it.
//!
//! Two or three axes are those of space. One more may lie anywhere among them, and becomes the channels: the parts
//! of a vector or a colour, or the volumes of a series.
//!
//! `header` parses the text, `read` sorts the axes into space and channels, and `data` fetches the numbers. `write`
//! makes one file, with raw data attached.

mod data;
mod header;
mod read;
mod write;

pub(in crate::formats) use read::read;
pub(in crate::formats) use write::write;

pub(in crate::formats) const MAGIC: &[u8] = b"NRRD000";
