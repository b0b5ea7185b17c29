//! Values that are directions in degrees, such as those of the wind.
//!
//! Only the user marks a value as an angle. One that merely looks like a direction, by its name and its range, gets a
//! note.

use super::{ReadAs, ReadOptions, Reading};
use crate::Result;
use crate::error::{bad_input, bad_options, shell_word, verbatim_list};
use crate::field::{Channel, Duplicates, TURN};

/// A little over 2π. Angles that all stay below it are probably in radians.
const MOST_RADIANS: f64 = 6.3;

/// Words that make the name of a column or a band that of a direction, alone or at the end of another word.
const DIRECTIONS: [&str; 9] =
    ["direction", "dir", "aspect", "azimuth", "bearing", "heading", "course", "wd", "richtung"];

/// The indices of the values that the options mark as angles: by name, or if `takes_numbers` also by number from 1.
pub(super) fn angle_channels(names: &[String], takes_numbers: bool, options: &ReadOptions) -> Result<Vec<usize>> {
    let mut angles = Vec::new();
    for wanted in &options.angles {
        let named = names.iter().position(|name| name == wanted);
        let alike = || names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        let number = wanted.parse::<usize>().ok().filter(|number| takes_numbers && (1..=names.len()).contains(number));
        match named.or_else(alike).or(number.map(|number| number - 1)) {
            Some(index) => angles.push(index),
            None if wanted == "all" => angles.extend(0..names.len()),
            None => bad_input!("--angles names '{wanted}', but the values that are read are: {}", verbatim_list(names)),
        }
    }
    if !angles.is_empty() && options.read_as == Some(ReadAs::Classes) {
        bad_options!("a value is either a class or an angle; leave out --read-as classes or --angles");
    }
    if !angles.is_empty() && matches!(options.duplicates, Duplicates::Min | Duplicates::Max) {
        bad_options!("angles have no smallest or largest; use --duplicates mean, first, last or error");
    }
    Ok(angles)
}

/// Marks the angles of a raster, and remarks on the values of any reading that are, or may be, angles.
pub(super) fn mark_angles(mut reading: Reading, options: &ReadOptions) -> Result<Reading> {
    let description = reading.samples.description();
    if description.shape.is_some() {
        let names: Vec<String> = description.channels.iter().map(|channel| channel.name.clone()).collect();
        reading.samples = reading.samples.with_angles(&angle_channels(&names, true, options)?)?;
    }
    let samples = &reading.samples;
    for (index, Channel { name, min, max, is_angle, .. }) in samples.description().channels.iter().enumerate() {
        let sizes = || (0..samples.slots()).map(|sample| samples.value(sample, index).abs());
        if *is_angle && !sizes().any(|size| size > MOST_RADIANS) {
            reading.warnings.push(format!("'{name}' is taken as degrees, although it stays within 6.3 as radians do"));
        }
        let spans_turn = max - min > TURN / 2.0 && (*min >= -1.0 && *max <= TURN || *min >= -180.0 && *max <= 180.0);
        if !is_angle && spans_turn && is_named_like_direction(name) {
            reading.notes.push(format!(
                "'{name}' is averaged as a plain number, so that 350 and 10 give 180; \
                 if it is a direction, add --angles {}",
                shell_word(name)
            ));
        }
    }
    Ok(reading)
}

fn is_named_like_direction(name: &str) -> bool {
    let name = name.to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic()).any(|word| DIRECTIONS.iter().any(|end| word.ends_with(end)))
}
