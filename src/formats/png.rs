//! Writes PNG, of 8 or 16 bits.

use std::io::Write;
use std::path::Path;

use png::{BitDepth, ColorType, Encoder, EncodingError, Info};

use super::output::write_whole;
use super::{Bands, WriteResult, indexed_png};
use crate::paint::Painting;
use crate::{Error, Result};

pub(super) fn write(file: impl Write, bands: &mut Bands) -> WriteResult {
    if let Some(storage) = indexed_png::storage(bands) {
        return indexed_png::write(file, bands, storage);
    }
    let channels = bands.painted_channels();
    let mut writer = encoder(file, bands.lattice.shape(), channels, bands.is_deep(), bands.icc_profile())?
        .write_header()
        .map_err(unwritable)?;
    let mut stream = writer.stream_writer_with_size(1 << 16).map_err(unwritable)?;
    while let Some(painting) = bands.next_painting()? {
        stream.write_all(&painting.to_bytes(channels, u16::to_be_bytes))?;
    }
    stream.finish().map_err(unwritable)?;
    Ok(writer.finish().map_err(unwritable)?)
}

pub(crate) fn save_painting(path: &Path, painting: &Painting) -> Result<()> {
    write_whole(path, |file| write_painting(file, painting))
}

fn write_painting(file: &mut dyn Write, painting: &Painting) -> Result<()> {
    let (shape, channels) = ([painting.width, painting.height], painting.channels());
    let mut writer = encoder(file, &shape, channels, painting.is_deep, None)?.write_header().map_err(unwritable)?;
    writer.write_image_data(&painting.to_bytes(channels, u16::to_be_bytes)).map_err(unwritable)?;
    writer.finish().map_err(unwritable)
}

impl crate::Hierarchy {
    /// A PNG file of all levels side by side, each with its figures.
    pub fn preview_png(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        write_painting(&mut file, &crate::paint::sheet(self)?).map(|()| file)
    }
}

pub(super) fn encoder<'a, W: Write>(
    file: W,
    shape: &[usize],
    channels: usize,
    is_deep: bool,
    icc_profile: Option<&'a [u8]>,
) -> Result<Encoder<'a, W>> {
    let mut info = Info::with_size(shape[0] as u32, shape[1] as u32);
    info.color_type = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba][channels - 1];
    info.bit_depth = if is_deep { BitDepth::Sixteen } else { BitDepth::Eight };
    info.icc_profile = icc_profile.map(Into::into);
    let mut encoder = Encoder::with_info(file, info).map_err(unwritable)?;
    // Stronger settings take several times as long as the reconstruction.
    encoder.set_compression(png::Compression::Fast);
    Ok(encoder)
}

pub(super) fn unwritable(error: EncodingError) -> Error {
    match error {
        EncodingError::IoError(error) => error.into(),
        error => Error::Input(format!("the picture cannot be written: {error}")),
    }
}
