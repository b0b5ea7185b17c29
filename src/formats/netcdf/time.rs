//! CF's time axes: counts of a unit since a date, in one of six calendars.
//!
//! An instant is a number of milliseconds from the start of the year 0. That year exists in all calendars, as the
//! climatologies that count from it need.

use std::ops::Range;

use crate::field::{Attributes, Description};

const DAY: f64 = 86_400_000.0;
const MONTHS: [i64; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/// The standard calendar is Julian before this date, and Gregorian from it on.
const REFORM: [i64; 3] = [1582, 10, 15];

/// Dates beyond this year are not worked out.
const LAST_YEAR: i64 = 10_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Calendar {
    Standard,
    Gregorian,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
}

impl Calendar {
    /// The days from the start of the year 0 to a date. Month 13 is January of the next year.
    fn day(self, date @ [year, month, day]: [i64; 3]) -> i64 {
        let multiples_before = |year: i64, period: i64| (year + period - 1).div_euclid(period);
        let leap_days_before = |year: i64| match self {
            Self::Gregorian => multiples_before(year, 4) - multiples_before(year, 100) + multiples_before(year, 400),
            Self::Julian => multiples_before(year, 4),
            Self::AllLeap => year,
            _ => 0,
        };
        match self {
            Self::Standard if date < REFORM => Self::Julian.day(date),
            // The two calendars are two days apart in the year 0.
            Self::Standard => Self::Gregorian.day(date) + 2,
            Self::Days360 => 360 * year + 30 * (month - 1) + day - 1,
            _ => {
                let in_year = MONTHS[..month as usize - 1].iter().sum::<i64>() + day - 1;
                365 * year + leap_days_before(year + i64::from(month > 2)) + in_year
            }
        }
    }

    /// The year, the month and the day: the inverse of [`Calendar::day`].
    fn date(self, day: i64) -> [i64; 3] {
        if self == Self::Standard {
            return if day < self.day(REFORM) { Self::Julian.date(day) } else { Self::Gregorian.date(day - 2) };
        }
        let near = day * 400 / self.day([400, 1, 1]);
        let year = (near - 2..=near + 1).rfind(|&year| self.day([year, 1, 1]) <= day).unwrap_or(near);
        let month = (1..=12).rfind(|&month| self.day([year, month, 1]) <= day).unwrap_or(1);
        [year, month, day - self.day([year, month, 1]) + 1]
    }

    /// The instants that a text such as `2020-01`, or `1992-10-8 15:15:42.5 -6:00`, stands for.
    fn period(self, text: &str) -> Option<Range<f64>> {
        let text = text.trim().trim_end_matches("UTC").trim_end_matches("GMT").trim_end_matches('Z').trim_end();
        let (date, time) = text.split_once(['T', ' ']).map_or((text, ""), |(date, time)| (date, time.trim()));
        let (clock, zone) = time.find(['+', '-', ' ']).map_or((time, ""), |at| (&time[..at], time[at..].trim()));

        let parts = date.trim_start_matches('-').split('-').map(|part| part.parse::<u32>().ok().map(i64::from));
        let parts: Vec<i64> = parts.collect::<Option<_>>().filter(|all: &Vec<i64>| all.len() <= 3)?;
        let [year, month, day] = [0, 1, 2].map(|at| parts.get(at).copied().unwrap_or(1));
        let date = [if date.starts_with('-') { -year } else { year }, month, day];
        if year > LAST_YEAR || !(1..=12).contains(&month) || day > 31 || self.date(self.day(date)) != date {
            return None;
        }
        let (mut start, mut length) = (self.day(date) as f64 * DAY, DAY);
        if parts.len() < 3 {
            let next = [date[0], if parts.len() == 1 { 13 } else { month + 1 }, 1];
            length = self.day(next) as f64 * DAY - start;
        }
        for (at, part) in clock.split(':').filter(|_| !clock.is_empty()).enumerate() {
            length = *[3_600_000.0, 60_000.0, 1000.0].get(at)?;
            start += length * part.parse::<f64>().ok().filter(|number| (0.0..61.0).contains(number))?;
            length = if part.contains('.') { 1.0 } else { length };
        }
        if !zone.is_empty() {
            let digits = zone.trim_start_matches(['+', '-']);
            let packed = digits.split_at_checked(2).filter(|_| digits.len() == 4);
            let (hours, minutes) = digits.split_once(':').or(packed).unwrap_or((digits, "0"));
            let ahead =
                60_000.0 * (60.0 * f64::from(hours.parse::<u8>().ok()?) + f64::from(minutes.parse::<u8>().ok()?));
            start += if zone.starts_with('-') { ahead } else { -ahead };
        }
        Some(start.round()..start.round() + length)
    }
}

pub(in crate::formats) struct TimeAxis {
    calendar: Calendar,
    epoch: f64,
    /// In milliseconds.
    unit: f64,
}

impl TimeAxis {
    pub fn of(attributes: &Attributes) -> Option<Self> {
        let calendar = match attributes.text("calendar").to_ascii_lowercase().as_str() {
            "" | "standard" | "gregorian" => Calendar::Standard,
            "proleptic_gregorian" => Calendar::Gregorian,
            "julian" => Calendar::Julian,
            "noleap" | "365_day" => Calendar::NoLeap,
            "all_leap" | "366_day" => Calendar::AllLeap,
            "360_day" => Calendar::Days360,
            _ => return None,
        };
        let (unit, epoch) = attributes.text("units").split_once(" since ")?;
        let unit = match unit.trim().to_ascii_lowercase().as_str() {
            "nanoseconds" | "nanosecond" | "ns" => 1e-6,
            "microseconds" | "microsecond" | "us" => 1e-3,
            "milliseconds" | "millisecond" | "msec" | "ms" => 1.0,
            "seconds" | "second" | "secs" | "sec" | "s" => 1000.0,
            "minutes" | "minute" | "mins" | "min" => 60_000.0,
            "hours" | "hour" | "hrs" | "hr" | "h" => 3_600_000.0,
            "days" | "day" | "d" => DAY,
            "weeks" | "week" => 7.0 * DAY,
            // In the other calendars a month has no one length.
            "months" | "month" if calendar == Calendar::Days360 => 30.0 * DAY,
            _ => return None,
        };
        Some(Self { calendar, epoch: calendar.period(epoch)?.start, unit })
    }

    pub fn instant(&self, value: f64) -> f64 {
        self.epoch + (value * self.unit).round()
    }

    /// That of an axis of a field, if its labels make it one of time.
    pub fn of_axis(source: &Description, axis: usize) -> Option<Self> {
        let variable = source.labels.as_ref()?.others.iter().find(|it| it.is_axis && it.name == source.axes[axis])?;
        Self::of(&variable.attributes)
    }

    /// The coordinate of a date, if the calendar has it.
    pub fn value(&self, date: &str) -> Option<f64> {
        Some((self.period(date)?.start - self.epoch) / self.unit)
    }

    /// The instants that a date stands for: a whole month for `2020-01`, and a minute for `2020-01-15T12:00`.
    pub fn period(&self, text: &str) -> Option<Range<f64>> {
        self.calendar.period(text)
    }

    /// A coordinate as a date in ISO 8601, without the parts at its end that are zero.
    pub fn spelled(&self, value: f64) -> Option<String> {
        let instant = Some(self.instant(value)).filter(|it| it.abs() < LAST_YEAR as f64 * 360.0 * DAY)?;
        let ([year, month, day], time) =
            (self.calendar.date(instant.div_euclid(DAY) as i64), instant.rem_euclid(DAY) as u32);
        let mut text = format!("{year:04}-{month:02}-{day:02}");
        text.extend((time > 0).then(|| format!("T{:02}:{:02}", time / 3_600_000, time / 60_000 % 60)));
        text.extend((time % 60_000 > 0).then(|| format!(":{:02}", time / 1000 % 60)));
        text.extend((time % 1000 > 0).then(|| format!(".{:03}", time % 1000)));
        Some(text)
    }
}
