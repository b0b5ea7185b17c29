//! Longitudes: a first coordinate that comes back to the same place after 360°, one *turn*.
//!
//! When samples are read they are brought into one *window* of a turn, and every query is *folded* into the same
//! window. So it does not matter whether longitudes run from −180 to 180 or from 0 to 360. Regional data lies in the
//! middle of its window, with its widest gap at the ends. Global data fills the window, and is *joined* across the
//! *seam* where the two ends meet. Distances stay planar.

use std::ops::Range;

use super::{Description, Lattice};
use crate::Result;
use crate::choice::choice;

choice! {
    /// Whether x is a longitude in degrees, which wraps around after 360°.
    #[derive(Default)]
    Wrap {
        /// It is a longitude if the names of the coordinates or the reference system say so.
        #[default]
        Auto = "auto",
        /// It is a longitude. The columns of a raster without georeferencing then go once round the globe.
        On = "on",
        /// It is a plain number.
        Off = "off",
        /// It is a longitude, and scattered points are joined round the globe, however wide a gap they leave.
        Global = "global",
        /// It is a longitude, and scattered points end at their widest gap, however narrow that is.
        Regional = "regional",
    }
}

pub(crate) const TURN: f64 = 360.0;

/// A position this near to an end of the window is on it, since a round trip through map coordinates is not exact.
const END_TOLERANCE: f64 = 1e-7;

/// Points that leave no gap of more degrees than this are global.
const NARROW_GAP: f64 = 30.0;

/// So are sparse points whose widest gap is below this, and at most twice the next widest.
const WIDE_GAP: f64 = 120.0;

/// A gap stands out if it is this many times as wide as the next widest.
const DISTINCT_GAP_RATIO: f64 = 1.2;

/// A raster is global if its last column is at most this many columns from its first.
const WIDEST_SEAM: f64 = 1.5;

/// How x repeats, if it is a longitude. All samples lie in one window of 360°, and queries are moved into it.
///
/// The unit is that of the sites: columns for a raster, and degrees for scattered data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// Where the window starts.
    pub start: f64,
    /// The width of the window: 360°, or as many columns.
    pub length: f64,
    /// Whether the samples go round the globe, so that those at both ends of the window are neighbours.
    pub is_joined: bool,
    /// For a raster, its last column. That lies beyond the window if the raster repeats its first columns.
    pub(crate) last: Option<f64>,
}

impl Period {
    pub(crate) fn of_degrees(start: f64, is_joined: bool) -> Self {
        Self { start, length: TURN, is_joined, last: None }
    }

    /// Chooses the window for scattered points: the whole globe if they go round it, and else one that keeps their
    /// region in one piece. `None` under [`Wrap::Off`], and unless they lie on at least two meridians.
    pub fn of_longitudes(longitudes: impl Iterator<Item = f64>, wrap: Wrap) -> Option<Self> {
        // No gap that matters is as narrow as a degree, so it is enough to keep the first and the last point in each
        // degree.
        let (mut degrees, mut all) = ([[f64::INFINITY, f64::NEG_INFINITY]; 360], [f64::INFINITY, f64::NEG_INFINITY]);
        let widen = |[low, high]: &mut [f64; 2], x: f64| (*low, *high) = (low.min(x), high.max(x));
        for longitude in longitudes.filter(|longitude| longitude.is_finite() && wrap != Wrap::Off) {
            let east = longitude.rem_euclid(TURN);
            widen(&mut degrees[(east as usize).min(359)], east);
            widen(&mut all, longitude);
        }
        let used: Vec<[f64; 2]> = degrees.into_iter().filter(|[low, high]| low <= high).collect();
        let next = used.iter().skip(1).map(|[low, _]| *low).chain([used.first()?[0] + TURN]);
        // The width of each gap, and the longitude at its eastern end, where a region would start.
        let mut gaps: Vec<[f64; 2]> = used.iter().zip(next).map(|([_, from], to)| [to - from, to]).collect();
        gaps.sort_by(|a, b| b[0].total_cmp(&a[0]));
        let ([widest, west], second, [low, high]) = (gaps[0], gaps.get(1).map_or(0.0, |gap| gap[0]), all);
        if widest > TURN - END_TOLERANCE {
            return None;
        }
        // `outer` is the gap that the longitudes leave as they are given, from the largest round to the smallest.
        let (outer, is_distinct) = (TURN - (high - low), widest > DISTINCT_GAP_RATIO * second);
        let goes_round = widest <= NARROW_GAP
            || (widest < WIDE_GAP && widest <= 2.0 * second)
            || (outer <= NARROW_GAP && !is_distinct);
        if wrap == Wrap::Global || (goes_round && wrap != Wrap::Regional) {
            let holds_all = |start: &f64| low >= *start && high <= start + TURN;
            return Some(Self::of_degrees([-180.0, 0.0, low.floor()].into_iter().find(holds_all).unwrap_or(low), true));
        }
        // Keep the longitudes as they are given, unless a gap among them is clearly wider than the outer one.
        let (west, gap) = match outer < END_TOLERANCE || (is_distinct && widest > 2.0 * outer) {
            // A region across 180° goes on to 184°, and one across Greenwich starts at −8°.
            true => (if west > widest { west - TURN } else { west }, widest),
            false => (low, outer),
        };
        let west = if west < -180.0 && west != low { west + TURN } else { west };
        let start = west - gap / 2.0;
        Some(Self::of_degrees(if gap > 2.0 { start.round() } else { start }, false))
    }

    /// The period of a raster whose x is a longitude. `None` unless the longitude depends on the column alone, in even
    /// steps.
    pub(crate) fn of_raster(source: &Description) -> Option<Self> {
        let (width, dimensions) = source.shape.as_ref().map(|shape| (shape[0] as f64, shape.len()))?;
        if source.transform.as_ref().is_some_and(|transform| transform.coordinates(0).is_some()) {
            return None;
        }
        let length = match source.transform.as_ref().map(|transform| transform.steps()) {
            None => width,
            Some(steps) if (1..dimensions).all(|axis| steps[axis] == 0.0 && steps[axis * dimensions] == 0.0) => {
                TURN / steps[0].abs()
            }
            Some(_) => return None,
        };
        // Files round the size of a cell.
        let length = if (length - length.round()).abs() < 1e-4 { length.round() } else { length };
        let (last, is_joined) = (width - 1.0, length - (width - 1.0) <= WIDEST_SEAM);
        let start = if is_joined { 0.0 } else { (last - length) / 2.0 };
        // Hardly any raster of the globe repeats more than a few columns.
        (length >= 2.0 && last < 2.0 * length).then_some(Self { start, length, is_joined, last: Some(last) })
    }

    /// The end of the window, or the last column if that lies beyond.
    pub(crate) fn end(&self) -> f64 {
        (self.start + self.length).max(self.last.unwrap_or(self.start))
    }

    /// How many whole turns x lies east of the window.
    fn turns(&self, x: f64) -> f64 {
        match self.last {
            Some(last) if (self.start..=last + END_TOLERANCE).contains(&x) => 0.0,
            _ => ((x - self.start + END_TOLERANCE) / self.length).floor(),
        }
    }

    /// Moves x by whole turns into the window. Short decimals stay short: −179.905 gives exactly 180.095.
    pub fn fold(&self, x: f64) -> f64 {
        shifted(x, -self.turns(x) * self.length)
    }

    /// Calls `fill` with each run of a lattice's columns that is within one turn, moved into the window.
    pub(crate) fn fill(
        period: Option<Self>,
        lattice: &Lattice,
        values: &mut [f64],
        fill: impl Fn(&Lattice, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let Some(period) = period else { return fill(lattice, values) };
        // Scattered points are joined up to the very end of the window, so a grid of the globe is one run.
        let period = Self { last: period.last.or(Some(period.end())), ..period };
        fill_runs(
            lattice,
            values,
            |x| period.turns(x),
            |run, turns, values| fill(&run.mapped_x(|x| shifted(x, -turns * period.length)), values),
        )
    }
}

/// `x + by`. If x has at most 11 decimals, so has the result: a longitude then equals the same one written in the other
/// convention.
fn shifted(x: f64, by: f64) -> f64 {
    let short = |x: f64| (x * 1e11).round() / 1e11;
    match by {
        0.0 => x,
        _ if x.abs() < 1e4 && short(x) == x => short(x + by),
        _ => x + by,
    }
}

/// Cuts a lattice into runs of columns whose x has the same key, lets `fill` compute each run by itself, and puts the
/// results together in `values`.
pub(crate) fn fill_runs<K: Copy + PartialEq>(
    lattice: &Lattice,
    values: &mut [f64],
    key: impl Fn(f64) -> K,
    fill: impl Fn(&Lattice, K, &mut [f64]) -> Result<()>,
) -> Result<()> {
    let (width, channels) = (lattice.shape()[0], values.len() / lattice.nodes());
    let (key_at, mut start) = (|column: usize| key(lattice.coordinate(0, column)), 0);
    while start < width {
        let own = key_at(start);
        let columns: Range<usize> = start..(start + 1..width).find(|&column| key_at(column) != own).unwrap_or(width);
        if columns.len() == width {
            return fill(lattice, own, values);
        }
        let run = lattice.part(0, columns.clone());
        let mut part = vec![0.0; run.nodes() * channels];
        fill(&run, own, &mut part)?;
        for (row, from) in values.chunks_exact_mut(width * channels).zip(part.chunks_exact(columns.len() * channels)) {
            row[start * channels..][..from.len()].copy_from_slice(from);
        }
        start = columns.end;
    }
    Ok(())
}
