//! The time and the error of discrete and exact Sibson against the number of sites: figures 10 and 11
//! of Park et al., "Discrete Sibson Interpolation" (2006), on a grey picture of 512² pixels.
//!
//!     cargo run --release --example discrete_curves -- [OUT.svg]

use std::time::Instant;

use plotters::coord::Shift;
use plotters::prelude::*;
use vorolod::{
    BuildOptions, Device, Interpolant, Interpolator, Kind, Lattice, Method, Numbers, Refiner, RenderOptions, Samples,
    Sites,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SIDE: usize = 512;
const COUNTS: [usize; 9] = [100, 200, 400, 1000, 2500, 6400, 16_000, 40_000, 100_000];
const METHODS: [(Method, RGBColor); 3] = [
    (Method::Exact, RGBColor(0, 114, 178)),
    (Method::Discrete, RGBColor(0, 158, 115)),
    (Method::DiscretePlain, RGBColor(213, 94, 0)),
];

struct Curve {
    name: String,
    colour: RGBColor,
    is_dashed: bool,
    values: Vec<f64>,
}

fn main() -> Result<()> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "discrete.svg".to_owned());
    let picture = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png"))?.into_luma8().into_raw();
    let source: Vec<f64> = picture.iter().map(|&grey| grey.into()).collect();
    let samples = Samples::picture(SIDE, SIDE, 1, Kind::Picture8, Numbers::U8(picture))?;
    let area = SVGBackend::new(&path, (1000, 720)).into_drawing_area();
    area.fill(&WHITE)?;
    println!("| sites | chosen | method | ms | RMS from the picture | RMS from exact |\n|--:|---|---|--:|--:|--:|");
    for (row, (kind, ladder)) in
        area.split_evenly((2, 1)).iter().zip([("random", random(&source)?), ("adaptive", adaptive(&samples)?)])
    {
        let (times, errors) = measure(kind, &ladder, &source)?;
        let (left, right) = row.split_horizontally(500);
        draw(&left, &format!("Time, {kind} sites"), "milliseconds", &times)?;
        draw(&right, &format!("Error, {kind} sites"), "RMS, grey levels", &errors)?;
    }
    Ok(area.present()?)
}

/// The corners, then pixels in a random order.
fn random(source: &[f64]) -> Result<Vec<Sites>> {
    let corners = [0, SIDE - 1, SIDE * (SIDE - 1), SIDE * SIDE - 1];
    let mut pixels: Vec<usize> = (0..SIDE * SIDE).filter(|pixel| !corners.contains(pixel)).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut pixels);
    let first = |count: usize| {
        let chosen = corners.iter().chain(&pixels).take(count);
        let coordinates = chosen.clone().flat_map(|pixel| [(pixel % SIDE) as f64, (pixel / SIDE) as f64]).collect();
        Ok(Sites::new(2, coordinates, 1, chosen.map(|&pixel| source[pixel]).collect())?)
    };
    COUNTS.into_iter().map(first).collect()
}

fn adaptive(samples: &Samples) -> Result<Vec<Sites>> {
    let mut refiner = Refiner::new(samples, &BuildOptions::default())?;
    let grown = |count: usize| {
        while refiner.points() < count && refiner.step() {}
        refiner.sites()
    };
    Ok(COUNTS.map(grown).into())
}

/// The curves of time, triangulation included, and of error. A hardware GPU is used if there is one.
fn measure(kind: &str, ladder: &[Sites], source: &[f64]) -> Result<(Vec<Curve>, Vec<Curve>)> {
    let lattice = Lattice::of_raster(&[SIDE; 2])?;
    let rms =
        |a: &[f64], b: &[f64]| (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt();
    let (mut times, mut errors, mut exact) = (Vec::new(), Vec::new(), Vec::new());
    for (method, colour) in METHODS {
        let curve = |name: String, is_dashed| Curve { name, colour, is_dashed, values: Vec::new() };
        let (mut time, mut error) = (curve(method.to_string(), false), curve(format!("{method} − picture"), false));
        let mut apart = curve(format!("{method} − exact"), true);
        let mut options = RenderOptions::default();
        (options.method, options.device) = (method, Device::Auto);
        for (step, sites) in ladder.iter().enumerate() {
            let (mut seconds, mut grid) = (f64::INFINITY, Vec::new());
            for _ in 0..5 {
                let start = Instant::now();
                grid = Interpolator::new(sites.clone(), Interpolant::Sibson)?.render(&lattice, &options)?.into_values();
                seconds = seconds.min(start.elapsed().as_secs_f64());
            }
            if method == Method::Exact {
                exact.push(grid.clone());
            }
            let figures = [1e3 * seconds, rms(&grid, source), rms(&grid, &exact[step])];
            println!(
                "| {} | {kind} | {method} | {:.1} | {:.2} | {:.2} |",
                sites.len(),
                figures[0],
                figures[1],
                figures[2]
            );
            [&mut time, &mut error, &mut apart]
                .into_iter()
                .zip(figures)
                .for_each(|(curve, figure)| curve.values.push(figure));
        }
        times.push(time);
        errors.push(error);
        errors.extend((method != Method::Exact).then_some(apart));
    }
    Ok((times, errors))
}

fn draw(area: &DrawingArea<SVGBackend, Shift>, title: &str, unit: &str, curves: &[Curve]) -> Result<()> {
    let values = curves.iter().flat_map(|curve| curve.values.iter().copied());
    let (low, high) = (values.clone().fold(f64::INFINITY, f64::min), values.fold(0.0, f64::max));
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 20))
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(52)
        .build_cartesian_2d((80.0..125_000.0).log_scale(), (low / 1.5..high * 12.0).log_scale())?;
    let plain = |number: &f64| format!("{}", (number * 1e4).round() / 1e4);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("sites").y_desc(unit).x_label_formatter(&plain).y_label_formatter(&plain);
    mesh.label_style(("sans-serif", 14)).light_line_style(BLACK.mix(0.04)).bold_line_style(BLACK.mix(0.12)).draw()?;
    for curve in curves {
        let points: Vec<(f64, f64)> =
            COUNTS.iter().map(|&count| count as f64).zip(curve.values.iter().copied()).collect();
        let (style, dash) = (curve.colour.stroke_width(2), if curve.is_dashed { 6 } else { 20 });
        let series = if curve.is_dashed {
            chart.draw_series(DashedLineSeries::new(points, 6, 4, style))
        } else {
            chart.draw_series(LineSeries::new(points, style))
        };
        series?.label(&curve.name).legend(move |(x, y)| PathElement::new([(x + 20 - dash, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    Ok(legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 14))
        .background_style(WHITE.mix(0.8))
        .draw()?)
}
