//! Dates and times as people write them, and as the numbers of an axis.
//!
//! On an axis a date is Unix time: the seconds since 1970-01-01 00:00 UTC, without leap seconds. The axis says so in
//! its name, as a table's header gives a unit, so that every file and front end that carries names carries the unit
//! too.

use chrono::{DateTime, NaiveDate};

use super::netcdf::TimeAxis;
use crate::Result;
use crate::error::bad_input;
use crate::field::Description;

const UNIT: &str = " (seconds since 1970-01-01)";

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
    "december",
];

/// The name of the axis that a column of dates becomes.
pub(crate) fn time_axis_name(column: &str) -> String {
    format!("{}{UNIT}", dated_column(column).unwrap_or(column))
}

/// The name of the column, if this is the name of such an axis.
pub(crate) fn dated_column(axis: &str) -> Option<&str> {
    axis.strip_suffix(UNIT)
}

/// A function from Unix time to the coordinate along an axis, which must come from a table's dates or be a NetCDF time
/// axis.
pub(crate) fn along_axis(source: &Description, axis: usize) -> Result<impl Fn(f64) -> Result<f64>> {
    let (name, own) = (&source.axes[axis], TimeAxis::of_axis(source, axis));
    if own.is_none() && dated_column(name).is_none() {
        bad_input!("a date is given for the axis '{name}', which holds plain numbers; give one of those");
    }
    Ok(move |seconds: f64| match own.as_ref().zip(iso_8601(seconds)) {
        Some((own, date)) if let Some(value) = own.value(&date) => Ok(value),
        Some((_, date)) => bad_input!("the calendar of the axis '{name}' has no {date}; give another date"),
        None => Ok(seconds),
    })
}

/// Unix time as a date in ISO 8601, to the microsecond.
pub(crate) fn iso_8601(seconds: f64) -> Option<String> {
    let micros = Some((seconds * 1e6).round()).filter(|it| it.is_finite())?;
    Some(format!("{:?}Z", DateTime::from_timestamp_micros(micros as i64)?.naive_utc()))
}

/// The order of the first two numbers in a date that ends with its year.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

/// A text that starts like a date.
pub(crate) struct Date {
    /// Its Unix time in each [`Order`]. Both are `None` for a day that does not exist, a year of two digits, or a zone
    /// that is only named.
    readings: [Option<f64>; 2],
    /// Whether it has a time of day, but no zone. It is then taken as UTC.
    pub lacks_zone: bool,
}

impl Date {
    /// Reads `2021-03-04`, `2021/3/4`, `2021-03`, `4 Mar 2021`, `March 4, 2021` and `4.3.2021`, with a time such as
    /// `T12:30:15.5+01:00` or `2:30 PM` or without, and `20210304T123015Z`. A plain number is no date.
    pub fn parse(text: &str) -> Option<Self> {
        let mut scanner = Scanner(text.trim());
        let days = scanner.day()?;
        let clock = scanner.clock();
        let seconds = |day: Option<[u32; 3]>| {
            let ([year, month, day], (time, offset)) = (day?, clock?);
            let midnight = NaiveDate::from_ymd_opt(year as i32, month, day)?.and_hms_opt(0, 0, 0)?.and_utc();
            Some(midnight.timestamp() as f64 - offset.unwrap_or(0.0) + time.unwrap_or(0.0))
        };
        Some(Self { readings: days.map(seconds), lacks_zone: matches!(clock, Some((Some(_), None))) })
    }

    /// Its Unix time. If the order is not known, `None` for a date that is valid, and different, in both orders.
    pub fn seconds(&self, order: Option<Order>) -> Option<f64> {
        match order {
            Some(order) => self.readings[order as usize],
            None => self.readings[0].or(self.readings[1]).filter(|_| !self.is_ambiguous()),
        }
    }

    pub fn is_ambiguous(&self) -> bool {
        matches!(self.readings, [Some(one), Some(other)] if one != other)
    }

    /// The order in which it is a valid date, if there is only one.
    pub fn proved_order(&self) -> Option<Order> {
        match self.readings {
            [Some(_), None] => Some(Order::DayFirst),
            [None, Some(_)] => Some(Order::MonthFirst),
            _ => None,
        }
    }

    /// Why it has no [`Date::seconds`], and what to do.
    pub fn flaw(&self) -> &'static str {
        if self.is_ambiguous() {
            "may have the day or the month first; write dates like 2021-12-31"
        } else {
            "cannot be read as a date; write dates like 2021-12-31, or 2021-12-31T23:30+01:00"
        }
    }
}

/// One of the three parts of a day.
#[derive(Clone, Copy)]
enum Piece {
    /// A number, and the count of its digits.
    Digits(u32, usize),
    Month(u32),
}

struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// Takes the characters from here on that pass a test.
    fn run(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let (run, rest) = self.0.split_at(self.0.find(|letter| !test(letter)).unwrap_or(self.0.len()));
        self.0 = rest;
        run
    }

    /// Passes over the first of the words that comes next.
    fn skip(&mut self, words: &[&str]) -> bool {
        let next = words.iter().find(|word| self.0.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word)));
        self.0 = &self.0[next.map_or(0, |word| word.len())..];
        next.is_some()
    }

    fn digits(&mut self) -> Option<(u32, usize)> {
        let digits = self.run(|letter| letter.is_ascii_digit());
        Some((digits.parse().ok()?, digits.len()))
    }

    fn piece(&mut self) -> Option<Piece> {
        let word = self.run(|letter| letter.is_ascii_alphabetic());
        if word.is_empty() {
            return self.digits().map(|(number, count)| Piece::Digits(number, count));
        }
        let is_meant =
            |name: &&str| word.len() >= 3 && name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
        MONTHS.iter().position(is_meant).map(|index| Piece::Month(index as u32 + 1))
    }

    /// The year, the month and the day in each [`Order`]. The outer `None` is for a text that is no date at all.
    fn day(&mut self) -> Option<[Option<[u32; 3]>; 2]> {
        use Piece::{Digits, Month};
        let is_separator = |letter: char| "-/.,".contains(letter) || letter.is_whitespace();
        let (first, separator) = (self.piece()?, self.run(is_separator));
        if let (Digits(all, 8), "", Some(b'T')) = (first, separator, self.0.bytes().next()) {
            return Some([Some([all / 10_000, all / 100 % 100, all % 100]); 2]);
        }
        let second = self.piece()?;
        if let (Digits(year, 4), "-", Digits(month @ 1..=12, 2), "") = (first, separator, second, self.0) {
            return Some([Some([year, month, 1]); 2]);
        }
        // Three numbers with spaces between them may be anything.
        let is_regular = self.run(is_separator) == separator && matches!(separator, "-" | "/" | ".");
        Some(match (first, second, self.piece()?) {
            (Digits(year, 4), Month(month), Digits(day, 1..=2))
            | (Digits(day, 1..=2), Month(month), Digits(year, 4))
            | (Month(month), Digits(day, 1..=2), Digits(year, 4)) => [Some([year, month, day]); 2],
            (Digits(_, 1..=2), Month(_), Digits(_, 2)) => [None; 2],
            _ if !is_regular => return None,
            (Digits(year, 4), Digits(month, 1..=2), Digits(day, 1..=2)) => [Some([year, month, day]); 2],
            (Digits(a, 1..=2), Digits(b, 1..=2), Digits(year, 4)) => [Some([year, b, a]), Some([year, a, b])],
            (Digits(_, 1..=2), Digits(_, 1..=2), Digits(_, 2)) => [None; 2],
            _ => return None,
        })
    }

    /// All the rest: the time of day and the zone's offset in seconds, each if it is there.
    fn clock(&mut self) -> Option<(Option<f64>, Option<f64>)> {
        self.run(|letter| "Tt_,".contains(letter) || letter.is_whitespace());
        let mut time = None;
        if self.0.starts_with(|letter: char| letter.is_ascii_digit()) {
            let (mut seconds, has_seconds) = self.sexagesimal()?;
            if has_seconds && self.skip(&[".", ","]) {
                let digits = self.run(|letter| letter.is_ascii_digit());
                seconds +=
                    digits.bytes().rev().fold(0.0, |fraction, digit| (fraction + f64::from(digit - b'0')) / 10.0);
            }
            self.run(char::is_whitespace);
            let is_afternoon = self.skip(&["pm", "p.m."]);
            if is_afternoon || self.skip(&["am", "a.m."]) {
                const NOON: f64 = 43_200.0;
                (seconds < NOON + 3600.0).then_some(())?;
                seconds = seconds % NOON + if is_afternoon { NOON } else { 0.0 };
            }
            time = Some(Some(seconds).filter(|&seconds| seconds < 86_401.0)?);
        }
        self.run(char::is_whitespace);
        let mut offset = self.skip(&["Z", "UTC", "GMT"]).then_some(0.0);
        let is_east = self.skip(&["+"]);
        if is_east || self.skip(&["-", "−"]) {
            let size = self.sexagesimal().filter(|it| it.0 <= 14.0 * 3600.0 && time.is_some())?.0;
            offset = Some(if is_east { size } else { -size });
        }
        self.0.is_empty().then_some((time, offset))
    }

    /// Hours, minutes and seconds, with colons or without, in seconds; and whether all three are there.
    fn sexagesimal(&mut self) -> Option<(f64, bool)> {
        let ([hours, minutes, seconds], has_seconds) = match self.digits()? {
            (all, 6) => ([all / 10_000, all / 100 % 100, all % 100], true),
            (all, 4) => ([all / 100, all % 100, 0], false),
            (hours, 1..=2) => {
                let mut next = || {
                    if self.skip(&[":"]) {
                        self.digits().filter(|it| it.1 == 2).map(|it| Some(it.0))
                    } else {
                        Some(None)
                    }
                };
                let (minutes, seconds) = (next()?, next()?);
                ([hours, minutes.unwrap_or(0), seconds.unwrap_or(0)], seconds.is_some())
            }
            _ => return None,
        };
        (minutes < 60 && seconds <= 60).then(|| (f64::from(3600 * hours + 60 * minutes + seconds), has_seconds))
    }
}
