//! The user interface, in egui: it shows the newest frame, and turns input into [`Action`](super::state::Action)s.
//!
//! | module | job |
//! | --- | --- |
//! | `canvas` | the frame, with panning, zooming and the wipe |
//! | `legend`, `readout` | the cards over it: the colour bar, and the values under the pointer |
//! | `panel`, `plot` | the side panel, and its plot of the levels' errors |
//! | `volume` | the controls and the marks that only a volume has |
//! | `keys` | the keyboard shortcuts |
//! | `theme`, `numbers` | colours and widgets; number formatting |
//!
//! egui is an immediate-mode library, so [`Interface::show`] runs for every repaint. It applies the keys, the panel and
//! the pointer to the state, in that order, then requests a frame and paints the newest one there is.

mod canvas;
mod keys;
mod legend;
mod numbers;
mod panel;
mod plot;
mod readout;
mod theme;
mod volume;

pub(super) use theme::BACKDROP;

use egui::{Align2, Ui, vec2};

use super::controller::Controller;
use super::state::Mode;
use super::{Options, Remark};
use canvas::Canvas;
use keys::Command;

const PANEL_WIDTH: f32 = 304.0;

/// Between a card and the edge of the canvas.
const MARGIN: f32 = 12.0;

pub(super) struct Interface {
    canvas: Canvas,
    plot: plot::Axes,
    has_panel: bool,
    shows_keys: bool,
    /// When the last frame of an animation was drawn.
    played_at: Option<f64>,
    pub wants_to_quit: bool,
}

impl Interface {
    pub fn new(context: &egui::Context, options: &Options) -> Self {
        theme::install(context);
        let (canvas, plot, has_panel) = (Canvas::default(), plot::Axes::default(), options.has_panel);
        Self { canvas, plot, has_panel, shows_keys: false, played_at: None, wants_to_quit: false }
    }

    pub fn show(&mut self, ui: &mut Ui, controller: &mut Controller) {
        let context = ui.ctx().clone();
        let (mut commands, dropped) = context.input(|input| {
            let pressed = input.events.iter().filter_map(|event| match event {
                egui::Event::Key { key, pressed: true, modifiers, .. } => keys::command(*key, *modifiers),
                _ => None,
            });
            (pressed.collect::<Vec<_>>(), input.raw.dropped_files.last().map(|file| file.path().to_owned()))
        });
        if context.egui_wants_keyboard_input() {
            commands.clear();
        }
        dropped.into_iter().for_each(|path| controller.open_dropped(&path));
        commands.drain(..).for_each(|command| self.execute(command, controller));
        self.play(&context, controller);

        if self.has_panel && ui.available_width() > 1.5 * PANEL_WIDTH {
            let frame = egui::Frame::new().fill(theme::PANEL).inner_margin(14);
            let panel = egui::Panel::right("panel").exact_size(PANEL_WIDTH).resizable(false).show_separator_line(false);
            panel.frame(frame).show(ui, |ui| panel::show(ui, controller, &mut self.plot, &mut commands));
            commands.drain(..).for_each(|command| self.execute(command, controller));
        }
        let area = ui.available_rect_before_wrap();
        if let Some(document) = &mut controller.document {
            self.canvas.take_input(ui, area, &mut document.state);
        }
        controller.refresh(context.pixels_per_point());
        if !self.has_panel || controller.frame.is_none() {
            controller.probe.withdraw();
        }
        self.canvas.show(ui, area, controller, self.has_panel);
        if self.shows_keys {
            keys::show_list(&context, area);
        }
        self.show_message(&context, area, controller);
    }

    fn execute(&mut self, command: Command, controller: &mut Controller) {
        controller.message = None;
        match command {
            Command::Do(action) => controller.document.iter_mut().for_each(|document| document.state.apply(action)),
            Command::Save => controller.save(),
            Command::Panel => self.has_panel ^= true,
            Command::Help => self.shows_keys ^= true,
            Command::Leave if self.shows_keys => self.shows_keys = false,
            Command::Leave | Command::Quit => self.wants_to_quit = true,
        }
    }

    /// Advances the animation only once its last step has been drawn, so that it does not outrun slow frames.
    fn play(&mut self, context: &egui::Context, controller: &mut Controller) {
        let timeline = controller.document.as_mut().map(|document| &mut document.state.timeline);
        let Some(timeline) = timeline.filter(|timeline| timeline.is_playing()) else {
            self.played_at = None;
            return;
        };
        if controller.frame.as_ref().is_none_or(|frame| frame.scene.stage == timeline.stage()) {
            let now = context.input(|input| input.time);
            timeline.advance(self.played_at.replace(now).map_or(0.0, |before| (now - before).min(0.25)));
            context.request_repaint_after_secs(1.0 / 30.0);
        }
    }

    fn show_message(&self, context: &egui::Context, area: egui::Rect, controller: &Controller) {
        let (text, colour) = match (&controller.message, &controller.opening) {
            _ if context.input(|input| !input.raw.hovered_files.is_empty()) => {
                ("Drop to open".to_owned(), theme::ACCENT)
            }
            (Some(Remark::Warning(text)), _) if self.has_panel || controller.frame.is_none() => {
                (text.clone(), theme::WARNING)
            }
            (Some(Remark::Note(text)), _) if self.has_panel => (text.clone(), theme::BRIGHT),
            (_, Some(opening)) if controller.document.as_ref().is_none_or(|document| document.path != opening.path) => {
                (format!("Opening {} …", opening.path.display()), theme::BRIGHT)
            }
            _ => return,
        };
        theme::card(context, "message", Align2::CENTER_TOP, area.center_top() + vec2(0.0, MARGIN), |ui| {
            let font = egui::TextStyle::Body.resolve(ui.style());
            ui.label(ui.painter().layout(text, font, colour, 0.7 * area.width()));
        });
    }
}

pub(super) fn title(controller: &Controller) -> String {
    let Some(document) = &controller.document else { return "vorolod".to_owned() };
    let (timeline, name) = (&document.state.timeline, panel::file_name(&document.path));
    let (stage, last) = (timeline.stage(), timeline.last_level());
    let level = if timeline.is_between_levels() { String::new() } else { format!("level {} of {last}, ", stage.level) };
    let lattice = document.state.level().spacing.map_or(String::new(), |spacing| {
        let method = if document.state.look.mode == Mode::Cells { "" } else { ", exact on the CPU" };
        format!(", spacing {spacing}{method}")
    });
    format!("{name}: {level}{} sites{lattice} - vorolod", numbers::grouped(stage.points))
}

#[cfg(test)]
mod tests {
    use std::path::{Path, PathBuf};
    use std::sync::Arc;

    use super::*;
    use crate::Device;
    use crate::viewer::{Input, Start};

    #[derive(Debug)]
    struct Dropped(PathBuf);

    impl egui::DroppedFile for Dropped {
        fn path(&self) -> &Path {
            &self.0
        }

        fn bytes(&self) -> Result<Vec<u8>, String> {
            std::fs::read(&self.0).map_err(|error| error.to_string())
        }
    }

    #[test]
    fn a_dropped_file_opens_and_a_bad_one_leaves_the_last() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for (name, text) in
            [("a.csv", "0,0,1\n1,0,2\n0,1,3\n"), ("b.csv", "0,0,1\n1,0,2\n0,1,3\n1,1,4\n"), ("c.vlod", "no")]
        {
            std::fs::write(path(name), text).unwrap();
        }
        let input = Input { path: path("a.csv"), ..Input::default() };
        let options = Options { input, start: Start::default(), device: Device::Cpu, size: None, has_panel: true };
        let (context, mut controller) =
            (egui::Context::default(), Controller::new(&options, true, Arc::new(|| ())).unwrap());
        let mut interface = Interface::new(&context, &options);
        let mut sites_after = |name: Option<&str>| {
            let mut dropped_files = Vec::from_iter(name.map(|name| Arc::new(Dropped(path(name))) as _));
            let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, vec2(40.0, 40.0)));
            loop {
                let input = egui::RawInput {
                    dropped_files: std::mem::take(&mut dropped_files),
                    screen_rect,
                    ..Default::default()
                };
                controller.poll().unwrap();
                context.run_ui(input, |ui| interface.show(ui, &mut controller)).drop_without_applying_deltas();
                if controller.opening.is_none() && controller.is_settled() {
                    return (controller.frame.as_ref().unwrap().scene.stage.points, controller.message.is_some());
                }
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
        };
        assert_eq!([None, Some("b.csv"), Some("c.vlod")].map(&mut sites_after), [(3, false), (4, false), (4, true)]);
    }
}
