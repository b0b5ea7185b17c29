//! NumPy's `.npy`.

use std::io::{Read, Write};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};

use super::{ReadOptions, Reading};
use crate::error::bad_input;
use crate::field::{Grid, Numbers, Samples};
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn read(mut file: impl Read, options: &ReadOptions) -> Result<Reading> {
    let header = NpyHeader::from_reader(&mut file)
        .map_err(|error| Error::Input(format!("the .npy header cannot be read: {error}")))?;
    let (height, width, channels) = match *header.shape() {
        [height, width] => (height as usize, width as usize, 1),
        [height, width, channels @ 1..=4] => (height as usize, width as usize, channels as usize),
        _ => bad_input!(
            "the array has the shape {:?}; it must be (rows, columns) or (rows, columns, 1 to 4 channels)",
            header.shape()
        ),
    };
    let DType::Plain(number) = header.dtype() else {
        bad_input!("the array holds records; save one numeric field of it")
    };
    let size = number.size_field() as usize;
    let convert: fn(u64, usize) -> f64 = match (number.type_char(), size) {
        (TypeChar::Bool | TypeChar::Uint, 1..=8) => |bits, _| bits as f64,
        (TypeChar::Int, 1..=8) => |bits, size| ((bits << (64 - 8 * size)).cast_signed() >> (64 - 8 * size)) as f64,
        (TypeChar::Float, 4) => |bits, _| f32::from_bits(bits as u32).into(),
        (TypeChar::Float, 8) => |bits, _| f64::from_bits(bits),
        _ => bad_input!("the array has the type {number}; save it as integers, float32 or float64"),
    };
    // The buffer grows with what is really there, whatever the shape claims.
    let (length, mut bytes) = (height.saturating_mul(width).saturating_mul(channels * size), Vec::new());
    if file.take(length as u64).read_to_end(&mut bytes)? < length {
        bad_input!("the array is cut short: its shape needs {length} bytes, and there are {}", bytes.len());
    }
    let (is_big, is_single) =
        (number.endianness() == Endianness::Big, number.type_char() == TypeChar::Float && size == 4);
    let nodata = options.nodata.map(|nodata| if is_single { f64::from(nodata as f32) } else { nodata });
    let value = |index: usize| {
        let (row, column, channel) = (index / channels / width, index / channels % width, index % channels);
        let stored = if header.order() == Order::C { index } else { row + height * (column + width * channel) };
        let (bytes, append) =
            (bytes[stored * size..][..size].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let value = convert(if is_big { bytes.fold(0, append) } else { bytes.rev().fold(0, append) }, size);
        if Some(value) == nodata { f64::NAN } else { value }
    };
    let values = (0..length / size).map(value);
    if number.type_char() != TypeChar::Float && size == 8 && values.clone().any(|value| value.abs() >= 2.0_f64.powi(53))
    {
        bad_input!("the array holds integers beyond 2^53, which would be rounded; save it as float64 if that is fine");
    }
    let numbers = if is_single || size <= 2 {
        Numbers::F32(values.map(|value| value as f32).collect())
    } else {
        Numbers::F64(values.collect())
    };
    let samples = Samples::raster(&[width, height], channels, numbers)?;
    let mut notes = vec![format!("read an array of {width}×{height} samples, type {number}, {channels} channel(s)")];
    if samples.description().samples < width * height {
        notes
            .push(format!("{} samples have no value and take no part", width * height - samples.description().samples));
    }
    Ok(Reading { samples, notes })
}

pub(super) fn write(file: impl Write, grid: &Grid) -> Result<()> {
    let channels = Some(grid.channels()).filter(|&channels| channels > 1);
    let shape: Vec<u64> =
        grid.lattice().shape().iter().rev().copied().chain(channels).map(|side| side as u64).collect();
    let mut writer = npyz::WriteOptions::<f64>::new().default_dtype().shape(&shape).writer(file).begin_nd()?;
    writer.extend(grid.values().iter().copied())?;
    Ok(writer.finish()?)
}
