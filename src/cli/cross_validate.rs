//! `vorolod cross-validate`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::choices;
use super::console::{Console, printable};
use super::flags::{DistanceFlag, ReadFlags};
use super::inputs::sites_of;
use super::outputs::{check_csv, check_output};
use crate::error::bad_options;
use crate::formats::csv;
use crate::{Description, Interpolant, Outside, Result, Score, Sites};

/// Compare interpolants and find outliers by leave-one-out cross-validation
///
/// Predicts each sample from all the others. For each interpolant it prints the bias, the mean absolute error, the root
/// mean square error, and the largest error with its position.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod cross-validate rain.csv
  vorolod cross-validate soundings.csv --interpolant sibson -o residuals.csv")]
pub(super) struct CrossValidate {
    /// A table of points, a lidar file or a raster; - for standard input
    input: PathBuf,
    /// Also write a CSV file of the samples and their residuals (predicted minus measured)
    #[arg(long, short, value_name = "OUT.csv")]
    output: Option<PathBuf>,
    /// The interpolation methods to compare, separated by commas [default: all but sharp]
    #[arg(long, value_delimiter = ',', value_parser = choices::interpolant())]
    interpolant: Vec<Interpolant>,
    /// What to predict for a corner of the convex hull, which lies outside the other samples
    #[arg(long, default_value_t, value_parser = choices::outside())]
    outside: Outside,
    #[command(flatten)]
    distance: DistanceFlag,
    /// Print the scores as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadFlags,
}

/// The score of one interpolant on one channel.
struct ScoreRow<'a> {
    interpolant: Interpolant,
    field: &'a str,
    score: Score,
    worst_position: Option<Vec<f64>>,
}

impl CrossValidate {
    pub fn run(self, console: &Console) -> Result<()> {
        if let Some(output) = &self.output {
            check_csv(output)?;
            check_output(output, &[&self.input])?;
        }
        let (source, sites) = sites_of(self.reading.read(&self.input, console)?, &self.input, &self.reading)?;
        let mut interpolator = self
            .distance
            .interpolator(&self.input, &source, sites, Interpolant::Sibson, self.reading.options().limits)?
            .with_outside(self.outside);
        let mut interpolants = self.interpolant.clone();
        if source.classes.is_some() {
            if interpolants.iter().any(|&interpolant| interpolant != Interpolant::Constant) {
                bad_options!("classes take constant cells (nearest neighbour); leave --interpolant out");
            }
            console.note("a wrong class has a residual of 1, so mae is the share of wrong predictions");
            interpolants = vec![Interpolant::Constant];
        } else if interpolants.is_empty() {
            // `sharp` is meant for fitted values, not for measured ones.
            let suits =
                |&&interpolant: &&Interpolant| interpolator.offers(interpolant) && interpolant != Interpolant::Sharp;
            interpolants.extend(Interpolant::ALL.iter().filter(suits));
        }
        let (mut lines, mut residuals) = (Vec::new(), Vec::new());
        for &interpolant in &interpolants {
            interpolator = interpolator.with_interpolant(interpolant)?;
            let mut found =
                console.with_progress(interpolant.name(), |progress| interpolator.cross_validate(&progress))?;
            if source.classes.is_some() {
                found.residuals.iter_mut().for_each(|residual| *residual = source.error_of(0, *residual, 0.0));
                found.scores = vec![Score::of(found.residuals.iter())];
            }
            for (channel, &score) in source.channels.iter().zip(&found.scores) {
                let worst_position = score.worst.map(|site| position(&source, interpolator.sites(), site));
                lines.push(ScoreRow { interpolant, field: &channel.name, score, worst_position });
            }
            residuals.extend(self.output.as_ref().map(|_| found.residuals));
        }
        if let Some(output) = &self.output {
            write_residuals(output, &source, interpolator.sites(), &lines, &residuals)?;
        }
        if lines.iter().all(|line| line.score.count == 0) {
            console.warning("no sample can be predicted from the others; try --outside extend");
        }
        console.result(if self.json { format!("{:#}", to_json(&source, &lines)) } else { to_table(&lines) })
    }
}

/// The position of a site, in map coordinates if the source has them.
fn position(source: &Description, sites: &Sites, site: usize) -> Vec<f64> {
    let mut position = sites.coordinates()[site * sites.dimensions()..][..sites.dimensions()].to_vec();
    source.samples_to_map(&mut position);
    position
}

/// `all` holds the residuals of each interpolant, site after site.
fn write_residuals(
    path: &Path,
    source: &Description,
    sites: &Sites,
    lines: &[ScoreRow],
    all: &[Vec<f64>],
) -> Result<()> {
    let given = source.axes.iter().chain(source.channels.iter().map(|channel| &channel.name)).cloned();
    let found = lines.iter().map(|line| format!("{}_residual_{}", line.field, line.interpolant));
    csv::write(path, &given.chain(found).collect::<Vec<_>>(), sites.len(), |site, numbers| {
        numbers.extend(position(source, sites, site));
        for values in [sites.values()].into_iter().chain(all.iter().map(Vec::as_slice)) {
            numbers.extend(&values[site * sites.channels()..][..sites.channels()]);
        }
    })
}

fn to_json(source: &Description, lines: &[ScoreRow]) -> Value {
    let line = |ScoreRow { interpolant, field, score, worst_position }: &ScoreRow| {
        json!({
            "interpolant": interpolant.name(), "field": field, "count": score.count, "bias": score.bias,
            "mae": score.mae, "rmse": score.rmse, "max": score.max, "max_at": worst_position,
        })
    };
    json!({"samples": source.samples, "scores": lines.iter().map(line).collect::<Value>()})
}

fn to_table(lines: &[ScoreRow]) -> String {
    let width = lines.iter().map(|line| line.field.chars().count()).fold("field".len(), usize::max);
    let row = |[interpolant, field, count, bias, mae, rmse, max, at]: [String; 8]| {
        format!("{interpolant:11}  {field:width$} {count:>9} {bias:>11} {mae:>11} {rmse:>11} {max:>11}  {at}")
    };
    let cells = |ScoreRow { interpolant, field, score, worst_position }: &ScoreRow| {
        let [bias, mae, rmse, max] = [score.bias, score.mae, score.rmse, score.max].map(five_digits);
        let at = worst_position.iter().flatten().map(f64::to_string).collect::<Vec<_>>().join(", ");
        [interpolant.to_string(), printable(field), score.count.to_string(), bias, mae, rmse, max, at]
    };
    let names = ["interpolant", "field", "count", "bias", "mae", "rmse", "max", "max at"].map(str::to_owned);
    [names].into_iter().chain(lines.iter().map(cells)).map(row).collect::<Vec<_>>().join("\n")
}

fn five_digits(number: f64) -> String {
    match number.abs() {
        size if size.is_nan() => "-".to_owned(),
        0.0 => "0".to_owned(),
        size @ 1e-3..1e7 => format!("{number:.*}", (4.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{number:.4e}"),
    }
}
