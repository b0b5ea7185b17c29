//! How large inputs and outputs may be, and whether the memory for them is there.

mod free;

use std::fmt::Display;

use crate::Result;
use crate::error::bad_input;

/// The bytes of a tetrahedron while sites are inserted, and at the peak, when the tetrahedra are sorted.
const TETRAHEDRON: f64 = 32.0;
const TETRAHEDRON_PEAK: f64 = 72.0;

/// For fewer bytes than this, reading the system's figures would take longer than the work.
const NOT_WORTH_ASKING: f64 = 4e6;

/// The numbers of a streamed raster, so that the count of their bytes cannot overflow.
const MOST_STREAMED: f64 = (usize::MAX >> 8) as f64;
const BAND: usize = 1 << 24;

/// Limits that turn a damaged header or a slip of the hand into a prompt error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The cells of a raster or the rows of a table; by default 2,000 million.
    pub samples: usize,
    /// The values of each sample; by default 1,000.
    pub channels: usize,
    /// The bytes in one line of a table; by default 16 million.
    pub line: usize,
    /// The nodes of an output; by default 10,000 million.
    pub nodes: u64,
    /// The bytes of memory that one step may be estimated to need; by default what the system has free.
    pub memory: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { samples: 2_000_000_000, channels: 1000, line: 16_000_000, nodes: 10_000_000_000, memory: None }
    }
}

impl Limits {
    /// Checks what a header claims, before anything is read. `bytes` is the memory for each value.
    pub(crate) fn check_raster(&self, shape: &[usize], channels: usize, bytes: usize) -> Result<()> {
        let cells: f64 = shape.iter().map(|&side| side as f64).product();
        let (what, needed) = (format!("a raster of {} samples", sides(shape)), cells * channels as f64 * bytes as f64);
        if cells == 0.0 || channels == 0 {
            bad_input!("the file holds {what} with {channels} channels, which is nothing");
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
            bad_input!("{claim}, which no disk holds; get a new copy of the file");
        }
        if cells > self.samples as f64 && self.samples != Self::default().samples {
            bad_input!("{claim}; the limit is {} samples, which --max-samples raises", self.samples);
        }
        Ok(())
    }

    /// The memory for one band of a raster that is read piece by piece. A few are alive at a time.
    pub(crate) fn band_bytes(&self) -> usize {
        self.memory.map_or(BAND, |most| BAND.min(most / 16))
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
        // Merging duplicates takes 9 bytes for each.
        let needed = points as f64 * (8 * numbers_each + 9) as f64;
        self.check_memory(format_args!("a table of {points} points"), needed, "use a part of it")
    }

    /// Refuses work that would be killed for its memory.
    pub(crate) fn check_memory(&self, what: impl Display, needed: f64, remedy: &str) -> Result<()> {
        match self.shortage(needed, 0.0) {
            Some(reason) => bad_input!("{what} needs about {} of memory, and {reason}; {remedy}", amount(needed)),
            None => Ok(()),
        }
    }

    /// Checks what an interpolator takes if its sites fill space in the usual way.
    pub(crate) fn check_triangulation(&self, sites: usize, dimensions: usize, channels: usize) -> Result<()> {
        let bytes_each = if dimensions == 2 { 100 } else { 300 } + 16 * channels;
        let remedy = "take fewer, such as a coarser level of a hierarchy";
        self.check_memory(format_args!("a triangulation of {sites} sites"), sites as f64 * bytes_each as f64, remedy)
    }

    /// Checks a tetrahedralisation while it grows: how many tetrahedra there are depends on where the sites
    /// lie, from seven a site to the square of their number. `expected` is an estimate for all `sites`.
    pub(crate) fn check_tetrahedra(&self, made: usize, sites: usize, expected: f64) -> Result<()> {
        let Some(reason) = self.shortage(made as f64 * TETRAHEDRON_PEAK, made as f64 * TETRAHEDRON) else {
            return Ok(());
        };
        let remedy = match expected / sites as f64 {
            ..20.0 => "use fewer sites",
            _ => "sites along lines make so many; thin them, or shorten those lines with --scale",
        };
        bad_input!(
            "{sites} sites make about {expected:.0} tetrahedra, which need about {} of memory, and {reason}; {remedy}",
            amount(expected * TETRAHEDRON_PEAK)
        )
    }

    /// Why a step cannot have `needed` bytes, of which it holds `held` already, or `None` if it can.
    fn shortage(&self, needed: f64, held: f64) -> Option<String> {
        let more = needed - held;
        match self.memory {
            Some(most) if needed > most as f64 => Some(format!("--max-memory allows {}", amount(most as f64))),
            _ if more < NOT_WORTH_ASKING => None,
            None if let Some(free) = free::memory().filter(|&free| more > free) => {
                Some(format!("{} are free (--max-memory overrides this)", amount(free + held)))
            }
            // Asking without touching costs nothing, and meets `ulimit -v` and the limits of other systems.
            _ if std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(more as usize).is_err() => {
                Some("the system grants less".to_owned())
            }
            _ => None,
        }
    }
}

/// Bytes for people.
pub(crate) fn amount(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1e3, "kB"));
    format!("{:.1} {unit}", bytes / size)
}

/// Like 800×600.
pub(crate) fn sides(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join("×")
}
