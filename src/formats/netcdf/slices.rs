//! Which entry of a dimension the options `filters` and `indices` mean.
//!
//! A filter names a coordinate and a value: a text, a number to a few digits, or a date that stands for a period, such
//! as `2020-01`. For a slice it must match exactly one entry.

use super::dataset::{Dataset, Entry};
use super::fields::signature;
use super::listed;
use super::roles::AxisRole;
use super::time::TimeAxis;
use crate::Result;
use crate::error::{bad_input, bad_options, shell_word, verbatim};
use crate::field::NumberType;
use crate::formats::ReadOptions;

const MOST_LISTED: usize = 24;

/// A number may be off by this share of the distance to the next coordinate, so that it needs only a few digits.
const TOLERANCE: f64 = 1e-3;

/// Dimensions, each with the one entry that is read of it.
pub(super) type FixedIndices = Vec<(String, usize)>;

/// The values of a variable that a filter is held against.
pub(super) struct CoordinateValues {
    name: String,
    numbers: Vec<f64>,
    texts: Vec<String>,
    is_single: bool,
    is_longitude: bool,
    time: Option<TimeAxis>,
}

impl CoordinateValues {
    pub fn of(dataset: &Dataset, entry: &Entry) -> Result<Self> {
        let (numbers, texts) = match entry.number_type {
            Some(_) => (dataset.values(entry, &entry.ranges(&[]))?, Vec::new()),
            None => (Vec::new(), dataset.texts(entry)?),
        };
        let (is_single, time) = (entry.number_type == Some(NumberType::Float32), TimeAxis::of(&entry.attributes));
        let is_longitude = AxisRole::of(&entry.name, &entry.attributes) == AxisRole::Longitude;
        Ok(Self { name: entry.name.clone(), numbers, texts, is_single, is_longitude, time })
    }

    fn spelled(&self, index: usize) -> String {
        let Some(&number) = self.numbers.get(index) else { return self.texts[index].clone() };
        let plain = || if self.is_single { (number as f32).to_string() } else { number.to_string() };
        self.time.as_ref().and_then(|time| time.spelled(number)).unwrap_or_else(plain)
    }

    /// The values at some indices, without repeats, for a message.
    fn listed(&self, indices: impl Iterator<Item = usize>) -> String {
        let mut seen = std::collections::HashSet::new();
        let is_new = |&at: &usize| seen.insert((self.numbers.get(at).map(|it| it.to_bits()), self.texts.get(at)));
        let distinct: Vec<usize> = indices.filter(is_new).collect();
        listed(distinct.len(), MOST_LISTED, |at| self.spelled(distinct[at]))
    }

    pub fn len(&self) -> usize {
        self.numbers.len() + self.texts.len()
    }

    /// The coordinate that a number stands for, if one is within the tolerance.
    fn nearest(&self, asked: f64) -> Option<f64> {
        let asked = if self.is_single { f64::from(asked as f32) } else { asked };
        let finite = || self.numbers.iter().copied().filter(|it| it.is_finite());
        let nearest = finite().min_by(|a, b| (a - asked).abs().total_cmp(&(b - asked).abs()))?;
        let gap = finite().filter(|&it| it != nearest).map(|it| (it - nearest).abs()).reduce(f64::min);
        ((nearest - asked).abs() <= TOLERANCE * gap.unwrap_or(TOLERANCE * nearest.abs())).then_some(nearest)
    }

    /// The indices of the values that a text means. There is at least one.
    pub fn matching(&self, wanted: &str) -> Result<Vec<usize>> {
        let turns: &[f64] = if self.is_longitude { &[0.0, 360.0, -360.0] } else { &[0.0] };
        let number =
            wanted.parse().ok().and_then(|asked: f64| turns.iter().find_map(|turn| self.nearest(asked + turn)));
        let period = self.time.as_ref().and_then(|time| Some((time, time.period(wanted)?)));
        let is_meant = |&at: &usize| match (self.numbers.get(at), number, &period) {
            (None, ..) => self.texts[at] == wanted,
            (Some(&own), Some(number), _) => own == number,
            (Some(&own), None, period) => period.as_ref().is_some_and(|(time, all)| all.contains(&time.instant(own))),
        };
        let found: Vec<usize> = (0..self.len()).filter(is_meant).collect();
        if found.is_empty() {
            bad_input!(
                "'{}' has no value {}; the choices are: {}",
                self.name,
                verbatim(wanted),
                self.listed(0..self.len())
            );
        }
        Ok(found)
    }
}

/// The place of a name among a field's dimensions.
fn dimension(field: &Entry, name: &str) -> Option<usize> {
    field.position(name).or_else(|| field.dimensions.iter().position(|(own, _)| own.eq_ignore_ascii_case(name)))
}

fn no_such(field: &Entry, name: &str) -> crate::Error {
    let all =
        listed(field.dimensions.len(), 8, |at| format!("{} ({})", field.dimensions[at].0, field.dimensions[at].1));
    crate::Error::Input(format!("'{}' has no dimension or coordinate '{name}'; its dimensions are: {all}", field.name))
}

/// The variable that a filter names.
pub(super) fn filtered<'a>(dataset: &'a Dataset, field: &Entry, name: &str) -> Result<&'a Entry> {
    let loosely = || dataset.beside(field).find(|entry| entry.name.eq_ignore_ascii_case(name));
    match (dataset.find(field, name).or_else(loosely), dimension(field, name)) {
        (Some(entry), _) => Ok(entry),
        (None, Some(at)) => {
            let (name, length) = &field.dimensions[at];
            bad_input!("'{name}' has no coordinates; choose with --index {}, from 0 to {}", pair(name, "K"), length - 1)
        }
        (None, None) => Err(no_such(field, name)),
    }
}

/// The dimensions that the indices and the given filters slice, each with its entry.
pub(super) fn fixed(
    dataset: &Dataset,
    field: &Entry,
    filters: &[(String, String)],
    options: &ReadOptions,
) -> Result<FixedIndices> {
    let mut fixed = FixedIndices::new();
    for (name, index) in &options.indices {
        let (name, length) = &field.dimensions[dimension(field, name).ok_or_else(|| no_such(field, name))?];
        if index >= length {
            bad_input!("'{name}' has no index {index}; they run from 0 to {}", length - 1);
        }
        fixed.push((name.clone(), *index));
    }
    for (name, wanted) in filters {
        let entry = filtered(dataset, field, name)?;
        let along = match entry.extent() {
            [] => None,
            [(along, _)] if field.position(along).is_some() => Some(along),
            _ => bad_input!("{} is not a coordinate along one dimension of {}", signature(entry), signature(field)),
        };
        let choices = CoordinateValues::of(dataset, entry)?;
        match (&choices.matching(wanted.trim())?[..], along) {
            (_, None) => {}
            (&[index], Some(along)) => fixed.push((along.clone(), index)),
            (all, Some(along)) => bad_input!(
                "{} matches {} entries, from index {} on: {}; name one, or use --index {}",
                verbatim(&format!("{name}={wanted}")),
                all.len(),
                all[0],
                choices.listed(all.iter().copied()),
                pair(along, "K")
            ),
        }
    }
    if let Some(at) = (0..fixed.len()).find(|&at| fixed[..at].iter().any(|(name, _)| *name == fixed[at].0)) {
        bad_options!("'{}' is sliced twice; give one --where or --index for it", fixed[at].0);
    }
    Ok(fixed)
}

/// The dimensions that have several entries left, the slowest first.
pub(super) fn free(field: &Entry, fixed: &FixedIndices) -> Vec<(String, usize)> {
    let is_free = |(name, length): &&(String, usize)| *length > 1 && fixed.iter().all(|(own, _)| own != name);
    field.dimensions.iter().filter(is_free).cloned().collect()
}

/// The value of a filter or an index, for a message to suggest.
fn pair(name: &str, value: &str) -> String {
    shell_word(&format!("{name}={value}")).into_owned()
}

/// How to take one entry of any of some dimensions, for a message.
pub(super) fn offers(dataset: &Dataset, field: &Entry, dimensions: &[(String, usize)]) -> String {
    let offer = |(name, length): &(String, usize)| {
        let by_index = format!("--index {} (0 to {})", pair(name, "K"), length - 1);
        match dataset.coordinate(field, name).and_then(|entry| CoordinateValues::of(dataset, entry).ok()) {
            Some(choices) => {
                format!("--where {} ({}) or {by_index}", pair(name, "VALUE"), choices.listed(0..choices.len()))
            }
            None => by_index,
        }
    };
    dimensions.iter().take(4).map(offer).collect::<Vec<_>>().join("; ")
}
