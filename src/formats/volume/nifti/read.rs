//! Reads a NIfTI or an Analyze volume, from one file or from a `.hdr` with its `.img`.

use std::path::{Path, PathBuf};

use super::header::{
    self, DATATYPE, DIM, KEPT, LENGTH, NiftiHeader, OFFSET, PIXDIM, SCALING, TIME_OFFSET, TYPES, UNIT,
};
use crate::Result;
use crate::error::bad_input;
use crate::field::NumberType::{Float32, Float64};
use crate::field::Numbers;
use crate::formats::input::{Input, unzipped_name};
use crate::formats::output::extension_of;
use crate::formats::packed::Packed;
use crate::formats::volume::fields::{self, field};
use crate::formats::volume::finish;
use crate::formats::{Opened, ReadOptions};

pub(in crate::formats) fn is_nifti(head: &[u8]) -> bool {
    NiftiHeader::of(head).is_some()
}

/// The header that describes an `.img`, if it has one.
pub(in crate::formats) fn header_beside(image: Option<&Path>) -> Option<Input<'static>> {
    let header = Input::open(&other_of_pair(image?, "img", "hdr")?).ok()?;
    NiftiHeader::of(header.head()).is_some_and(|it| it.is_pair).then_some(header)
}

/// Either file of a pair may be gzipped by itself.
fn other_of_pair(path: &Path, own: &str, other: &str) -> Option<PathBuf> {
    let plain = Some(unzipped_name(path)).filter(|plain| extension_of(plain) == own)?;
    let mut endings = [other.to_owned(), format!("{other}.gz")];
    if plain != path {
        endings.reverse();
    }
    let spellings = endings.into_iter().flat_map(|ending| [ending.clone(), ending.to_uppercase()]);
    spellings.map(|ending| plain.with_extension(ending)).find(|path| path.is_file())
}

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let head = input.head().to_vec();
    let Some(header) = NiftiHeader::of(&head) else { bad_input!("this is not a NIfTI file") };
    let ([count, mut dim @ ..], [code], [offset]) = (header.get::<8>(DIM), header.get(DATATYPE), header.get(OFFSET));
    // Old writers count a fourth axis, and leave its side at 0.
    dim[3..].iter_mut().filter(|side| **side == 0.0).for_each(|side| *side = 1.0);
    let least_offset = if header.is_pair { 0.0 } else { header.get::<1>(LENGTH)[0] + 4.0 };
    if !(2.0..=7.0).contains(&count) || dim[..count as usize].iter().any(|&side| side < 1.0) || !offset.is_finite() {
        bad_input!(
            "the NIfTI header claims {count} axes of {dim:?} voxels from byte {offset}; get a new copy of the file"
        );
    }
    let sizes: Vec<usize> = dim[..count as usize].iter().map(|&side| side as usize).collect();
    let (shape, further) = sizes.split_at(sizes.len().min(3));
    let Some(&(_, number_type, kind, parts)) = TYPES.iter().find(|(own, ..)| f64::from(*own) == code) else {
        bad_input!("the voxels have the NIfTI type {code}; save them as integers, or as floats of 32 or 64 bits");
    };
    let frames = further.iter().fold(1_usize, |product, &side| product.saturating_mul(side));
    if frames > 1 && parts.len() > 1 {
        bad_input!("this is a series of volumes whose voxels have several parts; save one volume of it");
    }
    let mut stream = if header.is_pair {
        let Some(image) = input.path.as_deref().and_then(|path| other_of_pair(path, "hdr", "img")) else {
            bad_input!("this header holds no voxels; it must be a .hdr with its .img beside it");
        };
        Input::open(&image).map_err(|error| error.in_file(&image))?.into_stream()
    } else {
        input.into_stream()
    };
    stream.skip(offset.max(least_offset) as u64)?;
    let channels = frames * parts.len();
    let [slope, intercept] = header.get(SCALING).map(|number| if number.is_finite() { number } else { 0.0 });
    let is_scaled = slope != 0.0 && [slope, intercept] != [1.0, 0.0] && parts.len() < 3;
    let run = if frames > 1 { shape.iter().fold(1_usize, |run, &side| run.saturating_mul(side)) } else { 1 };
    let packed =
        Packed { run, is_widened: is_scaled, ..Packed::new(shape, channels, number_type, header.is_big_endian) };
    let mut raster = packed.read(stream, options)?;
    if is_scaled && !header.is_analyze {
        let number_type = if number_type.bytes() <= 2 || number_type == Float32 { Float32 } else { Float64 };
        raster.make_room(channels, number_type.bytes(), &options.limits)?;
        raster.number_type = number_type;
        raster.step(move |numbers, _| {
            let mut scaled = Numbers::zeros(number_type, numbers.len());
            (0..numbers.len()).for_each(|index| scaled.set(index, numbers.get(index) * slope + intercept));
            *numbers = scaled;
        });
        raster.notes.push(format!("values are the stored numbers times {slope} plus {intercept}, as the header says"));
    }
    if header.is_analyze {
        raster
            .warnings
            .push("programs differ on the orientation of an Analyze file, so only its spacing is read".into());
    } else if header.has_extensions() {
        raster.notes.push("the extensions of its header are not kept".into());
    }
    raster.channels.iter_mut().zip(parts).for_each(|(channel, &name)| channel.name = name.into());
    if is_scaled && header.is_analyze {
        // SPM keeps a scale in these spare bytes. ITK does not apply it, so it is handed on.
        raster.channels.iter_mut().for_each(|channel| channel.calibrate(slope, intercept));
    }
    raster.volume_fields = kept_fields(&header, further, kind);
    finish(raster, Some(header.placement()), options)
}

/// `further` holds the sides after the third, and `kind` is that of the voxels' type.
fn kept_fields(header: &NiftiHeader, further: &[usize], kind: &str) -> Vec<(String, String)> {
    let (mut kept, codes, [_, _, _, _, step, steps @ ..]) = (Vec::new(), header.codes(), header.get::<8>(PIXDIM));
    kept.push(if codes == [0.0; 2] { field(fields::UNORIENTED, [""]) } else { field(fields::NIFTI_CODES, codes) });
    kept.extend((!kind.is_empty()).then(|| field(fields::KIND, [kind])));
    kept.extend((!further.is_empty()).then(|| field(fields::NIFTI_SIDES, further)));
    kept.extend((further.len() > 1).then(|| field(fields::NIFTI_STEPS, steps)));
    if header.is_analyze {
        kept.extend((!further.is_empty()).then(|| field(fields::SERIES, [step, 0.0])));
        return kept;
    }
    kept.extend((!further.is_empty()).then(|| field(fields::SERIES, [step, header.get::<1>(TIME_OFFSET)[0]])));
    let time_unit = header::TIME_UNITS.iter().find(|(code, _)| *code == header.get::<1>(UNIT)[0] as u8 & 0x38);
    kept.extend(time_unit.map(|(_, name)| field(fields::TIME_UNIT, [name])));
    kept.extend(header.sform_to_qform().map(|map| field(fields::NIFTI_QFORM, map.origin().iter().chain(map.steps()))));
    for (name, place, count, _) in KEPT {
        let numbers = &header.get::<3>(place)[..count];
        kept.extend(numbers.iter().any(|&number| number != 0.0).then(|| field(name, numbers)));
    }
    kept.extend(header.intent_name().map(|name| field(fields::NIFTI_INTENT_NAME, [name])));
    kept
}
