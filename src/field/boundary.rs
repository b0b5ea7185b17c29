//! Polygons outside which a field has no value, and how they get from the map into the coordinates of its sites.
//!
//! A boundary takes three steps. [`Boundary::placed`] checks its reference system, unwraps its longitudes and turns it
//! into columns and rows. `Boundary::around` then repeats it every 360° where x is a longitude, and checks that it
//! meets the data. Last, [`Clip`](super::Clip) indexes its edges for the test of points and grids.

use super::coordinates::COORDINATE_SIZES;
use super::period::TURN;
use super::{Crs, Description, Period};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::geometry::bounding_box;

type Ring = Vec<[f64; 2]>;

/// Polygons to clip a field to: outside them it has no value.
///
/// A point is inside a polygon if an odd number of its rings go round it, so the rings after the first are holes. It is
/// inside the boundary if it is inside any polygon, or on an outline. In 3D the boundary applies at every z.
///
/// ```
/// use vorolod::{Boundary, Interpolant, Interpolator, Sites};
///
/// let corners = Sites::new(2, vec![0.0, 0.0, 4.0, 0.0, 0.0, 4.0, 4.0, 4.0], 1, vec![1.0; 4])?;
/// let triangle = Boundary::new(vec![vec![vec![[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]]]])?;
/// let values = Interpolator::new(corners, Interpolant::Sibson)?.with_clip(&triangle)?.sample(&[1.0, 1.0, 3.0, 3.0])?;
/// assert!(values[0] == 1.0 && values[1].is_nan());
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    polygons: Vec<Vec<Ring>>,
    pub(crate) crs: Option<Crs>,
    /// The box around the polygons as they were given, for messages.
    given_box: [[f64; 2]; 2],
    warnings: Vec<String>,
}

fn box_of(rings: &[Ring]) -> [[f64; 2]; 2] {
    bounding_box(rings.iter().flatten().copied())
}

impl Boundary {
    /// Each polygon is a list of rings, and each ring a list of `[x, y]` vertices. The last vertex need not repeat the
    /// first. Rings of fewer than three vertices are dropped.
    ///
    /// # Errors
    /// If no polygon is left, or a coordinate is NaN or beyond ±1e45.
    pub fn new(mut polygons: Vec<Vec<Vec<[f64; 2]>>>) -> Result<Self> {
        if let Some(bad) =
            polygons.iter().flatten().flatten().flatten().find(|it| it.is_nan() || it.abs() > *COORDINATE_SIZES.end())
        {
            bad_input!("the boundary has the coordinate {bad:e}");
        }
        for rings in &mut polygons {
            rings.iter_mut().filter(|ring| ring.first() == ring.last()).for_each(|ring| _ = ring.pop());
            rings.retain(|ring| ring.len() >= 3);
        }
        polygons.retain(|rings| !rings.is_empty());
        if polygons.is_empty() {
            bad_input!("the boundary has no polygon of three vertices or more");
        }
        let given_box = bounding_box(polygons.iter().flatten().flatten().copied());
        Ok(Self { polygons, crs: None, given_box, warnings: Vec::new() })
    }

    /// The rings of each polygon.
    pub fn polygons(&self) -> &[Vec<Vec<[f64; 2]>>] {
        &self.polygons
    }

    /// Sentences for the user on what [`Boundary::placed`] had to assume.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Converts polygons in the map coordinates of `source` to the coordinates of its sites, which for a raster are
    /// columns and rows. Call it before clipping georeferenced data. Where x is a longitude, each edge takes the
    /// shorter way round the globe.
    ///
    /// # Errors
    /// If the boundary and the source are clearly in different reference systems, since nothing is reprojected; and if
    /// the source is a volume whose slices do not lie straight above each other.
    pub fn placed(&self, source: &Description) -> Result<Self> {
        let mut placed = Self { crs: None, ..self.clone() };
        placed.warnings.extend(self.crs.as_ref().map(|crs| compare_systems(crs, source)).transpose()?.flatten());
        if source.period.is_some() && (source.shape.is_none() || source.transform.is_some()) {
            let [low, high] = self.given_box;
            if low[0] < -2.0 * TURN || high[0] > 2.0 * TURN {
                bad_input!("the data is in degrees, but the boundary's x runs from {} to {}", low[0], high[0]);
            }
            let count = placed.polygons.iter_mut().map(|rings| unwrap_longitudes(rings)).sum::<usize>();
            placed.warnings.extend((count > 0).then(|| {
                "edges between vertices more than 180° apart take the shorter way round the globe; \
                 put a vertex between them for the longer"
                    .to_owned()
            }));
        }
        let Some(transform) = &source.transform else { return Ok(placed) };
        if source.period.is_none() {
            placed.add_copies_360_away(source, self.crs.as_ref());
        }
        let steps = transform.steps();
        if source.dimensions() == 3 && (steps[6] != 0.0 || steps[7] != 0.0) {
            bad_options!("a boundary is a prism along z, but the slices of this volume do not lie above each other");
        }
        // An edge is straight on the map, so among unevenly spaced columns and rows it bends at each.
        for (axis, lines) in (0..2).filter_map(|axis| Some((axis, transform.coordinates(axis)?))) {
            let mut lines = lines.to_vec();
            lines.sort_by(f64::total_cmp);
            placed.polygons.iter_mut().flatten().for_each(|ring| *ring = split_at_lines(ring, axis, &lines));
        }
        for vertex in placed.polygons.iter_mut().flatten().flatten() {
            let mut position = [vertex[0], vertex[1], 0.0];
            transform.to_raster(&mut position[..source.dimensions()]);
            *vertex = [position[0], position[1]];
        }
        Ok(placed)
    }

    /// For a raster without a period, whose longitudes may run from 0 to 360 while the boundary's run from −180 to 180.
    /// Adds a copy of each polygon that meets the raster when it is moved by 360°. If the raster is not known to be in
    /// degrees, it only warns.
    fn add_copies_360_away(&mut self, source: &Description, own: Option<&Crs>) {
        let mut last: Vec<f64> = source.shape.iter().flatten().map(|&side| side as f64 - 1.0).collect();
        let mut first = vec![0.0; last.len()];
        source.samples_to_map(&mut first);
        source.samples_to_map(&mut last);
        let ([a, south, ..], [b, north, ..]) = (&first[..], &last[..]) else { return };
        let (west, east, mut moved) = (a.min(*b), a.max(*b), Vec::new());
        for (rings, shift) in self.polygons.iter().flat_map(|rings| [(rings, -TURN), (rings, TURN)]) {
            let [low, high] = box_of(rings);
            if low[0] + shift < east && high[0] + shift > west {
                moved.push(rings.iter().map(|ring| ring.iter().map(|&[x, y]| [x + shift, y]).collect()).collect());
            }
        }
        let may_be_degrees = west >= -TURN && east <= TURN && south.abs().max(north.abs()) <= 90.0;
        match &source.crs {
            Some(crs) if crs.is_in_degrees() => self.polygons.append(&mut moved),
            None if !moved.is_empty() && may_be_degrees && own.is_some_and(Crs::is_geographic) => self.warnings.push(
                "a part of it would meet the data 360° further on; if the data's x is a longitude, read that with --wrap on"
                    .to_owned(),
            ),
            _ => {}
        }
    }

    /// Repeats the polygons every 360°, as far as they come near the period's window. Fails if none meets the data's
    /// bounding box, from `low` to `high`.
    pub(crate) fn around(&self, period: Option<Period>, low: &[f64], high: &[f64]) -> Result<Self> {
        let mut polygons = Vec::new();
        for rings in &self.polygons {
            let Some(period @ Period { start, length, .. }) = period else {
                polygons.push(rings.clone());
                continue;
            };
            // The cells of the outermost samples reach beyond the window.
            let ([[west, _], [east, _]], margin) = (box_of(rings), length / 4.0);
            if east - west > 4.0 * length {
                bad_input!("the data is in degrees, but the boundary goes round the globe several times");
            }
            let first = ((start - margin - east) / length).ceil();
            let shifts = (0..8).map(|turns| (first + f64::from(turns)) * length);
            for shift in shifts.take_while(|shift| west + shift <= period.end() + margin) {
                polygons.push(rings.iter().map(|ring| ring.iter().map(|&[x, y]| [x + shift, y]).collect()).collect());
            }
        }
        let is_joined = period.is_some_and(|period| period.is_joined);
        let meets = |rings: &Vec<Ring>| {
            let [first, last] = box_of(rings);
            (usize::from(is_joined)..2).all(|axis| first[axis] <= high[axis] && last[axis] >= low[axis])
        };
        if !polygons.iter().any(meets) {
            let [[west, south], [east, north]] = self.given_box;
            bad_input!(
                "the boundary, which runs from {west}, {south} to {east}, {north}, misses the data; \
                 give both in the same coordinates"
            );
        }
        Ok(Self { polygons, crs: None, given_box: self.given_box, warnings: Vec::new() })
    }
}

/// The ring with a vertex wherever it crosses one of some ascending coordinates along an axis.
fn split_at_lines(ring: &Ring, axis: usize, lines: &[f64]) -> Ring {
    let mut split = Ring::new();
    for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        split.push(*a);
        let (start, low, high) = (split.len(), a[axis].min(b[axis]), a[axis].max(b[axis]));
        for line in lines[lines.partition_point(|&line| line <= low)..].iter().take_while(|&&line| line < high) {
            let share = (line - a[axis]) / (b[axis] - a[axis]);
            split.push([0, 1].map(|along| a[along] + share * (b[along] - a[along])));
        }
        if a[axis] > b[axis] {
            split[start..].reverse();
        }
    }
    split
}

/// Compares the boundary's reference system with the source's: an error if they differ, and a warning if they might.
fn compare_systems(own: &Crs, source: &Description) -> Result<Option<String>> {
    const REMEDY: &str = "nothing is projected, so convert the boundary first, as `ogr2ogr -t_srs` does";
    let Some(other) = &source.crs else {
        if source.period.is_some() && source.shape.is_none() && !own.is_geographic() {
            bad_input!("the boundary is in {own}, but the data is in degrees; {REMEDY}");
        }
        return Ok(None);
    };
    let codes = own.horizontal_code().zip(other.horizontal_code());
    if own == other || codes.map_or_else(|| own.has_numbers_of(other), |(a, b)| a == b) {
        return Ok(None);
    }
    // The datums of two geographic systems seldom differ by more than metres.
    if own.is_geographic() != other.is_geographic() || (codes.is_some() && !own.is_geographic()) {
        bad_input!("the boundary is in {own}, but the data is in {other}; {REMEDY}");
    }
    Ok(Some(format!("the boundary is in {own} and the data in {other}; they are taken to be the same")))
}

/// Moves vertices by multiples of 360°, so that no edge spans more than 180°. Returns how many edges did.
fn unwrap_longitudes(rings: &mut [Ring]) -> usize {
    let mut jumps = 0;
    for ring in rings.iter_mut() {
        let (first, mut before, mut shift) = (ring[0], ring[0][0], 0.0);
        // An edge of exactly 360° is the top or the bottom of a world map, and is meant as it is.
        let mut step = |from: f64, to: f64| {
            let is_jump = (to - from).abs() > TURN / 2.0 && ((to - from).abs() - TURN).abs() > 1e-6;
            jumps += usize::from(is_jump);
            if is_jump { -TURN * ((to - from) / TURN).round() } else { 0.0 }
        };
        for [x, _] in ring.iter_mut() {
            shift += step(before, *x);
            (before, *x) = (*x, *x + shift);
        }
        shift += step(before, first[0]);
        if shift != 0.0 {
            // The ring goes round a pole. Close it over the nearer one.
            let pole = 90.0_f64.copysign(ring.iter().map(|[_, y]| y).sum());
            ring.extend([[first[0] + shift, first[1]], [first[0] + shift, pole], [first[0], pole]]);
        }
    }
    // Each ring was unwrapped by itself, so a hole may have ended up 360° from its outer ring.
    if let Some((outer, holes)) = rings.split_first_mut().filter(|_| jumps > 0) {
        let middle = |ring: &Ring| {
            let [low, high] = box_of(std::slice::from_ref(ring));
            low[0].midpoint(high[0])
        };
        for hole in holes {
            let shift = TURN * ((middle(outer) - middle(hole)) / TURN).round();
            hole.iter_mut().for_each(|[x, _]| *x += shift);
        }
    }
    jumps
}
