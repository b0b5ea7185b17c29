//! NIfTI-1 and NIfTI-2 in, NIfTI-1 out.

use std::array::from_fn;
use std::io::{Read, Write};

use super::space::{DATUMS, Placement, Space, UNITS};
use super::{interleave, sides, storage};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::NumberType::{self, Float32, Float64, Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};
use crate::field::Numbers;
use crate::formats::binary::{encode, read_numbers};
use crate::formats::input::Input;
use crate::formats::raster::Raster;
use crate::formats::{Bands, ReadOptions, Reading};

/// Each code with its type, and the names of its parts if a voxel has several.
const TYPES: [(u16, NumberType, &[&str]); 14] = [
    (2, Uint8, &[""]),
    (4, Int16, &[""]),
    (8, Int32, &[""]),
    (16, Float32, &[""]),
    (64, Float64, &[""]),
    (256, Int8, &[""]),
    (512, Uint16, &[""]),
    (768, Uint32, &[""]),
    (1024, Int64, &[""]),
    (1280, Uint64, &[""]),
    (32, Float32, &["real", "imaginary"]),
    (1792, Float64, &["real", "imaginary"]),
    (128, Uint8, &["r", "g", "b"]),
    (2304, Uint8, &["r", "g", "b", "a"]),
];

/// A run of numbers in the header: its offset and type in version 1, and in version 2.
type Field = [(usize, NumberType); 2];

const LENGTH: Field = [(0, Int32), (0, Int32)];
const DIM: Field = [(40, Int16), (16, Int64)];
/// The code, and the bits of a voxel.
const DATATYPE: Field = [(70, Int16), (12, Int16)];
const PIXDIM: Field = [(76, Float32), (104, Float64)];
const OFFSET: Field = [(108, Float32), (168, Int64)];
/// The slope and the intercept.
const SCALING: Field = [(112, Float32), (176, Float64)];
const UNIT: Field = [(123, Uint8), (500, Int32)];
/// Of the qform and of the sform.
const CODES: Field = [(252, Int16), (344, Int32)];
/// Three parts of a quaternion, and the origin.
const QFORM: Field = [(256, Float32), (352, Float64)];
const SFORM: Field = [(280, Float32), (400, Float64)];

struct Header<'a> {
    bytes: &'a [u8],
    /// 0 for NIfTI-1.
    version: usize,
    is_big: bool,
    /// Whether the voxels are in an .img beside it.
    is_pair: bool,
}

impl<'a> Header<'a> {
    fn of(bytes: &'a [u8]) -> Option<Self> {
        [(348_u32, 344), (540, 4)].into_iter().enumerate().find_map(|(version, (length, at))| {
            let [b'n', kind @ (b'+' | b'i'), b'1' | b'2', 0] = *bytes.get(..length as usize)?.get(at..at + 4)? else {
                return None;
            };
            let is_big = bytes.starts_with(&length.to_be_bytes());
            (is_big || bytes.starts_with(&length.to_le_bytes())).then_some(Self {
                bytes,
                version,
                is_big,
                is_pair: kind == b'i',
            })
        })
    }

    fn get<const N: usize>(&self, field: Field) -> [f64; N] {
        let (at, number_type) = field[self.version];
        let mut numbers = Numbers::zeros(number_type, N);
        numbers.decode(0, 1, &self.bytes[at..at + N * number_type.bytes()], number_type, self.is_big);
        from_fn(|index| numbers.get(index))
    }

    /// The sform if there is one, else the qform, else the spacing alone.
    fn placement(&self) -> Placement {
        let ([handedness, spacing @ ..], [qform, sform]) = (self.get::<4>(PIXDIM), self.get(CODES));
        let mut placement =
            Placement::upright([0.0; 3], spacing.map(|side| if side == 0.0 { 1.0 } else { side.abs() }));
        if sform > 0.0 {
            let rows = self.get::<12>(SFORM);
            placement.steps = from_fn(|step| from_fn(|axis| rows[4 * axis + step]));
            placement.origin = from_fn(|axis| rows[4 * axis + 3]);
        } else if qform > 0.0 {
            let [b, c, d, origin @ ..] = self.get::<6>(QFORM);
            let signs = [1.0, 1.0, if handedness < 0.0 { -1.0 } else { 1.0 }];
            let (turned, spacing) = (rotation([b, c, d]), placement.spacing());
            placement.steps = from_fn(|step| turned[step].map(|x| x * spacing[step] * signs[step] + 0.0));
            placement.origin = origin;
        }
        let (code, [unit]) = (if sform > 0.0 { sform } else { qform } as usize, self.get(UNIT));
        placement.space = Space {
            anatomy: (code > 0).then_some(0),
            datum: code.checked_sub(1).filter(|&index| index < DATUMS.len()),
            unit: (unit as usize & 7).checked_sub(1).filter(|&index| index < UNITS.len()),
        };
        placement
    }
}

/// The images of the three axes under a unit quaternion, given without its real part.
fn rotation(parts: [f64; 3]) -> [[f64; 3]; 3] {
    let square: f64 = parts.iter().map(|part| part * part).sum();
    // The real part of a half turn is lost in the rounding of the others.
    let (a, [b, c, d]) =
        if square > 1.0 - 1e-7 { (0.0, parts.map(|it| it / square.sqrt())) } else { ((1.0 - square).sqrt(), parts) };
    [
        [a * a + b * b - c * c - d * d, 2.0 * (b * c + a * d), 2.0 * (b * d - a * c)],
        [2.0 * (b * c - a * d), a * a + c * c - b * b - d * d, 2.0 * (c * d + a * b)],
        [2.0 * (b * d + a * c), 2.0 * (c * d - a * b), a * a + d * d - b * b - c * c],
    ]
}

/// The reverse of [`rotation`], with the sign that the last axis needs. `None` for sheared axes.
fn quaternion([x, y, z]: [[f64; 3]; 3]) -> Option<([f64; 3], f64)> {
    let sign = crate::geometry::dot(crate::geometry::spatial::cross(x, y), z).signum();
    let z = z.map(|part| part * sign);
    // Each row is the quaternion times one of its parts, so the longest has the most digits.
    let rows = [
        [1.0 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
        [y[2] - z[1], 1.0 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
        [z[0] - x[2], x[1] + y[0], 1.0 - x[0] + y[1] - z[2], y[2] + z[1]],
        [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1.0 - x[0] - y[1] + z[2]],
    ];
    let best = (0..4).max_by(|&i, &j| rows[i][i].total_cmp(&rows[j][j]))?;
    let length = (2.0 * rows[best][best].sqrt()).copysign(rows[best][0] + 0.0);
    let parts = from_fn(|part| rows[best][part + 1] / length + 0.0);
    let agrees = rotation(parts).as_flattened().iter().zip([x, y, z].as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3);
    agrees.then_some((parts, sign))
}

pub(in crate::formats) fn is_nifti(head: &[u8]) -> bool {
    Header::of(head).is_some()
}

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let head = input.head().to_vec();
    let Some(header) = Header::of(&head) else { bad_input!("this is no NIfTI file") };
    let ([count, dim @ ..], [code], [offset]) = (header.get::<8>(DIM), header.get(DATATYPE), header.get(OFFSET));
    let least_offset = if header.is_pair { 0.0 } else { header.get::<1>(LENGTH)[0] + 4.0 };
    if !(2.0..=7.0).contains(&count) || dim[..count as usize].iter().any(|&side| side < 1.0) || !offset.is_finite() {
        bad_input!(
            "the NIfTI header claims {count} axes of {dim:?} voxels from byte {offset}; get a new copy of the file"
        );
    }
    let sizes: Vec<usize> = dim[..count as usize].iter().map(|&side| side as usize).collect();
    let (shape, frames) = sizes.split_at(sizes.len().min(3));
    let Some(&(_, mut number_type, parts)) = TYPES.iter().find(|(own, ..)| f64::from(*own) == code) else {
        bad_input!("the voxels have the NIfTI type {code}; save them as integers, or as floats of 32 or 64 bits");
    };
    let frames = frames.iter().fold(1_usize, |product, &side| product.saturating_mul(side));
    if frames > 1 && parts.len() > 1 {
        bad_input!("this is a series of volumes whose voxels have several parts; save one volume of it");
    }
    let mut stream = match input.path.as_ref().filter(|_| header.is_pair).and_then(|path| path.to_str()) {
        None if !header.is_pair => input.into_stream(),
        path => {
            let Some((stem, rest)) = path.and_then(|path| path.rsplit_once(".hdr")) else {
                bad_input!("this NIfTI header needs the name of a .hdr, with its .img beside it");
            };
            let image = std::path::PathBuf::from(format!("{stem}.img{rest}"));
            Input::open(&image).map_err(|error| error.in_file(&image))?.into_stream()
        }
    };
    std::io::copy(&mut stream.by_ref().take(offset.max(least_offset) as u64), &mut std::io::sink())?;
    let channels = frames * parts.len();
    let numbers = read_numbers(&mut stream, shape, channels, number_type, header.is_big, &options.limits)?;
    // Reading on to the end lets gzip check its sum.
    let mut numbers = interleave(stream.read(&mut [0]).map(|_| numbers)?, frames, options)?;
    let mut notes = Vec::new();
    let [slope, intercept] = header.get(SCALING).map(|number| if number.is_finite() { number } else { 0.0 });
    if slope != 0.0 && [slope, intercept] != [1.0, 0.0] && parts.len() < 3 {
        number_type = if number_type.bytes() <= 2 || number_type == Float32 { Float32 } else { Float64 };
        options.limits.check_raster(shape, channels, number_type.bytes())?;
        let mut scaled = Numbers::zeros(number_type, numbers.len());
        (0..numbers.len()).for_each(|index| scaled.set(index, numbers.get(index) * slope + intercept));
        numbers = scaled;
        notes.push(format!("values are the stored numbers times {slope} plus {intercept}, as the header says"));
    }
    let mut raster = Raster { notes, ..Raster::new(shape, channels, numbers, number_type) };
    raster.channels.iter_mut().zip(parts).for_each(|(channel, &name)| channel.name = name.into());
    super::finish(raster, Some(header.placement()), options)
}

pub(in crate::formats) fn write(mut file: impl Write, bands: &mut Bands) -> Result<()> {
    let (storage, placement, channels) = (storage(bands)?, Placement::of(bands).in_ras(), bands.source.channels.len());
    let ([width, height, depth], number_type) = (sides(bands), storage.number_type);
    if width.max(height).max(depth).max(channels) > i16::MAX as usize {
        bad_options!("a NIfTI holds at most 32767 voxels along a side; write a .nrrd");
    }
    let shift = placement.origin.iter().map(|&x| (f64::from(x as f32) - x).abs()).fold(0.0, f64::max);
    if placement.spacing().iter().any(|side| shift > 0.01 * side) {
        bands.remarks.warnings.push(format!("NIfTI rounds the origin by {shift:.3}; a .nrrd keeps all its digits"));
    }
    let mut header = [0; 352];
    let mut put = |[(at, number_type), _]: Field, numbers: &[f64]| {
        let mut bytes = Vec::new();
        encode(numbers.iter().copied(), number_type, &mut bytes);
        header[at..at + bytes.len()].copy_from_slice(&bytes);
    };
    let (turn, [x, y, z]) = (quaternion(placement.directions()), placement.spacing());
    let (parts, handedness) = turn.unwrap_or(([0.0; 3], 1.0));
    let code = TYPES.iter().find(|(_, own, _)| *own == number_type).map_or(0, |(code, ..)| *code);
    let datum = placement.space.datum.map_or(1.0, |index| index as f64 + 1.0);
    put(LENGTH, &[348.0]);
    put(DIM, &[if channels > 1 { 4 } else { 3 }, width, height, depth, channels, 1, 1, 1].map(|side| side as f64));
    put(DATATYPE, &[code.into(), 8.0 * number_type.bytes() as f64]);
    put(PIXDIM, &[handedness, x, y, z, 1.0, 1.0, 1.0, 1.0]);
    put(OFFSET, &[352.0]);
    put(SCALING, &bands.source.channels[0].calibration.filter(|_| channels == 1).unwrap_or([1.0, 0.0]));
    put(UNIT, &[placement.space.unit.map_or(0.0, |index| index as f64 + 1.0)]);
    put(CODES, &[if turn.is_some() { datum } else { 0.0 }, datum]);
    put(QFORM, [parts, placement.origin].as_flattened());
    put(SFORM, &from_fn::<_, 12, _>(|index| placement.steps.get(index % 4).unwrap_or(&placement.origin)[index / 4]));
    header[344..348].copy_from_slice(b"n+1\0");
    file.write_all(&header)?;
    // The channels lie one after the other, so a grid of several bands is computed once for each.
    for channel in 0..channels {
        bands.start_frame(0);
        while let Some(band) = bands.next(false)? {
            storage
                .write(&band.values().iter().skip(channel).step_by(channels).copied().collect::<Vec<_>>(), &mut file)?;
        }
    }
    Ok(())
}

pub(in crate::formats) fn write_gzipped(file: impl Write, bands: &mut Bands) -> Result<()> {
    let mut zipped = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
    write(&mut zipped, bands)?;
    Ok(zipped.try_finish()?)
}
