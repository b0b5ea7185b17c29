//! The page of a study. It needs no other file and no script.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::plot::short;
use super::thumbnails::Thumbnail;
use super::trend::{Needed, points_for, round_tolerances, slope};
use super::{Plan, Results, Run};
use crate::Result;
use crate::field::Norm;
use crate::formats::export::escaped;

const STYLE: &str = include_str!("page.css");

pub(super) struct Section<'a> {
    pub name: &'a str,
    pub results: &'a Result<Results>,
    /// The name of each plot's file, and its SVG.
    pub plots: Vec<(String, String)>,
}

pub(super) fn page(plan: &Plan, sections: &[Section]) -> String {
    let link =
        |(number, section): (usize, &Section)| format!("<a href=\"#input-{number}\">{}</a>", escaped(section.name));
    let links: String = sections.iter().enumerate().filter(|_| sections.len() > 1).map(link).collect();
    let section = |(number, section): (usize, &Section)| {
        let body = match section.results {
            Ok(results) => body(plan, results, &section.plots),
            Err(error) => format!("<p class=\"failure\">{}</p>", escaped(&error.to_string())),
        };
        format!("<section id=\"input-{number}\">\n<h2>{}</h2>\n{body}\n</section>\n", escaped(section.name))
    };
    let sections: String = sections.iter().enumerate().map(section).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>vorolod study</title>\n<style>\n{STYLE}</style>\n\
         <h1>Error against points</h1>\n\
         <p>A method is named by its interpolant, its way of choosing sites and its values. Two baselines stand beside \
         the builds at equal counts: <b>regular</b> sites (dashed) and <b>random</b> ones (dotted). The bytes and seconds of a build \
         include its coarser levels, whereas each count of a baseline is a file of its own. Errors are shares \
         of each channel’s range. Effort {}, seed {}. All figures are in <a href=\"results.csv\">results.csv</a>.</p>\n\
         <nav>{links}</nav>\n{sections}</html>\n",
        plan.options.effort, plan.options.seed
    )
}

fn body(plan: &Plan, results: &Results, plots: &[(String, String)]) -> String {
    let source = &results.description;
    let sides = |shape: &Vec<usize>| shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ") + " raster, ";
    let names = |names: Vec<&str>| escaped(&names.join(", "));
    let held_out = |count: usize| format!(" Errors are measured on {count} held-out samples.");
    let facts = format!(
        "<p>{}{} samples of {} over {}.{}</p>\n",
        source.shape.as_ref().map_or(String::new(), sides),
        source.samples,
        names(source.channels.iter().map(|channel| channel.name.as_str()).collect()),
        names(source.axes.iter().map(String::as_str).collect()),
        results.held_out.map_or(String::new(), held_out)
    );
    let warnings: String =
        results.warnings.iter().map(|warning| format!("<p class=\"failure\">{}</p>\n", escaped(warning))).collect();
    let plots: String = plots.iter().map(|(file, svg)| format!("<a href=\"{file}\">{svg}</a>\n")).collect();
    let galleries: String =
        results.runs.iter().filter(|run| !run.thumbnails.is_empty()).enumerate().map(gallery).collect();
    format!(
        "{facts}{warnings}<div class=\"plots\">\n{plots}</div>\n{}{}<h3>Levels</h3>\n\
         <p>Each level, its error from none (black) to the given share of the range (yellow), and its Voronoi cells \
         while they are large enough to see. Of a volume, the middle slice.</p>\n{galleries}",
        convergence(&results.runs),
        points_needed(plan, &results.runs)
    )
}

fn table(heads: impl IntoIterator<Item = String>, runs: &[Run], cells: impl Fn(&Run) -> Vec<String>) -> String {
    let heads: String = heads.into_iter().map(|head| format!("<th>{head}</th>")).collect();
    let row = |run: &Run| {
        let cells: String = cells(run).iter().map(|cell| format!("<td>{cell}</td>")).collect();
        format!(
            "<tr{}><th>{}</th>{cells}</tr>\n",
            if run.method.is_baseline() { " class=\"baseline\"" } else { "" },
            run.method
        )
    };
    let rows: String = runs.iter().map(row).collect();
    format!("<div class=\"table\"><table>\n<tr><th>method</th>{heads}</tr>\n{rows}</table></div>\n")
}

fn convergence(runs: &[Run]) -> String {
    let slopes = Norm::ALL.iter().map(|norm| format!("{norm} slope"));
    let heads = slopes.chain(["points", "bytes", "PSNR, dB", "seconds"].map(str::to_owned));
    let figure = |number: Option<f64>| number.map_or("–".to_owned(), |number| format!("{number:.2}"));
    let cells = |run: &Run| {
        let last = run.rows.last().into_iter().flat_map(|row| {
            [row.points.to_string(), row.bytes.to_string(), figure(row.errors.psnr()), format!("{:.3}", row.seconds)]
        });
        Norm::ALL.iter().map(|&norm| figure(slope(&run.rows, norm))).chain(last).collect()
    };
    format!(
        "<h3>Convergence, and the last level</h3>\n<p>The error falls like the number of points to the power of the \
         slope, which is fitted to all levels.</p>\n{}",
        table(heads, runs, cells)
    )
}

fn points_needed(plan: &Plan, runs: &[Run]) -> String {
    let norm = plan.options.norm;
    let tolerances = match &plan.tolerances[..] {
        [] => round_tolerances(runs.iter().flat_map(|run| &run.rows).map(|row| row.errors.get(norm))),
        given => given.to_vec(),
    };
    let cell = |run: &Run, tolerance: f64| match points_for(&run.rows, norm, tolerance) {
        Needed::AtMost(points) => format!("≤ {points}"),
        Needed::About(points) => points.to_string(),
        Needed::MoreThan(points) => format!("&gt; {points}"),
    };
    let heads = tolerances.iter().map(|tolerance| format!("{}%", short(100.0 * tolerance)));
    format!(
        "<h3>Points needed for an error in the {norm} norm</h3>\n<p>Interpolated between the levels. \
         <code>--tolerance</code> and <code>--norm</code> choose other errors.</p>\n{}",
        table(heads, runs, |run| tolerances.iter().map(|&tolerance| cell(run, tolerance)).collect())
    )
}

fn gallery((index, run): (usize, &Run)) -> String {
    let figure = |Thumbnail { points, pictures, top_error }: &Thumbnail| {
        let picture = |(what, jpeg): &(&str, Vec<u8>)| {
            format!("<img alt=\"{what}\" title=\"{what}\" src=\"data:image/jpeg;base64,{}\">", STANDARD.encode(jpeg))
        };
        let (pictures, top): (String, _) = (pictures.iter().map(picture).collect(), short(100.0 * top_error));
        format!("<figure><figcaption><b>{points} points</b> error to {top}%</figcaption>{pictures}</figure>\n")
    };
    let (figures, open): (String, _) =
        (run.thumbnails.iter().map(figure).collect(), if index < 2 { " open" } else { "" });
    format!("<details{open}><summary>{}</summary>\n<div class=\"levels\">\n{figures}</div></details>\n", run.method)
}
