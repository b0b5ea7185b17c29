//! Parses the usual row in one pass, without making cells: all cells present, no quotes, and plain numbers in those
//! that are read. Any other row is left to the general parser, which gives the same numbers for these.

use super::cell::Decimal;
use super::names::is_summary;
use super::number_source::NumberSource;
use super::split::{SPACE, comment, is_padding};

pub(super) struct FastRowParser {
    /// For each column that is read, its place among a point's numbers and its decimal mark.
    roles: Vec<Option<(usize, u8)>>,
    delimiter: u8,
}

impl FastRowParser {
    /// `None` if some column needs the general parser in every row.
    pub fn new(sources: &[NumberSource], width: usize, delimiter: u8) -> Option<Self> {
        let mut roles = vec![None; width];
        for (place, source) in sources.iter().enumerate() {
            let mark = if source.decimal == Some(Decimal::Comma) { b',' } else { b'.' };
            if mark == delimiter
                || !source.takes_plain_numbers()
                || roles[source.column].replace((place, mark)).is_some()
            {
                return None;
            }
        }
        Some(Self { roles, delimiter })
    }

    /// Fills `numbers` from the row that the text starts with, and returns the text after its line end.
    #[inline]
    pub fn row<'a>(&self, mut text: &'a [u8], numbers: &mut [f64]) -> Option<&'a [u8]> {
        let delimiter = self.delimiter;
        let unpadded = |text: &'a [u8]| {
            let is_blank = |byte: u8| matches!(byte, b' ' | b'\t') && is_padding(byte, delimiter);
            &text[text.iter().take_while(|&&byte| is_blank(byte)).count()..]
        };
        for (column, role) in self.roles.iter().enumerate() {
            let cell = match text {
                _ if column == 0 => unpadded(text),
                [first, rest @ ..] if *first == delimiter || (delimiter == SPACE && *first == b'\t') => unpadded(rest),
                _ => return None,
            };
            let length = if let Some((place, mark)) = *role {
                let (number, length) = number(cell, mark)?;
                numbers[place] = number;
                length
            } else {
                let is_end = |&byte: &u8| byte == delimiter || byte < b' ' || matches!(byte, b'"' | b'#');
                let length = cell.iter().position(is_end)?;
                let word = cell[..length].trim_ascii_end();
                let may_be_special = column == 0 && (is_summary(word) || comment(word).is_some());
                if may_be_special || (word.is_empty() && (column == 0 || delimiter == SPACE)) {
                    return None;
                }
                length
            };
            text = &cell[length..];
        }
        match unpadded(text) {
            [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => Some(rest),
            _ => None,
        }
    }
}

/// The finite number that the text starts with, and its length.
#[inline]
fn number(text: &[u8], mark: u8) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let digits = |mut at: usize, mut whole: u64| {
        while let Some(digit @ 0..=9) = text.get(at).map(|byte| byte.wrapping_sub(b'0')) {
            (at, whole) = (at + 1, whole.wrapping_mul(10).wrapping_add(digit.into()));
        }
        (at, whole)
    };
    let start = usize::from(text.first() == Some(&b'-'));
    let (point, whole) = digits(start, 0);
    let (end, whole) = if text.get(point) == Some(&mark) { digits(point + 1, whole) } else { (point, whole) };
    if mark == b',' && end == point + 1 {
        return None;
    }
    let decimals = (end - point).saturating_sub(1);
    if (1..=15).contains(&(point - start + decimals)) && !matches!(text.get(end), Some(b'e' | b'E')) {
        // Up to 15 digits, the integer and the power of ten are exact doubles, so their quotient is rounded correctly.
        let size = whole.cast_signed() as f64 / POWERS[decimals];
        return Some((if start == 1 { -size } else { size }, end));
    }
    fast_float2::parse_partial(text).ok().filter(|(number, _): &(f64, _)| mark == b'.' && number.is_finite())
}
