//! Removal of sites, by gift wrapping.
//!
//! Taking out a site's star leaves a hole, whose triangles are the *front*. A triangle of the front gets its Delaunay
//! tetrahedron, with an apex among the site's neighbours. That closes some triangles and opens others, until none is
//! left.

use smallvec::SmallVec;

use super::predicates::{in_sphere, orient};
use super::{Face, INFINITY, Point, Tetrahedralisation, opposite};

/// Triangles with a tetrahedron on one side only: their sorted sites, and that side.
pub(super) type Front = SmallVec<[([u32; 3], Face); 64]>;

impl Tetrahedralisation {
    /// Takes out the tetrahedra at a site and fills the hole by gift wrapping.
    pub(super) fn disconnect(&mut self, site: u32) {
        let mut star = SmallVec::<[Face; 64]>::new();
        self.for_each_in_star(site, |face| star.push(face));
        let mut front: Front = star.iter().map(|&face| (sorted(self.sites_of(face)), self.twin(face))).collect();
        let mut candidates = SmallVec::<[(u32, Point); 32]>::new();
        for other in front.iter().flat_map(|&(sites, _)| sites).filter(|&other| other != INFINITY) {
            if candidates.iter().all(|&(known, _)| known != other) {
                candidates.push((other, self.position(other)));
            }
        }
        star.iter().for_each(|face| self.discard(face.tetrahedron()));
        self.created.clear();
        // Every outer tetrahedron has a finite face, so the infinite ones need only be matched.
        while let Some(index) = front.iter().rposition(|(sites, _)| sites[2] != INFINITY) {
            let [b, a, c] = self.sites_of(front[index].1);
            self.add_at_front([a, b, c, self.delaunay_apex([a, b, c], &candidates)], &mut front);
        }
    }

    /// Adds a tetrahedron, links those of its faces that are on the front, and puts the others there.
    pub(super) fn add_at_front(&mut self, corners: [u32; 4], front: &mut Front) {
        let tetrahedron = self.add(corners);
        for corner in 0..4 {
            let (face, sites) = (Face::new(tetrahedron, corner), sorted(opposite(corners, corner)));
            match front.iter().rposition(|&(other, _)| other == sites) {
                Some(index) => self.link(face, front.swap_remove(index).1),
                None => front.push((sites, face)),
            }
        }
    }

    /// The candidate in front of the triangle whose sphere with it holds no other. If none is in front, the triangle is
    /// on the new hull and the apex is [`INFINITY`].
    fn delaunay_apex(&self, triangle: [u32; 3], candidates: &[(u32, Point)]) -> u32 {
        let [a, b, c] = self.positions_of(triangle);
        let (mut apex, mut at) = (INFINITY, a);
        for &(site, position) in candidates.iter().filter(|(site, _)| !triangle.contains(site)) {
            if orient([a, b, c], position) > 0.0 && (apex == INFINITY || in_sphere([a, b, c, at], position)) {
                (apex, at) = (site, position);
            }
        }
        apex
    }
}

#[inline(always)]
pub(super) fn sorted([a, b, c]: [u32; 3]) -> [u32; 3] {
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    // The exclusive or cancels the two ends, and leaves the middle.
    [low, a ^ b ^ c ^ low ^ high, high]
}
