//! Inserting and removing one site, at the cost of its neighbourhood.
//!
//! A gradient is estimated from two rings of neighbours, so an edit renews those within two rings of the site. Only an
//! edit on the hull, or the removal of an extreme value, looks at all sites.

use super::meshed::extend_bounds;
use super::stencil::Stencil;
use super::{Interpolant, Meshed, Query};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{MAX_SITES, Sites, swap_remove_row};
use crate::geometry::{Mesh, bounding_box};

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    pub(super) fn insert(&mut self, position: &[f64], values: &[f64]) -> Result<usize> {
        let (index, channels) = (self.sites.len(), self.sites.channels());
        if position.len() != D || values.len() != channels {
            bad_input!("a site has {D} coordinates and {channels} values, not {} and {}", position.len(), values.len());
        }
        let new = Sites::new(D, position.to_vec(), channels, values.to_vec())?;
        if index == MAX_SITES {
            bad_input!("at most {MAX_SITES} sites are supported");
        }
        self.mesh.check_memory()?;
        let scaled = self.scaled(position);
        M::check_position(scaled)?;
        let Some(site) = self.mesh.insert(scaled, self.site_near(scaled)) else {
            bad_input!("site {} lies at {position:?} already; remove it first", self.indices[self.site_at(scaled)]);
        };
        self.sites.append(&new);
        self.indices.push(index as u32);
        self.values.extend(values);
        extend_bounds(&mut self.value_bounds, values);
        self.extent = bounding_box(self.extent.into_iter().chain([scaled]));
        if is_on_hull(&self.mesh, site) {
            self.hull = self.mesh.hull();
        }
        if !self.gradients.is_empty() {
            self.gradients.resize(self.values.len(), [0.0; D]);
            self.estimate_anew(&[site]);
            if !self.has_given_gradients {
                self.estimate_anew(&with_neighbours(&self.mesh, &neighbours(&self.mesh, site)));
            }
        }
        Ok(index)
    }

    pub(super) fn remove(&mut self, index: usize) -> Result<()> {
        let (last, channels) = (self.sites.len() - 1, self.sites.channels());
        if index > last {
            bad_options!("there is no site {index}; the sites are 0 to {last}");
        }
        let [site, of_last] =
            [index, last].map(|index| self.site_at(self.scaled(&self.sites.coordinates()[index * D..])));
        if !can_remove(&self.mesh, site as u32) {
            let extent = if D == 2 { "area" } else { "volume" };
            bad_input!("without site {index} the others would enclose no {extent}; insert another first");
        }
        let (was_on_hull, mut around) = (is_on_hull(&self.mesh, site as u32), neighbours(&self.mesh, site as u32));
        let mut removed = self.values[site * channels..].iter().zip(&self.value_bounds);
        let was_extreme = removed.any(|(value, bounds)| bounds[0] < bounds[1] && bounds.contains(value));

        // The last number and the last index each move into a gap, and they may belong to different sites.
        self.mesh.swap_remove(site as u32);
        self.sites.swap_remove(index);
        self.indices[of_last] = index as u32;
        self.indices.swap_remove(site);
        swap_remove_row(&mut self.values, site, channels);
        if !self.gradients.is_empty() {
            swap_remove_row(&mut self.gradients, site, channels);
            if !self.has_given_gradients {
                around.iter_mut().filter(|other| **other == last as u32).for_each(|other| *other = site as u32);
                self.estimate_anew(&with_neighbours(&self.mesh, &around));
            }
        }
        if was_on_hull {
            self.hull = self.mesh.hull();
        }
        if was_extreme {
            self.find_value_bounds();
        }
        Ok(())
    }

    /// The mesh's number of the site at a position. It is located exactly, since distances to very near sites can tie
    /// by rounding.
    fn site_at(&self, position: [f64; D]) -> usize {
        let (near, mut scratch) = (self.site_near(position), M::PointScratch::default());
        self.mesh.weigh_point(Interpolant::Linear, position, near, None, &mut scratch)[0].0 as usize
    }

    fn estimate_anew(&mut self, sites: &[u32]) {
        let (mut gradients, channels) = (std::mem::take(&mut self.gradients), self.sites.channels());
        let mut stencil = Stencil::default();
        for &site in sites {
            self.estimate_at(site, &mut stencil, &mut gradients[site as usize * channels..][..channels]);
        }
        self.gradients = gradients;
    }
}

pub(super) fn neighbours<const D: usize>(mesh: &impl Mesh<D>, site: u32) -> Vec<u32> {
    let mut found = Vec::with_capacity(8 * D);
    mesh.for_each_neighbour(site, |other| found.push(other));
    found
}

fn with_neighbours<const D: usize>(mesh: &impl Mesh<D>, sites: &[u32]) -> Vec<u32> {
    let mut found: Vec<u32> = sites.iter().flat_map(|&site| neighbours(mesh, site)).chain(sites.to_vec()).collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// Whether a site lies on the hull. Only around an inner site do the simplices close up, and then Euler's formula gives
/// their number from that of the neighbours.
pub(super) fn is_on_hull<const D: usize>(mesh: &impl Mesh<D>, site: u32) -> bool {
    let (mut neighbours, mut simplices) = (0, 0);
    mesh.for_each_neighbour(site, |_| neighbours += 1);
    mesh.for_each_simplex(site, |_| simplices += 1);
    simplices != if D == 2 { neighbours } else { 2 * neighbours - 4 }
}

/// Whether the other sites still span an area or a volume. They do if a simplex lacks the site. Else all are its
/// neighbours, and are triangulated to see.
pub(super) fn can_remove<const D: usize, M: Mesh<D>>(mesh: &M, site: u32) -> bool {
    let around = neighbours(mesh, site);
    let has_other_simplex = |&other: &u32| {
        let mut found = false;
        mesh.for_each_simplex(other, |corners| found |= !corners.contains(&site));
        found
    };
    around.iter().any(has_other_simplex)
        || M::new(around.iter().map(|&other| mesh.positions()[other as usize]).collect()).is_ok()
}
