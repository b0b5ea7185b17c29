//! A PNG with a palette as classes, in and out: each pixel's index is its label.
//!
//! As in GDAL, a palette's one fully transparent entry stands for no value.

use std::io::{BufRead, Seek, Write};

use png::{ColorType, Decoder, DecodingError, Encoder};

use super::png::unwritable;
use super::raster::Raster;
use super::storage::Storage;
use super::{Bands, Limits, WriteResult};
use crate::field::{NumberType, Numbers};
use crate::{Error, Result};

pub(super) fn read(file: impl BufRead + Seek, limits: &Limits) -> Result<Raster> {
    let unreadable =
        |error: DecodingError| Error::Input(format!("the picture cannot be read ({error}); get a new copy"));
    let mut reader = Decoder::new(file).read_info().map_err(unreadable)?;
    let info = reader.info();
    let (shape, bits) = ([info.width as usize, info.height as usize], info.bit_depth as usize);
    limits.check_raster(&shape, 1, 6)?;
    let alphas = info.trns.as_deref().unwrap_or_default().iter().copied().chain(std::iter::repeat(u8::MAX));
    let colours = info.palette.as_deref().unwrap_or_default().as_chunks().0.iter().zip(alphas);
    let palette: Vec<[u8; 4]> = colours.map(|(&[red, green, blue], alpha)| [red, green, blue, alpha]).collect();

    let row_length = (shape[0] * bits).div_ceil(8);
    let mut packed = vec![0; row_length * shape[1]];
    reader.next_frame(&mut packed).map_err(unreadable)?;
    let index_at = |row: &[u8], x: usize| (row[x * bits / 8] << (x * bits % 8)) >> (8 - bits);
    let indices = packed.chunks_exact(row_length).flat_map(|row| (0..shape[0]).map(move |x| index_at(row, x)));
    let mut raster = Raster::new(&shape, 1, Numbers::U8(indices.collect()), NumberType::Uint8);
    if let [clear] = (0..palette.len()).filter(|&index| palette[index][3] == 0).collect::<Vec<_>>()[..] {
        raster.nodata = Some(clear as f64);
    }
    raster.classes.palette = palette;
    Ok(raster)
}

/// How the labels become indices, if the grid holds classes that fit a palette and nothing is drawn over them.
pub(super) fn storage(bands: &mut Bands) -> Option<Storage> {
    let (source, labels) = (bands.source, &bands.source.channels[0]);
    if source.classes.is_none() || labels.min < 0.0 || labels.max > 255.0 {
        return None;
    }
    if bands.options.number_type.is_some() || bands.has_overlay() {
        return None;
    }
    let storage = Storage::new(NumberType::Uint8, source.nodata.map(|marker| marker.0));
    if storage.nodata.is_some() || !bands.has_gaps() {
        Some(storage)
    } else {
        storage.with_spare_marker(&source.channels)
    }
}

pub(super) fn write(file: impl Write, bands: &mut Bands, storage: Storage) -> WriteResult {
    let (source, [width, height]) = (bands.source, [0, 1].map(|axis| bands.lattice.shape()[axis]));
    let classes = source.classes.as_deref().expect("only classes have a storage");
    let last = source.channels[0].max.max(storage.nodata.unwrap_or(0.0)) as usize;
    let entries = (0..classes.palette().len().clamp(last + 1, 256)).map(|label| classes.colour(label as i64));
    let mut palette: Vec<[u8; 4]> = entries.collect();
    storage.nodata.into_iter().for_each(|marker| palette[marker as usize][3] = 0);

    let mut encoder = Encoder::new(file, width as u32, height as u32);
    encoder.set_color(ColorType::Indexed);
    encoder.set_palette(palette.iter().flat_map(|colour| &colour[..3]).copied().collect::<Vec<u8>>());
    if let Some(last) = palette.iter().rposition(|colour| colour[3] < u8::MAX) {
        encoder.set_trns(palette[..=last].iter().map(|colour| colour[3]).collect::<Vec<u8>>());
    }
    // PNG's filters store differences, which do not help with labels.
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header().map_err(unwritable)?;
    let mut stream = writer.stream_writer_with_size(1 << 16).map_err(unwritable)?;
    let is_upwards = bands.is_upwards();
    while let Some(band) = bands.next(is_upwards)? {
        let mut rows: Vec<&[f64]> = band.values().chunks_exact(width).collect();
        if is_upwards {
            rows.reverse();
        }
        rows.into_iter().try_for_each(|row| storage.write(row, &mut stream))?;
    }
    stream.finish().map_err(unwritable)?;
    Ok(writer.finish().map_err(unwritable)?)
}
