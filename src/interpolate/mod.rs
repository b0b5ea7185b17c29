//! Natural-neighbour coordinates (weights), and the interpolants that blend values with them.
//!
//! A mesh gives *weights*: how much each site counts at a query. They depend on positions alone. An interpolant then
//! *blends* the sites' values, and perhaps their gradients, with those weights. There are two ways from queries to
//! weights:
//!
//! ```text
//! one point     ─Query::weigh_point→   (site, f64) pairs ─make_terms, blend→ a value      (Interpolator::at)
//! packets of 16 ─Weigh::weigh_packets→ Weights in f32    ─the caller blends→ 16 values    (rendering, refining)
//! ```
//!
//! The first rests on exact predicates and copes with degenerate input. The second is the fast one: a *group* of up to
//! 64 packets shares one search for the simplices around it (its *patch*), and each packet sums over those in SIMD.
//!
//! | part | job |
//! | --- | --- |
//! | [`planar`], [`spatial`] | both ways, for each dimension |
//! | [`packet`] | the types of the second way; [`group`] chooses between the ways |
//! | [`reach`], [`sums`] | what in a patch matters to which packet; normalising and checking a packet's sum |
//! | [`interpolator`] | the public type. It wraps a [`meshed`], which holds sites, mesh and values in one dimension |
//! | [`queries`] | batches of points, asked for values, for a [`matrix`] of weights or for [`gradients`] |
//! | [`smooth`] | the blends, written over a [`number`]; [`stencil`] estimates the sites' gradients for the C¹ ones |
//! | [`edit`], [`validation`], [`seam`] | inserting and removing a site; cross-validation; sites that go round the globe |
//!
//! # Terms
//!
//! The *power* of a query at a point x is the squared distance from x to its nearest site, less that from x to the
//! query. The query's Voronoi cell is where this is positive. At the centre of a circumsphere it is the squared radius
//! less the squared distance to the query, so it is positive for the simplices in conflict with the query. (That is
//! minus the textbook's power of a point.) Sibson's weight of a site is the share of the query's cell that is *stolen*
//! from the site's cell.
//!
//! # Invariants
//!
//! - The weights at a query sum to 1, within their precision. On a site, that site has exactly 1.
//! - A packet's sum checks its own accuracy. Where `f32` is not enough it is repeated in `f64`, and where that is not
//!   enough the packet is weighed point by point.
//! - A mesh holds positions times [`Sites::scale`](crate::Sites::scale), and numbers the sites in its own way. Public
//!   results are in the caller's coordinates and indices.
//! - Tasks have fixed sizes, so no result depends on the number of threads.

mod edit;
mod gradients;
mod group;
mod interpolator;
mod matrix;
mod meshed;
mod number;
mod packet;
pub(crate) mod planar;
mod queries;
mod reach;
mod seam;
mod smooth;
mod spatial;
mod stencil;
mod sums;
mod validation;

pub use interpolator::Interpolator;
pub use matrix::WeightMatrix;
pub use queries::Queries;
pub use validation::{CrossValidation, Score};

pub(crate) use interpolator::{Planar, Space, Spatial, each};
pub(crate) use meshed::{Meshed, PointScratch};
pub(crate) use packet::{Aligned, Frame, GROUP, LANES, Lanes, Packet, Row, Share, Weights, lanes_of};
pub(crate) use smooth::SmoothScratch;

use crate::Result;
use crate::choice::choice;
use crate::error::bad_options;
use crate::field::Description;
use crate::geometry::Mesh;

choice! {
    /// How the values of the sites fill the space between them.
    #[derive(Default)]
    Interpolant {
        /// Sibson's natural-neighbour interpolant: smooth away from the sites.
        #[default]
        Sibson = "sibson",
        /// The value of the nearest site.
        Constant = "constant",
        /// Linear on each Delaunay triangle or tetrahedron.
        Linear = "linear",
        /// Laplace's natural-neighbour interpolant: creased along the Delaunay circles.
        Laplace = "laplace",
        /// Hiyoshi and Sugihara's standard interpolant of order 2: twice differentiable away from the sites.
        Order2 = "order2",
        /// The same of order 3.
        Order3 = "order3",
        /// The same of order 4.
        Order4 = "order4",
        /// The same of order 5.
        Order5 = "order5",
        /// Sibson's C¹ interpolant: smooth at the sites too, and not bound to the range of the values.
        SibsonC1 = "sibson-c1",
        /// Farin's C¹ interpolant: the same, and exact for quadratics if it is given their gradients.
        Farin = "farin",
        /// Sibson's weights to the power 1.5, scaled to sum to 1: flat at the sites and steeper between them. It suits the
        /// edges in pictures, but does not reproduce a plane.
        Sharp = "sharp",
    }
}

impl Interpolant {
    /// Whether it blends a gradient at each site beside the value. A hierarchy cannot use such a one.
    pub fn uses_gradients(self) -> bool {
        matches!(self, Self::SibsonC1 | Self::Farin)
    }

    /// The same for one that has passed [`Interpolant::check_for`]. In WebAssembly that is never so, which lets the
    /// compiler leave out the C¹ blends.
    #[inline(always)]
    pub(crate) fn blends_gradients(self) -> bool {
        cfg!(not(target_arch = "wasm32")) && self.uses_gradients()
    }

    /// Fails unless the levels of a hierarchy can be reconstructed with it.
    pub(crate) fn check_for_levels(self, dimensions: usize) -> Result<()> {
        self.check_for(dimensions)?;
        if self.uses_gradients() {
            bad_options!("{self} needs gradients, which a hierarchy does not hold; build with sibson or order2");
        }
        Ok(())
    }

    /// The interpolant that a field takes when this one is asked for. Classes take constant cells in place of the default,
    /// and refuse the others.
    pub(crate) fn for_field(self, field: &Description) -> Result<Self> {
        match self {
            _ if field.classes.is_none() => Ok(self),
            Self::Sibson | Self::Constant => Ok(Self::Constant),
            _ => bad_options!("the {self} interpolant would blend classes, which take constant cells; leave it out"),
        }
    }

    /// Fails unless it exists in that many dimensions.
    pub(crate) fn check_for(self, dimensions: usize) -> Result<()> {
        if self.uses_gradients() != self.blends_gradients() {
            bad_options!("WebAssembly has no {self} interpolant; use sibson");
        }
        if dimensions > 2 && self.order() > Some(1) {
            bad_options!("the {self} interpolant exists in 2D alone; use sibson");
        }
        Ok(())
    }

    /// The interpolant whose weights a point query asks the mesh for. [`smooth::make_terms`] turns them into this
    /// one's.
    pub(crate) fn coordinates(self) -> Self {
        if self.uses_gradients() || self == Self::Sharp { Self::Sibson } else { self }
    }

    /// The interpolant whose weights a packet asks the mesh for. They are final, but for the C¹ interpolants, which go
    /// on to [`Meshed::blend_smooth`].
    pub(crate) fn of_packets(self) -> Self {
        if self.uses_gradients() { Self::Sibson } else { self }
    }

    /// The order of its coordinates in Hiyoshi and Sugihara's family, where Laplace's is 0 and Sibson's 1. `None` if it
    /// is no natural-neighbour interpolant.
    pub(crate) fn order(self) -> Option<u32> {
        match self {
            Self::Constant | Self::Linear => None,
            Self::Laplace => Some(0),
            Self::Sibson | Self::SibsonC1 | Self::Farin | Self::Sharp => Some(1),
            Self::Order2 => Some(2),
            Self::Order3 => Some(3),
            Self::Order4 => Some(4),
            Self::Order5 => Some(5),
        }
    }
}

choice! {
    /// What lies beyond the convex hull of the sites. The hull itself is inside.
    #[derive(Default)]
    Outside {
        /// No value.
        #[default]
        NoData = "nodata",
        /// The value at the nearest point of the hull. The cells of [`Interpolant::Constant`] go on instead.
        Extend = "extend",
    }
}

/// A mesh that gives the weights of its sites at points inside its hull.
pub(crate) trait Weigh<const D: usize>: Mesh<D> {
    /// Buffers for one thread.
    type Scratch: Default + Send;

    /// Replaces `weights` by those of up to [`GROUP`] packets that lie close together, near the
    /// site `near`. Each packet has an active lane.
    fn weigh_packets(
        &self,
        interpolant: Interpolant,
        packets: &[Packet<D>],
        near: u32,
        scratch: &mut Self::Scratch,
        weights: &mut Weights,
    );
}

/// A mesh that also weighs single points, as an [`Interpolator`] needs. Its methods are given only interpolants
/// that are their own [coordinates](Interpolant::coordinates) and that exist in `D` dimensions.
pub(crate) trait Query<const D: usize>: Weigh<D> + std::fmt::Debug {
    /// What is needed to tell the points that count as inside the hull.
    type Hull: Clone + std::fmt::Debug + Send + Sync;

    /// Buffers for one thread.
    type PointScratch: Default + Send;

    fn hull(&self) -> Self::Hull;

    /// The sites that count at `p`, each once, with positive weights that sum to 1. Beyond the hull
    /// they are as [`Outside::Extend`] says, or none if `within` is given and does not hold `p`.
    fn weigh_point<'a>(
        &self,
        coordinates: Interpolant,
        p: [f64; D],
        near: u32,
        within: Option<&Self::Hull>,
        scratch: &'a mut Self::PointScratch,
    ) -> &'a [(u32, f64)];

    /// Removes a site and gives its number to the last one, so that no position is stale. The
    /// others must still span a volume.
    fn swap_remove(&mut self, site: u32);
}
