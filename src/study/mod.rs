//! `vorolod study`: how the error falls with the number of points, for several methods and two baselines.
//!
//! [`study`] runs a [`Plan`] on one input. Each combination of interpolant, rule and values is one build, and gives a
//! [`Run`] with a [`Row`] for each level. Each combination of interpolant and values also gets two baselines at the
//! same counts: regular sites and random ones. [`write_report`] then turns the [`Results`] of all inputs into files.
//!
//! | module | job |
//! | --- | --- |
//! | `runs`, `parallel` | the builds and the baselines, several at a time |
//! | `baseline` | choosing regular and random sites |
//! | `compressed` | the curve of `vorolod compress` |
//! | `thumbnails` | small pictures of a few levels |
//! | `trend` | power laws fitted to a run |
//! | `report`, `page`, `plot` | results.csv, index.html and the SVG plots |
//!
//! Every baseline starts from the same hull as the builds, and all are measured on the same samples. With a holdout,
//! those are samples that none of them was given.

mod baseline;
mod compressed;
mod page;
mod parallel;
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
    /// The share of the samples that are kept from all builds, and at which the errors are measured.
    pub holdout: Option<f64>,
    /// The errors, as shares of the range, for which the report lists the points needed. If empty, round ones that the
    /// runs reach.
    pub tolerances: Vec<f64>,
    /// Whether the levels of `compress` are drawn beside the builds.
    pub compresses: bool,
}

/// How sites are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum SiteChoice {
    Rule(Select),
    Random,
    Regular,
}

impl SiteChoice {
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
    choice: SiteChoice,
    values: Values,
}

impl Method {
    fn is_baseline(self) -> bool {
        !matches!(self.choice, SiteChoice::Rule(_))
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
    /// From the start of the build until this level was done.
    seconds: f64,
}

/// The levels of one method on one input.
struct Run {
    method: Method,
    rows: Vec<Row>,
    thumbnails: Vec<thumbnails::Thumbnail>,
}

/// All runs on one input.
pub(crate) struct Results {
    description: Description,
    /// The number of samples that were held out.
    held_out: Option<usize>,
    runs: Vec<Run>,
    /// One row for each file of `compress`, if the plan asks for them. They are compared by their bytes, not their
    /// points.
    compressed: Vec<Row>,
    pub warnings: Vec<String>,
}

impl Results {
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
