//! The nodes of a regular grid.

use super::coordinates::LARGEST_BOUND;
use crate::Result;
use crate::error::bad_options;

/// The evenly spaced nodes of a 2D or 3D grid: where a field is to be rendered. Nodes are counted with x fastest.
///
/// Its coordinates are those of the sites, which for a raster are columns and rows. It is given by its first and last
/// *nodes*, not by the outer edges of pixels.
///
/// ```
/// let lattice = vorolod::Lattice::new(&[5, 3], &[0.0, 10.0], &[1.0, 20.0])?;
/// assert_eq!((lattice.nodes(), lattice.step(0), lattice.coordinate(1, 1)), (15, 0.25, 15.0));
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    shape: Vec<usize>,
    first: Vec<f64>,
    last: Vec<f64>,
    axes: Vec<Axis>,
}

/// Node i of an axis lies at `origin + (skipped + i) · step`. A part of a lattice keeps the origin and the step of the
/// whole and counts the nodes that it skips, so that its coordinates are the whole's bit for bit.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Axis {
    origin: f64,
    step: f64,
    skipped: usize,
}

/// The nodes along the longest side of a default grid, in 2D and in 3D. Both give one or two million nodes.
const DEFAULT_SIDES: [f64; 2] = [1024.0, 128.0];

/// The share of a step by which a node may pass the end and still fit, since 0.3 / 0.1 is a little below 3.
const STEP_TOLERANCE: f64 = 1e-6;

impl Lattice {
    /// `shape` nodes along each axis, from `first` to `last`, both included. An axis may run backwards. An axis with
    /// one node has it at `first`.
    ///
    /// # Errors
    /// Unless all three have 2 numbers or all have 3; if a side is 0 or the number of nodes overflows; if a bound is
    /// NaN or beyond ±1e50; and if an axis of several nodes ends where it starts.
    pub fn new(shape: &[usize], first: &[f64], last: &[f64]) -> Result<Self> {
        if !(2..=3).contains(&shape.len()) || first.len() != shape.len() || last.len() != shape.len() {
            bad_options!("a grid needs a size, a first and a last node, all with 2 or all with 3 numbers");
        }
        let nodes = shape.iter().try_fold(1_usize, |nodes, &side| nodes.checked_mul(side));
        if nodes.is_none_or(|nodes| nodes == 0) {
            bad_options!("a grid cannot have the size {shape:?}");
        }
        if let Some(bound) = first.iter().chain(last).find(|bound| bound.is_nan() || bound.abs() > LARGEST_BOUND) {
            bad_options!("a grid cannot have the bound {bound:e}");
        }
        if (0..shape.len()).any(|axis| shape[axis] > 1 && first[axis] == last[axis]) {
            bad_options!("the bounds of the grid enclose no area");
        }
        Ok(Self::between(shape, first, last))
    }

    fn between(shape: &[usize], first: &[f64], last: &[f64]) -> Self {
        let step = |axis: usize| (last[axis] - first[axis]) / (shape[axis].max(2) - 1) as f64;
        let axes = (0..shape.len()).map(|axis| Axis { origin: first[axis], step: step(axis), skipped: 0 }).collect();
        Self { shape: shape.to_vec(), first: first.to_vec(), last: last.to_vec(), axes }
    }

    /// Nodes that start at `low` and are exactly `spacing` apart, as many as fit up to `high`.
    ///
    /// # Errors
    /// Unless the spacing is finite and above 0, and as for [`Lattice::new`].
    pub fn spaced(low: &[f64], high: &[f64], spacing: f64) -> Result<Self> {
        if !(spacing > 0.0 && spacing.is_finite()) {
            bad_options!("the spacing of a grid must be above 0, not {spacing}");
        }
        let along = |(&low, &high): (&f64, &f64)| {
            let steps = ((high - low) / spacing + STEP_TOLERANCE).floor();
            ((steps as usize).saturating_add(1), (low + steps * spacing).min(high))
        };
        let (shape, last): (Vec<usize>, Vec<f64>) = low.iter().zip(high).map(along).unzip();
        Self::new(&shape, low, &last)
    }

    /// A node on each sample of a raster of this shape, x first: column c and row r lie at x = c, y = r.
    pub fn of_raster(shape: &[usize]) -> Result<Self> {
        let last: Vec<f64> = shape.iter().map(|&side| side as f64 - 1.0).collect();
        Self::new(shape, &vec![0.0; shape.len()], &last)
    }

    /// Nearly square cells from `low` to `high`, with 1024 nodes along the longest side (3D: 128).
    pub fn covering(low: &[f64], high: &[f64]) -> Result<Self> {
        let sides: Vec<f64> = low.iter().zip(high).map(|(low, high)| (high - low).abs()).collect();
        let step = sides.iter().copied().fold(0.0, f64::max) / (DEFAULT_SIDES[usize::from(sides.len() != 2)] - 1.0);
        Self::new(&sides.iter().map(|side| (side / step).round().max(1.0) as usize + 1).collect::<Vec<_>>(), low, high)
    }

    /// The number of axes.
    pub fn dimensions(&self) -> usize {
        self.shape.len()
    }

    /// The nodes along each axis, x first.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.shape.iter().product()
    }

    /// The position of the first node.
    pub fn first(&self) -> &[f64] {
        &self.first
    }

    /// The position of the last node.
    pub fn last(&self) -> &[f64] {
        &self.last
    }

    /// The signed distance from node to node along an axis; 0 if the axis has one node.
    ///
    /// # Panics
    /// If there is no such axis.
    pub fn step(&self, axis: usize) -> f64 {
        if self.shape[axis] == 1 { 0.0 } else { self.axes[axis].step }
    }

    /// The coordinate of the node with the given index along an axis.
    ///
    /// # Panics
    /// If there is no such axis.
    pub fn coordinate(&self, axis: usize, index: usize) -> f64 {
        // The last node often lies on the hull, so it must not be rounded past it.
        if index > 0 && index + 1 == self.shape[axis] {
            return self.last[axis];
        }
        if index == 0 {
            return self.first[axis];
        }
        let Axis { origin, skipped, .. } = self.axes[axis];
        origin + (skipped + index) as f64 * self.step(axis)
    }

    /// The part whose indices along `axis` lie in `range`. Its nodes have the same coordinates as in the whole, bit for
    /// bit, so a large grid can be rendered in bands.
    ///
    /// # Panics
    /// If there is no such axis, or the range is empty or reaches beyond the lattice.
    #[must_use]
    pub fn part(&self, axis: usize, range: std::ops::Range<usize>) -> Self {
        assert!(range.start < range.end && range.end <= self.shape[axis], "{range:?} is no part of {:?}", self.shape);
        let mut part = self.clone();
        (part.first[axis], part.last[axis]) =
            (self.coordinate(axis, range.start), self.coordinate(axis, range.end - 1));
        part.shape[axis] = range.len();
        part.axes[axis].skipped += range.start;
        part
    }

    /// The same nodes, moved along x to where `moved` takes the first and the last.
    pub(crate) fn mapped_x(&self, moved: impl Fn(f64) -> f64) -> Self {
        let mut mapped = self.clone();
        (mapped.first[0], mapped.last[0]) = (moved(self.first[0]), moved(self.last[0]));
        mapped.axes[0].origin += mapped.first[0] - self.first[0];
        mapped
    }

    /// The same nodes in other coordinates, ascending along each axis. `convert` must not rotate the axes.
    pub(crate) fn converted(&self, convert: impl Fn(&mut [f64])) -> Result<Self> {
        let (mut first, mut last) = (self.first.clone(), self.last.clone());
        convert(&mut first);
        convert(&mut last);
        let converted = Self::new(&self.shape, &first, &last)?;
        Ok((0..first.len()).filter(|&axis| first[axis] > last[axis]).fold(converted, |it, axis| it.flipped(axis)))
    }

    /// The same nodes with one axis reversed.
    ///
    /// # Panics
    /// If there is no such axis.
    #[must_use]
    pub fn flipped(&self, axis: usize) -> Self {
        let (mut first, mut last) = (self.first.clone(), self.last.clone());
        if self.shape[axis] > 1 {
            std::mem::swap(&mut first[axis], &mut last[axis]);
        }
        Self::between(&self.shape, &first, &last)
    }
}
