//! The header has a chunk of its own, in whole bytes and plain doubles.

use serde::Deserialize;

use crate::Result;
use crate::codec::header::{Content, Fields, Header, SampleLayout};
use crate::codec::records::decode;

/// In this enum and the next, the order of the variants gives their numbers in the file.
#[derive(Deserialize)]
enum StoredLayout {
    Plane([u32; 2]),
    Volume([u32; 3]),
    Scattered(u64, Vec<(u8, i64, i64)>),
}

#[derive(Deserialize)]
enum StoredContent {
    Picture8(u8),
    Picture16(u8),
    Measurement(Vec<(String, f64, f64)>),
}

pub(in crate::codec) fn read(mut payload: &[u8]) -> Result<Header> {
    let (layout, content, interpolant, levels): (StoredLayout, StoredContent, u8, u32) = decode(&mut payload)?;
    let raster = |sides: &[u32]| SampleLayout::Raster(sides.iter().map(|&side| side as usize).collect());
    let layout = match layout {
        StoredLayout::Plane(sides) => raster(&sides),
        StoredLayout::Volume(sides) => raster(&sides),
        StoredLayout::Scattered(samples, axes) => SampleLayout::Scattered(samples, axes),
    };
    let content = match content {
        StoredContent::Picture8(channels) => Content::Picture8(channels.into()),
        StoredContent::Picture16(channels) => Content::Picture16(channels.into()),
        StoredContent::Measurement(channels) => Content::Measurement(channels),
    };
    let (interpolant, levels) = (interpolant.into(), levels as usize);
    Fields { layout, content, number_type: None, interpolant, levels, extensions: payload }.check(1, 0)
}
