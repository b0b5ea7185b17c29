//! What the viewer shows, and how each [`Action`] changes that. No window, GPU or thread is involved, so all of it is
//! tested as plain code.
//!
//! | module | answers |
//! | --- | --- |
//! | `timeline` | which level, or how many sites |
//! | `detail` | which level suits the zoom |
//! | `camera` | which part of the plane |
//! | `look` | with which interpolant, colours and overlays |
//! | `volume` | how a volume becomes a flat picture |
//! | `start` | how the command line's flags set the first view |
//!
//! Levels may still be arriving, so the state keeps what the user asked for, a [`Goal`], and derives from it what can
//! be shown now, a [`Stage`].

mod camera;
mod detail;
mod look;
mod start;
#[cfg(test)]
mod tests;
mod timeline;
mod volume;

pub use crate::paint::Palette;
pub(crate) use camera::{Camera, Patch};
pub(crate) use detail::preview_of;
pub(crate) use look::Look;
pub use look::{Layer, Mode};
pub use start::Start;
pub use timeline::Goal;
pub(crate) use timeline::{Stage, Timeline};
pub(crate) use volume::{OPACITY_STOPS, Pane, Volume};
pub use volume::{RESOLUTIONS, Sight};

use std::sync::Arc;

use crate::error::bad_input;
use crate::{Hierarchy, Level, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Go(Goal),
    /// Lets the zoom pick the level, or stops that.
    Automatic,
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
    NextSight,
    /// Turns a volume, by radians.
    Turn([f64; 2]),
    /// Makes the slices of a volume meet at a place.
    Cut([f64; 2]),
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub hierarchy: Arc<Hierarchy>,
    pub timeline: Timeline,
    pub camera: Camera,
    pub look: Look,
    /// Where the wipe is, as a share of the canvas's width.
    pub wipe: f64,
    /// Whether there is a source to compare with.
    pub has_source: bool,
    /// The position from `--at`, whose values are shown until the pointer enters the canvas.
    pub pinned: Option<[f64; 2]>,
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
        let (own_lattice, mut look) = (hierarchy.lattice()?, Look::new(source));
        let camera = if source.dimensions() == 3 {
            Camera::new(&look.volume.insert(Volume::new(own_lattice, source)).picture()?, &[1.0; 2], false)
        } else {
            Camera::new(&own_lattice, &source.scale, source.is_bottom_up(1))
        };
        let timeline = Timeline::new(counts(&hierarchy), start.goal);
        let mut state = Self { hierarchy, timeline, camera, look, wipe: 0.5, has_source, pinned: None };
        start.set_look(&mut state)?;
        start.set_place(&mut state)?;
        state.follow_levels();
        Ok(state)
    }

    /// Takes the same hierarchy with more levels.
    pub fn extend(&mut self, hierarchy: Arc<Hierarchy>) {
        self.hierarchy = hierarchy;
        self.follow_levels();
    }

    fn follow_levels(&mut self) {
        (self.timeline.counts, self.timeline.first_whole) = (counts(&self.hierarchy), first_dense(&self.hierarchy));
        self.follow_zoom();
    }

    /// Finds the level that suits the view. To be called when the camera or the look has changed.
    pub fn follow_zoom(&mut self) {
        let level_for = if self.can_turn() { detail::level_for_rays } else { detail::level_for_pixels };
        self.timeline.suited = Some(level_for(&self.hierarchy, self.look.sampling_step(&self.camera)));
    }

    pub fn has_lattices(&self) -> bool {
        self.hierarchy.levels().iter().any(|level| level.spacing.is_some())
    }

    /// The level that is shown, or that holds the sites that are.
    pub fn level(&self) -> &Level {
        &self.hierarchy.levels()[self.timeline.stage().level]
    }

    pub fn allows(&self, layer: Layer) -> bool {
        match layer {
            Layer::Sites => true,
            Layer::Wipe | Layer::Error => self.has_source,
            _ => self.look.volume.is_none(),
        }
    }

    /// What the channel picker offers.
    pub fn channels(&self) -> Vec<Option<usize>> {
        let source = self.hierarchy.description();
        look::has_colours(source).then_some(None).into_iter().chain((0..source.channels.len()).map(Some)).collect()
    }

    pub fn apply(&mut self, action: Action) {
        match action {
            Action::Go(goal) => self.timeline.go(goal),
            Action::Automatic => self.timeline.toggle_automatic(),
            Action::NextLevel => self.timeline.next_level(),
            Action::PreviousLevel => self.timeline.previous_level(),
            Action::ScalePoints(factor) => self.timeline.scale_points(factor),
            Action::Play => self.timeline.toggle_play(),
            Action::Pan(by) => self.camera.pan(by),
            Action::Zoom(factor, place) => self.camera.zoom_by(factor, place.unwrap_or(self.camera.middle())),
            Action::Fit => self.camera.fit(),
            Action::ActualSize => self.camera.actual_size(self.camera.middle()),
            Action::NextMode => self.look.mode = after(self.look.mode, Mode::offered(&self.hierarchy)),
            Action::NextPalette if self.look.channel.is_some() => {
                self.look.palette = after(self.look.palette, Palette::ALL);
            }
            Action::NextChannel => {
                self.look.pick(after(self.look.channel, &self.channels()), self.hierarchy.description());
            }
            Action::Toggle(layer) if self.allows(layer) => self.look.toggle(layer),
            Action::NextPalette | Action::Toggle(_) => {}
            Action::NextSight => {
                self.look.volume.iter_mut().for_each(|volume| volume.sight = after(volume.sight, Sight::ALL))
            }
            Action::Turn(by) => self.look.volume.iter_mut().for_each(|volume| volume.turn(by)),
            Action::Cut(place) => {
                if let (Some(cuts), Some(volume)) = (self.on_slices(place), &mut self.look.volume) {
                    volume.cuts = cuts;
                }
            }
        }
        self.follow_zoom();
    }

    /// The point of a volume, in shares of its sides, that its slices show at a place.
    pub fn on_slices(&self, place: [f64; 2]) -> Option<[f64; 3]> {
        let volume = self.look.volume.as_ref().filter(|volume| volume.sight == Sight::Slices)?;
        volume.panes().iter().find_map(|pane| pane.pick(self.camera.position(place), volume.cuts))
    }

    /// Whether a drag turns a volume rather than pans.
    pub fn can_turn(&self) -> bool {
        self.look.volume.as_ref().is_some_and(|volume| volume.sight != Sight::Slices)
    }
}

/// The number of sites of each level. That of a lattice level is only what its file claims, so here they are kept from
/// decreasing.
fn counts(hierarchy: &Hierarchy) -> Vec<usize> {
    let mut most = 0;
    let rising = |level: &Level| {
        most = level.points.max(most);
        most
    };
    hierarchy.levels().iter().map(rising).collect()
}

/// The first level that is a lattice, or has all rows of a table. The codec triangulates neither.
fn first_dense(hierarchy: &Hierarchy) -> Option<usize> {
    let free_sites = hierarchy.meshes.last.as_ref().map_or(usize::MAX, |mesh| mesh.numbers.len());
    hierarchy.levels().iter().position(|level| level.spacing.is_some() || level.points > free_sites)
}

/// The next choice, and the first after the last.
fn after<T: Copy + PartialEq>(present: T, all: &[T]) -> T {
    all[all.iter().position(|&choice| choice == present).map_or(0, |index| (index + 1) % all.len())]
}
