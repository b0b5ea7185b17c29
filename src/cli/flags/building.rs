//! The flags that say which levels are built, and how: for `build`, `study` and `view`.

use clap::Args;

use crate::cli::{choices, parse};
use crate::error::bad_options;
use crate::{BuildOptions, Effort, Interpolant, Norm, Result, Select, Target, Values};

#[derive(Args)]
#[command(next_help_heading = "Levels")]
pub(in crate::cli) struct LevelFlags {
    /// Numbers of sites, one level each: counts, or percentages of the samples, as in 100,5k,2%
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = parse::points, conflicts_with_all = ["error", "bytes"])]
    points: Vec<Target>,
    /// Error tolerances, one level each: in the data's units (30) or as a percentage of the value range (5%,1%). Add
    /// --norm max to bound every sample
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = parse::error, conflicts_with = "bytes")]
    error: Vec<Target>,
    /// How --error is measured
    #[arg(long, default_value_t, value_parser = choices::norm())]
    norm: Norm,
    /// Target file sizes in bytes, one level each: 2000,8k
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = parse::bytes)]
    bytes: Vec<Target>,
}

/// The flags of a method that take a single value on `study` too.
#[derive(Args)]
#[command(next_help_heading = "Method")]
pub(in crate::cli) struct SearchFlags {
    /// For --select threshold: refine the cells whose mean error is above this percentage of the overall mean
    /// [default: 150%]
    #[arg(long, value_name = "SHARE", value_parser = parse::share)]
    threshold: Option<f64>,
    /// How hard to search for good sites
    #[arg(long, default_value_t, value_parser = choices::effort())]
    effort: Effort,
    /// The random seed that breaks ties; the same input, options and seed give the same file
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
}

impl SearchFlags {
    /// The options without an interpolant, a rule or a value mode. `rules` are those that will be used.
    pub fn options(&self, levels: &LevelFlags, rules: &[Select]) -> Result<BuildOptions> {
        if self.threshold.is_some() && !rules.contains(&Select::Threshold) {
            bad_options!("--threshold is for --select threshold; add that, or leave it out");
        }
        let (targets, defaults) =
            ([&levels.points[..], &levels.error, &levels.bytes].concat(), BuildOptions::default());
        let threshold = self.threshold.unwrap_or(defaults.threshold);
        Ok(BuildOptions { targets, norm: levels.norm, threshold, effort: self.effort, seed: self.seed, ..defaults })
    }
}

/// The levels and the method of one build.
#[derive(Args)]
pub(in crate::cli) struct BuildFlags {
    #[command(flatten)]
    levels: LevelFlags,
    /// The interpolation method that reconstructs the data from the sites
    #[arg(long, default_value_t, value_parser = choices::level_interpolant(), help_heading = "Method")]
    interpolant: Interpolant,
    /// Which Voronoi cell gets the next site [default: error-mass; max-error with --norm max]
    #[arg(long, value_parser = choices::select(), help_heading = "Method")]
    select: Option<Select>,
    /// Which values are stored at the sites [default: fitted for images and with --bytes, else original]
    #[arg(long, value_parser = choices::values(), help_heading = "Method")]
    values: Option<Values>,
    #[command(flatten)]
    search: SearchFlags,
}

impl BuildFlags {
    pub fn options(&self) -> Result<BuildOptions> {
        let options = self.search.options(&self.levels, self.select.as_slice())?;
        Ok(BuildOptions { interpolant: self.interpolant, select: self.select, values: self.values, ..options })
    }
}
