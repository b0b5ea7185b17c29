//! The readers' checks of what a file claims to hold, made before anything is allocated for it.

use super::{Limits, amount, sides};
use crate::Result;
use crate::error::bad_input;

/// The most numbers in a streamed raster. Below this, the count of their bytes cannot overflow.
const MOST_STREAMED: f64 = (usize::MAX >> 8) as f64;

/// The bytes of one band of a streamed raster, unless the limit on memory asks for less.
const BAND_BYTES: usize = 1 << 24;

/// A band takes at most one part in so many of that limit, since several bands are alive at a time.
const BANDS_IN_LIMIT: usize = 16;

/// The bytes for each point while duplicate positions are merged.
const MERGE_BYTES: usize = 9;

impl Limits {
    /// Checks what a header claims, before anything is read. `bytes` is the memory for each value.
    pub(crate) fn check_raster(&self, shape: &[usize], channels: usize, bytes: usize) -> Result<()> {
        let cells: f64 = shape.iter().map(|&side| side as f64).product();
        let (what, needed) = (format!("a raster of {} samples", sides(shape)), cells * channels as f64 * bytes as f64);
        if cells == 0.0 || channels == 0 {
            bad_input!("the file holds {what} with {channels} channels, so it is empty");
        }
        self.check_channels(channels)?;
        if cells > self.samples as f64 {
            bad_input!(
                "the file claims {what}, which needs about {} of memory; the limit is {} samples, which --max-samples raises",
                amount(needed),
                self.samples
            );
        }
        self.check_memory(what, needed, "use a smaller part of it")
    }

    /// Checks what a header claims of a raster that is streamed. The default limit of samples guards memory, and so
    /// does not hold here.
    pub(crate) fn check_stream(&self, shape: &[usize], channels: usize) -> Result<()> {
        self.check_channels(channels)?;
        let cells: f64 = shape.iter().map(|&side| side as f64).product();
        let claim = format!("the file claims a raster of {} samples", sides(shape));
        if cells * channels as f64 > MOST_STREAMED {
            bad_input!("{claim}, which is impossibly large; get a new copy of the file");
        }
        if cells > self.samples as f64 && self.samples != Self::default().samples {
            bad_input!("{claim}; the limit is {} samples, which --max-samples raises", self.samples);
        }
        Ok(())
    }

    /// The memory for one band of a raster that is read piece by piece.
    pub(crate) fn band_bytes(&self) -> usize {
        self.memory.map_or(BAND_BYTES, |most| BAND_BYTES.min(most / BANDS_IN_LIMIT))
    }

    pub(crate) fn check_channels(&self, channels: usize) -> Result<()> {
        if channels > self.channels {
            bad_input!("there are {channels} channels; the limit is {}, which --max-channels raises", self.channels);
        }
        Ok(())
    }

    /// Checks the points that a header claims, or that a table has shown so far.
    pub(crate) fn check_points(&self, points: usize, numbers_each: usize) -> Result<()> {
        if points > self.samples {
            bad_input!("there are {points} points or more; the limit is {}, which --max-samples raises", self.samples);
        }
        let needed = points as f64 * (size_of::<f64>() * numbers_each + MERGE_BYTES) as f64;
        self.check_memory(format_args!("a table of {points} points"), needed, "use a part of it")
    }
}
