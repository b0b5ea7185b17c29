//! Where the field is shown, and what the pointer does there.

use std::sync::Arc;

use egui::{
    Align2, Color32, CursorIcon, Pos2, Rect, Sense, Stroke, TextureHandle, TextureOptions, Ui, Vec2, pos2, vec2,
};

use super::{MARGIN, legend, readout, theme, volume};
use crate::viewer::controller::Controller;
use crate::viewer::draw::{Frame, Picture, Scene};
use crate::viewer::state::{Action, Layer, Sight, State};

/// The zoom doubles with this many notches of a mouse wheel, or this many points of scrolling on a touchpad.
const NOTCHES_PER_DOUBLING: f32 = 3.0;
const POINTS_PER_DOUBLING: f32 = 150.0;

/// How far a drag rotates a volume.
const RADIANS_PER_POINT: f64 = 0.008;

#[derive(Default)]
pub(super) struct Canvas {
    /// Of the newest frame, and of the newest sharp one.
    textures: Vec<Textures>,
    /// The place where a drag was last seen, while a button is held.
    grip: Option<[f64; 2]>,
    /// Whether that button turns a volume.
    is_turning: bool,
    /// The place under the pointer.
    hover: Option<[f64; 2]>,
}

struct Textures {
    frame: Arc<Frame>,
    picture: TextureHandle,
    source: Option<TextureHandle>,
}

/// Between places on the canvas, in pixels, and the interface's points.
#[derive(Clone, Copy)]
struct Placement {
    origin: Pos2,
    pixels_per_point: f32,
}

impl Placement {
    fn of(ui: &Ui, area: Rect) -> Self {
        Self { origin: area.min, pixels_per_point: ui.ctx().pixels_per_point() }
    }

    fn point(self, [x, y]: [f64; 2]) -> Pos2 {
        self.origin + vec2(x as f32, y as f32) / self.pixels_per_point
    }

    fn pixels(self, points: Vec2) -> [f64; 2] {
        [points.x, points.y].map(|length| f64::from(length * self.pixels_per_point))
    }
}

impl Canvas {
    pub fn take_input(&mut self, ui: &mut Ui, area: Rect, state: &mut State) {
        let placement = Placement::of(ui, area);
        state.camera.resize(placement.pixels(area.size()).map(|side| side.round() as usize));
        let response = ui.interact(area, egui::Id::unique("canvas"), Sense::CLICK | Sense::DRAG);
        let mut handle = Rect::NOTHING;
        if state.look.shows(Layer::Wipe) {
            handle = Rect::from_center_size(pos2(wipe_at(area, state), area.center().y), vec2(24.0, area.height()));
            let held = ui.interact(handle, egui::Id::unique("wipe"), Sense::DRAG);
            if let Some(pointer) = held.on_hover_cursor(CursorIcon::ResizeHorizontal).interact_pointer_pos() {
                state.wipe = f64::from((pointer.x - area.left()) / area.width()).clamp(0.0, 1.0);
            }
        }
        let place_of = |pointer: Pos2| placement.pixels(pointer - area.min).map(|x| x.round() + 0.5);
        let (mut place, is_free) = (self.hover, response.contains_pointer() || response.dragged());
        // Events are taken one by one, since a slow frame can hold a whole drag.
        for event in ui.input(|input| input.events.clone()) {
            match event {
                egui::Event::PointerButton { pos, pressed, button, modifiers } => {
                    self.is_turning = state.can_turn() && button == egui::PointerButton::Primary && !modifiers.shift;
                    let is_on_canvas = area.contains(pos) && !handle.contains(pos) && is_uncovered(ui, pos);
                    self.grip = (pressed && is_on_canvas).then(|| place_of(pos));
                }
                egui::Event::PointerMoved(pointer) => {
                    let to = *place.insert(place_of(pointer));
                    if let Some(grip) = self.grip.as_mut().filter(|grip| **grip != to) {
                        let by = [to[0] - grip[0], to[1] - grip[1]];
                        let radians =
                            by.map(|pixels| RADIANS_PER_POINT * pixels / f64::from(placement.pixels_per_point));
                        state.apply(if self.is_turning { Action::Turn(radians) } else { Action::Pan(by) });
                        *grip = to;
                    }
                }
                egui::Event::WindowFocused(false) => self.grip = None,
                event if is_free && doublings(&event) != 0.0 => {
                    state.apply(Action::Zoom(f64::from(doublings(&event)).exp2(), place));
                }
                _ => {}
            }
        }
        if response.double_clicked() {
            state.apply(Action::Fit);
        } else if let Some(place) = place.filter(|_| response.clicked()) {
            state.apply(Action::Cut(place));
        }
        if self.grip.is_some() {
            ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        }
        self.hover = ui.input(|input| input.pointer.latest_pos()).filter(|_| is_free).map(place_of);
        state.pinned = state.pinned.filter(|_| self.hover.is_none());
    }

    pub fn show(&mut self, ui: &Ui, area: Rect, controller: &mut Controller, has_legends: bool) {
        let (Some(document), Some(frame)) = (&controller.document, &controller.frame) else { return };
        let (state, placement, painter) = (&document.state, Placement::of(ui, area), ui.painter_at(area));
        // While panning, the part of the last sharp frame that is still in view stays sharp.
        let is_better = |sharp: &&Arc<Frame>| {
            let same_camera = Scene { camera: frame.scene.camera.clone(), ..sharp.scene.clone() };
            !frame.is_sharp
                && state.look.volume.is_none()
                && same_camera == frame.scene
                && sharp.patch.step[0] <= frame.patch.step[0]
        };
        let shown: Vec<&Arc<Frame>> =
            [frame].into_iter().chain(controller.sharp_frame.iter().filter(is_better)).collect();
        let mut before = std::mem::take(&mut self.textures);
        for frame in shown {
            let kept = before.iter().position(|textures| Arc::ptr_eq(&textures.frame, frame));
            self.textures.push(kept.map_or_else(|| Textures::of(frame, ui.ctx()), |index| before.swap_remove(index)));
        }
        let (wipe, axes) = (wipe_at(area, state), &state.hierarchy.description().axes);
        let point = |position: [f64; 2]| placement.point(state.camera.place(position));
        // Marks follow the frame, which may lag behind the state.
        let marked = frame.scene.look.volume.as_ref().filter(|_| has_legends);
        if let Some(shown) = marked.filter(|shown| shown.sight != Sight::Slices) {
            volume::outline(&painter, shown, false, axes, point);
        }
        for (index, Textures { frame, picture, source }) in self.textures.iter().enumerate() {
            let [min, max] = state.camera.corners_of(&frame.patch).map(|corner| placement.point(corner));
            let (left, right) = area.split_left_right_at_x(if source.is_some() { wipe } else { area.left() });
            if index > 0 {
                painter.rect_filled(Rect { min, max }, 0.0, theme::BACKDROP);
            }
            for (texture, side) in source.iter().map(|source| (source, left)).chain([(picture, right)]) {
                let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
                painter.with_clip_rect(side).image(texture.id(), Rect { min, max }, whole, Color32::WHITE);
            }
        }
        match marked {
            Some(shown) if shown.sight == Sight::Slices => volume::mark_slices(&painter, shown, axes, point),
            Some(shown) => volume::outline(&painter, shown, true, axes, point),
            None => {}
        }
        if frame.source.is_some() {
            show_wipe(&painter, area, wipe, has_legends);
        }
        if has_legends {
            // Three slices leave the lower right quarter free.
            let is_sliced = marked.is_some_and(|shown| shown.sight == Sight::Slices);
            let side = if is_sliced { Align2::RIGHT_BOTTOM } else { Align2::LEFT_BOTTOM };
            legend::show(ui.ctx(), side, area.shrink(MARGIN), frame, state.hierarchy.description());
            readout::show(&painter, self.hover, &mut controller.probe, frame, state, point);
        }
    }
}

impl Textures {
    fn of(frame: &Arc<Frame>, context: &egui::Context) -> Self {
        let load = |picture: &Picture| {
            let image = egui::ColorImage::from_rgba_unmultiplied(picture.size, picture.pixels.as_flattened());
            let filter = if frame.is_sharp { TextureOptions::NEAREST } else { TextureOptions::LINEAR };
            context.load_texture("frame", image, filter)
        };
        Self { frame: Arc::clone(frame), picture: load(&frame.picture), source: frame.source.as_ref().map(load) }
    }
}

/// Whether no menu lies over the canvas there.
fn is_uncovered(ui: &Ui, point: Pos2) -> bool {
    ui.ctx().layer_id_at(point).is_none_or(|layer| layer == ui.layer_id())
}

/// How many times an event doubles the zoom.
fn doublings(event: &egui::Event) -> f32 {
    match event {
        egui::Event::MouseWheel { unit: egui::MouseWheelUnit::Point, delta, .. } => delta.y / POINTS_PER_DOUBLING,
        egui::Event::MouseWheel { delta, .. } => delta.y / NOTCHES_PER_DOUBLING,
        egui::Event::Zoom(factor) => factor.log2(),
        _ => 0.0,
    }
}

fn wipe_at(area: Rect, state: &State) -> f32 {
    area.left() + area.width() * state.wipe as f32
}

fn show_wipe(painter: &egui::Painter, area: Rect, x: f32, has_labels: bool) {
    painter.vline(x, area.y_range(), Stroke::new(4.0, Color32::from_black_alpha(90)));
    painter.vline(x, area.y_range(), Stroke::new(2.0, theme::BRIGHT));
    let knob = pos2(x, area.center().y);
    painter.circle(knob, 12.0, theme::BRIGHT, Stroke::new(1.0, Color32::from_black_alpha(90)));
    for (way, text, align) in [(-1.0, "source", Align2::RIGHT_CENTER), (1.0, "level", Align2::LEFT_CENTER)] {
        let arrow = [vec2(2.0, -4.0), vec2(8.0, 0.0), vec2(2.0, 4.0)].map(|corner| knob + way * corner);
        painter.add(egui::Shape::convex_polygon(arrow.to_vec(), theme::PANEL, Stroke::NONE));
        if has_labels {
            theme::tag(painter, knob + vec2(way * 24.0, 0.0), align, text.to_owned());
        }
    }
}
