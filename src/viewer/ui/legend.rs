//! The colour bar, or the list of classes.

use egui::{Align2, Color32, FontId, Mesh, Rect, Sense, pos2, vec2};

use super::{numbers, theme};
use crate::viewer::draw::{ERROR_PALETTE, Frame};
use crate::viewer::state::Palette;
use crate::{Channel, Classes, Description};

const WIDTH: f32 = 240.0;
const MOST_CLASSES: usize = 16;

/// The bar that explains a frame's colours, unless they are a picture's own.
pub(super) fn show(context: &egui::Context, corner: Align2, area: Rect, frame: &Frame, source: &Description) {
    let look = &frame.scene.look;
    match (source.classes.as_deref(), frame.largest_error, look.channel) {
        (Some(classes), None, None) => return show_classes(context, corner, area, classes),
        (Some(_), Some(_), _) => {
            return theme::card(context, "legend", corner, corner.pos_in_rect(&area), |ui| {
                _ = ui.label("misclassified samples are bright")
            });
        }
        _ => {}
    }
    let name = look.channel.map(|channel| name_with_unit(&source.channels[channel]));
    let (title, palette, range) = match (frame.largest_error, name) {
        (Some(largest), Some(name)) => (format!("error in {name}"), ERROR_PALETTE, [0.0, largest]),
        (Some(largest), None) => ("error, root mean square of the channels".to_owned(), ERROR_PALETTE, [0.0, largest]),
        (None, Some(name)) => (name, look.palette, look.range),
        (None, None) => return,
    };
    theme::card(context, "legend", corner, corner.pos_in_rect(&area), |ui| {
        ui.label(title);
        let (place, _) = ui.allocate_exact_size(vec2(WIDTH, 28.0), Sense::hover());
        let bar = Rect::from_min_size(place.min, vec2(WIDTH, 12.0));
        ui.painter().add(gradient(bar, palette));
        for (share, align) in [(0.0, Align2::LEFT_TOP), (0.5, Align2::CENTER_TOP), (1.0, Align2::RIGHT_TOP)] {
            let text = numbers::resolved(range[0] + share * (range[1] - range[0]), (range[1] - range[0]) / 100.0);
            let at = pos2(bar.left() + share as f32 * WIDTH, bar.bottom() + 3.0);
            ui.painter().text(at, align, text, FontId::monospace(11.0), theme::BRIGHT);
        }
    });
}

fn show_classes(context: &egui::Context, corner: Align2, area: Rect, classes: &Classes) {
    let labels = classes.labels();
    if labels.is_empty() {
        return;
    }
    theme::card(context, "legend", corner, corner.pos_in_rect(&area), |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        for &label in labels.iter().take(MOST_CLASSES) {
            ui.horizontal(|ui| {
                let ((swatch, _), [red, green, blue, _]) =
                    (ui.allocate_exact_size(vec2(12.0, 12.0), Sense::hover()), classes.colour(label));
                ui.painter().rect_filled(swatch, 2.0, Color32::from_rgb(red, green, blue));
                ui.label(classes.title(label));
            });
        }
        if labels.len() > MOST_CLASSES {
            ui.label(theme::faint(format!("and {} more", labels.len() - MOST_CLASSES)));
        }
    });
}

pub(super) fn name_with_unit(channel: &Channel) -> String {
    match (channel.calibration, channel.unit.as_str()) {
        // The unit is that of the scaled numbers, which are not shown.
        (Some(_), _) => format!("{} (as stored)", channel.name),
        (None, "") => channel.name.clone(),
        (None, unit) => format!("{} ({unit})", channel.name),
    }
}

pub(super) fn gradient(bar: Rect, palette: Palette) -> Mesh {
    let mut mesh = Mesh::default();
    for stop in 0..=64 {
        let [red, green, blue] = palette.colour(f64::from(stop) / 64.0);
        for y in [bar.top(), bar.bottom()] {
            mesh.colored_vertex(
                pos2(bar.left() + bar.width() * stop as f32 / 64.0, y),
                Color32::from_rgb(red, green, blue),
            );
        }
        if stop > 0 {
            mesh.add_triangle(2 * stop - 2, 2 * stop - 1, 2 * stop);
            mesh.add_triangle(2 * stop - 1, 2 * stop, 2 * stop + 1);
        }
    }
    mesh
}
