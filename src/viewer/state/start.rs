//! The first view of a file.

use super::{Goal, Layer, Mode, Palette, Sight, State};
use crate::Result;
use crate::error::bad_options;
use crate::geometry::bounding_box;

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
    /// A position to point at, or where the slices of a volume meet. Empty for none.
    pub at: Vec<f64>,
    /// What is shown of a volume.
    pub sight: Option<Sight>,
    /// The value of a volume's surface.
    pub surface: Option<f64>,
    /// The nodes along a volume's longest side.
    pub resolution: Option<usize>,
}

impl Start {
    pub(super) fn set_look(&self, state: &mut State) -> Result<()> {
        let (source, own) = (state.hierarchy.description(), state.hierarchy.interpolant());
        let is_own = |mode: &&Mode| **mode != Mode::Discrete && mode.interpolant(own) == own;
        state.look.mode = match self.mode {
            _ if source.classes.is_some() => Mode::Cells,
            Mode::Own => *Mode::ALL.iter().find(is_own).unwrap_or(&Mode::Own),
            mode => mode,
        };
        state.look.palette = self.palette.unwrap_or_default();
        if let Some(name) = &self.channel {
            let names: Vec<&str> = source.channels.iter().map(|channel| channel.name.as_str()).collect();
            let numbered = name.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
            let Some(channel) = names.iter().position(|known| known == name).or(numbered.map(|n| n - 1)) else {
                bad_options!("there is no channel '{name}'; the channels are: {}", names.join(", "));
            };
            state.look.pick(Some(channel), source);
        } else if self.palette.is_some() {
            state.look.pick(Some(0), source);
        }
        for &layer in &self.layers {
            match layer {
                _ if state.allows(layer) && state.look.shows(layer) => {}
                _ if state.allows(layer) => state.look.toggle(layer),
                Layer::Wipe | Layer::Error => bad_options!("--show {layer} needs the source; name it with --source"),
                _ => bad_options!("--show {layer} is for 2D data; a volume has sites, wipe and error"),
            }
        }
        Ok(())
    }

    pub(super) fn set_place(&self, state: &mut State) -> Result<()> {
        let (source, mut at) = (state.hierarchy.description(), self.at.clone());
        if !at.is_empty() && at.len() != source.dimensions() {
            bad_options!("--at needs {} numbers for this data, not {}", source.dimensions(), at.len());
        }
        source.map_to_samples(&mut at);
        let Some(volume) = &mut state.look.volume else {
            if self.sight.is_some() || self.surface.is_some() || self.resolution.is_some() {
                bad_options!("--sight, --surface and --resolution are for volumes; this data is 2D");
            }
            if let Some([low, high]) = self.bounds {
                let mut corners = [low, high, [low[0], high[1]], [high[0], low[1]]];
                source.map_to_samples(corners.as_flattened_mut());
                state.camera.frame(bounding_box(corners));
            }
            state.pinned = at.try_into().ok();
            return Ok(());
        };
        if self.bounds.is_some() {
            bad_options!("--bounds is for 2D data; cut a volume with --at X,Y,Z");
        }
        if let Ok(at) = at.try_into() {
            (volume.sight, volume.cuts) = (Sight::Slices, volume.shares(at).map(|share| share.clamp(0.0, 1.0)));
        }
        if let (Some(value), [low, high]) = (self.surface, state.look.range) {
            if !(low..=high).contains(&value) {
                bad_options!("there is no surface at {value}; the values run from {low} to {high}");
            }
            (volume.sight, volume.surface) = (Sight::Surface, (value - low) / (high - low));
        }
        volume.sight = self.sight.unwrap_or(volume.sight);
        volume.resolution = self.resolution.unwrap_or(volume.resolution);
        Ok(())
    }
}
