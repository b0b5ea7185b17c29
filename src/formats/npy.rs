//! NumPy's `.npy`, in and out.
//!
//! The axes are `[slices,] rows, columns [, channels]`. Three axes are ambiguous: a last one of at most 4 is channels,
//! unless the option `read_as` says otherwise. A complex number is two channels. With `read_as` set to points, each row
//! of a 2D array is one point.

use std::io::{Cursor, Read, Write};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::input::Input;
use super::packed::Packed;
use super::points::{Points, counted};
use super::table::{Filter, Matches};
use super::{Bands, Opened, ReadAs, ReadOptions, WriteResult, catch_decoder_panic, volume};
use crate::error::{bad_input, bad_options, verbatim};
use crate::field::{AxisChoice, NumberType, Numbers};
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// The most columns that a table of points is expected to have: three coordinates and three colours.
const TABLE_COLUMNS: usize = 6;
/// How many times longer than wide an array must be to look like such a table, and not like a small raster.
const TABLE_ASPECT: usize = 5;

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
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
        // Half floats are read as their bits, and converted below.
        (TypeChar::Float, 2) => Some(NumberType::Uint16),
        (TypeChar::Float, 4) | (TypeChar::Complex, 8) => Some(NumberType::Float32),
        (TypeChar::Float, 8) | (TypeChar::Complex, 16) => Some(NumberType::Float64),
        _ => None,
    };
    let Some(number_type) = number_type else {
        bad_input!("the array has the type {number}; save it as integers, or as floats of at most 64 bits")
    };
    let parts = 1 + usize::from(letter == TypeChar::Complex);
    channels *= parts;
    let is_big_endian = number.endianness() == Endianness::Big;
    let is_half = (letter, size) == (TypeChar::Float, 2);
    let packed = Packed { is_widened: is_half, ..Packed::new(&shape, channels, number_type, is_big_endian) };
    // Transposing, and taking rows as points, need the whole array in memory.
    let needs_all = header.order() == Order::Fortran || options.read_as == Some(ReadAs::Points);
    let mut raster = if needs_all { packed.read(stream, &options.whole())? } else { packed.read(stream, options)? };
    if is_half {
        raster.make_room(channels, 4, &options.limits)?;
        raster.number_type = NumberType::Float32;
        raster.step(|numbers, _| {
            if let Numbers::U16(bits) = numbers {
                *numbers = Numbers::F32(bits.iter().map(|&bits| half::f16::from_bits(bits).to_f32()).collect());
            }
        });
    }
    if header.order() == Order::Fortran {
        raster.make_room(channels, Numbers::bytes_for(raster.number_type, false), &options.limits)?;
        let reversed = |index: usize| {
            sides.iter().rev().fold((0, index), |(at, rest), side| (at * side + rest % side, rest / side)).0
        };
        raster.numbers =
            raster.numbers.gathered(raster.numbers.len(), |index| reversed(index / parts) * parts + index % parts);
    }
    if options.read_as == Some(ReadAs::Points) {
        let (&[rows, columns], 1) = (&sides[..], parts) else {
            bad_input!(
                "--read-as points needs real numbers in rows and columns; the array has the shape {sides:?} and the type {number}"
            );
        };
        let points = points(&raster.numbers, [rows, columns], raster.number_type, options)?;
        drop(raster);
        return points.finish(counted(rows, "row"), options).map(Opened::Whole);
    }
    if channels == 2 && parts == 2 {
        raster.channels.iter_mut().zip(["real", "imaginary"]).for_each(|(channel, name)| channel.name = name.into());
    }
    if let (&[rows, columns], 1, None) = (&sides[..], parts, options.read_as)
        && (looks_like_table(rows, columns) || looks_like_table(columns, rows))
    {
        let first = if columns > rows { "transpose it and " } else { "" };
        raster.warnings.push(format!(
            "the array of {rows} rows and {columns} columns is read as a raster; if it lists points, {first}add \
             --read-as points, else --read-as values"
        ));
    }
    volume::finish(raster, None, options)
}

fn looks_like_table(rows: usize, columns: usize) -> bool {
    (3..=TABLE_COLUMNS).contains(&columns) && rows >= TABLE_ASPECT * columns
}

/// The rows as points. By default the first two columns are the coordinates, and all others the values.
fn points(
    numbers: &Numbers,
    [rows, width]: [usize; 2],
    number_type: NumberType,
    options: &ReadOptions,
) -> Result<Points> {
    let find = |asked: &String| match asked.trim().parse::<usize>() {
        Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
        _ => bad_input!("there is no column '{asked}'; those of the array are numbered 1 to {width}"),
    };
    let chosen = |asked: &[String]| asked.iter().map(find).collect::<Result<Vec<usize>>>();
    let (mut axes, mut fields) = (chosen(&options.coords)?, chosen(&options.fields)?);
    let (filter, mut matches) = (Filter::of_numbers(options, |name| name.trim().to_owned()), Matches::default());
    let filtered = chosen(&filter.names().map(str::to_owned).collect::<Vec<_>>())?;
    let axis_choice = match (axes.is_empty(), fields.is_empty()) {
        (true, true) if looks_like_table(width, rows) => {
            bad_input!("the array has {rows} rows of {width} numbers, but each point must be a row; transpose it")
        }
        // A third column may be z.
        (true, true) if width > 3 + filtered.len() => AxisChoice::Guessed,
        (true, _) => AxisChoice::Unnamed,
        (false, _) => AxisChoice::Proved,
    };
    if axes.is_empty() {
        axes.extend((0..width).filter(|column| !fields.contains(column) && !filtered.contains(column)).take(2));
    } else if !(2..=3).contains(&axes.len()) || (1..axes.len()).any(|axis| axes[..axis].contains(&axes[axis])) {
        bad_options!("the coordinates need 2 or 3 different columns, not {}", verbatim(&options.coords.join(",")));
    }
    if fields.is_empty() {
        fields.extend((0..width).filter(|column| !axes.contains(column) && !filtered.contains(column)));
    }
    if axes.len() < 2 || fields.is_empty() {
        bad_input!("the array has {}, too few for the coordinates and a value", counted(width, "column"));
    }
    options.limits.check_channels(fields.len())?;

    let labels = |columns: &[usize]| columns.iter().map(|column| format!("column {}", column + 1)).collect();
    let mut points = Points { axes: labels(&axes), fields: labels(&fields), axis_choice, ..Points::default() };
    points.reserve(rows, &options.limits)?;
    // In single precision, a marker such as -999.9 is not the number that the user writes.
    let stored = |marker: f64| if number_type == NumberType::Float32 { f64::from(marker as f32) } else { marker };
    points.numbering.noun = "point";
    for row in 0..rows {
        let number = |column: &usize| {
            let number = numbers.get(row * width + column);
            options.markers().find(|&marker| stored(marker) == number).unwrap_or(number)
        };
        if !filter.admits_numbers(filtered.iter().map(number), &mut matches) {
            continue;
        }
        points.numbering.add(points.len(), row + 1);
        let is_placed = axes.iter().map(number).all(f64::is_finite);
        let value = |column| Some(number(column)).filter(|&it| is_placed && it.is_finite() && !options.is_nodata(it));
        points.coordinates.extend(axes.iter().map(|column| if is_placed { number(column) } else { 0.0 }));
        points.values.extend(fields.iter().map(|column| value(column).unwrap_or(f64::NAN)));
        points.blank_rows += usize::from(fields.iter().any(|column| value(column).is_none()));
    }
    points.notes.extend(filter.finish(&matches, "row")?);
    let skipped = points.blank_rows;
    points.notes.extend((skipped > 0).then(|| format!("skipped {} with a missing value", counted(skipped, "row"))));
    Ok(points)
}

/// The header and its length. The parser of Python's literals takes exponential time for nested ones, so any header
/// with more brackets than that of a plain array is refused first.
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
    Ok((
        catch_decoder_panic("the .npy header", || NpyHeader::from_reader(Cursor::new(head)).map_err(unreadable))?,
        start + length,
    ))
}

pub(super) fn write(mut file: impl Write, bands: &mut Bands) -> WriteResult {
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
    // With the 10 bytes before it and its line feed, the header must fill a multiple of 64 bytes.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    file.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(file, "{header:0$}", length - 1)?;
    while let Some(band) = bands.next(false)? {
        storage.write(band.values(), &mut file)?;
    }
    Ok(())
}
