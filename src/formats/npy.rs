//! NumPy's `.npy`.

use std::io::{Cursor, Read, Write};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::binary::read_numbers;
use super::input::Input;
use super::raster::Raster;
use super::{Bands, ReadAs, ReadOptions, Reading, guarded, volume};
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let (header, length) = header(input.head())?;
    let mut stream = input.into_stream();
    stream.read_exact(&mut vec![0; length])?;
    let sides: Vec<usize> = header.shape().iter().map(|&side| side.try_into().unwrap_or(usize::MAX)).collect();
    let (shape, mut channels) = match sides[..] {
        [height, width] => (vec![width, height], 1),
        [height, width, channels @ 1..=4] if options.read_as != Some(ReadAs::Volume) => (vec![width, height], channels),
        [height, width, channels] if matches!(options.read_as, Some(ReadAs::Values | ReadAs::Picture)) => {
            (vec![width, height], channels)
        }
        [depth, height, width] => (vec![width, height, depth], 1),
        [depth, height, width, channels] => (vec![width, height, depth], channels),
        _ => bad_input!("the array has the shape {sides:?}; it must be ([slices,] rows, columns [, channels])"),
    };
    if sides.contains(&0) {
        bad_input!("the array has the shape {sides:?}, and holds nothing");
    }
    let DType::Plain(number) = header.dtype() else {
        bad_input!("the array holds records; save one numeric field of it")
    };
    let (letter, size) = (number.type_char(), number.size_field() as usize);
    let number_type = match (letter, size) {
        (TypeChar::Bool | TypeChar::Uint | TypeChar::Int, _) => NumberType::integer(size, letter == TypeChar::Int),
        (TypeChar::Float, 2) => Some(NumberType::Uint16),
        (TypeChar::Float, 4) | (TypeChar::Complex, 8) => Some(NumberType::Float32),
        (TypeChar::Float, 8) | (TypeChar::Complex, 16) => Some(NumberType::Float64),
        _ => None,
    };
    let Some(mut number_type) = number_type else {
        bad_input!("the array has the type {number}; save it as integers, or as floats of at most 64 bits")
    };
    let parts = 1 + usize::from(letter == TypeChar::Complex);
    channels *= parts;
    let is_big = number.endianness() == Endianness::Big;
    let mut numbers = read_numbers(stream, &shape, channels, number_type, is_big, &options.limits)?;
    if let (Numbers::U16(bits), TypeChar::Float) = (&numbers, letter) {
        options.limits.check_raster(&shape, channels, 4)?;
        numbers = Numbers::F32(bits.iter().map(|&bits| half::f16::from_bits(bits).to_f32()).collect());
        number_type = NumberType::Float32;
    }
    if header.order() == Order::Fortran {
        options.limits.check_raster(&shape, channels, Numbers::bytes_for(number_type, false))?;
        let reversed = |index: usize| {
            sides.iter().rev().fold((0, index), |(at, rest), side| (at * side + rest % side, rest / side)).0
        };
        numbers = numbers.gathered(numbers.len(), |index| reversed(index / parts) * parts + index % parts);
    }
    let mut raster = Raster::new(&shape, channels, numbers, number_type);
    if channels == 2 && parts == 2 {
        raster.channels.iter_mut().zip(["real", "imaginary"]).for_each(|(channel, name)| channel.name = name.into());
    }
    volume::finish(raster, None, options)
}

/// The header and its length. That of an array of plain numbers is short and flat, and the parser
/// of Python's literals takes exponential time for nested ones.
fn header(head: &[u8]) -> Result<(NpyHeader, usize)> {
    let (start, length) = match head[MAGIC.len()..] {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [_, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => (0, usize::MAX),
    };
    let Some(text) = head[start..].get(..length) else {
        bad_input!("the .npy header is cut short or too long; save a plain array of numbers")
    };
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        bad_input!("the array holds records; save one numeric field of it");
    }
    let unreadable = |error| Error::Input(format!("the .npy header cannot be read: {error}"));
    Ok((guarded("the .npy header", || NpyHeader::from_reader(Cursor::new(head)).map_err(unreadable))?, start + length))
}

pub(super) fn write(mut file: impl Write, bands: &mut Bands) -> Result<()> {
    let channels = Some(bands.source.channels.len()).filter(|&channels| channels > 1);
    let shape: Vec<String> =
        bands.lattice.shape().iter().rev().copied().chain(channels).map(|side| side.to_string()).collect();
    let storage = bands.storage(bands.options.number_type.unwrap_or(NumberType::Float64), None)?;
    let letter = if storage.number_type.is_float() {
        'f'
    } else if storage.number_type.is_unsigned() {
        'u'
    } else {
        'i'
    };
    let (size, shape) = (storage.number_type.bytes(), shape.join(", "));
    let header = format!("{{'descr': '<{letter}{size}', 'fortran_order': False, 'shape': ({shape}), }}");
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    file.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(file, "{header:0$}", length - 1)?;
    while let Some(band) = bands.next(false)? {
        storage.write(band.values(), &mut file)?;
    }
    Ok(())
}
