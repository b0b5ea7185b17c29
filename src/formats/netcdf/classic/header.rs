//! Writes the header of a classic file: CDF-2, which every program reads, or CDF-5 if a variable is too large for that.
//!
//! Only the six types of CDF-2 are used. An unsigned variable is marked with `_Unsigned`.

use std::collections::HashSet;

use super::{ATTRIBUTES, DIMENSIONS, TYPES, VARIABLES, element_bytes};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Attribute, Attributes, NumberType, Variable};
use crate::formats::binary::encode;

/// The most bytes of a variable in CDF-2, unless it is the last.
const MOST_BYTES: u64 = (1 << 32) - 4;

/// The longest name that the NetCDF library takes, in bytes.
const LONGEST_NAME: usize = 256;

/// For integers of 64 bits, which CDF-2 lacks, a type that holds numbers between the given ones.
pub fn narrowed(number_type: NumberType, mut numbers: impl Iterator<Item = f64>) -> NumberType {
    match number_type {
        NumberType::Int64 | NumberType::Uint64 if numbers.all(|it| it.abs() < f64::from(i32::MAX)) => NumberType::Int32,
        NumberType::Int64 | NumberType::Uint64 => NumberType::Float64,
        _ => number_type,
    }
}

/// Appends numbers that are rounded to the type already.
pub fn append(values: impl Iterator<Item = f64>, number_type: NumberType, bytes: &mut Vec<u8>) {
    let start = bytes.len();
    encode(values, number_type, bytes);
    bytes[start..].chunks_exact_mut(number_type.bytes()).for_each(<[u8]>::reverse);
}

/// A name as NetCDF allows it.
pub fn legal(name: &str) -> String {
    let mut name = name.trim().replace(|letter: char| letter.is_control() || letter == '/', "_");
    if !name.starts_with(|letter: char| letter.is_ascii_alphanumeric() || letter == '_' || !letter.is_ascii()) {
        name.insert(0, '_');
    }
    name[..name.floor_char_boundary(LONGEST_NAME)].trim_end().to_owned()
}

struct HeaderWriter {
    bytes: Vec<u8>,
    is_cdf5: bool,
}

impl HeaderWriter {
    fn short(&mut self, number: u64) {
        self.bytes.extend((number.min(u32::MAX.into()) as u32).to_be_bytes());
    }

    fn count(&mut self, count: u64) {
        if self.is_cdf5 { self.bytes.extend(count.to_be_bytes()) } else { self.short(count) }
    }

    fn pad(&mut self) {
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    fn text(&mut self, text: &str) {
        self.count(text.len() as u64);
        self.bytes.extend(text.bytes());
        self.pad();
    }

    fn list(&mut self, tag: u64, count: usize) {
        self.short(if count == 0 { 0 } else { tag });
        self.count(count as u64);
    }

    fn number_type(&mut self, number_type: Option<NumberType>) {
        let signed =
            number_type.map(|it| NumberType::integer(it.bytes(), true).filter(|_| !it.is_float()).unwrap_or(it));
        self.short(TYPES.iter().position(|&known| known == signed).unwrap_or(0) as u64 + 1);
    }

    /// `owner` is the type of their variable.
    fn attributes(&mut self, attributes: &Attributes, owner: Option<NumberType>) {
        let mut attributes = attributes.clone();
        attributes.remove(&["_Unsigned"]);
        if owner.is_some_and(NumberType::is_unsigned) {
            attributes.set_text("_Unsigned", "true");
        }
        self.list(ATTRIBUTES, attributes.0.len());
        for (name, attribute) in &attributes.0 {
            self.text(&legal(name));
            match attribute {
                Attribute::Text(text) => {
                    self.number_type(None);
                    self.text(text);
                }
                Attribute::Numbers(own, numbers) => {
                    let is_marked = Some(*own) == owner || !own.is_unsigned();
                    let number_type =
                        narrowed(if is_marked { *own } else { NumberType::Int64 }, numbers.iter().copied());
                    self.number_type(Some(number_type));
                    self.count(numbers.len() as u64);
                    append(numbers.iter().copied(), number_type, &mut self.bytes);
                    self.pad();
                }
            }
        }
    }
}

/// The header, and where the numbers of each variable start. The last entry is the file's length.
pub fn write(attributes: &Attributes, variables: &[&Variable]) -> Result<(Vec<u8>, Vec<u64>)> {
    let (mut dimensions, mut names) = (Vec::<&(String, usize)>::new(), HashSet::new());
    for dimension in variables.iter().flat_map(|variable| &variable.dimensions) {
        match dimensions.iter().find(|known| legal(&known.0) == legal(&dimension.0)) {
            Some(known) if *known != dimension => bad_input!("two dimensions are named '{}'", legal(&dimension.0)),
            Some(_) => {}
            None => dimensions.push(dimension),
        }
    }
    if let Some(twice) = variables.iter().find(|variable| !names.insert(legal(&variable.name))) {
        bad_input!("two variables are named '{}'", legal(&twice.name));
    }
    let sizes: Vec<u64> =
        variables.iter().map(|it| (it.len() as u64 * element_bytes(it)).next_multiple_of(4)).collect();
    let is_cdf5 = sizes.iter().rev().skip(1).any(|&size| size > MOST_BYTES);
    let mut header = HeaderWriter { bytes: vec![b'C', b'D', b'F', if is_cdf5 { 5 } else { 2 }], is_cdf5 };
    header.count(0);
    header.list(DIMENSIONS, dimensions.len());
    for (name, length) in &dimensions {
        header.text(&legal(name));
        header.count(*length as u64);
    }
    header.attributes(attributes, None);
    header.list(VARIABLES, variables.len());
    let mut blanks = Vec::new();
    for (variable, &size) in variables.iter().zip(&sizes) {
        header.text(&legal(&variable.name));
        header.count(variable.dimensions.len() as u64);
        for dimension in &variable.dimensions {
            header.count(dimensions.iter().position(|known| *known == dimension).unwrap_or(0) as u64);
        }
        header.attributes(&variable.attributes, variable.number_type);
        header.number_type(variable.number_type);
        header.count(size);
        blanks.push(header.bytes.len());
        header.bytes.extend([0; 8]);
    }
    let mut starts = vec![header.bytes.len() as u64];
    for (index, (blank, size)) in blanks.into_iter().zip(sizes).enumerate() {
        header.bytes[blank..][..8].copy_from_slice(&starts[index].to_be_bytes());
        starts.push(starts[index] + size);
    }
    Ok((header.bytes, starts))
}
