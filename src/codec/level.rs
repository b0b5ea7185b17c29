//! The parts of a level's chunk, for writing and for reading, and what levels hand on to the next.

use super::header::Header;
use super::model::Model;
use super::neighbourhood::Neighbourhood;
use super::numbering::Numbering;
use super::positions::{self, Place};
use super::quantiser::{Colour, Quantiser, UNIT};
use super::stream::Stream;
use super::values::{Choice, Plan, Store};
use super::{Failure, Flaw, order};
use crate::Limits;
use crate::field::{Errors, check_coordinates};
use crate::hierarchy::{Hierarchy, Level, Values};

/// A file holds at most this many values for each of its bytes, which bounds a decoder's memory.
pub(super) const VALUES_PER_BYTE: usize = 64;

/// The sites of a level.
#[derive(Clone, Debug)]
pub(super) struct Geometry {
    pub places: Vec<Place>,
    coordinates: Vec<f64>,
    /// The sites in the order of the cells, level by level.
    pub sequence: Vec<u32>,
    pub hood: Neighbourhood,
    model: Model,
    limits: Limits,
}

impl Geometry {
    pub fn new(limits: Limits) -> Self {
        let (hood, model) = (Neighbourhood::default(), positions::model());
        Self { places: Vec::new(), coordinates: Vec::new(), sequence: Vec::new(), hood, model, limits }
    }

    /// The next level, with `count` more sites: `new` when writing.
    pub fn code(
        &self,
        stream: &mut impl Stream,
        header: &Header,
        new: &[Place],
        count: usize,
        keep_order: bool,
    ) -> Result<Self, Failure> {
        let (mut places, mut coordinates) = (self.places.clone(), self.coordinates.clone());
        let (mut sequence, mut model) = (self.sequence.clone(), self.model.clone());
        model.start_level();
        let last: Vec<u64> = header.axes.iter().map(|axis| axis.last).collect();
        let by_cell = positions::code(stream, &mut model, &last, &places, new, count)?;
        let order = if stream.flag(keep_order) {
            order::code(stream, &indices_in(&by_cell, new), count)
        } else {
            order::derived(count)
        };
        let old = places.len();
        sequence.resize(old + count, 0);
        for &index in &order {
            sequence[old + index as usize] = places.len() as u32;
            places.push(by_cell[index as usize]);
            coordinates.extend(
                header.axes.iter().zip(by_cell[index as usize]).map(|(axis, integer)| axis.coordinate(integer)),
            );
        }
        check_coordinates(last.len(), &coordinates).map_err(|_| "a coordinate is impossible")?;
        let hood = Neighbourhood::new(&coordinates, &header.description.scale, self.limits)?;
        Ok(Self { places, coordinates, sequence, hood, model, limits: self.limits })
    }

    fn plan<'a>(&'a self, header: &Header, quantiser: Option<&'a Quantiser>) -> Plan<'a> {
        let (components, colour) = (header.description.channels.len(), Colour::of(&header.description));
        Plan { hood: &self.hood, sequence: &self.sequence, components, colour, quantiser }
    }
}

/// The index in `all` of each wanted place.
pub(super) fn indices_in(all: &[Place], wanted: &[Place]) -> Vec<u32> {
    if wanted.is_empty() {
        return Vec::new();
    }
    let mut sorted: Vec<(Place, u32)> = all.iter().copied().zip(0..).collect();
    sorted.sort_unstable();
    wanted.iter().map(|place| sorted[sorted.partition_point(|(other, _)| other < place)].1).collect()
}

/// The values that the levels so far have stored.
#[derive(Clone, Debug)]
pub(super) struct Contents {
    originals: Store,
    fitted: Store,
    /// Of each channel's original values; empty until a level has such.
    pub numberings: Vec<Numbering>,
    /// Of the last level.
    pub values: Values,
    /// How many values all levels have coded.
    pub coded: usize,
}

impl Contents {
    pub fn new() -> Self {
        Self {
            originals: Store::new(),
            fitted: Store::new(),
            numberings: Vec::new(),
            values: Values::Original,
            coded: 0,
        }
    }

    /// What [`Contents::coded`] becomes with a level of this many values.
    pub fn coded_with(&self, values: Values, count: usize) -> usize {
        let kept = if values == Values::Original { self.originals.integers.len() } else { 0 };
        self.coded.saturating_add(count - kept)
    }

    pub fn code_originals(
        &mut self,
        stream: &mut impl Stream,
        header: &Header,
        geometry: &Geometry,
        numberings: &[Numbering],
        choose: impl FnMut(Choice) -> i64,
    ) -> Result<(), Flaw> {
        let plan = geometry.plan(header, None);
        for channel in self.numberings.len()..plan.components {
            let code = numberings.get(channel).map_or(0, |numbering| numbering.code());
            self.numberings.push(Numbering::from_code(stream.raw(6, code.into()) as u8)?);
        }
        (self.values, self.coded) =
            (Values::Original, self.coded_with(Values::Original, geometry.places.len() * plan.components));
        self.originals.code(stream, &plan, choose);
        Ok(())
    }

    pub fn code_fitted(
        &mut self,
        stream: &mut impl Stream,
        header: &Header,
        geometry: &Geometry,
        quantiser: &Quantiser,
        choose: impl FnMut(Choice) -> i64,
    ) {
        let quantiser = quantiser.code(stream);
        let plan = geometry.plan(header, Some(&quantiser));
        (self.values, self.coded) =
            (Values::Fitted, self.coded_with(Values::Fitted, geometry.places.len() * plan.components));
        self.fitted.code(stream, &plan, choose);
    }

    /// The last level's values in the data's units.
    pub fn numbers(&self, header: &Header) -> Vec<f64> {
        if self.values == Values::Original {
            let numbered = self.originals.integers.iter().zip(self.numberings.iter().cycle());
            return numbered.map(|(&integer, numbering)| numbering.number(integer)).collect();
        }
        let (channels, colour) = (&header.description.channels, Colour::of(&header.description));
        let mut numbers = Vec::with_capacity(self.fitted.integers.len());
        for components in self.fitted.integers.chunks_exact(channels.len()) {
            let share = |index: usize| colour.channel(components, index) as f64 / UNIT as f64;
            numbers.extend(
                channels.iter().enumerate().map(|(index, channel)| channel.min + channel.range() * share(index)),
            );
        }
        numbers
    }
}

/// A hierarchy that is being written or read, and what its next level is coded against.
#[derive(Clone, Debug)]
pub(super) struct Progression {
    pub header: Header,
    pub geometry: Geometry,
    pub contents: Contents,
    pub hierarchy: Hierarchy,
}

impl Progression {
    /// `bytes` is the file up to the end of the header.
    pub fn new(header: Header, bytes: Vec<u8>, limits: Limits) -> Self {
        let hierarchy = Hierarchy {
            description: header.description.clone(),
            interpolant: header.interpolant,
            levels: Vec::new(),
            planned_levels: header.levels,
            coordinates: Vec::new(),
            originals: Vec::new(),
            bytes,
            warnings: Vec::new(),
        };
        Self { header, geometry: Geometry::new(limits), contents: Contents::new(), hierarchy }
    }

    pub fn add_level(
        &mut self,
        mut geometry: Geometry,
        contents: Contents,
        numbers: Vec<f64>,
        errors: Errors,
        chunk: &[u8],
    ) {
        let hierarchy = &mut self.hierarchy;
        hierarchy.bytes.extend(chunk);
        hierarchy.coordinates.clone_from(&geometry.coordinates);
        let (points, bytes, values) = (geometry.places.len(), hierarchy.bytes.len(), contents.values);
        let mut level = Level { points, bytes, errors, values, fitted: Vec::new() };
        *(if values == Values::Fitted { &mut level.fitted } else { &mut hierarchy.originals }) = numbers;
        hierarchy.levels.push(level);
        geometry.hood = Neighbourhood::default();
        (self.geometry, self.contents) = (geometry, contents);
    }
}
