//! Numbers with no header. The options or the file's name, such as `tooth_103x94x161_uint8.raw`, say what they are.
//! Without those, an `.img` is handed to the reader of the NIfTI or Analyze header beside it.

use super::nifti;
use crate::Result;
use crate::error::bad_options;
use crate::field::NumberType;
use crate::formats::input::Input;
use crate::formats::packed::Packed;
use crate::formats::{Opened, ReadOptions, sides};

fn name_of(input: &Input) -> String {
    let name = input.path.as_ref().and_then(|path| path.file_name()).unwrap_or_default();
    name.to_string_lossy().to_ascii_lowercase()
}

pub(in crate::formats) fn is_raw(input: &Input, options: &ReadOptions) -> bool {
    !options.shape.is_empty()
        || name_of(input).trim_end_matches(".gz").ends_with(".raw")
        || nifti::header_beside(input.path.as_deref()).is_some()
}

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Opened> {
    let is_described = !options.shape.is_empty() || options.raw_type.is_some() || options.big_endian;
    if let Some(header) = nifti::header_beside(input.path.as_deref()).filter(|_| !is_described) {
        return nifti::read(header, options);
    }
    let name = name_of(&input);
    let words = || name.rsplit(|letter: char| !letter.is_ascii_alphanumeric());
    let as_shape = |word: &str| {
        let sides: Vec<usize> = word.split('x').map(|side| side.parse().ok()).collect::<Option<_>>()?;
        (sides.len() > 1).then_some(sides)
    };
    let as_type = |word: &str| NumberType::ALL.iter().copied().find(|number_type| number_type.name() == word);
    let shape = Some(options.shape.clone()).filter(|shape| !shape.is_empty()).or_else(|| words().find_map(as_shape));
    let (Some(shape), Some(number_type)) = (shape, options.raw_type.or_else(|| words().find_map(as_type))) else {
        bad_options!(
            "a raw file does not say its shape and its type; give them like --shape 103x94x161 --raw-type uint8, \
             or in its name like tooth_103x94x161_uint8.raw"
        );
    };
    if !(2..=3).contains(&shape.len()) || shape.contains(&0) {
        bad_options!("a raw file needs 2 or 3 sides above 0, x first, not {}", sides(&shape));
    }
    let packed = Packed::new(&shape, 1, number_type, options.big_endian);
    let surplus = Some(format!(
        "{} samples of {number_type} take {} bytes, but the file has more; check --shape and --raw-type",
        sides(&shape),
        packed.length()
    ));
    super::finish(Packed { surplus, ..packed }.read(input.into_stream(), options)?, None, options)
}
