//! Natural-neighbour coordinates (weights), and the interpolants that blend values with them.

mod interpolator;
mod packet;
pub(crate) mod planar;

pub use interpolator::Interpolator;
pub(crate) use packet::{GROUP, LANES, Lanes, Packet, Share, Weights, lanes_of};

use crate::choice::choice;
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
        /// Linear on each Delaunay triangle.
        Linear = "linear",
    }
}

choice! {
    /// What lies beyond the convex hull of the sites. The hull itself is inside.
    #[derive(Default)]
    Outside {
        /// No value.
        #[default]
        NoData = "nodata",
        /// The value at the nearest point of the hull.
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
