//! Longitudes and latitudes in degrees, minutes and seconds, or with the letter of a hemisphere.

use super::cell::{Cell, plain};

/// The signs that may follow the degrees, the minutes and the seconds.
const UNITS: [&[char]; 3] = [&['°', 'º', '˚', 'd'], &['\'', '′', '´', 'm'], &['"', '″', '”', '\'', '′', 's']];

#[derive(Clone, Copy)]
pub(super) struct Angle {
    /// Negative to the west and the south.
    pub degrees: f64,
    /// 0 for E and W, 1 for N and S.
    pub axis: Option<usize>,
    /// Whether it has a hemisphere or a degree sign. `12:30:00` may as well be a time.
    pub is_marked: bool,
}

/// The axis and the sign that a letter stands for. O is east in German and west in Spanish, and so is neither.
pub(super) fn hemisphere(text: &str) -> Option<(usize, f64)> {
    let letters = [("E", (0, 1.0)), ("W", (0, -1.0)), ("N", (1, 1.0)), ("S", (1, -1.0))];
    letters.into_iter().find(|(letter, _)| letter.eq_ignore_ascii_case(text)).map(|(_, meaning)| meaning)
}

/// Degrees from their parts, which have no sign. Only the last that is not 0 may have a fraction.
pub(super) fn sexagesimal(parts: [f64; 3]) -> Option<f64> {
    // Rounding leaves 60.0 seconds in many files.
    let is_sound = |part: usize| parts[part] == 0.0 || (parts[part] <= 60.0 && parts[part - 1].fract() == 0.0);
    (is_sound(1) && is_sound(2)).then_some(parts[0] + parts[1] / 60.0 + parts[2] / 3600.0)
}

impl Angle {
    /// Reads `7°26'20.5"E`, `N 45° 8.69'`, `-7:26:20.5`, `45 08 41.3`, `7d26m20.5s` and `74.5W`, but no plain number.
    pub fn of(cell: &Cell) -> Option<Self> {
        let text: String = str::from_utf8(cell.bytes()?).ok()?.chars().map(plain).collect();
        let (side, text) = without_hemisphere(text.trim());
        let is_negative = text.starts_with('-');
        let mut rest = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mut parts, mut count, mut is_marked) = ([0.0; 3], 0, side.is_some());
        while !rest.is_empty() {
            let end = rest.find(|letter: char| !letter.is_ascii_digit() && !".,".contains(letter));
            let (number, after) = rest.split_at(end.unwrap_or(rest.len()));
            *parts.get_mut(count)? = number.replace(',', ".").parse().ok()?;
            let unit = after.trim_start();
            rest = unit.trim_start_matches(UNITS[count]);
            is_marked |= count == 0 && rest.len() < unit.len() && !unit.starts_with('d');
            rest = rest.strip_prefix(':').unwrap_or(rest).trim_start();
            count += 1;
        }
        let (size, axis) = (sexagesimal(parts)?, side.map(|(axis, _)| axis));
        let sign = side.map_or(if is_negative { -1.0 } else { 1.0 }, |(_, sign)| sign);
        let is_on_earth = size <= if axis == Some(1) { 90.0 } else { 360.0 };
        let is_sound = is_on_earth && count >= if is_marked { 1 } else { 2 } && !(is_negative && sign > 0.0);
        is_sound.then_some(Self { degrees: sign * size, axis, is_marked })
    }
}

/// Takes the letter off the start or the end.
fn without_hemisphere(text: &str) -> (Option<(usize, f64)>, &str) {
    // In 7d26m20s the last letter is the unit.
    let has_unit = text.ends_with('s') && text.contains('m');
    let leading = text.split_at_checked(1);
    let trailing = text.split_at_checked(text.len().saturating_sub(1)).filter(|_| !has_unit);
    let mut splits = leading.into_iter().chain(trailing.map(|(rest, letter)| (letter, rest)));
    splits.find_map(|(letter, rest)| Some((Some(hemisphere(letter)?), rest.trim()))).unwrap_or((None, text))
}
