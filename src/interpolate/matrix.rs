//! The weights of a batch of queries as a sparse matrix.

use rayon::prelude::*;

use super::queries::reserved;
use super::{Meshed, PointScratch, Queries, Query};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::geometry::dot;

/// A row for each query and a column for each site, in compressed sparse rows. With it, new values
/// at the same sites cost one multiplication.
///
/// A row lists its sites in ascending order and sums to 1. It is empty where the query has no value.
#[derive(Clone, Debug, PartialEq)]
pub struct WeightMatrix {
    starts: Vec<usize>,
    sites: Vec<u32>,
    weights: Vec<f64>,
    columns: usize,
}

impl WeightMatrix {
    /// The number of queries.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of sites.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The sites that count at a query, by their indices, with their weights.
    ///
    /// # Panics
    /// If there is no such query.
    pub fn row(&self, query: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        (self.starts[query]..self.starts[query + 1]).map(|entry| (self.sites[entry] as usize, self.weights[entry]))
    }

    /// The interpolant of other values, given site after site with any number of channels. It is NaN
    /// at a query that has no value, or that a NaN counts at.
    pub fn apply(&self, values: &[f64]) -> Result<Vec<f64>> {
        let channels = values.len() / self.columns;
        if channels == 0 || channels * self.columns != values.len() {
            bad_input!("{} values are not the same number for each of {} sites", values.len(), self.columns);
        }
        let mut blended = reserved(self.rows(), channels)?;
        blended.resize(self.rows() * channels, 0.0);
        blended.par_chunks_mut(channels).with_min_len(1 << 12).enumerate().for_each(|(query, sums)| {
            if self.row(query).len() == 0 {
                sums.fill(f64::NAN);
            }
            for (site, weight) in self.row(query) {
                sums.iter_mut().zip(&values[site * channels..]).for_each(|(sum, value)| *sum += weight * value);
            }
        });
        Ok(blended)
    }

    /// The weights, their sites, and where each row starts in both, with the end of the last row appended.
    pub fn into_parts(self) -> (Vec<f64>, Vec<u32>, Vec<usize>) {
        (self.weights, self.sites, self.starts)
    }
}

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    pub(super) fn weights_at(&self, queries: &Queries) -> Result<WeightMatrix> {
        if self.has_given_gradients && self.interpolant().uses_gradients() {
            bad_options!("with given gradients there is no matrix of weights; leave them to be estimated");
        }
        let answer = |position, near: &mut u32, scratch: &mut PointScratch<D, M>, entries: &mut Vec<(u32, f64)>| {
            self.append_row(position, near, scratch, entries);
        };
        let mut matrix =
            WeightMatrix { starts: vec![0], sites: Vec::new(), weights: Vec::new(), columns: self.sites.len() };
        self.answer_all(queries, answer, |row| {
            matrix.sites.extend(row.iter().map(|&(site, _)| site));
            matrix.weights.extend(row.iter().map(|&(_, weight)| weight));
            matrix.starts.push(matrix.sites.len());
        })?;
        Ok(matrix)
    }

    /// Appends one query's sites by their indices, ascending and each once, with their weights.
    fn append_row(
        &self,
        position: [f64; D],
        near: &mut u32,
        scratch: &mut PointScratch<D, M>,
        entries: &mut Vec<(u32, f64)>,
    ) {
        let start = entries.len();
        self.find_terms(position, near, scratch);
        for term in &scratch.terms {
            let mut own = term.weight;
            // An estimated gradient is linear in the values around its site, so it adds to their weights. It is taken
            // from differences, so the site itself loses as much.
            if term.gradient_weights != [0.0; D] {
                for &(other, factors) in scratch.stencil.at(&self.mesh, term.site) {
                    entries.push((self.indices[other as usize], dot(term.gradient_weights, factors)));
                    own -= dot(term.gradient_weights, factors);
                }
            }
            entries.push((self.indices[term.site as usize], own));
        }
        entries[start..].sort_by_key(|&(site, _)| site);
        // Merges the entries of equal sites.
        let mut end = start;
        for entry in start..entries.len() {
            if end > start && entries[end - 1].0 == entries[entry].0 {
                entries[end - 1].1 += entries[entry].1;
            } else {
                entries[end] = entries[entry];
                end += 1;
            }
        }
        entries.truncate(end);
    }
}
