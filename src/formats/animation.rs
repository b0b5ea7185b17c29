//! Writes animated GIF and APNG. A frame is held whole.

use std::io::Write;

use super::png::{encoder, unwritable};
use super::{Bands, WriteResult, sides};
use crate::Error;

/// Times, in hundredths of a second: all frames together, the bounds for one, and the last, which stays to be looked
/// at.
const DURATION: usize = 400;
const SHORTEST_DELAY: usize = 4;
const LONGEST_DELAY: usize = 50;
const LAST_DELAY: u16 = 200;

/// The gif crate's trade of colour quality for time, from 1 to 30. It recommends this one.
const QUANTISER_SPEED: i32 = 10;

/// How long a frame is shown, in hundredths of a second.
fn delay(frame: usize, frames: usize) -> u16 {
    if frame + 1 == frames { LAST_DELAY } else { (DURATION / frames).clamp(SHORTEST_DELAY, LONGEST_DELAY) as u16 }
}

fn frame_bytes(bands: &mut Bands, frame: usize, channels: usize) -> WriteResult<Vec<u8>> {
    let (what, needed) =
        (format!("a frame of {} pixels", sides(bands.lattice.shape())), 20.0 * bands.lattice.nodes() as f64);
    bands.options.limits.check_memory(what, needed, "choose a smaller size")?;
    bands.start_frame(frame);
    let mut bytes = Vec::new();
    while let Some(painting) = bands.next_painting()? {
        bytes.extend(painting.to_bytes(channels, u16::to_be_bytes));
    }
    Ok(bytes)
}

pub(super) fn write_apng(file: impl Write, bands: &mut Bands) -> WriteResult {
    let (channels, frames) = (bands.painted_channels(), bands.frames());
    let mut encoder = encoder(file, bands.lattice.shape(), channels, bands.is_deep(), bands.icc_profile())?;
    encoder.set_animated(frames as u32, 0).map_err(unwritable)?;
    let mut writer = encoder.write_header().map_err(unwritable)?;
    for frame in 0..frames {
        writer.set_frame_delay(delay(frame, frames), 100).map_err(unwritable)?;
        writer.write_image_data(&frame_bytes(bands, frame, channels)?).map_err(unwritable)?;
    }
    Ok(writer.finish().map_err(unwritable)?)
}

pub(super) fn write_gif(file: impl Write, bands: &mut Bands) -> WriteResult {
    let unwritable = |error| match error {
        gif::EncodingError::Io(error) => error.into(),
        error => Error::Input(format!("the GIF cannot be written: {error}")),
    };
    if bands.icc_profile().is_some() {
        bands.remarks.warnings.push("a GIF holds no ICC profile, so it is lost; an .apng keeps it".into());
    }
    let (frames, [width, height]) = (bands.frames(), [0, 1].map(|axis| bands.lattice.shape()[axis] as u16));
    let mut encoder = gif::Encoder::new(file, width, height, &[]).map_err(unwritable)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(unwritable)?;
    for index in 0..frames {
        let mut bytes = frame_bytes(bands, index, 4)?;
        if bands.is_deep() {
            bytes = bytes.into_iter().step_by(2).collect();
        }
        // A GIF has no partial transparency.
        for pixel in bytes.as_chunks_mut::<4>().0 {
            *pixel = if pixel[3] < 128 { [0; 4] } else { [pixel[0], pixel[1], pixel[2], 255] };
        }
        let mut frame = gif::Frame::from_rgba_speed(width, height, &mut bytes, QUANTISER_SPEED);
        (frame.delay, frame.dispose) = (delay(index, frames), gif::DisposalMethod::Background);
        encoder.write_frame(&frame).map_err(unwritable)?;
    }
    Ok(encoder.into_inner().map(drop).map_err(unwritable)?)
}
