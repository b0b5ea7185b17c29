//! What the pointer is on: the position, the value, and the neighbours with their weights.

use egui::{Align2, Color32, FontId, Painter, RichText, Stroke, vec2};

use super::canvas::Placement;
use super::numbers::resolved;
use super::{MARGIN, legend, theme};
use crate::viewer::draw::Frame;
use crate::viewer::session::Document;
use crate::{Interpolator, Transform};

/// The most neighbours and channels that are listed.
const ROWS: usize = 8;

pub(super) fn show(painter: &Painter, placement: Placement, position: [f64; 2], frame: &Frame, document: &Document) {
    let (camera, source, field) = (&document.state.camera, document.state.hierarchy.description(), &frame.field);
    let is_valid = |values: &Vec<f64>| !values[0].is_nan() && source.mask.iter().all(|mask| mask.contains(&position));
    let Some(values) = field.sample(&position).ok().filter(is_valid) else { return };
    let mut neighbours = neighbours(field, position);
    neighbours.sort_by(|a, b| b.1.total_cmp(&a.1));

    let point = |position: [f64; 2]| placement.point(camera.place(position));
    for &(site, weight) in &neighbours {
        let width = 1.0 + 3.0 * weight as f32;
        for stroke in [Stroke::new(width + 2.0, Color32::from_black_alpha(110)), Stroke::new(width, theme::ACCENT)] {
            painter.line_segment([point(position), point(site)], stroke);
        }
    }
    for &(site, weight) in &neighbours {
        let (centre, away) = (point(site), point(site) - point(position));
        let radius = (2.5 + 7.0 * weight.sqrt() as f32).min(2.0 + away.length() / 4.0);
        painter.circle(centre, radius, theme::ACCENT, Stroke::new(1.0, theme::BACKDROP));
        if away.length() > 30.0 && weight >= 0.005 {
            let text =
                painter.layout_no_wrap(format!("{:.0}%", 100.0 * weight), FontId::monospace(11.0), theme::BRIGHT);
            let place = Align2::CENTER_CENTER.anchor_size(centre + away.normalized() * (radius + 16.0), text.size());
            painter.rect_filled(place.expand2(vec2(3.0, 1.0)), 3.0, theme::PANEL.gamma_multiply(0.85));
            painter.galley(place.min, text, theme::BRIGHT);
        }
    }

    let lengths = source.transform.as_ref().map_or(vec![1.0; 2], Transform::spacing);
    let coordinates = |mut position: [f64; 2]| {
        source.samples_to_map(&mut position);
        [0, 1].map(|axis| resolved(position[axis], camera.step()[axis] * lengths[axis]))
    };
    let number = |text: String| RichText::new(text).monospace().color(theme::BRIGHT);
    theme::card(painter.ctx(), "readout", Align2::LEFT_TOP, painter.clip_rect().min + vec2(MARGIN, MARGIN), |ui| {
        egui::Grid::new("readout").spacing([12.0, 2.0]).show(ui, |ui| {
            let first = frame.scene.look.channel.unwrap_or(0) / ROWS * ROWS;
            let channels = source.channels.iter().zip(values).skip(first).take(ROWS);
            let values = channels
                .map(|(channel, value)| (legend::name_with_unit(channel), resolved(value, channel.range() / 1e3)));
            for (name, text) in source.axes.iter().cloned().zip(coordinates(position)).chain(values) {
                ui.label(theme::faint(name));
                ui.label(number(text));
                ui.end_row();
            }
        });
        theme::section(ui, if neighbours.len() == 1 { "Site" } else { "Neighbours" });
        ui.spacing_mut().item_spacing.y = 2.0;
        for &(site, weight) in neighbours.iter().take(ROWS) {
            ui.horizontal(|ui| {
                ui.label(number(format!("{:5.1}%", 100.0 * weight)).color(theme::ACCENT));
                ui.label(number(format!(" {}", coordinates(site).join(", "))));
            });
        }
        if neighbours.len() > ROWS {
            ui.label(theme::faint(format!("and {} more", neighbours.len() - ROWS)));
        }
    });
}

fn neighbours(field: &Interpolator, position: [f64; 2]) -> Vec<([f64; 2], f64)> {
    let Ok(weights) = field.at(&position).weights() else { return Vec::new() };
    let sites = field.sites().coordinates().as_chunks().0;
    weights.row(0).map(|(site, weight)| (sites[site], weight)).collect()
}
