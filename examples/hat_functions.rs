//! Draws the hat functions of the standard coordinates, their cross sections and the slopes of these,
//! after figures 6 to 8 of Hiyoshi and Sugihara, "Interpolation of multivariate data using Voronoi diagrams".
//!
//!     cargo run --release --example hat_functions hats.svg

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use vorolod::{Interpolant, Interpolator, Outside, Sites};

/// The site whose hat is drawn, its five neighbours, and five more around them.
const SITES: [[f64; 2]; 11] = [
    [0.0, 0.0],
    [1.0, 0.15],
    [0.25, 1.0],
    [-0.85, 0.6],
    [-0.75, -0.65],
    [0.4, -0.9],
    [1.7, 1.45],
    [-0.7, 2.1],
    [-2.2, -0.1],
    [-0.4, -2.1],
    [1.9, -1.1],
];

/// The cross section passes beside the site, through several Delaunay circles.
const CUT: f64 = 0.25;

/// Curves are placed on whole pixels, which would hide how smooth they are. So all is drawn larger, and shrunk.
const ZOOM: u32 = 8;

type Curve = Vec<(f64, f64)>;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "hats.svg".to_owned());
    let (mut svg, [width, height]) = (String::new(), [1200, 780]);
    draw_sheet(SVGBackend::with_string(&mut svg, (width * ZOOM, height * ZOOM)).into_drawing_area())?;
    let size = |zoom: u32| format!(r#"width="{}" height="{}""#, width * zoom, height * zoom);
    Ok(std::fs::write(path, svg.replacen(&size(ZOOM), &size(1), 1))?)
}

fn draw_sheet(sheet: DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
    sheet.fill(&WHITE)?;
    let panels = sheet.split_evenly((3, 4));
    let values = (0..SITES.len()).map(|site| f64::from(site == 0)).collect();
    let sites = Sites::new(2, SITES.concat(), 1, values)?;
    let interpolants = [Interpolant::Laplace, Interpolant::Sibson, Interpolant::Order2, Interpolant::Order3];
    for (column, interpolant) in interpolants.into_iter().enumerate() {
        let hat = Interpolator::new(sites.clone(), interpolant)?.with_outside(Outside::Extend);
        let mut wires = Vec::new();
        for y in (-12..=12).map(|step| f64::from(step) / 10.0) {
            let heights = along(y, 80, |row| hat.sample(row))?;
            wires.push(heights.into_iter().map(|(x, height)| (0.8 * x + 0.25 * y, height + 0.3 * y)).collect());
        }
        let section = along(CUT, 400, |row| hat.sample(row))?;
        let slopes = along(CUT, 400, |row| Ok(hat.at(row).gradients()?.into_iter().step_by(2).collect()))?;
        draw(&panels[column], &format!("{interpolant}: hat function"), -0.4..1.05, wires, false)?;
        draw(&panels[4 + column], &format!("cross section at y = {CUT}"), 0.0..0.8, vec![section], true)?;
        draw(&panels[8 + column], "its slope", -1.4..1.4, vec![slopes], true)?;
    }
    Ok(sheet.present()?)
}

/// What `ask` gives for a row of evenly spaced queries, against their x.
fn along(y: f64, steps: u32, ask: impl Fn(&[f64]) -> vorolod::Result<Vec<f64>>) -> vorolod::Result<Curve> {
    let xs = (0..=steps).map(|step| 2.8 * f64::from(step) / f64::from(steps) - 1.4);
    Ok(xs.clone().zip(ask(&xs.flat_map(|x| [x, y]).collect::<Vec<_>>())?).collect())
}

fn draw(
    panel: &DrawingArea<SVGBackend, Shift>,
    title: &str,
    heights: Range<f64>,
    curves: Vec<Curve>,
    has_axes: bool,
) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(panel)
        .caption(title, ("sans-serif", 17 * ZOOM))
        .margin(10 * ZOOM)
        .x_label_area_size(20 * ZOOM)
        .y_label_area_size(30 * ZOOM)
        .build_cartesian_2d(-1.45..1.45, heights)?;
    if has_axes {
        let mut axes = chart.configure_mesh();
        axes.x_labels(5).y_labels(5).max_light_lines(0).set_all_tick_mark_size(3 * ZOOM);
        axes.bold_line_style(BLACK.mix(0.1).stroke_width(ZOOM)).label_style(("sans-serif", 13 * ZOOM)).draw()?;
    }
    for curve in curves {
        chart.draw_series(LineSeries::new(curve, RGBColor(30, 80, 160).stroke_width(ZOOM)))?;
    }
    Ok(())
}
