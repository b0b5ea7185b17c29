//! NetCDF-4, whose container is HDF5. The crate hdf5-reader decodes that, and this file finds the dimensions.
//!
//! A dimension is a dataset of the class `DIMENSION_SCALE`, which may be its coordinate variable too. A variable lists
//! the addresses of its scales. Other HDF5 files have none, and their dimensions are numbered.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use hdf5_reader::error::{Error as Failure, Result as Outcome};
use hdf5_reader::{
    ByteOrder, Dataset as Array, Datatype, FilterRegistry, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem,
    Storage, StorageBuffer, StringSize, VarLenKind,
};

use super::dataset::{Dataset, Entry, Store, decoded, doubles, text};
use crate::error::bad_input;
use crate::field::{Attribute, Attributes, NumberType, Variable};
use crate::formats::guarded;
use crate::formats::input::Seekable;
use crate::limits::Limits;
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

const FILE: &str = "the NetCDF-4 or HDF5 file";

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

const ZSTD: u16 = 32015;

/// Filters that are refused by name.
const FILTERS: [(&str, &str); 5] =
    [("307", "bzip2"), ("32000", "LZF"), ("32001", "Blosc"), ("32008", "bitshuffle"), ("32013", "ZFP")];

/// The most bytes of one chunk once it is unpacked, unless the limits say otherwise.
const MOST_CHUNK: usize = 1 << 30;

/// Groups may link to one another in a circle, or through very long paths.
const LONGEST_PATH: usize = 4096;

struct Shared {
    file: Mutex<Box<dyn Seekable>>,
    length: u64,
}

impl Storage for Shared {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_range(&self, offset: u64, length: usize) -> Outcome<StorageBuffer> {
        if offset.saturating_add(length as u64) > self.length {
            return Err(Failure::OffsetOutOfBounds(offset));
        }
        let (mut file, mut bytes) = (self.file.lock().unwrap_or_else(PoisonError::into_inner), vec![0; length]);
        let position = file.stream_position()?;
        file.seek_relative(offset.wrapping_sub(position).cast_signed())?;
        file.read_exact(&mut bytes)?;
        Ok(StorageBuffer::from_vec(bytes))
    }
}

/// A number of any type as the bytes of its file.
#[derive(Clone)]
struct Raw<const N: usize>([u8; N]);

impl<const N: usize> H5Type for Raw<N> {
    fn hdf5_type() -> Datatype {
        Datatype::Opaque { size: N as u32, tag: String::new() }
    }

    fn from_bytes(bytes: &[u8], _: &Datatype) -> Outcome<Self> {
        bytes.try_into().map(Self).map_err(|_| Failure::InvalidData("a number has the wrong size".into()))
    }

    fn element_size(_: &Datatype) -> usize {
        N
    }

    fn decode_vec(bytes: &[u8], _: &Datatype, count: usize) -> Option<Outcome<Vec<Self>>> {
        (bytes.len() == N * count).then(|| Ok(bytes.as_chunks().0.iter().copied().map(Self).collect()))
    }
}

fn bytes_of<const N: usize>(array: &Array, selection: &SliceInfo) -> Outcome<Vec<u8>> {
    // The array is in standard order and owns just its elements.
    let (numbers, _) = array.read_slice_parallel::<Raw<N>>(selection)?.into_raw_vec_and_offset();
    Ok(numbers.into_iter().map(|Raw(bytes)| bytes).collect::<Vec<_>>().into_flattened())
}

fn explained(failure: Failure) -> Error {
    let text = failure.to_string().replace(char::is_control, " ");
    match failure {
        Failure::Context { source, .. } => explained(*source),
        Failure::Io(error) => error.into(),
        Failure::UnsupportedFilter(filter) => {
            let name = FILTERS.iter().find(|(id, _)| filter.rsplit(' ').next() == Some(id)).map_or(&*filter, |it| it.1);
            Error::Input(format!("it is compressed with {name}, which is not read; `nccopy -F none -d 1` rewrites it"))
        }
        Failure::ResourceLimit(_) => {
            Error::Input(format!("{FILE} needs more memory than --max-memory allows ({text})"))
        }
        _ if text.starts_with("unsupported") => {
            Error::Input(format!("{FILE} is damaged, or uses what is not read ({text}); `nccopy` may rewrite it"))
        }
        _ => Error::Input(format!("{FILE} is damaged ({text}); get a new copy of the file")),
    }
}

struct Arrays(Vec<Array>);

impl Store for Arrays {
    fn read(&self, entry: &Entry, ranges: &[Range<usize>]) -> Result<Vec<u8>> {
        let range = |it: &Range<usize>| SliceInfoElem::Slice { start: it.start as u64, end: it.end as u64, step: 1 };
        let (array, selection) = (&self.0[entry.index], SliceInfo { selections: ranges.iter().map(range).collect() });
        let size = entry.number_type.map_or(1, NumberType::bytes);
        let read = || match size {
            _ if ranges.is_empty() => array.read_raw_bytes(),
            _ if ranges.iter().any(Range::is_empty) => Ok(Vec::new()),
            1 => bytes_of::<1>(array, &selection),
            2 => bytes_of::<2>(array, &selection),
            4 => bytes_of::<4>(array, &selection),
            _ => bytes_of::<8>(array, &selection),
        };
        let bytes = guarded(FILE, || read().map_err(explained))?;
        if bytes.len() != ranges.iter().map(Range::len).product::<usize>() * size {
            bad_input!("{FILE} is damaged: '{}' lacks values; get a new copy of the file", entry.name);
        }
        Ok(bytes)
    }

    fn strings(&self, entry: &Entry) -> Result<Vec<String>> {
        let mut strings = guarded(FILE, || self.0[entry.index].read_strings().map_err(explained))?;
        strings.resize(entry.len(), String::new());
        Ok(strings)
    }
}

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
            Some((own_type, is_big)) => Attribute::Numbers(own_type, doubles(decoded(&own.raw_data, own_type, is_big))),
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
    fn scales(&self, by_id: &HashMap<i64, u64>, offset_size: u8) -> Outcome<Vec<Option<u64>>> {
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

fn members(file: &Hdf5File) -> Outcome<(Vec<Member>, Groups)> {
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

fn catalogue(file: &Hdf5File, limits: Limits) -> Outcome<Dataset> {
    let (members, groups) = members(file)?;
    let scales = || members.iter().filter(|member| member.is_scale());
    let id = |scale: &Member| Some((scale.attributes.number("_Netcdf4Dimid")? as i64, scale.array.address()));
    let by_id = scales().filter_map(id).collect();
    let names: HashMap<u64, String> =
        scales().map(|it| (it.array.address(), leaf(it.array.name()).to_owned())).collect();
    let offset_size = file.superblock().offset_size;
    let scales = members.iter().map(|member| member.scales(&by_id, offset_size)).collect::<Outcome<Vec<_>>>()?;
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
            return Err(Failure::InvalidData(format!("'{}' is larger than its own limit", array.name())));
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

pub(super) fn open(mut file: Box<dyn Seekable>, limits: Limits) -> Result<Dataset> {
    let (length, most) = (file.seek(SeekFrom::End(0))?, limits.memory.unwrap_or(MOST_CHUNK));
    let mut filters = FilterRegistry::new();
    // A filter is not told the size of its chunk, so the largest in the file bounds them all.
    let largest = Arc::new(AtomicUsize::new(0));
    let bound = Arc::clone(&largest);
    let unpack = move |bytes: &[u8]| {
        let most = most.min(bound.load(Ordering::Relaxed));
        let mut unpacked = Vec::new();
        zstd::Decoder::with_buffer(bytes)?.take(most as u64).read_to_end(&mut unpacked).map(|_| unpacked)
    };
    let failed = |error: std::io::Error| Failure::DecompressionError(error.to_string());
    filters.register(ZSTD, Box::new(move |_, bytes, _| unpack(bytes).map_err(failed)));
    // Blocks are read along the borders of chunks, so a cache would not be asked twice.
    let options = OpenOptions::default().with_filter_registry(filters).with_chunk_cache_bytes(0);
    let options = options.with_max_chunk_bytes(most).with_max_object_header_bytes(most.min(1 << 26));
    let dataset = guarded(FILE, || {
        let storage = Arc::new(Shared { file: Mutex::new(file), length });
        let file = Hdf5File::from_storage_with_options(storage, options).map_err(explained)?;
        match file.superblock().eof_address {
            end if end > length => {
                bad_input!("the file is cut short: it has {length} of {end} bytes; get a new copy of it")
            }
            _ => catalogue(&file, limits).map_err(explained),
        }
    })?;
    // With room for references to strings, and for a checksum.
    let bytes = |entry: &Entry| entry.chunk.iter().fold(16_usize, |bytes, &side| bytes.saturating_mul(side));
    largest.store(dataset.entries.iter().map(bytes).max().unwrap_or(0), Ordering::Relaxed);
    Ok(dataset)
}
