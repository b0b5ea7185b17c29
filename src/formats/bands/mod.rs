//! A grid as its writer sees it: one band of rows at a time, so that memory does not grow with the output.
//!
//! | module | job |
//! | --- | --- |
//! | `frames` | the callbacks that compute the values |
//! | `numbers` | the output's number type and no-data marker |
//! | `picture` | bands as pixels |
//! | `place` | georeferencing, and the order of the rows |
//! | `stop` | the ways in which a writer can end early |
//!
//! A writer first asks [`Bands`] what its header needs, and then calls [`Bands::next`] until that gives `None`. Bands
//! are cut along the lattice's last axis, so those of a volume are whole slices. Only one is held at a time.
//!
//! A header may have to say whether there are *gaps*, nodes without a value, before any node is computed: they need an
//! alpha channel or a no-data marker. Most grids have none, so that is assumed. At the first gap the writer gets
//! [`Stop::UnexpectedGap`], and the file is started again. That happens at most once.

mod frames;
mod numbers;
mod picture;
mod place;
mod stop;

pub(crate) use frames::Frames;
pub(super) use frames::{Still, Unscaled};
pub(super) use stop::{Stop, WriteResult};

use super::{Remarks, WriteOptions, sides};
use crate::Result;
use crate::field::{Description, Grid, Lattice};
use crate::progress::Progress;

/// In 2D, all bands but the last have a multiple of this many rows, so that no strip of a TIFF straddles two.
pub(super) const ROWS: usize = 16;

/// The values in a band, if rows are short: few enough for the cache, and enough work for several cores.
const VALUES: usize = 1 << 20;

/// The slices in a band of a volume, if one slice alone has more than [`VALUES`].
const FEWEST_SLICES: usize = 4;

/// What the writer has been told about nodes without a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    /// Nothing, so its header does not depend on them.
    NotAsked,
    /// That there are none. Each band is checked for that.
    AssumedAbsent,
    /// That there are some, or may be.
    Present,
}

/// A grid that is being written.
pub(crate) struct Bands<'a> {
    pub lattice: &'a Lattice,
    pub source: &'a Description,
    pub options: &'a WriteOptions,
    pub remarks: Remarks,
    frames: &'a mut dyn Frames,
    progress: &'a Progress,
    /// The rows or slices in a band.
    thickness: usize,
    frame: usize,
    /// The rows or slices of this frame that are handed out.
    done: usize,
    /// The last band, and its frame and first row. A grid of one band is computed only once, however often it is read.
    band: Grid,
    filled: Option<[usize; 2]>,
    gaps: Gaps,
}

impl<'a> Bands<'a> {
    pub(super) fn new(
        lattice: &'a Lattice,
        source: &'a Description,
        options: &'a WriteOptions,
        frames: &'a mut dyn Frames,
        progress: &'a Progress,
    ) -> Result<Self> {
        let (axis, channels) = (lattice.dimensions() - 1, source.channels.len());
        let (side, across) = (lattice.shape()[axis], lattice.nodes() / lattice.shape()[axis]);
        let fitting = VALUES / across.saturating_mul(channels);
        let thickness = match fitting {
            _ if options.in_one_band => side,
            0 if axis == 2 => FEWEST_SLICES,
            0..2 => ROWS,
            _ if axis == 2 => fitting.next_multiple_of(ROWS),
            _ => fitting.next_multiple_of(4 * ROWS),
        };
        let needed = side.min(thickness + 1) as f64 * across as f64 * (12 * channels + 12) as f64;
        let remedy =
            if options.in_one_band { "choose a smaller size, or --method exact" } else { "choose a smaller size" };
        options.limits.check_memory(format_args!("a grid of {} nodes", sides(lattice.shape())), needed, remedy)?;
        let gaps = if source.mask.is_some() && source.nodata.is_some() { Gaps::Present } else { Gaps::NotAsked };
        let (band, remarks) = (Grid::zeroed(&lattice.part(axis, 0..1), channels)?, Remarks::default());
        Ok(Self {
            lattice,
            source,
            options,
            remarks,
            frames,
            progress,
            thickness,
            frame: 0,
            done: 0,
            band,
            filled: None,
            gaps,
        })
    }

    /// The next band of this frame, from the lattice's end if `is_backwards`. Its own rows stay in order.
    pub fn next(&mut self, is_backwards: bool) -> WriteResult<Option<&Grid>> {
        let axis = self.lattice.dimensions() - 1;
        let side = self.lattice.shape()[axis];
        if self.done == side {
            return Ok(None);
        }
        // A last band of one row would have no spacing along this axis, so it joins the one before.
        let end = if self.done + self.thickness + 1 >= side { side } else { self.done + self.thickness };
        let range = if is_backwards { side - end..side - self.done } else { self.done..end };
        if self.filled != Some([self.frame, range.start]) {
            let band = self.lattice.part(axis, range.clone());
            self.band.reshape(&band)?;
            self.frames.fill(self.frame, &band, self.band.values_mut())?;
            self.filled = Some([self.frame, range.start]);
        }
        if self.gaps == Gaps::AssumedAbsent && self.band.values().iter().any(|value| value.is_nan()) {
            return Err(Stop::UnexpectedGap);
        }
        self.done = end;
        self.progress.report((self.frame as f64 + end as f64 / side as f64) / self.frames() as f64)?;
        Ok(Some(&self.band))
    }

    pub fn frames(&self) -> usize {
        self.frames.count()
    }

    pub fn has_overlay(&self) -> bool {
        self.frames.has_overlay()
    }

    /// Makes the next band the first of this frame.
    pub fn start_frame(&mut self, frame: usize) {
        (self.frame, self.done) = (frame, 0);
    }

    /// Whether the header must provide for nodes without a value. After a "no", the first one restarts the file.
    pub fn has_gaps(&mut self) -> bool {
        if self.gaps == Gaps::NotAsked {
            self.gaps = Gaps::AssumedAbsent;
        }
        self.gaps == Gaps::Present
    }

    /// Answers [`Stop::UnexpectedGap`]. The writer's remarks are dropped, since it will make them anew.
    pub(super) fn start_again_with_gaps(&mut self) {
        (self.gaps, self.remarks) = (Gaps::Present, Remarks::default());
        self.start_frame(0);
    }
}
