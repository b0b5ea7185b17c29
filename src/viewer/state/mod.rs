//! What the viewer shows, and how each action changes that. No window, GPU or thread is involved.

mod camera;
mod look;
#[cfg(test)]
mod tests;
mod timeline;

pub(crate) use camera::{Camera, Patch};
pub(crate) use look::Look;
pub use look::{Layer, Mode, Palette};
pub use timeline::Goal;
pub(crate) use timeline::{Stage, Timeline};

use std::sync::Arc;

use crate::error::{bad_input, bad_options};
use crate::paint::Painting;
use crate::{Hierarchy, Result};

/// How the first view of a file differs from the default one.
#[derive(Clone, Debug, Default)]
pub struct Start {
    /// The sites.
    pub goal: Goal,
    /// What reconstructs the picture.
    pub mode: Mode,
    /// What is switched on.
    pub layers: Vec<Layer>,
    /// The colour map, which makes a picture show one channel.
    pub palette: Option<Palette>,
    /// A channel's name, or its number from 1.
    pub channel: Option<String>,
    /// The lowest and the highest corner of what is in view, on the map if there is one.
    pub bounds: Option<[[f64; 2]; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Go(Goal),
    NextLevel,
    PreviousLevel,
    ScalePoints(f64),
    Play,
    /// By pixels.
    Pan([f64; 2]),
    /// By a factor, at a place or else at the middle.
    Zoom(f64, Option<[f64; 2]>),
    Fit,
    ActualSize,
    NextMode,
    NextPalette,
    NextChannel,
    Toggle(Layer),
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub hierarchy: Arc<Hierarchy>,
    pub timeline: Timeline,
    pub camera: Camera,
    pub look: Look,
    /// Where the wipe is, as a share of the canvas's width.
    pub wipe: f64,
    /// Whether there is a source to compare with, or will be.
    pub has_source: bool,
}

impl State {
    pub fn new(hierarchy: Arc<Hierarchy>, has_source: bool, start: &Start) -> Result<Self> {
        let source = hierarchy.description();
        if let Goal::Level(level) = start.goal
            && level >= hierarchy.planned_levels()
        {
            let last = hierarchy.planned_levels() - 1;
            bad_input!("there is no level {level}; the levels are 0 to {last}");
        }
        let mut camera = Camera::new(&hierarchy.lattice()?, &source.scale, source.shape.is_none());
        if let Some([low, high]) = start.bounds {
            let mut corners = [low, high, [low[0], high[1]], [high[0], low[1]]];
            source.map_to_samples(corners.as_flattened_mut());
            camera.frame(crate::geometry::bounding_box(corners));
        }
        let mut look = Look::new(source);
        let same = |mode: &&Mode| {
            **mode != Mode::Discrete && mode.interpolant(hierarchy.interpolant()) == hierarchy.interpolant()
        };
        look.mode = match start.mode {
            Mode::Own => *Mode::ALL.iter().find(same).unwrap_or(&Mode::Own),
            mode => mode,
        };
        look.palette = start.palette.unwrap_or_default();
        if let Some(name) = &start.channel {
            let names: Vec<&str> = source.channels.iter().map(|channel| channel.name.as_str()).collect();
            let numbered = name.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
            let Some(channel) = names.iter().position(|known| known == name).or(numbered.map(|n| n - 1)) else {
                bad_options!("there is no channel '{name}'; the channels are: {}", names.join(", "));
            };
            look.pick(Some(channel), source);
        } else if start.palette.is_some() {
            look.pick(Some(0), source);
        }
        let timeline = Timeline::new(counts(&hierarchy), start.goal);
        let mut state = Self { hierarchy, timeline, camera, look, wipe: 0.5, has_source };
        for &layer in &start.layers {
            if !state.allows(layer) {
                bad_options!("the {layer} layer compares with the source; name that with --source");
            }
            if !state.look.shows(layer) {
                state.apply(Action::Toggle(layer));
            }
        }
        Ok(state)
    }

    /// Takes the same hierarchy with more levels.
    pub fn extend(&mut self, hierarchy: Arc<Hierarchy>) {
        self.timeline.counts = counts(&hierarchy);
        self.hierarchy = hierarchy;
    }

    pub fn allows(&self, layer: Layer) -> bool {
        self.has_source || !matches!(layer, Layer::Wipe | Layer::Error)
    }

    /// What the channel picker offers.
    pub fn channels(&self) -> Vec<Option<usize>> {
        let source = self.hierarchy.description();
        Painting::is_coloured(source).then_some(None).into_iter().chain((0..source.channels.len()).map(Some)).collect()
    }

    pub fn apply(&mut self, action: Action) {
        match action {
            Action::Go(goal) => self.timeline.go(goal),
            Action::NextLevel => self.timeline.next_level(),
            Action::PreviousLevel => self.timeline.previous_level(),
            Action::ScalePoints(factor) => self.timeline.scale_points(factor),
            Action::Play => self.timeline.toggle_play(),
            Action::Pan(by) => self.camera.pan(by),
            Action::Zoom(factor, place) => self.camera.zoom_by(factor, place.unwrap_or(self.camera.middle())),
            Action::Fit => self.camera.fit(),
            Action::ActualSize => self.camera.actual_size(self.camera.middle()),
            Action::NextMode => self.look.mode = after(self.look.mode, Mode::offered(self.hierarchy.interpolant())),
            Action::NextPalette if self.look.channel.is_some() => {
                self.look.palette = after(self.look.palette, Palette::ALL);
            }
            Action::NextChannel => {
                self.look.pick(after(self.look.channel, &self.channels()), self.hierarchy.description());
            }
            Action::Toggle(layer) if self.allows(layer) => self.look.toggle(layer),
            Action::NextPalette | Action::Toggle(_) => {}
        }
    }
}

fn counts(hierarchy: &Hierarchy) -> Vec<usize> {
    hierarchy.levels().iter().map(|level| level.points).collect()
}

/// The next choice, and the first after the last.
fn after<T: Copy + PartialEq>(present: T, all: &[T]) -> T {
    all[all.iter().position(|&choice| choice == present).map_or(0, |index| (index + 1) % all.len())]
}
