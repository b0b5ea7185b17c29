//! Cells, and numbers as people write them.

use std::borrow::Cow;

use crate::choice::choice;

choice! {
    /// The decimal mark of a table. The other mark, a space or an apostrophe may group thousands.
    Decimal {
        /// As in 1,234.5.
        Point = "point",
        /// As in 1.234,5.
        Comma = "comma",
    }
}

/// The texts that mean "no value", in lower case. NaN and the infinities are read as numbers.
const MISSING: &[&str] = &[
    "na", "n/a", "n.a.", "n.a", "<na>", "null", "none", "nil", "nd", "n.d.", "nodata", "no data", "missing", "\\n",
    "-", "--", "---", "–", "—", ".", "..", "?", "*", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!",
    "#name?", "#null!", "1.#qnan", "-1.#ind", "1.#inf", "-1.#inf",
];

/// From here on, neighbouring whole numbers may round to the same double.
pub(super) const EXACT_INTEGERS: f64 = (1_u64 << 53) as f64;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    /// From a format that knows its numbers.
    Number(f64),
    /// Without quotes and surrounding space.
    Text(Cow<'a, [u8]>),
}

impl Cell<'_> {
    pub const EMPTY: Cell<'static> = Cell::Text(Cow::Borrowed(b""));

    pub fn owned(text: &str) -> Cell<'static> {
        Cell::Text(Cow::Owned(text.trim().as_bytes().to_vec()))
    }

    pub fn of_truth(truth: bool) -> Cell<'static> {
        Cell::Text(Cow::Borrowed(if truth { b"true" } else { b"false" }))
    }

    #[inline]
    pub fn borrowed(&self) -> Cell<'_> {
        match self {
            Self::Number(number) => Cell::Number(*number),
            Self::Text(text) => Cell::Text(Cow::Borrowed(text)),
        }
    }

    /// A copy that outlives its row.
    pub fn detached(&self) -> Cell<'static> {
        match self {
            Self::Number(number) => Cell::Number(*number),
            Self::Text(text) => Cell::Text(Cow::Owned(text.to_vec())),
        }
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => String::from_utf8_lossy(text),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes().is_some_and(<[u8]>::is_empty)
    }

    pub fn is_missing(&self) -> bool {
        let is_marker = |text: &[u8]| MISSING.iter().any(|marker| marker.as_bytes().eq_ignore_ascii_case(text));
        self.bytes().is_some_and(|text| is_marker(text) || self.text().trim().is_empty())
    }

    pub fn digits(&self) -> usize {
        self.text().chars().map(plain).filter(char::is_ascii_digit).count()
    }

    /// The number with this decimal mark. Without a known mark either is taken. Of the texts with two readings, `1.234`
    /// then has a decimal point, and `1,234` is `None`.
    #[inline]
    pub fn number(&self, decimal: Option<Decimal>) -> Option<f64> {
        match (self, decimal) {
            (Self::Number(number), _) => Some(*number),
            (Self::Text(text), Some(Decimal::Comma)) => parse_with_comma(text),
            (Self::Text(text), _) if let Ok(number) = fast_float2::parse(text) => Some(number),
            (Self::Text(text), Some(Decimal::Point)) => parse_formatted(text, '.'),
            (Self::Text(text), None) => match (parse_formatted(text, '.'), parse_with_comma(text)) {
                (Some(point), Some(comma)) if point != comma && text.contains(&b',') => None,
                (point, comma) => point.or(comma),
            },
        }
    }

    /// What the cell means with a decimal point, and with a decimal comma.
    pub fn readings(&self) -> [Option<f64>; 2] {
        [Decimal::Point, Decimal::Comma].map(|decimal| self.number(Some(decimal)))
    }

    pub fn is_number(&self) -> bool {
        self.number(Some(Decimal::Point)).or_else(|| self.number(Some(Decimal::Comma))).is_some()
    }

    /// Whether it is a number, or nearly: `(12)`, `12-`, `<0.5`, `12 %`, `36°52'` or `12,`. Those are refused when they
    /// are read, but they must not make their column pass for text, or another would silently take its place.
    pub fn is_like_number(&self) -> bool {
        self.is_number() || {
            let text: String = self.text().chars().map(plain).collect();
            let text = text.trim_start_matches(['(', '<', '>', '~', '$', '€', '£', ' ']);
            let is_numeral = |letter: char| letter.is_ascii_digit() || ".,+-".contains(letter);
            let (number, rest) = text.split_at(text.find(|letter| !is_numeral(letter)).unwrap_or(text.len()));
            let is_unit = rest.len() <= 8 && !rest.contains(|letter: char| letter.is_ascii_digit());
            let is_apart = rest.is_empty() || rest.starts_with([' ', ')', '%', ';']) || number.contains('.');
            Cell::owned(number.strip_suffix(['-', ',']).unwrap_or(number)).is_number()
                && ((is_unit && is_apart) || rest.starts_with('°'))
        }
    }
}

/// The ASCII for full-width letters and typographic signs.
pub(super) fn plain(letter: char) -> char {
    match letter {
        '！'..='～' => char::from((u32::from(letter) - 0xfee0) as u8),
        '−' | '–' => '-',
        '’' => '\'',
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    }
}

fn parse_with_comma(text: &[u8]) -> Option<f64> {
    // Fortran writes "5.", but a comma with no digit after it is a delimiter.
    if text.ends_with(b",") {
        return None;
    }
    let mut buffer = [0; 40];
    let quick = buffer.get_mut(..text.len()).filter(|_| !text.contains(&b'.')).and_then(|copy| {
        copy.iter_mut().zip(text).for_each(|(to, &from)| *to = if from == b',' { b'.' } else { from });
        fast_float2::parse(copy).ok()
    });
    quick.or_else(|| parse_formatted(text, ','))
}

/// The slow path, for thousands separators, typographic signs and Fortran's exponent `D`. `mark` is the decimal mark.
#[cold]
fn parse_formatted(text: &[u8], mark: char) -> Option<f64> {
    let text: String =
        str::from_utf8(text).ok().filter(|text| text.len() < 200 && !text.contains('\t'))?.chars().map(plain).collect();
    let text = text.trim();
    let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(whole.chars().find(|&it| ".,'".contains(it)).unwrap_or(' ')).collect();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && is_digits(groups[0])
        && groups[1..].iter().all(|group| group.len() == 3 && is_digits(group));
    let point = if digits.contains(mark) { "." } else { "" };
    let plain = format!("{sign}{}{point}{}", groups.concat(), fraction.replace(['d', 'D'], "e"));
    plain.parse().ok().filter(|_| groups.len() == 1 || is_grouped)
}
