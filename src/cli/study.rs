//! `vorolod study`.

use std::path::PathBuf;

use clap::Args;

use super::console::{Console, printable};
use super::flags::{LevelFlags, ReadFlags, SearchFlags};
use super::outputs::check_output;
use super::{choices, parse};
use crate::error::{bad_input, bad_options};
use crate::study::{Plan, Results, study, write_report};
use crate::{Error, Interpolant, Result, Select, Values};

/// Compare methods by error against number of points, in an HTML report and a CSV table
///
/// Builds each input with every combination of --interpolant, --select and --values. Random and regularly spaced points
/// are measured beside them as baselines. Without --points, --error or --bytes it takes ten point counts.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod study photo.png -o study
  vorolod study *.tif -o study --interpolant sibson,linear --points 100,1k,10k
  vorolod study terrain.tif -o study --compress --norm max
  vorolod study wells.csv -o study --holdout 10%")]
pub(super) struct Study {
    /// One or more files, in any format that `vorolod build --help` lists
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder to write index.html, results.csv and the plots to
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    /// Hold out this percentage of the samples as a test set, and measure the errors on it: 10%
    #[arg(long, value_name = "SHARE", value_parser = parse::share)]
    holdout: Option<f64>,
    /// Report how many points reach these errors, in --norm and as percentages of the value range: 2%,0.5%
    #[arg(long, value_name = "SHARE", value_delimiter = ',', value_parser = parse::share)]
    tolerance: Vec<f64>,
    /// Also plot the rate-distortion curve of `vorolod compress`: error against file size
    #[arg(long, conflicts_with = "holdout")]
    compress: bool,
    #[command(flatten)]
    levels: LevelFlags,
    /// The interpolation methods to compare, separated by commas [default: sibson]
    #[arg(long, value_delimiter = ',', value_parser = choices::level_interpolant(), help_heading = "Method")]
    interpolant: Vec<Interpolant>,
    /// The rules to compare for which Voronoi cell gets the next site [default: error-mass; max-error with --norm max]
    #[arg(long, value_delimiter = ',', value_parser = choices::select(), help_heading = "Method")]
    select: Vec<Select>,
    /// The kinds of stored values to compare [default: fitted for images and with --bytes, else original]
    #[arg(long, value_delimiter = ',', value_parser = choices::values(), help_heading = "Method")]
    values: Vec<Values>,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Study {
    pub fn run(self, console: &Console) -> Result<()> {
        let plan = self.plan()?;
        if self.output.exists() {
            if !self.output.is_dir() {
                return Err(Error::Input("this is a file; name a folder".into()).in_file(&self.output));
            }
            let inputs: Vec<_> = self.inputs.iter().map(PathBuf::as_path).collect();
            check_output(&self.output.join("results.csv"), &inputs)?;
        }
        let mut by_input: Vec<(String, Result<Results>)> = Vec::new();
        for (index, input) in self.inputs.iter().enumerate() {
            let name = input.display().to_string();
            let results = self.reading.read(input, console).and_then(|samples| {
                let label = format!("{} ({} of {})", printable(&name), index + 1, self.inputs.len());
                console.with_progress(label, |progress| study(&samples, &plan, &progress))
            });
            let results = results.map_err(|error| error.in_file(input));
            match &results {
                Ok(results) => {
                    results.warnings.iter().for_each(|warning| console.warning(format_args!("{name}: {warning}")));
                    console.result(format_args!("{}\n  {}", printable(&name), results.summary().join("\n  ")))?;
                }
                Err(_) if self.inputs.len() == 1 => return results.map(drop),
                Err(error) => console.error(error),
            }
            by_input.push((name, results));
        }
        let failures = by_input.iter().filter(|(_, results)| results.is_err()).count();
        if failures == by_input.len() {
            bad_input!("none of the {failures} inputs could be studied, so nothing was written");
        }
        std::fs::create_dir_all(&self.output).map_err(|error| Error::from(error).in_file(&self.output))?;
        write_report(&self.output, &plan, &by_input)?;
        console.note(format_args!("the report is {}", self.output.join("index.html").display()));
        if failures > 0 {
            bad_input!("{failures} of the {} inputs could not be studied; the report has the others", by_input.len());
        }
        Ok(())
    }

    fn plan(&self) -> Result<Plan> {
        if self.holdout.is_some_and(|share| share <= 0.0 || share >= 1.0) {
            bad_options!("--holdout takes a percentage between 0% and 100%, such as 10%");
        }
        if self.tolerance.iter().any(|&share| share <= 0.0 || share > 1.0) {
            bad_options!("--tolerance takes percentages of the value range above 0% and up to 100%, such as 2%");
        }
        self.interpolant.iter().try_for_each(|interpolant| interpolant.check_for_levels(2))?;
        let limits = self.reading.options().limits;
        Ok(Plan {
            options: crate::BuildOptions { limits, ..self.search.options(&self.levels, &self.select)? },
            interpolants: self.interpolant.clone(),
            rules: self.select.clone(),
            values: self.values.clone(),
            holdout: self.holdout,
            compresses: self.compress,
            tolerances: self.tolerance.clone(),
        })
    }
}
