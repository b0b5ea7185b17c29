//! Writes JPEG.
//!
//! The encoder wants a whole image, and asks it for pixel after pixel. It gets one that computes its bands on demand.

use std::cell::RefCell;
use std::io::Write;
use std::marker::PhantomData;

use image::codecs::jpeg::JpegEncoder;
use image::{GenericImageView, ImageEncoder, Luma, Pixel, Rgb};

use super::bands::Stop;
use super::picture::unwritable;
use super::{Bands, WriteResult};
use crate::Error;
use crate::paint::Painting;

const DEFAULT_QUALITY: u8 = 90;

pub(super) fn write(file: impl Write, bands: &mut Bands) -> WriteResult {
    let channels = bands.painted_channels();
    if channels.is_multiple_of(2) {
        bands
            .remarks
            .warnings
            .push("a JPEG cannot be transparent, so it lies on white; a .png keeps transparency".into());
    }
    if bands.is_deep() {
        bands.remarks.warnings.push("a JPEG has 8 bits; a .png keeps all 16".into());
    }
    let mut encoder = JpegEncoder::new_with_quality(file, bands.options.quality.unwrap_or(DEFAULT_QUALITY));
    if let Some(profile) = bands.icc_profile() {
        encoder.set_icc_profile(profile.to_vec()).map_err(|error| Error::Input(error.to_string()))?;
    }
    let size = (bands.lattice.shape()[0] as u32, bands.lattice.shape()[1] as u32);
    let band = RefCell::new(CurrentBand { bands, painting: None, top: 0, failure: None });
    let written = match channels {
        1 | 2 => encoder.encode_image(&LazyImage::<Luma<u8>> { band: &band, size, pixel: PhantomData }),
        _ => encoder.encode_image(&LazyImage::<Rgb<u8>> { band: &band, size, pixel: PhantomData }),
    };
    band.into_inner().failure.map_or(written.map_err(|error| unwritable(error).into()), Err)
}

/// The band that the encoder has reached. It asks for blocks of 8 rows from the top down, and so never goes back.
struct CurrentBand<'a, 'b> {
    bands: &'a mut Bands<'b>,
    painting: Option<Painting>,
    /// The first row of that band.
    top: usize,
    /// A pixel cannot fail, so an error waits here until the encoder has finished.
    failure: Option<Stop>,
}

impl CurrentBand<'_, '_> {
    /// The colour of a pixel, composited over white.
    fn on_white(&mut self, x: usize, y: usize) -> Option<[u8; 3]> {
        while self.failure.is_none() && self.painting.as_ref().is_none_or(|band| y >= self.top + band.height) {
            self.top += self.painting.take().map_or(0, |band| band.height);
            self.painting = Some(self.bands.next_painting().map_err(|error| self.failure = Some(error)).ok()??);
        }
        let band = self.painting.as_ref()?;
        let ([colours @ .., alpha], white) =
            (band.pixels[(y - self.top) * band.width + x].map(f32::from), f32::from(band.white()));
        Some(colours.map(|colour| (255.5 + (colour - white) * alpha * (255.0 / (white * white))) as u8))
    }
}

struct LazyImage<'a, 'b, 'c, P> {
    band: &'a RefCell<CurrentBand<'b, 'c>>,
    size: (u32, u32),
    pixel: PhantomData<P>,
}

impl<P: Pixel<Subpixel = u8>> GenericImageView for LazyImage<'_, '_, '_, P> {
    type Pixel = P;

    fn dimensions(&self) -> (u32, u32) {
        self.size
    }

    fn get_pixel(&self, x: u32, y: u32) -> P {
        let colours = self.band.borrow_mut().on_white(x as usize, y as usize).unwrap_or_default();
        *P::from_slice(&colours[..P::CHANNEL_COUNT.into()])
    }
}
