//! An edit of a level, and what it would come to.

use crate::interpolate::Lanes;

/// Takes out a site, puts one on a sample, or both, which is a move.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edit {
    pub out: Option<u32>,
    pub into: Option<usize>,
    /// A site that is near, and stays. An edit of nothing fits its value again.
    pub near: u32,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub edit: Edit,
    /// By how much the loss falls, and the sums of the absolute and the squared errors grow.
    pub gain: f64,
    pub sums: [f64; 2],
    /// The number that the inserted site had in the trial.
    pub new: Option<u32>,
    /// The neighbours of both sites. `values` are those of the inserted site, and then theirs.
    pub ring: Vec<u32>,
    pub values: Vec<f32>,
    /// The packets whose residuals change. The first were weighed again.
    pub packets: Vec<u32>,
    pub reweighed: usize,
    pub residuals: Vec<Lanes>,
    /// The weights in those, and all sites that have or had one there.
    pub footprints: Vec<(u32, PacketWeights)>,
    pub weighed_sites: Vec<u32>,
}

/// A site's weights in one packet.
#[derive(Clone, Copy)]
pub(super) struct PacketWeights {
    pub weights: Lanes,
    pub packet: u32,
}
