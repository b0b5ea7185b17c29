//! A *series* is all lattices of a raster, from the corners to every sample, with one choice of steps. Either a channel
//! has one step in all lattices, which bounds its error, or its steps are *tapered*: finer in the coarser lattices.
//!
//! The first series may span several levels. Each later one is a single level, and may correct the one before.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::block::{ChannelPlane, VOID};
use super::extras;
use super::pass::Coding;
use super::rounding::Rounding;
use super::scale::{BITS, Precision, Scale};
use super::tile::{Tile, TileCoder};
use super::tiling::Tiling;
use crate::codec::Flaw;
use crate::codec::stream::Stream;
use crate::field::{Description, Triple, shape_of};

/// For the least squared error, a node's step shrinks with the samples that are predicted from it. For the first four
/// halvings, how many sixteenths each leaves of the step, from 1 to 16.
pub(super) type Taper = [u8; 4];

/// Lattices with this many halvings or more may store means.
pub(super) const LEAST_HALVINGS_OF_MEANS: u32 = 2;

/// What the channels of the lattices are to those of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Colour {
    Same,
    /// A picture's colours before alpha has multiplied them.
    Straight,
    /// The first three are luma and two chromas, at right angles to each other and of length 1.
    Opponent,
}

/// The rows of the orthogonal matrix from red, green and blue to [`Colour::Opponent`].
pub(super) const OPPONENT: [[f64; 3]; 3] = {
    let [third, half, sixth] = [0.577_350_269_189_625_8, std::f64::consts::FRAC_1_SQRT_2, 0.408_248_290_463_863];
    [[third, third, third], [half, 0.0, -half], [-sixth, 2.0 * sixth, -sixth]]
};

/// What the integers of a series mean. One that corrects another has the same.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Encoding {
    pub colour: Colour,
    pub has_voids: bool,
    pub scales: Vec<Scale>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    pub(super) encoding: Arc<Encoding>,
    /// For each channel. Without a taper, no value is farther than half a step from its source.
    pub(super) steps: Vec<i32>,
    /// For each channel, or empty if the steps are the same in all lattices.
    pub(super) tapers: Vec<Taper>,
    /// Whether coarse lattices store the means around their nodes.
    pub(super) has_means: bool,
    /// If it corrects the series before: how far that is from the source at most, for each channel.
    pub(super) earlier: Option<Vec<i32>>,
}

/// The step of the next coarser lattice.
pub(super) fn tapered(step: i32, sixteenths: u8) -> i32 {
    (((i64::from(step) * i64::from(sixteenths)) >> 4) as i32).max(1)
}

/// The source of a tile, for each channel.
#[derive(Default)]
pub(super) struct TileSource {
    pub planes: Vec<ChannelPlane>,
    pub rests: Vec<Vec<u64>>,
    pub means: Vec<Vec<i32>>,
}

/// A tile, and the tiles that it is predicted from.
pub(super) struct TileJob {
    pub halvings: u32,
    pub tile: Triple,
    pub coarser: Vec<Arc<Tile>>,
    pub earlier: Option<Arc<Tile>>,
}

impl Series {
    /// Refuses scales, steps and colours that a file cannot have.
    pub(super) fn check(&self, description: &Description) -> Result<(), Flaw> {
        let (channels, is_picture) = (description.channels.len(), description.kind.full_scale().is_some());
        let suits = match self.encoding.colour {
            Colour::Same => true,
            Colour::Straight => is_picture && channels.is_multiple_of(2),
            Colour::Opponent => is_picture && channels >= 3,
        };
        self.encoding.scales.iter().try_for_each(Scale::check)?;
        if suits && self.steps.iter().all(|step| (1..=2 << BITS).contains(step)) {
            Ok(())
        } else {
            Err("its steps or colours are impossible")
        }
    }

    /// How far each channel is from its source at most, for a series that corrects this one. A tapered series promises
    /// nothing.
    pub(super) fn tolerances(&self) -> Vec<i32> {
        self.steps.iter().map(|step| if self.tapers.is_empty() { step / 2 } else { 1 << BITS }).collect()
    }

    pub(super) fn stores_means(&self, halvings: u32) -> bool {
        self.has_means && halvings >= LEAST_HALVINGS_OF_MEANS
    }

    /// Whether the nodes of a lattice hold the source's numbers bit for bit.
    pub(super) fn is_exact(&self, halvings: u32) -> bool {
        let is_exact = |scale: &Scale| !matches!(scale, Scale::Linear { .. }) && (halvings == 0 || !scale.has_rests());
        self.steps.iter().all(|&step| step == 1)
            && self.encoding.scales.iter().all(is_exact)
            && !self.stores_means(halvings)
    }

    /// How each channel is coded in one lattice.
    fn codings(&self, halvings: u32) -> Vec<Coding> {
        let coding = |(channel, (&step, scale)): (usize, (&i32, &Scale))| Coding {
            top: scale.top(),
            rounding: match self.tapers.get(channel) {
                Some(taper) => {
                    Rounding::for_least_squares(taper.iter().take(halvings as usize).copied().fold(step, tapered))
                }
                None => Rounding::nearest(step),
            },
            earlier_tolerance: self.earlier.as_ref().map_or(0, |earlier| earlier[channel]),
        };
        self.steps.iter().zip(&self.encoding.scales).enumerate().map(coding).collect()
    }

    /// Codes one tile with its extras. A decoder has an empty source.
    pub(super) fn code(&self, stream: &mut impl Stream, tiling: Tiling, job: &TileJob, source: &TileSource) -> Tile {
        let (halvings, tile, channels) = (job.halvings, job.tile, self.codings(job.halvings));
        let (coarser, earlier, has_voids) = (&job.coarser, job.earlier.as_deref(), self.encoding.has_voids);
        let task = TileCoder {
            tiling,
            halvings,
            tile,
            channels: &channels,
            has_voids,
            coarser,
            earlier,
            source: &source.planes,
        };
        let mut tile = task.code(stream);
        for (channel, (plane, scale)) in tile.planes.iter().zip(&self.encoding.scales).enumerate() {
            if halvings == 0 {
                tile.rests.push(extras::code_rests(stream, scale, plane, source.rests.get(channel)));
            }
            if self.stores_means(halvings) {
                let (shape, given) = (shape_of(&tile.region), source.means.get(channel));
                tile.means.push(extras::code_means(stream, channels[channel], shape, plane, given));
            }
        }
        tile
    }
}

impl Encoding {
    /// The numbers of some nodes of a tile, with channels fastest. The colours of [`Colour::Straight`] stay so.
    pub fn numbers(&self, tile: &Tile, nodes: std::ops::Range<usize>, white: f64, numbers: &mut [f64]) {
        let channels = self.scales.len();
        for (channel, (scale, plane)) in self.scales.iter().zip(&tile.planes).enumerate() {
            let integers = &tile.means.get(channel).unwrap_or(&plane.values)[nodes.clone()];
            let own = numbers[channel..].iter_mut().step_by(channels).zip(integers);
            match tile.rests.get(channel).filter(|rests| !rests.is_empty()) {
                Some(rests) => own
                    .zip(&rests[nodes.clone()])
                    .for_each(|((number, &integer), &rest)| *number = scale.number(integer, rest)),
                None => own.for_each(|(number, &integer)| *number = scale.number(integer, 0)),
            }
        }
        if self.colour == Colour::Opponent {
            for sample in numbers.chunks_exact_mut(channels) {
                let opponent = [sample[0], sample[1], sample[2]];
                for (channel, number) in sample[..3].iter_mut().enumerate() {
                    let sum: f64 = opponent.iter().zip(OPPONENT).map(|(component, row)| component * row[channel]).sum();
                    *number = Precision::Whole.round(sum.clamp(0.0, white));
                }
            }
        }
        for (channel, plane) in tile.planes.iter().enumerate().filter(|_| self.has_voids) {
            for (number, &mark) in numbers[channel..].iter_mut().step_by(channels).zip(&plane.marks[nodes.clone()]) {
                if mark >= VOID {
                    *number = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][usize::from(mark - VOID)];
                }
            }
        }
    }

    /// The reverse of [`Encoding::numbers`], as nearly as the scales allow. It has no means.
    pub fn source(&self, numbers: &[f64], has_rests: bool) -> TileSource {
        let (channels, mut turned) = (self.scales.len(), Vec::new());
        if self.colour == Colour::Opponent {
            turned = numbers.to_vec();
            for sample in turned.chunks_exact_mut(channels) {
                let colour = [sample[0], sample[1], sample[2]];
                sample
                    .iter_mut()
                    .zip(OPPONENT)
                    .for_each(|(number, row)| *number = row.iter().zip(colour).map(|(a, b)| a * b).sum());
            }
        }
        let (numbers, mut source) = (if turned.is_empty() { numbers } else { &turned }, TileSource::default());
        for (channel, scale) in self.scales.iter().enumerate() {
            let own = || numbers.iter().skip(channel).step_by(channels).copied();
            let split = |number: f64| if number.is_finite() { scale.split(number) } else { (0, 0) };
            let mark = |number: f64| match number {
                f64::INFINITY => VOID + 1,
                f64::NEG_INFINITY => VOID + 2,
                _ => VOID * u8::from(number.is_nan()),
            };
            let values: Vec<i32> = own().map(|number| split(number).0).collect();
            let marks = if self.has_voids { own().map(mark).collect() } else { vec![0; values.len()] };
            source.planes.push(ChannelPlane { values, marks });
            source.rests.push(if has_rests && scale.has_rests() {
                own().map(|number| split(number).1).collect()
            } else {
                Vec::new()
            });
        }
        source
    }
}
