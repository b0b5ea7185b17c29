//! Finds the variables and the dimensions of NetCDF among the groups and datasets of an HDF5 file.
//!
//! A dimension is a dataset of the class `DIMENSION_SCALE`, which may be its coordinate variable too. A variable lists
//! the addresses of its scales. Other HDF5 files have none, and their dimensions are numbered.

use std::collections::{HashMap, HashSet};

use hdf5_reader::error::{Error as Hdf5Error, Result as Hdf5Result};
use hdf5_reader::{ByteOrder, Dataset as Array, Datatype, Hdf5File, StringSize, VarLenKind};

use super::Arrays;
use crate::field::{Attribute, Attributes, NumberType, Variable};
use crate::formats::netcdf::dataset::{Dataset, Entry, decoded, doubles, text};
use crate::limits::Limits;

/// The attributes that belong to the container.
const HIDDEN: [&str; 9] = [
    "CLASS",
    "NAME",
    "DIMENSION_LIST",
    "REFERENCE_LIST",
    "DIMENSION_LABELS",
    "_Netcdf4Dimid",
    "_Netcdf4Coordinates",
    "_NCProperties",
    "_nc3_strict",
];

/// Groups may link to one another in a circle, or through very long paths.
const LONGEST_PATH: usize = 4096;

/// The type, and whether it is big-endian.
fn number_type(datatype: &Datatype) -> Option<(NumberType, bool)> {
    let (number_type, order) = match datatype {
        Datatype::FixedPoint { size, signed, byte_order } => {
            (NumberType::integer((*size).into(), *signed)?, byte_order)
        }
        Datatype::FloatingPoint { size: 4, byte_order } => (NumberType::Float32, byte_order),
        Datatype::FloatingPoint { size: 8, byte_order } => (NumberType::Float64, byte_order),
        Datatype::Enum { base, .. } => return number_type(base),
        _ => return None,
    };
    Some((number_type, *order == ByteOrder::BigEndian))
}

/// Those of numbers or text. Several strings become one, with a line for each.
fn attributes(all: Vec<hdf5_reader::Attribute>) -> Attributes {
    let convert = |own: hdf5_reader::Attribute| {
        let attribute = match number_type(&own.datatype) {
            Some((own_type, is_big_endian)) => {
                Attribute::Numbers(own_type, doubles(decoded(&own.raw_data, own_type, is_big_endian)))
            }
            None if matches!(own.datatype, Datatype::String { size: StringSize::Fixed(_), .. })
                && own.shape.is_empty() =>
            {
                Attribute::Text(text(&own.raw_data))
            }
            None => Attribute::Text(own.read_strings().ok()?.join("\n")),
        };
        Some((own.name, attribute))
    };
    Attributes(all.into_iter().filter_map(convert).collect())
}

fn leaf(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// A dataset of the file, with the path of its group.
struct Member {
    array: Array,
    group: String,
    attributes: Attributes,
}

impl Member {
    fn is_scale(&self) -> bool {
        self.attributes.text("CLASS") == "DIMENSION_SCALE"
    }

    /// The address of each dimension's scale, if it has one. `by_id` has those of NetCDF's own numbers for them.
    fn scales(&self, by_id: &HashMap<i64, u64>, offset_size: u8) -> Hdf5Result<Vec<Option<u64>>> {
        let mut scales = vec![None; self.array.ndim()];
        if let Ok(list) = self.array.attribute("DIMENSION_LIST") {
            for (scale, entry) in scales.iter_mut().zip(list.raw_data.chunks_exact(self.array.vlen_reference_size())) {
                let bytes = self.array.resolve_vlen_reference_bytes(entry, offset_size.into())?;
                *scale = hdf5_reader::reference::read_object_references(&bytes, offset_size)?.first().copied();
            }
        } else if self.is_scale() {
            let ids = self.attributes.numbers("_Netcdf4Coordinates");
            scales.iter_mut().zip(ids).for_each(|(scale, id)| *scale = by_id.get(&(id as i64)).copied());
            scales.iter_mut().take(1).for_each(|first| *first = Some(self.array.address()));
        }
        Ok(scales)
    }
}

type Groups = Vec<(String, Attributes)>;

fn members(file: &Hdf5File) -> Hdf5Result<(Vec<Member>, Groups)> {
    let (mut members, mut groups, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    let mut waiting = vec![(String::new(), file.root_group()?)];
    while let Some((path, group)) = waiting.pop() {
        if !seen.insert(group.address()) || path.len() > LONGEST_PATH {
            continue;
        }
        let ((inner, arrays), mut own) = (group.members()?, attributes(group.attributes()?));
        let member = |array: Array| Member { attributes: attributes(array.attributes()), group: path.clone(), array };
        members.extend(arrays.into_iter().map(member));
        waiting.extend(inner.into_iter().rev().map(|group| (format!("{path}{}/", leaf(group.name())), group)));
        own.remove(&HIDDEN);
        groups.push((path, own));
    }
    Ok((members, groups))
}

pub(super) fn catalogue(file: &Hdf5File, limits: Limits) -> Hdf5Result<Dataset> {
    let (members, groups) = members(file)?;
    let scales = || members.iter().filter(|member| member.is_scale());
    let id = |scale: &Member| Some((scale.attributes.number("_Netcdf4Dimid")? as i64, scale.array.address()));
    let by_id = scales().filter_map(id).collect();
    let names: HashMap<u64, String> =
        scales().map(|it| (it.array.address(), leaf(it.array.name()).to_owned())).collect();
    let offset_size = file.superblock().offset_size;
    let scales = members.iter().map(|member| member.scales(&by_id, offset_size)).collect::<Hdf5Result<Vec<_>>>()?;
    // An unlimited dimension is as long as its longest variable, and the others end with fill values.
    let mut longest = HashMap::<Option<u64>, u64>::new();
    for (&scale, &side) in members.iter().zip(&scales).flat_map(|(it, scales)| scales.iter().zip(it.array.shape())) {
        longest.entry(scale).and_modify(|known| *known = side.max(*known)).or_insert(side);
    }

    let (mut entries, mut arrays) = (Vec::new(), Vec::new());
    for (Member { array, group, mut attributes }, scales) in members.into_iter().zip(scales) {
        let number = number_type(array.dtype());
        let has_strings = match array.dtype() {
            _ if attributes.text("NAME").starts_with("This is a netCDF dimension but not a netCDF variable") => {
                continue;
            }
            Datatype::String { size, .. } => !matches!(size, StringSize::Fixed(1)),
            Datatype::VarLen { kind: VarLenKind::String, .. } => true,
            _ if number.is_some() => false,
            _ => continue,
        };
        if array.shape().iter().zip(array.max_dims().unwrap_or_default()).any(|(side, most)| side > most) {
            return Err(Hdf5Error::InvalidData(format!("'{}' is larger than its own limit", array.name())));
        }
        let is_unlimited = |at: usize| array.max_dims().is_some_and(|most| most.get(at) == Some(&u64::MAX));
        let side = |(at, &own): (usize, &u64)| {
            if scales[at].is_some() && is_unlimited(at) { longest[&scales[at]] } else { own }
        };
        let shape: Vec<u64> = array.shape().iter().enumerate().map(side).collect();
        let name = |at: usize| scales[at].and_then(|it| names.get(&it).cloned()).unwrap_or_else(|| format!("dim_{at}"));
        attributes.remove(&HIDDEN);
        let variable = Variable {
            // The prefix of a variable that is named like a dimension, but is not its coordinate.
            name: leaf(array.name()).trim_start_matches("_nc4_non_coord_").to_owned(),
            dimensions: shape.iter().enumerate().map(|(at, &side)| (name(at), side as usize)).collect(),
            number_type: number.map(|it| it.0),
            attributes,
            ..Variable::default()
        };
        let chunk = array.chunks().unwrap_or_default().into_iter().map(|side| side as usize).collect();
        let is_big_endian = number.is_some_and(|it| it.1);
        entries.push(Entry { variable, group, is_big_endian, has_strings, chunk, index: 0 });
        arrays.push(array.with_padded_shape(&shape)?);
    }
    Ok(Dataset::new(entries, groups, (Arrays(arrays), file.storage().len()), limits))
}
