//! Least-squares values. One pass over the samples makes the normal equations, which have a few
//! dozen entries a site; conjugate gradients then never touch a sample again.
//!
//! With W the sites' weights at the samples and r the residuals of the original values, it solves WᵀW·x = Wᵀr for the
//! change x of the values. An entry of WᵀW is the *overlap* of two sites, and one on its diagonal is a site's *mass*.
//! All channels share the matrix.

use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};
use rayon::prelude::*;

use super::packed::Packed;
use super::pass::{Weigher, blocks};
use crate::geometry::LocalIds;
use crate::interpolate::{Interpolant, Share, Weigh};
use crate::simd::with_simd;

/// The sites that share one dense matrix while the products are summed.
const LOCAL_SITES: usize = 96;

/// Conjugate gradients stop once the squared residual has fallen by this factor, which takes one or two dozen
/// iterations, or else after so many.
const CONVERGED: f64 = 1e-7;
const MOST_ITERATIONS: usize = 200;

/// What a squared difference from a later level's value counts, where the squared error that it causes alone counts 1.
/// At this weight a level loses a few hundredths of a decibel at most, and at 0.4 over a tenth.
const LATER_WEIGHT: f64 = 0.15;
const LATER_SWEEPS: usize = 8;

/// The blocks whose sums are held at once before they are added to the matrix.
const BLOCKS_AT_ONCE: usize = 64;

/// The matrix of the normal equations. Each site has a sparse row: for each other site in order, the sum over all
/// samples of the product of their weights.
pub(super) struct Overlaps(Vec<Vec<(u32, f32)>>);

impl Overlaps {
    /// Sites that count alike and alone.
    pub fn identity(sites: usize) -> Self {
        Self((0..sites as u32).map(|site| vec![(site, 1.0)]).collect())
    }

    pub fn row(&self, site: usize) -> &[(u32, f32)] {
        &self.0[site]
    }

    /// The diagonal: the sums of the squared weights. A site's own sample gives 1, if it is packed.
    pub fn masses(&self) -> Vec<f64> {
        let own = |(site, row): (u32, &Vec<(u32, f32)>)| {
            row.iter().find(|&&(other, _)| other == site).map_or(1.0, |&(_, sum)| sum.into())
        };
        (0..).zip(&self.0).map(own).collect()
    }

    #[inline]
    pub fn row_times(&self, site: usize, vector: &[f64]) -> f64 {
        self.0[site].iter().map(|&(other, sum)| f64::from(sum) * vector[other as usize]).sum()
    }

    fn add(&mut self, site: u32, other: u32, sum: f32) {
        let row = &mut self.0[site as usize];
        match row.binary_search_by_key(&other, |&(other, _)| other) {
            Ok(index) => row[index].1 += sum,
            Err(index) => row.insert(index, (other, sum)),
        }
    }

    /// Conjugate gradients, preconditioned by the diagonal.
    fn solve(&self, masses: &[f64], mut residual: Vec<f64>) -> Vec<f64> {
        let size = |residual: &[f64]| residual.iter().zip(masses).map(|(r, mass)| r * r / mass).sum::<f64>();
        let (mut solution, mut direction, mut image) = (vec![0.0; masses.len()], vec![0.0; masses.len()], Vec::new());
        let (first, mut now, mut keep) = (size(&residual), size(&residual), 0.0);
        for _ in 0..MOST_ITERATIONS {
            if now <= CONVERGED * first {
                break;
            }
            direction.iter_mut().zip(residual.iter().zip(masses)).for_each(|(d, (r, mass))| *d = r / mass + keep * *d);
            let rows = (0..masses.len()).into_par_iter().with_min_len(2048);
            rows.map(|site| self.row_times(site, &direction)).collect_into_vec(&mut image);
            let step = now / direction.iter().zip(&image).map(|(d, i)| d * i).sum::<f64>();
            solution.iter_mut().zip(&direction).for_each(|(x, d)| *x += step * d);
            residual.iter_mut().zip(&image).for_each(|(r, i)| *r -= step * i);
            let next = size(&residual);
            (keep, now) = (next / now, next);
        }
        solution
    }
}

/// The least-squares values of a set of sites.
pub(super) struct Fit {
    /// Normalised, site after site.
    pub values: Vec<f64>,
    pub overlaps: Overlaps,
    /// The sums of the squared errors with the fitted and with the original values.
    pub squared: f64,
    pub squared_before: f64,
}

impl Fit {
    /// Moves the values towards those that a later level will want, which then has less to correct.
    ///
    /// This is ridge regression about the later values, solved by Gauss–Seidel sweeps. It moves the values most where
    /// the error hardly depends on them. [`Fit::squared`] stays that of the least-squares values.
    pub fn anticipate(&mut self, later: &[f64]) {
        let masses = self.overlaps.masses();
        let channels = self.values.len() / masses.len();
        for channel in 0..channels {
            let (mut offsets, at) = (vec![0.0; masses.len()], |site: usize| site * channels + channel);
            for site in (0..LATER_SWEEPS).flat_map(|_| 0..masses.len()) {
                let gap = later[at(site)] - self.values[at(site)] - offsets[site];
                let slope = self.overlaps.row_times(site, &offsets) / masses[site];
                offsets[site] += (LATER_WEIGHT * gap - slope) / (1.0 + LATER_WEIGHT);
            }
            offsets.iter().enumerate().for_each(|(site, offset)| self.values[at(site)] += offset);
        }
    }

    pub fn new<const D: usize, M: Weigh<D>>(
        packed: &Packed<D>,
        mesh: &M,
        interpolant: Interpolant,
        sites: &[usize],
    ) -> Self {
        let (originals, channels): (Vec<f32>, usize) = (packed.values_of(sites).collect(), packed.channels);
        let mut overlaps = Overlaps(vec![Vec::new(); sites.len()]);
        let (mut gradients, mut squared_before) = (vec![vec![0.0; sites.len()]; channels], 0.0);
        let of_block = |weigher: &mut Weigher<D, M>, block: &Range<usize>| {
            let mut sums = BlockSums { channels, ..BlockSums::default() };
            weigher.weigh_block(packed, mesh, block.clone(), |group, weigher| {
                with_simd!(simd => for (index, packet) in group.enumerate() {
                    sums.add(simd, packed, packet, weigher.weights.of_packet(index), &originals);
                });
            });
            sums.flush();
            sums
        };
        for batch in blocks(packed.len()).chunks(BLOCKS_AT_ONCE) {
            for sums in batch.par_iter().map_init(|| Weigher::new(interpolant), of_block).collect::<Vec<BlockSums>>() {
                squared_before += sums.squared;
                for (site, other, sum) in sums.overlaps {
                    overlaps.add(site, other, sum);
                    if site != other {
                        overlaps.add(other, site, sum);
                    }
                }
                for (&site, sums) in sums.sites.iter().zip(sums.gradients.chunks_exact(channels)) {
                    gradients.iter_mut().zip(sums).for_each(|(gradient, sum)| gradient[site as usize] += sum);
                }
            }
        }
        let (masses, mut squared) = (overlaps.masses(), squared_before);
        let mut values: Vec<f64> = originals.into_iter().map(f64::from).collect();
        for (channel, gradient) in gradients.into_iter().enumerate() {
            let change = overlaps.solve(&masses, gradient.clone());
            // At the solution, the squared error has fallen by x·Wᵀr.
            squared -= change.iter().zip(gradient).map(|(x, g)| x * g).sum::<f64>();
            values.iter_mut().skip(channel).step_by(channels).zip(change).for_each(|(value, change)| *value += change);
        }
        Self { values, overlaps, squared: squared.max(0.0), squared_before }
    }
}

/// One block's part of the normal equations.
#[derive(Default)]
struct BlockSums {
    channels: usize,
    squared: f64,
    /// Each pair once.
    overlaps: Vec<(u32, u32, f32)>,
    /// For each entry of `sites`, its weight times the residual, by channel.
    sites: Vec<u32>,
    gradients: Vec<f64>,
    /// The sites since the last flush, the lower triangle of their overlaps, and a packet's numbers among them.
    local: LocalIds,
    triangle: Vec<f32>,
    ids: Vec<usize>,
}

impl BlockSums {
    #[inline(always)]
    fn add<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        packed: &Packed<D>,
        packet: usize,
        shares: &[Share],
        values: &[f32],
    ) {
        if self.local.keys().len() > LOCAL_SITES {
            self.flush();
        }
        self.ids.clear();
        self.ids.extend(shares.iter().map(|share| self.local.intern(share.site).0 as usize));
        let count = self.local.keys().len();
        self.triangle.resize(count * (count + 1) / 2, 0.0);
        self.gradients.resize((self.sites.len() + count) * self.channels, 0.0);
        for (index, (share, &id)) in shares.iter().zip(&self.ids).enumerate() {
            let weights = f32x16::load_array_ref(simd, &share.weights);
            for (other, &other_id) in shares[..=index].iter().zip(&self.ids) {
                let (row, column) = (id.max(other_id), id.min(other_id));
                self.triangle[row * (row + 1) / 2 + column] +=
                    (weights * f32x16::load_array_ref(simd, &other.weights)).reduce_sum();
            }
        }
        for channel in 0..self.channels {
            let residual = packed.packet_values(packet).residual(simd, channel, shares, values);
            self.squared += f64::from((residual * residual).reduce_sum());
            for (share, id) in shares.iter().zip(&self.ids) {
                let sum = (residual * f32x16::load_array_ref(simd, &share.weights)).reduce_sum();
                self.gradients[(self.sites.len() + id) * self.channels + channel] += f64::from(sum);
            }
        }
    }

    /// Moves the dense triangle's entries to the list of overlaps, and starts an empty one.
    fn flush(&mut self) {
        let sites = self.local.keys();
        let pairs =
            sites.iter().enumerate().flat_map(|(row, &site)| sites[..=row].iter().map(move |&other| (site, other)));
        self.overlaps
            .extend(pairs.zip(self.triangle.drain(..)).filter(|&(_, sum)| sum != 0.0).map(|((a, b), sum)| (a, b, sum)));
        self.sites.extend(sites);
        self.local.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anticipated_values_solve_the_ridge_regression() {
        let overlaps = Overlaps(vec![vec![(0, 4.0), (1, 1.0)], vec![(0, 1.0), (1, 2.0)]]);
        let mut fit = Fit { values: vec![0.25, 0.5], overlaps, squared: 0.0, squared_before: 0.0 };
        fit.anticipate(&[1.25, 0.0]);
        // Cramer's rule for (A + λD)·offsets = λD·gaps.
        let ([a, d], [e, f]) =
            ([4.0, 2.0].map(|it| it * (1.0 + LATER_WEIGHT)), [4.0, -1.0].map(|it| it * LATER_WEIGHT));
        let expected = [0.25 + (e * d - f) / (a * d - 1.0), 0.5 + (a * f - e) / (a * d - 1.0)];
        assert!(fit.values.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-8));
    }
}
