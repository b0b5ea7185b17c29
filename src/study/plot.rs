//! Line plots as SVG.

use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use crate::{Error, Result};

const WIDTH: u32 = 620;
const HEIGHT: u32 = 400;
const LEGEND_ROW: u32 = 20;
const INK: RGBColor = RGBColor(40, 44, 52);

pub(super) struct Curve {
    pub name: String,
    /// An index into the palette.
    pub colour: usize,
    /// The lengths of a dash and a gap; solid if there is none.
    pub dashes: Option<[u32; 2]>,
    pub points: Vec<(f64, f64)>,
}

pub(super) struct Plot {
    pub title: String,
    /// The horizontal axis is logarithmic.
    pub x_label: &'static str,
    pub y_label: &'static str,
    /// Whether the vertical axis is logarithmic too.
    pub is_logarithmic: bool,
    pub curves: Vec<Curve>,
}

impl Plot {
    pub fn into_svg(mut self) -> Result<String> {
        let is_shown = |&(x, y): &(f64, f64)| x > 0.0 && y.is_finite() && (y > 0.0 || !self.is_logarithmic);
        self.curves.iter_mut().for_each(|curve| curve.points.retain(is_shown));
        let span = |coordinate: fn(&(f64, f64)) -> f64| {
            let all = self.curves.iter().flat_map(|curve| &curve.points).map(coordinate);
            all.clone().reduce(f64::min).zip(all.reduce(f64::max)).unwrap_or((1.0, 10.0))
        };
        let ((left, right), (low, high)) = (span(|point| point.0), span(|point| point.1));
        let (mut svg, across) = (String::new(), logarithmic(left, right));
        let drawn = if self.is_logarithmic {
            self.draw(&mut svg, across, logarithmic(low, high))
        } else {
            self.draw(&mut svg, across, low - 1.0..high + 1.0)
        };
        drawn.map_err(|error| Error::Input(format!("a plot cannot be drawn: {error}")))?;
        Ok(svg)
    }

    fn draw<X, Y>(
        &self,
        svg: &mut String,
        across: X,
        up: Y,
    ) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let rows = self.curves.len().div_ceil(2) as u32;
        let sheet = SVGBackend::with_string(svg, (WIDTH, HEIGHT + rows * LEGEND_ROW + 8)).into_drawing_area();
        sheet.fill(&WHITE)?;
        let (area, legend) = sheet.split_vertically(HEIGHT);
        let font = |size: u32| ("sans-serif", size).into_font().color(&INK);
        let mut chart = ChartBuilder::on(&area)
            .caption(&self.title, font(20))
            .margin(12)
            .margin_right(28)
            .x_label_area_size(42)
            .y_label_area_size(58)
            .build_cartesian_2d(across, up)?;
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_label_formatter(&|&x| short(x))
            .y_label_formatter(&|&y| short(y))
            .label_style(font(15))
            .axis_desc_style(font(16))
            .axis_style(INK.mix(0.5))
            .bold_line_style(INK.mix(0.12))
            .max_light_lines(0)
            .draw()?;
        for (index, curve) in (0..).zip(&self.curves) {
            let (red, green, blue) = colorous::TABLEAU10[curve.colour % 10].as_tuple();
            let (colour, points) = (RGBColor(red, green, blue), curve.points.iter().copied());
            let (left, top) = (70 + index % 2 * 270, 12 + index / 2 * LEGEND_ROW as i32);
            let (style, sample) = (colour.stroke_width(2), vec![(left, top), (left + 30, top)]);
            if let Some([dash, gap]) = curve.dashes {
                chart.draw_series(DashedLineSeries::new(points.clone(), dash, gap, style))?;
                legend.draw(&plotters::element::DashedPathElement::new(sample, dash, gap, style))?;
            } else {
                chart.draw_series(LineSeries::new(points.clone(), style))?;
                legend.draw(&PathElement::new(sample, style))?;
            }
            let size = if curve.dashes.is_some() { 2 } else { 3 };
            chart.draw_series(points.map(|point| Circle::new(point, size, colour.filled())))?;
            legend.draw(&Text::new(curve.name.as_str(), (left + 38, top - 6), font(15)))?;
        }
        sheet.present()
    }
}

/// An axis with marks at 1, 2 and 5 times the powers of ten, or at the powers alone if they are many.
fn logarithmic(low: f64, high: f64) -> impl AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>> {
    let (low, high) = (low / 1.15, high * 1.15);
    let digits: &[f64] = match high / low {
        ..6.0 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0],
        ..3000.0 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    let powers = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let marks = powers.flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power)));
    (low..high).log_scale().with_key_points(marks.filter(|mark| (low..=high).contains(mark)).collect())
}

/// To three digits, with k and M.
pub(super) fn short(number: f64) -> String {
    let rounded = |number: f64| format!("{number:.2e}").parse().unwrap_or(number);
    match number.abs() {
        1e6.. => format!("{}M", rounded(number / 1e6)),
        1e3.. => format!("{}k", rounded(number / 1e3)),
        size if size < 1e-4 && size > 0.0 => format!("{:e}", rounded(number)),
        _ => rounded(number).to_string(),
    }
}
