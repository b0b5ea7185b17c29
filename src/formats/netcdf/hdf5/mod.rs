//! NetCDF-4, whose container is HDF5.
//!
//! The crate hdf5-reader decodes that. This file gives it the bytes and the zstd filter, bounds what it may allocate,
//! and rewords its errors. `catalogue` finds the variables and their dimensions.

mod catalogue;

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use hdf5_reader::error::{Error as Hdf5Error, Result as Hdf5Result};
use hdf5_reader::{
    Dataset as Array, Datatype, FilterRegistry, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem, Storage,
    StorageBuffer,
};

use super::dataset::{Dataset, Entry, Store};
use crate::error::bad_input;
use crate::field::NumberType;
use crate::formats::catch_decoder_panic;
use crate::formats::input::Seekable;
use crate::limits::Limits;
use crate::{Error, Result};
use catalogue::catalogue;

pub(super) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

const FILE: &str = "the NetCDF-4 or HDF5 file";

/// The registered number of HDF5's zstd filter.
const ZSTD: u16 = 32015;

/// Filters that are refused by name.
const FILTERS: [(&str, &str); 5] =
    [("307", "bzip2"), ("32000", "LZF"), ("32001", "Blosc"), ("32008", "bitshuffle"), ("32013", "ZFP")];

/// The most bytes of one chunk once it is unpacked, unless the limits say otherwise.
const MOST_CHUNK: usize = 1 << 30;

/// The file, for the threads that unpack its chunks.
struct SharedFile {
    file: Mutex<Box<dyn Seekable>>,
    length: u64,
}

impl Storage for SharedFile {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_range(&self, offset: u64, length: usize) -> Hdf5Result<StorageBuffer> {
        if offset.saturating_add(length as u64) > self.length {
            return Err(Hdf5Error::OffsetOutOfBounds(offset));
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

    fn from_bytes(bytes: &[u8], _: &Datatype) -> Hdf5Result<Self> {
        bytes.try_into().map(Self).map_err(|_| Hdf5Error::InvalidData("a number has the wrong size".into()))
    }

    fn element_size(_: &Datatype) -> usize {
        N
    }

    fn decode_vec(bytes: &[u8], _: &Datatype, count: usize) -> Option<Hdf5Result<Vec<Self>>> {
        (bytes.len() == N * count).then(|| Ok(bytes.as_chunks().0.iter().copied().map(Self).collect()))
    }
}

fn bytes_of<const N: usize>(array: &Array, selection: &SliceInfo) -> Hdf5Result<Vec<u8>> {
    // The array is in standard order and owns just its elements.
    let (numbers, _) = array.read_slice_parallel::<Raw<N>>(selection)?.into_raw_vec_and_offset();
    Ok(numbers.into_iter().map(|Raw(bytes)| bytes).collect::<Vec<_>>().into_flattened())
}

fn explained(failure: Hdf5Error) -> Error {
    let text = failure.to_string().replace(char::is_control, " ");
    match failure {
        Hdf5Error::Context { source, .. } => explained(*source),
        Hdf5Error::Io(error) => error.into(),
        Hdf5Error::UnsupportedFilter(filter) => {
            let name = FILTERS.iter().find(|(id, _)| filter.rsplit(' ').next() == Some(id)).map_or(&*filter, |it| it.1);
            Error::Input(format!("it is compressed with {name}, which is not read; `nccopy -F none -d 1` rewrites it"))
        }
        Hdf5Error::ResourceLimit(_) => {
            Error::Input(format!("{FILE} needs more memory than --max-memory allows ({text})"))
        }
        _ if text.starts_with("unsupported") => {
            Error::Input(format!("{FILE} is damaged, or uses what is not read ({text}); `nccopy` may rewrite it"))
        }
        _ => Error::Input(format!("{FILE} is damaged ({text}); get a new copy of the file")),
    }
}

/// The dataset of each variable, by [`Entry::index`].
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
        let bytes = catch_decoder_panic(FILE, || read().map_err(explained))?;
        if bytes.len() != ranges.iter().map(Range::len).product::<usize>() * size {
            bad_input!("{FILE} is damaged: '{}' lacks values; get a new copy of the file", entry.name);
        }
        Ok(bytes)
    }

    fn strings(&self, entry: &Entry) -> Result<Vec<String>> {
        let mut strings = catch_decoder_panic(FILE, || self.0[entry.index].read_strings().map_err(explained))?;
        strings.resize(entry.len(), String::new());
        Ok(strings)
    }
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
    let failed = |error: std::io::Error| Hdf5Error::DecompressionError(error.to_string());
    filters.register(ZSTD, Box::new(move |_, bytes, _| unpack(bytes).map_err(failed)));
    // Blocks are read along the borders of chunks, so a cache would not be asked twice.
    let options = OpenOptions::default().with_filter_registry(filters).with_chunk_cache_bytes(0);
    let options = options.with_max_chunk_bytes(most).with_max_object_header_bytes(most.min(1 << 26));
    let dataset = catch_decoder_panic(FILE, || {
        let storage = Arc::new(SharedFile { file: Mutex::new(file), length });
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
