//! The plot of the levels' errors against their points or bytes, on logarithmic axes. Estimated errors are drawn
//! hollow. A click selects a level, or a number of sites between two.

use egui::{Ui, vec2};
use egui_plot::{GridInput, GridMark, Line, Plot, Points, VLine};

use super::numbers::brief;
use super::theme;
use crate::viewer::state::{Goal, State};
use crate::{Level, Norm};

/// A click this near to a level, in points, means that level.
const SNAP: f32 = 10.0;

pub(super) struct Axes {
    has_bytes: bool,
    norm: Norm,
}

impl Default for Axes {
    fn default() -> Self {
        Self { has_bytes: false, norm: Norm::L2 }
    }
}

/// Returns where the user has clicked.
pub(super) fn show(ui: &mut Ui, state: &State, axes: &mut Axes) -> Option<Goal> {
    ui.horizontal(|ui| {
        for &norm in Norm::ALL {
            ui.selectable_value(&mut axes.norm, norm, norm.name().replace('l', "L"));
        }
        ui.label(theme::faint("by"));
        ui.selectable_value(&mut axes.has_bytes, false, "points");
        ui.selectable_value(&mut axes.has_bytes, true, "bytes");
    });
    let (levels, stage) = (state.hierarchy.levels(), state.timeline.stage());
    let error = |level: &Level| 100.0 * level.errors.get(axes.norm);
    // A level without error is drawn a decade below the others.
    let floor = levels.iter().map(error).filter(|&error| error > 1e-9).fold(10.0, f64::min) / 10.0;
    let size = |level: &Level| if axes.has_bytes { level.bytes } else { level.points.max(1) } as f64;
    let curve: Vec<[f64; 2]> =
        levels.iter().map(|level| [size(level), error(level).max(floor)].map(f64::log10)).collect();
    let sizes: Vec<f64> = curve.iter().map(|point| point[0]).collect();
    let counts: Vec<f64> = levels.iter().map(|level| (level.points.max(1) as f64).log10()).collect();
    let is_between = state.timeline.is_between_levels();
    let present = if is_between { convert((stage.points as f64).log10(), &counts, &sizes) } else { sizes[stage.level] };

    let plot = Plot::new(("errors", axes.has_bytes, axes.norm))
        .height(if state.look.volume.is_some() { 84.0 } else { 140.0 })
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .show_x(false)
        .show_y(false)
        .set_margin_fraction(vec2(0.06, 0.12))
        .grid_spacing(4.0..=30.0)
        .grid_color(theme::RAISED)
        .x_grid_spacer(marks)
        .y_grid_spacer(marks)
        .x_axis_formatter(|mark, _| brief(10_f64.powf(mark.value)))
        .y_axis_formatter(|mark, _| format!("{}%", brief(10_f64.powf(mark.value))));
    let shown = ui.scope(|ui| {
        ui.style_mut().text_styles.insert(egui::TextStyle::Body, egui::FontId::proportional(11.0));
        plot.show(ui, |plot| {
            plot.vline(VLine::new("", present).color(theme::ACCENT.gamma_multiply(0.5)));
            plot.line(Line::new("", curve.clone()).color(theme::FAINT).width(1.5).allow_band(false));
            let mut mark = |level: usize, colour, radius: f32| {
                let dot = |colour, radius: f32| Points::new("", vec![curve[level]]).color(colour).radius(radius);
                if levels[level].is_estimated {
                    plot.points(dot(colour, radius + 0.8));
                    plot.points(dot(theme::PANEL, radius - 0.6));
                } else {
                    plot.points(dot(colour, radius));
                }
            };
            (0..levels.len()).for_each(|level| mark(level, theme::BRIGHT, 2.5));
            if !is_between {
                mark(stage.level, theme::ACCENT, 5.0);
            }
        })
    });
    let (response, transform) =
        (shown.inner.response.on_hover_cursor(egui::CursorIcon::PointingHand), shown.inner.transform);
    let pointer = response.interact_pointer_pos().filter(|_| response.clicked() || response.dragged())?;
    let distance = |level: usize| (transform.position_from_point_x(sizes[level]) - pointer.x).abs();
    // Levels of all samples lie one above the other.
    let height = |level: usize| (transform.position_from_point_y(curve[level][1]) - pointer.y).abs();
    let nearest =
        (0..sizes.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(height(a).total_cmp(&height(b))))?;
    let points = 10_f64.powf(convert(transform.value_from_position(pointer).x, &sizes, &counts));
    Some(if distance(nearest) <= SNAP { Goal::Level(nearest) } else { Goal::Points(points.round() as usize) })
}

/// From one rising scale to another, linearly between the levels.
fn convert(x: f64, from: &[f64], to: &[f64]) -> f64 {
    match from.partition_point(|&level| level < x) {
        0 => to[0],
        next if next == from.len() => to[next - 1],
        next => to[next - 1] + (to[next] - to[next - 1]) * (x - from[next - 1]) / (from[next] - from[next - 1]),
    }
}

/// Grid lines at the powers of ten, and at 2 and 5 times them if the range is short.
fn marks(input: GridInput) -> Vec<GridMark> {
    let (low, high) = input.bounds;
    let steps: &[f64] = if high - low < 1.6 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let every = ((high - low) / 6.0).ceil().max(1.0);
    let decades = (low.floor() as i32..=high.ceil() as i32).step_by(every as usize);
    let values = decades.flat_map(|decade| steps.iter().map(move |step| f64::from(decade) + step.log10()));
    values.filter(|value| (low..=high).contains(value)).map(|value| GridMark { value, step_size: high - low }).collect()
}
