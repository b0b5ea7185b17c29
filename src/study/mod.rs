//! Error against points: builds of several methods beside two baselines, and their report.

mod baseline;
mod lattices;
mod page;
mod plot;
mod report;
mod runs;
mod thumbnails;
mod trend;

pub(crate) use report::write_report;
pub(crate) use runs::study;

use crate::field::{Description, Errors};
use crate::hierarchy::Values;
use crate::interpolate::Interpolant;
use crate::refine::{BuildOptions, Select};

/// What to run on each input.
pub(crate) struct Plan {
    /// The targets and whatever all builds share.
    pub options: BuildOptions,
    /// An empty list stands for the default of a build.
    pub interpolants: Vec<Interpolant>,
    pub rules: Vec<Select>,
    pub values: Vec<Values>,
    /// The share of the samples that no build sees, and that errors are taken at.
    pub holdout: Option<f64>,
    /// Shares of the range to give the needed points for; if empty, round ones that the runs reach.
    pub tolerances: Vec<f64>,
    /// Whether the levels of `compress` are drawn beside the builds.
    pub compresses: bool,
}

/// How sites are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    Rule(Select),
    Random,
    Regular,
}

impl Choice {
    fn name(self) -> &'static str {
        match self {
            Self::Rule(rule) => rule.name(),
            Self::Random => "random",
            Self::Regular => "regular",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Method {
    interpolant: Interpolant,
    choice: Choice,
    values: Values,
}

impl Method {
    fn is_baseline(self) -> bool {
        !matches!(self.choice, Choice::Rule(_))
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}, {}, {}", self.interpolant, self.choice.name(), self.values)
    }
}

/// One level of a run.
#[derive(Clone, Copy, Debug)]
struct Row {
    points: usize,
    bytes: usize,
    errors: Errors,
    /// From the start of the build.
    seconds: f64,
}

struct Run {
    method: Method,
    rows: Vec<Row>,
    thumbnails: Vec<thumbnails::Thumbnail>,
}

/// All runs on one input.
pub(crate) struct Findings {
    description: Description,
    /// The number of samples that were held out.
    held_out: Option<usize>,
    runs: Vec<Run>,
    /// Empty unless the plan asks for them. They all keep every sample, so they are compared by their bytes alone.
    compressed: Vec<Row>,
    pub warnings: Vec<String>,
}

impl Findings {
    /// One line for each method, with its last level.
    pub fn summary(&self) -> Vec<String> {
        let line = |run: &Run| {
            let last = run.rows.last()?;
            let psnr = last.errors.psnr().map_or("exact".to_owned(), |psnr| format!("{psnr:.2} dB"));
            let slope = trend::slope(&run.rows, crate::Norm::L2)
                .map_or(String::new(), |slope| format!(", l2 slope {slope:.2}"));
            Some(format!("{:36} {:9} points: {psnr}{slope}", run.method.to_string(), last.points))
        };
        let compressed = self.compressed.first().zip(self.compressed.last());
        let compressed =
            compressed.map(|(first, last)| format!("{:36} {} to {} bytes", "compress", first.bytes, last.bytes));
        self.runs.iter().filter_map(line).chain(compressed).collect()
    }
}
