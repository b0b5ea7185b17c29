//! What the pointer is on: the position, the value, and the neighbours with their weights.

use egui::{Align2, Color32, Painter, Pos2, RichText, Stroke};

use super::numbers::resolved;
use super::{MARGIN, legend, theme};
use crate::Transform;
use crate::viewer::draw::Frame;
use crate::viewer::probe::{Probe, ProbeResult};
use crate::viewer::state::State;

/// The most neighbours and channels that are listed.
const ROWS: usize = 8;

/// `hover` is a place on the canvas, and `point` places positions in the plane.
pub(super) fn show(
    painter: &Painter,
    hover: Option<[f64; 2]>,
    probe: &mut Probe,
    frame: &Frame,
    state: &State,
    point: impl Fn([f64; 2]) -> Pos2,
) {
    let source = state.hierarchy.description();
    let Some((position, resolutions)) = pointed(hover, state) else { return probe.withdraw() };
    probe.point_at(&frame.field, position);
    let Some(ProbeResult { position, values, neighbours }) = &probe.result else { return };
    if let [x, y] = position[..] {
        let ends: Vec<(Pos2, f32)> =
            neighbours.iter().map(|(site, weight)| (point([site[0], site[1]]), *weight as f32)).collect();
        spokes(painter, point([x, y]), &ends);
    }

    let lengths = source.transform.as_ref().map_or(vec![1.0; 3], Transform::spacing);
    let coordinates = |position: &[f64]| -> Vec<String> {
        let mut on_map = position.to_vec();
        source.samples_to_map(&mut on_map);
        on_map.iter().enumerate().map(|(axis, &along)| resolved(along, resolutions[axis] * lengths[axis])).collect()
    };
    let number = |text: String| RichText::new(text).monospace().color(theme::BRIGHT);
    // The card moves to the top when the pointer is in its quarter of the canvas.
    let area = painter.clip_rect().shrink(MARGIN);
    let is_near = |place: [f64; 2]| place.into_iter().zip(state.camera.middle()).all(|(along, middle)| along > middle);
    let corner = if hover.is_some_and(is_near) { Align2::RIGHT_TOP } else { Align2::RIGHT_BOTTOM };
    theme::card(painter.ctx(), "readout", corner, corner.pos_in_rect(&area), |ui| {
        egui::Grid::new("readout").spacing([12.0, 2.0]).show(ui, |ui| {
            let first = frame.scene.look.channel.unwrap_or(0) / ROWS * ROWS;
            let channels = source.channels.iter().zip(values).skip(first).take(ROWS);
            let values = channels.map(|(channel, &value)| match &source.classes {
                Some(classes) if value.is_finite() => ("class".to_owned(), classes.title(value as i64)),
                _ => (legend::name_with_unit(channel), resolved(value, channel.range() / 1e3)),
            });
            for (name, text) in source.axes.iter().cloned().zip(coordinates(position)).chain(values) {
                ui.label(theme::faint(name));
                ui.label(number(text));
                ui.end_row();
            }
        });
        theme::section(ui, if neighbours.len() == 1 { "Site" } else { "Neighbours" });
        ui.spacing_mut().item_spacing.y = 2.0;
        for (site, weight) in neighbours.iter().take(ROWS) {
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

/// The position under the pointer, and how finely it can be picked along each axis.
fn pointed(hover: Option<[f64; 2]>, state: &State) -> Option<(Vec<f64>, Vec<f64>)> {
    let Some(volume) = &state.look.volume else {
        let position = hover.map(|place| state.camera.position(place)).or(state.pinned)?;
        return Some((position.to_vec(), state.camera.step().to_vec()));
    };
    let [first, last] = [0.0, state.camera.step()[0]].map(|share| volume.position([share; 3]));
    Some((volume.position(state.on_slices(hover?)?).to_vec(), (0..3).map(|axis| last[axis] - first[axis]).collect()))
}

/// Draws a line to each neighbour and a dot on it, whose sizes show its weight.
fn spokes(painter: &Painter, centre: Pos2, ends: &[(Pos2, f32)]) {
    for &(end, weight) in ends {
        let width = 1.0 + 3.0 * weight;
        for stroke in [Stroke::new(width + 2.0, Color32::from_black_alpha(110)), Stroke::new(width, theme::ACCENT)] {
            painter.line_segment([centre, end], stroke);
        }
    }
    for &(end, weight) in ends {
        let away = end - centre;
        let radius = (2.5 + 7.0 * weight.sqrt()).min(2.0 + away.length() / 6.0);
        painter.circle(end, radius, theme::ACCENT, Stroke::new(1.0, theme::BACKDROP));
        if away.length() > 30.0 && weight >= 0.02 {
            let text = format!("{:.0}%", 100.0 * weight);
            theme::tag(painter, end + away.normalized() * (radius + 18.0), Align2::CENTER_CENTER, text);
        }
    }
}
