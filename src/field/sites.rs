//! The points that an interpolant is built on.

use super::{Angles, Description, Period, check_coordinates, check_scale};
use crate::Result;
use crate::error::bad_input;

/// Half-edges are numbered in 32 bits, and each site takes about eight of those numbers.
pub(crate) const MAX_SITES: usize = 500_000_000;

/// Points with values, which an [`Interpolator`](crate::Interpolator) is built on: a level of a hierarchy, or any
/// scattered points. They are the sites of a Voronoi diagram.
///
/// Sites that come from [`Samples`](crate::Samples) or from a hierarchy remember their source's scale, and whether it
/// has longitudes and angles.
#[derive(Clone, Debug, PartialEq)]
pub struct Sites {
    coordinates: Vec<f64>,
    values: Vec<f64>,
    channels: usize,
    scale: Vec<f64>,
    pub(crate) period: Option<Period>,
    pub(crate) angles: Angles,
}

impl Sites {
    /// For each site in turn, `coordinates` has `dimensions` numbers (2 or 3) and `values` has `channels`. Unlike
    /// [`Samples::scattered`](crate::Samples::scattered), it drops and merges nothing.
    ///
    /// # Errors
    /// If the lengths do not agree, if a value is not finite, or if a coordinate is neither 0 nor between 1e-45 and
    /// 1e45 in size.
    pub fn new(dimensions: usize, coordinates: Vec<f64>, channels: usize, values: Vec<f64>) -> Result<Self> {
        check_coordinates(dimensions, &coordinates)?;
        let mut sites = Self::trusted(coordinates, 1, Vec::new(), vec![1.0; dimensions]);
        sites.set_values(channels, values)?;
        Ok(sites)
    }

    pub(crate) fn set_values(&mut self, channels: usize, values: Vec<f64>) -> Result<()> {
        let count = self.coordinates.len() / self.dimensions();
        if channels == 0 || count.checked_mul(channels) != Some(values.len()) {
            bad_input!("{} values do not make {channels} channels for {count} sites", values.len());
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            bad_input!("site {} has the value {}; leave such sites out", index / channels, values[index]);
        }
        (self.channels, self.values) = (channels, values);
        Ok(())
    }

    pub(crate) fn append(&mut self, others: &Self) {
        self.coordinates.extend(&others.coordinates);
        self.values.extend(&others.values);
    }

    /// The first sites, or all if there are fewer.
    pub(crate) fn truncated(mut self, count: usize) -> Self {
        self.coordinates.truncate(count * self.scale.len());
        self.values.truncate(count * self.channels);
        self
    }

    /// Removes a site and puts the last one in its place.
    pub(crate) fn swap_remove(&mut self, site: usize) {
        swap_remove_row(&mut self.coordinates, site, self.scale.len());
        swap_remove_row(&mut self.values, site, self.channels);
    }

    /// Sites from numbers that are known to be valid. Nothing is checked.
    pub(crate) fn trusted(coordinates: Vec<f64>, channels: usize, values: Vec<f64>, scale: Vec<f64>) -> Self {
        Self { coordinates, values, channels, scale, period: None, angles: Angles::default() }
    }

    /// Takes over the period and the angles of their source.
    pub(crate) fn of(self, source: &Description) -> Self {
        Self { period: source.period, angles: Angles::of(source), ..self }
    }

    /// The same positions with the wide rows of their [`Angles`], as plain numbers.
    pub(crate) fn widened(&self) -> Self {
        let (values, channels) =
            (self.angles.widened(&self.values, self.channels), self.channels + self.angles.added());
        Self { period: self.period, ..Self::trusted(self.coordinates.clone(), channels, values, self.scale.clone()) }
    }

    /// [`Sites::bounds`], but the whole turn for points that go round the globe.
    pub(crate) fn extent(&self) -> (Vec<f64>, Vec<f64>) {
        let (mut low, mut high) = self.bounds();
        if let Some(period) = self.period.filter(|period| period.is_joined) {
            (low[0], high[0]) = (period.start, period.end());
        }
        (low, high)
    }

    /// Multiplies each axis by a factor before distances are taken. Positions stay in the data's coordinates.
    ///
    /// # Errors
    /// Unless there is one factor for each axis, between 1e-12 and 1e12.
    pub fn with_scale(mut self, scale: &[f64]) -> Result<Self> {
        check_scale(self.dimensions(), scale)?;
        self.scale = scale.to_vec();
        Ok(self)
    }

    /// The number of sites.
    pub fn len(&self) -> usize {
        self.values.len() / self.channels
    }

    /// Whether there is no site.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The number of coordinates of a site.
    pub fn dimensions(&self) -> usize {
        self.scale.len()
    }

    /// The number of values of a site.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// All coordinates, site after site.
    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    /// All values, site after site.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// What each axis is multiplied by before distances are taken.
    pub fn scale(&self) -> &[f64] {
        &self.scale
    }

    /// The bounding box: the smallest coordinate on each axis, and the largest.
    pub fn bounds(&self) -> (Vec<f64>, Vec<f64>) {
        (0..self.dimensions())
            .map(|axis| {
                let along = self.coordinates.iter().skip(axis).step_by(self.dimensions());
                along.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)))
            })
            .unzip()
    }

    /// The positions in the space where distances are taken.
    pub(crate) fn scaled_positions<const D: usize>(&self) -> Vec<[f64; D]> {
        let scaled = |position: &[f64]| std::array::from_fn(|axis| position[axis] * self.scale[axis]);
        self.coordinates.chunks_exact(D).map(scaled).collect()
    }
}

/// [`Vec::swap_remove`] for a row of `width` items.
pub(crate) fn swap_remove_row<T: Copy>(rows: &mut Vec<T>, row: usize, width: usize) {
    let last = rows.len() - width;
    rows.copy_within(last.., row * width);
    rows.truncate(last);
}
