//! The samples of a raster that is being compressed, in memory or in a temporary file.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, PoisonError, RwLock};

use crate::Result;
use crate::field::{NumberType, Numbers, Region, Sublattice, points_of, volume_of};

/// Bytes that are appended and read back, by several threads at once. A file has no name, so nothing is left of it
/// however the process ends.
#[derive(Debug)]
pub(crate) enum Scratch {
    Memory(RwLock<Vec<u8>>),
    /// A temporary file, and its length.
    File(File, Mutex<u64>),
}

impl Scratch {
    /// In a folder, or without one in memory.
    pub fn new(folder: Option<&Path>) -> Result<Self> {
        Ok(match folder {
            #[cfg(not(target_arch = "wasm32"))]
            Some(folder) => Self::File(tempfile::tempfile_in(folder)?, Mutex::new(0)),
            #[cfg(target_arch = "wasm32")]
            Some(_) => return Err(std::io::Error::from(std::io::ErrorKind::Unsupported).into()),
            None => Self::Memory(RwLock::default()),
        })
    }

    /// Returns where the bytes lie.
    pub fn append(&self, bytes: &[u8]) -> Result<Range<u64>> {
        let end = match self {
            Self::Memory(all) => {
                let mut all = all.write().unwrap_or_else(PoisonError::into_inner);
                all.extend(bytes);
                all.len() as u64
            }
            Self::File(file, length) => {
                let mut length = length.lock().unwrap_or_else(PoisonError::into_inner);
                std::io::Seek::seek(&mut &*file, std::io::SeekFrom::Start(*length))?;
                (&*file).write_all(bytes)?;
                *length += bytes.len() as u64;
                *length
            }
        };
        Ok(end - bytes.len() as u64..end)
    }

    pub fn read(&self, start: u64, bytes: &mut [u8]) -> Result<()> {
        match self {
            Self::Memory(all) => {
                bytes.copy_from_slice(
                    &all.read().unwrap_or_else(PoisonError::into_inner)[start as usize..][..bytes.len()],
                );
            }
            #[cfg(unix)]
            Self::File(file, _) => std::os::unix::fs::FileExt::read_exact_at(file, bytes, start)?,
            #[cfg(not(unix))]
            Self::File(file, length) => {
                let _position = length.lock().unwrap_or_else(PoisonError::into_inner);
                std::io::Seek::seek(&mut &*file, std::io::SeekFrom::Start(start))?;
                std::io::Read::read_exact(&mut &*file, bytes)?;
            }
        }
        Ok(())
    }
}

/// Evaluates an expression with the Rust type that a [`Spool`] holds a number type in.
macro_rules! with_type {
    ($number_type:expr, $type:ident => $work:expr) => {
        match $number_type {
            NumberType::Uint8 => with_type!(@ u8, $type => $work),
            NumberType::Int8 | NumberType::Int16 => with_type!(@ i16, $type => $work),
            NumberType::Uint16 => with_type!(@ u16, $type => $work),
            NumberType::Float32 => with_type!(@ f32, $type => $work),
            _ => with_type!(@ f64, $type => $work),
        }
    };
    (@ $chosen:ty, $type:ident => $work:expr) => {{
        type $type = $chosen;
        $work
    }};
}

/// Numbers that are appended once, and then read in any order.
#[derive(Debug)]
pub(crate) struct Spool {
    scratch: Scratch,
    number_type: NumberType,
}

impl Spool {
    /// The type must hold all numbers.
    pub fn new(scratch: Scratch, number_type: NumberType) -> Self {
        Self { scratch, number_type }
    }

    pub fn append(&self, numbers: &Numbers) -> Result<()> {
        use num_traits::AsPrimitive;
        fn converted<A: AsPrimitive<B>, B: Copy + 'static>(numbers: &[A]) -> Vec<B> {
            numbers.iter().map(|number| number.as_()).collect()
        }
        with_type!(self.number_type, T => {
            let own: Vec<T> = match numbers {
                Numbers::U8(numbers) => converted(numbers),
                Numbers::U16(numbers) => converted(numbers),
                Numbers::F32(numbers) => converted(numbers),
                Numbers::F64(numbers) => converted(numbers),
            };
            self.scratch.append(bytemuck::cast_slice(&own)).map(drop)
        })
    }
}

/// Where a raster's numbers are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Storage<'a> {
    Numbers(&'a Numbers),
    Spool(&'a Spool),
}

/// A raster with channels fastest, then x, then y.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RasterSamples<'a> {
    pub storage: Storage<'a>,
    pub shape: [usize; 3],
    pub channels: usize,
}

impl RasterSamples<'_> {
    /// Appends every `stride`-th of some samples.
    pub fn extend(&self, samples: Range<usize>, stride: usize, into: &mut Vec<f64>) -> Result<()> {
        let (numbers, channels) = (samples.start * self.channels..samples.end * self.channels, self.channels);
        match self.storage {
            Storage::Numbers(Numbers::U8(all)) => pick(&all[numbers], channels, stride, into),
            Storage::Numbers(Numbers::U16(all)) => pick(&all[numbers], channels, stride, into),
            Storage::Numbers(Numbers::F32(all)) => pick(&all[numbers], channels, stride, into),
            Storage::Numbers(Numbers::F64(all)) => pick(&all[numbers], channels, stride, into),
            Storage::Spool(Spool { scratch, number_type }) => with_type!(number_type, T => {
                let mut all = vec![T::default(); numbers.len()];
                scratch.read(numbers.start as u64 * size_of::<T>() as u64, bytemuck::cast_slice_mut(&mut all))?;
                pick(&all, channels, stride, into);
            }),
        }
        Ok(())
    }

    /// The samples at some nodes of a sublattice.
    pub fn read(&self, halvings: u32, region: &Region) -> Result<Vec<f64>> {
        let (lattice, mut numbers) =
            (Sublattice { shape: self.shape, halvings }, Vec::with_capacity(volume_of(region) * self.channels));
        let [first, last] = [region[0].start, region[0].end - 1].map(|node| lattice.sample(0, node));
        for [_, y, z] in points_of([0..1, region[1].clone(), region[2].clone()]) {
            let row = (lattice.sample(2, z) * self.shape[1] + lattice.sample(1, y)) * self.shape[0];
            self.extend(row + first..row + last + 1, lattice.spacing(), &mut numbers)?;
            if !(last - first).is_multiple_of(lattice.spacing()) {
                self.extend(row + last..row + last + 1, 1, &mut numbers)?;
            }
        }
        Ok(numbers)
    }
}

fn pick<T: Copy + Into<f64>>(numbers: &[T], channels: usize, stride: usize, into: &mut Vec<f64>) {
    match (stride, channels) {
        (1, _) => into.extend(numbers.iter().map(|&number| number.into())),
        (_, 1) => into.extend(numbers.iter().step_by(stride).map(|&number| number.into())),
        _ => numbers
            .chunks_exact(channels)
            .step_by(stride)
            .for_each(|sample| into.extend(sample.iter().map(|&number| number.into()))),
    }
}
