//! A level whose sites are the nodes of a lattice, reconstructed from only those nodes that are asked about.
//!
//! ```text
//! positions ─split→ blocks or groups ─NodeSource::read→ a Window of nodes around each ─blend→ values ─fill holes→
//! ```
//!
//! | part | job |
//! | --- | --- |
//! | [`grid`], [`queries`] | split a grid or scattered positions until each part's window is small enough |
//! | [`window`] | a box of nodes with their values, and the blends within it |
//! | [`weights`] | Sibson's weights in closed form |
//! | [`angles`] | reads angles as cosines and sines |
//! | `neighbours` | the weights at one position, for the viewer |
//!
//! Sibson's interpolant and constant cells need no mesh. Any other interpolant, a discrete method or a GPU triangulates
//! the window. Positions are in samples of the full raster.
//!
//! A *void* is a node with no value. A position has no value if its nearest node is a void; elsewhere voids are left
//! out of the blend. To fill those holes, the nodes around them are triangulated.
//!
//! A window has a margin for all nodes that can count on a full lattice. So an exact value depends on its position
//! alone, not on the window that it was computed in. The exception is a triangulated window beside a void that is wider
//! than the margin: its triangles cross the void only if the window holds the far side.

mod angles;
mod grid;
#[cfg(feature = "viewer")]
mod neighbours;
mod queries;
mod weights;
mod window;

#[cfg(feature = "viewer")]
pub(crate) use neighbours::Neighbour;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::field::{Description, Lattice, Region, Sites, Sublattice, points_of, volume_of};
use crate::interpolate::{Interpolant, Interpolator, Outside};
use crate::{Limits, Result};
use weights::{Axes, AxisStencil};
use window::Window;

/// The most numbers in a window, and in one that is triangulated.
const WINDOW_NUMBERS: usize = 1 << 22;
const TRIANGULATED_NUMBERS: usize = 1 << 17;

/// The values of the nodes of one level.
pub(crate) trait NodeSource: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// Fills in those of a region: channels fastest, then x. With `is_straight`, a picture's colours are not multiplied
    /// by its alpha, if the level [has them so](NodeSource::has_straight_colours).
    fn read(&self, region: &Region, is_straight: bool, numbers: &mut [f64]) -> Result<()>;

    /// The parts of an open file that [`NodeSource::read`] would read for a region now.
    fn bytes_for(&self, _: &Region) -> Result<Vec<Range<u64>>> {
        Ok(Vec::new())
    }

    fn has_straight_colours(&self) -> bool;
}

/// A lattice level and how to interpolate it: the counterpart of an [`Interpolator`].
#[derive(Clone, Debug)]
pub(crate) struct LatticeField {
    source: Arc<dyn NodeSource>,
    axes: Axes,
    dimensions: usize,
    channels: usize,
    limits: Limits,
    pub interpolant: Interpolant,
    pub outside: Outside,
    pub max_distance: f64,
    /// Whether positions nearest to a void are interpolated from the nodes around it.
    pub fills_holes: bool,
    /// See [`NodeSource::read`].
    pub is_straight: bool,
    /// Whether a grid that is coarser than the lattice gets means rather than point values.
    pub is_antialiased: bool,
    /// Labels have no means, so they are never antialiased.
    has_classes: bool,
    /// The nodes around the holes, once those are filled.
    rim: OnceLock<Arc<Interpolator>>,
}

impl LatticeField {
    pub fn new(
        source: Arc<dyn NodeSource>,
        lattice: Sublattice,
        description: &Description,
        interpolant: Interpolant,
        limits: Limits,
    ) -> Self {
        let scale = std::array::from_fn(|axis| description.scale.get(axis).copied().unwrap_or(1.0));
        Self {
            source,
            axes: Axes { lattice, scale },
            dimensions: description.dimensions(),
            channels: description.channels.len(),
            limits,
            interpolant,
            outside: Outside::default(),
            max_distance: f64::INFINITY,
            fills_holes: false,
            is_straight: false,
            is_antialiased: false,
            has_classes: description.classes.is_some(),
            rim: OnceLock::new(),
        }
    }

    pub fn lattice(&self) -> Sublattice {
        self.axes.lattice
    }

    pub fn scale(&self) -> &[f64] {
        &self.axes.scale[..self.dimensions]
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn has_straight_colours(&self) -> bool {
        self.source.has_straight_colours()
    }

    /// The values of some nodes, with channels fastest. `each_node` is the bytes that the caller will add for each,
    /// which count against the memory limit too.
    pub fn read(&self, region: &Region, each_node: usize) -> Result<Vec<f64>> {
        let (nodes, remedy) = (volume_of(region), "take a coarser level or a part of it");
        let needed = nodes as f64 * (8 * self.channels + each_node) as f64;
        self.limits.check_memory(format_args!("a lattice of {nodes} sites"), needed, remedy)?;
        let mut numbers = vec![0.0; nodes * self.channels];
        self.source.read(region, self.is_straight, &mut numbers).map(|()| numbers)
    }

    /// The parts of an open file that rendering a grid would read now, unless holes are filled.
    pub fn bytes_for(&self, grid: &Lattice) -> Result<Vec<Range<u64>>> {
        let (lattice, least) = (self.axes.lattice, self.margins(!self.has_closed_form()));
        // The widest that a render takes: those of the interpolant or of a pixel's mean, and one for the nearest node.
        let margins = std::array::from_fn(|axis| {
            let step = if self.is_antialiased && axis < self.dimensions { grid.step(axis).abs() } else { 0.0 };
            least[axis].max((step / lattice.spacing() as f64).min(1e9) as usize + 1) + 1
        });
        self.source.bytes_for(&lattice.covering(grid.first(), grid.last(), margins))
    }

    fn window(&self, region: Region) -> Result<Window> {
        Ok(Window { numbers: self.read(&region, 0)?, region, channels: self.channels })
    }

    /// The most nodes in a window.
    fn window_nodes(&self, is_triangulated: bool) -> usize {
        let numbers = if is_triangulated { TRIANGULATED_NUMBERS } else { WINDOW_NUMBERS };
        self.limits.memory.map_or(numbers, |most| numbers.min(most / 64)) / self.channels
    }

    fn has_closed_form(&self) -> bool {
        matches!(self.interpolant, Interpolant::Sibson | Interpolant::Constant)
    }

    /// The nodes that a window needs beyond its positions, along each axis. A triangulation needs more, for the
    /// neighbours' own neighbours that gradients are estimated from.
    fn margins(&self, is_triangulated: bool) -> [usize; 3] {
        self.axes.margins().map(|margin| if is_triangulated { 2 * margin + 1 } else { margin })
    }

    /// Writes the values of the nearest node, and returns whether the position lies off that node, so that others count
    /// too. For a position that is outside or too far from the node, it writes NaN and returns false.
    #[inline]
    fn take_nearest(&self, window: &Window, stencils: [&AxisStencil; 3], is_inside: bool, values: &mut [f64]) -> bool {
        let squared: f64 = stencils.iter().map(|stencil| stencil.distance.powi(2)).sum();
        if (!is_inside && self.outside == Outside::NoData) || squared > self.max_distance.powi(2) {
            values.fill(f64::NAN);
            return false;
        }
        values.copy_from_slice(window.node(stencils.map(|stencil| stencil.nearest)));
        squared > 0.0
    }

    fn triangulated(&self, sites: Sites) -> Result<Interpolator> {
        Ok(Interpolator::within(sites, self.interpolant, self.limits)?.with_outside(Outside::Extend))
    }

    /// Replaces the NaN among the values at some positions by what the nodes around the holes give.
    fn fill_holes(&self, values: &mut [f64], position: impl Fn(usize) -> [f64; 3]) -> Result<()> {
        let is_asked =
            |at: &[f64; 3]| self.outside == Outside::Extend || (0..3).all(|axis| self.axes.holds(axis, at[axis]));
        let rows = values
            .chunks_exact(self.channels)
            .enumerate()
            .filter(|(_, row)| row.iter().any(|value| !value.is_finite()));
        let holes: Vec<usize> = rows.map(|(index, _)| index).filter(|&index| is_asked(&position(index))).collect();
        if holes.is_empty() {
            return Ok(());
        }
        if self.rim.get().is_none() {
            let rim = self
                .triangulated(self.rim_sites()?)?
                .with_outside(self.outside)
                .with_max_distance(self.max_distance)?;
            self.rim.get_or_init(|| Arc::new(rim));
        }
        let positions: Vec<f64> =
            holes.iter().flat_map(|&index| position(index).into_iter().take(self.dimensions)).collect();
        let filled = self.rim.get().map_or(Ok(Vec::new()), |rim| rim.sample(&positions))?;
        for (index, row) in holes.into_iter().zip(filled.chunks_exact(self.channels)) {
            values[index * self.channels..][..self.channels].copy_from_slice(row);
        }
        Ok(())
    }

    /// The nodes with a value that lie near a void or at a corner of the lattice. All natural neighbours of a position
    /// in a hole are among them.
    fn rim_sites(&self) -> Result<Sites> {
        let (whole, margins) = (self.axes.lattice.whole(), self.axes.margins());
        let around = |region: &Region| -> Region {
            std::array::from_fn(|axis| {
                region[axis].start.saturating_sub(margins[axis])
                    ..(region[axis].end + margins[axis]).min(whole[axis].end)
            })
        };
        let mut rim = Sites::trusted(Vec::new(), self.channels, Vec::new(), self.scale().to_vec());
        for block in blocks(whole.clone(), |block| volume_of(&around(block)) <= self.window_nodes(false)) {
            let window = self.window(around(&block))?;
            let mut is_near: Vec<bool> = points_of(window.region.clone()).map(|node| !window.is_valid(node)).collect();
            dilate(&mut is_near, &window.region, margins);
            let is_corner = |node: [usize; 3]| (0..3).all(|axis| node[axis] == 0 || node[axis] + 1 == whole[axis].end);
            let is_wanted = |node: [usize; 3]| is_near[crate::field::index_in(&window.region, node)] || is_corner(node);
            let is_own = |node: [usize; 3]| block.iter().zip(node).all(|(range, along)| range.contains(&along));
            rim.append(
                &window.sites(&self.axes, self.dimensions, |node| {
                    is_wanted(node) && is_own(node) && window.is_valid(node)
                }),
            );
        }
        Ok(rim)
    }
}

/// Sets the flags that are within the margins of one that is set.
fn dilate(flags: &mut [bool], region: &Region, margins: [usize; 3]) {
    let mut stride = 1;
    for (side, margin) in region.iter().map(ExactSizeIterator::len).zip(margins) {
        let before = flags.to_vec();
        for at in (0..flags.len()).filter(|&at| before[at]) {
            let along = at / stride % side;
            (along.saturating_sub(margin)..side.min(along + margin + 1))
                .for_each(|other| flags[at - along * stride + other * stride] = true);
        }
        stride *= side;
    }
}

/// A box, halved along its longest side until each part fits or is a single point.
fn blocks(whole: Region, fits: impl Fn(&Region) -> bool) -> Vec<Region> {
    let (mut open, mut parts) = (vec![whole], Vec::new());
    while let Some(part) = open.pop() {
        if volume_of(&part) == 1 || fits(&part) {
            parts.push(part);
            continue;
        }
        let axis = (0..3).max_by_key(|&axis| part[axis].len()).unwrap_or(0);
        let (middle, mut first, mut second) = (part[axis].start.midpoint(part[axis].end), part.clone(), part);
        (first[axis].end, second[axis].start) = (middle, middle);
        open.extend([second, first]);
    }
    parts
}
