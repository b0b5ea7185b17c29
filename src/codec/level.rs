//! The parts of a level of free sites in their order, for writing and for reading, and the state that one level hands
//! on to the next.
//!
//! | state | holds | is extended by |
//! | --- | --- | --- |
//! | [`Positions`] | the places of all sites, and their model | [`Addition::code`], then [`Positions::code`] |
//! | [`Geometry`] | those, with their triangulation and neighbours | [`Geometry::grown`], which codes nothing |
//! | [`Contents`] | the values as integers, and their models | [`Contents::code_originals`] or [`Contents::code_fitted`] |
//! | [`Progression`] | the last two, with the header and the hierarchy | [`Progression::add_level`] |
//!
//! A level is coded on copies of the state. So the encoder can drop a trial, and the decoder a damaged level. All lists
//! here are in the order of coding; only `add_level` moves the sites to their numbers in the hierarchy.

use std::sync::Arc;

use super::cells::Place;
use super::exceptions::{self, Exception};
use super::header::Header;
use super::model::Models;
use super::neighbourhood::Neighbourhood;
use super::numbering::Numbering;
use super::positions;
use super::quantiser::{Colour, Quantiser, UNIT};
use super::stream::Stream;
use super::values::{Plan, ValueChoice, ValueStore};
use super::{Failure, Flaw, order};
use crate::Limits;
use crate::field::{Errors, check_coordinates};
use crate::geometry::{AnyMesh, MeshError};
use crate::hierarchy::{Hierarchy, Level, LevelMesh, Meshes, Stored, Values};

/// A file holds at most this many values for each of its bytes, which bounds a decoder's memory.
pub(super) const VALUES_PER_BYTE: usize = 64;

/// Where the sites of the levels so far lie. They are counted in the order of coding: level by level, and within
/// one in the order of the cells.
#[derive(Clone, Debug)]
pub(super) struct Positions {
    places: Vec<Place>,
    models: Models,
    /// Whether the last level has [advice](super::learned).
    is_advised: bool,
}

/// What a level says before its positions: how many sites it adds, and how they are coded.
#[derive(Clone, Copy)]
pub(super) struct Addition {
    pub count: usize,
    /// Whether they are the corners of a raster, whose positions need no bits.
    are_corners: bool,
    is_advised: bool,
}

impl Addition {
    /// `before` is the number of older sites. When writing, `new` are the others.
    pub fn code(stream: &mut impl Stream, header: &Header, before: usize, new: &[Place], wants_advice: bool) -> Self {
        let corners = corners(header);
        let are_corners = header.version > 1
            && before == 0
            && header.description.shape.is_some()
            && stream.flag(new.len() == corners.len() && corners.iter().all(|corner| new.contains(corner)));
        let count = if are_corners { corners.len() } else { stream.count(new.len()) };
        let is_advised = header.version > 1 && before > 0 && header.axes.len() == 2 && stream.flag(wants_advice);
        Self { count, are_corners, is_advised }
    }
}

/// The corners of the box of all places, x fastest.
fn corners(header: &Header) -> Vec<Place> {
    let last = |axis: usize| header.axes.get(axis).map_or(0, |along| along.last);
    (0..1 << header.axes.len()).map(|index| std::array::from_fn(|axis| (index >> axis & 1) * last(axis))).collect()
}

/// The sites that a level adds, in the order of the cells.
pub(super) struct Added {
    /// For each, its number in the hierarchy, counted from the level's first new site.
    ranks: Vec<u32>,
    /// When writing, its index among those that were given.
    pub given: Vec<u32>,
}

impl Positions {
    pub fn new() -> Self {
        Self { places: Vec::new(), models: Models::new(positions::model()), is_advised: false }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Adds a level's sites: `new` when writing, whose order is stored if `keep_order` says so.
    pub fn code(
        &mut self,
        stream: &mut impl Stream,
        header: &Header,
        new: &[Place],
        Addition { count, are_corners, is_advised }: Addition,
        keep_order: bool,
    ) -> Result<Added, Flaw> {
        self.is_advised = is_advised;
        let model = self.models.start_level(is_advised);
        let last: Vec<u64> = header.axes.iter().map(|axis| axis.last).collect();
        let (by_cell, given) = if are_corners {
            let corners = corners(header);
            let index = |corner: &Place| Some(new.iter().position(|place| place == corner)? as u32);
            let given = corners.iter().filter_map(index).collect();
            (corners, given)
        } else {
            positions::code(stream, (model, is_advised), &last, &self.places, new, count)?
        };
        let order =
            if stream.flag(keep_order) { order::code(stream, &inverse(&given), count) } else { order::derived(count) };
        self.places.extend(by_cell);
        Ok(Added { ranks: inverse(&order), given })
    }
}

/// The inverse of a permutation.
fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    (0..).zip(permutation).for_each(|(index, &image)| inverse[image as usize] = index);
    inverse
}

/// The sites of a level with their mesh, which grows from level to level.
#[derive(Clone, Debug)]
pub(super) struct Geometry {
    pub positions: Arc<Positions>,
    /// `None` before level 0.
    mesh: Option<Arc<LevelMesh>>,
    pub neighbourhood: Neighbourhood,
    limits: Limits,
}

impl Geometry {
    pub fn new(limits: Limits) -> Self {
        Self { positions: Arc::new(Positions::new()), mesh: None, neighbourhood: Neighbourhood::default(), limits }
    }

    /// The number of sites.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// The geometry of the next level, whose `positions` and added sites come from [`Positions::code`].
    pub fn grown(
        &self,
        header: &Header,
        positions: Arc<Positions>,
        Added { ranks, .. }: &Added,
    ) -> Result<Self, Failure> {
        let scale = &header.description.scale;
        let coordinates: Vec<f64> =
            positions.places[self.len()..].iter().flat_map(|place| coordinates_of(header, place)).collect();
        check_coordinates(scale.len(), &coordinates).map_err(|_| "a coordinate is impossible")?;
        let mesh = match self.mesh.as_deref() {
            None => AnyMesh::within(&coordinates, scale, self.limits),
            Some(before) => {
                let mut mesh = before.mesh.clone();
                mesh.extend(&coordinates, scale).map(|()| mesh)
            }
        };
        let mesh = mesh.map_err(|error| match error {
            MeshError::Degenerate(_) => Failure::Flaw("its sites cannot be triangulated"),
            MeshError::TooLarge(error) => Failure::TooLarge(error),
        })?;
        let numbers = self.numbers().iter().copied().chain(ranks.iter().map(|rank| rank + self.len() as u32)).collect();
        let neighbourhood = Neighbourhood::new(&mesh);
        Ok(Self { positions, mesh: Some(Arc::new(LevelMesh { mesh, numbers })), neighbourhood, limits: self.limits })
    }

    /// The hierarchy's number of each site.
    fn numbers(&self) -> &[u32] {
        self.mesh.as_ref().map_or(&[], |mesh| &mesh.numbers)
    }

    fn plan<'a>(&'a self, header: &Header, quantiser: Option<&'a Quantiser>) -> Plan<'a> {
        let (components, colour) = (header.description.channels.len(), Colour::of(&header.description));
        let is_advised = self.positions.is_advised && quantiser.is_some();
        Plan { neighbourhood: &self.neighbourhood, numbers: self.numbers(), components, colour, quantiser, is_advised }
    }
}

fn coordinates_of(header: &Header, place: &Place) -> impl Iterator<Item = f64> {
    header.axes.iter().zip(place).map(|(axis, &integer)| axis.coordinate(integer))
}

/// Rows of equal length, one for each site, each moved to the place that `numbers` gives it.
pub(super) fn renumbered(rows: &[f64], numbers: &[u32]) -> Vec<f64> {
    let (mut moved, width) = (vec![0.0; rows.len()], rows.len() / numbers.len());
    for (&number, row) in numbers.iter().zip(rows.chunks_exact(width)) {
        moved[number as usize * width..].iter_mut().zip(row).for_each(|(moved, &value)| *moved = value);
    }
    moved
}

/// The values that the levels so far have stored. Original and fitted values are predicted each from their own kind, so
/// each kind has a store.
#[derive(Clone, Debug)]
pub(super) struct Contents {
    originals: ValueStore,
    fitted: ValueStore,
    /// The numbering of each channel's original values; empty until a level has such.
    pub numberings: Vec<Numbering>,
    exceptions: Vec<Exception>,
    /// The kind of the last level's values.
    pub values: Values,
    /// How many values all levels have coded.
    pub coded: usize,
}

impl Contents {
    pub fn new() -> Self {
        Self {
            originals: ValueStore::new(),
            fitted: ValueStore::new(),
            numberings: Vec::new(),
            exceptions: Vec::new(),
            values: Values::Original,
            coded: 0,
        }
    }

    /// What [`Contents::coded`] becomes with a level that has `count` values. Original values are coded once, and
    /// fitted ones again in each level.
    pub fn coded_with(&self, values: Values, count: usize) -> usize {
        let kept = if values == Values::Original { self.originals.integers.len() } else { 0 };
        self.coded.saturating_add(count - kept)
    }

    /// Codes the original values of the sites that have none yet. When writing, `original` gives the value of a site,
    /// in the order of coding, in a channel.
    pub fn code_originals(
        &mut self,
        stream: &mut impl Stream,
        header: &Header,
        geometry: &Geometry,
        numberings: &[Numbering],
        original: Option<impl Fn(usize, usize) -> f64>,
    ) -> Result<(), Flaw> {
        let plan = geometry.plan(header, None);
        for channel in self.numberings.len()..plan.components {
            let code = numberings.get(channel).map_or(0, |numbering| numbering.code());
            self.numberings.push(Numbering::from_code(stream.raw(6, code.into()) as u8)?);
        }
        (self.values, self.coded) =
            (Values::Original, self.coded_with(Values::Original, geometry.len() * plan.components));
        let (first, mut given) = (self.originals.integers.len(), Vec::new());
        self.originals.code(stream, &plan, |ValueChoice { site, component, prediction, .. }| {
            let Some(original) = &original else { return 0 };
            let (value, numbering) = (original(site, component), self.numberings[component]);
            given.extend((!numbering.holds(value)).then_some((site * plan.components + component, value)));
            numbering.integer(value).wrapping_sub(prediction)
        });
        if header.version > 1 {
            self.exceptions.extend(exceptions::code(stream, first..self.originals.integers.len(), &given)?);
        }
        Ok(())
    }

    /// Codes the level's steps, and a fitted value for every site. When writing, `choose` gives each in steps from its
    /// prediction.
    pub fn code_fitted(
        &mut self,
        stream: &mut impl Stream,
        header: &Header,
        geometry: &Geometry,
        quantiser: &Quantiser,
        choose: impl FnMut(ValueChoice) -> i64,
    ) {
        let quantiser = quantiser.code(stream, header);
        let plan = geometry.plan(header, Some(&quantiser));
        (self.values, self.coded) = (Values::Fitted, self.coded_with(Values::Fitted, geometry.len() * plan.components));
        self.fitted.code(stream, &plan, choose);
    }

    /// The last level's values in the data's units, in the order of coding.
    pub fn numbers(&self, header: &Header) -> Vec<f64> {
        if self.values == Values::Original {
            let numbered = self.originals.integers.iter().zip(self.numberings.iter().cycle());
            let mut numbers: Vec<f64> = numbered.map(|(&integer, numbering)| numbering.number(integer)).collect();
            self.exceptions.iter().for_each(|&(index, value)| numbers[index] = value);
            return numbers;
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
    /// `bytes` is the file before the chunk of level 0.
    pub fn new(header: Header, bytes: Vec<u8>, limits: Limits) -> Self {
        let hierarchy = Hierarchy {
            description: header.description.clone(),
            interpolant: header.interpolant,
            levels: Vec::new(),
            planned_levels: header.planned_levels(),
            coordinates: Vec::new(),
            originals: Vec::new(),
            length: bytes.len() as u64,
            bytes,
            limits,
            stored: Stored::default(),
            warnings: Vec::new(),
            meshes: Meshes::default(),
        };
        Self { header, geometry: Geometry::new(limits), contents: Contents::new(), hierarchy }
    }

    /// Makes a level the last one, and adds it to the hierarchy. `numbers` are those of [`Contents::numbers`].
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
        hierarchy.length += chunk.len() as u64;
        let (before, dimensions) = (self.geometry.len(), self.header.axes.len());
        hierarchy.coordinates.resize(geometry.len() * dimensions, 0.0);
        for (place, &number) in geometry.positions.places[before..].iter().zip(&geometry.numbers()[before..]) {
            let row = &mut hierarchy.coordinates[number as usize * dimensions..];
            row.iter_mut()
                .zip(coordinates_of(&self.header, place))
                .for_each(|(stored, coordinate)| *stored = coordinate);
        }
        hierarchy.meshes.last.clone_from(&geometry.mesh);
        let (points, bytes, values) = (geometry.len(), hierarchy.bytes.len(), contents.values);
        let mut level = Level::of_free_sites(points, bytes, errors, values, self.header.dense.has_estimated_sites);
        *(if values == Values::Fitted { &mut level.fitted } else { &mut hierarchy.originals }) =
            renumbered(&numbers, geometry.numbers());
        hierarchy.levels.push(level);
        // The next level finds its own, so this frees the memory.
        geometry.neighbourhood = Neighbourhood::default();
        (self.geometry, self.contents) = (geometry, contents);
    }
}
