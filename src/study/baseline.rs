//! The two baselines, whose sites are chosen without looking at the values: at random, or on a regular grid.

use std::collections::{BTreeMap, HashSet};

use crate::field::Samples;
use crate::geometry::{bounding_box, squared_distance};
use crate::random::draw;

/// The most grids that are tried for one count. Each trial may visit every sample.
const MOST_TRIALS: usize = 14;

/// A smaller change of the fineness seldom changes the grid, since its two or three axes gain a cell in turn.
const FINENESS_STEP: f64 = 0.3;

/// The samples that a baseline may take.
pub(super) struct Candidates<'a> {
    samples: &'a Samples,
    hull: &'a [usize],
    is_training: &'a dyn Fn(usize) -> bool,
    /// Candidates in random order, as many as the largest count needs.
    shuffled: Vec<usize>,
}

impl<'a> Candidates<'a> {
    pub fn new(
        samples: &'a Samples,
        hull: &'a [usize],
        is_training: &'a dyn Fn(usize) -> bool,
        seed: u64,
        counts: &[usize],
    ) -> Self {
        let (mut candidates, most) =
            (Self { samples, hull, is_training, shuffled: Vec::new() }, counts.iter().copied().max().unwrap_or(0));
        // Each sample draws a random number, and a heap keeps those with the lowest.
        let mut lowest = std::collections::BinaryHeap::new();
        for entry in (0..samples.slots())
            .filter(|&sample| candidates.is_candidate(sample))
            .map(|sample| (draw(seed, sample as u64), sample))
        {
            if lowest.len() < most {
                lowest.push(entry);
            } else if let Some(mut highest) = lowest.peek_mut().filter(|highest| entry < **highest) {
                *highest = entry;
            }
        }
        candidates.shuffled = lowest.into_sorted_vec().into_iter().map(|(_, sample)| sample).collect();
        candidates
    }

    fn is_candidate(&self, sample: usize) -> bool {
        self.samples.is_valid(sample) && (self.is_training)(sample)
    }

    pub fn random(&self, count: usize) -> Vec<usize> {
        self.completed(Vec::new(), count)
    }

    /// The hull, and the samples nearest to the nodes of the finest grid that gives no more than `count` in all. Random
    /// ones make up the few that are missing.
    pub fn regular<const D: usize>(&self, count: usize) -> Vec<usize> {
        let [low, high] = bounding_box(self.hull.iter().map(|&corner| self.samples.scaled_position::<D>(corner)));
        let longest = (0..D).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
        // The axes gain their nodes in turn, so that the count grows in small steps.
        let cells = |fineness: f64| -> [usize; D] {
            std::array::from_fn(|axis| {
                ((fineness * (high[axis] - low[axis]) / longest + axis as f64 / D as f64) as usize).max(1)
            })
        };
        // Search for the fineness, the cells along the longest side, between one that gave few enough and one that gave
        // too many.
        let (mut best, mut within, mut over) = (Vec::new(), 0.0, f64::INFINITY);
        let mut fineness = (count as f64).powf(1.0 / D as f64);
        for _ in 0..MOST_TRIALS {
            let sites = self.with_hull(self.near_nodes([low, high], cells(fineness)), usize::MAX);
            let ratio = count as f64 / sites.len() as f64;
            if sites.len() <= count {
                (best, within) = (sites, fineness);
            } else {
                over = fineness;
            }
            if over - within < FINENESS_STEP || best.len() == count {
                break;
            }
            let guess =
                fineness * ratio.powf(1.0 / D as f64) + if ratio < 1.0 { -FINENESS_STEP } else { FINENESS_STEP };
            fineness = if within < guess && guess < over { guess } else { 0.5 * (within + over) };
        }
        self.completed(best, count)
    }

    /// For each node of a grid of that many cells, the nearest sample, unless that is nearer to another node.
    fn near_nodes<const D: usize>(&self, [low, high]: [[f64; D]; 2], cells: [usize; D]) -> Vec<usize> {
        let description = self.samples.description();
        if let Some(shape) = description.shape.as_ref().filter(|_| description.samples == self.samples.slots()) {
            let cells: [usize; D] = std::array::from_fn(|axis| cells[axis].min(shape[axis] - 1));
            let sample = |mut node: usize| {
                let (mut sample, mut step) = (0, 1);
                for (&cells, &side) in cells.iter().zip(shape) {
                    sample += step * ((node % (cells + 1) * (side - 1) + cells / 2) / cells);
                    (node, step) = (node / (cells + 1), step * side);
                }
                // If that sample is held out, its neighbour in the row is taken.
                let beside = if sample % shape[0] == 0 { sample + 1 } else { sample - 1 };
                [sample, beside].into_iter().find(|&sample| self.is_candidate(sample))
            };
            return (0..cells.iter().map(|cells| cells + 1).product()).filter_map(sample).collect();
        }
        let mut nearest: BTreeMap<[usize; D], (f64, usize)> = BTreeMap::new();
        for sample in (0..self.samples.slots()).filter(|&sample| self.is_candidate(sample)) {
            let position = self.samples.scaled_position::<D>(sample);
            let place: [f64; D] = std::array::from_fn(|axis| {
                (position[axis] - low[axis]) / (high[axis] - low[axis]) * cells[axis] as f64
            });
            let entry = (squared_distance(place, place.map(f64::round)), sample);
            let best = nearest.entry(place.map(|along| along.round() as usize)).or_insert(entry);
            *best = if entry.0 < best.0 { entry } else { *best };
        }
        nearest.into_values().map(|(_, sample)| sample).collect()
    }

    fn completed(&self, sites: Vec<usize>, count: usize) -> Vec<usize> {
        self.with_hull(sites.into_iter().chain(self.shuffled.iter().copied()), count)
    }

    /// The hull's corners and then the others, each once, up to a count.
    fn with_hull(&self, others: impl IntoIterator<Item = usize>, count: usize) -> Vec<usize> {
        let mut taken = HashSet::new();
        self.hull.iter().copied().chain(others).filter(|&sample| taken.insert(sample)).take(count).collect()
    }
}
