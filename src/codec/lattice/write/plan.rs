//! From what is asked of a raster to the series that give it.
//!
//! [`LatticeWriter::within`] bounds the largest error: it has one step for all lattices, and rounds to the nearest.
//! [`LatticeWriter::tapered`] aims at the least squared error for its bytes: coarse lattices get finer steps, since
//! many samples are predicted from them, and a picture's colours become luma and chromas.

use std::sync::Arc;

use super::LatticeWriter;
use super::scales::{ScaleChooser, linear};
use super::survey::RUN_LENGTH;
use crate::codec::lattice::block::{ChannelPlane, VOID};
use crate::codec::lattice::scale::{BITS, Precision, Scale, unit_of};
use crate::codec::lattice::series::{Colour, Encoding, OPPONENT, Series, Taper, tapered};
use crate::field::{Kind, NumberType};

/// For the least squared error, a channel's range has at least this many units.
const LEAST_UNITS_IN_RANGE: f64 = 16_384.0;
/// The finest step has at least this many, if the integers allow it.
const LEAST_UNITS_IN_STEP: f64 = 256.0;

impl LatticeWriter<'_> {
    fn chooser(&self, channel: usize) -> ScaleChooser<'_> {
        let (description, survey) = (&self.description, &self.survey.channels[channel]);
        let is_whole = survey.decimals[0].is_some_and(|decimals| decimals.digits == 0);
        let precision = match description.number_type {
            Some(NumberType::Float64) => Precision::Double,
            Some(NumberType::Float32) => Precision::Single,
            Some(_) if is_whole => Precision::Whole,
            None if is_whole && description.kind != Kind::Measurement => Precision::Whole,
            None if survey.is_single() => Precision::Single,
            _ => Precision::Double,
        };
        // Floats that are decoded may pass the ends of the range by a little.
        let slack = if precision == Precision::Whole { 0.0 } else { survey.max - survey.min };
        let may_meet_marker =
            description.nodata.is_some_and(|marker| (survey.min - slack..=survey.max + slack).contains(&marker.0));
        let runs: Vec<f64> = self.survey.runs.iter().skip(channel).step_by(self.source.channels).copied().collect();
        let share = self.tiling.lattice(0).count() as f64 / runs.len().max(1) as f64;
        ScaleChooser { survey, precision, may_meet_marker, runs, share }
    }

    pub(super) fn has_voids(&self) -> bool {
        self.survey.valid < self.tiling.lattice(0).count()
    }

    /// A series for each tolerance, from the coarsest to the finest. Each has a number for each channel, in its units.
    /// A series corrects the one before wherever the two can share their scales.
    pub fn within(&self, tolerances: &[Vec<f64>]) -> Vec<Series> {
        let choosers: Vec<ScaleChooser> = (0..self.source.channels).map(|channel| self.chooser(channel)).collect();
        let colour = if self.is_straight { Colour::Straight } else { Colour::Same };
        let mut all: Vec<Series> = Vec::new();
        // From the finest to the coarsest, since a coarser series can use the scales of a finer one, but not the
        // reverse.
        for (index, allowed) in tolerances.iter().enumerate().rev() {
            let channels = || choosers.iter().zip(allowed.iter().copied());
            let shared = all.last().and_then(|finer| {
                let step =
                    |((chooser, allowed), scale): ((&ScaleChooser, f64), &Scale)| chooser.step_on(scale, allowed);
                Some((
                    Arc::clone(&finer.encoding),
                    channels().zip(&finer.encoding.scales).map(step).collect::<Option<Vec<i32>>>()?,
                ))
            });
            let is_shared = shared.is_some();
            let (encoding, steps) = shared.unwrap_or_else(|| {
                let (scales, steps) = channels().map(|(chooser, allowed)| chooser.within(allowed, index > 0)).unzip();
                (Arc::new(Encoding { colour, has_voids: self.has_voids(), scales }), steps)
            });
            let series = Series {
                encoding,
                steps,
                tapers: Vec::new(),
                has_means: index == 0 && self.kept.is_empty() && self.means.is_some(),
                earlier: None,
            };
            if let Some(finer) = all.last_mut().filter(|_| is_shared) {
                finer.earlier = Some(series.tolerances());
            }
            all.push(series);
        }
        all.reverse();
        all
    }

    /// The next series, for the least squared error, with a step of this share of each channel's range. `finest` is
    /// about the least share that this series or a later one will have.
    pub fn tapered(&self, share: f64, finest: f64) -> Series {
        let before = self.kept.last().map(|kept| &kept.series).filter(|series| !series.tapers.is_empty());
        let encoding =
            before.map_or_else(|| Arc::new(self.even_encoding(finest)), |series| Arc::clone(&series.encoding));
        let step = |(scale, range): (&Scale, &f64)| match *scale {
            Scale::Linear { unit, .. } if !scale.has_rests() => {
                (share * range / unit_of(unit)).clamp(1.0, (2 << BITS).into()) as i32
            }
            _ => 1,
        };
        let steps: Vec<i32> = encoding.scales.iter().zip(&self.ranges).map(step).collect();
        let runs = encoding.source(&self.survey.runs, false).planes;
        let tapers = runs.iter().zip(&steps).map(|(runs, &step)| taper(runs, step, self.tiling.dimensions())).collect();
        let has_means = self.kept.is_empty() && self.means.is_some();
        Series { encoding, steps, tapers, has_means, earlier: before.map(Series::tolerances) }
    }

    /// Linear scales that are fine enough for a step of `finest` times the range.
    fn even_encoding(&self, finest: f64) -> Encoding {
        let is_colour = self.description.kind != Kind::Measurement && self.source.channels >= 3 && !self.is_straight;
        let is_opponent = is_colour && (0..3).all(|channel| self.chooser(channel).precision == Precision::Whole);
        let units = (LEAST_UNITS_IN_STEP / finest).clamp(LEAST_UNITS_IN_RANGE, f64::from(1 << (BITS - 2)));
        let scale = |(channel, range): (usize, &f64)| {
            let chooser = self.chooser(channel);
            let (ends, precision) = match OPPONENT.get(channel).filter(|_| is_opponent) {
                Some(row) => (
                    [f64::min, f64::max].map(|end| row.iter().map(|&part| end(part * range, 0.0)).sum()),
                    Precision::Double,
                ),
                None => ([chooser.survey.min, chooser.survey.max], chooser.precision),
            };
            linear(ends[0], ends[1], range / units, precision)
                .filter(|_| ends[0] < ends[1])
                .unwrap_or_else(|| chooser.exact(false))
        };
        let colour = match (self.is_straight, is_opponent) {
            (true, _) => Colour::Straight,
            (_, true) => Colour::Opponent,
            _ => Colour::Same,
        };
        Encoding { colour, has_voids: self.has_voids(), scales: self.ranges.iter().enumerate().map(scale).collect() }
    }
}

/// A channel's taper, from the `runs` of the survey. A node's error reaches the finer nodes only where their residuals
/// are zero. So the step shrinks much above a lattice whose residuals are mostly zero, and little above one with many
/// others.
fn taper(runs: &ChannelPlane, mut step: i32, dimensions: usize) -> Taper {
    /// What a halving leaves of the step in a plane: if no node has a residual, and if the share `MANY` or more do.
    const SMOOTH_RATIO: f64 = 0.55;
    const ROUGH_RATIO: f64 = 0.9;
    const MANY: f64 = 0.65;
    std::array::from_fn(|halvings| {
        let (lag, mut nodes, mut missed) = (1 << halvings, 1e-9, 0.0);
        for (values, marks) in runs.values.chunks_exact(RUN_LENGTH).zip(runs.marks.chunks_exact(RUN_LENGTH)) {
            for at in (lag..RUN_LENGTH - lag).filter(|at| marks[at - lag].max(marks[*at]).max(marks[at + lag]) < VOID) {
                (nodes, missed) = (
                    nodes + 1.0,
                    missed + f64::from((2 * values[at] - values[at - lag] - values[at + lag]).abs() > step),
                );
            }
        }
        let ratio = SMOOTH_RATIO + (ROUGH_RATIO - SMOOTH_RATIO) * (missed / nodes / MANY).min(1.0);
        let sixteenths = (16.0 * ratio.powf(dimensions as f64 / 2.0)).round() as u8;
        step = tapered(step, sixteenths);
        sixteenths
    })
}
