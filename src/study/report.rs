//! The files of a study: a table, the plots, and a page that holds them all.

use std::io::Write;
use std::path::Path;

use super::page::{Section, page};
use super::plot::{Curve, Plot};
use super::{Method, Plan, Results, Row, Run, SiteChoice};
use crate::Result;
use crate::field::{Errors, Norm};
use crate::formats::csv::text_cell;
use crate::formats::output::write_whole;

const COLUMNS: &str = "input,interpolant,select,values,points,bytes,l1,l2,max,psnr,seconds,measured_on";

/// Each input comes with its name, and with its results or what went wrong.
pub(crate) fn write_report(folder: &Path, plan: &Plan, inputs: &[(String, Result<Results>)]) -> Result<()> {
    let save = |name: &str, text: &[u8]| write_whole(&folder.join(name), |file| Ok(file.write_all(text)?));
    let mut sections = Vec::new();
    for (number, (name, results)) in (1..).zip(inputs) {
        let mut saved = Vec::new();
        for (topic, plot) in results.iter().flat_map(|results| plots(name, results)) {
            let (file, svg) = (format!("{number}-{}-{topic}.svg", plain_stem(name)), plot.into_svg()?);
            save(&file, svg.as_bytes())?;
            saved.push((file, svg));
        }
        sections.push(Section { name, results, plots: saved });
    }
    save("index.html", page(plan, &sections).as_bytes())?;
    save("results.csv", table(inputs).as_bytes())
}

fn table(inputs: &[(String, Result<Results>)]) -> String {
    let mut table = format!("{COLUMNS}\n");
    for (name, results) in inputs.iter().filter_map(|(name, results)| Some((text_cell(name), results.as_ref().ok()?))) {
        let measured_on = if results.held_out.is_some() { "holdout" } else { "all" };
        let name_of =
            |method: Method| [method.interpolant.name(), method.choice.name(), method.values.name()].join(",");
        let runs = results.runs.iter().map(|run| (name_of(run.method), &run.rows));
        for (method, rows) in runs.chain([("sibson,compress,fitted".to_owned(), &results.compressed)]) {
            for Row { points, bytes, errors, seconds } in rows {
                let (Errors { l1, l2, max }, psnr) =
                    (errors, errors.psnr().map_or(String::new(), |psnr| psnr.to_string()));
                table +=
                    &format!("{name},{method},{points},{bytes},{l1},{l2},{max},{psnr},{seconds:.6},{measured_on}\n");
            }
        }
    }
    table
}

fn plots(name: &str, results: &Results) -> Vec<(&'static str, Plot)> {
    let runs = &results.runs;
    let curves = |point: &dyn Fn(&Row) -> (f64, f64)| -> Vec<Curve> {
        let curve = |(index, run): (usize, &Run)| {
            let is_alike = |other: &Run| {
                (other.method.interpolant, other.method.values) == (run.method.interpolant, run.method.values)
            };
            // A baseline takes the colour of the build whose counts it has.
            let (colour, dashes) = match run.method.choice {
                SiteChoice::Rule(_) => (index, None),
                SiteChoice::Regular => (runs.iter().position(is_alike).unwrap_or(0), Some([8, 5])),
                SiteChoice::Random => (runs.iter().position(is_alike).unwrap_or(0), Some([2, 4])),
            };
            Curve { name: run.method.to_string(), colour, dashes, points: run.rows.iter().map(point).collect() }
        };
        runs.iter().enumerate().map(curve).collect()
    };
    let file = Path::new(name).file_name().map_or(name.into(), |file| file.to_string_lossy());
    // XML has no way to write most control characters.
    let file: String = file.chars().filter(|letter| !letter.is_control()).take(40).collect();
    let plot = |topic: &str, x_label, y_label, is_logarithmic, curves| Plot {
        title: format!("{file}: {topic}"),
        x_label,
        y_label,
        is_logarithmic,
        curves,
    };
    let of_norm = |&norm: &Norm| {
        let curves = curves(&|row| (row.points as f64, 100.0 * row.errors.get(norm)));
        (norm.name(), plot(&format!("{norm} error"), "points", "error, % of the range", true, curves))
    };
    let mut plots: Vec<_> = Norm::ALL.iter().map(of_norm).collect();
    let by_bytes = |figure: &dyn Fn(&Row) -> f64| {
        let point = |row: &Row| (row.bytes as f64, figure(row));
        let points: Vec<_> = results.compressed.iter().map(point).collect();
        let compressed = Curve { name: "compress".to_owned(), colour: runs.len(), dashes: None, points };
        curves(&point).into_iter().chain(Some(compressed).filter(|curve| !curve.points.is_empty())).collect()
    };
    plots.push(("psnr", plot("PSNR", "bytes", "dB", false, by_bytes(&|row| row.errors.psnr().unwrap_or(f64::NAN)))));
    if !results.compressed.is_empty() {
        let largest = by_bytes(&|row| 100.0 * row.errors.max);
        plots.push(("max-bytes", plot("max error", "bytes", "error, % of the range", true, largest)));
    }
    let mut times = curves(&|row| (row.points as f64, row.seconds));
    times.retain(|curve| curve.dashes.is_none());
    plots.push(("time", plot("build time", "points", "seconds", true, times)));
    plots
}

/// What is safe of a file's name, on any file system and in a link.
fn plain_stem(name: &str) -> String {
    let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
    stem.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).take(40).collect()
}
