//! How the field is drawn.

use super::{Camera, Sight, Volume};
use crate::choice::choice;
use crate::paint::Palette;
use crate::{Description, Hierarchy, Interpolant, Method};

choice! {
    /// What reconstructs the picture.
    #[derive(Default)]
    Mode {
        /// Discrete Sibson.
        #[default]
        Discrete = "discrete",
        /// Exact Sibson.
        Exact = "exact",
        /// Constant cells.
        Cells = "cells",
        /// The interpolant that the hierarchy was built for.
        Own = "own",
    }
}

choice! {
    /// An overlay or a comparison that can be switched on.
    Layer {
        /// A dot on each site.
        Sites = "sites",
        /// The edges of the cells.
        Voronoi = "voronoi",
        /// The edges of the triangles.
        Delaunay = "delaunay",
        /// The convex hull.
        Hull = "hull",
        /// Hill shading.
        Relief = "relief",
        /// The source on the left, the level on the right.
        Wipe = "wipe",
        /// The difference from the source.
        Error = "error",
    }
}

/// All settings that decide how the field is drawn, apart from the level and the camera.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Look {
    pub mode: Mode,
    pub palette: Palette,
    /// The channel that goes through the colour map. `None` shows a picture, or classes, in their own colours.
    pub channel: Option<usize>,
    /// The values at the ends of the colour map.
    pub range: [f64; 2],
    /// Multiplies the heights of the relief.
    pub exaggeration: f64,
    /// `None` in the plane.
    pub volume: Option<Volume>,
    /// One bit for each [`Layer`].
    layers: u8,
}

impl Mode {
    /// The modes that differ for a hierarchy. Classes are never blended.
    pub(crate) fn offered(hierarchy: &Hierarchy) -> &'static [Self] {
        match hierarchy.interpolant() {
            _ if hierarchy.description().classes.is_some() => &[Self::Cells],
            Interpolant::Sibson | Interpolant::Constant => &Self::ALL[..3],
            _ => Self::ALL,
        }
    }

    pub(crate) fn interpolant(self, own: Interpolant) -> Interpolant {
        match self {
            Self::Discrete | Self::Exact => Interpolant::Sibson,
            Self::Cells => Interpolant::Constant,
            Self::Own => own,
        }
    }

    pub(crate) fn method(self) -> Method {
        if self == Self::Discrete { Method::Discrete } else { Method::Exact }
    }

    pub(crate) fn title(self, own: Interpolant) -> String {
        match self.interpolant(own) {
            Interpolant::Sibson => format!("{} Sibson", self.method()),
            Interpolant::Constant => "constant cells".to_owned(),
            other => format!("{other} interpolant"),
        }
    }
}

impl Look {
    pub fn new(source: &Description) -> Self {
        let (mode, palette) =
            (if source.classes.is_some() { Mode::Cells } else { Mode::default() }, Palette::default());
        let mut look =
            Self { mode, palette, channel: None, range: [0.0, 1.0], exaggeration: 1.0, volume: None, layers: 0 };
        look.pick((!has_colours(source)).then_some(0), source);
        look
    }

    /// Shows a channel over its whole range.
    pub fn pick(&mut self, channel: Option<usize>, source: &Description) {
        let ranged = &source.channels[channel.unwrap_or(0)];
        (self.channel, self.range) = (channel, [ranged.min, ranged.min + ranged.range()]);
    }

    /// How far apart the values of a sharp frame are taken, in the data's coordinates, along the axis where that is
    /// least.
    pub fn sampling_step(&self, camera: &Camera) -> f64 {
        let steps = match &self.volume {
            None => camera.step().to_vec(),
            Some(volume) if volume.sight == Sight::Slices => volume.slice_steps(camera.step()[0]).to_vec(),
            Some(volume) => vec![volume.grid_step()],
        };
        steps.into_iter().map(f64::abs).fold(f64::INFINITY, f64::min)
    }

    pub fn shows(&self, layer: Layer) -> bool {
        self.layers >> layer as u8 & 1 == 1
    }

    /// The wipe and the error map exclude each other.
    pub fn toggle(&mut self, layer: Layer) {
        self.layers ^= 1 << layer as u8;
        match layer {
            Layer::Wipe => self.layers &= !(1 << Layer::Error as u8),
            Layer::Error => self.layers &= !(1 << Layer::Wipe as u8),
            _ => {}
        }
    }
}

/// Whether the channels can be shown as the colours that they are.
pub(super) fn has_colours(source: &Description) -> bool {
    source.dimensions() == 2 && source.has_colours()
}
