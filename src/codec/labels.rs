//! The header extensions for a NetCDF source: its labels, and the coordinates of its uneven axes.
//!
//! Coordinates are nearly always close to a line, so a list of numbers is stored as the second differences of integers
//! that keep their order, and each extension is deflated as a whole.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::extensions::{deflate, inflate};
use super::header::NUMBER_TYPES;
use super::records::{damaged, decode, encode};
use crate::Result;
use crate::field::{Attribute, Attributes, Description, Labels, MOST_LABEL_NUMBERS, NumberType, Transform, Variable};

/// Labels, a colour profile and a volume's fields may each take one part in so many of the first byte budget.
pub(super) const BUDGET_PARTS: usize = 20;

/// The form, and the differences as integers of 7 bits a byte.
#[derive(Serialize, Deserialize)]
struct StoredNumbers(Form, Vec<u8>);

/// How numbers become integers: as they are, or by their bits in either precision.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Form {
    Whole,
    Single,
    Double,
}

#[derive(Serialize, Deserialize)]
enum StoredAttribute {
    Text(String),
    Numbers(u8, StoredNumbers),
}

type StoredAttributes = Vec<(String, StoredAttribute)>;

/// The name, the dimensions, the type, the attributes, the values, and whether it is an axis.
type StoredVariable = (String, Vec<(String, usize)>, Option<u8>, StoredAttributes, StoredNumbers, bool);

/// The file's attributes, the variables of the channels, the other variables, and whether the columns were mirrored.
type StoredLabels = (StoredAttributes, Vec<StoredVariable>, Vec<StoredVariable>, bool);

impl Form {
    /// The bits of a negative float are turned over, so that the integers ascend with the numbers.
    fn integer(self, number: f64) -> i64 {
        let (single, double) = ((number as f32).to_bits().cast_signed(), number.to_bits().cast_signed());
        match self {
            Self::Whole => number as i64,
            Self::Single => (if single < 0 { single ^ i32::MAX } else { single }).into(),
            Self::Double if double < 0 => double ^ i64::MAX,
            Self::Double => double,
        }
    }

    fn number(self, integer: i64) -> f64 {
        let size = if integer < 0 { !integer } else { integer }.cast_unsigned();
        match self {
            Self::Whole => integer as f64,
            Self::Single => f32::from_bits(size as u32 | u32::from(integer < 0) << 31).into(),
            Self::Double => f64::from_bits(size | u64::from(integer < 0) << 63),
        }
    }
}

impl StoredNumbers {
    fn of(numbers: &[f64]) -> Self {
        let holds = |form: &Form| numbers.iter().all(|&it| form.number(form.integer(it)).to_bits() == it.to_bits());
        let form = [Form::Whole, Form::Single].into_iter().find(holds).unwrap_or(Form::Double);
        let (mut bytes, mut last, mut step) = (Vec::new(), 0_i64, 0_i64);
        for (index, integer) in numbers.iter().map(|&number| form.integer(number)).enumerate() {
            let miss = integer.wrapping_sub(last).wrapping_sub(step);
            (step, last) = (if index == 0 { 0 } else { integer.wrapping_sub(last) }, integer);
            // Zigzag coding: 0, −1, 1, −2, … become 0, 1, 2, 3, …
            let mut rest = (miss << 1 ^ miss >> 63).cast_unsigned();
            while rest >= 128 {
                bytes.push(rest as u8 | 128);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
        Self(form, bytes)
    }

    /// `room` is how many more numbers the extension may have.
    fn numbers(self, room: &mut usize) -> Result<Vec<f64>> {
        let (mut numbers, mut last, mut step) = (Vec::new(), 0_i64, 0_i64);
        for bytes in self.1.split_inclusive(|&byte| byte < 128) {
            *room = room.checked_sub(1).ok_or_else(|| damaged("it has too many coordinates"))?;
            let folded = bytes.iter().rev().fold(0_u64, |high, &byte| high << 7 | u64::from(byte & 127));
            let miss = (folded >> 1).cast_signed() ^ -(folded & 1).cast_signed();
            let integer = last.wrapping_add(step).wrapping_add(miss);
            (step, last) = (if numbers.is_empty() { 0 } else { integer.wrapping_sub(last) }, integer);
            numbers.push(self.0.number(integer));
        }
        Ok(numbers)
    }
}

fn deflated(content: &impl Serialize) -> Result<Vec<u8>> {
    deflate(&encode(content)?)
}

fn inflated<T: DeserializeOwned>(content: &[u8]) -> Result<T> {
    decode(&mut inflate(content).ok_or_else(impossible)?.as_slice())
}

fn impossible() -> crate::Error {
    damaged("its labels or coordinates are impossible")
}

/// `None` if all axes are even.
pub(super) fn write_coordinates(transform: &Transform) -> Result<Option<Vec<u8>>> {
    let lists =
        (0..transform.origin().len()).map(|axis| StoredNumbers::of(transform.coordinates(axis).unwrap_or_default()));
    transform.uneven_axes().next().map(|_| deflated(&lists.collect::<Vec<_>>())).transpose()
}

pub(super) fn read_coordinates(content: &[u8], description: &mut Description) -> Result<()> {
    let (shape, mut room) = (description.shape.as_deref().unwrap_or_default(), MOST_LABEL_NUMBERS);
    let mut transform = description.transform.take().ok_or_else(impossible)?;
    for (axis, stored) in inflated::<Vec<StoredNumbers>>(content)?.into_iter().enumerate() {
        transform = match stored.numbers(&mut room)? {
            none if none.is_empty() => transform,
            all if shape.get(axis) == Some(&all.len()) => {
                transform.with_coordinates(axis, all.into()).map_err(|_| impossible())?
            }
            _ => return Err(impossible()),
        };
    }
    description.transform = Some(transform);
    Ok(())
}

pub(super) fn write(labels: &Labels) -> Result<Vec<u8>> {
    let code = |number_type: NumberType| NUMBER_TYPES.iter().position(|&known| known == number_type).unwrap_or(0) as u8;
    let attribute = |(name, attribute): &(String, Attribute)| match attribute {
        Attribute::Text(text) => (name.clone(), StoredAttribute::Text(text.clone())),
        Attribute::Numbers(own, all) => (name.clone(), StoredAttribute::Numbers(code(*own), StoredNumbers::of(all))),
    };
    let attributes = |all: &Attributes| all.0.iter().map(attribute).collect::<StoredAttributes>();
    let variable = |it: &Variable| {
        let (number_type, values) = (it.number_type.map(code), StoredNumbers::of(&it.values));
        (it.name.clone(), it.dimensions.clone(), number_type, attributes(&it.attributes), values, it.is_axis)
    };
    let [fields, others] = [&labels.fields, &labels.others].map(|all| all.iter().map(variable).collect());
    let stored: StoredLabels = (attributes(&labels.attributes), fields, others, labels.is_mirrored);
    deflated(&stored)
}

pub(super) fn read(content: &[u8], description: &Description) -> Result<Labels> {
    let (attributes, fields, others, is_mirrored): StoredLabels = inflated(content)?;
    // Attributes hold numbers too, for which a reader leaves far less room than this.
    let mut room = 2 * MOST_LABEL_NUMBERS;
    let mut variables = |all: Vec<StoredVariable>| -> Result<Vec<Variable>> {
        all.into_iter().map(|stored| read_variable(stored, description, &mut room)).collect()
    };
    let (fields, others) = (variables(fields)?, variables(others)?);
    let has_values = |it: &Variable| it.values.len() == it.len() || (it.is_axis && it.values.is_empty());
    let is_field = |it: &Variable| {
        it.values.is_empty()
            && it.number_type.is_some()
            && description.axes.iter().all(|axis| it.dimensions.iter().filter(|(name, _)| name == axis).count() == 1)
            && it.dimensions.iter().all(|(name, length)| *length == 1 || description.axes.contains(name))
    };
    if fields.len() != description.channels.len() || !fields.iter().all(is_field) || !others.iter().all(has_values) {
        return Err(impossible());
    }
    Ok(Labels { attributes: read_attributes(attributes, &mut room)?, fields, others, is_mirrored })
}

fn number_type(code: u8) -> Result<NumberType> {
    NUMBER_TYPES.get(usize::from(code)).copied().ok_or_else(impossible)
}

fn read_attributes(stored: StoredAttributes, room: &mut usize) -> Result<Attributes> {
    let attribute = |(name, stored)| match stored {
        StoredAttribute::Text(text) => Ok((name, Attribute::Text(text))),
        StoredAttribute::Numbers(code, all) => Ok((name, Attribute::Numbers(number_type(code)?, all.numbers(room)?))),
    };
    stored.into_iter().map(attribute).collect::<Result<_>>().map(Attributes)
}

fn read_variable(stored: StoredVariable, description: &Description, room: &mut usize) -> Result<Variable> {
    let (name, dimensions, code, attributes, values, is_axis) = stored;
    let side = |name: &String| description.shape.as_ref()?.get(description.axes.iter().position(|it| it == name)?);
    let fits = |(name, length): &(String, usize)| *length > 0 && side(name).is_none_or(|side| side == length);
    let is_of_axis = matches!(&dimensions[..], [(own, _)] if *own == name) && description.axes.contains(&name);
    if !dimensions.iter().all(fits) || (is_axis && !is_of_axis) {
        return Err(impossible());
    }
    let (number_type, attributes) = (code.map(number_type).transpose()?, read_attributes(attributes, room)?);
    Ok(Variable { name, dimensions, number_type, attributes, values: values.numbers(room)?, is_axis })
}

/// Shortens or drops labels that would take too much of a byte budget, and gives the warning for that.
pub(crate) fn fit_labels(description: &mut Description, budget: Option<usize>) -> Option<String> {
    let fits =
        |labels: &Labels| write(labels).is_ok_and(|bytes| budget.is_none_or(|it| bytes.len() <= it / BUDGET_PARTS));
    let labels = description.labels.take_if(|labels| budget.is_some() && !fits(labels))?;
    description.labels = Some(labels.essentials()).filter(fits).map(Arc::new);
    let kept = if description.labels.is_some() { " but for the axes' units" } else { "" };
    Some(format!("the attributes are left out{kept}, as they would take over 5% of the first byte budget"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_bit_for_bit_and_a_line_takes_a_byte_each() {
        let line: Vec<f64> = (0..1000).map(|index| 256.0 + f64::from(index) * 0.1).collect();
        let singles: Vec<f64> = line.iter().map(|&it| f64::from(-it as f32)).collect();
        let odd = vec![f64::NAN, -0.0, f64::MIN, f64::INFINITY, 5e-324, -1.0];
        for numbers in [line, singles, odd, vec![-3.0, 9e15, 0.0], Vec::new()] {
            let stored = StoredNumbers::of(&numbers);
            assert!(stored.1.len() < numbers.len() + 60);
            let back = stored.numbers(&mut 1000).unwrap();
            assert!(back.iter().map(|it| it.to_bits()).eq(numbers.iter().map(|it| it.to_bits())));
        }
    }
}
