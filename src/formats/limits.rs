//! How large inputs and outputs may be, and whether the memory for them is there.

use std::fmt::Display;

use crate::Result;
use crate::error::bad_input;
use crate::field::Samples;
use crate::refine::{BuildOptions, Effort, Target};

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

    /// Checks an estimate of the memory that a build needs. The sites that a tolerance takes are not known ahead.
    pub(crate) fn check_build(&self, samples: &Samples, options: &BuildOptions) -> Result<()> {
        let source = samples.description();
        let (count, channels) = (source.samples as f64, source.channels.len() as f64);
        let sites_of = |target: &Target| match *target {
            Target::Points(points) => points as f64,
            Target::PointShare(share) => share * count,
            Target::Bytes(bytes) => bytes as f64 / (1.0 + channels / 2.0),
            _ => 0.0,
        };
        let sites = options.targets.iter().map(sites_of).reduce(f64::max).unwrap_or((count / 20.0).clamp(2e3, 5e5));
        let sites = (sites * if options.effort == Effort::Best { 2.0 } else { 1.0 }).min(count);
        // Measured peaks, in bytes. A site in 3D has several times the neighbours.
        let each_sample = 5.0 * channels + if source.shape.is_some() { 14.0 } else { 50.0 };
        let each_site = (550.0 + 50.0 * channels) * if source.dimensions() == 3 { 3.0 } else { 1.0 };
        let what = format_args!("building from {} samples", source.samples);
        let needed = count * each_sample + sites * each_site;
        self.check_memory(what, needed, "use a part of the input, or fewer points")
    }

    /// Refuses work that would be killed for its memory.
    pub(crate) fn check_memory(&self, what: impl Display, needed: f64, remedy: &str) -> Result<()> {
        let is_small = needed < 4e6;
        let reason = match self.memory {
            Some(most) if needed > most as f64 => format!("--max-memory allows {}", amount(most as f64)),
            _ if is_small => return Ok(()),
            None if let Some(free) = free_memory().filter(|&free| needed > free) => {
                format!("{} are free (--max-memory overrides this)", amount(free))
            }
            // Asking without touching costs nothing, and meets `ulimit -v` and the limits of other systems.
            _ if std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(needed as usize).is_err() => {
                "the system grants less".to_owned()
            }
            _ => return Ok(()),
        };
        bad_input!("{what} needs about {} of memory, and {reason}; {remedy}", amount(needed))
    }
}

/// What Linux can give without killing, within the control group's limit.
fn free_memory() -> Option<f64> {
    let number = |path: &str, label: &str| -> Option<f64> {
        std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let free = number("/proc/meminfo", "MemAvailable:")? + number("/proc/meminfo", "SwapFree:").unwrap_or(0.0);
    let group = number("/sys/fs/cgroup/memory.max", "").or(number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    let used = number("/proc/self/status", "RssAnon:").unwrap_or(0.0);
    Some((free * 1024.0).min(group.map_or(f64::INFINITY, |limit| limit - used * 1024.0)))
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
