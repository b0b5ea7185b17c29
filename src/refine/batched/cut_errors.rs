//! The errors at the clusters of a [`Cut`], and what they say of each cell.
//!
//! After [`CutErrors::update`] every node's figures are those of the present sites. A new site changes the
//! reconstruction only inside the circumspheres of its simplices, so only the nodes there are weighed again.
//!
//! A cluster belongs to the cell of the site with the largest weight at its centroid. That is close to the
//! Voronoi cell, and needs no distances. Nothing is kept for single clusters: a node keeps one [`Part`] for
//! each cell that it meets, and the cells are summed anew from those before each batch.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fearless_simd::{Select as _, f32x16, mask32x16, prelude::*, u32x16};
use rayon::prelude::*;

use super::cut::Cut;
use super::gain;
use super::pyramid::{Clusters, Node, box_around};
use super::state::BatchState;
use crate::field::{ErrorSums, Errors};
use crate::interpolate::{Interpolant, LANES, Lanes, Share, Weigh};
use crate::random::draw;
use crate::refine::Select;
use crate::refine::pass::{Pool, Weigher};
use crate::refine::residual::PacketValues;
use crate::refine::tree::Tree;
use crate::simd::with_simd;

/// The score of a cell in which every sample is a site.
const SPENT: f32 = -1.0;

/// Scores are raised at random by up to this share, which settles ties by the seed.
const JITTER: f32 = 1e-5;

/// Added to each score, so that there is something to raise where there is no error.
const LEAST_SCORE: f32 = 1e-25;

/// A batch that adds over this share of the sites, divided by the dimensions, reaches nearly all nodes of an
/// adaptive cut. Finding the others would cost more than weighing them.
const REACHES_ALL: f64 = 0.3;

/// The clusters of one cell: all of them, or those in one node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// The samples that they stand for, and the *error mass*: the sum of each cluster's squared error times its
    /// samples. It is unrelated to the mass of a site in a least-squares fit.
    pub samples: f32,
    pub error_mass: f32,
    /// Of the cluster where a site is worth most: that worth, and its error as the rule measures it.
    pub score: f32,
    pub error: f32,
    /// It is this lane of this node of the cut.
    pub node: u32,
    pub lane: u8,
}

/// What a node holds of the cell of one site.
#[derive(Clone, Copy, Debug)]
struct Part {
    site: u32,
    cell: Cell,
}

/// Nodes that are weighed together.
struct Group<const D: usize> {
    nodes: Range<usize>,
    /// A site to start searches from.
    near: u32,
    parts: Vec<Part>,
    /// By node: the sums of the absolute and the squared errors, and the largest.
    node_errors: Vec<[f32; 3]>,
    total: ErrorSums,
    /// By node, until the tree is made of them.
    boxes: Vec<[[f64; D]; 2]>,
}

/// Buffers for one thread.
pub(super) struct Worker<const D: usize, M: Weigh<D>> {
    pub weigher: Weigher<D, M>,
    pub clusters: Clusters<D>,
    /// The nodes in `clusters`.
    stale: Vec<usize>,
}

pub(super) struct CutErrors<const D: usize, M: Weigh<D>> {
    pub nodes: Vec<Node>,
    groups: Vec<Group<D>>,
    /// By node: whether it must be weighed again.
    is_stale: Vec<AtomicBool>,
    /// Over the nodes, unless they are the packets, which have their own.
    tree: Option<Tree<D>>,
    workers: Pool<Worker<D, M>>,
}

impl<const D: usize, M: Weigh<D>> CutErrors<D, M> {
    pub fn new(cut: Cut, state: &BatchState<D, M>) -> Self {
        let group = |(nodes, near): (Range<usize>, u32)| Group {
            node_errors: vec![[0.0; 3]; nodes.len()],
            nodes,
            near,
            parts: Vec::new(),
            total: ErrorSums::default(),
            boxes: Vec::new(),
        };
        let needs_tree = cut.nodes.iter().any(|node| node.height > 0);
        let mut errors = Self {
            is_stale: cut.nodes.iter().map(|_| AtomicBool::new(true)).collect(),
            groups: cut.groups.into_iter().map(group).collect(),
            nodes: cut.nodes,
            tree: None,
            workers: Pool::default(),
        };
        errors.weigh_stale(state, needs_tree);
        let boxes = errors.groups.iter_mut().flat_map(|group| std::mem::take(&mut group.boxes));
        errors.tree = needs_tree.then(|| Tree::new(boxes.collect()));
        errors
    }

    /// Whether each sample is a cluster by itself, so that the errors are the true ones.
    pub fn is_full(&self) -> bool {
        self.tree.is_none()
    }

    /// The errors at the clusters, each of which counts for its samples. Those have this many values in all.
    pub fn errors(&self, values: usize) -> Errors {
        self.groups.iter().fold(ErrorSums::default(), |all, group| all.merge(group.total)).errors(values)
    }

    /// By the mesh's numbers.
    pub fn cells(&self, sites: usize) -> Vec<Cell> {
        debug_assert!(!self.is_stale.iter().any(|is_stale| is_stale.load(Relaxed)), "an update is due");
        let mut cells = vec![Cell { samples: 0.0, error_mass: 0.0, score: SPENT, error: 0.0, node: 0, lane: 0 }; sites];
        for &Part { site, cell: part } in self.groups.iter().flat_map(|group| &group.parts) {
            let cell = &mut cells[site as usize];
            let worst = std::hint::select_unpredictable(part.score > cell.score, part, *cell);
            *cell =
                Cell { samples: cell.samples + part.samples, error_mass: cell.error_mass + part.error_mass, ..worst };
        }
        cells
    }

    pub fn with_worker<T>(&self, interpolant: Interpolant, work: impl FnOnce(&mut Worker<D, M>) -> T) -> T {
        self.workers.with(|| Worker::new(interpolant), work)
    }

    /// Has the next update weigh a node again, whether or not a new site reaches it.
    pub fn mark_stale(&self, node: usize) {
        self.is_stale[node].store(true, Relaxed);
    }

    /// Takes in the sites with these numbers.
    pub fn update(&mut self, state: &BatchState<D, M>, new: Range<u32>) {
        if !self.is_full() && new.len() as f64 > REACHES_ALL / D as f64 * f64::from(new.start) {
            (0..self.nodes.len()).for_each(|node| self.mark_stale(node));
        } else {
            let tree = self.tree.as_ref().unwrap_or(&state.packed().tree);
            new.into_par_iter().with_min_len(16).for_each_init(
                <(Vec<_>, Vec<_>)>::default,
                |(spheres, reached), site| {
                    spheres.clear();
                    state.mesh.support(site, spheres);
                    tree.within(spheres, reached);
                    reached.iter().for_each(|&node| self.mark_stale(node as usize));
                },
            );
        }
        self.weigh_stale(state, false);
    }

    fn weigh_stale(&mut self, state: &BatchState<D, M>, keeps_boxes: bool) {
        let is_stale = |node: &usize| self.is_stale[*node].load(Relaxed);
        let groups: Vec<&mut Group<D>> =
            self.groups.iter_mut().filter(|group| group.nodes.clone().any(|node| is_stale(&node))).collect();
        groups.into_par_iter().with_max_len(8).for_each(|group| {
            self.workers.with(
                || Worker::new(state.interpolant),
                |worker| {
                    worker.stale.clear();
                    worker.stale.extend(group.nodes.clone().filter(is_stale));
                    group.parts.retain(|part| !is_stale(&(part.cell.node as usize)));
                    worker.stale.iter().for_each(|&node| self.is_stale[node].store(false, Relaxed));
                    group.weigh(&self.nodes, state, worker);
                    if keeps_boxes {
                        group.boxes =
                            worker.clusters.packets.iter().map(|packet| box_around(&packet.coordinates)).collect();
                    }
                },
            );
        });
    }
}

impl<const D: usize, M: Weigh<D>> Worker<D, M> {
    fn new(interpolant: Interpolant) -> Self {
        Self { weigher: Weigher::new(interpolant), clusters: Clusters::default(), stale: Vec::new() }
    }
}

impl<const D: usize> Group<D> {
    /// Adds the figures of the nodes that the worker lists as stale, whose old parts are gone.
    fn weigh<M: Weigh<D>>(&mut self, nodes: &[Node], state: &BatchState<D, M>, worker: &mut Worker<D, M>) {
        let Worker { weigher, clusters, stale } = worker;
        clusters.clear();
        with_simd!(_simd => for &node in &*stale {
            state.pyramid.push(nodes[node], clusters);
        });
        weigher.weigh_packets(&state.mesh, &clusters.packets, self.near);
        self.near = weigher.weights.of_packet(0).first().map_or(self.near, |share| share.site);
        with_simd!(simd => for (index, &node) in stale.iter().enumerate() {
            let (wanted, shares) = (clusters.packet_values(index, state.packed().channels), weigher.weights.of_packet(index));
            self.record(simd, state, (node, nodes[node]), wanted, &clusters.counts[index], shares);
        });
        let of_node = |&[absolute, squared, max]: &[f32; 3]| ErrorSums {
            absolute: absolute.into(),
            squared: squared.into(),
            max: max.into(),
        };
        self.total = self.node_errors.iter().map(of_node).fold(ErrorSums::default(), ErrorSums::merge);
    }

    /// Adds the parts of one node, which is given by its number in the cut too.
    #[inline(always)]
    fn record<S: Simd, M: Weigh<D>>(
        &mut self,
        simd: S,
        state: &BatchState<D, M>,
        (number, node): (usize, Node),
        wanted: PacketValues,
        counts: &Lanes,
        shares: &[Share],
    ) {
        let (errors, samples) =
            (state.criterion.errors(simd, wanted, shares, &state.values), f32x16::load_array_ref(simd, counts));
        let masses = errors.squared * samples;
        self.node_errors[number - self.nodes.start] =
            [(errors.absolute * samples).reduce_sum(), masses.reduce_sum(), errors.max.reduce_max()];

        let (zero, spent, by_rule) =
            (f32x16::splat(simd, 0.0), f32x16::splat(simd, SPENT), state.criterion.scores(&errors));
        let worth = match state.criterion.rule {
            Select::ErrorMass if D > 2 => gain::estimate(wanted, counts, errors.squared, shares, &state.values),
            _ => by_rule,
        };
        let free = wanted.active & if node.height == 0 { !state.taken[node.index as usize] } else { u16::MAX };
        let scores = mask32x16::from_bitmask(simd, free.into())
            .select((worth + LEAST_SCORE) * jitter(simd, state.seed, node), spent);

        // Each cluster belongs to the site of its largest weight. Then each such site gets one part.
        let (mut heaviest, mut owners) = (zero, u32x16::splat(simd, self.near));
        for share in shares {
            let weights = f32x16::load_array_ref(simd, &share.weights);
            owners = weights.simd_gt(heaviest).select(u32x16::splat(simd, share.site), owners);
            heaviest = heaviest.max(weights);
        }
        let (mut open, sites, by_rule) = (wanted.active, owners.to_array(), by_rule.to_array());
        while open != 0 {
            let site = sites[open.trailing_zeros() as usize];
            let is_own = owners.simd_eq(site);
            let own_scores = is_own.select(scores, spent);
            let score = own_scores.reduce_max();
            let lane = own_scores.simd_eq(score).to_bitmask().trailing_zeros() as usize % LANES;
            let (samples, error_mass) =
                (is_own.select(samples, zero).reduce_sum(), is_own.select(masses, zero).reduce_sum());
            let cell = Cell { samples, error_mass, score, error: by_rule[lane], node: number as u32, lane: lane as u8 };
            self.parts.push(Part { site, cell });
            open &= !(is_own.to_bitmask() as u16);
        }
    }
}

/// Factors from 1 to 1 + [`JITTER`].
#[inline(always)]
fn jitter<S: Simd>(simd: S, seed: u64, node: Node) -> f32x16<S> {
    let chance = draw(seed, u64::from(node.height) << 32 | u64::from(node.index));
    let digit = |lane: usize| ([chance as u32, (chance >> 32) as u32][lane / 8] >> (lane % 8 * 4) & 15) as i32;
    f32x16::load_array(simd, std::array::from_fn(|lane| 1.0 + JITTER / 16.0 * digit(lane) as f32))
}
