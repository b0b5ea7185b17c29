//! What a reading does for longitudes and for values that are angles: tells them, and says so.

use super::points::counted;
use super::table::degree_axis;
use super::{ReadAs, ReadOptions, Reading};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{Channel, Crs, Description, Duplicates, Period, Provenance, Samples, TURN, Wrap};

/// Words that make the name of a column or a band that of a direction, alone or at the end of another word.
const DIRECTIONS: [&str; 9] =
    ["direction", "dir", "aspect", "azimuth", "bearing", "heading", "course", "wd", "richtung"];

/// Scattered samples from arrays, as [`Samples::scattered`] takes them. Of the options it reads
/// [`duplicates`](ReadOptions::duplicates), [`wrap`](ReadOptions::wrap) and [`angles`](ReadOptions::angles), which
/// all bear on how samples are merged. The warnings of plausibility stay with [`Samples::warnings`].
pub fn read_points(
    dimensions: usize,
    mut coordinates: Vec<f64>,
    channels: usize,
    values: Vec<f64>,
    options: &ReadOptions,
) -> Result<Reading> {
    crate::field::check_coordinates(dimensions, &coordinates)?;
    let names: Vec<String> = (0..channels).map(|index| Channel::default_name(index, channels)).collect();
    let (angles, mut notes) = (angle_channels(&names, true, options)?, Vec::new());
    let period = arrange((&mut coordinates, dimensions), (&values, channels.max(1)), false, options.wrap, &mut notes);
    let provenance = Provenance { angles: &angles, ..Provenance::ARRAYS };
    let mut samples =
        Samples::scattered_from(&provenance, dimensions, coordinates, channels, values, options.duplicates)?;
    samples.description_mut().period = period;
    let samples = samples.with_angles(&angles)?;
    Ok(Reading { samples, notes, warnings: Vec::new() })
}

/// Brings the longitudes of the rows that have their values into one window, if they are longitudes. Each array comes
/// with the width of its rows.
pub(super) fn arrange(
    (coordinates, dimensions): (&mut [f64], usize),
    (values, channels): (&[f64], usize),
    is_degrees: bool,
    wrap: Wrap,
    notes: &mut Vec<String>,
) -> Option<Period> {
    let is_valid = || values.chunks_exact(channels).map(|row| row.iter().all(|value| value.is_finite()));
    let positions = || coordinates.chunks_exact(dimensions).zip(is_valid()).filter_map(|(at, is)| is.then_some(at));
    // Columns named lon and lat sometimes hold metres.
    let is_on_earth = |position: &[f64]| position[0].abs() <= 2.0 * TURN && position[1].abs() <= 90.0 + 1e-6;
    if wrap == Wrap::Auto && !(is_degrees && positions().all(is_on_earth)) {
        return None;
    }
    let period = Period::of_longitudes(positions().map(|position| position[0]), wrap)?;
    let (mut moved, mut west, mut east) = (0, f64::INFINITY, f64::NEG_INFINITY);
    for (position, _) in coordinates.chunks_exact_mut(dimensions).zip(is_valid()).filter(|(_, is_valid)| *is_valid) {
        let folded = period.fold(position[0]);
        moved += usize::from(folded != position[0]);
        (position[0], west, east) = (folded, west.min(folded), east.max(folded));
    }
    if moved > 0 {
        let moved = counted(moved, "longitude");
        notes.push(format!("moved {moved} by 360°, so that they run from {west} to {east}; --wrap off leaves them"));
    }
    if period.is_joined && wrap != Wrap::Global {
        let seam = period.start;
        notes.push(format!("the points go round the globe, and are joined across {seam}°; --wrap regional parts them"));
    }
    Some(period)
}

/// Gives a raster its period, if its x is a longitude.
pub(super) fn place_raster(description: &mut Description, wrap: Wrap, notes: &mut Vec<String>) -> Result<()> {
    let is_named = || degree_axis(&description.axes[0]) == Some(0);
    let is_degrees =
        description.transform.is_some() && description.crs.as_ref().map_or_else(is_named, Crs::is_in_degrees);
    if description.shape.is_none() || wrap == Wrap::Off || (wrap == Wrap::Auto && !is_degrees) {
        return Ok(());
    }
    if matches!(wrap, Wrap::Global | Wrap::Regional) {
        bad_options!("--wrap {wrap} is for scattered points; a raster is global if its columns fill 360°, so use `on`");
    }
    description.period = Period::of_raster(description);
    if description.period.is_none() && wrap == Wrap::On {
        bad_options!("--wrap on needs a raster whose columns are evenly spaced meridians, and span less than 720°");
    }
    if description.period.is_none() {
        notes.push("its longitudes do not wrap, since its columns are not evenly spaced meridians".to_owned());
    }
    Ok(())
}

/// The indices of the values that the options mark as angles. `takes_numbers` lets them count those from 1.
pub(super) fn angle_channels(names: &[String], takes_numbers: bool, options: &ReadOptions) -> Result<Vec<usize>> {
    let mut angles = Vec::new();
    for wanted in &options.angles {
        let named = names.iter().position(|name| name == wanted);
        let alike = || names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        let number = wanted.parse::<usize>().ok().filter(|number| takes_numbers && (1..=names.len()).contains(number));
        match named.or_else(alike).or(number.map(|number| number - 1)) {
            Some(index) => angles.push(index),
            None if wanted == "all" => angles.extend(0..names.len()),
            None => bad_input!("--angles names '{wanted}', but the values that are read are: {}", names.join(", ")),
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
        if *is_angle && !sizes().any(|size| size > 6.3) {
            reading.warnings.push(format!("'{name}' is taken as degrees, although it stays within 6.3 as radians do"));
        }
        let spans_turn = max - min > TURN / 2.0 && (*min >= -1.0 && *max <= TURN || *min >= -180.0 && *max <= 180.0);
        if !is_angle && spans_turn && is_named_like_direction(name) {
            let quote = if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') { "" } else { "'" };
            reading.notes.push(format!(
                "'{name}' is averaged as a plain number, so that 350 and 10 give 180; \
                 if it is a direction, add --angles {quote}{name}{quote}"
            ));
        }
    }
    Ok(reading)
}

fn is_named_like_direction(name: &str) -> bool {
    let name = name.to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic()).any(|word| DIRECTIONS.iter().any(|end| word.ends_with(end)))
}
