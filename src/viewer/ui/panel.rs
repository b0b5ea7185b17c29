//! The panel beside the canvas.

use std::path::Path;

use egui::{Align, Layout, RichText, Slider, Ui};

use super::keys::Command;
use super::numbers::{brief, grouped, resolved};
use super::theme::{self, LABEL_WIDTH, VALUE_WIDTH, chip, faint, named_slider, section};
use super::{legend, plot, volume};
use crate::viewer::controller::{Controller, Opening};
use crate::viewer::state::{Action, Goal, Layer, Mode, Palette, State};

/// The seconds between updates of the count of bytes read, while a frame is on its way.
const BYTE_COUNT_INTERVAL: f32 = 0.25;

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().replace(char::is_control, "\u{fffd}")
}

pub(super) fn show(ui: &mut Ui, controller: &mut Controller, axes: &mut plot::Axes, commands: &mut Vec<Command>) {
    let is_settled = controller.is_settled();
    let Some(document) = &mut controller.document else { return };
    let state = &mut document.state;
    egui::Panel::bottom("tools").frame(egui::Frame::NONE).show_separator_line(false).show(ui, |ui| {
        ui.add_space(6.0);
        tools(ui, state, commands);
    });
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().slider_width = ui.available_width() - LABEL_WIDTH - VALUE_WIDTH - 10.0;
        ui.add(egui::Label::new(RichText::new(file_name(&document.path)).heading().color(theme::BRIGHT)).truncate());
        summary(ui, state, controller.opening.as_ref().filter(|opening| opening.path == document.path));

        if let Some(file) = &state.hierarchy.stored.file {
            let [read, length] = [state.hierarchy.bytes_read(), file.length].map(|bytes| brief(bytes as f64));
            ui.label(faint(format!("{read} bytes read; the file has {length}")));
            if !is_settled {
                ui.ctx().request_repaint_after_secs(BYTE_COUNT_INTERVAL);
            }
        }

        section(ui, "Level");
        levels(ui, state);
        if state.look.volume.is_some() {
            section(ui, "Show");
            let histogram = controller.frame.as_ref().map_or(&[][..], |frame| &frame.histogram);
            let is_lattice = state.level().spacing.is_some();
            volume::controls(ui, &mut state.look, &state.hierarchy.description().axes, histogram, is_lattice);
        }
        section(ui, "Error");
        if let Some(goal) = plot::show(ui, state, axes) {
            state.apply(Action::Go(goal));
        }
        section(ui, "Mode");
        modes(ui, state);
        ui.horizontal(|ui| {
            let Some(frame) = &controller.frame else { return };
            ui.label(RichText::new(&frame.info.title).color(theme::BRIGHT));
            let status = if is_settled {
                format!("{} ms", grouped((1e3 * frame.seconds).ceil() as usize))
            } else {
                "drawing …".to_owned()
            };
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(faint(status)));
        });
        if controller.frame.as_ref().is_some_and(|frame| !frame.info.damage.is_empty()) {
            ui.label(RichText::new("a damaged tile is in view").color(theme::WARNING));
        }
        section(ui, "Overlays");
        layers(ui, state);
        section(ui, "Colours");
        colours(ui, state);
    });
}

fn summary(ui: &mut Ui, state: &State, opening: Option<&Opening>) {
    let (hierarchy, source) = (&state.hierarchy, state.hierarchy.description());
    let layout = match &source.shape {
        Some(shape) => shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × "),
        None => format!("{} scattered", grouped(source.samples)),
    };
    ui.label(faint(format!("{layout} samples, built for {}", hierarchy.interpolant())));
    let (arrived, planned) = (hierarchy.levels().len(), hierarchy.planned_levels());
    if let Some(opening) = opening.filter(|_| arrived < planned) {
        let done = opening.progress.unwrap_or(arrived as f64 / planned as f64);
        ui.add(egui::ProgressBar::new(done as f32).desired_height(4.0));
        let verb = if opening.progress.is_some() { "building" } else { "waiting for" };
        ui.label(RichText::new(format!("{verb} level {arrived} of {}", planned - 1)).color(theme::ACCENT));
    }
}

fn levels(ui: &mut Ui, state: &mut State) {
    let (mut stage, last) = (state.timeline.stage(), state.timeline.last_level());
    if named_slider(ui, "level", Slider::new(&mut stage.level, 0..=last)) {
        state.apply(Action::Go(Goal::Level(stage.level)));
    }
    let counts = state.timeline.counts[0]..=state.timeline.counts[last];
    // More digits would widen the panel.
    let digits = |count: f64, _| if count < 1e7 { format!("{count:.0}") } else { brief(count) };
    let slider = Slider::new(&mut stage.points, counts).logarithmic(true).smart_aim(false).custom_formatter(digits);
    if named_slider(ui, "sites", slider) {
        state.apply(Action::Go(Goal::Points(stage.points)));
    }
    ui.horizontal(|ui| {
        let is_playing = state.timeline.is_playing();
        if chip(ui, if is_playing { "Pause" } else { "Play" }, is_playing, "Play from coarse to fine (Space)") {
            state.apply(Action::Play);
        }
        let index = state.timeline.stage().level;
        let level = &state.hierarchy.levels()[index];
        let figures = if state.timeline.is_between_levels() {
            format!("between levels {} and {index}", index - 1)
        } else {
            format!("{} bytes, {}", grouped(level.bytes), level.errors.caption(state.hierarchy.description()))
        };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(figures));
    });
    if state.has_lattices() || state.hierarchy.levels().iter().any(|level| level.is_estimated) {
        ui.horizontal(|ui| kind_of_level(ui, state));
    }
}

fn kind_of_level(ui: &mut Ui, state: &mut State) {
    if state.has_lattices() && chip(ui, "Auto", state.timeline.is_automatic(), "Choose the level by the zoom (A)") {
        state.apply(Action::Automatic);
    }
    let level = state.level();
    let sites = match level.spacing {
        Some(spacing) => format!("spacing {spacing}"),
        None if state.timeline.has_free_sites(state.timeline.stage().level) => "free sites".to_owned(),
        None => "all points".to_owned(),
    };
    let text = if level.is_estimated { sites + ", errors estimated" } else { sites };
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(faint(text)));
}

fn modes(ui: &mut Ui, state: &mut State) {
    let own = state.hierarchy.interpolant();
    ui.horizontal_wrapped(|ui| {
        for &mode in Mode::offered(&state.hierarchy) {
            let name = if mode == Mode::Own { own.name() } else { mode.name() };
            if chip(ui, &(name[..1].to_uppercase() + &name[1..]), state.look.mode == mode, &mode.title(own)) {
                state.look.mode = mode;
            }
        }
    });
}

fn layers(ui: &mut Ui, state: &mut State) {
    let layers = [
        (Layer::Sites, "Sites", "The points that this level stores (S)"),
        (Layer::Voronoi, "Voronoi", "The edges of the Voronoi cells (V)"),
        (Layer::Delaunay, "Delaunay", "The edges of the Delaunay triangles (D)"),
        (Layer::Hull, "Hull", "The convex hull (H)"),
        (Layer::Relief, "Relief", "Hillshading (R)"),
        (Layer::Wipe, "Wipe", "Split view, with the original on the left (W)"),
        (Layer::Error, "Error map", "The difference from the original (E)"),
    ];
    ui.horizontal_wrapped(|ui| {
        for (layer, name, hint) in layers {
            if state.allows(layer) && chip(ui, name, state.look.shows(layer), hint) {
                state.apply(Action::Toggle(layer));
            }
        }
        if !state.has_source {
            ui.label(faint(" --source adds wipe and error map").small());
        }
    });
    if state.look.shows(Layer::Relief) {
        named_slider(ui, "height", Slider::new(&mut state.look.exaggeration, 0.1..=10.0).logarithmic(true).suffix("×"));
    }
}

fn colours(ui: &mut Ui, state: &mut State) {
    let (channels, source, look) = (state.channels(), state.hierarchy.description(), &mut state.look);
    let name = |channel: Option<usize>| channel.map_or("original colours", |channel| &source.channels[channel].name);
    let width = 0.5 * (ui.available_width() - ui.spacing().item_spacing.x);
    ui.horizontal(|ui| {
        let picker = |name: &str| egui::ComboBox::from_id_salt(name).width(width).truncate();
        ui.allocate_ui(egui::vec2(width, 20.0), |ui| {
            picker("channel").selected_text(name(look.channel)).show_ui(ui, |ui| {
                for channel in channels {
                    if ui.selectable_label(look.channel == channel, name(channel)).clicked() {
                        look.pick(channel, source);
                    }
                }
            });
        });
        if look.channel.is_some() {
            picker("palette").selected_text(look.palette.name()).show_ui(ui, |ui| {
                for &palette in Palette::ALL {
                    ui.horizontal(|ui| {
                        let (swatch, _) = ui.allocate_exact_size(egui::vec2(40.0, 12.0), egui::Sense::hover());
                        ui.painter().add(legend::gradient(swatch, palette));
                        ui.selectable_value(&mut look.palette, palette, palette.name());
                    });
                }
            });
        }
    });
    let Some(channel) = look.channel.map(|channel| &source.channels[channel]) else { return };
    let (speed, [low, high]) = (channel.range() / 300.0, &mut look.range);
    let digits = move |value: f64, _| resolved(value, speed);
    let end = |value| egui::DragValue::new(value).speed(speed).custom_formatter(digits).clamp_existing_to_range(false);
    let (least, most) = (*low + speed, *high - speed);
    ui.horizontal(|ui| {
        ui.label("from");
        ui.add(end(low).range(f64::MIN..=most));
        ui.label("to");
        ui.add(end(high).range(least..=f64::MAX));
    });
}

fn tools(ui: &mut Ui, state: &State, commands: &mut Vec<Command>) {
    ui.horizontal(|ui| {
        let buttons = [
            ("Fit", "Fit to the window (F)", Command::Do(Action::Fit)),
            ("1:1", "Actual size: one pixel for each sample (1)", Command::Do(Action::ActualSize)),
            ("Save", "Save the view as PNG (Ctrl+S)", Command::Save),
            ("Keys", "List the keyboard shortcuts (?)", Command::Help),
        ];
        commands.extend(
            buttons.into_iter().filter_map(|(name, hint, command)| chip(ui, name, false, hint).then_some(command)),
        );
        let zoom = faint(format!("{}×", brief(state.camera.zoom())));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(zoom));
    });
}
