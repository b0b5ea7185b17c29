//! The fields of the header, and where they put the voxels.

use std::array::from_fn;

use super::quaternion::rotation;
use crate::field::NumberType::{self, Float32, Float64, Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};
use crate::field::{Numbers, Transform};
use crate::formats::volume::fields;
use crate::formats::volume::space::{DATUMS, Placement, RAS, Space, UNITS};

/// Each code with its type. If a voxel has several parts: their kind as NRRD names it, and their names.
pub(super) const TYPES: [(u16, NumberType, &str, &[&str]); 14] = [
    (2, Uint8, "", &[""]),
    (4, Int16, "", &[""]),
    (8, Int32, "", &[""]),
    (16, Float32, "", &[""]),
    (64, Float64, "", &[""]),
    (256, Int8, "", &[""]),
    (512, Uint16, "", &[""]),
    (768, Uint32, "", &[""]),
    (1024, Int64, "", &[""]),
    (1280, Uint64, "", &[""]),
    (32, Float32, "complex", &["real", "imaginary"]),
    (1792, Float64, "complex", &["real", "imaginary"]),
    (128, Uint8, "RGB-color", &["r", "g", "b"]),
    (2304, Uint8, "RGBA-color", &["r", "g", "b", "a"]),
];

/// The codes that are added to that of the unit of length.
pub(super) const TIME_UNITS: [(u8, &str); 6] =
    [(8, "s"), (16, "ms"), (24, "us"), (32, "Hz"), (40, "ppm"), (48, "rad/s")];

/// A run of numbers in the header: its offset and type in version 1, and in version 2.
pub(super) type Field = [(usize, NumberType); 2];

pub(super) const LENGTH: Field = [(0, Int32), (0, Int32)];
pub(super) const DIM: Field = [(40, Int16), (16, Int64)];
/// The code, and the bits of a voxel.
pub(super) const DATATYPE: Field = [(70, Int16), (12, Int16)];
pub(super) const PIXDIM: Field = [(76, Float32), (104, Float64)];
pub(super) const OFFSET: Field = [(108, Float32), (168, Int64)];
/// The slope and the intercept.
pub(super) const SCALING: Field = [(112, Float32), (176, Float64)];
pub(super) const UNIT: Field = [(123, Uint8), (500, Int32)];
/// Of the qform and of the sform.
pub(super) const CODES: Field = [(252, Int16), (344, Int32)];
/// Three parts of a quaternion, and the origin.
pub(super) const QFORM: Field = [(256, Float32), (352, Float64)];
pub(super) const SFORM: Field = [(280, Float32), (400, Float64)];

pub(super) const TIME_OFFSET: Field = [(136, Float32), (216, Float64)];
pub(super) const INTENT: Field = [(68, Int16), (504, Int32)];
pub(super) const INTENT_NAME: Field = [(328, Uint8), (508, Uint8)];

/// The fields that pass from input to output as they are: the name, the place, the count of numbers, and whether
/// they hold only for the source's own slices.
pub(super) const KEPT: [(&str, Field, usize, bool); 8] = [
    (fields::NIFTI_INTENT, INTENT, 1, false),
    (fields::NIFTI_INTENT_PARAMETERS, [(56, Float32), (80, Float64)], 3, false),
    ("nifti cal", [(124, Float32), (192, Float64)], 2, false),
    ("nifti dim_info", [(39, Uint8), (524, Uint8)], 1, true),
    ("nifti slice_code", [(122, Uint8), (496, Int32)], 1, true),
    ("nifti slice_start", [(74, Int16), (224, Int64)], 1, true),
    ("nifti slice_end", [(120, Int16), (232, Int64)], 1, true),
    (fields::NIFTI_SLICE_DURATION, [(132, Float32), (208, Float64)], 1, true),
];

/// The two forms count as one if they differ by less than this share of a voxel. A quaternion in single
/// precision is not much better.
const FORM_TOLERANCE: f64 = 1e-3;

pub(super) struct NiftiHeader<'a> {
    bytes: &'a [u8],
    /// 0 for NIfTI-1 and Analyze.
    version: usize,
    pub is_big_endian: bool,
    /// Whether the voxels are in an .img beside it.
    pub is_pair: bool,
    /// Analyze has the sides, the type, the spacing and the offset where NIfTI-1 has them, and no more.
    pub is_analyze: bool,
}

impl<'a> NiftiHeader<'a> {
    pub fn of(bytes: &'a [u8]) -> Option<Self> {
        // For each version, the length of the header and the offset of its magic string.
        [(348_u32, 344), (540, 4)].into_iter().enumerate().find_map(|(version, (length, at))| {
            let (is_pair, is_analyze) = match *bytes.get(..length as usize)?.get(at..at + 4)? {
                [b'n', kind @ (b'+' | b'i'), b'1' | b'2', 0] => (kind == b'i', false),
                _ => (true, true),
            };
            let is_big_endian = bytes.starts_with(&length.to_be_bytes());
            let header = Self { bytes, version, is_big_endian, is_pair, is_analyze };
            // Analyze has no magic number, so its first fields must make sense.
            let ([axes], [code]) = (header.get(DIM), header.get(DATATYPE));
            let is_sensible =
                version == 0 && (2.0..=7.0).contains(&axes) && TYPES.iter().any(|it| f64::from(it.0) == code);
            ((is_big_endian || bytes.starts_with(&length.to_le_bytes())) && (!is_analyze || is_sensible))
                .then_some(header)
        })
    }

    pub fn get<const N: usize>(&self, field: Field) -> [f64; N] {
        let (at, number_type) = field[self.version];
        let mut numbers = Numbers::zeros(number_type, N);
        numbers.decode(0, 1, &self.bytes[at..at + N * number_type.bytes()], number_type, self.is_big_endian);
        from_fn(|index| numbers.get(index))
    }

    /// Of the qform and of the sform; 0 for one that is not valid.
    pub fn codes(&self) -> [f64; 2] {
        self.get(CODES).map(|code| if self.is_analyze { 0.0 } else { code.max(0.0) })
    }

    pub fn intent_name(&self) -> Option<String> {
        let bytes: Vec<u8> =
            self.get::<16>(INTENT_NAME).iter().map(|&byte| byte as u8).take_while(|&it| it != 0).collect();
        (!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).into_owned())
    }

    pub fn has_extensions(&self) -> bool {
        self.bytes.get(self.get::<1>(LENGTH)[0] as usize).is_some_and(|&flag| flag != 0)
    }

    /// The sform if there is one, else the qform, else the spacing alone.
    pub fn placement(&self) -> Placement {
        let (code, placement) = match self.codes() {
            [_, code] if code > 0.0 => (code as usize, self.sform()),
            [code, _] if code > 0.0 => (code as usize, self.qform()),
            _ => (0, Placement::upright([0.0; 3], self.spacing())),
        };
        let unit = if self.is_analyze { 0 } else { self.get::<1>(UNIT)[0] as usize & 7 };
        let space = Space {
            anatomy: (code > 0).then_some(RAS),
            datum: code.checked_sub(1).filter(|&index| index < DATUMS.len()),
            unit: unit.checked_sub(1).filter(|&index| index < UNITS.len()),
        };
        Placement { space, ..placement }
    }

    /// The map from the one space to the other, if both are valid and differ. It holds for any grid of the volume.
    pub fn sform_to_qform(&self) -> Option<Transform> {
        let (sform, qform) = (self.sform(), self.qform());
        let numbers = |form: &Placement| [&form.origin[..], form.steps.as_flattened()].concat();
        let tolerance = FORM_TOLERANCE * qform.spacing().into_iter().fold(f64::MAX, f64::min);
        let is_same = numbers(&sform).iter().zip(numbers(&qform)).all(|(a, b)| (a - b).abs() < tolerance);
        if is_same || self.codes().contains(&0.0) {
            return None;
        }
        // The origin of the sform's space and the ends of its unit vectors, in voxels and then in the qform's space.
        let mut points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        sform.transform(&[0, 1, 2]).ok()?.to_raster(points.as_flattened_mut());
        qform.transform(&[0, 1, 2]).ok()?.to_map(points.as_flattened_mut());
        let steps: [f64; 9] = from_fn(|index| points[1 + index / 3][index % 3] - points[0][index % 3]);
        Transform::new(&points[0], &steps, true).ok()
    }

    fn spacing(&self) -> [f64; 3] {
        let [_, spacing @ ..] = self.get::<4>(PIXDIM);
        spacing.map(|side| if side == 0.0 { 1.0 } else { side.abs() })
    }

    fn sform(&self) -> Placement {
        let rows = self.get::<12>(SFORM);
        let steps = from_fn(|step| from_fn(|axis| rows[4 * axis + step]));
        Placement { origin: from_fn(|axis| rows[4 * axis + 3]), steps, space: Space::default() }
    }

    fn qform(&self) -> Placement {
        let ([b, c, d, origin @ ..], [handedness], spacing) = (self.get::<6>(QFORM), self.get(PIXDIM), self.spacing());
        let (turned, signs) = (rotation([b, c, d]), [1.0, 1.0, if handedness < 0.0 { -1.0 } else { 1.0 }]);
        let steps = from_fn(|step| turned[step].map(|x| x * spacing[step] * signs[step] + 0.0));
        Placement { origin, steps, space: Space::default() }
    }
}
