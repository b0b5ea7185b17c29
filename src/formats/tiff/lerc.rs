//! Strips and tiles in Esri's Limited Error Raster Compression (LERC), as libtiff writes them.
//!
//! A chunk is one LERC blob, which deflate or zstd may pack once more. Interleaved channels are the depth of its
//! pixels, or its bands if each has gaps of its own. Its mask stands for NaN among floats, and for an alpha channel
//! that is only clear or opaque.

use std::io::{BufRead, Read};

use lerc::Sample;

use super::chunk::ImageLayout;
use crate::field::NumberType;

/// The second number in the tag of LERC's parameters.
const DEFLATE: u64 = 1;
const ZSTD: u64 = 2;

/// The little-endian numbers of a chunk, of which the image uses so many rows. `None` if it is damaged.
pub(super) fn unpack(layout: &ImageLayout, packed: impl BufRead, rows: usize) -> Option<Vec<u8>> {
    let stream: Box<dyn Read> = match layout.lerc_packing {
        DEFLATE => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
        ZSTD => Box::new(zstd::Decoder::with_buffer(packed).ok()?.single_frame()),
        _ => Box::new(packed),
    };
    // A blob stores what it cannot shrink as it is.
    let (mut blob, longest) = (Vec::new(), 2 * layout.chunk[1] * layout.row_length() + (1 << 16));
    stream.take(longest as u64).read_to_end(&mut blob).ok()?;
    match layout.number_type {
        NumberType::Uint8 => decode::<u8>(layout, &blob, rows),
        NumberType::Int8 => decode::<i8>(layout, &blob, rows),
        NumberType::Uint16 => decode::<u16>(layout, &blob, rows),
        NumberType::Int16 => decode::<i16>(layout, &blob, rows),
        NumberType::Uint32 => decode::<u32>(layout, &blob, rows),
        NumberType::Int32 => decode::<i32>(layout, &blob, rows),
        NumberType::Float32 => decode::<f32>(layout, &blob, rows),
        NumberType::Float64 => decode::<f64>(layout, &blob, rows),
        _ => None,
    }
}

fn decode<T: Sample + bytemuck::Pod>(layout: &ImageLayout, blob: &[u8], rows: usize) -> Option<Vec<u8>> {
    // The first version of LERC, which no TIFF has, takes its size on trust.
    let info = lerc::decode_info(Some(blob).filter(|blob| blob.starts_with(b"Lerc2 "))?).ok()?;
    let [width, height, depth, bands] = [info.width, info.height, info.depth, info.bands].map(|it| it as usize);
    let (channels, is_float) = (layout.interleaved, layout.number_type.is_float());
    let has_alpha_mask = layout.number_type == NumberType::Uint8 && bands == 1 && depth + 1 == channels;
    let has_all_channels = [depth, bands] == [channels, 1] || [depth, bands] == [1, channels] || has_alpha_mask;
    if width != layout.chunk[0] || !(rows..=layout.chunk[1]).contains(&height) || !has_all_channels {
        return None;
    }
    let pixels = width * height;
    let mut numbers = vec![T::zeroed(); pixels * depth * bands];
    let masks = lerc::decode_into(blob, &mut numbers).ok()?.valid_masks;
    if is_float {
        for (band, mask) in numbers.chunks_exact_mut(pixels * depth).zip(&masks).filter(|it| !it.1.is_all_valid()) {
            let gaps = band.chunks_exact_mut(depth).enumerate().filter(|(pixel, _)| !mask.is_valid(*pixel));
            gaps.for_each(|(_, gap)| gap.fill(T::from_f64(f64::NAN)));
        }
    }
    if depth != channels {
        let number = |index: usize| match (index / channels, index % channels) {
            (pixel, channel) if !has_alpha_mask => numbers[channel * pixels + pixel],
            (pixel, channel) if channel < depth => numbers[pixel * depth + channel],
            (pixel, _) => T::from_f64(if masks[0].is_valid(pixel) { 255.0 } else { 0.0 }),
        };
        numbers = (0..pixels * channels).map(number).collect();
    }
    let mut bytes: Vec<u8> = bytemuck::cast_slice(&numbers[..rows * width * channels]).to_vec();
    if cfg!(target_endian = "big") {
        bytes.chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
    Some(bytes)
}
