//! Which part of the plane the canvas shows.
//!
//! Pixels form a grid that is fixed to the data, and panning only moves the canvas over it by whole
//! pixels. So a place keeps its colour while it moves.

use std::array::from_fn;

use crate::{Lattice, Result};

/// How much of the data must stay on the canvas, in pixels.
const LEAST_VISIBLE: f64 = 24.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Camera {
    /// The corners of the data.
    low: [f64; 2],
    high: [f64; 2],
    /// The step at which one sample is one pixel.
    natural_step: [f64; 2],
    /// The position of the grid's pixel 0.
    anchor: [f64; 2],
    /// Pixels for each sample.
    zoom: f64,
    /// The grid's pixel at the top left of the canvas.
    corner: [f64; 2],
    size: [usize; 2],
    /// The corners of a box that is fitted to the canvas again on each resize. `None` once the user has panned or
    /// zoomed.
    framed: Option<[[f64; 2]; 2]>,
}

/// The pixels that a frame is drawn for, as a grid in the data's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch {
    /// The position of the top left pixel.
    pub first: [f64; 2],
    /// From one pixel to the next. The second is negative where north is up.
    pub step: [f64; 2],
    pub size: [usize; 2],
}

impl Camera {
    /// Fits the lattice that the data renders on by default. `scale` stretches the axes.
    pub fn new(own_lattice: &Lattice, scale: &[f64], is_north_up: bool) -> Self {
        let length = (own_lattice.step(0) * scale[0]).min(own_lattice.step(1) * scale[1]);
        let mut camera = Self {
            low: from_fn(|axis| own_lattice.first()[axis]),
            high: from_fn(|axis| own_lattice.last()[axis]),
            natural_step: [length / scale[0], length / scale[1] * if is_north_up { -1.0 } else { 1.0 }],
            anchor: [0.0; 2],
            zoom: 1.0,
            corner: [0.0; 2],
            size: [1; 2],
            framed: None,
        };
        camera.fit();
        camera
    }

    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    pub fn zoom(&self) -> f64 {
        self.zoom
    }

    pub fn step(&self) -> [f64; 2] {
        self.natural_step.map(|step| step / self.zoom)
    }

    /// The position at a place on the canvas. The centre of the first pixel is at (0.5, 0.5).
    pub fn position(&self, place: [f64; 2]) -> [f64; 2] {
        from_fn(|axis| self.anchor[axis] + (self.corner[axis] + place[axis] - 0.5) * self.step()[axis])
    }

    /// The inverse of [`Camera::position`].
    pub fn place(&self, position: [f64; 2]) -> [f64; 2] {
        from_fn(|axis| (position[axis] - self.anchor[axis]) / self.step()[axis] - self.corner[axis] + 0.5)
    }

    pub fn fit(&mut self) {
        self.frame([self.low, self.high]);
    }

    /// Shows a box as large as it fits, with half a sample around it.
    pub fn frame(&mut self, corners: [[f64; 2]; 2]) {
        self.zoom = self.fitting_zoom(corners).min(self.max_zoom());
        self.put(from_fn(|axis| 0.5 * (corners[0][axis] + corners[1][axis])), self.middle());
        self.keep_in_view();
        self.framed = Some(corners);
    }

    pub fn resize(&mut self, size: [usize; 2]) {
        let before = std::mem::replace(&mut self.size, size.map(|side| side.max(1)));
        match self.framed {
            _ if before == self.size => {}
            Some(corners) => self.frame(corners),
            None => self.pan(from_fn(|axis| (self.size[axis] / 2) as f64 - (before[axis] / 2) as f64)),
        }
    }

    /// Moves the picture by a number of pixels, rounded.
    pub fn pan(&mut self, by: [f64; 2]) {
        self.corner = from_fn(|axis| self.corner[axis] - by[axis].round());
        self.keep_in_view();
        self.framed = None;
    }

    fn keep_in_view(&mut self) {
        let (low, high) = (self.place(self.low), self.place(self.high));
        for (axis, (low, high)) in low.into_iter().zip(high).enumerate() {
            let (near, far) = (low.min(high), low.max(high));
            let kept = LEAST_VISIBLE.min(far - near).min(self.size[axis] as f64);
            self.corner[axis] -= (kept - far).max(0.0).min(self.size[axis] as f64 - kept - near).round();
        }
    }

    /// Zooms so that what lies at `place` stays there.
    pub fn zoom_by(&mut self, factor: f64, place: [f64; 2]) {
        let (position, least) = (self.position(place), (self.fitting_zoom([self.low, self.high]) / 8.0).min(1.0));
        self.zoom = (self.zoom * factor).max(least).min(self.max_zoom());
        self.put(position, place);
        self.pan([0.0; 2]);
    }

    /// One pixel for each sample, with the pixels on the samples.
    pub fn actual_size(&mut self, place: [f64; 2]) {
        let position = self.position(place);
        (self.zoom, self.anchor, self.corner) = (1.0, self.low, [0.0; 2]);
        let found = self.place(position);
        self.corner = from_fn(|axis| (found[axis] - place[axis]).round());
        self.pan([0.0; 2]);
    }

    pub fn middle(&self) -> [f64; 2] {
        self.size.map(|side| side as f64 / 2.0)
    }

    /// Every `stride`th pixel of the grid that lies on both the canvas and the data; at least 2 × 2.
    pub fn patch(&self, stride: usize) -> Patch {
        let (stride, step) = (stride as f64, self.step());
        let ranges = [0, 1].map(|axis| {
            let [a, b] = [self.low, self.high].map(|corner| (corner[axis] - self.anchor[axis]) / step[axis] / stride);
            let first = (a.min(b) - 1e-6).ceil().max((self.corner[axis] / stride).floor());
            let last = ((self.corner[axis] + self.size[axis] as f64 - 1.0) / stride).ceil();
            (first * stride, ((a.max(b) + 1e-6).floor().min(last) - first + 1.0).max(2.0) as usize)
        });
        Patch {
            first: from_fn(|axis| self.anchor[axis] + ranges[axis].0 * step[axis]),
            step: step.map(|step| step * stride),
            size: ranges.map(|(_, count)| count),
        }
    }

    /// The top left and the bottom right corner of a patch on the canvas, whatever camera it was made for.
    pub fn corners_of(&self, patch: &Patch) -> [[f64; 2]; 2] {
        let (first, step) = (self.place(patch.first), self.step());
        let edges = [[-0.5; 2], patch.size.map(|side| side as f64 - 0.5)];
        edges.map(|pixel| from_fn(|axis| first[axis] + pixel[axis] * patch.step[axis] / step[axis]))
    }

    /// Anchors the grid of pixels so that `position` lies at `place`.
    fn put(&mut self, position: [f64; 2], place: [f64; 2]) {
        self.anchor = from_fn(|axis| position[axis] - (place[axis] - 0.5) * self.step()[axis]);
        self.corner = [0.0; 2];
    }

    fn fitting_zoom(&self, [low, high]: [[f64; 2]; 2]) -> f64 {
        let along =
            |axis: usize| self.size[axis] as f64 / ((high[axis] - low[axis]) / self.natural_step[axis].abs() + 1.0);
        along(0).min(along(1))
    }

    /// A million, or less where a pixel would span fewer than 16 rounding errors of a coordinate.
    fn max_zoom(&self) -> f64 {
        let along = |axis: usize| {
            let rounding = self.low[axis].abs().max(self.high[axis].abs()) * f64::EPSILON;
            self.natural_step[axis].abs() / (16.0 * rounding)
        };
        along(0).min(along(1)).clamp(1.0, 1e6)
    }
}

impl Patch {
    /// The pixel, not rounded, at which a position lies.
    pub fn pixel(&self, position: [f64; 2]) -> [f64; 2] {
        from_fn(|axis| (position[axis] - self.first[axis]) / self.step[axis])
    }

    /// The nodes, from the top row down.
    pub fn lattice(&self) -> Result<Lattice> {
        let last: [f64; 2] = from_fn(|axis| self.first[axis] + (self.size[axis] - 1) as f64 * self.step[axis]);
        Lattice::new(&self.size, &self.first, &last)
    }
}
