//! A file as variables over named dimensions. Values stay in the file until they are asked for.
//!
//! A *box* is a range of indices along each dimension of a variable: what NetCDF calls a hyperslab.

use std::ops::{Deref, Range};

use super::decoding::Decoding;
use crate::Result;
use crate::error::bad_input;
use crate::field::{Attribute, Attributes, NumberType, Numbers, Variable};
use crate::limits::Limits;

/// The container of the values. A variable is known by [`Entry::index`].
pub(super) trait Store: Send {
    /// The bytes of a box, with the last dimension fastest.
    fn read(&self, entry: &Entry, ranges: &[Range<usize>]) -> Result<Vec<u8>>;

    /// All values of a variable that [holds strings](Entry::has_strings).
    fn strings(&self, _entry: &Entry) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

/// A variable without its values.
#[derive(Default)]
pub(super) struct Entry {
    pub variable: Variable,
    /// Its place in [`Dataset::entries`].
    pub index: usize,
    /// Empty for the root; else each name is followed by a slash.
    pub group: String,
    pub is_big_endian: bool,
    /// Whether each value is a whole string. In other text the last dimension counts the bytes of a string.
    pub has_strings: bool,
    /// The sides of the boxes that are compressed together; empty if there are none.
    pub chunk: Vec<usize>,
}

impl Deref for Entry {
    type Target = Variable;

    fn deref(&self) -> &Variable {
        &self.variable
    }
}

impl Entry {
    pub fn path(&self) -> String {
        format!("{}{}", self.group, self.name)
    }

    /// Its dimensions, without the one that counts the bytes of a string.
    pub fn extent(&self) -> &[(String, usize)] {
        let is_spelled = self.number_type.is_none() && !self.has_strings;
        &self.dimensions[..self.dimensions.len().saturating_sub(is_spelled.into())]
    }

    /// Whether it gives the coordinates along the dimension of its own name.
    pub fn is_coordinate(&self) -> bool {
        matches!(self.extent(), [(name, _)] if *name == self.name)
    }

    /// The box of all values, but for one entry along each of the dimensions that are fixed.
    pub fn ranges(&self, fixed: &[(String, usize)]) -> Vec<Range<usize>> {
        let range = |(name, length): &(String, usize)| match fixed.iter().find(|(own, _)| own == name) {
            Some(&(_, index)) => index..index + 1,
            None => 0..*length,
        };
        self.dimensions.iter().map(range).collect()
    }

    /// The classic formats lack unsigned types, and mark a signed one with `_Unsigned`. That holds for the variable's
    /// attributes of the same type too.
    fn apply_unsigned(&mut self) {
        let Variable { number_type: Some(number_type), attributes, .. } = &mut self.variable else { return };
        let signed = *number_type;
        if signed.is_float() || signed.is_unsigned() || !attributes.text("_Unsigned").eq_ignore_ascii_case("true") {
            return;
        }
        *number_type = NumberType::integer(signed.bytes(), false).unwrap_or(signed);
        for (_, attribute) in &mut attributes.0 {
            if let Attribute::Numbers(own, numbers) = attribute
                && *own == signed
            {
                *own = *number_type;
                numbers.iter_mut().filter(|it| **it < 0.0).for_each(|it| *it -= 2.0 * signed.bounds()[0]);
            }
        }
    }
}

pub(super) struct Dataset {
    pub entries: Vec<Entry>,
    /// The attributes of each group, outer ones first.
    pub groups: Vec<(String, Attributes)>,
    pub store: Box<dyn Store>,
    pub limits: Limits,
    /// The bytes of the file.
    length: u64,
}

impl Dataset {
    pub fn new(
        mut entries: Vec<Entry>,
        groups: Vec<(String, Attributes)>,
        (store, length): (impl Store + 'static, u64),
        limits: Limits,
    ) -> Self {
        for (index, entry) in entries.iter_mut().enumerate() {
            entry.index = index;
            entry.apply_unsigned();
        }
        Self { entries, groups, store: Box::new(store), limits, length }
    }

    /// The variables of a variable's own group, and of those around it, that agree with it on each dimension's length.
    pub fn beside<'a>(&'a self, from: &Entry) -> impl Iterator<Item = &'a Entry> {
        let agrees =
            |(name, length): &(String, usize)| from.position(name).is_none_or(|at| from.dimensions[at].1 == *length);
        self.entries
            .iter()
            .filter(move |entry| from.group.starts_with(&entry.group) && entry.dimensions.iter().all(agrees))
    }

    /// The variable of this name in the innermost group around `from`. Of a path, only the last part counts.
    pub fn find(&self, from: &Entry, name: &str) -> Option<&Entry> {
        let leaf = name.rsplit('/').next().unwrap_or(name);
        self.beside(from).filter(|it| it.name == name || it.name == leaf).max_by_key(|it| it.group.len())
    }

    /// The coordinate variable of one of a variable's dimensions.
    pub fn coordinate(&self, from: &Entry, dimension: &str) -> Option<&Entry> {
        self.find(from, dimension).filter(|entry| entry.is_coordinate())
    }

    /// The variables that an attribute names.
    pub fn named_by(&self, from: &Entry, attribute: &str) -> Vec<&Entry> {
        from.attributes.names(attribute).take(MOST_NAMES).filter_map(|name| self.find(from, name)).collect()
    }

    /// Refuses a box that is absurdly large for its file. A chunk that was never written takes no room, so a few bytes
    /// can claim any number of values.
    pub fn check_claim(&self, entry: &Entry, ranges: &[Range<usize>]) -> Result<()> {
        let count: f64 = ranges.iter().map(|range| range.len() as f64).product();
        if count > MOST_VALUES_A_BYTE * self.length as f64 && self.limits.samples <= Limits::default().samples {
            bad_input!(
                "'{}' claims {count} values in a file of {} bytes, which is damaged or nearly empty; a --max-samples above its default reads it",
                entry.name,
                self.length
            );
        }
        Ok(())
    }

    /// Checks the memory for the values of a box, at so many bytes each.
    fn check(&self, entry: &Entry, ranges: &[Range<usize>], each: f64) -> Result<()> {
        self.check_claim(entry, ranges)?;
        let needed = ranges.iter().fold(each, |bytes, range| bytes * range.len() as f64);
        self.limits.check_memory(format_args!("the variable '{}'", entry.name), needed, "use a smaller part of it")
    }

    /// The numbers of a box as they are stored, or the bytes of its text.
    pub fn stored(&self, entry: &Entry, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        self.check(entry, ranges, 24.0)?;
        let number_type = entry.number_type.unwrap_or(NumberType::Uint8);
        Ok(doubles(decoded(&self.store.read(entry, ranges)?, number_type, entry.is_big_endian)))
    }

    /// The values of a box in their unit, with NaN for none.
    pub fn values(&self, entry: &Entry, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        self.check(entry, ranges, 24.0)?;
        Ok(doubles(Decoding::of(entry)?.apply(&self.store.read(entry, ranges)?)))
    }

    /// All strings of a variable of text.
    pub fn texts(&self, entry: &Entry) -> Result<Vec<String>> {
        let ranges = entry.ranges(&[]);
        self.check(entry, &ranges, 64.0)?;
        if entry.has_strings {
            return self.store.strings(entry);
        }
        let length = entry.dimensions.last().map_or(1, |(_, length)| *length);
        if length == 0 {
            bad_input!("the variable '{}' holds no text", entry.name);
        }
        Ok(self.store.read(entry, &ranges)?.chunks(length).map(|bytes| text(bytes).trim().to_owned()).collect())
    }
}

/// More values for each byte of the file are taken for damage. Deflate reaches about a thousand.
const MOST_VALUES_A_BYTE: f64 = 10_000.0;

/// The most variables that one attribute is followed to, since each takes a search.
const MOST_NAMES: usize = 64;

pub(super) fn decoded(bytes: &[u8], number_type: NumberType, is_big_endian: bool) -> Numbers {
    let mut numbers = Numbers::zeros(number_type, bytes.len() / number_type.bytes());
    numbers.decode(0, 1, bytes, number_type, is_big_endian);
    numbers
}

pub(super) fn doubles(numbers: Numbers) -> Vec<f64> {
    match numbers {
        Numbers::F64(all) => all,
        Numbers::F32(all) => all.into_iter().map(f64::from).collect(),
        _ => (0..numbers.len()).map(|index| numbers.get(index)).collect(),
    }
}

/// UTF-8, or else Latin-1 as older files have it, without the zeros that pad it.
pub(super) fn text(bytes: &[u8]) -> String {
    let text = String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect());
    text.trim_end_matches('\0').to_owned()
}
