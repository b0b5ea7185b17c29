//! A grid as its writer sees it: one band of rows at a time, so that memory does not grow with it.

use super::csv::spelled;
use super::storage::Storage;
use super::{Remarks, WriteOptions, sides};
use crate::error::bad_options;
use crate::field::{Channel, Crs, Description, Grid, Kind, Lattice, NumberType, Transform};
use crate::paint::Painting;
use crate::progress::Progress;
use crate::{Error, Result};

/// All bands but the last have a multiple of this many rows.
pub(super) const ROWS: usize = 16;

/// What a band holds, if rows are short: little enough for the cache, and work for several cores.
const VALUES: usize = 1 << 20;

/// What is written: one frame, or those of an animation.
pub(crate) trait Frames {
    fn count(&self) -> usize {
        1
    }

    fn fill(&mut self, frame: usize, band: &Lattice, values: &mut [f64]) -> Result<()>;

    /// Whether [`Frames::draw`] draws anything over the values.
    fn has_overlay(&self) -> bool {
        false
    }

    /// Draws over the picture of the band that was filled last.
    fn draw(&self, _painting: &mut Painting, _band: &Lattice) {}
}

pub(super) struct Still<F>(pub F);

impl<F: FnMut(&Lattice, &mut [f64]) -> Result<()>> Frames for Still<F> {
    fn fill(&mut self, _: usize, band: &Lattice, values: &mut [f64]) -> Result<()> {
        self.0(band, values)
    }
}

/// Frames of stored numbers, with the scale and the offset of their source applied.
pub(super) struct Unscaled<'a> {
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

/// Whether a node has no value is known only when it comes, but a header may have to say it first.
/// A writer that asks hears "no" until that proves wrong, and is then started again.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    NotAsked,
    Denied,
    Surprised,
    Known,
}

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
    done: usize,
    /// The last band, and its frame and place.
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
            0 if axis == 2 => 4,
            0..2 => ROWS,
            _ if axis == 2 => fitting.next_multiple_of(ROWS),
            _ => fitting.next_multiple_of(4 * ROWS),
        };
        let needed = side.min(thickness + 1) as f64 * across as f64 * (12 * channels + 12) as f64;
        let remedy =
            if options.in_one_band { "choose a smaller size, or --method exact" } else { "choose a smaller size" };
        options.limits.check_memory(format_args!("a grid of {} nodes", sides(lattice.shape())), needed, remedy)?;
        let gaps = if source.mask.is_some() && source.nodata.is_some() { Gaps::Known } else { Gaps::NotAsked };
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
    pub fn next(&mut self, is_backwards: bool) -> Result<Option<&Grid>> {
        let axis = self.lattice.dimensions() - 1;
        let side = self.lattice.shape()[axis];
        if self.done == side {
            return Ok(None);
        }
        // A band of one row would not know the distance to the next.
        let end = if self.done + self.thickness + 1 >= side { side } else { self.done + self.thickness };
        let range = if is_backwards { side - end..side - self.done } else { self.done..end };
        if self.filled != Some([self.frame, range.start]) {
            let band = self.lattice.part(axis, range.clone());
            self.band.reshape(&band)?;
            self.frames.fill(self.frame, &band, self.band.values_mut())?;
            self.filled = Some([self.frame, range.start]);
        }
        if self.gaps == Gaps::Denied && self.band.values().iter().any(|value| value.is_nan()) {
            self.gaps = Gaps::Surprised;
            return Err(Error::Cancelled);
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

    pub fn start_frame(&mut self, frame: usize) {
        (self.frame, self.done) = (frame, 0);
    }

    pub fn has_gaps(&mut self) -> bool {
        if self.gaps == Gaps::NotAsked {
            self.gaps = Gaps::Denied;
        }
        self.gaps == Gaps::Known
    }

    pub(super) fn start_again_with_gaps(&mut self) -> bool {
        let is_needed = self.gaps == Gaps::Surprised;
        (self.gaps, self.remarks) = (Gaps::Known, Remarks::default());
        self.start_frame(0);
        is_needed
    }

    /// Whether the nodes have map coordinates, rather than columns and rows alone.
    pub fn is_on_map(&self) -> bool {
        self.source.shape.is_none() || self.source.transform.is_some()
    }

    /// Whether a picture starts with the lattice's last row, to have north up.
    pub fn is_upwards(&self) -> bool {
        Painting::is_flipped(self.lattice, self.source)
    }

    /// Where the nodes lie, if they are written from the last row or from the first.
    pub fn transform(&self, is_backwards: bool) -> Transform {
        let identity = Transform::identity(self.lattice.dimensions());
        let lattice = if is_backwards { self.lattice.flipped(1) } else { self.lattice.clone() };
        self.source.transform.as_ref().unwrap_or(&identity).of_nodes(&lattice)
    }

    pub fn crs(&self) -> Option<&'a Crs> {
        self.options.crs.as_ref().or(self.source.crs.as_ref())
    }

    /// The type asked for, or the source's, or the smaller float that keeps a millionth of each range.
    pub fn number_type(&self) -> NumberType {
        let is_single = |channel: &Channel| {
            let size = channel.min.abs().max(channel.max.abs());
            size <= 16.0 * channel.range() && (1e-30..1e30).contains(&channel.range())
        };
        self.options.number_type.or(self.source.number_type).unwrap_or(match self.source.kind {
            Kind::Picture8 => NumberType::Uint8,
            Kind::Picture16 => NumberType::Uint16,
            _ if self.source.classes.is_some() => {
                let Channel { min, max, .. } = self.source.channels[0];
                // One number is left over for nodes without a value.
                let holds = |integers: &NumberType| integers.bounds()[0] <= min && max < integers.bounds()[1];
                [NumberType::Uint8, NumberType::Uint16, NumberType::Int32]
                    .into_iter()
                    .find(holds)
                    .unwrap_or(NumberType::Int64)
            }
            _ if self.source.channels.iter().all(is_single) => NumberType::Float32,
            _ => NumberType::Float64,
        })
    }

    /// The type with a marker for no value, if one is needed. `marker` is the one to prefer.
    pub fn storage(&mut self, number_type: NumberType, marker: Option<f64>) -> Result<Storage> {
        let ([low, high], channels) = (number_type.bounds(), &self.source.channels);
        if let Some(channel) =
            channels.iter().find(|it| number_type.round(it.min) < low || number_type.round(it.max) > high)
        {
            let (min, max) = (spelled(channel.min), spelled(channel.max));
            bad_options!(
                "'{}' runs from {min} to {max}, which {number_type} cannot hold; choose another --type",
                channel.name
            );
        }
        let storage = Storage::new(number_type, marker);
        if storage.nodata.is_some() || !self.has_gaps() {
            return Ok(storage);
        }
        if let Some(marked) = storage.with_spare_marker(channels) {
            let spare = marked.nodata.filter(|marker| !marker.is_nan());
            self.remarks.notes.extend(spare.map(|marker| format!("nodes without a value hold {marker}")));
            return Ok(marked);
        }
        let wider = if number_type.bytes() > 2 { NumberType::Float64 } else { NumberType::Float32 };
        self.remarks
            .warnings
            .push(format!("{number_type} has no number to spare for nodes without a value, so this is {wider}"));
        Ok(Storage::new(wider, Some(marker.unwrap_or(f64::NAN))))
    }

    /// Whether pictures have 16 bits.
    pub fn is_deep(&self) -> bool {
        self.options.number_type.map_or(self.source.kind == Kind::Picture16, |it| it == NumberType::Uint16)
    }

    /// Whether measurements are shown as shades of grey.
    fn is_shaded(&self) -> bool {
        self.source.kind == Kind::Measurement
            && self.options.number_type.is_some()
            && !Painting::is_coloured(self.source)
    }

    /// The channels of a picture: grey, grey and alpha, RGB, or RGBA.
    pub fn painted_channels(&mut self) -> usize {
        let (is_picture, count) = (self.source.kind != Kind::Measurement, self.source.channels.len());
        let colours = if self.is_shaded() || (is_picture && count < 3) { 1 } else { 3 };
        let has_clear_classes = colours == 3 && self.source.classes.as_ref().is_some_and(|classes| classes.has_alpha());
        colours + usize::from((is_picture && count.is_multiple_of(2)) || has_clear_classes || self.has_gaps())
    }

    /// What the source says of a picture's bands, for the numbers that are written. Default names are left empty.
    pub fn painted_bands(&self) -> Vec<Channel> {
        let Some(own_white) = self.source.kind.full_scale() else { return Vec::new() };
        let (channels, white) = (&self.source.channels, if self.is_deep() { 65535.0 } else { 255.0 });
        let band = |(channel, &colour): (&Channel, &&str)| Channel {
            name: if channel.name == colour { String::new() } else { channel.name.clone() },
            calibration: channel.calibration.map(|[factor, offset]| [factor * (own_white / white), offset]),
            ..channel.clone()
        };
        channels.iter().zip(Channel::colour_names(channels.len())).map(band).collect()
    }

    pub fn icc_profile(&self) -> Option<&'a [u8]> {
        self.source.icc_profile.as_deref()
    }

    /// The next band of the picture, from the top.
    pub fn next_painting(&mut self) -> Result<Option<Painting>> {
        let is_first = self.frame == 0 && self.done == 0;
        if self.next(self.is_upwards())?.is_none() {
            return Ok(None);
        }
        let (source, first) = (self.source, &self.source.channels[0]);
        if is_first && Painting::drops_channels(source) {
            self.remarks
                .notes
                .push(format!("the picture shows only '{}'; a .tif or a .npy holds all channels", first.name));
        }
        let mut painting = if self.is_shaded() {
            let white = if self.is_deep() { 65535.0 } else { 255.0 };
            let is_whole = (source.classes.is_some() || source.number_type.is_some_and(|it| !it.is_float()))
                && first.min >= 0.0
                && first.max <= white;
            let [black_at, white_at] = if is_whole { [0.0, white] } else { [first.min, first.min + first.range()] };
            if source.classes.is_some() && [black_at, white_at] != [0.0, white] {
                bad_options!("the labels run from {} to {}, which this --type cannot hold", first.min, first.max);
            }
            let note = || format!("black stands for {}, and white for {}", spelled(black_at), spelled(white_at));
            self.remarks.notes.extend(is_first.then(note));
            Painting::shaded(&self.band, source, [black_at, white_at], self.is_deep())
        } else {
            Painting::with_depth(&self.band, source, self.is_deep())?
        };
        self.frames.draw(&mut painting, self.band.lattice());
        Ok(Some(painting))
    }
}
