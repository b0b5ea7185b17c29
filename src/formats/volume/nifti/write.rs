//! Writes NIfTI-1, in one file.

use std::array::from_fn;
use std::io::Write;

use super::header::{
    CODES, DATATYPE, DIM, Field, INTENT, INTENT_NAME, KEPT, LENGTH, OFFSET, PIXDIM, QFORM, SCALING, SFORM, TIME_OFFSET,
    TIME_UNITS, TYPES, UNIT,
};
use super::quaternion::quaternion;
use crate::Error;
use crate::field::{Lattice, NumberType, Transform};
use crate::formats::binary::encode;
use crate::formats::volume::fields::{self, Fields, VECTOR_INTENT, warn_of_loss};
use crate::formats::volume::space::{LPS, Placement};
use crate::formats::volume::{sides, storage, write_planar, write_values};
use crate::formats::{Bands, WriteResult};

/// The header, and the four bytes that say that no extensions follow.
struct HeaderBytes([u8; 352]);

impl HeaderBytes {
    fn put(&mut self, [(at, number_type), _]: Field, numbers: &[f64]) {
        let mut bytes = Vec::new();
        encode(numbers.iter().copied(), number_type, &mut bytes);
        self.0[at..at + bytes.len()].copy_from_slice(&bytes);
    }
}

/// The slope and the intercept, unless the channels differ in them.
pub(in crate::formats) fn scaling(bands: &Bands) -> Option<[f64; 2]> {
    let (channels, first) = (&bands.source.channels, bands.source.channels[0].calibration);
    channels.iter().all(|channel| channel.calibration == first).then(|| first.unwrap_or([1.0, 0.0]))
}

pub(in crate::formats) fn write(mut file: impl Write, bands: &mut Bands) -> WriteResult {
    let (storage, fields, mut header) = (storage(bands)?, Fields(&bands.source.volume_fields), HeaderBytes([0; 352]));
    if sides(bands).into_iter().chain([bands.source.channels.len()]).any(|side| side > i16::MAX as usize) {
        return Err(Error::Options("a NIfTI holds at most 32767 voxels along a side; write a .nrrd".into()).into());
    }
    header.put(LENGTH, &[348.0]);
    header.put(OFFSET, &[352.0]);
    header.put(SCALING, &scaling(bands).unwrap_or([1.0, 0.0]));
    let is_own_grid = bands.source.shape.as_deref().and_then(|shape| Lattice::of_raster(shape).ok()).as_ref()
        == Some(bands.lattice)
        && bands.lattice.dimensions() == 3;
    for (name, place, count, needs_own_grid) in KEPT {
        let numbers = fields.numbers(name);
        if numbers.len() == count && (is_own_grid || !needs_own_grid) {
            header.put(place, &numbers);
        }
    }
    let name = fields.text(fields::NIFTI_INTENT_NAME).unwrap_or_default();
    header.put(INTENT_NAME, &name.bytes().take(16).map(f64::from).collect::<Vec<_>>());
    put_placement(&mut header, bands);
    let is_interleaved = put_channels(&mut header, bands, storage.number_type);
    header.0[344..348].copy_from_slice(b"n+1\0");
    warn_of_loss(bands, &fields.of_nrrd_alone(), ".nrrd");
    if fields.has(fields::NIFTI_SLICE_DURATION) && !is_own_grid {
        bands.remarks.warnings.push("the slice timing is left out, as these are not the source's slices".into());
    }
    file.write_all(&header.0)?;
    if is_interleaved { write_values(&mut file, bands, storage) } else { write_planar(&mut file, bands, storage) }
}

/// Sets the type and the axes. Returns whether the channels are parts of one voxel, rather than volumes of their own.
fn put_channels(header: &mut HeaderBytes, bands: &mut Bands, number_type: NumberType) -> bool {
    let (fields, channels) = (Fields(&bands.source.volume_fields), bands.source.channels.len());
    let kind = fields.text(fields::KIND).unwrap_or_default();
    let code = |kind: &str, count: usize| {
        TYPES
            .iter()
            .find(|it| it.1 == number_type && it.2.eq_ignore_ascii_case(kind) && it.3.len() == count)
            .map(|it| it.0)
    };
    // The slope does not apply to colours.
    let of_parts = code(kind, channels).filter(|_| channels > 1 && !bands.source.is_calibrated());
    if of_parts.is_none() && TYPES.iter().any(|it| it.3.len() > 1 && it.2.eq_ignore_ascii_case(kind)) {
        bands
            .remarks
            .warnings
            .push(format!("NIfTI has no {kind} of {number_type}, so each channel is a volume of its own"));
    }
    let own = fields.numbers(fields::NIFTI_SIDES);
    let is_whole = own.len() <= 4 && own.iter().all(|side| *side >= 1.0 && side.fract() == 0.0);
    let further = match of_parts {
        Some(_) => Vec::new(),
        None if is_whole && own.iter().product::<f64>() == channels as f64 => own,
        None if channels == 1 => Vec::new(),
        // The fourth axis is time, so the parts of a vector lie along the fifth.
        None if kind.ends_with("vector") => {
            header.put(INTENT, &[VECTOR_INTENT]);
            vec![1.0, channels as f64]
        }
        None => vec![channels as f64],
    };
    let dim = [3.0 + further.len() as f64].into_iter().chain(sides(bands).map(|side| side as f64)).chain(further);
    header.put(DIM, &dim.chain([1.0; 4]).take(8).collect::<Vec<_>>());
    let bits = 8 * number_type.bytes() * of_parts.map_or(1, |_| channels);
    header.put(DATATYPE, &[of_parts.or(code("", 1)).unwrap_or_default().into(), bits as f64]);
    of_parts.is_some()
}

/// Sets both forms, and the steps and the units of all axes.
fn put_placement(header: &mut HeaderBytes, bands: &mut Bands) {
    let (fields, mut placement) = (Fields(&bands.source.volume_fields), Placement::of(bands));
    let datum = placement.space.datum.map_or(1.0, |index| index as f64 + 1.0);
    let mut codes = fields.array(fields::NIFTI_CODES).unwrap_or([datum; 2]);
    if fields.has(fields::UNORIENTED) && placement.space.anatomy.is_none() {
        if placement.is_spacing_alone() {
            codes = [0.0; 2];
        } else {
            placement.space.anatomy = Some(LPS);
            bands.remarks.warnings.push(
                "the source names no orientation, and NIfTI needs one for an origin; it is taken as left-posterior-superior, as in ITK".into(),
            );
        }
    }
    let sform = placement.in_ras();
    let shift = sform.origin.iter().map(|&x| (f64::from(x as f32) - x).abs()).fold(0.0, f64::max);
    if sform.spacing().iter().any(|side| shift > 0.01 * side) {
        bands.remarks.warnings.push(format!("NIfTI rounds the origin by {shift:.3}; a .nrrd keeps all its digits"));
    }
    let to_qform =
        fields.array::<12>(fields::NIFTI_QFORM).and_then(|map| Transform::new(&map[..3], &map[3..], true).ok());
    let qform = to_qform.map_or(sform, |map| sform.mapped(&map));
    let turn = quaternion(qform.directions());
    // A quaternion cannot shear.
    if turn.is_none() {
        bands.remarks.warnings.push("its axes are sheared, which ITK refuses in a NIfTI; it reads a .nrrd".into());
        codes = [0.0, if codes[1] > 0.0 { codes[1] } else { codes[0] }];
    }
    let ((parts, handedness), [step, start]) =
        (turn.unwrap_or(([0.0; 3], 1.0)), fields.array(fields::SERIES).unwrap_or([1.0, 0.0]));
    let further_steps = fields.array(fields::NIFTI_STEPS).unwrap_or([1.0; 3]);
    header.put(PIXDIM, &[&[handedness][..], &qform.spacing(), &[step], &further_steps].concat());
    header.put(TIME_OFFSET, &[start]);
    let time_unit =
        TIME_UNITS.iter().find(|(_, name)| Some(*name) == fields.text(fields::TIME_UNIT)).map_or(0, |it| it.0);
    header.put(UNIT, &[sform.space.unit.map_or(0.0, |index| index as f64 + 1.0) + f64::from(time_unit)]);
    header.put(CODES, &codes);
    header.put(QFORM, [parts, qform.origin].as_flattened());
    header.put(SFORM, &from_fn::<_, 12, _>(|index| sform.steps.get(index % 4).unwrap_or(&sform.origin)[index / 4]));
}

pub(in crate::formats) fn write_gzipped(file: impl Write, bands: &mut Bands) -> WriteResult {
    let mut zipped = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
    write(&mut zipped, bands)?;
    Ok(zipped.try_finish()?)
}
