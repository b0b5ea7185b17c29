//! The keys, and the list of them that `?` shows.

use egui::{Key, Modifiers};

use super::theme;
use crate::viewer::state::{Action, Goal, Layer};

/// How far a key pans, in pixels.
const PAN_STEP: f64 = 80.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Command {
    Do(Action),
    Save,
    Panel,
    Help,
    /// Closes the list of keys, or else the window.
    Leave,
    Quit,
}

pub(super) fn command(key: Key, modifiers: Modifiers) -> Option<Command> {
    let action = match key {
        Key::S if modifiers.command => return Some(Command::Save),
        Key::Q => return Some(Command::Quit),
        Key::W if modifiers.command => return Some(Command::Quit),
        Key::Escape => return Some(Command::Leave),
        Key::P => return Some(Command::Panel),
        Key::Questionmark | Key::F1 => return Some(Command::Help),
        Key::ArrowLeft if modifiers.shift => Action::Pan([PAN_STEP, 0.0]),
        Key::ArrowRight if modifiers.shift => Action::Pan([-PAN_STEP, 0.0]),
        Key::ArrowUp if modifiers.shift => Action::Pan([0.0, PAN_STEP]),
        Key::ArrowDown if modifiers.shift => Action::Pan([0.0, -PAN_STEP]),
        _ if modifiers.command => return None,
        Key::ArrowRight | Key::ArrowUp => Action::NextLevel,
        Key::ArrowLeft | Key::ArrowDown => Action::PreviousLevel,
        Key::Period => Action::ScalePoints(1.1),
        Key::Comma => Action::ScalePoints(1.0 / 1.1),
        Key::Home => Action::Go(Goal::Level(0)),
        Key::End => Action::Go(Goal::Last),
        Key::A => Action::Automatic,
        Key::Space => Action::Play,
        Key::Plus | Key::Equals => Action::Zoom(2.0, None),
        Key::Minus => Action::Zoom(0.5, None),
        Key::F | Key::Num0 => Action::Fit,
        Key::Num1 => Action::ActualSize,
        Key::T => Action::NextSight,
        Key::M => Action::NextMode,
        Key::C => Action::NextPalette,
        Key::N => Action::NextChannel,
        Key::S => Action::Toggle(Layer::Sites),
        Key::V => Action::Toggle(Layer::Voronoi),
        Key::D => Action::Toggle(Layer::Delaunay),
        Key::H => Action::Toggle(Layer::Hull),
        Key::R => Action::Toggle(Layer::Relief),
        Key::W => Action::Toggle(Layer::Wipe),
        Key::E => Action::Toggle(Layer::Error),
        _ => return None,
    };
    Some(Command::Do(action))
}

const LIST: [(&str, &str); 20] = [
    ("← →", "coarser or finer level"),
    ("Home End", "first or last level"),
    ("A", "automatic level, chosen by the zoom"),
    (", .", "fewer or more sites"),
    ("Space", "play from coarse to fine"),
    ("drag, Shift+arrows", "pan"),
    ("wheel, + -", "zoom"),
    ("F, double click", "fit to the window"),
    ("1", "actual size: one pixel for each sample"),
    ("M", "next interpolation mode"),
    ("S V D H", "sites, Voronoi, Delaunay, hull"),
    ("W E", "split view with the original, error map"),
    ("C N", "next colour map, next channel"),
    ("R", "relief (hillshading)"),
    ("T", "slices, volume rendering or isosurface"),
    ("drag, right drag", "rotate or pan a volume"),
    ("Ctrl+S", "save the view as PNG"),
    ("P", "hide or show the panel"),
    ("?", "this list"),
    ("Q Esc", "quit"),
];

pub(super) fn show_list(context: &egui::Context, canvas: egui::Rect) {
    theme::card(context, "keys", egui::Align2::CENTER_CENTER, canvas.center(), |ui| {
        ui.label(egui::RichText::new("Keys").heading().color(theme::BRIGHT));
        egui::Grid::new("keys").spacing([24.0, 4.0]).show(ui, |ui| {
            for (keys, meaning) in LIST {
                ui.label(egui::RichText::new(keys).monospace().color(theme::ACCENT));
                ui.label(meaning);
                ui.end_row();
            }
        });
    });
}
