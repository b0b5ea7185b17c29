//! Where the values of an output come from: a callback for each band of each frame.

use crate::Result;
use crate::field::{Description, Lattice};
use crate::paint::Painting;

/// What is written: one frame, or those of an animation.
pub(crate) trait Frames {
    fn count(&self) -> usize {
        1
    }

    /// Computes the values at the nodes of `band`, with channels fastest and NaN for none. It may be asked twice.
    fn fill(&mut self, frame: usize, band: &Lattice, values: &mut [f64]) -> Result<()>;

    /// Whether [`Frames::draw`] draws anything over the values.
    fn has_overlay(&self) -> bool {
        false
    }

    /// Draws over the picture of the band that was filled last.
    fn draw(&self, _painting: &mut Painting, _band: &Lattice) {}
}

/// A single frame, filled by a function.
pub(in crate::formats) struct Still<F>(pub F);

impl<F: FnMut(&Lattice, &mut [f64]) -> Result<()>> Frames for Still<F> {
    fn fill(&mut self, _: usize, band: &Lattice, values: &mut [f64]) -> Result<()> {
        self.0(band, values)
    }
}

/// Frames of stored numbers, with the scale and the offset of their source applied.
pub(in crate::formats) struct Unscaled<'a> {
    pub frames: &'a mut dyn Frames,
    pub source: &'a Description,
}

impl Frames for Unscaled<'_> {
    fn count(&self) -> usize {
        self.frames.count()
    }

    fn fill(&mut self, frame: usize, band: &Lattice, values: &mut [f64]) -> Result<()> {
        self.frames.fill(frame, band, values).map(|()| self.source.unscale(values))
    }

    fn has_overlay(&self) -> bool {
        self.frames.has_overlay()
    }

    fn draw(&self, painting: &mut Painting, band: &Lattice) {
        self.frames.draw(painting, band);
    }
}
