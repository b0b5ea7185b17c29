//! How a volume becomes a flat picture. That picture is then panned and zoomed like any other.
//!
//! Positions in the volume are shares of its sides, from 0 to 1. The picture runs from
//! -[`HALF_SIDE`] to [`HALF_SIDE`] on both axes, with y down.

use std::array::from_fn;

use crate::choice::choice;
use crate::geometry::dot;
use crate::{Description, Lattice, Result};

/// From the eye to the volume's centre. All lengths here are in half diagonals of the volume.
const EYE_DISTANCE: f64 = 4.0;

/// Half the side of the picture. From that distance, a sphere of radius 1 appears with a radius of 4/√15 = 1.033.
const HALF_SIDE: f64 = 1.04;

/// The gap between two slices in the picture.
const GAP: f64 = 0.06;

/// The stops of the transfer function, spread evenly over the colour map.
pub(crate) const OPACITY_STOPS: usize = 17;

/// The nodes along the longest side that a volume may be given.
pub const RESOLUTIONS: std::ops::RangeInclusive<usize> = 8..=256;

choice! {
    /// What is shown of a volume.
    #[derive(Default)]
    Sight {
        /// Three orthogonal slices.
        Slices = "slices",
        /// Volume rendering: each value emits and absorbs light.
        #[default]
        Volume = "volume",
        /// An isosurface.
        Surface = "surface",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Volume {
    pub sight: Sight,
    /// Where the slices meet.
    pub cuts: [f64; 3],
    /// The transfer function, from 0 to 1 at each stop.
    pub opacities: [f32; OPACITY_STOPS],
    /// The absorption along a half diagonal where the opacity is 1.
    pub density: f64,
    /// The value of the surface, as a share of the colour map's range.
    pub surface: f64,
    /// The nodes along the longest side.
    pub resolution: usize,
    /// The sides of the volume's box, in half diagonals.
    pub sides: [f64; 3],
    /// The eye's longitude and latitude, in radians, with z up.
    orbit: [f64; 2],
    is_north_up: bool,
    own_lattice: Lattice,
}

/// One slice in the picture.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pane {
    /// The axes that run across, down, and through it.
    pub axes: [usize; 3],
    /// The pane's corner where both its axes start, and its signed width and height.
    pub origin: [f64; 2],
    pub size: [f64; 2],
}

/// Where rays start, and the directions of the picture's axes and of its normal.
pub(crate) struct Eye {
    pub position: [f64; 3],
    pub axes: [[f64; 3]; 3],
}

impl Volume {
    pub fn new(own_lattice: Lattice, source: &Description) -> Self {
        let lengths: [f64; 3] =
            from_fn(|axis| (own_lattice.last()[axis] - own_lattice.first()[axis]) * source.scale[axis]);
        let own = own_lattice.shape().iter().copied().max().unwrap_or(0);
        Self {
            sight: Sight::default(),
            cuts: [0.5; 3],
            opacities: from_fn(|stop| ((stop as f32 / (OPACITY_STOPS - 1) as f32 - 0.2) / 0.8).max(0.0).powf(1.5)),
            density: 30.0,
            surface: 0.4,
            resolution: own.clamp(64, *RESOLUTIONS.end()),
            sides: lengths.map(|length| 2.0 * length / dot(lengths, lengths).sqrt()),
            orbit: [-60_f64.to_radians(), 22_f64.to_radians()],
            is_north_up: source.is_bottom_up(1),
            own_lattice,
        }
    }

    /// The picture, with a node for each sample of the slices.
    pub fn picture(&self) -> Result<Lattice> {
        let nodes = (2.0 * HALF_SIDE / self.panes()[0].size[0] * (self.own_lattice.shape()[0] - 1) as f64).min(1e5)
            as usize
            + 2;
        Lattice::new(&[nodes; 2], &[-HALF_SIDE; 2], &[HALF_SIDE; 2])
    }

    /// The nodes that are reconstructed. At the source's own resolution they are its own.
    pub fn lattice(&self, stride: usize) -> Result<Lattice> {
        let (shape, resolution) = (self.own_lattice.shape(), (self.resolution / stride).max(self.resolution.min(16)));
        let factor = (resolution - 1) as f64 / (shape.iter().copied().max().unwrap_or(2) - 1) as f64;
        let shape: [usize; 3] = from_fn(|axis| (((shape[axis] - 1) as f64 * factor).round() as usize).max(1) + 1);
        Lattice::new(&shape, self.own_lattice.first(), self.own_lattice.last())
    }

    /// The samples of a raster from one node of that grid to the next.
    pub fn grid_step(&self) -> f64 {
        (self.own_lattice.shape().iter().copied().max().unwrap_or(2) - 1) as f64 / (self.resolution - 1) as f64
    }

    /// What a step in the picture of the slices spans along each of the data's axes.
    pub fn slice_steps(&self, step: f64) -> [f64; 3] {
        let [top_left, beside, _] = self.panes();
        let sizes = [top_left.size[0], top_left.size[1], beside.size[0]];
        from_fn(|axis| step / sizes[axis] * (self.own_lattice.last()[axis] - self.own_lattice.first()[axis]))
    }

    /// The data's coordinates at shares of the sides.
    pub fn position(&self, shares: [f64; 3]) -> [f64; 3] {
        from_fn(|axis| {
            self.own_lattice.first()[axis]
                + shares[axis] * (self.own_lattice.last()[axis] - self.own_lattice.first()[axis])
        })
    }

    /// The inverse of [`Volume::position`].
    pub fn shares(&self, position: [f64; 3]) -> [f64; 3] {
        from_fn(|axis| {
            (position[axis] - self.own_lattice.first()[axis])
                / (self.own_lattice.last()[axis] - self.own_lattice.first()[axis])
        })
    }

    /// Turns the volume to the right and towards the viewer, by radians.
    pub fn turn(&mut self, [right, down]: [f64; 2]) {
        let pole = std::f64::consts::FRAC_PI_2;
        self.orbit = [self.orbit[0] - right, (self.orbit[1] + down).clamp(-pole, pole)];
    }

    /// Relative to the volume's centre. The picture lies through that centre.
    pub fn eye(&self) -> Eye {
        let [(sin, cos), (rise, level)] = self.orbit.map(f64::sin_cos);
        let back = [level * cos, level * sin, rise];
        let axes = [[-sin, cos, 0.0], [rise * cos, rise * sin, -level], back.map(|x| -x)];
        Eye { position: back.map(|x| x * EYE_DISTANCE), axes }
    }

    /// Where the eye sees a point.
    pub fn project(&self, shares: [f64; 3]) -> [f64; 2] {
        let eye = self.eye();
        let offset = from_fn(|axis| (shares[axis] - 0.5) * self.sides[axis] - eye.position[axis]);
        let [right, down, depth] = eye.axes.map(|axis| dot(axis, offset));
        [right, down].map(|x| x * EYE_DISTANCE / depth)
    }

    /// The slice of constant z at the top left, and the others beside and below it, with their common axes aligned.
    pub fn panes(&self) -> [Pane; 3] {
        let factor = (2.0 - GAP) / (self.sides[0].max(self.sides[1]) + self.sides[2]);
        let [x, y, z] = self.sides.map(|side| side * factor);
        let [left, top] = [x, y].map(|side| -0.5 * (side + GAP + z));
        let (y_origin, y_size) = if self.is_north_up { (top + y, -y) } else { (top, y) };
        [
            Pane { axes: [0, 1, 2], origin: [left, y_origin], size: [x, y_size] },
            Pane { axes: [2, 1, 0], origin: [left + x + GAP, y_origin], size: [z, y_size] },
            Pane { axes: [0, 2, 1], origin: [left, -top], size: [x, -z] },
        ]
    }

    /// The transfer function at a share of the colour map's range. It is linear between the stops.
    pub fn opacity(&self, share: f64) -> f64 {
        let along = share * (OPACITY_STOPS - 1) as f64;
        let stop = (along as usize).min(OPACITY_STOPS - 2);
        let [from, to] = [stop, stop + 1].map(|stop| f64::from(self.opacities[stop]));
        from + (to - from) * (along - stop as f64)
    }

    /// Sets the transfer function along a stroke between two points, each a share and an opacity.
    pub fn draw_opacities(&mut self, from: [f32; 2], to: [f32; 2]) {
        let [first, last] = [from, to].map(|point| (point[0].clamp(0.0, 1.0) * (OPACITY_STOPS - 1) as f32).round());
        for stop in first.min(last) as usize..=first.max(last) as usize {
            let along = if first == last { 1.0 } else { (stop as f32 - first) / (last - first) };
            self.opacities[stop] = (from[1] + along * (to[1] - from[1])).clamp(0.0, 1.0);
        }
    }
}

impl Pane {
    /// Where a point of the volume falls on the pane.
    pub fn project(&self, shares: [f64; 3]) -> [f64; 2] {
        from_fn(|axis| self.origin[axis] + shares[self.axes[axis]] * self.size[axis])
    }

    /// The point of the volume at a point of the picture, if that is on this pane.
    pub fn pick(&self, point: [f64; 2], mut cuts: [f64; 3]) -> Option<[f64; 3]> {
        (0..2).for_each(|axis| cuts[self.axes[axis]] = (point[axis] - self.origin[axis]) / self.size[axis]);
        cuts.iter().all(|share| (0.0..=1.0).contains(share)).then_some(cuts)
    }
}
