//! Pixels of 8 bits, as a screen shows them.

use std::path::Path;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use crate::Result;
use crate::formats::output::write_whole;

/// RGBA, not premultiplied, from the top row down.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Picture {
    pub size: [usize; 2],
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    pub fn save(&self, path: &Path) -> Result<()> {
        let [width, height] = self.size.map(|side| side as u32);
        write_whole(path, |file| {
            let written =
                PngEncoder::new(file).write_image(self.pixels.as_flattened(), width, height, ExtendedColorType::Rgba8);
            Ok(written.map_err(std::io::Error::other)?)
        })
    }
}

/// Composites a colour with an opacity from 0 to 1 over a pixel.
pub(super) fn blend_over(pixel: &mut [u8; 4], colour: [u8; 3], opacity: f32) {
    let below = f32::from(pixel[3]) / 255.0 * (1.0 - opacity);
    let total = opacity + below;
    if total > 0.0 {
        for (number, colour) in pixel.iter_mut().zip(colour) {
            *number = ((f32::from(colour) * opacity + f32::from(*number) * below) / total + 0.5) as u8;
        }
        pixel[3] = (255.0 * total + 0.5) as u8;
    }
}
