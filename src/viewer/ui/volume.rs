//! What only a volume has: its part of the panel, its outline, and the marks on its slices.

use std::array::from_fn;

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Sense, Slider, Stroke, Ui, pos2, vec2};

use super::legend;
use super::numbers::resolved;
use super::theme::{self, chip, named_slider};
use crate::viewer::state::{Look, OPACITY_STOPS, RESOLUTIONS, Sight, Volume};

const AXIS_COLOURS: [Color32; 3] = [Color32::from_rgb(255, 125, 125), Color32::from_rgb(135, 225, 135), theme::ACCENT];

pub(super) fn controls(ui: &mut Ui, look: &mut Look, axes: &[String], histogram: &[usize], is_lattice: bool) {
    let (palette, [low, high]) = (look.palette, look.range);
    let Some(volume) = &mut look.volume else { return };
    ui.horizontal(|ui| {
        let buttons = [
            (Sight::Slices, "Slices", "Three orthogonal slices (T)"),
            (Sight::Volume, "Volume", "Volume rendering (T)"),
            (Sight::Surface, "Surface", "An isosurface (T)"),
        ];
        for (sight, name, hint) in buttons {
            if chip(ui, name, volume.sight == sight, hint) {
                volume.sight = sight;
            }
        }
    });
    match volume.sight {
        Sight::Slices => {
            let [first, last] = [0.0, 1.0].map(|share| volume.position([share; 3]));
            for (axis, cut) in volume.cuts.iter_mut().enumerate() {
                let name: String = axes[axis].chars().take(5).collect();
                named_slider(ui, &name, share_slider(cut, [first[axis], last[axis]]));
            }
        }
        Sight::Volume => {
            let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), 56.0), Sense::DRAG);
            let (plot, bar) = area.split_top_bottom_at_y(area.bottom() - 7.0);
            if let Some(pointer) = response
                .on_hover_text("Transfer function: drag to set the opacity of each value")
                .interact_pointer_pos()
            {
                let moved = ui
                    .input(|input| if input.pointer.any_pressed() { egui::Vec2::ZERO } else { input.pointer.delta() });
                let at =
                    |point: Pos2| [(point.x - plot.left()) / plot.width(), (plot.bottom() - point.y) / plot.height()];
                volume.draw_opacities(at(pointer - moved), at(pointer));
            }
            transfer_function(ui.painter(), plot, volume, histogram);
            ui.painter().add(legend::gradient(bar, palette));
            named_slider(
                ui,
                "density",
                Slider::new(&mut volume.density, 1.0..=300.0).logarithmic(true).max_decimals(1),
            );
        }
        Sight::Surface => drop(named_slider(ui, "value", share_slider(&mut volume.surface, [low, high]))),
    }
    // The slices of a lattice level go through no grid.
    if !(is_lattice && volume.sight == Sight::Slices) {
        named_slider(ui, "voxels", Slider::new(&mut volume.resolution, RESOLUTIONS).smart_aim(false));
    }
}

/// Moves a share, and shows the value that lies there.
fn share_slider(share: &mut f64, [low, high]: [f64; 2]) -> Slider<'_> {
    Slider::new(share, 0.0..=1.0)
        .smart_aim(false)
        .custom_formatter(move |share, _| resolved(low + share * (high - low), (high - low) / 300.0))
        .custom_parser(move |text| text.trim().parse().ok().map(|value: f64| (value - low) / (high - low)))
}

/// The opacities over the histogram, whose heights are logarithmic.
fn transfer_function(painter: &Painter, plot: Rect, volume: &Volume, histogram: &[usize]) {
    let point =
        |share: f32, height: f32| pos2(plot.left() + share * plot.width(), plot.bottom() - height * plot.height());
    painter.rect_filled(plot, 0.0, theme::BACKDROP);
    let tallest = (histogram.iter().copied().max().unwrap_or(0) as f32).ln_1p().max(1.0);
    for (bin, &count) in histogram.iter().enumerate() {
        let [left, right] = [bin, bin + 1].map(|edge| edge as f32 / histogram.len() as f32);
        let bar = Rect::from_two_pos(point(left, 0.0), point(right, (count as f32).ln_1p() / tallest));
        painter.rect_filled(bar, 0.0, theme::RAISED);
    }
    let stops: [Pos2; OPACITY_STOPS] =
        from_fn(|stop| point(stop as f32 / (OPACITY_STOPS - 1) as f32, volume.opacities[stop]));
    painter.line(stops.to_vec(), Stroke::new(1.5, theme::ACCENT));
    painter.extend(stops.map(|stop| egui::Shape::circle_filled(stop, 2.0, theme::BRIGHT)));
}

/// The edges of the volume's box that lie before it, or those behind it. `point` places the picture.
pub(super) fn outline(
    painter: &Painter,
    volume: &Volume,
    in_front: bool,
    axes: &[String],
    point: impl Fn([f64; 2]) -> Pos2,
) {
    let (eye, centre) = (volume.eye().position, point([0.0; 2]));
    for (axis, corner) in
        (0..3).flat_map(|axis| (0..8).filter(move |corner| corner >> axis & 1 == 0).map(move |corner| (axis, corner)))
    {
        let ends = [corner, corner | 1 << axis].map(|corner| from_fn(|axis| f64::from(corner >> axis & 1)));
        let is_seen = |other: usize| (2.0 * ends[0][other] - 1.0) * eye[other] > 0.5 * volume.sides[other];
        if in_front == (0..3).any(|other| other != axis && is_seen(other)) {
            let [from, to] = ends.map(|end| point(volume.project(end)));
            let colour = if corner == 0 { AXIS_COLOURS[axis] } else { theme::FAINT };
            painter
                .line_segment([from, to], Stroke::new(1.0, colour.gamma_multiply(if in_front { 0.55 } else { 0.3 })));
            if corner == 0 {
                let place = to + (to - centre).normalized() * 12.0;
                painter.text(place, Align2::CENTER_CENTER, &axes[axis], FontId::proportional(13.0), colour);
            }
        }
    }
}

/// Frames each slice in the colour of its axis, and marks where the other two cut it.
pub(super) fn mark_slices(painter: &Painter, volume: &Volume, axes: &[String], point: impl Fn([f64; 2]) -> Pos2) {
    for pane in volume.panes() {
        let (through, cut) = (pane.axes[2], point(pane.project(volume.cuts)));
        let area = Rect::from_two_pos(point(pane.project([0.0; 3])), point(pane.project([1.0; 3])));
        let faint = |axis: usize| Stroke::new(1.0, AXIS_COLOURS[pane.axes[axis]].gamma_multiply(0.55));
        painter.vline(cut.x, area.y_range(), faint(0));
        painter.hline(area.x_range(), cut.y, faint(1));
        painter.rect_stroke(area, 0.0, Stroke::new(1.5, AXIS_COLOURS[through]), egui::StrokeKind::Outside);
        let [first, here, last] = [[0.0; 3], volume.cuts, [1.0; 3]].map(|shares| volume.position(shares)[through]);
        let text = format!("{} = {}", axes[through], resolved(here, (last - first) / 300.0));
        theme::tag(painter, area.right_top() + vec2(-12.0, 9.0), Align2::RIGHT_TOP, text);
    }
}
